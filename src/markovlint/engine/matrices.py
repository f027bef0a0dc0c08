"""The transition probabilities of one strategy, in every draw and cycle."""

from collections.abc import Iterable, Mapping
from dataclasses import field, replace
from functools import cached_property

import numpy as np

from markovlint.classes import dataclass
from markovlint.engine.solver import Hazards, Moves, Survivors, add_share, solve
from markovlint.formula.durations import parse_number, rounding
from markovlint.formula.functions import period_of
from markovlint.formula.scope import Scope, constant
from markovlint.maths.conversions import Array, crude_hazards
from markovlint.model.clock import tunnel_formulas
from markovlint.model.graph import dead_states
from markovlint.model.model import Cell, Model, Row
from markovlint.model.rewrites import HoldSurvivors, rewritten
from markovlint.model.unknown import unknown_cells

TOLERANCE = 1e-9


@dataclass(frozen=True)
class RatedRow:
    hazards: Hazards
    rest: str
    """Where those who never move end the cycle."""


def agrees(recorded: str, exact: Array) -> bool:
    """Whether a typed probability is the exact one, to the digits written. A bare 0 or 1 counts as 0.00 or 1.00."""
    slack = rounding(recorded) or 0.0
    return bool((np.abs(exact - parse_number(recorded)) <= (0.005 if slack >= 0.5 else slack) + 1e-12).all())


def cell_hazard(scope: Scope, cell: Cell) -> Array:
    """Rate x cycle, of a rated cell."""
    assert cell.formula
    scope = cell.scope(scope)
    per = cell.per or period_of(scope, cell.formula)
    return scope.number(cell.formula) * (scope.cycle.years / per.years / cell.people)


