"""R's conversions between kinds of vector, and from its values to Python's."""

import math
import re
from collections.abc import Iterable
from math import nan
from typing import Any

from markovlint.sources.r.following.numbers import Num, Number
from markovlint.sources.r.following.values import KINDS, Kind, NotFollowedError, Unknown, Value, Vector

_NUMERAL = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|Inf|inf)", re.ASCII)
_TRUTHS = dict.fromkeys(("TRUE", "true", "T", "True"), True) | dict.fromkeys(("FALSE", "false", "F", "False"), False)


class UnknownError(NotFollowedError):
    """A value is needed that is not known. The result is unknown for the same reason."""

    def __init__(self, unknown: Unknown) -> None:
        super().__init__(unknown.reason)
        self.unknown = unknown


def known(number: Number) -> float:
    """For a number that decides something, as a test, an index or a size does."""
    if not isinstance(number, Num):
        return number
    if number.unknown:
        raise UnknownError(number.unknown)
    return number.value


def as_vector(value: Value) -> Vector:
    if isinstance(value, Vector):
        return value
    if isinstance(value, Unknown):
        raise UnknownError(value)
    raise NotFollowedError("a function or an environment stands where data are needed")


def common_kind(kinds: Iterable[Kind]) -> Kind:
    return max(kinds, key=KINDS.index, default="null")


def number_text(value: float, digits: int = 15) -> str:
    """As `as.character` writes it."""
    if not math.isfinite(value):
        return "NaN" if value != value else "Inf" if value > 0 else "-Inf"
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    mantissa = mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa
    decimals = max(len(mantissa.partition(".")[2]) - int(exponent), 0)
    fixed, scientific = f"{value + 0.0:.{decimals}f}", f"{mantissa}e{exponent}"
    return fixed if len(fixed) <= len(scientific) else scientific


def text_number(text: str | None) -> float:
    return float(text) if text and _NUMERAL.fullmatch(text.strip()) else nan


def items_as(vector: Vector, kind: Kind) -> list[Any]:
    """The vector's own list if it is of that kind already, so the caller must not change it."""
    own, items = vector.kind, vector.items
    if own == kind or not items:
        return items
    if kind == "list":
        return list(vector.elements())
    if own == "list":
        parts = [as_vector(item) for item in items]
        if any(len(part) != 1 for part in parts):
            raise NotFollowedError("a list stands where a plain vector is needed")
        return [items_as(part, kind)[0] for part in parts]
    if kind == "double":
        return list(map(text_number, items)) if own == "character" else [nan if x is None else float(x) for x in items]
    if own == "double":
        return [None if x != x else x != 0 if kind == "logical" else number_text(x) for x in map(known, items)]
    if kind == "logical":
        return [_TRUTHS.get(item) for item in items]
    return [None if item is None else "TRUE" if item else "FALSE" for item in items]


def as_numbers(value: Value) -> list[Number]:
    """With their histories, for arithmetic."""
    vector = as_vector(value)
    if vector.kind in ("character", "list") and vector.items:
        raise NotFollowedError(f"{'text' if vector.kind == 'character' else 'a list'} stands where numbers are needed")
    return items_as(vector, "double")


def as_floats(value: Value) -> list[float]:
    """Without their histories, for what only decides something."""
    return [known(number) for number in as_numbers(value)]


def as_strings(value: Value) -> list[Any]:
    """A factor gives its labels, and NA is None."""
    vector = as_vector(value)
    if "levels" in vector.attrs:
        return [None if code != code else vector.attrs["levels"][int(code) - 1] for code in as_floats(vector)]
    return items_as(vector, "character")


def as_logicals(value: Value) -> list[bool | None]:
    return items_as(as_vector(value), "logical")


def _first(items: list[Any], what: str) -> Any:
    if not items or items[0] is None or items[0] != items[0]:
        raise NotFollowedError(f"{'NA' if items else 'nothing'} stands where {what} is needed")
    return items[0]


def as_float(value: Value) -> float:
    return float(_first(as_floats(value), "a number"))


def as_int(value: Value) -> int:
    if math.isinf(number := as_float(value)):
        raise NotFollowedError("Inf stands where a whole number is needed")
    return int(number)


def as_bool(value: Value) -> bool:
    return bool(_first(as_logicals(value), "TRUE or FALSE"))


def as_str(value: Value) -> str:
    return str(_first(as_strings(value), "a string"))
