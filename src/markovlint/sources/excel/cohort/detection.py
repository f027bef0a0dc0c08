"""Finds blocks in which each row follows from the row before, from references alone and in any layout."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import field, replace
from functools import cached_property

import networkx as nx
import numpy as np

from markovlint.classes import dataclass
from markovlint.sources.excel.addresses import Cell
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.cohort.layout import Layout, Orientation
from markovlint.sources.excel.formulas.patterns import copier, split
from markovlint.sources.excel.formulas.precedents import cells_of, precedents
from markovlint.sources.excel.formulas.running_sums import newest_term
from markovlint.tables.xlsx.worksheet import ErrorValue

_MOST_PROBES = 60
_SHORTEST = 3
_MOST_TYPED = 5
_MOST_DETOURS = 5
_LONG_TABLE = 100
_LONG_TRACE = 10
_MANY_FORMULAS = 10_000
Precedent = tuple[int, int]
"""A column, and 0 for the same row or -1 for the one before."""


def candidates(book: Book, runs_down: bool) -> Iterator[Layout]:
    """Some of their columns may only count, and one may hold two traces."""
    for sheet in book.sheets:
        yield from _Sheet(book, Orientation(sheet, runs_down)).layouts()


def over_several_sheets(book: Book, layout: Layout) -> Layout | None:
    """A block with its states on other sheets, where those have columns as long as its own and refer to each other."""
    if layout.cycles < _LONG_TRACE and _is_big(book):
        return None  # every sheet has some columns as short
    sheets, linked = [layout.sheet], []
    for sheet in sheets:
        for other in book.sheets:
            is_joined = other not in sheets and (book.refers_to(sheet, other) or book.refers_to(other, sheet))
            if is_joined and (start_row := _start_row(book, Orientation(other, layout.runs_down), layout.cycles)):
                sheets.append(other)
                linked.append((other, start_row - layout.start_row))
    if linked:
        joined = _Sheet(book, Orientation(layout.sheet, layout.runs_down, linked=tuple(linked)))
        row = layout.start_row + (layout.cycles + 2) // 2
        for columns, looked_back in joined.states(row):
            if set(columns) > set(layout.columns):
                return joined.whole(columns, looked_back, row)
    return None


def _is_big(book: Book) -> bool:
    return sum(len(sheet.formulas) for sheet in book.sheets.values()) > _MANY_FORMULAS


def _start_row(book: Book, orientation: Orientation, cycles: int) -> int | None:
    """Of a sheet's columns of formulas that have so many cycles."""
    starts: Counter[int] = Counter()
    for column, rows in formula_rows(book, orientation.sheet, orientation.runs_down).items():
        for stretch in stretches(rows):
            if cycles <= len(stretch) <= cycles + 2:
                starts[stretch[0] if book.label(orientation.cell(column, stretch[0] - 1)) else stretch[0] - 1] += 1
    return max(starts, key=starts.__getitem__, default=None)


def formula_rows(book: Book, sheet: str, runs_down: bool) -> dict[int, set[int]]:
    return book.sheets[sheet].formula_rows if runs_down else book.sheets[sheet].formula_columns


def stretches(rows: set[int]) -> list[range]:
    starts, ends = (sorted(row for row in rows if row + side not in rows) for side in (-1, 1))
    return [range(start, end + 1) for start, end in zip(starts, ends, strict=True)]


