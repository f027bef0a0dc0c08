"""Between a value as a formula and its constants, cycle by cycle. Each list has one item for each, or one for all."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from markovlint.classes import dataclass
from markovlint.formula.nodes import Node, number
from markovlint.maths.conversions import Array
from markovlint.sources.excel.formulas import values
from markovlint.sources.excel.formulas.constants import Constant, LogicalValue, logical, number_in, outcome
from markovlint.sources.excel.formulas.errors import NUMBER, VALUE, ErrorResult
from markovlint.sources.excel.formulas.formula_reader import CYCLE, FormulaReader, RowSpan
from markovlint.sources.excel.formulas.values import Index, Kind, Linear, Scalar, Typed
from markovlint.sources.naming import table
from markovlint.tables.xlsx.worksheet import ErrorValue

T = TypeVar("T")


def together(lists: Sequence[Sequence[T]]) -> Iterator[tuple[T, ...]]:
    """For each cycle, its item of each list."""
    count = max(map(len, lists), default=1)
    return (tuple(one[k] if len(one) > 1 else one[0] for one in lists) for k in range(count))


@dataclass(frozen=True)
class Cycles:
    reader: FormulaReader
    span: RowSpan

    def numbers(self, value: Scalar) -> Array:
        return self.reader.numbers(value, self.span)

    def kinds(self, value: Scalar) -> list[Kind]:
        if not isinstance(value, Typed) or len(value.kinds) == 1:
            return list(values.kinds_of(value))
        return [value.kinds[int(place)] if place >= 0 else NUMBER for place in self.numbers(value.which)]

    def settle(self, value: Scalar) -> None:
        """Notes that what is read next rests on the value as it is now, and would not follow a change in it."""
        if isinstance(value, Node) and value.op != "number":
            self.reader.inputs.settled.update(value.names())

    def constants(self, value: Scalar) -> list[Constant]:
        self.settle(value)
        return self.peek(value)

    def peek(self, value: Scalar) -> list[Constant]:
        """Its constants, for a reading that keeps its formula."""
        if isinstance(value, str):
            return [value]
        if isinstance(value, Linear):
            raise values.NonlinearError("is not a sum of shares of the states")
        if value.op == "number" and not isinstance(value, Typed):
            return [value.value]
        if value.op == "number" and isinstance(value, Typed) and len(value.kinds) == 1:
            return [_constant(value.kinds[0], value.value)]
        if value.op == "neg" and not isinstance(value, Typed) and value.args[0].op == "number":
            return [-value.args[0].value]
        node = values.untyped(value)
        fails = self._fails(node)
        numbers = np.where(fails if fails.any() else False, np.nan, self.numbers(node)).tolist()
        kinds = self.kinds(value)
        count = max(len(kinds), len(numbers))
        return [*map(_constant, kinds * (count // len(kinds)), numbers * (count // len(numbers)))]

    def errors(self, value: Scalar) -> list[ErrorValue | None]:
        """The error value of each cycle that has one."""
        if not isinstance(value, Linear):
            return [one if isinstance(one, ErrorValue) else None for one in self.peek(value)]
        return [next(filter(None, found), None) for found in together([*map(self.errors, value.terms.values())])]

    def _fails(self, node: Node) -> Array:
        """Excel's error outlives steps that make an infinity finite again, as 1/x does."""
        fails: Array = ~np.isfinite(self.numbers(node))
        parts = [self._fails(arg) for arg in node.args]
        if node.op == "call" and node.value == "if":
            parts = [parts[0], np.where(self.numbers(node.args[0]), parts[1], parts[2])]
        if node.op == "^":
            parts.append((self.numbers(node.args[0]) == 0) & (self.numbers(node.args[1]) == 0))
        for part in parts:
            fails = fails | part
        return fails

    def of_constants(self, found: Sequence[Constant]) -> Scalar:
        if len(found) == 1 or len({(type(one), one) for one in found}) == 1:
            return values.of_constant(found[0])
        numbers = np.array([values.number_for(one) for one in found], dtype=float)
        node = self.reader.computed(numbers if np.ptp(numbers) else numbers[:1], self.span)
        return self.of_kinds(node, [*map(values.kind_of, found)])

    def of_kinds(self, node: Node, found: Iterable[Kind]) -> Scalar:
        places: dict[Kind, int] = {}
        which = np.array([places.setdefault(kind, len(places)) for kind in found], dtype=float)
        kinds = list(places)
        if len(kinds) > 1:
            return values.typed(node, kinds, self.reader.computed(which, self.span))
        return kinds[0] if isinstance(kinds[0], str) else values.typed(node, kinds)

    def tidied(self, value: Scalar) -> Scalar:
        """Without the kinds that it has in none of these cycles."""
        return self.of_kinds(value, self.kinds(value)) if isinstance(value, Typed) and value.kinds[1:] else value

    def worked_out(self, function: Callable[..., Constant], *operands: Scalar) -> Scalar:
        """For what a model's formulas cannot say."""
        return self.of_constants([outcome(function, *args) for args in together([*map(self.constants, operands)])])

    def arithmetic(self, build: Callable[..., Scalar], *operands: Scalar) -> Scalar:
        """Builds on numbers. In a cycle in which an operand is none, the result is an error value."""
        if not any(isinstance(one, Typed | str) for one in operands):
            return build(*operands)
        failures = [next(filter(None, map(_failure, kinds)), None) for kinds in together([*map(self.kinds, operands)])]
        if all(failures) and len(set(failures)) == 1:
            raise ErrorResult(failures[0] or VALUE)
        if not any(failures) or any(isinstance(one, Linear) for one in operands):
            return build(*operands)  # a share of people can have no kind, and takes an empty text for 0
        numbers = (
            values.untyped(one)
            if isinstance(one, Node)
            else number(0 if isinstance(one, Linear) else values.number_for(one))
            for one in operands
        )
        return self.of_kinds(values.formula(build(*numbers)), [failure or float for failure in failures])

    def counter(self, index: Index) -> Node:
        """A position as a number, which may move with the cycle."""
        span = self.span
        if span.is_single or not index.step:
            return number(index.start + index.step * span.first)
        if span.key:
            positions = [float(index.start + index.step * k) for k in range(span.first, span.last + 1)]
            return self.reader.inputs.add(table(span.keys, positions, span.key), None)
        moved = values.multiply(CYCLE, number(index.step))
        return values.formula(values.add(moved, number(abs(index.start)), 1 if index.start > 0 else -1))


def _constant(kind: Kind, found: float) -> Constant:
    if kind is None or isinstance(kind, str):
        return kind
    if found != found:
        return NUMBER
    return logical(found) if kind is LogicalValue else found


def _failure(kind: Kind) -> ErrorValue | None:
    if isinstance(kind, ErrorValue):
        return kind
    return VALUE if isinstance(kind, str) and number_in(kind) is None else None
