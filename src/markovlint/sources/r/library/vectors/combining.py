"""Vectors and lists that are made by joining others."""

from collections.abc import Callable, Mapping
from math import nan
from typing import Any

from markovlint.sources.r.following import indexing
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_strings, as_vector, common_kind, items_as
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.indexing import picked
from markovlint.sources.r.following.values import (
    NULL,
    Kind,
    NotFollowedError,
    Promises,
    Unknown,
    Value,
    Vector,
    list_of,
)
from markovlint.sources.r.library.vectors.shapes import filled, names_of

_LONGEST_TAGGED = 200
"""A longer argument of `c` is a vector that grows in a loop."""
_EMPTY: Mapping[str, tuple[Kind, Any]] = {
    **dict.fromkeys(("numeric", "double", "integer"), ("double", 0.0)),
    "logical": ("logical", False),
    "character": ("character", ""),
    "list": ("list", NULL),
}


def joined(c: Context, dots: Dots, use_names: bool = True) -> Vector:
    """As `c` joins known values."""
    parts = [one if isinstance(one, Vector) else list_of([one]) for _, one in dots]
    c.reserve(sum(map(len, parts)))
    kind, items, attrs = common_kind(part.kind for part in parts), [], dict[str, Any]()
    if parts and all("levels" in part.attrs for part in parts):
        levels = list(dict.fromkeys(level for part in parts for level in part.attrs["levels"]))
        codes = {level: float(i) for i, level in enumerate(levels, 1)}
        items = [codes.get(label, nan) for part in parts for label in as_strings(part)]
        attrs = {"levels": levels, "class": parts[0].attrs["class"]}
    else:
        for part in parts:
            items += items_as(part, kind)
    if use_names and items and (any(name for name, _ in dots) or any(map(names_of, parts))):
        attrs["names"] = [one for (name, _), part in zip(dots, parts, strict=True) for one in _names_in(name, part)]
    return Vector(kind, items, attrs)


def _names_in(name: str | None, part: Vector) -> list[str]:
    own = names_of(part) or [""] * len(part)
    if not name:
        return own
    return [f"{name}.{one}" if one else f"{name}{i}" if len(own) > 1 else name for i, one in enumerate(own, 1)]


def joined_or_guessed(c: Context, dots: Dots, join: Callable[[Dots], Vector]) -> Value:
    cause = next((one for _, one in dots if isinstance(one, Unknown)), None)
    if cause is None:
        return join(dots)
    guesses: Dots = [(name, c.guessed(one) if isinstance(one, Unknown) else one) for name, one in dots]
    is_numeric = all(isinstance(one, Vector) and one.kind not in ("character", "list") for _, one in guesses)
    return cause.of(*(one for _, one in dots), guess=join(guesses) if is_numeric else None)


@builtin("c")
def _c(c: Context, dots: Promises, recursive: bool = False, use_names: bool = True) -> Value:
    def join(values: Dots) -> Vector:
        whole, start = joined(c, values, use_names), 0
        if whole.kind != "double" or "levels" in whole.attrs:
            return whole
        for (_, promise), (_, value) in zip(dots, values, strict=True):
            end = start + len(part := as_vector(value))
            if part.kind == "double" and len(part) <= _LONGEST_TAGGED:
                at = c.at(promise.expr, promise.env)
                whole.items[start:end] = at.tagged("at", "", part.items, whole.attrs, range(start, end), len(part))
            start = end
        return whole

    given: Dots = [(name, c.force(promise)) for name, promise in dots]
    return joined_or_guessed(
        c, [_flattened(c, name, one, use_names) for name, one in given] if recursive else given, join
    )


@builtin("list")
def _list(c: Context, dots: Promises) -> Value:
    items = []
    for name, promise in dots:
        value, at = c.force(promise), c.at(promise.expr, promise.env)
        items.append(at.named(name, c.r.overridden(at, name, value)) if name else value)
    return list_of(items, [name for name, _ in dots])


def members(x: Vector) -> Dots:
    return [(name or None, one) for name, one in zip(names_of(x) or [""] * len(x), x.elements(), strict=True)]


@builtin("unlist")
def unlisted(c: Context, x: Value | Unknown, recursive: bool = True, use_names: bool = True) -> Value:
    if not isinstance(x, Vector) or x.kind != "list":
        return x
    c.r.spend(5 + len(x) // 4, c.site)
    parts = [_flattened(c, name, one, use_names) if recursive else (name, one) for name, one in members(x)]
    return joined_or_guessed(c, parts, lambda values: joined(c, values, use_names))


def _flattened(c: Context, name: str | None, x: Value, use_names: bool) -> tuple[str | None, Value]:
    """R numbers the items of a list that have no name only if there are several of those."""
    flat = unlisted(c, x, True, use_names)
    if name and isinstance(flat, Vector) and flat.names and _unnamed_count(x) == 1:
        return None, flat.with_attrs({"names": [f"{name}.{one}" if one else name for one in flat.names]})
    return name, flat


def _unnamed_count(x: Value) -> int:
    if isinstance(x, Vector) and x.kind == "list":
        return sum(_unnamed_count(one) for name, one in members(x) if not name)
    return len(x) if isinstance(x, Vector) else 1


@builtin("append")
def _append(c: Context, x: Vector, values: Value | Unknown, after: int | None = None) -> Value:
    cut = len(x) if after is None else min(max(after, 0), len(x))
    parts = [x, values] if cut == len(x) else [picked(x, range(cut)), values, picked(x, range(cut, len(x)))]
    return joined_or_guessed(c, [(None, part) for part in parts], lambda known: joined(c, known))


@builtin("vector")
def _vector(c: Context, mode: str = "logical", length: int = 0) -> Value:
    kind, item = _EMPTY[mode]
    return Vector(kind, filled(c, [item], length, kind))


def _register_empty(mode: str) -> None:
    @builtin(mode)
    def _empty(c: Context, length: int = 0) -> Value:
        return _vector(c, mode, length)


for _mode in ("numeric", "double", "integer", "logical", "character"):
    _register_empty(_mode)


@builtin("modifyList")
def _modify_list(c: Context, x: Vector, val: Vector) -> Value:
    if x.kind != "list" or val.kind != "list":
        raise NotFollowedError("`modifyList()` needs two lists")
    c.reserve(len(x) * len(val))
    for name in filter(None, val.names or ()):
        old, new = x.get(name), val.get(name) or NULL
        if isinstance(old, Vector) and isinstance(new, Vector) and old.kind == new.kind == "list":
            new = _modify_list(c, old, new)
        elif isinstance(old, Unknown) and isinstance(new, Vector) and new.kind == "list":
            new = old.of(old, new)
        x = as_vector(indexing.with_member(c, x, name, new))
    x.unread = None
    return x
