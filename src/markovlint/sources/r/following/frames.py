"""Subscripts and operators on data frames."""

from collections.abc import Sequence

from markovlint.sources.r.following import indexing
from markovlint.sources.r.following.coercion import UnknownError, as_vector, items_as
from markovlint.sources.r.following.columns import (
    cells,
    counted,
    flat,
    headers,
    height,
    joined,
    like,
    made_unique,
    new_frame,
    own_row_names,
    reserve_frame,
    rows_of,
    stretched,
    with_items,
)
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.operators import ARITHMETIC, binary
from markovlint.sources.r.following.subscripts import NOWHERE, Subscripts, along
from markovlint.sources.r.following.values import MISSING, NotFollowedError, Unknown, Value, Vector, doubles
from markovlint.sources.r.syntax.tree import Expr, variable_of

_COPIED_IN_A_STEP = 500
"""A column is copied for each cell that is filled. That is quick, and the old one is freed."""
_DATA_TABLE = "data.table's own subscripts and changes in place are not followed; use `as.data.frame()` first"


def frame_part(c: Context, frame: Vector, subscripts: Subscripts, drop: bool | None) -> Value:
    if any(isinstance(one, Unknown) for one in subscripts) and ":=" in c.site.text:
        return changed_in_place(c, frame, c.site)
    if _is_matrix(subscripts):
        return indexing.part(c, _as_matrix(c, frame), subscripts)
    i, j = _two(c, frame, subscripts)
    places, names = along(c, j, len(frame), frame.names), headers(frame)
    if places and not 0 <= min(places) <= max(places) < len(frame):
        raise NotFollowedError("a column is asked for that the data frame does not have")
    is_dropped = len(subscripts) == 2 and (drop or (drop is None and not frame.inherits("tbl_df")))
    if is_dropped and len(places) == 1:
        return frame.items[places[0]] if i is None else cells(frame.items[places[0]], _rows(c, frame, i))
    if j is not None:
        c.reserve(len(places))
        frame = like(frame, made_unique([names[k] for k in places]), [frame.items[k] for k in places])
    else:
        frame.unread = None
    frame = frame if i is None else rows_of(c, frame, _rows(c, frame, i))
    if is_dropped and drop and height(frame) == 1 and not frame.inherits("tbl_df"):
        return Vector("list", frame.items, {"names": frame.names})
    return frame


def changed_in_place(c: Context, table: Value, target: Expr) -> Unknown:
    """As data.table does it, for every variable that holds the table."""
    unknown, name = c.unknown(_DATA_TABLE), variable_of(target)
    if isinstance(table, Vector) and table.is_frame:
        table.items = [unknown] * len(table)
    if name and (holder := c.env.holder(name)):
        holder.variables[name] = c.named(name, unknown)
    return unknown


def _is_matrix(subscripts: Subscripts) -> bool:
    return len(subscripts) == 1 and isinstance(subscripts[0], Vector) and len(subscripts[0].dim or ()) == 2


