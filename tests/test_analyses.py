"""One-way analysis, break-even values and EVPI, against calculations of their own."""

import csv
from functools import partial

import numpy as np
import pytest
from scipy import optimize, stats

import markovlint
from analysis_models import MODEL, OLD, SUBGROUPS, gain, reported, totals, totals_in, weighted
from helpers import EXAMPLES

AT = ("--threshold", "30000")
ENDS = {
    "r_ill": (10, 20),
    "hr_drug": (0.5, 0.95),
    "u": stats.beta(0.8 * 63, 0.2 * 63).ppf([0.025, 0.975]),
    "c_ill": stats.gamma(25, scale=160).ppf([0.025, 0.975]),
}
ONE_STRATEGY = """\
markovlint: 1
cycle: 1 year
horizon: 2 years
start_age: 60
states: {Well: {utility: 1}, Ill: {utility: 0.5}, Dead: {dead: true}}
outcomes: {counting: end, threshold: 1}
"""


@pytest.mark.parametrize("corrected", [False, True])
def test_one_way(corrected, cli, write):
    found = reported(cli, "run", write(MODEL), "--one-way", *AT, *["--corrected"] * corrected)["one_way"]
    assert (found["strategy"], found["versus"]) == ("Drug", "Usual care")
    assert found["net_benefit"] == pytest.approx(gain(totals(corrected)))
    expected = {name: [totals(corrected, **{name: end}) for end in ends] for name, ends in ENDS.items()}
    ranked = sorted(expected, key=lambda name: -abs(gain(expected[name][1]) - gain(expected[name][0])))
    assert [one["input"] for one in found["inputs"]] == ranked
    for one in found["inputs"]:
        for end, value, theirs in zip(
            (one["low"], one["high"]), ENDS[one["input"]], expected[one["input"]], strict=True
        ):
            cost, qalys = theirs[1] - theirs[0]
            assert (end["value"], end["net_benefit"], end["icer"]) == pytest.approx((value, gain(theirs), cost / qalys))
            assert end["best"] == ("Drug" if gain(theirs) > 0 else "Usual care")


def test_one_way_over_subgroups_as_csv(cli, write):
    shown = cli("run", write(MODEL + SUBGROUPS), "--one-way", *AT, "--format", "csv").out
    widest = next(csv.DictReader(shown.splitlines()))
    assert (widest["input"], float(widest["low_net_benefit"])) == (
        "hr_drug",
        pytest.approx(gain(weighted(hr_drug=0.5))),
    )


def swings(cli, write, text):
    found = reported(cli, "run", write(ONE_STRATEGY + text), "--one-way")["one_way"]
    return {one["input"]: [one[end]["net_benefit"] for end in ("low", "high")] for one in found["inputs"]}


def test_one_way_moves_a_whole_table(cli, write):
    table = "{probability: {by: age, values: {60: 0.1, 61+: 0.2}}, over: 1 year, se: 0.02}"
    found = swings(cli, write, f"inputs:\n  q: {table}\ntransitions: {{Well: {{Dead: q}}, Ill: {{Dead: 1}}}}\n")
    first, second = (
        1 - stats.beta(q * (n := q * (1 - q) / 0.02**2 - 1), (1 - q) * n).ppf([0.025, 0.975]) for q in (0.1, 0.2)
    )
    assert found == {"q": pytest.approx(first + first * second)}


def test_one_way_moves_each_share_of_an_observed_matrix(cli, write):
    counts = "{Well: {Well: 70, Ill: 20, Dead: 10}, Ill: {Ill: 50}, Dead: {Dead: 1}}"
    found = swings(cli, write, f"inputs:\n  seen: {{counts: {counts}, over: 1 year}}\ntransitions: seen\n")
    dead = stats.beta(10, 90).ppf([0.025, 0.975])
    well, ill = (1 - dead) * 7 / 9, (1 - dead) * 2 / 9
    assert found.keys() == {"seen: Well to Ill", "seen: Well to Dead"}
    assert found["seen: Well to Dead"] == pytest.approx(well + ill / 2 + well**2 + (ill + well * ill) / 2)


