"""One-way sensitivity analysis: each uncertain input at the ends of its 95% interval."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import inf, isfinite

import numpy as np

from markovlint.classes import dataclass
from markovlint.commands.choosing import by_net_benefit, threshold_for
from markovlint.commands.varying import Tried, Varied
from markovlint.diagnostics import UsageError, listing
from markovlint.engine import ends
from markovlint.engine.population import simulate_population
from markovlint.engine.results import StrategyResult
from markovlint.model.model import Model
from markovlint.model.variations import cohorts

_WHAT = "a one-way analysis"


@dataclass(frozen=True)
class End:
    """The results with an input at one value. They are those of the strategy, less those of its comparator."""

    value: float | None
    """None for a table, all of whose rows move."""
    net_benefit: float
    incremental_cost: float
    incremental_effect: float
    best: str | None
    is_invalid: bool = False
    """Whether a row then holds a number that is no probability."""

    @property
    def icer(self) -> float | None:
        """None where one strategy dominates."""
        cost, effect = self.incremental_cost, self.incremental_effect
        return cost / effect if effect and cost * effect >= 0 else None


@dataclass(frozen=True)
class Swing:
    input: str
    stated: float | None
    low: End
    high: End
    is_assumed: bool = False
    """Whether its ends are a share of its value either way, for want of an interval."""

    @property
    def swing(self) -> float:
        return abs(self.high.net_benefit - self.low.net_benefit)


@dataclass(frozen=True)
class OneWay:
    strategy: str
    versus: str | None
    """None if the model has only one strategy."""
    threshold: float
    effect: str
    """`qalys` or `life_years`."""
    stated: End
    swings: list[Swing]
    """The widest first."""
    share: float | None = None
    """By which the inputs that have no interval were varied, if they were."""
    not_varied: Sequence[str] = ()


@np.errstate(all="ignore")
def one_way(
    built: Model,
    model: Model,
    results: Sequence[StrategyResult],
    show_name: Callable[[str], str] = str,
    like: OneWay | None = None,
    strategy: str | None = None,
    varied: Varied | None = None,
) -> OneWay:
    """`results` are those of `model`, which is `built` or a correction of it.

    It compares the same two strategies as `like`, or `strategy` with its best rival, or else the best two.
    """
    threshold, ranked = threshold_for(_WHAT, model), by_net_benefit(_WHAT, results, like.strategy if like else strategy)
    names = [one.name for one in results]
    pair: list[str | None] = [like.versus, like.strategy] if like else [*_pair(ranked, names, strategy)]
    *others, own = (names.index(name) for name in pair if name is not None)
    rivals, effect = [names.index(one.name) for one in ranked], ranked[0].effect_name

    def end(value: float | None, costs: Sequence[float], effects: Sequence[float], is_invalid: bool = False) -> End:
        cost, gain = (float(values[own] - sum(values[i] for i in others)) for values in (costs, effects))
        benefits = [threshold * effects[i] - costs[i] for i in rivals]
        best = names[rivals[int(np.argmax(benefits))]] if others and np.isfinite(benefits).all() else None
        return End(value, threshold * gain - cost, cost, gain, best, is_invalid)

    def end_of(one: Tried) -> End:
        return end(one.value, [own.cost for own in one.results], [own.effect for own in one.results], one.is_invalid)

    swings = [Swing(m.label, m.stated, end_of(m.low), end_of(m.high), True) for m in (varied.inputs if varied else ())]
    if intervals := intervals_of(built):
        run = simulate_population(built, model, 2 * len(intervals), 0, sampler=partial(ends.sampler, order=intervals))
        for i, one in enumerate(intervals):
            low, high = (
                end(value, run.outcomes["cost"][draw], run.outcomes[effect][draw], bool(run.invalid[draw]))
                for draw, value in enumerate(one.ends or (None, None), 2 * i)
            )
            swings.append(Swing(_label(built, one, show_name), one.stated, low, high))
    if not swings:
        raise UsageError(f"{_WHAT} found no input to vary among those that the results rest on")
    swings.sort(key=lambda one: -one.swing if isfinite(one.swing) else inf)
    stated = end(None, [one.cost for one in results], [one.effect for one in results])
    found = OneWay(names[own], names[others[0]] if others else None, threshold, effect, stated, swings)
    return replace(found, share=varied.share, not_varied=varied.left_out) if varied else found


def _pair(ranked: Sequence[StrategyResult], order: list[str], strategy: str | None) -> list[str]:
    """The comparator comes first. Of more than two strategies, that is the cheaper one."""
    if strategy is not None:
        return [*[one.name for one in ranked if one.name != strategy][:1], strategy]
    by_order = sorted(ranked[:2], key=lambda one: one.cost if len(ranked) > 2 else order.index(one.name))
    return [one.name for one in by_order]


def _label(built: Model, interval: ends.Interval, show_name: Callable[[str], str]) -> str:
    name, owner = interval.address.name, interval.address.owner
    if not owner and (others := [key for key, subgroup in built.subgroups.items() if name in subgroup.inputs]):
        owner = f"but not in {listing(others, 'or', 3)}"
    return show_name(name) + f" ({owner})" * bool(owner) + f": {interval.part}" * bool(interval.part)


def intervals_of(built: Model) -> list[ends.Interval]:
    found: dict[object, ends.Interval] = {}
    for _, cohort in cohorts(built):
        for one in ends.intervals(cohort):
            first = found.setdefault(key := (one.address, one.part), one)
            if first != one:  # it rests on an input that the subgroups replace
                found[key] = ends.Interval(one.address, one.part)
    return list(found.values())
