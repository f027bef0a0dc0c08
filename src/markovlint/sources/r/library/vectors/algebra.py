"""Products of arrays, and linear algebra."""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np

from markovlint.sources.r.following import operators
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_floats, as_numbers, as_vector
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.indexing import picked
from markovlint.sources.r.following.numbers import Number
from markovlint.sources.r.following.products import product
from markovlint.sources.r.following.values import Function, NotFollowedError, Promises, Unknown, Value, Vector, doubles
from markovlint.sources.r.library.vectors.applying import called_on
from markovlint.sources.r.library.vectors.arrays import transposed
from markovlint.sources.r.library.vectors.shapes import (
    array_of,
    as_array,
    as_matrix,
    filled,
    labels_of,
    mapped,
    margins,
    matrix_size,
    permuted,
    size_of,
)

_LARGEST_SOLVED = 200


def _applied(c: Context, function: Value | None, op: str, values: Sequence[Value], dots: Promises) -> Value:
    return called_on(c, function, values, dots) if function else operators.binary(c, op, *values)


@builtin("outer", "%o%")
def _outer(c: Context, X: Vector, Y: Vector, FUN: Function | None = None, dots: Promises = []) -> Value:  # noqa: B006
    count = c.reserve(len(X) * len(Y))
    c.r.spend(count // 2, c.site)
    left, right = picked(X, [i % len(X) for i in range(count)]), picked(Y, [i // len(X) for i in range(count)])
    if len(found := as_vector(_applied(c, FUN, "*", [left, right], dots))) != count:
        raise NotFollowedError("the function in `outer()` does not give one value for each pair")
    labels = [names for x in (X, Y) for names in (labels_of(x) if x.dim else [x.names])]
    return array_of(found.kind, found.items, [n for x in (X, Y) for n in x.dim or (len(x),)], labels)


@builtin("kronecker", "%x%")
def _kronecker(c: Context, X: Vector, Y: Vector) -> Value:
    a, b = as_matrix(c, X), as_matrix(c, Y)
    size = [m * n for m, n in zip(matrix_size(a), matrix_size(b), strict=True)]
    if not (X.dim and Y.dim and a.dim == X.dim and b.dim == Y.dim):
        raise NotFollowedError("`kronecker()` is followed only for two matrices")
    return array_of("double", permuted(c, as_vector(_outer(c, a, b)), (2, 0, 3, 1)).items, size)


@builtin("crossprod")
def _crossprod(c: Context, x: Vector, y: Vector | None = None) -> Value:
    return product(c, transposed(c, x if x.dim else Vector(x.kind, x.items)), y or x)


@builtin("tcrossprod")
def _tcrossprod(c: Context, x: Vector, y: Vector | None = None) -> Value:
    y = y or x
    if x.dim and not y.dim and x.dim[1:] != (1,):
        raise NotFollowedError("a matrix and a vector do not fit `tcrossprod()`")
    return product(
        c,
        x if x.dim or y.dim else array_of(x.kind, x.items, (len(x), 1)),
        transposed(c, y if y.dim else Vector(y.kind, y.items)),
    )


def _spread(c: Context, x: Vector, kept: list[int], values: Vector) -> Vector:
    """An array like `x`, whose items vary only along some dimensions."""
    dim = size_of(x) or ()
    order = [*kept, *(k for k in range(len(dim)) if k not in kept)]
    spread = array_of(values.kind, filled(c, values.items, prod(dim), values.kind), [dim[k] for k in order])
    return permuted(c, spread, [order.index(k) for k in range(len(dim))])


@builtin("sweep")
def _sweep(
    c: Context,
    x: Vector,
    MARGIN: Vector,
    STATS: Vector,
    FUN: Function | None = None,
    check_margin: bool = True,
    dots: Promises = [],  # noqa: B006
) -> Value:
    return _applied(c, FUN, "-", [x, _spread(c, x, margins(x, MARGIN), as_array(c, STATS))], dots)


@builtin("prop.table", "proportions")
def _proportions(c: Context, x: Value | Unknown, margin: Vector | None = None) -> Value:
    def shares(x: Vector) -> Value:
        whole = as_array(c, x)
        if not margin:
            return operators.binary(c, "/", x, doubles([c.total(as_numbers(whole))]))
        kept, dim = margins(whole, margin), whole.dim or ()
        numbers = as_numbers(permuted(c, whole, [*kept, *(k for k in range(len(dim)) if k not in kept)]))
        count = prod(dim[k] for k in kept)
        totals = doubles([c.total(numbers[i::count]) for i in range(count)])
        return operators.binary(c, "/", x, _spread(c, x, kept, totals))

    return mapped(c, x, shares)


def _square(c: Context, x: Vector) -> Any:
    rows, columns = matrix_size(x)
    if not 0 < rows == columns <= _LARGEST_SOLVED:
        raise NotFollowedError(f"a square matrix of at most {_LARGEST_SOLVED} rows is needed here")
    c.reserve(rows**2 * 25)
    if not np.isfinite(found := np.array(as_floats(x)).reshape(rows, rows).T).all():
        raise NotFollowedError("the matrix has entries that are missing or infinite")
    return found


def _results(c: Context, values: Any, function: str, *given: Vector) -> list[Number]:
    """Each depends on all that was given, by way of one number."""
    source = c.opaque(0.0, function, *(number for x in given for number in as_numbers(x)))
    return [c.opaque(value, function, source) for value in np.ravel(values, order="F")]


@builtin("solve")
def _solve(c: Context, a: Vector, b: Vector | None = None) -> Value:
    matrix = _square(c, a := as_matrix(c, a))
    size, names = len(matrix), a.names_along(1)
    if not np.linalg.cond(matrix, 1) < 1e15:
        raise NotFollowedError("the matrix has no inverse")
    if b is None:
        return array_of(
            "double", _results(c, np.linalg.inv(matrix), "solve", a), (size, size), [names, a.names_along(0)]
        )
    if matrix_size(sides := as_matrix(c, b))[0] != size:
        raise NotFollowedError("the two sides of the equations do not fit each other")
    items = _results(c, np.linalg.solve(matrix, np.array(as_floats(sides)).reshape(-1, size).T), "solve", a, sides)
    return (
        array_of("double", items, matrix_size(b), [names, sides.names_along(1)])
        if size_of(b)
        else doubles(items, names)
    )


@builtin("chol")
def _chol(c: Context, x: Vector) -> Value:
    size = ((x := as_matrix(c, x)).dim or (1,))[0]
    read = [item if k % size <= k // size else 0.0 for k, item in enumerate(x.items)]  # the rest is often left blank
    upper = _square(c, x := Vector(x.kind, read, x.attrs))
    try:
        root = np.linalg.cholesky(upper + np.triu(upper, 1).T).T
    except np.linalg.LinAlgError:
        raise NotFollowedError("the matrix is not positive definite") from None
    return Vector("double", _results(c, root, "chol", x), x.attrs)


@builtin("det")
def _det(c: Context, x: Vector) -> Value:
    return doubles(_results(c, np.linalg.det(_square(c, x)), "det", x))
