"""Joining and cutting text."""

from collections.abc import Callable
from typing import Any

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_floats, as_strings
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.numbers import Num
from markovlint.sources.r.following.operators import recycled
from markovlint.sources.r.following.values import Kind, Value, Vector, strings
from markovlint.sources.r.library.frames import checked_names
from markovlint.sources.r.library.output import show_with_labels


def show_results(c: Context, dots: Dots) -> None:
    """Scripts print totals without keeping them. A number with no history is no total."""
    shown: Dots = [
        (name, one)
        for name, one in dots
        if isinstance(one, Vector)
        and (one.kind == "character" or any(isinstance(item, Num) and item.args for item in one.items[:100]))
    ]
    if any(isinstance(one, Vector) and one.kind == "double" for _, one in shown):
        show_with_labels(c, shown)


def texts(value: Value) -> list[str]:
    return ["NA" if one is None else one for one in as_strings(value)]


def joined(c: Context, columns: list[list[str]], sep: str, collapse: str | None = None) -> Vector:
    columns = recycled(c, *columns) if columns else []
    c.reserve(sum(sum(map(len, one)) + len(one) * (len(sep) + len(collapse or "")) for one in columns))
    rows = [sep.join(row) for row in zip(*columns, strict=True)]
    return strings(rows if collapse is None else [collapse.join(rows)])


@builtin("paste", dots_take_unknown=True)
def _paste(c: Context, dots: Dots, sep: str = " ", collapse: str | None = None) -> Value:
    show_results(c, dots)
    columns = [texts(value) for _, value in dots]
    return joined(c, [one or [""] for one in columns] if any(columns) else [], sep, collapse)


@builtin("paste0", dots_take_unknown=True)
def _paste0(c: Context, dots: Dots, collapse: str | None = None) -> Value:
    return _paste(c, dots, "", collapse)


@builtin("toString")
def _to_string(c: Context, x: Vector, collapse: str = ", ") -> Value:
    return joined(c, [texts(x)], "", collapse)


def each_text(c: Context, x: Vector, change: Callable[[str], Any], kind: Kind = "character") -> Vector:
    """NA stays NA, and the shape is kept."""
    items = as_strings(x)
    c.reserve(sum(len(one or "") + 1 for one in items))
    missing = float("nan") if kind == "double" else None
    attrs = {key: one for key, one in x.attrs.items() if key in ("names", "dim", "dimnames")}
    return Vector(kind, [missing if one is None else change(one) for one in items], attrs)


@builtin("nchar")
def _nchar(c: Context, x: Vector) -> Value:
    return each_text(
        c, x if x.kind == "character" else Vector("character", texts(x), x.attrs), lambda one: float(len(one)), "double"
    )


@builtin("nzchar")
def _nzchar(c: Context, x: Vector) -> Value:
    return Vector("logical", [one != "" for one in as_strings(x)], x.attrs if x.kind == "character" else {})


@builtin("toupper")
def upper(c: Context, x: Vector) -> Value:
    return each_text(c, x, str.upper)


@builtin("tolower")
def lower(c: Context, x: Vector) -> Value:
    return each_text(c, x, str.lower)


@builtin("trimws")
def trimmed(c: Context, x: Vector, which: str = "both") -> Value:
    strip = {"b": str.strip, "l": str.lstrip, "r": str.rstrip}[which[0]]
    return each_text(c, x, lambda one: strip(one, " \t\r\n"))


def _pairwise(c: Context, kind: Kind, change: Callable[..., Any], *columns: list[Any]) -> Vector:
    rows = list(zip(*recycled(c, *columns), strict=True))
    c.reserve(sum(len(row[0] or "") for row in rows))
    return Vector(kind, [None if any(one is None or one != one for one in row) else change(*row) for row in rows])


def _cut(text: str, first: float, last: float) -> str:
    return text[max(int(first), 1) - 1 : max(int(last), 0)]


@builtin("substring")
def _substring(c: Context, text: Vector, first: Vector, last: Vector | None = None) -> Value:
    found = _pairwise(c, "character", _cut, as_strings(text), as_floats(first), as_floats(last) if last else [1e6])
    return found.with_attrs(text.attrs) if text.kind == "character" and len(found) == len(text) else found


@builtin("substr")
def _substr(c: Context, x: Vector, start: Vector, stop: Vector) -> Value:
    return _substring(c, x, *(Vector(one.kind, one.items[: len(x)]) for one in (start, stop)))


@builtin("startsWith")
def _starts_with(c: Context, x: Vector, prefix: Vector) -> Value:
    return _pairwise(c, "logical", str.startswith, as_strings(x), as_strings(prefix))


@builtin("endsWith")
def _ends_with(c: Context, x: Vector, suffix: Vector) -> Value:
    return _pairwise(c, "logical", str.endswith, as_strings(x), as_strings(suffix))


@builtin("strrep")
def _strrep(c: Context, x: Vector, times: int) -> Value:
    return each_text(c, x, lambda one: one * (c.reserve(len(x) * len(one) * times) and times))


@builtin("make.names")
def _make_names(c: Context, names: Vector, unique: bool = False) -> Value:
    found = each_text(c, strings(texts(names)), lambda one: checked_names([one])[0])
    return strings(checked_names(texts(names))) if unique else found
