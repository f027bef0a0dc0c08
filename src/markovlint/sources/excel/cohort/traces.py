"""Reads a trace: its states, and the formula of each move between them."""

from collections.abc import Iterator
from dataclasses import field, replace

import networkx as nx
import numpy as np

from markovlint.classes import dataclass
from markovlint.formula.nodes import Node
from markovlint.maths.conversions import Array
from markovlint.sources.excel.addresses import Area, BookError, Cell
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.cohort.columns import (
    counters,
    drift,
    is_plainly_a_cohort,
    keeps_its_size,
    living_remainder,
    summed_dead,
    sums,
    with_lone_states,
)
from markovlint.sources.excel.cohort.detection import over_several_sheets
from markovlint.sources.excel.cohort.labels import UNTRACKED, state_names
from markovlint.sources.excel.cohort.layout import Layout
from markovlint.sources.excel.cohort.moves import Moves, Steps
from markovlint.sources.excel.facts import Fact, ForgottenDead
from markovlint.sources.excel.formulas import values
from markovlint.sources.excel.formulas.formula_reader import READING_ERRORS, FormulaReader, RowSpan
from markovlint.sources.excel.formulas.precedents import ErrorValueError, error_value
from markovlint.sources.excel.formulas.syntax import LinkError, UnreadableError
from markovlint.tables.xlsx.worksheet import ErrorValue


class UnreadableTraceError(BookError):
    """A block that looks like a trace cannot be read. That need not stop the reading of the others."""

    def __init__(self, subject: str, reason: str, help: str, cell: Cell) -> None:
        super().__init__(f"{subject} {reason}", help, cell)
        self.reason, self.cell = reason, cell


class UncalculatedError(UnreadableTraceError):
    pass


@dataclass(eq=False)
class Trace:
    layout: Layout
    moves: Moves
    """By the columns of (from, to)."""
    remainder: int | None = None
    """A column that is the cohort less the others, and that no step reads."""
    inflows: list[int] = field(default_factory=list)
    """Columns that gain a number which comes from no state."""
    facts: list[Fact] = field(default_factory=list)
    left_out: list[int] = field(default_factory=list)

    @property
    def columns(self) -> tuple[int, ...]:
        extra = () if self.remainder is None else (self.remainder,)
        return tuple(sorted((*self.layout.columns, *extra), key=lambda column: (column == UNTRACKED, column)))

    def cached(self, book: Book) -> Array:
        found = self.layout.cached(book, self.columns)
        if self.remainder == UNTRACKED:
            found[:, -1] = found[0, :-1].sum() - found[:, :-1].sum(axis=1)
        return found


def require_values(book: Book, layout: Layout) -> None:
    cached = layout.cached(book)
    for k in np.flatnonzero(np.isnan(cached).any(axis=1))[:50]:
        for cell in (layout.state(column).at(int(k)) for column in layout.columns):
            if isinstance(book.value(cell), ErrorValue):
                raise ErrorValueError(error_value(book, cell))
    last = [layout.state(column).at(1) for column in layout.columns]
    if any(book.formula(cell) for cell in last) and not cached[1:].any():
        reason = "holds no cached values: it was written by a program, and never calculated"
        help = "open it in Excel or LibreOffice, recalculate and save it"
        raise UncalculatedError("the workbook", reason, help, last[0])


def with_states_only(book: Book, layout: Layout, is_given: bool = False) -> tuple[Layout, list[int]]:
    """The rows and the columns that hold a block's people, and the columns that were left out."""
    found = _without_counters(book, layout, is_given)
    own = found[0]
    if is_given or not own.columns or (strays := drift(book, own)) <= 1e-9 or _closing_column(book, own):
        return found
    # People are missing, or are counted twice. They may be split further in their own row, or be on other sheets.
    others = [replace(layout, columns=layout.looked_back)] if {*layout.looked_back} - {*layout.columns} else []
    # Columns that only repeat the row before start empty.
    is_losing = strays < np.inf and (np.diff(own.cached(book)[[0, -1]], axis=0) < 0).any()
    if is_losing and (wider := over_several_sheets(book, layout)):
        others.append(wider)
    for other in (_without_counters(book, other) for other in others):
        if other[0].columns and drift(book, other[0]) < (0.5 * strays if other[0].linked else 1e-9):
            return other
    return found


