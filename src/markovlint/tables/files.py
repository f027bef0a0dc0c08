"""The table files of one model. Many models have none, so what searches them is imported when it is needed."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Collection, Hashable
from dataclasses import field, replace
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Generic, TypeVar

from markovlint.classes import dataclass
from markovlint.files.stores import DISK, Store
from markovlint.model.table_requests import Column, ColumnRequest, Square, TableError

if TYPE_CHECKING:
    from markovlint.tables.grid import Grid

T = TypeVar("T")


class _Recent(Generic[T]):
    """Keeps the last few results. Unlike `lru_cache`, it does not hold on to what they were made from."""

    def __init__(self, most: int) -> None:
        self._most, self._lock = most, Lock()
        self._kept: OrderedDict[Hashable, T] = OrderedDict()

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        with self._lock:
            if key not in self._kept:
                self._kept[key] = make()
            self._kept.move_to_end(key)
            if len(self._kept) > self._most:
                self._kept.popitem(last=False)
            return self._kept[key]


# Models share what was parsed. Each still reads the bytes, and goes by their hash, so a changed file is never missed.
_GRIDS = _Recent["Grid"](4)
_COLUMNS = _Recent[Column](64)


@dataclass
class TableFiles:
    folder: Path
    store: Store = DISK
    hashes: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that was read, by its name in the model."""
    _grids: dict[tuple[Path, str | None], Grid | TableError] = field(default_factory=dict, repr=False)
    _data: dict[Path, bytes] = field(default_factory=dict, repr=False)

    def column(self, request: ColumnRequest) -> Column:
        from markovlint.tables.columns import find_column

        key = self._hash(request.file), repr(replace(request, file=""))
        return _COLUMNS.get(key, lambda: find_column(self._grid(request.file, request.sheet), request))

    def square(self, file: str, sheet: str | None, states: Collection[str] = ()) -> Square:
        from markovlint.tables.squares import find_square

        return find_square(self._grid(file, sheet), states)

    def read_so_far(self) -> list[tuple[str, Path, bytes]]:
        """Each file's name in the model, its path and its bytes."""
        return [(file, path := table_path(self.folder, file), self._data[path]) for file in self.hashes]

    def _hash(self, file: str) -> str:
        import hashlib

        from markovlint.tables.grid import table_bytes

        path = table_path(self.folder, file)
        if path not in self._data:
            self._data[path] = table_bytes(path, file, self.store)
        if file not in self.hashes:
            self.hashes[file] = hashlib.sha256(self._data[path]).hexdigest()
        return self.hashes[file]

    def _grid(self, file: str, sheet: str | None) -> Grid:
        from markovlint.tables.grid import parse_grid

        path, key = table_path(self.folder, file), (self._hash(file), sheet)
        if (path, sheet) not in self._grids:
            try:
                grid = _GRIDS.get(key, lambda: parse_grid(file, self._data[path], sheet))
                self._grids[path, sheet] = grid if grid.name == file else replace(grid, name=file)
            except TableError as error:
                self._grids[path, sheet] = error
        if isinstance(found := self._grids[path, sheet], TableError):
            raise found
        return found


def table_path(folder: Path, file: str) -> Path:
    """A model that was written on Windows must work elsewhere."""
    return folder / file.replace("\\", "/")


def read_square(path: Path, sheet: str | None = None, rates: bool = False) -> Square:
    """Raises TableError."""
    from markovlint.tables.grid import read_grid
    from markovlint.tables.squares import find_square

    return find_square(read_grid(path, sheet), rates=rates)
