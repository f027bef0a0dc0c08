"""Runs the commonest call, a check of some files, without typer's parser, which takes longer than a small check."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

import typer

from markovlint.cli.check import check
from markovlint.cli.console import guarded

_SWITCHES = {"--fix": "fix", "--skip-unused-tables": "skip_unused_tables", "--force-exclude": "force_exclude"}
"""Those that the pre-commit hooks give."""
_INTERRUPTED = 130


def check_if_plain(args: Sequence[str]) -> None:
    """Exits with the check's status. Returns if there is anything for typer to parse, expand or refuse."""
    paths = [arg for arg in args[1:] if arg not in _SWITCHES]
    if list(args[:1]) != ["check"] or any(path.startswith("-") or not os.access(path, os.R_OK) for path in paths):
        return
    try:
        guarded(check)(list(map(Path, paths)), **{_SWITCHES[arg]: True for arg in args if arg in _SWITCHES})  # type: ignore[arg-type]
    except typer.Exit as stop:
        sys.exit(stop.exit_code)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    sys.exit(0)
