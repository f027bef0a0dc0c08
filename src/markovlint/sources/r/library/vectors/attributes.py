"""Lengths, names, dimensions and other attributes."""

from math import nan, prod

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_floats, as_strings, as_vector
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.indexing import picked
from markovlint.sources.r.following.values import (
    NULL,
    Env,
    Function,
    NotFollowedError,
    Unknown,
    Value,
    Vector,
    doubles,
    list_of,
    strings,
)
from markovlint.sources.r.library.vectors.shapes import (
    Labels,
    borne_out,
    counts,
    labels_of,
    mapped,
    names_of,
    size_of,
)

_OF_TEXT = ("names", "class", "levels", "row.names")


def _texts(labels: Labels) -> Vector:
    return NULL if labels is None else strings(list(labels))


def _labels(value: Value) -> Labels:
    return [("NA" if one is None else one) for one in as_strings(value)] or None


def _length_of(c: Context, x: Value) -> int:
    if isinstance(x, Env):
        return len(x.variables)
    return 1 if isinstance(x, Function) else len(as_vector(x))


@builtin("length")
def _length(c: Context, x: Value) -> Value:
    return counts([_length_of(c, x)])


@builtin("lengths")
def _lengths(c: Context, x: Vector, use_names: bool = True) -> Value:
    found = counts([_length_of(c, one) for one in x.elements()], x.names if use_names else None)
    return found.with_attrs({"dim": x.dim, "dimnames": x.dimnames if use_names else None})


@builtin("length<-")
def _set_length(c: Context, x: Vector, value: int) -> Value:
    found = picked(x if x.kind != "null" else list_of([]), range(c.reserve(value)))
    return found.with_attrs({"names": x.names and (x.names + [""] * value)[:value]})


@builtin("names")
def _names(c: Context, x: Value) -> Value:
    if isinstance(x, Env):
        return strings(sorted(x.variables))
    return NULL if isinstance(x, Function) else _texts(names_of(as_vector(x)))


@builtin("names<-")
def with_names(c: Context, x: Value | Unknown, value: Vector) -> Value:
    whole, names = borne_out(c, x, len(value)), _labels(value)
    if names and len(names) > len(whole):
        raise NotFollowedError(f"{len(names)} names are given to {len(whole)} values")
    names = names and names + ["<NA>"] * (len(whole) - len(names))
    return whole.with_attrs({"dimnames": names and [names]} if len(whole.dim or ()) == 1 else {"names": names})


@builtin("setNames")
def _set_names(c: Context, object_: Value | Unknown | None = None, nm: Vector = NULL) -> Value:
    return with_names(c, object_ or nm, nm)


@builtin("unname")
def _unname(c: Context, obj: Value | Unknown) -> Value:
    return mapped(c, obj, lambda x: x.with_attrs(dict.fromkeys(("names", "dimnames", "dimnames.names"))))


@builtin("dim")
def _dim(c: Context, x: Vector) -> Value:
    return counts(size) if (size := size_of(x)) else NULL


@builtin("dim<-")
def _set_dim(c: Context, x: Value | Unknown, value: Vector) -> Value:
    dim = tuple(map(int, as_floats(value)))
    whole = borne_out(c, x, prod(dim) if dim else None)
    if dim and (prod(dim) != len(whole) or min(dim) < 0 or whole.is_frame):
        raise NotFollowedError(f"{len(whole)} values do not fill these dimensions")
    gone = dict.fromkeys(("dimnames", "dimnames.names", *(("names",) if dim or whole.dim else ())))
    return whole.with_attrs({"dim": dim or None, **gone})


@builtin("dimnames")
def _dimnames(c: Context, x: Vector) -> Value:
    labels = [x.attrs["row.names"], x.names] if x.is_frame else x.dimnames
    return list_of(list(map(_texts, labels)), x.attrs.get("dimnames.names")) if labels else NULL


@builtin("dimnames<-")
def with_dimnames(c: Context, x: Vector, value: Vector) -> Vector:
    if value.items and value.kind != "list":
        raise NotFollowedError("the names of dimensions are not given as a list")
    titles = value.names and value.names + [""] * (len(x.dim or ()) - len(value))
    return _with_labels(x, list(map(_labels, value.items))).with_attrs({"dimnames.names": x.dim and titles})


