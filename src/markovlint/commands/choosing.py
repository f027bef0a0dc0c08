"""The decision that a one-way analysis or a break-even value is about."""

from collections.abc import Sequence
from math import isfinite

from markovlint.diagnostics import UsageError
from markovlint.engine.results import StrategyResult, comparisons
from markovlint.model.model import Model


def threshold_for(what: str, model: Model) -> float:
    if model.outcomes.threshold is None:
        raise UsageError(f"{what} goes by net benefit, which needs a threshold: add one, as in --threshold 30000")
    return model.outcomes.threshold


def by_net_benefit(what: str, results: Sequence[StrategyResult], strategy: str | None = None) -> list[StrategyResult]:
    """The strategies of its comparison, or else of the first, with the best first."""
    members = max(comparisons(results), key=lambda own: (any(one.name == strategy for one in own), len(own) > 1))
    for one in members:
        if one.net_benefit is None or not isfinite(one.net_benefit):
            why = one.withheld.get("cost") or one.withheld.get(one.effect_name) or "its totals are not numbers"
            raise UsageError(f"{what} needs the cost and effect of {one.name}, which are not known: {why}")
    return sorted(members, key=lambda one: -(one.net_benefit or 0))
