"""The unbroken stretches of numbers in a workbook, down its columns or across its rows."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.conversions import Array
from markovlint.sources.excel.addresses import Cell
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.cohort.in_step import line_of, position, read_in_step, texts_before
from markovlint.sources.excel.formulas.precedents import precedents

SHORTEST = 4
_MOST_BEHIND = 80


class Series(NamedTuple):
    cells: Cell
    """`cells.at(0)` is its first."""
    rows: int


def row_of(column: Cell) -> int:
    return column.row if column.down else column.column


def moved_on(column: Cell, rows: int) -> Cell:
    return column.shifted(rows * column.down, rows * column.across)


def falls(numbers: Array) -> bool:
    """As a survival curve does. A few rises are let through, since those are mistakes to report."""
    if not np.isfinite(numbers).all() or numbers[0] <= max(numbers[-1], 0):
        return False
    is_bounded = numbers.max() <= numbers[0] * 1.05 and numbers.min() >= -0.05 * numbers[0]
    return bool(is_bounded and (np.diff(numbers) > 1e-9 * numbers[0]).mean() <= 0.2)


@dataclass
class Columns:
    """The series that run one way, and which of them reads which."""

    book: Book
    runs_down: bool
    _reads: dict[tuple[Cell, int], list[Cell]] = field(default_factory=dict)

    @cached_property
    def all(self) -> list[Series]:
        return [series for sheet in self.book.sheets for series in self._of_sheet(sheet)]

    def _of_sheet(self, sheet: str) -> Iterator[Series]:
        lines: dict[int, list[int]] = defaultdict(list)
        for (row, column), value in self.book.sheets[sheet].values.items():
            if isinstance(value, float):
                lines[column if self.runs_down else row].append(row if self.runs_down else column)
        for line, rows in sorted(lines.items()):
            for _, stretch in groupby(enumerate(sorted(rows)), lambda pair: pair[1] - pair[0]):
                first, *others = (row for _, row in stretch)
                if len(others) + 1 >= SHORTEST:
                    start = Cell(sheet, first, line, 1, 0) if self.runs_down else Cell(sheet, line, first, 0, 1)
                    yield self._without_totals(Series(start, len(others) + 1))

    def _without_totals(self, series: Series) -> Series:
        cells, rows = series
        while rows > SHORTEST and self._sums_own_line(cells):
            cells, rows = moved_on(cells, 1), rows - 1
        while rows > SHORTEST and self._sums_own_line(moved_on(cells, rows - 1)):
            rows -= 1
        return Series(cells, rows)

    def _sums_own_line(self, column: Cell) -> bool:
        if "SUM" not in (self.book.formula(column.at(0)) or ""):
            return False
        return any(
            area.holds(column.at(side)) and area.holds(column.at(3 * side))
            for area in precedents(self.book, column.at(0))
            for side in (-1, 1)
        )

    def numbers(self, column: Cell, rows: int) -> Array:
        """NaN where there is none."""
        return np.array([v if isinstance(v, float) else np.nan for v in self.book.values(column, 0, rows - 1)])

    def header(self, column: Cell) -> str:
        return next((text for text, _ in texts_before(self.book, column)), "")

    def reads(self, column: Cell, rows: int) -> list[Cell]:
        if (column, rows) not in self._reads:
            self._reads[column, rows] = read_in_step(self.book, column, rows - 1)
        return self._reads[column, rows]

    def behind(self, column: Cell, rows: int) -> list[Cell]:
        """All that a column rests on in step, the nearest first. It is among them only if it builds on itself."""
        found: dict[object, Cell] = {}
        waiting = list(self.reads(column, rows))
        for other in waiting:
            key = (line_of(other), round((row_of(other) - row_of(column)) / rows))
            if key not in found and len(found) < _MOST_BEHIND:
                found[key] = other
                waiting += self.reads(other, rows)
        return list(found.values())

    def builds_on_itself(self, column: Cell, rows: int) -> bool:
        return any(is_same(other, column, rows) for other in self.behind(column, rows))

    def beside(self, series: Series, reach: int) -> list[Series]:
        """Those that start in the same row of its sheet, the nearest first and, of two as near, the one before."""
        own = position(series.cells)
        level = self._by_start[series.cells.sheet, row_of(series.cells)]
        near = [other for other in level if 0 < abs(position(other.cells) - own) <= reach]
        return sorted(near, key=lambda other: abs(position(other.cells) - own))

    @cached_property
    def _by_start(self) -> dict[tuple[str, int], list[Series]]:
        found = defaultdict(list)
        for series in self.all:
            found[series.cells.sheet, row_of(series.cells)].append(series)
        return found


def is_same(one: Cell, other: Cell, rows: int) -> bool:
    """Whether two columns are one but for a lag, and are not those of two tables, one below the other."""
    return line_of(one) == line_of(other) and abs(row_of(one) - row_of(other)) < rows - 1