@dataclass
class _Sheet:
    book: Book
    orientation: Orientation
    _reads: dict[tuple[Cell, int], frozenset[tuple[int, int]]] = field(default_factory=dict)
    _leads_back: dict[str, bool] = field(default_factory=dict)
    _running: set[int] = field(default_factory=set)
    """The columns of running sums that a state rests on."""

    @cached_property
    def filled(self) -> dict[int, set[int]]:
        """The rows that hold a formula, by column."""
        columns = {}
        for sheet in self.orientation.sheets:
            for line, rows in formula_rows(self.book, sheet, self.orientation.runs_down).items():
                corner = Cell(sheet, 0, line) if self.orientation.runs_down else Cell(sheet, line, 0)
                column, shift = self.orientation.column_and_row(corner)
                columns[column] = {row + shift for row in rows} if shift else rows
        return columns

    def layouts(self) -> Iterator[Layout]:
        longest = []
        for column, rows in self.filled.items():
            for stretch in stretches(rows):
                if len(stretch) >= _SHORTEST and self.is_promising(column, stretch):
                    longest.append((len(stretch), stretch[len(stretch) // 2], column))
        found: list[Layout] = []
        probed: set[int] = set()
        for _, row, column in sorted(longest, reverse=True):
            is_known = row in probed or any(layout.place(self.orientation.cell(column, row)) for layout in found)
            if not is_known and len(probed) < _MOST_PROBES:
                probed.add(row)
                intact = self.intact(column, row)
                for columns, looked_back in self.states(intact):
                    if not any(layout.place(self.orientation.cell(one, intact)) for layout in found for one in columns):
                        found.append(self.whole(columns, looked_back, intact))
        yield from sorted(found, key=lambda layout: (layout.start_row, layout.columns))

    def is_promising(self, column: int, stretch: range) -> bool:
        """In a big workbook, where probing all would be slow: a filled formula that reads the row before."""
        if not _is_big(self.book):
            return True
        cells, last = self.orientation.along(column, stretch[0]), len(stretch) - 1
        near = self.book.formulas(cells, max(last // 2 - 2, 1), min(last // 2 + 2, last))
        if len({split(formula or "").pattern for formula in near}) > 2:
            return False
        numbers = {value for value in self.book.values(cells, 0, last) if not isinstance(value, str)}
        is_unknown = isinstance(self.book.value(cells.at(last)), ErrorValue) or numbers <= {0, None}
        if len(numbers) < _SHORTEST and not (is_unknown and last >= _LONG_TRACE):
            return False
        rows = (stretch[last // 2], stretch[last // 2 + 1])
        looks_back = any(offset for row in rows for _, offset in self.sources(column, row))
        return bool(looks_back or self.newest_term(column, rows[0])) and not self.is_counter(column, rows[1])

    def whole(self, columns: tuple[int, ...], looked_back: tuple[int, ...], row: int) -> Layout:
        """With the states whose formulas only start further down, as those late in a tunnel may."""
        layout = replace(self.extent(columns, row), looked_back=looked_back)
        late = layout.start_row + layout.cycles - 1
        if late > row and any(late in rows and row - 1 not in rows for rows in self.filled.values()):
            for more, looked_back in self.states(late):
                if set(more) > set(columns):
                    layout = replace(layout, columns=more, looked_back=looked_back)
        return self.with_entry(layout, row)

    def with_entry(self, layout: Layout, row: int) -> Layout:
        """With a state such as surgery, which all start in and leave at once, and which only the first step reads."""
        first, before = layout.start_row, layout.start_row - 1
        entries = self.looked_back(layout.columns, first) - {*layout.columns}
        is_beside = entries <= {min(layout.columns) - 1, max(layout.columns) + 1}
        if entries and is_beside and all(self.is_empty(column, row) for column in entries):
            columns = tuple(sorted({*layout.columns, *entries}))
            wider = replace(layout, columns=columns, start_row=before, cycles=layout.cycles + 1)
            size, after = replace(wider, cycles=1).cached(self.book).sum(axis=1)
            if size > 0 and abs(after - size) < 1e-9 * size:
                return wider
        return layout

    def intact(self, column: int, row: int) -> int:
        """The nearest row at which no column is typed over, since that would hide a state."""

        def is_typed(one: int, at: int) -> bool:
            sides = ({at + side * step for step in range(1, _MOST_TYPED + 1)} for side in (-1, 1))
            is_gap = at not in self.filled[one] and all(self.filled[one] & side for side in sides)
            return is_gap and isinstance(self.book.value(self.orientation.cell(one, at)), float)

        for at in sorted(range(row - _MOST_TYPED, row + _MOST_TYPED + 1), key=lambda at: abs(at - row)):
            if {at - 1, at, at + 1} <= self.filled[column] and not any(is_typed(one, at) for one in self.filled):
                return at
        return row

    def reads(self, cell: Cell, depth: int = _MOST_DETOURS) -> frozenset[tuple[int, int]]:
        """The columns and rows of the single rows that a cell refers to, also by way of cells on other sheets."""
        if (cell, depth) not in self._reads:
            found: set[tuple[int, int]] = set()
            for area in precedents(self.book, cell):
                if area.first.sheet in self.orientation.sheets:
                    (first, start), (last, end) = map(self.orientation.column_and_row, area)
                    if start == end and last - first <= 1_000:
                        found.update((one, start) for one in range(first, last + 1))
                elif depth and self.leads_back(area.first.sheet):
                    found.update(*(self.reads(at, depth - 1) for at in cells_of(area, 1)))
            self._reads[cell, depth] = frozenset(found)
        return self._reads[cell, depth]

    def leads_back(self, sheet: str) -> bool:
        """Whether its formulas may rest on this sheet. Those of a sheet of inputs need not be followed."""
        if sheet not in self._leads_back:
            reached = [sheet]
            for one in reached:
                reached += [
                    other for other in self.book.sheets if other not in reached and self.book.refers_to(one, other)
                ]
            self._leads_back[sheet] = any(own in reached for own in self.orientation.sheets)
        return self._leads_back[sheet]

    def sources(self, column: int, row: int) -> frozenset[Precedent]:
        """What a cell takes from its own row and the one before."""
        reads = self.reads(self.orientation.cell(column, row))
        if column in self._running and (term := self.newest_term(column, row)):
            reads = frozenset({term, (column, row - 1)})
        return frozenset((one, at - row) for one, at in reads if row - at in (0, 1))

    def newest_term(self, column: int, row: int) -> tuple[int, int] | None:
        term = newest_term(self.book, self.orientation.along(column, row))
        return term and self.orientation.column_and_row(term)

    def find_running_sums(self, row: int) -> None:
        """Those that feed what they add up. Any other is a result, or is found later as the cohort less the rest."""
        columns = [column for column, rows in self.filled.items() if row in rows]
        terms = {column: term[0] for column in columns if (term := self.newest_term(column, row))}
        if terms:
            graph = nx.DiGraph((source, column) for column in columns for source, _ in self.sources(column, row))
            graph.add_edges_from((term, column) for column, term in terms.items())
            self._running |= {column for column, term in terms.items() if nx.has_path(graph, column, term)}

    def states(self, row: int) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
        """The columns of each block, and those that its steps read in the row before."""
        self.find_running_sums(row)
        # Two rows of three must agree, so that neither a fixed cell nor one odd formula counts.
        near = (row - 1, row, row + 1)
        counts = {
            column: Counter(source for at in near for source in self.sources(column, at))
            for column, rows in self.filled.items()
            if sum(at in rows for at in near) >= 2 and self.may_carry(column, row) and not self.is_counter(column, row)
        }
        sources = {column: {source for source, count in seen.items() if count >= 2} for column, seen in counts.items()}
        graph: nx.DiGraph[int] = nx.DiGraph(
            (source, column) for column, found in sources.items() for source, _ in found
        )
        loops = {column for group in nx.strongly_connected_components(graph) for column in group if len(group) > 1}
        looked_back = {source for found in sources.values() for source, offset in found if offset}
        roots = loops | set(nx.nodes_with_selfloops(graph))
        roots |= {column for column in looked_back - counts.keys() if self.is_empty(column, row)}
        live = roots.union(*(nx.descendants(graph, root) for root in roots))

        def carried(column: int, depth: int = 0) -> set[int]:
            """The columns that hold a column's people, where it only sums or scales its own row."""
            own = {(source, offset) for source, offset in sources.get(column, ()) if source in live}
            if not own or any(offset for _, offset in own) or depth > 10:
                return {column}
            return set().union(*(carried(source, depth + 1) for source, _ in own))

        states = set[int]().union(*map(carried, looked_back & live))
        for group in nx.weakly_connected_components(graph.subgraph(live)):
            if group & states & (loops | set(nx.nodes_with_selfloops(graph))):
                yield tuple(sorted(group & states)), tuple(sorted(group & looked_back))

    def _around(self, column: int, row: int) -> list[float | str | None]:
        return self.book.values(self.orientation.along(column, row), -1, 2)

    def may_carry(self, column: int, row: int) -> bool:
        """Texts hold no people. Nor, among very many lines, does one whose formulas are all unlike."""
        cells = self.orientation.along(column, row)
        if all(self.book.label(cells.at(k)) for k in (-1, 0, 1)):
            return False
        if self.orientation.runs_down or len(self.filled) < _LONG_TABLE:
            return True
        return len({split(formula or "").pattern for formula in self.book.formulas(cells, -1, 1)}) < 3

    def is_counter(self, column: int, row: int) -> bool:
        """A cycle number or an age goes up by the same step, from nothing but itself."""
        numbers = [value for value in self._around(column, row) if isinstance(value, float)]
        steps = np.diff(numbers)
        is_even = len(steps) > 1 and steps[0] > 0 and np.ptp(steps) < 1e-9 * steps[0]
        return bool(is_even) and len({source for source, offset in self.sources(column, row) if offset}) <= 1

    def is_empty(self, column: int, row: int) -> bool:
        """As a state is in which people only start."""
        return not any(self._around(column, row))

    def looked_back(self, columns: tuple[int, ...], row: int) -> set[int]:
        with_formulas = (column for column in columns if row in self.filled.get(column, ()))
        return {source for column in with_formulas for source, offset in self.sources(column, row) if offset}

    def typed_rows(self, columns: tuple[int, ...], last: int, direction: int) -> int:
        """How many rows of numbers interrupt a trace. The start of another would have headers, or another formula."""
        for gap in range(1, _MOST_TYPED + 1):
            cells = [self.orientation.cell(column, last + direction * gap) for column in columns]
            if not all(isinstance(self.book.value(cell), float) for cell in cells):
                break
            jump = direction * (gap + 1)
            if self.looked_back(columns, last + jump):
                down, across = (jump * step for step in self.orientation.step)
                ends = [
                    [self.book.formula(self.orientation.cell(column, at)) for at in (last, last + jump)]
                    for column in columns
                ]
                resumes = all(there == (here and copier(here)(down, across)) for here, there in ends)
                return gap if resumes else 0
        return 0

    def adds_up(self, columns: tuple[int, ...], row: int) -> bool:
        """Whether a row holds totals of the rows above it."""
        return any(
            area.holds(cells.at(-1)) and area.holds(cells.at(-_SHORTEST))
            for cells in (self.orientation.along(column, row) for column in columns)
            for area in precedents(self.book, cells.at(0))
        )

    def extent(self, columns: tuple[int, ...], row: int) -> Layout:
        # The starting row may take its numbers from inputs that happen to lie in the row before it.
        sources = {*columns, *self.looked_back(columns, row)}

        def is_step(at: int) -> bool:
            with_formulas = (column for column in columns if at in self.filled.get(column, ()))
            return any(
                offset and one in sources for column in with_formulas for one, offset in self.sources(column, at)
            )

        def edge(direction: int) -> int:
            # Stride while the rows hold numbers, since testing each of thousands is slow.
            def is_filled(at: int) -> bool:
                return any(at in self.filled.get(column, ()) for column in columns)

            last, stride = row, 1
            while True:
                ahead = last + direction * stride
                if all(map(is_filled, range(last + direction, ahead, direction))) and is_step(ahead):
                    last, stride = ahead, min(stride * 2, 32)
                elif stride > 1:
                    stride = 1
                elif gap := self.typed_rows(columns, last, direction):
                    last += direction * (gap + 1)
                else:
                    return last

        start_row, end = edge(-1) - 1, edge(1)
        # A stride may pass over a row of totals, to a cell below it that adds those up.
        ending = range(max(end - _SHORTEST, row + 1), end)
        end = next((at - 1 for at in ending if not is_step(at) and self.adds_up(columns, at)), end)
        own = self.orientation
        return Layout(own.sheet, own.runs_down, columns, start_row, end - start_row, linked=own.linked)
