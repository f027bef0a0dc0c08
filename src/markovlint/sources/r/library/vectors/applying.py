"""The apply family."""

from collections.abc import Sequence
from math import prod
from typing import Any

from markovlint.sources.r.following import indexing
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_bool, as_logicals, as_strings, as_vector, items_as
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.values import (
    NULL,
    Env,
    Function,
    Kind,
    NotFollowedError,
    Promise,
    Promises,
    Unknown,
    Value,
    Vector,
    doubles,
    list_of,
    logicals,
    strings,
)
from markovlint.sources.r.library.vectors.combining import joined, joined_or_guessed, members, unlisted
from markovlint.sources.r.library.vectors.shapes import (
    Labels,
    array_of,
    as_array,
    borne_out,
    labels_of,
    margins,
    names_of,
    permuted,
)
from markovlint.sources.r.library.vectors.types import as_list
from markovlint.sources.r.syntax import tree


def called_on(c: Context, function: Value, values: Sequence[Value], dots: Promises) -> Value:
    return c.r.apply(function, [*((None, Promise(c.site, c.env, value)) for value in values), *dots], c)


@builtin("lapply")
def _lapply(c: Context, X: Value, FUN: Function, dots: Promises) -> Vector:
    x = X if isinstance(X, Vector) else as_vector(as_list(c, X))
    return list_of([called_on(c, FUN, [x.element(i)], dots) for i in c.rounds(len(x))], names_of(x))


def _named_by(results: Vector, x: Value, use_names: bool) -> Vector:
    is_text = use_names and isinstance(x, Vector) and x.kind == "character" and not results.names
    return list_of(results.items, as_vector(x).items) if is_text else results


def _size(value: Value) -> int:
    return len(value) if isinstance(value, Vector) else 1


def simplified(c: Context, results: Vector, higher: bool = False) -> Value:
    """A vector or a matrix, if the results are all as long. `higher` keeps their own dimensions."""

    def simplify(dots: Dots) -> Vector:
        sizes = {_size(one) for _, one in dots}
        if len(sizes) != 1 or not (size := sizes.pop()):
            return results
        if size == 1:
            return joined(c, dots)
        whole, first = joined(c, dots, use_names=False), as_vector(dots[0][1])
        whole = strings(as_strings(whole)) if "levels" in whole.attrs else whole
        if higher and first.dim and all(as_vector(one).dim == first.dim for _, one in dots):
            return array_of(whole.kind, whole.items, (*first.dim, len(dots)), [*labels_of(first), results.names])
        return array_of(whole.kind, whole.items, (size, len(dots)), [names_of(first), results.names])

    return joined_or_guessed(c, members(results), simplify)


def _as_asked(c: Context, results: Vector, simplify: Vector | None) -> Value:
    if simplify and simplify.items == ["array"]:
        return simplified(c, results, higher=True)
    return simplified(c, results) if simplify is None or as_bool(simplify) else results


@builtin("simplify2array")
def _simplify2array(c: Context, x: Vector, higher: bool = True) -> Value:
    return simplified(c, x, higher) if x.kind == "list" else x


@builtin("sapply")
def _sapply(
    c: Context, X: Value, FUN: Function, dots: Promises, simplify: Vector | None = None, USE_NAMES: bool = True
) -> Value:
    return _as_asked(c, _named_by(_lapply(c, X, FUN, dots), X, USE_NAMES), simplify)


@builtin("vapply")
def _vapply(c: Context, X: Value, FUN: Function, FUN_VALUE: Vector, dots: Promises, USE_NAMES: bool = True) -> Value:
    results, size = _named_by(_lapply(c, X, FUN, dots), X, USE_NAMES), len(FUN_VALUE)
    is_number = size == 1 and FUN_VALUE.kind == "double"
    parts = [
        borne_out(c, c.guessed(one) if is_number and isinstance(one, Unknown) else one, size) for one in results.items
    ]
    kind, names = FUN_VALUE.kind, results.names if USE_NAMES else None
    if any(len(part) != size or part.kind not in (kind, "logical" if kind == "double" else kind) for part in parts):
        raise NotFollowedError("a result in `vapply()` is not of the type and length that it is told")
    c.reserve(size * len(parts))
    items = [item for part in parts for item in items_as(part, kind)]
    if size == 1:
        return Vector(kind, items, {"names": names} if names else {})
    labelled = [labels_of(one) if FUN_VALUE.dim else [one.names] for one in (FUN_VALUE, *parts[:1])]
    inner = next((labels for labels in labelled if any(labels) and USE_NAMES), [None] * len(labelled[0]))
    return array_of(kind, items, (*(FUN_VALUE.dim or (size,)), len(parts)), [*inner, names])


