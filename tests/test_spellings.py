"""Right formulas in the idioms of published models and spreadsheets, which no generator would write."""

import math
import re

import pytest

import markovlint
from helpers import labels, leaving, two_states
from oracle import apply_odds_ratio, compound, risk

INPUTS = {
    "r": "{rate: 0.3, per: year}",
    "r_other": "{rate: 0.1, per: year}",
    "r_monthly": "{rate: 0.02, per: month}",
    "p": "{probability: 0.3, over: 1 year}",
    "p5": "{probability: 0.4, over: 5 years}",
    "p30": "{probability: 0.05, over: 30 days}",
    "hr": "{hazard_ratio: 0.6}",
    "smr": "{hazard_ratio: 2.5}",
    "rr": "{relative_risk: 0.8, over: 1 year}",
    "odds_ratio": "{odds_ratio: 2}",
    "adherence": "{proportion: 0.75}",
    "median_os": "{median: 14 months}",
    "cycle_length": "1/12",
    "days_per_year": "365.25",
}

# The cycle, the cell, and its value.
IDIOMS = [
    ("1 week", "1 - exp(-r * 7 / 365)", risk(0.3 * 7 / 365)),
    ("1 week", "1 - exp(-r / days_per_year * 7)", risk(0.3 * 7 / 365.25)),
    ("1 week", "1 - (1 - p)^(1/52)", compound(0.3, 1 / 52)),
    ("1 week", "1 - (1 - p5)^(1 / (5 * 52.18))", compound(0.4, 1 / (5 * 52.18))),
    ("4 weeks", "1 - (1 - p)^(1/13)", compound(0.3, 1 / 13)),
    ("28 days", "1 - exp(-r * hr * 28 / 365.25)", risk(0.18 * 28 / 365.25)),
    ("3 weeks", "1 - exp(-r_monthly * 21 / 30.4375)", risk(0.02 * 21 / 30.4375)),
    ("3 weeks", "1 - 0.5^(cycle / 14 months)", 1 - 0.5 ** (21 / 30.4375 / 14)),
    ("1 day", "1 - exp(log(1 - p) / 365)", compound(0.3, 1 / 365)),
    ("1 month", "p30", 0.05),
    ("1 month", "1 - exp(-r * 30 / 365)", risk(0.3 * 30 / 365)),
    ("1 month", "1 - exp(-r * 0.0833)", risk(0.3 * 0.0833)),
    ("1 month", "1 - exp(-r * cycle_length)", risk(0.025)),
    ("1 month", "1 - exp(r * -cycle_length)", risk(0.025)),
    ("1 month", "1 - exp(-(-log(1 - p5) / 5) * (1/12))", compound(0.4, 1 / 60)),
    ("1 month", "1 - ((1 - p5)^(1/5))^(1/12)", compound(0.4, 1 / 60)),
    ("1 month", "1 - exp(-0.693 / median_os)", risk(0.693 / 14)),
    ("1 month", "1 - 2^(-1 / median_os)", risk(math.log(2) / 14)),
    ("1 month", "1 - exp(-r * (1 - adherence * (1 - hr)) / 12)", risk(0.3 * 0.7 / 12)),
    ("1 month", "rate_to_prob(r * (adherence * hr + 1 - adherence))", risk(0.3 * 0.7 / 12)),
    ("1 month", "rate_to_prob(r * hr^0.5)", risk(0.3 * 0.6**0.5 / 12)),
    ("1 month", "rate_to_prob(r + r_other * (smr - 1))", risk(0.45 / 12)),
    ("1 month", "rate_to_prob(max(r * hr, r_other))", risk(0.18 / 12)),
    ("1 month", "rate_to_prob(r - r_other)", risk(0.2 / 12)),
    ("1 month", "1 - exp(-r / 12 - r_monthly)", risk(0.045)),
    ("1 month", "1 - exp(-r * cycle) * exp(-r_monthly * cycle)", risk(0.045)),
    ("1 month", "rescale_prob(apply_rr(rate_to_prob(r, 1 year), rr))", compound(risk(0.3) * 0.8, 1 / 12)),
    ("3 months", "1 - sqrt(sqrt(1 - p))", compound(0.3, 0.25)),
    ("3 months", "1 - (1 - p30)^3", compound(0.05, 3)),
    ("1 year", "1 - exp(-12 * r_monthly)", risk(0.24)),
    ("1 year", "1 - 2.718281828459045^(-r)", risk(0.3)),
    ("1 year", "(exp(r) - 1) / exp(r)", risk(0.3)),
    ("1 year", "100% - (100% - p)^hr", compound(0.3, 0.6)),
    ("1 year", "1 - exp(-exp(log(-log(1 - p)) + log(hr)))", compound(0.3, 0.6)),
    ("1 year", "1 - exp(-r * exp(-0.4))", risk(0.3 * math.exp(-0.4))),
    ("1 year", "1 - exp(-r / 2)^2", risk(0.3)),
    ("1 year", "p * (1 - 20%)", 0.24),
    ("1 year", "p - p * (1 - rr) * adherence", 0.255),
    ("1 year", "p * rr * adherence + p * (1 - adherence)", 0.255),
    ("1 year", "p / 3", 0.1),
    ("1 year", "1 / (1 + (1 - p) / (p * odds_ratio))", apply_odds_ratio(0.3, 2)),
    ("1 year", "1 - (1 - p) / (1 - p + odds_ratio * p)", apply_odds_ratio(0.3, 2)),
    ("1 year", "p / (p + (1 - p) * odds_ratio)", apply_odds_ratio(0.3, 0.5)),
    ("1 year", "(p + rate_to_prob(r)) / 2", (0.3 + risk(0.3)) / 2),
    ("2 years", "1 - (1 - p) * (1 - p)", 0.51),
    ("2 years", "p + (1 - p) * p", 0.51),
    ("2 years", "2 * p - p^2", 0.51),
]


@pytest.mark.parametrize(("cycle", "cell", "value"), IDIOMS, ids=[f"{c}: {cell}" for c, cell, _ in IDIOMS])
def test_an_idiom_is_clean(cycle, cell, value, write):
    names = set(re.findall(r"\w+", cell))
    path = write(two_states(cell, cycle, **{name: v for name, v in INPUTS.items() if name in names}))
    assert leaving(path) == pytest.approx(value, rel=1e-9)
    assert labels(markovlint.check(path)) == []
