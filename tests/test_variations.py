"""Subgroups, scenarios and `--set`: the results that they give, and how they are checked and fixed."""

import numpy as np
import openpyxl
import pytest

import markovlint
from analysis_models import MODEL, OLD, SUBGROUPS, YOUNG, gain, reported, totals, totals_in, weighted
from books import Book

SCENARIOS = "scenarios:\n  Cheaper: {price: 1500}\n  No effect: {hr_drug: 1, price: 0}\n"
WHOLE = MODEL + SUBGROUPS + SCENARIOS
PLAIN = """\
markovlint: 1
cycle: 1 year
horizon: 10 years
states: {Alive: {utility: 1, cost: 100}, Dead: {dead: true}}
inputs:
  p: {probability: 0.1, over: 1 year}
  effect: {relative_risk: 1}
transitions:
  Alive: {Dead: p * effect}
strategies: {Old: {}, New: {effect: 0.5}}
outcomes: {counting: start, costs_per: cycle}
lint: {ignore: short-horizon}
"""


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize(
    ("flags", "oracle", "values"),
    [
        ([], weighted, {}),
        (["--subgroup", "Old"], totals, OLD),
        (["--scenario", "Cheaper"], weighted, {"price": 1500}),
        (["--scenario", "Cheaper", "--subgroup", "Young"], totals, YOUNG | {"price": 1500}),
        (["--scenario", "Cheaper", "--set", "price=10", "--set", "r_ill=5"], weighted, {"price": 10, "r_ill": 5}),
        (["--set", "age0=70", "--set", "u=75%"], weighted, {"age0": 70, "u": 0.75}),
        (["--set", "hr (Drug)=0.9", "--subgroup", "Old"], totals, OLD | {"hr_drug": 0.9}),
        (["--set", "r_ill (Old)=9", "--subgroup", "Old"], totals, OLD | {"r_ill": 9}),
    ],
)
def test_values_are_replaced_in_order(flags, oracle, values, corrected, cli, write):
    report = reported(cli, "run", write(WHOLE), *flags, *["--corrected"] * corrected)
    assert totals_in(report) == pytest.approx(oracle(corrected, **values), rel=1e-10)


def test_the_icer_is_that_of_the_weighted_totals(cli, write):
    report, (cost, qalys) = reported(cli, "run", write(WHOLE)), np.diff(weighted(), axis=0)[0]
    assert report["strategies"][1]["icer"] == pytest.approx(cost / qalys)
    assert [(one["name"], one["weight"]) for one in report["subgroups"]] == [("Young", 0.6), ("Old", 0.4)]
    assert totals_in(report["subgroups"][1]) == pytest.approx(totals(**OLD))


def test_subgroups_share_their_draws(write):
    run = markovlint.run(write(WHOLE), psa=3)
    for draw in range(3):
        drawn = {name: values[draw] for name, values in run.psa.parameters.items()}
        expected = 0.6 * totals(**drawn | YOUNG) + 0.4 * totals(**drawn | OLD)
        assert run.psa.costs[draw] == pytest.approx(expected[:, 0])


def test_the_trace_is_weighted_while_all_subgroups_run(write):
    model = PLAIN + "subgroups: {A: {weight: 300, p: 0.2}, B: {weight: 100}}\n"
    assert markovlint.run(write(model)).traces["Old"][2, 0] == pytest.approx(0.75 * 0.8**2 + 0.25 * 0.9**2)
    assert len(markovlint.run(write(WHOLE)).traces["Drug"]) == 1 + 90 - 75


@pytest.mark.parametrize(
    ("more", "says"),
    [
        ("scenarios: {Harm: {p: 1.2}}", "`p` is 1.2 in the scenario Harm"),
        ("scenarios: {Harm: {p: 0.6, effect: 2}}", "is 1.2 in Old (Harm),"),
        ("subgroups: {A: {weight: 0.5, p: -1}, B: {weight: 0.5}}\nscenarios: {S: {}}", "in the subgroup A,"),
        ("subgroups: {A: {weight: 0.5}, B: {weight: 0.5}}\nscenarios: {S: {p: 2}}", "in the scenario S,"),
    ],
)
def test_a_finding_names_its_variation(more, says, write):
    (finding,) = markovlint.check(write(PLAIN + more))
    assert (finding.rule, says in finding.message) == ("out-of-range", True), finding.message


