"""A workbook that is read as a model: its formulas, cached values and names, within the limits for one."""

import gc
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import field
from functools import cached_property
from itertools import count, islice, product
from typing import Generic, TypeVar

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.conversions import Array
from markovlint.sources.excel.addresses import Area, BookError, Cell, parse_area
from markovlint.sources.excel.formulas.constants import LogicalValue, logical
from markovlint.sources.excel.formulas.patterns import copier
from markovlint.sources.excel.table_references import Table, without_tables
from markovlint.tables.xlsx.columns import column_letters
from markovlint.tables.xlsx.package import Package
from markovlint.tables.xlsx.workbook import Workbook
from markovlint.tables.xlsx.worksheet import ErrorValue, Point, Worksheet, read_worksheet

MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 300_000_000
MAX_TAGS = 8_000_000
MAX_ARRAY_CELLS = 1_000_000
_PUNCTUATION = str.maketrans(dict.fromkeys("+-*/^&=<>(){},;:!%@#", " "))
_LONG = 16
_MARGIN = 4
_SMALLER = "save a copy with only the model's sheets, and without stored PSA results"
_PLACE_IN_ARRAY = re.compile(r"\{[A-Z]*-?[0-9]+\}")
CORRECTIONS = "Corrected by markovlint"
"""In the first cell of the sheet that a corrected copy gains."""

Cached = float | str | None


Content = TypeVar("Content")


class _Lines(Generic[Content]):
    """Reads cells along a column or a row. A long stretch is kept, since it is read again and again."""

    def __init__(self, cells: Mapping[Point, Content]) -> None:
        self._cells = cells
        self._kept: dict[tuple[int, int], tuple[int, list[Content | None]]] = {}

    def along(self, at: Cell, first: int, last: int) -> list[Content | None]:
        if last - first < _LONG or (at.down, at.across) not in ((1, 0), (0, 1)):
            return self._read(at, first, last)
        line, origin = (at.column, at.row) if at.down else (at.row, at.column)
        start, kept = self._kept.get((at.down, line), (0, []))
        if not (start <= origin + first and origin + last < start + len(kept)):
            start, kept = origin + first - _MARGIN, self._read(at, first - _MARGIN, last + _MARGIN)
            self._kept[at.down, line] = start, kept
        return kept[origin + first - start : origin + last + 1 - start]

    def _read(self, at: Cell, first: int, last: int) -> list[Content | None]:
        points = zip(count(at.row + first * at.down, at.down), count(at.column + first * at.across, at.across))
        return list(map(self._cells.get, islice(points, max(last - first + 1, 0))))


@dataclass
class Sheet:
    """It must not be changed once its cells have been read along a line."""

    values: dict[Point, float | str] = field(default_factory=dict)
    formulas: dict[Point, str] = field(default_factory=dict)
    """Each cell of an array formula starts with its place in the array, as in `{B1}`."""
    arrays: dict[Point, Point] = field(default_factory=dict)
    """The last cell of each array formula, by its first."""
    with_tables: dict[str, str] = field(default_factory=dict)
    """As they were written, the formulas whose references to tables have been rewritten as ranges."""
    merged: list[tuple[Point, Point]] = field(default_factory=list)

    @cached_property
    def extent(self) -> Point:
        """The last row and the last column that hold anything."""
        points = [(1, 1), *self.values, *self.formulas]
        return max(row for row, _ in points), max(column for _, column in points)

    @cached_property
    def value_lines(self) -> _Lines[float | str]:
        return _Lines(self.values)

    @cached_property
    def formula_lines(self) -> _Lines[str]:
        return _Lines(self.formulas)

    @cached_property
    def formula_rows(self) -> dict[int, set[int]]:
        """The rows that hold a formula, by column."""
        found = defaultdict(set)
        for row, column in self.formulas:
            found[column].add(row)
        return dict(found)

    @cached_property
    def formula_columns(self) -> dict[int, set[int]]:
        found = defaultdict(set)
        for row, column in self.formulas:
            found[row].add(column)
        return dict(found)

    @cached_property
    def numbers(self) -> dict[tuple[Cell, int], Array]:
        """The lines that have been read as numbers."""
        return {}

    @cached_property
    def texts(self) -> dict[Point, str]:
        return {point: value for point, value in self.values.items() if isinstance(value, str)}

    @cached_property
    def label_lines(self) -> dict[tuple[bool, int], list[int]]:
        """Where the labels are along each column (True) and each row, in order."""
        found = defaultdict(list)
        for (row, column), text in sorted(self.texts.items()):
            if text.strip() and not isinstance(text, ErrorValue):
                found[True, column].append(row)
                found[False, row].append(column)
        return dict(found)

    @cached_property
    def words(self) -> set[str]:
        """Those of its formulas, in lower case."""
        return {*"\n".join(self.formulas.values()).lower().translate(_PUNCTUATION).split()}

    @cached_property
    def links(self) -> str:
        """The formulas that name a sheet, as one text."""
        return "\n".join(formula for formula in self.formulas.values() if "!" in formula)


