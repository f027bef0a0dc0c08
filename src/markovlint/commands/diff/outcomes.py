"""Each strategy's results on both sides, as built."""

from math import isclose

from markovlint.classes import dataclass
from markovlint.commands.run import needed_to_run
from markovlint.engine.results import StrategyResult, best, evaluate
from markovlint.lint.review import Review


@dataclass(frozen=True)
class Results:
    strategies: list[StrategyResult]
    best: str | None
    threshold: float | None
    missing: list[str]
    """What the file must still say before it can be run. If anything, there are no strategies."""
    impossible: list[str]
    """The states whose rows are no probabilities, which makes the results meaningless."""


def results_of(review: Review) -> Results:
    analysis, model = review.built, review.source.model
    if missing := needed_to_run(review.source):
        return Results([], None, model.outcomes.threshold, missing, [])
    found = evaluate({name: analysis.engine(name) for name in model.strategies})
    impossible = [state for state in model.states if any(analysis.impossible(name, state) for name in model.strategies)]
    return Results(found, best(found), model.outcomes.threshold, [], impossible)


def same_results(old: Results, new: Results) -> bool:
    before, after = (
        {
            (one.name, key): getattr(one, key)
            for one in side.strategies
            for key in ("life_years", "qalys", "cost", "net_benefit", "icer")
        }
        for side in (old, new)
    )
    return before.keys() == after.keys() and all(_same(before[key], after[key]) for key in before)


def _same(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one is other
    return isclose(one, other, rel_tol=1e-9, abs_tol=1e-12) or (one != one and other != other)
