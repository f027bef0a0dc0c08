from collections.abc import Iterator
from dataclasses import replace

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.falls import falls
from markovlint.analysis.flows import Evidence, Site
from markovlint.analysis.mistakes import Certainty, Mistake
from markovlint.analysis.readings import Reading
from markovlint.analysis.respelling import Respelling, respelled
from markovlint.analysis.weibull_risks import risks_since_start
from markovlint.diagnostics import Severity
from markovlint.rules.registry import Stage, also, rule


@rule(
    "unconditional-survival",
    Stage.FORMULA,
    fix="`survival_prob`, or 1 - S(t + cycle) / S(t); unsafe for a curve that may be crude",
)
def unconditional_survival(reading: Reading) -> Iterator[Mistake]:
    """1 - S(t), or the drop S(t) - S(t + cycle), is used as the probability of a cycle.

    ## Why it is wrong
    Both are shares of everyone who started. A transition acts on those who are still there, so it needs the
    drop divided by S(t). The error grows as the curve falls, so give the model a `horizon` to have it found.
    The drop is also found where no curve is declared, in any formula or column of values that falls from 1.
    1 - exp(-scale * t^shape) gets a warning and an unsafe fix, where the power is an input called a shape or gamma.

    ## Example
    ```yaml
    cycle: 1 year
    horizon: 10 years
    states: [Alive, Dead]
    inputs:
      os: {survival: weibull, shape: 1.4, scale: 4, unit: years}
    transitions:
      Alive:
        Dead: os(time) - os(time + cycle)
    ```

    ## The right form
    ```yaml
    transitions:
      Alive:
        Dead: survival_prob(os)
    ```

    ## Source
    Gidwani 2022, Deriving transition probabilities for decision models. Miller and Homan 1994, Medical
    Decision Making 14:52-58, equation 3b.
    """
    for source in reading.flows(Evidence):
        if source.is_unconditional and source.input:
            yield reading.mistake(
                source,
                f"this fall in `{source.input.name}` is a share of everyone, not of those still in the state",
                # The fall in a cumulative incidence is a share of those with no event of any kind.
                safe=source.basis != "crude",
            )


@also("unconditional-survival", Stage.SURVIVAL)
def undeclared_curve(analysis: Analysis) -> Iterator[Mistake]:
    yield from respelled(analysis, {s: list(_respellings(analysis, s)) for s in analysis.strategies})
    for mistake in respelled(analysis, {s: list(_since_start(analysis, s)) for s in analysis.strategies}):
        yield replace(mistake, severity=Severity.WARNING, certainty=Certainty.TENTATIVE)  # it rests on a name


def _exits(analysis: Analysis) -> Iterator[tuple[Site, bool]]:
    """Each with whether it is its row's only one."""
    for row in analysis.model.rows.values():
        if not (row.rated or row.matrix or row.state in analysis.unknown_rows):
            exits = [target for target, cell in row.cells.items() if target != row.state and not cell.is_zero]
            yield from ((Site(row.formulas[to], row.place(to)), len(exits) == 1) for to in exits if to in row.formulas)


def _respellings(analysis: Analysis, strategy: str) -> Iterator[Respelling]:
    message = "this fall in a survival curve is a share of everyone, not of those still in the state"
    for site, is_alone in _exits(analysis):
        for fall in falls(analysis.arm(strategy), site):
            # Beside other exits, the curve may be one minus a cumulative incidence.
            yield Respelling(fall.site, fall.conditional, message, safe=is_alone)


def _since_start(analysis: Analysis, strategy: str) -> Iterator[Respelling]:
    message = "this makes a Weibull curve's risk since the start, and not the risk of one cycle"
    for site, _ in _exits(analysis):
        for risk in risks_since_start(analysis.arm(strategy), site):
            yield Respelling(risk.site, risk.conditional, message, safe=False)
