"""`[`, `[[` and `$`, and their assignments."""

from collections.abc import Sequence
from typing import Any

from markovlint.sources.r.following.coercion import (
    UnknownError,
    as_str,
    as_strings,
    as_vector,
    common_kind,
    items_as,
)
from markovlint.sources.r.following.context import LONGEST_TAGGED, Context
from markovlint.sources.r.following.numbers import Num
from markovlint.sources.r.following.operators import note_recycling
from markovlint.sources.r.following.subscripts import NOWHERE, Subscripts, in_array, in_vector, shape_of
from markovlint.sources.r.following.values import (
    MISSING,
    NULL,
    Env,
    NotFollowedError,
    Promise,
    Unknown,
    Value,
    Vector,
    list_of,
    strings,
)


def picked(x: Vector, places: Sequence[int]) -> Vector:
    """With their names, and a factor's levels. A place that is not there gives NA."""
    items, size, missing = x.items, len(x), MISSING[x.kind]
    attrs = {key: x.attrs[key] for key in ("levels", "class") if key in x.attrs}
    if names := x.names or (x.names_along(0) if len(x.dim or ()) == 1 else None):
        attrs["names"] = [names[i] if 0 <= i < size else "<NA>" for i in places]
    return Vector(x.kind, [items[i] if 0 <= i < size else missing for i in places], attrs)


def part(c: Context, target: Value, subscripts: Subscripts, drop: bool | None = None) -> Value:
    """`x[...]`."""
    x = as_vector(target)
    if x.is_frame:
        from markovlint.sources.r.following.frames import frame_part

        return frame_part(c, x, subscripts, drop)
    if x.kind == "null":
        return NULL
    if len(subscripts) > 1:
        places, axes = in_array(c, x, subscripts)
        items = x.items
        found = Vector(x.kind, [items[i] for i in places], shape_of(x, axes, drop is not False))
    elif not subscripts or subscripts[0] is None:
        x.unread = None
        return x
    else:
        found = picked(x, places := in_vector(c, x, subscripts[0]))
    if x.unread:
        x.unread.difference_update(places)
    return found


def element(c: Context, target: Value, subscripts: Subscripts) -> Value:
    """`x[[...]]`."""
    if isinstance(target, Env) and subscripts and subscripts[0]:
        return member(c, target, as_str(subscripts[0]))
    x = as_vector(target)
    if x.kind == "null":
        return NULL
    if x.is_frame and len(subscripts) == 2:
        return element(c, element(c, x, subscripts[1:]), subscripts[:1])
    places = in_array(c, x, subscripts)[0] if len(subscripts) != 1 else in_vector(c, x, subscripts[0])
    if places == [NOWHERE] and x.kind == "list":
        return NULL
    if len(places) != 1 or not 0 <= places[0] < len(x):
        raise NotFollowedError("a subscript is out of bounds")
    if x.unread:
        x.unread.discard(places[0])
    return x.element(places[0])


def member(c: Context, target: Value, name: str) -> Value:
    """`x$name`, which also takes the start of a name."""
    if isinstance(target, Env):
        found = target.variables.get(name, NULL)
        found = c.force(found) if isinstance(found, Promise) else found
        if isinstance(found, Vector):
            found.unread = None
        return found
    x = as_vector(target)
    if x.kind not in ("list", "null"):
        raise NotFollowedError("`$` is used on a vector that is no list")
    if (exact := x.get(name)) is not None:
        return exact
    longer = [] if x.inherits("tbl_df") else [i for i, own in enumerate(x.names or ()) if own.startswith(name)]
    return x.element(longer[0]) if len(longer) == 1 else NULL


