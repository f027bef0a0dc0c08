"""Tests of what a value is, and conversions."""

import math
from collections.abc import Callable, Mapping
from math import nan

from markovlint.sources.r.following import indexing
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import (
    as_floats,
    as_logicals,
    as_strings,
    as_vector,
    items_as,
    known,
)
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.numbers import Num, Number, bare
from markovlint.sources.r.following.values import (
    Env,
    Function,
    Kind,
    NotFollowedError,
    Quoted,
    Unknown,
    Value,
    Vector,
    doubles,
    list_of,
    logicals,
    strings,
)
from markovlint.sources.r.library.vectors.classes import MAY_BE_INTEGERS, storage
from markovlint.sources.r.library.vectors.shapes import as_array, mapped, names_of, shape, truth
from markovlint.sources.r.syntax import tree

_TESTS: Mapping[str, Callable[[Vector], object]] = {
    "null": lambda x: x.kind == "null",
    "numeric": lambda x: x.kind == "double" and "levels" not in x.attrs,
    "character": lambda x: x.kind == "character",
    "logical": lambda x: x.kind == "logical",
    "list": lambda x: x.kind == "list",
    "atomic": lambda x: x.kind != "list",
    "vector": lambda x: x.kind != "null" and set(x.attrs) <= {"names"},
    "matrix": lambda x: len(x.dim or ()) == 2,
    "array": lambda x: x.dim,
    "factor": lambda x: x.inherits("factor"),
    "ordered": lambda x: x.inherits("ordered"),
    "double": lambda x: _type(x) == "double",
    "integer": lambda x: _type(x) == "integer" and "levels" not in x.attrs,
}
_TESTS_OF_NUMBERS: Mapping[str, Callable[[float], bool]] = {
    "na": math.isnan,
    "finite": math.isfinite,
    "infinite": math.isinf,
}


def _type(x: Vector) -> str:
    if not (found := storage(x) if x.kind == "double" else "NULL" if x.kind == "null" else x.kind):
        raise NotFollowedError(MAY_BE_INTEGERS)
    return found


def _register_test(name: str) -> None:
    @builtin(f"is.{name}")
    def _is(c: Context, x: Value) -> Value:
        return truth(isinstance(x, Vector) and _TESTS[name](x))


def _tested(c: Context, x: Vector, name: str) -> list[bool]:
    c.reserve(len(x))
    if x.kind == "list":
        parts = [one if isinstance(one, Function | Env) else as_vector(one) for one in x.items]
        if x.is_frame:
            return [flag for part in parts for flag in _tested(c, as_vector(part), name)]
        return [
            isinstance(part, Vector) and len(part) == 1 and part.kind != "list" and _tested(c, part, name)[0]
            for part in parts
        ]
    if x.kind == "character":
        return [name == "na" and item is None for item in x.items]
    return list(map(_TESTS_OF_NUMBERS[name], as_floats(x)))


def _register_test_of_each(name: str) -> None:
    @builtin(f"is.{name}")
    def _is(c: Context, x: Vector) -> Value:
        if x.kind == "list" and name != "na":
            raise NotFollowedError("a list stands where numbers are needed")
        blank = x.is_frame and Vector("list", [logicals([None] * len(x.attrs["row.names"]))] * len(x), x.attrs)
        return Vector("logical", _tested(c, x, name), shape(as_array(c, blank) if blank else x))


for _name in _TESTS:
    _register_test(_name)
for _name in _TESTS_OF_NUMBERS:
    _register_test_of_each(_name)


@builtin("is.nan")
def _is_nan(c: Context, x: Vector) -> Value:
    def is_nan(number: Number) -> bool:
        """NA and NaN are held alike, but NaN is what comes of numbers that are all there."""
        if not math.isnan(known(number := bare(number))):
            return False
        if isinstance(number, Num) and number.args and not any(map(math.isnan, number.args)) and number.op != "opaque":
            return True
        raise NotFollowedError("NaN is not told from NA")

    flags = list(map(is_nan, x.items)) if x.kind == "double" else [False] * len(as_logicals(x))
    return Vector("logical", flags, shape(x))


@builtin("anyNA")
def _any_na(c: Context, x: Vector) -> Value:
    return truth(any(_tested(c, x, "na")))


@builtin("typeof")
def _typeof(c: Context, x: Vector) -> Value:
    return strings([_type(x)])


@builtin("as.numeric", "as.double")
def _as_numeric(c: Context, x: Value | Unknown) -> Value:
    return mapped(c, x, lambda x: doubles(items_as(x, "double")))


@builtin("as.integer")
def _as_integer(c: Context, x: Value | Unknown) -> Value:
    def whole(number: Number) -> Number:
        value = float(number)
        if abs(value) < 2**31 and value.is_integer() and not isinstance(number, Num):
            return number
        return c.opaque(math.trunc(value) if abs(value) < 2**31 else nan, "as.integer", number)

    return mapped(c, x, lambda x: doubles(list(map(whole, items_as(x, "double")))))


@builtin("as.logical")
def _as_logical(c: Context, x: Vector) -> Value:
    return logicals(as_logicals(strings(as_strings(x)) if "levels" in x.attrs else x))


@builtin("as.character")
def _as_character(c: Context, x: Value) -> Value:
    if isinstance(x, Quoted):
        if not isinstance(x.expr, tree.Name):
            raise NotFollowedError("code is not followed as text")
        return strings([x.expr.id])
    return strings(as_strings(x))


@builtin("as.list")
def as_list(c: Context, x: Value, all_names: bool = False) -> Value:
    if isinstance(x, Env):
        # R gives a function's own variables before its arguments, the latest first.
        params = [one.name for one in x.frame.function.definition.params] if x.frame else []
        names = [name for name in reversed(x.variables) if name not in params] + [name for name in params if name]
        names = [name for name in names if name in x.variables and name != "..." and (all_names or name[0] != ".")]
        absent = c.unknown("an argument is not given")
        return list_of([absent if x.variables[name] is None else indexing.member(c, x, name) for name in names], names)
    if (whole := as_vector(x)).kind == "list" and not whole.is_frame:
        return whole
    return list_of(list(whole.elements()), names_of(whole))


@builtin("as.vector")
def _as_vector(c: Context, x: Value | Unknown, mode: str = "any") -> Value:
    def plain(x: Vector) -> Value:
        if mode == "list" or (x.kind == "list" and mode == "any"):
            return as_list(c, x)
        if mode == "character" or (mode == "any" and "levels" in x.attrs):
            return strings(as_strings(x))
        kinds: Mapping[str, Kind] = {"any": x.kind, "numeric": "double", "double": "double", "logical": "logical"}
        return Vector(kinds[mode], items_as(x, kinds[mode]))

    return mapped(c, x, plain)


@builtin("storage.mode<-", "mode<-")
def _set_mode(c: Context, x: Vector, value: str) -> Value:
    found = as_vector(_as_integer(c, x) if value == "integer" else _as_vector(c, x, value))
    return Vector(found.kind, found.items, x.attrs)
