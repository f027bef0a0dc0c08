"""`--set` on a script gives what the script would, with that line edited."""

import pytest

from analysis_models import reported, totals_in

SCRIPT = """\
p_die <- 0.1
p_die <- p_die * 2
price <- 500
male <- TRUE
group <- "adult"
run <- function(effect, extra) {
  p <- p_die * effect * (if (isTRUE(male)) 1.5 else 1) * (if (group == "adult") 1 else 0.5)
  P <- matrix(c(1 - p, p, 0, 1), 2, byrow = TRUE, dimnames = list(c("Alive", "Dead"), c("Alive", "Dead")))
  m <- matrix(0, 11, 2)
  m[1, 1] <- 1
  for (t in 1:10) m[t + 1, ] <- m[t, ] %*% P
  c(cost = sum(m %*% c(100 + extra, 0) / 1.03^(0:10)), qalys = sum(m %*% c(0.8, 0) / 1.03^(0:10)))
}
old <- run(effect = 1, extra = 0)
new <- run(effect = 0.7, extra = price)
icer <- (new["cost"] - old["cost"]) / (new["qalys"] - old["qalys"])
"""


def expected(p=0.3, effect=0.7, price=500):
    years = [sum(((1 - risk) / 1.03) ** t for t in range(11)) for risk in (p, p * effect)]
    return [100 * years[0], 0.8 * years[0], (100 + price) * years[1], 0.8 * years[1]]


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("price=20", {"price": 20}),
        ("p_die=5%", {"p": 0.15}),
        ("male=FALSE", {"p": 0.2}),
        ("male=1", {}),
        ("group=child", {"p": 0.15}),
        ("effect@15=0.5", {"effect": 0.5}),
    ],
)
def test_set(given, values, cli, write):
    report = reported(cli, "run", write(SCRIPT, "model.R"), "--set", given)
    assert totals_in(report).ravel() == pytest.approx(expected(**values))


def test_a_draw_can_be_set(cli, write):
    script = SCRIPT.replace("price <- 500", "prices <- rgamma(100, 25, 0.05); price <- prices[1]")
    report = reported(cli, "run", write(script, "model.R"), "--set", "prices=20")
    assert totals_in(report).ravel() == pytest.approx(expected(price=20))


@pytest.mark.parametrize(
    ("given", "says"),
    [
        ("effect=0.5", "different values, at lines 14 and 15"),
        ("effect@3=0.5", "line 3 gives no number that name"),
        ("price=cheap", "`cheap` is not a number"),
        ("late=1", "only after its base case"),
    ],
)
def test_what_cannot_be_set_is_refused(given, says, cli, write):
    outcome = cli("run", write(SCRIPT + "late <- 5\n", "model.R"), "--set", given)
    assert (outcome.status, says in outcome.err) == (2, True), outcome.err


def test_break_even(cli, write):
    (found,) = reported(cli, "run", write(SCRIPT, "model.R"), "--solve", "price", "--threshold", 2000)["break_even"]
    old_cost, old_qalys, cost, qalys = expected(price=found["crossings"][0]["value"])
    assert (found["stated"], (cost - old_cost) / (qalys - old_qalys)) == pytest.approx((500, 2000))


def test_the_number_of_draws_can_be_set(cli, write):
    loop = """\
n_draws <- 5000
old <- new <- matrix(0, n_draws, 2, dimnames = list(NULL, c("cost", "qalys")))
for (i in 1:n_draws) {
  old[i, ] <- run(1, 0)
  new[i, ] <- run(0.7, rgamma(1, 25, 0.05))
}
icer <- (mean(new[, "cost"]) - mean(old[, "cost"])) / (mean(new[, "qalys"]) - mean(old[, "qalys"]))
"""
    path = write(SCRIPT[: SCRIPT.index("old <-")] + loop, "model.R")
    assert totals_in(reported(cli, "run", path, "--set", "n_draws=9000")).ravel() == pytest.approx(expected())


def test_a_chain_of_assignments_is_set_one_name_at_a_time(cli, write):
    script = SCRIPT.replace("price <- 500", "price <- other <- 500; unused <- other")
    assert totals_in(reported(cli, "run", write(script, "model.R"), "--set", "other=20")).ravel() == pytest.approx(
        expected()
    )


def test_a_break_even_value_may_have_to_be_whole(cli, write):
    script = SCRIPT.replace("price <- 500", "doses <- 10; price <- c(1:100 * 50)[match(doses, 1:100)]")
    report = reported(cli, "run", write(script, "model.R"), "--solve", "doses", "--threshold", 4000)
    (crossing,) = report["break_even"][0]["crossings"]
    icers = [
        (cost - old_cost) / (qalys - old_qalys)
        for old_cost, old_qalys, cost, qalys in (expected(price=50 * crossing[key]) for key in ("last", "value"))
    ]
    assert crossing["value"] - crossing["last"] == 1
    assert icers[0] < 4000 < icers[1]


def test_a_line_that_serves_both_arms_is_one_correction(cli, write):
    def icer(text):
        return reported(cli, "run", write(text, "other.R"))["strategies"][1]["icer"]

    script = SCRIPT.replace("p_die <- 0.1\np_die <- p_die * 2", "risk <- 0.6  # markovlint: probability over 5 years")
    script = script.replace(script.splitlines()[5], "  p <- risk / 5 * effect").replace(
        "new <- run(effect = 0.7,", "hr <- 0.7  # markovlint: hazard_ratio\nnew <- run(effect = hr,"
    )
    first = reported(cli, "audit", write(script, "model.R"))["steps"][0]
    assert first["alone"][1]["icer"] == pytest.approx(icer(script.replace("risk / 5", "(1 - (1 - risk)^0.2)")))


def test_each_typed_number_is_varied_at_its_line(cli, write):
    found = reported(cli, "run", write(SCRIPT, "model.R"), "--vary", "20%", "--threshold", 0)["one_way"]
    highs = {one["stated"]: one["high"]["incremental_cost"] for one in found["inputs"]}
    for stated, values in {500: {"price": 600}, 0.1: {"p": 0.36}, 0.7: {"effect": 0.84}}.items():
        old_cost, _, cost, _ = expected(**values)
        assert highs[stated] == pytest.approx(cost - old_cost)


def test_a_number_that_each_arm_types_is_varied_in_them_all(cli, write):
    script = SCRIPT.replace("effect, extra)", "effect, extra, u, pas_discount = 0.2)").replace("c(0.8, 0)", "c(u, 0)")
    script = script.replace("extra = 0)", "extra = 0, u = 0.8)").replace("extra = price)", "extra = price, u = 0.8)")
    script = script.replace("100 + extra", "100 + extra * (1 - pas_discount)")
    found = reported(cli, "run", write(script, "model.R"), "--vary", "20%", "--threshold", 0)["one_way"]
    lows = {one["input"]: one["low"] for one in found["inputs"]}
    old_cost, old_qalys, cost, qalys = expected(price=500 * 0.84)
    assert lows["u"]["incremental_effect"] == pytest.approx(0.8 * (qalys - old_qalys))
    assert lows["pas_discount"]["incremental_cost"] == pytest.approx(cost - old_cost)


def test_a_break_even_value_at_a_step_says_which_side_it_is_on(cli, write):
    path = write(SCRIPT.replace("price <- 500", "doses <- 10; price <- if (doses >= 13) 9000 else 500"), "model.R")
    assert "is best at and above 13." in cli("run", path, "--solve", "doses", "--threshold", 4000).out
