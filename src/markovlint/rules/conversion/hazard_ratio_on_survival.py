from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.arm import Arm
from markovlint.analysis.event_words import is_of_harm
from markovlint.analysis.flows import COMPLEMENT, ITSELF, Domain, Site, Term
from markovlint.analysis.identities import equal
from markovlint.analysis.mistakes import Mistake
from markovlint.analysis.partition import respell_curves
from markovlint.analysis.products import multiplied
from markovlint.analysis.reader import try_reading
from markovlint.analysis.respelling import Respelling, respell_formulas, respelled
from markovlint.diagnostics import Severity
from markovlint.formula.messages import say
from markovlint.formula.nodes import Node, call, complement, number
from markovlint.model.graph import names_used
from markovlint.model.model import Kind
from markovlint.rules.registry import Stage, rule


@rule(
    "hazard-ratio-on-survival",
    Stage.SURVIVAL,
    severity="error",
    fix="the ratio as a power of survival; unsafe for a plain probability",
)
def hazard_ratio_on_survival(analysis: Analysis) -> Iterator[Mistake]:
    """A hazard ratio multiplies survival, or is the power of a risk.

    ## Why it is wrong
    A hazard ratio scales the rate, so it is the power of the share who survive: S(t)^hr. As a factor on
    survival, a ratio of 0.6 kills 40% of the treated at once, in every cycle. As a power of the risk, it
    turns a benefit into a harm.

    In a partitioned survival model, the curve itself takes the power: `os(time) ^ hr`.

    A plain probability may be that of either outcome. `p^hr` and `1 - (1 - p) * hr` are reported where they are the
    whole of an exit, and the words of `p` name a harm, such as death or relapse.

    ## Example
    ```yaml
    cycle: 1 month
    horizon: 5 years
    states: [Alive, Dead]
    inputs:
      os: {survival: weibull, shape: 1.3, scale: 20, unit: months}
      hr: {hazard_ratio: 0.6}
    transitions:
      Alive:
        Dead: 1 - hr * os(time + cycle) / os(time)
    ```

    ## The right form
    ```yaml
    transitions:
      Alive:
        Dead: 1 - (os(time + cycle) / os(time))^hr
    ```

    ## Source
    It follows from equation 4a of Miller and Homan 1994, Medical Decision Making 14:52-58.
    """
    if not any(known.kind is Kind.HAZARD_RATIO for known in analysis.model.all_inputs()):
        return
    yield from respell_curves(analysis, _in_partition)
    for mistake in respell_formulas(analysis, _find):
        is_astray = _has_no_reading(analysis, mistake) or _cancels(analysis, mistake)
        if is_astray and not _has_no_reading(analysis.after(mistake.rewrites), mistake):
            yield replace(mistake, severity=Severity.ERROR)
    on_risks = {strategy: list(_on_plain_risks(analysis, strategy)) for strategy in analysis.strategies}
    yield from (replace(mistake, severity=Severity.ERROR) for mistake in respelled(analysis, on_risks))


def _on_plain_risks(analysis: Analysis, strategy: str) -> Iterator[Respelling]:
    arm = analysis.arm(strategy)
    for row in (row for row in analysis.model.rows.values() if not row.rated and not row.matrix):
        for target in (target for target in row.formulas if target != row.state):
            site = arm.resolved(Site(row.formulas[target], row.place(target)))
            if not any(known.kind is Kind.HAZARD_RATIO for known in arm.traits(site.node).effects):
                continue
            found = _as_power(arm, site, _is_of_a_harm)
            if site.node.op == "-" and arm.constant(site.node.args[0]) == 1:
                found = _as_factor(arm, arm.resolved(site.child(1)), _is_of_a_harm)
            if found:
                yield replace(found, safe=False)


def _is_of_a_harm(term: Term) -> bool:
    is_plain = term.flow.kind is Domain.PROBABILITY and not _is_from_a_hazard(term)
    return is_plain and all(source.input and is_of_harm(source.input) for source in term.flow.sources)


def _in_partition(arm: Arm, site: Site) -> Iterator[Respelling]:
    """Survival starts at 1, and a risk at 0, which tells the two apart whatever their formulas."""
    if site.node.op == "^" and _is_ratio(arm, site.node.args[1]):
        risk, ratio = site.node.args
        if survival := _survival_behind(arm, risk):
            message = say(ratio, " is a hazard ratio, so it is the power of survival, and not of the risk ", risk)
            yield Respelling(site, complement(Node("^", (survival, ratio))), message)
    if site.node.op not in ("*", "/"):
        return
    factors = [(part.node, power) for part, power in _factors(site)]
    ratios = [one for one in factors if _is_ratio(arm, one[0])]
    # Such as the share who are not cured, which stays outside the power.
    steady = [one for one in factors if one not in ratios and not _is_of_survival(arm, one[0])]
    scaled = _without(site.node, [node for node, _ in (*ratios, *steady)])
    if not ratios or scaled is None or any(arm.scope.value(node).size > 1 for node, _ in steady):
        return
    ratio = multiplied(None, ratios)
    if survival := _survival_behind(arm, scaled):
        what, right = "the risk", complement(Node("^", (survival, ratio)))
    elif equal(arm.scope.value(scaled)[0, :1, 0], np.ones(1)):
        what, right = "it", Node("^", (scaled, ratio))
    else:
        return
    message = say(ratios[0][0], f" is a hazard ratio, so it is the power of survival, and not a factor of {what}")
    yield Respelling(site, multiplied(None, [*steady, (right, 1)]), message)


