"""Puts corrected probabilities to use: in the cells that hold them, and else in the formulas of the trace."""

from collections.abc import Iterator, Mapping
from dataclasses import field
from functools import cached_property, reduce

import numpy as np

from markovlint.classes import dataclass
from markovlint.diagnostics import Address, RowAddress
from markovlint.formula.definitions import Definition, Value
from markovlint.formula.nodes import Node, name, number
from markovlint.formula.scope import Scope
from markovlint.maths.conversions import Array
from markovlint.model.graph import names_used
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.cohort.arms import Move
from markovlint.sources.excel.fixing.arm_fix import ArmFix
from markovlint.sources.excel.fixing.changes import Change
from markovlint.sources.excel.fixing.excel_text import Read, cell_node, in_line
from markovlint.sources.excel.fixing.homes import Homes, input_of
from markovlint.sources.excel.formulas.precedents import precedents
from markovlint.sources.naming import table
from markovlint.sources.protocol import EditError


@dataclass(eq=False)
class Moves:
    fix: ArmFix
    homes: Homes
    solved: Mapping[Move, Cell]
    """The working's cells for the rows that have rates."""
    numbers: Mapping[str, Array]
    """The new numbers of each input whose cell changes, in any arm."""
    _flows: dict[Move, Cell] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._columns = {one.states[0]: one.cells for one in self.fix.arm.holdings if len(one.states) == 1}

    def changes(self) -> Iterator[Change]:
        fix = self.fix
        for move, home in self.homes.items():
            if not self._follows(move):
                yield from fix.changes(
                    home, self._formula(move), _rows(fix, [move]), self._was(move), keeps_switch=False
                )
        if not self._columns:
            if any(not self._is_right(move) for move in fix.moves):
                raise EditError("the matrix has no cell of its own for each of the corrected probabilities")
            return
        wrong = [move for move in dict.fromkeys([*fix.arm.moves, *fix.moves]) if not self._is_right(move)]
        for move in (move for move in wrong if move[0] != move[1]):
            if (flow := self._flow(move)) and not self._is_in_reward(move, flow):
                self._flows[move] = flow
                yield from fix.changes(self._whole(flow), self._people(move), _rows(fix, [move]), self._was(move))
        states = [j for j in self._columns if any(to == j for _, to in wrong) and not self._takes_care(j, wrong)]
        # An array formula gives all the states at once, so it can only be replaced as a whole.
        arrays = [j for j, cells in self._columns.items() if (fix.book.formula(cells.at(fix.cycles)) or "")[:1] == "{"]
        for j in sorted({*states, *arrays} if {*states} & {*arrays} else states):
            into = [(i, j) for i in self._columns if (i, j) in fix.arm.moves or (i, j) in fix.moves]
            formula = reduce(Node.__add__, map(self._people, into))
            about = _rows(fix, [move for move in wrong if move[1] == j] or wrong)
            yield from fix.changes(
                self._whole(self._columns[j]), formula, about, [n for m in into for n in self._was(m)]
            )

    def _whole(self, cells: Cell) -> Read:
        return Read(cells, 1, self.fix.cycles, None)

    def _was(self, move: Move) -> list[Node]:
        return [node for (i, _), node in self.fix.arm.moves.items() if i == move[0]]

    def _formula(self, move: Move) -> Node:
        fix = self.fix
        row, target = fix.fixed.rows[fix.states[move[0]]], fix.states[move[1]]
        if row.rated:
            return cell_node(self.solved[move]) if move in self.solved else number(0)
        if target != row.rest:
            return fix.plain(row.formulas[target]) if target in row.formulas else number(0)
        others = [self._share((move[0], fix.states.index(other))) for other in row.formulas]
        return reduce(Node.__sub__, others, number(1))

    def _share(self, move: Move) -> Node:
        if move in self.homes:
            return cell_node(self.homes[move].cells)
        return self._formula(move) if move in self.fix.moves else self.fix.arm.moves.get(move, number(0))

    def _people(self, move: Move) -> Node:
        cells = self._columns[move[0]]
        return cell_node(cells.shifted(-cells.down, -cells.across)) * self._share(move)

    def _scope(self, numbers: Mapping[str, Array]) -> Scope:
        reader = self.fix.found.reader
        definitions: dict[str, Definition] = {
            key: Value(table(range(1, len(values) + 1), values.tolist(), name("cycle_number")))
            for key, values in numbers.items()
        }
        return Scope({**reader.inputs.definitions, **definitions}, reader.scope.clock)

    @cached_property
    def _after(self) -> Scope:
        """The workbook's own formulas, once the cells have changed."""
        return self._scope(self.numbers)

    def _gives(self, scope: Scope, move: Move) -> bool:
        share = self.fix.by_cycle(scope.value(self.fix.arm.moves.get(move, number(0))))
        return bool(np.allclose(share, self.fix.probability(move), rtol=1e-11, atol=1e-15))

    def _follows(self, move: Move) -> bool:
        """Whether a cell is right without a change, as one is that holds one minus the rest of its row."""
        key = input_of(self.fix, move)
        if move[0] != move[1] or key is None:
            return False
        return self._gives(self._scope({other: one for other, one in self.numbers.items() if other != key}), move)

    def _is_right(self, move: Move) -> bool:
        if move in self.homes and move not in self.fix.arm.moves:  # an empty cell of a matrix
            return not self._columns or move[1] not in self._columns or self._reads(move[1], self.homes[move].cells)
        # A share of a row with rates must follow the working, even if it happens to be right at today's inputs.
        is_solved = move in self.solved and move not in self.homes
        return not is_solved and self._gives(self._after, move)

    def _reads(self, state: int, cells: Cell) -> bool:
        last = self.fix.cycles
        return any(area.holds(cells.at(last)) for area in precedents(self.fix.book, self._columns[state].at(last)))

    def _takes_care(self, state: int, wrong: list[Move]) -> bool:
        """Whether a state is the cohort less the others, or adds up flows that are all corrected."""
        if len(self._columns) > 1 and all(
            self._reads(state, cells) for j, cells in self._columns.items() if j != state
        ):
            return True
        crossing = [move for move in wrong if state in move and move[0] != move[1]]
        return bool(crossing) and all(
            move in self._flows and self._reads(state, self._flows[move]) for move in crossing
        )

    def _is_in_reward(self, move: Move, flow: Cell) -> bool:
        """A cost on a flow may have been read as a cost of the state that it leaves, which no fix of a row changes."""
        fix = self.fix
        rewards, inputs = fix.fixed.states[fix.states[move[0]]].rewards, fix.fixed.inputs_of(fix.strategy)
        charged, moved = (
            {read.area for key in names_used(formulas, inputs) for read in fix.text.reads(key)}
            for formulas in (rewards.values(), [fix.arm.moves[move]])
        )
        readers = fix.found.dependencies.readers(Area(flow.at(1), flow.at(fix.cycles)))
        is_counted = any(in_line(flow, block.area.first) not in self._columns.values() for block in readers)
        return is_counted and not charged.isdisjoint(moved)

    def _flow(self, move: Move) -> Cell | None:
        """A column that counts those who make a move. It must not keep the old numbers."""
        fix = self.fix
        if move[0] not in self._columns or fix.arm.cached is None:
            return None
        source = self._columns[move[0]]
        people = fix.arm.cached[:-1, move[0]] * fix.probability(move, fix.before)
        for block in fix.found.dependencies.readers(Area(source.at(0), source.at(fix.cycles))) if people.any() else ():
            beside = in_line(source, block.area.first)
            if beside in self._columns.values():
                continue
            for cells in (beside, beside.shifted(-source.down, -source.across)):
                values = [one if isinstance(one, float) else np.nan for one in fix.book.values(cells, 1, fix.cycles)]
                if cells not in self._flows.values() and np.allclose(values, people, rtol=1e-9, atol=0):
                    return cells
        return None


def _rows(fix: ArmFix, moves: list[Move]) -> list[Address]:
    return list(dict.fromkeys(RowAddress(fix.states[i]) for i, _ in moves))
