"""Undeclared inputs are judged by their words, their values and their use. The right numbers are worked out here."""

import json
from math import exp, log

import pytest

import markovlint
from books import Term, write_book
from helpers import EXAMPLES, labels, leaving, two_states
from markovlint.analysis.likely.words import PER_CYCLE, said
from markovlint.model.model import Kind, Words


@pytest.mark.parametrize(
    ("where", "text", "kind", "years"),
    [
        ("name", "hr_S1", Kind.HAZARD_RATIO, None),
        ("name", "HRdrug", Kind.HAZARD_RATIO, None),
        ("name", "os.hr", Kind.HAZARD_RATIO, None),
        ("name", "p_HR_death", Kind.PROBABILITY, None),
        ("name", "shift_length_hr", None, None),
        ("name", "or_smoker", Kind.ODDS_RATIO, None),
        ("name", "death_or_stroke", None, None),
        ("name", "v_r_mort", Kind.RATE, None),
        ("name", "p_die_5y", Kind.PROBABILITY, 5),
        ("name", "tpA2B", Kind.PROBABILITY, None),
        ("name", "p_death_65y", Kind.PROBABILITY, None),
        ("name", "p.prog.annual", Kind.PROBABILITY, 1),
        ("name", "p_year_2", Kind.PROBABILITY, None),
        ("label", "OR vs placebo", Kind.ODDS_RATIO, None),
        ("label", "DEATH OR STROKE", None, None),
        ("label", "Annual rate of stroke", Kind.RATE, 1),
        ("label", "Three year risk", Kind.PROBABILITY, 3),
        ("label", "Risk of relapse within 6 months", Kind.PROBABILITY, 0.5),
        ("label", "Risk of relapse after 6 months", Kind.PROBABILITY, None),
        ("label", "Probability of death, 1-2 years", Kind.PROBABILITY, None),
        ("label", "Probability of death in 18 year olds", Kind.PROBABILITY, None),
        ("label", "Mortality rate (probability)", Kind.PROBABILITY, None),
        ("label", "Hazard ratio on the annual risk", Kind.HAZARD_RATIO, 1),
        ("label", "Events per 100 person-years", Kind.RATE, 1),
        ("label", "High risk group", None, None),
        ("label", "Probabilidad anual de muerte", Kind.PROBABILITY, 1),
        ("label", "Drug cost, £/month", Kind.COST, 1 / 12),
        ("label", "P(death) over 3 years", Kind.PROBABILITY, 3),
        ("label", "% of patients with relapse by 2 years", Kind.PROPORTION, 2),
        ("comment", "apixaban 5 mg twice daily", None, None),
        ("comment", "2 tablets per day", None, None),
        ("comment", "weekly nurse visits", None, None),
        ("label", "Drug cost (once weekly injection)", Kind.COST, None),
        ("label", "Cost of monthly blood tests", Kind.COST, None),
        ("label", "Annual screening cost", Kind.COST, 1),
        ("label", "Cost of GP visits per year", Kind.COST, 1),
        ("label", "Probability of death in 5-year survivors", Kind.PROBABILITY, None),
        ("label", "Probability of death in 5 years", Kind.PROBABILITY, 5),
        ("label", "Risk of cancer with 3-yearly screening", Kind.PROBABILITY, None),
        ("label", "Risk of restenosis with annual angiography", Kind.PROBABILITY, None),
        ("heading", "Transition rates, and hazard ratios", None, None),
    ],
)
def test_what_words_say(where, text, kind, years):
    found = said(Words(where, text))
    assert (found.kind, [one.years for one in found.periods]) == (kind, [pytest.approx(years)] if years else [])


def test_a_period_of_one_cycle_is_told_from_a_length():
    assert said(Words("label", "Probability per cycle")).periods == {PER_CYCLE}


