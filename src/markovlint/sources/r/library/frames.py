"""Making data frames, and binding them."""

import re
from collections.abc import Sequence

from markovlint.sources.r.following.builtins import BASE, builtin, exported
from markovlint.sources.r.following.coercion import UnknownError, as_bool, as_int, as_strings, as_vector, items_as
from markovlint.sources.r.following.columns import (
    PLAIN,
    column_named,
    counted,
    factor_of,
    flat,
    headers,
    height,
    joined,
    like,
    made_unique,
    new_frame,
    own_row_names,
    reserve_frame,
    stretched,
    with_items,
)
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.values import (
    NULL,
    NotFollowedError,
    Promise,
    Promises,
    Unknown,
    Value,
    Vector,
    logicals,
)
from markovlint.sources.r.syntax.tree import Expr, Name

UNSET = Vector("null", [])
"""The default of an argument for which NULL means something else."""
_RESERVED = re.compile(
    r"if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN|NA(_(integer|real|character)_)?"
)
_Part = tuple[list[str], list[Value], list[str] | None]
"""The names of some columns, those, and the names of their rows."""


def base_call(c: Context, name: str, *values: Value, dots: Dots | None = None) -> Vector:
    """One of R's own functions, whatever the script has defined."""
    return as_vector(c.call(exported(BASE, name) or c.unknown(f"`{name}()` is not followed"), *values, dots=dots))


