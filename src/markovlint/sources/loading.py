"""The one loader: reads any path as a source. Each kind of source is imported only when it is met."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from markovlint.diagnostics import UsageError
from markovlint.files.model_files import MAX_BYTES, SUFFIXES, is_script, is_workbook
from markovlint.files.text import decode
from markovlint.sources.protocol import FileRead, ReadOptions, Source

if TYPE_CHECKING:
    from markovlint.files.yaml_document import Document

Reader = Callable[[Path, ReadOptions], Source]

READERS: dict[str, Reader] = {}
"""By the ending of a file's name, in lower case. A file with any other is read as a model file."""


def read_source(path: Path, options: ReadOptions | None = None) -> Source:
    """Raises UnreadableError with all that is wrong."""
    options = options or ReadOptions()
    return _read(path, options).with_threshold(options.hints.threshold)


def _read(path: Path, options: ReadOptions) -> Source:
    if reader := READERS.get(path.suffix.lower()):
        return reader(path, options)
    if is_script(path):
        from markovlint.sources.r.reading import read_script

        return read_script(path, options)
    if is_workbook(path):
        return _read_workbook(path, _side_file_of(path, options), options)
    file = options.read(path, MAX_BYTES)
    if document := _about_a_workbook(file.data):
        return _read_workbook(None, (file, document), options)

    from markovlint.sources.yaml.reading import read_model_file

    return read_model_file(file, options)


def _read_workbook(path: Path | None, beside: tuple[FileRead, Document] | None, options: ReadOptions) -> Source:
    from markovlint.sources.excel.reading import read_workbook
    from markovlint.sources.excel.side_file import SideFile

    side_file = SideFile.read(*beside) if beside else None
    if path is None:
        assert side_file
        path = side_file.workbook(options.store)
    return read_workbook(path, side_file, options)


def _side_file_of(workbook: Path, options: ReadOptions) -> tuple[FileRead, Document] | None:
    """The model file of the same name, if it is about a workbook."""
    for path in (workbook.with_name(workbook.stem + suffix) for suffix in SUFFIXES):
        with suppress(UsageError):
            file = options.read(path, MAX_BYTES)
            if document := _about_a_workbook(file.data):
                return file, document
    return None


def _about_a_workbook(data: bytes) -> Document | None:
    from markovlint.files.yaml_document import SyntaxProblemError, parse_document

    with suppress(UnicodeError, SyntaxProblemError):
        if len(data) <= MAX_BYTES and "workbook" in (text := decode(data).text):
            document = parse_document(text)
            return document if "workbook" in (document.root.children or {}) else None
    return None
