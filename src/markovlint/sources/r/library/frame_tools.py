"""R's own functions that subset, split, merge and aggregate data frames."""

from collections.abc import Sequence
from math import prod
from typing import Any

from markovlint.sources.r.following import indexing
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_floats, as_strings, as_vector
from markovlint.sources.r.following.columns import (
    as_frame,
    cells,
    column_named,
    columns_of,
    factor_of,
    flat,
    headers,
    height,
    joined,
    like,
    missing_in,
    new_frame,
    reserve_frame,
    rows_of,
    stretched,
)
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.subscripts import NOWHERE
from markovlint.sources.r.following.values import (
    Env,
    Function,
    NotFollowedError,
    Promise,
    Promises,
    Quoted,
    Value,
    Vector,
    doubles,
    list_of,
    logicals,
    strings,
)
from markovlint.sources.r.library.frames import UNSET, base_call, checked_names, matrix_columns, named_value, to_frame
from markovlint.sources.r.library.tidy_columns import keys_of, rows_by_key
from markovlint.sources.r.syntax import tree


def _among(c: Context, promise: Promise, variables: dict[str, Value]) -> Value:
    return promise.value or c.force(Promise(promise.expr, Env(promise.env, variables)))


@builtin("subset")
def _subset(
    c: Context, x: Vector, subset: Promise | None = None, select: Promise | None = None, drop: bool = False
) -> Value:
    test = as_vector(_among(c, subset, columns_of(x) if x.is_frame else {})) if subset else None
    if test and test.kind != "logical":
        raise NotFollowedError("the condition of `subset()` is not TRUE or FALSE")
    rows = test and logicals([bool(item) for item in test.items])
    if not x.is_frame and not x.dim:
        return indexing.part(c, x, [rows])
    names = headers(x) if x.is_frame else x.names_along(1) or []
    columns = _among(c, select, {name: doubles([k + 1.0]) for k, name in enumerate(names)}) if select else None
    return indexing.part(c, x, [rows, columns], drop)


@builtin("transform")
def _transform(c: Context, _data: Vector, dots: Promises) -> Value:
    frame = to_frame(c, _data)
    old, columns = columns_of(frame), columns_of(frame)
    for name, promise in dots:
        if not name:
            raise NotFollowedError("a column of `transform()` has no name")
        value = stretched(c, named_value(c, name, promise, _among(c, promise, dict(old))), height(frame))
        columns[name] = cells(value, range(height(frame)))
    names = checked_names(list(columns)) if len(columns) > len(old) else list(columns)
    return like(frame, names, list(columns.values()))


