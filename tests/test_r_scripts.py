"""Finding the model and its totals in scripts of many layouts. The expected numbers are worked out here."""

from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

import markovlint
from helpers import EXAMPLES
from markovlint.lint.opening import open_source
from markovlint.model.recursion import deep_formulas
from markovlint.sources.protocol import Hints, ReadOptions

RUN = """
run <- function(p) {
  P <- rbind(c(1 - p - 0.02, p, 0.02), c(0, 0.8, 0.2), c(0, 0, 1))
  m <- matrix(0, 21, 3, dimnames = list(NULL, c("Well", "Ill", "Dead")))
  m[1, ] <- c(1, 0, 0)
  for (t in 1:20) m[t + 1, ] <- m[t, ] %*% P
  m
}
d <- 1 / 1.03^(0:20)
cost_of <- function(m) sum(m %*% c(100, 1000, 0) * d)
qalys_of <- function(m) sum(m %*% c(1, 0.6, 0) * d)
"""


def trace(p):
    matrix = np.array([[1 - p - 0.02, p, 0.02], [0, 0.8, 0.2], [0, 0, 1]])
    return np.array([np.linalg.matrix_power(matrix, t)[0] for t in range(21)])


def totals(p):
    return tuple(trace(p) @ rewards @ 1.03 ** -np.arange(21.0) for rewards in ([100, 1000, 0], [1, 0.6, 0]))


