"""heemod's models. The totals are those that heemod 1.0.2 gives, which is checked where it is installed."""

import pytest

from markovlint.sources.r.following.numbers import bare
from r_oracle import assert_as_in_r, follow, in_r, require_packages

PARTS = """
library(heemod)
rr <- 0.6
ages <- data.frame(age = c(40, 43, 46, 40, 43, 46), sex = rep(c("F", "M"), each = 3), value = 1:6 / 100)
par <- define_parameters(
  p = 0.2, sex = "M", age = 41 + model_time,
  death = look_up(ages, age = age, sex = sex, bin = "age"),
  ill = dispatch_strategy(old = p, new = ifelse(model_time <= 2, p * rr, p)))
states <- c("Well", "Sick", "Dead")
tm <- define_transition(C, ill, death, 0.1, C, combine_probs(death, 0.15), 0, 0, 1, state_names = states)
well <- define_state(drug = dispatch_strategy(old = 0, new = 900), cost = discount(drug + 50, 0.035), qaly = 0.9)
sick <- define_state(drug = 0, cost = discount(3000, 0.035, first = TRUE), qaly = discount(0.5, 0.03, period = 2))
dead <- define_state(drug = 0, cost = 0, qaly = 0)
run <- function(transition = tm, Well = well, Sick = sick, starting = define_starting_values(), parameters = par, ...) {
  s <- define_strategy(transition = transition, Well = Well, Sick = Sick, Dead = dead, starting_values = starting)
  run_model(old = s, new = s, parameters = parameters, cycles = 6, cost = cost, effect = qaly, ...)
}
entered <- define_state(drug = 0, cost = 3000, qaly = 0.5,
  starting_values = define_starting_values(cost = discount(700, 0.03), qaly = -0.1))
timed <- modify(par, worse = rescale_prob(0.1 * sqrt(state_time), from = 2), twice = worse * 2)
tunnel <- define_transition(C, ill, death, 0.1, C, twice, 0, 0, 1, state_names = states)
"""
MODELS = {
    "life table": "run()",
    "beginning": 'run(method = "beginning", init = c(Dead = 0, Well = 8, Sick = 2))',
    "end": 'run(method = "end", init = define_init(Well = 100 * (1 - p), Sick = 100 * p))',
    "entry, life table": "run(Sick = entered, init = c(9, 1, 0))",
    "entry, beginning": 'run(Sick = entered, init = c(9, 1, 0), method = "beginning")',
    "entry, end": 'run(Sick = entered, init = c(9, 1, 0), method = "end")',
    "start of a strategy": "run(starting = define_starting_values(cost = age * 10))",
    "a tunnel moves the starting values": "run(tunnel, parameters = timed, Sick = entered, init = c(9, 1, 0))",
    "tunnel": "run(tunnel, parameters = timed, init = c(9, 1, 0))",
    "short tunnel": "run(tunnel, parameters = timed, state_time_limit = list(new = c(Sick = 2)))",
    "two tunnels": """run(tunnel, parameters = timed, state_time_limit = 3,
        Well = define_state(drug = 100 / state_time, cost = discount(drug, 0.05, linear = TRUE), qaly = 1))""",
    "a test of state_time takes the first cycle's value": """run(
        Sick = define_state(drug = 0, cost = ifelse(state_time == 1, age, 0),
          qaly = ifelse(sex == "M", 1 / age, 0)))""",
    "a constant is a column": """run(parameters = modify(par, extra = cumsum(p), less = discount(p, 0.5)),
        Sick = define_state(drug = 0, cost = extra + less, qaly = ifelse(sex == "M", 1 / age, 0)))""",
    "values are added by position": "run(Sick = define_state(qaly = 0.5, drug = 0, cost = 3000))",
    "a value hides a parameter from later states": """run(parameters = modify(par, qaly = 0.4),
        Sick = define_state(drug = 0, cost = 1, qaly = qaly))""",
    "a value hides an inlined parameter": """run(parameters = modify(par, drug = 7),
        Sick = define_state(drug = 1, cost = drug * state_time, qaly = 1))""",
    "a changed cell": "run(modify(tm, cell_2_1 = or_to_prob(2, 0.1), cell_2_3 = rate_to_prob(3, per = 10, to = 2)))",
    "joined parameters": "run(parameters = c(define_parameters(k = 2), modify(par, p = rr_to_prob(k, 0.2))))",
    "C in some cycles": """run(define_transition(ifelse(model_time < 3, C, 0), ifelse(model_time < 3, 0.1, C), death,
        0, C, 0.3, 0, 0, C, state_names = states))""",
    "the cohort is placed by position": """run(
        define_transition(C, 0.1, 0.3, ill, C, death, 0, 0, 1, state_names = c("Sick", "Well", "Dead")))""",
    "variables of the caller": "(function(rr) run())(0.1)",
    "no names": """s <- define_strategy(transition = define_transition(0.7, 0.3, 0, 1),
          define_state(a = 1, b = 20), define_state(a = 0, b = 1))
        run_model(s, s, cycles = 3, cost = a + b, effect = a / 12)""",
}
SURVIVAL = {
    "curves": """fit <<- define_surv_dist("weibull", shape = 1.4, scale = 7)
        other <<- define_surv_dist("exp", rate = 0.05)
        run(parameters = modify(par, p = 0.8,
          ill = compute_surv(apply_hr(fit, p), time = model_time, cycle_length = 0.5),
          death = compute_surv(join(apply_af(fit, 2), mix(fit, other, weights = c(1, 3)), at = 3), model_time)))""",
    "a curve in a tunnel": """late <<- define_surv_dist("gompertz", shape = 0.2, rate = 0.1)
        both <<- add_hazards(apply_or(late, 1.5), define_surv_dist("lnorm", meanlog = 2, sdlog = 1))
        run(tunnel, parameters = modify(par, twice = compute_surv(both, time = state_time)))""",
    "partitioned": """free <- define_surv_dist("exp", rate = 0.3)
        alive <- define_surv_dist("llogis", shape = 1.5, scale = 6)
        s <- define_strategy(transition = define_part_surv(free, apply_hr(alive, 0.9), cycle_length = 0.5,
          state_names = c("ProgressionFree", "Progressed", "Terminal", "Death")),
          ProgressionFree = well, Progressed = sick, Terminal = entered, Death = dead)
        run_model(old = s, new = s, cycles = 8, cost = cost, effect = qaly)""",
}
TOTALS = {
    "life table": [4320248.54, 6605237.1807, 3610.4222683, 3825.3221242],
    "beginning": [49138.320193, 70967.359263, 35.425756187, 37.065469869],
    "end": [509561.00243, 681870.21136, 307.22528175, 325.64869233],
    "entry, life table": [57328.741981, 77415.651488, 34.150547718, 36.146660439],
    "entry, beginning": [54798.323753, 77412.046685, 36.653101177, 38.53045583],
    "entry, end": [59859.160208, 77419.256292, 31.647994259, 33.762865048],
    "start of a strategy": [4740248.54, 7025237.1807, 3610.4222683, 3825.3221242],
    "a tunnel moves the starting values": [61449.523861, 80835.470566, 35.451593606, 37.239110856],
    "tunnel": [51285.810332, 71815.977003, 35.671452078, 37.42041586],
    "short tunnel": [4733013.6857, 6948169.0178, 3704.5372445, 3899.609958],
    "two tunnels": [4729766.1123, 3924752.2349, 4022.8160126, 4253.6091364],
    "a test of state_time takes the first cycle's value": [176691.82448, 3182389.1003, 2881.589012, 3219.8969624],
    "a constant is a column": [149751.91805, 3158522.6306, 2879.2144883, 3217.7456599],
    "values are added by position": [148404.585, 3157341.3134, 4762110.7505, 3971973.7796],
    "a value hides a parameter from later states": [149991.00731, 3158664.2419, 4271.5971323, 4379.03428],
    "a value hides an inlined parameter": [151723.84909, 3159970.5476, 4430.2393634, 4511.327126],
    "a changed cell": [2840913.8176, 5517302.4206, 3408.2571568, 3673.1098838],
    "joined parameters": [6472854.4762, 7749443.3154, 2997.5061014, 3292.4032891],
    "C in some cycles": [5714271.2782, 7550088.7536, 2918.5422377, 2918.5422377],
    "the cohort is placed by position": [5839106.5334, 6372954.8373, 1635.9986469, 1648.5868516],
    "variables of the caller": [4320248.54, 6073877.5093, 3610.4222683, 4118.5040322],
    "no names": [40230.0, 40230.0, 155.125, 155.125],
    "curves": [1144901.0348, 5175169.5797, 4515.4909068, 4515.4909068],
    "a curve in a tunnel": [4238731.088, 6560416.0959, 3594.1745992, 3816.5994903],
    "partitioned": [6455830.331, 10290781.197, 5360.138151, 5360.138151],
}
"""The costs of the strategies, and then their effects."""


