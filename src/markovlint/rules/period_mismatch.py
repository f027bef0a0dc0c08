import re
from collections.abc import Iterator

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.flows import Convert, Domain, Flow, Role, Scale, Source, same_period
from markovlint.analysis.mistakes import Mistake, Slip
from markovlint.analysis.readings import Reading
from markovlint.analysis.timing import people_of, reached
from markovlint.diagnostics import Place, Severity
from markovlint.formula.durations import Duration
from markovlint.formula.printer import brief
from markovlint.model.model import Kind
from markovlint.rules.registry import Stage, also, rule


@rule("period-mismatch", Stage.FORMULA, fix="`rescale_prob` or `rate_to_prob`; unsafe if it drops a factor")
def period_mismatch(reading: Reading) -> Iterator[Slip]:
    """A probability covers another period than the cycle.

    ## Why it is wrong
    A yearly risk that is applied every month is met twelve times a year. Periods within 2% of the cycle
    pass, since people use 52 weeks and 30-day months.

    A plain factor counts as a change of period if it makes the period come out right, and otherwise as an
    effect or a share. The exception is a calendar factor (4, 12, 13, 26, 52 or 365) that misses, as in
    `rate_to_prob(r / 12)`, where the function has converted the period already. That is taken as a failed
    conversion, and the fix that drops it is unsafe. So is a typed factor that is upside down, that is the
    cycle's own number of months or days, or that repeats the 1,000 of a rate per 1,000 person-years.

    In a state that nobody stays in, a probability over three months or less is taken as the outcome of an
    acute event, such as a 30-day fatality, and is not stretched to the cycle. An `nqx` column of an abridged
    life table that is declared over another period than its age bands gets a warning.

    ## Example
    ```yaml
    cycle: 1 month
    states: [Alive, Dead]
    inputs:
      p: {probability: 0.3, over: 1 year}
    transitions:
      Alive:
        Dead: p
    ```

    ## The right form
    ```yaml
    transitions:
      Alive:
        Dead: rescale_prob(p)
    ```

    ## Source
    Gidwani 2022, Deriving transition probabilities for decision models. Miller and Homan 1994, Medical
    Decision Making 14:52-58, equation 3c.
    """
    cycle = reading.terrain.scope.cycle
    goal = (
        f"the cycle is {cycle}" if same_period(reading.period, cycle.years) else f"{_about(reading.period)} is needed"
    )
    for source in reading.flows(Source):
        scales = [flow for flow in source.outwards() if isinstance(flow, Scale)]
        failed = [(scale, factor) for scale in scales for factor in scale.having(Role.FAILED_TIMING)]
        if failed and same_period(failed[-1][1].multiplier * people_of(source), 1, 1e-9):
            message = f"{brief(source.node)} is per person already, and is divided by {people_of(source):,.0f} again"
            yield Slip(failed[-1][0], message, safe=False)
        elif failed:
            scale, factor = failed[-1]
            covers = reached(source) * factor.multiplier
            yield Slip(
                scale,
                f"with the factor {brief(factor.node)}, {brief(source.node)} is converted to {_about(covers)}, "
                f"but {goal}",
                safe=False,
                notes=(f"{brief(factor.node)} is read as a change of period that went wrong, and not as an effect",),
            )
        elif source.covers and not same_period(reached(source), reading.period):
            divisors = [f for s in scales for f in s.having(Role.PLAIN) if f.power < 0 and f.node.op == "number"]
            yield Slip(
                _converted(source),
                f"{brief(_converted(source).node)} covers {_about(reached(source))}, but {goal}",
                safe=not divisors,
                notes=tuple(f"dividing by {brief(f.node)} is read as an effect, and is kept" for f in divisors),
            )


@also("period-mismatch", Stage.RESULT)
def abridged_life_table(analysis: Analysis) -> Iterator[Mistake]:
    for _, known in analysis.declarations():
        formula, period = known.formula, known.period
        if known.kind is Kind.PROBABILITY and formula and period and formula.op == "table":
            table = formula.value
            band = float(np.median(np.diff(table.starts))) * table.unit.years if len(table.starts) > 2 else period.years
            if re.search(r"\bnqx\b", table.column or "", re.IGNORECASE) and not same_period(band, period.years):
                yield Mistake(
                    Place((*known.route, "over")),
                    f"nqx is the risk over a whole age band, here {_about(band)}, but `{known.name}` says {period}",
                    f"write `over: {_about(band)}`, or use the table's rates (nMx), which also suit its shorter bands",
                    severity=Severity.WARNING,
                )


def _converted(source: Source) -> Flow:
    """The last step that made a probability of a rate, which is where the period was set."""
    conversions = [flow for flow in source.outwards() if isinstance(flow, Convert) and flow.takes is Domain.RATE]
    return conversions[-1] if conversions and not source.is_matrix_entry else source


def _about(years: float) -> str:
    length = Duration.of(years)
    if length.amount == round(length.amount):
        return str(length)
    return f"{years:.3g} years" if years > 1 else f"{years * 365.25:.3g} days"
