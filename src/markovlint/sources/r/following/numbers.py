"""Numbers that remember how they were worked out."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf, nan
from typing import Any, NamedTuple

from markovlint.sources.r.following.values import Env, Unknown
from markovlint.sources.r.syntax.tree import Expr


class Num:
    """`op` is one of OPERATIONS, `sum`, `dot` (of its first half of arguments with its second), or one of these.

    | op | is | `info` |
    |---|---|---|
    | number | typed in the script | |
    | name | its argument, as a variable or a named part of a list holds it | Tag |
    | at | its argument, where it is put into a vector | Tag |
    | draw | the mean of a random draw | the distribution's name and parameters, as a model file has them, or None |
    | opaque | a function of its arguments that a model cannot say | the function's name |
    | round | its argument, rounded | |
    | solved | an entry of a matrix exponential | Solved, and the entry's row and column |
    | unknown | not known | |
    """

    __slots__ = ("args", "core", "env", "info", "op", "site", "unknown", "value")

    def __init__(self, value: float, op: str, args: Sequence["Number"], site: Expr, env: Env, info: Any = None) -> None:
        self.value, self.op, self.args, self.site, self.env, self.info = value, op, args, site, env, info
        self.core: Number | None = None
        """For one that is only handed on, what it was at first. None keeps a number from holding itself."""
        if op == "at" or op == "name":
            inner = args[0]
            self.core = inner if not isinstance(inner, Num) or inner.core is None else inner.core
        self.unknown: Unknown | None = None
        if value != value:
            self.unknown = next((arg.unknown for arg in args if isinstance(arg, Num) and arg.unknown), None)

    def __repr__(self) -> str:
        return f"<{self.op} {self.value}>"

    def __float__(self) -> float:
        return self.value


Number = float | Num
"""A float has no history: a counter, a length, or a cell of a file."""
HANDED_ON = ("name", "at")


class Tag(NamedTuple):
    """Where a number is kept."""

    name: str
    """The variable, or the name in a list. Empty for a number that is only printed, or only joined to others."""
    attrs: Mapping[str, Any]
    """Those of the vector that it is in."""
    position: int
    length: int
    statement: Expr

    @property
    def keys(self) -> list[str]:
        """Its name in the vector, or those of its row and its column."""
        if names := self.attrs.get("names"):
            return [names[self.position]] if self.position < len(names) and names[self.position] else []
        found, rest = [], self.position
        for size, along in zip(self.attrs.get("dim", ()), self.attrs.get("dimnames", ()), strict=False):
            rest, index = divmod(rest, size)
            found += [along[index]] if along and along[index] else []
        return found


class Solved(NamedTuple):
    """Rows of a transition matrix that come from rates."""

    rates: Mapping[int, Mapping[int, Number]]
    """For one cycle, by state and target."""
    rest: Mapping[int, int]
    """Where those who never move end the cycle, for a state in which nobody stays."""
    survivors: Sequence[int] = ()
    """The states whose entrants can only die in that cycle."""
    holds: Sequence[int] = ()
    """Those whose entrants cannot move at all."""


def bare(number: Number) -> Number:
    """Without the places that it was only handed through."""
    return number if not isinstance(number, Num) or number.core is None else number.core


def unknown_number(unknown: Unknown, env: Env) -> Num:
    number = Num(nan, "unknown", (), unknown.site, env, unknown)
    number.unknown = unknown
    return number


def _divide(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(inf, b)


def _power(a: float, b: float) -> float:
    try:
        return math.pow(a, b)
    except OverflowError:
        return -inf if a < 0 and b % 2 == 1 else inf
    except ValueError:
        return inf if a == 0 else nan


def _extreme(pick: Callable[[Sequence[float]], float]) -> Callable[..., float]:
    return lambda *values: nan if any(value != value for value in values) else pick(values)


OPERATIONS: Mapping[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "^": _power,
    "neg": operator.neg,
    "exp": lambda x: inf if x > 709.78 else math.exp(x),
    "log": lambda x: math.log(x) if x > 0 else -inf if x == 0 else nan,
    "sqrt": lambda x: math.sqrt(x) if x >= 0 else nan,
    "abs": abs,
    "min": _extreme(min),
    "max": _extreme(max),
}
"""What a model's formulas can say too."""


def exact_sum(values: Sequence[float]) -> float:
    """R adds in extended precision."""
    try:
        return math.fsum(values)
    except (ValueError, OverflowError):
        return sum(values)


def is_plain_zero(number: Number) -> bool:
    return not (number.value or number.args) if isinstance(number, Num) else number == 0


def idle_zeros(*vectors: Iterable[Number]) -> set[Number]:
    """The zeros without a history, which a long sum of products can leave out unless something is not finite."""
    distinct = set[Number]().union(*vectors)
    return set(filter(is_plain_zero, distinct)) if all(map(math.isfinite, distinct)) else set()
