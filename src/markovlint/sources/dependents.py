"""Which models read a table, so that a change to the table can stand for a change to them."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from markovlint.diagnostics import UsageError
from markovlint.files.model_files import MAX_BYTES, find_models
from markovlint.files.text import decode, read_bytes
from markovlint.tables.files import table_path
from markovlint.tables.suffixes import TABLE_SUFFIXES


def is_table(path: Path) -> bool:
    return path.suffix.lower() in TABLE_SUFFIXES and not os.path.isdir(path)


def tables_of(model: Path) -> set[str]:
    """The real paths. The model is not resolved, because a broken table must still lead to it."""
    names = (name for name in _files(_contents(model)) if "\0" not in name)
    return {os.path.realpath(table_path(model.parent, name)) for name in names}


class Dependents:
    """Searches the working directory once, and only if asked about a table."""

    def readers(self, table: Path) -> list[Path]:
        real = os.path.realpath(table)
        return [model for model, tables in self._tables.items() if real in tables]

    def of(self, table: Path, may_be_unused: bool) -> list[Path]:
        found = self.readers(table)
        if found or may_be_unused:
            return found
        contents = _contents(table)
        if not os.path.isfile(table) or (isinstance(contents, dict) and "markovlint" in contents):
            return [table]  # a model may have any name, and its reader says why a file cannot be read
        return []

    @cached_property
    def _tables(self) -> dict[Path, set[str]]:
        return {model: tables_of(model) for model in find_models(Path())}


def _contents(path: Path) -> object:
    from markovlint.files.yaml_document import SyntaxProblemError, parse_document

    with suppress(UsageError, UnicodeError, SyntaxProblemError):
        if len(data := read_bytes(path, MAX_BYTES)) <= MAX_BYTES:
            return parse_document(decode(data).text).data()
    return None


def _files(data: object) -> Iterator[str]:
    if isinstance(data, dict):
        for key, value in data.items():
            yield from [value] if key in ("file", "workbook") and isinstance(value, str) else _files(value)
