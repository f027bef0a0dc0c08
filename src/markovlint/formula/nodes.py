"""The tree of a formula."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from markovlint.classes import dataclass
from markovlint.diagnostics import ModelError, Place
from markovlint.formula.durations import Duration

Path = tuple[int, ...]
"""The way from a formula's root to one of its nodes."""


@dataclass(frozen=True, eq=False)
class Node:
    """`op` is an operator, or number, duration, name, call, entry (of a matrix) or table.

    Nodes compare by identity, so that caches are cheap. A parsed node remembers its own text around its
    arguments, and a rewrite keeps whatever it does not replace.
    """

    op: str
    args: tuple["Node", ...] = ()
    value: Any = None
    origin: Place | None = None
    pieces: tuple[str, ...] | None = None
    brackets: tuple[str, str] | None = None
    was: "Node | None" = None
    """What was written here, if a fix has changed it."""

    @property
    def is_written(self) -> bool:
        """Whether the modeller wrote it, and no fix made it up."""
        return self.pieces is not None or (self.origin is not None and self.was is None)

    def walk(self) -> Iterator["Node"]:
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack.extend(reversed(node.args))

    def names(self) -> set[str]:
        """Every input, built-in or function that the formula mentions."""
        found = set()
        for node in self.walk():
            if node.op in ("name", "call"):
                found.add(node.value)
            elif node.op == "entry":
                found.add(node.value[0])
        return found

    def replaced(self, path: Path, new: "Node") -> "Node":
        if not path:
            return replace(new, origin=self.origin, brackets=None, was=self.was or self)
        args = list(self.args)
        args[path[0]] = args[path[0]].replaced(path[1:], new)
        return replace(self, args=tuple(args), was=self.was or self)

    def __add__(self, other: "Node") -> "Node":
        return Node("+", (self, other))

    def __sub__(self, other: "Node") -> "Node":
        return Node("-", (self, other))

    def __mul__(self, other: "Node") -> "Node":
        return Node("*", (self, other))

    def __truediv__(self, other: "Node") -> "Node":
        return Node("/", (self, other))

    def __neg__(self) -> "Node":
        """The formula with its sign changed, written as a person would."""
        if self.op == "neg":
            return self.args[0]
        if self.op in ("*", "/"):
            return replace(self, args=(-self.args[0], self.args[1]))
        return Node("neg", (self,))


def number(value: float) -> Node:
    return Node("neg", (number(-value),)) if value < 0 else Node("number", value=abs(float(value)))


def name(text: str) -> Node:
    return Node("name", value=text)


def call(function: str, *args: Node) -> Node:
    return Node("call", args, function)


def duration(length: Duration) -> Node:
    return Node("duration", value=(length.amount, length.unit))


def complement(node: Node) -> Node:
    """1 - node."""
    if node.op == "-" and node.args[0].op == "number" and node.args[0].value == 1:
        return node.args[1]
    return number(1) - node


def formula_error(node: Node, message: str, help: str | None = None) -> ModelError:
    return ModelError(node.origin or Place.at(()), message, help)