def _survival_behind(arm: Arm, risk: Node) -> Node | None:
    """S, if the formula is 1 - S."""
    if risk.op != "-" or risk.args[0].op != "number" or risk.args[0].value != 1:
        return None
    return risk.args[1] if _is_of_survival(arm, risk) and arm.scope.value(risk)[0, 0, 0] == 0 else None


def _is_of_survival(arm: Arm, node: Node) -> bool:
    """Whether it follows time through a curve, a table or an exponential, and so is no mere weight."""
    inputs = [arm.inputs[key] for key in names_used([node], arm.inputs) if key in arm.inputs]
    parts = [part for formula in (node, *(f for one in inputs for f in one.formulas)) for part in formula.walk()]
    has_curve = any(one.kind is Kind.SURVIVAL for one in inputs)
    return has_curve or any(part.op == "table" or arm.scope.function(part) == "exp" for part in parts)


def _has_no_reading(analysis: Analysis, mistake: Mistake) -> bool:
    """A curve times a ratio can be a weight, as in waning. It is survival if the cell then reads as a risk."""
    rows = [analysis.row(miss.strategy, miss.state).cells for miss in mistake.misses]
    cells = [row.get(miss.target or "") or row.get(miss.state) for row, miss in zip(rows, mistake.misses, strict=True)]
    return any(cell and cell.root is None for cell in cells)


def _cancels(analysis: Analysis, mistake: Mistake) -> bool:
    for miss in mistake.misses:
        untreated = replace(analysis.engine(miss.strategy), scope=analysis.arm(miss.strategy).without_effects)
        if not equal(untreated.probability(miss.state, miss.target or ""), miss.before):
            return False
    return True


def _find(arm: Arm, site: Site) -> Iterator[Respelling]:
    traits = arm.traits(site.node)
    if not traits.may_flow or not any(known.kind is Kind.HAZARD_RATIO for known in traits.effects):
        return
    found = _as_factor(arm, site) if site.node.op in ("*", "/") else _as_power(arm, site)
    if found:
        yield found
        return
    parts = [part for part, _ in _factors(site)] if site.node.op in ("*", "/") else site.children
    for part in parts:
        yield from _find(arm, part)


def _factors(site: Site, power: int = 1) -> Iterator[tuple[Site, int]]:
    if site.node.op not in ("*", "/"):
        yield site, power
        return
    yield from _factors(site.child(0), power)
    yield from _factors(site.child(1), -power if site.node.op == "/" else power)


def _is_ratio(arm: Arm, node: Node) -> bool:
    effect = None if arm.traits(node).is_typed else arm.effect(node)
    return effect is not None and effect.kind is Kind.HAZARD_RATIO


def _is_from_a_hazard(term: Term) -> bool:
    """A declared probability may be that of either outcome, so its side cannot be told."""
    return term.flow.kind is Domain.PROBABILITY and any(s.is_curve or s.kind is Domain.RATE for s in term.flow.sources)


def _without(product: Node, ratios: list[Node]) -> Node | None:
    """The other factors keep their grouping, on which their units depend."""
    if product in ratios or product.op not in ("*", "/"):
        return None if product in ratios else product
    left, right = (_without(arg, ratios) for arg in product.args)
    if right is None:
        return left
    if left is None:
        return right if product.op == "*" else number(1) / right
    return Node(product.op, (left, right))


def _as_factor(arm: Arm, site: Site, is_risk: Callable[[Term], bool] = _is_from_a_hazard) -> Respelling | None:
    factors = [(part.node, power) for part, power in _factors(site)]
    ratios = [(node, power) for node, power in factors if _is_ratio(arm, node)]
    survival = _without(site.node, [node for node, _ in ratios])
    if not ratios or survival is None:
        return None
    term = try_reading(arm, Site(survival, site.slot))
    if not (term and term.form == COMPLEMENT and is_risk(term)):
        return None
    # On both ends of a cycle, the ratio cancels.
    ratio = multiplied(None, [one for one in ratios if one[1] > 0] if len(ratios) > 1 else ratios)
    message = say(ratios[0][0], " is a hazard ratio, so it is the power of survival, and not a factor of it")
    return Respelling(site, Node("^", (survival, ratio)), message)


def _as_power(arm: Arm, site: Site, is_risk: Callable[[Term], bool] = _is_from_a_hazard) -> Respelling | None:
    if site.node.op != "^" or not _is_ratio(arm, site.node.args[1]):
        return None
    (risk, ratio), term = site.node.args, try_reading(arm, site.child(0))
    if not (term and term.form == ITSELF and is_risk(term)):
        return None
    message = say(ratio, " is a hazard ratio, so it is the power of survival, and not of the risk ", risk)
    return Respelling(site, call("apply_hr", risk, ratio), message)
