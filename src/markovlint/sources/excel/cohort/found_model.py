"""Puts what was found in a workbook together as one model: its traces are the strategies."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from markovlint.diagnostics import listing
from markovlint.formula.durations import Duration
from markovlint.model.limits import MAX_CYCLES
from markovlint.sources.excel.addresses import Area, BookError
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.cohort.arms import Arm, FoundModel, Holding
from markovlint.sources.excel.cohort.columns import is_named_dead, is_plainly_a_cohort, only_grows
from markovlint.sources.excel.cohort.detection import candidates
from markovlint.sources.excel.cohort.labels import UNTRACKED, matrix_names, state_names, strategy_names
from markovlint.sources.excel.cohort.layout import Layout
from markovlint.sources.excel.cohort.matrices import error_in_matrix, labelled_matrices
from markovlint.sources.excel.cohort.moves import held_after
from markovlint.sources.excel.cohort.other_tables import are_no_cohorts
from markovlint.sources.excel.cohort.partitions import traces_or_partitions
from markovlint.sources.excel.cohort.powers import from_the_start, read_powers
from markovlint.sources.excel.cohort.psa_copies import copies_for_a_psa
from markovlint.sources.excel.cohort.spacing import refuse_a_gap, refuse_rounds, refuse_spaced_rows
from markovlint.sources.excel.cohort.stacks import unstacked
from markovlint.sources.excel.cohort.traces import (
    Trace,
    UncalculatedError,
    UnreadableTraceError,
    given_layout,
    looks_like_a_trace,
    read_traces,
    with_states_only,
)
from markovlint.sources.excel.cohort.union import Union, shares_states
from markovlint.sources.excel.facts import Inflow, UnreadTrace
from markovlint.sources.excel.formulas import values
from markovlint.sources.excel.formulas.expressions import evaluate
from markovlint.sources.excel.formulas.formula_reader import FIXED, READING_ERRORS, FormulaReader
from markovlint.sources.excel.formulas.inputs import Inputs
from markovlint.sources.excel.formulas.lookups import FUNCTIONS
from markovlint.sources.excel.formulas.precedents import ErrorValueError, error_value, precedents


def _reader(book: Book, cycle: Duration, cycles: int) -> FormulaReader:
    return FormulaReader.of(book, Inputs(book, cycle), min(cycles, MAX_CYCLES), partial(evaluate, FUNCTIONS))


class _Failure(NamedTuple):
    layout: Layout
    error: UnreadableTraceError | ErrorValueError


def from_traces(book: Book, cycle: Duration, areas: list[Area]) -> FoundModel:
    """Of a Markov model, or of a partitioned survival model."""
    markov = partial(_from_markov_traces, book, cycle, areas)
    return traces_or_partitions(book, markov, partial(_reader, book, cycle), areas)


def _from_markov_traces(book: Book, cycle: Duration, areas: list[Area]) -> FoundModel:
    """Of the given ranges or, with none, of all the traces that can be found."""
    failures: list[_Failure] = []
    for layouts in _attempts(book, areas):
        if any(not 1 <= layout.cycles <= MAX_CYCLES for layout in layouts):
            raise BookError(f"a trace must have from 2 to {MAX_CYCLES + 1:,} rows", "name another range with --trace")
        reader = _reader(book, cycle, max((layout.cycles for layout in layouts), default=1))
        traces: list[Trace] = []
        for block in layouts:
            layout, left_out = with_states_only(book, block, bool(areas))
            try:
                traces += read_traces(reader, layout, left_out, is_given=bool(areas))
            except (UnreadableTraceError, ErrorValueError) as error:
                if areas:
                    raise
                # Among error values, the states cannot be told from the other columns.
                failures.append(_Failure(block if isinstance(error, ErrorValueError) else layout, error))
        if traces and (areas or not are_no_cohorts(book, traces)):
            model = _assembled(reader, traces, failures)
            for trace in () if areas else traces:
                if any(arm.area == trace.layout.area for arm in model.arms):
                    refuse_a_gap(book, trace.layout)
                    refuse_rounds(book, trace.layout)
            return model
    failures = [failure for failure in failures if not only_grows(failure.layout.cached(book))]
    for layout, failure in failures:
        is_broken = isinstance(failure, ErrorValueError | UncalculatedError) and len(layout.columns) > 1
        if is_broken or looks_like_a_trace(book, layout):
            raise failure
    if not areas and (layouts := from_the_start(book)):
        reader = _reader(book, cycle, max(layout.cycles for layout in layouts))
        if traces := [trace for layout in layouts for trace in read_powers(reader, layout)]:
            return _assembled(reader, traces, [])
    if not areas and (matrices := labelled_matrices(book)):
        return from_matrices(book, cycle, matrices)
    for layout, failure in failures:
        # One column of error values may be anything, unless the dead are beside it.
        has_dead = any(is_named_dead(book, layout, column) for column in (*layout.columns, *layout.neighbours(book)))
        if isinstance(failure, UncalculatedError) or (isinstance(failure, ErrorValueError) and has_dead):
            raise failure
    if not areas and (cell := error_in_matrix(book)):
        start = error_value(book, cell)
        raise ErrorValueError(start._replace(reaches=start.at))  # there is no trace for it to reach
    refuse_spaced_rows(book)
    raise BookError(
        "no Markov model was found: no block of formulas has rows that each follow from the row before, and no "
        "square with the same names above and beside it has rows that sum to 1",
        "name it with --trace Sheet!C7:F27, or a transition matrix with --matrix Sheet!B2:E5",
    )


def _attempts(book: Book, areas: list[Area]) -> Iterator[list[Layout]]:
    """The given ranges, or else the blocks that run down and then those that run across."""
    if areas:
        yield [given_layout(book, area) for area in areas]
        return
    for runs_down in (True, False):
        blocks = (one for one in candidates(book, runs_down) if one.cycles >= 1 and not _is_sideways(book, one))
        yield [layout for block in blocks for layout in unstacked(book, block)]


def _is_sideways(book: Book, layout: Layout) -> bool:
    """A long table in which each column follows from its neighbour looks like a short trace of very many states."""
    return len(layout.columns) > max(2 * layout.cycles, 20) and not is_plainly_a_cohort(layout.cached(book))


def _assembled(reader: FormulaReader, found: list[Trace], failures: list[_Failure]) -> FoundModel:
    book = reader.book
    # Flows on a sheet of their own follow from their row before too, but all of them are fed from outside.
    found = [trace for trace in found if len(trace.inflows) < len(trace.layout.columns)] or found
    found = _without_repeats(book, found)
    failures = [failure for failure in failures if not any(_overlaps(failure.layout, trace) for trace in found)]
    drawn = copies_for_a_psa(book, found)
    found = [trace for trace in found if trace not in drawn]
    union = Union.of(book, found)
    traces = union.traces
    model = FoundModel(reader, union.states, [], max(trace.layout.cycles for trace in traces))
    if drawn:
        copies = listing(str(trace.layout.area) for trace in drawn)
        model.notes.append(f"Not taken for strategies, since they repeat the others with random inputs: {copies}.")
    others = (trace for trace in found if trace not in traces and is_plainly_a_cohort(trace.cached(book)))
    model.facts += [UnreadTrace(trace.layout.area.first, None) for trace in others]
    for layout, error in failures:
        names = state_names(book, layout, layout.columns)
        is_an_arm = shares_states(names, model.states) or shares_states(model.states, names)
        if isinstance(error, ErrorValueError):
            if is_an_arm or (len(layout.columns) >= len(model.states) and looks_like_a_trace(book, layout)):
                if len(traces) < 2 or not _stands_apart(book, layout, traces):
                    raise error
                model.facts.append(UnreadTrace(error.fact.at, f"gives {error.fact.value}, and no other sheet uses it"))
        elif is_an_arm or looks_like_a_trace(book, layout):
            model.facts.append(UnreadTrace(error.cell, error.reason))
    names = strategy_names(book, [replace(trace.layout, columns=trace.columns) for trace in traces], union.own_words)
    for name, trace, positions in zip(names, traces, union.positions, strict=True):
        model.arms.append(_arm(model, name, trace, positions))
        model.facts += [*trace.facts, *_inflows(model.arms[-1], trace)]
        if trace.left_out:
            left = listing(str(trace.layout.state(column).at(1)) for column in trace.left_out)
            model.notes.append(f"Not taken for states, since they only count or add up: {left}.")
        if trace.remainder == UNTRACKED:
            model.notes.append(f"{name} has no column for the dead, so those who leave it go to a state Dead.")
    _lend_rows(model, union.positions)
    return model


def _stands_apart(book: Book, layout: Layout, traces: list[Trace]) -> bool:
    """As an old copy of the model does, on a sheet of its own that nothing reads."""
    if any(layout.sheet in trace.layout.sheets for trace in traces):
        return False
    return not any(book.refers_to(sheet, layout.sheet) for sheet in book.sheets if sheet != layout.sheet)


def _without_repeats(book: Book, found: list[Trace]) -> list[Trace]:
    """One cohort may be found twice: in part, from each of its sheets, or again where its steps are worked out."""
    kept: list[Trace] = []
    for trace in sorted(found, key=lambda trace: (-len(trace.columns), -trace.layout.cycles)):
        if not any(_overlaps(trace.layout, other) or _is_working_of(book, trace, other) for other in kept):
            kept.append(trace)
    return [trace for trace in found if trace in kept]


def _overlaps(layout: Layout, trace: Trace) -> bool:
    whole = replace(trace.layout, columns=trace.columns)
    return any(whole.has_column(layout.state(column)) for column in layout.columns)


def _is_working_of(book: Book, trace: Trace, other: Trace) -> bool:
    last_row = (other.layout.state(column).at(other.layout.cycles) for column in other.layout.columns)
    return all(any(trace.layout.place(area.first) for area in precedents(book, cell)) for cell in last_row)


def _arm(model: FoundModel, name: str, trace: Trace, positions: list[int]) -> Arm:
    layout, position = trace.layout, dict(zip(trace.columns, positions, strict=True))
    moves = {(position[a], position[b]): node for (a, b), node in trace.moves.items()}
    moves = held_after(model.reader, moves, layout.cycles, model.cycles or 1)
    holdings = [Holding(layout.state(column), (state,)) for column, state in position.items() if column != UNTRACKED]
    places = [layout.state(layout.columns[0]).at(1)] * len(model.states)
    for cells, (state,) in holdings:
        places[state] = cells.at(1)
    cached = np.zeros((layout.cycles + 1, len(model.states)))
    cached[:, positions] = trace.cached(model.reader.book)
    return Arm(name, layout.area, moves, places, cached, layout.runs_down, holdings)


def _lend_rows(model: FoundModel, positions: list[list[int]]) -> None:
    """Nobody enters a state that an arm lacks, so its row can be that of an arm which has it."""
    for arm, own in zip(model.arms, positions, strict=True):
        for state in set(range(len(model.states))).difference(own):
            lender = next(one for one, held in zip(model.arms, positions, strict=True) if state in held)
            arm.moves |= {move: node for move, node in lender.moves.items() if move[0] == state}
            arm.places[state] = lender.places[state]


def _inflows(arm: Arm, trace: Trace) -> Iterator[Inflow]:
    assert arm.cached is not None
    totals = arm.cached.sum(axis=1)
    for column in trace.inflows:
        yield Inflow(trace.layout.state(column).at(1), float(totals[0]), float(totals[-1]))


def from_matrices(book: Book, cycle: Duration, areas: list[Area]) -> FoundModel:
    """Transition matrices with no trace. A range may hold their headers."""
    model = FoundModel(_reader(book, cycle, 1), [], [])
    for name, (first, last) in zip(matrix_names(book, areas), areas, strict=True):
        if book.label(first._replace(column=last.column)):
            first = first.shifted(1, 0)
        if book.label(first._replace(row=last.row)):
            first = first.shifted(0, 1)
        size, inputs = last.row - first.row + 1, model.reader.inputs
        if size != last.column - first.column + 1 or not 2 <= size <= 200 or len(model.states) not in (0, size):
            message = f"{Area(first, last)} is not a square of 2 to 200 states, the same for each strategy"
            raise BookError(message, "give --matrix the cells of the probabilities", first)
        labels = [
            inputs.nearest_label(first.shifted(0, i), -1, 0, 2) or inputs.nearest_label(first.shifted(i, 0), 0, -1, 2)
            for i in range(size)
        ]
        names = (
            [label or "" for label in labels]
            if all(labels) and len(set(labels)) == size
            else [f"State {i + 1}" for i in range(size)]
        )
        inputs.states = model.states = model.states or names
        moves = {}
        for i, j in np.ndindex(size, size):
            try:
                moves[i, j] = values.formula(model.reader.cell(first.shifted(i, j), FIXED))
            except READING_ERRORS as error:
                raise BookError(f"this cell of the matrix {error}", "give it a number", first.shifted(i, j)) from None
        kept = {move: node for move, node in moves.items() if not values.is_number(node, 0)}
        model.arms.append(Arm(name, Area(first, last), kept, [first.shifted(i, i) for i in range(size)]))
    return model
