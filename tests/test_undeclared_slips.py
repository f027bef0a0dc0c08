"""Slips that are found with nothing declared, each beside the right models that look like it."""

import json
from math import exp

import pytest

import markovlint
from exports import converted
from helpers import labels
from markovlint.lint.opening import open_source
from payoff_books import COST, DISCOUNTED, FIRST, QALYS, Scheme

SCRIPT = """\
states <- c("Well", "Ill", "{dead}")
n <- {n}
disc <- {disc}
{inputs}
p_back <- {back}
u_well <- {u_well}
P <- matrix(c(1 - p_ill - 0.01, p_ill, 0.01,
              p_back, 1 - p_back - 0.1, 0.1,
              {last}), 3, byrow = TRUE, dimnames = list(states, states))
m <- matrix(0, n + 1, 3, dimnames = list(NULL, states))
m[1, ] <- c(1, 0, 0)
for (t in 1:n) m[t + 1, ] <- m[t, ] %*% P
weights <- 1 / (1 + disc)^(0:n)
total_cost <- sum(m %*% c(100, 900, 0) * weights)
total_qalys <- sum(m %*% c({utilities}, 0) * weights)
"""
USUAL = {
    "dead": "Dead",
    "n": 40,
    "disc": 0.03,
    "inputs": "p_ill <- 0.1",
    "back": 0.2,
    "u_well": 0.9,
    "last": "0, 0, 1",
    "utilities": "u_well, 0.5",
}


@pytest.fixture
def found(write):
    def found(rule, **changes):
        return [one for one in markovlint.check(write(SCRIPT.format(**USUAL | changes), "m.R")) if one.rule == rule]

    return found


@pytest.mark.parametrize(
    ("dead", "last", "severities"),
    [
        ("Dead", "0, 1, 0", ["warning"]),
        ("Muerte", "0, 0.1, 0.9", ["warning"]),
        ("D", "0, 1, 0", ["warning"]),
        ("Dead", "1, 0, 0", ["note"]),
        ("Dead", "0, 0, 1", []),
        ("Near death", "0, 1, 0", []),
    ],
)
def test_a_state_that_is_named_dead_has_no_exit(dead, last, severities, found):
    assert labels(found("dead-state-exit", dead=dead, last=last)) == [f"dead-state-exit:{one}" for one in severities]


def test_a_state_that_is_declared_alive_may_be_left(found):
    inputs = "p_ill <- 0.1\n# markovlint: state Dead, dead false"
    assert found("invalid-model", last="0, 1, 0", inputs=inputs) == []
    assert found("dead-state-exit", last="0, 1, 0", inputs=inputs) == []


@pytest.mark.parametrize("changes", [{"disc": 0.3}, {"disc": "0.3  # annual discount rate", "n": 8}])
def test_a_high_discount_rate_is_found_without_a_cycle_length(changes, found):
    [finding] = found("discount-range", **changes)
    assert (finding.line, finding.actual, finding.expected) == (3, 0.3, 0.03)


@pytest.mark.parametrize("changes", [{"disc": 0.3, "n": 8}, {"disc": "1.03^10 - 1"}])
def test_a_high_discount_rate_may_be_that_of_a_long_cycle(changes, found):
    assert found("discount-range", **changes) == []


def test_those_who_escape_a_harm_do_not_move_to_a_worse_state(found):
    inputs = "rate_{0} <- 0.2  # per person-year\np_ill <- exp(-rate_{0})"
    [finding] = found("missing-complement", inputs=inputs.format("relapse"))
    assert (finding.actual, finding.expected) == pytest.approx((exp(-0.2), 1 - exp(-0.2)))
    assert found("missing-complement", inputs=inputs.format("response")) == []
    assert found("missing-complement", inputs=inputs.format("relapse"), utilities="0.5, u_well") == []


@pytest.mark.parametrize(("event", "count"), [("death", 1), ("rescue", 0)])
def test_those_who_survive_a_passing_state_do_not_die(event, count, write):
    model = f"""markovlint: 1
cycle: 1 year
states: [Surgery, Well, Dead]
inputs:
  r_{event}: {{rate: 0.02, per: year}}
transitions:
  Surgery: {{Dead: exp(-r_{event} * cycle), Well: rest}}
  Well: {{Dead: 0.1}}
"""
    right = [one.expected for one in markovlint.check(write(model)) if one.rule == "missing-complement"]
    assert right == pytest.approx([1 - exp(-0.02)] * count)


