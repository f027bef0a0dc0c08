"""How the formulas that move people use each input."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import field, replace
from enum import Enum, auto

from markovlint.analysis.arm import Arm
from markovlint.classes import dataclass
from markovlint.formula.nodes import Node
from markovlint.model.graph import dead_states
from markovlint.model.model import Kind, Model

_MOST_USES = 12
"""Of one input. Inputs that use each other many times over would otherwise take for ever."""


class As(Enum):
    IT_IS = auto()
    """It reaches a probability by sums and products alone."""
    RATE = auto()
    """It goes into `exp`."""
    PROBABILITY = auto()
    """It goes into a logarithm, or the base of a power."""
    EXPONENT = auto()
    OTHER = auto()


_FIRST_ARGUMENT = {
    **dict.fromkeys(("exp", "rate_to_prob"), As.RATE),
    **dict.fromkeys(("log", "sqrt", "prob_to_rate", "rescale_prob", "prob_to_odds", "crude_rate"), As.PROBABILITY),
    **dict.fromkeys(("apply_hr", "apply_rr", "apply_or"), As.PROBABILITY),
}


@dataclass(frozen=True)
class Use:
    role: As
    beside: tuple[tuple[Node, int], ...] = ()
    """The factors and exponents that act on it, each with its power."""
    outside: int = 0
    """How many of the first of those act on the probability that it is converted to."""
    power: int = 1
    is_piecewise: bool = False
    """Whether it holds only at some times."""
    is_complement: bool = False
    is_added: bool = False
    """Whether it is added to another number, to make up a cell."""
    is_death: bool = False


@dataclass
class _Walk:
    arm: Arm
    found: dict[str, list[Use]] = field(default_factory=lambda: defaultdict(list))

    def visit(self, node: Node, use: Use) -> None:
        if known := self.arm.input(node):
            if len(self.found[known.name]) < _MOST_USES:
                self.found[known.name].append(use)
                if known.kind is Kind.DERIVED and known.formula:
                    self.visit(known.formula, use)
            return
        for part, own in self._parts(node, use):
            self.visit(part, own)

    def _parts(self, node: Node, use: Use) -> Iterator[tuple[Node, Use]]:
        function, args = self.arm.scope.function(node), node.args
        if node.op in ("*", "/"):
            power = use.power * (-1 if node.op == "/" else 1)
            yield args[0], replace(use, beside=(*use.beside, *_factors(args[1], power)))
            yield args[1], replace(use, beside=(*use.beside, *_factors(args[0], use.power)), power=power)
        elif node.op == "^":
            yield args[0], replace(use, role=As.PROBABILITY, beside=(*use.beside, *_factors(args[1], 1)))
            yield args[1], Use(As.EXPONENT)
        elif node.op == "-" and args[0].op == "number" and args[0].value == 1:
            yield args[1], replace(use, is_complement=True)
        elif node.op == "+":
            yield from ((arg, replace(use, is_added=use.role is As.IT_IS and not use.is_complement)) for arg in args)
        elif node.op in ("-", "neg") or function in ("min", "max", "abs"):
            yield from ((arg, use) for arg in args)
        elif function == "if":
            is_piecewise = use.is_piecewise or self.arm.traits(args[0]).varies
            yield from ((arg, replace(use, is_piecewise=is_piecewise)) for arg in args[1:])
        elif function == "exp" and self._is_linear_predictor(args[0]):
            yield args[0], Use(As.OTHER)
        elif function in _FIRST_ARGUMENT:
            yield args[0], replace(use, role=_FIRST_ARGUMENT[function], is_complement=False, outside=len(use.beside))
            yield from ((arg, Use(As.EXPONENT)) for arg in args[1:])
        elif node.op != "table":
            yield from ((arg, Use(As.OTHER)) for arg in args)

    def _is_linear_predictor(self, node: Node) -> bool:
        """Every term of a hazard goes into `exp` with a minus sign. A regression's terms have either sign."""
        while (known := self.arm.input(node)) and known.kind is Kind.DERIVED and known.formula:
            node = known.formula
        if node.op == "+":
            return any(map(self._is_linear_predictor, node.args))
        values = self.arm.scope.value(node)
        has_minus = any(part.op in ("-", "neg") for part in node.walk())
        return bool((values > 0).any() or (not has_minus and (values == 0).all()))


def _factors(node: Node, power: int) -> Iterator[tuple[Node, int]]:
    if node.op in ("*", "/", "neg"):
        for i, arg in enumerate(node.args):
            yield from _factors(arg, -power if i and node.op == "/" else power)
    elif node.op != "number" or node.value != 1:
        yield node, power


def uses_in(model: Model, arm: Arm) -> dict[str, list[Use]]:
    walk, dead = _Walk(arm), dead_states(model)
    for row in model.rows.values():
        for target, formula in row.formulas.items():
            walk.visit(formula, Use(As.RATE if row.cells[target].rated else As.IT_IS, is_death=target in dead))
    for curve in model.partition.values():
        walk.visit(curve, Use(As.OTHER))
    return dict(walk.found)
