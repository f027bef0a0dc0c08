"""The scale that a table's header states, such as `per 1,000`, against the one that the model declares."""

from collections.abc import Iterator, Mapping
from math import isclose

from markovlint.classes import dataclass
from markovlint.diagnostics import ModelError, Place, Route
from markovlint.formula.nodes import Node
from markovlint.model.graph import names_used
from markovlint.model.model import Input, Model
from markovlint.model.table_requests import Scale


@dataclass(frozen=True)
class Unscaled:
    """A table whose numbers are per so many people, and whose input does not say so."""

    route: Route
    scale: Scale
    message: str

    def problem(self) -> ModelError:
        if self.route[-1] == "rate":
            help = f"write `per: {self.scale.people} person-years`, if its period is a year"
            return ModelError(Place.at((*self.route[:-1], "per")), self.message, help)
        help = f"declare the table as a `value`, and this input as that value / {self.scale.people}"
        if sign := {100: "%", 1000: "‰"}.get(self.scale.people):
            help = f"add the {sign} sign to the cells, or {help}"
        return ModelError(Place.at((*self.route, "file")), self.message, help)

    def is_divided(self, model: Model) -> bool:
        """Whether a formula applies the scale by hand, as in `q / 1000`."""
        for strategy in model.strategies:
            inputs = model.inputs_of(strategy)
            for formula in (*model.formulas(), *(f for known in inputs.values() for f in known.formulas)):
                if any(map(self._is_factor, _numbers(formula, inputs))) and self._is_used(formula, inputs):
                    return True
        return False

    def _is_factor(self, number: float) -> bool:
        return number == self.scale.people or isclose(number * self.scale.people, 1)

    def _is_used(self, formula: Node, inputs: Mapping[str, Input]) -> bool:
        return self.route[-2] in names_used([formula], inputs)


def _numbers(formula: Node, inputs: Mapping[str, Input]) -> Iterator[float]:
    """Those that it holds, as digits, as a power or by name."""
    for node in formula.walk():
        if node.op == "name" and node.value in inputs:
            node = inputs[node.value].formula or node
        if node.op == "number":
            yield node.value
        elif node.op == "^" and node.args[0].value == 10:
            yield from (10**part.value for part in node.args[1].walk() if part.op == "number" and part.value < 10)
