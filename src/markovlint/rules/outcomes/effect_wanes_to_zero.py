from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.arm import Arm
from markovlint.analysis.flows import Site
from markovlint.analysis.identities import equal
from markovlint.analysis.mistakes import Mistake
from markovlint.analysis.ratios import (
    factors,
    is_fading,
    is_product,
    is_ratio,
    moving_sites,
    respell_ratios,
    with_parts,
)
from markovlint.analysis.respelling import Respelling
from markovlint.classes import dataclass
from markovlint.diagnostics import InputAddress
from markovlint.formula.messages import say
from markovlint.formula.nodes import Node, call, complement, number
from markovlint.model.model import EFFECTS
from markovlint.model.rewrites import ReplaceNode, formula_at
from markovlint.rules.registry import Stage, rule

_FADED = 0.25
"""A weight that stays above this may be an effect that is meant to grow."""


@dataclass(frozen=True)
class _Fade:
    toward_one: Respelling
    untreated: Node
    """What would stand there with neither the ratio nor its fading."""


@rule("effect-wanes-to-zero", Stage.CELLS, severity="warning", fix="the ratio faded toward 1; unsafe")
def effect_wanes_to_zero(analysis: Analysis) -> Iterator[Mistake]:
    """A ratio is faded toward 0, which is a perfect cure, and not toward 1.

    ## Why it is wrong
    A treatment that has stopped working has a ratio of 1. A ratio times a falling weight goes to 0, so the
    treatment works better every year, until nobody has the event at all.

    The product must be declared as a ratio, or be all that sets the formula apart from another strategy's.
    So a risk that falls with time in every strategy gets no finding.

    ## Example
    ```yaml
    cycle: 1 year
    horizon: 10 years
    states: [Well, Ill]
    inputs:
      r: {rate: 0.1, per: year}
      hr: {hazard_ratio: 0.7}
      left: max(0, 1 - time / 5 years)
      effect: 1
    transitions:
      Well:
        Ill: {rate: r * effect}
    strategies:
      Usual care: {}
      Drug: {effect: hr * left}
    ```

    ## The right form
    `hr^left` fades toward 1 as well.
    ```yaml
    strategies:
      Usual care: {}
      Drug: {effect: 1 - (1 - hr) * left}
    ```

    ## Source
    The definition of a ratio: it is 1 where the treated fare as the comparator does.
    """

    def find(arm: Arm, site: Site) -> Iterator[Respelling]:
        for fade in _fades(arm, site):
            if _is_declared_ratio(arm, fade) or _is_the_effect(analysis, arm, fade):
                yield fade.toward_one

    return respell_ratios(analysis, find)


def _fades(arm: Arm, site: Site) -> Iterator[_Fade]:
    traits = arm.traits(site.node)
    if not traits.effects or not traits.varies:
        return
    if found := _weighted(arm, site) if is_product(site.node) else _switched_off(arm, site):
        yield found
        return
    for part in [factor for factor, _ in factors(site)] if is_product(site.node) else site.children:
        yield from _fades(arm, part)


def _weighted(arm: Arm, site: Site) -> _Fade | None:
    parts = [part for part, power in factors(site) if power > 0]
    ratios = [part for part in parts if is_ratio(arm, part.node) and (arm.scope.value(part.node) != 1).any()]
    weights = [part for part in parts if is_fading(arm, part.node) and arm.scope.number(part.node).min() <= _FADED]
    if not ratios or len(weights) != 1:
        return None
    ratio, weight = reduce(Node.__mul__, (part.node for part in ratios)), weights[0].node
    right = with_parts(site, [*ratios, *weights], complement(complement(ratio) * weight))
    message = say(ratio, " times ", weight, " fades toward 0, which is a perfect cure, and not toward 1")
    return _Fade(Respelling(site, right, message, safe=False), with_parts(site, [*ratios, *weights]))


def _switched_off(arm: Arm, site: Site) -> _Fade | None:
    """`if(time < 5 years, hr, 0)`, either way round."""
    if arm.scope.function(site.node) != "if":
        return None
    test, *branches = site.node.args
    ratios = [branch for branch in branches if is_ratio(arm, branch)]
    if len(ratios) != 1 or not any(arm.constant(branch) == 0 for branch in branches):
        return None
    values = arm.scope.value(site.node)
    if not values[0, 0, 0] > 0 or values[0, -1, -1] != 0:
        return None
    right = call("if", test, *(branch if branch in ratios else number(1) for branch in branches))
    message = say(ratios[0], " gives way to 0, which is a perfect cure, and not to 1")
    return _Fade(Respelling(site, right, message, safe=False), number(1))


def _is_declared_ratio(arm: Arm, fade: _Fade) -> bool:
    site = fade.toward_one.site
    return isinstance(site.address, InputAddress) and not site.path and arm.inputs[site.address.name].kind in EFFECTS


def _is_the_effect(analysis: Analysis, arm: Arm, fade: _Fade) -> bool:
    """Whether, without it, a formula that it changes would be that of another strategy."""
    site, scope = fade.toward_one.site, arm.scope
    strategy = next(strategy for strategy in analysis.strategies if analysis.arm(strategy) is arm)
    later = analysis.after([ReplaceNode(site.address, site.path, fade.untreated)])
    others = [replace(scope, definitions=analysis.scope(s).definitions) for s in analysis.strategies if s != strategy]
    for formula in moving_sites(analysis.model):
        untreated = later.scope(strategy).value(formula_at(later.model, formula.address))
        is_changed = not equal(untreated, scope.value(formula.node))
        if is_changed and any(equal(untreated, other.value(formula.node)) for other in others):
            return True
    return False
