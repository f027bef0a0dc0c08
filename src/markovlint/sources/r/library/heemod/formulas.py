"""The functions that a model's formulas call."""

from bisect import bisect_right
from functools import reduce
from math import isfinite, trunc
from operator import mul
from typing import Any

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_bool, as_floats, as_numbers, as_strings, as_vector, known
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.operators import recycled
from markovlint.sources.r.following.values import (
    MISSING,
    NULL,
    NotFollowedError,
    Promises,
    Unknown,
    Value,
    Vector,
    doubles,
)
from markovlint.sources.r.library.heemod.scope import DISCOUNT_TIME
from markovlint.sources.r.library.terms import Term, risk_of


def _variable(c: Context, name: str) -> Value | None:
    return holder.variables[name] if (holder := c.env.holder(name)) else None


@builtin("discount", package="heemod")
def _discount(
    c: Context,
    x: Vector | Unknown,
    r: Vector,
    first: bool = False,
    period: Vector | None = None,
    linear: bool = False,
    time: Vector | None = None,
) -> Value:
    given = _variable(c, DISCOUNT_TIME) or time
    if isinstance(x, Unknown):
        if not given:
            return x.of(x)
        x = c.guessed(x)
    times = as_floats(given) if given else range(1, len(x) + 1)
    elapsed = doubles([float(one - (not first)) for one in times])
    if linear:
        elapsed = (Term(c, elapsed) / period).vector
    else:
        pairs = zip(*recycled(c, elapsed.items, as_floats(period) if period else [1.0]), strict=True)
        elapsed = doubles([float(trunc(one / length)) for one, length in pairs])
    return (Term(c, x) / (1 + Term(c, doubles(as_numbers(r)[:1]))) ** elapsed).vector


@builtin("dispatch_strategy", package="heemod")
def _dispatch(c: Context, dots: Promises) -> Value:
    given = next((c.force(one) for name, one in dots if name in (None, ".strategy")), None)
    names = as_strings(given or _variable(c, "strategy") or NULL)
    if len(set(names)) != 1 or names[0] not in dict(dots):
        raise NotFollowedError("`dispatch_strategy()` has no value for this strategy")
    value = c.force(dict(dots)[names[0]])
    if isinstance(value, Vector) and len(value) == 1:
        return Vector(value.kind, value.items * c.reserve(len(names)))
    return value


@builtin("rescale_prob", "prob_to_prob", package="heemod")
def _rescale_prob(c: Context, p: Vector, to: Vector | None = None, from_: Vector | None = None) -> Value:
    share = Term(c, to or doubles([1.0])) / from_
    return (1 - (1 - Term(c, p)) ** share).vector


@builtin("rate_to_prob", package="heemod")
def _rate_to_prob(c: Context, r: Vector, to: Vector | None = None, per: Vector | None = None) -> Value:
    return risk_of(Term(c, r) / per * to)


@builtin("or_to_prob", package="heemod")
def _or_to_prob(c: Context, or_: Vector, p: Vector) -> Value:
    odds = Term(c, p) / (1 - Term(c, p)) * or_
    found = (odds / (1 + odds)).vector
    pairs = zip(*recycled(c, as_numbers(p), found.items), strict=True)
    return Vector("double", [old if float(old) == 1 else new for old, new in pairs], found.attrs)


@builtin("rr_to_prob", package="heemod")
def _rr_to_prob(c: Context, rr: Vector, p: Vector) -> Value:
    return (Term(c, rr) * p).vector


@builtin("combine_probs", package="heemod", dots_take_unknown=True)
def _combine_probs(c: Context, dots: Dots) -> Value:
    parts = [c.guessed(one) if isinstance(one, Unknown) else as_vector(one) for _, one in dots]
    found = (1 - reduce(mul, (1 - Term(c, part) for part in parts))).vector
    return next((one.of(one, guess=found) for _, one in dots if isinstance(one, Unknown)), found)


@builtin("rescale_discount_rate", package="heemod")
def _rescale_discount_rate(c: Context, x: Vector, from_: Vector, to: Vector) -> Value:
    return ((1 + Term(c, x)) ** (Term(c, to) / from_) - 1).vector


@builtin("look_up", package="heemod")
def look_up(c: Context, data: Vector, dots: Dots, bin_: Vector = NULL, value: str = "value") -> Value:
    def column(name: str | None) -> Vector:
        if not data.is_frame or (found := data.get(name or "")) is None:
            raise NotFollowedError(f"the table of `look_up()` has no column `{name}`")
        return as_vector(found)

    is_all_binned = bin_.kind == "logical" and as_bool(bin_)
    held, sought = list[list[Any]](), list[list[Any]]()
    for name, one in dots:
        own, wanted = column(name), as_vector(one)
        is_number = wanted.kind == "double" and "levels" not in wanted.attrs
        held.append(as_floats(own) if is_number else as_strings(own))
        sought.append(list(map(known, wanted.items)) if is_number else as_strings(wanted))
        if is_number and (is_all_binned or name in bin_.items):
            if not all(map(isfinite, held[-1])):
                raise NotFollowedError("a band of `look_up()` has no finite start")
            starts = sorted(set(held[-1]))
            sought[-1] = [starts[bisect_right(starts, x) - 1] if x >= starts[0] else None for x in sought[-1]]
    values = column(value)
    values = Vector("character", as_strings(values)) if "levels" in values.attrs else values
    c.reserve(len(values) * len(held))
    rows = dict(zip(zip(*held, strict=True), values.items, strict=True))
    if len(rows) < len(values):
        raise NotFollowedError("the table of `look_up()` has the same row twice")
    return Vector(values.kind, [rows.get(key, MISSING[values.kind]) for key in zip(*recycled(c, *sought), strict=True)])