def _without_counters(book: Book, layout: Layout, is_given: bool = False) -> tuple[Layout, list[int]]:
    layout = _while_it_runs(book, layout)
    totals = list(sums(book, layout)) if is_given else []
    rest = () if is_given else living_remainder(book, layout)
    layout = replace(layout, columns=tuple(sorted({*layout.columns, *rest}.difference(totals))))
    left_out = [*counters(book, layout), *totals]
    states = tuple(column for column in layout.columns if column not in left_out)
    return replace(layout, columns=states), [
        one for one in left_out if book.formula(layout.state(one).at(layout.cycles))
    ]


def looks_like_a_trace(book: Book, layout: Layout) -> bool:
    """Enough for a block that cannot be read to be worth a word."""
    rest = _closing_column(book, layout)
    return is_plainly_a_cohort(layout.cached(book, (*layout.columns, rest) if rest else layout.columns))


def _closing_column(book: Book, layout: Layout) -> int | None:
    """A column beside a block that holds all whom the block loses."""
    totals = layout.cached(book).sum(axis=1)
    if (totals[0] - totals > 1e-9 * totals[0]).any():
        for column in layout.neighbours(book):
            whole = layout.cached(book, (column,))[:, 0] + totals
            if np.allclose(whole, whole[0], rtol=1e-9):
                return column
    return None


def read_traces(reader: FormulaReader, layout: Layout, left_out: list[int], is_given: bool = False) -> Iterator[Trace]:
    """The traces in a block of states. Raises BookError if it cannot be read."""
    book = reader.book
    require_values(book, layout)
    if not layout.columns or (not is_given and not _may_be_a_cohort(book, layout)):
        return
    if len(layout.columns) == 1 and not is_given and _closing_column(book, layout) is None:
        return  # a running sum, or a curve
    reader.inputs.states = state_names(book, layout, layout.columns)
    moves, constants, facts = _read_beside_counts(reader, layout, left_out)
    graph: nx.Graph[int] = nx.Graph(list(moves))
    graph.add_nodes_from(layout.columns)
    groups = [layout.columns] if is_given else sorted(tuple(sorted(group)) for group in nx.connected_components(graph))
    for columns in with_lone_states(book, layout, groups):
        own = replace(layout, columns=columns)
        people = dict(zip(columns, own.cached(book).T, strict=True))
        if not sum(column[0] for column in people.values()) > 0:
            continue
        steps = Steps(reader, people, {move: node for move, node in moves.items() if move[0] in columns})
        inflows = steps.take_in({column: node for column, node in constants.items() if column in columns})
        trace = Trace(own, steps.moves, None, inflows, facts, left_out)
        trace.remainder = _remainder(reader, trace)
        if trace.remainder == UNTRACKED:
            trace.facts = [*facts, *_forgotten_dead(book, own)]
        if len(trace.columns) > 1 and (trace.remainder != UNTRACKED or len(columns) > 1 or is_given):
            steps.finish(trace.remainder)
            yield replace(trace, moves=steps.moves)


def _while_it_runs(book: Book, layout: Layout) -> Layout:
    """Without the rows that a switch for the horizon leaves blank, at 0, or at a text or an error of its own."""
    cached = layout.cached(book)
    ends = [layout.state(column).at(layout.cycles) for column in layout.columns]
    if not any(isinstance(book.value(end), ErrorValue) and "NA()" not in (book.formula(end) or "") for end in ends):
        cached = np.nan_to_num(cached)
    last = int(np.flatnonzero(cached.any(axis=1)).max(initial=0))
    is_cut = last > 1 and cached[last].sum() > 1e-3 * cached[0].sum()
    return replace(layout, cycles=last) if is_cut else layout


def _may_be_a_cohort(book: Book, layout: Layout) -> bool:
    cached = np.nan_to_num(layout.cached(book))
    totals = cached.sum(axis=1)
    growth = np.diff(totals) / np.maximum(np.abs(totals[:-1]), 1e-300)
    return keeps_its_size(cached) or bool(totals[0] > 0 and np.median(growth) < 0.5)


