"""Named steps of plain arithmetic: what a cell of a workbook or a line of R can hold."""

from collections.abc import Iterable, Iterator
from dataclasses import field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.conversions import Array


@dataclass(frozen=True, eq=False)
class Expr:
    """`op` is an operator, a function, or a leaf: number, text, ref, data, cycle or tunnel_cycle.

    Zeros and ones fold away, so that only the cells that the model's graph allows are ever written.
    """

    op: str
    args: tuple["Expr", ...] = ()
    value: Any = None

    def equals(self, number: float) -> bool:
        return self.op == "number" and self.value == number

    @cached_property
    def nesting(self) -> int:
        """The most levels of brackets that printing it can take. `a + b - c` and `a * b / c` run on without any."""
        chain = next((ops for ops in (("+", "-"), ("*", "/")) if self.op in ops), ())
        levels = [arg.nesting + 1 for arg in self.args]
        if self.args and self.args[0].op in chain:
            levels[0] -= 1
        return max(levels, default=0)

    def walk(self) -> Iterator["Expr"]:
        stack = [self]
        while stack:
            yield (expr := stack.pop())
            stack.extend(reversed(expr.args))

    def __add__(self, other: "Expr | float") -> "Expr":
        return total([self, lift(other)])

    def __sub__(self, other: "Expr | float") -> "Expr":
        other = lift(other)
        if self.op == other.op == "number" and float(self.value).is_integer() and float(other.value).is_integer():
            return lift(self.value - other.value)
        if other.equals(0):
            return self
        return -other if self.equals(0) else Expr("-", (self, other))

    def __mul__(self, other: "Expr | float") -> "Expr":
        other = lift(other)
        if self.equals(0) or other.equals(0):
            return ZERO
        if self.equals(1):
            return other
        return self if other.equals(1) else Expr("*", (self, other))

    def __truediv__(self, other: "Expr | float") -> "Expr":
        other = lift(other)
        return self if other.equals(1) or self.equals(0) else Expr("/", (self, other))

    def __pow__(self, other: "Expr | float") -> "Expr":
        return Expr("^", (self, lift(other)))

    def __neg__(self) -> "Expr":
        if self.op == "number":
            return lift(0 - self.value)
        return self.args[0] if self.op == "neg" else Expr("neg", (self,))


def lift(value: Expr | float | str) -> Expr:
    if isinstance(value, Expr):
        return value
    return Expr("text", value=value) if isinstance(value, str) else Expr("number", value=float(value))


ZERO, ONE = lift(0), lift(1)


def fn(op: str, *args: Expr | float | str, value: Any = None) -> Expr:
    return Expr(op, tuple(map(lift, args)), value)


def total(parts: Iterable[Expr]) -> Expr:
    kept = tuple(part for part in parts if not part.equals(0))
    if not kept:
        return ZERO
    return kept[0] if len(kept) == 1 else Expr("+", kept)


def extreme(op: Literal["min", "max"], parts: Iterable[Expr]) -> Expr:
    """Nested where needed, since a function in Excel takes at most 255 arguments."""
    found = tuple(parts)
    if len(found) > 255:
        return extreme(op, [extreme(op, found[i : i + 255]) for i in range(0, len(found), 255)])
    return found[0] if len(found) == 1 else Expr(op, found)


def times(expr: Expr, factor: float) -> Expr:
    """Written as a division where that makes the factor whole."""
    for whole, scaled in ((factor, expr.__mul__), (1 / factor, expr.__truediv__)):
        if whole > 0.5 and abs(whole / round(whole) - 1) < 1e-14:
            return scaled(round(whole))
    return expr * factor


@dataclass(frozen=True)
class Block:
    """Steps that are shown together, under one heading."""

    section: str
    strategy: str | None
    title: str
    rows: tuple[str, ...] = ()
    """With `columns`, the headings of a block that is a grid."""
    columns: tuple[str, ...] = ()
    corner: str = "from \\ to"


@dataclass(eq=False)
class Step:
    name: str
    label: str
    block: Block
    expr: Expr
    at: tuple[int, int] | None = None
    """Its place in the block's grid."""
    role: Literal["formula", "input", "fixed"] = "formula"
    notes: tuple[str, ...] = ()
    style: str = "number"
    by_cycle: bool = False
    by_time_in_state: bool = False
    first: Expr | None = None
    """Only for a column of the trace, which has a row 0 before the cycles: that row."""
    empty: int = 0
    """The first rows of the trace, in which nobody can have come this far in a tunnel. They hold a plain 0."""
    values: Array = field(default_factory=lambda: np.zeros((1, 1)))
    """By (cycle or row of the trace, time in state)."""

    @property
    def varies(self) -> bool:
        return self.by_cycle or self.by_time_in_state or self.first is not None

    def ref(self, cycle: int | None = None, tunnel_cycle: int | None = None, above: bool = False) -> Expr:
        return Expr("ref", value=Ref(self, cycle, tunnel_cycle, above))


@dataclass(frozen=True)
class Ref:
    """A step's value in the cycle and at the time in state of the step that uses it, unless they are given."""

    step: Step
    cycle: int | None = None
    tunnel_cycle: int | None = None
    above: bool = False
    """In the trace, the row before."""

    def index(self, row: int, tunnel_cycle: int, from_trace: bool) -> tuple[int, int]:
        step = self.step
        if step.first is not None:
            return (row - 1 if self.above else row), 0
        cycle = row - 1 if from_trace else row  # the trace has a row before the first cycle
        if self.cycle is not None:
            cycle = self.cycle
        if self.tunnel_cycle is not None:
            tunnel_cycle = self.tunnel_cycle
        return (cycle if step.by_cycle else 0), (tunnel_cycle if step.by_time_in_state else 0)


@dataclass(frozen=True, eq=False)
class Lookup:
    """A table of evidence: keys in rising order, and a value for each."""

    name: str
    title: str
    headers: tuple[str, str]
    columns: tuple[Array, Array]


def needed(roots: Iterable[Step], instead: dict[Step, Expr] | None = None) -> set[Step]:
    """The roots, and every step that they use."""
    found: set[Step] = set()
    waiting = list(roots)
    while waiting:
        if (step := waiting.pop()) not in found:
            found.add(step)
            waiting += [part.value.step for part in (instead or {}).get(step, step.expr).walk() if part.op == "ref"]
    return found


def lookups(steps: Iterable[Step]) -> list[Lookup]:
    return list(dict.fromkeys(part.value for step in steps for part in step.expr.walk() if part.op == "match"))
