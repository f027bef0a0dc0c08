"""A formula that still knows where each of its parts is written."""

from collections.abc import Sequence
from dataclasses import field, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

from markovlint.classes import dataclass
from markovlint.formula.nodes import Node, Path
from markovlint.sources.r.cohort.trace import Series
from markovlint.sources.r.following.values import Env
from markovlint.sources.r.syntax.tree import Expr, Name


class Written(NamedTuple):
    expr: Expr
    env: Env


@dataclass(frozen=True, eq=False)
class Part:
    """`op` and `value` are those of a model's Node."""

    op: str
    args: tuple["Part", ...] = ()
    value: Any = None
    series: Series = field(default=(), repr=False)
    """The script's numbers for it, by cycle. Just one if it does not change."""
    written: tuple[Written, ...] = field(default=(), repr=False)
    """The code that gives it, from the outermost, where it is used, to the innermost, where it is worked out."""

    @cached_property
    def node(self) -> Node:
        return Node(self.op, tuple(arg.node for arg in self.args), self.value)

    @cached_property
    def key(self) -> object:
        """Equal for equal formulas."""
        own = (self.value.starts.tobytes(), self.value.values.tobytes()) if self.op == "table" else self.value
        return self.op, own, tuple(arg.key for arg in self.args)

    @cached_property
    def size(self) -> int:
        return 1 + sum(arg.size for arg in self.args)

    def equals(self, value: float) -> bool:
        return self.op == "number" and self.value == value

    def within(self, written: Written | None) -> "Part":
        return replace(self, written=(written, *self.written)) if written and written not in self.written else self

    def as_passed(self) -> "Part":
        """A formula that a function only receives is written in the call, which the strategies do not share."""
        written = self.written
        while self.args and len(written) > 1 and isinstance(written[0].expr, Name) and written[0].env.frame:
            written = written[1:]
        return replace(self, written=written)

    def along(self, path: Path) -> list["Part"]:
        """Itself and those below it, as far as it has the path."""
        found = [self]
        for position in path:
            if position >= len(found[-1].args):
                break
            found.append(found[-1].args[position])
        return found


def number(value: float) -> Part:
    return Part("neg", (number(-value),)) if value < 0 else Part("number", value=abs(float(value)))


ZERO, ONE, CYCLE = number(0), number(1), Part("name", value="cycle_number")


def operation(op: str, left: Part, right: Part) -> Part:
    """A typed 0 or 1 that changes nothing is left out, as the empty cells of a row are from its sum."""
    if (op == "*" and (left.equals(0) or right.equals(0))) or (op == "/" and left.equals(0)):
        return ZERO
    if right.equals(0 if op in "+-" else 1):
        return left
    if (op == "+" and left.equals(0)) or (op == "*" and left.equals(1)):
        return right
    return Part("neg", (right,)) if op == "-" and left.equals(0) else Part(op, (left, right))


def added(parts: Sequence[Part]) -> Part:
    """A long sum is halved, so that it is not too deep."""
    if len(parts) > 40:
        return operation("+", added(parts[: len(parts) // 2]), added(parts[len(parts) // 2 :]))
    return reduce(lambda a, b: operation("-", a, b.args[0]) if b.op == "neg" else operation("+", a, b), parts, ZERO)


def scaled(part: Part, factor: float) -> Part:
    if factor < 0:
        return Part("neg", (scaled(part, -factor),))
    if part.op == "number":
        return number(tidy(part.value * factor))
    if part.op == "/" and part.args[1].op == "number" and factor != 1 and tidy(factor / part.args[1].value) == 1:
        return part.args[0]
    if 0 < factor < 1 and tidy(1 / factor).is_integer():
        return operation("/", part, number(tidy(1 / factor)))
    return operation("*", part, number(tidy(factor)))


def tidy(value: float) -> float:
    """Without the last digits, which are only the rounding of a division."""
    return short if abs((short := float(f"{value:.11g}")) - value) <= 2e-13 * abs(value) else float(value)


def pieced(pieces: Sequence[tuple[int, Part]]) -> Part:
    """Each piece holds up to its cycle, and the last for ever."""
    found = pieces[-1][1]
    for last, part in reversed(pieces[:-1]):
        if part.key != found.key:
            found = Part("call", (Part("<=", (CYCLE, number(last))), part, found), "if")
    return found
