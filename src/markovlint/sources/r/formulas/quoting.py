"""A model's formula in R, with the script's own names."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from markovlint.diagnostics import ModelError
from markovlint.formula.arithmetic import arithmetic, as_number, scaled
from markovlint.formula.definitions import Value
from markovlint.formula.dialects import R
from markovlint.formula.functions import period_of
from markovlint.formula.nodes import Node
from markovlint.formula.printer import Printer, show
from markovlint.formula.scope import Scope
from markovlint.model.model import Cell

if TYPE_CHECKING:
    from markovlint.sources.r.building import ScriptModel
    from markovlint.sources.r.totals.valuation import Arm

_TO_READ = replace(R, digits=15)


def in_r(formula: Node, leaf: Callable[[Node], str]) -> str:
    return Printer(_TO_READ, leaf).text(formula)


def quoted(formula: Node, scope: Scope, merged: "ScriptModel", arm: "Arm") -> str:
    inputs = merged.inputs[arm]

    def lowered(node: Node) -> Node:
        with suppress(ModelError):
            return arithmetic(node, scope)
        return node

    def definition(name: str) -> Node | None:
        known = scope.definitions.get(name)
        return own(lowered(known.formula)) if isinstance(known, Value) else None

    def own(node: Node) -> Node:
        if node.op == "name" and node.value in merged.stand_ins:
            return inputs[node.value].part.node
        # R's own `min` would give one number for all cycles.
        is_extreme = node.op == "call" and node.value in ("min", "max") and scope.value(node).size > 1
        node = Node(node.op, tuple(map(own, node.args)), f"p{node.value}" if is_extreme else node.value)
        return rate_behind(node, definition) or node

    return in_r(
        own(lowered(formula)),
        lambda leaf: inputs[leaf.value].spelled if leaf.op == "name" and leaf.value in inputs else show(leaf),
    )


def for_one_cycle(cell: Cell, scope: Scope) -> Node:
    """The rate of a rated cell."""
    assert cell.formula
    per = cell.per or period_of(cell.scope(scope), cell.formula)
    return scaled(as_number(cell.formula, cell.scope(scope)), scope.cycle.years / per.years / cell.people)


def rate_behind(node: Node, formula_of: Callable[[str], Node | None]) -> Node | None:
    """`r` for `-log(1 - p)`, where p is `1 - exp(-r)`."""
    match node:
        case Node("neg", (Node("call", (Node("-", (Node("number", value=1), risk)),), "log"),)):
            while risk.op == "name" and (formula := formula_of(risk.value)):
                risk = formula
            match risk:
                case Node("-", (Node("number", value=1), Node("call", (power,), "exp"))):
                    return -power
    return None
