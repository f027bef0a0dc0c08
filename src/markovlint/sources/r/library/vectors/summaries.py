"""Sums, means, extremes and the like, of a vector or along a matrix."""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import accumulate
from math import inf, nan, prod

from markovlint.sources.r.following import indexing, operators
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import (
    as_floats,
    as_numbers,
    as_vector,
    known,
)
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.numbers import Num, Number, bare
from markovlint.sources.r.following.values import (
    NotFollowedError,
    Unknown,
    Value,
    Vector,
    doubles,
)
from markovlint.sources.r.library.vectors.combining import joined_or_guessed
from markovlint.sources.r.library.vectors.shapes import (
    Labels,
    array_of,
    as_array,
    is_missing,
    labels_of,
    mapped,
    names_of,
)

Summary = Callable[[Context, list[Number]], Number]


def _numbers(c: Context, value: Value, na_rm: bool = False) -> list[Number]:
    if "levels" in (x := as_array(c, as_vector(value))).attrs:
        raise NotFollowedError("a factor stands where numbers are needed")
    c.reserve(len(x))
    return _present(as_numbers(x), na_rm)


def _present(numbers: list[Number], na_rm: bool) -> list[Number]:
    return [number for number in numbers if not is_missing(number)] if na_rm else numbers


def mean(c: Context, numbers: list[Number]) -> Number:
    return c.op("/", c.total(numbers), float(len(numbers)))


def _product(c: Context, numbers: list[Number]) -> Number:
    return reduce(lambda a, b: c.op("*", a, b), numbers) if numbers else 1.0


def _least(c: Context, numbers: list[Number]) -> Number:
    return c.op("min", *numbers) if numbers else inf


def _greatest(c: Context, numbers: list[Number]) -> Number:
    return c.op("max", *numbers) if numbers else -inf


def _register_of_all(name: str, *summaries: Summary) -> None:
    @builtin(name, dots_take_unknown=True)
    def _summary(c: Context, dots: Dots, na_rm: bool = False) -> Value:
        if any(key == "finite" for key, _ in dots):
            raise NotFollowedError(f"`{name}()` is not followed with the argument `finite`")

        def summarise(values: Dots) -> Vector:
            numbers = [number for _, value in values for number in _numbers(c, value, na_rm)]
            return doubles([summary(c, numbers) for summary in summaries])

        return joined_or_guessed(c, dots, summarise)


_register_of_all("sum", Context.total)
_register_of_all("prod", _product)
_register_of_all("min", _least)
_register_of_all("max", _greatest)
_register_of_all("range", _least, _greatest)


def _quantile(c: Context, numbers: list[Number], share: float) -> Number:
    """R's default, which is its type 7."""
    if not numbers or any(math.isnan(known(number)) for number in numbers):
        return nan
    low, part = divmod((len(numbers) - 1) * share, 1)
    below, *above = sorted(numbers, key=float)[int(low) : int(low) + 2]
    value = (1 - part) * float(below) + part * float(above[0]) if part and float(below) != float(above[0]) else below
    return c.opaque(float(value), "quantile", *numbers)


def _variance(c: Context, numbers: list[Number]) -> Number:
    if len(numbers) < 2:
        return nan
    centre = math.fsum(map(float, numbers)) / len(numbers)
    return c.opaque(math.fsum((float(one) - centre) ** 2 for one in numbers) / (len(numbers) - 1), "var", *numbers)


def _register_of_one(name: str, summary: Summary) -> None:
    @builtin(name)
    def _summary(c: Context, x: Value | Unknown, dots: Dots, na_rm: bool = False) -> Value:
        if dots or (isinstance(x, Vector) and (x.is_frame or (name == "var" and x.dim))):
            raise NotFollowedError(f"`{name}()` is followed only for one vector")
        return mapped(c, x, lambda x: doubles([summary(c, _numbers(c, x, na_rm))]))


_register_of_one("mean", mean)
_register_of_one("median", lambda c, numbers: _quantile(c, numbers, 0.5))
_register_of_one("var", _variance)
_register_of_one("sd", lambda c, numbers: c.op("sqrt", _variance(c, numbers)))


@builtin("quantile")
def _quantiles(c: Context, x: Vector, probs: Vector | None = None, na_rm: bool = False, names: bool = True) -> Value:
    numbers, shares = _numbers(c, x, na_rm), as_floats(probs) if probs else [0.0, 0.25, 0.5, 0.75, 1.0]
    if any(map(is_missing, numbers)) or not all(0 <= share <= 1 for share in shares):
        raise NotFollowedError("`quantile()` is given NA, or a probability outside 0 to 1")
    labels = [f"{100 * share:.7g}%" for share in shares] if names else None
    return doubles([_quantile(c, numbers, share) for share in shares], labels)


