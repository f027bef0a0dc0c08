"""From rates to probabilities, for all rated rows at once."""

from collections.abc import Collection, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.conversions import Array, probability
from markovlint.maths.expm import solve_moves
from markovlint.maths.graphs import reached_from

Hazards = Mapping[str, Array]
"""Rate x cycle, by destination."""

_BLOCK = 40_000
"""Numbers solved at a time: few enough to stay in the processor's cache."""
_LARGEST_HAZARD = 1e15


@dataclass(frozen=True)
class Moves:
    """Where those who start a cycle in one state end it. Arrays are over (draw, cycle, time in state)."""

    stay: Array
    """The share that never moved."""
    moved: Mapping[str, Array]
    """The share that moved and ended in each state, which may be the one that they left."""
    entries: Mapping[str, Array]
    """The expected number of moves into each state."""


def one_move(hazards: Hazards) -> Moves:
    """The competing-risks formula."""
    total = np.asarray(sum(hazards.values(), np.zeros((1, 1, 1))))
    with np.errstate(all="ignore"):
        per_hazard = np.where(total == 0, 1.0, probability(total) / total)
        moved = {target: hazard * per_hazard for target, hazard in hazards.items()}
        return Moves(np.exp(-total), moved, moved)


class Survivors(NamedTuple):
    """States that hold those who enter until the cycle ends, unless they die at the rates of the row that they left."""

    states: Collection[str] = ()
    dead: Collection[str] = ()

    def deaths(self, hazards: Hazards) -> Hazards:
        return {target: hazard for target, hazard in hazards.items() if target in self.dead}


_NO_SURVIVORS = Survivors()


class _Stop(NamedTuple):
    """A state that is entered during a cycle. One that holds survivors has a copy for each row that leads to it."""

    state: str
    origin: str | None = None


_HELD = _Stop("", "")
"""Takes the first moves into states that hold survivors, which have a closed form."""


def solve(
    first: Mapping[str, Hazards],
    onward: Mapping[str, Hazards],
    counted: Collection[str] = (),
    survivors: Survivors = _NO_SURVIVORS,
) -> dict[str, Moves]:
    """Each row of `first`, when those who enter a state go on at its `onward` rates.

    Entries of people who pass through a state are worked out only for the `counted` states.
    """
    solved, starting = {}, {}
    for state, exits in first.items():
        free = {target: hazard for target, hazard in exits.items() if target not in survivors.states}
        if any(map(onward.get, free)):
            held = [hazard for target, hazard in exits.items() if target not in free]
            starting[state] = {_Stop(target): hazard for target, hazard in free.items()}
            starting[state] |= {_HELD: reduce(np.add, held)} if held else {}
        else:
            moves = one_move(exits)
            moved = {target: moves.moved[target] for target in free}
            solved[state] = Moves(moves.stay, moved, moved)
    if starting:
        solved |= _several_moves(starting, _later_moves(onward, survivors), counted)
    return {state: _with_survivors(moves, first[state], survivors) for state, moves in solved.items()}


def _later_moves(onward: Mapping[str, Hazards], survivors: Survivors) -> dict[_Stop, dict[_Stop, Array]]:
    later: dict[_Stop, dict[_Stop, Array]] = {}
    for state, exits in onward.items():
        later[_Stop(state)] = {}
        for target, hazard in exits.items():
            stop = _Stop(target, state if target in survivors.states else None)
            later[_Stop(state)][stop] = hazard
            if stop.origin is not None:
                later[stop] = {_Stop(dead): rate for dead, rate in survivors.deaths(exits).items()}
    return later


def _several_moves(
    first: Mapping[str, Mapping[_Stop, Array]], later: Mapping[_Stop, Mapping[_Stop, Array]], counted: Collection[str]
) -> dict[str, Moves]:
    reach = {state: reached_from(later, exits) for state, exits in first.items()}
    stops = sorted(set().union(*reach.values()), key=lambda stop: (stop.state, stop.origin or ""))
    tallied = [stop for stop in stops if stop.state in counted and later.get(stop)]
    solved = {}
    for state, (stay, ends) in _solve_stack(first, {stop: later.get(stop, {}) for stop in stops}, tallied).items():
        passed = dict(zip(tallied, ends[len(stops) :], strict=True))
        moved: dict[str, Array] = {}
        entries: dict[str, Array] = {}
        for stop, share in zip(stops, ends, strict=False):
            if stop in reach[state] and stop != _HELD:
                add_share(moved, stop.state, share)
                add_share(entries, stop.state, share + passed[stop] if stop in passed else share)
        solved[state] = Moves(stay, moved, entries)
    return solved


