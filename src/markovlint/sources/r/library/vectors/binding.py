"""`cbind` and `rbind`."""

from collections.abc import Sequence
from typing import Any

from markovlint.sources.r.following import operators
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import common_kind, items_as
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.values import NULL, NotFollowedError, Promise, Promises, Unknown, Value, Vector
from markovlint.sources.r.library.vectors.shapes import Labels, array_of, borne_out, filled, names_of, permuted
from markovlint.sources.r.syntax import tree


@builtin("cbind")
def _cbind(c: Context, dots: Promises, deparse_level: int = 1) -> Value:
    return _bind(c, dots, deparse_level, by_rows=False)


@builtin("rbind")
def _rbind(c: Context, dots: Promises, deparse_level: int = 1) -> Value:
    return _bind(c, dots, deparse_level, by_rows=True)


def _bind(c: Context, dots: Promises, deparse_level: int, by_rows: bool) -> Value:
    given: Dots = [(name, c.force(promise)) for name, promise in dots]
    if any(isinstance(one, Vector) and one.is_frame for _, one in given):
        from markovlint.sources.r.library.frames import bind_frames, named_value, title_of

        if not by_rows:
            given = [(name, named_value(c, name, promise, c.force(promise))) for name, promise in dots]
        return bind_frames(c, given, by_rows, [title_of(promise.expr) for _, promise in dots])
    if deparse_level not in (0, 1):
        raise NotFollowedError("names that are made from code are not followed")
    names = [name or (_symbol(promise) if deparse_level else None) or "" for name, promise in dots]
    values = [one for _, one in given]
    lengths = {_line_length(one, by_rows) for one in values if isinstance(one, Vector)}
    guesses = [len(one.guess) for one in values if isinstance(one, Unknown) and one.guess]
    # Rows of guesses that make a square bear each other out.
    length = max(lengths, default=0) or (len(values) if guesses == [len(values)] * len(values) else 0)
    return bound(c, [borne_out(c, one, length if length > 1 else None) for one in values], names, by_rows)


def _symbol(promise: Promise) -> str | None:
    return promise.expr.id if isinstance(promise.expr, tree.Name) else None


def _is_matrix(x: Vector) -> bool:
    return len(x.dim or ()) == 2


def _line_length(x: Vector, by_rows: bool) -> int:
    return x.dim[by_rows] if x.dim and _is_matrix(x) else len(x)


def bound(c: Context, parts: Sequence[Vector], names: Sequence[str], by_rows: bool) -> Vector:
    """Each vector is a line of the result, which is a row or a column."""
    kind = common_kind(part.kind for part in parts)
    if kind == "null":
        return NULL
    fixed = {_line_length(part, by_rows) for part in parts if _is_matrix(part)}
    if len(fixed) > 1:
        raise NotFollowedError(f"matrices with different numbers of {'columns' if by_rows else 'rows'} are joined")
    length = fixed.pop() if fixed else max(map(len, parts))
    c.reserve(sum(len(part) if _is_matrix(part) else length for part in parts if part.items))
    items, labels = list[Any](), list[str]()
    across: Labels = None
    for name, part in zip(names, parts, strict=True):
        if part.dim and _is_matrix(part):
            part = permuted(c, part, (1, 0)) if by_rows else part
            assert part.dim
            c.reserve(len(part) + part.dim[1])
            items += items_as(part, kind)
            labels += part.names_along(1) or [""] * part.dim[1]
            across = across or part.names_along(0)
        elif part.items or not length:
            line = filled(c, items_as(part, kind), length, kind)
            if kind == "double":
                operators.note_recycling(c, len(part), line)
            items += line
            labels.append(name)
    across = across or next((own for part in parts if len(part) == length and (own := names_of(part))), None)
    found = array_of(kind, items, (length, len(labels)), [across, labels if any(labels) else None])
    return permuted(c, found, (1, 0)) if by_rows else found