def test_a_wrong_scenario_does_not_touch_the_base_case(cli, write):
    path = write(PLAIN + "scenarios: {Harm: {p: 1.2}}")
    base = cli("run", path)
    assert (base.status, base.err) == (0, "")
    assert cli("run", path, "--scenario", "Harm").status == 1


def test_a_scenario_may_take_the_effect_away(write):
    assert {finding.rule for finding in markovlint.check(write(WHOLE))} == {"competing-risks"}


def test_a_subgroup_of_another_age_is_checked_at_that_age(cli, write):
    model = PLAIN.replace("p * effect", "age / 100 * effect").replace(
        "  p: {probability: 0.1, over: 1 year}", "  a: 50"
    )
    path = write(model + "start_age: a\nsubgroups: {Young: {weight: 1}, Old: {weight: 1, a: 95}}")
    (finding,) = markovlint.check(path)
    assert finding.message.startswith(
        "in the subgroup Old, the probability from Alive to Dead is 1.01 in Old at age 101"
    )
    assert cli("run", path).status == 1
    assert cli("run", path, "--subgroup", "Young").status == 0


def test_a_fix_holds_in_every_variation(cli, write):
    path = write(WHOLE)
    assert cli("check", path, "--fix").status == 0
    assert path.read_text().endswith(SUBGROUPS + SCENARIOS)
    report = reported(cli, "run", path, "--scenario", "Cheaper")
    assert totals_in(report) == pytest.approx(weighted(True, price=1500))


def test_a_mistake_in_a_scenario_is_fixed_there(cli, write):
    scenario = "scenarios:\n  Trial:\n    p: {probability: p5 / 5, over: 1 year}\n"
    path = write(PLAIN.replace("inputs:", "inputs:\n  p5: {probability: 0.6, over: 5 years}") + scenario)
    assert [(one.rule, one.line) for one in markovlint.check(path)] == [("linear-rescaling", 16)]
    cli("check", path, "--fix")
    assert reported(cli, "matrix", path, "--scenario", "Trial")["matrix"][0][1] == pytest.approx(1 - 0.4**0.2)
    assert reported(cli, "matrix", path)["matrix"][0][1] == 0.1


def test_a_typed_probability_is_for_the_stated_values_alone(cli, write):
    model = PLAIN.replace("p: {probability: 0.1, over: 1 year}", "r: {rate: 0.1, per: year}")
    model = model.replace("p * effect", "{rate: r, probability: 0.0952}").replace(
        "strategies: {Old: {}, New: {effect: 0.5}}", ""
    )
    path = write(model.replace("  effect: {relative_risk: 1}\n", "") + "scenarios: {High: {r: 0.3}}")
    assert markovlint.check(path) == []
    for flags in (["--scenario", "High"], ["--set", "r=0.3"]):
        assert reported(cli, "matrix", path, *flags)["matrix"][0][1] == pytest.approx(1 - np.exp(-0.3))


@pytest.mark.parametrize(
    ("more", "says"),
    [
        ("subgroups: {A: {p: 0.2}}", "A needs a `weight`"),
        ("subgroups: {A: {weight: 60%}, B: {weight: 60%}}", "weights sum to 1.2, not to 1"),
        ("subgroups: {A: {weight: 1}, B: {weight: rest}}", "leaves no rest"),
        ("subgroups: {A: {weight: -1}, B: {weight: 2}}", "one number, 0 or more"),
        ("subgroups: {A: {weight: half}}", "`half` is not a number"),
        ("scenarios: {S: {q: 1}}", "S replaces `q`, which is not an input"),
        ("scenarios: {S: {p: q}}", "unknown name `q`"),
        ("scenarios: {S: 5}", "`S` must be a mapping"),
    ],
)
def test_what_is_wrong_with_a_variation_is_said_at_its_line(more, says, write):
    (finding,) = markovlint.check(write(PLAIN + more))
    assert (finding.rule, finding.line, says in finding.message) == ("invalid-model", 13, True), finding.message


