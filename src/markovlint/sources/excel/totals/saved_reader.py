"""Takes every cell for its saved value. That is enough to weigh a total, and far quicker than following its inputs."""

from dataclasses import field

from markovlint.classes import dataclass
from markovlint.formula.definitions import Value
from markovlint.formula.nodes import Node, name
from markovlint.formula.scope import Scope
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.formulas.errors import UnreadableError
from markovlint.sources.excel.formulas.formula_reader import FIXED, FormulaReader, RowSpan
from markovlint.sources.excel.formulas.inputs import Inputs
from markovlint.sources.excel.formulas.values import Scalar


@dataclass
class Unlabelled(Inputs):
    """Inputs that are known by their cells alone."""

    areas: dict[str, Area] = field(default_factory=dict)

    def add(
        self, formula: Node, area: Area | None, frozen: UnreadableError | None = None, wanted: str = "table"
    ) -> Node:
        key = f"saved_{len(self.definitions)}"
        self.definitions[key] = Value(formula)
        if area:
            self.areas[key] = area
        return name(key)


class SavedReader(FormulaReader):
    inputs: Unlabelled

    @staticmethod
    def beside(reader: FormulaReader) -> "SavedReader":
        inputs = Unlabelled(reader.book, reader.inputs.cycle)
        return SavedReader(reader.book, inputs, Scope(inputs.definitions, reader.scope.clock), reader.evaluate)

    def cell(self, at: Cell, span: RowSpan) -> Scalar:
        at = at.at(span.first) if span.is_single else at
        key = at, span if at.moves else FIXED
        if key not in self._known:
            self._known[key] = self._cached(*key)
        return self._known[key]