def checked_names(names: Sequence[str]) -> list[str]:
    """As `make.names(unique = TRUE)`, which lets a name that was valid keep itself."""
    valid = [re.sub(r"[^\w.]", ".", name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}") for name in names]
    valid = [f"{name}." if _RESERVED.fullmatch(name) else name for name in valid]
    order = sorted(range(len(names)), key=lambda k: valid[k] != names[k])
    return [name for _, name in sorted(zip(order, made_unique([valid[k] for k in order]), strict=True))]


def title_of(expr: Expr) -> str:
    """What a column that is given no name is called: its code, spaced as R prints it."""
    if isinstance(expr, Name):
        return expr.id
    text = re.sub(r"\s+", "", expr.text[:500])
    return re.sub(r"(?<=[\w)\]\"'])([-+*]|[=<>!]=?|%[^%]*%)", r" \1 ", text).replace(",", ", ")


def named_value(c: Context, name: str | None, promise: Promise, value: Value) -> Value:
    """A column, whose numbers remember its name."""
    if not name:
        return value
    at = c.at(promise.expr, promise.env)
    return at.named(name, c.r.overridden(at, name, value))


def matrix_columns(x: Vector) -> list[Value]:
    if x.inherits("table") or len(x.dim or ()) != 2:
        raise NotFollowedError("a table or an array that is made a data frame is not followed")
    rows, count = x.dim or ()
    return [Vector(x.kind, x.items[k * rows : (k + 1) * rows]) for k in range(count)]


def with_factors(c: Context, columns: Sequence[Value]) -> list[Value]:
    return [base_call(c, "factor", x) if isinstance(x, Vector) and x.kind == "character" else x for x in columns]


def shared_height(columns: Sequence[Value]) -> int:
    """An unknown column has the length of the others, unless they are single values that it may have recycled."""
    sizes = [height(x) if x.is_frame else x.dim[0] if x.dim else len(x) for x in columns if isinstance(x, Vector)]
    if max(sizes, default=0) <= 1 and (unknown := next((x for x in columns if isinstance(x, Unknown)), None)):
        raise UnknownError(unknown)
    return max(sizes, default=0)


def _part(c: Context, value: Value) -> _Part:
    if isinstance(value, Unknown):
        return [""], [value], None
    x = as_vector(value)
    if x.kind == "list" and not x.is_frame and not x.dim:
        x = _assembled(c, list(zip(headers(x), x.items, strict=True)))
    if x.is_frame:
        return headers(x), x.items, own_row_names(x)
    if x.dim and (len(x.dim) > 1 or x.inherits("table")):
        reserve_frame(c, x.dim[0], x.dim[-1])
        rows = x.names_along(0)
        rows = checked_names(rows) if rows and len(set(rows)) < len(rows) else rows
        names = [name or f"V{k}" for k, name in enumerate(x.names_along(1) or (), 1)] if x.dim[1:] else []
        return names or [""] * x.dim[-1], matrix_columns(x), rows
    rows = x.names if x.names and len(set(x.names)) == len(x) else None
    return ([], [], None) if x.kind == "null" else ([""], [with_items(x, x.items)], rows)


def _assembled(c: Context, dots: Dots, titles: Sequence[str] = ()) -> Vector:
    """`titles` are for the columns that have no name."""
    names, columns, all_rows = list[str](), list[Value](), list[list[str]]()
    for k, (name, value) in enumerate(dots):
        if isinstance(value, Unknown) and not name:  # it may be several columns
            raise UnknownError(value)
        own, more, rows = _part(c, value)
        if len(own) == 1:
            names.append(own[0] or name or (titles[k] if titles else f"V{len(names) + 1}"))
        else:
            names += [f"{name}.{one or i}" if name else one or str(i) for i, one in enumerate(own, 1)]
        columns += more
        all_rows += [rows] if rows and any(rows) else []
    bare = [height(x) for _, x in dots if isinstance(x, Vector) and x.is_frame and not x.items]
    count = shared_height(columns) if columns else max(bare, default=0)
    reserve_frame(c, count, len(columns))
    rows = next((rows for rows in all_rows if len(rows) == count), None)
    return new_frame(names, [stretched(c, column, count) for column in columns], rows or count)


def with_row_names(frame: Vector, given: Value) -> Vector:
    """`given` is NULL, the names, or the column that has them."""
    x, names, columns = as_vector(given), list(headers(frame)), list(frame.items)
    if len(x) == 1 and (height(frame) != 1 or x.kind == "double" or x.items[0] in names):
        k = names.index(x.items[0]) if x.kind == "character" else as_int(x) - 1
        del names[k]
        x = as_vector(columns.pop(k))
    rows = as_strings(x)
    if rows and (None in rows or len(set(rows)) < len(rows) or (columns and len(rows) != height(frame))):
        raise NotFollowedError("the names of the rows repeat, or some are missing")
    return like(frame, names, columns, rows or height(frame))


@builtin("data.frame")
def _data_frame(
    c: Context, dots: Promises, row_names: Value = UNSET, check_names: bool = True, stringsAsFactors: bool = False
) -> Value:
    values = [(name, named_value(c, name, promise, c.force(promise))) for name, promise in dots]
    frame = _assembled(c, values, [title_of(promise.expr) for _, promise in dots])
    frame = frame if row_names is UNSET else with_row_names(frame, row_names)
    names = checked_names(headers(frame)) if check_names else headers(frame)
    return like(frame, names, with_factors(c, frame.items) if stringsAsFactors else frame.items)


@builtin("as.data.frame")
def _as_data_frame(
    c: Context, x: Promise, row_names: Vector | None = None, stringsAsFactors: bool = False, check_names: bool = True
) -> Value:
    value = as_vector(c.force(x))
    frame = to_frame(c, value, title_of(x.expr))
    if value.kind == "list" and not value.is_frame and check_names:
        frame = like(frame, checked_names(headers(frame)), frame.items)
    if stringsAsFactors and not value.is_frame:
        frame = like(frame, headers(frame), with_factors(c, frame.items))
    return with_row_names(frame, row_names) if row_names else frame


def to_frame(c: Context, x: Vector, title: str = "x") -> Vector:
    if x.is_frame:
        return new_frame(headers(x), x.items, x.attrs["row.names"])
    frame = _assembled(c, [(None, x)], [title])
    is_unnamed = len(x.dim or ()) == 2 and not x.names_along(1)
    return like(frame, [f"V{k}" for k in counted(len(frame))], frame.items) if is_unnamed else frame


@builtin("is.data.frame")
def _is_data_frame(c: Context, x: Value) -> Value:
    return logicals([isinstance(x, Vector) and x.is_frame])


@builtin("data.matrix")
def _data_matrix(c: Context, frame: Vector) -> Value:
    if not frame.is_frame:
        return base_call(c, "as.matrix", frame)
    reserve_frame(c, height(frame), len(frame))
    items = [item for column in with_factors(c, frame.items) for item in items_as(flat(column), "double")]
    return Vector(
        "double", items, {"dim": (height(frame), len(frame)), "dimnames": [own_row_names(frame), frame.names]}
    )


@builtin("rbind.data.frame", dots_take_unknown=True)
def _rbind(c: Context, dots: Dots) -> Value:
    return bind_frames(c, dots, by_rows=True)


@builtin("cbind.data.frame")
def _cbind(c: Context, dots: Promises) -> Value:
    values = [(name, named_value(c, name, promise, c.force(promise))) for name, promise in dots]
    return bind_frames(c, values, False, [title_of(promise.expr) for _, promise in dots])


def bind_frames(c: Context, dots: Dots, by_rows: bool, titles: Sequence[str] = ()) -> Value:
    """`rbind` or `cbind`, where an argument is a data frame. `titles` name the columns that have no name."""
    options = {name: value for name, value in dots if name in ("stringsAsFactors", "make.row.names", "row.names")}
    titles = [title for title, (name, _) in zip(titles, dots, strict=False) if name not in options]
    dots = [(name, value) for name, value in dots if name not in options and name != "deparse.level"]
    if as_bool(options.get("stringsAsFactors", logicals([False]))):
        raise NotFollowedError("binding with `stringsAsFactors = TRUE` is not followed")
    frame = _stacked(c, dots) if by_rows else _assembled(c, dots, titles)
    if not as_bool(options.get("make.row.names", logicals([True]))):
        return with_row_names(frame, NULL)
    return with_row_names(frame, options["row.names"]) if "row.names" in options else frame


def _stacked(c: Context, dots: Dots) -> Vector:
    parts = [(name, x) for name, value in dots if (x := as_vector(value)).items]
    parts = [(name, to_frame(c, x) if len(x.dim or ()) == 2 else x) for name, x in parts]
    filled = [(name, x) for name, x in parts if not x.is_frame or height(x)]
    if not filled:
        return parts[0][1] if parts else new_frame([], [], 0)
    first = next((x for _, x in filled if x.is_frame), None) or filled[0][1]
    if first.kind != "list" or not first.names:
        raise NotFollowedError("R would make up the names of these columns from their values")
    names, rows, pieces, is_counted = first.names, list[str](), list[list[Value]](), True
    for name, x in filled:
        if x.kind == "list" and (len(x) != len(names) or (x.is_frame and set(headers(x)) != set(names))):
            raise NotFollowedError("the columns of these data frames do not match")
        if x.kind != "list":
            pieces.append([x.element(k % len(x)) for k in range(len(names))])
        else:
            pieces.append([column_named(x, one) for one in names] if x.names and x.names != names else x.items)
        count = height(x) if x.is_frame else shared_height(pieces[-1])
        pieces[-1] = [stretched(c, piece, count) for piece in pieces[-1]]
        own = x.attrs["row.names"] if x.is_frame else counted(count)
        reserve_frame(c, count, len(names))
        is_counted = is_counted and not name and own == counted(count)
        if name:
            rows += [f"{name}.{one}" for one in own] if count > 1 else [name]
        else:
            rows += counted(count, len(rows)) if is_counted or not x.is_frame else own
    columns = [_below(column) for column in zip(*pieces, strict=True)]
    rows = counted(len(rows)) if is_counted or first.inherits("tbl_df") else made_unique(rows, "")
    return like(first, names, columns, rows) if first.is_frame else new_frame(names, columns, rows, PLAIN)


def _below(pieces: Sequence[Value]) -> Value:
    """A factor takes in the text that follows it."""
    column, first = joined(pieces), pieces[0]
    if isinstance(first, Vector) and "levels" in first.attrs and isinstance(column, Vector) and not column.attrs:
        if any(x.kind == "double" and "levels" not in x.attrs for x in map(as_vector, pieces)):
            raise NotFollowedError("numbers are put into a factor")
        return factor_of(column.items, [*first.attrs["levels"], *column.items])
    return column
