import re
from collections.abc import Iterator
from math import isclose, log1p

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Fix, Mistake
from markovlint.analysis.payoffs import once_for_each_place, typed_number
from markovlint.diagnostics import OutcomeAddress, Place, Severity
from markovlint.engine.discounting import discount_rates
from markovlint.formula.arithmetic import scaled
from markovlint.formula.durations import Duration
from markovlint.formula.messages import Message, say, to_copy
from markovlint.formula.nodes import Node, number
from markovlint.maths.conversions import Array
from markovlint.model.model import Input
from markovlint.model.rewrites import ReplaceNode, Rewrite, SetDiscount
from markovlint.model.vocabulary import in_english
from markovlint.rules.registry import Stage, rule

_HIGHEST = 0.15
_HIGHEST_USUAL = 0.06
_LIFETIME = 120
_YEARLY = re.compile(r"annual|yearly|per (year|annum)")
_RATES = {None: "discount rate", "cost": "discount rate of costs", "effect": "discount rate of effects"}
_REWARDS = {None: {"cost", "utility"}, "cost": {"cost"}, "effect": {"utility"}}


@rule("discount-range", Stage.PAYOFFS, severity="warning", fix="unsafe; none for a table")
def discount_range(analysis: Analysis) -> list[Mistake]:
    """A yearly discount rate is below 0 or above 15%.

    ## Why it is wrong
    At 35%, a QALY in ten years is worth a twentieth of one today, where at 3.5% it is worth seven tenths. Such a
    rate is usually a slipped decimal point, or a percentage without its sign. A workbook may also discount by the
    number of the cycle, in place of the years. Each step of a rate that changes with time is checked. A lower rate
    is reported too if it is exactly what a round yearly rate gives when it is applied to each quarter.

    Where nothing gives the cycle length, a high rate may be that of a long cycle. It is then reported only if it is a
    typed input whose words call it yearly, or if cycles long enough to make it 6% a year would run past 120 years.

    ## Example
    ```yaml
    cycle: 1 year
    states: [Alive, Dead]
    transitions:
      Alive: {Dead: 0.1}
    outcomes: {discount: 35%}
    ```

    ## The right form
    ```yaml
    outcomes: {discount: 3.5%}
    ```

    ## Source
    The limit of 15% is markovlint's own, and is set well above the usual 1.5% to 5%.
    """
    return [] if analysis.model.is_discount_reported else once_for_each_place(_mistakes(analysis))


def _mistakes(analysis: Analysis) -> Iterator[Mistake]:
    model, outcomes = analysis.model, analysis.model.outcomes
    parts: dict[str | None, float | Node] = {"cost": outcomes.cost_discount, "effect": outcomes.effect_discount}
    for part, rate in ({None: outcomes.cost_discount} if outcomes.has_one_discount else parts).items():
        if _REWARDS[part] <= outcomes.unfactored:  # the rest of the discounting is in the rewards
            continue
        for strategy in analysis.strategies:
            if model.is_cycle_assumed and not _is_high_for_any_cycle(analysis, strategy, rate):
                continue
            starts, (rates,) = discount_rates(model, analysis.scope(strategy), rate)
            is_met = starts < model.horizon * model.cycle.years if model.horizon else np.isfinite(starts)
            if (outside := np.flatnonzero(_is_suspect(rates, model.cycle) & is_met)).size:
                yield _mistake(analysis, strategy, part, rate, rates, outside[0], starts[outside[0]])


def _typed_input(analysis: Analysis, strategy: str, rate: float | Node) -> Input | None:
    """The input that holds the rate, behind any that only hand it on."""
    arm = analysis.arm(strategy)
    known = arm.input(rate) if isinstance(rate, Node) else None
    while known and known.formula and (inner := arm.input(known.formula)):
        known = inner
    return known


def _is_high_for_any_cycle(analysis: Analysis, strategy: str, rate: float | Node) -> bool:
    known = _typed_input(analysis, strategy, rate)
    typed = typed_number(known.formula) if known and known.formula else None
    if not known or not typed or typed <= _HIGHEST:
        return False
    years = log1p(typed) / log1p(_HIGHEST_USUAL) * (analysis.model.horizon or 0)
    return years > _LIFETIME or any(_YEARLY.search(in_english(words.text)) for words in known.words)


