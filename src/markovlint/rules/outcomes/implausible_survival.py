from collections.abc import Iterator
from math import ceil

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Mistake, WhatIf
from markovlint.analysis.survivors import may_survive, survival
from markovlint.diagnostics import Place, SettingAddress, Severity
from markovlint.model.graph import dead_states
from markovlint.rules.registry import Stage, rule

_AGE = 115
_TOLERATED = 0.01


@rule("implausible-survival", Stage.RESULT, severity="warning")
def implausible_survival(analysis: Analysis) -> Iterator[Mistake]:
    """More than 1% of the cohort is alive at age 115.

    ## Why it is wrong
    Almost nobody lives so long. A curve that levels off, or a death rate that does not rise with age, keeps
    people alive, and they go on gaining QALYs. The model needs a `start_age`, and a horizon that reaches 115.

    The finding's size is the share who are alive. The audit shows the results with the model stopped at that
    age, which leaves in the excess survival of the years before it.

    ## Example
    ```yaml
    cycle: 1 year
    start_age: 65
    horizon: 60 years
    states: [Alive, Dead]
    inputs:
      os: {survival: gompertz, shape: -0.2, rate: 0.15, unit: years}
    transitions:
      Alive: {Dead: survival_prob(os)}
    ```

    ## The right form
    ```yaml
    inputs:
      os: {survival: gompertz, shape: -0.2, rate: 0.15, unit: years}
      m: {probability: {by: age, values: {65: 0.02, 80: 0.1, 95+: 0.35}}, over: 1 year, background: true}
    transitions:
      Alive: {Dead: "max(survival_prob(os), m)"}
    ```

    ## Source
    Büyükkaramikli and others 2019, TECH-VER, PharmacoEconomics 37:1391-1408, table 2: nobody is left alive at
    the end of a lifetime horizon.
    """
    model = analysis.model
    if model.start_age is None or model.horizon is None or analysis.unknown_rows or not dead_states(model):
        return
    cycles = ceil((_AGE - model.start_age) / model.cycle.years - 1e-9)
    if not 0 < cycles <= model.horizon:
        return
    traces = {s: survival(analysis, s) for s in analysis.strategies if may_survive(analysis, s, cycles, _TOLERATED)}
    alive = {s: float(trace[cycles]) for s, trace in traces.items() if trace is not None and trace[cycles] > _TOLERATED}
    if not alive:
        return
    strategy, age = max(alive, key=alive.__getitem__), f"{round(model.start_age + cycles * model.cycle.years, 1):g}"
    stopped = WhatIf(f"stopped at age {age}", lambda: model.lasting(cycles))
    yield Mistake(
        Place(SettingAddress("horizon")),
        f"{alive[strategy]:.1%} of the cohort is still alive at age {age}{analysis.among([strategy])}",
        "add the general population's mortality from a life table, or take the larger of the two risks",
        severity=Severity.WARNING,
        size=alive[strategy],
        strategy=strategy if len(analysis.strategies) > 1 else None,
        what_if=stopped if cycles < model.horizon else None,
    )