def results(folder, code):
    r, value = follow(folder, PARTS + code)
    assert r.record.comparisons, value
    return r, r.record.comparisons[-1][1]


@pytest.mark.parametrize("name", MODELS | SURVIVAL)
def test_totals(tmp_path, name):
    _, found = results(tmp_path, (MODELS | SURVIVAL)[name])
    totals = [float(one.cost) for one in found] + [float(one.effect) for one in found]
    assert totals == pytest.approx(TOTALS[name], rel=1e-9)


def totals_in_r(folder, models):
    codes = [f"x <- {{{code}}}; c(x$run_model$.cost, x$run_model$.effect)" for code in models.values()]
    return {name: one["items"] for name, one in zip(models, in_r(folder, codes, PARTS), strict=True)}


@pytest.mark.parametrize(("models", "packages"), [(MODELS, ["heemod"]), (SURVIVAL, ["heemod", "flexsurv"])])
def test_the_totals_are_those_of_heemod(tmp_path, models, packages):
    require_packages(*packages)
    for name, totals in totals_in_r(tmp_path, models).items():
        assert totals == pytest.approx(TOTALS[name], rel=1e-9), name


def test_tables_and_formulas_are_those_of_heemod(tmp_path):
    require_packages("heemod")
    expressions = [
        "as.list(run()$run_model)",
        "as.list(get_values(run()))",
        "as.list(get_counts(run(tunnel, parameters = timed)))",
        "length(tm)",
        "discount(c(a = 1, b = 2, c = 3), 0.1, period = 2, linear = TRUE)",
        "discount(5, 0.1, time = 3)",
        "or_to_prob(2, c(0, 0.3, 1))",
        "rescale_discount_rate(0.03, 12, 1)",
        'look_up(ages, age = c(39, 43, 99), sex = "F", bin = TRUE)',
    ]
    assert_as_in_r(tmp_path, expressions, PARTS)


