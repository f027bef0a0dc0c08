"""The worked numbers of four papers, through model files. Where a paper misprints, the right value.

- Miller and Homan, "Determining transition probabilities", Medical Decision Making 1994;14:52-58.
- Jones, Epstein and García-Mochón, "A procedure for deriving formulas to convert transition rates to
  probabilities for multistate Markov models", Medical Decision Making 2017;37:779-789.
- Sims, "Markov cycle transition probabilities", 2019.
- Gidwani, "Deriving transition probabilities for decision models", lecture, 2022.
"""

import numpy as np
import pytest

import jones
import markovlint
import oracle
from helpers import labels, leaving, rated, two_states


def printed(number: str):
    """Equal to any value that rounds to these digits."""
    return pytest.approx(float(number), abs=0.5 * 10 ** -len(number.partition(".")[2]))


SEVENTY = "{events: 70, at_risk: 100, over: 3 years}"
SIXTY = "{probability: 60%, over: 3 years}"
SIMS = "{probability: 5.8%, over: 5 years}"

# name: the model, and the probability as the paper prints it
RIGHT = {
    "Miller 2: cumulative": (two_states("p", "3 years", p=SEVENTY), "0.7000"),
    "Miller 3c: actuarial": (two_states("1 - (1 - p)^(1/3)", p=SEVENTY), "0.3306"),
    "Miller 4d: density": (two_states("1 - exp(-r)", p=SEVENTY, r="-ln(1 - p) / 3"), "0.3306"),
    "Miller 4a": (two_states("rate_to_prob(r)", r="{rate: 0.4013, per: year}"), "0.3306"),
    "Miller table 4: two years": (two_states("rescale_prob(p)", "2 years", p=SEVENTY), "0.5519"),
    "Miller 3b: three years": (
        two_states("1 - (1 - p)^3", "3 years", p="{probability: 0.3306, over: 1 year}"),
        "0.700",
    ),
    "Sims: through a rate": (two_states("1 - exp(log(1 - p) * 1/5)", p=SIMS), "0.011879"),
    "Sims: compounded": (two_states("1 - (1 - p)^(1/5)", p=SIMS), "0.011879"),
    "Sims: six months": (
        two_states("1 - sqrt(1 - p)", "6 months", p="{events: 200, at_risk: 1000, over: 1 year}"),
        "0.1056",
    ),
    "Gidwani: 60% in three years": (two_states("rate_to_prob(prob_to_rate(p))", p=SIXTY), "0.2632"),
    "Gidwani: 60% as a rated cell": (two_states("{rate: prob_to_rate(p)}", p=SIXTY), "0.2632"),
    **{
        f"Gidwani: {risk} in five years": (
            two_states("rescale_prob(p)", p=f"{{probability: {risk}, over: 5 years}}"),
            yearly,
        )
        for risk, yearly in [("30%", "0.0689"), ("25%", "0.0559"), ("35%", "0.0825")]
    },
    **{
        f"Gidwani: {deaths} per 100,000": (
            two_states("rate_to_prob(r)", r=f'{{rate: {deaths}, per: "100,000 person-years"}}'),
            yearly,
        )
        for deaths, yearly in [(4493.7, "0.0439"), (7358.2, "0.0709"), (15414.3, "0.1429")]
    },
    "Gidwani: relative risk": (
        two_states("rr * p", p="{probability: 0.17, over: 1 year}", rr="{relative_risk: 2.37, over: 1 year}"),
        "0.403",
    ),
    "Gidwani: odds ratio, exactly": (
        two_states("apply_or(p, effect)", p="{probability: 8%, over: 1 year}", effect="{odds_ratio: 1.57}"),
        "0.1201",
    ),
    "Gidwani: odds": (two_states("odds_to_prob(o)", o="{odds: 1/7, over: 1 year}"), "0.125"),
    "Gidwani: three of four die": (
        two_states("p", "4 years", p="{events: 3, at_risk: 4, over: 4 years}"),
        "0.75",
    ),
}