def grid(c: Context, columns: Sequence[Vector]) -> tuple[list[Value], int]:
    """Every combination, with the first column changing fastest, and how many there are."""
    count, stride, found = prod(map(len, columns)), 1, []
    reserve_frame(c, count, len(columns))
    for x in columns:
        found.append(cells(x, [i // stride % len(x) for i in range(count)]))
        stride *= len(x)
    return found, count


@builtin("expand.grid")
def _expand_grid(c: Context, dots: Dots, KEEP_OUT_ATTRS: bool = True, stringsAsFactors: bool = True) -> Value:
    if len(dots) == 1 and (only := as_vector(dots[0][1])).kind == "list":
        dots = list(zip(headers(only), only.items, strict=True))
    vectors = [flat(value) for _, value in dots]
    vectors = [factor_of(x.items, x.items) if x.kind == "character" and stringsAsFactors else x for x in vectors]
    return new_frame([name or f"Var{k}" for k, (name, _) in enumerate(dots, 1)], *grid(c, vectors))


@builtin("split")
def _split(c: Context, x: Vector, f: Vector, drop: bool = False) -> Value:
    f = as_vector(f.items[0]) if f.kind == "list" and len(f) == 1 else f
    if f.kind == "list":
        raise NotFollowedError("splitting by several factors is not followed")
    factor = f if "levels" in f.attrs and not drop else base_call(c, "factor", f)
    count = height(x) if x.is_frame else len(x)
    found = rows_by_key(keys_of(c, [stretched(c, factor, count)], count))
    parts = [found.get((k + 1.0,), []) for k in range(len(factor.attrs["levels"]))]
    pieces = [rows_of(c, x, rows) if x.is_frame else indexing.picked(x, rows) for rows in parts]
    return list_of(pieces, factor.attrs["levels"])


@builtin("complete.cases")
def _complete_cases(c: Context, x: Vector) -> Vector:
    c.reserve(height(x) * len(x) if x.is_frame else len(x))
    columns = x.items if x.is_frame else matrix_columns(x) if x.dim else [x]
    return logicals([not any(row) for row in zip(*(missing_in(flat(one)) for one in columns), strict=True)])


@builtin("na.omit")
def _na_omit(c: Context, object: Vector) -> Value:
    rows = [i for i, is_complete in enumerate(_complete_cases(c, object).items) if is_complete]
    if object.is_frame:
        return rows_of(c, object, rows)
    return indexing.part(c, object, [doubles([i + 1.0 for i in rows]), *[None] * bool(object.dim)], drop=False)


def _order(c: Context, columns: Sequence[Value]) -> list[int]:
    return [int(i) - 1 for i in as_floats(base_call(c, "order", *columns))]


def _shell_sorted(c: Context, keys: list[int]) -> list[int]:
    """Rows with the same key come out of `merge` in the order that Shell's sort, with Knuth's gaps, leaves them in."""
    order, gap = list(range(len(keys))), 1
    c.reserve(len(keys) ** 1.25)
    while gap <= len(keys) // 9:
        gap = 3 * gap + 1
    while gap:
        for start in range(gap):
            order[start::gap] = sorted(order[start::gap], key=keys.__getitem__)
        gap //= 3
    return order


def _pairs(c: Context, left: list[Any], right: list[Any]) -> list[tuple[int, int]]:
    """The rows that match."""
    shared = set(left) & set(right)
    rank = {key: k for k, key in enumerate(dict.fromkeys(key for key in left if key in shared), 1)}
    sides = [dict[int, list[int]](), dict[int, list[int]]()]
    for side, keys in zip(sides, (left, right), strict=True):
        for i in _shell_sorted(c, ranks := [rank.get(key, 0) for key in keys]):
            side.setdefault(ranks[i], []).append(i)
    c.reserve(10 * sum(len(sides[0][k]) * len(sides[1][k]) for k in rank.values()))
    return [(i, j) for k in rank.values() for i in sides[0][k] for j in sides[1][k]]


@builtin("merge")
def _merge(
    c: Context,
    x: Vector,
    y: Vector,
    by: Vector = UNSET,
    by_x: Vector | None = None,
    by_y: Vector | None = None,
    all_: bool = False,
    all_x: bool = False,
    all_y: bool = False,
    sort: bool = True,
) -> Value:
    x, y = to_frame(c, x), to_frame(c, y, "y")
    left, right = columns_of(x), columns_of(y)
    own = [name for name in left if name in right] if by is UNSET else as_strings(by)
    first, second = as_strings(by_x) if by_x else own, as_strings(by_y) if by_y else own
    keys = [joined([column_named(x, a), column_named(y, b)]) for a, b in zip(first, second, strict=True)]
    if any(
        ("levels" in flat(left[name]).attrs) != ("levels" in flat(key).attrs)
        for name, key in zip(first, keys, strict=True)
    ):
        raise NotFollowedError("merging by a factor and by text is not followed")
    found = keys_of(c, keys, height(x) + height(y))
    both = _pairs(c, found[: height(x)], found[height(x) :])
    both = both if keys else sorted(both, key=lambda pair: pair[::-1])
    used_x, used_y = {i for i, _ in both}, {j for _, j in both}
    alone = [(i, NOWHERE) for i in range(height(x)) if (all_ or all_x) and i not in used_x]
    alone += [(NOWHERE, j) for j in range(height(y)) if (all_ or all_y) and j not in used_y]
    both += alone
    keys = [cells(key, [i if i >= 0 else height(x) + j for i, j in both]) for key in keys]
    rest_x = {name: cells(one, [i for i, _ in both]) for name, one in left.items() if name not in first}
    rest_y = {name: cells(one, [j for _, j in both]) for name, one in right.items() if name not in second}
    names = [name + ".x" * (name in rest_y) for name in rest_x] + [name + ".y" * (name in left) for name in rest_y]
    reserve_frame(c, len(both), len(x) + len(y))
    frame = new_frame([*first, *names], [*keys, *rest_x.values(), *rest_y.values()], len(both))
    if not sort or not keys:
        return frame
    if not (all_ or all_x or all_y) and (len(keys) > 1 or "levels" in flat(keys[0]).attrs):
        keys = [base_call(c, "paste", *keys, dots=[("sep", strings(["\r"]))])]
    return rows_of(c, frame, _order(c, keys), is_renumbered=True)


def _terms(expr: tree.Expr) -> list[str]:
    if isinstance(expr, tree.Binary) and expr.op == "+":
        return _terms(expr.left) + _terms(expr.right)
    if not isinstance(expr, tree.Name):
        raise NotFollowedError("only the names of columns are followed in this formula")
    return [expr.id]


@builtin("aggregate")
def _aggregate(
    c: Context,
    x: Value,
    by: Vector | None = None,
    FUN: Function | None = None,
    dots: Dots = [],  # noqa: B006
    data: Vector | None = None,
) -> Value:
    if isinstance(x, Quoted) and isinstance(formula := x.expr, tree.Binary):
        frame, right, left = as_frame(data or by or x), _terms(formula.right), formula.left
        parts = (
            [arg.value for arg in left.args] if isinstance(left, tree.Call) and tree.called(left) == "cbind" else [left]
        )
        names = [name for part in parts if part and not isinstance(part, tree.Binary) for name in _terms(part)]
        names = [name for name in headers(frame) if name not in right] if names == ["."] else names
        columns = [column_named(frame, name) for name in (*right, *names)]
        frame = as_vector(_na_omit(c, new_frame([*right, *names], columns, height(frame))))
        keys, values = frame.items[: len(right)], frame.items[len(right) :]
    else:
        frame, by = to_frame(c, as_vector(x)), as_vector(by or x)
        right = [name or f"Group.{k}" for k, name in enumerate(headers(by), 1)]
        keys, names, values = by.items, headers(frame), frame.items
    if not FUN or not names:
        raise NotFollowedError("this form of `aggregate()` is not followed")
    found = rows_by_key(keys_of(c, [base_call(c, "factor", key) for key in reversed(keys)], height(frame)))
    groups = [found[key] for key in sorted(key for key in found if None not in key)]
    columns = [cells(key, [rows[0] for rows in groups]) for key in keys]
    for column in values:
        results = [c.call(FUN, cells(column, groups[g]), dots=dots) for g in c.rounds(len(groups))]
        columns.append(joined([stretched(c, result, 1) for result in results]))
    return new_frame([*right, *names], columns, len(groups))
