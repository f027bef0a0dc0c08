from collections.abc import Iterator, Mapping, Sequence
from math import isclose

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.charges import Charge, charges, with_replaced
from markovlint.analysis.cycle_factors import LONGEST_TELLING, SLACK
from markovlint.analysis.mistakes import Fix, Mistake
from markovlint.analysis.payoffs import Payoff, is_same, payoffs
from markovlint.classes import dataclass
from markovlint.diagnostics import Place, RewardAddress, Severity
from markovlint.formula.arithmetic import scaled
from markovlint.formula.durations import YEAR, YEARS_IN, Duration
from markovlint.formula.messages import Key, say, say_all, to_copy
from markovlint.formula.nodes import Node, name, number
from markovlint.maths.conversions import Array
from markovlint.model.cohort import start_shares
from markovlint.model.graph import names_used
from markovlint.model.model import Kind, Model
from markovlint.model.rewrites import ReplaceNode, Rewrite, SetInitialCost, SetReward
from markovlint.rules.registry import Stage, rule


@dataclass(frozen=True)
class _Slip:
    charge: Charge
    correction: float
    """What its part of the cost must be multiplied by."""
    is_unconverted: bool


@rule(
    "cost-period",
    Stage.PAYOFFS,
    severity="warning",
    fix="safe if a cost is not converted at all; otherwise unsafe",
    needs_cycle=True,
)
def cost_period(analysis: Analysis) -> Iterator[Mistake]:
    """A cost is charged for another period than it declares, or a one-off cost is charged in every cycle.

    ## Why it is wrong
    In a formula, a cost is the number that was declared. A state's `cost` is for one cycle, or for a year under
    `costs_per: year`, so a yearly cost in a monthly cycle is paid twelve times over. The rule follows each declared
    cost to the state's total. It reports one that is not converted, is converted the wrong way, twice or to another
    cycle length, or is converted to the cycle when the run does that again. A cost times a plain share is not judged.

    A cost with no `per` is a one-off. It is reported if it is added, as it is, to every cycle of a state that people
    stay in. It may be multiplied by a count or a chance, or be charged in a state that lasts one cycle.

    ## Example
    ```yaml
    cycle: 1 month
    states:
      Ill: {cost: c_care}
      Dead: {dead: true}
    inputs:
      c_care: {cost: 4800, per: year}
    transitions:
      Ill: {Dead: 0.01}
    outcomes: {costs_per: cycle}
    ```

    ## The right form
    ```yaml
    states:
      Ill: {cost: c_care / 12}
      Dead: {dead: true}
    ```

    ## Source
    The periods that the model's own inputs declare.
    """
    if not any(known.kind is Kind.COST for known in analysis.model.all_inputs()):
        return
    for costs in payoffs(analysis, "cost"):
        if mistake := _wrong_period(costs):
            yield mistake
            costs = [cost.within(analysis.after(mistake.rewrites)) for cost in costs]
        if mistake := _repeated(costs):
            yield mistake


def _charged_for(model: Model) -> Duration | None:
    """The period of a state's cost, if the model says."""
    if model.outcomes.costs_per == "year":
        return YEAR
    return model.cycle if model.outcomes.costs_per or isclose(model.cycle.years, 1) else None


def _slip(charge: Charge, period: Duration) -> _Slip | None:
    per, factor, cycle = charge.input.per, charge.steady_factor, charge.cost.analysis.model.cycle.years
    if per is None or factor is None or not np.isfinite(charge.amount).all():
        return None
    right = period.years / per.years
    if isclose(factor, right, rel_tol=SLACK) or np.isclose(charge.times, right, rtol=SLACK).any():
        return None
    if isclose(factor, 1):
        return _Slip(charge, right, True)
    # A factor such as 2 or 1/4 may be a count or a share, and so tells nothing.
    conversions = [1 / right, cycle / per.years]
    if right < 1 - SLACK:  # converted twice, or to another cycle than the model's
        conversions += [right**2, *(years / per.years for years in YEARS_IN.values() if years < per.years)]
    elif isclose(right, 1, rel_tol=SLACK):  # converted as if it were yearly
        conversions.append(period.years)
    wrong = [one for one in conversions if min(one, 1 / one) <= LONGEST_TELLING]
    return _Slip(charge, right / factor, False) if any(isclose(factor, one, rel_tol=SLACK) for one in wrong) else None