def _is_outside(rates: Array) -> Array:
    return np.asarray(np.isfinite(rates) & ((rates < 0) | (rates > _HIGHEST + 1e-12)))


def _is_suspect(rates: Array, cycle: Duration) -> Array:
    """3.5% in each quarter stays under the limit."""
    is_compounded = bool(rates.size) and rates[0] > _HIGHEST / 2 and _compounded(float(rates[0]), cycle) is not None
    return np.asarray(_is_outside(rates) | (is_compounded and cycle.years < 0.3))


def _mistake(
    analysis: Analysis, strategy: str, part: str | None, rate: float | Node, rates: Array, step: int, start: float
) -> Mistake:
    value = float(rates[step])
    factor, slip = _compounded(value, analysis.model.cycle) or _likely_slip(value)
    right = float(f"{value * factor:.9g}")
    place = Place(OutcomeAddress("discount"), (part,) if part else ())
    known = _typed_input(analysis, strategy, rate)
    is_plausible = not _is_outside(np.array(right))
    rewrite: Rewrite | None = None
    help: Message = (
        f"{slip}, and the yearly rate would then be {_percent(right)}"
        if is_plausible
        else "check it against the guideline"
    )
    if is_plausible and not isinstance(rate, Node):
        rewrite = SetDiscount(part, right)
    elif is_plausible and known and known.formula and not known.uncertainty and typed_number(known.formula):
        rewrite, place = ReplaceNode(known.address, (), number(right)), known.place
    elif is_plausible and isinstance(rate, Node) and rate.op != "table" and _is_always_outside(analysis, rate):
        formula = -rate if factor < 0 else scaled(rate, factor)
        rewrite, help = SetDiscount(part, formula), say(f"{slip}: write ", to_copy(formula))
    when = f" from year {start:g}" if start else ""
    side = "below 0" if value < 0 else f"above {_percent(_HIGHEST)}" if value > _HIGHEST else "unusually high"
    what = _RATES[part if place.part == (part,) else None]
    return Mistake(
        place,
        f"the {what} is {_percent(value)} a year{when}, which is {side}",
        help,
        severity=Severity.WARNING,
        fix=Fix((rewrite,), safe=False) if rewrite else None,
        actual=value,
        expected=right if is_plausible else None,
        size=abs(value / right - 1) if is_plausible else None,
        working=(_working("As built", value), _working("With the fix", right)) if rewrite and value > -1 else (),
    )


def _compounded(rate: float, cycle: Duration) -> tuple[float, str] | None:
    """The same as `_likely_slip`, for a rate that is a round percentage in each cycle."""
    if rate <= 0 or cycle.years > 0.9 or isclose(rate, round(rate, 4), abs_tol=1e-9):
        return None
    per_cycle = (1 + rate) ** cycle.years - 1
    typed = round(per_cycle, 3)
    if not (0.01 <= typed <= _HIGHEST and isclose(per_cycle, typed, abs_tol=1e-9)):
        return None
    return typed / rate, f"a yearly rate may have been applied to each cycle of {cycle}"


def _likely_slip(rate: float) -> tuple[float, str]:
    """The factor that would undo it, and what it is."""
    if rate < 0:
        return -1, "its sign may have slipped"
    if rate >= 1:
        return 0.01, "it may be a percentage without its sign"
    return 0.1, "its decimal point may have slipped"


def _is_always_outside(analysis: Analysis, rate: Node) -> bool:
    """Whether one factor on the whole formula would spoil no step and no strategy."""
    steps = [discount_rates(analysis.model, analysis.scope(s), rate)[1][0] for s in analysis.strategies]
    rates = np.concatenate(steps)
    return bool(_is_outside(rates).all()) and len(set(map(_likely_slip, rates))) == 1


def _percent(rate: float) -> str:
    return f"{100 * rate:.6g}%"


def _working(lead: str, rate: float) -> str:
    return f"{lead}, the weight of year 10: 1 / {1 + rate:.6g}^10 = {(1 + rate) ** -10:.6g}"
