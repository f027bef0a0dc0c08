"""The verbs of dplyr that choose, order, bind and join rows."""

from collections.abc import Callable, Iterator, Sequence

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_logicals, as_strings, as_vector
from markovlint.sources.r.following.columns import (
    TIBBLE,
    as_frame,
    cells,
    column_named,
    columns_of,
    counted,
    headers,
    height,
    joined,
    like,
    new_frame,
    own_row_names,
    reserve_frame,
    rows_of,
    stretched,
)
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.subscripts import NOWHERE, along
from markovlint.sources.r.following.values import NotFollowedError, Promise, Promises, Value, Vector, strings
from markovlint.sources.r.library.delimited_files import repaired_names
from markovlint.sources.r.library.dplyr_columns import group_columns, mutated, visible
from markovlint.sources.r.library.frames import shared_height
from markovlint.sources.r.library.tibbles import stacked, tibble_of
from markovlint.sources.r.library.tidy_columns import (
    group_names,
    groups,
    keys_of,
    masked,
    rows_by_key,
)
from markovlint.sources.r.syntax import tree

_SUFFIXES = strings([".x", ".y"])


def sliced(c: Context, frame: Vector, rows: Sequence[int]) -> Vector:
    """Rows keep their names only if those are text."""
    is_counted = all(map(str.isdigit, frame.attrs["row.names"]))
    if not is_counted and len(set(rows)) < len(rows):
        raise NotFollowedError("repeating rows that have names is not followed")
    return rows_of(c, frame, rows, is_counted)


def _by_group(
    c: Context, frame: Vector, dots: Promises, by: Promise | None = None
) -> Iterator[tuple[list[int], list[Value]]]:
    """The rows of each group, and what the arguments are in it."""
    if name := next((name for name, _ in dots if name), None):
        raise NotFollowedError(f"the argument `{name}` is not followed here")
    parts = groups(c, as_frame(frame), by)[1]
    for g in c.rounds(len(parts)):
        columns = visible(frame, group_columns(c, frame, parts[g]))
        yield parts[g], [masked(c, promise, columns, len(parts[g])) for _, promise in dots]


@builtin("filter", package="dplyr")
def _filter(c: Context, _data: Vector, dots: Promises, _by: Promise | None = None) -> Value:
    kept: list[int] = []
    for rows, values in _by_group(c, _data, dots, _by):
        tests = [as_logicals(stretched(c, value, len(rows))) for value in values]
        kept += (i for i, *passed in zip(rows, *tests, strict=True) if all(passed))
    return sliced(c, _data, sorted(kept))


@builtin("slice", package="dplyr")
def _slice(c: Context, _data: Vector, dots: Promises) -> Value:
    kept: list[int] = []
    for rows, values in _by_group(c, _data, dots):
        kept += (rows[i] for i in along(c, joined(values), len(rows), None) if 0 <= i < len(rows))
    return sliced(c, _data, kept)


def _size(n: float, count: int) -> int:
    return int(max(min(n, count) if n >= 0 else count + n, 0))


@builtin("slice_head", package="dplyr")
def _slice_head(c: Context, _data: Vector, n: float = 1) -> Value:
    return sliced(c, _data, [i for rows, _ in _by_group(c, _data, []) for i in rows[: _size(n, len(rows))]])


@builtin("slice_tail", package="dplyr")
def _slice_tail(c: Context, _data: Vector, n: float = 1) -> Value:
    return sliced(c, _data, [i for rows, _ in _by_group(c, _data, []) for i in rows[len(rows) - _size(n, len(rows)) :]])


def _ordered(c: Context, places: list[int], column: Value, is_descending: bool) -> list[int]:
    """Stable, with NA last."""
    keys = [key for (key,) in keys_of(c, [column], len(places))]
    present = sorted((i for i in places if keys[i] is not None), key=keys.__getitem__, reverse=is_descending)
    return present + [i for i in places if keys[i] is None]