WRONG = [
    ("p_death * hr_drug", "1 year", {"p_death": "0.4", "hr_drug": "0.5"}, "hazard-ratio-on-probability", 1 - 0.6**0.5),
    ("a * b", "1 year", {"a": "0.4", "b": "0.5  # hazard ratio"}, "hazard-ratio-on-probability", 1 - 0.6**0.5),
    ("p_event * OR", "1 year", {"p_event": "0.4", "OR": "2"}, "odds-ratio-as-risk", 0.8 / 1.4),
    ("risk_5yr / 5", "1 year", {"risk_5yr": "0.6"}, "linear-rescaling", 1 - 0.4**0.2),
    ("x / 5", "1 year", {"x": "0.6  # 5-year recurrence rate"}, "linear-rescaling", 1 - 0.4**0.2),
    ("p_die / 12", "1 month", {"p_die": "0.3"}, "linear-rescaling", 1 - 0.7 ** (1 / 12)),
    ("1 - exp(-risk_5yr / 5)", "1 year", {"risk_5yr": "0.6"}, "risk-as-rate", 1 - 0.4**0.2),
    ("1 - exp(-p_die)", "1 year", {"p_die": "0.3"}, "risk-as-rate", 0.3),
    ("1 - exp(-p_die * hr)", "1 year", {"p_die": "0.3", "hr": "2"}, "risk-as-rate", 0.51),
    ("x", "1 year", {"x": "0.4  # deaths per person-year"}, "rate-as-probability", 1 - exp(-0.4)),
    ("p", "1 month", {"p": "0.3  # annual probability of death"}, "period-mismatch", 1 - 0.7 ** (1 / 12)),
    ("x", "1 month", {"x": "0.3  # annual mortality rate"}, "period-mismatch", 1 - 0.7 ** (1 / 12)),
    ("1 - exp(-r_die)", "1 month", {"r_die": "0.3  # per year"}, "period-mismatch", 1 - exp(-0.025)),
    ("x / 100", "1 year", {"x": "30  # deaths per 100 person-years"}, "rate-as-probability", 1 - exp(-0.3)),
    ("1 - exp(-x / 100)", "3 months", {"x": "30  # per 100 person-years"}, "period-mismatch", 1 - exp(-0.075)),
    ("p_SD / 12", "1 month", {"p_SD": "0.3  # annual"}, "linear-rescaling", 1 - 0.7 ** (1 / 12)),
    ("1 - exp(-x / 5)", "1 year", {"x": "0.6  # share of patients dead by 5 years"}, "risk-as-rate", 1 - 0.4**0.2),
    ("1 - exp(-x / 2)", "1 year", {"x": "0.6  # KM estimate at 2 years"}, "risk-as-rate", 1 - 0.4**0.5),
    (
        "p_fatal * (1 - exp(-x / 2))",
        "1 year",
        {"x": "0.6  # proportion with an event within 2 years", "p_fatal": "0.5"},
        "risk-as-rate",
        0.5 * (1 - 0.4**0.5),
    ),
    ("x", "1 year", {"x": "0.4  # incidence rate (/yr)"}, "rate-as-probability", 1 - exp(-0.4)),
    (
        "1 - exp(-r * x)",
        "1 year",
        {"r": "0.9  # hazard", "x": "0.5  # risk ratio"},
        "risk-ratio-on-rate",
        0.5 - exp(-0.9) / 2,
    ),
    ("1 - exp(-1 / m)", "1 month", {"m": "14  # median survival (months)"}, "median-as-mean", 1 - exp(-log(2) / 14)),
]


@pytest.mark.parametrize(("cell", "cycle", "inputs", "rule", "right"), WRONG)
def test_a_likely_mistake_is_a_warning_with_an_unsafe_fix(write, cell, cycle, inputs, rule, right):
    path = write(two_states(cell, cycle, **inputs))
    built = leaving(path)
    (finding,) = markovlint.check(path)
    assert (finding.rule, finding.severity, finding.fix, finding.is_likely) == (rule, "warning", "unsafe", True)
    assert (finding.actual, finding.expected) == pytest.approx((built, right), rel=1e-9)
    assert "this holds if" in finding.message

    assert leaving(path, corrected=True) == built
    assert not markovlint.fix(path).fixed
    assert not markovlint.fix(path, unsafe_fixes=True).remaining
    assert leaving(path) == pytest.approx(right, rel=1e-9)