def _read_beside_counts(
    reader: FormulaReader, layout: Layout, left_out: list[int]
) -> tuple[Moves, dict[int, Node], list[Fact]]:
    """A matrix product takes in a column that counts events too, though nobody comes from there."""
    try:
        return _read(reader.on(layout), layout, layout.columns)
    except UnreadableTraceError as error:
        if not left_out:
            raise
        wider = replace(layout, columns=(*layout.columns, *left_out))
        moves, constants, facts = _read(reader.on(wider), wider, layout.columns)
        span = RowSpan(1, layout.cycles)
        if any(reader.numbers(node, span).any() for (source, _), node in moves.items() if source in left_out):
            raise error from None
        return {move: node for move, node in moves.items() if move[0] not in left_out}, constants, facts


def _read(reader: FormulaReader, layout: Layout, columns: tuple[int, ...]) -> tuple[Moves, dict[int, Node], list[Fact]]:
    """Each column's shares of the row before, and its term with no state in it."""
    moves, constants, span = {}, {}, RowSpan(1, layout.cycles)
    for column in columns:
        try:
            terms = values.terms(reader.column(layout.state(column), span))
        except (*READING_ERRORS, RecursionError) as error:
            help = "move that part into a cell of its own, whose value can then be used; or name the trace with --trace"
            if isinstance(error, LinkError):
                help = "break the links in a copy (Data, Edit Links), or move each into a cell of its own"
            reason = str(error) if isinstance(error, UnreadableError) else "is too long or too deeply nested"
            raise UnreadableTraceError("this formula of the trace", reason, help, layout.state(column).at(1)) from None
        for key, node in terms.items():
            if np.any(reader.numbers(node, span)) or (key and node.names() and key[0] != column):
                if key is None:
                    constants[column] = node
                else:
                    moves[key[0], column] = node
    return moves, constants, list(reader.facts.values())


def _remainder(reader: FormulaReader, trace: Trace) -> int | None:
    book, layout = reader.book, trace.layout
    totals = layout.cached(book).sum(axis=1)
    if keeps_its_size(layout.cached(book)) or not (totals[0] - totals > 1e-9 * totals[0]).any():
        return None
    if (column := _closing_column(book, layout)) is not None:
        return column
    leaves = {source for source, target in trace.moves if source != target}
    span = RowSpan(1, layout.cycles)
    stays = [trace.moves.get((column, column), values.ZERO) for column in layout.columns if column not in leaves]
    has_death = any((reader.numbers(node, span) > 0.999).all() for node in stays)
    return None if has_death else UNTRACKED


def _forgotten_dead(book: Book, layout: Layout) -> Iterator[ForgottenDead]:
    """A column of each cycle's deaths is fine, unless the workbook adds it to the living as if it held them all."""
    for column in summed_dead(book, layout):
        total = layout.cached(book, (*layout.columns, column)).sum(axis=1)
        dead = layout.state(column)
        yield ForgottenDead(dead.at(1), dead.at(0), float(total[0]), float(total[-1]))


def given_layout(book: Book, area: Area) -> Layout:
    """The range of `--trace`, with or without its headers."""
    first, last = area

    def running(runs_down: bool) -> Layout:
        (low, start), (high, end) = ((at.column, at.row) if runs_down else (at.row, at.column) for at in (first, last))
        layout = Layout(first.sheet, runs_down, tuple(range(low, min(high, low + 1_000) + 1)), start, end - start)
        while layout.cycles > 1 and any(book.label(layout.state(column).at(0)) for column in layout.columns):
            layout = replace(layout, start_row=layout.start_row + 1, cycles=layout.cycles - 1)
        return layout

    def formulas_in(layout: Layout, cycle: int) -> int:
        return sum(1 for column in layout.columns if book.formula(layout.state(column).at(cycle)))

    def merit(layout: Layout) -> tuple[bool, int]:
        """A trace tends to start with typed numbers, and to be longer than it is wide."""
        return formulas_in(layout, 1) > formulas_in(layout, 0), layout.cycles

    return max(running(True), running(False), key=merit)
