from collections.abc import Iterator

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import Place, Severity, StrategyAddress
from markovlint.formula.messages import Message, say, say_all
from markovlint.formula.nodes import name
from markovlint.formula.scope import CLOCK_NAMES
from markovlint.maths.conversions import Array
from markovlint.model.graph import names_used
from markovlint.model.model import EFFECTS, Kind, Model
from markovlint.model.unknown import unknown_behind_results
from markovlint.rules.registry import Stage, rule


@rule("identical-strategies", Stage.RESULT, severity="warning")
def identical_strategies(analysis: Analysis) -> Iterator[Mistake]:
    """Two strategies have the same transitions and the same rewards.

    ## Why it is wrong
    They differ by no cost and no effect, so there is no ICER between them. Usually a strategy's values never
    reach the formulas, or it was copied from another and not changed.

    A comparison of costs alone gets no finding. In a model with no costs, the difference may lie in those, so
    there is a finding only if one of the two strategies sets a ratio.

    ## Example
    ```yaml
    cycle: 1 year
    states: [Alive, Dead]
    inputs:
      r: {rate: 0.1, per: year}
      hr: {hazard_ratio: 1}
    transitions:
      Alive:
        Dead: {rate: r}
    strategies:
      Usual care: {}
      Drug: {hr: 0.7}
    ```

    ## The right form
    ```yaml
    transitions:
      Alive:
        Dead: {rate: r * hr}
    ```

    ## Source
    The definition of the ICER: a difference in cost over a difference in effect.
    """
    model, strategies = analysis.model, analysis.model.own_strategies
    is_varied = any(known.address.variation for known in model.inputs.values())  # it may well take the effect away
    if len(strategies) < 2 or is_varied or unknown_behind_results(model):
        return
    for position, strategy in enumerate(strategies):
        earlier = [other for other in strategies[:position] if other in model.rivals(strategy)]
        twin = next((other for other in earlier if _are_identical(analysis, other, strategy)), None)
        if twin is not None:
            yield Mistake(
                Place(StrategyAddress(strategy), key=True),
                f"{strategy} has the same transitions and rewards as {twin}, so there is no ICER between them",
                _help(model, strategy),
                severity=Severity.WARNING,
                strategy=strategy,
            )


def _used(model: Model, strategy: str) -> set[str]:
    return names_used(model.formulas(), model.inputs_of(strategy))


def _are_identical(analysis: Analysis, *pair: str) -> bool:
    model, (one, other) = analysis.model, map(analysis.scope, pair)
    if not all(_same(one.number(formula), other.number(formula)) for formula in model.outcome_formulas()):
        return False
    for state in model.states:
        ours, theirs = (analysis.engine(strategy).row(state) for strategy in pair)
        if ours.keys() != theirs.keys() or not all(_same(ours[target], theirs[target]) for target in ours):
            return False
    if model.partition and not all(map(_same, *(analysis.trace(strategy).values() for strategy in pair))):
        return False
    return not _may_differ_unseen(model, *pair)


def _may_differ_unseen(model: Model, *pair: str) -> bool:
    """In rewards that the model does not have, in cycles that were not worked out, or in the PSA."""
    has_costs = model.outcomes.initial_cost or any("cost" in key for s in model.states.values() for key in s.rewards)
    set_apart = {key for strategy in pair for key in model.strategies[strategy]}
    is_partial = any(strategy in pair and total in ("cost", "qalys") for strategy, total in model.withheld)
    if (is_partial or not has_costs) and not any(
        known.kind in EFFECTS for known in model.all_inputs() if known.name in set_apart
    ):
        return True
    used, arms = set().union(*(_used(model, strategy) for strategy in pair)), list(map(model.inputs_of, pair))
    has_curve = any(arm[key].kind is Kind.SURVIVAL for arm in arms for key in used & arm.keys())
    if model.horizon is None and used & set_apart and (has_curve or used & {*CLOCK_NAMES, "time_in_state"}):
        return True
    spreads = [
        {arm[key].uncertainty for key in _used(model, s) & arm.keys()} for s, arm in zip(pair, arms, strict=True)
    ]
    return spreads[0] - {None} != spreads[1] - {None}


def _same(one: Array, other: Array) -> bool:
    # Tunnels may differ in depth, and the last time in state stands for all that follow.
    depth = np.arange(max(one.shape[2], other.shape[2]))
    one, other = (values[:, :, np.minimum(depth, values.shape[2] - 1)] for values in (one, other))
    return np.allclose(one, other, rtol=1e-12, atol=0)


def _help(model: Model, strategy: str) -> Message:
    used = _used(model, strategy)
    if idle := [name(key) for key in model.strategies[strategy] if key not in used]:
        return say("no transition or reward uses ", say_all(idle), f", which {strategy} sets")
    return f"give {strategy} the values that set it apart, or remove it"