@dataclass(eq=False)
class Engine:
    model: Model
    strategy: str
    scope: Scope
    rerated: Mapping[str, RatedRow] = field(default_factory=dict)
    """Rows to solve at other rates than the model's."""
    one_move: frozenset[str] = frozenset()
    """Rated rows whose people stop after their first move, unless they die."""
    stated: "Engine | None" = None
    """When inputs are drawn, the engine at their stated values, which alone decides the model's structure."""
    _moves: dict[str, Moves] = field(default_factory=dict, init=False)

    def moves(self, state: str) -> Moves:
        if state not in self._moves:
            with np.errstate(all="ignore"):
                if state not in self.rated:
                    self._moves[state] = self._written(self.model.rows[state])
                elif state in self.unknown:
                    moved = {target: constant(np.nan) for target in self.model.states if target in self.unknown[state]}
                    self._moves[state] = Moves(moved.pop(state, constant(np.nan)), moved, moved)
                else:
                    self._moves[state] = self._rated(state)
        return self._moves[state]

    @cached_property
    def unknown(self) -> Mapping[str, set[str]]:
        """The cells that rest on an unknown value. They are NaN, even where a formula would hide that."""
        return unknown_cells(self.model, self.strategy)

    def probability(self, state: str, target: str) -> Array:
        moves = self.moves(state)
        moved = moves.moved.get(target, constant(0.0))
        return moves.stay + moved if target == state else moved

    def row(self, state: str) -> dict[str, Array]:
        """The cells that can differ from 0."""
        return {target: self.probability(state, target) for target in dict.fromkeys([state, *self.moves(state).moved])}

    def matrix(self, cycle: int = 1) -> Array:
        """The matrix of one cycle, counted from 1. A tunnel shows its first cycle."""
        index = {state: i for i, state in enumerate(self.model.states)}
        matrix = np.zeros((len(index), len(index)))
        for state, i in index.items():
            for target, values in self.row(state).items():
                matrix[i, index[target]] = values[0, min(cycle, values.shape[1]) - 1, 0]
        return matrix

    @cached_property
    def tunnels(self) -> frozenset[str]:
        return frozenset(tunnel_formulas(self.model, self.strategy))

    def reached(self, values: Array) -> Array:
        return self.scope.clock.reached(values)

    @property
    def is_sampled(self) -> bool:
        """Whether its arrays leave out some times in state. `engine/blocks.py` gives them all."""
        return self.scope.clock.at_times is not None

    @cached_property
    def rated(self) -> dict[str, RatedRow]:
        rows = {state: row for state, row in self.model.rows.items() if row.rated and state not in self.rerated}
        written = {state: RatedRow(self._hazards(row), row.rest or state) for state, row in rows.items()}
        return {**written, **self.rerated}

    def _hazards(self, row: Row) -> dict[str, Array]:
        exits = {target: cell for target, cell in row.cells.items() if cell.formula and not cell.is_zero}
        return {target: cell_hazard(self.scope, cell) for target, cell in exits.items()}

    def holds(self, state: str) -> bool:
        """Whether the state's own row is not met until the cycle after people enter it."""
        if self.model.single_move or self.model.states[state].holds:
            return True
        if state in self.rated:
            return self.rated[state].rest != state
        return not ((self.stated or self).moves(state).stay > TOLERANCE).any()

    def onward(self, state: str) -> Hazards:
        """The rates that someone meets who enters the state during a cycle."""
        if self.holds(state):
            return {}
        if state in self.rated:
            hazards = self.rated[state].hazards
        else:
            exits = {target: np.clip(share, 0, 1) for target, share in self.moves(state).moved.items()}
            total = np.maximum(sum(exits.values()), 1)
            hazards = dict(zip(exits, crude_hazards([share / total for share in exits.values()]), strict=True))
        # A tunnel's second cycle, so that nobody meets an early peak twice.
        return {target: hazard[:, :, 1:2] if hazard.shape[2] > 1 else hazard for target, hazard in hazards.items()}

    @cached_property
    def _solved(self) -> dict[str, Moves]:
        states = self.model.states
        counted = [name for name, state in states.items() if any(key.startswith("entry") for key in state.rewards)]
        first = {state: row.hazards for state, row in self.rated.items()}
        stopped = {state: self.after_one_move(first.pop(state)) for state in self.one_move}
        return solve(first, {state: self.onward(state) for state in states}, counted, self.survivors) | stopped

    @cached_property
    def dead(self) -> frozenset[str]:
        return frozenset(dead_states(self.model))

    @cached_property
    def survivors(self) -> Survivors:
        held = {name for name, state in self.model.states.items() if state.holds == "survivors"}
        return Survivors(held - self.dead, self.dead) if held else Survivors()

    def with_survivors(self, states: Iterable[str]) -> "Engine":
        return replace(self, model=rewritten(self.model, map(HoldSurvivors, states)))

    def after_one_move(self, hazards: Hazards) -> Moves:
        """A row in which nobody moves twice, except to die."""
        living = [target for target in hazards if target not in self.dead and not self.model.holds_everyone(target)]
        return solve({"": hazards}, {}, survivors=Survivors(living, self.dead))[""]

    def exact(self, state: str, target: str) -> Array:
        """What a rated row's rates give, whatever probability is typed beside them."""
        moves, share = self._solved[state], self._solved[state].moved.get(target, constant(0.0))
        return share + moves.stay if target == self.rated[state].rest else share

    def stale(self, state: str) -> dict[str, float]:
        """The typed probabilities of a rated row that disagree with its rates."""
        if self.stated or state in self.rerated or self.strategy in self.model.varied:
            return self.stated.stale(state) if self.stated else {}
        records = {target: cell.record(self.strategy) for target, cell in self.model.rows[state].cells.items()}
        return {
            target: parse_number(text)
            for target, text in records.items()
            if text is not None and not agrees(text, self.exact(state, target))
        }

    def _rated(self, state: str) -> Moves:
        solved, rest = self._solved[state], self.rated[state].rest
        stay, moved, entries = solved.stay, dict(solved.moved), dict(solved.entries)

        def add(target: str, share: Array) -> None:
            add_share(moved, target, share)
            add_share(entries, target, share)

        for target, typed in self.stale(state).items():
            excess = typed - self.exact(state, target)
            add(target, excess)
            stay = stay - excess
        if rest != state:
            add(rest, stay)
            stay = constant(0.0)
        return Moves(stay, moved, entries)

    def _written(self, row: Row) -> Moves:
        cells = {target: self.scope.number(formula) for target, formula in row.formulas.items()}
        cells |= {target: constant(np.nan) for target in self.unknown.get(row.state, ())}
        if row.rest is not None:
            cells[row.rest] = 1 - sum(cells.values(), constant(0.0))
        stay = cells.pop(row.state, constant(0.0))
        moved = {target: share for target, share in cells.items() if not row.cells[target].is_zero}
        return Moves(stay, moved, moved)
