"""What a cell comes to, as the makings of a model: a formula, a text, a sum over states, or an array of those."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from markovlint.classes import dataclass
from markovlint.formula.nodes import Node, call, number
from markovlint.formula.printer import show
from markovlint.sources.excel.addresses import Area
from markovlint.sources.excel.formulas.constants import Constant, LogicalValue, number_in
from markovlint.sources.excel.formulas.errors import ErrorResult, UnreadableError
from markovlint.tables.xlsx.worksheet import ErrorValue

ZERO, ONE = number(0), number(1)
Key = tuple[int, ...] | None
"""A state's column and its row, counted from the cycle's own. None is for a term with no state."""


class NonlinearError(UnreadableError):
    pass


@dataclass(frozen=True)
class Linear:
    terms: Mapping[Key, Node]


Kind = type[float] | str | None
"""`float` for a number, `LogicalValue` for TRUE or FALSE, None for a blank, or the text or error value itself."""


@dataclass(frozen=True, eq=False)
class Typed(Node):
    """A value that is not a number, or not in every cycle. As a formula, it is what arithmetic takes it for."""

    kinds: tuple[Kind, ...] = (float,)
    which: Node = ZERO
    """In each cycle, the place of its kind among `kinds`."""


BLANK = Typed("number", value=0.0, kinds=(None,))
Scalar = Node | Linear | str
"""A str is a text or an `ErrorValue`."""


class Index(NamedTuple):
    """A position from 0 that may move with the cycle k: start + k x step."""

    start: int
    step: int = 0


@dataclass(frozen=True)
class ArrayValue:
    rows: int
    columns: int
    item: Callable[[Index, Index], Scalar]
    area: Area | None = None
    """Its cells, if it is a range."""
    in_line: Callable[[], Scalar] | None = None
    """If it is a choice between ranges, their cell in the formula's own row or column."""

    def items(self, most: int = 20_000) -> list[Scalar]:
        if self.rows * self.columns > most:
            raise UnreadableError("works on a very large range")
        return [self.item(Index(i), Index(j)) for i in range(self.rows) for j in range(self.columns)]


Value = Scalar | ArrayValue


def is_number(node: Scalar, value: float) -> bool:
    return isinstance(node, Node) and node.op == "number" and node.value == value


def kind_of(value: Constant) -> Kind:
    if isinstance(value, float):
        return LogicalValue if isinstance(value, LogicalValue) else float
    return value


def kinds_of(value: Scalar) -> tuple[Kind, ...]:
    return value.kinds if isinstance(value, Typed) else (value,) if isinstance(value, str) else (float,)


def typed(node: Node, kinds: Sequence[Kind], which: Node = ZERO) -> Node:
    if all(kind is float for kind in kinds):
        return untyped(node)
    return Typed(node.op, node.args, node.value, kinds=tuple(kinds), which=which)


def like(model: Node, node: Node) -> Node:
    """A formula that stands for another, as its name does, with the other's kinds."""
    return typed(node, model.kinds, model.which) if isinstance(model, Typed) else node


def untyped(node: Node) -> Node:
    return Node(node.op, node.args, node.value) if isinstance(node, Typed) else node


def as_logical(node: Node) -> Node:
    return typed(node, (LogicalValue,))


def of_constant(value: Constant) -> Node | str:
    if isinstance(value, float):
        return as_logical(number(value)) if isinstance(value, LogicalValue) else number(value)
    return BLANK if value is None else value


def number_for(value: Constant) -> float:
    """What arithmetic takes a value for, and 0 where it would fail."""
    return (number_in(value) if isinstance(value, str) else value) or 0.0


def _without_errors(kinds: tuple[Kind, ...]) -> tuple[Kind, ...]:
    for kind in kinds:
        if isinstance(kind, ErrorValue):
            raise UnreadableError(f"uses the error value {kind}") if kinds[1:] else ErrorResult(kind)
    return kinds


def counted(value: Scalar) -> Scalar:
    """An item of a range as SUM takes it: a text, a logical value and a blank are 0."""
    if not isinstance(value, Typed | str):
        return value
    kinds = _without_errors(kinds_of(value))
    if isinstance(value, str) or float not in kinds:
        return ZERO
    node = untyped(value)
    for place, kind in enumerate(kinds):
        if kind is LogicalValue or (isinstance(kind, str) and number_in(kind)):
            node = call("if", Node("==", (value.which, number(place))), ZERO, node)
    return node


def terms(value: Scalar) -> Mapping[Key, Node]:
    return value.terms if isinstance(value, Linear) else {None: formula(value)}


def formula(value: Scalar) -> Node:
    if isinstance(value, Linear):
        raise NonlinearError("is not a sum of shares of the states")
    if not isinstance(value, Typed | str):
        return value
    for kind in _without_errors(kinds_of(value)):
        if isinstance(kind, str) and kind.strip() and number_in(kind) is None:
            raise UnreadableError("computes with a text")
    return number(number_for(value)) if isinstance(value, str) else untyped(value)


def _linear(found: Mapping[Key, Node]) -> Scalar:
    kept = {key: node for key, node in found.items() if not is_number(node, 0)}
    return Linear(kept) if any(key is not None for key in kept) else kept.get(None, ZERO)


def add(left: Scalar, right: Scalar, sign: int = 1) -> Scalar:
    total = dict(terms(left))
    for key, node in terms(right).items():
        if is_number(node, 0):
            continue
        if is_number(total.get(key, ZERO), 0):
            total[key] = node if sign > 0 else -node
        else:
            total[key] = total[key] + node if sign > 0 else total[key] - node
    return _linear(total)


def _times(a: Node, b: Node) -> Node:
    if is_number(a, 0) or is_number(b, 1):
        return a
    if is_number(b, 0) or is_number(a, 1):
        return b
    return a * b


def multiply(left: Scalar, right: Scalar) -> Scalar:
    if isinstance(right, Linear):
        return _linear({key: _times(formula(left), node) for key, node in right.terms.items()})
    return _linear({key: _times(node, formula(right)) for key, node in terms(left).items()})


def divide(left: Scalar, right: Scalar) -> Scalar:
    below = formula(right)
    return _linear({key: node if is_number(below, 1) else node / below for key, node in terms(left).items()})


def choose(test: Node, yes: Scalar, no: Scalar) -> Scalar:
    test, first, second = untyped(test), kinds_of(yes), kinds_of(no)
    if isinstance(yes, Linear) or isinstance(no, Linear) or first == second == (float,):
        _without_errors(first + second)
        return _choose_numbers(test, yes, no)
    numbers = (number(number_for(one)) if isinstance(one, str) else untyped(one) for one in (yes, no))
    node = formula(_choose_numbers(test, *numbers))
    if first == second and len(first) == 1:
        return yes if isinstance(yes, str) else typed(node, first)
    one, other = (value.which if isinstance(value, Typed) else ZERO for value in (yes, no))
    return typed(node, first + second, call("if", test, one, other + number(len(first))))


def _choose_numbers(test: Node, yes: Scalar, no: Scalar) -> Scalar:
    first, second = terms(yes), terms(no)
    pairs = {key: (first.get(key, ZERO), second.get(key, ZERO)) for key in {**first, **second}}
    return _linear({key: a if show(a) == show(b) else call("if", test, a, b) for key, (a, b) in pairs.items()})
