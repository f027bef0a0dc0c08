"""Traces a cell's precedents back to constants, and keeps the arithmetic. A filled-down formula is read only once."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import field, replace

import numpy as np

from markovlint.classes import dataclass
from markovlint.formula.nodes import Node, name, number
from markovlint.formula.scope import Clock, Scope
from markovlint.maths.conversions import Array
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.book import Book, Cached, as_typed
from markovlint.sources.excel.cohort.layout import Layout
from markovlint.sources.excel.facts import Fact, OddFormula, PastTable, TypedOver
from markovlint.sources.excel.formulas import values
from markovlint.sources.excel.formulas.inputs import Inputs
from markovlint.sources.excel.formulas.patterns import Run, runs
from markovlint.sources.excel.formulas.running_sums import as_steps
from markovlint.sources.excel.formulas.syntax import UnreadableError
from markovlint.sources.excel.formulas.values import ONE, ZERO, Linear, NonlinearError, Scalar
from markovlint.sources.naming import table
from markovlint.tables.xlsx.worksheet import ErrorValue

CYCLE = name("cycle_number")
_LONGEST_CHAIN = 14
"""Cells on cells. Beyond this lies a numerical method, such as a series, and its result is what matters."""
_MOST_RUNS = 12


@dataclass(frozen=True)
class RowSpan:
    """The cycles that a formula is read for or, with `key`, the rows of a table that it looks up."""

    first: int = 1
    last: int = 1
    key: Node | None = None
    keys: tuple[float, ...] = ()
    is_fixed: bool = False

    @property
    def is_single(self) -> bool:
        return self.first == self.last


FIXED = RowSpan(is_fixed=True)


class _OnTraceError(Exception):
    """A cell that was taken for a constant depends on the trace."""


class _TooDeepError(Exception):
    pass


class _RecursiveError(Exception):
    """A column that builds on its own last row, as a counter does."""


READING_ERRORS = (UnreadableError, _OnTraceError, _TooDeepError, _RecursiveError)
Evaluate = Callable[["FormulaReader", Run, Cell, RowSpan], Scalar]


@dataclass(eq=False)
class FormulaReader:
    book: Book
    inputs: Inputs
    scope: Scope
    evaluate: Evaluate
    layout: Layout | None = None
    in_transitions: bool = True
    """Whether a cell that only passes on another's value is an input of its own."""
    facts: dict[tuple[type, Cell], Fact] = field(default_factory=dict)
    _known: dict[tuple[Cell, RowSpan], Scalar] = field(default_factory=dict)
    _open: list[Cell] = field(default_factory=list)

    @staticmethod
    def of(book: Book, inputs: Inputs, cycles: int, evaluate: Evaluate) -> "FormulaReader":
        return FormulaReader(book, inputs, Scope(inputs.definitions, Clock(inputs.cycle, None, cycles + 2)), evaluate)

    def on(self, layout: Layout | None, in_transitions: bool = True) -> "FormulaReader":
        fixed = {key: value for key, value in self._known.items() if key[1] is FIXED}
        return replace(self, layout=layout, in_transitions=in_transitions, facts={}, _known=fixed, _open=[])

    def numbers(self, value: Scalar, span: RowSpan) -> Array:
        """A formula's number in each of the span's cycles, or just one if it has only one."""
        found = self.scope.value(values.formula(value)).ravel()
        found = found if span.key or found.size == 1 else found[span.first - 1 : span.last]
        return found[:1] if (found == found[0]).all() else found

    def computed(self, numbers: Array, span: RowSpan) -> Node:
        """Numbers that no formula of a model can give, as a table by cycle."""
        if numbers.size == 1:
            return number(numbers[0])
        first = 1 if span.key else span.first
        return self.inputs.add(table(range(first, first + numbers.size), numbers.tolist(), CYCLE), None)

    def record(self, fact: Fact) -> None:
        self.facts.setdefault((type(fact), fact.at), fact)

    def cell(self, at: Cell, span: RowSpan) -> Scalar:
        at = at.at(span.first) if span.is_single else at
        if (state := self._state(at, span)) is not None:
            return state
        if at.moves:
            return self._from_the_first_cycle(at, span) or self._remembered(at, span)
        try:
            return self._remembered(at, FIXED)
        except _OnTraceError:
            if span.is_fixed:
                raise
            # In one cycle it is part of the step. Over many, it is a constant such as the cohort's size.
            return self.column(at, span) if span.is_single else self._cached(at, FIXED)

    def _from_the_first_cycle(self, at: Cell, span: RowSpan) -> Node | None:
        """A column of probabilities is one input, though a trace whose first rows differ comes to it later."""
        if span.first <= 1 or span.key or not self.layout:
            return None
        if {*map(type, self.book.values(at, 1, span.last))} != {float}:
            return None
        if len(runs(self.book.formulas(at, 1, span.last), 1)) > 1:
            return None
        with suppress(*READING_ERRORS):
            found = self._remembered(at, RowSpan(1, span.last))
            return found if isinstance(found, Node) else None
        return None

    def _state(self, at: Cell, span: RowSpan) -> Scalar | None:
        layout = self.layout
        place = layout.place(at.at(span.first)) if layout else None
        if layout is None or place is None:
            return None
        if span.is_fixed or span.key:
            raise _OnTraceError
        column, row = place
        if not span.is_single and (at.down, at.across) != layout.step:
            if at.moves or row:
                raise NonlinearError("holds on to one row of the trace, where the others move on")
            return self._cached(at, FIXED)
        if row == span.first - 1:
            return Linear({(column, row - span.first): ONE})
        if row == span.first:
            return self.column(at, span)
        if row == 0:
            return self._cached(at, FIXED)
        raise NonlinearError("looks further than the row before")

    def _remembered(self, at: Cell, span: RowSpan) -> Scalar:
        if (at, span) not in self._known:
            self._known[at, span] = self._input(at, span)
            self.inputs.read_at.setdefault(_area(at, span), (at, span))
        return self._known[at, span]

    def _input(self, at: Cell, span: RowSpan) -> Scalar:
        if self.book.is_corrections(at.sheet):
            return self._cached(at, span)
        formulas = self.book.formulas(at, span.first, span.last)
        cached = self.book.value(at.at(span.first))
        if not any(formulas) or (isinstance(cached, str) and not isinstance(cached, ErrorValue) and not at.moves):
            return self._cached(at, span)
        try:
            found = self.column(at, span)
        except NonlinearError:
            raise
        except _RecursiveError as error:
            if error.args[0] != _whole_column(at):
                raise
            return self._cached(at, span, UnreadableError("builds on its own earlier rows"), unless_counting=True)
        except _TooDeepError:
            if any(not self._is_trace(outer) for outer in self._open):
                raise
            return self._cached(at, span, UnreadableError(f"rests on a chain of more than {_LONGEST_CHAIN} cells"))
        except UnreadableError as error:
            return self._cached(at, span, error)
        if not isinstance(found, Node):
            return found
        if not self._gives_cached(found, at, span):
            return self._cached(at, span, UnreadableError("has a formula that was not read to give the saved value"))
        inner = self.inputs.found.get(found.value) if found.op == "name" else None
        if inner and inner.area and not self.in_transitions and not at.moves:
            return found  # a cost that is only passed on from cell to cell needs one name
        # A table that this cell computed takes the cell's own name.
        own = inner.formula if inner and not inner.area else values.untyped(found)
        return values.like(found, self.inputs.add(own, _area(at, span)))

    def _gives_cached(self, found: Node, at: Cell, span: RowSpan) -> bool:
        """Where the reading and Excel part ways, it is Excel's number that the rest of the workbook uses."""
        cached = self.book.values(at, span.first, span.last)
        if None in cached and not any(cached):
            return True  # nothing was saved
        saved = np.array([np.nan if isinstance(one, ErrorValue) else values.number_for(one) for one in cached])
        if span.key:
            saved = self.numbers(table(span.keys, saved.tolist(), span.key), span)
        numbers = self.numbers(values.untyped(found), span)
        may_fail = any(isinstance(kind, ErrorValue) for kind in values.kinds_of(found))
        fails_too = np.isnan(saved) & (may_fail | ~np.isfinite(numbers))
        return bool((fails_too | np.isclose(numbers, saved, rtol=1e-7, atol=1e-10)).all())

    def _is_trace(self, at: Cell) -> bool:
        return self.layout is not None and self.layout.has_column(at)

    def _cached(
        self, at: Cell, span: RowSpan, reason: UnreadableError | None = None, unless_counting: bool = False
    ) -> Scalar:
        cached = self.book.values(at, span.first, span.last)
        if {*map(type, cached)} == {float}:
            return self._cached_numbers(at, span, cached, reason, unless_counting)
        places: dict[values.Kind, int] = {}
        which = [places.setdefault(values.kind_of(value), len(places)) for value in cached]
        if len(places) == 1 and isinstance(cached[0], str):
            return cached[0]
        found = self._cached_numbers(at, span, cached, reason, unless_counting)
        if len(places) == 1:
            return values.typed(found, list(places))
        keys: Sequence[float] = span.keys or range(span.first, span.last + 1)
        return values.typed(found, list(places), self.inputs.add(table(keys, which, span.key or CYCLE), None))

    def _cached_numbers(
        self, at: Cell, span: RowSpan, cached: list[Cached], reason: UnreadableError | None, unless_counting: bool
    ) -> Node:
        numbers = [value if type(value) is float else values.number_for(value) for value in cached]
        if not any(numbers) and not reason and not self.inputs.is_named(at):
            return ZERO
        area, steps = _area(at, span), np.diff(numbers)
        if at.moves and cached[-1] is None and not span.key:
            self._ran_off(at, span, cached)
        if not steps.any():
            return self.inputs.add(number(numbers[0]), area, reason)
        if not span.key and len(steps) > 1 and np.ptp(steps) < 1e-12 * abs(steps[0]) + 1e-13:
            step = (numbers[-1] - numbers[0]) / len(steps)
            start = round(numbers[0] - step * span.first, 12)
            counted = values.add(
                values.multiply(CYCLE, number(round(step, 15))), number(abs(start)), 1 if start > 0 else -1
            )
            return self.inputs.add(values.formula(counted), area, None if unless_counting else reason)
        keys: Sequence[float] = span.keys or range(span.first, span.last + 1)
        return self.inputs.add(table(keys, numbers, span.key or CYCLE), area, reason)

    def _ran_off(self, at: Cell, span: RowSpan, cached: list[Cached]) -> None:
        filled = max((i for i, value in enumerate(cached) if value is not None), default=0)
        if filled > 1 and all(cached[: filled + 1]) and len(set(cached[: filled + 1])) > 2 and self._open:
            k = span.first + filled + 1
            self.record(PastTable(self._open[-1].at(k), k, at.at(k)))

    @contextmanager
    def _opened(self, at: Cell) -> Iterator[None]:
        if self._is_trace(at) and at in self._open:
            raise NonlinearError("depends on itself")
        if not self._is_trace(at) and any(_whole_column(outer) == _whole_column(at) for outer in self._open):
            raise _RecursiveError(_whole_column(at))
        if sum(not self._is_trace(outer) for outer in self._open) > _LONGEST_CHAIN:
            raise _TooDeepError
        self._open.append(at)
        try:
            yield
        finally:
            self._open.pop()

    def column(self, at: Cell, span: RowSpan) -> Scalar:
        """The formulas of a column over the span, as one. Where they change on the way, that is an `if`."""
        found = self._repaired(at, runs(self._formulas(at, span), span.first), span)
        if len(found) > 1 and (span.key or len(found) > _MOST_RUNS) and not self._is_trace(at):
            raise UnreadableError("has formulas that change from row to row")
        with self._opened(at):
            pieces = [(run, self._piece(at, run, span)) for run in found]
        return _by_cycle(pieces)

    def _formulas(self, at: Cell, span: RowSpan) -> list[str | None]:
        if not (self.layout and self._is_trace(at)):
            return self.book.formulas(at, span.first, span.last)
        column = self.layout.along(*self.layout.column_and_row(at.at(span.first)))
        if at.at(span.last) != column.at(span.last - span.first):
            return self.book.formulas(at, span.first, span.last)
        return as_steps(self.book, column, span.last - span.first)

    def _piece(self, at: Cell, run: Run, span: RowSpan) -> Scalar:
        part = span if (run.first, run.last) == (span.first, span.last) else RowSpan(run.first, run.last)
        if run.formula is not None:
            return self.evaluate(self, run, at, part)
        if self._is_trace(at) and any(self.book.values(at, run.first, run.last)):
            raise NonlinearError(f"is typed in at {at.at(run.first)}, and does not follow from the row before")
        return self._cached(at.at(run.first) if part.is_single else at, part)

    def _repaired(self, at: Cell, found: list[Run], span: RowSpan) -> list[Run]:
        """Records the cells that break a pattern. A typed number is read as the formula that it replaced."""
        repaired, in_trace = found[:1], self._is_trace(at)
        for i, run in enumerate(found[1:], 1):
            before, after = repaired[-1], found[i + 1] if i + 1 < len(found) else None
            if before.formula and before.text(run.first) == run.formula and before.text(run.last) == run.text(run.last):
                repaired[-1] = replace(before, last=run.last)
                continue
            if in_trace and run.formula and run.last > run.first and self._is_typed(at, before):
                self.record(_broken_pattern(at, before, run, in_trace))
                repaired[-1] = Run(before.first, run.last, run.text(before.first), run.steps)
                continue
            pattern = before if before.last > before.first else after
            resumes = _resumes(pattern, before, after)
            is_last = after is None and in_trace and before.formula and before.last > before.first
            is_odd = run.first == run.last or (self._is_typed(at, run) and (in_trace or resumes))
            if pattern and is_odd and not span.key and (resumes or (is_last and run.formula is None)):
                self.record(_broken_pattern(at, run, pattern, in_trace))
                if in_trace and (run.formula is None or not self._is_step(at, run)):
                    repaired[-1] = Run(before.first, run.last, pattern.text(before.first), pattern.steps)
                    continue
            repaired.append(run)
        return repaired

    def _is_typed(self, at: Cell, run: Run) -> bool:
        return run.formula is None and any(self.book.values(at, run.first, run.last))

    def _is_step(self, at: Cell, run: Run) -> bool:
        try:
            return None not in values.terms(self.evaluate(self, run, at, RowSpan(run.first, run.last)))
        except UnreadableError:
            return False


