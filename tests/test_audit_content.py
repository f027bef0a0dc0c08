"""What an audit leads with, what it asks to be changed, and how it says that results are counted."""

import json
import re
import shutil
from io import BytesIO

import openpyxl
import pytest
from openpyxl.formula.translate import Translator

import markovlint
from analysis_models import MODEL, SUBGROUPS
from exports import converted
from helpers import EXAMPLES, two_states
from test_audit import COMPETING, FLIPS, by_hand, costs
from test_workbook_results import two_arms

SCRIPT = """\
# A model with yearly cycles.
p_die_5y <- 0.4  # probability of death over 5 years
hr <- 0.6  # hazard ratio
run <- function(p, price) {
  P <- matrix(c(1 - p, p, 0, 1), 2, byrow = TRUE, dimnames = list(c("Alive", "Dead"), c("Alive", "Dead")))
  trace <- matrix(c(1, 0), 81, 2, byrow = TRUE)
  for (t in 1:80) trace[t + 1, ] <- trace[t, ] %*% P
  discount <- 1 / 1.03^(0:80)
  c(cost = sum(trace %*% c(1000 + price, 0) * discount), qalys = sum(trace %*% c(0.8, 0) * discount))
}
p_usual <- p_die_5y / 5
p_drug <- 1 - (1 - p_usual)^hr
usual <- run(p_usual, 0)
drug <- run(p_drug, 5000)
icer <- (drug["cost"] - usual["cost"]) / (drug["qalys"] - usual["qalys"])
"""


@pytest.fixture
def audit(cli, write):
    def audit(source, *flags) -> tuple[str, dict]:
        call = ("audit", write(source) if isinstance(source, str) else source, "--psa", 0, *flags, "--format")
        return cli(*call, "markdown").out, json.loads(cli(*call, "json").out)

    return audit


def opening(report: str) -> list[str]:
    return report.partition("## 1. Verdict\n\n")[2].split("\n\n")


def with_cells(progress: str, die: str) -> str:
    """Without the inputs that these leave unused."""
    unused = [name for name in ("p_progress", "hr", "p_die") if name not in progress + die]
    text = FLIPS.replace("p_progress * hr", progress).replace("p_die / 3", die)
    return re.sub(rf"(?m)^ +({'|'.join(unused)}): .*\n", "", text)


@pytest.mark.parametrize(
    ("cells", "judged", "verdict"),
    [
        (("0.2", "0.3"), "0 of 2", "cannot say whether the model is right"),
        (("0.2", "rescale_prob(p_die)"), "1 of 2", "The rest may still hold some"),
        (("apply_hr(p_progress, hr)", "rescale_prob(p_die)"), "2 of 2", "No mistake was found in what was judged"),
    ],
)
def test_it_opens_with_what_was_judged(audit, cells, judged, verdict):
    first, second, *_ = opening(audit(with_cells(*cells))[0])
    assert first.startswith(f"Judged: {judged} transitions, 2 of 2 costs and 2 of 2 utilities.")
    assert ("Not judged" in first) == (judged != "2 of 2")
    assert verdict in second


def test_it_leads_with_what_moves_the_decision_and_not_with_the_most_severe(audit):
    report, data = audit(FLIPS + "lint: {error_above: 20%}\n")
    assert [one["finding"]["severity"] for one in data["findings"]] == ["warning", "error"]
    assert "most is [finding 1](#finding-1) (warning, line 25)" in opening(report)[2]
    assert f"from {by_hand(False, False):,.0f} per QALY to {by_hand(True, False):,.0f} per QALY" in opening(report)[2]


@pytest.mark.parametrize("threshold", [None, 1000, 30000, 60000, 200000])
def test_the_largest_effect_is_by_net_benefit_or_else_by_the_icer(audit, threshold):
    _, data = audit(FLIPS.replace("  threshold: 30000\n", f"  threshold: {threshold}\n" if threshold else ""))

    def measure(results):
        return results[1]["net_benefit"] - results[0]["net_benefit"] if threshold else results[1]["icer"]

    moves = {
        step["findings"][0]: abs(measure(step["alone"]) - measure(data["built"]["results"])) for step in data["steps"]
    }
    assert data["largest_effect"]["findings"] == [max(moves, key=moves.get)]


