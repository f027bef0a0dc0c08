"""The commonest functions of stringr."""

from markovlint.sources.r.following.builtins import builtin, constant, exported
from markovlint.sources.r.following.coercion import as_floats, as_str, as_strings
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.values import NotFollowedError, Value, Vector, list_of, logicals, strings
from markovlint.sources.r.library.patterns import compiled, replaced
from markovlint.sources.r.library.strings import each_text, joined

for _name, _package, _same in (
    ("str_to_lower", "base", "tolower"),
    ("str_to_upper", "base", "toupper"),
    ("str_length", "base", "nchar"),
    ("str_glue", "glue", "glue"),
):
    if _function := exported(_package, _same):
        constant(_name, _function, "stringr")


def _pattern(pattern: Vector) -> tuple[str, bool]:
    """With whether it is to be taken letter for letter. stringr's `[:punct:]` leaves out the symbols."""
    if len(pattern) != 1 or pattern.names or ":punct:" in as_str(pattern):
        raise NotFollowedError("only one plain pattern at a time is followed")
    return as_str(pattern), pattern.inherits("stringr_fixed")


@builtin("fixed", package="stringr")
def _fixed(c: Context, pattern: Vector) -> Value:
    return pattern.with_attrs({"class": ["stringr_fixed"]})


@builtin("str_c", package="stringr")
def _str_c(c: Context, dots: Dots, sep: str = "", collapse: str | None = None) -> Value:
    columns = [as_strings(value) for _, value in dots if not (isinstance(value, Vector) and value.kind == "null")]
    if any(None in one for one in columns):
        raise NotFollowedError("`str_c()` is not followed with NA")
    return joined(c, columns, sep, collapse)


@builtin("str_detect", package="stringr")
def _str_detect(c: Context, string: Vector, pattern: Vector, negate: bool = False) -> Value:
    text, fixed = _pattern(pattern)
    search = compiled(c, text, subjects := as_strings(string), fixed=fixed).search
    return logicals([None if one is None else bool(search(one)) != negate for one in subjects], string.names)


@builtin("str_extract", package="stringr")
def _str_extract(c: Context, string: Vector, pattern: Vector) -> Value:
    text, fixed = _pattern(pattern)
    search = compiled(c, text, as_strings(string), fixed=fixed).search
    return each_text(c, string, lambda one: match[0] if (match := search(one)) else None)


@builtin("str_split", package="stringr")
def _str_split(c: Context, string: Vector, pattern: Vector) -> Value:
    marked = _replacing(c, string, pattern, "\0", 0)
    return list_of([strings(one.split("\0")) for one in marked.items], string.names)


def _replacing(c: Context, string: Vector, pattern: Vector, replacement: str, count: int) -> Vector:
    text, fixed = _pattern(pattern)
    return strings(replaced(c, text, replacement, string, count, fixed=fixed).items, string.names)


def _register(suffix: str, count: int) -> None:
    @builtin(f"str_replace{suffix}", package="stringr")
    def replace(c: Context, string: Vector, pattern: Vector, replacement: Vector) -> Value:
        return _replacing(c, string, pattern, _pattern(replacement)[0], count)

    @builtin(f"str_remove{suffix}", package="stringr")
    def remove(c: Context, string: Vector, pattern: Vector) -> Value:
        return _replacing(c, string, pattern, "", count)


_register("", 1)
_register("_all", 0)


@builtin("str_sub", package="stringr")
def _str_sub(c: Context, string: Vector, start: Vector | None = None, end: Vector | None = None) -> Value:
    (first,), (last,) = (map(int, as_floats(one)) if one else [usual] for one, usual in ((start, 1), (end, -1)))
    return each_text(c, string, lambda one: one[first - (first > 0) : None if last == -1 else last + (last < 0)])


@builtin("str_trim", package="stringr")
def _str_trim(c: Context, string: Vector) -> Value:
    return each_text(c, string, str.strip)


@builtin("str_pad", package="stringr")
def _str_pad(c: Context, string: Vector, width: Vector, side: str = "left", pad: str = " ") -> Value:
    (size,), fill = as_floats(width), {"left": str.rjust, "right": str.ljust}[side]
    c.reserve(size * len(string))
    return each_text(c, string, lambda one: fill(one, int(size), pad))
