"""The product of matrices. A vector times a square matrix is noted, since a trace is made of those."""

from collections.abc import Sequence
from typing import Any

from markovlint.sources.r.following.coercion import UnknownError, as_numbers, as_vector
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.numbers import Num, Number, bare, idle_zeros
from markovlint.sources.r.following.values import NotFollowedError, Unknown, Value, Vector

_SPARSE_FROM = 8
"""Of the rows and the columns of a product. The zeros of a larger one are left out of its sums."""


def product(c: Context, left: Value, right: Value) -> Value:
    a, b = _given(c, left, right, 0), _given(c, right, left, -1)
    (rows, inner), (_, columns) = _shapes(a, b)
    c.reserve(rows * columns)
    x, y = as_numbers(a), as_numbers(b)
    of_a, of_b = [x[i::rows] for i in range(rows)], [y[j * inner : (j + 1) * inner] for j in range(columns)]
    row_names, column_names = a.names_along(0) if _is_matrix(a) else None, b.names_along(1) if _is_matrix(b) else None
    items: Sequence[Number]
    if rows == 1 and inner == columns > 1:
        items = _moved(c, of_a[0], b, of_b, column_names or b.names_along(0) or _names(a))
    elif columns == 1 and inner == rows > 1:
        items = c.step(of_b[0], of_a, row_names or _names(b)).after
    elif min(rows, columns) >= _SPARSE_FROM:
        items = _sparse(c, of_a, of_b)
    else:
        items = [c.dot(row, column) for column in of_b for row in of_a]
    attrs: dict[str, Any] = {"dim": (rows, columns)}
    if row_names or column_names:
        attrs["dimnames"] = [row_names, column_names]
    result = Vector("double", list(items), attrs)
    if rows == inner == columns > 1:
        result.factors = (*_factors(c, a), *_factors(c, b))
    return result


def _is_matrix(x: Vector) -> bool:
    return len(x.dim or ()) == 2


def _names(x: Vector) -> list[str] | None:
    return x.names or next((names for names in x.dimnames or () if names and len(names) == len(x)), None)


def _given(c: Context, value: Value, other: Value, axis: int) -> Vector:
    """An unknown that fits its guess, or that multiplies a vector and so is taken for a matrix of unknowns."""
    if not isinstance(value, Unknown):
        if (vector := as_vector(value)).is_frame:
            raise NotFollowedError("a data frame stands where a matrix is needed")
        return vector
    if isinstance(other, Vector) and value.guess and len(value.guess) == (other.dim or (len(other),))[axis] > 1:
        return value.guess
    raise UnknownError(value)


def _shapes(a: Vector, b: Vector) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """A vector is a row or a column, whichever fits."""
    options = [[x.dim or ()] if _is_matrix(x) else [(1, len(x)), (len(x), 1)] for x in (a, b)]
    for first in options[0]:
        for second in reversed(options[1]):
            if first[1] == second[0]:
                return first, second
    sizes = (" by ".join(map(str, x.dim or (len(x),))) for x in (a, b))
    raise NotFollowedError("the sizes {} and {} do not fit a matrix product".format(*sizes))


def _moved(
    c: Context, row: list[Number], matrix: Vector, columns: list[list[Number]], states: list[str] | None
) -> Sequence[Number]:
    """The start times ever higher powers of a matrix is the same trace as one that is made a cycle at a time."""
    made, start, size = c.r.products, tuple(map(bare, row)), len(row)
    if not matrix.factors and isinstance(start[0], Num) and start[0].op == "dot":  # a later row is no start
        return c.step(row, columns, states).after
    factors = _factors(c, matrix)
    if earlier := made.get((start, factors[:-1])):
        cells = as_numbers(factors[-1])
        row, columns = list(earlier.after), [cells[j * size : (j + 1) * size] for j in range(size)]
    step = made[start, factors] = c.step(row, columns, states)
    return step.after


def _factors(c: Context, matrix: Vector) -> tuple[Vector, ...]:
    """One object stands for each matrix, under whatever names it has been handed on."""
    c.reserve(len(matrix.factors or matrix))
    return matrix.factors or (c.r.matrices.setdefault(tuple(map(bare, as_numbers(matrix))), matrix),)


def _sparse(c: Context, rows: list[list[Number]], columns: list[list[Number]]) -> list[Number]:
    c.reserve(len(rows) * len(columns[0]) * 2)
    zeros = idle_zeros(*rows, *columns)
    in_rows, in_columns = (
        [{k for k, x in enumerate(line) if x not in zeros} for line in lines] for lines in (rows, columns)
    )
    found: list[Number] = []
    for column, in_column in zip(columns, in_columns, strict=True):
        for row, in_row in zip(rows, in_rows, strict=True):
            shared = sorted(in_row & in_column)
            found.append(c.dot([row[k] for k in shared], [column[k] for k in shared]) if shared else 0.0)
    return found