@pytest.mark.parametrize(("formula", "built"), [("{}^hr", 0.3**0.8), ("1 - (1 - {}) * hr", 0.44)])
def test_a_hazard_ratio_on_a_plain_risk(formula, built, found):
    def inputs(name):
        return f"{name} <- 0.3  # annual probability\nhr <- 0.8\np_ill <- {formula.format(name)}"

    [finding] = found("hazard-ratio-on-survival", inputs=inputs("p_relapse"))
    assert (finding.actual, finding.expected) == pytest.approx((built, 1 - 0.7**0.8))
    assert found("hazard-ratio-on-survival", inputs=inputs("p_relapse_free")) == []


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("risk_5yr / 5", ["linear-rescaling:warning"]),
        ("1 - exp(-risk_5yr / 5)", ["risk-as-rate:warning"]),
        ("risk_5yr", ["period-mismatch:note"]),
        ("1 - (1 - risk_5yr)^(1 / 5)", []),
    ],
)
def test_an_inputs_own_words_come_before_a_heading(formula, expected, write):
    inputs = f"cycle_length <- 1  # years\n# Transition probabilities (per cycle)\nrisk_5yr <- 0.6\np_ill <- {formula}"
    findings = markovlint.check(write(SCRIPT.format(**USUAL | {"inputs": inputs}), "m.R"))
    assert (
        labels(one for one in findings if one.is_likely and not one.rule.startswith(("competing", "multi"))) == expected
    )


@pytest.mark.parametrize(
    ("event", "factor", "count"), [("relapse", 1.5, 1), ("relapse", 0.1, 0), ("death", 20, 0), ("response", 1.5, 0)]
)
def test_a_factor_without_its_complement_is_found_if_it_breaks_the_row(event, factor, count, found):
    inputs = f"rate_{event} <- 0.02  # per person-year\np_ill <- exp(-rate_{event}) * {factor}"
    right = [one.expected for one in found("missing-complement", inputs=inputs)]
    assert right == pytest.approx([(1 - exp(-0.02)) * factor] * count)


@pytest.mark.parametrize(
    ("formula", "line"),
    [("rate <- p_year\np_ill <- 1 - exp(-rate)", 5), ("rate <- -log(1 - p_year)\np_ill <- rate * 1.1", 6)],
)
def test_a_finding_names_the_line_that_lacks_the_conversion(formula, line, write):
    [finding, *_] = markovlint.check(
        write(SCRIPT.format(**USUAL | {"inputs": f"p_year <- 0.3\n{formula}"}), "m.R"),
        select=["risk-as-rate", "rate-as-probability"],
    )
    assert finding.line == line or f"in line {line}" in finding.notes[0]


def test_each_discount_rate_is_found_at_its_own_line(write):
    script = SCRIPT.format(**USUAL | {"inputs": "p_ill <- 0.1\ndisc_cost <- 0.3"})
    script = script.replace("900, 0) * weights", "900, 0) / (1 + disc_cost)^(0:n)")
    assert [one.line for one in markovlint.check(write(script, "m.R"), select="discount-range")] == [5]


def test_a_recycled_vector_is_named_with_its_line(write):
    script = SCRIPT.format(**USUAL).replace("^(0:n)", "^(1:n)")
    [finding, _] = markovlint.check(write(script, "m.R"), select="recycled-vector")
    assert finding.notes == ("`weights` gets its 40 values in line 13",)


@pytest.mark.parametrize(("cost", "count"), [(0, 1), (500, 0)])
def test_a_state_called_d_is_dead_if_nobody_leaves_it_and_it_costs_nothing(cost, count, write):
    script = SCRIPT.format(**USUAL | {"dead": "D"}).replace("0.5, 0)", "0.5, 0.1)").replace("900, 0)", f"900, {cost})")
    assert len(markovlint.check(write(script, "m.R"), select="reward-when-dead")) == count


@pytest.mark.parametrize(("cost", "count"), [(-100, 1), (100, 0)])
def test_a_negative_cost_is_found_beside_costs_that_are_not_judged(cost, count, write):
    deaths = "sum(m[-(n + 1), 2] * 0.1 * 5000 * weights[-1]^2)"
    script = SCRIPT.format(**USUAL | {"inputs": f"p_ill <- 0.1\nc_well <- {cost}"})
    script = script.replace("c(100, 900, 0) * weights)", f"c(c_well, 900, 0) * weights) + {deaths}")
    assert "cost" in open_source(path := write(script, "m.R")).model.outcomes.unfactored
    assert [one.line for one in markovlint.check(path, select="negative-cost")] == [5] * count


def test_a_percentage_in_a_matrix_alone_is_out_of_range(write):
    script = SCRIPT.format(**USUAL | {"back": 20}).partition("m <- matrix")[0]
    assert labels(markovlint.check(write(script, "m.R"))) == ["out-of-range:error"]


def test_a_utility_that_is_divided_by_twelve_may_still_have_a_slipped_point(found):
    monthly = {"disc": 0, "inputs": "p_ill <- 0.1  # monthly cycles\n", "u_well": "9\nqaly_well <- u_well / 12"}
    [finding] = found("utility-range", utilities="qaly_well, 0.5 / 12", **monthly)
    assert (finding.line, finding.expected) == (7, pytest.approx(0.9))