def test_a_cost_per_life_year_says_so(audit):
    report, _ = audit(re.sub(r"utility: 0\.\d, |, qalys: 4.740|  threshold: 30000\n", "", FLIPS))
    assert re.search(r"ICER of Drug against Usual care: [\d,]+ per life year as built", report)
    assert "ICER per life year" in report and "per QALY" not in report
    assert "`--threshold`" in report


def test_each_row_of_corrections_links_to_its_finding(audit):
    rows = re.findall(r"(?m)^\| \[Finding (\d)\]\(#finding-(\d)\) alone \((.*?),", audit(FLIPS)[0])
    assert rows == [("1", "1", "Stable to Progressed"), ("2", "2", "Progressed to Dead")]


@pytest.mark.parametrize(("cell", "inputs"), [("p_die / 3 * smr", ""), ("yearly * smr", "  yearly: p_die / 3\n")])
def test_two_corrections_of_one_cell_are_each_made_alone(audit, write, cell, inputs):
    def model(die):
        text = FLIPS.replace("p_progress * hr", "apply_hr(p_progress, hr)").replace("p_die / 3", die)
        return text.replace("  hr: 1\n", f"  hr: 1\n  smr: {{hazard_ratio: 1.5}}\n{inputs}")

    steps = audit(model(cell))[1]["steps"]
    for step, alone in zip(steps, ["(1 - 0.3^(1/3)) * 1.5", "1 - (1 - 0.7 / 3)^1.5"], strict=True):
        assert costs(step["alone"]) == pytest.approx(costs(markovlint.run(write(model(alone))).strategies))


def test_a_row_that_needs_its_formulas_corrected_first_is_withheld(audit):
    report, data = audit(COMPETING.replace("Ill: rate_to_prob(a)", "Ill: a * cycle"))
    formula, row = data["steps"]
    assert formula["alone"] and row["alone"] is None
    assert costs(row["cumulative"]) == pytest.approx(costs(data["corrected"]["results"]))
    assert row["why_not_alone"].endswith(f"without correcting finding {formula['findings'][0] + 1} too")
    assert f"alone is withheld: {row['why_not_alone']}." in report


def test_a_guess_in_a_script_leads_and_its_change_gives_its_scenario(audit, write):
    report, data = audit(write(SCRIPT, "model.R"))
    (change,), (scenario,) = data["changes"], data["scenarios"]
    assert (change["place"], change["is_guess"]) == ("line 11", True)
    by_hand = markovlint.run(write(SCRIPT.replace(change["old"], change["new"]), "changed.R")).strategies
    assert costs(scenario["readings"]["with the fix"]) == pytest.approx(costs(by_hand))
    assert f"to {by_hand[1].icer:,.0f} per QALY. The correction rests on a guess." in opening(report)[2]
    assert "rest on a guess for [finding 1]" in audit(write(SCRIPT, "model.R"), "--unsafe-fixes")[0]


def test_a_guess_that_corrects_another_too_says_so(audit, write):
    report, data = audit(write(SCRIPT.replace("1 - (1 - p_usual)^hr", "p_die_5y / 5 * hr"), "model.R"))
    assert [one["includes"] for one in data["scenarios"]] == [[], [], [1]]
    assert "[Finding 3](#finding-3) corrected on a guess, with [finding 2](#finding-2) too" in report


def test_a_script_is_compared_with_its_own_totals_unasked(audit, write):
    report, _ = audit(write(SCRIPT, "model.R"))
    assert "Yes. As built, the run gives the script's own totals" in report
    assert "| usual | Cost | model.R:9 |" in report
    assert "| Discounting | costs and effects at 3% a year |" in report


def test_a_workbook_lists_its_cells(audit):
    changes = {one["place"]: one for one in audit(EXAMPLES / "workbook.xlsx")[1]["changes"]}
    assert [changes["Inputs!B7"][key] for key in ("old", "new", "is_guess")] == ["=B4/3", "=1-EXP(LN(1-$B$4)/3)", True]
    assert changes["Trace!B3:B22"]["remark"] == "if people can only die after a move"


