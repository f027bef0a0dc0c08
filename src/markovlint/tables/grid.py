"""A table file as rows of text, whatever its format."""

import re
from dataclasses import field
from functools import cached_property
from pathlib import Path

from markovlint.classes import dataclass
from markovlint.diagnostics import listing
from markovlint.files.stores import DISK, Store
from markovlint.files.text import FileError, NotAFileError, reason
from markovlint.model.table_requests import TableError
from markovlint.tables import limits
from markovlint.tables.cells import is_number, quoted, read_number
from markovlint.tables.delimited import split_text
from markovlint.tables.row_names import are_fractions
from markovlint.tables.suffixes import TABLE_SUFFIXES

_REMOTE = re.compile(r"[a-z][a-z0-9+.-]+:/|//", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Grid:
    name: str
    rows: list[list[str]]
    """Stripped text, without empty cells at the end of a row. A row's index plus 1 is its line."""
    separator: str | None = None
    """None in a workbook."""
    widths: dict[int, int] = field(default_factory=dict)
    """How many cells each line of text has, with the empty ones."""
    short_header: int | None = None
    """A line that has one cell fewer than all below it, where nothing shows which one it lacks."""
    quoted_header: int | None = None
    """A line that only its quotes show to be a header."""

    @cached_property
    def filled(self) -> list[int]:
        """The rows that are not empty."""
        return [i for i, row in enumerate(self.rows) if row]

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def line(self, row: int) -> str:
        return f"{self.name}, {'line' if self.separator else 'row'} {row + 1}"

    def number(self, text: str) -> float | None:
        """None if it is no number. Raises TableError for one like 1,234 where the file does not show its mark."""
        point, comma = read_number(text, "."), read_number(text, ",")
        if point is None or comma is None or point == comma:
            return comma if point is None else point
        if "." in text and (self.separator is None or (self.separator != ";" and "," not in self._marks)):
            return point
        if self.separator and len(self._marks) == 1:
            return point if "." in self._marks else comma
        row = next((i for i, cells in enumerate(self.rows) if text in cells), None)
        small, large = sorted((point, comma), key=abs)
        raise TableError(
            f"{self.name if row is None else self.line(row)}: {quoted(text)} may be {small:g} or {large:g}; "
            "write it without a thousands separator, or with one more decimal"
        )

    def value(self, row: int, column: int) -> float:
        """The number that must be in this cell."""
        text = self.cell(row, column)
        if (number := self.number(text)) is not None:
            return number
        if text:
            raise TableError(f"{self.line(row)}: {quoted(text)} is not a number", "correct it, or remove the row")
        help = "fill it in, or remove the row"
        help += "" if self.separator else "; a formula has no value until a spreadsheet program has saved it"
        raise TableError(f"{self.line(row)}: the cell in column {column + 1} is empty", help)

    def check_header(self, header: int, rows: list[int], key: int | None = None) -> None:
        """Raises TableError if cells may stand under the wrong header. `header` counts its cells."""
        help = "give each column a header, and quote a number with a comma or space in it"
        is_in_place = key == 0 and are_fractions([self.cell(i, 1) for i in rows])  # the second column holds no keys
        if self.short_header is not None and self.short_header < rows[0] and not is_in_place:
            long, header = rows[:1], self.widths[self.short_header]
            help += "; in R, save it with `row.names = FALSE`"
        else:
            long = [i for i in rows if is_number(self.cell(i, header))] if self.separator in (",", " ") else []
        if long:
            message = f"{self.line(long[0])}: the row has {len(self.rows[long[0]])} cells, and the header has {header}"
            raise TableError(message, help)

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks of those numbers that can be read in one way only."""
        marks = set()
        for text in {text for row in self.rows for text in row if "." in text or "," in text}:
            readable = [mark for mark in ".," if read_number(text, mark) is not None]
            if len(readable) == 1 and not text.endswith((".", ",")):
                marks.add(readable[0])
        return marks


def read_grid(path: Path, sheet: str | None = None) -> Grid:
    """Raises TableError."""
    return parse_grid(path.as_posix(), table_bytes(path, path.as_posix()), sheet)


def table_bytes(path: Path, name: str, store: Store = DISK) -> bytes:
    """Reads only a regular file with a table's extension, since the name may come from a stranger's model."""
    if _REMOTE.match(name.replace("\\", "/")):
        raise TableError(f"{name} is not a local file", "download the table, and name the copy")
    try:
        real = store.target(path)
        if any(named.suffix.lower() not in TABLE_SUFFIXES for named in (path, real)):
            what = "links to a file that is" if path.suffix.lower() in TABLE_SUFFIXES else "is"
            message = f"{name} {what} not a table: its name must end in {listing(TABLE_SUFFIXES, 'or')}"
            raise TableError(message, "save the table as CSV or xlsx")
        data = store.read(path, limits.MAX_BYTES)
    except NotAFileError:
        raise TableError(f"{name} is not a regular file", "name a file that holds the table") from None
    except FileError as error:
        raise TableError(f"cannot read {name}: {error.why}") from None
    except (OSError, ValueError) as error:
        raise TableError(f"cannot read {name}: {reason(error)}") from None
    limits.within(name, len(data), limits.MAX_BYTES, "bytes")
    return data


def parse_grid(name: str, data: bytes, sheet: str | None = None) -> Grid:
    """Goes by the contents, because a download often has the wrong extension."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise TableError(f"{name} is an old xls workbook, or has a password", "save it as xlsx or CSV, without one")
    if data.startswith(b"PK\x03\x04"):
        from markovlint.tables.sheets import read_sheet  # the XML parsers are not loaded for a CSV

        grid = Grid(name, read_sheet(name, data, sheet))
    elif sheet is not None:
        raise TableError(f"{name} is not a workbook, so it has no sheets", "leave out `sheet`", "sheet")
    else:
        text = split_text(name, data)
        grid = Grid(name, text.rows, text.separator, text.widths, text.short_header, text.quoted_header)
    if not grid.filled:
        raise TableError(f"{name} is empty")
    return grid