@pytest.fixture
def script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(text, name="model.R"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return name

    return write


def results(path, **options):
    return [(one.cost, one.qalys) for one in markovlint.run(path, **options).strategies]


def assert_results(path, *wanted):
    np.testing.assert_allclose(np.array(results(path), dtype=float), wanted, rtol=1e-10)


@deep_formulas()
def source_of(path, **options):
    return open_source(Path(path), ReadOptions(**options))


def test_an_icer_says_which_totals_count(script):
    path = script(
        RUN
        + """
a <- run(0.2); b <- run(0.1)
x0 <- cost_of(a); x1 <- cost_of(b) + 500; y0 <- qalys_of(a); y1 <- qalys_of(b)
cost_undiscounted <- sum(a %*% c(100, 1000, 0))
(x1 - x0) / (y1 - y0)
"""
    )
    assert_results(path, totals(0.2), (totals(0.1)[0] + 500, totals(0.1)[1]))


def test_totals_that_are_only_printed_count(script):
    path = script(RUN + 'm <- run(0.2)\ncat("Total cost:", sum(m %*% c(100, 1000, 0) * d), "QALYs:", qalys_of(m))')
    assert_results(path, totals(0.2))


def test_a_total_is_the_whole_and_not_each_states_share(script):
    path = script(
        RUN + "m <- run(0.2)\nyears <- colSums(m * d)\ncosts_by_state <- years * c(100, 1000, 0)\n"
        "costs <- c(100, 1000, 0)\nsum(years * costs)\nqalys <- qalys_of(m)"
    )
    assert_results(path, totals(0.2))


def test_parts_that_nothing_joins_are_not_taken_for_the_whole(script):
    path = script(RUN + "m <- run(0.2)\ncost_drug <- sum(m[, 1] * 100 * d)\ncost_care <- sum(m[, 2] * 1000 * d)")
    (result,) = markovlint.run(path).strategies
    assert np.isnan(result.cost)
    assert "`cost_drug` and `cost_care`" in result.withheld["cost"]


def test_a_total_that_ends_in_an_unknown_is_withheld_with_its_line(script):
    path = script(
        RUN + "m <- run(0.2)\ncost_states <- cost_of(m)\ntotal_cost <- cost_states + price()\nq <- qalys_of(m)"
    )
    (result,) = markovlint.run(path).strategies
    assert np.isnan(result.cost)
    assert result.qalys == pytest.approx(totals(0.2)[1])
    assert "model.R:14" in result.withheld["cost"]
    assert "`price()`" in result.withheld["cost"]


def test_an_unknown_probability_leaves_the_rest_of_the_matrix(script):
    path = script(RUN + "m <- run(fitted_risk())\ncost <- cost_of(m)")
    assert np.isnan(results(path)).all()
    assert source_of(path).model.rows["Ill"].formulas["Dead"].value == 0.2


def test_a_dominated_strategy_in_no_icer_is_kept(script):
    path = script(
        RUN
        + """
risks <- c(usual = 0.2, worse = 0.3, better = 0.1)
costs <- qalys <- risks
for (arm in names(risks)) { m <- run(risks[[arm]]); costs[arm] <- cost_of(m); qalys[arm] <- qalys_of(m) }
icer <- (costs[3] - costs[1]) / (qalys[3] - qalys[1])
"""
    )
    assert [one.name for one in markovlint.run(path).strategies] == ["usual", "worse", "better"]
    assert_results(path, totals(0.2), totals(0.3), totals(0.1))


def test_the_first_model_is_the_base_case_and_the_others_are_named(script):
    path = script(
        RUN + "p <- 0.2\nm <- run(p); cost <- cost_of(m); qalys <- qalys_of(m)\n"
        "p <- 0.3\nm <- run(p); cost <- cost_of(m); qalys <- qalys_of(m)\n"
        "for (i in 1:1000) cost[i] <- cost_of(run(rbeta(1, 2, 8)))"
    )
    assert_results(path, totals(0.2))
    assert "others at model.R:15 and model.R:16" in " ".join(source_of(path).departures)


def test_a_script_with_only_a_psa_is_read_at_the_means(script):
    path = script(
        RUN + "n <- 5000\np <- rbeta(n, 20, 80)\ncost <- qalys <- numeric(n)\n"
        "for (i in 1:n) { m <- run(p[i]); cost[i] <- cost_of(m); qalys[i] <- qalys_of(m) }\nmean_cost <- mean(cost)"
    )
    assert_results(path, totals(0.2))
    assert source_of(path).model.inputs["p"].uncertainty.parameters == (20, 80)
    assert "at the draws' means" in " ".join(source_of(path).departures)


@pytest.mark.parametrize("ending", ["", "icer <- (cost_new - cost_old) / (qalys_new - qalys_old)"])
def test_people_who_are_shared_out_between_traces_are_one_cohort(script, ending):
    lines = [
        f"{total}_{arm} <- 0.3 * {total}_of({high}) + 0.7 * {total}_of(low)"
        for arm, high in (("old", "high"), ("new", "treated"))
        for total in ("cost", "qalys")
    ]
    path = script(RUN + "high <- run(0.3); treated <- run(0.2); low <- run(0.05)\n" + "\n".join([*lines, ending]))
    assert_results(path, *(0.3 * np.array(totals(p)) + 0.7 * np.array(totals(0.05)) for p in (0.3, 0.2)))


def test_a_total_for_a_population_is_given_for_one_person(script):
    path = script(RUN + "people <- 5000\nm <- run(0.2)\ncost <- people * cost_of(m)\nqalys <- people * qalys_of(m)")
    assert_results(path, totals(0.2))
    assert not markovlint.check(path)


@pytest.mark.parametrize(
    "power",
    [
        "library(expm)",
        "`%^%` <- function(m, k) if (k == 0) diag(3) else if (k == 1) m else m %*% (m %^% (k - 1))",
        "`%^%` <- function(m, k) { x <- diag(3); if (k > 0) x <- m; for (i in seq_len(k)[-1]) x <- x %*% m; x }",
    ],
)
def test_powers_of_a_matrix_are_one_trace(script, power):
    path = script(
        f"{RUN}{power}\nP <- rbind(c(0.78, 0.2, 0.02), c(0, 0.8, 0.2), c(0, 0, 1))\nstart <- c(1, 0, 0)\n"
        "m <- t(sapply(0:20, function(k) start %*% (P %^% k)))\ncost <- cost_of(m); qalys <- qalys_of(m)"
    )
    assert_results(path, totals(0.2))
    np.testing.assert_allclose(next(iter(markovlint.run(path).traces.values())), trace(0.2), atol=1e-14)


def test_a_matrix_exponential_is_read_as_its_rates_and_is_right(script):
    path = script(
        "Q <- rbind(c(-0.3, 0.2, 0.1), c(0, -0.4, 0.4), 0)\nP <- expm::expm(Q / 12)\n"
        "m <- matrix(c(1, 0, 0), 25, 3, byrow = TRUE)\nfor (t in 1:24) m[t + 1, ] <- m[t, ] %*% P\n"
        "qalys <- sum(m %*% c(1, 0.5, 0)) / 12"
    )
    rates = np.array([[-0.3, 0.2, 0.1], [0, -0.4, 0.4], [0, 0, 0]])
    np.testing.assert_allclose(next(iter(markovlint.run(path).traces.values()))[-1], expm(2 * rates)[0], atol=1e-13)
    assert source_of(path).model.rows["State 1"].rated
    assert not markovlint.check(path)


def test_equations_that_follow_only_the_living_get_a_state_for_the_dead(script):
    path = script(
        """
well <- ill <- numeric(21); well[1] <- 1000; age <- 60; cost <- 100 * 1000; qalys <- 1000
for (t in 1:20) {
  well[t + 1] <- well[t] * (1 - 0.2 - 0.02)
  ill[t + 1] <- ill[t] * 0.8 + well[t] * 0.2
  age <- age + 1
  cost <- cost + (100 * well[t + 1] + 1000 * ill[t + 1]) / 1.03^t
  qalys <- qalys + (well[t + 1] + 0.6 * ill[t + 1]) / 1.03^t
}
"""
    )
    assert markovlint.run(path).states == ("well", "ill", "Dead")
    assert_results(path, totals(0.2))


def test_the_gap_between_two_arms_curves_is_no_partition(script):
    (finding,) = markovlint.check(
        script("os_new <- exp(-0.1 * 0:9); os_old <- exp(-0.2 * 0:9); gain <- os_new - os_old")
    )
    assert "no cohort model was found" in finding.message


def test_a_file_of_functions_is_called_with_the_inputs_that_it_gives(script):
    path = script(
        RUN + "inputs <- function() list(p = 0.2)\n"
        "simulate <- function(given) { m <- run(given$p); c(cost = cost_of(m), qalys = qalys_of(m)) }"
    )
    assert_results(path, totals(0.2))
    assert "`simulate(inputs())`" in " ".join(source_of(path).departures)


def test_files_are_found_from_the_root_by_url_and_without_being_sourced(script, tmp_path):
    (tmp_path / ".git").mkdir()
    script(RUN, "R/functions.R")
    script("risk <- function() read.csv('C:/Users/me/project/data/risks.csv')$p[2]", "R/risk.R")
    script("p\n0.5\n0.2\n", "data/risks.csv")
    text = "source('https://example.org/me/project/main/R/functions.R')\n"
    text += "m <- run(risk()); cost <- cost_of(m); q <- qalys_of(m)"
    path = script(text, "analysis/model.R")
    assert_results(path, totals(0.2))
    assert len(source_of(path).files) == 4


def test_a_cost_on_one_of_two_moves_is_withheld_once_the_rows_are_corrected(script):
    path = script(
        """
p_ill <- 1 - exp(-0.4); p_die <- 1 - exp(-0.3)
P <- rbind(c(1 - p_ill - p_die, p_ill, p_die), c(0, 0.8, 0.2), c(0, 0, 1))
m <- matrix(c(1, 0, 0), 11, 3, byrow = TRUE)
for (t in 1:10) m[t + 1, ] <- m[t, ] %*% P
cost <- sum(m[1:10, 1] * p_die * 5000); qalys <- sum(m %*% c(1, 0.5, 0))
"""
    )
    stay, die = np.exp(-0.4) + np.exp(-0.3) - 1, 1 - np.exp(-0.3)
    assert results(path)[0][0] == pytest.approx(5000 * die * (stay ** np.arange(10)).sum())
    cost, qalys = results(path, corrected=True)[0]
    assert np.isnan(cost)
    assert qalys > 0


@pytest.mark.parametrize(
    ("text", "cycle"),
    [
        ("cycle_length <- 1/12", "1 month"),
        ("cycle_length <- 3  # in months", "3 months"),
        ("cycles_per_year <- 2", "6 months"),
        ("# It has 60 monthly cycles.", "1 month"),
        ("# The cycle length is 3 weeks.", "3 weeks"),
        ("# monthly cycles\n# markovlint: cycle 4 weeks", "4 weeks"),
    ],
)
def test_the_cycle_length_is_read(script, text, cycle):
    source = source_of(script(f"{text}\n{RUN}m <- run(0.2)"))
    assert (str(source.model.cycle), source.assumes_cycle) == (cycle, False)


def test_a_cycle_length_that_nothing_shows_is_said_to_be_assumed(script):
    path = script(f"{RUN}m <- run(0.2)")
    assert source_of(path).assumes_cycle
    assert str(source_of(path, hints=Hints("2 weeks")).model.cycle) == "2 weeks"


def test_a_value_is_set_while_the_script_is_read(script):
    path = script(RUN + "high <- 0\nm <- run(if (high == 1) 0.3 else 0.2)")
    model = source_of(path, hints=Hints(values={"high": "1"})).model
    assert model.scope("Base case").number(model.rows["Well"].formulas["Ill"]).item() == 0.3
    with pytest.raises(markovlint.UsageError, match="`hihg` cannot be set"):
        source_of(path, hints=Hints(values={"hihg": "1"}))


def test_a_syntax_error_is_refused_at_its_place(script):
    (finding,) = markovlint.check(script("x <- 1\ny <- c(1, 2\nz <- 3"))
    assert (finding.rule, finding.line, finding.column) == ("invalid-model", 3, 1)


def test_chunks_that_are_not_run_are_not_read(script):
    chunks = [RUN, "p <- 0.2", "#| eval: false\np <- 0.9", "m <- run(p); cost <- cost_of(m); q <- qalys_of(m)"]
    text = "".join(f"Some `prose`.\n\n```{{r}}\n{chunk}\n```\n```{{python}}\np = [\n```\n" for chunk in chunks)
    assert_results(script(text, "model.qmd"), totals(0.2))


@pytest.mark.parametrize("zeros", ["numeric(31)", "rep(0, 31)"])
def test_equations_whose_empty_states_share_one_zero(script, zeros):
    path = script(f"""# annual cycles
well <- ill <- dead <- {zeros}; well[1] <- 1
for (t in 1:30) {{
  well[t + 1] <- well[t] * (1 - 0.05 - 0.01)
  ill[t + 1] <- ill[t] * (1 - 0.1 - t / 100) + well[t] * 0.05
  dead[t + 1] <- dead[t] + ill[t] * (0.1 + t / 100) + well[t] * 0.01
}}
total_qaly <- sum(well * 0.8 + ill * 0.5)
""")
    model = source_of(path).model
    assert list(model.states) == ["well", "ill", "dead"]
    assert model.scope("Base case").number(model.rows["ill"].formulas["dead"]).item() == pytest.approx(0.11)
    assert not markovlint.check(path)


SHORT_CYCLES = """cl <- {length}
P <- rbind(c(0.9, 0.1), c(0, 1))
m <- matrix(0, 201, 2, dimnames = list(NULL, c("Alive", "Dead"))); m[1, ] <- c(1, 0)
for (t in 1:200) m[t + 1, ] <- m[t, ] %*% P
qalys <- sum(m %*% c(0.8, 0) * cl / 1.035^((0:200) * {years}))
"""


@pytest.mark.parametrize("length", ["7/365.25", "3/12", "6/12", "4/52", "21/365", "1/52", "1/(365/28)"])
def test_a_cycle_length_that_is_written_as_a_fraction(script, length):
    path = script(SHORT_CYCLES.format(length=length, years="cl"))
    assert source_of(path).model.cycle.years == pytest.approx(eval(length), rel=1e-12)
    assert not markovlint.check(path)


def test_a_yearly_discount_rate_in_each_quarter(script):
    (finding,) = markovlint.check(script(SHORT_CYCLES.format(length="0.25", years="1")))
    assert (finding.rule, finding.expected) == ("discount-range", pytest.approx(0.035))


CHAINED = """# monthly cycles
p_year <- 0.18 # markovlint: probability over 1 year
p_ill <- p_year / 12 {comment}
p_die <- 1 - exp(-0.02)
P <- rbind(c((1 - p_die) * (1 - p_ill), (1 - p_die) * p_ill, p_die), c(0, 0.97, 0.03), c(0, 0, 1))
m <- matrix(0, 241, 3, dimnames = list(NULL, c("Well", "Ill", "Dead"))); m[1, ] <- c(1, 0, 0)
for (t in 1:240) m[t + 1, ] <- m[t, ] %*% P
"""


def test_a_silenced_formula_leaves_its_row_chained(script):
    findings = markovlint.check(script(CHAINED.format(comment="# markovlint: ignore[linear-rescaling] as published")))
    assert [(one.rule, one.severity) for one in findings] == [("sequential-risks", "note")]


def test_the_rates_of_a_row_build_on_the_fixes_before_them(script):
    findings = markovlint.check(script(CHAINED.format(comment="")))
    assert any("c(Ill = -log(1 - p_ill), Dead = 0.02)" in note for note in findings[-1].notes)


def test_advice_on_curves_uses_pmin_and_promises_no_fix_that_has_no_place():
    (finding,) = [
        one for one in markovlint.check(EXAMPLES / "r/partitioned-survival.Rmd") if one.rule == "curves-cross"
    ]
    assert "`pmin(pfs, os)`" in finding.help
    assert finding.fix is None


def test_arms_that_share_a_line_but_not_its_rates_are_fixed(script):
    path = script("""# annual cycles
r_HS <- 0.3; r_HD <- 0.1; hr <- 0.6
make_P <- function(trt) {
  P <- matrix(0, 3, 3, dimnames = list(c("H", "S", "D"), c("H", "S", "D")))
  P["H", "S"] <- 1 - exp(-(if (trt) r_HS * hr else r_HS))
  P["H", "D"] <- 1 - exp(-r_HD)
  P["S", "D"] <- 1 - exp(-0.4)
  diag(P) <- 1 - rowSums(P)
  P
}
run <- function(P) {
  m <- matrix(0, 41, 3); m[1, ] <- c(1, 0, 0)
  for (t in 1:40) m[t + 1, ] <- m[t, ] %*% P
  sum(m %*% c(0.9, 0.6, 0))
}
qaly_soc <- run(make_P(FALSE)); qaly_new <- run(make_P(TRUE))
""")
    markovlint.fix(path)
    for rate, (_, qalys) in zip((0.3, 0.18), results(path), strict=True):
        rates = np.array([[-rate - 0.1, rate, 0.1], [0, -0.4, 0.4], [0, 0, 0]])
        assert qalys == pytest.approx(sum(expm(t * rates)[0] @ [0.9, 0.6, 0] for t in range(41)), rel=1e-10)


def test_one_branch_of_an_ifelse_is_fixed_alone(script):
    path = script("""library(heemod)
par <- define_parameters(
  or_trt = 0.5, # markovlint: odds_ratio
  p = 0.25, # markovlint: probability over 1 year
  p_trt = ifelse(model_time <= 5, p * or_trt, p))
alive <- define_state(cost = 1, qaly = 1); dead <- define_state(cost = 0, qaly = 0)
s <- define_strategy(transition = define_transition(C, p_trt, 0, 1), alive, dead)
res <- run_model(s, parameters = par, cycles = 30, cost = cost, effect = qaly)
""")
    assert "ifelse(model_time <= 5, p * or_trt / (1 - p + p * or_trt), p)" in markovlint.fix(path).text
