from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import ceil

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.arm import Arm
from markovlint.analysis.flows import Site
from markovlint.analysis.mistakes import Mistake, WhatIf
from markovlint.analysis.ratios import factors, is_fading, is_product, is_ratio, moving_sites, ratios_in, value_with
from markovlint.analysis.survivors import survival
from markovlint.diagnostics import CellAddress, InputAddress, Severity
from markovlint.engine.partition import curves
from markovlint.formula.definitions import Table, Value
from markovlint.formula.durations import Duration
from markovlint.formula.messages import say, to_copy
from markovlint.formula.nodes import Node, call, duration, name, number
from markovlint.maths.conversions import Array
from markovlint.model.model import EFFECTS, Input, Kind, Model
from markovlint.model.rewrites import Redefine
from markovlint.rules.registry import Stage, rule

_TIMES = 3
_FEW = 0.01
"""A ratio is no longer applied in a state that holds less of the cohort than this."""


@rule(
    "effect-beyond-evidence",
    Stage.RESULT,
    severity="note",
    fix="none: the audit shows the results with the ratio stopped at the end of its evidence",
)
def effect_beyond_evidence(analysis: Analysis) -> Iterator[Mistake]:
    """A ratio with an `over` is applied unchanged for more than three times as long.

    ## Why it is wrong
    It need not be wrong, but it is an assumption, and most of the benefit may come from years that no study
    saw. The finding's size is the share of the time for which the ratio is applied that lies past its evidence.

    A ratio that fades or stops gets no finding. Nor does one on a one-off risk, or in a state that is nearly
    empty by then.

    The audit shows the results with the ratio at 1 once the model's time has passed its `over`. The curves of a
    partition then go on from the survival that they have reached.

    ## Example
    ```yaml
    cycle: 1 year
    horizon: 30 years
    states: [Alive, Dead]
    inputs:
      r: {rate: 0.1, per: year}
      hr: {hazard_ratio: 0.7, over: 2 years}
    transitions:
      Alive:
        Dead: {rate: r * hr}
    ```

    ## The right form
    Let the effect end or fade, or silence the note with the reason why it lasts.
    ```yaml
    transitions:
      Alive:
        Dead: {rate: "r * if(time < 2 years, hr, 1)"}
    ```

    ## Source
    The follow-up that the ratio itself declares.
    """
    model = analysis.model
    if model.horizon is None or analysis.unknown_rows:
        return
    for known in model.all_inputs():
        if (
            known.kind not in EFFECTS
            or not known.over
            or model.horizon * model.cycle.years <= _TIMES * known.over.years
        ):
            continue
        years = {s: _cycles_applied(analysis, s, known) * model.cycle.years for s in analysis.strategies}
        too_long = [strategy for strategy in years if years[strategy] > _TIMES * known.over.years * (1 + 1e-9)]
        if not too_long:
            continue
        stop = _with_curves_carried_on if model.partition else _with_ratio_stopped
        longest, ratio = max(years.values()), name(known.name)
        yield Mistake(
            known.place,
            say(ratio, f" was measured over {known.over}, but is applied unchanged for {Duration.of(longest)}")
            + analysis.only_in(too_long),
            "give the reason why it lasts, or let it end"
            + ("" if model.partition else say(", as in ", to_copy(_stopped(ratio, known.over)))),
            severity=Severity.NOTE,
            size=1 - known.over.years / longest,
            what_if=WhatIf(f"with no effect after {known.over}", partial(stop, analysis, known, known.over)),
        )


def _cycles_applied(analysis: Analysis, strategy: str, known: Input) -> int:
    arm, longest = analysis.arm(strategy), 0
    if arm.inputs[known.name] is not known:
        return 0
    for site in moving_sites(analysis.model):
        if not _is_unchanged(arm, site, known.name):
            continue
        change = np.abs(arm.scope.value(site.node) - value_with(arm, site.node, known.name, 1))
        acts = np.broadcast_to(change[0, :, -1] > 1e-12, analysis.cycles).copy()
        acts[0] |= bool(analysis.model.partition) and acts.any()  # every curve starts at 1
        if acts.any():
            longest = max(longest, int((acts & _is_occupied(analysis, strategy, site)).sum()))
    return longest if longest > 1 else 0  # once is a one-off risk, however long the cycle is


def _is_occupied(analysis: Analysis, strategy: str, site: Site) -> Array:
    if not isinstance(site.address, CellAddress):
        return analysis.scope(strategy).value(site.node)[0, :, 0] > _FEW
    state = site.address.state
    has_people = analysis.weights(strategy, state)[0].sum(axis=1) > _FEW
    return np.asarray(has_people & (not analysis.row(strategy, state).nobody_stays))


def _is_unchanged(arm: Arm, site: Site, ratio: str) -> bool:
    """Whether the formula has the ratio somewhere with nothing to fade it."""
    if ratio not in ratios_in(arm, site.node):
        return False
    if is_ratio(arm, site.node):
        return bool(np.ptp(arm.scope.value(site.node)) == 0)
    if known := arm.input(site.node):
        return any(_is_unchanged(arm, Site(formula), ratio) for formula in known.formulas)
    parts = [part for part, _ in factors(site)] if is_product(site.node) else site.children
    if is_product(site.node) and any(is_fading(arm, part.node) for part in parts):
        return False
    return any(_is_unchanged(arm, part, ratio) for part in parts)


def _stopped(ratio: Node, after: Duration) -> Node:
    return call("if", Node("<", (name("time"), duration(after))), ratio, number(1))


def _with_ratio_stopped(analysis: Analysis, known: Input, after: Duration) -> Model | None:
    if not isinstance(known.definition, Value) or "time" in analysis.model.inputs:
        return None
    stopped = replace(known.definition, formula=_stopped(known.definition.formula, after))
    return Redefine(known.address, stopped).apply(analysis.model)


def _with_curves_carried_on(analysis: Analysis, known: Input, after: Duration) -> Model | None:
    """A power that fell back to 1 would make a curve jump. Each goes on from where it is, at the untreated hazard."""
    model, last = analysis.model, ceil(after.years / analysis.model.cycle.years - 1e-9)
    if "time" in model.inputs or model.subgroups:
        return None
    untreated = analysis.after([Redefine(known.address, Value(number(1)))])
    keys, rows = {state: f"curve of {state}" for state in model.partition}, np.arange(analysis.cycles + 1.0)
    unit = Duration(1.0, "cycle", model.cycle.years)
    strategies = {strategy: dict(replaced) for strategy, replaced in model.strategies.items()}
    for strategy, replaced in strategies.items():
        built, plain = (curves(version.model, version.scope(strategy)) for version in (analysis, untreated))
        for state, key in keys.items():
            own, other = built[state][0, :, 0], plain[state][0, :, 0]
            values = np.where(rows <= last, own, other * own[last] / other[last])
            table = Node("table", (name("time"),), Table(rows, rows + 1, values, "time", unit))
            replaced[key] = Input(key, Kind.NUMBER, InputAddress(key, strategy), None, Value(table))
    later = Analysis(replace(model, strategies=strategies, partition={s: name(key) for s, key in keys.items()}))
    return later.model if all(survival(later, strategy) is not None for strategy in strategies) else None
