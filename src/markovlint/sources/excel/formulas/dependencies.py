"""Which cells rest on which. A filled formula is one block, so the graph does not grow with the trace."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import groupby

from markovlint.classes import dataclass
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.formulas.patterns import Run, runs
from markovlint.sources.excel.formulas.precedents import precedents

_WIDEST = 300


@dataclass(frozen=True, eq=False)
class Block:
    """Neighbouring cells of a column, or of a row, that hold one filled formula."""

    area: Area
    run: Run
    """Its `first` and `last` are the numbers of the block's rows, or of its columns."""
    first_reads: tuple[Area, ...]
    last_reads: tuple[Area, ...]
    """The ranges that its first and its last cell refer to."""

    @property
    def length(self) -> int:
        return self.run.last - self.run.first + 1

    @cached_property
    def reads(self) -> tuple[Area, ...]:
        """For each reference, all that it covers from the first cell to the last."""
        if len(self.first_reads) != len(self.last_reads):
            return tuple(map(_around, (*self.first_reads, *self.last_reads)))
        return tuple(dict.fromkeys(map(_around, self.first_reads, self.last_reads)))


def _around(*areas: Area) -> Area:
    rows, columns = [at.row for area in areas for at in area], [at.column for area in areas for at in area]
    sheet = areas[0].first.sheet
    return Area(Cell(sheet, min(rows), min(columns)), Cell(sheet, max(rows), max(columns)))


def overlap(one: Area, other: Area) -> bool:
    """Of ranges that are written from the top left."""
    return (
        one.first.sheet == other.first.sheet
        and one.first.row <= other.last.row
        and other.first.row <= one.last.row
        and one.first.column <= other.last.column
        and other.first.column <= one.last.column
    )


class _Index:
    """Blocks by the ranges that they were entered under."""

    def __init__(self, runs_down: bool) -> None:
        self._runs_down = runs_down
        self._by_line: dict[tuple[str, int | None], dict[Area, list[Block]]] = defaultdict(lambda: defaultdict(list))

    def _lines(self, area: Area) -> range:
        first, last = area
        return range(first.column, last.column + 1) if self._runs_down else range(first.row, last.row + 1)

    def add(self, area: Area, block: Block) -> None:
        lines = self._lines(area)
        for line in lines if len(lines) <= _WIDEST else (None,):
            self._by_line[area.first.sheet, line][area].append(block)

    def meeting(self, area: Area) -> list[Block]:
        sheet, lines = area.first.sheet, self._lines(area)
        keys = [(sheet, line) for line in (None, *lines)] if len(lines) <= _WIDEST else list(self._by_line)
        entries = (entry for key in keys if key in self._by_line for entry in self._by_line[key].items())
        return list(dict.fromkeys(block for own, blocks in entries if overlap(own, area) for block in blocks))


class Dependencies:
    """It errs towards dependence: a block rests on all that any of its cells refers to.

    A reference that a formula computes, as OFFSET does, is known only by the cells that the formula names.
    """

    def __init__(self, book: Book, runs_down: bool = True) -> None:
        self.book, self.runs_down = book, runs_down
        self.blocks = [block for sheet in book.sheets for block in self._blocks_of(sheet)]
        self._by_area, self._by_reads = _Index(runs_down), _Index(runs_down)
        for block in self.blocks:
            self._by_area.add(block.area, block)
            for area in block.reads:
                self._by_reads.add(area, block)

    def _blocks_of(self, sheet: str) -> Iterator[Block]:
        lines: dict[int, dict[int, str]] = defaultdict(dict)
        for point, formula in self.book.sheets[sheet].formulas.items():
            along, line = point if self.runs_down else point[::-1]
            lines[line][along] = formula
        for line, formulas in lines.items():
            for _, pairs in groupby(enumerate(sorted(formulas)), key=lambda pair: pair[1] - pair[0]):
                stretch = [along for _, along in pairs]
                for run in runs([formulas[along] for along in stretch], stretch[0]):
                    points = ((along, line) if self.runs_down else (line, along) for along in (run.first, run.last))
                    area = Area(*(Cell(sheet, *point) for point in points))
                    first = tuple(precedents(self.book, area.first))
                    last = first if run.first == run.last else tuple(precedents(self.book, area.last))
                    yield Block(area, run, first, last)

    def within(self, area: Area) -> list[Block]:
        return self._by_area.meeting(_around(area))

    def readers(self, area: Area) -> list[Block]:
        """The blocks that refer to a cell of the range."""
        return self._by_reads.meeting(_around(area))

    def resting_on(self, areas: Iterable[Area]) -> dict[Block, None]:
        """At any remove, and the nearest first."""
        found: dict[Block, None] = {}
        waiting = list(areas)
        for area in waiting:
            fresh = [block for block in self.readers(area) if block not in found]
            found |= dict.fromkeys(fresh)
            waiting += [block.area for block in fresh]
        return found

    def behind(self, areas: Iterable[Area]) -> dict[Area, None]:
        """The ranges, and all that they rest on at any remove."""
        found = dict.fromkeys(areas)
        waiting, seen = list(found), set[Block]()
        for area in waiting:
            for block in (block for block in self.within(area) if block not in seen):
                seen.add(block)
                fresh = [read for read in block.reads if read not in found]
                found |= dict.fromkeys(fresh)
                waiting += fresh
        return found
