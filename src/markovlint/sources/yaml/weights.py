"""The subgroups' shares of the population."""

from collections.abc import Collection, Mapping
from math import isfinite

from markovlint.model.parsing import Scalars, problem

WEIGHT = "weight"
_ROUNDING = 1e-3
"""Thirds are typed as 33.33%."""


def weights(
    scalars: Scalars, subgroups: Mapping[str, Mapping[str, object]], inputs: Collection[str]
) -> dict[str, float]:
    """They are written as shares, of which one may be `rest`, or as head counts."""
    if subgroups and WEIGHT in inputs:
        message = f"`{WEIGHT}` is a subgroup's share of the population, so it cannot also be an input"
        scalars.report(("inputs", WEIGHT), message, "rename the input, as in `body_weight`", key=True)
    rest = next((name for name, keys in subgroups.items() if keys.get(WEIGHT) == "rest"), None)
    found = {}
    for name, keys in subgroups.items():
        with scalars.collecting():
            found[name] = 0.0 if name == rest else _weight(scalars, name, keys.get(WEIGHT))
    if not found or len(found) < len(subgroups):
        return {}
    total = sum(found.values())
    if rest is not None and total < 1:
        return found | {rest: 1 - total}
    are_counts = all(value.is_integer() and "%" not in str(subgroups[name][WEIGHT]) for name, value in found.items())
    if rest is None and total > 0 and (are_counts or abs(total - 1) <= _ROUNDING + 1e-12):
        return {name: value / total for name, value in found.items()}
    wanted = "not to 1" if rest is None else "which leaves no rest"
    help = "give shares that sum to 1, of which one may be `rest`, or whole head counts"
    scalars.report(
        ("subgroups", list(found)[-1], WEIGHT), f"the subgroups' weights sum to {total:.10g}, {wanted}", help
    )
    return {}


def _weight(scalars: Scalars, name: str, written: object) -> float:
    route = ("subgroups", name, WEIGHT)
    if written is None:
        raise problem(route[:2], f"{name} needs a `{WEIGHT}`", "its share of the population, as in `weight: 60%`", True)
    if not isinstance(written, str) or not (isfinite(value := scalars.number(written, route)) and value >= 0):
        raise problem(route, "a subgroup's weight is one number, 0 or more", "write it as in `weight: 60%`")
    return value
