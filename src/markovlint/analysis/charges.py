"""How much of each declared cost a state charges, by whatever path it gets there."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from markovlint.analysis.arm import Arm
from markovlint.analysis.payoffs import Payoff
from markovlint.classes import dataclass
from markovlint.formula.definitions import Value
from markovlint.formula.nodes import Node, name, number
from markovlint.formula.units import PLAIN
from markovlint.maths.conversions import Array
from markovlint.model.graph import names_used
from markovlint.model.model import Input, Kind


@dataclass(frozen=True, eq=False)
class Charge:
    cost: Payoff
    input: Input
    times: Array
    """What the input is multiplied by, on its way to the state's cost."""
    times_for_all: Array
    """The same, if no declared proportion took anything off."""

    @property
    def amount(self) -> Array:
        """Its part of the state's cost."""
        return np.asarray(self.times * self.cost.analysis.scope(self.cost.strategy).number(name(self.input.name)))

    @property
    def steady_factor(self) -> float | None:
        """The one factor with which it is charged, if that is so in two cycles running."""
        times = self.times_for_all
        is_charged = ~np.isclose(times, 0) & self.cost.analysis.engine(self.cost.strategy).reached(times)
        is_repeated = (is_charged[:, 1:] & is_charged[:, :-1]) if times.shape[1] > 1 else is_charged
        if times.shape[2] > 1:
            is_repeated = is_repeated[:, :, 1:]
        if not is_repeated.any() or not np.allclose(times[is_charged], times[is_charged][0]):
            return None
        return float(times[is_charged][0])

    @property
    def is_added_as_it_is(self) -> bool:
        """Whether it is in every cycle's cost, with no count or chance to multiply it."""
        arm = self.cost.analysis.arm(self.cost.strategy)
        return bool(np.allclose(self.times, 1)) and _is_addend(arm, self.cost.formula, self.input)


def charges(cost: Payoff) -> Iterator[Charge]:
    """A declared cost that is made of others speaks for them."""
    arm = cost.analysis.arm(cost.strategy)
    used = names_used([cost.formula], arm.inputs, lambda known: known.kind is not Kind.COST)
    inputs = [arm.inputs[key] for key in sorted(used & arm.inputs.keys())]
    free = {known.name: 0.0 for known in inputs if known.kind is Kind.COST}
    proportions = [known.name for known in inputs if known.kind is Kind.PROPORTION]

    def with_values(values: Mapping[str, float]) -> Array:
        given = {key: Value(number(value), PLAIN) for key, value in values.items()}
        return replace(arm.scope, definitions={**arm.scope.definitions, **given}).number(cost.formula)

    def times(key: str, shares: Mapping[str, float]) -> Array:
        return with_values({**free, **shares, key: 1}) - with_values({**free, **shares})

    for key in free:
        # A rebate is a proportion that is taken off.
        everyone = {share: float(not np.allclose(times(key, {share: 1}), 0)) for share in proportions}
        yield Charge(cost, arm.inputs[key], times(key, {}), times(key, everyone))


def with_replaced(arm: Arm, node: Node, new: Mapping[str, Node | None]) -> Node | None:
    """The formula with inputs replaced, and derived inputs written out as far as that needs. None drops a term."""
    if new.keys().isdisjoint(names_used([node], arm.inputs, lambda known: known.kind is Kind.DERIVED)):
        return node
    if node.op == "name":
        formula = arm.inputs[node.value].formula
        return new[node.value] if node.value in new else formula and with_replaced(arm, formula, new)
    parts = [with_replaced(arm, arg, new) for arg in node.args]
    if node.op == "+" and None in parts:
        return parts[0] or parts[1]
    for i, part in enumerate(parts):
        node = node if part is node.args[i] else node.replaced((i,), part or number(0))
    return node


def _is_addend(arm: Arm, node: Node, wanted: Input) -> bool:
    if known := arm.input(node):
        inner = known.formula if known.kind is Kind.DERIVED else None
        return known is wanted or (inner is not None and _is_addend(arm, inner, wanted))
    addends = node.args if node.op == "+" else node.args[:1] if node.op == "-" else ()
    return any(_is_addend(arm, addend, wanted) for addend in addends)
