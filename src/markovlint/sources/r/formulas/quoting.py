"""A model's formula in R, with the script's own names."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from markovlint.diagnostics import ModelError
from markovlint.formula.arithmetic import arithmetic
from markovlint.formula.dialects import R
from markovlint.formula.nodes import Node
from markovlint.formula.printer import Printer, show
from markovlint.formula.scope import Scope

if TYPE_CHECKING:
    from markovlint.sources.r.building import ScriptModel
    from markovlint.sources.r.totals.valuation import Arm

_TO_READ = replace(R, digits=15)


def in_r(formula: Node, leaf: Callable[[Node], str]) -> str:
    return Printer(_TO_READ, leaf).text(formula)


def quoted(formula: Node, scope: Scope, merged: "ScriptModel", arm: "Arm") -> str:
    inputs = merged.inputs[arm]

    def own(node: Node) -> Node:
        if node.op == "name" and node.value in merged.stand_ins:
            return inputs[node.value].part.node
        return Node(node.op, tuple(map(own, node.args)), node.value)

    with suppress(ModelError):
        formula = arithmetic(formula, scope)
    return in_r(
        own(formula),
        lambda leaf: inputs[leaf.value].spelled if leaf.op == "name" and leaf.value in inputs else show(leaf),
    )
