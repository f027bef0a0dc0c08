"""Traces that are written as equations: in each round of a loop, some numbers are weighted sums of the last round's."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce
from itertools import pairwise

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.graphs import reached_from
from markovlint.sources.r.cohort.reach import Reaches, TooManyWaysError, Way
from markovlint.sources.r.cohort.trace import MOST_TRACES, Marks, Trace, moves_a_cohort
from markovlint.sources.r.following.numbers import HANDED_ON, OPERATIONS, Num, Number, bare
from markovlint.sources.r.following.record import Loop, Record

_MOST_KEPT = 400
"""In one round."""
_MOST_TRIES = 2
"""Of the runs of one loop."""
_DEEPEST = 100
Column = list[Num]
"""What one assignment keeps, in each round."""


def written_out(record: Record) -> list[Trace]:
    found: list[Trace] = []
    idle = Counter[object]()
    for loop in record.loops:
        if idle[loop.site] >= _MOST_TRIES:
            continue
        before = len(found)
        is_outer = any(one.site is not loop.site and loop.site.holds(one.site) for one in found)
        if not is_outer and loop.bounds[2] - loop.bounds[1] <= _MOST_KEPT:
            with suppress(TooManyWaysError):
                found += _Equations(loop, _columns(loop, record.kept)).traces()
        idle[loop.site] += len(found) == before
        if len(found) >= MOST_TRACES:
            break
    return found


def _columns(loop: Loop, kept: Sequence[Num]) -> list[Column]:
    """Those that every round has. Where several hold the same numbers, the last stands for them."""
    bounds = loop.bounds if loop.bounds[-1] > loop.bounds[-2] else loop.bounds[:-1]
    found: dict[object, Column] = {}
    for start, end in pairwise(bounds):
        seen = Counter[object]()
        for number in kept[start:end]:
            seen[number.site] += 1
            found.setdefault((number.site, seen[number.site]), []).append(number)
    whole = [column for column in found.values() if len(column) == len(bounds) - 1 > 2]
    fresh = [column for column in whole if bare(column[1]) is not bare(column[2]) and _operation(column[1])]
    earlier = {bare(column[0]) for column in fresh}
    own = [column for column in fresh if bare(column[1]) not in earlier]  # the others only copy the last round
    distinct = {bare(column[1]): column for column in sorted(own, key=lambda column: column[1].op == "at")}
    return list(distinct.values())


def _operation(number: Number) -> Num | None:
    return found if isinstance(found := bare(number), Num) and found.args else None


@dataclass
class _Equations:
    loop: Loop
    columns: list[Column]

    def traces(self) -> Iterator[Trace]:
        uses = {i: self._used(i) for i in range(len(self.columns))}
        carried = {j for used in uses.values() for j in used}
        while dropped := {i for i in carried if not uses[i] & carried or not self._is_linear(i, carried)}:
            carried -= dropped
        links = {i: {j for j in carried if j in uses[i] or i in uses[j]} for i in carried}
        while carried:
            group = sorted(reached_from(links, [min(carried)]))
            carried -= set(group)
            if trace := self._trace([self.columns[i] for i in group]):
                yield trace

    def _used(self, i: int) -> set[int]:
        """The columns whose numbers of the round before this one rests on."""
        before = {bare(column[1]): j for j, column in enumerate(self.columns)}
        found, seen, waiting = set[int](), set[Num](), [self.columns[i][2]]
        while waiting and len(seen) < 5_000:
            if (number := waiting.pop()) in before:
                found.add(before[number])
            elif number not in seen:
                seen.add(number)
                waiting += (arg for arg in number.args if isinstance(arg, Num))
        return found

    def _is_linear(self, i: int, carried: set[int]) -> bool:
        """A counter gains a fixed amount, and a running total of costs more than there are people."""
        own = [self.columns[j] for j in sorted(carried)]
        terms = _terms(self.columns[i][2], [column[1] for column in own])
        if terms is None:
            return False
        is_alone = all(own[state] is self.columns[i] for state, _ in terms if state is not None)
        return not (is_alone and any(state is None for state, _ in terms))

    def _trace(self, group: list[Column]) -> Trace | None:
        """Running totals look like states that nobody leaves, so those go that the cohort's size does not need."""
        ends = [
            column
            for column in group
            if not any(_feeds(column, other, group) for other in group if other is not column)
        ]
        needed = [column for column in group if column not in ends]
        choices = [
            [end for k, end in enumerate(ends[:8]) if bits >> k & 1] for bits in range(2 ** len(ends[:8]) - 1, -1, -1)
        ]
        options = [[column for column in group if column in needed or column in chosen] for chosen in choices]
        sums = [
            np.array([[one.value for one in column] for column in option]).sum(axis=0) for option in options if option
        ]
        drifts = [np.nan_to_num(np.ptp(total) / np.abs(total).max(initial=1e-300)) for total in sums]
        best = min(range(len(drifts)), key=lambda k: round(drifts[k], 9), default=None)
        if best is None:
            return None
        states = options[best] if drifts[best] < 0.3 else needed + [end for end in ends if _empties(end, group)]
        return _from_columns(self.loop, states) if states else None


