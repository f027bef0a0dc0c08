"""Discount rates, and the factors that they compound to."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from markovlint.formula.nodes import Node
from markovlint.formula.scope import Scope
from markovlint.maths.conversions import Array, array
from markovlint.model.discount import later_steps
from markovlint.model.model import Counting, DiscountAt, Model

PART_OF_CYCLE = {"start": 0.0, "middle": 0.5, "end": 1.0}


class ByCycle(NamedTuple):
    """A number for each cycle's first row, its last row and its entry rewards."""

    first: Array
    last: Array
    entry: Array


def discount_times(counting: Counting, discount_at: DiscountAt | None, cycles: int) -> ByCycle:
    """The times, in cycles, to which the parts that `counting_weights` weighs are discounted."""
    starts = np.arange(cycles, dtype=float)
    if discount_at is None:
        return ByCycle(starts, starts + 1, starts + 1)
    times = starts + PART_OF_CYCLE[discount_at]
    # The other ways of counting weigh rows, and the last row stands for the cycle that it would start.
    return ByCycle(times, times if counting in ("half-cycle", "end") else times + 1, times)


def discount_rates(model: Model, scope: Scope, rate: float | Node) -> tuple[Array, Array]:
    """The years at which the rate's steps start, and the yearly rate by (draw, step). `scope` is a strategy's."""
    if not isinstance(rate, Node):
        return np.zeros(1), np.full((1, 1), rate)
    inputs = {known.name: known for known in model.all_inputs() if scope.definitions[known.name] is known.definition}
    starts = array([0.0, *later_steps(rate, inputs)])
    clock = replace(scope.clock, cycles=len(starts), moments=tuple(starts / model.cycle.years))
    rates = replace(scope, clock=clock).number(rate)[:, :, 0]
    return starts, np.broadcast_to(rates, (len(rates), len(starts)))


@np.errstate(all="ignore")
def discount_factors(model: Model, scope: Scope, rate: float | Node) -> ByCycle:
    """Each by (draw, cycle). A rate counts for the years that it holds, even part of a cycle."""
    outcomes = model.outcomes
    parts = discount_times(outcomes.counting or "half-cycle", outcomes.discount_at, scope.clock.cycles)
    cycles, places = np.unique(np.concatenate(parts), return_inverse=True)
    times = cycles * model.cycle.years
    starts, rates = discount_rates(model, scope, rate)
    factors = np.ones((1, len(times)))
    for start, end, step in zip(starts, [*starts[1:], np.inf], rates.T, strict=True):
        factors = factors * np.where(step > -1, 1 + step, np.nan)[:, None] ** (start - np.clip(times, start, end))
    # Each part's times are a run of consecutive ones, so a view will do.
    return ByCycle(*(factors[:, at[0] : at[-1] + 1] for at in np.split(places, 3)))
