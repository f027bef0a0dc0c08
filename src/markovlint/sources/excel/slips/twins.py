"""Pairs the columns of two arms that do the same job."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import permutations, product
from typing import NamedTuple

from markovlint.sources.excel.addresses import Cell
from markovlint.sources.excel.slips.spelling import pattern, shape
from markovlint.sources.excel.slips.survey import Column, Survey

_MOST_ALIKE = 60
MOST_ARMS = 16


class Shift(NamedTuple):
    """The way from a column to its twin."""

    sheet: str
    to_sheet: str
    rows: int
    columns: int

    @classmethod
    def between(cls, one: Cell, other: Cell) -> "Shift":
        return cls(one.sheet, other.sheet, other.row - one.row, other.column - one.column)

    def of(self, cell: Cell) -> Cell:
        return cell.shifted(self.rows, self.columns)._replace(sheet=self.to_sheet)


def laid_alike(survey: Survey) -> Iterator[tuple[int, int, Shift]]:
    """Each two arms, both ways round, with the way that most of the first one's trace takes to the second one's."""
    starts: list[dict[tuple[int, ...], list[Cell]]] = [defaultdict(list) for _ in survey.found.arms]
    for column in survey.holdings:
        starts[min(column.arms)][column.states].append(survey.cell(column.line, column.first))
    for first, second in permutations(range(min(len(starts), MOST_ARMS)), 2):
        pairs = (pair for states, cells in starts[first].items() for pair in product(cells, starts[second][states]))
        for shift, count in Counter(Shift.between(*pair) for pair in pairs if pair[0] != pair[1]).most_common(1):
            if count > 1:
                yield first, second, shift


class Twins:
    """Twins read the same states, or columns that are twins themselves.

    A column of the second arm that reads the first arm's in place of its own is still paired, where its place or its
    look shows whose it is. One that reads both, as an increment does, is not.
    """

    def __init__(self, survey: Survey, first: int, second: int) -> None:
        self.survey, self.arms = survey, (first, second)
        self.pairs: dict[Column, Column] = {}
        self._firsts: dict[Column, Column] = {}
        self.shifts: set[Shift] = set()
        held = [{one.states: one for one in survey.holdings if one.arms == {arm}} for arm in self.arms]
        for states, column in held[0].items():
            if states in held[1]:
                self._pair(column, held[1][states])
        waiting = [column for column in survey.followers if column.arms <= {first, second}]
        while ready := [one for one in waiting if all(map(self._is_paired, one.sources))]:
            waiting = [column for column in waiting if column not in ready]
            for group in self._by_sources(ready):
                self._match(group)

    def shift(self, column: Column, twin: Column) -> Shift:
        one, other = (self.survey.cell(each.line, each.first) for each in (column, twin))
        return Shift.between(one, other)

    def _pair(self, column: Column, twin: Column) -> None:
        self.pairs[column], self._firsts[twin] = twin, column
        self.shifts.add(self.shift(column, twin))

    def _is_paired(self, column: Column) -> bool:
        return column in self.pairs or column in self._firsts

    def _by_sources(self, columns: list[Column]) -> Iterator[list[Column]]:
        groups: dict[frozenset[Column], list[Column]] = defaultdict(list)
        for column in columns:
            sources = frozenset(self._firsts.get(source, source) for source in column.sources)
            if len(sources) == len(column.sources):
                groups[sources].append(column)
        return (group for group in groups.values() if len(group) <= _MOST_ALIKE)

    def _match(self, group: list[Column]) -> None:
        firsts = [column for column in group if all(source in self.pairs for source in column.sources)]
        others = [column for column in group if column not in firsts]
        self._pair_the_most_alike(firsts, others)
        if all(map(self._is_paired, others)):
            # What is left reads the first arm alone, though some of it may stand where the second arm's should.
            left = [column for column in firsts if not self._is_paired(column)]
            for column, twin in product(left, left):
                is_free = column is not twin and not self._is_paired(column) and not self._is_paired(twin)
                if is_free and self._is_copy(column, twin):
                    self._pair(column, twin)

    def _is_copy(self, column: Column, twin: Column) -> bool:
        in_place, has_header, has_shape = self._likeness(column, twin)
        if has_header and column.main.reads == twin.main.reads and self._is_added_alike(column, twin):
            return True
        has_others = any(not one.states for one in self.pairs) or column.main.reads == twin.main.reads
        return in_place and has_others and (has_header or (has_shape and column.main.reads == twin.main.reads))

    def _is_added_alike(self, column: Column, twin: Column) -> bool:
        """Whether each goes into a column of one header, beside what is its own arm's alone."""

        def headers(part: Column, arm: int) -> set[str | None]:
            readers = (one for one in self.survey.followers if part in one.sources and len(one.sources) > 1)
            own = (one for one in readers if all(other is part or other.arms == {arm} for other in one.sources))
            return set(map(self.survey.header, own))

        return bool((headers(column, self.arms[0]) & headers(twin, self.arms[1])) - {None})

    def _pair_the_most_alike(self, firsts: list[Column], others: list[Column]) -> None:
        scores = {pair: sum(self._likeness(*pair)) for pair in product(firsts, others)}
        for column, twin in sorted(scores, key=lambda pair: -scores[pair]):
            if scores[column, twin] and not self._is_paired(column) and not self._is_paired(twin):
                self._pair(column, twin)

    def _likeness(self, column: Column, twin: Column) -> tuple[bool, bool, bool]:
        header = self.survey.header(column)
        return (
            self.shift(column, twin) in self.shifts,
            header is not None and header == self.survey.header(twin),
            shape(pattern(column.main)) == shape(pattern(twin.main)),
        )
