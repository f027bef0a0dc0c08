"""The tree of a script. Every part knows its stretch of the text, and compares by identity."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import field, fields
from functools import cached_property
from pathlib import Path

from markovlint.classes import dataclass
from markovlint.diagnostics import Label, Spot

LINE_END = re.compile(r"\r\n|\r|\n")


@dataclass(eq=False)
class Code:
    """The text of one file."""

    name: str
    text: str = field(repr=False)
    path: Path | None = None
    """None for text that the script builds, as for `parse(text = )`."""
    statements: list["Expr"] = field(default_factory=list, repr=False)
    comments: list[tuple[int, int]] = field(default_factory=list, repr=False)

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *(match.end() for match in LINE_END.finditer(self.text))]

    def line_of(self, offset: int) -> int:
        return bisect_right(self._starts, offset)

    def line_start(self, offset: int) -> int:
        return self._starts[self.line_of(offset) - 1]

    def line_end(self, offset: int) -> int:
        match = LINE_END.search(self.text, offset)
        return match.start() if match else len(self.text)

    def spot(self, start: int, end: int) -> Spot:
        first, last = self.line_start(start), self.line_start(end)
        excerpt = self.text[first : self.line_end(start)]
        lines = self.line_of(start), self.line_of(end)
        return Spot(self.name, Label(lines[0], start - first + 1, lines[1], end - last + 1, excerpt=excerpt))


@dataclass(eq=False, slots=True)
class Expr:
    code: Code = field(repr=False)
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.code.text[self.start : self.end]

    @property
    def line(self) -> int:
        return self.code.line_of(self.start)

    @property
    def spot(self) -> Spot:
        return self.code.spot(self.start, self.end)

    def holds(self, other: "Expr") -> bool:
        return self.code is other.code and self.start <= other.start and other.end <= self.end

    def children(self) -> Iterator["Expr"]:
        for part in (getattr(self, one.name) for one in fields(self)[3:]):
            for inner in part if isinstance(part, list) else [part]:
                found = inner.value if isinstance(inner, Arg) else inner
                if isinstance(found, Expr):
                    yield found

    def walk(self) -> Iterator["Expr"]:
        waiting = [self]
        while waiting:
            yield (expr := waiting.pop())
            waiting += reversed(list(expr.children()))

    def shape(self) -> list[object]:
        """Equal for two parts that differ only in their spaces, comments and quotes."""
        found: list[object] = []
        for expr in self.walk():
            parts = [getattr(expr, one.name) for one in fields(expr)[3:]]
            names = [getattr(inner, "name", None) for part in parts if isinstance(part, list) for inner in part]
            found.append((type(expr), names, [part for part in parts if isinstance(part, str | float | bool)]))
        return found


@dataclass(eq=False, slots=True)
class Arg:
    """An argument, or a parameter with its default."""

    name: str | None
    value: Expr | None


@dataclass(eq=False, slots=True)
class Numeral(Expr):
    value: float


@dataclass(eq=False, slots=True)
class String(Expr):
    value: str


@dataclass(eq=False, slots=True)
class Keyword(Expr):
    """TRUE, NULL, NA and the like, or `break` or `next`."""

    word: str


@dataclass(eq=False, slots=True)
class Name(Expr):
    id: str
    package: str | None = None


@dataclass(eq=False, slots=True)
class Call(Expr):
    function: Expr
    args: list[Arg]


@dataclass(eq=False, slots=True)
class Index(Expr):
    target: Expr
    args: list[Arg]
    is_double: bool


@dataclass(eq=False, slots=True)
class Member(Expr):
    """`x$name`, or `x@name`."""

    target: Expr
    member: str
    is_slot: bool


@dataclass(eq=False, slots=True)
class Unary(Expr):
    op: str
    operand: Expr


@dataclass(eq=False, slots=True)
class Binary(Expr):
    op: str
    left: Expr
    right: Expr


@dataclass(eq=False, slots=True)
class Assign(Expr):
    target: Expr
    value: Expr
    is_super: bool


@dataclass(eq=False, slots=True)
class Pipe(Expr):
    """One of magrittr's whose right side has a dot. Any other pipe is parsed as the call that it stands for."""

    left: Expr
    right: Expr


@dataclass(eq=False, slots=True)
class Lambda(Expr):
    params: list[Arg]
    body: Expr


@dataclass(eq=False, slots=True)
class If(Expr):
    test: Expr
    then: Expr
    otherwise: Expr | None


@dataclass(eq=False, slots=True)
class For(Expr):
    variable: str
    over: Expr
    body: Expr


@dataclass(eq=False, slots=True)
class While(Expr):
    test: Expr | None
    """None for `repeat`."""
    body: Expr


@dataclass(eq=False, slots=True)
class Block(Expr):
    statements: list[Expr]


@dataclass(eq=False, slots=True)
class Brackets(Expr):
    inner: Expr


def variable_of(target: Expr) -> str | None:
    """The variable that an assignment to this changes, as `x` in `names(x$a)[1]`."""
    while not isinstance(target, Name | String):
        if isinstance(target, Index | Member):
            target = target.target
        elif isinstance(target, Call) and target.args and target.args[0].value:
            target = target.args[0].value
        else:
            return None
    return target.id if isinstance(target, Name) else target.value


def called(expr: Expr) -> str | None:
    """The name of the function that a call names."""
    return expr.function.id if isinstance(expr, Call) and isinstance(expr.function, Name) else None


def is_typed(expr: Expr) -> bool:
    """Whether it is numbers alone, such as `0.68 / 12` or `c(1, 0)`."""
    if isinstance(expr, Call):
        return called(expr) == "c" and all(arg.value and is_typed(arg.value) for arg in expr.args)
    return isinstance(expr, Numeral | Unary | Binary | Brackets) and all(map(is_typed, expr.children()))
