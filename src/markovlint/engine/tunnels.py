"""Follows many draws through deep tunnels, without keeping who has been where for how long."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from markovlint.engine.blocks import Block, runs
from markovlint.engine.convolution import convolved, order_of_visits
from markovlint.engine.matrices import Engine
from markovlint.engine.solver import Moves
from markovlint.engine.trace import Cohort, Stretch, start
from markovlint.formula.scope import Scope
from markovlint.maths.conversions import Array

DEEP = 24
"""From this many times in state, the whole trace of every draw is too slow to keep."""
_NUMBERS = 4_000_000
"""The probabilities of one block, in all of its draws."""


def is_deep(engine: Engine) -> bool:
    """Whether it has such tunnels, and stands for all cycles."""
    clock = engine.scope.clock
    return bool(engine.tunnels) and not engine.model.partition and not clock.at_cycles and clock.tunnel_cycles >= DEEP


def timed_states(engine: Engine, scopes: Sequence[Scope]) -> set[str]:
    """Those with a reward that depends on the time in state."""
    probes = [scope.on(cycles=2, tunnel_cycles=2, at_times=None) for scope in scopes]
    rewards = ((name, formula) for name in engine.tunnels for formula in engine.model.states[name].rewards.values())
    return {name for name, formula in rewards if any(probe.number(formula).shape[2] > 1 for probe in probes)}


def parts(engine: Engine, draws: int, timed: Collection[str] = ()) -> Iterator[tuple[range, Engine]]:
    """Blocks of cycles, each with an engine for every time in state. Equal cycles share one matrix."""
    depth, states = engine.scope.clock.tunnel_cycles, len(engine.model.states)
    for run in runs(engine):
        held = depth * len(timed) if run.like is not None else (depth * len(engine.tunnels) + states) * states
        longest = max(_NUMBERS // (draws * held), 1) if held else len(run.cycles)
        for i in range(0, len(run.cycles), longest):
            cycles = run.cycles[i : i + longest]
            # The last stands for the others, since it reaches every time in state that they do.
            part = Block(cycles, None if run.like is None else cycles[-1]).of(engine)
            yield cycles, part
            part.scope.forget()


def stretches(engine: Engine, draws: int, timed: Collection[str]) -> Iterator[Stretch]:
    """Only the `timed` states are given by time in state."""
    states, first = engine.model.states, start(engine)
    counted = [name for name, state in states.items() if any(key.startswith("entry") for key in state.rewards)]
    people = _People(engine, first, draws)
    for cycles, part in parts(engine, draws, timed):
        moves = {state: part.moves(state) for state in states}
        if len(cycles) == engine.scope.clock.cycles and not timed and (order := order_of_visits(moves)):
            yield Stretch(cycles, part, *convolved(moves, order, first, len(cycles), counted))
        else:
            yield Stretch(cycles, part, *people.follow(cycles, moves, counted, timed))


class _Tunnel(NamedTuple):
    """A row of a tunnel, by cycle first."""

    stay: Array
    shares: Array
    """By (cycle, draw, column, time in state)."""
    columns: list[int]


class _People:
    """The cohort between blocks. A tunnel's people stay in the place of the cycle in which they entered."""

    def __init__(self, engine: Engine, first: Cohort, draws: int) -> None:
        self.index = {state: i for i, state in enumerate(engine.model.states)}
        self.cycles, self.depth = engine.scope.clock.cycles, engine.scope.clock.tunnel_cycles
        self.arrived = np.stack([np.broadcast_to(people[:, 0, 0], draws) for people in first.values()], axis=1)
        """By (draw, state): those who have just entered a tunnel, and everyone in any other state."""
        self.queues = {state: np.zeros((draws, self.cycles + 1)) for state in self.index if state in engine.tunnels}
        for state, queue in self.queues.items():
            queue[:, -1] = self.arrived[:, self.index[state]]

    def _in(self, state: str, row: int) -> Array:
        """By (draw, time in state), as far as anyone can have come."""
        return self.queues[state][:, self.cycles - row : self.cycles - row + self.depth]

    @np.errstate(all="ignore")
    def follow(
        self, cycles: range, moves: Mapping[str, Moves], counted: Sequence[str], timed: Collection[str]
    ) -> tuple[Cohort, Cohort]:
        """The cohort in each row, and the entries into the `counted` states in each cycle."""
        (draws, n), depth = self.arrived.shape, min(self.depth, cycles.stop + 1)
        plain, tunnels = self._plain(moves, counted), {s: self._tunnel(moves[s], counted, depth) for s in self.queues}
        # For each cycle: who arrives in each state, who is in it at the start, and the entries.
        found = np.empty((len(cycles), draws, 2 * n + len(counted)))
        kept = {state: np.zeros((draws, len(cycles) + 1, depth)) for state in timed}
        for i, k in enumerate(cycles):
            np.matmul(self.arrived[:, None], plain[i % len(plain)], out=found[i, :, None])
            for state, (stay, shares, columns) in tunnels.items():
                reach = (people := self._in(state, k)).shape[1]
                if state in kept:
                    kept[state][:, i, :reach] = people
                sums = (shares[i % len(shares), :, :, :reach] @ people[:, :, None])[:, :, 0]
                found[i, :, n + self.index[state]] = sums[:, 0]
                for j, column in enumerate(columns, 1):
                    found[i, :, column] += sums[:, j]
                people *= stay[i % len(stay), :, :reach]
                if reach == self.depth:  # the last time holds all who have stayed longer
                    people[:, -2] += people[:, -1]
            self.arrived = found[i, :, :n]
            for state, queue in self.queues.items():
                queue[:, self.cycles - k - 1] = self.arrived[:, self.index[state]]
        cohort = {}
        for state, i in self.index.items():
            last = self._in(state, cycles.stop) if state in tunnels else self.arrived[:, i, None]
            if state in kept:
                kept[state][:, -1, : last.shape[1]] = last
            cohort[state] = np.column_stack([found[:, :, n + i].T, last.sum(axis=1)])[..., None]
        return cohort | kept, {state: found[:, :, 2 * n + j].T[..., None] for j, state in enumerate(counted)}

    def _columns(self, moves: Moves, counted: Sequence[str]) -> dict[int, Array]:
        entries = {2 * len(self.index) + j: moves.entries[to] for j, to in enumerate(counted) if to in moves.entries}
        return {self.index[target]: share for target, share in moves.moved.items()} | entries

    def _plain(self, moves: Mapping[str, Moves], counted: Sequence[str]) -> Array:
        """The rows that are no tunnels, by (cycle, draw, state, column)."""
        n = len(self.index)
        rows = {i: moves[state] for state, i in self.index.items() if state not in self.queues}
        cells = [
            (i, j, share)
            for i, row in rows.items()
            for j, share in [(i, row.stay), *self._columns(row, counted).items()]
        ]
        draws, cycles = (max((share.shape[axis] for *_, share in cells), default=1) for axis in (0, 1))
        matrix = np.zeros((cycles, draws, n, 2 * n + len(counted)))
        for i, j, share in cells:
            matrix[:, :, i, j] += share[:, :, 0].T
        matrix[:, :, list(rows), [n + i for i in rows]] = 1
        return matrix

    def _tunnel(self, moves: Moves, counted: Sequence[str], depth: int) -> _Tunnel:
        columns = self._columns(moves, counted)
        draws, cycles = (max(share.shape[axis] for share in (moves.stay, *columns.values())) for axis in (0, 1))
        shares = np.empty((cycles, draws, 1 + len(columns), depth))
        shares[:, :, 0] = 1
        for j, share in enumerate(columns.values(), 1):
            shares[:, :, j] = share.swapaxes(0, 1)
        return _Tunnel(moves.stay.swapaxes(0, 1), shares, list(columns))
