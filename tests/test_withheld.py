"""A total that is withheld is never a number, and strategies are compared only within their sets."""

import csv
import json
import re
import shutil
from dataclasses import dataclass
from io import BytesIO
from math import isnan
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import exports
import markovlint
from books import write_book
from markovlint.diagnostics import InputAddress, Origin, Spot
from markovlint.formula.parser import parse
from markovlint.model.builder import ModelBuilder
from markovlint.model.model import Cell, Row, State
from markovlint.model.spec import OutcomesSpec
from markovlint.model.withheld import OUTCOMES, UNDISCOUNTED
from markovlint.sources.loading import READERS
from toy_source import Toy

ARMS = {"A": (0.3, 100), "B": (0.2, 900), "C": (0.5, 50), "D": (0.45, 9000)}
"""The yearly risk of death, and the yearly cost."""
NO_COSTS = "no cell adds up its costs"
PAIRS = [["A", "B"], ["C", "D"]]


def by_hand(arm, rate=0.03):
    risk, price = ARMS[arm]
    years = (((1 - risk) / (1 + rate)) ** np.arange(1, 11)).sum()
    return {"life_years": years, "qalys": 0.8 * years, "cost": price * years}


def icer(arm, other):
    return (by_hand(arm)["cost"] - by_hand(other)["cost"]) / (by_hand(arm)["qalys"] - by_hand(other)["qalys"])


@dataclass
class Followed(Toy):
    own_totals: dict = None


def read(path, options):
    """The model of ARMS, with what a JSON file says of it."""
    file = options.read(path, 10_000)
    told, builder, origin = json.loads(file.data), ModelBuilder(), Origin.of(Spot(file.name))
    builder.set_time(told.get("cycle", "1 year"), "10 cycles")
    rewards = told.get("rewards", {"utility": "u", "cost": "price"})
    builder.add_state(State("Alive", rewards={key: parse(text) for key, text in rewards.items()}), origin)
    builder.add_state(State("Dead", dead=told.get("dead", True)), origin)
    shared = {"u": {"value": "0.8", "se": "0.05", "distribution": "beta"}, "p": "0", "price": "0", "rate": "0.03"}
    for name, value in shared.items():
        builder.add_input(InputAddress(name), value, origin)
    for arm, (risk, price) in ARMS.items():
        builder.add_strategy(arm, origin)
        for name, value in ({"p": risk, "price": price} | told.get("inputs", {}).get(arm, {})).items():
            if value is None:
                builder.add_unknown(InputAddress(name, arm), origin, "it is in another file")
            else:
                builder.add_input(InputAddress(name, arm), str(value), origin)
    builder.add_row(Row("Alive", {"Dead": Cell(parse("p"))}), origin)
    spec = OutcomesSpec.model_validate(told.get("outcomes", {"counting": "end", "threshold": "20000"}))
    rate, unfactored = parse("rate"), told.get("unfactored", ())
    builder.set_outcomes(spec, cost_discount=rate, effect_discount=rate, unfactored=unfactored)
    for total, (arms, reason) in told.get("withheld", {}).items():
        for arm in arms:
            builder.withhold(arm, total, reason)
    builder.compare_only(told.get("sets", ()))
    cells = {("A", total): Spot(file.name, cell=cell) for total, cell in told.get("cells", {}).items()}
    return Followed(builder.build(), [file], cells)


@pytest.fixture
def source(monkeypatch, write):
    monkeypatch.setitem(READERS, ".told", read)
    return lambda name="model.told", **told: write(json.dumps(told), name)


def strategies(cli, *arguments):
    return {one["name"]: one for one in json.loads(cli("run", *arguments, "--format", "json").out)["strategies"]}


def flat(text):
    return " ".join(text.split())


def test_a_withheld_cost_is_no_number_and_the_rest_is_given(cli, source):
    path = source(withheld={"cost": ["C", NO_COSTS]})
    found = strategies(cli, path)
    assert [found["C"][key] for key in ("cost", "icer", "net_benefit", "versus")] == [None] * 4
    assert found["C"]["undiscounted"]["cost"] is None
    assert found["C"]["withheld"] == {"cost": NO_COSTS, "undiscounted_cost": NO_COSTS}
    assert found["C"]["qalys"] == pytest.approx(by_hand("C")["qalys"])
    assert found["B"]["icer"] == pytest.approx(icer("B", "A"))
    row = list(csv.DictReader(cli("run", path, "--format", "csv").out.splitlines()))[2]
    assert (row["cost"], row["undiscounted_cost"], row["status"]) == ("", "", "withheld")
    done, result = cli("run", path), markovlint.run(path)
    assert (done.status, done.err.count(NO_COSTS)) == (0, 1)
    assert f"The costs of C are withheld: {NO_COSTS}." in done.err
    assert re.search(r"^C .* withheld +withheld$", done.out, re.M) and "Best" not in done.out
    assert isnan(result.strategies[2].cost) and result.best is None


