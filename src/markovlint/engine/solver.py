"""From rates to probabilities, for all rated rows at once."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import reduce

import networkx as nx
import numpy as np

from markovlint.maths.conversions import Array, probability
from markovlint.maths.expm import solve_moves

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


def solve(first: Mapping[str, Hazards], onward: Mapping[str, Hazards], counted: Collection[str]) -> dict[str, Moves]:
    """Each row of `first`, when those who enter a state go on at its `onward` rates.

    Entries of people who pass through a state are worked out only for the `counted` states.
    """
    graph: nx.DiGraph[str] = nx.DiGraph((state, target) for state, exits in onward.items() for target in exits)
    downstream = {state: nx.descendants(graph, state) for state in graph}
    reach = {
        state: set(exits).union(*(downstream.get(target, ()) for target in exits)) for state, exits in first.items()
    }
    solved = {state: one_move(exits) for state, exits in first.items() if not any(map(onward.get, exits))}
    first = {state: exits for state, exits in first.items() if state not in solved}
    if not first:
        return solved
    states = sorted(set().union(*(reach[state] for state in first)))
    tallied = [state for state in states if state in counted and onward.get(state)]
    result = _solve_stack(first, {state: onward.get(state, {}) for state in states}, tallied)
    for state, (stay, ends) in result.items():
        columns = dict(zip(states, ends, strict=False))
        passed = dict(zip(tallied, ends[len(states) :], strict=True))
        moved = {target: columns[target] for target in states if target in reach[state]}
        entries = {target: share + passed[target] if target in passed else share for target, share in moved.items()}
        solved[state] = Moves(stay, moved, entries)
    return solved


def _solve_stack(
    first: Mapping[str, Hazards], onward: Mapping[str, Hazards], tallied: list[str]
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