# name: the model, its finding, and the probability as built and as it should be
WRONG = {
    "Miller: a 50% risk as a rate": (
        two_states("1 - exp(-p)", p="{probability: 50%, over: 1 year}"),
        "risk-as-rate:error",
        "0.393",
        "0.500",
    ),
    "Miller: the survey's largest risk": (
        two_states("rate_to_prob(p)", p="{probability: 70%, over: 1 year}"),
        "risk-as-rate:error",
        "0.50",
        "0.70",
    ),
    "Miller: the survey's smallest risk": (
        two_states("rate_to_prob(p)", p="{probability: 1.9%, over: 1 year}"),
        "risk-as-rate:note",
        "0.019",
        "0.019",
    ),
    "Miller: events over the head count": (
        two_states("1 - exp(-r)", r="{rate: 0.233, per: year, events: 70, at_risk: 100, over: 3 years}"),
        "risk-as-rate:error",
        "0.208",
        "0.3306",
    ),
    "Miller: the same, spelled out": (
        two_states("1 - exp(-p / 3)", p=SEVENTY),
        "risk-as-rate:error",
        "0.208",
        "0.3306",
    ),
    "Sims: half of a yearly risk": (
        two_states("p / 2", "6 months", p="{probability: 0.2, over: 1 year}"),
        "linear-rescaling:error",
        "0.1000",
        "0.1056",
    ),
    "Gidwani: 30% a year is not 120% in four": (
        two_states("4 * p", "4 years", p="{probability: 30%, over: 1 year}"),
        "linear-rescaling:error",
        "1.20",
        "0.7599",
    ),
    "Gidwani: odds ratio on a rare outcome": (
        two_states("effect * p", p="{probability: 8%, over: 1 year}", effect="{odds_ratio: 1.57}"),
        "odds-ratio-as-risk:note",
        "0.1256",
        "0.1201",
    ),
    "Gidwani: odds as they are": (
        two_states("o", o="{odds: 1/7, over: 1 year}"),
        "odds-as-probability:error",
        "0.143",
        "0.125",
    ),
}


@pytest.mark.parametrize("name", RIGHT)
def test_a_right_conversion_is_clean_and_gives_the_printed_number(name, write):
    model, number = RIGHT[name]
    path = write(model)
    assert markovlint.check(path) == []
    assert leaving(path) == printed(number)


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_conversion_is_found_with_both_numbers(name, write):
    model, label, built, right = WRONG[name]
    path = write(model)
    findings = markovlint.check(path)
    assert labels(findings) == [label]
    assert (findings[0].actual, findings[0].expected) == (printed(built), printed(right))
    assert (leaving(path), leaving(path, corrected=True)) == (printed(built), printed(right))


def test_miller_tables_3_and_4_count_the_cases_of_each_year(write):
    path = write(WRONG["Miller: events over the head count"][0])

    def cases(p):
        return [round(100 * (1 - p) ** year * p) for year in range(3)]

    assert cases(leaving(path)) == [21, 16, 13]
    assert cases(leaving(path, corrected=True)) == [33, 22, 15]


def test_miller_3a_counts_half_of_those_who_withdraw(write):
    path = write(two_states("p", p="{events: 27, at_risk: 100, withdrawn: 20, over: 1 year}"))
    assert leaving(path) == pytest.approx(27 / 90)


@pytest.mark.parametrize(("events", "years", "rate"), [(3, 10, 0.3), (3, 6, 0.5), (3, 8, 0.375), (4, 16, 0.25)])
def test_gidwani_rates_are_events_over_person_time(events, years, rate, write):
    path = write(two_states("{rate: r}", r=f"{{events: {events}, person_time: {years} years}}"))
    assert leaving(path) == pytest.approx(oracle.risk(rate))


@pytest.mark.parametrize(("baseline", "severity"), [("10%", "note"), ("10.1%", "error")])
def test_gidwani_an_outcome_is_rare_up_to_ten_percent(baseline, severity, write):
    model = two_states("p * effect", p=f"{{probability: {baseline}, over: 1 year}}", effect="{odds_ratio: 1.57}")
    assert labels(markovlint.check(write(model))) == [f"odds-ratio-as-risk:{severity}"]


def test_gidwani_an_adjusted_effect_on_an_unadjusted_baseline_is_noted(write):
    model = two_states("p * rr", p="{probability: 0.17, over: 1 year}", rr="{relative_risk: 2.37, adjusted: true}")
    assert labels(markovlint.check(write(model))) == ["adjusted-effect:note"]


@pytest.mark.parametrize(("side", "share"), [("below", 0.158655), ("above", 0.841345)])
def test_gidwani_a_mean_gives_a_probability_through_a_threshold(side, share, write):
    path = write(two_states("p", p=f"{{mean: 8.1, sd: 1.1, {side}: 7, over: 1 year}}"))
    assert leaving(path) == pytest.approx(share, abs=1e-6)


