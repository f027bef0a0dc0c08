"""Medians and means: of the time to an event, or of a measurement with a threshold."""

import math
import re

import numpy as np

from markovlint.classes import dataclass
from markovlint.commands.convert import arguments, paste, risks
from markovlint.commands.convert.arguments import Given, Limits
from markovlint.commands.convert.result import GIDWANI, SIMS, Conversion, over_text, short
from markovlint.diagnostics import UsageError, figure
from markovlint.formula.durations import Duration
from markovlint.maths import conversions

IQR_IN_SDS = 1.3489795003921634
_SKEWED = 0.1
"""Bowley's skewness from which a normal distribution is in doubt."""


@dataclass(frozen=True)
class Threshold:
    side: str
    value: float

    @staticmethod
    def read(above: str | None, below: str | None) -> "Threshold":
        if above is not None and below is None:
            return Threshold("above", arguments.number(above, "--above"))
        if below is not None and above is None:
            return Threshold("below", arguments.number(below, "--below"))
        raise UsageError("a measurement needs one threshold that makes it an event: add either --above X or --below X")

    @property
    def sign(self) -> int:
        return 1 if self.side == "above" else -1


def median(
    value: str,
    iqr: Limits = None,
    above: str | None = None,
    below: str | None = None,
    over: str | None = None,
    to: str | None = None,
    ci: Limits = None,
) -> Conversion:
    """A time to the event, or with a threshold, a measurement."""
    if above is None and below is None and _has_unit(value):
        if over is not None:
            raise UsageError("a median time to an event has no --over; give the period that you want with --to")
        return _median_time(value, iqr, to, ci)
    if iqr is None:
        raise UsageError(
            'a median time needs its unit, as in `convert median "14 months"`; a median of a measurement needs its '
            "quartiles and a threshold, as in `convert median 7.5 --iqr 6.8 8.2 --below 7`"
        )
    middle, threshold = arguments.given(value, "the median", "any", ci), Threshold.read(above, below)
    low, high = _quartiles([arguments.number(text, "--iqr") for text in iqr], middle.value)
    result = Conversion("median", f"{GIDWANI}; a normal distribution's quartiles are 1.349 SD apart")
    sd = result.step("sd", "SD", f"({short(high)} - {short(low)}) / 1.34898", (high - low) / IQR_IN_SDS)
    _tail(result, middle, float(sd[0]), threshold, over, to)
    if abs(skew := (high + low - 2 * middle.value) / (high - low)) > _SKEWED:
        note = "The quartiles are not symmetric about the median, so a normal distribution fits badly."
        if skew > 0 and min(low, threshold.value) > 0:
            z = math.log(threshold.value / middle.value) / (math.log(high / low) / IQR_IN_SDS)
            note += f" A lognormal one gives a share of {figure(float(conversions.normal_tail(threshold.sign * z)))}."
        result.notes.append(note)
    return result


def mean(
    value: str,
    sd: str | None = None,
    above: str | None = None,
    below: str | None = None,
    over: str | None = None,
    to: str | None = None,
    ci: Limits = None,
) -> Conversion:
    """A measurement with its SD and a threshold, or a mean time to the event."""
    if _has_unit(value) and (sd, above, below, over) == (None, None, None, None):
        return _mean_time(value, to, ci)
    if sd is None or _has_unit(value):
        raise UsageError(
            "a mean of a measurement needs its SD and a threshold, as in `convert mean 7.5 --sd 1.1 --below 7`; "
            'a mean time to an event needs its unit and neither of them, as in `convert mean "2 years"`'
        )
    if (spread := arguments.number(sd, "--sd")) <= 0:
        raise UsageError("--sd must be above 0; give the standard deviation between people")
    result = Conversion("mean", GIDWANI)
    _tail(result, arguments.given(value, "the mean", "any", ci), spread, Threshold.read(above, below), over, to)
    result.notes.append("The SD is the spread between people. A standard error is smaller, by the square root of n.")
    return result


