"""The transition probabilities of one strategy, in every draw and cycle."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from markovlint.engine.solver import Hazards, Moves, one_move, solve
from markovlint.formula.durations import parse_number, rounding
from markovlint.formula.functions import period_of
from markovlint.formula.scope import Scope, constant
from markovlint.maths.conversions import Array, crude_hazards
from markovlint.model.clock import tunnel_formulas
from markovlint.model.model import Model, Row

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


@dataclass(eq=False)
class Engine:
    model: Model
    strategy: str
    scope: Scope
    rerated: Mapping[str, RatedRow] = field(default_factory=dict)
    """Rows to solve at other rates than the model's."""
    one_move: frozenset[str] = frozenset()
    """Rated rows whose people stop after their first move."""
    stated: "Engine | None" = None
    """When inputs are drawn, the engine at their stated values, which alone decides the model's structure."""
    _moves: dict[str, Moves] = field(default_factory=dict, init=False)

    def moves(self, state: str) -> Moves:
        if state not in self._moves:
            with np.errstate(all="ignore"):
                self._moves[state] = (
                    self._rated(state) if state in self.rated else self._written(self.model.rows[state])
                )
        return self._moves[state]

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
        """Which entries of an array can occur: nobody has been in a state for longer than the model has run."""
        _, cycles, tenures = values.shape
        latest = np.arange(cycles) if cycles > 1 else np.array([self.scope.clock.cycles - 1])
        return np.arange(tenures)[None, None, :] <= latest[None, :, None]

    @cached_property
    def rated(self) -> dict[str, RatedRow]:
        rows = {state: row for state, row in self.model.rows.items() if row.rated and state not in self.rerated}
        written = {state: RatedRow(self._hazards(row), row.rest or state) for state, row in rows.items()}
        return {**written, **self.rerated}

    def _hazards(self, row: Row) -> dict[str, Array]:
        hazards = {}
        for target, formula in row.formulas.items():
            cell = row.cells[target]
            if not cell.is_zero:
                per = cell.per or period_of(self.scope, formula)
                hazards[target] = self.scope.number(formula) * (self.model.cycle.years / per.years / cell.people)
        return hazards

    def holds(self, state: str) -> bool:
        """Whether those who enter the state stay in it until the cycle ends."""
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
        stopped = {state: one_move(first.pop(state)) for state in self.one_move}
        return solve(first, {state: self.onward(state) for state in states}, counted) | stopped

    def exact(self, state: str, target: str) -> Array:
        """What a rated row's rates give, whatever probability is typed beside them."""
        moves, share = self._solved[state], self._solved[state].moved.get(target, constant(0.0))
        return share + moves.stay if target == self.rated[state].rest else share

    def stale(self, state: str) -> dict[str, float]:
        """The typed probabilities of a rated row that disagree with its rates."""
        if self.stated or state in self.rerated:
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
            for shares in (moved, entries):
                shares[target] = shares[target] + share if target in shares else share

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
        if row.rest is not None:
            cells[row.rest] = 1 - sum(cells.values(), constant(0.0))
        stay = cells.pop(row.state, constant(0.0))
        moved = {target: share for target, share in cells.items() if not row.cells[target].is_zero}
        return Moves(stay, moved, moved)
