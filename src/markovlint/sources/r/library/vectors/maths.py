"""Functions of one number at a time."""

import math
from collections.abc import Callable, Mapping, Sequence
from math import nan

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import (
    as_numbers,
    as_vector,
    known,
)
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.numbers import Num, Number
from markovlint.sources.r.following.operators import recycled
from markovlint.sources.r.following.values import (
    NotFollowedError,
    Unknown,
    Value,
    Vector,
    doubles,
)
from markovlint.sources.r.library.vectors.combining import joined_or_guessed
from markovlint.sources.r.library.vectors.shapes import is_missing, mapped

_DIGITS = 15
"""Those that a double holds."""


def each(c: Context, x: Value, function: Callable[..., Number], *others: Vector) -> Value:
    """With the same attributes, and by column for a data frame. `others` are further arguments, which are recycled."""

    def applied(x: Vector) -> Vector:
        if x.is_frame:
            return Vector("list", [each(c, column, function, *others) for column in x.items], x.attrs)
        if "levels" in x.attrs or x.kind == "null":
            raise NotFollowedError(f"{'a factor' if x.attrs else 'NULL'} stands where numbers are needed")
        items = list(map(function, *recycled(c, as_numbers(x), *map(as_numbers, others))))
        return Vector("double", items, next((one.attrs for one in (x, *others) if len(one) == len(items)), {}))

    return mapped(c, x, applied)


def _register(name: str, function: Callable[[Context, Number], Number]) -> None:
    @builtin(name)
    def _apply(c: Context, x: Value | Unknown) -> Value:
        return each(c, x, lambda number: function(c, number))


def _operation(op: str) -> Callable[[Context, Number], Number]:
    return lambda c, x: c.op(op, x)


def _opaque(name: str, function: Callable[[float], float]) -> Callable[[Context, Number], Number]:
    return lambda c, x: c.opaque(function(value) if (value := float(x)) == value else nan, name, x)


def _whole(function: Callable[[float], int]) -> Callable[[float], float]:
    return lambda x: function(x) if math.isfinite(x) else x


def _precise(formula: Num, function: Callable[[float], float], x: Number) -> Num:
    """The formula says what it is, and the function gives its last digits."""
    if math.isfinite(formula.value):
        formula.value = function(float(x))
    return formula


def _logarithm(c: Context, x: Number, base: Number) -> Num:
    found = c.op("/", c.op("log", x), c.op("log", base))
    exact = {10.0: math.log10, 2.0: math.log2}.get(float(base))
    return _precise(found, exact, x) if exact else found


_OPAQUE: Mapping[str, Callable[[float], float]] = {
    "floor": _whole(math.floor),
    "ceiling": _whole(math.ceil),
    "trunc": _whole(math.trunc),
    "sign": lambda x: (x > 0) - (x < 0),
    "gamma": math.gamma,
    "lgamma": math.lgamma,
    "factorial": lambda x: math.gamma(x + 1),
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")},
}
for _name in ("exp", "sqrt", "abs"):
    _register(_name, _operation(_name))
for _name, _function in _OPAQUE.items():
    _register(_name, _opaque(_name, _function))
_register("log1p", lambda c, x: _precise(c.op("log", c.op("+", 1.0, x)), math.log1p, x))
_register("expm1", lambda c, x: _precise(c.op("-", c.op("exp", x), 1.0), math.expm1, x))
_register("log10", lambda c, x: _logarithm(c, x, 10.0))
_register("log2", lambda c, x: _logarithm(c, x, 2.0))


@builtin("log")
def _log(c: Context, x: Value | Unknown, base: Vector | None = None) -> Value:
    if base:
        return each(c, x, lambda number, base: _logarithm(c, number, base), base)
    return each(c, x, lambda number: c.op("log", number))


def rounded(x: float, digits: int) -> float:
    """As R 4 does it: the nearer of the two candidates, as doubles, and the even one of two that are as near."""
    if not math.isfinite(x) or x == 0 or digits + math.log10(abs(x)) > _DIGITS:
        return x
    if x < 0:
        return -rounded(-x, digits)
    scale = 10.0**digits
    low = math.floor(x * scale)
    down, up = low / scale, math.ceil(x * scale) / scale
    found = down if x - down < up - x or (x - down == up - x and low % 2 == 0) else up
    return found if digits >= 0 else float(round(found))


def _significant(x: float, digits: int) -> float:
    if not math.isfinite(x) or x == 0 or digits > _DIGITS:
        return x
    shift = max(digits, 1) - 1 - math.floor(math.log10(abs(x)))
    return round(x * 10.0**shift) / 10.0**shift if shift > 0 else round(x / 10.0**-shift) * 10.0**-shift


def _register_rounding(name: str, function: Callable[[float, int], float], default: float) -> None:
    @builtin(name)
    def _round(c: Context, x: Value | Unknown, digits: Vector | None = None) -> Value:
        def one(number: Number, places: Number) -> Number:
            return c.number(function(float(number), math.floor(known(places) + 0.5)), "round", (number,))

        return each(c, x, one, digits or doubles([default]))


_register_rounding("round", rounded, 0.0)
_register_rounding("signif", _significant, 6.0)


def _register_extreme(op: str) -> None:
    @builtin(f"p{op}", dots_take_unknown=True)
    def _parallel(c: Context, dots: Dots, na_rm: bool = False) -> Value:
        def one(numbers: Sequence[Number]) -> Number:
            kept = [number for number in numbers if not (na_rm and is_missing(number))]
            return c.op(op, *kept) if kept else nan

        def extremes(values: Dots) -> Vector:
            lists = recycled(c, *(as_numbers(value) for _, value in values))
            first = as_vector(values[0][1])
            items = list(map(one, zip(*lists, strict=True)))
            return Vector("double", items, first.attrs if len(first) == len(items) else {})

        return joined_or_guessed(c, dots, extremes)


_register_extreme("min")
_register_extreme("max")