def _two(c: Context, frame: Vector, subscripts: Subscripts) -> tuple[Value | None, Value | None]:
    if frame.inherits("data.table"):
        raise NotFollowedError(_DATA_TABLE)
    if len(subscripts) > 2:
        raise NotFollowedError(f"there are {len(subscripts)} subscripts for a data frame")
    i, j = [None, None, *subscripts][-2:]
    is_searched = isinstance(i, Vector) and i.kind == "character"
    c.r.spend((len(frame) + height(frame) * is_searched) // _COPIED_IN_A_STEP, c.site)
    return i, j


def _rows(c: Context, frame: Vector, subscript: Value) -> list[int]:
    """The start of a row's name is enough."""
    names = frame.attrs["row.names"]
    rows = along(c, subscript, len(names), names)
    if NOWHERE in rows and (keys := as_vector(subscript)).kind == "character" and not frame.inherits("tbl_df"):
        c.reserve(rows.count(NOWHERE) * len(names))
        for k, key in enumerate(keys.items):
            if rows[k] == NOWHERE and key:
                longer = [i for i, name in enumerate(names) if name.startswith(key)]
                rows[k] = longer[0] if len(longer) == 1 else NOWHERE
    return rows


def _as_matrix(c: Context, frame: Vector) -> Vector:
    reserve_frame(c, height(frame), len(frame))
    whole = as_vector(joined(frame.items))
    if "levels" in whole.attrs or (whole.kind == "character" and any(x.kind == "double" for x in frame.items)):
        raise NotFollowedError("a data frame with text and numbers is used as a matrix")
    return whole.with_attrs({"dim": (height(frame), len(frame)), "dimnames": [own_row_names(frame), frame.names]})


def frame_with_part(c: Context, frame: Vector, subscripts: Subscripts, value: Value, name: str) -> Value:
    if _is_matrix(subscripts):
        return _with_marked(c, frame, subscripts[0], value)
    i, j = _two(c, frame, subscripts)
    if i is None and isinstance(value, Vector) and value.kind == "null":
        gone = set(along(c, j, len(frame), frame.names))
        kept = [k for k in range(len(frame)) if k not in gone]
        return like(frame, [headers(frame)[k] for k in kept], [frame.items[k] for k in kept])
    places, names = _places(c, j, headers(frame), "V")
    rows, row_names = _places(c, i, frame.attrs["row.names"], "")
    if not places or (i is not None and not rows):
        return frame
    if len(names) > len(frame) and as_vector(j or frame).kind == "double" and isinstance(value, Vector):
        given = value.names if value.kind == "list" and len(value) == len(places) else None
        for k, own in zip(places, given or (), strict=False):
            names[k] = own if k >= len(frame) else names[k]
        names = made_unique(names)
    columns, count = list(frame.items), len(row_names)
    if count > height(frame) or len(names) > len(frame):
        reserve_frame(c, count, len(names))
        columns = [cells(column, range(count)) for column in columns] if count > height(frame) else columns
    columns += [None] * (len(names) - len(columns))
    for k, new in zip(places, _shares(c, value, len(rows), len(places)), strict=True):
        if i is None and (
            isinstance(new, Unknown) or as_vector(new).kind != "double" or "levels" in as_vector(new).attrs
        ):
            columns[k] = c.named(names[k], new)
        else:
            columns[k] = _filled(c, None if i is None else columns[k], count, rows, new, names[k])
    return like(frame, names, columns, row_names)


def _places(c: Context, subscript: Value | None, names: list[str], prefix: str) -> tuple[list[int], list[str]]:
    """With the names of all the rows or columns, of which some may be new."""
    places = along(c, subscript, len(names), names)
    if NOWHERE in places:
        keys = as_vector(subscript).items if subscript else []
        if not all(isinstance(key, str) for key in keys):
            raise NotFollowedError("a subscript of this assignment is NA")
        names = [*names, *dict.fromkeys(key for key, k in zip(keys, places, strict=True) if k == NOWHERE)]
        return along(c, subscript, len(names), names), names
    if places and (more := max(places) + 1 - len(names)) > 0:
        reserve_frame(c, more, 0)
        names = made_unique([*names, *(prefix + number for number in counted(more, len(names)))])
    return places, names


def _shares(c: Context, value: Value, rows: int, columns: int) -> list[Value]:
    """What each column is given."""
    c.reserve(rows * columns)
    if isinstance(value, Unknown):
        if columns == 1 or not value.guess or len(value.guess) != rows * columns:
            return [value if columns == 1 else value.of(value)] * columns
        c.record.lost.append(("", value, c.site))
        value = value.guess
    x = as_vector(value)
    if x.kind == "list" and x.items:
        return [stretched(c, x.items[k % len(x)], rows) for k in range(columns)]
    items = as_vector(stretched(c, with_items(x, x.items), rows * columns)).items
    if "levels" in x.attrs and columns > 1:
        raise NotFollowedError("a factor is put into several columns")
    return [with_items(x, items[k * rows : (k + 1) * rows]) for k in range(columns)]


def _filled(c: Context, column: Value | None, count: int, rows: Sequence[int], new: Value, name: str) -> Value:
    """None stands for a new column."""
    if isinstance(column, Unknown):
        c.named(name, new, "at")
        return column.of(column, new)
    if column is None:
        model = new if isinstance(new, Vector) else doubles([])
        column = with_items(model, [MISSING[model.kind]] * count)
    old = flat(column)
    c.r.spend(count // _COPIED_IN_A_STEP, c.site)
    copy = Vector(old.kind, list(old.items), old.attrs)
    if old.kind == "logical" and isinstance(new, Vector) and new.kind == "double":
        copy = Vector("double", items_as(old, "double"), old.attrs)
    copy.unread = set()
    try:
        filled = as_vector(indexing.with_part(c, copy, [doubles([i + 1.0 for i in rows])], new, name))
    except UnknownError as error:
        return error.unknown.of(error.unknown, column)
    filled.unread = None
    return filled


def _with_marked(c: Context, frame: Vector, marks: Value | None, value: Value) -> Value:
    """`frame[frame == 3] <- value`."""
    count, columns, used = height(frame), list(frame.items), 0
    if not isinstance(marks, Vector) or marks.kind != "logical" or marks.dim != (count, len(frame)):
        raise NotFollowedError("this matrix of subscripts for a data frame is not followed")
    is_one = not isinstance(value, Vector) or len(value) == 1
    whole = value if is_one else stretched(c, value, marks.items.count(True))
    for k, name in enumerate(headers(frame)):
        if rows := [i for i, mark in enumerate(marks.items[k * count : (k + 1) * count]) if mark]:
            new = whole if is_one else cells(whole, range(used, used := used + len(rows)))
            columns[k] = _filled(c, columns[k], count, rows, new, name)
    return like(frame, headers(frame), columns)


def frame_with_column(c: Context, frame: Vector, subscript: Value | None, value: Value) -> Value:
    c.r.spend(len(frame) // _COPIED_IN_A_STEP, c.site)
    places, names = _places(c, subscript, headers(frame), "V")
    if len(places) != 1 or places[0] > len(frame):
        raise NotFollowedError("a subscript is out of bounds")
    column = stretched(c, value, height(frame))
    if isinstance(column, Vector):
        column.unread = None
        if column.names and column.kind != "list" and not frame.inherits("tbl_df"):
            column = column.with_attrs({"names": None})
    return like(frame, names, [*frame.items[: places[0]], column, *frame.items[places[0] + 1 :]])


def frame_operation(c: Context, op: str, left: Vector, right: Vector) -> Value:
    frames = [x for x in (left, right) if x.is_frame]
    count, names = height(frames[0]), headers(frames[0])
    if (height(frames[-1]), len(frames[-1])) != (count, len(names)):
        raise NotFollowedError("data frames of different sizes do not fit each other")
    pairs = zip(*(_operands(c, x, count, len(names)) for x in (left, right)), strict=True)
    columns = [binary(c, op, a, b) for a, b in pairs]
    rows = own_row_names(frames[0]) or own_row_names(frames[-1])
    result = new_frame(names, columns, rows or count)
    return result if op in ARITHMETIC else _as_matrix(c, result)


def _operands(c: Context, x: Vector, rows: int, columns: int) -> list[Value]:
    """One for each column."""
    if x.kind == "list":
        if len(x) not in (1, columns):
            raise NotFollowedError(f"a list of {len(x)} is combined with {columns} columns")
        return x.items if len(x) == columns else x.items * columns
    if len(x) <= 1:
        return [with_items(x, x.items)] * columns
    items = x.items * -(-c.reserve(rows * columns) // len(x))
    return [with_items(x, items[k * rows : (k + 1) * rows]) for k in range(columns)]
