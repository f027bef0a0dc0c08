"""The verbs of dplyr that choose, make and summarise columns."""

from collections.abc import Iterator, Sequence

from markovlint.sources.r.following.builtins import builtin, matched
from markovlint.sources.r.following.coercion import as_int, as_str, as_strings, as_vector
from markovlint.sources.r.following.columns import (
    as_frame,
    cells,
    column_named,
    columns_of,
    flat,
    headers,
    height,
    joined,
    like,
    new_frame,
    reserve_frame,
    stretched,
)
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.values import (
    NotFollowedError,
    Promise,
    Promises,
    Value,
    Vector,
    doubles,
    list_of,
)
from markovlint.sources.r.library.frames import named_value, title_of
from markovlint.sources.r.library.tidy_columns import (
    Chosen,
    chosen,
    group_names,
    grouped,
    groups,
    masked,
)
from markovlint.sources.r.syntax import tree

Columns = dict[str, Value]


def group_columns(c: Context, frame: Vector, rows: Sequence[int]) -> Columns:
    """Row by row, a column that is a list gives its element."""
    reserve_frame(c, len(rows), len(frame))
    columns = columns_of(frame)
    if len(rows) < height(frame):
        columns = {name: cells(column, rows) for name, column in columns.items()}
    return columns


def visible(frame: Vector, columns: Columns) -> Columns:
    if not frame.inherits("rowwise_df"):
        return columns
    return {key: x.items[0] if isinstance(x, Vector) and x.kind == "list" else x for key, x in columns.items()}


def _results(c: Context, arg: tuple[str | None, Promise], columns: Columns, size: int, keys: list[str]) -> Dots:
    """The columns that one argument makes."""
    name, promise = arg
    if name in (".keep", ".before", ".after", ".drop", ".add", ".groups"):
        raise NotFollowedError(f"the argument `{name}` is not followed here")
    if not name and isinstance(expr := promise.expr, tree.Call) and tree.called(expr) == "across":
        return list(_across(c, c.r.promises(expr.args, promise.env), columns, size, keys))
    value = masked(c, promise, columns, size)
    if not name and as_vector(value).is_frame:
        return list(columns_of(as_vector(value)).items())
    return [(name or title_of(promise.expr), value)]


def _across(c: Context, args: Promises, columns: Columns, size: int, keys: list[str]) -> Iterator[tuple[str, Value]]:
    bound = matched([".cols", ".fns", ".names"], args, "across", loose=True)[0]
    free = {name: column for name, column in columns.items() if name not in keys}
    frame = new_frame(list(free), list(free.values()), 0)
    given = masked(c, bound[".fns"], columns, size) if ".fns" in bound else None
    is_list = isinstance(given, Vector) and given.kind == "list"
    functions = as_vector(given) if given and is_list else list_of([given])
    pattern = as_str(c.force(bound[".names"])) if ".names" in bound else "{.col}_{.fn}" if is_list else "{.col}"
    for k, name in (chosen(c, frame, [(None, bound[".cols"])]) if ".cols" in bound else dict(enumerate(free))).items():
        for i in c.rounds(len(functions)):
            title = pattern.replace("{.col}", name).replace("{col}", name)
            title = title.replace("{.fn}", (functions.names and functions.names[i]) or str(i + 1))
            if "{" in title:
                raise NotFollowedError("this pattern for the names of columns is not followed")
            yield title, c.call(c.r.as_function(functions.items[i], c), frame.items[k]) if given else frame.items[k]


def _worked_out(
    c: Context, frame: Vector, dots: Promises, parts: list[list[int]], keys: list[str], is_summary: bool = False
) -> dict[str, Value | None]:
    """The new columns, one group below another. None for one that is removed."""
    tables, made = [group_columns(c, frame, rows) for rows in parts], dict[str, Value | None]()
    for arg in dots:
        pieces: dict[str, list[Value]] = {}
        for g in c.rounds(len(parts)):
            for name, value in _results(c, arg, visible(frame, tables[g]), len(parts[g]), keys):
                assert name
                if isinstance(value, Vector) and value.kind == "null":
                    tables[g].pop(name, None)
                    made[name] = None
                    continue
                value = named_value(c, name, arg[1], value)
                tables[g][name] = stretched(c, value, 1 if is_summary else len(parts[g]))
                pieces.setdefault(name, []).append(tables[g][name])
        made |= {name: found[0] if len(parts) == 1 else joined(found) for name, found in pieces.items()}
    return made


def mutated(c: Context, frame: Vector, dots: Promises, by: Promise | None = None) -> tuple[Columns, list[str]]:
    """All the columns, and the names of those that the arguments make."""
    (keys, parts), columns = groups(c, as_frame(frame), by), columns_of(frame)
    order = [i for rows in parts for i in rows]
    back, made = sorted(range(len(order)), key=order.__getitem__), _worked_out(c, frame, dots, parts, keys)
    for name, column in made.items():
        if column is None:
            columns.pop(name, None)
        else:
            columns[name] = column if len(parts) == 1 else cells(column, back)
    return columns, [name for name in made if name in columns]


