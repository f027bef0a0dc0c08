"""The columns that follow the traces cycle by cycle, and the arms that they belong to.

It is written for traces that run down. For those that run across, a column is a row of the sheet.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import field
from functools import cached_property

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.conversions import Array
from markovlint.model.vocabulary import names_the_dead
from markovlint.sources.excel.addresses import Area, Cell, parse_area
from markovlint.sources.excel.cohort.arms import Arm, FoundModel
from markovlint.sources.excel.formulas.dependencies import Block
from markovlint.sources.excel.slips.facts import Named

Line = tuple[str, int]
"""A sheet, and the number of one of its columns."""
_SHORTEST = 4
_SAMPLE = 12
_LOOKUP = re.compile(r"(LOOKUP|INDEX|MATCH)\(")


@dataclass(eq=False)
class Column:
    """Formulas one under another, with any numbers that are typed among them."""

    line: Line
    first: int
    last: int
    blocks: list[Block]
    states: tuple[int, ...] = ()
    """Those whose people it holds, if it is part of a trace."""
    arms: frozenset[int] = frozenset()
    """Those whose people it rests on."""
    origin: int = 0
    """The row that stands for the starting cohort."""
    sources: list["Column"] = field(default_factory=list)
    """The columns of people, or of what follows from people, that it reads."""

    @cached_property
    def sample(self) -> list[Block]:
        """The longest first. Where a program wrote each cell's formula apart, a few stand for all."""
        spread = self.blocks[:: max(len(self.blocks) // _SAMPLE, 1)]
        longest = sorted(self.blocks, key=lambda block: -block.length)[:_SAMPLE]
        return sorted(dict.fromkeys([*spread[1:], *spread[:1], *longest]), key=lambda block: -block.length)

    @property
    def main(self) -> Block:
        return self.sample[0]


class Survey:
    def __init__(self, found: FoundModel) -> None:
        self.found, self.book, self.graph = found, found.reader.book, found.dependencies
        self.runs_down = self.graph.runs_down
        self._long = max(min(arm.cycles for arm in found.arms) // 2, _SHORTEST)
        self._blocks: dict[Line, list[Block]] = defaultdict(list)
        for block in self.graph.blocks:
            self._blocks[self.line(block.area.first)].append(block)
        self._columns: dict[Line, list[Column]] = {}
        self._read_by: dict[Column, list[Column]] = {}
        self.holdings = list(self._holdings())
        self._held: dict[Line, list[Column]] = defaultdict(list)
        for holding in self.holdings:
            self._held[holding.line].append(holding)
        self.followers = self._followers()
        """The columns that rest on a trace, and are no part of one. Each comes after one that it reads."""

    def line(self, cell: Cell) -> Line:
        return cell.sheet, cell.column if self.runs_down else cell.row

    def row(self, cell: Cell) -> int:
        return cell.row if self.runs_down else cell.column

    def cell(self, line: Line, row: int) -> Cell:
        return Cell(line[0], row, line[1]) if self.runs_down else Cell(line[0], line[1], row)

    def area(self, line: Line, first: int, last: int) -> Area:
        return Area(self.cell(line, first), self.cell(line, last))

    def height(self, area: Area) -> int:
        return abs(self.row(area.last) - self.row(area.first)) + 1

    def is_empty(self, cell: Cell) -> bool:
        return self.book.value(cell) is None and self.book.formula(cell) is None

    def is_typed(self, cell: Cell) -> bool:
        return isinstance(self.book.value(cell), float) and self.book.formula(cell) is None

    def columns(self, area: Area) -> list[Column]:
        """Those that a range meets."""
        (sheet, left), (_, right) = sorted(map(self.line, area))
        top, bottom = sorted(map(self.row, area))
        lines = ((sheet, number) for number in range(left, min(right, left + 1_000) + 1))
        found = (column for line in lines if line in self._blocks for column in self._in_line(line))
        return [column for column in found if column.first <= bottom and top <= column.last]

    def column_at(self, cell: Cell) -> Column | None:
        return next(iter(self.columns(Area(cell, cell))), None)

    def readers(self, column: Column) -> list[Block]:
        return self.graph.readers(self.area(column.line, column.first, column.last))

    def read_by(self, column: Column) -> list[Column]:
        """The columns that it reads along their length, and not at one cell."""
        if column not in self._read_by:
            found, lags = dict[Column, None](), Counter[tuple[Column, int]]()
            for block in column.sample:
                for area in dict.fromkeys(block.reads):
                    if area not in block.first_reads or self.height(area) >= self._long:
                        found |= dict.fromkeys(self.columns(area))
                    elif block.length == 1:
                        lags.update((source, block.run.first - self.row(area.last)) for source in self.columns(area))
            found |= {source: None for (source, _), count in lags.items() if count >= 3}
            self._read_by[column] = [source for source in found if source is not column]
        return self._read_by[column]

    def header(self, column: Column) -> str | None:
        """The nearest text over it, and the one right over that."""
        rows = range(column.first - 1, max(column.first - 8, 0), -1)
        if (row := next((row for row in rows if self.book.label(self.cell(column.line, row))), None)) is None:
            return None
        return " ".join(filter(None, (self.book.label(self.cell(column.line, at)) for at in (row - 1, row))))[-80:]

    def label(self, cell: Cell) -> str | None:
        """The text to the left of a lone cell, or else its name."""
        return self.found.reader.inputs.nearest_label(cell, 0, -1, 4) or self.names.get(cell)

    def label_above(self, cell: Cell) -> str | None:
        return self.found.reader.inputs.nearest_label(cell, *((-1, 0) if self.runs_down else (0, -1)))

    def range_of(self, block: Block, text: str) -> Area | None:
        """The range of this workbook that an address or a name in a block's formula stands for."""
        named = self.book.name(text.strip(), block.area.first.sheet)
        area = parse_area(named[1] if named else text, block.area.first.sheet)
        return area if area and area.first.sheet in self.book.sheets else None

    def named(self, cell: Cell) -> Named:
        column = self.column_at(cell)
        return Named(cell, self.header(column) if column else self.label(cell))

    @cached_property
    def names(self) -> dict[Cell, str]:
        areas = ((name, parse_area(formula)) for name, formula in self.book.names.values())
        return {area.first: name for name, area in areas if area and area.first == area.last}

    @cached_property
    def results(self) -> dict[Block, list[Column]]:
        """The formulas that sum columns or pick a cell from them, with those columns."""
        found: dict[Block, list[Column]] = defaultdict(list)
        following = {block for column in (*self.holdings, *self.followers) for block in column.blocks}
        for column in (*self.holdings, *self.followers):
            for block in self.readers(column):
                if block not in following:
                    found[block].append(column)
        return dict(found)

    @cached_property
    def counted(self) -> dict[Column, None]:
        """The traces, and all the columns that lead on to a result, whether or not they rest on people."""
        waiting = [*self.holdings, *(column for columns in self.results.values() for column in columns)]
        weights = (area for block in self.results for area in block.reads if self.height(area) >= self._long)
        waiting += [column for area in dict.fromkeys(weights) for column in self.columns(area)]
        return self.with_all_read(waiting)

    def with_all_read(self, columns: list[Column]) -> dict[Column, None]:
        """The columns, and all that they read at any remove, the nearest first."""
        waiting, found = list(columns), dict.fromkeys(columns)
        for column in waiting:
            fresh = [source for source in self.read_by(column) if source not in found]
            found |= dict.fromkeys(fresh)
            waiting += fresh
        return found

    @cached_property
    def behind(self) -> list[Area]:
        """All that the traces and the results rest on."""
        traces = [self.area(column.line, column.first, column.last) for column in self.holdings]
        return list(self.graph.behind([*(traces or [arm.area for arm in self.found.arms]), *self.outcomes]))

    @cached_property
    def outcomes(self) -> list[Area]:
        """The results, and all that rests on them."""
        areas = [block.area for block in self.results]
        return [*areas, *(block.area for block in self.graph.resting_on(areas))]

    def living(self, arm: Arm) -> list[int]:
        left = {source for source, target in arm.moves if source != target}
        if arm.curves:
            left = set(range(len(arm.curves)))
        return [state for state in sorted(left) if not names_the_dead(self.found.states[state])]

    def alive(self, arm: Arm) -> Array:
        """The share of the cohort in each row."""
        assert arm.cached is not None
        return np.asarray(np.nansum(arm.cached[:, self.living(arm)], axis=1) / np.nansum(arm.cached[0]))

    def _holdings(self) -> Iterator[Column]:
        for number, arm in enumerate(self.found.arms):
            for holding in arm.holdings if arm.runs_down == self.runs_down else ():
                line, first = self.line(holding.cells), self.row(holding.cells)
                last = first + arm.cycles
                blocks = [one for one in self._blocks.get(line, ()) if one.run.first <= last and one.run.last >= first]
                yield Column(line, first, last, blocks, holding.states, frozenset([number]), first)

    def _in_line(self, line: Line) -> list[Column]:
        if line not in self._columns:
            held, found = self._held.get(line, []), list[Column]()
            taken = {block for holding in held for block in holding.blocks}
            for block in self._blocks[line]:
                if block in taken or self._is_sum(block):
                    continue
                if found and self._goes_on(line, found[-1].last + 1, block.run.first):
                    found[-1].blocks.append(block)
                    found[-1].last = block.run.last
                else:
                    found.append(Column(line, block.run.first, block.run.last, [block]))
            self._columns[line] = [*held, *(one for one in found if one.last - one.first + 1 >= _SHORTEST)]
        return self._columns[line]

    def _is_sum(self, block: Block) -> bool:
        """A formula that takes in the length of a column. Sums of neighbouring columns may be one block."""
        rows = [[self.row(area.last) for area in reads] for reads in (block.first_reads, block.last_reads)]
        if block.length >= self._long or rows[0] != rows[1] or _LOOKUP.search(block.run.formula or ""):
            return False
        return any(self.height(area) >= self._long for area in block.reads)

    def _goes_on(self, line: Line, gap: int, after: int) -> bool:
        cells = (self.cell(line, row) for row in range(gap, after))
        return all(map(self.is_typed, cells)) or (after == gap + 1 and self.is_empty(self.cell(line, gap)))

    def _followers(self) -> list[Column]:
        waiting, seen = list(self.holdings), set(self.holdings)
        for source in waiting:
            starts = (block.area.first for block in self.readers(source))
            for column in dict.fromkeys(map(self.column_at, starts)):
                if column and column not in seen and source in self.read_by(column):
                    seen.add(column)
                    waiting.append(column)
                    column.origin = self._origin(column, source)
        for column in waiting:
            column.sources = [source for source in self.read_by(column) if source in seen]
        followers, is_settled = waiting[len(self.holdings) :], False
        while not is_settled:
            before = [column.arms for column in followers]
            for column in followers:
                column.arms = column.arms.union(*(source.arms for source in column.sources))
            is_settled = before == [column.arms for column in followers]
        return followers

    def _origin(self, column: Column, source: Column) -> int:
        """A row stands for the latest cycle that it reads."""
        for block in column.sample:
            if rows := [self.row(area.first) for area in block.first_reads if source in self.columns(area)]:
                return block.run.first - (max(rows) - source.origin)
        return column.first