def test_life_years_do_not_stand_in_for_withheld_qalys(cli, source):
    path = source(rewards={"cost": "price"}, withheld={"qalys": ["ABCD", "its effect is DALYs"]})
    assert {(one["icer"], one["net_benefit"], one["status"]) for one in strategies(cli, path).values()} == {
        (None, None, "withheld")
    }


def test_undiscounted_totals_go_quietly(cli, source):
    done = cli("run", source(withheld={total: ["ABCD", f"no cell has {total}"] for total in UNDISCOUNTED}))
    assert "ndiscounted" not in done.out and "withheld" not in done.out and "Best at 20,000 per QALY: B" in done.out
    assert done.err.count("withheld") == 1


@pytest.mark.parametrize(
    ("told", "totals"),
    [
        ({"cycle": "1 month"}, ["cost"]),
        ({"dead": None}, ["life_years", "qalys"]),
        ({"cycle": "1 month", "dead": None, "outcomes": {}}, OUTCOMES),
    ],
)
def test_what_only_withheld_totals_need_does_not_stop_a_run(cli, source, told, totals):
    assert cli("run", source(**told)).status == 2
    path = source(**told, withheld={total: ["ABCD", "it was not found"] for total in totals})
    done = cli("run", path, "--trace", "trace.csv", "--psa", "20")
    assert (done.status, done.err.count("it was not found")) == (0, 1)
    assert "Invalid draws: 0 of" in done.out and "undefined" not in done.out
    assert float(Path("trace.csv").read_text().splitlines()[3].split(",")[3]) == pytest.approx(0.49)
    assert "it was not found" in flat(cli("audit", path).out)
    assert "it was not found" in cli("export", path, "--output", "book.xlsx").err


@pytest.mark.parametrize(("name", "lost"), [("u", {"qalys"}), ("price", {"cost"}), ("p", set(OUTCOMES))])
def test_an_unknown_value_withholds_only_what_uses_it(cli, source, name, lost):
    path = source(inputs={"B": {name: None}})
    for arm, found in strategies(cli, path).items():
        for total, value in by_hand(arm).items():
            assert found[total] == (None if arm == "B" and total in lost else pytest.approx(value))
    done = cli("run", path, "--psa", "20")
    assert "Invalid draws: 0 of" in done.out and "undefined" not in done.out
    assert done.err.count("it is in another file") == 1


def test_a_psa_keeps_its_draws_for_the_other_totals(source):
    psa = markovlint.run(source(withheld={"cost": ["A", NO_COSTS]}, sets=PAIRS), psa=40).psa
    assert psa.defined.all() and np.isnan(psa.costs[:, 0]).all()
    assert psa.effects[:, 0] == pytest.approx(psa.parameters["u"] * by_hand("A")["life_years"])
    assert psa.acceptability(20_000) == pytest.approx([np.nan, np.nan, 1, 0], nan_ok=True)


def test_a_strategy_may_replace_a_discount_rate_and_the_spec_wins(cli, source):
    assert strategies(cli, source(inputs={"B": {"rate": 0.1}}))["B"]["cost"] == pytest.approx(by_hand("B", 0.1)["cost"])
    found = strategies(cli, source(outcomes={"counting": "end", "discount": {"cost": "0"}}))["B"]
    assert (found["cost"], found["qalys"]) == pytest.approx((by_hand("B", 0)["cost"], by_hand("B")["qalys"]))


def test_own_cells_are_named_only_as_built(cli, source):
    path = source(cells={"cost": "Results!B4", "qalys": "Results!C4"})
    assert strategies(cli, path)["A"]["cells"] == {"cost": "Results!B4", "qalys": "Results!C4"}
    for command in ("run", "audit"):
        assert "A: QALYs as in Results!C4, cost as in Results!B4." in cli(command, path).out
    assert strategies(cli, path, "--corrected")["A"]["cells"] == strategies(cli, path, "--psa", "5")["A"]["cells"] == {}


def test_only_the_strategies_of_a_set_are_compared(cli, source):
    assert strategies(cli, source())["D"]["status"] == "dominated"
    path = source(sets=PAIRS)
    found = strategies(cli, path)
    assert (found["B"]["icer"], found["D"]["icer"]) == pytest.approx((icer("B", "A"), icer("D", "C")))
    assert markovlint.run(path).best is None
    assert "among A and B: B\nBest at 20,000 per QALY among C and D: C\n" in cli("run", path).out
    audit = flat(cli("audit", path).out)
    assert "among A and B is B." in audit and f"ICER of D against C: {icer('D', 'C'):,.0f} per QALY." in audit
    report = cli("audit", path, "--format", "html", "--psa", "20").out
    assert set(re.findall(r"plane: (\w against \w)", report)) == {"B against A", "D against C"}
    assert strategies(cli, source(sets=[["A", "B"]]))["D"]["status"] == "not compared"


def test_sets_that_share_a_strategy_are_one(source):
    assert markovlint.run(source(sets=[["A", "B"], ["C", "D"], ["B", "C"]])).best == "B"


