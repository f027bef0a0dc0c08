"""Matrices and arrays: making them, and moving their items."""

from collections.abc import Callable
from math import prod

from markovlint.sources.r.following import indexing, operators
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_int, as_strings, as_vector, items_as, known
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.subscripts import shape_of
from markovlint.sources.r.following.values import (
    NULL,
    Kind,
    NotFollowedError,
    Promise,
    Unknown,
    Value,
    Vector,
    doubles,
    strings,
)
from markovlint.sources.r.library.vectors.attributes import with_dimnames
from markovlint.sources.r.library.vectors.shapes import (
    NA,
    array_of,
    as_array,
    as_matrix,
    borne_out,
    filled,
    labels_of,
    mapped,
    margins,
    matrix_size,
    permuted,
    size_of,
)


def _data(c: Context, data: Value, length: int | None) -> Vector:
    x = borne_out(c, data, length)
    if x.kind == "null":
        raise NotFollowedError("NULL stands where the entries of a matrix are needed")
    return strings(as_strings(x)) if "levels" in x.attrs else x


@builtin("matrix")
def _matrix(
    c: Context,
    data: Value | Unknown = NA,
    nrow: int | None = None,
    ncol: int | None = None,
    byrow: bool = False,
    dimnames: Vector = NULL,
) -> Value:
    x = _data(c, data, (nrow or ncol or -1) * (ncol or nrow or 1))
    if nrow is None:
        nrow = len(x) if ncol is None else -(-len(x) // ncol)
    if ncol is None:
        ncol = -(-len(x) // nrow) if nrow else 1
    if min(nrow, ncol) < 0:
        raise NotFollowedError("a matrix is given a negative size")
    items = filled(c, x.items, nrow * ncol, x.kind)
    if x.kind == "double" and x.items:
        operators.note_recycling(c, len(x), items)
    items = [item for j in range(c.reserve(ncol)) for item in items[j::ncol]] if byrow else items
    return with_dimnames(c, array_of(x.kind, items, (nrow, ncol)), dimnames)


@builtin("array")
def _array(c: Context, data: Value | Unknown = NA, dim: Vector | None = None, dimnames: Vector = NULL) -> Value:
    size = [int(n) for n in map(known, items_as(dim, "double"))] if dim else [len(as_vector(data))]
    if min(size) < 0:
        raise NotFollowedError("an array is given a negative size")
    x = _data(c, data, prod(size))
    return with_dimnames(c, array_of(x.kind, filled(c, x.items, prod(size), x.kind), size), dimnames)


@builtin("as.matrix")
def _as_matrix(c: Context, x: Value | Unknown) -> Value:
    return mapped(c, x, lambda x: as_matrix(c, x))


@builtin("as.array")
def _as_array(c: Context, x: Vector) -> Value:
    return x if x.dim else array_of(x.kind, x.items, (len(x),), [x.names])


@builtin("t")
def _t(c: Context, x: Value | Unknown) -> Value:
    return mapped(c, x, lambda x: transposed(c, x))


def transposed(c: Context, x: Vector) -> Vector:
    if len(x.dim or ()) > 2:
        raise NotFollowedError("an array of more than two dimensions is transposed")
    return permuted(c, as_matrix(c, x), (1, 0))


@builtin("aperm")
def _aperm(c: Context, a: Vector, perm: Vector | None = None) -> Value:
    return permuted(c, a, margins(a, perm) if perm else range(len(a.dim or ()))[::-1])


@builtin("drop")
def _drop(c: Context, x: Value | Unknown) -> Value:
    def dropped(x: Vector) -> Vector:
        if 1 not in (x.dim or ()):
            return x
        return Vector(x.kind, x.items, shape_of(x, [list(range(c.reserve(n))) for n in x.dim or ()], drop=True))

    return mapped(c, x, dropped)


def _diagonal(x: Vector) -> range:
    rows, columns = matrix_size(x)
    return range(0, min(rows, columns) * (rows + 1), rows + 1)


@builtin("diag")
def _diag(
    c: Context, x: Vector | None = None, nrow: int | None = None, ncol: int | None = None, names: bool = True
) -> Value:
    if x and len(size_of(x) or ()) > 1:
        places = _diagonal(x := as_array(c, x))
        rows, columns = (one and one[: len(places)] for one in labels_of(x))
        return Vector(
            x.kind, [x.items[i] for i in places], {"names": rows} if names and rows and rows == columns else {}
        )
    if x and len(x) == 1 and nrow is None and ncol is None:
        nrow, x = as_int(x), None
    if x is None and nrow is None:
        raise NotFollowedError("`diag()` is given nothing")
    x = x or doubles([1.0])
    nrow = len(x) if nrow is None else nrow
    ncol = nrow if ncol is None else ncol
    kind: Kind = "logical" if x.kind == "logical" else "double"
    found = array_of(kind, [False if kind == "logical" else 0.0] * c.reserve(nrow * ncol), (nrow, ncol))
    places = _diagonal(found)
    for place, item in zip(places, filled(c, items_as(x, kind), len(places), kind), strict=True):
        found.items[place] = item
    return found


@builtin("diag<-")
def _set_diag(c: Context, x: Vector, value: Promise) -> Value:
    places, new = _diagonal(x), c.force(value)
    if x.is_frame or (isinstance(new, Vector) and len(new) not in (1, len(places))):
        raise NotFollowedError("the new diagonal does not fit the matrix")
    return indexing.with_part(c, x, [doubles([i + 1.0 for i in places])], new)


def _by_place(c: Context, x: Vector, kind: Kind, item: Callable[[int, int], object]) -> Value:
    rows, columns = matrix_size(x)
    c.reserve((rows or 1) * (columns or 1))
    return array_of(kind, [item(i, j) for j in range(columns) for i in range(rows)], (rows, columns))


@builtin("row")
def _row(c: Context, x: Vector) -> Value:
    return _by_place(c, x, "double", lambda i, j: i + 1.0)


@builtin("col")
def _col(c: Context, x: Vector) -> Value:
    return _by_place(c, x, "double", lambda i, j: j + 1.0)


@builtin("upper.tri")
def _upper_tri(c: Context, x: Vector, diag: bool = False) -> Value:
    return _by_place(c, x, "logical", lambda i, j: i < j + diag)


@builtin("lower.tri")
def _lower_tri(c: Context, x: Vector, diag: bool = False) -> Value:
    return _by_place(c, x, "logical", lambda i, j: j < i + diag)