def _with(frame: Vector, columns: Columns, names: Sequence[str]) -> Vector:
    return like(frame, names, [columns[name] for name in names])


@builtin("mutate", package="dplyr")
def _mutate(
    c: Context,
    _data: Vector,
    dots: Promises,
    _by: Promise | None = None,
    _before: Promise | None = None,
    _after: Promise | None = None,
) -> Value:
    columns = mutated(c, _data, dots, _by)[0]
    frame = _with(_data, columns, list(columns))
    new = {k: name for k, name in enumerate(columns) if name not in headers(_data)}
    return _moved(c, frame, new, _before, _after) if _before or _after else frame


@builtin("transmute", package="dplyr")
def _transmute(c: Context, _data: Vector, dots: Promises) -> Value:
    columns, made = mutated(c, _data, dots)
    return _with(_data, columns, [*(name for name in group_names(_data) if name not in made), *made])


@builtin("summarise", "summarize", package="dplyr")
def _summarise(c: Context, _data: Vector, dots: Promises, _by: Promise | None = None, _groups: str = "") -> Value:
    keys, parts = groups(c, as_frame(_data), _by)
    if keys and not height(_data):
        raise NotFollowedError("there are no rows to summarise")
    columns = {name: cells(column_named(_data, name), [rows[0] for rows in parts]) for name in keys}
    columns |= {name: x for name, x in _worked_out(c, _data, dots, parts, keys, is_summary=True).items() if x}
    frame = like(_data, list(columns), list(columns.values()), len(parts))
    if _by or "groups" not in _data.attrs:
        return frame
    how = _groups or ("keep" if _data.inherits("rowwise_df") else "drop_last")
    return grouped(frame, {"keep": keys, "drop_last": keys[:-1], "drop": []}[how])


@builtin("group_by", package="dplyr")
def _group_by(c: Context, _data: Vector, dots: Promises, _add: bool = False) -> Value:
    columns, made = mutated(c, grouped(as_frame(_data), []), dots)
    return grouped(_with(_data, columns, list(columns)), list(dict.fromkeys([*group_names(_data) * _add, *made])))


@builtin("ungroup", package="dplyr")
def _ungroup(c: Context, x: Vector) -> Value:
    return grouped(x, []) if "groups" in x.attrs else x


@builtin("rowwise", package="dplyr")
def _rowwise(c: Context, data: Vector, dots: Promises) -> Value:
    return grouped(data, list(chosen(c, data, dots).values()) or group_names(data), "rowwise_df")


def _picked(frame: Vector, choice: Chosen) -> Vector:
    """The groups follow their columns' new names."""
    found, keys = like(frame, list(choice.values()), [frame.items[k] for k in choice]), group_names(frame)
    return (
        grouped(found, [choice[headers(frame).index(key)] for key in keys], frame.attrs["class"][0]) if keys else found
    )


@builtin("select", package="dplyr")
def _select(c: Context, _data: Vector, dots: Promises) -> Value:
    choice = chosen(c, _data, dots)
    keys = {k: name for name in group_names(_data) if (k := headers(_data).index(name)) not in choice}
    return _picked(_data, keys | choice)


@builtin("rename", package="dplyr")
def _rename(c: Context, _data: Vector, dots: Promises) -> Value:
    return _picked(_data, dict(enumerate(headers(_data))) | chosen(c, _data, dots))


@builtin("relocate", package="dplyr")
def _relocate(
    c: Context, _data: Vector, dots: Promises, _before: Promise | None = None, _after: Promise | None = None
) -> Value:
    return _moved(c, _data, chosen(c, _data, dots), _before, _after)


def _moved(c: Context, frame: Vector, moved: Chosen, before: Promise | None, after: Promise | None) -> Vector:
    cut = (
        min(chosen(c, frame, [(None, before)]))
        if before
        else max(chosen(c, frame, [(None, after)])) + 1
        if after
        else 0
    )
    rest = {k: name for k, name in enumerate(headers(frame)) if k not in moved}
    return _picked(frame, {k: name for k, name in rest.items() if k < cut} | moved | rest)


@builtin("pull", package="dplyr")
def _pull(c: Context, _data: Vector, var: Promise | None = None, name: Promise | None = None) -> Value:
    places: Columns = {key: doubles([k + 1.0]) for k, key in enumerate(headers(as_frame(_data)))}

    def column(promise: Promise | None) -> Value:
        key = as_vector(masked(c, promise, places, 0)) if promise else doubles([-1.0])
        if key.kind == "character":
            return column_named(_data, as_str(key))
        return _data.element(k - 1 if (k := as_int(key)) > 0 else k)

    return flat(column(var)).with_attrs({"names": as_strings(column(name))}) if name else column(var)