@pytest.mark.parametrize(
    ("cell", "cycle", "inputs"),
    [
        ("mortality_rate", "1 year", {"mortality_rate": "0.3"}),
        ("x", "1 year", {"x": "0.3  # annual mortality rate"}),
        ("x", "1 year", {"x": "0.3  # annual incidence rate"}),
        ("1 - (1 - x)^(1 / 5)", "1 year", {"x": "0.6  # 5-year incidence rate"}),
        ("1 - x^(1 / 2)", "1 year", {"x": "0.6  # overall survival, KM estimate at 2 years"}),
        ("1 - exp(-x)", "1 year", {"x": "0.6  # yearly hazard, from the Kaplan-Meier curve"}),
        ("1 - exp(-x)", "1 year", {"x": "0.6  # fitted to the Kaplan-Meier curve"}),
        ("1 - exp(-x)", "1 year", {"x": "0.6  # fitted to the Kaplan-Meier curve over 5 years"}),
        ("1 - exp(-r * x)", "1 year", {"r": "0.4  # hazard", "x": "0.5  # incidence rate ratio"}),
        ("p_death * rr_drug", "1 year", {"p_death": "0.4", "rr_drug": "0.5"}),
        ("1 - exp(-r_death * rr_drug)", "1 year", {"r_death": "0.4", "rr_drug": "0.5"}),
        ("1 - exp(-r_event * p_fatal)", "1 year", {"r_event": "0.9", "p_fatal": "0.5"}),
        ("p_event * p_fatal", "1 month", {"p_event": "0.3", "p_fatal": "0.5  # 30-day mortality"}),
        ("1 - (1 - p_death)^hr", "1 year", {"p_death": "0.4", "hr": "0.5"}),
        ("1 - (1 - p_death)^(1 / 12)", "1 month", {"p_death": "0.4"}),
        ("1 - s_5y^(1 / 5)", "1 year", {"s_5y": "0.4  # 5-year survival probability"}),
        ("1 - exp(log(1 - risk_5yr) / 5)", "1 year", {"risk_5yr": "0.6"}),
        ("p * OR / (1 - p + p * OR)", "1 year", {"p": "0.4  # probability", "OR": "2"}),
        ("p", "1 month", {"p": "0.029  # annual probability of 30%"}),
        ("p", "1 month", {"p": "0.029  # converted from the annual probability"}),
        ("p", "1 month", {"p": "1 - 0.7^(1 / 12)  # annual probability"}),
        ("p_monthly", "1 month", {"p_monthly": "0.029  # annual probability"}),
        ("if(cycle_number == 1, p_1y, p_2y)", "1 year", {"p_1y": "0.3", "p_2y": "0.2"}),
        ("p_death * (1 - risk_reduction)", "1 year", {"p_death": "0.4", "risk_reduction": "0.3"}),
        ("1 - exp(-exp(log_risk))", "1 year", {"log_risk": "0.2"}),
        ("1 - exp(-0.1 * exp(r_gamma))", "1 month", {"r_gamma": "0.4  # per year"}),
        ("1 - exp(-exp(a + b * 0))", "1 year", {"a": "-2", "b": "0.4  # probability"}),
        ("1 - exp(-exp(a + b))", "1 year", {"a": "-2", "b": "0.4  # effect of age on the annual risk"}),
        ("1 - exp(-x / 100 / 4)", "3 months", {"x": "30  # deaths per 100 person-years"}),
        ("p_death * p_HR", "1 year", {"p_death": "0.4", "p_HR": "0.5"}),
        ("risk_5yr / 5", "1 year", {"risk_5yr": "{proportion: 0.6}"}),
    ],
)
def test_words_that_mislead_raise_no_alarm(write, cell, cycle, inputs):
    assert not markovlint.check(
        write(two_states(cell, cycle, **inputs) + "horizon: 3 cycles\nlint: {ignore: [short-horizon]}\n")
    )


@pytest.mark.parametrize(
    ("cell", "inputs", "rule"),
    [
        ("1 - exp(-p_die)", {"p_die": "0.3  # mortality rate"}, "risk-as-rate"),
        ("p_die * hr", {"p_die": "0.4", "hr": "0.5  # odds ratio"}, "odds-ratio-as-risk"),
        ("1 - exp(-r_die * x)", {"r_die": "0.9", "x": "1.5  # relative risk"}, "risk-ratio-on-rate"),
    ],
)
def test_signs_that_conflict_give_a_question_and_no_fix(write, cell, inputs, rule):
    path = write(two_states(cell, **inputs))
    (finding,) = markovlint.check(path)
    assert (finding.rule, finding.severity, finding.fix) == (rule, "note", None)
    assert "The signs conflict" in finding.notes[0]
    assert leaving(path, corrected=True, unsafe_fixes=True) == leaving(path)


def test_a_likely_kind_weakens_no_finding_that_stands_without_it():
    declared = markovlint.check(EXAMPLES / "r/base.R")
    assert [(one.severity, one.fix, one.is_likely) for one in declared if one.rule == "competing-risks"] == [
        ("error", "safe", False)
    ]


def test_settings_cannot_make_a_likely_finding_an_error(write):
    write('[severity]\nlinear-rescaling = "error"\n', "markovlint.toml")
    assert labels(markovlint.check(write(two_states("risk_5yr / 5", risk_5yr="0.6")))) == ["linear-rescaling:warning"]