@dataclass
class Book:
    sheets: dict[str, Sheet]
    names: dict[tuple[str | None, str], tuple[str, str]]
    """By sheet (None for the whole book) and lower-case name: the name as written, and its formula."""
    _refers: dict[tuple[str, str], bool] = field(default_factory=dict, init=False, repr=False, compare=False)

    def sheet_named(self, name: str) -> str | None:
        return name if name in self.sheets else next((s for s in self.sheets if s.lower() == name.lower()), None)

    def is_corrections(self, sheet: str) -> bool:
        """Whether a sheet holds the working of a corrected copy. Its numbers are taken as they are, and not judged."""
        return self.sheets[sheet].values.get((1, 1)) == CORRECTIONS

    def refers_to(self, sheet: str, other: str) -> bool:
        """By its name, or by a defined name of its cells. It may err towards yes."""
        if (sheet, other) not in self._refers:
            self._refers[sheet, other] = self._refers_to(sheet, other)
        return self._refers[sheet, other]

    def _refers_to(self, sheet: str, other: str) -> bool:
        marks = f"{other}!", other.replace("'", "''") + "'!"
        if any(mark in self.sheets[sheet].links for mark in marks):
            return True
        names = {name for (_, name), (_, formula) in self.names.items() if any(mark in formula for mark in marks)}
        return bool(names) and not names.isdisjoint(self.sheets[sheet].words)

    def value(self, at: Cell) -> Cached:
        return self.sheets[at.sheet].values.get((at.row, at.column))

    def formula(self, at: Cell) -> str | None:
        return self.sheets[at.sheet].formulas.get((at.row, at.column))

    def values(self, at: Cell, first: int, last: int) -> list[Cached]:
        return self.sheets[at.sheet].value_lines.along(at, first, last)

    def numbers(self, at: Cell, last: int) -> Array:
        """Along a line from its place 0. An empty cell is 0, and a text is NaN."""
        known = self.sheets[at.sheet].numbers
        if (at, last) not in known:
            cells = self.values(at, 0, last)
            known[at, last] = np.array([np.nan if cell and isinstance(cell, str) else cell or 0.0 for cell in cells])
        return known[at, last]

    def formulas(self, at: Cell, first: int, last: int) -> list[str | None]:
        return self.sheets[at.sheet].formula_lines.along(at, first, last)

    def label(self, at: Cell) -> str | None:
        value = self.value(at)
        if not isinstance(value, str) or isinstance(value, ErrorValue):
            return None
        return " ".join(value.split()) or None

    def nearest_labelled(self, at: Cell, down: int, across: int, reach: int) -> Cell | None:
        """In one of the four directions."""
        line, own = (at.column, at.row) if down else (at.row, at.column)
        places = self.sheets[at.sheet].label_lines.get((bool(down), line), [])
        i = bisect_right(places, own) if down + across > 0 else bisect_left(places, own) - 1
        if not 0 <= i < len(places) or (steps := abs(places[i] - own)) > reach:
            return None
        return at.shifted(down * steps, across * steps)

    def heading(self, at: Cell) -> str | None:
        """The label that is seen in a cell, which may be that of a merged range over it."""
        if own := self.label(at):
            return own
        for (top, left), (bottom, right) in self.sheets[at.sheet].merged:
            if top <= at.row <= bottom and left <= at.column <= right:
                return self.label(Cell(at.sheet, top, left))
        return None

    def shown(self, at: Cell) -> str:
        """What the formula bar shows."""
        formula, value = self.formula(at), self.value(at)
        if formula is not None:
            return as_typed(self.sheets[at.sheet].with_tables.get(formula, formula))
        if isinstance(value, LogicalValue):
            return str(value)
        if isinstance(value, float):
            return f"{value:.10g}"
        return value or "(empty)"

    def name(self, text: str, sheet: str | None) -> tuple[str, str] | None:
        return self.names.get((sheet, text.lower())) or self.names.get((None, text.lower()))

    def area(self, text: str) -> Area | None:
        """A range or a defined name, as a user gives it."""
        scopes = (None, *self.sheets)  # a name of the whole book comes before a sheet's own
        named = next((one[1] for scope in scopes if (one := self.name(text, scope))), None)
        found = parse_area(named or text, next(iter(self.sheets)) if len(self.sheets) == 1 else "")
        if found is None or not (sheet := self.sheet_named(found.first.sheet)):
            return None
        return Area(found.first._replace(sheet=sheet), found.last._replace(sheet=sheet))