@np.errstate(all="ignore")
def _with_survivors(moves: Moves, hazards: Hazards, survivors: Survivors) -> Moves:
    """Adds those whose first move is into a state that holds survivors."""
    held = [target for target in hazards if target in survivors.states]
    if not held:
        return moves
    deaths, zero = survivors.deaths(hazards), np.zeros((1, 1, 1))
    dying = sum(deaths.values(), zero)
    entered = one_move(hazards).moved
    # Death takes the same share before and after the move, so the living compete among themselves.
    if_alive = one_move({target: hazard for target, hazard in hazards.items() if target not in deaths}).moved
    moved, entries, died = dict(moves.moved), dict(moves.entries), zero
    for target in held:
        alive = if_alive[target] * np.exp(-dying)
        add_share(moved, target, alive)
        add_share(entries, target, entered[target])
        died = died + np.maximum(entered[target] - alive, 0)
    for target, hazard in deaths.items():
        share = died * np.where(dying == 0, 0.0, hazard / dying)
        add_share(moved, target, share)
        add_share(entries, target, share)
    return Moves(moves.stay, moved, entries)


def add_share(shares: dict[str, Array], state: str, share: Array) -> None:
    shares[state] = shares[state] + share if state in shares else share


def _solve_stack(
    first: Mapping[str, Mapping[_Stop, Array]], onward: Mapping[_Stop, Mapping[_Stop, Array]], tallied: list[_Stop]
) -> dict[str, tuple[Array, Array]]:
    index = {state: i for i, state in enumerate(onward)}
    every = [hazard for rows in (first, onward) for exits in rows.values() for hazard in exits.values()]
    draws, cycles, _ = np.broadcast_shapes(*(hazard.shape for hazard in every))
    distinct, position = _distinct_cycles(every, cycles)
    stack = draws * len(distinct)

    def flat(hazard: Array) -> Array:
        # An impossible rate is reported by a rule; here it only must not spoil the other rows.
        hazard = hazard[:, distinct] if hazard.shape[1] > 1 else hazard
        sane = np.clip(np.nan_to_num(hazard, posinf=_LARGEST_HAZARD), 0, _LARGEST_HAZARD)
        return np.broadcast_to(sane, (draws, len(distinct), sane.shape[2])).reshape(stack, -1)

    depths = [max(hazard.shape[2] for hazard in exits.values()) for exits in first.values()]
    offsets = np.cumsum([0, *depths])
    spans = {state: slice(offsets[i], offsets[i + 1]) for i, state in enumerate(first)}
    starting = [(spans[state], index[to], flat(h)) for state, exits in first.items() for to, h in exits.items()]
    going_on = [(index[state], index[to], flat(h)) for state, exits in onward.items() for to, h in exits.items()]

    rows, n = int(offsets[-1]), len(index)
    stayed, ends = np.empty((stack, rows)), np.empty((n + len(tallied), stack, rows))
    step = max(_BLOCK // ((rows + n) * n), 1)
    for start in range(0, stack, step):
        part = slice(start, min(start + step, stack))
        a, b = np.zeros((part.stop - start, rows, n)), np.zeros((part.stop - start, n, n))
        for span, target, hazard in starting:
            a[:, span, target] = hazard[part]
        for source, target, hazard in going_on:
            b[:, source, target] = hazard[part, 0]
        stayed[part], moved = solve_moves(a, b, [index[state] for state in tallied])
        ends[:, part] = moved.transpose(2, 0, 1)

    def unfold(values: Array, state: str) -> Array:
        shaped = values[..., spans[state]].reshape(*values.shape[:-2], draws, len(distinct), -1)
        shaped = shaped[..., position, :] if 1 < len(distinct) < cycles else shaped
        undefined = reduce(np.logical_or, (~(hazard >= -1e-15) for hazard in first[state].values()))
        return np.where(undefined, np.nan, shaped) if undefined.any() else shaped

    return {state: (unfold(stayed, state), unfold(ends, state)) for state in first}


def _distinct_cycles(hazards: list[Array], cycles: int) -> tuple[Array, Array]:
    """The cycles that differ from the one before, and for every cycle which of those it equals."""
    changed = np.zeros(cycles, dtype=bool)
    changed[0] = True
    for hazard in hazards:
        if hazard.shape[1] > 1:
            changed[1:] |= (hazard[:, 1:] != hazard[:, :-1]).any(axis=(0, 2))
    return np.flatnonzero(changed), np.cumsum(changed) - 1
