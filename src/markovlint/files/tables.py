"""The table files of one model."""

from dataclasses import dataclass
from pathlib import Path

from markovlint.model.sources import Column, ColumnRequest, SourceError, Square


@dataclass
class TableFiles:
    folder: Path

    def column(self, request: ColumnRequest) -> Column:
        raise SourceError("this release reads no table files", "write the rows under `values`")

    def square(self, file: str, sheet: str | None) -> Square:
        raise SourceError("this release reads no table files", "write the matrix in the model")
