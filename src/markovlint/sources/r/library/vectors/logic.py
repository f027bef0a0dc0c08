"""Tests of truth and of equality, and choices by them."""

from collections.abc import Callable
from math import inf

from markovlint.sources.r.following import operators
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import UnknownError, as_logicals, as_vector, common_kind, items_as
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.values import (
    MISSING,
    Function,
    NotFollowedError,
    Promise,
    Quoted,
    Unknown,
    Value,
    Vector,
    logicals,
    strings,
)
from markovlint.sources.r.library.vectors.classes import MAY_BE_INTEGERS, storage
from markovlint.sources.r.library.vectors.shapes import as_array, filled, plain_items, shape, truth

_TOLERANCE = 1.5e-8


def _register_quantifier(name: str, decisive: bool) -> None:
    @builtin(name)
    def _quantifier(c: Context, dots: Dots, na_rm: bool = False) -> Value:
        flags = {flag for _, value in dots for flag in as_logicals(as_array(c, as_vector(value)))}
        return logicals([decisive if decisive in flags else None if None in flags and not na_rm else not decisive])


_register_quantifier("any", True)
_register_quantifier("all", False)


@builtin("isTRUE")
def _is_true(c: Context, x: Value) -> Value:
    return truth(isinstance(x, Vector) and x.kind == "logical" and x.items == [True])


@builtin("isFALSE")
def _is_false(c: Context, x: Value) -> Value:
    return truth(isinstance(x, Vector) and x.kind == "logical" and x.items == [False])


@builtin("xor")
def _xor(c: Context, x: Vector, y: Vector) -> Value:
    return operators.binary(c, "!=", *(Vector("logical", as_logicals(one), shape(one)) for one in (x, y)))


@builtin("ifelse")
def _ifelse(c: Context, test: Vector, yes: Promise, no: Promise) -> Value:
    flags = as_logicals(test)
    taken = {flag: c.force(branch) for flag, branch in ((True, yes), (False, no)) if flag in flags}
    if len(flags) == 1 and isinstance(only := next(iter(taken.values()), None), Unknown):
        return only.of(only, guess=only.guess if only.guess and len(only.guess) == 1 else None)
    # Beside numbers, what is not known is taken for numbers, and spreads only to its own places.
    is_numeric = any(isinstance(one, Vector) and one.kind == "double" for one in taken.values())
    parts = {
        flag: c.guessed(one.of(one)) if is_numeric and isinstance(one, Unknown) else as_vector(one)
        for flag, one in taken.items()
    }
    if not all(part.items for part in parts.values()):
        raise NotFollowedError("`ifelse()` has nothing to choose")
    kind = common_kind(["logical", *(part.kind for part in parts.values())])
    items = {flag: filled(c, items_as(part, kind), len(flags), kind) for flag, part in parts.items()}
    return Vector(
        kind, [MISSING[kind] if flag is None else items[flag][i] for i, flag in enumerate(flags)], shape(test)
    )


def _is_identical(c: Context, x: object, y: object) -> bool:
    for one in (x, y):
        if isinstance(one, Unknown):
            raise UnknownError(one)
    if not isinstance(x, Vector) or not isinstance(y, Vector):
        if x is not y and type(x) is type(y) and isinstance(x, Function | Quoted):
            raise NotFollowedError("code is not compared")
        return x == y
    c.r.spend(3 + len(x) // 10, c.site)
    if x.kind != y.kind or len(x) != len(y) or x.attrs.keys() != y.attrs.keys():
        return False
    if not all(_is_identical(c, x.attrs[key], y.attrs[key]) for key in x.attrs):
        return False
    if x.kind == "list":
        return all(_is_identical(c, a, b) for a, b in zip(x.items, y.items, strict=True))
    if plain_items(x) != plain_items(y):
        return False
    held = {storage(x), storage(y)} if x.kind == "double" else set()
    if held == {"double", None}:
        raise NotFollowedError(MAY_BE_INTEGERS)
    return held != {"double", "integer"}


@builtin("identical")
def _identical(c: Context, x: Value, y: Value) -> Value:
    return truth(_is_identical(c, x, y))


def _is_near(c: Context, x: Vector, y: Vector, tolerance: float, attrs: Callable[[Vector], object]) -> bool:
    c.r.spend(1 + len(x) // 10, c.site)
    if x.kind != y.kind or len(x) != len(y) or attrs(x) != attrs(y):
        return False
    if x.kind == "list":
        pairs = zip(map(as_vector, x.items), map(as_vector, y.items), strict=True)
        return all(_is_near(c, a, b, tolerance, attrs) for a, b in pairs)
    apart = [(a, b) for a, b in zip(plain_items(x), plain_items(y), strict=True) if a != b]
    if not apart or x.kind != "double" or "levels" in x.attrs or any(None in pair for pair in apart):
        return not apart
    gap, scale = sum(abs(a - b) for a, b in apart) / len(apart), sum(abs(a) for a, _ in apart) / len(apart)
    return bool((gap / scale if tolerance < scale < inf else gap) <= tolerance)


@builtin("all.equal")
def _all_equal(
    c: Context,
    target: Vector,
    current: Vector,
    tolerance: float = _TOLERANCE,
    check_attributes: bool = True,
    check_names: bool = True,
) -> Value:
    def attrs(x: Vector) -> object:
        if any(isinstance(one, Value) for one in x.attrs.values()) and check_attributes:
            raise NotFollowedError("attributes of the script's own are not compared")
        kept = {key: one for key, one in x.attrs.items() if key != "names" or check_names}
        return kept if check_attributes else (x.attrs.get("class"), min(len(x.dim or ()), 3))

    # R describes the differences, in words that are only ever printed.
    return truth(True) if _is_near(c, target, current, tolerance, attrs) else strings(["They differ"])