def test_an_input_that_every_strategy_replaces_cannot_be_varied(cli, write):
    model = PLAIN.replace("Old: {}", "Old: {effect: 1}")
    assert "every strategy replaces it" in cli("run", write(model), "--set", "effect=0.9").err
    assert "every strategy replaces it" in markovlint.check(write(model + "scenarios: {S: {effect: 2}}"))[0].message


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        (["--set", "price"], "takes a name and a value"),
        (["--set", "prize=1"], "did you mean `price`?"),
        (["--set", "price=1,5"], "give a number"),
        (["--set", "price=1", "--set", "price=2"], "two values"),
        (["--set", "age0=95"], "with age0=95, the horizon is 0 cycles"),
        (["--scenario", "Cheap"], "did you mean `Cheaper`?"),
        (["--subgroup", "Men"], "the subgroups are Young and Old"),
        (["--threshold", "30,000"], "plain digits"),
    ],
)
def test_a_wrong_flag_is_refused(flags, says, cli, write):
    outcome = cli("run", write(WHOLE), *flags)
    assert (outcome.status, outcome.out, says in outcome.err) == (2, "", True), outcome.err


def test_set_reaches_every_command(cli, write, tmp_path):
    path, wrong = write(PLAIN), ["--set", "p=1.5"]
    assert (cli("check", path).status, cli("check", path, *wrong).status) == (0, 1)
    assert cli("check", path, *wrong, "--fix").status == 2
    assert reported(cli, "matrix", path, "--set", "p=25%")["matrix"][0][1] == 0.25
    other = write(PLAIN.replace("0.1,", "0.2,"), "other.markov.yaml")
    assert reported(cli, "diff", path, other)["changed"]
    assert not reported(cli, "diff", path, other, "--set", "p=0.3")["changed"]
    cli("export", path, "--set", "p=0.321", "--output", "book.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "book.xlsx") for row in sheet.values for cell in row]
    assert {0.321, "With p = 0.321"} <= set(cells)


def test_variations_survive_import_and_show_in_a_diff(cli, write):
    cli("import", write(WHOLE), "--output", "again.yaml")
    assert totals_in(reported(cli, "run", "again.yaml", "--scenario", "Cheaper")) == pytest.approx(weighted(price=1500))
    changed = write(WHOLE.replace("1500", "1400").replace("60%", "70%"), "changed.markov.yaml")
    shown = cli("diff", write(WHOLE), changed).out
    assert "scenario Cheaper" in shown
    assert "subgroup Young" in shown


def test_a_workbook_takes_a_value_by_cell(cli, tmp_path):
    book = Book()
    path, cell = book.save(tmp_path / "book.xlsx"), book.cells["input", ("cost", 1)]
    own = reported(cli, "run", path)
    assert own["strategies"][0]["cells"]
    (found,) = reported(cli, "run", path, "--solve", cell, "--threshold", own["strategies"][1]["icer"] * 1.01)[
        "break_even"
    ]
    again = reported(cli, "run", path, "--set", f"{cell}={found['crossings'][0]['value']}")
    assert again["strategies"][1]["icer"] == pytest.approx(own["strategies"][1]["icer"] * 1.01)
    assert not again["strategies"][0]["cells"]  # those hold the totals of the workbook's own values


def test_a_value_that_a_strategy_replaces_is_said_not_to_reach_it(cli, write):
    outcome = cli("run", write(PLAIN), "--set", "effect=0.8")
    assert 'does not reach New, where it is replaced: to vary that, name "effect (New)"' in outcome.err
    assert cli("run", write(PLAIN), "--set", "effect (New)=0.8").err == ""


def test_a_scenario_has_its_own_horizon_and_discount_rate(cli, write):
    path = write(PLAIN + "scenarios: {Short: {horizon: 2 years, discount: 10%}}")
    assert markovlint.check(path) == []
    cli("import", path, "--output", "again.yaml")
    for name in (path, "again.yaml"):
        assert totals_in(reported(cli, "run", name, "--scenario", "Short"))[0, 1] == pytest.approx(1 + 0.9 / 1.1)


def test_a_horizon_by_age_follows_each_subgroup(cli, write):
    path = write(MODEL.replace("age 90", "5 years") + SUBGROUPS + "scenarios: {Lifetime: {horizon: age 90}}")
    assert totals_in(reported(cli, "run", path, "--scenario", "Lifetime")) == pytest.approx(weighted())


@pytest.mark.parametrize("setting", ["outcomes: {discount: 1%}", "discount: {cost: 1%}", "horizon: soon", "cycle: 1m"])
def test_a_setting_that_a_scenario_cannot_have_is_one_error(setting, write):
    (finding,) = markovlint.check(write(PLAIN + f"scenarios: {{S: {{{setting}}}}}"))
    assert (finding.line, setting.partition(":")[0] in finding.message) == (13, True)


def test_the_audit_takes_subgroups_whose_horizons_differ(cli, write):
    model = MODEL + "subgroups: {Most: {weight: 0.9}, Old: {weight: 0.1, age0: 80}}\nscenarios: {Cheaper: {price: 1}}"
    report = reported(cli, "audit", write(model), "--psa", 5)
    assert all(test["passed_corrected"] for test in report["black_box"])
    assert len(report["built"]["traces"]["Drug"]) == 11


def test_the_audit_names_a_subgroup_whose_decision_changes(cli, write):
    threshold = np.mean([np.divide(*np.diff(totals(corrected, **OLD), axis=0)[0]) for corrected in (False, True)])
    shown = " ".join(cli("audit", write(MODEL + SUBGROUPS), "--psa", 0, "--threshold", threshold).out.split())
    assert "The corrections change the best strategy in the subgroup Old." in shown


MONTHLY = (
    PLAIN.replace("cycle: 1 year", "cycle: 1 month").replace("0.1,", "0.3,").replace("p * effect", "p * effect / 12")
)


@pytest.mark.parametrize(
    ("model", "flags"),
    [
        (MONTHLY + "scenarios: {Long: {p: {probability: 0.8, over: 5 years}}}", []),
        (
            PLAIN.replace("inputs:", "start_age: a\ninputs:\n  a: 60\n  p5: {probability: 0.8, over: 5 years}")
            + "subgroups: {Young: {weight: 1}, Old: {weight: 1, a: 75, p: p5 / 5}}",
            ["--subgroup", "Old"],
        ),
    ],
)
def test_a_mistake_that_corrected_leaves_is_said(model, flags, cli, write):
    assert "left after correction" in cli("run", write(model), "--corrected", *flags).err


def test_a_fix_does_not_make_a_scenario_worse(cli, write):
    model = MONTHLY.replace("relative_risk", "hazard_ratio") + "scenarios: {Registry: {p: {rate: 0.35, per: year}}}"
    flags = ["matrix", write(model), "--scenario", "Registry"]
    built, corrected = (reported(cli, *flags, *more)["matrix"][0][1] for more in ([], ["--corrected"]))
    right = 1 - np.exp(-0.35 / 12)
    assert abs(corrected - right) <= abs(built - right)


@pytest.mark.parametrize(("flags", "oracle"), [([], weighted), (["--subgroup", "Old"], totals)])
def test_a_subgroups_own_number_is_varied(flags, oracle, cli, write):
    found = reported(cli, "run", write(WHOLE), "--vary", "20%", "--threshold", 30000, *flags)["one_way"]
    low = next(one["low"] for one in found["inputs"] if one["input"] == "r_ill (Old)")
    old = totals(**OLD | {"r_ill": 24})
    assert low["net_benefit"] == pytest.approx(gain(old if oracle is totals else 0.6 * totals(**YOUNG) + 0.4 * old))
