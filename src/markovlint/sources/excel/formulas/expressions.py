"""Evaluates the tree of one Excel formula into the makings of a model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property, partial
from typing import ClassVar, Self, assert_never

from markovlint.classes import dataclass
from markovlint.formula.nodes import Node, number
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.formulas import constants, references, tree, values
from markovlint.sources.excel.formulas.constants import Constant, LogicalValue
from markovlint.sources.excel.formulas.cycles import Cycles, together
from markovlint.sources.excel.formulas.errors import MISSING, REFERENCE, VALUE, ErrorResult, UnreadableError
from markovlint.sources.excel.formulas.formula_reader import FormulaReader, RowSpan
from markovlint.sources.excel.formulas.patterns import ARRAY_MARK, Run, split
from markovlint.sources.excel.formulas.plain.searching import Keys
from markovlint.sources.excel.formulas.syntax import parse_pattern
from markovlint.sources.excel.formulas.tree import Expression
from markovlint.sources.excel.formulas.values import BLANK, ZERO, ArrayValue, Index, Linear, Scalar, Typed, Value
from markovlint.tables.xlsx.worksheet import ErrorValue

Args = tuple[Expression, ...]
Function = Callable[["Formula", Args], Value]
Functions = Mapping[str, Function]

FIRST = Index(0)
_MOST_CELLS = 2_000_000
_MODEL_OPERATORS = {"=": "==", "<>": "!="}
_ARITHMETIC: dict[str, Callable[[Scalar, Scalar], Scalar]] = {
    "+": values.add,
    "-": partial(values.add, sign=-1),
    "*": values.multiply,
    "/": values.divide,
    "^": lambda base, exponent: Node("^", (values.formula(base), values.formula(exponent))),
}


@dataclass(frozen=True)
class Formula:
    """One formula, over the cycles of a span."""

    functions: Functions
    reader: FormulaReader
    here: Cell
    span: RowSpan
    references: tuple[Cell, ...]
    is_array: bool = False
    names: tuple[str | None, ...] = ()
    """The scope of each defined name that leads here."""
    variables: Mapping[str, Value] = field(default_factory=dict)
    """Those of LET, by lower-case name."""
    keeps_formulas: ClassVar[bool] = True
    """Whether a result should be a formula where it can, or only its value is wanted."""

    @classmethod
    def of(
        cls, functions: Functions, reader: FormulaReader, run: Run, here: Cell, span: RowSpan
    ) -> tuple[Self, Expression]:
        parts = split(run.formula or "")
        cells = tuple(
            Cell(here.sheet, row - run.first * down, column - run.first * across, down, across)
            for (row, column), (down, across) in zip(parts.points, run.steps, strict=True)
        )
        is_array = parts.pattern.startswith(ARRAY_MARK)
        return cls(functions, reader, here, span, cells, is_array), parse_pattern(parts.pattern)

    @cached_property
    def cycles(self) -> Cycles:
        return Cycles(self.reader, self.span)

    def value(self, node: Expression) -> Value:
        """An error value is a value. UnreadableError is for what cannot be known."""
        try:
            return self._value(node)
        except ErrorResult as error:
            return error.value

    def _value(self, node: Expression) -> Value:
        match node:
            case tree.Operation():
                return self._operations(node)
            case tree.Reference() | tree.Range() | tree.WholeColumns() | tree.WholeRows():
                return self.range(references.area_of(self.reader.book, node, self.references, self.here))
            case tree.Number(found):
                return number(found)
            case tree.Call(function, args):
                if function not in self.functions:
                    raise UnreadableError(f"uses {function}, which cannot be translated")
                try:
                    return self.functions[function](self, args)
                except (IndexError, TypeError):
                    raise UnreadableError(f"calls {function} with the wrong number of arguments") from None
            case tree.Name():
                return self._named(node)
            case tree.Logical(holds):
                return values.of_constant(constants.logical(holds))
            case tree.Text(text):
                return text
            case tree.Omitted():
                return BLANK
            case tree.Error(code):
                return ErrorValue(code.upper())
            case tree.ArrayConstant(rows):
                return self.table([[self.cycles.constants(self.scalar(item))[0] for item in row] for row in rows])
            case tree.Between(first, last):
                return self._around(*self.area(first), *self.area(last))
            case tree.Spill(anchor):
                return self.range(references.spilled(self.reader.book, self.area(anchor).first, self.span.first))
            case tree.Negation(operand):
                return self.each(partial(self.operate, "-", ZERO), (operand,))
            case tree.Percent(operand):
                return self.each(lambda x: self.operate("/", x, number(100)), (operand,))
            case _:
                assert_never(node)

    def _operations(self, node: Expression) -> Value:
        """From left to right without recursion, since a sum may have hundreds of terms."""
        steps = []
        while isinstance(node, tree.Operation):
            steps.append(node)
            node = node.left
        result = self.value(node)
        for step in reversed(steps):
            result = self.lifted(partial(self.operate, step.operator), (result, self.value(step.right)))
        return result

    def scalar(self, node: Expression) -> Scalar:
        return self.one(self.value(node))

    def array(self, node: Expression) -> ArrayValue:
        return as_array((self if self.is_array else replace(self, is_array=True)).value(node))

    def area(self, node: Expression) -> Area:
        """The cells of an argument that must be a reference."""
        found = self.value(node)
        if isinstance(found, ErrorValue):
            raise ErrorResult(found)
        if not isinstance(found, ArrayValue) or found.area is None:
            raise UnreadableError("takes a range from something that is none, or that moves unevenly")
        return found.area

    def fixed(self, value: Scalar) -> Constant:
        """A value that is the same in every cycle, as a column's index or a switch is."""
        found = self.cycles.constants(value)
        if len(set(found)) > 1:
            raise UnreadableError("has an index that changes from cycle to cycle")
        return constants.checked(found[0])

    def whole(self, node: Expression) -> int:
        return constants.to_whole(self.fixed(self.scalar(node)))

    def each(self, operation: Callable[..., Value], args: Args) -> Value:
        """Applies an operation once or, in an array formula, to each element."""
        return self.lifted(operation, [self.value(arg) for arg in args])

    def lifts(self, value: Value) -> bool:
        """Whether an operation goes over a value's elements. Only an array formula does so for a range."""
        if not isinstance(value, ArrayValue) or value.rows == value.columns == 1:
            return False
        return self.is_array or not (value.area or value.in_line)

    def given(self, *found: Value) -> tuple[Self, Args]:
        """An array formula that has names for some values, so that one function can hand them to another."""
        named = {f" {len(self.variables) + i}": value for i, value in enumerate(found)}
        inner = replace(self, is_array=True, variables={**self.variables, **named})
        return inner, tuple(tree.Name(None, name) for name in named)

    def lifted(self, operation: Callable[..., Value], operands: Sequence[Value]) -> Value:
        arrays = [one for one in operands if isinstance(one, ArrayValue) and self.lifts(one)]
        if not arrays:
            return _caught(operation, [self.one(one) for one in operands])
        operands = [one if self.lifts(one) else self.one(one) for one in operands]

        def item(i: Index, j: Index) -> Scalar:
            return element(_caught(operation, [element(one, i, j) for one in operands]), FIRST, FIRST)

        return ArrayValue(max(array.rows for array in arrays), max(array.columns for array in arrays), item)

    def range(self, area: Area) -> ArrayValue:
        return self._cells(area) if area.first is area.last else self._around(*area)

    def _around(self, *corners: Cell) -> ArrayValue:
        if len({(cell.down, cell.across) for cell in corners}) > 1:
            if not self.span.is_single:
                raise UnreadableError("has a range that grows from row to row")
            corners = tuple(cell.at(self.span.first) for cell in corners)
        if len({cell.sheet for cell in corners}) > 1:
            raise ErrorResult(VALUE)
        area = references.around(*corners)
        if not area.first.moves and min(area.first.row, area.first.column) < 1:
            raise ErrorResult(REFERENCE)
        return self._cells(area)

    def _cells(self, area: Area) -> ArrayValue:
        """Whole columns end with the sheet's last cell, though their `area` goes on."""
        first, last = references.in_use(self.reader.book, area)

        def item(i: Index, j: Index) -> Scalar:
            moved = Cell(
                first.sheet, first.row + i.start, first.column + j.start, first.down + i.step, first.across + j.step
            )
            return self.reader.cell(moved, self.span)

        return ArrayValue(last.row - first.row + 1, last.column - first.column + 1, item, area)

    def table(self, rows: Sequence[Sequence[Constant]]) -> ArrayValue:
        """An array of constants."""
        span = self.span

        def item(i: Index, j: Index) -> Scalar:
            if span.key and (i.step or j.step):
                raise UnreadableError("looks up in an array that is computed")
            cycles = range(span.first, span.last + 1) if i.step or j.step else (0,)
            places = [(i.start + k * i.step, j.start + k * j.step) for k in cycles]
            found = [rows[r][c] if 0 <= r < len(rows) and 0 <= c < len(rows[0]) else MISSING for r, c in places]
            return self.cycles.of_constants(found)

        return ArrayValue(len(rows), len(rows[0]), item)

    def contents(self, array: ArrayValue) -> list[list[Constant]]:
        """An array's items from row to row, for each cycle or once for all."""
        return [*map(list, together([self.cycles.constants(item) for item in array.items()]))]

    def saved(self, array: ArrayValue) -> list[Constant] | None:
        """The cached values of a range from row to row, unless it moves."""
        if array.area is None or (array.area.first.moves and not self.span.is_single):
            return None
        if array.rows * array.columns > _MOST_CELLS:
            raise UnreadableError("works on a very large range")
        book, first = self.reader.book, array.area.first.at(self.span.first)
        if array.columns == 1:
            return book.values(first._replace(down=1), 0, array.rows - 1)
        starts = (first._replace(row=first.row + i, across=1) for i in range(array.rows))
        return [value for start in starts for value in book.values(start, 0, array.columns - 1)]

    def keys(self, line: ArrayValue) -> Keys | None:
        return None if (cells := self.saved(line)) is None else Keys(cells)

    def one(self, value: Value) -> Scalar:
        """Where one value is needed, a range gives the cell in the formula's own row or column."""
        if not isinstance(value, ArrayValue):
            return value
        if value.in_line and not self.is_array:
            return value.in_line()
        if value.area is None or self.is_array or value.area.first == value.area.last:
            return value.item(FIRST, FIRST)
        here, (first, last) = self.here, value.area
        i = Index(here.row - first.row, here.down - first.down) if last.row > first.row else FIRST
        j = Index(here.column - first.column, here.across - first.across) if last.column > first.column else FIRST
        down, across = ([index.start + k * index.step for k in (self.span.first, self.span.last)] for index in (i, j))
        is_outside = min(down) > last.row - first.row or min(across) > last.column - first.column
        return VALUE if is_outside or max(down) < 0 or max(across) < 0 else value.item(i, j)

    def _named(self, node: tree.Name) -> Value:
        if node.name.lower() in self.variables and not node.sheet:
            return self.variables[node.name.lower()]
        if len(self.names) > references.MOST_NAMES:
            raise UnreadableError(f"uses the name {node.name}, which is defined by itself")
        scope = self.names[-1] if self.names else self.here.sheet
        found = references.definition(self.reader.book, node, self.here, scope)
        # Excel works out a name's formula as an array formula.
        inner = replace(self, references=found.references, names=(*self.names, found.scope), is_array=True)
        return self.named(inner.value(found.root), found.name)

    def named(self, value: Value, name: str) -> Value:
        if not isinstance(value, Node):
            return value
        return values.like(value, self.reader.inputs.add(values.untyped(value), None, wanted=name))

    def operate(self, operator: str, left: Scalar, right: Scalar) -> Scalar:
        if operator == "*" and self._hides_error(left, right):
            return self.cycles.worked_out(partial(constants.operate, operator), left, right)
        if operator in _ARITHMETIC:
            return self.cycles.arithmetic(_ARITHMETIC[operator], left, right)
        kinds = {*values.kinds_of(left), *values.kinds_of(right)} - {None}
        if operator != "&" and kinds in ({float}, {LogicalValue}):
            sides = values.formula(left), values.formula(right)
            return values.as_logical(Node(_MODEL_OPERATORS.get(operator, operator), sides))
        if operator != "&" and (isinstance(left, str) or isinstance(right, str)):
            left, right = (ZERO if isinstance(one, Linear) else one for one in (left, right))  # any number will do
        return self.cycles.worked_out(partial(constants.operate, operator), left, right)

    def _hides_error(self, *factors: Scalar) -> bool:
        """A product with 0 is read as 0, but an error value in the other factor outlives it."""
        if not any(values.is_number(one, 0) for one in factors) or any(isinstance(one, Linear) for one in factors):
            return False
        return any(error for one in factors for error in self.cycles.errors(one))

    def result(self, found: Value) -> Scalar:
        """What the cell shows of its formula's value: its own element of an array, and 0 for a blank."""
        if self.is_array:
            place = self.references[0]
            found = element(found, Index(place.row - 1, place.down), Index(place.column - 1, place.across))
        shown = self.one(found)
        if isinstance(shown, Typed) and None in shown.kinds:
            return values.typed(shown, [float if kind is None else kind for kind in shown.kinds], shown.which)
        return shown


def _caught(operation: Callable[..., Value], operands: Sequence[Scalar]) -> Value:
    try:
        return operation(*operands)
    except TypeError:
        raise UnreadableError("calls a function with the wrong number of arguments") from None
    except ErrorResult as error:
        return error.value


def as_array(value: Value) -> ArrayValue:
    return value if isinstance(value, ArrayValue) else ArrayValue(1, 1, lambda i, j: value)


def element(value: Value, i: Index, j: Index) -> Scalar:
    """One row or column stands for as many as are needed. Past the end of more, there is #N/A."""
    if not isinstance(value, ArrayValue):
        return value
    i, j = i if value.rows > 1 else FIRST, j if value.columns > 1 else FIRST
    if (i.start >= value.rows and not i.step) or (j.start >= value.columns and not j.step):
        is_whole = value.area and value.area.holds(value.area.first.shifted(i.start, j.start))
        return BLANK if is_whole else MISSING
    return value.item(i, j)


def evaluate(functions: Functions, reader: FormulaReader, run: Run, here: Cell, span: RowSpan) -> Scalar:
    formula, root = Formula.of(functions, reader, run, here, span)
    if isinstance(found := formula.result(formula.value(root)), ErrorValue):
        raise ErrorResult(found)
    return found
