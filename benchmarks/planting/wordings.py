"""What modellers call their inputs. The lists were written without sight of how markovlint reads names.

Each entry is a name in a script, its comment and a workbook's label. Each says what the number is to a human reader.
"""

import re

from .plants import Evidence

WORDINGS = {
    "risk": [
        ("p_{x}_{t}", "", "{Span} probability of {event}"),
        ("risk_{x}_{t}", "{span} risk of {event}", "{Span} risk of {event}"),
        ("prob{X}{t}", "from the trial, at {period}", "Probability of {event} at {period}"),
        ("ci_{x}", "cumulative incidence at {period}", "Cumulative incidence of {event} ({period})"),
        ("{x}_{t}", "proportion with {event} within {period}", "Proportion with {event} within {period}"),
        ("p.{x}.trial", "probability of {event} over {period}", "P({event}) over {period}"),
        ("{x}_risk", "Kaplan-Meier estimate at {period}", "{Event}, KM estimate at {period}"),
        ("pct_{x}", "share of patients with {event} by {period}", "% of patients with {event} by {period}"),
    ],
    "rate": [
        ("r_{x}", "annual rate of {event}", "Annual rate of {event}"),
        ("rate_{x}", "per person-year", "{Event} rate (per person-year)"),
        ("haz_{x}", "constant hazard, per year", "Hazard of {event}, per year"),
        ("{x}_rate", "events per patient-year", "{Event}: events per patient-year"),
        ("ir.{x}", "incidence rate of {event} per year", "Incidence rate of {event} (/yr)"),
        ("lambda_{x}", "exponential hazard (yearly)", "Exponential hazard, {event} (yearly)"),
        ("annualRate{X}", "", "Yearly {event} rate"),
    ],
    "hazard ratio": [
        ("hr_{x}", "", "HR for {event}"),
        ("HR.trt", "treatment vs control", "Hazard ratio, treatment vs control"),
        ("hazard_ratio_{x}", "", "Hazard ratio ({event})"),
        ("trt_effect", "hazard ratio from the Cox model", "Treatment effect (HR)"),
        ("{x}HR", "from the network meta-analysis", "{Event} HR, from NMA"),
        ("eff_{x}", "HR, pooled estimate", "Pooled hazard ratio"),
    ],
    "odds ratio": [
        ("or_{x}", "", "OR for {event}"),
        ("OR.trt", "treatment vs control", "Odds ratio, treatment vs control"),
        ("odds_ratio_{x}", "", "Odds ratio ({event})"),
        ("trt_effect", "odds ratio from the meta-analysis", "Treatment effect (OR)"),
        ("{x}OR", "from logistic regression", "{Event} OR, logistic regression"),
        ("aOR_{x}", "adjusted OR", "Adjusted OR of {event}"),
        ("eff_{x}", "pooled OR, random effects", "Pooled odds ratio"),
    ],
    "relative risk": [
        ("rr_{x}", "", "RR of {event}"),
        ("RR.trt", "treatment vs control", "Relative risk, treatment vs control"),
        ("trt_effect", "risk ratio from the trial", "Treatment effect (risk ratio)"),
        ("rel_risk_{x}", "", "Relative risk ({event})"),
    ],
    "odds": [
        ("odds_{x}", "", "Odds of {event}"),
        ("{x}Odds", "per cycle", "{Event} odds per cycle"),
        ("o_{x}", "baseline odds of {event}", "Baseline odds, {event}"),
    ],
    "median": [
        ("median_{x}", "years", "Median time to {event} (years)"),
        ("t_{x}", "median time to {event}, in years", "{Event}: median, years"),
        ("med_yrs_{x}", "reported median", "Median years to {event}"),
    ],
    "cost": [
        ("c_care_{adjective}", "", "{Adjective} cost of care"),
        ("cost_mgmt", "management cost per {unit}", "Management cost per {unit}"),
        ("{adjective}Cost", "from the tariff", "Cost of follow-up (£/{unit})"),
    ],
}
_DEATHS = [("death", "death"), ("mort", "death"), ("die", "death")]
_EVENTS = [("prog", "progression"), ("event", "an event"), ("relapse", "relapse"), ("fail", "failure")]


def event(random, is_death):
    return random.choice(_DEATHS if is_death else _EVENTS)


def evidence(random, kind, value, event=("", ""), years=1.0):
    """A number with a wording for its kind, to the four digits that a paper might give."""
    amount, unit = (round(years), "year") if years >= 1 else (round(years * 12), "month")
    words = {
        "x": event[0],
        "event": event[1].removeprefix("an "),
        "t": f"{amount}{random.choice([unit[0], 'yr' if unit == 'year' else 'mo'])}",
        "span": "annual" if years == 1 and random.random() < 0.6 else f"{amount}-{unit}",
        "period": f"{amount} {unit}{'s' * (amount > 1)}",
        "unit": unit,
        "adjective": "annual" if unit == "year" else "monthly",
    }
    words |= {key.capitalize(): word.capitalize() for key, word in words.items()}
    return Evidence(*(text.format(**words) for text in random.choice(WORDINGS[kind])), float(f"{value:.4g}"))


def own_probability(site):
    """The model's own name for a probability, if that says what it is."""
    if re.match(r"(t?p|pr|prob)([._]|[A-Z])\w", site.name) or re.search(r"(?i)probabilit|\brisk", site.name):
        return Evidence(f"{site.name}_input", "", f"{site.name} (input)", site.typed)
    return None
