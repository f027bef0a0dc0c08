"""Finds S(t - 1) - S(t) by its numbers, where no curve is declared and S is a formula or a column of values."""

from collections.abc import Iterator

import numpy as np

from markovlint.analysis.arm import Arm
from markovlint.analysis.flows import Site
from markovlint.analysis.identities import equal
from markovlint.classes import dataclass
from markovlint.formula.nodes import Node, call, complement, number
from markovlint.maths.conversions import Array
from markovlint.model.model import Kind

_FEWEST_CYCLES = 3


@dataclass(frozen=True)
class Fall:
    site: Site
    conditional: Node
    """The same fall, as a share of those who are left."""


def falls(arm: Arm, site: Site) -> Iterator[Fall]:
    """Those that are the whole of a probability, but for constant factors. A fall that is divided by S is not."""
    site = arm.resolved(site)
    node, traits = site.node, arm.traits(site.node)
    if not traits.varies or any(known.kind is Kind.SURVIVAL for known in traits.inputs):
        return
    function, varying = arm.scope.function(node), [one for one in site.children if arm.traits(one.node).varies]
    if function == "if":
        for branch in site.children[1:]:
            yield from falls(arm, branch)
    elif len(varying) == 1 and (node.op == "*" or function in ("min", "max")):
        yield from falls(arm, varying[0])
    elif len(varying) == 2 and (ends := _difference(node)) and (conditional := _conditional(arm, *ends)):
        yield Fall(site, conditional)


def _difference(node: Node) -> tuple[Node, Node] | None:
    match node:
        case (
            Node("-", (left, right))
            | Node("+", (left, Node("neg", (right,))))
            | Node("+", (Node("neg", (right,)), left))
        ):
            return left, right
    return None


def _conditional(arm: Arm, left: Node, right: Node) -> Node | None:
    values = [arm.scope.number(node) for node in (left, right)]
    if _is_survival(*values):
        before, after, left_at_start = left, right, values[0]
    # F(t) - F(t - 1) is the same fall. A cumulative hazard rises from 0 too, but is not written as one minus a curve.
    elif all(_is_complement(arm, node) for node in (left, right)) and _is_survival(1 - values[1], 1 - values[0]):
        before, after, left_at_start = complement(right), complement(left), 1 - values[1]
    else:
        return None
    risk = complement(after / before)
    return risk if (left_at_start > 0).all() else call("if", Node(">", (before, number(0))), risk, number(1))


def _is_complement(arm: Arm, node: Node) -> bool:
    inner = arm.resolved(Site(node)).node
    return inner.op == "-" and arm.constant(inner.args[0]) == 1


def _is_survival(before: Array, after: Array) -> bool:
    """Whether it falls from 1, and each cycle starts where the last one ended, on the model's or the state's clock."""
    if before.shape != after.shape or not equal(before[0, 0, 0], np.ones(1)):
        return False
    start, end = (values[0, :, 0] if values.shape[2] == 1 else values[0, 0, :] for values in (before, after))
    is_falling = bool((end <= start).all() and (end >= 0).all() and end[-1] < 1)
    return len(start) >= _FEWEST_CYCLES and is_falling and equal(start[1:], end[:-1])