def _terms(number: Number, before: Sequence[Number]) -> list[tuple[int | None, Way]] | None:
    """Each with the state of the row before that it counts, or None for a fixed amount."""
    marks: Marks = {key: (1, (state,)) for state, count in enumerate(before) for key in _keys(count, before)}
    reaches = Reaches([marks])
    if not (reach := reaches.of(number)) or reach.bend:
        return None
    ways = [
        (marks[way.people][1][0] if isinstance(way.people, Num) and way.people in marks else None, way)
        for way in reaches.ways(number, marks)
    ]
    return [(state, way) for state, way in ways if state is not None or float(way.people)]


def _keys(count: Number, row: Sequence[Number]) -> list[Num]:
    is_own = _operation(count) and sum(bare(other) is bare(count) for other in row) == 1
    return [key for key in (bare(count) if is_own else count,) if isinstance(key, Num)]


def _shares(column: Column, group: Sequence[Column]) -> list[float]:
    found = [0.0] * len(group)
    for state, way in _terms(column[2], [one[1] for one in group]) or ():
        if state is not None:
            found[state] += way.sign * float(_product(way, column[2]))
    return found


def _feeds(column: Column, other: Column, group: list[Column]) -> bool:
    """Whether people go from one to the other, and are then missing from the first."""
    at = group.index(column)
    return _empties(column, group) and _shares(other, group)[at] != 0


def _empties(column: Column, group: list[Column]) -> bool:
    return abs(_shares(column, group)[group.index(column)] - 1) > 1e-12


def _made(op: str, like: Num, *args: Number) -> Num:
    """An operation that the script implies. It is placed where its equation is."""
    return Num(OPERATIONS[op](*map(float, args)), op, args, like.site, like.env, "implied")


def _product(way: Way, like: Num) -> Number:
    above = [factor for factor, power in reversed(way.factors) if power > 0]
    product = reduce(lambda a, b: _made("*", like, a, b), above) if above else 1.0
    return reduce(lambda a, b: _made("/", like, a, b), (factor for factor, power in way.factors if power < 0), product)


def _matrix(row: Sequence[Num], before: Sequence[Number], cohort: float) -> list[list[Number]] | None:
    found: list[list[Number]] = []
    for count in row:
        if (terms := _terms(count, before)) is None:
            return None
        column: list[Number | None] = [None] * len(before)
        for state, way in terms:
            share = _product(way, count)
            if state is None and not np.isclose(float(way.people) * float(share), cohort, rtol=1e-12):
                return None
            for i in range(len(before)) if state is None else [state]:  # the cohort, less the others
                own, known = 1.0 if state is None else share, column[i]
                first = own if way.sign > 0 else _made("neg", count, own)
                column[i] = first if known is None else _made("+" if way.sign > 0 else "-", count, known, own)
        found.append(
            [0.0 if cell is None or (abs(float(cell)) < 1e-15 and _is_cancelled(cell)) else cell for cell in column]
        )
    return found


def _is_cancelled(cell: Number) -> bool:
    return isinstance(cell, Num) and cell.info == "implied" and cell.op != "*"


def _before(row: Sequence[Number], later: Sequence[Num], theirs: Sequence[Number]) -> list[Number] | None:
    """The numbers that stand in `row`'s formulas where `theirs` stand in those of the `later` row."""
    wanted, found = {bare(count): state for state, count in enumerate(theirs)}, dict[int, Number]()
    waiting, seen = list(zip(row, later, strict=True)), set[object]()
    while waiting and len(seen) < 20_000:
        ours, other = pair = waiting.pop()
        a, b = bare(ours), bare(other)
        if b in wanted:
            found.setdefault(wanted[b], ours)
        elif isinstance(a, Num) and isinstance(b, Num) and a is not b and pair not in seen:
            seen.add(pair)
            if a.op == b.op and len(a.args) == len(b.args):
                waiting += zip(a.args, b.args, strict=True)  # type: ignore[arg-type]
    return [found[state] for state in range(len(row))] if len(found) == len(row) else None


