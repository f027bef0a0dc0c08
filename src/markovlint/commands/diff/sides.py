"""Turns the two arguments of `diff` into models, from the disk or from git."""

import os
import re
from pathlib import Path

from markovlint.classes import dataclass
from markovlint.diagnostics import UsageError
from markovlint.files.git import GitError, Revision, anchored, find_revision
from markovlint.files.model_files import SCRIPT_SUFFIXES, STDIN, WORKBOOK_SUFFIXES
from markovlint.lint.opening import open_source
from markovlint.sources.protocol import Hints, ReadOptions, Source

# A colon within braces belongs to the revision, as in main@{2024-05-01 12:00}.
_AT_REVISION = re.compile(r"((?:[^:{]|\{[^}]*\})*):(.*)", re.DOTALL)
_DRIVE = re.compile(r"[A-Za-z]:[\\/]")
_FILE_ENDINGS = (".yaml", ".yml", ".json", *WORKBOOK_SUFFIXES, *SCRIPT_SUFFIXES)


@dataclass(frozen=True)
class Side:
    source: Source
    path: Path
    """Where it is, or would be, in the working copy."""


def read_sides(old: str, new: str, hints: Hints) -> tuple[Side, Side]:
    if old == new == str(STDIN):
        raise UsageError("only one side can come from standard input")
    after = _side(new, hints)
    if _split(old) or os.path.isfile(old) or old == str(STDIN) or old.lower().endswith(_FILE_ENDINGS):
        return _side(old, hints), after
    path = anchored(after.path)
    try:
        revision = find_revision(old, path.parent)
    except GitError as error:
        raise UsageError(f"`{old}` is not a file, and {error}") from None
    return side_at(revision, path, hints), after


def _split(argument: str) -> tuple[str, str] | None:
    """The revision and the path, unless the whole is a file's name."""
    match = _AT_REVISION.fullmatch(argument)
    return (match[1], match[2]) if match and not os.path.isfile(argument) and not _DRIVE.match(argument) else None


def _side(argument: str, hints: Hints) -> Side:
    if (parts := _split(argument)) is None:
        return side_on_disk(Path(argument), hints)
    name, written = parts[0], parts[1].replace("\\", "/")
    path = anchored(Path(written))
    try:
        revision = find_revision(name, path.parent)
        # As in git, a path starts at the top unless it says otherwise. If nothing is there, it starts here.
        if not written.startswith(("./", "../")) and not Path(written).is_absolute():
            path = revision.root / written if revision.find(revision.root / written) else path
    except GitError as error:
        raise UsageError(f"cannot read {argument}: {error}") from None
    return side_at(revision, path, hints)


def side_on_disk(path: Path, hints: Hints) -> Side:
    return Side(open_source(path, ReadOptions(hints)), path)


def side_at(revision: Revision, path: Path, hints: Hints) -> Side:
    return Side(open_source(path, ReadOptions(hints, store=revision)), path)
