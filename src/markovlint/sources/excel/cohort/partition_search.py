"""Finds the columns in which survival curves share a cohort out among states."""

import re
from collections.abc import Iterator
from dataclasses import field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.conversions import Array
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.cohort.in_step import beside, position
from markovlint.sources.excel.cohort.series import Columns, Series, falls, is_same
from markovlint.sources.excel.cohort.time_words import words_of

_REACH = 30
"""How many columns apart the states of one strategy may be."""
_OVERALL = re.compile(r"\b(os|overall|alive)\b")
_EVENT_FREE = re.compile(r"\b([pedr]fs|pf|(progression|event|disease|relapse|recurrence) free)\b")
_SURVIVAL = re.compile(r"\b(os|alive|surviv\w+|s t)\b")
_DEAD = re.compile(r"\b(dead|deaths?|died?)\b")
_VALUED = re.compile(r"\b(costs?|qalys?|utilit\w+|lys?|life years?|disc|discounted)\b")
_COMPARISON = re.compile(r"\b(incr?|increment\w*|diff|difference|gain\w*|delta|δ|vs|check|error|residual)\b")


class Curve(NamedTuple):
    cells: Cell
    full: float
    """What it holds when everyone is in it: 1, 100 or the cohort's size."""


class Band(NamedTuple):
    """A living state: those under its curve, and not under the one before."""

    column: Cell | None
    curve: Curve | None
    """One of the two may be missing."""
    is_floored: bool = False
    """Whether the curves cross, and the column holds 0 there."""


@dataclass(frozen=True)
class Partition:
    bands: tuple[Band, ...]
    dead: Cell | None
    rows: int
    size: float
    level: Array = field(compare=False)
    """The last band's curve, in people."""

    @property
    def first(self) -> Cell:
        assert self.bands[0].column
        return self.bands[0].column

    @property
    def columns(self) -> list[Cell]:
        """Those of its states or, for a state that has none, of its curve."""
        found = [band.column or (band.curve and band.curve.cells) for band in self.bands]
        return [column for column in (*found, self.dead) if column]

    @property
    def own(self) -> list[Cell]:
        """The columns that no other strategy can share with it."""
        return self.columns[1:] or self.columns


def _close(one: Array, other: Array, size: float) -> bool:
    """But for the starting row, and the odd cell that is typed over."""
    return bool((np.abs(one[1:] - other[1:]) <= 1e-9 * size).mean() >= 0.75)


def _distance(partition: Partition, column: Cell) -> tuple[bool, int]:
    """A state's column is most likely the next after that of the state before."""
    by = position(column) - position(partition.columns[len(partition.bands) - 1])
    return by < 0, abs(by)


