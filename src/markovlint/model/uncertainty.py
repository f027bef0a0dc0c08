"""Resolves what an input says of its uncertainty."""

from __future__ import annotations

from typing import TYPE_CHECKING

from markovlint.diagnostics import Route
from markovlint.formula.nodes import Node
from markovlint.model.model import Kind, Uncertainty
from markovlint.model.parsing import Scalars, problem

if TYPE_CHECKING:
    from markovlint.model.input_spec import Declared, DistributionSpec

_DEFAULTS = {
    Kind.PROBABILITY: "beta",
    Kind.PROPORTION: "beta",
    Kind.UTILITY: "beta",
    Kind.RATE: "gamma",
    Kind.COST: "gamma",
    Kind.NUMBER: None,
}
_KEYS = ("distribution", "ci", "se", "se_log")


def resolve_uncertainty(
    spec: Declared, kind: Kind, formula: Node | None, route: Route, scalars: Scalars
) -> Uncertainty | None:
    given = [key for key in _KEYS if getattr(spec, key) is not None]
    if not given:
        return None
    at = (*route, given[-1])
    if formula is None:
        help = "give a curve its `vcov` or uncertain inputs as parameters, and a matrix as `counts`"
        raise problem(at, f"`{given[-1]}` cannot describe a whole {kind}", help, key=True)
    if not isinstance(spec.distribution, str | None):
        if formula.op == "table":
            raise problem(at, "one distribution cannot describe a whole table", "give `se_log`, or `se`", key=True)
        return _stated(spec.distribution, (*route, "distribution"), scalars)
    spreads = [key for key in given if key != "distribution"]
    if len(spreads) != 1:
        message = "give exactly one of `ci`, `se` and `se_log`"
        raise problem(at, message, "or the parameters, as in `distribution: {gamma: [shape, scale]}`", key=True)
    name = spec.distribution or ("lognormal" if spec.se_log else _DEFAULTS.get(kind, "lognormal"))
    if name is None:
        help = "declare it as a `cost` or a `utility`, or add `distribution: gamma`, `beta` or `normal`"
        raise problem(at, f"a plain `value` with `{given[-1]}` must name its distribution", help, key=True)
    if spec.ci is None:
        spread = scalars.number(spec.se or spec.se_log or "", at)
        if spread < 0:
            raise problem(at, "a standard error cannot be negative")
        return Uncertainty(name, se=spread) if spec.se else Uncertainty(name, se_log=spread)
    if formula.op == "table":
        raise problem(at, "one interval cannot describe a whole table", "give `se_log`, or `se`", key=True)
    low, high = (scalars.number(text, (*at, i)) for i, text in enumerate(spec.ci))
    stated = formula.value if formula.op == "number" else low
    if not low <= stated <= high or low == high:
        raise problem(at, "an interval is [low, high], around the value", "write it on the value's own scale")
    if (name == "beta" and high > 1) or (name in ("beta", "gamma") and low < 0) or (name == "lognormal" and low <= 0):
        raise problem(at, f"this interval leaves the range of a {name} distribution", "name another `distribution`")
    return Uncertainty(name, ci=(low, high))


def _stated(spec: DistributionSpec, route: Route, scalars: Scalars) -> Uncertainty:
    named = [(name, pair) for name, pair in spec if pair]
    if len(named) != 1:
        raise problem(route, "name exactly one distribution", "as in `distribution: {beta: [30, 70]}`")
    name, pair = named[0]
    first, second = (scalars.number(text, (*route, name, i)) for i, text in enumerate(pair))
    valid = first < second if name == "uniform" else second > 0 and (first > 0 or name.endswith("normal"))
    if not valid:
        meaning = type(spec).model_fields[name].description
        raise problem((*route, name), f"these are not valid parameters of a {name} distribution", f"write {meaning}")
    return Uncertainty(name, (first, second))
