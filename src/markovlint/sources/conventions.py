"""How each way of counting and discounting weighs the rows of a trace, and the rewards that give some weights."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, get_args

import numpy as np

from markovlint.classes import dataclass
from markovlint.engine.discounting import discount_times
from markovlint.engine.totals import counting_weights
from markovlint.maths.conversions import Array
from markovlint.model.model import Counting, DiscountAt

COUNTINGS: tuple[Counting, ...] = ("end", "start", "all", "half-cycle", "simpson", "darth")


class Solved(NamedTuple):
    rewards: Array
    """By (cycle, state)."""
    first_row: Array
    """By state: the weight of the first row that the rewards leave over."""


@dataclass(frozen=True)
class Convention:
    counting: Counting
    discount_at: DiscountAt | None
    horizon: int

    def at(self, step: float) -> "Weighing":
        return Weighing(self, step)


@dataclass(frozen=True)
class Weighing:
    """A convention, with the discount factor of one cycle."""

    convention: Convention
    step: float

    @cached_property
    def _by_cycle(self) -> list[Array]:
        own = self.convention
        weights = counting_weights(own.counting, own.horizon)
        times = discount_times(own.counting, own.discount_at, own.horizon)
        return [
            one * self.step**time for one, time in zip((weights.first, weights.last, weights.entry), times, strict=True)
        ]

    @cached_property
    def rows(self) -> Array:
        """The weight of each row, for a reward that does not change."""
        first, last, _ = self._by_cycle
        return np.asarray(np.append(first, 0) + np.append(0, last))

    @cached_property
    def entries(self) -> Array:
        """By the row that people enter."""
        return np.append(0, self._by_cycle[2])

    def cycle_of(self, row: int) -> int:
        """The cycle whose reward a row earns."""
        return min(max(row + (self.convention.counting != "end"), 1), self.convention.horizon)

    def solve(self, weights: Array) -> Solved | None:
        """None if no rewards give these weights."""
        first, last, _ = self._by_cycle
        weights = self._to_horizon(weights)
        if self.convention.counting == "end":
            return Solved(weights[1:] / last[:, None], weights[0])
        if self.convention.counting == "half-cycle":  # a row mixes two cycles, but for the last
            rewards = _from_the_end(weights[1:] / last[:, None], float(first[-1] / last[max(len(last) - 2, 0)]))
            return Solved(rewards, weights[0] - rewards[0] * first[0])
        rewards = weights[:-1] / first[:, None]
        fits = np.allclose(rewards[-1] * last[-1], weights[-1], rtol=1e-10, atol=0)
        return Solved(rewards, np.zeros(weights.shape[1])) if fits else None

    def solve_entries(self, weights: Array) -> Array:
        return np.asarray(self._to_horizon(weights)[1:] / self.entries[1:, None])

    def _to_horizon(self, weights: Array) -> Array:
        rows = self.convention.horizon + 1
        return np.concatenate([weights[:rows], np.zeros((max(rows - len(weights), 0), weights.shape[1]))])


def _from_the_end(sums: Array, share: float) -> Array:
    """Solves x[k] + share * x[k + 1] = sums[k], by doubling the number of terms of its series in each step."""
    found, factor, apart = sums.copy(), -share, 1
    while apart < len(found):
        found[:-apart] += factor * found[apart:]
        factor, apart = factor * factor, 2 * apart
    return found


def conventions(last_row: int, longest: int, is_discounted: bool) -> Iterator[Convention]:
    """Those that end with the last row that is counted, in a trace of `longest` cycles."""
    for counting in COUNTINGS:
        if (horizon := last_row + (counting == "start")) <= longest:
            same = {"half-cycle": None, "end": "end"}.get(counting, "start")
            moments = [moment for moment in get_args(DiscountAt) if moment != same and is_discounted]
            yield from (Convention(counting, moment, horizon) for moment in (None, *moments))


def steady_step(weights: Array) -> float | None:
    """The ratio of each weight to the one before, if that is steady but for the ends and Simpson's ups and downs."""
    inner = weights[1:-2] if len(weights) > 7 else weights
    apart = 2 if len(inner) > 3 else 1
    if len(inner) < 2 or not (inner > 0).all():
        return None
    ratios = inner[apart:] / inner[:-apart]
    return float(ratios.mean() ** (1 / apart)) if np.ptp(ratios) <= 1e-10 * ratios[0] else None
