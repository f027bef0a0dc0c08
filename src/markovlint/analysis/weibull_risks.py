"""Finds 1 - exp(-scale * t^shape), the risk since the start, where no curve is declared."""

import re
from collections.abc import Iterator

import numpy as np

from markovlint.analysis.arm import Arm
from markovlint.analysis.falls import Fall
from markovlint.analysis.flows import Site
from markovlint.analysis.identities import equal
from markovlint.formula.nodes import Node, number
from markovlint.model.vocabulary import in_english

_SHAPE = re.compile(r"(?<![a-z])(shape|gamma)(?![a-z])")


def risks_since_start(arm: Arm, site: Site) -> Iterator[Fall]:
    """A Weibull hazard has the power shape - 1, so the shape itself makes a cumulative hazard."""
    site = arm.resolved(site)
    if site.node.op != "-" or arm.constant(site.node.args[0]) != 1:
        return
    survival = arm.resolved(site.child(1))
    if arm.scope.function(survival.node) != "exp" or not (power := _only_varying(arm, survival.child(0))):
        return
    if power.node.op != "^" or not _is_shape(arm, power.node.args[1]):
        return
    (time, shape), values = power.node.args, arm.scope.value(power.node.args[0])
    times = values[0, :, 0] if values.shape[2] == 1 else values[0, 0, :]
    # The ends of the cycles, counted from 0.
    if len(times) > 2 and times[0] > 0 and equal(times, times[0] * np.arange(1, len(times) + 1)):
        yield Fall(power, power.node - Node("^", (time - number(float(times[0])), shape)))


def _only_varying(arm: Arm, site: Site) -> Site | None:
    """The one factor of a product that changes with time."""
    if site.node.op not in ("*", "neg"):
        return site
    varying = [one for one in site.children if arm.traits(one.node).varies]
    return _only_varying(arm, varying[0]) if len(varying) == 1 else None


def _is_shape(arm: Arm, node: Node) -> bool:
    known = arm.input(node)
    if not known or not _SHAPE.search(in_english(known.name)) or arm.constant(node) is None:
        return False
    return not (known.formula and known.formula.op == "-")  # it may hold the shape less 1