def _wrong_period(costs: Sequence[Payoff]) -> Mistake | None:
    analysis = costs[0].analysis
    if (period := _charged_for(analysis.model)) is None:
        return None
    slips = {
        cost: [slip for charge in charges(cost) if cost.is_stayed_in and (slip := _slip(charge, period))]
        for cost in costs
    }
    right = {c: c.values + sum(one.charge.amount * (one.correction - 1) for one in slips[c]) for c in costs}
    if (cost := next((cost for cost in costs if not is_same(cost.values, right[cost])), None)) is None:
        return None
    own = slips[cost]
    declared = say_all(say(name(one.charge.input.name), f" is {one.charge.input.cost_period}") for one in own)
    is_unconverted = all(one.is_unconverted for found in slips.values() for one in found)
    how = "as it is" if len(own) == 1 else "as they are"
    if not is_unconverted:
        how = "with the wrong conversion"
    formula = _verified(right, _rescaled(cost, [one for found in slips.values() for one in found]))
    return cost.mistake(
        say(declared, f", but {cost.state}{cost.whose()} charges {'it' if len(own) == 1 else 'them'} ")
        + f"{how} for every {period.unit if period.amount == 1 else period}",
        say("the cost of the state is ", to_copy(formula)) if formula else f"convert each cost to {period}",
        Severity.WARNING,
        right=right[cost],
        fix=Fix((ReplaceNode(cost.address, (), formula),), safe=is_unconverted) if formula else None,
    )


def _rescaled(cost: Payoff, slips: Sequence[_Slip]) -> Iterator[Node]:
    """Ways to write the corrections: on the inputs that the state names, and then on the costs behind those."""
    analysis, named = cost.analysis, dict[str, float]()
    for slip in slips:
        inputs = analysis.arm(slip.charge.cost.strategy).inputs
        leading = (key for key in cost.formula.names() if slip.charge.input.name in names_used([name(key)], inputs))
        named |= dict.fromkeys(leading, slip.correction)
    for factors in (named, {slip.charge.input.name: slip.correction for slip in slips}):
        new = {key: scaled(name(key), factor) for key, factor in factors.items()}
        yield with_replaced(analysis.arm(cost.strategy), cost.formula, new) or number(0)


def _verified(right: Mapping[Payoff, Array], formulas: Iterator[Node]) -> Node | None:
    """The first formula that gives the right cost in every strategy."""
    for formula in formulas:
        if all(is_same(cost.analysis.scope(cost.strategy).number(formula), right[cost]) for cost in right):
            return formula
    return None


def _repeated(costs: Sequence[Payoff]) -> Mistake | None:
    found = {
        cost: [one for one in charges(cost) if one.input.per is None and one.is_added_as_it_is]
        for cost in costs
        if cost.is_stayed_in and cost.is_seen_whole
    }
    right = {cost: cost.values - sum(one.amount for one in found.get(cost, ())) for cost in costs}
    is_wrong = (cost for cost in costs if np.isfinite(right[cost]).all() and not is_same(cost.values, right[cost]))
    if (cost := next(is_wrong, None)) is None:
        return None
    names = [one.input.name for one in found[cost]]
    once = Key(
        "make it an `entry_cost`, or the `initial_cost` of those who start here",
        "charge it only to those who enter the state",
    )
    rewrites = _paid_once(cost, names, right)
    return cost.mistake(
        say(say_all(map(name, names)), " is a one-off cost" if len(names) == 1 else " are one-off costs")
        + f", but charged in every cycle that people stay in {cost.state}",
        say("if it is paid once, ", once, "; if it recurs, declare its period with ", Key("`per`")),
        Severity.WARNING,
        right=right[cost],
        fix=Fix(rewrites, safe=False) if rewrites else None,
        place=Place(cost.address, key=True),
    )


def _paid_once(cost: Payoff, names: Sequence[str], right: Mapping[Payoff, Array]) -> tuple[Rewrite, ...]:
    """At the start if everyone starts in the state, and on entry if nobody does."""
    analysis, model = cost.analysis, cost.analysis.model
    rest = with_replaced(analysis.arm(cost.strategy), cost.formula, dict.fromkeys(names)) or number(0)
    paid = sum(map(name, names[1:]), name(names[0]))
    is_paid = _verified({one: one.values - values for one, values in right.items()}, iter([paid]))
    if not (is_paid and _verified(right, iter([rest]))):
        return ()
    kept = ReplaceNode(cost.address, (), rest)
    position = list(model.states).index(cost.state)
    if all(isclose(start_shares(model, analysis.scope(s))[0, position], 1) for s in analysis.strategies):
        initial = model.outcomes.initial_cost
        return kept, SetInitialCost(initial + paid if initial else paid)
    if cost.state in analysis.starts or not any(cost.state in row.cells for row in model.rows.values()):
        return ()
    on_entry = model.states[cost.state].rewards.get("entry_cost")
    return kept, SetReward(RewardAddress(cost.state, "entry_cost"), on_entry + paid if on_entry else paid)