@dataclass
class Search:
    columns: Columns

    def partitions(self, with_survival_alone: bool) -> list[Partition]:
        """By the surest sign that any of them has."""
        if self._has_markov_trace():
            return []
        found = self._in_use(self._distinct(list(self._by_differences())))
        found = found or self._distinct(list(self._by_paired_curves()))
        return found or (self._distinct(list(self._by_survival())) if with_survival_alone else [])

    def within(self, area: Area, with_survival_alone: bool) -> Partition | None:
        """The partition whose columns a user has named."""
        found = [
            *self._by_differences(area),
            *self._by_paired_curves(),
            *(self._by_survival() if with_survival_alone else ()),
        ]
        for partition in sorted(found, key=lambda one: -len(one.columns)):
            rows = sum(area.holds(partition.first.at(k)) for k in range(partition.rows))
            if rows > 1 and all(area.holds(column.at(0)) for column in partition.columns[: len(partition.bands)]):
                return replace(partition, rows=rows)
        return None

    @cached_property
    def _falling(self) -> dict[Series, Array]:
        book, found = self.columns.book, {}
        for series in self.columns.all:
            first, last = (book.value(series.cells.at(k)) for k in (0, series.rows - 1))
            is_lower = isinstance(first, float) and isinstance(last, float) and first >= 0.5 and first > last
            if is_lower and not self._says(_VALUED, series.cells) and falls(numbers := self.columns.numbers(*series)):
                found[series] = numbers
        return found

    def _says(self, words: re.Pattern[str], column: Cell) -> bool:
        return bool(words.search(" ".join(words_of(self.columns.header(column)))))

    def _is_overall(self, column: Cell) -> bool:
        """`PFS capped by OS` is not: the curve that a header names first is its own."""
        header = " ".join(words_of(self.columns.header(column)))
        overall, free = _OVERALL.search(header), _EVENT_FREE.search(header)
        return overall is not None and (free is None or overall.start() < free.start())

    def _start(self, series: Series) -> Partition | None:
        """A table that starts at the end of the first cycle is already a little below the cohort's size."""
        numbers = self._falling[series]
        size = float(round(numbers[0]) if abs(numbers[0] - round(numbers[0])) < 1e-9 else 0)
        size = size or 10.0 ** np.ceil(np.log10(numbers[0]))
        if numbers[0] < size / 2:
            return None
        return Partition((Band(series.cells, Curve(series.cells, size)),), None, series.rows, size, numbers)

    def _neighbours(self, partition: Partition) -> Iterator[tuple[Series, Array]]:
        """The worked-out columns that could hold one of its later states."""
        for series in self.columns.beside(Series(partition.first, partition.rows), _REACH):
            start, rows = self.columns.book.value(series.cells.at(0)), min(series.rows, partition.rows)
            is_small = isinstance(start, float) and abs(start) <= partition.size * (1 + 1e-9) - partition.level[0]
            if is_small and series.cells not in partition.columns and self.columns.reads(series.cells, rows):
                yield Series(series.cells, rows), self.columns.numbers(series.cells, rows)

    def _by_differences(self, area: Area | None = None) -> Iterator[Partition]:
        for series in self._falling:
            if (area is None or area.holds(series.cells.at(0))) and (start := self._start(series)):
                partition = start
                while wider := self._with_next_band(partition):
                    partition = self._with_dead(wider)
                partition = partition if partition is not start else self._by_neighbours(start)
                if len(partition.bands) > 1 and self._is_of_people(partition) and not self._rests_on_a_trace(partition):
                    yield partition

    def _is_of_people(self, partition: Partition) -> bool:
        """Sums of money fall too, and have differences."""
        curves = [band.curve for band in partition.bands if band.curve]
        columns = [*partition.columns, *(curve.cells for curve in curves)]
        is_labelled = any(self._says(words, column) for words in (_SURVIVAL, _EVENT_FREE, _DEAD) for column in columns)
        return is_labelled or any(curve.full == 1 for curve in curves)

    def _with_next_band(self, partition: Partition) -> Partition | None:
        last = partition.bands[-1].curve
        if last and self._is_overall(last.cells):
            return None
        found = {}
        for (column, rows), held in self._neighbours(partition):
            level = partition.level[:rows]
            # The gap between two strategies' curves is no state.
            if self._says(_COMPARISON, column) or not held.any() or not (tie := self._tie(partition, column)):
                continue
            for curve, above in self._curves(self.columns.behind(column, rows), rows, partition.size):
                gap = above - level
                if _close(above[1:], level[:-1], partition.size) or not (gap[1:] > 1e-9 * partition.size).any():
                    continue  # those who leave in each cycle are the gap between a curve and itself a row before
                if _close(held, gap, partition.size) or _close(held, np.maximum(gap, 0), partition.size):
                    is_floored = bool(((gap < -1e-9 * partition.size) & (held == 0)).any())
                    above[0] = level[0] + held[0]
                    bands = (*partition.bands, Band(column, curve, is_floored))
                    # With time on treatment, both `PFS - ToT` and `OS - ToT` may be there. The lower comes first.
                    rank = (-tie, round(float(above.mean()), 9), _distance(partition, column))
                    found[rank] = Partition(bands, None, rows, partition.size, above)
                    break
        return found[min(found)] if found else None

    def _tie(self, partition: Partition, column: Cell) -> int:
        """How closely formulas tie a column to the last band. Numbers will not do, since strategies may share those."""
        last, rows = partition.columns[len(partition.bands) - 1], partition.rows
        curve, behind = partition.bands[-1].curve, self.columns.behind(column, rows)
        own = [last, curve.cells if curve else last]
        if any(is_same(one, other, rows) for one in own for other in behind):
            return 3
        shared = [one for one in self.columns.behind(last, rows) if any(is_same(one, other, rows) for other in behind)]
        is_curve = any(
            _close(level, partition.level, partition.size) for _, level in self._curves(shared, rows, partition.size)
        )
        return 2 if is_curve else int(bool(shared))

    def _curves(self, behind: list[Cell], rows: int, size: float) -> Iterator[tuple[Curve, Array]]:
        for column in behind:
            numbers = self.columns.numbers(column, rows)
            if falls(numbers[1:]):
                for full in dict.fromkeys((size, 1.0, 100.0)):
                    if full / 10 < numbers[1] <= full * 1.05:
                        yield Curve(column, full), numbers * size / full

    def _with_dead(self, partition: Partition) -> Partition:
        size = partition.size
        neighbours = sorted(self._neighbours(partition), key=lambda pair: _distance(partition, pair[0].cells))
        for (column, rows), held in neighbours:
            living = sum(self.columns.numbers(band.column, rows) for band in partition.bands if band.column)
            is_rest = any(_close(held + alive, np.full(rows, size), size) for alive in (partition.level[:rows], living))
            if is_rest and self._tie(partition, column):
                # Rows past a horizon that the user sets are often all 0.
                rows = int(np.flatnonzero(held + living)[-1]) + 1
                return replace(partition, dead=column, rows=rows, level=partition.level[:rows])
        return partition

    def _conserving(self, start: Partition) -> list[Cell]:
        """The columns that follow, if they make up the cohort in every row."""
        total, found = start.level.copy(), []
        for by in range(1, _REACH):
            found.append(beside(start.first, by))
            total = total + self.columns.numbers(found[-1], start.rows)
            if not (total <= start.size * (1 + 1e-9)).all():
                break
            if (total >= start.size * (1 - 1e-9)).all():
                return found
        return []

    def _by_neighbours(self, start: Partition) -> Partition:
        """Where the later curves have no columns of their own, as when they are worked out inside the states."""
        following, rows = self._conserving(start), start.rows
        if len(following) < 2 or not all(self.columns.reads(column, rows) for column in following):
            return start
        *living, dead = following
        level = start.size - self.columns.numbers(dead, rows)
        if not falls(level) or not (self._says(_DEAD, dead) or self._says(_EVENT_FREE, start.first)):
            return start
        return replace(start, bands=(*start.bands, *(Band(column, None) for column in living)), dead=dead, level=level)

    def _by_paired_curves(self) -> Iterator[Partition]:
        """Where the progressed have no column, and each cost and utility takes the difference for itself."""
        free = {series.cells: series for series in self._falling if self._says(_EVENT_FREE, series.cells)}
        for column, rows in self.columns.all if free else ():
            read = self.columns.reads(column, rows)
            overall = [other for other in read if self._is_overall(other)]
            lower = [free[other] for other in read if other in free]
            if len(lower) == len(overall) == 1 and (start := self._start(lower[0])):
                rows = min(rows, start.rows)
                curve, level = next(self._curves(overall, rows, start.size), (None, start.level))
                is_cap = _close(self.columns.numbers(column, rows), np.minimum(level[:rows], start.level[:rows]), 1)
                partition = Partition((*start.bands, Band(None, curve)), None, rows, start.size, level)
                if curve and not is_cap and not self._rests_on_a_trace(partition):
                    yield self._with_dead(partition)

    def _by_survival(self) -> Iterator[Partition]:
        for series in self._falling:
            if (start := self._start(series)) and self._says(_SURVIVAL, series.cells):
                partition = self._with_dead(start)
                has_dead = partition.dead and self._says(_DEAD, partition.dead)
                is_overall = has_dead or self._is_overall(series.cells)
                if is_overall and not self._rests_on_a_trace(partition) and self._is_valued(partition):
                    yield partition

    def _is_valued(self, partition: Partition) -> bool:
        """Whether a column of costs or effects reads it."""
        return any(
            is_same(read, own, partition.rows)
            for series in self.columns.all
            if self._says(_VALUED, series.cells)
            for read in self.columns.behind(*series)
            for own in partition.columns
        )

    def _rests_on_a_trace(self, partition: Partition) -> bool:
        """A curve may build on its row before. A column that gains what such a curve loses is a Markov state."""
        columns, rows = self.columns, partition.rows
        sources = {other for column in partition.columns for other in (column, *columns.behind(column, rows))}
        recurring = {
            one: falls(columns.numbers(one, rows)[1:]) for one in sources if columns.builds_on_itself(one, rows)
        }
        curves = [column for column, is_falling in recurring.items() if is_falling]
        fed = (source for column in recurring if column not in curves for source in columns.behind(column, rows))
        return any(is_same(source, curve, rows) for source in fed for curve in curves)

    def _has_markov_trace(self) -> bool:
        """One that could not be read. Curves beside it are its inputs or its checks, and not the model."""
        for series in self._falling:
            following = self._conserving(start) if (start := self._start(series)) else []
            if len(following) > 1 and self.columns.builds_on_itself(following[0], series.rows):
                return True
        return False

    def _distinct(self, found: list[Partition]) -> list[Partition]:
        """Without the parts of a partition, and its copies, means and multiples."""

        def spread(partition: Partition) -> int:
            return abs(position(partition.own[0]) - position(partition.first))

        kept: list[Partition] = []
        for partition in sorted(found, key=lambda one: (-len(one.bands), not one.dead, spread(one))):
            if not any(column in other.own for other in kept for column in partition.own):
                kept.append(partition)
        return [
            one for one in dict.fromkeys(found) if one in kept and not any(self._follows(one, other) for other in kept)
        ]

    def _in_use(self, found: list[Partition]) -> list[Partition]:
        """Beside strategies whose states are read, those that nothing reads are for a chart or a check."""

        def is_read(partition: Partition) -> bool:
            own = [band.column for band in partition.bands[1:] if band.column] or partition.columns
            return any(
                is_same(read, column, partition.rows)
                for series in self.columns.all
                if series.cells not in partition.columns
                for read in self.columns.reads(*series)
                for column in (partition.first, *own)
            )

        used = list(filter(is_read, found)) if len(found) > 1 else found
        return used if len(used) > 1 else found

    def _follows(self, partition: Partition, other: Partition) -> bool:
        if partition is other:
            return False
        if len(partition.bands) == 1:  # of a curve and the state that copies it, the state is kept
            behind = self.columns.behind(other.first, other.rows)
            is_behind = any(is_same(partition.first, column, other.rows) for column in behind)
            return (
                is_behind
                and not partition.dead
                and np.array_equal(partition.level / partition.size, other.level / other.size)
            )
        gaps = [band.column for band in other.bands[1:] if band.column]
        behind = self.columns.behind(partition.own[0], partition.rows)
        return any(is_same(column, gap, other.rows) for column in behind for gap in gaps)
