"""Finding, matching and sorting."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from itertools import pairwise
from math import nan, prod
from typing import Any

from markovlint.sources.r.following import indexing
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import (
    as_bool,
    as_floats,
    as_logicals,
    as_strings,
    as_vector,
    items_as,
    known,
)
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.indexing import picked
from markovlint.sources.r.following.values import (
    NULL,
    NotFollowedError,
    Value,
    Vector,
    doubles,
    logicals,
)
from markovlint.sources.r.library.vectors.combining import joined
from markovlint.sources.r.library.vectors.shapes import array_of, counts, names_of, plain_items, truth


@builtin("which")
def _which(c: Context, x: Vector, arr_ind: bool = False) -> Value:
    if x.kind != "logical":
        raise NotFollowedError("`which()` needs TRUE or FALSE")
    c.reserve(len(x))
    places = [i for i, flag in enumerate(x.items) if flag]
    if not (arr_ind and x.dim):
        return _positions(x, places)
    items = [i // prod(x.dim[:k]) % size + 1.0 for k, size in enumerate(x.dim) for i in places]
    titles = ["row", "col"] if len(x.dim) == 2 else [f"dim{k + 1}" for k in range(len(x.dim))]
    rows = (own := x.names_along(0)) and [own[i % len(own)] for i in places]
    return array_of("double", items, (len(places), len(x.dim)), [rows, titles])


def _positions(x: Vector, places: Sequence[int]) -> Vector:
    return counts([i + 1 for i in places], (names := names_of(x)) and [names[i] for i in places])


def _register_extreme(name: str, pick: Callable[..., int]) -> None:
    @builtin(name)
    def _which_extreme(c: Context, x: Vector) -> Value:
        c.reserve(len(x))
        values = list(map(known, items_as(x, "double")))
        places = [i for i, value in enumerate(values) if value == value]
        return _positions(x, [pick(places, key=values.__getitem__)] if places else [])


_register_extreme("which.min", min)
_register_extreme("which.max", max)


def _keys(c: Context, *vectors: Vector) -> list[list[Any]]:
    """Of one type, so that equal items have equal keys."""
    c.reserve(sum(map(len, vectors)))
    is_text = any(x.kind in ("character", "list") or "levels" in x.attrs for x in vectors)
    return [as_strings(x) if is_text else plain_items(x) for x in vectors]


def _matches(c: Context, x: Vector, table: Vector) -> list[int | None]:
    wanted, given = _keys(c, x, table)
    first = {key: i for i, key in reversed(list(enumerate(given)))}
    return [first.get(key) for key in wanted]


@builtin("match")
def _match(c: Context, x: Vector, table: Vector, nomatch: Vector | None = None) -> Value:
    otherwise = as_floats(nomatch)[0] if nomatch else nan
    return doubles([otherwise if i is None else i + 1.0 for i in _matches(c, x, table)])


@builtin("%in%", "is.element")
def _is_in(c: Context, x: Vector, table: Vector) -> Value:
    return logicals([i is not None for i in _matches(c, x, table)])


def _repeats(c: Context, x: Vector) -> list[bool]:
    """Of a data frame or a matrix, by row."""
    keys: list[Any]
    if x.is_frame:
        keys = list(zip(*(_keys(c, as_vector(column))[0] for column in x.items), strict=True))
    elif x.kind == "list" or len(x.dim or ()) > 2:
        raise NotFollowedError("repeats in a list or an array are not followed")
    else:
        [keys] = _keys(c, x)
        keys = [tuple(keys[i :: x.dim[0]]) for i in range(c.reserve(x.dim[0]))] if x.dim else keys
    first = dict[Any, int]()
    return [first.setdefault(key, i) != i for i, key in enumerate(keys)]


@builtin("duplicated")
def _duplicated(c: Context, x: Vector) -> Value:
    flags = _repeats(c, x)
    return (
        array_of("logical", flags, x.dim[:1], [x.names_along(0)])
        if len(x.dim or ()) == 2 and x.dim
        else logicals(flags)
    )


@builtin("anyDuplicated")
def _any_duplicated(c: Context, x: Vector) -> Value:
    return counts([next((i for i, flag in enumerate(_repeats(c, x), 1) if flag), 0)])


@builtin("unique")
def _unique(c: Context, x: Vector) -> Value:
    kept = logicals([not flag for flag in _repeats(c, x)])
    if x.is_frame or len(x.dim or ()) == 2:
        return indexing.part(c, x, [kept, None], drop=False)
    return as_vector(indexing.part(c, x, [kept])).with_attrs({"names": None})


def _set(c: Context, x: Vector) -> Vector:
    if "levels" in x.attrs:
        raise NotFollowedError("sets of factors differ between versions of R")
    return Vector(x.kind, x.items)


def _among(c: Context, x: Vector, y: Vector, is_in: bool) -> Vector:
    x, y = _set(c, x), _set(c, y)
    return as_vector(_unique(c, picked(x, [k for k, i in enumerate(_matches(c, x, y)) if (i is not None) == is_in])))


@builtin("union")
def _union(c: Context, x: Vector, y: Vector) -> Value:
    return _unique(c, joined(c, [(None, _set(c, x)), (None, _set(c, y))]))


@builtin("intersect")
def _intersect(c: Context, x: Vector, y: Vector) -> Value:
    if "null" in (x.kind, y.kind):
        return NULL
    return joined(c, [(None, _among(c, x, y, is_in=True)), (None, Vector(y.kind, []))])


@builtin("setdiff")
def _setdiff(c: Context, x: Vector, y: Vector) -> Value:
    return _among(c, x, y, is_in=False)


@builtin("setequal")
def _setequal(c: Context, x: Vector, y: Vector) -> Value:
    return truth(None not in (*_matches(c, x, y), *_matches(c, y, x)))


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
