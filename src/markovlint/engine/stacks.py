"""Solves rows in every draw and cycle as one stack of generators, by whichever exponential is less work."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import reduce
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths import sparse_expm
from markovlint.maths.conversions import Array
from markovlint.maths.expm import solve_moves
from markovlint.maths.graphs import reached_from

Stop = TypeVar("Stop", bound=Hashable)

_DENSE_BLOCK, _SPARSE_BLOCK = 40_000, 8_000
"""Numbers solved at a time: few enough to stay in the processor's cache."""
_LARGEST_HAZARD = 1e15
_DENSE_CELL, _SPARSE_STEP, _SPARSE_CALL = 30, 0.5, 1_200
"""Relative costs: of a cell of a matrix, of one move in one term of the series, and of numpy's calls for that."""


class Solved(NamedTuple):
    stayed: Array
    ends: Array
    """With one more axis in front: the share in each stop, and then the moves out of each that is tallied."""


@dataclass(frozen=True)
class _Stack(Generic[Stop]):
    """Its hazards are by (generator, time in state)."""

    first: Mapping[str, Mapping[Stop, Array]]
    onward: Mapping[Stop, Mapping[Stop, Array]]
    tallied: Sequence[Stop]

    def changed(self, change: Callable[[Array], Array]) -> "_Stack[Stop]":
        first = {state: {to: change(one) for to, one in exits.items()} for state, exits in self.first.items()}
        onward = {stop: {to: change(one) for to, one in exits.items()} for stop, exits in self.onward.items()}
        return _Stack(first, onward, self.tallied)

    @property
    def rows(self) -> list[Mapping[Stop, Array]]:
        return [exits for exits in (*self.first.values(), *self.onward.values()) if exits]

    def shape(self, state: str) -> tuple[int, ...]:
        return max(hazard.shape for hazard in self.first[state].values())

    def empty(self, state: str) -> Solved:
        return Solved(np.empty(shape := self.shape(state)), np.zeros((len(self.onward) + len(self.tallied), *shape)))


def solve_stack(
    first: Mapping[str, Mapping[Stop, Array]], onward: Mapping[Stop, Mapping[Stop, Array]], tallied: Sequence[Stop]
) -> dict[str, Solved]:
    """Hazards and results are over (draw, cycle, time in state). `onward` has every stop that can be reached."""
    given = _Stack(first, onward, tallied)
    every = [hazard for exits in given.rows for hazard in exits.values()]
    draws, cycles = (max(hazard.shape[axis] for hazard in every) for axis in (0, 1))
    distinct, position = _distinct_cycles(every, cycles)

    def flat(hazard: Array) -> Array:
        # An impossible rate is reported by a rule; here it only must not spoil the other rows.
        hazard = hazard[:, distinct] if hazard.shape[1] > len(distinct) else hazard
        sane = np.empty((len(distinct), draws, hazard.shape[2]))  # by cycle, so that like rates are side by side
        np.fmin(np.fmax(hazard.transpose(1, 0, 2), 0), _LARGEST_HAZARD, out=sane)
        return sane.reshape(-1, hazard.shape[2])

    def unfold(values: Array, undefined: Array) -> Array:
        shaped = values.reshape(*values.shape[:-2], len(distinct), draws, -1)
        shaped = (shaped[..., position, :, :] if 1 < len(distinct) < cycles else shaped).swapaxes(-2, -3)
        return np.where(undefined, np.nan, shaped) if undefined.any() else shaped

    found = {}
    for state, (stayed, ends) in _solved(given.changed(flat)).items():
        undefined = reduce(np.logical_or, (~(hazard >= -1e-15) for hazard in first[state].values()))
        found[state] = Solved(unfold(stayed, undefined), unfold(ends, undefined))
    return found


def _distinct_cycles(hazards: list[Array], cycles: int) -> tuple[Array, Array]:
    """The cycles that differ from the one before, and for every cycle which of those it equals."""
    changed = np.zeros(cycles, dtype=bool)
    changed[0] = True
    for hazard in hazards:
        if hazard.shape[1] > 1 and not changed.all():
            changed[1:] |= (hazard[:, 1:] != hazard[:, :-1]).any(axis=(0, 2))
    return np.flatnonzero(changed), np.cumsum(changed) - 1


