"""What data frames are made of. A column may be Unknown, and the row names still say how long it is."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from markovlint.sources.r.following.coercion import as_strings, as_vector, common_kind, items_as, known
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.values import MISSING, NotFollowedError, Unknown, Value, Vector

PLAIN = ["data.frame"]
TIBBLE = ["tbl_df", "tbl", "data.frame"]
_ITEMS_IN_A_COLUMN = 25
"""An empty column, or a row's name, takes the memory of about this many items."""


@lru_cache(maxsize=4)
def counted(count: int, start: int = 0) -> list[str]:
    """The caller must not change it."""
    return list(map(str, range(start + 1, start + count + 1)))


def new_frame(
    names: Sequence[str], columns: Sequence[Value], rows: list[str] | int, classes: list[str] = PLAIN
) -> Vector:
    rows = counted(rows) if isinstance(rows, int) else rows
    return Vector("list", list(columns), {"names": list(names), "row.names": rows, "class": classes})


def like(frame: Vector, names: Sequence[str], columns: Sequence[Value], rows: list[str] | int | None = None) -> Vector:
    """With the class and the groups of `frame`, and with its rows unless others are given."""
    made = new_frame(names, columns, frame.attrs["row.names"] if rows is None else rows, frame.attrs["class"])
    return Vector("list", made.items, {**frame.attrs, **made.attrs})


def reserve_frame(c: Context, rows: int, columns: int) -> None:
    c.reserve(rows * (columns + 2) + columns * _ITEMS_IN_A_COLUMN)


def as_frame(value: Value) -> Vector:
    if not (frame := as_vector(value)).is_frame:
        raise NotFollowedError("a data frame is needed here")
    return frame


def height(frame: Vector) -> int:
    return len(frame.attrs["row.names"])


def headers(frame: Vector) -> list[str]:
    return frame.names or [""] * len(frame)


def columns_of(frame: Vector) -> dict[str, Value]:
    if len(found := dict(zip(headers(frame), frame.items, strict=True))) < len(frame):
        raise NotFollowedError("two columns have the same name")
    return found


def column_named(frame: Vector, name: str) -> Value:
    if (column := frame.get(name)) is None:
        raise NotFollowedError(f"there is no column `{name}`")
    return column


def own_row_names(frame: Vector) -> list[str] | None:
    """None if they only count the rows."""
    rows: list[str] = frame.attrs["row.names"]
    return None if rows is (numbers := counted(len(rows))) or rows == numbers else rows


def made_unique(names: Sequence[str], sep: str = ".") -> list[str]:
    """As `make.unique`."""
    taken, counts, found = set(names), dict[str, int](), []
    for name in names:
        new = name
        while name in counts and new in taken:
            counts[name] += 1
            new = f"{name}{sep}{counts[name]}"
        counts.setdefault(name, 0)
        taken.add(new)
        found.append(new)
    return found


def with_items(column: Vector, items: list[Any]) -> Vector:
    """Of the same kind and levels, without names."""
    return Vector(column.kind, items, {key: column.attrs[key] for key in ("levels", "class") if key in column.attrs})


def flat(column: Value) -> Vector:
    """One that has an item for each row."""
    vector = as_vector(column)
    if vector.is_frame or any(size != 1 for size in (vector.dim or ())[1:]):
        raise NotFollowedError("a column that is itself a table is not followed")
    return vector


def cells(column: Value, rows: Sequence[int]) -> Value:
    """A row that is not there gives NA."""
    if isinstance(column, Unknown):
        return column.of(column)
    x = flat(column)
    items, size, missing = x.items, len(x), MISSING[x.kind]
    found = with_items(x, [items[i] if 0 <= i < size else missing for i in rows])
    if names := x.names:
        return found.with_attrs({"names": [names[i] if 0 <= i < size else "" for i in rows]})
    if len(x.dim or ()) == 2:
        titles = x.names_along(1)
        return found.with_attrs({"dim": (len(rows), 1), "dimnames": [None, titles] if titles else None})
    return found


def rows_of(c: Context, frame: Vector, rows: Sequence[int], is_renumbered: bool = False) -> Vector:
    reserve_frame(c, len(rows), len(frame))
    names: list[str] | int = len(rows)
    if not is_renumbered and not frame.inherits("tbl_df"):
        own = frame.attrs["row.names"]
        names = made_unique([own[i] if 0 <= i < len(own) else "NA" for i in rows])
    return like(frame, headers(frame), [cells(column, rows) for column in frame.items], names)


def stretched(c: Context, column: Value, count: int) -> Value:
    """Recycled to fill so many rows."""
    if isinstance(column, Unknown):
        return column
    x = as_vector(column)
    size = height(x) if x.is_frame else x.dim[0] if x.dim else len(x)
    if size == count:
        return x
    if not size or count % size or (size > max(count, 1)):
        raise NotFollowedError(f"{size} values are put into {count} rows")
    return with_items(x, flat(x).items * (c.reserve(count) // size))


def joined(parts: Sequence[Value]) -> Value:
    """One column below another. Factors stay so if all the others are factors or NA."""
    if unknown := next((part for part in parts if isinstance(part, Unknown)), None):
        return unknown.of(*parts)
    vectors = list(map(flat, parts))
    if factors := [x for x in vectors if "levels" in x.attrs]:
        labels = [label for x in vectors for label in as_strings(x)]
        if any("levels" not in x.attrs and any(item is not None for item in x.items) for x in vectors):
            return Vector("character", labels)
        return factor_of(labels, [level for x in factors for level in x.attrs["levels"]])
    kind, items = common_kind(x.kind for x in vectors), []
    for x in vectors:
        items += items_as(x, kind)
    return Vector(kind, items)


def missing_in(x: Vector) -> list[bool]:
    if x.kind == "list":
        raise NotFollowedError("looking for NA in a list is not followed")
    return [(value := known(item)) != value if x.kind == "double" else item is None for item in x.items]


def factor_of(labels: Sequence[str | None], levels: Sequence[str | None]) -> Vector:
    codes = {level: float(i) for i, level in enumerate(dict.fromkeys(one for one in levels if one is not None), 1)}
    items = [MISSING["double"] if label is None else codes[label] for label in labels]
    return Vector("double", items, {"levels": list(codes), "class": ["factor"]})