def test_one_way_moves_each_parameter_of_a_curve(cli, write):
    curve = "{survival: weibull, shape: 1.5, scale: 4, unit: year, vcov: [[0.01, 0.005], [0.005, 0.04]]}"
    rows = "transitions: {Well: {Dead: survival_prob(os)}, Ill: {Dead: 1}}\n"
    found = swings(cli, write, f"inputs:\n  os: {curve}\n{rows}")
    scales = 4 * np.exp(stats.norm.ppf([0.025, 0.975]) * 0.2)
    assert found.keys() == {"os: shape", "os: scale"}
    assert found["os: scale"] == pytest.approx(sum(stats.weibull_min(1.5, scale=scales).sf(t) for t in (1, 2)))


def test_one_way_marks_an_end_that_breaks_a_row(cli, write):
    text = "inputs:\n  p: {probability: 0.4, over: 1 year, ci: [0.2, 0.6]}\n"
    path = write(ONE_STRATEGY + text + "transitions: {Well: {Ill: 0.5, Dead: p}, Ill: {Dead: 0.5}}\n")
    (one,) = reported(cli, "run", path, "--one-way")["one_way"]["inputs"]
    assert (one["low"]["is_invalid"], one["high"]["is_invalid"]) == (False, True)
    assert "! marks where a row holds a number that is no probability" in cli("run", path, "--one-way").out


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize(("name", "within"), [("price", (0, 9000)), ("hr_drug", (0.1, 1)), ("u", (0.1, 1))])
def test_break_even(name, within, corrected, cli, write):
    (found,) = reported(cli, "run", write(MODEL), "--solve", name, *AT, *["--corrected"] * corrected)["break_even"]
    root = optimize.brentq(lambda value: gain(totals(corrected, **{name: value})), *within)
    below, above = ("Usual care", "Drug") if name == "u" else ("Drug", "Usual care")
    assert found["crossings"] == [
        {"value": pytest.approx(root), "below": below, "above": above, "last": None, "is_inclusive": False}
    ]


def test_break_even_starts_from_the_scenario(cli, write):
    path = write(MODEL + SUBGROUPS + "scenarios: {Dear: {price: 8000}}")
    (found,) = reported(cli, "run", path, "--solve", "price", "--scenario", "Dear", *AT)["break_even"]
    assert (found["stated"], found["best"]) == (8000, "Usual care")
    assert gain(weighted(price=found["crossings"][0]["value"])) == pytest.approx(0, abs=1e-4)
    assert "name a --subgroup" in cli("run", path, "--solve", "price", *AT).err


def test_no_break_even_is_said_with_the_range(cli, write):
    shown = cli("run", write(MODEL), "--solve", "u", "--set", "price=0", "--set", "u=0.9", "--threshold", "0").out
    assert "Drug is best with `u` at 0.9, and at every value that was tried from 0 to 1." in shown


@pytest.mark.parametrize("corrected", [False, True])
def test_evpi(corrected, cli, write):
    path, flags = write(MODEL), ["--psa", 40, *AT, *["--corrected"] * corrected]
    drawn = markovlint.run(path, psa=40).psa.parameters
    gains = np.array([gain(totals(corrected, **{key: values[i] for key, values in drawn.items()})) for i in range(40)])
    evpi = np.maximum(gains, 0).mean() - max(gains.mean(), 0)
    assert evpi > 100
    assert reported(cli, "run", path, *flags)["psa"]["evpi"] == pytest.approx(evpi)
    assert f"EVPI at 30,000 per QALY: {evpi:,.0f}" in cli("run", path, *flags).out
    row = next(csv.DictReader(cli("run", path, *flags, "--format", "csv").out.splitlines()))
    assert float(row["evpi"]) == pytest.approx(evpi)


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        (["--one-way"], "--threshold 30000"),
        (["--vary", "20", *AT], "as in --vary 20%"),
        (["--solve", "price"], "--threshold 30000"),
        (["--solve", "r_die", *AT], "changes with time"),
        (["--solve", "prize", *AT], "did you mean `price`?"),
        (["--solve", "price", "--one-way", "--format", "csv", *AT], "CSV holds one table"),
    ],
)
def test_what_cannot_be_analysed_is_refused(flags, says, cli, write):
    outcome = cli("run", write(MODEL), *flags)
    assert (outcome.status, outcome.out, says in outcome.err) == (2, "", True), outcome.err