def test_strategies_are_identical_only_within_a_set(source):
    twins = {"C": {"p": 0.3, "price": 100}}
    assert "identical-strategies" in {one.rule for one in markovlint.check(source(inputs=twins))}
    assert "identical-strategies" not in {one.rule for one in markovlint.check(source(inputs=twins, sets=PAIRS))}


@pytest.mark.parametrize("name", ["text", "markdown", "html"])
@pytest.mark.parametrize("arms", ["A", "ABCD"])
def test_the_audit_gives_no_withheld_number(cli, source, name, arms):
    rewards = {"utility": "u", "cost": "price - 70"}  # a finding in C, and so a scenario
    path = source(rewards=rewards, withheld={"cost": [arms, NO_COSTS]})
    report = flat(cli("audit", path, "--format", name, "--psa", "20").out)
    assert report.count(NO_COSTS) == 1 and f"{by_hand('A')['qalys']:.4f}" in report
    assert not re.search(r"\bnan\b|undefined|is no number|against A\b|he best strategy", report)


def test_diff_says_what_is_withheld_and_which_best_changed(cli, source):
    old = source(sets=PAIRS)
    new = source("new.told", sets=PAIRS, inputs={"D": {"price": 60}}, withheld={"cost": ["A", NO_COSTS]})
    text = flat(cli("diff", old, new).out)
    assert (
        f"Cost {by_hand('A')['cost']:.2f} withheld" in text
        and f"After: The costs of A are withheld: {NO_COSTS}" in text
    )
    assert "Among C and D, the best strategy changed from C" in text and "Among A" not in text
    results = json.loads(cli("diff", old, new, "--format", "json").out)["results"]
    assert results["best_changed"] and results["after"]["strategies"][0]["cost"] is None


@pytest.mark.parametrize("recalculated", [False, True])
def test_an_export_leaves_out_what_is_withheld(cli, source, tmp_path, recalculated):
    if recalculated and not shutil.which("soffice"):
        pytest.skip("LibreOffice (soffice) is not installed")
    withheld = {"cost": ["A", NO_COSTS]} | {total: ["ABCD", "no cell has them"] for total in UNDISCOUNTED}
    assert NO_COSTS in cli("export", source(sets=PAIRS, withheld=withheld), "--output", "book.xlsx").err
    data = Path("book.xlsx").read_bytes()
    data = exports.recalculated([data], tmp_path)[0] if recalculated else data
    rows = list(openpyxl.load_workbook(BytesIO(data), data_only=True)["Results"].iter_rows(values_only=True))
    a, b, _, d = ([row for row in rows if row[0] == arm] for arm in ARMS)
    assert a[0][2:4] == (pytest.approx(by_hand("A")["qalys"]), "withheld") and a[-1][1:3] == ("withheld", "withheld")
    assert (b[-1][1], d[-1][1]) == ("not compared", pytest.approx(icer("D", "C")))
    assert not any("Undiscounted" in str(row[0]) for row in rows)


def test_an_import_leaves_out_what_is_withheld_and_says_what_differs(cli, source):
    path = source(sets=PAIRS, withheld={"cost": ["A", NO_COSTS]}, unfactored=["utility"])
    done = cli("import", path, "--output", "model.markov.yaml")
    text = Path("model.markov.yaml").read_text()
    comments = flat(" ".join(line[1:] for line in text.splitlines() if line.startswith("#")))
    for said in (NO_COSTS, "cost of Alive = price", "compares all strategies", "utilities also hold"):
        assert said in comments and said in flat(done.out)
    assert "Alive: {utility: u}" in text
    assert markovlint.run("model.markov.yaml").strategies[1].qalys == pytest.approx(by_hand("B")["qalys"])


def test_rules_pass_over_rewards_that_hold_weights(cli, source):
    told = {"rewards": {"utility": "2 * u", "cost": "-price"}, "inputs": {"B": {"rate": 0.4}}}

    def rules(*unfactored):
        return {one.rule for one in markovlint.check(source(**told, unfactored=unfactored))} - {"short-horizon"}

    assert rules() == {"utility-range", "negative-cost", "discount-range"}
    assert rules("cost") == {"utility-range", "discount-range"}
    assert rules("cost", "utility") == set()
    done = cli("check", "model.told")
    assert "1 cost and 1 utility not judged" in flat(done.out + done.err)


def test_a_workbook_with_only_a_matrix_is_told_that_it_has_no_trace(cli, tmp_path):
    rows = [[None, "Well", "Ill", "Dead"], ["Well", 0.7, 0.2, 0.1], ["Ill", 0, 0.6, 0.4], ["Dead", 0, 0, 1]]
    cells = {(i, j): value for i, row in enumerate(rows) for j, value in enumerate(row) if value is not None}
    write_book(tmp_path / "book.xlsx", {"Matrix": cells})
    done = cli("run", "book.xlsx")
    assert done.status == 2 and "needs a trace" in done.err
    assert "`counting`" not in done.err + cli("audit", "book.xlsx").out
