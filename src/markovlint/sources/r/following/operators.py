"""R's operators, with recycling."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from markovlint.sources.r.following.coercion import as_floats, as_logicals, as_numbers, as_strings, as_vector, known
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.numbers import OPERATIONS, Num, Number, bare, idle_zeros
from markovlint.sources.r.following.record import Recycling
from markovlint.sources.r.following.values import NO_ATTRIBUTES, NotFollowedError, Unknown, Value, Vector, doubles

ARITHMETIC = ("+", "-", "*", "/", "^", "%%", "%/%")
COMPARISONS: Mapping[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
OPERATORS = (*ARITHMETIC, *COMPARISONS, "&", "|", ":")
AT_RANDOM = "it draws individuals at random"
_SHAPE = ("names", "dim", "dimnames", "dimnames.names")
_SPARSE_FROM = 3_000
"""In a vector this long, a product with a 0 that was typed is not worth a history."""
_MOST_ICERS = 60


def binary(c: Context, op: str, left: Value, right: Value) -> Value:
    if isinstance(left, Unknown) or isinstance(right, Unknown):
        return _of_unknown(c, op, left, right)
    a, b = as_vector(left), as_vector(right)
    if op == ":":
        return _sequence(c, a, b)
    if a.kind == "list" or b.kind == "list":
        if a.is_frame or b.is_frame:
            from markovlint.sources.r.following.frames import frame_operation

            return frame_operation(c, op, a, b)
        if op not in COMPARISONS:
            raise NotFollowedError("a list stands where numbers are needed")
    attrs = _attributes(a, b) if a.attrs or b.attrs else NO_ATTRIBUTES
    if op in ARITHMETIC:
        if "levels" in attrs:
            raise NotFollowedError("a factor stands where numbers are needed")
        results = _arithmetic(c, op, *recycled(c, as_numbers(a), as_numbers(b)))
        short, dim = min(len(a), len(b)), attrs.get("dim", ())
        if len(dim) == 2 and 1 < short == dim[1] != dim[0] and short < len(results):
            c.record.recyclings.append(Recycling(c.site, short, len(results), results, dim[0]))
        note_recycling(c, short, results)
        return Vector("double", results, attrs)
    shape = {key: attrs[key] for key in _SHAPE if key in attrs}
    if op in COMPARISONS:
        return Vector("logical", _compared(c, op, a, b), shape)
    pairs, decisive = zip(*recycled(c, as_logicals(a), as_logicals(b)), strict=True), op == "|"
    return Vector(
        "logical", [decisive if decisive in pair else None if None in pair else not decisive for pair in pairs], shape
    )


def unary(c: Context, op: str, operand: Value) -> Value:
    if isinstance(operand, Unknown):
        return operand.of(operand)
    x = as_vector(operand)
    if x.is_frame:
        return binary(c, "==", x, doubles([0.0])) if op == "!" else binary(c, op, doubles([0.0]), x)
    if op == "!":
        return Vector("logical", [None if item is None else not item for item in as_logicals(x)], x.attrs)
    return Vector("double", [c.op("neg", item) if op == "-" else item for item in as_numbers(x)], x.attrs)


def recycled(c: Context, *lists: list[Any]) -> list[list[Any]]:
    """All as long as the longest, or empty if one is."""
    longest = max(map(len, lists)) if all(lists) else 0
    c.reserve(longest)
    return [one if len(one) == longest else (one * -(-longest // max(len(one), 1)))[:longest] for one in lists]


def note_recycling(c: Context, short: int, results: Sequence[Number]) -> None:
    if short > 1 and len(results) % short:
        c.record.recyclings.append(Recycling(c.site, short, len(results), results))


def _attributes(a: Vector, b: Vector) -> Mapping[str, Any]:
    if a.dim and b.dim and a.dim != b.dim:
        raise NotFollowedError(f"arrays of {_size(a)} and {_size(b)} do not fit each other")
    longest = max(len(a), len(b)) if a.items and b.items else 0
    if any(x.dim and 1 < len(x) < longest for x in (a, b)):
        raise NotFollowedError("a vector is longer than the matrix that it is combined with")
    attrs = {key: one for x in (b, a) if len(x) == longest for key, one in x.attrs.items()}
    return {key: one for key, one in attrs.items() if key != "names"} if "dim" in attrs else attrs


def _size(array: Vector) -> str:
    return " by ".join(map(str, array.dim or ()))


def _arithmetic(c: Context, op: str, left: list[Number], right: list[Number]) -> list[Number]:
    if op not in OPERATIONS:
        return [c.opaque(_whole(op, float(a), float(b)), op, a, b) for a, b in zip(left, right, strict=True)]
    function, site, env = OPERATIONS[op], c.site, c.env
    if op == "*" and len(left) >= _SPARSE_FROM:
        zeros = idle_zeros(left, right)
        return [0.0 if a in zeros or b in zeros else c.op(op, a, b) for a, b in zip(left, right, strict=True)]
    c.r.spend(len(left), site)
    found: list[Any] = [
        Num(function(float(a), float(b)), op, (a, b), site, env) for a, b in zip(left, right, strict=True)
    ]
    if op == "/" and len(found) <= _MOST_ICERS:
        worked_out = (one for one in found if all(isinstance(arg, Num) and arg.args for arg in one.args))
        c.record.ratios |= dict.fromkeys(worked_out, c.r.top or site)
    return found


def _whole(op: str, a: float, b: float) -> float:
    if b == 0 or not math.isfinite(a):
        return math.nan if op == "%%" else OPERATIONS["/"](a, b)
    return a % b if op == "%%" else a // b


def _is_chance(item: object) -> bool:
    """A uniform draw that is compared decides one person's fate, so its mean cannot stand for it."""
    return isinstance(item, Num) and isinstance(drawn := bare(item), Num) and drawn.info == ("uniform", 0, 1)


def _compared(c: Context, op: str, a: Vector, b: Vector) -> list[bool | None]:
    if c.record.draws and any(map(_is_chance, (*a.items[:1], *b.items[:1]))):
        raise NotFollowedError(AT_RANDOM)
    is_text = any(x.kind in ("character", "list") or "levels" in x.attrs for x in (a, b))
    if is_text and op not in ("==", "!="):
        raise NotFollowedError("the order of text depends on the locale")
    left, right = recycled(c, *((as_strings(a), as_strings(b)) if is_text else (as_floats(a), as_floats(b))))
    c.r.spend(len(left) // 10, c.site)
    test = COMPARISONS[op]
    return [
        None if x is None or y is None or x != x or y != y else test(x, y) for x, y in zip(left, right, strict=True)
    ]


def _sequence(c: Context, a: Vector, b: Vector) -> Vector:
    ends = [known(numbers[0]) if (numbers := as_numbers(x)) else math.nan for x in (a, b)]
    if not all(map(math.isfinite, ends)):
        raise NotFollowedError("an end of this sequence is missing")
    first, last = ends
    step = 1.0 if last >= first else -1.0
    return doubles([first + step * i for i in range(c.reserve(abs(last - first) + 1 + 1e-7))])


def _of_unknown(c: Context, op: str, left: Value, right: Value) -> Unknown:
    cause = left if isinstance(left, Unknown) else right
    assert isinstance(cause, Unknown)
    a, b = (c.guessed(x) if isinstance(x, Unknown) else x for x in (left, right))
    if op in OPERATIONS and all(isinstance(x, Vector) and x.kind == "double" and len(x) <= 1000 for x in (a, b)):
        return cause.of(left, right, guess=as_vector(binary(c, op, a, b)))
    return cause.of(left, right)
