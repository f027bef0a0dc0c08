"""What was found in a workbook: its states, and one arm for each strategy."""

from dataclasses import field
from typing import NamedTuple

from markovlint.classes import dataclass
from markovlint.formula.nodes import Node
from markovlint.maths.conversions import Array
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.facts import Fact
from markovlint.sources.excel.formulas.dependencies import Dependencies
from markovlint.sources.excel.formulas.formula_reader import FormulaReader, RowSpan

Move = tuple[int, int]
"""From one state to another, by their positions."""


class Holding(NamedTuple):
    """A column that holds the people of one state or, as a survival curve does, of several together."""

    cells: Cell
    """`cells.at(0)` is in the starting row."""
    states: tuple[int, ...]


@dataclass(eq=False)
class Arm:
    """One strategy. Its states are the model's, in that order, and any that it lacks stay empty."""

    name: str
    area: Area
    moves: dict[Move, Node]
    places: list[Cell]
    """For each state, the cell that computes it in the first cycle."""
    cached: Array | None = None
    """The workbook's own trace, by (row, state)."""
    runs_down: bool = True
    holdings: list[Holding] = field(default_factory=list)
    curves: list[Node] = field(default_factory=list)
    """In place of moves: for each state but the last, the share in it or an earlier one, in row cycle_number - 1."""

    @property
    def cycles(self) -> int:
        return 0 if self.cached is None else len(self.cached) - 1

    @property
    def people(self) -> Array:
        assert self.cached is not None
        return self.cached

    @property
    def size(self) -> float:
        """How many people start."""
        return float(self.people[0].sum())

    def cell(self, state: int, row: int) -> Cell:
        return self.places[state].shifted(*((row - 1, 0) if self.runs_down else (0, row - 1)))


@dataclass
class FoundModel:
    reader: FormulaReader
    states: list[str]
    arms: list[Arm]
    cycles: int | None = None
    """Of the longest arm."""
    facts: list[Fact] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _graphs: dict[bool, Dependencies] = field(default_factory=dict)
    """By direction. A copy of the model with other arms shares them."""

    @property
    def dependencies(self) -> Dependencies:
        if (runs_down := self.arms[0].runs_down) not in self._graphs:
            self._graphs[runs_down] = Dependencies(self.reader.book, runs_down)
        return self._graphs[runs_down]

    def numbers(self, node: Node) -> Array:
        return self.reader.numbers(node, RowSpan(1, self.cycles or 1))

    def absorbing(self, arm: Arm) -> list[int]:
        """The states that nobody leaves."""
        if arm.curves:
            return [len(arm.curves)]
        left = {
            source for (source, target), share in arm.moves.items() if source != target and self.numbers(share).any()
        }
        return [state for state in range(len(self.states)) if state not in left]
