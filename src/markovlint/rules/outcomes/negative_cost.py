from dataclasses import replace

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Fix, Mistake
from markovlint.analysis.payoffs import Payoff, once_for_each_place, weighted_payoffs
from markovlint.diagnostics import InputAddress, Severity
from markovlint.diagnostics.wording import amount
from markovlint.formula.messages import say
from markovlint.formula.nodes import Node, call, number
from markovlint.maths.conversions import Array
from markovlint.model.rewrites import ReplaceNode
from markovlint.rules.registry import Stage, rule


@rule("negative-cost", Stage.PAYOFFS, severity="warning", fix="unsafe")
def negative_cost(analysis: Analysis) -> list[Mistake]:
    """The whole cost of a state is negative.

    ## Why it is wrong
    The payer then earns money for as long as people stay in the state, so whatever keeps them there looks cheap.
    The usual cause is a wrong sign, or a saving that is larger than the cost which it comes off. A saving inside a
    positive cost is not reported, and nor is a refund in one cycle that the other cycles outweigh.

    If one negative number is the whole cost, the fix changes its sign. Otherwise it stops the cost at 0, so that an
    audit can show what is at stake. Where a source's costs cannot be told apart from its discounting, only a cost
    that is one negative input is reported.

    ## Example
    ```yaml
    cycle: 1 year
    states:
      Ill: {cost: -6000}
      Dead: {dead: true}
    transitions:
      Ill: {Dead: 0.1}
    ```

    ## The right form
    ```yaml
    states:
      Ill: {cost: 6000}
      Dead: {dead: true}
    ```

    ## Source
    A state's cost is the resources used in it times their prices, and neither is negative.
    """
    costs = [cost for state in weighted_payoffs(analysis, "cost") for cost in state if _is_reported(cost)]
    if "cost" in analysis.model.outcomes.unfactored:  # no weight has a part in a cost that is just one input
        costs = [cost for cost in costs if _is_one_input(cost)]
    return once_for_each_place(map(_mistake, costs))


def _is_one_input(cost: Payoff) -> bool:
    typed = (value for rewrite, value in cost.numbers() if isinstance(rewrite.address, InputAddress))
    return any(np.allclose(cost.values, value) for value in typed)


def _is_negative(values: Array) -> Array:
    return values < -1e-6


def _is_reported(cost: Payoff) -> bool:
    if not _is_negative(cost.values).any():  # which saves solving the rows
        return False
    negative = _is_negative(cost.values) & cost.occurs
    if not negative.any() or cost.is_difference_of_rows:
        return False
    is_refund = negative.sum() == 1 and cost.values[cost.occurs].sum() > 0
    return not is_refund or (negative.shape[2] > 1 and bool(negative[:, :, -1].any()))


def _floored(formula: Node) -> Node:
    return call("max", formula, number(0))


def _mistake(cost: Payoff) -> Mistake:
    at, when = cost.analysis.first(_is_negative(cost.values) & cost.occurs)
    value = float(cost.values[at])
    message = f"the cost of {cost.state}{cost.whose()} is {amount(value)}{when}, so time spent there earns money"
    for typed_at, typed in cost.numbers():
        rewrite = replace(typed_at, node=number(-typed))
        if np.isclose(typed, value) and cost.is_mended_by(rewrite, _is_negative):
            help = say("if its sign has slipped, write ", cost.to_write(cost.written_by(rewrite), at))
            right = cost.within(cost.analysis.after([rewrite])).values
            fix, place = Fix((rewrite,), safe=False), cost.place_of(rewrite)
            return cost.mistake(message, help, Severity.WARNING, right=right, fix=fix, place=place, at=at)
    return cost.mistake(
        message,
        say(
            "check the signs of its parts; if a saving cannot exceed the cost, write ",
            cost.to_write(cost.formula, at, _floored),
        ),
        Severity.WARNING,
        right=np.maximum(cost.values, 0),
        fix=Fix((ReplaceNode(cost.address, (), _floored(cost.formula)),), safe=False),
        at=at,
        is_bound=True,
    )
