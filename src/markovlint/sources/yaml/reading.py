"""Reads a model file, or says all that is wrong with it."""

import re
from dataclasses import replace

from markovlint.diagnostics import Label, ModelError, Spot
from markovlint.files.model_files import MAX_BYTES
from markovlint.files.text import Text, decode
from markovlint.files.yaml_document import Document, SyntaxProblemError, parse_document
from markovlint.model.builder import ModelBuilder
from markovlint.model.limits import MAX_IGNORED, MAX_PROBLEMS, LimitError
from markovlint.sources.protocol import FileRead, ReadOptions, Source, UnreadableError, error_at
from markovlint.sources.yaml.building import build_model
from markovlint.sources.yaml.causes import advice
from markovlint.sources.yaml.comments import silences
from markovlint.sources.yaml.source import ModelFile
from markovlint.tables.files import TableFiles

_MODEL_KEY = re.compile(r"(?:markovlint|states|transitions)\W{0,3}:")
_LONGEST_LOOKED_AT = 1_000


def read_model_file(file: FileRead, options: ReadOptions) -> ModelFile:
    return _read(file, TableFiles(file.path.parent, options.store), options)


def _read(file: FileRead, tables: TableFiles, options: ReadOptions) -> ModelFile:
    text = _text(file)
    try:
        document = parse_document(text.text)
    except SyntaxProblemError as error:
        spot = Spot(file.name, Document(text.text).label(error.offset, error.offset + 1))
        raise UnreadableError([error_at(spot, error.message, error.help)]) from None
    errors = document.problems[: MAX_PROBLEMS + 1]
    try:
        model = build_model(file.name, document, ModelBuilder(tables, options.hints.values))
    except (ModelError, LimitError) as failure:
        errors += [
            (error, document.span(error.place)) for error in list(dict.fromkeys(failure.all))[: MAX_PROBLEMS + 1]
        ]
    if errors:
        raise UnreadableError(_located(file.name, document, error, *span) for error, span in errors)
    comments = silences(file.name, document)
    if sum(len(comment.rules) or 1 for comment in comments) > MAX_IGNORED:
        message = f"comments silence rules over {MAX_IGNORED:,} times, the limit for a model"
        raise UnreadableError([error_at(comments[0].spot, message, "list the rules once, under `lint`")])

    def read_again(data: bytes) -> Source:
        return _read(replace(file, data=data), tables, options)

    files = [file, *(FileRead(*table) for table in tables.read_so_far())]
    return ModelFile(
        model=model,
        files=files,
        silences=comments,
        text=text,
        document=document,
        read_again=read_again,
        hints=options.hints,
    )


def _text(file: FileRead) -> Text:
    def refusal(message: str, help: str) -> UnreadableError:
        return UnreadableError([error_at(Spot(file.name, Label(1, 1, 1, 1)), message, help)])

    if file.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF")):
        raise refusal("this is a document or a workbook, not a model file", "a model is YAML or JSON text")
    if len(file.data) > MAX_BYTES:
        message = f"the file is larger than {MAX_BYTES // 1_000_000} MB, the limit for a model"
        raise refusal(message, "move long tables into files of their own")
    try:
        text = decode(file.data)
    except UnicodeError:
        raise refusal("the file's encoding is damaged", "save it again as UTF-8") from None
    if not _MODEL_KEY.search(text.text):
        # It may be any file that a link leads to, so none of it is quoted.
        help = "a model starts with `markovlint: 1`; `markovlint init` writes one to start from"
        raise refusal("this file holds no model", help)
    return text


def _located(name: str, document: Document, error: ModelError, start: int, end: int) -> ModelError:
    around = document.text[max(start - 4, 0) : min(end, start + _LONGEST_LOOKED_AT) + 4]
    return error_at(Spot(name, document.label(start, end)), error.message, advice(error, around))
