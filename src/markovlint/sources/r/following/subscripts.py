"""Which places of a vector or an array some subscripts pick."""

from collections.abc import Mapping, Sequence
from math import isinf, prod
from typing import Any

from markovlint.sources.r.following.coercion import as_floats, as_vector
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.values import NotFollowedError, Value, Vector

Subscripts = Sequence[Value | None]
"""None for one that is left empty."""
NOWHERE = -1
"""The place of an NA, or of a name that is not there."""


def along(c: Context, subscript: Value | None, size: int, names: Sequence[str] | None) -> list[int]:
    """Counted from 0. A number may point past the end."""
    if subscript is None:
        return list(range(size))
    index = as_vector(subscript)
    if index.kind == "character":
        if len(index) == 1:
            return [names.index(index.items[0]) if names and index.items[0] in names else NOWHERE]
        first = {name: i for i, name in reversed(list(enumerate(names or ())))}
        return [first.get(name, NOWHERE) for name in index.items]
    if index.kind == "logical":
        flags, count = index.items, c.reserve(max(size, len(index)) if index.items else 0)
        return [
            NOWHERE if flags[i % len(flags)] is None else i for i in range(count) if flags[i % len(flags)] is not False
        ]
    numbers = as_floats(index)
    if any(number <= -1 for number in numbers):
        if not all(number < 1 for number in numbers):
            raise NotFollowedError("negative subscripts are mixed with others")
        left_out = {int(-number) - 1 for number in numbers if not isinf(number)}
        return [i for i in range(c.reserve(size)) if i not in left_out]
    return [int(n) - 1 if n == n and not isinf(n) else NOWHERE for n in numbers if not -1 < n < 1]


def in_vector(c: Context, x: Vector, subscript: Value | None) -> list[int]:
    """One subscript, which for an array may be a matrix with a row for each place."""
    dim = x.dim
    if (
        dim
        and isinstance(subscript, Vector)
        and subscript.kind != "logical"
        and (subscript.dim or (0,))[1:] == (len(dim),)
    ):
        count = len(subscript) // len(dim)
        columns = [Vector(subscript.kind, subscript.items[k * count : (k + 1) * count]) for k in range(len(dim))]
        axes = _within(c, x, columns)
        if any(len(axis) != count for axis in axes):
            raise NotFollowedError("a matrix of subscripts has one that is 0 or negative")
        return [sum(i * prod(dim[:k]) for k, i in enumerate(place)) for place in zip(*axes, strict=True)]
    return along(c, subscript, len(x), x.names or (x.names_along(0) if len(dim or ()) == 1 else None))


def _within(c: Context, x: Vector, subscripts: Subscripts) -> list[list[int]]:
    dim = x.dim or ()
    if len(dim) != len(subscripts):
        raise NotFollowedError(f"there are {len(subscripts)} subscripts for {len(dim) or 1} dimensions")
    axes = [along(c, subscript, dim[k], x.names_along(k)) for k, subscript in enumerate(subscripts)]
    for axis, size, subscript in zip(axes, dim, subscripts, strict=True):
        if axis and (max(axis) >= size or min(axis) < 0):
            is_name = isinstance(subscript, Vector) and subscript.kind == "character"
            what = f'"{as_vector(subscript).items[axis.index(NOWHERE)]}"' if subscript and is_name else "a subscript"
            raise NotFollowedError(f"{what} is out of bounds")
    return axes


def in_array(c: Context, x: Vector, subscripts: Subscripts) -> tuple[list[int], list[list[int]]]:
    """The places, and what is picked along each dimension."""
    axes, places, stride = _within(c, x, subscripts), [0], 1
    c.reserve(prod(map(len, axes)))
    for axis, size in zip(axes, x.dim or (), strict=True):
        places = [place + i * stride for i in axis for place in places]
        stride *= size
    return places, axes


def shape_of(x: Vector, axes: list[list[int]], drop: bool) -> Mapping[str, Any]:
    """The attributes of a part of an array."""
    kept = [k for k, axis in enumerate(axes) if len(axis) != 1 or not drop]
    names = [[own[i] for i in axis] if (own := x.names_along(k)) else None for k, axis in enumerate(axes)]
    if len(kept) <= 1 and drop:
        found = [names[k] for k in kept or range(len(axes)) if names[k]]
        return {"names": found[0]} if len(found) == 1 else {}
    attrs: dict[str, Any] = {"dim": tuple(len(axes[k]) for k in kept)}
    if any(names[k] for k in kept):
        attrs["dimnames"] = [names[k] or None for k in kept]
        if titles := x.attrs.get("dimnames.names"):
            attrs["dimnames.names"] = [titles[k] for k in kept]
    return attrs