def with_part(c: Context, target: Value, subscripts: Subscripts, value: Value, name: str = "") -> Value:
    """`x[...] <- value`. The numbers are tagged with `name`, and with the place of `c`."""
    x = as_vector(target)
    if x.is_frame:
        from markovlint.sources.r.following.frames import frame_with_part

        return frame_with_part(c, x, subscripts, value, name)
    subscript = subscripts[0] if subscripts else None
    places = in_array(c, x, subscripts)[0] if len(subscripts) > 1 else in_vector(c, x, subscript)
    new = _fitted(c, x, value, len(places))
    if new.kind == "null" and x.kind == "list":
        return _without(x, places)
    if not places:  # it takes the other's kind all the same
        kind = common_kind([x.kind, new.kind])
        return x if not x.items or kind == x.kind or "levels" in x.attrs else Vector(kind, items_as(x, kind), x.attrs)
    if not new.items or (len(subscripts) > 1 and len(places) % len(new)):
        raise NotFollowedError(f"{len(new)} values are put into {len(places)} places")
    if "levels" in x.attrs:
        codes = {level: float(i) for i, level in enumerate(x.attrs["levels"], 1)}
        new = Vector("double", [codes.get(label, MISSING["double"]) for label in as_strings(new)])
    x, places = _with_room(c, _owned(c, x, new), places, subscript)
    items = items_as(new, x.kind)
    if len(items) != len(places):
        items = (items * -(-len(places) // len(items)))[: len(places)]
    if x.kind == "double" and len(places) <= LONGEST_TAGGED and "levels" not in x.attrs:
        items = c.tagged("at", name, items, x.attrs, places, len(new))
        note_recycling(c, len(new), items)
    _store(c, x, places, items, is_one=len(new) == len(places) or len(places) == 1)
    return x


def _fitted(c: Context, x: Vector, value: Value, count: int) -> Vector:
    if isinstance(value, Unknown):
        if x.kind == "list" and count == 1:
            return list_of([value])
        if x.kind not in ("double", "logical"):
            raise UnknownError(value)
        c.record.lost.append(("", value, c.site))
        return value.guess if value.guess and len(value.guess) == count else c.guessed(value.of(value))
    return value if isinstance(value, Vector) else list_of([value])


def _owned(c: Context, x: Vector, new: Vector) -> Vector:
    """One that may be changed in place, of a kind that holds the new items too."""
    kind = common_kind((x.kind, new.kind))
    if x.unread is None or kind != x.kind:
        c.reserve(len(x))
        x = Vector(kind, list(items_as(x, kind)), x.attrs)
        x.unread = set()
    return x


def _with_room(c: Context, x: Vector, places: list[int], subscript: Value | None) -> tuple[Vector, list[int]]:
    size, names = len(x), x.names
    if NOWHERE in places and isinstance(subscript, Vector) and subscript.kind == "character":
        names = list(names or [""] * size)
        names += dict.fromkeys(key for key, place in zip(subscript.items, places, strict=True) if place == NOWHERE)
        c.reserve(len(names) * len(places))
        places = [names.index(key) for key in subscript.items]
    if (longer := max(places) + 1) > size:
        x.items += [MISSING[x.kind]] * c.reserve(longer - size)
        attrs = {key: one for key, one in x.attrs.items() if not key.startswith("dim")}
        x.attrs = attrs | {"names": names + [""] * (c.reserve(longer) - len(names))} if names else attrs
    return x, places


def _store(c: Context, x: Vector, places: list[int], items: list[Any], is_one: bool) -> None:
    """`is_one` says that each place is given a value of its own, and not a filling."""
    unread = x.unread
    assert unread is not None
    for place, item in zip(places, items, strict=True):
        if place == NOWHERE:
            continue
        if place in unread and isinstance(item, Num) and isinstance(old := x.items[place], Num):
            c.record.overwritten.append((old, item))
        x.items[place] = item
    unread.update(places) if is_one else unread.difference_update(places)


def _without(x: Vector, places: Sequence[int]) -> Vector:
    gone = set(places)
    kept = picked(x, [i for i in range(len(x)) if i not in gone])
    return Vector("list", kept.items, {**x.attrs, **kept.attrs}) if x.is_frame else kept


def with_element(c: Context, target: Value, subscripts: Subscripts, value: Value, name: str = "") -> Value:
    """`x[[...]] <- value`."""
    if isinstance(target, Env) and subscripts and subscripts[0]:
        target.variables[as_str(subscripts[0])] = value
        return target
    x = as_vector(target)
    is_null = isinstance(value, Vector) and value.kind == "null"
    if x.is_frame and not is_null:
        from markovlint.sources.r.following.frames import frame_with_column

        if len(subscripts) == 1:
            return frame_with_column(c, x, subscripts[0], value)
        return with_part(c, x, subscripts, value, name)
    if x.kind in ("list", "null") and is_null:
        return _without(x, in_vector(c, x, subscripts[0]))
    if x.kind in ("list", "null"):
        return with_part(c, x if x.kind == "list" else list_of([]), subscripts, list_of([value]))
    if isinstance(value, Vector) and len(value) != 1:
        raise NotFollowedError(f"{len(value)} values are put into one place")
    return with_part(c, x, subscripts, value, name)


def with_member(c: Context, target: Value, name: str, value: Value) -> Value:
    """`x$name <- value`."""
    if isinstance(target, Vector) and target.kind not in ("list", "null"):
        target = Vector("list", items_as(target, "list"), {"names": target.names} if target.names else {})
    return with_element(c, target, [strings([name])], value)