def _with_labels(x: Vector, labels: list[Labels]) -> Vector:
    size = size_of(x) or ()
    labels = labels + [None] * (len(size) - len(labels))
    if len(labels) > len(size):
        raise NotFollowedError(f"names are given to {len(labels)} dimensions, and there are {len(size) or 'none'}")
    for names, count in zip(labels, size, strict=True):
        if names and len(names) != count:
            raise NotFollowedError(f"{len(names)} names are given to {count} rows or columns")
    if not x.is_frame:
        return x.with_attrs({"dimnames": labels if any(labels) else None})
    rows = labels[0] or [str(i + 1) for i in range(size[0])]
    if len(set(rows)) < len(rows):
        raise NotFollowedError("two rows of a data frame are given the same name")
    return x.with_attrs({"row.names": rows, "names": labels[1]})


def _all_labels(x: Vector) -> list[Labels]:
    return [x.attrs["row.names"], x.names] if x.is_frame else list(labels_of(x))


def _register_axis(axis: int, count: str, *names: str) -> None:
    @builtin(count)
    def _count(c: Context, x: Vector) -> Value:
        return doubles([float(size[axis]) if axis < len(size) else nan]) if (size := size_of(x)) else NULL

    @builtin(count.upper())
    def _count_of_any(c: Context, x: Vector) -> Value:
        return counts([(*(size_of(x) or (len(x),)), 1)[axis]])

    @builtin(*names)
    def _get(c: Context, x: Vector) -> Value:
        return _texts([*_all_labels(x), None, None][axis])

    @builtin(*(f"{name}<-" for name in names))
    def _set(c: Context, x: Vector, value: Vector) -> Value:
        labels = _all_labels(x)
        if axis >= len(labels):
            if value.items:
                raise NotFollowedError("rows or columns are named in what is no matrix")
            return x
        if x.is_frame and axis and value.items:
            return with_names(c, x, value)
        labels[axis] = _labels(value)
        return _with_labels(x, labels)


_register_axis(0, "nrow", "rownames", "row.names")
_register_axis(1, "ncol", "colnames")


@builtin("attr")
def _attr(c: Context, x: Vector, which: str, exact: bool = False) -> Value:
    longer = [key for key in x.attrs if key.startswith(which) and key != "dimnames.names"]
    which = longer[0] if len(longer) == 1 and not exact else which
    if which not in x.attrs:
        return NULL
    if which == "row.names":
        raise NotFollowedError("the attribute `row.names` may be numbers or text")
    if which in _OF_TEXT:
        return _texts(x.attrs[which])
    found: Value = _dim(c, x) if which == "dim" else _dimnames(c, x) if which == "dimnames" else x.attrs[which]
    return found


@builtin("attributes")
def _attributes(c: Context, x: Vector) -> Value:
    keys = [key for key in x.attrs if key != "dimnames.names"]
    return list_of([_attr(c, x, key) for key in keys], keys) if keys else NULL


@builtin("attr<-")
def _set_attr(c: Context, x: Value, which: str, value: Value | Unknown) -> Value:
    if isinstance(x, Function | Env):
        raise NotFollowedError("the attributes of functions and environments are not followed")
    whole = as_vector(x)
    if setter := {"names": with_names, "dim": _set_dim, "dimnames": with_dimnames}.get(which):
        return setter(c, whole, as_vector(value))
    if which == "row.names" and len(numbers := as_vector(value)) == 2 and numbers.kind == "double":
        first, count = as_floats(numbers)  # c(NA, -n) is how R writes n rows without names
        value = counts(range(1, c.reserve(abs(count)) + 1)) if first != first else value
    if which in _OF_TEXT:
        return whole.with_attrs({which: _labels(value)})
    return whole.with_attrs({which: None if isinstance(value, Vector) and value.kind == "null" else value})


@builtin("structure", dots_take_unknown=True)
def _structure(c: Context, _Data: Value, dots: Dots) -> Value:
    old = {".Names": "names", ".Dim": "dim", ".Dimnames": "dimnames", ".Label": "levels"}
    given = {old.get(name or "", name or ""): value for name, value in dots}
    for name in sorted(given, key=lambda name: name != "dim"):
        _Data = _set_attr(c, _Data, name, given[name])
    return _Data


@builtin("levels")
def _levels(c: Context, x: Vector) -> Value:
    return _texts(x.attrs.get("levels"))


@builtin("nlevels")
def _nlevels(c: Context, x: Vector) -> Value:
    return counts([len(x.attrs.get("levels", ()))])
