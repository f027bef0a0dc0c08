"""Which files are models, workbooks or scripts, and where they are."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from markovlint.diagnostics import UsageError

SUFFIXES = (".markov.yaml", ".markov.yml", ".markov.json")
STDIN = Path("-")
MAX_BYTES = 5_000_000
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb")
SCRIPT_SUFFIXES = (".r", ".rmd", ".qmd")
_SKIPPED = ("node_modules", "site-packages", "renv", "__pycache__")


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in WORKBOOK_SUFFIXES


def is_script(path: Path) -> bool:
    return path.suffix.lower() in SCRIPT_SUFFIXES


def is_leftover(path: Path) -> bool:
    """What Excel and macOS leave beside a file."""
    return path.name.startswith(("~$", "._"))


def find_models(path: Path) -> list[Path]:
    """A file, whatever its name, or the model files in a folder."""
    return find_files(path, SUFFIXES) if path.is_dir() else [path]


def has_model_file(root: Path) -> bool:
    return any(path.name.lower().endswith(SUFFIXES) for path in walk_files(root))


def find_scripts(root: Path) -> list[Path]:
    return [path for path in find_files(root, SCRIPT_SUFFIXES) if not is_leftover(path)]


def find_files(root: Path, suffixes: tuple[str, ...]) -> list[Path]:
    return [path for path in walk_files(root) if path.name.lower().endswith(suffixes)]


def walk_files(root: Path) -> Iterator[Path]:
    for folder, inner, names in os.walk(root):
        inner[:] = sorted(name for name in inner if not _is_skipped(name))
        yield from (Path(folder, name) for name in sorted(names))


def is_searched(path: Path) -> bool:
    """Whether a search comes to this path, which starts where the search does."""
    return not any(map(_is_skipped, path.parent.parts))


def _is_skipped(folder: str) -> bool:
    return folder.startswith(".") or folder in _SKIPPED


def read_stdin() -> bytes:
    if sys.stdin is None or sys.stdin.isatty():
        raise UsageError("`-` reads a model from standard input, and nothing is piped in")
    return sys.stdin.buffer.read(MAX_BYTES + 1)