def _from_columns(loop: Loop, columns: list[Column]) -> Trace | None:
    rows: list[Sequence[Num]] = list(zip(*columns, strict=True))
    start = _before(rows[0], rows[1], rows[0])
    if start is None:
        return None
    # The first cycle is often written out before the loop.
    worked_out = [count for count in start if isinstance(count, Num) and _operation(count)]
    if len(worked_out) == len(start) and (earlier := _before(start, rows[1], rows[0])):
        rows, start = [worked_out, *rows], earlier
    start = _apart(start, rows[0][0])
    cohort = sum(map(float, start))
    matrices = [_first_matrix(start, rows, cohort), *(_matrix(row, before, cohort) for before, row in pairwise(rows))]
    if matrices[0] is None or not _gives(matrices[0], start, rows[0]):  # its code is not that of the later cycles
        matrices[0] = matrices[1]
    whole = [matrix for matrix in matrices if matrix is not None]
    if len(whole) < len(matrices) or not cohort > 0 or not _gives(whole[0], start, rows[0]):
        return None
    trace = Trace(len(columns), loop.site, loop.top, [start, *rows], list(whole))
    trace.marks = {
        key: (k, (state,))
        for k, row in enumerate(rows, 1)
        for state, count in enumerate(row)
        for key in _keys(count, row)
    }
    trace.mark_start()
    lost = 1 - trace.shares.sum(axis=2)
    if (
        (np.abs(lost) > 1e-9).any()
        and (lost > -1e-9).all()
        and not (trace.shares.diagonal(0, 1, 2) == 1).all(axis=0).any()
    ):
        trace = _with_the_dead(trace, rows[0][0])
    return trace if trace.size > 1 and moves_a_cohort(trace.shares[0]) else None


def _first_matrix(start: Sequence[Number], rows: Sequence[Sequence[Num]], cohort: float) -> list[list[Number]] | None:
    """Empty states often start from one and the same zero, so the second cycle must show which is which."""
    like = rows[0][0]
    own = [Num(float(count), "number", (), like.site, like.env) for count in start]
    made: dict[tuple[Number, Number], Number] = {}
    places = {bare(count): own[state] for state, count in enumerate(rows[0])}

    def from_own(first: Number, second: Number, depth: int = 0) -> Number:
        a, b = bare(first), bare(second)
        if b in places:
            return places[b]
        if not (isinstance(a, Num) and isinstance(b, Num)) or a is b or depth > _DEEPEST:
            return first
        if (first, second) not in made:
            is_alike = a.op == b.op and len(a.args) == len(b.args)
            args = tuple(from_own(x, y, depth + 1) for x, y in zip(a.args, b.args, strict=True)) if is_alike else a.args
            is_same = all(new is old for new, old in zip(args, a.args, strict=True))
            made[first, second] = first if is_same else Num(a.value, a.op, args, a.site, a.env, a.info)
        return made[first, second]

    row = [from_own(first, second) for first, second in zip(rows[0], rows[1], strict=True)]
    counts = [count for count in row if isinstance(count, Num)]
    return _matrix(counts, own, cohort) if len(counts) == len(row) else None


def _apart(start: list[Number], like: Num) -> list[Number]:
    return [count if isinstance(count, Num) else Num(count, "number", (), like.site, like.env) for count in start]


def _gives(matrix: list[list[Number]], before: Sequence[Number], row: Sequence[Number]) -> bool:
    found = np.array([list(map(float, column)) for column in matrix]) @ np.array(list(map(float, before)))
    return bool(np.allclose(found, list(map(float, row)), rtol=1e-10, equal_nan=True))


def _with_the_dead(trace: Trace, like: Num) -> Trace:
    """For a script that follows only the living, or takes the dead as the rest."""
    matrices: list[Sequence[Sequence[Number]]] = []
    for matrix in trace.matrices:
        dying = [_missing([column[i] for column in matrix], i, like) for i in range(trace.size)]
        matrices.append([*([*column, 0.0] for column in matrix), [*dying, 1.0]])
    rows: list[Sequence[Number]] = [[*row, trace.cohort - sum(map(float, row))] for row in trace.rows]
    return Trace(trace.size + 1, trace.site, trace.top, rows, matrices, marks=trace.marks)


def _missing(row: list[Number], state: int, like: Num) -> Number:
    """What a row lacks of 1. That is mostly what its own state's share takes away, and no other state gains."""
    lacking = 1 - sum(map(float, row))
    if abs(lacking) < 1e-14:
        return 0.0
    waiting = [row[state]]
    for part in waiting:
        if isinstance(part, Num):
            if abs(part.value - lacking) < 1e-14:
                return part
            waiting += part.args if part.op in (*HANDED_ON, "+", "-", "*", "sum") and len(waiting) < 100 else ()
    return reduce(lambda left, cell: _made("-", like, left, cell), filter(float, row), 1.0)  # type: ignore[arg-type, return-value]
