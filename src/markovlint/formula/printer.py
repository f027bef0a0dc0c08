"""Formulas as text, in any dialect. In the model file's, what was parsed prints as it was typed."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, Protocol, Self, TypeVar

from markovlint.classes import dataclass
from markovlint.formula.dialects import ATOM, MODEL, Dialect
from markovlint.formula.durations import Duration
from markovlint.formula.nodes import Node


class Tree(Protocol):
    """A formula's `Node`, or an export's `Expr`. A function is named by `op`, or by the `value` of a call."""

    @property
    def op(self) -> str: ...
    @property
    def args(self) -> Sequence[Self]: ...
    @property
    def value(self) -> Any: ...


T = TypeVar("T", bound=Tree)


@dataclass(frozen=True)
class Printer(Generic[T]):
    dialect: Dialect
    leaf: Callable[[T], str]
    """Prints what the dialect does not know, such as a name or a look-up, as text that needs no brackets."""

    def text(self, tree: T) -> str:
        dialect = self.dialect
        if dialect.keeps_typed_text and isinstance(tree, Node) and tree.pieces:
            return _as_typed(tree, tree.pieces, self)
        if tree.op == "number":
            return dialect.numeral(tree.value)
        if tree.op in dialect.operators:
            return self._operation(tree)
        if tree.op == "call":
            return self._call(tree.value, tree.args)
        if tree.op in dialect.functions or tree.op in dialect.forms:
            return self._call(tree.op, tree.args)
        return self.leaf(tree)

    def operand(self, tree: T, position: int) -> str:
        """One of a tree's arguments, in brackets if it needs them there."""
        arg, operator = tree.args[position], self.dialect.operators.get(tree.op)
        text = self.text(arg)
        if operator is None:
            return text
        least = operator.first if position == 0 else operator.later
        return f"({text})" if self._binding(arg) < least else text

    def _binding(self, tree: T) -> int:
        is_negative = tree.op == "number" and tree.value < 0
        operator = self.dialect.operators.get("neg" if is_negative else tree.op)
        return operator.binding if operator else ATOM

    def _operation(self, tree: T) -> str:
        symbol = self.dialect.operators[tree.op].symbol
        operands = [self.operand(tree, position) for position in range(len(tree.args))]
        return symbol + operands[0] if len(operands) == 1 else symbol.join(operands)

    def _call(self, function: str, args: Sequence[T]) -> str:
        dialect, texts = self.dialect, [self.text(arg) for arg in args]
        if function in dialect.forms:
            return dialect.forms[function].format(*texts)
        return f"{dialect.functions.get(function, function)}({dialect.comma.join(texts)})"


def _as_typed(node: Node, pieces: Sequence[str], printer: Printer[Any]) -> str:
    """The typed text around the arguments, of which a fix may have replaced some."""
    text = pieces[0]
    for position, arg in enumerate(node.args):
        if arg.brackets:
            before, after = arg.brackets
            operand = before + printer.text(arg) + after
        elif arg.op == "neg" and position == 1:  # as in x^-1
            operand = printer.text(arg)
        else:
            operand = printer.operand(node, position)
        text = _joined(_joined(text, operand), pieces[position + 1])
    return text


def _joined(left: str, right: str) -> str:
    """`not(x)` must not become `noty` when its argument is replaced."""
    would_merge = all(edge.isalnum() or edge == "_" for edge in (left[-1:], right[:1]))
    return f"{left} {right}" if would_merge else left + right


def _model_leaf(node: Node) -> str:
    match node.op:
        case "duration":
            amount, unit = node.value
            return str(Duration(amount, unit, 1.0))
        case "entry":
            matrix, state, target = node.value
            return f"{matrix}[{state}, {target}]"
        case _:
            return str(node.value)


_MODEL_PRINTER = Printer(MODEL, _model_leaf)


def show(node: Node) -> str:
    """A formula as a model file has it."""
    return _MODEL_PRINTER.text(node)


def brief(node: Node, most: int = 60) -> str:
    """A formula on one short line, for a message."""
    text = " ".join(show(node).split())
    return f"`{text if len(text) <= most else text[: most - 3] + '...'}`"