def test_a_run_is_a_chain_of_steps_whose_constant_cells_are_shared(tmp_path):
    _, (old, new) = results(tmp_path, "run()")
    assert (old.name, new.name, old.effect_name, old.trace.depth) == ("old", "new", "qaly", 6)
    cell, rest = old.trace.cells[1][0], old.trace.cells[0][0]
    assert cell is old.trace.previous.cells[1][0]
    assert (cell.site.text, cell.info.keys) == ("ill", ["Well", "Sick"])
    assert cell.info.statement.text.startswith("define_transition(")
    assert (bare(rest).op, bare(rest).site.text) == ("-", "C")


def test_a_tunnel_has_a_state_for_each_cycle_up_to_the_limit(tmp_path):
    _, (old, _) = results(tmp_path, "run(tunnel, parameters = timed, state_time_limit = 2)")
    assert old.trace.states == ["Well", "Sick_1", "Sick_2", "Sick_3", "Dead"]


def test_an_unknown_spreads_only_to_what_uses_it(tmp_path):
    code = """run(parameters = modify(par, mr = get_who_mr(age), fee = unheard_of()),
        Sick = define_state(drug = 0, cost = discount(fee, 0.03), qaly = 0.5))"""
    r, (old, _) = results(tmp_path, code)
    assert "unheard_of" in old.cost.unknown.reason
    assert not old.effect.unknown
    assert "WHO" in {name: unknown.reason for name, unknown, _ in r.record.lost}["mr"]


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("run(inflow = c(5, 0, 0))", "inflow"),
        ("run(define_transition(C, C, 0, 0, 1, 0, 0, 0, 1, state_names = states))", "more than one `C`"),
        ("run(tunnel, parameters = timed, state_time_limit = 2000)", "too many"),
        ("run_psa(run(), define_psa(p ~ beta(2, 8)), N = 1000)", "passed over"),
    ],
)
def test_what_is_not_followed(tmp_path, code, reason):
    r, value = follow(tmp_path, PARTS + code)
    assert reason in value.reason
    assert not r.record.comparisons


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("run()", None),
        (MODELS["end"], "other way round"),
        (MODELS["values are added by position"], "by their position"),
        (MODELS["the cohort is placed by position"], "places the cohort"),
        (MODELS["a tunnel moves the starting values"], "Sick_1 to those who enter Sick_2"),
        ("run(modify(tm, cell_2_1 = 0.9))", "heemod would stop"),
    ],
)
def test_remarks(tmp_path, code, words):
    r, _ = results(tmp_path, code)
    assert [words in remark for remark in r.record.remarks] == ([True] if words else [])
