"""Partitioned survival: one state is the gap between two survival curves."""

import re
from collections.abc import Iterator

import numpy as np

from markovlint.sources.measures import words_of
from markovlint.sources.r.cohort.trace import Series, Trace
from markovlint.sources.r.following.numbers import HANDED_ON, Num, Number, bare
from markovlint.sources.r.following.record import Record

_FEWEST_ROWS = 4
_FREE = re.compile(r"\b([pedr]fs|pf|ttp|stable|sd|pre|free|remission)\b")
_ALIVE = re.compile(r"\b(os|overall|alive)\b")
_BETWEEN = re.compile(r"\b(prog\w*|pd|pps?|post\w*|relapse\w*|recur\w*|sick)\b")


def partitioned(record: Record) -> list[Trace]:
    found: dict[tuple[Number, Number], Trace] = {}
    for column in _columns(record):
        if not (curves := _curves(column)) or not _is_a_state(column[1], *(curve[1] for curve in curves)):
            continue
        alive, free = curves
        if (key := (bare(alive[1]), bare(free[1]))) not in found:
            found[key] = _trace(column, alive, free)
    return list(found.values())


def _is_a_state(gap: Number, alive: Number, free: Number) -> bool:
    """The gap between two arms' curves has the same arithmetic, so only the names tell."""
    between, upper, lower = map(_words, (gap, alive, free))
    is_named = _BETWEEN.search(between) or (_ALIVE.search(upper) and _FREE.search(lower))
    return (
        bool(is_named)
        and not (_ALIVE.search(lower) and not _FREE.search(lower))
        and not (_FREE.search(upper) and not _ALIVE.search(upper))
    )


def _words(number: Number) -> str:
    found: list[str] = []
    while isinstance(number, Num) and number.args and len(found) < 12:
        found += [number.info.name, *number.info.keys] if number.op in HANDED_ON else []
        number = number.args[0]
    return words_of(" ".join(found))


def _columns(record: Record) -> Iterator[list[Num]]:
    """What each assignment kept of one subtraction, whether all at once or in a loop."""
    columns: dict[object, list[Num]] = {}
    for number in record.kept:
        if gap := _gap(number):
            column = columns.setdefault((number.site, number.env, gap.site), [])
            if column and float(gap.args[0]) > float((_gap(column[-1]) or gap).args[0]) + 1e-9:  # the next strategy's
                yield column[:]
                column.clear()
            column.append(number)
    yield from columns.values()


def _gap(number: Number) -> Num | None:
    """The subtraction, which may be kept from falling below 0."""
    if isinstance(found := bare(number), Num) and found.op == "max" and len(found.args) == 2:
        found = next(
            (bare(one) for one, other in (found.args, found.args[::-1]) if float(other) == 0 and _gap(one)), 0.0
        )
    return found if isinstance(found, Num) and found.op == "-" else None


def _curves(column: list[Num]) -> tuple[Series, Series] | None:
    gaps = [gap for number in column if (gap := _gap(number))]
    if len(gaps) < _FEWEST_ROWS:
        return None
    alive, free = (tuple(gap.args[side] for gap in gaps) for side in (0, 1))
    a, b = (np.array(list(map(float, curve))) for curve in (alive, free))
    falls = all(
        (np.diff(one) <= 1e-9).all() and 0.5 < one[0] <= 1 + 1e-9 and -1e-9 <= one[-1] < one[0] for one in (a, b)
    )
    is_one_curve = np.allclose(a[1:], b[:-1]) or np.allclose(a[:-1], b[1:])
    return (alive, free) if falls and not is_one_curve else None


def _trace(column: list[Num], alive: Series, free: Series) -> Trace:
    like = column[0]
    is_held = any(float(gap) > float(a) - float(b) + 1e-15 for gap, a, b in zip(column, alive, free, strict=True))
    upper = tuple(
        Num(max(float(a), float(b)), "max", (a, b), like.site, like.env, "implied")
        for a, b in zip(alive, free, strict=True)
    )
    curves: list[Series] = [free, upper if is_held else alive]
    late = abs(float(free[0]) - 1) > 1e-9  # its first row is the end of the first cycle
    trace = Trace(3, like.site, like.info.statement, curves=[(1.0,) * late + curve for curve in curves])
    trace.rows = [(b, float(a) - float(b), 1 - float(a)) for b, a in zip(*trace.curves, strict=True)]
    held = [(free, (0,)), (column, (1,)), *([] if is_held else [(alive, (0, 1))])]
    for series, states in held:
        for row, count in enumerate(series, late):
            for key in _keys(count):
                trace.marks.setdefault(key, (row, states))
    trace.rows = [(*row[:1], gap, row[2]) for row, gap in zip(trace.rows, (0.0,) * late + tuple(column), strict=True)]
    return trace


def _keys(count: Number) -> list[Num]:
    """A typed 1 at the start of a curve may be used for much else, so only what holds it counts."""
    found = []
    while isinstance(count, Num) and count.args:
        found.append(count)
        if count.op not in HANDED_ON:
            break
        count = count.args[0]
    return found[-1:]