@builtin("weighted.mean")
def _weighted_mean(c: Context, x: Vector, w: Vector | None = None, na_rm: bool = False) -> Value:
    if w is None:
        return doubles([mean(c, _numbers(c, x, na_rm))])
    if len(w) != len(x):
        raise NotFollowedError(f"{len(x)} values are given {len(w)} weights")
    # R leaves out what has no weight, even if it is NA.
    pairs = zip(_numbers(c, x), _numbers(c, w), strict=True)
    kept = [(a, b) for a, b in pairs if not ((is_missing(a) and na_rm) or (not math.isfinite(a) and float(b) == 0))]
    weights = [b for _, b in kept]
    return doubles([c.op("/", c.dot([a for a, _ in kept], weights), c.total(weights))])


def _register_running(name: str, op: str) -> None:
    @builtin(name)
    def _running(c: Context, x: Value | Unknown) -> Value:
        def run(x: Vector) -> Vector:
            if x.is_frame:
                return Vector("list", [_running(c, column) for column in x.items], x.attrs)
            return doubles(list(accumulate(_numbers(c, x), lambda a, b: c.op(op, a, b))), names_of(x))

        return mapped(c, x, run)


for _name, _op in {"cumsum": "+", "cumprod": "*", "cummin": "min", "cummax": "max"}.items():
    _register_running(_name, _op)


@builtin("diff")
def _diff(c: Context, x: Vector, lag: int = 1, differences: int = 1) -> Value:
    if min(lag, differences) < 1 or x.is_frame or len(x.dim or ()) > 2:
        raise NotFollowedError("`diff()` needs a vector or a matrix, and a positive lag")
    rest = [None] * (len(x.dim or (0,)) - 1)
    if lag * differences >= (x.dim or (len(x),))[0]:
        return Vector(x.kind, [])
    for _ in range(differences):
        rows = [i + 1.0 for i in range((x.dim or (len(x),))[0])]
        later, earlier = (indexing.part(c, x, [doubles(one), *rest], False) for one in (rows[lag:], rows[:-lag]))
        x = as_vector(operators.binary(c, "-", later, earlier))
    return x


def _step(c: Context, lines: list[list[Number]], states: Labels) -> Sequence[Number] | None:
    """The sums of `v * P` are the product of a vector and a matrix, and so may be a cycle of a cohort."""
    if len(lines) < 2 or len(lines[0]) != len(lines):
        return None
    factors = [[one.args for one in map(bare, line) if isinstance(one, Num) and one.op == "*"] for line in lines]
    if any(len(line) != len(lines) for line in factors):
        return None
    for side in (0, 1):
        shared = [bare(pair[side]) for pair in factors[0]]
        if all([bare(pair[side]) for pair in line] == shared for line in factors):
            before = [pair[side] for pair in factors[0]]
            return c.step(before, [[pair[1 - side] for pair in line] for line in factors], states).after
    return None


def _register_along(name: str, by_rows: bool, is_sum: bool) -> None:
    @builtin(name)
    def _along(c: Context, x: Vector, na_rm: bool = False, dims: int = 1) -> Value:
        x = as_array(c, x)
        if not x.dim or not 0 < dims < len(x.dim):
            raise NotFollowedError(f"`{name}()` needs a matrix or an array")
        numbers, rows, columns = _numbers(c, x), c.reserve(prod(x.dim[:dims])), c.reserve(prod(x.dim[dims:]))
        lines = (
            [numbers[i::rows] for i in range(rows)]
            if by_rows
            else [numbers[j * rows : (j + 1) * rows] for j in range(columns)]
        )
        kept = slice(dims) if by_rows else slice(dims, None)
        size, labels = x.dim[kept], labels_of(x)[kept]
        lines = [_present(line, na_rm) for line in lines]
        items = _step(c, lines, labels[0]) if is_sum and len(x.dim) == 2 and rows == columns else None
        items = list(items or (c.total(line) if is_sum else mean(c, line) for line in lines))
        return array_of("double", items, size, labels) if len(size) > 1 else doubles(items, labels[0])


for _name in ("rowSums", "colSums", "rowMeans", "colMeans"):
    _register_along(_name, _name.startswith("row"), _name.endswith("Sums"))
