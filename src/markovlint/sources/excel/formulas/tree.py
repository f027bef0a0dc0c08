"""The syntax tree of an Excel formula. It says what was written, and `expressions` says what that means.

One tree serves every cell that a formula is filled into, so it holds no addresses. A reference holds its index
among the formula's references, which `patterns.split` lists.
"""

from collections.abc import Iterator
from typing import Literal, assert_never

from markovlint.classes import dataclass

Operator = Literal["=", "<>", "<", "<=", ">", ">=", "&", "+", "-", "*", "/", "^"]


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Logical:
    value: bool


@dataclass(frozen=True)
class Text:
    value: str


@dataclass(frozen=True)
class Error:
    """Such as #REF!."""

    code: str


@dataclass(frozen=True)
class Omitted:
    """An argument that is left out, as the last is in `IF(A1,1,)`."""


@dataclass(frozen=True)
class Reference:
    sheet: str | None
    index: int


@dataclass(frozen=True)
class Range:
    sheet: str | None
    first: int
    last: int
    """The indexes of its corners."""


@dataclass(frozen=True)
class WholeColumns:
    """Such as `A:C`, by the numbers of its columns."""

    sheet: str | None
    first: int
    last: int


@dataclass(frozen=True)
class WholeRows:
    sheet: str | None
    first: int
    last: int


@dataclass(frozen=True)
class ArrayConstant:
    """Such as `{1,2;3,4}`."""

    rows: tuple[tuple["Expression", ...], ...]


@dataclass(frozen=True)
class Between:
    """The range operator on anything but two addresses, as in `A1:INDEX(A1:A9,n)`."""

    first: "Expression"
    last: "Expression"


@dataclass(frozen=True)
class Name:
    sheet: str | None
    name: str


@dataclass(frozen=True)
class Spill:
    """`A1#`, which a file stores as `ANCHORARRAY(A1)`."""

    anchor: "Expression"


@dataclass(frozen=True)
class Call:
    function: str
    """In capitals, and without the prefix that a file gives to newer functions."""
    args: tuple["Expression", ...]


@dataclass(frozen=True)
class Negation:
    operand: "Expression"


@dataclass(frozen=True)
class Percent:
    operand: "Expression"


@dataclass(frozen=True)
class Operation:
    operator: Operator
    left: "Expression"
    right: "Expression"


Leaf = Number | Logical | Text | Error | Omitted | Reference | Range | WholeColumns | WholeRows | Name | ArrayConstant
Expression = Leaf | Between | Spill | Call | Negation | Percent | Operation
"""Matches on this end in `assert_never`, so the type checker shows each place that a new kind of node needs."""


def children(node: Expression) -> tuple[Expression, ...]:
    match node:
        case Call(args=args):
            return args
        case Operation(_, left, right) | Between(left, right):
            return left, right
        case Negation(inner) | Percent(inner) | Spill(inner):
            return (inner,)
        case Number() | Logical() | Text() | Error() | Omitted() | ArrayConstant():
            return ()
        case Reference() | Range() | WholeColumns() | WholeRows() | Name():
            return ()
        case _:
            assert_never(node)


def walk(node: Expression) -> Iterator[Expression]:
    """Each node before its children, from left to right. A long sum is too deep a tree for recursion."""
    waiting = [node]
    while waiting:
        node = waiting.pop()
        yield node
        waiting += reversed(children(node))