def as_typed(formula: str) -> str:
    text = formula.replace("_xlfn.", "").replace("_xlws.", "")
    if place := _PLACE_IN_ARRAY.match(text):
        return "{=" + text[place.end() :] + "}"
    return f"={text}"


def read_book(data: bytes) -> Book:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise BookError("the workbook has a password", "save a copy without it: File, Info, Protect Workbook")
        raise BookError(
            "this is the old xls format, or a workbook with a password", "save a copy as xlsx, with no password"
        )
    if len(data) > MAX_BYTES:
        raise BookError(f"the workbook is larger than {MAX_BYTES // 1_000_000} MB, the limit", _SMALLER)
    try:
        with _collector_paused():
            return _read(Package(data))
    except BookError:
        raise
    except Exception:  # zip and XML libraries meet damage with errors of every kind, whose text may quote the file
        raise BookError("this is no xlsx or xlsm workbook, or it is damaged", "save it again as xlsx") from None


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of small objects, and no cycles for the garbage collector to find."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _read(package: Package) -> Book:
    _check_size(package)
    if "xl/workbook.bin" in package:
        raise BookError("this is a binary xlsb workbook", "save a copy as xlsx")
    workbook, sheets, array_cells = Workbook(package), {}, 0
    tables = dict(_tables(workbook))
    for tab in workbook.tabs:
        stored = Worksheet()
        if tab.path:
            stored = read_worksheet(workbook.sheet_xml(tab.path), workbook.texts, formulas=True)
        for (top, left), (bottom, right) in stored.arrays.items():
            array_cells += abs((bottom - top + 1) * (right - left + 1))
        if array_cells > MAX_ARRAY_CELLS:
            raise BookError(f"array formulas cover more than {MAX_ARRAY_CELLS:,} cells, the limit", _SMALLER)
        stored.values.update({point: logical(stored.values[point]) for point in stored.logicals})
        with_tables = _rewrite_tables(stored, tab.name, tables) if tables else {}
        sheets[tab.name] = Sheet(
            stored.values, _formula_of_each_cell(stored), stored.arrays, with_tables, stored.merged
        )
    names = [*((name, None, f"{name}[]") for name in tables), *workbook.names()]
    return Book(sheets, {(sheet, name.lower()): (name, without_tables(text, tables)) for name, sheet, text in names})


def _tables(workbook: Workbook) -> Iterator[tuple[str, Table]]:
    for tab in workbook.tabs:
        for one in workbook.tables(tab.path) if tab.path else ():
            if area := parse_area(one.cells, tab.name):
                yield one.name.lower(), Table(area, one.columns, one.header_rows, one.total_rows)


def _rewrite_tables(stored: Worksheet, sheet: str, tables: dict[str, Table]) -> dict[str, str]:
    """Gives what was written, by what it has become."""
    written = {}
    for point, formula in stored.formulas.items():
        if isinstance(formula, str) and "[" in formula:
            stored.formulas[point] = rewritten = without_tables(formula, tables, sheet, *point)
            written[rewritten] = formula
    return written


def _check_size(package: Package) -> None:
    sizes = {path: size for path, size in package.sizes.items() if path.lower().endswith((".xml", ".rels"))}
    if sum(sizes.values()) > MAX_UNPACKED_BYTES:
        raise BookError(f"the workbook unpacks to more than {MAX_UNPACKED_BYTES // 1_000_000} MB, the limit", _SMALLER)
    if sum(package.count_tags(path) for path in sizes if "calcChain" not in path) > MAX_TAGS:
        message = f"the workbook has more than {MAX_TAGS:,} XML tags (about a million cells), the limit"
        raise BookError(message, _SMALLER)


def _formula_of_each_cell(stored: Worksheet) -> dict[Point, str]:
    """Writes out the shared formulas and the array formulas, which a file stores in one cell for many."""
    copiers: dict[Point, Callable[[int, int], str]] = {}
    found = {}
    for point, formula in stored.formulas.items():
        if not isinstance(formula, str):
            original = formula
            if original not in copiers:
                copiers[original] = copier(str(stored.formulas[original]))
            found[point] = copiers[original](point[0] - original[0], point[1] - original[1])
        elif stored.arrays and point in stored.arrays:
            (top, left), (bottom, right) = point, stored.arrays[point]
            for row, column in product(range(top, bottom + 1), range(left, right + 1)):
                found[row, column] = f"{{{column_letters(column - left + 1)}{row - top + 1}}}{formula}"
        else:
            found[point] = formula
    return found
