"""Where a trace lies."""

from dataclasses import field

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.conversions import Array
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.book import Book

_NEXT_SHEET = 1 << 21
"""More than a sheet has of rows or of columns."""


@dataclass(frozen=True)
class Orientation:
    """A trace has a column for each state and a row for each cycle. One that runs across is read transposed."""

    sheet: str
    runs_down: bool
    linked: tuple[tuple[str, int], ...] = field(default=(), kw_only=True)
    """Further sheets with states, and how many rows later each starts. Their columns are numbered on from its own."""

    @property
    def sheets(self) -> tuple[str, ...]:
        return (self.sheet, *(sheet for sheet, _ in self.linked))

    @property
    def step(self) -> tuple[int, int]:
        return (1, 0) if self.runs_down else (0, 1)

    def cell(self, column: int, row: int) -> Cell:
        sheet = self.sheet
        if column >= _NEXT_SHEET:
            sheet, later = self.linked[column // _NEXT_SHEET - 1]
            column, row = column % _NEXT_SHEET, row + later
        return Cell(sheet, row, column) if self.runs_down else Cell(sheet, column, row)

    def column_and_row(self, at: Cell) -> tuple[int, int]:
        column, row = (at.column, at.row) if self.runs_down else (at.row, at.column)
        for count, (sheet, later) in enumerate(self.linked, 1):
            if sheet == at.sheet:
                return column + count * _NEXT_SHEET, row - later
        return column, row

    def along(self, column: int, start_row: int) -> Cell:
        return self.cell(column, start_row)._replace(down=self.step[0], across=self.step[1])


@dataclass(frozen=True)
class Layout(Orientation):
    columns: tuple[int, ...]
    start_row: int
    """The row of the starting cohort."""
    cycles: int
    looked_back: tuple[int, ...] = field(default=(), kw_only=True)
    """The columns that a step reads in the row before. Some may be worked out from their own row, as flows are."""
    under: int = field(default=0, kw_only=True)
    """How many rows of other strategies stand between it and its headers."""

    def place(self, at: Cell) -> tuple[int, int] | None:
        """The column of a cell, and its cycle."""
        column, row = self.column_and_row(at)
        is_inside = column in self.columns and at.sheet in self.sheets and 0 <= row - self.start_row <= self.cycles
        return (column, row - self.start_row) if is_inside else None

    def has_column(self, at: Cell) -> bool:
        return self.place(at.at(1)) is not None

    def state(self, column: int) -> Cell:
        return self.along(column, self.start_row)

    def cached(self, book: Book, columns: tuple[int, ...] | None = None) -> Array:
        """By (row, column). An empty cell is 0, and a text is NaN."""
        found = [book.numbers(self.state(column), self.cycles) for column in columns or self.columns]
        return np.array(found).reshape(len(found), self.cycles + 1).T

    @property
    def area(self) -> Area:
        """On the first of its sheets."""
        first = min(self.columns)
        last = max(column for column in self.columns if column // _NEXT_SHEET == first // _NEXT_SHEET)
        return Area(self.cell(first, self.start_row), self.cell(last, self.start_row + self.cycles))

    def neighbours(self, book: Book) -> list[int]:
        """Other columns with formulas, in which a state may lie that no step reads."""
        near = {column + step for column in self.columns for step in range(-3, 8)}
        others = (*self.looked_back, *sorted(near.difference(self.looked_back)))
        return [
            column
            for column in others
            if column not in self.columns and book.formula(self.state(column).at(self.cycles))
        ]