@pytest.fixture
def typed_over(write, tmp_path):
    """The example with a number typed into some traces, and the ICER that it has once all is corrected."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice (soffice) is not installed")

    def typed_over(*sheets):
        book, saved = openpyxl.load_workbook(EXAMPLES / "submission.xlsx"), BytesIO()
        for sheet in sheets:
            book[sheet]["B6"] = 0.05
        book.save(saved)
        right = markovlint.run(EXAMPLES / "submission.xlsx", corrected=True).strategies[1]
        return write(converted([saved.getvalue()], tmp_path)[0], "typed.xlsx"), f"{right.icer:,.0f}"

    return typed_over


def test_a_slip_for_which_an_icer_is_withheld_leads_with_that_of_its_scenario(audit, typed_over):
    path, icer = typed_over("Drug")
    report = audit(path)[0]
    assert f"the ICER of Drug against Usual care is {icer} per QALY. That rests on a guess" in opening(report)[2]
    assert re.search(rf"corrected on a guess \(Drug!B6\) .* {icer} \|", report)


def test_corrections_give_totals_where_all_are_withheld_as_built(audit, typed_over):
    path, icer = typed_over("Drug", "Usual care")
    report = audit(path, "--unsafe-fixes")[0]
    assert "| As built | withheld | withheld | withheld |" in report
    assert re.search(rf"\| All corrections .* {icer} \|", report)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice (soffice) is not installed")
def test_the_listed_formulas_typed_by_hand_give_the_row_that_the_audit_names(audit, tmp_path):
    report, data = audit(EXAMPLES / "submission.xlsx")
    book, saved = openpyxl.load_workbook(EXAMPLES / "submission.xlsx"), BytesIO()
    for change in data["changes"]:
        sheet, _, area = change["place"].rpartition("!")
        cells = [cell for row in book[sheet.strip("'")][area] for cell in row]
        for cell in cells:
            cell.value = Translator(change["new"], cells[0].coordinate).translate_formula(cell.coordinate)
    book.save(saved)
    results = openpyxl.load_workbook(BytesIO(converted([saved.getvalue()], tmp_path)[0]), data_only=True)["Results"]
    assert [results["B2"].value, results["B3"].value] == pytest.approx(costs(data["arithmetic_only"]))
    assert "give “Arithmetic only”" in report


def test_a_total_that_is_not_matched_confirms_no_values(audit, tmp_path):
    report, _ = audit(two_arms(tmp_path / "book.xlsx", cost_total=None))
    assert "In part. The run gives some of the workbook's own totals" in report
    assert "costs at a rate that is withheld" in report


def test_it_states_how_results_are_counted(audit):
    stepped = "discount: {cost: {by: time, values: {0: 3.5%, 20+: 3%}}, effect: 1.5%}"
    report, _ = audit(FLIPS.replace("discount: 3%", stepped).replace("cost: 6000", "cost: 6000 - 100 * (age - 60)"))
    for row in (
        "| Horizon | 30 cycles of 1 year (30 years) |",
        "| Counting | a half-cycle correction |",
        "| Discounting | costs at 3.5% a year, then 3% a year from year 20; effects at 1.5% a year |",
        "| Stable | Usual care | 1,000 | 0.8 |",
        "| Stable | Drug | 9,500 | 0.8 |",
        "| Progressed | all | 6,000 at first (3,100 to 6,000) | 0.5 |",
    ):
        assert row in report


def test_with_subgroups_only_the_strategies_have_state_values(audit):
    report, data = audit(MODEL + SUBGROUPS)
    assert {one["strategy"] for one in data["built"]["state_values"]} == {"Usual care", "Drug"}
    assert "before any subgroup" in report


def test_without_results_the_most_serious_finding_leads(audit):
    report, data = audit(two_states("p / 5", p="{probability: 60%, over: 5 years}"))
    assert data["largest_effect"] is None
    assert "The most serious is [finding 1](#finding-1)" in opening(report)[2]
