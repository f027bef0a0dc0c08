"""How the tidyverse reads its arguments: as choices of columns, or as code in which the columns are variables."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from markovlint.sources.r.following.coercion import as_floats, as_strings, as_vector
from markovlint.sources.r.following.columns import TIBBLE, as_frame, column_named, flat, headers, height, like
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.subscripts import along
from markovlint.sources.r.following.values import (
    Env,
    Function,
    NotFollowedError,
    Promise,
    Promises,
    Value,
    Vector,
    strings,
)
from markovlint.sources.r.library.frames import base_call
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.tree import Expr, called

SIZE = "<rows>"
"""A variable beside the columns, which says how many rows the group has."""
Key = tuple[Any, ...]
Chosen = dict[int, str]
"""Columns by their place, with the names that they are to have."""
_INJECTED = re.compile(r"!!|\{\{|:=")
_PATTERNS: Mapping[str, Callable[[str, str], bool]] = {
    "starts_with": str.startswith,
    "ends_with": str.endswith,
    "contains": str.__contains__,
}


def require_plain(promise: Promise) -> None:
    if promise.value is None and (match := _INJECTED.search(promise.expr.text)):
        raise NotFollowedError(f"rlang's `{match[0]}` is not followed")


def masked(c: Context, promise: Promise, columns: Mapping[str, Value], size: int) -> Value:
    if promise.value is not None:
        return promise.value
    require_plain(promise)
    c.reserve(len(columns))
    hidden = {".data": Env(None, dict(columns)), SIZE: Vector("double", [float(size)])}
    return c.force(Promise(promise.expr, Env(promise.env, {**columns, **hidden})))


def keys_of(c: Context, columns: Sequence[Value], count: int) -> list[Key]:
    """For each row. NA is None, and a factor gives its codes, by which it is ordered."""
    c.reserve(count * len(columns) * 5)
    lists: list[list[Any]] = []
    for column in map(flat, columns):
        lists.append(column.items if column.kind == "character" else [x if x == x else None for x in as_floats(column)])
    return list(zip(*lists, strict=True)) if lists else [()] * count


def in_order(key: Key) -> Key:
    """NA comes last, and text is in the C locale, as since dplyr 1.1."""
    return tuple((item is None, item) for item in key)


def rows_by_key(keys: Sequence[Key]) -> dict[Key, list[int]]:
    found: dict[Key, list[int]] = {}
    for i, key in enumerate(keys):
        found.setdefault(key, []).append(i)
    return found


def group_names(frame: Vector) -> list[str]:
    is_grouped = "groups" in frame.attrs and (frame.inherits("grouped_df") or frame.inherits("rowwise_df"))
    return [name for name in frame.attrs["groups"].items if name in headers(frame)] if is_grouped else []


def grouped(frame: Vector, names: Sequence[str], kind: str = "grouped_df") -> Vector:
    """A tibble."""
    frame = like(frame, headers(frame), frame.items, height(frame))
    if not names and kind == "grouped_df":
        return frame.with_attrs({"groups": None, "class": TIBBLE})
    return frame.with_attrs({"groups": strings(list(names)), "class": [kind, *TIBBLE]})


def groups(c: Context, frame: Vector, by: Promise | None = None) -> tuple[list[str], list[list[int]]]:
    """The columns that make the groups, and the rows of each."""
    names, count = chosen_names(c, frame, by) if by else group_names(frame), height(frame)
    if frame.inherits("rowwise_df") and count:
        return names, [[i] for i in range(c.reserve(count))]
    if not names or not count:
        return names, [list(range(c.reserve(count)))]
    found = rows_by_key(keys_of(c, [column_named(frame, name) for name in names], count))
    return names, [found[key] for key in (found if by else sorted(found, key=in_order))]


def chosen_names(c: Context, frame: Vector, promise: Promise) -> list[str]:
    return [headers(frame)[k] for k in chosen(c, frame, [(None, promise)])]


def chosen(c: Context, frame: Vector, args: Promises) -> Chosen:
    names, found = headers(as_frame(frame)), Chosen()
    for i, (name, promise) in enumerate(args):
        require_plain(promise)
        c.reserve(len(names))
        if promise.value is None and isinstance(expr := promise.expr, tree.Unary) and expr.op == "-":
            gone = _choice(c, frame, expr.operand, promise.env)
            found = {k: one for k, one in (found.items() if i else enumerate(names)) if k not in gone}
            continue
        more = _by_value(c, frame, promise.value) if promise.value else _choice(c, frame, promise.expr, promise.env)
        for n, (k, own) in enumerate(more.items(), 1):
            found[k] = f"{name}{n if len(more) > 1 else ''}" if name else found.get(k, own)
    return found


def _choice(c: Context, frame: Vector, expr: Expr, env: Env) -> Chosen:
    names = headers(frame)
    if isinstance(expr, tree.Name) and expr.id in names:
        return {names.index(expr.id): expr.id}
    if isinstance(expr, tree.Brackets):
        return _choice(c, frame, expr.inner, env)
    if isinstance(expr, tree.Unary) and expr.op in ("!", "-"):
        gone = _choice(c, frame, expr.operand, env)
        return {k: name for k, name in enumerate(names) if k not in gone}
    if isinstance(expr, tree.Binary) and expr.op in (":", "&", "|"):
        left, right = _choice(c, frame, expr.left, env), _choice(c, frame, expr.right, env)
        if expr.op != ":":
            return left | right if expr.op == "|" else {k: name for k, name in left.items() if k in right}
        (first,), (last,) = left, right
        step = 1 if last >= first else -1
        return {k: names[k] for k in range(first, last + step, step)}
    if isinstance(expr, tree.Call) and called(expr) in ("c", "vars"):
        return chosen(c, frame, c.r.promises(expr.args, env))
    if isinstance(expr, tree.Call) and called(expr) in (*_PATTERNS, *_HELPERS):
        if any(arg.name for arg in expr.args):
            raise NotFollowedError(f"`{called(expr)}()` is not followed with named arguments")
        values = [c.force(promise) for _, promise in c.r.promises(expr.args, env)]
        if called(expr) == "all_of":
            return _by_value(c, frame, *values)
        return {k: names[k] for k in _helped(c, frame, called(expr) or "", *values)}
    return _by_value(c, frame, c.evaluate(expr, env))


_HELPERS = ("everything", "last_col", "all_of", "any_of", "one_of", "where", "matches")


def _helped(c: Context, frame: Vector, helper: str, value: Value | None = None) -> Iterator[int]:
    names = headers(frame)
    if value is None:
        yield from {"everything": range(len(names)), "last_col": [len(names) - 1]}[helper]
    elif helper == "where":
        test = c.r.as_function(value, c)
        yield from (k for k in c.rounds(len(names)) if as_vector(c.call(test, frame.items[k])).items == [True])
    elif helper in ("any_of", "one_of"):
        if as_vector(value).names:
            raise NotFollowedError("renaming with `any_of()` is not followed")
        yield from (k for k in along(c, value, len(names), names) if 0 <= k < len(names))
    elif helper == "matches":
        found = base_call(c, "grepl", value, strings(names), dots=[("ignore.case", Vector("logical", [True]))])
        yield from (k for k, is_found in enumerate(found.items) if is_found)
    else:
        c.reserve(len(as_vector(value)) * len(names))
        for text in as_strings(value):
            yield from (k for k, name in enumerate(names) if _PATTERNS[helper](name.lower(), text.lower()))


def _by_value(c: Context, frame: Vector, value: Value) -> Chosen:
    names = headers(frame)
    if isinstance(value, Function):
        return {k: names[k] for k in _helped(c, frame, "where", value)}
    places = along(c, value, len(names), names)
    if not all(0 <= k < len(names) for k in places):
        raise NotFollowedError("a column is asked for that the data frame does not have")
    return {k: new or names[k] for k, new in zip(places, as_vector(value).names or [""] * len(places), strict=True)}
