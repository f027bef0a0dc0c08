"""Sequences, repeats, and the ends of a vector."""

import math

from markovlint.sources.r.following import indexing, operators
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import (
    as_float,
    as_floats,
    as_int,
    as_vector,
)
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.indexing import picked
from markovlint.sources.r.following.values import (
    NULL,
    NotFollowedError,
    Unknown,
    Value,
    Vector,
    doubles,
)
from markovlint.sources.r.library.vectors.shapes import counts, filled, mapped, size_of

_FUZZ = 1e-10
"""R's allowance for a last step that rounding leaves a little short."""


@builtin("rep", "rep.int")
def _rep(
    c: Context, x: Value | Unknown, times: Vector | None = None, length_out: Vector | None = None, each: int = 1
) -> Value:
    def repeated(x: Vector) -> Vector:
        c.reserve(len(x) * each)
        places = [i for i in range(len(x)) for _ in range(each)]
        if length_out and not math.isnan(as_floats(length_out)[0]):
            places = filled(c, places or [-1], as_int(length_out), "double")
        elif times and len(times) == 1:
            places = filled(c, places, len(places) * as_int(times), "double")
        elif times:
            numbers = [int(n) for n in as_floats(times)]
            if len(numbers) != len(places) or min(numbers, default=0) < 0:
                raise NotFollowedError("`times` does not fit what is repeated")
            c.reserve(sum(numbers))
            places = [i for i, n in zip(places, numbers, strict=True) for _ in range(n)]
        return NULL if x.kind == "null" else picked(x, places).with_attrs({"class": None} if x.is_frame else {})

    return mapped(c, x, repeated)


@builtin("rep_len")
def _rep_len(c: Context, x: Value | Unknown, length_out: int) -> Value:
    return mapped(
        c, x, lambda x: picked(x, filled(c, list(range(len(x))), length_out, "double")).with_attrs({"names": None})
    )


@builtin("seq_len")
def _seq_len(c: Context, length_out: int) -> Value:
    return counts(range(1, c.reserve(length_out) + 1))


@builtin("seq_along")
def _seq_along(c: Context, along_with: Vector) -> Value:
    return _seq_len(c, len(along_with))


@builtin("seq", "seq.int")
def _seq(
    c: Context,
    from_: Vector | None = None,
    to: float | None = None,
    by: float | None = None,
    length_out: float | None = None,
    along_with: Vector = NULL,
) -> Value:
    if along_with is not NULL:
        length_out = len(along_with)
    if to is None and by is None and length_out is None:
        if from_ is None or len(from_) != 1 or from_.kind != "double":
            return _seq_along(c, from_ or NULL)
        to, from_ = as_float(from_), None
    if from_ and len(from_) != 1:
        raise NotFollowedError("a sequence has more than one start")
    first = as_float(from_) if from_ else None
    if length_out is not None:
        return doubles(evenly(first, to, by, c.reserve(math.ceil(length_out))))
    first, to = 1.0 if first is None else first, 1.0 if to is None else to
    if by is None or first == to:
        return operators.binary(c, ":", doubles([first]), doubles([to]))
    if by == 0 or (to - first) / by < 0:
        raise NotFollowedError("the step of this sequence does not lead to its end")
    limit = min if by > 0 else max
    return doubles([limit(first + i * by, to) for i in range(c.reserve((to - first) / by + _FUZZ) + 1)])


def evenly(first: float | None, last: float | None, by: float | None, count: int) -> list[float]:
    if first is not None and last is not None:
        if by is not None:
            raise NotFollowedError("`seq()` is given too many arguments")
        by = (last - first) / max(count - 1, 1)
        return [last if 0 < i == count - 1 else first + i * by for i in range(count)]
    by = 1.0 if by is None else by
    if last is not None:
        return [last - i * by for i in reversed(range(count))]
    return [(1.0 if first is None else first) + i * by for i in range(count)]


@builtin("rev")
def _rev(c: Context, x: Value | Unknown) -> Value:
    return mapped(c, x, lambda x: indexing.part(c, x, [counts(range(c.reserve(len(x)), 0, -1))]))


def _end(c: Context, x: Vector, n: Vector | None, is_head: bool) -> Value:
    size, wanted = size_of(x) or (len(x),), as_floats(n) if n else [6.0]
    if not 0 < len(wanted) <= len(size) or any(0 < number % 1 < 1 for number in wanted):
        raise NotFollowedError("`n` does not fit the dimensions")
    subscripts: list[Value | None] = [None] * len(size)
    for k, number in enumerate(wanted):
        kept = c.reserve(int(min(number, size[k]) if number >= 0 else max(size[k] + number, 0)))
        subscripts[k] = counts(range(1, kept + 1) if is_head else range(size[k] - kept + 1, size[k] + 1))
    found = as_vector(indexing.part(c, x, subscripts, drop=False))
    if is_head or x.is_frame or len(size) < 2:
        return found
    # The tail of a matrix says which rows it has.
    labels = list(found.dimnames or [None] * len(size))
    for k, subscript in enumerate(subscripts):
        if subscript and not labels[k]:
            if k:
                raise NotFollowedError("the last columns of a matrix without names are not followed")
            names = [f"[{i:.0f},]" for i in as_floats(subscript)]
            labels[k] = [name.rjust(len(names[-1])) for name in names] or None
    return found.with_attrs({"dimnames": labels})


@builtin("head")
def _head(c: Context, x: Vector, n: Vector | None = None) -> Value:
    return _end(c, x, n, is_head=True)


@builtin("tail")
def _tail(c: Context, x: Vector, n: Vector | None = None) -> Value:
    return _end(c, x, n, is_head=False)