def test_a_yearly_cost_in_every_month(write):
    text = two_states("0.01", "1 month", c_care="4800  # per year", c_drug="100")
    text = text.replace("[Alive, Dead]", "{Alive: {cost: c_care + c_drug}, Dead: {dead: true}}")
    (finding,) = markovlint.check(write(text + "outcomes: {costs_per: cycle}\n"))
    assert (finding.rule, finding.fix, finding.expected) == ("cost-period", "unsafe", pytest.approx(500))


SCRIPT = """{cycle}
p_die <- 0.3  # annual probability of death
P <- rbind(c(1 - p_die, p_die), c(0, 1))
m <- matrix(0, 201, 2, dimnames = list(NULL, c("Alive", "Dead"))); m[1, ] <- c(1, 0)
for (t in 1:200) m[t + 1, ] <- m[t, ] %*% P
"""


def test_a_script_is_judged_by_its_comments_and_fixed(write):
    path = write(SCRIPT.format(cycle="# monthly cycles\n"), "model.R")
    (finding,) = markovlint.check(path)
    assert '`p_die` is a probability over 1 year, as its name and comment say ("annual probability' in finding.message
    markovlint.fix(path, unsafe_fixes=True)
    assert leaving(path) == pytest.approx(1 - 0.7 ** (1 / 12))


def test_a_cycle_that_is_only_assumed_makes_a_period_a_question(write):
    (finding,) = markovlint.check(
        write(SCRIPT.format(cycle="").replace("annual", "monthly"), "model.R"), select="period-mismatch"
    )
    assert (finding.severity, finding.fix) == ("note", None)


def workbook(path, rows):
    cells = {(i, j): content for i, row in enumerate(rows) for j, content in enumerate(row)}
    cells |= {(4, 0): "With it", (4, 1): Term("B1*B4", 0.6), (9, 0): "Year", (9, 1): "Alive", (9, 2): "Dead"}
    cells |= {(10, 0): 0, (10, 1): 1, (10, 2): 0}
    for year in range(1, 21):
        above, alive = 10 + year, 0.4**year
        cells[above, 0], cells[above, 1] = year, Term(f"B{above}*(1-$B$5)", alive)
        cells[above, 2] = Term(f"C{above}+B{above}*$B$5", 1 - alive)
    return write_book(path, {"Model": cells})


@pytest.mark.parametrize(
    ("heading", "row", "found"),
    [
        ([], ["Smoking", 2, "odds ratio"], ["odds-ratio-as-risk:warning"]),
        (["Odds ratios"], ["Smoking", 2], ["odds-ratio-as-risk:warning"]),
        (["Odds ratios"], ["Smoking (relative risk)", 2], []),
        ([], ["Smoking", 2], []),
    ],
)
def test_a_workbook_is_judged_by_labels_units_and_headings(tmp_path, heading, row, found):
    path = workbook(tmp_path / "book.xlsx", [["Death", 0.3], [], heading, row])
    assert labels(markovlint.check(path, select="odds-ratio-as-risk")) == found


def test_the_example_workbook_has_a_three_year_risk():
    (finding,) = markovlint.check(EXAMPLES / "workbook.xlsx", select="linear-rescaling")
    assert (finding.cell, finding.expected) == ("Inputs!B7", pytest.approx(1 - 0.4 ** (1 / 3)))
    assert "it is a probability over 3 years, as its label says" in finding.message


def test_the_summary_counts_inputs_by_how_their_kinds_are_known(write, cli):
    path = write(two_states("apply_hr(p, hr_drug) * x", p="{probability: 0.3, over: 1 year}", hr_drug="0.5", x="0.9"))
    assert "1 declared, 1 likely from their words or use, 1 unknown" in cli("check", path).out
    (coverage,) = json.loads(cli("check", path, "--format", "json").out)["coverage"]
    assert coverage["inputs"] == {"declared": 1, "likely": 1, "unknown": 1}


def test_a_script_says_where_the_inputs_of_a_finding_are_set(write):
    text = """inputs <- data.frame(name = c("annual_prob_death", "u"), value = c(0.4, 0.8))
v <- setNames(inputs$value, inputs$name)
p <- v[["annual_prob_death"]] / 12  # markovlint: cycle 1 month
alive <- matrix(c(1, 0), 241, 2, byrow = TRUE)
for (t in 1:240) alive[t + 1, ] <- alive[t, ] %*% rbind(c(1 - p, p), c(0, 1))
"""
    (finding,) = markovlint.check(write(text, "model.R"))
    assert (finding.rule, finding.line) == ("linear-rescaling", 3)
    assert finding.expected == pytest.approx(1 - 0.6 ** (1 / 12))
    assert 'the script sets `v["annual_prob_death"]` in line 1' in finding.notes