def _by_cycle(pieces: list[tuple[Run, Scalar]]) -> Scalar:
    """A few pieces read best as a chain. Many are halved, or the formula would be as deep as the trace is long."""
    if len(pieces) == 1:
        return pieces[0][1]
    cut = len(pieces) // 2 if len(pieces) > _MOST_RUNS else 1
    test = Node("<=", (CYCLE, number(pieces[cut - 1][0].last)))
    return values.choose(test, _by_cycle(pieces[:cut]), _by_cycle(pieces[cut:]))


def _resumes(pattern: Run | None, before: Run, after: Run | None) -> bool:
    """Whether one filled formula stands on both sides of a gap."""
    if after is None or pattern is None or not pattern.formula or pattern.last == pattern.first:
        return False
    return pattern.text(before.last) == before.text(before.last) and pattern.text(after.first) == after.text(
        after.first
    )


def _broken_pattern(at: Cell, run: Run, pattern: Run, in_trace: bool) -> TypedOver | OddFormula:
    usual, cell = {at.at(k): as_typed(pattern.text(k) or "") for k in range(run.first, run.last + 1)}, at.at(run.first)
    if run.formula is None:
        return TypedOver(cell, run.first, usual, in_trace)
    return OddFormula(cell, run.first, usual[cell])


def _whole_column(at: Cell) -> tuple[object, ...]:
    if at.down and not at.across:
        return at.sheet, at.column, None
    if at.across and not at.down:
        return at.sheet, None, at.row
    return at


def _area(at: Cell, span: RowSpan) -> Area:
    return Area(at.at(span.first), at.at(span.last))