def _extreme_slice(is_descending: bool) -> Callable[..., Value]:
    def run(c: Context, _data: Vector, order_by: Promise, n: float = 1, with_ties: bool = True) -> Value:
        kept: list[int] = []
        for rows, (column,) in _by_group(c, _data, [(None, order_by)]):
            order, keys = _ordered(c, list(range(len(rows))), column, is_descending), keys_of(c, [column], len(rows))
            size = _size(n, len(rows))
            ties = [i for i in order[size:] if with_ties and size and keys[i] == keys[order[size - 1]]]
            kept += (rows[i] for i in order[:size] + ties)
        return sliced(c, _data, kept)

    return run


builtin("slice_min", package="dplyr")(_extreme_slice(is_descending=False))
builtin("slice_max", package="dplyr")(_extreme_slice(is_descending=True))


@builtin("arrange", package="dplyr")
def _arrange(c: Context, _data: Vector, dots: Promises) -> Value:
    order, columns = list(range(height(as_frame(_data)))), columns_of(_data)
    for name, promise in reversed(dots):
        if name:
            raise NotFollowedError(f"`arrange()` is not followed with the argument `{name}`")
        is_descending = tree.called(expr := promise.expr) == "desc"
        inner = c.r.promises(expr.args, promise.env)[0][1] if is_descending and isinstance(expr, tree.Call) else promise
        order = _ordered(c, order, stretched(c, masked(c, inner, columns, len(order)), len(order)), is_descending)
    return sliced(c, _data, order)


@builtin("distinct", package="dplyr")
def _distinct(c: Context, _data: Vector, dots: Promises, _keep_all: bool = False) -> Value:
    columns, made = mutated(c, _data, dots)
    keys = [*(name for name in group_names(_data) if name not in made), *made] if dots else list(columns)
    firsts = [rows[0] for rows in rows_by_key(keys_of(c, [columns[key] for key in keys], height(_data))).values()]
    names = list(columns) if _keep_all else keys
    return sliced(c, like(_data, names, [columns[name] for name in names]), firsts)


def _spliced(dots: Dots) -> Iterator[tuple[str | None, Vector]]:
    """A list of tables stands for those, and a named list of vectors is a table."""
    for name, value in dots:
        x = as_vector(value)
        is_table = x.is_frame or (
            x.names and all(x.names) and not any(as_vector(one).is_frame for one in x.items if x.kind == "list")
        )
        if x.kind == "list" and not is_table:
            yield from _spliced(list(zip(headers(x), x.items, strict=True)))
        elif x.kind != "null":
            yield name, x


def _as_table(c: Context, x: Vector) -> Vector:
    if x.is_frame:
        return x
    if not x.names or x.dim:
        raise NotFollowedError("what is bound here is no data frame, and has no names")
    return tibble_of(
        c, {key: one for key, one in zip(x.names, x.elements(), strict=True) if as_vector(one).kind != "null"}
    )


@builtin("bind_rows", package="dplyr")
def bind_rows(c: Context, dots: Dots, _id: str | None = None) -> Value:
    parts = list(_spliced(dots))
    frames = [_as_table(c, x) for _, x in parts]
    whole = stacked(c, frames)
    if named := [x for x in frames if not all(map(str.isdigit, x.attrs["row.names"]))]:
        rows = [name for x in frames for name in (x.attrs["row.names"] if x in named else [""] * height(x))]
        whole = whole if whole.inherits("tbl_df") else like(whole, headers(whole), whole.items, repaired_names(rows))
    if not _id:
        return whole
    labels = [name for name, _ in parts] if all(name for name, _ in parts) else counted(len(parts))
    column = strings([label for label, x in zip(labels, frames, strict=True) for _ in range(height(x))])
    return like(whole, [_id, *headers(whole)], [column, *whole.items])