def test_the_audit_has_each_analysis_as_built_and_corrected(cli, write):
    path = write(MODEL + SUBGROUPS + "scenarios: {Cheaper: {price: 1500}}")
    report = reported(cli, "audit", path, "--solve", "u", "--set", "c_ill=5000", "--psa", 30, *AT)
    for corrected, version in enumerate((report["built"], report["corrected"])):
        found, ours = version["analyses"], partial(weighted, corrected, c_ill=5000)
        assert totals_in({"strategies": version["results"]}) == pytest.approx(ours())
        assert totals_in({"strategies": found["scenarios"]["Cheaper"]}) == pytest.approx(ours(price=1500))
        assert totals_in(found["subgroups"][1]) == pytest.approx(totals(corrected, **OLD, c_ill=5000))
        assert found["one_way"]["inputs"][0]["high"]["net_benefit"] == pytest.approx(gain(ours(hr_drug=0.95)))
        assert gain(ours(u=found["break_even"][0]["crossings"][0]["value"])) == pytest.approx(0, abs=1e-4)
        flags = ["--set", "c_ill=5000", "--psa", 30, *AT, *["--corrected"] * corrected]
        assert version["psa"]["evpi"] == pytest.approx(reported(cli, "run", path, *flags)["psa"]["evpi"])


def test_the_audit_draws_a_tornado_and_says_what_was_set(cli, write, tmp_path):
    cli("audit", write(MODEL), "--set", "price=2500", "--psa", 10, *AT, "--output", "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count(">hr_drug: 0.5 to 0.95</text>") == 2
    assert "with price = 2500, in place of its own" in page
    assert "expected value of perfect information" in page
    assert "needs a threshold" in cli("audit", write(MODEL), "--psa", 0, "--format", "markdown").out


def test_the_nearest_rival_is_the_same_in_the_verdict_and_the_tornado(cli, write):
    dearer = "  Dearer: {hr: 0.6, c_drug: 4500}\noutcomes"
    path = write(MODEL.replace("outcomes", dearer).replace("price: 3000", "price: 2500"))
    report = reported(cli, "audit", path, "--psa", 0, *AT)
    found, largest = report["built"]["analyses"]["one_way"], report["largest_effect"]
    assert (found["strategy"], found["versus"]) == (largest["strategy"], largest["comparator"]) == ("Dearer", "Drug")
    named = reported(cli, "run", path, "--one-way", "--strategy", "Usual care", *AT)["one_way"]
    assert (named["strategy"], named["versus"]) == ("Usual care", "Drug")


@pytest.mark.parametrize("corrected", [False, True])
def test_a_number_with_no_interval_is_varied_by_a_share(corrected, cli, write):
    path = write(MODEL.replace("{utility: 0.8, se: 0.05}", "{utility: 0.9}"))
    found = reported(cli, "run", path, "--vary", "20%", *AT, *["--corrected"] * corrected)["one_way"]
    assumed = {one["input"]: (one["low"], one["high"]) for one in found["inputs"] if one["is_assumed"]}
    assert (assumed.keys(), len(found["inputs"]), found["not_varied"]) == ({"price", "u"}, 5, ["age0"])
    for name, values in {"price": (2400, 3600), "u": (0.72, 1)}.items():
        expected = [gain(totals(corrected, **{"u": 0.9, name: value})) for value in values]
        assert [end["net_benefit"] for end in assumed[name]] == pytest.approx(expected)
    audited = reported(cli, "audit", path, "--vary", "20%", "--psa", 0, *AT)
    assert audited["corrected" if corrected else "built"]["analyses"]["one_way"] == found


def test_a_workbook_is_varied_cell_by_cell(cli):
    path = EXAMPLES / "submission.xlsx"
    assert "--vary 20%" in cli("run", path, "--one-way", *AT).err
    found = reported(cli, "run", path, "--vary", "0.1", *AT)["one_way"]
    price = next(one for one in found["inputs"] if one["input"] == "Price of the drug, per year")
    old, new = reported(cli, "run", path, "--set", "Inputs!B6=6270", *AT)["strategies"]
    assert price["high"]["net_benefit"] == pytest.approx(new["net_benefit"] - old["net_benefit"])
    assert (len(found["inputs"]), found["not_varied"]) == (9, ["Discount rate"])
