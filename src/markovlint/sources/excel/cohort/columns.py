"""Tells the states of a block from its other columns, by their cached values."""

from collections.abc import Iterator

import numpy as np

from markovlint.maths.conversions import Array
from markovlint.model.vocabulary import names_the_dead
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.cohort.labels import header
from markovlint.sources.excel.cohort.layout import Layout
from markovlint.sources.excel.formulas.precedents import precedents

ByColumn = dict[int, Array]
"""The cached values of columns."""
_MOST_SPOILT = 2
_MOST_DRIFT = 0.25
"""The share by which a cohort's size may stray by mistake, and it still be taken for one at sight."""


def keeps_its_size(people: Array) -> bool:
    """Of a trace by (row, column)."""
    return bool(people[0].sum() > 0 and rows_of_its_size(people).all())


def rows_of_its_size(people: Array) -> Array:
    """A probability above 1 can make the numbers grow without end, and their rounding errors with them."""
    totals = people.sum(axis=1)
    return np.asarray(np.abs(totals - totals[0]) < 1e-9 * np.maximum(totals[0], np.abs(people).max(axis=1, initial=0)))


def is_plainly_a_cohort(people: Array) -> bool:
    """People move between its columns, and there are always about as many. Rows with an error are passed over."""
    people = people[~np.isnan(people).any(axis=1)]
    if len(people) < 3 or (size := people[0].sum()) <= 0 or people.min() < -_MOST_DRIFT * size:
        return False
    changes = people[-1] - people[0]
    return bool(changes.min() < 0 < changes.max() and np.ptp(people.sum(axis=1)) < _MOST_DRIFT * size)


def only_grows(people: Array) -> bool:
    """As the serial numbers of a list do, in the rows that have no error."""
    changes = np.diff(people[~np.isnan(people).any(axis=1)], axis=0)
    return bool(changes.size and changes.min() >= 0 < changes.max())


def drift(book: Book, layout: Layout) -> float:
    """How far the cohort's size strays, as a share of it."""
    people = np.nan_to_num(layout.cached(book))
    totals = people.sum(axis=1)
    return 0.0 if keeps_its_size(people) else float(np.ptp(totals) / totals[0]) if totals[0] > 0 else np.inf


