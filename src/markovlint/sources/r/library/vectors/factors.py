"""Factors, and what is done by their groups."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from math import nan, prod

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import (
    as_floats,
    as_strings,
    as_vector,
    items_as,
    number_text,
)
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.indexing import picked
from markovlint.sources.r.following.values import (
    MISSING,
    NULL,
    Function,
    NotFollowedError,
    Promises,
    Value,
    Vector,
    doubles,
    list_of,
    strings,
)
from markovlint.sources.r.library.vectors.applying import called_on
from markovlint.sources.r.library.vectors.combining import joined, joined_or_guessed
from markovlint.sources.r.library.vectors.shapes import array_of, names_of, plain_items
from markovlint.sources.r.library.vectors.sorting import collated
from markovlint.sources.r.syntax import tree


def _coded(labels: Sequence[str | None], levels: Sequence[str | None], ordered: bool = False) -> Vector:
    codes = {level: float(i) for i, level in enumerate(dict.fromkeys(one for one in levels if one is not None), 1)}
    attrs = {"levels": list(codes), "class": ["ordered", "factor"] if ordered else ["factor"]}
    return Vector("double", [nan if label is None else codes.get(label, nan) for label in labels], attrs)


def _levels_in(c: Context, x: Vector) -> list[str]:
    present = {item for item in plain_items(x) if item is not None}
    if "levels" in x.attrs:
        return [level for level in x.attrs["levels"] if level in present]
    return (
        collated(c, list(present)) if x.kind in ("character", "list") else as_strings(Vector(x.kind, sorted(present)))
    )


@builtin("factor")
def _factor(
    c: Context,
    x: Vector = NULL,
    levels: Vector | None = None,
    labels: Vector | None = None,
    ordered: bool | None = None,
) -> Vector:
    c.reserve(len(x))
    given = as_strings(levels) if levels else _levels_in(c, x)
    found = _coded(as_strings(x), given, x.inherits("ordered") if ordered is None else ordered)
    if levels and len(set(given)) < len(given):
        raise NotFollowedError("a level of the factor is given twice")
    if labels:
        count, new = len(found.attrs["levels"]), as_strings(labels)
        if len(new) not in (1, count):
            raise NotFollowedError(f"{len(new)} labels are given to {count} levels")
        found = _set_levels(c, found, strings(new if len(new) == count else [f"{new[0]}{i + 1}" for i in range(count)]))
    return found.with_attrs({"names": names_of(x)})


@builtin("ordered")
def _ordered(c: Context, x: Vector, levels: Vector | None = None, labels: Vector | None = None) -> Value:
    return _factor(c, x, levels, labels, ordered=True)


@builtin("as.factor")
def _as_factor(c: Context, x: Vector) -> Vector:
    return x if "levels" in x.attrs else _factor(c, x)


@builtin("droplevels")
def _droplevels(c: Context, x: Vector) -> Value:
    if x.is_frame:
        columns = [_factor(c, one) if isinstance(one, Vector) and "levels" in one.attrs else one for one in x.items]
        return Vector("list", columns, x.attrs)
    return _factor(c, x)


@builtin("levels<-")
def _set_levels(c: Context, x: Vector, value: Vector) -> Vector:
    new = as_strings(value)
    if value.kind == "list" or "levels" not in x.attrs or len(new) < len(x.attrs["levels"]):
        raise NotFollowedError("these levels do not fit the factor")
    found = _coded(as_strings(x.with_attrs({"levels": new})), new)
    return Vector("double", found.items, {**x.attrs, "levels": found.attrs["levels"]})


@builtin("cut")
def _cut(
    c: Context,
    x: Vector,
    breaks: Vector,
    labels: Vector | None = None,
    include_lowest: bool = False,
    right: bool = True,
    dig_lab: int = 3,
    ordered_result: bool = False,
) -> Value:
    ends = sorted(as_floats(breaks))
    if len(ends) < 2 or not all(a < b for a, b in pairwise(ends)):
        raise NotFollowedError("`cut()` is followed only with breaks that are given, and all differ")

    def code(value: float) -> float:
        i = (bisect_left if right else bisect_right)(ends, value)
        if include_lowest and value == ends[0 if right else -1]:
            i = 1 if right else len(ends) - 1
        return float(i) if 0 < i < len(ends) else nan

    c.reserve(len(x) + len(ends))
    codes = doubles(list(map(code, as_floats(x))))
    if labels and labels.items == [False] and labels.kind == "logical":
        return codes
    names = as_strings(labels) if labels else _intervals(ends, dig_lab, right, include_lowest)
    if len(names) != len(ends) - 1:
        raise NotFollowedError(f"{len(names)} labels are given to {len(ends) - 1} intervals")
    return _coded(as_strings(codes.with_attrs({"levels": names})), names, ordered_result)


def _intervals(ends: list[float], fewest_digits: int, right: bool, include_lowest: bool) -> list[str]:
    for digits in range(fewest_digits, 13):
        texts = [number_text(end) if math.isinf(end) else f"{end + 0.0:.{digits}g}" for end in ends]
        if len(set(texts)) == len(texts):
            names = [f"({a},{b}]" if right else f"[{a},{b})" for a, b in pairwise(texts)]
            if include_lowest:
                end = 0 if right else -1
                names[end] = f"[{names[end][1:-1]}]"
            return names
    raise NotFollowedError("the breaks are too close to be named")


def _groups(c: Context, index: Sequence[Value]) -> tuple[list[list[int]], list[list[str]]]:
    """The places of each combination of levels, and the levels of each factor."""
    factors = [_as_factor(c, as_vector(one)) for one in index]
    sizes = [len(one.attrs["levels"]) for one in factors]
    groups: list[list[int]] = [[] for _ in range(c.reserve(prod(sizes)))]
    c.reserve(len(factors) * len(factors[0]))
    for i, codes in enumerate(zip(*map(as_floats, factors), strict=True)):
        if not math.isnan(cell := sum((code - 1) * prod(sizes[:k]) for k, code in enumerate(codes))):
            groups[int(cell)].append(i)
    return groups, [one.attrs["levels"] for one in factors]


@builtin("tapply")
def _tapply(
    c: Context,
    X: Vector,
    INDEX: Vector,
    FUN: Function,
    dots: Promises,
    default: Vector | None = None,
    simplify: bool = True,
) -> Value:
    index = INDEX.items if INDEX.kind == "list" else [INDEX]
    if any(len(as_vector(one)) != len(X) for one in index):
        raise NotFollowedError("the groups are not as long as the values")
    groups, levels = _groups(c, index)
    used = [k for k, group in enumerate(groups) if group]
    results: Dots = [(None, called_on(c, FUN, [picked(X, groups[used[i]])], dots)) for i in c.rounds(len(used))]

    def arranged(results: Dots) -> Vector:
        is_simple = simplify and all(isinstance(one, Vector) and len(one) == 1 for _, one in results)
        whole = joined(c, results) if is_simple else list_of([one for _, one in results])
        found = dict(zip(used, whole.items, strict=True))
        empty = items_as(default, whole.kind)[0] if default and is_simple else MISSING[whole.kind]
        table = array_of(whole.kind, [found.get(k, empty) for k in range(len(groups))], list(map(len, levels)), levels)
        return table.with_attrs({"dimnames.names": INDEX.names if INDEX.kind == "list" else None})

    return joined_or_guessed(c, results, arranged)


@builtin("table")
def _table(c: Context, dots: Promises) -> Value:
    index = [as_vector(c.force(promise)) for _, promise in dots]
    if any(name for name, _ in dots) or any(one.kind == "list" for one in index):
        raise NotFollowedError("`table()` is followed only for vectors without names")
    groups, levels = _groups(c, index)
    titles = [promise.expr.id if isinstance(promise.expr, tree.Name) else "" for _, promise in dots]
    table = array_of("double", [float(len(group)) for group in groups], list(map(len, levels)), levels)
    return table.with_attrs({"class": ["table"], "dimnames.names": titles})
