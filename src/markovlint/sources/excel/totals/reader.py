"""Reads a cell as a weighted sum of the people in the cohorts, by following its formulas back to them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import field, replace
from typing import NamedTuple

import numpy as np

from markovlint.classes import dataclass
from markovlint.formula.nodes import Node, number
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.formulas import values
from markovlint.sources.excel.formulas.errors import UnreadableError
from markovlint.sources.excel.formulas.formula_reader import CYCLE, FIXED, READING_ERRORS, FormulaReader, RowSpan
from markovlint.sources.excel.formulas.patterns import Run, runs
from markovlint.sources.excel.formulas.values import ONE, ZERO, Key, Linear, NonlinearError, Scalar
from markovlint.sources.excel.totals.reach import Line, Reach

_LONGEST_TABLE = 40
AMOUNT = -1
"""In place of a line: an amount that no people are behind."""


class Share(NamedTuple):
    """The key of a term: the people of a line in row k + `offset`, for each k from `first` to `last`.

    The term's formula has k as its cycle_number. In a filled column the term is one for each k, and in a total
    it is their sum, so that summing a column changes nothing in it.
    """

    line: int
    offset: int
    first: int
    last: int


class NotFollowedError(Exception):
    """The first cell on the way that is no weighted sum of people."""

    def __init__(self, at: Cell, reason: str) -> None:
        super().__init__(f"{at} {reason}")


class NotInStepError(Exception):
    """A range that was taken for a column of cycles is something else, such as a row of states."""


@dataclass
class Steps:
    """What one cell took from others on its live branches."""

    cells: dict[Cell, None] = field(default_factory=dict)
    columns: dict[Area, None] = field(default_factory=dict)
    sums: dict[Area, None] = field(default_factory=dict)
    """Those of its columns that it adds up itself."""


@dataclass(eq=False, kw_only=True)
class TotalsReader(FormulaReader):
    reach: Reach
    plain: FormulaReader
    """Reads the cells that rest on no people."""
    steps: dict[Cell, Steps] = field(default_factory=dict)
    takes_saved: bool = False
    """Whether people count as the numbers that were saved, as they must in a condition."""
    _read: dict[tuple[Cell, int, int], Scalar | NotFollowedError] = field(default_factory=dict)
    _taking: list[Steps] = field(default_factory=lambda: [Steps()])
    _path: list[Cell] = field(default_factory=list)
    _starts_are_numbers: bool = False

    def as_saved(self) -> "TotalsReader":
        return replace(self, takes_saved=True)

    def cell(self, at: Cell, span: RowSpan) -> Scalar:
        at = at.at(span.first) if span.is_single else at
        if not self.reach.meets(at, span.first, span.last if at.moves else span.first):
            return self.plain.cell(at, span)
        if self.takes_saved:
            return self._saved(at, span)
        if span.key:
            raise NonlinearError("looks people up by a key that changes from row to row")
        if at.moves:
            return self._column(at, span.first, span.last)
        found = self.fixed(at)
        if not isinstance(found, Linear) or (span.is_single and not self._starts_are_numbers):
            return found
        if all(key is None or self._is_start(Share(*key)) for key in found.terms):
            return self._saved(at, FIXED)  # the size of the cohort
        if span.is_single:
            return found
        if span.last - span.first > _LONGEST_TABLE:
            raise NotFollowedError(at, "is used in every row of a long column, as a PSA's results are")
        raise NotInStepError

    def _is_start(self, share: Share) -> bool:
        return share.line != AMOUNT and not self.reach.lines[share.line].block and share.last + share.offset == 0

    def _saved(self, at: Cell, span: RowSpan) -> Scalar:
        cached = self.book.values(at, span.first, span.last if at.moves else span.first)
        if len(cached) == 1 and isinstance(cached[0], str):
            return cached[0]
        return self.computed(np.array([one if isinstance(one, float) else 0.0 for one in cached]), span)

    def fixed(self, cell: Cell) -> Scalar:
        """One cell. Its single rows have k = 1."""
        row = self.reach.row(cell)
        for index in self.reach.lines_through(cell):
            if (line := self.reach.lines[index]).start <= row <= line.end:
                if line.block:
                    self.steps[cell] = Steps(columns={line.block.area: None})
                    self._taking[-1].cells[cell] = None
                return Linear({Share(index, row - line.start - 1, 1, 1): ONE})
        if not self.reach.holds(cell):
            return self.plain.cell(cell, FIXED)
        self._taking[-1].cells[cell] = None
        if (cell, 1, 1) not in self._read:
            with self.noting() as self.steps[cell]:
                self._remember(cell, 1, 1)
        return self._recalled(cell, 1, 1)

    @contextmanager
    def noting(self) -> Iterator[Steps]:
        self._taking.append(Steps())
        try:
            yield self._taking[-1]
        finally:
            self._taking.pop()

    def added_by(self, line: Line) -> Linear:
        """The formula of a column that builds on its own row before, with k = 1 in its first row."""
        assert line.block
        down, across = self.reach.step
        at = line.block.area.first.shifted(-down, -across)._replace(down=down, across=across)
        run = Run(1, line.block.length, line.block.run.formula, line.block.run.steps)
        try:
            return summed(self.evaluate(self, run, at, RowSpan(1, run.last)), 1, run.last)
        except (NotInStepError, *READING_ERRORS) as error:
            raise NotFollowedError(at.at(1), str(error) or "mixes the rows of the trace") from None

    def note_sums(self, areas: list[Area]) -> None:
        self._taking[-1].sums |= dict.fromkeys(areas)

    def _column(self, at: Cell, first: int, last: int) -> Scalar:
        if (at.down, at.across) != self.reach.step:
            raise NotInStepError
        row = self.reach.row(at)
        for index in self.reach.lines_through(at):
            line = self.reach.lines[index]
            if (low := max(first, line.start - row)) <= (high := min(last, line.end - row)):
                people = Linear({Share(index, row - line.start, low, high): ONE})
                outside = [(a, b) for a, b in ((first, low - 1), (high + 1, last)) if a <= b]
                if not line.block and not any(self.book.values(at, high + 1, last)):
                    outside = [(a, b) for a, b in outside if b < low]  # a switch for the horizon has emptied the rest
                return _joined([(low, high, people), *((a, b, self._part(at, a, b)) for a, b in outside)])
        area = Area(at.at(first), at.at(last))
        self._taking[-1].columns[area] = None
        if (at, first, last) not in self._read:
            self._remember(at, first, last)
        return self._recalled(at, first, last)

    def _part(self, at: Cell, first: int, last: int) -> Scalar:
        if not any(self.book.formulas(at, first, last)) and not any(
            isinstance(value, float) and value for value in self.book.values(at, first, last)
        ):
            return ZERO
        return _in_row(self.fixed(at.at(first)), first) if first == last else self.cell(at, RowSpan(first, last))

    def _remember(self, at: Cell, first: int, last: int) -> None:
        here = at.at(first)
        if any(self.reach.column(outer) == self.reach.column(at) for outer in self._path if outer.moves and at.moves):
            raise NotFollowedError(here, "builds on its own earlier rows, and is no state of the trace")
        if at in self._path:
            raise NotFollowedError(here, "depends on itself")
        self._path.append(at)
        outer, self._starts_are_numbers = self._starts_are_numbers, False
        try:
            self._read[at, first, last] = self._filled(at, first, last) if at.moves else self._single(at)
        except NotFollowedError as error:
            self._read[at, first, last] = error
        except READING_ERRORS as error:
            self._read[at, first, last] = NotFollowedError(here, str(error))
        finally:
            self._path.pop()
            self._starts_are_numbers = outer

    def _recalled(self, at: Cell, first: int, last: int) -> Scalar:
        if isinstance(found := self._read[at, first, last], NotFollowedError):
            raise found.with_traceback(None)
        return found

    def _single(self, cell: Cell) -> Scalar:
        if not isinstance(saved := self.book.value(cell), float):
            return self.plain.cell(cell, FIXED) if type(saved) is not str else saved
        (run,) = runs([self.book.formula(cell)], 1)
        try:
            return self.evaluate(self, run, cell, FIXED)
        except NonlinearError:  # it may divide by the starting cohort
            self._starts_are_numbers = True
            return self.evaluate(self, run, cell, FIXED)

    def _filled(self, at: Cell, first: int, last: int) -> Scalar:
        found = runs(self.book.formulas(at, first, last), first)
        return _joined([(run.first, run.last, self._piece_of(at, run)) for run in found])

    def _piece_of(self, at: Cell, run: Run) -> Scalar:
        if run.formula is None or run.first == run.last or not self.reach.meets(at, run.first, run.last):
            return self._part(at, run.first, run.last)
        try:
            return self.evaluate(self, run, at, RowSpan(run.first, run.last))
        except (NotInStepError, UnreadableError):
            # What cannot be read for all rows at once may still be read for each.
            if self.reach.are_curves and run.last - run.first > _LONGEST_TABLE:
                return self.plain.cell(at, RowSpan(run.first, run.last))
            return _joined([(k, k, self._part(at, k, k)) for k in range(run.first, run.last + 1)])


def summed(summand: Scalar, first: int, last: int) -> Linear:
    """Gives its amounts their rows."""
    return Linear({key or Share(AMOUNT, 0, first, last): node for key, node in values.terms(summand).items()})


def _in_row(value: Scalar, k: int) -> Scalar:
    """A cell that was read by itself, as row k of its column."""
    if not isinstance(value, Linear):
        return ZERO if isinstance(value, str) else value
    found: dict[Key, Node] = {}
    for key, node in value.terms.items():
        if key and key[2] == key[3] and (key[2] == 1 or not node.names()):
            key = Share(key[0], key[1] + key[2] - k, k, k)
        found[key] = found[key] + node if key in found else node
    return Linear(found)


def _joined(pieces: list[tuple[int, int, Scalar]]) -> Scalar:
    """The parts of a column, each with its first and last row, as one."""
    if len(pieces) == 1:
        return pieces[0][2]
    if not any(isinstance(piece, Linear) for _, _, piece in pieces):
        half = len(pieces) // 2
        early, late = _joined(pieces[:half]), _joined(pieces[half:])
        return values.choose(Node("<=", (CYCLE, number(pieces[half - 1][1]))), early, late)
    found: dict[Key, Node] = {}
    for first, last, piece in pieces:
        for key, node in summed(ZERO if isinstance(piece, str) else piece, first, last).terms.items():
            if not values.is_number(node, 0):
                found[key] = found[key] + node if key in found else node
    return Linear(found)
