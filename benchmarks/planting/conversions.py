"""Wrong conversions. A model's own right conversion is spoilt, or a typed probability is worked out from new inputs.

New inputs are chosen so that the right formula would give the probability that the model had.
"""

import math
import re
from itertools import combinations

from .numbers import moves_a_probability, rows_stay_valid
from .plants import Plant, recipe
from .wordings import event, evidence, own_probability

_TERM = r"(?:'[^']+'!)?[\w.$!]+"
_INNER = r"(?:[^()]|\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\))+"
_TO_PROBABILITY = rf"1\s*-\s*exp\(\s*-\s*({_INNER})\)"
_BY_FUNCTION = r"rate_to_prob\(\s*(?:r\s*=\s*)?([^,()]+),\s*(?:t\s*=\s*)?([^,()=]+)\)"
_POWER = rf"1\s*-\s*\(\s*1\s*-\s*({_TERM})\s*\)\s*\^\s*"
_RATIO = r"([\w.]*(?:hr|hazard)[\w.]*)"
SPOILT = [
    ("rate-as-probability", _TO_PROBABILITY, r"(\1)"),
    ("rate-as-probability", _BY_FUNCTION, r"\1 * \2"),
    ("missing-complement", rf"^1\s*-\s*(exp\({_INNER}\))$", r"\1"),
    ("missing-complement", _BY_FUNCTION, r"exp(-\1 * \2)"),
    ("risk-as-rate", rf"-\s*(?:log|ln)\(\s*1\s*-\s*({_TERM})\s*\)", r"\1"),
    ("risk-as-rate", rf"prob_to_rate\(\s*(?:p\s*=\s*)?({_TERM})\s*\)", r"\1"),
    ("linear-rescaling", rf"{_POWER}\(\s*1\s*/\s*(\d+)\s*\)", r"\1/\2"),
    ("period-mismatch", rf"{_POWER}\(\s*1\s*/\s*(\d+)\s*\)", r"\1"),
    ("hazard-ratio-on-probability", _POWER + _RATIO, r"\1*\2"),
    ("hazard-ratio-on-survival", _POWER + _RATIO, r"\1^\2"),
    ("effect-applied-twice", rf"\*\s*{_RATIO}(?![\w.(\[])", r"* \1 * \1"),
    ("unconditional-survival", rf"\(\s*{_TERM}\s*-\s*1\s*\)\s*\^\s*{_TERM}\s*(?=-)", ""),
]
_SMALLEST = 0.04
"""Below this, a rate and a risk are too close for the plant to be material."""


def _needs(kind):
    """Without its complement, a probability is mostly too large for its row."""
    return moves_a_probability if kind == "missing-complement" else rows_stay_valid


def _spoil(kind, pattern, wrong):
    @recipe(kind)
    def spoil(subject, _):
        for site in subject.working:
            if (new := re.sub(pattern, wrong, site.text, count=1, flags=re.IGNORECASE)) != site.text:
                yield Plant(f"its own `{site.text}` became `{new}`", [(site, new)], needs=_needs(kind))


for _spoilt in SPOILT:
    _spoil(*_spoilt)


def _times(count):
    return f"{count:.6g}"


def _per_cycle(subject, rate):
    """A yearly rate, times the length of a cycle."""
    if subject.years == 1:
        return rate
    return f"{rate} / {_times(1 / subject.years)}" if subject.years < 1 else f"{rate} * {_times(subject.years)}"


def _hazard(p):
    return -math.log(1 - p)


def _plant(kind, edits, added):
    new = "; ".join(f"`{site.text}` became `{formula}`" for site, formula in edits)
    inputs = ", ".join(f"<{n}> = {one.value:g}" for n, one in enumerate(added))
    return Plant(f"{new}, with {inputs}", edits, added, _needs(kind))


def on_exit(kind, smallest=_SMALLEST):
    """For a function that is given one typed probability, and yields a wrong formula with its inputs."""

    def register(function):
        @recipe(kind)
        def plants(subject, random):
            for leaving in subject.exits:
                what = event(random, leaving.target in subject.dead)

                def new(sort, value, years=subject.years, what=what):
                    return evidence(random, sort, value, what, years)

                if leaving.site.typed >= smallest:
                    for formula, *added in function(subject, leaving.site, new, random):
                        yield _plant(kind, [(leaving.site, formula)], added)

    return register


def _longer_risk(subject, p, new, random):
    """A risk over a study's follow-up, and the number of cycles in that."""
    years = random.choice([span for span in (1, 2, 3, 5, 10) if span > subject.years][:3] or [2 * subject.years])
    risk = 1 - (1 - p) ** (years / subject.years)
    return [(new("risk", risk, years), _times(years / subject.years))] if _SMALLEST < risk < 0.9 else []


@on_exit("risk-as-rate", 0)
def risk_as_rate(subject, site, new, random):
    if site.typed >= _SMALLEST:
        yield "1 - exp(-<0>)", own_probability(site) or new("risk", site.typed)
    for risk, cycles in _longer_risk(subject, site.typed, new, random):
        yield f"1 - exp(-<0> / {cycles})", risk


