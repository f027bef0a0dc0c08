"""What the functions on vectors share: shapes, missing values, and the guesses of unknown values."""

from collections.abc import Callable, Sequence
from math import prod
from typing import Any

from markovlint.sources.r.following.coercion import as_floats, as_strings, as_vector, common_kind, items_as
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.numbers import Num
from markovlint.sources.r.following.values import (
    MISSING,
    Kind,
    NotFollowedError,
    Unknown,
    Value,
    Vector,
    doubles,
    logicals,
    strings,
)

SHAPE = ("names", "dim", "dimnames", "dimnames.names")
NA = logicals([None])
Labels = list[str] | None


def shape(x: Vector) -> dict[str, Any]:
    return {key: x.attrs[key] for key in SHAPE if key in x.attrs}


def names_of(x: Vector) -> Labels:
    return x.names or (x.names_along(0) if len(x.dim or ()) == 1 else None)


def truth(flag: object) -> Vector:
    return logicals([bool(flag)])


def counts(numbers: Sequence[int], names: Labels = None) -> Vector:
    return doubles(list(map(float, numbers)), names)


def array_of(kind: Kind, items: list[Any], dim: Sequence[int], dimnames: Sequence[Labels] = ()) -> Vector:
    named = {"dimnames": [names or None for names in dimnames]} if any(dimnames) else {}
    return Vector("logical" if kind == "null" else kind, items, {"dim": tuple(dim), **named})


def labels_of(x: Vector) -> list[Labels]:
    """For each dimension."""
    return x.dimnames or [None] * len(x.dim or ())


def filled(c: Context, items: list[Any], length: int, kind: Kind) -> list[Any]:
    """Recycled or cut to a length."""
    c.reserve(length)
    return (items * -(-length // len(items)))[:length] if items else [MISSING[kind]] * length


def is_missing(item: Any) -> bool:
    """A number that is not known is not taken for NA."""
    if isinstance(item, Num):
        return item.value != item.value and not item.unknown
    return item is None or item != item


def plain_items(x: Vector) -> list[Any]:
    """To compare by: labels for a factor, numbers without histories, and None for NA."""
    if "levels" in x.attrs or x.kind == "list":
        return as_strings(x)
    return [None if one != one else one for one in as_floats(x)] if x.kind == "double" else x.items


def mapped(c: Context, x: Value, function: Callable[[Vector], Value]) -> Value:
    """The function's result. Of an unknown it is unknown too, and is guessed from the guess."""
    if not isinstance(x, Unknown):
        return function(as_vector(x))
    try:
        return x.of(x, guess=as_vector(function(c.guessed(x))))
    except NotFollowedError:
        return x.of(x)


def borne_out(c: Context, x: Value, length: int | None) -> Vector:
    """An unknown is taken for its guess if the script says elsewhere that it is that long."""
    return x.guess if isinstance(x, Unknown) and x.guess and len(x.guess) == length else as_vector(x)


def has_row_names(frame: Vector) -> bool:
    return any(name != str(i) for i, name in enumerate(frame.attrs["row.names"], 1))


def as_array(c: Context, x: Vector) -> Vector:
    """A data frame as a matrix, and anything else as it is."""
    if not x.is_frame:
        return x
    rows, columns = x.attrs["row.names"], list(map(as_vector, x.items))
    kinds: set[Kind] = {"character" if "levels" in one.attrs else one.kind for one in columns}
    if "list" in kinds or any(len(one) != len(rows) for one in columns):
        raise NotFollowedError("a data frame with lists or tables for columns is not followed as a matrix")
    if {"character", "double"} <= kinds:
        raise NotFollowedError("a data frame with a column of text becomes a matrix of text, with rounded numbers")
    c.reserve(len(rows) * len(columns))
    kind = common_kind(kinds)
    items = [item for one in columns for item in (as_strings(one) if kind == "character" else items_as(one, kind))]
    return array_of(kind, items, (len(rows), len(columns)), [rows if has_row_names(x) else None, x.names])


def as_matrix(c: Context, x: Vector) -> Vector:
    """A vector becomes a column."""
    if len((x := as_array(c, x)).dim or ()) == 2:
        return x
    plain = strings(as_strings(x)) if "levels" in x.attrs else x
    return array_of(plain.kind, plain.items, (len(x), 1), [names_of(x), None])


def size_of(x: Vector) -> tuple[int, ...] | None:
    """As `dim` gives it."""
    return (len(x.attrs["row.names"]), len(x)) if x.is_frame else x.dim


def matrix_size(x: Vector) -> tuple[int, int]:
    if len(size := size_of(x) or ()) != 2:
        raise NotFollowedError("a matrix is needed here")
    return size[0], size[1]


def permuted(c: Context, x: Vector, order: Sequence[int]) -> Vector:
    """With its dimensions in another order, counted from 0."""
    dim, places = x.dim or (), [0]
    if not dim or sorted(order) != list(range(len(dim))):
        raise NotFollowedError("these are not the dimensions of the array")
    c.reserve(max(len(x), prod(size or 1 for size in dim)))
    for k in order:
        stride = prod(dim[:k])
        places = [place + i * stride for i in range(dim[k]) for place in places]
    attrs = {key: [x.attrs[key][k] for k in order] for key in ("dimnames", "dimnames.names") if key in x.attrs}
    return Vector(x.kind, [x.items[i] for i in places], {"dim": tuple(dim[k] for k in order), **attrs})


def margins(x: Vector, margin: Vector) -> list[int]:
    """Dimensions, which the script gives by number or by name."""
    if margin.kind == "character":
        return [x.attrs["dimnames.names"].index(name) for name in margin.items]
    return [int(k) - 1 for k in as_floats(margin)]
