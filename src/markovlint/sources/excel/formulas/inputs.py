"""The inputs that reading the formulas turns up, named as the workbook names them."""

from collections.abc import Collection, Sequence
from dataclasses import field
from functools import cached_property
from typing import TYPE_CHECKING

from markovlint.classes import dataclass
from markovlint.formula.definitions import Definition, Value
from markovlint.formula.durations import Duration
from markovlint.formula.nodes import Node, name
from markovlint.formula.printer import show
from markovlint.sources.excel.addresses import Area, Cell, parse_area
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.formulas.syntax import LinkError, UnreadableError
from markovlint.sources.naming import free_name, identifier

if TYPE_CHECKING:
    from markovlint.sources.excel.formulas.formula_reader import RowSpan

_REACH = 8
"""How many cells away a label may be."""
_SHORT = 12


@dataclass
class Input:
    name: str
    formula: Node
    area: Area | None = None
    defined_name: str | None = None
    frozen: str | None = None
    """Why its cached value stands in for its formula."""
    links_to_another_file: bool = False
    areas: list[Area] = field(default_factory=list)
    """Every range that it was read from, as when each strategy has its own copy of a column."""


def _identity(node: Node) -> object:
    if node.op != "table":
        return show(node)
    return show(node.args[0]), node.value.starts.tobytes(), node.value.values.tobytes()


@dataclass
class Inputs:
    book: Book
    cycle: Duration
    states: Sequence[str] = ()
    found: dict[str, Input] = field(default_factory=dict)
    definitions: dict[str, Definition] = field(default_factory=dict)
    read_at: dict[Area, tuple[Cell, "RowSpan"]] = field(default_factory=dict)
    """For each range that was read, which of its cells stands for which cycle, or which row of a table."""
    labels: dict[str, str] = field(default_factory=dict)
    """What the workbook calls each input."""
    settled: set[str] = field(default_factory=set)
    """Those whose values were used up in reading, to choose a branch or a row or to work out a table."""
    _twins: dict[object, str] = field(default_factory=dict)

    def add(
        self, formula: Node, area: Area | None, frozen: UnreadableError | None = None, wanted: str = "table"
    ) -> Node:
        defined = self._defined_name(area) if area else None
        label = wanted
        if area:
            label = defined or self._label(area) or area.first.local
        base = identifier(label)
        # The same column on another strategy's sheet is the same input, but two typed numbers never are.
        is_own = area and (not formula.names() or area.first == area.last)
        twin = (area if is_own else base, _identity(formula))
        if twin not in self._twins:
            self._twins[twin] = key = self.free(base)
            reason = str(frozen) if frozen else None
            self.found[key] = Input(key, formula, area, defined, reason, isinstance(frozen, LinkError))
            self.definitions[key], self.labels[key] = Value(formula), label
        if area and area not in (areas := self.found[self._twins[twin]].areas):
            areas.append(area)
        return name(self._twins[twin])

    def free(self, base: str, others: Collection[str] = ()) -> str:
        return free_name(base, self.found, others)

    @cached_property
    def _named(self) -> list[tuple[str, Area]]:
        areas = ((written, parse_area(formula)) for written, formula in self.book.names.values())
        return [(written, area) for written, area in areas if area]

    @cached_property
    def _named_cells(self) -> dict[Cell, str]:
        return {area.first: written for written, area in reversed(self._named) if area.first == area.last}

    def name_of(self, cell: Cell) -> str | None:
        return self._named_cells.get(cell)

    def is_named(self, cell: Cell) -> bool:
        return cell in self._named_cells

    def _defined_name(self, area: Area) -> str | None:
        if area.first == area.last:
            return self._named_cells.get(area.first)
        lines = ((n, a) for n, a in self._named if a.first.row == a.last.row or a.first.column == a.last.column)
        return next((written for written, line in lines if line.holds(area.first) and line.holds(area.last)), None)

    def nearest_label(self, cell: Cell, down: int, across: int, reach: int = _REACH) -> str | None:
        found = self.book.nearest_labelled(cell, down, across, reach)
        return found and self.book.label(found)

    def _header(self, first: Cell, runs_down: bool) -> str | None:
        """Of a column or a row. One that is repeated beside it, or is short, takes its group's too."""
        (down, across), reach = ((-1, 0), 200) if runs_down else ((0, -1), 30)
        cell = self.book.nearest_labelled(first, down, across, reach)
        if cell is None:
            return None
        own, over = self.book.label(cell), cell.shifted(down, across)
        beside = [
            k for k in range(-_REACH, _REACH + 1) if k and self.book.label(cell.shifted(across * k, down * k)) == own
        ]
        group = self.book.heading(over) or (self.nearest_label(over, across, down) if beside else None)
        is_needed = beside or (len(own or "") < _SHORT and group and len(group) < 2 * _SHORT)
        return f"{group} {own}" if group and is_needed else own

    def _label(self, area: Area) -> str | None:
        first = area.first
        if area.first != area.last:
            return self._header(first, runs_down=first.column == area.last.column) or first.sheet
        beside, above = self.nearest_label(first, 0, -1, 30), self.nearest_label(first, -1, 0, 200)
        if beside in self.states and above in self.states:
            return f"p_{beside}_{above}"
        near = (
            self.nearest_label(first, 0, -1)
            or self.nearest_label(first, 0, 1, 1)
            or self.nearest_label(first, -1, 0, 2)
        )
        # A label that is another cell's name is told apart by its column's header.
        is_taken = near and (self.book.name(near, first.sheet) or identifier(near) in self.found)
        return f"{near}_{above}" if is_taken and above and above != near else near
