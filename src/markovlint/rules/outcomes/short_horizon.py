from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Mistake, WhatIf
from markovlint.analysis.survivors import may_survive, survival
from markovlint.diagnostics import Place, SettingAddress, Severity
from markovlint.formula.definitions import Curve
from markovlint.formula.durations import Duration
from markovlint.model.graph import names_used
from markovlint.model.model import Model
from markovlint.rules.registry import Stage, rule

_TOLERATED = 0.1
_ALIKE = 1e-3
"""Strategies whose shares alive are never further apart than this do not differ in survival."""
_LIFETIME = 100
"""The age past which no horizon is lengthened."""
_MOST_CYCLES = 2000
"""A longer run could be too large, if it has tunnels."""


@rule("short-horizon", Stage.RESULT, severity="note")
def short_horizon(analysis: Analysis) -> Iterator[Mistake]:
    """Strategies differ in survival, and more than 10% of the cohort is alive when the model ends.

    ## Why it is wrong
    The years that a strategy saves go on after the horizon, and so do their costs. Neither is counted.

    Survival must differ by more than 0.1% of the cohort at some time, and the finding's size is the largest share
    who are alive at the end. The audit shows the results on twice the horizon, or up to age 100 if that comes
    first. It leaves that out if a table or a curve ends sooner, if a probability would be impossible, or if it
    takes more than 2,000 cycles.

    ## Example
    ```yaml
    cycle: 1 year
    horizon: 5 years
    states: {Alive: {}, Dead: {dead: true}}
    inputs:
      r: {rate: 0.1, per: year}
      hr: {hazard_ratio: 1}
    transitions:
      Alive:
        Dead: {rate: r * hr}
    strategies:
      Usual care: {}
      Drug: {hr: 0.7}
    ```

    ## The right form
    ```yaml
    horizon: 50 years
    ```

    ## Source
    Büyükkaramikli and others 2019, TECH-VER, PharmacoEconomics 37:1391-1408, table 2: nobody is left alive at
    the end of a lifetime horizon.
    """
    yield from islice((found for members in analysis.model.compared for found in _among(analysis, members)), 1)


def _among(analysis: Analysis, strategies: tuple[str, ...]) -> Iterator[Mistake]:
    model = analysis.model
    has_deaths = any(state.dead for state in model.states.values())
    if model.horizon is None or analysis.unknown_rows or not has_deaths:
        return
    if not any(may_survive(analysis, strategy, model.horizon, _TOLERATED) for strategy in strategies):
        return
    traces = [trace for strategy in strategies if (trace := survival(analysis, strategy)) is not None]
    if len(traces) < len(strategies) or np.ptp(traces, axis=0).max() <= _ALIKE:
        return
    alive = {strategy: float(trace[-1]) for strategy, trace in zip(strategies, traces, strict=True)}
    *_, most = ranked = sorted(strategies, key=alive.__getitem__)
    if alive[most] <= _TOLERATED:
        return
    cycles = 2 * model.horizon
    if model.start_age is not None:
        cycles = min(cycles, int((_LIFETIME - model.start_age) / model.cycle.years + 1e-9))
    yield Mistake(
        Place(SettingAddress("horizon")),
        f"the model ends with {alive[most]:.1%} alive in {most} and {alive[ranked[0]]:.1%} in {ranked[0]}",
        "the strategies differ in survival, so run it until nearly all have died, or give the reason for stopping",
        severity=Severity.NOTE,
        size=alive[most],
        what_if=WhatIf(f"over {Duration.of(cycles * model.cycle.years)}", partial(_lengthened, model, cycles))
        if model.horizon < cycles <= _MOST_CYCLES
        else None,
    )


def _lengthened(model: Model, cycles: int) -> Model | None:
    longer = Analysis(model.lasting(cycles))
    is_sound = all(_is_covered(longer, s) and survival(longer, s) is not None for s in longer.strategies)
    is_possible = is_sound and not any(longer.impossible(s, state) for s in longer.strategies for state in model.states)
    return longer.model if is_possible else None


def _is_covered(analysis: Analysis, strategy: str) -> bool:
    """Whether every table and curve has evidence for the whole run."""
    model, arm = analysis.model, analysis.arm(strategy)
    used = [arm.inputs[key] for key in names_used(model.formulas(), arm.inputs) & arm.inputs.keys()]
    curves = [known.definition for known in used if isinstance(known.definition, Curve)]
    if any(curve.last_time * curve.unit.years < analysis.cycles * model.cycle.years - 1e-9 for curve in curves):
        return False
    formulas = [*model.formulas(), *(formula for known in used for formula in known.formulas)]
    tables = [node for formula in formulas for node in formula.walk() if node.op == "table"]
    if model.outcomes.unfactored or _ends_otherwise(analysis, strategy):
        return False
    # A column of a workbook is a table by cycle, whose last row would hold for ever.
    by_cycle = (node for node in tables if "cycle_number" in names_used([node.args[0]], arm.inputs))
    return not any(node.value.ends[-1] == np.inf for node in by_cycle) and all(
        node.value.covers(arm.scope.table_keys(node)()).all() for node in tables
    )


def _ends_otherwise(analysis: Analysis, strategy: str) -> bool:
    """Whether a reward jumps in what was the last cycle, half way through the longer run."""
    rewards = (reward for state in analysis.model.states.values() for reward in state.rewards.values())
    inputs, last = analysis.arm(strategy).inputs, analysis.cycles // 2 - 1
    by_cycle = (
        analysis.scope(strategy).number(one)[0] for one in rewards if "cycle_number" in names_used([one], inputs)
    )
    return any(len(one) > 1 and not np.allclose(one[last - 1], one[last], rtol=0.02) for one in by_cycle)
