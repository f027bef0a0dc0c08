"""`markovlint init`."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from markovlint.cli.caveats import mention_cycle
from markovlint.cli.console import emit_bytes, emit_lines, encoded, require_standard_output, tell
from markovlint.cli.hints import CycleAsLength, CycleLength, HintFlags, Matrices, Traces
from markovlint.cli.overwriting import checked_output
from markovlint.commands.init import takes_drafts, write_starter
from markovlint.diagnostics import UsageError
from markovlint.files.text import decode, replace_file, require_writable
from markovlint.sources.protocol import Source


def init(
    path: Annotated[
        Path, typer.Argument(help="A workbook or an R script. Or else the model file to write, or its folder.")
    ] = Path("model.markov.yaml"),
    diff: Annotated[bool, typer.Option("--diff", help="Show the drafts as a patch, and write nothing.")] = False,
    cycle_length: CycleLength = None,
    cycle: CycleAsLength = None,
    trace: Traces = None,
    matrix: Matrices = None,
) -> None:
    """Draft the declarations of a workbook or an R script, or write a small model to start from."""
    flags = HintFlags(cycle_length, trace, matrix, cycle)
    if takes_drafts(path):
        _draft(flags.open(path), diff)
        return
    if diff:
        raise UsageError(f"--diff is for a workbook or an R script that exists, and {path} is not one")
    flags.mention_idle([])
    written = write_starter(path)
    emit_lines([f"Wrote {written}. Edit it, then run: markovlint check {written}"], sys.stdout)


def _draft(source: Source, diff: bool) -> None:
    from markovlint.commands.drafting.choice import choose
    from markovlint.report.drafts import account

    require_standard_output()
    choice = choose(source)
    if drafted := choice.drafted:
        before = {file.path: file.data for file in source.files}
        for path in drafted.files:
            if path not in before and os.path.lexists(path):
                raise UsageError(f"{path} exists already, and is not about a workbook; rename it, and run this again")
        if drafted.to_add:
            emit_bytes(encoded(drafted.to_add[1]))
        elif diff:
            _show(drafted.files, before)
        else:
            _save(drafted.files, before, source)
    mention_cycle(source)
    emit_lines(account(source, choice, is_written=not diff), sys.stderr if diff else sys.stdout)


def _save(files: Mapping[Path, bytes], before: Mapping[Path, bytes], source: Source) -> None:
    for path in files:  # so that none is written unless all can be
        require_writable(path) if path in before else checked_output(path, [source])
    for path, data in files.items():
        replace_file(path, data, expected=before.get(path))


def _show(files: Mapping[Path, bytes], before: Mapping[Path, bytes]) -> None:
    from markovlint.report.patch import patch

    for path, data in files.items():
        old, encoding = before.get(path, b""), decode(data).encoding
        if is_wide := encoding.startswith(("utf-16", "utf-32")):
            tell(f"the diff of {path} is only for reading, since a patch cannot hold {encoding}")
        if is_wide or sys.stdout.isatty():
            old, data = encoded(decode(old).text), encoded(decode(data).text)
        emit_bytes(patch(path.as_posix(), old, data))
