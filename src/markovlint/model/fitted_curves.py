"""Resolves a curve that was fitted in R's flexsurv: its family, or its spline, and its parameters."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

from markovlint.diagnostics import Route, did_you_mean, listing
from markovlint.formula.nodes import Node
from markovlint.maths.splines import SCALES, Spline
from markovlint.maths.survival import FAMILIES, SHORT_NAMES, SPLINE_NAMES, Family, of_spline
from markovlint.model.limits import MAX_KNOTS, at_most
from markovlint.model.parsing import Scalars, problem

if TYPE_CHECKING:
    from markovlint.model.input_spec import SurvivalSpec

_PARAMETERS = dict.fromkeys(name for family in FAMILIES.values() for name in family.parameters)
_KEYS = (*_PARAMETERS, "gamma", "knots", "timescale")


def named_family(name: str, spec: SurvivalSpec, route: Route, scalars: Scalars) -> Family:
    if name.lower() in SPLINE_NAMES:
        return of_spline(_spline(spec, route, scalars))
    names = {known.lower(): known for known in FAMILIES} | SHORT_NAMES
    if name.lower() not in names:
        message = f"unknown survival curve `{name}`{did_you_mean(name, [*FAMILIES, 'spline'])}"
        raise problem((*route, "survival"), message, f"the curves are {listing([*FAMILIES, 'spline'], most=30)}")
    return FAMILIES[names[name.lower()]]


def parameters(family: Family, spec: SurvivalSpec, route: Route, scalars: Scalars) -> tuple[Node, ...]:
    if family.spline:
        return tuple(scalars.formula(text, (*route, "gamma", i)) for i, text in enumerate(spec.gamma or ()))
    _require_keys(family.name, family.parameters, spec, route)
    return tuple(scalars.formula(getattr(spec, name), (*route, name)) for name in family.parameters)


def _require_keys(
    curve: str, wanted: tuple[str, ...], spec: SurvivalSpec, route: Route, optional: tuple[str, ...] = ()
) -> None:
    given = [key for key in _KEYS if getattr(spec, key) is not None and key not in optional]
    if set(given) != set(wanted):
        takes, has = (listing(f"`{key}`" for key in keys) for keys in (wanted, given))
        message = f"a {curve} curve takes {takes or 'no parameters'}, and this has {has or 'none'}"
        raise problem((*route, "survival"), message, "the parameters are those of R's flexsurv, on their natural scale")


def _spline(spec: SurvivalSpec, route: Route, scalars: Scalars) -> Spline:
    _require_keys("spline", ("gamma", "knots"), spec, route, optional=("scale", "timescale"))
    gamma, written, at = spec.gamma or (), spec.knots or (), (*route, "knots")
    at_most(written, MAX_KNOTS, "knots", at)
    knots = tuple(scalars.number(text, (*at, i)) for i, text in enumerate(written))
    if len(knots) != len(gamma) or len(knots) < 2:
        message = (
            f"a spline has one knot for each `gamma`, and at least two; this has {len(knots)} in `knots` "
            f"and {len(gamma)} in `gamma`"
        )
        raise problem(at, message, "give `fit$knots`, which includes the two boundary knots, and gamma0, gamma1, …")
    if any(left >= right for left, right in pairwise(knots)):
        raise problem(at, "each knot must be above the one before", "give them as in `fit$knots`")
    if (scale := spec.scale or "hazard") not in SCALES:
        message = f"a spline's `scale` must be `hazard`, `odds` or `normal`{did_you_mean(scale, SCALES)}"
        raise problem((*route, "scale"), message)
    return Spline(knots, scale, spec.timescale or "log")
