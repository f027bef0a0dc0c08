"""Finds the factors by which a utility was scaled to the cycle by hand."""

from collections.abc import Iterator
from functools import reduce
from itertools import combinations
from math import isclose

import numpy as np

from markovlint.analysis.arm import Arm
from markovlint.analysis.payoffs import Payoff, payoffs, typed_number
from markovlint.classes import dataclass
from markovlint.diagnostics import ModelError
from markovlint.formula.nodes import Node, call, number
from markovlint.model.graph import names_used
from markovlint.model.model import Kind

SLACK = 0.02
"""A month may be typed as 30 days, and a year as 52 weeks."""
LONGEST_TELLING = 0.17
"""In years. The length of a longer cycle, such as 1/2 or 1/4, may as well be a share or a mean."""
_MOST_FACTORS = 8
Factor = tuple[Node, int]


@dataclass(frozen=True)
class Unscaled:
    formula: Node
    factor: float
    names_cycle: bool


def scaled_by_hand(utility: Payoff) -> Unscaled | None:
    """The utility without the length of the cycle, if the whole of it is plainly multiplied by that."""
    found = _as_utility(utility)
    if found is None or found.names_cycle or utility.analysis.model.cycle.years <= LONGEST_TELLING:
        return found
    alike = [one for state in payoffs(utility.analysis, "utility") for one in state if one.strategy == utility.strategy]
    return found if len(alike) > 1 and all(map(_as_utility, alike)) else None


def is_for_a_year(utility: Payoff) -> bool:
    """Whether it is a utility times the cycles in a year, as a workbook's reads if each cycle earns a year's QALYs."""
    years, values = utility.analysis.model.cycle.years, utility.values[utility.occurs]
    if years > 1 - 2 * SLACK or not values.size or np.abs(values).max() * years > 1 + 1e-9:
        return False
    arm = utility.analysis.arm(utility.strategy)
    powers = [power for node, power in _opened(arm, utility.formula, 1) if _is_per_year(node, years)]
    if powers and sum(powers) <= 0:  # the source does divide by them
        return False
    inputs = arm.inputs
    used = (inputs[key].formula for key in names_used([utility.formula], inputs) if key in inputs)
    products = (node for formula in (utility.formula, *used) if formula for node in formula.walk() if node.op == "*")
    return any(_is_per_year(arg, years) for node in products for arg in node.args)


def per_year_removed(formula: Node, years: float) -> Node:
    return _product([one for one in _factors(formula, 1) if not _is_per_year(one[0], years)])


def _is_per_year(node: Node, years: float) -> bool:
    return isclose((typed_number(node) or 0) * years, 1, rel_tol=1e-6)


def _as_utility(utility: Payoff) -> Unscaled | None:
    years = utility.analysis.model.cycle.years
    if isclose(years, 1, rel_tol=2 * SLACK) or not utility.occurs.any():
        return None
    arm = utility.analysis.arm(utility.strategy)
    found = _unscaled(arm, utility.formula, years) or _divided_twice(arm, utility.formula, years)
    return found if found and 0 < np.abs(utility.values[utility.occurs]).max() / found.factor <= 1 + 1e-9 else None


def _unscaled(arm: Arm, node: Node, years: float) -> Unscaled | None:
    known = arm.input(node)
    if known and known.kind is Kind.DERIVED and known.formula:
        return _unscaled(arm, known.formula, years)
    if node.op in ("*", "/"):
        return _of_product(arm, list(_factors(node, 1)), years)
    is_choice = arm.scope.function(node) == "if"
    if not is_choice and node.op not in ("+", "-"):
        return None
    # A piece that is 0, as in the cycles that a sum leaves out, is the same on any scale.
    pieces = node.args[is_choice:]
    scaled = {i: _unscaled(arm, piece, years) for i, piece in enumerate(pieces) if typed_number(piece) != 0}
    found = [part for part in scaled.values() if part]
    if not found or len(found) < len(scaled) or not isclose(found[0].factor, found[-1].factor):
        return None
    formulas = tuple(part.formula if (part := scaled.get(i)) else piece for i, piece in enumerate(pieces))
    whole = call("if", node.args[0], *formulas) if is_choice else Node(node.op, formulas)
    return Unscaled(whole, found[0].factor, all(part.names_cycle for part in found))


def _divided_twice(arm: Arm, node: Node, years: float) -> Unscaled | None:
    """An input may be typed as `0.75 / 12`. A script's own `u / 12` of it may then read as `u / 12 * 12`."""
    factors = list(_opened(arm, node, 1))
    per_year = [one for one in factors if _is_per_year(one[0], years)]
    rest = [one for one in factors if one not in per_year]
    if not rest or sum(power for _, power in per_year) != -1 or not _is_whole(arm, rest):
        return None
    return Unscaled(_product(rest), years, False)


def _opened(arm: Arm, node: Node, power: int) -> Iterator[Factor]:
    """The factors, with those of the undeclared inputs that are products."""
    for part, own in _factors(node, power):
        known = arm.input(part)
        if known and not known.is_declared and known.formula and known.formula.op in ("*", "/", "name"):
            yield from _opened(arm, known.formula, own)
        else:
            yield part, own


def _of_product(arm: Arm, factors: list[Factor], years: float) -> Unscaled | None:
    plain = [one for one in factors if _may_be_timing(arm, one[0])][:_MOST_FACTORS]
    for chosen in (group for count in (1, 2, 3) for group in combinations(plain, count)):
        timing, rest = _product(list(chosen)), [one for one in factors if one not in chosen]
        try:
            factor = float(arm.scope.number(timing).item())
        except ModelError:  # a duration without its unit
            continue
        if rest and isclose(factor, years, rel_tol=SLACK) and _is_whole(arm, rest):
            return Unscaled(_product(rest), factor, arm.traits(timing).has_cycle)
    for i, (node, power) in enumerate(factors):
        if power > 0 and (inner := _unscaled(arm, node, years)):
            rest = [*factors[:i], (inner.formula, 1), *factors[i + 1 :]]
            if all(_is_multiplier(arm, one) for one in factors[:i] + factors[i + 1 :]):
                return Unscaled(_product(rest), inner.factor, inner.names_cycle)
    return None


def _is_whole(arm: Arm, rest: list[Factor]) -> bool:
    """Whether no factor that is left undoes the scaling, as the 12 in `u / 12 * 12` does."""
    return len(rest) == 1 or all(_is_multiplier(arm, one) for one in rest)


def _is_multiplier(arm: Arm, factor: Factor) -> bool:
    return bool((np.abs(arm.scope.value(factor[0])) ** factor[1] < 2).all())


def _may_be_timing(arm: Arm, node: Node) -> bool:
    kinds = {known.kind for known in arm.traits(node).inputs}
    return kinds <= {Kind.NUMBER} and arm.constant(node) is not None


def _factors(node: Node, power: int) -> Iterator[Factor]:
    if node.op in ("*", "/"):
        yield from _factors(node.args[0], power)
        yield from _factors(node.args[1], power if node.op == "*" else -power)
    else:
        yield node, power


def _product(factors: list[Factor]) -> Node:
    above = [node for node, power in factors if power > 0] or [number(1)]
    return reduce(Node.__truediv__, (node for node, power in factors if power < 0), reduce(Node.__mul__, above))
