"""The tibble package."""

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_strings, as_vector
from markovlint.sources.r.following.columns import (
    TIBBLE,
    as_frame,
    column_named,
    columns_of,
    flat,
    headers,
    height,
    joined,
    like,
    new_frame,
    reserve_frame,
    rows_of,
    stretched,
    with_items,
)
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.values import (
    NotFollowedError,
    Promises,
    Quoted,
    Unknown,
    Value,
    Vector,
    doubles,
    list_of,
    logicals,
    strings,
)
from markovlint.sources.r.library.frames import named_value, shared_height, title_of, to_frame, with_row_names
from markovlint.sources.r.library.tidy_columns import masked
from markovlint.sources.r.syntax import tree


def tibble_of(c: Context, columns: dict[str, Value]) -> Vector:
    """Single values are recycled, even to no rows."""
    is_empty = any(isinstance(x, Vector) and not x.items for x in columns.values())
    count = 0 if is_empty else shared_height(list(columns.values()))
    reserve_frame(c, count, len(columns))
    return new_frame(list(columns), [stretched(c, column, count) for column in columns.values()], count, TIBBLE)


def stacked(c: Context, frames: list[Vector]) -> Vector:
    """Columns are matched by name, and are NA where a frame lacks them."""
    tables = list(map(columns_of, frames))
    names = list(dict.fromkeys(name for table in tables for name in table))
    reserve_frame(c, (count := sum(map(height, frames))) + len(frames), len(names))
    columns = [
        joined([table.get(name) or logicals([None] * height(x)) for table, x in zip(tables, frames, strict=True)])
        for name in names
    ]
    return like(frames[0], names, columns, count) if frames else new_frame([], [], 0, TIBBLE)


@builtin("tibble", "data_frame", package="tibble")
def _tibble(c: Context, dots: Promises) -> Vector:
    columns: dict[str, Value] = {}
    for name, promise in dots:
        value = named_value(c, name, promise, masked(c, promise, columns, shared_height(_known(columns))))
        if name in (".rows", ".name_repair"):
            raise NotFollowedError(f"`tibble()` is not followed with the argument `{name}`")
        if not name and as_vector(value).is_frame:
            columns |= columns_of(as_vector(value))
        elif not (isinstance(value, Vector) and value.kind == "null"):
            columns[name or title_of(promise.expr)] = value
        if (count := shared_height(_known(columns))) > 1:  # later columns see the earlier ones at their full length
            columns = {key: stretched(c, column, count) for key, column in columns.items()}
    return tibble_of(c, columns)


def _known(columns: dict[str, Value]) -> list[Value]:
    return [column for column in columns.values() if not isinstance(column, Unknown)]


@builtin("tribble", package="tibble", dots_take_unknown=True)
def _tribble(c: Context, dots: Dots) -> Value:
    heads = [x.expr.operand for _, x in dots if isinstance(x, Quoted) and isinstance(x.expr, tree.Unary)]
    names, values = [tree.variable_of(head) or "" for head in heads], [value for _, value in dots[len(heads) :]]
    if not names or len(values) % len(names):
        raise NotFollowedError("the values of this `tribble()` do not fill its rows")
    columns = []
    for k, name in enumerate(names):
        own = values[k :: len(names)]
        is_flat = all(isinstance(x, Unknown) or (isinstance(x, Vector) and len(x) == 1) for x in own)
        columns.append(c.named(name, joined(own) if is_flat else list_of(own)))
    return new_frame(names, columns, len(values) // len(names), TIBBLE)


@builtin("as_tibble", "as.tibble", "as_data_frame", package="tibble")
def _as_tibble(c: Context, x: Vector, dots: Dots, rownames: str | None = None) -> Value:
    if dots:
        raise NotFollowedError("`as_tibble()` is followed only with the argument `rownames`")
    if x.kind == "list" and not x.is_frame:
        return tibble_of(c, columns_of(x))
    frame = to_frame(c, x, "value")
    frame = _rownames_to_column(c, frame, rownames) if rownames else frame
    return new_frame(headers(frame), frame.items, height(frame), TIBBLE)


@builtin("is_tibble", package="tibble")
def _is_tibble(c: Context, x: Vector) -> Value:
    return logicals([x.inherits("tbl_df")])


@builtin("enframe", package="tibble")
def _enframe(c: Context, x: Vector, name: Vector = strings(["name"]), value: str = "value") -> Value:  # noqa: B008
    keys = strings(x.names) if x.names else doubles([i + 1.0 for i in range(len(x))])
    return tibble_of(c, dict.fromkeys(as_strings(name), keys) | {value: with_items(x, flat(x).items)})


@builtin("deframe", package="tibble")
def _deframe(c: Context, x: Vector) -> Value:
    if len(as_frame(x)) == 1:
        return x.element(0)
    return flat(x.items[1]).with_attrs({"names": as_strings(x.items[0])})


@builtin("column_to_rownames", package="tibble")
def _column_to_rownames(c: Context, _data: Vector, var: str = "rowname") -> Value:
    column_named(as_frame(_data), var)
    return with_row_names(to_frame(c, _data), strings([var]))


@builtin("rownames_to_column", package="tibble")
def _rownames_to_column(c: Context, _data: Vector, var: str = "rowname") -> Vector:
    rows = as_frame(_data).attrs["row.names"]
    return like(_data, [var, *headers(_data)], [strings(rows), *_data.items], len(rows))


@builtin("remove_rownames", package="tibble")
def _remove_rownames(c: Context, _data: Vector) -> Value:
    return like(as_frame(_data), headers(_data), _data.items, height(_data))


@builtin("add_row", package="tibble")
def _add_row(c: Context, _data: Vector, dots: Promises, _before: int | None = None, _after: int | None = None) -> Value:
    count = height(as_frame(_data))
    whole = stacked(c, [_data, _tibble(c, dots) if dots else new_frame([], [], 1)])
    cut = min(max(_before - 1 if _before is not None else count if _after is None else _after, 0), count)
    return rows_of(c, whole, [*range(cut), *range(count, height(whole)), *range(cut, count)], is_renumbered=True)
