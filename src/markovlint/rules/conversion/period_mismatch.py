import re
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.arm import Arm
from markovlint.analysis.curves import curve_uses
from markovlint.analysis.flows import Convert, Domain, Evidence, Flow, Role, Scale, Site, same_period
from markovlint.analysis.mistakes import Mistake
from markovlint.analysis.one_offs import RAREST_EFFECT, plain_share
from markovlint.analysis.partition import respell_curves
from markovlint.analysis.readings import Reading
from markovlint.analysis.respelling import Respelling, respell_formulas
from markovlint.analysis.timing import people_of, reached
from markovlint.diagnostics import Place, Severity
from markovlint.formula.definitions import Curve
from markovlint.formula.durations import YEARS_IN, Duration
from markovlint.formula.messages import say
from markovlint.formula.nodes import duration, name
from markovlint.model.model import Kind
from markovlint.rules.registry import Stage, also, rule


@rule(
    "period-mismatch",
    Stage.FORMULA,
    fix="`rescale_prob` or `rate_to_prob`; unsafe if it drops a factor",
    needs_cycle=True,
)
def period_mismatch(reading: Reading) -> Iterator[Mistake]:
    """A probability covers another period than the cycle.

    ## Why it is wrong
    A yearly risk that is applied every month is met twelve times a year. Periods within 2% of the cycle
    pass, since people use 52 weeks and 30-day months.

    A plain factor counts as a change of period if it makes the period come out right, and otherwise as an
    effect or a share. The exception is a calendar factor (4, 12, 13, 26, 52 or 365) that misses, as in
    `rate_to_prob(r / 12)`, where the function has converted the period already. That is taken as a failed
    conversion, and the fix that drops it is unsafe. So is a typed factor that is upside down, that is the
    cycle's own number of months or days, or that repeats the 1,000 of a rate per 1,000 person-years.

    A risk over less than a cycle that is met once, such as a 30-day fatality, is not stretched to the cycle.
    That is so in a state that nobody stays in, on entry, in the first cycle alone, and where it splits a flow.
    Nor is a response at 12 weeks rescaled if it is met once, at 12 weeks. Where the file leaves it open whether
    a risk is met once, the fix is unsafe.

    This rule also finds a curve that is read in another unit than its own, as by `os(cycle_number)`. An `nqx`
    column of an abridged life table that is declared over another period than its age bands gets a warning.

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
    cycle = reading.arm.scope.cycle
    goal = (
        f"the cycle is {cycle}" if same_period(reading.period, cycle.years) else f"{_about(reading.period)} is needed"
    )
    for source in reading.flows(Evidence):
        scales = [flow for flow in source.outwards() if isinstance(flow, Scale)]
        failed = [(scale, factor) for scale in scales for factor in scale.having(Role.FAILED_TIMING)]
        if failed and same_period(failed[-1][1].multiplier * people_of(source), 1, 1e-9):
            message = say(source.quoted, f" is per person already, and is divided by {people_of(source):,.0f} again")
            yield reading.mistake(failed[-1][0], message, safe=False)
        elif failed:
            scale, factor = failed[-1]
            covers = reached(source) * factor.multiplier
            yield reading.mistake(
                scale,
                say(
                    "with the factor ",
                    factor.node,
                    ", ",
                    source.quoted,
                    f" is converted to {_about(covers)}, but {goal}",
                ),
                safe=False,
                notes=(say(factor.node, " is read as a change of period that went wrong, and not as an effect"),),
            )
        elif source.covers and not same_period(reached(source), reading.period):
            divisors = [f for s in scales for f in s.having(Role.PLAIN) if f.power < 0 and f.node.op == "number"]
            notes = tuple(say("dividing by ", f.node, " is read as an effect, and is kept") for f in divisors)
            may_be_once = _may_be_once(reading, source)
            yield reading.mistake(
                _converted(source),
                say(_converted(source).quoted, f" covers {_about(reached(source))}, but {goal}"),
                safe=not divisors and not may_be_once,
                grade=_as_note if may_be_once and source.once is not None and not reading.is_death else None,
                notes=(*notes, _IF_ONCE) if may_be_once else notes,
            )


_IF_ONCE = "if people meet this risk once, as the outcome of an event, it is right: declare it as a `proportion`"


def _may_be_once(reading: Reading, source: Evidence) -> bool:
    known = source.input
    if source.kind is Domain.RATE or source.is_curve or not known or known.background or known.basis_is_default:
        return False
    if not same_period(reached(source), source.covers or 0, 1e-9):
        return False
    share, is_short = plain_share(reading.arm, source), reached(source) < reading.period
    return source.once is not None or share < (1 if is_short else RAREST_EFFECT)


def _as_note(size: float) -> Severity:
    return Severity.NOTE


@also("period-mismatch", Stage.EVIDENCE)
def curve_in_another_unit(analysis: Analysis) -> Iterator[Mistake]:
    if any(known.kind is Kind.SURVIVAL for known in analysis.model.all_inputs()):
        yield from respell_formulas(analysis, _wrong_times)


def _is_calendar(speed: float) -> bool:
    return any(same_period(max(speed, 1 / speed), days, 0.005) for days in (7, 12, 30, 30.44, 52, 365))


def _wrong_times(arm: Arm, formula: Site) -> Iterator[Respelling]:
    cycle = arm.scope.cycle
    for use in curve_uses(arm, formula):
        if use.at is None or not (step := arm.step(use.at.node, use.curve.unit)) or same_period(step, cycle.years):
            continue
        at, speed = use.at.node, step / cycle.years
        message = f"`{use.input.name}` moves on by {_about(step)} in each cycle, but the cycle is {cycle}"
        # Any other speed may be an acceleration factor.
        units = [Duration(1.0, word, years) for word, years in {"cycle": cycle.years, **YEARS_IN}.items()]
        counted = next((unit for unit in units if same_period(use.curve.unit.years / unit.years, speed, 0.005)), None)
        if counted and not arm.scope.unit(at).length:
            is_divided = at.op == "/" and at.args[1].op == "duration" and at.args[1].value[0] == 1
            right = at.args[0] if is_divided else at * duration(counted)
            yield Respelling(use.at, right, f"{message}: a plain number counts the curve's own {use.curve.unit.unit}s")
        elif at.op in ("*", "/") and at.args[1].op == "number" and _is_calendar(speed) and arm.scope.unit(at).length:
            yield Respelling(use.at, at.args[0], f"{message}: a duration is converted to its unit already", safe=False)


@also("period-mismatch", Stage.RESULT)
def abridged_life_table(analysis: Analysis) -> Iterator[Mistake]:
    for _, known in analysis.declarations():
        formula, period = known.formula, known.period
        if known.kind is Kind.PROBABILITY and formula and period and formula.op == "table":
            table = formula.value
            band = float(np.median(np.diff(table.starts))) * table.unit.years if len(table.starts) > 2 else period.years
            if re.search(r"\bnqx\b", table.column or "", re.IGNORECASE) and not same_period(band, period.years):
                yield Mistake(
                    Place(known.address, ("over",)),
                    f"nqx is the risk over a whole age band, here {_about(band)}, but `{known.name}` says {period}",
                    f"write `over: {_about(band)}`, or use the table's rates (nMx), which also suit its shorter bands",
                    severity=Severity.WARNING,
                )


def _converted(source: Evidence) -> Flow:
    """The last step that made a probability of a rate, which is where the period was set."""

    def is_alike(flow: Flow) -> bool:
        return all(same_period(reached(other), reached(source)) for other in flow.sources if other.covers)

    # Where it joins a part of another period, the mistake is its own, and not that of the whole.
    own = takewhile(is_alike, source.outwards())
    conversions = [flow for flow in own if isinstance(flow, Convert) and flow.takes is Domain.RATE]
    return conversions[-1] if conversions and not source.is_matrix_entry else source


def _about(years: float) -> str:
    length = Duration.of(years)
    if length.amount == round(length.amount):
        return str(length)
    return f"{years:.3g} years" if years > 1 else f"{years * 365.25:.3g} days"


@also("period-mismatch", Stage.SURVIVAL)
def _in_partition(analysis: Analysis) -> Iterator[Mistake]:
    return respell_curves(analysis, _on_another_clock)


def _on_another_clock(arm: Arm, site: Site) -> Iterator[Respelling]:
    """A curve whose time runs at a calendar's multiple of the model's. An input in it may be an acceleration."""
    known, scope = arm.input(site.node), arm.scope
    if site.node.op != "call" or known is None or not isinstance(known.definition, Curve):
        return
    time = site.node.args[0]
    years = scope.in_years(time, known.definition.unit)()[0, :, 0]
    if (
        len(years) < 2
        or not time.names().isdisjoint(arm.inputs)
        or not np.allclose(np.diff(years), years[1] - years[0])
    ):
        return
    step = float(years[1] - years[0])
    if step > 0 and max(step / scope.cycle.years, scope.cycle.years / step) > 2.9:
        message = say(site.node, f" moves on by {_about(step)} in each cycle, but the cycle is {scope.cycle}")
        yield Respelling(site.child(0), name("time"), message, safe=False)