@builtin("mapply")
def _mapply(
    c: Context,
    FUN: Function,
    dots: Dots,
    MoreArgs: Vector = NULL,
    SIMPLIFY: Vector | None = None,
    USE_NAMES: bool = True,
) -> Value:
    lists, more = [(name, as_vector(one)) for name, one in dots], members(MoreArgs)
    count = max(len(one) for _, one in lists) if lists and all(one.items for _, one in lists) else 0
    items = [
        c.call(FUN, dots=[*((name, one.element(i % len(one))) for name, one in lists), *more]) for i in c.rounds(count)
    ]
    names: Labels = None
    if USE_NAMES and count:
        first = lists[0][1]
        names = names_of(first) or (first.items if first.kind == "character" else None)
    return _as_asked(c, list_of(items, names and names + ["<NA>"] * (count - len(names))), SIMPLIFY)


@builtin("Map")
def _map(c: Context, f: Function, dots: Dots, MoreArgs: Vector = NULL, USE_NAMES: bool = True) -> Value:
    return _mapply(c, f, dots, MoreArgs, logicals([False]), USE_NAMES)


@builtin("replicate")
def _replicate(c: Context, n: int, expr: Promise, simplify: Vector | None = None) -> Value:
    items = [c.force(Promise(expr.expr, Env(expr.env))) for _ in c.rounds(c.reserve(n))]
    return _as_asked(c, list_of(items), simplify or strings(["array"]))


_NOT_GIVEN = Vector("null", [])


@builtin("Reduce")
def _reduce(
    c: Context,
    f: Function,
    x: Vector,
    init: Value | Unknown = _NOT_GIVEN,
    right: bool = False,
    accumulate: bool = False,
) -> Value:
    values = list(x.elements())[:: -1 if right else 1]
    values = values if init is _NOT_GIVEN else [init, *values]
    if not values:
        return NULL
    # R calls its running result `init`, and `rbind` names a row after that.
    found, name = values[:1], tree.Name(c.site.code, c.site.start, c.site.end, "init")
    for i in c.rounds(len(values) - 1):
        args: Promises = [(None, Promise(name, c.env, found[-1])), (None, Promise(c.site, c.env, values[i + 1]))]
        found.append(c.r.apply(f, args[::-1] if right else args, c))
    if not accumulate:
        return found[-1]
    results = list_of(found[::-1] if right else found)
    return simplified(c, results) if all(_size(one) == 1 for one in found) else results


@builtin("Filter")
def _filter(c: Context, f: Function, x: Vector) -> Value:
    flags = as_logicals(unlisted(c, _lapply(c, x, f, [])))
    return indexing.part(c, x, [doubles([i + 1.0 for i, flag in enumerate(flags) if flag])])


@builtin("apply")
def _apply(c: Context, X: Vector, MARGIN: Vector, FUN: Function, dots: Promises, simplify: bool = True) -> Value:
    x = as_array(c, X)
    kept = margins(x, MARGIN)
    x = permuted(c, x, [*(k for k in range(len(x.dim or ())) if k not in kept), *kept])
    assert x.dim
    cut, labels = len(x.dim) - len(kept), labels_of(x)
    size, count = prod(x.dim[:cut]), prod(x.dim[cut:])
    if not count:
        raise NotFollowedError("`apply()` is given an empty array")
    attrs = (
        array_of(x.kind, [], x.dim[:cut], labels[:cut]).attrs
        if cut > 1
        else {"names": labels[0]}
        if cut and labels[0]
        else {}
    )
    results = [
        called_on(c, FUN, [Vector(x.kind, x.items[i * size : (i + 1) * size], attrs)], dots) for i in c.rounds(count)
    ]

    def arranged(kind: Kind, items: list[Any]) -> Vector:
        if len(kept) > 1:
            return array_of(kind, items, (x.dim or ())[cut:], labels[cut:])
        return Vector(kind, items, {"names": labels[cut]} if labels[cut] else {})

    def simplest(dots: Dots) -> Vector:
        parts = [one for _, one in dots]
        first = parts[0]
        if not isinstance(first, Vector) or first.kind == "list" or any(_size(one) != len(first) for one in parts):
            return arranged("list", parts)
        whole = joined(c, dots, use_names=False)
        whole = strings(as_strings(whole)) if "levels" in whole.attrs else whole
        if len(first) <= 1:
            return arranged(whole.kind, whole.items) if first.items else whole
        names = first.names if all(as_vector(one).names == first.names for one in parts) else None
        return array_of(whole.kind, whole.items, (len(first), *(x.dim or ())[cut:]), [names, *labels[cut:]])

    return joined_or_guessed(c, [(None, one) for one in results], simplest) if simplify else arranged("list", results)