@builtin("bind_cols", package="dplyr")
def bind_cols(c: Context, dots: Dots) -> Value:
    names, columns, frames = list[str](), list[Value](), list[Vector]()
    for name, x in _spliced(dots):
        if x.dim or (name or "").startswith("."):
            raise NotFollowedError("`bind_cols()` is followed only for data frames and vectors")
        names += headers(x) if x.kind == "list" else [name or ""]
        columns += x.items if x.kind == "list" else [x]
        frames += [x] if x.is_frame else []
    reserve_frame(c, count := shared_height(columns), len(columns))
    first = frames[0] if frames and frames[0] is next(_spliced(dots))[1] else new_frame([], [], 0, TIBBLE)
    rows = next((own for x in frames if (own := own_row_names(x)) and not all(map(str.isdigit, own))), [])
    is_named = len(rows) == count and not first.inherits("tbl_df")
    return like(first, repaired_names(names), [stretched(c, x, count) for x in columns], rows if is_named else count)


def matches(c: Context, x: Vector, y: Vector, pairs: Sequence[tuple[str, str]]) -> tuple[list[Value], list[list[int]]]:
    """The columns that are joined by, with those of `y` below, and for each row of `x` its rows of `y`."""
    shared = [joined([column_named(x, left), column_named(y, right)]) for left, right in pairs]
    keys = keys_of(c, shared, height(x) + height(y))
    index = rows_by_key(keys[height(x) :])
    found = [index.get(key, []) for key in keys[: height(x)]]
    reserve_frame(c, sum(map(len, found)), len(x) + len(y))
    return shared, found


def _join(kind: str) -> Callable[..., Value]:
    def run(
        c: Context, x: Vector, y: Vector, by: Vector | None = None, suffix: Vector = _SUFFIXES, relationship: str = ""
    ) -> Value:
        """`relationship` only checks."""
        left, right = columns_of(as_frame(x)), columns_of(as_frame(y))
        own = as_strings(by) if by else [name for name in left if name in right and kind != "cross"]
        pairs = [(new or name, name) for new, name in zip((by and by.names) or own, own, strict=True)]
        shared, found = matches(c, x, y, pairs)
        if kind in ("semi", "anti"):
            return sliced(c, x, [i for i, rows in enumerate(found) if bool(rows) == (kind == "semi")])
        both = [(i, j) for i, rows in enumerate(found) for j in rows or [NOWHERE] * (kind in ("left", "full"))]
        used = {j for _, j in both}
        both += [(NOWHERE, j) for j in range(height(y)) if kind in ("right", "full") and j not in used]
        keys = {name: column for (name, _), column in zip(pairs, shared, strict=True)}
        rest = {name: column for name, column in right.items() if name not in own}
        first, second = as_strings(suffix)
        names = [name + first * (name in rest and name not in keys) for name in left]
        names += [name + second * (name in left) for name in rest]
        at_x, at_y, at_key = (
            [i for i, _ in both],
            [j for _, j in both],
            [i if i >= 0 else height(x) + j for i, j in both],
        )
        columns = [cells(keys[name], at_key) if name in keys else cells(one, at_x) for name, one in left.items()]
        frame = like(x, names, columns + [cells(one, at_y) for one in rest.values()], len(both))
        columns_of(frame)  # dplyr would add more suffixes to names that still clash
        return frame

    return run


for _kind in ("left", "inner", "right", "full", "semi", "anti", "cross"):
    builtin(f"{_kind}_join", package="dplyr")(_join(_kind))


@builtin("join_by", package="dplyr")
def _join_by(c: Context, dots: Promises) -> Value:
    exprs = [promise.expr for _, promise in dots]
    pairs = [(x.left, x.right) if isinstance(x, tree.Binary) and x.op == "==" else (x, x) for x in exprs]
    if not all(isinstance(side, tree.Name | tree.String) for pair in pairs for side in pair):
        raise NotFollowedError("`join_by()` is followed only for columns that are equal")
    return strings([tree.variable_of(right) for _, right in pairs], [tree.variable_of(left) for left, _ in pairs])