@on_exit("linear-rescaling", 0)
def linear_rescaling(subject, site, new, random):
    for risk, cycles in _longer_risk(subject, site.typed, new, random):
        yield f"<0> / {cycles}", risk


@on_exit("period-mismatch", 0)
def period_mismatch(subject, site, new, random):
    """A model that does not say how long its cycle is has no period to differ from."""
    for risk, _ in () if subject.model.is_cycle_assumed else _longer_risk(subject, site.typed, new, random):
        yield "<0>", risk


@on_exit("rate-as-probability")
def rate_as_probability(subject, site, new, _):
    yield _per_cycle(subject, "<0>"), new("rate", _hazard(site.typed) / subject.years)


@on_exit("missing-complement", 0)
def missing_complement(subject, site, new, _):
    yield f"exp(-{_per_cycle(subject, '<0>')})", new("rate", _hazard(site.typed) / subject.years)


@on_exit("median-as-mean", 0.01)
def median_as_mean(subject, site, new, _):
    yield (
        f"1 - exp(-{_per_cycle(subject, '1 / <0>')})",
        new("median", math.log(2) / _hazard(site.typed) * subject.years),
    )


@on_exit("odds-as-probability")
def odds_as_probability(_, site, new, __):
    yield "<0>", new("odds", site.typed / (1 - site.typed))


def _ratio(random):
    return round(random.uniform(0.4, 0.75) if random.random() < 0.75 else random.uniform(1.5, 2.5), 2)


@on_exit("odds-ratio-as-risk")
def odds_ratio_as_risk(_, site, new, random):
    ratio = _ratio(random)
    odds = site.typed / (1 - site.typed) / ratio
    if (baseline := odds / (1 + odds)) > 0.1:
        yield random.choice(["<0> * <1>", "<1> * <0>"]), new("risk", baseline), new("odds ratio", ratio)


@on_exit("hazard-ratio-on-probability")
def hazard_ratio_on_probability(_, site, new, random):
    ratio = _ratio(random)
    yield "<0> * <1>", new("risk", 1 - (1 - site.typed) ** (1 / ratio)), new("hazard ratio", ratio)


@on_exit("hazard-ratio-on-survival", 0.01)
def hazard_ratio_on_survival(_, site, new, random):
    ratio = _ratio(random)
    formula = random.choice(["<0>^<1>", "1 - (1 - <0>) * <1>"] if ratio < 1 else ["<0>^<1>"])
    yield formula, new("risk", 1 - (1 - site.typed) ** (1 / ratio)), new("hazard ratio", ratio)


@on_exit("risk-ratio-on-rate")
def risk_ratio_on_rate(subject, site, new, random):
    if site.typed / (ratio := _ratio(random)) < 0.9:
        rate = new("rate", _hazard(site.typed / ratio) / subject.years)
        yield f"1 - exp(-{_per_cycle(subject, '<0> * <1>')})", rate, new("relative risk", ratio)


@on_exit("effect-applied-twice", 0.01)
def effect_applied_twice(subject, site, new, random):
    ratio = _ratio(random)
    rate = new("rate", _hazard(site.typed) / ratio / subject.years)
    yield f"1 - (1 - (1 - exp(-{_per_cycle(subject, '<0> * <1>')})))^<1>", rate, new("hazard ratio", ratio)


def _pairs(subject, random):
    """Two typed exits of one row, with the rates that would give them together."""
    reported = {finding.state for finding in subject.findings if finding.rule.endswith("-risks")}
    for pair in combinations([one for one in subject.exits if one.is_whole_cell], 2):
        first, second = pair
        total = first.site.typed + second.site.typed
        is_pair = (first.state, first.strategy) == (second.state, second.strategy) and first.target != second.target
        if is_pair and first.state not in reported and _SMALLEST < total < 0.95:
            rates = [_hazard(total) * one.site.typed / total / subject.years for one in pair]
            events = [event(random, one.target in subject.dead) for one in pair]
            while events[0] == events[1]:
                events[1] = event(random, second.target in subject.dead)
            added = [evidence(random, "rate", rate, what) for rate, what in zip(rates, events, strict=True)]
            yield first.site, second.site, added


@recipe("competing-risks")
def competing_risks(subject, random):
    for *sites, added in _pairs(subject, random):
        edits = [(site, f"1 - exp(-{_per_cycle(subject, f'<{n}>')})") for n, site in enumerate(sites)]
        yield _plant("competing-risks", edits, added)


@recipe("sequential-risks")
def sequential_risks(subject, random):
    for first, second, added in _pairs(subject, random):
        one, other = (f"1 - exp(-{_per_cycle(subject, f'<{n}>')})" for n in (0, 1))
        yield _plant("sequential-risks", [(first, one), (second, f"(1 - ({one})) * ({other})")], added)
