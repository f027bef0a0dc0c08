"""Where formulas read survival curves."""

from collections.abc import Iterator

from markovlint.analysis.arm import Arm
from markovlint.analysis.flows import Site
from markovlint.classes import dataclass
from markovlint.formula.definitions import Curve
from markovlint.model.model import Input, Kind


@dataclass(frozen=True)
class CurveUse:
    input: Input
    curve: Curve
    at: Site | None
    """The time that it is read at, unless that is left to its own clock."""


def curve_uses(arm: Arm, site: Site) -> Iterator[CurveUse]:
    """Those in one formula, without a look inside its inputs."""
    node = site.node
    if not any(known.kind is Kind.SURVIVAL for known in arm.traits(node).inputs):
        return
    is_step = arm.scope.function(node) in ("survival_prob", "survival_rate")
    known = arm.input(node.args[0] if is_step else node)
    if known and isinstance(known.definition, Curve):
        times = site.children[1:] if is_step else site.children
        yield CurveUse(known, known.definition, times[0] if times else None)
        return
    for child in site.children:
        yield from curve_uses(arm, child)
