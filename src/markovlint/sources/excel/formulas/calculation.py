"""Works out one cell's formula as Excel would, from the values of the cells that it refers to."""

from dataclasses import field
from functools import partial
from typing import ClassVar

from markovlint.classes import dataclass
from markovlint.formula.durations import YEAR
from markovlint.formula.scope import Clock, Scope
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.formulas import constants, references, tree, values
from markovlint.sources.excel.formulas.constants import Constant
from markovlint.sources.excel.formulas.expressions import Formula, evaluate
from markovlint.sources.excel.formulas.formula_reader import FormulaReader, RowSpan
from markovlint.sources.excel.formulas.inputs import Inputs
from markovlint.sources.excel.formulas.lookups import FUNCTIONS
from markovlint.sources.excel.formulas.patterns import ARRAY_MARK, split
from markovlint.sources.excel.formulas.plain.searching import Keys
from markovlint.sources.excel.formulas.plain.statistics import STATISTICS
from markovlint.sources.excel.formulas.syntax import parse_pattern
from markovlint.sources.excel.formulas.values import ArrayValue, Scalar, Value

_ONCE = RowSpan()
_LONG = 50
_CLOCK = Clock(YEAR, None, 1)
_EVALUATE = partial(evaluate, FUNCTIONS)


class _ValueReader(FormulaReader):
    """Takes each cell for its value, and follows none."""

    def cell(self, at: Cell, span: RowSpan) -> Scalar:
        return values.of_constant(self.book.value(at))


@dataclass(frozen=True)
class Calculation(Formula):
    """A formula in which every step comes to a constant at once."""

    known_keys: dict[Area, Keys] = field(default_factory=dict)
    known_statistics: dict[tuple[str, Area], Value] = field(default_factory=dict)
    keeps_formulas: ClassVar[bool] = False

    def value(self, node: tree.Expression) -> Value:
        """A whole column may divide by one long sum, which is then added up once."""
        match node:
            case tree.Call(function, (tree.Range() as cells,)) if function in STATISTICS:
                array = super().value(cells)
                if isinstance(array, ArrayValue) and array.area and array.rows > _LONG and self.saved(array):
                    if (function, array.area) not in self.known_statistics:
                        self.known_statistics[function, array.area] = super().value(node)
                    return self.known_statistics[function, array.area]
        return super().value(node)

    def named(self, value: Value, name: str) -> Value:
        return value

    def operate(self, operator: str, left: Scalar, right: Scalar) -> Scalar:
        return values.of_constant(constants.outcome(constants.operate, operator, *map(self.constant, (left, right))))

    def constant(self, value: Scalar) -> Constant:
        return self.cycles.constants(value)[0]

    def contents(self, array: ArrayValue) -> list[list[Constant]]:
        if (cells := self.saved(array)) is None:
            cells = [self.constant(item) for item in array.items(most=references.LAST_ROW)]
        return [cells]

    def keys(self, line: ArrayValue) -> Keys | None:
        if (cells := self.saved(line)) is None or line.area is None:
            return None
        if line.area not in self.known_keys:
            self.known_keys[line.area] = Keys(cells)
        return self.known_keys[line.area]

    def final(self, found: Value) -> float | str:
        value = self.constant(self.result(found))
        return 0.0 if value is None else value

    def shown(self, root: tree.Expression) -> Value:
        """Excel shows 0 where the last step of a formula leaves only the noise of binary fractions."""
        if self.is_array or not isinstance(root, tree.Operation) or root.operator not in ("+", "-"):
            return self.value(root)
        left, right = self.scalar(root.left), self.scalar(root.right)
        a, b = self.constant(left), self.constant(right)
        if isinstance(a, float) and isinstance(b, float) and constants.are_close(a, b if root.operator == "-" else -b):
            return values.ZERO
        return self.operate(root.operator, left, right)


class Calculator:
    """For a book whose values do not change once they have been asked for."""

    def __init__(self, book: Book) -> None:
        self._book, self._keys = book, dict[Area, Keys]()
        self._statistics: dict[tuple[str, Area], Value] = {}

    def formula(self, cell: Cell) -> tuple[Calculation, tree.Expression]:
        """Raises UnreadableError, as working it out may."""
        book, parts = self._book, split(self._book.formula(cell) or "")
        reader = _ValueReader(book, Inputs(book, YEAR), Scope({}, _CLOCK), _EVALUATE)
        cells = tuple(Cell(cell.sheet, *point) for point in parts.points)
        is_array = parts.pattern.startswith(ARRAY_MARK)
        return Calculation(
            FUNCTIONS, reader, cell, _ONCE, cells, is_array, known_keys=self._keys, known_statistics=self._statistics
        ), parse_pattern(parts.pattern)

    def value(self, cell: Cell) -> float | str:
        formula, root = self.formula(cell)
        return formula.final(formula.shown(root))
