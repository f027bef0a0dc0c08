"""Order, of numbers and of text."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from math import nan

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_bool, as_floats, as_logicals, as_vector
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.indexing import picked
from markovlint.sources.r.following.values import (
    NotFollowedError,
    Value,
    Vector,
    doubles,
)
from markovlint.sources.r.library.vectors.shapes import counts


def collated(c: Context, texts: Sequence[str]) -> list[str]:
    """Each text once, in order. Locales differ on punctuation, and the C locale puts capitals first."""
    distinct = sorted(set(texts))

    def key(text: str) -> tuple[object, ...]:
        return [(one.isalnum(), one if one != "_" else "!") for one in text.lower()], text.swapcase()

    found = sorted(distinct, key=key)
    ignoring = sorted(found, key=lambda text: "".join(filter(str.isalnum, text.lower())))
    if not found == ignoring == distinct:
        if not all(map(str.isascii, distinct)) or (found != ignoring and found != distinct):
            raise NotFollowedError("the order of this text depends on the locale")
        c.remark("Text was sorted as in an English locale.")
    return found


def ranks(c: Context, x: Vector) -> list[float]:
    """Numbers that sort as the items do, with NaN for NA."""
    c.reserve(len(x))
    if x.kind != "character":
        return as_floats(x)
    places = {text: float(i) for i, text in enumerate(collated(c, [one for one in x.items if one is not None]))}
    return [places.get(text, nan) for text in x.items]


def _ordered(c: Context, keys: Sequence[Vector], decreasing: bool, na_last: bool | None) -> list[int]:
    columns, sign = [ranks(c, key) for key in keys], -1 if decreasing else 1
    rows = [
        [(0, sign * value) if value == value else (1 if na_last else -1, 0.0) for value in row]
        for row in zip(*columns, strict=True)
    ]
    kept = [i for i, row in enumerate(rows) if na_last is not None or not any(absent for absent, _ in row)]
    return sorted(kept, key=rows.__getitem__)


@builtin("order")
def _order(c: Context, dots: Dots, na_last: Vector | None = None, decreasing: Vector | None = None) -> Value:
    if (decreasing and len(decreasing) != 1) or any(name == "method" for name, _ in dots):
        raise NotFollowedError("`order()` is followed only with its usual method")
    keys, last = [as_vector(key) for _, key in dots], as_logicals(na_last)[0] if na_last else True
    return counts([i + 1 for i in _ordered(c, keys, bool(decreasing and as_bool(decreasing)), last)])


@builtin("sort")
def _sort(c: Context, x: Vector, decreasing: bool = False, na_last: Vector | None = None) -> Value:
    return picked(x, _ordered(c, [x], decreasing, as_logicals(na_last)[0] if na_last else None))


@builtin("findInterval")
def _find_interval(
    c: Context,
    x: Vector,
    vec: Vector,
    rightmost_closed: bool = False,
    all_inside: bool = False,
    left_open: bool = False,
) -> Value:
    ends = as_floats(vec)
    c.reserve(len(x) + len(ends))
    if not all(a <= b for a, b in pairwise(ends)):
        raise NotFollowedError("the ends of the intervals are not in order")

    def place(value: float) -> float:
        i = (bisect_left if left_open else bisect_right)(ends, value)
        if rightmost_closed and ends and value == ends[0 if left_open else -1]:
            i = 1 if left_open else len(ends) - 1
        return float(min(max(i, 1), len(ends) - 1) if all_inside else i)

    return doubles([place(value) if value == value else nan for value in as_floats(x)])
