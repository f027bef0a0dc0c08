"""Follows the cohort through the cycles."""

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from markovlint.engine.blocks import blocks
from markovlint.engine.matrices import Engine
from markovlint.engine.partition import shares as shares_in_partition
from markovlint.maths.conversions import Array
from markovlint.model.cohort import start_shares

Cohort = dict[str, Array]
_GATHERED: "WeakKeyDictionary[Engine, Cohort]" = WeakKeyDictionary()


class Stretch(NamedTuple):
    cycles: range
    engine: Engine
    cohort: Cohort
    """From the start of the first of those cycles to the end of the last."""
    entered: Cohort | None = None
    """The entries in each cycle, if the cohort does not have the times in state that they follow from."""


def trace(engine: Engine) -> Cohort:
    """The share of the cohort in each state, over (draw, row of the trace, time in state).

    Only a tunnel has more than one time in state, and its last holds all who have stayed longer. Where the times
    are a sample, each holds everyone up to the next, so a state's total is still exact.
    """
    if engine.model.partition:
        return shares_in_partition(engine.model, engine.scope)
    if not engine.is_sampled:
        return _follow(engine, engine.scope.clock.cycles, start(engine))
    if engine not in _GATHERED:
        _GATHERED[engine] = _gathered(engine, stream(engine))
    return _GATHERED[engine]


def rough_trace(engine: Engine) -> Cohort:
    """Close enough to weigh cycles by, and far quicker for a sampled engine whose rates change in every cycle."""
    if not engine.is_sampled or engine in _GATHERED or blocks(engine, rough=True) == blocks(engine):
        return trace(engine)
    return _gathered(engine, stream(engine, rough=True))


def stream(engine: Engine, rough: bool = False) -> Iterator[Stretch]:
    """The whole trace, with every time in state, a block of cycles at a time."""
    before = start(engine)
    for block in blocks(engine, rough=rough):
        part = block.of(engine)
        before = _follow(part, len(block.cycles), before)
        yield Stretch(block.cycles, part, before)
        part.scope.forget()


def _gathered(engine: Engine, stretches: Iterator[Stretch]) -> Cohort:
    times, cohort = engine.scope.clock.time_axis, {}
    for cycles, _, part, _ in stretches:
        for state, people in part.items():
            if state not in cohort:
                depth = len(times) if state in engine.tunnels else 1
                cohort[state] = np.zeros((len(people), engine.scope.clock.cycles + 1, depth))
            held = times[times < people.shape[2]]
            cohort[state][:, cycles.start : cycles.stop + 1, : len(held)] = np.add.reduceat(people, held, axis=2)
    return cohort


def start(engine: Engine) -> Cohort:
    return dict(zip(engine.model.states, start_shares(engine.model, engine.scope).T[..., None, None], strict=True))


def _follow(engine: Engine, length: int, before: Cohort) -> Cohort:
    """`length` cycles, from the last row of `before`."""
    clock, states = engine.scope.clock, engine.model.states
    depths = {state: clock.tunnel_cycles if state in engine.tunnels else 1 for state in states}
    first = dict(zip(states, np.cumsum([0, *depths.values()]), strict=False))
    slots = {state: first[state] + np.arange(depths[state]) for state in states}

    # One edge for each way from a slot to a slot, so a tunnel is a shift and never a dense block.
    sources, targets, shares = [], [], []
    for state, here in slots.items():
        moves = engine.moves(state)
        ways = [(np.minimum(here + 1, here[-1]), moves.stay)]
        ways += [(np.full(len(here), first[target]), share) for target, share in moves.moved.items()]
        for there, share in ways:
            sources.append(here)
            targets.append(there)
            shares.append(share)
    draws = max(map(len, [*before.values(), *shares]))
    cycles = max(share.shape[1] for share in shares)
    source, target = np.concatenate(sources), np.concatenate(targets)
    order = np.argsort(target, kind="stable")
    place = np.split(np.argsort(order), np.cumsum([len(here) for here in sources])[:-1])
    chances = np.empty((cycles, len(source), draws))
    for edges, share in zip(place, shares, strict=True):
        chances[:, edges] = share.transpose(1, 2, 0)
    source = source[order]
    entered, bounds = np.unique(target[order], return_index=True)

    cohort = np.zeros((length + 1, sum(depths.values()), draws))
    for state, people in before.items():
        cohort[0, slots[state][: people.shape[2]]] = people[:, -1].T
    with np.errstate(all="ignore"):
        for k in range(length):
            cohort[k + 1, entered] = np.add.reduceat(cohort[k, source] * chances[k % cycles], bounds)
    return {state: cohort[:, here[0] : here[-1] + 1].transpose(2, 0, 1) for state, here in slots.items()}
