"""An effect and a baseline to a probability, and effects from a 2×2 table."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from markovlint.classes import dataclass
from markovlint.commands.convert import arguments, paste, risks
from markovlint.commands.convert.arguments import Given, Limits
from markovlint.commands.convert.result import GIDWANI, JONES, Conversion, Estimate, over_text, short
from markovlint.diagnostics import UsageError, figure
from markovlint.formula.durations import Duration
from markovlint.maths import conversions, estimators
from markovlint.maths.conversions import Array

RARE = 0.1


@dataclass(frozen=True)
class Effect:
    name: str
    function: str
    """Of the model format."""
    apply: Callable[[ArrayLike, ArrayLike], Array]
    formula: str
    source: str

    @property
    def key(self) -> str:
        return self.name.replace(" ", "_")


ODDS_RATIO = Effect(
    "odds ratio", "apply_or", conversions.apply_odds_ratio, "{x} × {p} / (1 - {p} + {x} × {p})", GIDWANI
)
RELATIVE_RISK = Effect(
    "relative risk", "apply_rr", lambda p, x: conversions.array(p) * conversions.array(x), "{x} × {p}", GIDWANI
)
HAZARD_RATIO = Effect(
    "hazard ratio", "apply_hr", conversions.compound, "1 - (1 - {p})^{x}", f"{JONES}, on proportional hazards"
)


def effect(
    kind: Effect,
    value: str,
    baseline: str | None,
    over: str | None = None,
    to: str | None = None,
    ci: Limits = None,
    adjusted: bool = False,
    per: str | None = None,
    median: str | None = None,
) -> Conversion:
    """The baseline of a hazard ratio can also be a rate, with `per`, or a `median` time."""
    ratio = arguments.given(value, f"the {kind.name}", "positive", ci)
    result = Conversion(kind.name.replace(" ", "-"), kind.source)
    if median is not None:
        if (baseline, over, per) != (None, None, None):
            raise UsageError("--median is the whole baseline: leave out --baseline, --over and --per")
        cell, inputs = _on_median(result, ratio, median, to)
    elif baseline is None:
        needed = "the probability in the unexposed, as in --baseline 8%"
        if kind is HAZARD_RATIO:
            needed += ', or their median time, as in --median "14 months"'
        raise UsageError(f"the {kind.name} only compares two groups: add {needed}")
    elif per is None:
        cell, inputs = _on_risk(result, kind, ratio, baseline, over, to)
    elif over is None:
        cell, inputs = _on_rate(result, ratio, baseline, per, to)
    else:
        raise UsageError("give --per if the baseline is a rate, or --over if it is a probability, and not both")
    if ci:
        result.notes.append(f"The limits are those of the {kind.name} alone: the baseline is taken as known.")
    if adjusted:
        result.notes.append(
            "An adjusted effect on an unadjusted baseline is biased: vary the result in a sensitivity analysis."
        )
    follow_up = arguments.optional_duration(over, "--over")
    inputs["effect"] = paste.mapping(
        {kind.key: ratio.text}, over=follow_up, ci=ratio.ci, adjusted="true" if adjusted else None
    )
    result.paste.append(paste.piece(cell, **inputs))
    return result


def _on_risk(
    result: Conversion, kind: Effect, ratio: Given, baseline: str, over: str | None, to: str | None
) -> tuple[str, dict[str, str]]:
    base = arguments.given(baseline, "--baseline", "share")
    period, target = arguments.periods(over, to)
    p, x = short(base.value), short(ratio.value)
    risk = kind.apply(base.value, ratio.estimate)
    if risk[0] > 1 + 1e-12:
        raise UsageError(
            f"{x} × {p} is {short(risk)}, which is no probability: this relative risk cannot hold at this baseline. "
            "Use the study's own baseline, or check whether it is an odds ratio or a hazard ratio"
        )
    if risk.max() > 1 + 1e-12:
        result.notes.append(f"The upper limit comes to {figure(risk.max())}, which is no probability, and is cut to 1.")
    during = over_text(period)
    risk = result.step("risk", f"exposed{during}", kind.formula.format(p=p, x=x), np.minimum(risk, 1))
    if kind is not RELATIVE_RISK and base.value:
        result.step("relative_risk", "relative risk at this baseline", f"{short(risk)} / {p}", risk / base.value)
    right = risks.finish(result, risk, period, target)
    if kind is RELATIVE_RISK:
        wrong = conversions.compound(base.value, ratio.value)
        result.shortcut("as_hazard_ratio", f"taken as a hazard ratio{during}", f"1 - (1 - {p})^{x}", wrong, risk[0])
    else:
        label = f"taken as a relative risk{during}"
        result.shortcut("as_relative_risk", label, f"{x} × {p}", ratio.value * base.value, risk[0])
    if period and target and abs(target.years / period.years - 1) > 1e-12:
        each = float(conversions.compound(base.value, target.years / period.years))
        label = f"times the baseline over {target}"
        result.shortcut("per_cycle", label, f"{x} × {short(each)}", ratio.value * each, right)
    if kind is ODDS_RATIO:
        result.notes.append(
            "The baseline is rare (10% or less), where Gidwani lets an odds ratio stand for a relative risk."
            if base.value <= RARE
            else "The baseline is over 10%, so the odds ratio must not stand for a relative risk."
        )
    declared = paste.mapping(probability=base.text, over=paste.covering(result, period))
    return f"rescale_prob({kind.function}(p_baseline, effect))", {"p_baseline": declared}


def _on_rate(result: Conversion, ratio: Given, baseline: str, per: str, to: str | None) -> tuple[str, dict[str, str]]:
    base, unit, declared = risks.per_person(result, arguments.given(baseline, "--baseline", "not negative"), per)
    _scale_rate(result, ratio, base, unit, to)
    return "{rate: r_baseline * effect}", {"r_baseline": declared}


def _on_median(result: Conversion, ratio: Given, median: str, to: str | None) -> tuple[str, dict[str, str]]:
    length = arguments.duration(median, "--median")
    time, unit = short(length.amount), length.unit
    base = result.step("rate", f"rate per {unit}", f"ln(2) / {time}", math.log(2) / length.amount)
    result.values["per"] = unit
    formula = f"{time} / {short(ratio.value)}"
    result.step("median", f"median in the exposed, in {unit}s", formula, length.amount / ratio.estimate)
    _scale_rate(result, ratio, base, length.one_unit, to)
    result.notes.append("The median is that of the unexposed. The ratio divides it only if the rate is constant.")
    return "{rate: log(2) / t_baseline * effect}", {"t_baseline": paste.mapping(median=length)}


def _scale_rate(result: Conversion, ratio: Given, base: Estimate, unit: Duration, to: str | None) -> None:
    target = arguments.optional_duration(to, "--to") or unit
    result.values["baseline_rate"] = float(base[0])
    rate = result.step("rate", "rate in the exposed", f"{short(ratio.value)} × {short(base)}", base * ratio.estimate)
    right = risks.from_rate(result, rate, unit, target)
    each = float(conversions.probability(base[0] * target.years / unit.years))
    formula = f"{short(ratio.value)} × {short(each)}"
    result.shortcut("as_relative_risk", "taken as a relative risk", formula, ratio.value * each, right)


def two_by_two(cells: tuple[str, str, str, str], over: str | None = None, to: str | None = None) -> Conversion:
    """The exposed with and without the event, then the unexposed."""
    a, b, c, d = (arguments.count(cell, "a cell of the table") for cell in cells)
    if not (a + b and c + d):
        raise UsageError("a group has nobody in it; give the exposed with and without the event, then the unexposed")
    period, target = arguments.periods(over, to)
    result = Conversion("two-by-two", f"{GIDWANI}; the limits are exact binomial, and log-normal for the ratios")
    exposed = result.step("exposed", "exposed", f"{a:.0f} / ({a:.0f} + {b:.0f})", estimators.share_limits(a, a + b))
    base = result.step("unexposed", "unexposed", f"{c:.0f} / ({c:.0f} + {d:.0f})", estimators.share_limits(c, c + d))
    if a and c:
        spread = math.sqrt(b / (a * (a + b)) + d / (c * (c + d)))
        limits = estimators.ratio_limits(exposed[0] / base[0], spread)
        result.step("relative_risk", "relative risk", f"{short(exposed)} / {short(base)}", limits)
    if a and b and c and d:
        limits = estimators.ratio_limits(a * d / (b * c), math.sqrt(1 / a + 1 / b + 1 / c + 1 / d))
        ratio = result.step("odds_ratio", "odds ratio", f"{a:.0f} × {d:.0f} / ({b:.0f} × {c:.0f})", limits)
        label, formula = "the odds ratio taken as a relative risk", f"{short(ratio)} × {short(base)}"
        result.shortcut("as_relative_risk", label, formula, ratio[0] * base[0], exposed[0])
    else:
        result.notes.append("A cell is 0, so the ratios that would be 0 or infinite are left out. Use the counts.")
    risks.finish(result, exposed, period, target)
    result.answer += ", in the exposed"
    _paste_groups(result, period, {"exposed": (a, b), "unexposed": (c, d)})
    return result


def _paste_groups(result: Conversion, period: Duration | None, groups: dict[str, tuple[float, float]]) -> None:
    over = paste.covering(result, period)
    for group, (events, others) in groups.items():
        name = f"p_{group}"
        declared = paste.mapping(events=int(events), at_risk=int(events + others), over=over)
        piece = paste.piece(f"rescale_prob({name})", **{name: declared})
        result.paste.append(f"# for the {group}\n{piece}")
