"""The table files of one model."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from markovlint.files.columns import find_column
from markovlint.files.grid import Grid, parse_grid, read_grid, table_bytes
from markovlint.files.squares import find_square
from markovlint.model.sources import Column, ColumnRequest, SourceError, Square


@dataclass
class TableFiles:
    folder: Path
    hashes: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that was read, by its name in the model."""
    read: Callable[[Path, str], bytes] = field(default=table_bytes, repr=False)
    """Gives the bytes of a path, which the model calls by that name. Raises SourceError."""
    _grids: dict[tuple[Path, str | None], Grid | SourceError] = field(default_factory=dict, repr=False)
    _data: dict[Path, bytes] = field(default_factory=dict, repr=False)

    def column(self, request: ColumnRequest) -> Column:
        return find_column(self._grid(request.file, request.sheet), request)

    def square(self, file: str, sheet: str | None) -> Square:
        return find_square(self._grid(file, sheet))

    def _grid(self, file: str, sheet: str | None) -> Grid:
        path = table_path(self.folder, file)
        if path not in self._data:
            self._data[path] = self.read(path, file)
        if file not in self.hashes:
            self.hashes[file] = hashlib.sha256(self._data[path]).hexdigest()
        if (path, sheet) not in self._grids:
            try:
                self._grids[path, sheet] = parse_grid(file, self._data[path], sheet)
            except SourceError as error:
                self._grids[path, sheet] = error
        if isinstance(grid := self._grids[path, sheet], SourceError):
            raise grid
        return grid


def table_path(folder: Path, file: str) -> Path:
    """A model that was written on Windows must work elsewhere."""
    return folder / file.replace("\\", "/")


def read_square(path: Path, sheet: str | None = None) -> Square:
    """Raises SourceError."""
    return find_square(read_grid(path, sheet))