def living_remainder(book: Book, layout: Layout) -> tuple[int, ...]:
    """A column that is the cohort less the other states, as `=N-F6-G6` is, and that people start in or leave."""
    if keeps_its_size(layout.cached(book)):
        return ()
    for column in layout.neighbours(book):
        cached = dict(zip((*layout.columns, column), layout.cached(book, (*layout.columns, column)).T, strict=True))
        read = {layout.place(at) for area in precedents(book, layout.state(column).at(layout.cycles)) for at in area}
        is_living = column in layout.looked_back or (
            cached[column][0] > 0 and not any(cached[one][0] for one in layout.columns)
        )
        if is_living and any(read) and np.ptp(cached[column]) > 0:
            whole = np.array(list(_without_extras(cached, {column}).values())).T
            # One wrong cell in such a column spoils only its own row.
            spoilt = (~rows_of_its_size(whole)).sum()
            if whole[0].sum() > 0 and spoilt <= min(_MOST_SPOILT, layout.cycles // 5):
                return (column,)
    return ()


def sums(book: Book, layout: Layout) -> Iterator[int]:
    """Columns that are the sum of all the others, but for at most one that counts the cycles."""
    cached = dict(zip(layout.columns, np.nan_to_num(layout.cached(book).T), strict=True))
    for column, own in cached.items():
        others = [people for other, people in cached.items() if other != column]
        if len(others) > 1 and own[0] > 0:
            whole = np.sum(others, axis=0)
            wholes = [whole, *(whole - people for people in others if len(others) > 2)]
            if any(np.allclose(own, one, rtol=1e-12, atol=0) for one in wholes):
                yield column


def _drift(cached: ByColumn) -> float:
    totals = np.nansum(list(cached.values()), axis=0)
    return float(np.abs(totals - totals[0]).sum())


def counters(book: Book, layout: Layout) -> list[int]:
    """Columns that only count, add up or stay empty. The cohort keeps its size without them."""
    cached = dict(zip(layout.columns, layout.cached(book).T, strict=True))
    cached = {column: v for column, v in cached.items() if v.any() or book.formula(layout.state(column).at(1))}
    if not cached or _is_closed(cached):
        return [column for column in layout.columns if column not in cached]
    summed = _summed(book, layout, cached)
    if any(summed_dead(book, layout)):
        return [column for column in layout.columns if column not in summed]
    cached = {
        column: cached[column] for column in cached if column in summed or not _outgrows(book, layout, cached, column)
    }
    kept = _without_extras(cached, summed | set(_other_deaths(book, layout, cached)))
    if not _is_closed(kept):
        # The dead may be the cohort less the others, and a counter is only seen to be extra beside them.
        for column in layout.neighbours(book):
            people = layout.cached(book, (column,))[:, 0]
            if abs(people[0]) < 1e-12 and _is_closed(whole := _without_extras(cached | {column: people}, {column})):
                return [column for column in layout.columns if column not in whole]
        # With no column for the dead the cohort shrinks, and a state that only empties is part of that.
        kept |= {column: people for column, people in cached.items() if 0 <= people[-1] < people[0]}
    return [column for column in layout.columns if column not in kept]


def _outgrows(book: Book, layout: Layout, cached: ByColumn, column: int) -> bool:
    """As a running sum of life years does the cohort, while the other columns lose people."""
    own, others = cached[column], np.sum([cached[one] for one in cached if one != column], axis=0)
    if len(cached) < 2 or not (np.diff(own) >= 0).all() or is_named_dead(book, layout, column):
        return False
    return bool(own[-1] > 2 * others[0] > 0 and others[-1] <= others[0] and own[0] <= others[0])


def _is_closed(cached: ByColumn) -> bool:
    return _drift(cached) < 1e-9 * sum(float(np.nansum(np.abs(people))) for people in cached.values())


def _summed(book: Book, layout: Layout, cached: ByColumn) -> set[int]:
    """The columns that a check column adds up with the starting cohort: the workbook itself takes them for states."""
    found: set[int] = set()
    for column in layout.neighbours(book):
        cell = layout.state(column).at(1)
        for area in precedents(book, cell) if "SUM(" in (book.formula(cell) or "") else ():
            columns = {one for one in cached if area.holds(layout.state(one).at(1))}
            found |= columns if any(cached[one][0] for one in columns) else set()
    return found


def is_named_dead(book: Book, layout: Layout, column: int) -> bool:
    return names_the_dead(header(book, layout, column)[0] or "")


def _other_deaths(book: Book, layout: Layout, cached: ByColumn) -> Iterator[int]:
    """A count of deaths cannot exceed the dead. Such a column is a state, whose people were never taken from theirs."""
    dead = {column: cached[column] for column in _rising(cached) if is_named_dead(book, layout, column)}
    size = sum(people[0] for people in cached.values())
    for column, people in dead.items():
        others = sum(dead.values()) - people
        if len(dead) > 1 and people[-1] <= size and (people > others + 1e-9 * size).any():
            yield column


def _rising(cached: ByColumn) -> set[int]:
    return {column for column, people in cached.items() if not people[0] and (np.diff(people) >= 0).all()}


def _without_extras(cached: ByColumn, states: set[int]) -> ByColumn:
    kept = dict(cached)
    while len(kept) > 1 and not _is_closed(kept):
        now = _drift(kept)
        gains = {
            column: now - _drift({k: v for k, v in kept.items() if k != column}) for column in kept.keys() - states
        }
        # A state that gains people by mistake must stay, so among the states only a column that is wholly extra may go.
        extra = [
            column
            for column, gain in gains.items()
            if gain > 0
            and (gain >= 0.999 * np.nansum(np.abs(kept[column] - kept[column][0])) or _is_aside(kept, column))
        ]
        if not extra:
            break
        del kept[max(extra, key=gains.__getitem__)]
    return kept


def _is_aside(cached: ByColumn, column: int) -> bool:
    """Whether a column only rises and stands apart, while the dead have a column among the others."""
    rising, others = _rising(cached), cached.keys() - {column}
    return (
        column in rising and not others & {column - 1, column + 1} and any(one - 1 in others for one in rising & others)
    )


def with_lone_states(book: Book, layout: Layout, groups: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """A state that exchanges nobody with the others belongs to the group with which the workbook counts it."""
    cached = dict(zip(layout.columns, layout.cached(book).T, strict=True))
    alone = (group[0] for group in groups if len(group) == 1)
    lone = {column for column in alone if cached[column][0] > 0 and (np.diff(cached[column]) <= 0).all()}
    for column in layout.neighbours(book) if lone else ():
        areas = list(precedents(book, layout.state(column).at(layout.cycles)))
        parts = [{one for one in cached if area.holds(layout.state(one).at(layout.cycles))} for area in areas]
        read = set[int]().union(*parts)
        hosts = [group for group in groups if len(group) > 1 and read.intersection(group)]
        if len(hosts) != 1 or not (joining := read & lone):
            continue
        whole = tuple(sorted({*hosts[0], *joining}))
        is_sum = np.allclose(layout.cached(book, (column,))[:, 0], sum(cached[one] for one in read), rtol=1e-9)
        sizes = (np.log10(sum(cached[one][0] for one in group) or np.nan) for group in (hosts[0], whole))
        was_round, is_round = (abs(size - np.round(size)) < 1e-9 for size in sizes)
        if is_sum or (not was_round and (is_round or read in parts)):
            groups, lone = [whole, *(group for group in groups if group[0] not in whole)], lone - joining
    return sorted(groups)


def summed_dead(book: Book, layout: Layout) -> Iterator[int]:
    """Columns that are named for the dead and summed with the states, but do not build on their own last row."""
    columns = (*layout.columns, *layout.neighbours(book))
    cached = dict(zip(columns, layout.cached(book, columns).T, strict=True))
    for column in sorted(_summed(book, layout, cached) - set(layout.columns)):
        if is_named_dead(book, layout, column):
            yield column