def test_a_percentage_in_a_small_matrix_is_out_of_range(found):
    assert [one.actual for one in found("out-of-range", back=20)] == [20]


def test_a_utility_that_is_typed_for_a_month_is_not_divided_again(found):
    monthly = {"disc": 0, "inputs": "p_ill <- 0.1  # monthly cycles", "utilities": "u_well / 12, 0.5 / 12"}
    [finding] = found("utility-per-cycle", u_well="0.9 / 12", **monthly)
    assert finding.expected == pytest.approx(0.9)
    assert found("utility-per-cycle", **monthly) == []
    assert found("utility-per-cycle", u_well="0.9 / 12", **monthly | {"utilities": "u_well, 0.5 / 12"}) == []


@pytest.mark.parametrize(
    ("hazard", "count"),
    [
        ("cycle_number^shape", 1),
        ("(cycle_number^shape - (cycle_number - 1)^shape)", 0),
        ("shape * cycle_number^(shape - 1)", 0),
        ("(60 + cycle_number)^shape", 0),
    ],
)
def test_a_weibull_risk_since_the_start(hazard, count, write):
    model = f"""markovlint: 1
cycle: 1 year
horizon: 10 years
states: [Alive, Dead]
inputs: {{scale: 0.01, shape: 1.5}}
transitions:
  Alive:
    Dead: 1 - exp(-scale * {hazard})
"""
    right = [one.expected for one in markovlint.check(write(model)) if one.rule == "unconditional-survival"]
    assert right == pytest.approx([1 - exp(-0.01 * (10**1.5 - 9**1.5))] * count)


def from_second_row(formula):
    return {FIRST: "0", FIRST + 1: formula}


def with_deaths(own):
    """The cost of dying stands in another place in each arm, and `own` is the second arm's sheet in its formula."""
    deaths = "{}C{{q}}*p_fatal*c_death" + DISCOUNTED.replace("A{r}", "{}A{{r}}")
    columns = {"I": ("State cost", COST + DISCOUNTED), "F": ("Cost", "I{r}+J{r}")}
    columns |= {"J": ("Death cost", from_second_row(deaths.format("", ""))), "K": ("Death cost", {})}
    new_arm = {"J": {}, "K": from_second_row(deaths.format(own, own)), "F": "I{r}+K{r}"}
    return Scheme(columns, new_arm=new_arm)


BY_STATE = {"I": ("Well", "B{r}*Results!$E$2/(1+Results!$H$2)^A{r}"), "G": ("QALYs", "I{r}+J{r}")}
TWO_RATES = {"E1": "Utility", "E2": 0.88, "E3": 0.55, "G1": "Discount rate, costs", "H1": 0.035}
TWO_RATES |= {"G2": "Discount rate, outcomes", "H2": 0.015}


def by_state(rate):
    columns = {"J": ("Ill", f"C{{r}}*Results!$E$3/(1+Results!{rate})^A{{r}}")}
    return Scheme(BY_STATE | columns | {"F": ("Cost", COST + "/(1+Results!$H$1)^A{r}")}, results=TWO_RATES)


def with_drug(row):
    usual = {"F": ("Cost", from_second_row("(B{r}*c_well+C{r}*c_ill)" + DISCOUNTED))}
    return Scheme(usual, new_arm={"F": from_second_row(f"(B{{r}}*(c_well+c_drug)+C{row}*c_ill)" + DISCOUNTED)})


BOOKS = {
    "flat-discount": (
        Scheme({"G": ("QALYs", QALYS + "/(1+disc)^1")}),
        Scheme({"G": ("QALYs", QALYS + "/(1+disc)^1" + DISCOUNTED)}),
        "Usual!G5",
    ),
    "row-off": (with_drug("{q}"), with_drug("{r}"), "New!F6"),
    "other-arm": (with_deaths("Usual!"), with_deaths(""), "New!K6"),
    "swapped-discount": (by_state("$H$1"), by_state("$H$2"), "Usual!J5"),
}


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    saved = converted([one.book() for *pair, _ in BOOKS.values() for one in pair], tmp_path_factory.mktemp("books"))
    return dict(zip(BOOKS, zip(saved[::2], saved[1::2], strict=True), strict=True))


@pytest.mark.parametrize("rule", BOOKS)
def test_a_slip_in_a_workbook(rule, books, cli, write):
    def cells(data):
        findings = json.loads(cli("check", write(data, "m.xlsx"), "--format", "json").out)["findings"]
        return [one["cell"] for one in findings if one["rule"] == rule]

    assert list(map(cells, books[rule])) == [[BOOKS[rule][2]], []]