def _tail(result: Conversion, middle: Given, sd: float, threshold: Threshold, over: str | None, to: str | None) -> None:
    period, target = arguments.periods(over, to)
    formula = f"({short(threshold.value)} - {short(middle.value)}) / {short(sd)}"
    z = result.step("z", "threshold in SDs", formula, (threshold.value - middle.estimate) / sd)
    label = f"share {threshold.side} {short(threshold.value)}{over_text(period)}"
    formula = f"normal tail {threshold.side} {short(z)}"
    risk = result.step("risk", label, formula, conversions.normal_tail(threshold.sign * z))
    risks.finish(result, risk, period, target)
    result.notes.append("This takes the measurement to be normal. The threshold should be a validated one.")
    keys = {"mean": middle.text, "sd": paste.exact(sd), threshold.side: paste.exact(threshold.value)}
    declared = paste.mapping(keys, over=paste.covering(result, period), ci=paste.interval(risk))
    result.paste.append(paste.piece("rescale_prob(p_event)", p_event=declared))


def _median_time(value: str, iqr: Limits, to: str | None, ci: Limits) -> Conversion:
    result = Conversion("median", f"{SIMS}: the share without the event is exp(-rate × time), and half at the median")
    length, time, target = _time(value, "the median", to, ci)
    rate = result.step("rate", f"rate per {length.unit}", f"ln(2) / {time.text}", math.log(2) / time.estimate)
    right = risks.from_rate(result, rate, length.one_unit, target)
    times = target.years / length.one_unit.years
    wrong = conversions.probability(times / time.value)
    result.shortcut("as_mean", "taken as a mean", f"1 - exp(-{short(times)} / {time.text})", wrong, right)
    if iqr:
        low, high = _quartiles([_in_unit(text, "--iqr", length) for text in iqr], time.value)
        first, third = -np.log([0.75, 0.25]) / rate[0]
        result.notes.append(
            f"A constant rate puts the quartiles at {first:.3g} and {third:.3g} {length.unit}s, and the paper has "
            f"{short(low)} and {short(high)}. If these are far apart, use a survival curve."
        )
    declared = paste.mapping(median=length, ci=time.ci)
    result.values["per"] = length.unit
    result.paste.append(paste.piece("{rate: log(2) / t_median}", t_median=declared))
    return result


def _mean_time(value: str, to: str | None, ci: Limits) -> Conversion:
    result = Conversion("mean", f"{SIMS}: the rate is the reciprocal of the mean lifetime")
    length, time, target = _time(value, "the mean", to, ci)
    rate = result.step("rate", f"rate per {length.unit}", f"1 / {time.text}", 1 / time.estimate)
    right = risks.from_rate(result, rate, length.one_unit, target)
    times = target.years / length.one_unit.years
    result.shortcut("as_probability", "taken as a probability", f"{short(times)} / {time.text}", times * rate[0], right)
    result.values["per"] = length.unit
    result.paste.append(paste.piece("{rate: 1 / t_mean}", t_mean=paste.mapping(mean_time=length, ci=time.ci)))
    return result


def _time(value: str, what: str, to: str | None, ci: Limits) -> tuple[Duration, Given, Duration]:
    length = arguments.duration(value, what)
    limits = ci and (paste.exact(_in_unit(ci[0], "--ci", length)), paste.exact(_in_unit(ci[1], "--ci", length)))
    time = arguments.given(paste.exact(length.amount), what, "positive", limits)
    return length, time, arguments.optional_duration(to, "--to") or length.one_unit


def _in_unit(text: str, what: str, length: Duration) -> float:
    """A limit is in the unit of the time that it belongs to, unless it has its own."""
    if _has_unit(text):
        return arguments.duration(text, what).years / length.unit_years
    return arguments.number(text, what, "positive")


def _has_unit(text: str) -> bool:
    return bool(re.search(r"[a-z]\s*$", text, re.IGNORECASE))


def _quartiles(pair: list[float], middle: float) -> tuple[float, float]:
    low, high = pair
    if not low <= middle <= high or low == high:
        raise UsageError(f"--iqr takes the first quartile and then the third, on either side of {short(middle)}")
    return low, high