def _solved(stack: _Stack[Stop]) -> dict[str, Solved]:
    if not _is_sparse_quicker(stack, 0.0):
        return _dense(stack)
    fastest = reduce(np.maximum, (reduce(np.add, exits.values()).max(axis=1) for exits in stack.rows))
    is_gentle = fastest <= sparse_expm.FASTEST
    if is_gentle.all():
        return _sparse(stack) if _is_sparse_quicker(stack, float(fastest.mean())) else _dense(stack)
    if not is_gentle.any():
        return _dense(stack)
    found = {state: stack.empty(state) for state in stack.first}
    for chosen in (is_gentle, ~is_gentle):
        for state, (stayed, ends) in _solved(stack.changed(lambda hazard: hazard[chosen])).items():  # noqa: B023
            found[state].stayed[chosen], found[state].ends[:, chosen] = stayed, ends
    return found


def _is_sparse_quicker(stack: _Stack[Stop], fastest: float) -> bool:
    n, shapes = len(stack.onward), {state: stack.shape(state) for state in stack.first}
    dense = _DENSE_CELL * n * (sum(size * depth for size, depth in shapes.values()) + n * max(shapes.values())[0])
    terms, sparse = sparse_expm.terms(fastest, n), 0.0
    for state, (size, depth) in shapes.items():
        cost = size * depth * _SPARSE_STEP + (1 + size * depth / _SPARSE_BLOCK) * _SPARSE_CALL
        # A stop takes part from the term that first reaches it.
        seen, nearest = set(stack.first[state]), set(stack.first[state])
        sparse += cost * terms * (len(nearest) + 1)
        for left in reversed(range(terms)):
            sparse += cost * left * sum(len(stack.onward[stop]) + 0.5 for stop in nearest)
            seen |= (nearest := {target for stop in nearest for target in stack.onward[stop]} - seen)
        if sparse > dense:
            return False
    return True


def _sparse(stack: _Stack[Stop]) -> dict[str, Solved]:
    found = {state: stack.empty(state) for state in stack.first}
    for state, (stayed, ends) in found.items():
        (size, depth), reach = stayed.shape, reached_from(stack.onward, stack.first[state])
        own = _Stack({state: stack.first[state]}, {to: row for to, row in stack.onward.items() if to in reach}, ())
        for part in _parts(size, _SPARSE_BLOCK // depth):
            block = own.changed(lambda one: one[part] if one.shape[1] == depth else one[part].repeat(depth, axis=1))  # noqa: B023
            stayed[part], moved, passed = sparse_expm.solve_row(block.first[state], block.onward, stack.tallied)
            for i, share in enumerate([*map(moved.get, stack.onward), *map(passed.get, stack.tallied)]):
                if share is not None:
                    ends[i, part] = share
    return found


def _dense(stack: _Stack[Stop]) -> dict[str, Solved]:
    index, shapes = {stop: i for i, stop in enumerate(stack.onward)}, list(map(stack.shape, stack.first))
    offsets = np.cumsum([0, *(depth for _, depth in shapes)])
    spans = {state: slice(offsets[i], offsets[i + 1]) for i, state in enumerate(stack.first)}
    starting = [(spans[state], index[to], h) for state, exits in stack.first.items() for to, h in exits.items()]
    going_on = [(index[stop], index[to], h) for stop, exits in stack.onward.items() for to, h in exits.items()]

    size, rows, n = shapes[0][0], int(offsets[-1]), len(index)
    stayed, ends = np.empty((size, rows)), np.empty((n + len(stack.tallied), size, rows))
    for part in _parts(size, _DENSE_BLOCK // ((rows + n) * n)):
        a, b = np.zeros((part.stop - part.start, rows, n)), np.zeros((part.stop - part.start, n, n))
        for span, target, hazard in starting:
            a[:, span, target] = hazard[part]
        for source, target, hazard in going_on:
            b[:, source, target] = hazard[part, 0]
        stayed[part], moved = solve_moves(a, b, [index[stop] for stop in stack.tallied])
        ends[:, part] = moved.transpose(2, 0, 1)
    return {state: Solved(stayed[:, span], ends[:, :, span]) for state, span in spans.items()}


def _parts(size: int, most: int) -> list[slice]:
    """Of about equal length."""
    count = -(-size // max(most, 1))
    return [slice(size * i // count, size * (i + 1) // count) for i in range(count)]
