from collections.abc import Iterator, Mapping

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.flows import SLACK
from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import Place, Severity, figure
from markovlint.engine.background import background_hazard
from markovlint.formula.scope import constant
from markovlint.maths.conversions import Array, crude_hazards, hazard, probability
from markovlint.model.graph import dead_states
from markovlint.rules.registry import Stage, rule


@rule("below-background-mortality", Stage.RESULT, severity="warning")
def below_background_mortality(analysis: Analysis) -> Iterator[Mistake]:
    """People in a living state die more slowly than the general population.

    ## Why it is wrong
    A trial's death rate that is held constant for decades ends up below the life table's, and the illness
    then protects against death. Mark the general population's mortality with `background: true` to have this
    checked at every age that the cohort reaches. Of several such inputs, the lowest counts.

    ## Example
    ```yaml
    cycle: 1 year
    start_age: 60
    horizon: age 100
    states: [Well, Ill, Dead]
    inputs:
      m: {probability: {by: age, values: {60: 0.02, 80+: 0.1}}, over: 1 year, background: true}
    transitions:
      Well: {Ill: 0.1, Dead: m}
      Ill: {Dead: 0.05}
    ```

    ## The right form
    ```yaml
    transitions:
      Well: {Ill: 0.1, Dead: m}
      Ill: {Dead: "max(m, 0.05)"}
    ```

    ## Source
    Gidwani 2022, Deriving transition probabilities for decision models: survival is not constant over time.
    """
    if not any(known.background for known in analysis.model.all_inputs()):
        return
    dead = dead_states(analysis.model)
    for state in (state for state in analysis.model.states if dead and state not in dead):
        found = [(s, *below) for s in analysis.strategies if (below := _below(analysis, s, state, dead))]
        if found:
            strategy, when, risk, general = found[0]
            row = analysis.model.rows[state]
            cell = next((target for target in row.cells if target in dead), None)
            yield Mistake(
                Place((*row.route, cell)) if cell else Place(row.route if row.cells else ("states", state), key=True),
                f"the risk of death in {state} is below the general population's{analysis.among(s for s, *_ in found)}"
                f"{',' + when.replace(' ', ' first ', 1) if when else ''}: {figure(risk)} against {figure(general)}",
                "add the background mortality to it, or take the larger of the two",
                state,
                Severity.WARNING,
                actual=risk,
                expected=general,
                size=1 - risk / general,
                strategy=strategy if len(analysis.strategies) > 1 else None,
            )


def _below(analysis: Analysis, strategy: str, state: str, dead: list[str]) -> tuple[str, float, float] | None:
    engine = analysis.engine(strategy)
    general = background_hazard(engine)
    if general is None:
        return None
    moves = engine.moves(state)

    def dying(exits: Mapping[str, Array]) -> Array:
        return sum((value for target, value in exits.items() if target in dead), constant(0.0))

    own = hazard(dying(moves.moved))
    # Other exits take people away before they can die here, which is not lower mortality.
    if state in engine.rated:
        own = np.fmax(own, dying(engine.rated[state].hazards))
    elif not engine.holds(state):
        own = np.fmax(own, dying(dict(zip(moves.moved, crude_hazards(list(moves.moved.values())), strict=True))))
    below = own < general * (1 - SLACK)
    if not below.any():
        return None
    below = below & (analysis.cohort(strategy, state) > 1e-9) if below.size > 1 else below
    if not below.any():
        return None
    at, when = analysis.first(below)
    risk, floor = (float(np.broadcast_to(probability(value), below.shape)[at]) for value in (own, general))
    return when, risk, floor
