"""From rates to probabilities, for all rated rows at once."""

from collections.abc import Collection, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from markovlint.classes import dataclass
from markovlint.engine.stacks import solve_stack
from markovlint.maths.conversions import Array, probability
from markovlint.maths.graphs import reached_from

Hazards = Mapping[str, Array]
"""Rate x cycle, by destination."""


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
    onward, solved = {stop: later.get(stop, {}) for stop in stops}, {}
    for state, (stay, ends) in solve_stack(first, onward, tallied).items():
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
