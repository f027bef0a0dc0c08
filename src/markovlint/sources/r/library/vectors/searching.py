"""Finding and matching, and sets."""

from collections.abc import Callable, Sequence
from math import nan, prod
from typing import Any

from markovlint.sources.r.following import indexing
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import (
    as_floats,
    as_strings,
    as_vector,
    items_as,
    known,
)
from markovlint.sources.r.following.context import Context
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
from markovlint.sources.r.library.vectors.shapes import Labels, array_of, counts, names_of, plain_items, truth


@builtin("which")
def _which(c: Context, x: Vector, arr_ind: bool = False) -> Value:
    if x.kind != "logical":
        raise NotFollowedError("`which()` needs TRUE or FALSE")
    c.reserve(len(x))
    places = [i for i, flag in enumerate(x.items) if flag]
    return _subscripts(places, x.dim, x.names_along(0), True) if arr_ind and x.dim else _positions(x, places)


@builtin("arrayInd")
def _array_ind(c: Context, ind: Vector, _dim: Vector) -> Value:
    c.reserve(len(ind) * len(_dim) ** 2)
    return _subscripts([int(i) - 1 for i in as_floats(ind)], [int(n) for n in as_floats(_dim)], None, False)


def _subscripts(places: Sequence[int], dim: Sequence[int], names: Labels, is_titled: bool) -> Vector:
    items = [i // prod(dim[:k]) % size + 1.0 for k, size in enumerate(dim) for i in places]
    titles = ["row", "col"] if len(dim) == 2 else [f"dim{k + 1}" for k in range(len(dim))]
    rows = names and [names[i % len(names)] for i in places]
    return array_of("double", items, (len(places), len(dim)), [rows, titles] if is_titled else ())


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