# The moves that each of Jones's models allows, as a mask on its generator.
JONES = {
    "model 1": (jones.model_1, [[0, 1, 1], [0, 0, 1], [0, 0, 0]]),
    "model 2": (jones.model_2, [[0, 1, 1, 1], [0, 0, 1, 1], [0, 0, 0, 1], [0] * 4]),
    "model 3": (jones.model_3, [[0, 1, 1, 1], [1, 0, 1, 1], [0, 0, 0, 1], [0] * 4]),
    "model 4": (jones.model_4, [[0, 1, 1, 1, 1], [0, 0, 1, 1, 1], [0, 0, 0, 1, 1], [0] * 5, [0] * 5]),
}


def jones_case(name, number):
    closed_form, moves = JONES[name]
    rates = np.random.default_rng(number).uniform(0.05, 0.6, np.shape(moves)).round(4) * moves
    return rates, closed_form(oracle.generator(rates), 0.5)


@pytest.mark.parametrize("number", range(3))
@pytest.mark.parametrize("name", JONES)
def test_jones_rated_rows_give_the_closed_forms(name, number, write):
    rates, right = jones_case(name, number)
    path = write(rated(rates, "6 months"))
    assert markovlint.check(path) == []
    np.testing.assert_allclose(markovlint.matrix(path).matrix, right, rtol=0, atol=1e-11)


@pytest.mark.parametrize("name", JONES)
def test_jones_the_simple_formula_is_fixed_to_the_closed_forms(name, write):
    rates, right = jones_case(name, 0)
    simple = rated(rates, "6 months").replace("{rate: ", "1 - exp(-0.5 * ").replace(", per: year}", ")")
    path = write(simple)
    competing = [f"S{i}" for i, row in enumerate(rates) if np.count_nonzero(row) > 1]
    assert [(f.rule, f.state) for f in markovlint.check(path)] == [("competing-risks", s) for s in competing]
    assert markovlint.fix(path).remaining == []
    np.testing.assert_allclose(markovlint.matrix(path).matrix, right, rtol=0, atol=1e-11)


def illness_death(ill: str, dead: str, setting: str = "") -> str:
    return f"""\
markovlint: 1
cycle: 1 year
{setting}
states: [Healthy, Ill, Dead]
inputs:
  q12: {{rate: 1, per: year}}
  q13: {{rate: 1, per: year}}
  q23: {{rate: 1, per: year}}
  q11: -(q12 + q13) * cycle
  p12: {ill}
transitions:
  Healthy:
    Healthy: exp(q11)
    Ill: p12
    Dead: {dead}
  Ill:
    Dead: 1 - exp(-q23 * cycle)
"""


ONE_MOVE = ("(1 - exp(q11)) * q12 / (q12 + q13)", "(1 - exp(q11)) * q13 / (q12 + q13)")


def test_jones_model_1_spelled_out_is_clean(write):
    path = write(
        illness_death("q12 * cycle * (exp(q11) - exp(-q23 * cycle)) / (q11 + q23 * cycle)", "1 - exp(q11) - p12")
    )
    assert markovlint.check(path) == []
    assert list(markovlint.matrix(path).matrix[0]) == [printed("0.135"), printed("0.233"), printed("0.632")]


def test_jones_the_one_move_formula_is_right_for_one_move(write):
    path = write(illness_death(*ONE_MOVE, setting="within_cycle: single"))
    assert markovlint.check(path) == []
    assert list(markovlint.matrix(path).matrix[0]) == [printed("0.135"), printed("0.432"), printed("0.432")]


def test_jones_the_one_move_formula_fails_once_the_ill_can_die(write):
    path = write(illness_death(*ONE_MOVE))
    assert labels(markovlint.check(path)) == ["multi-step:warning"]
    corrected = markovlint.matrix(path, corrected=True).matrix
    assert list(corrected[0]) == [printed("0.135"), printed("0.233"), printed("0.632")]


def test_jones_a_shorter_cycle_makes_the_simple_formula_less_wrong(write):
    model = """\
markovlint: 1
cycle: {}
states: [Healthy, Ill, Dead]
inputs:
  r: {{rate: 1, per: year}}
  s: {{rate: 1, per: year}}
transitions:
  Healthy: {{Ill: rate_to_prob(r), Dead: rate_to_prob(s)}}
"""
    found = [labels(markovlint.check(write(model.format(cycle)))) for cycle in ("6 months", "1 month", "1 day")]
    assert found == [["competing-risks:error"], ["competing-risks:warning"], ["competing-risks:note"]]
