"""What an audit says, against numbers that were reached another way."""

import json
import math
import re

import numpy as np
import pytest

import markovlint
from helpers import EXAMPLES, two_states

FLIPS = (EXAMPLES / "decision-flips.markov.yaml").read_text()
CLEAN = (EXAMPLES / "illness-death.markov.yaml").read_text()
COMPETING = """\
markovlint: 1
cycle: 1 year
horizon: 10 years
states:
  Well: {utility: 1, cost: 100}
  Ill: {utility: 0.5, cost: 900}
  Dead: {dead: true}
inputs:
  a: {rate: 0.3, per: year}
  b: {rate: 0.1, per: year}
  c: {rate: 0.6, per: year}
transitions:
  Well: {Well: rest, Ill: rate_to_prob(a), Dead: rate_to_prob(b)}
  Ill: {Ill: rest, Dead: rate_to_prob(c)}
outcomes: {counting: end}
"""


@pytest.fixture
def report(cli, write):
    def report(text: str, format: str = "markdown", psa: int = 0) -> str:
        outcome = cli("audit", write(text), "--format", format, "--psa", psa)
        assert (outcome.status, outcome.err) == (0, "")
        return outcome.out

    return report


@pytest.fixture
def data(report):
    return lambda text, psa=0: json.loads(report(text, "json", psa))


def by_hand(hazard_ratio_right: bool, rescaling_right: bool) -> float:
    """The ICER of the example."""
    die, totals = 1 - 0.3 ** (1 / 3) if rescaling_right else 0.7 / 3, []
    for progress, price in ((0.35, 0), (1 - 0.65**0.6 if hazard_ratio_right else 0.35 * 0.6, 8500)):
        matrix = np.array([[1 - progress, progress], [0, 1 - die]])
        rows = np.array([np.linalg.matrix_power(matrix, k)[0] / 1.03**k for k in range(31)])
        time = (rows[1:] + rows[:-1]).sum(axis=0) / 2
        totals.append(np.array([time @ [1000 + price, 6000], time @ [0.8, 0.5]]))
    cost, qalys = totals[1] - totals[0]
    return cost / qalys


def costs(results) -> list[float]:
    return [one["cost"] if isinstance(one, dict) else one.cost for one in results]


def test_each_correction_alone_and_cumulatively(data):
    found = data(FLIPS)
    assert found["built"]["results"][1]["icer"] == pytest.approx(by_hand(False, False))
    assert [step["alone"][1]["icer"] for step in found["steps"]] == pytest.approx(
        [by_hand(True, False), by_hand(False, True)]
    )
    assert [step["cumulative"][1]["icer"] for step in found["steps"]] == pytest.approx(
        [by_hand(True, False), by_hand(True, True)]
    )
    assert found["verdict"] == {
        "silenced": {"note": 0, "warning": 0, "error": 0},
        "silenced_change_decision": False,
        "best_with_silenced_fixes": None,
        "impossible": [],
        "ties": {},
        "findings": {"note": 0, "warning": 0, "error": 2},
        "best_as_built": "Drug",
        "best_corrected": "Usual care",
        "decision_changes": True,
    }


def test_the_verdict_gives_both_icers_and_the_decision(report):
    text = report(FLIPS)
    assert "2 errors. The decision changes: at 30,000 per QALY" in text
    assert f"{by_hand(False, False):,.0f} per QALY as built, {by_hand(True, True):,.0f} per QALY corrected" in text
    assert "do not change the decision" in report(FLIPS.replace("30000", "50000"))


def test_corrected_is_the_run_of_the_fixed_file(data, write):
    fixed = write(markovlint.fix(write(COMPETING), write=False).text, "fixed.markov.yaml")
    assert costs(data(COMPETING)["corrected"]["results"]) == pytest.approx(costs(markovlint.run(fixed).strategies))


def test_structure_is_told_apart_from_arithmetic(data, write):
    found = data(COMPETING)
    single = markovlint.run(write(COMPETING.replace("cost: 900}", "cost: 900, holds: survivors}")), corrected=True)
    assert [step["nature"] for step in found["steps"]] == ["arithmetic and structure"]
    assert costs(found["arithmetic_only"]) == pytest.approx(costs(single.strategies))
    assert costs(found["arithmetic_only"]) != pytest.approx(costs(found["corrected"]["results"]))


@pytest.mark.parametrize("corrected", [False, True])
def test_the_draws_are_those_of_run(data, write, corrected):
    found = data(FLIPS, 50)["corrected" if corrected else "built"]["psa"]
    np.testing.assert_allclose(found["costs"], markovlint.run(write(FLIPS), corrected=corrected, psa=50).psa.costs)
    np.testing.assert_allclose(np.sum(found["acceptability"], axis=0), 1)


@pytest.mark.parametrize("name", ["decision-flips", "competing-risks", "risk-as-rate", "odds-ratio", "row-sum"])
def test_the_working_holds_on_a_calculator(data, name):
    found = data((EXAMPLES / f"{name}.markov.yaml").read_text())
    sums = [
        line.rpartition(": ")[2].split(" = ") for one in found["findings"] for line in one["working"] if " = " in line
    ]
    assert sums
    for formula, answer in sums:
        value = eval(formula.replace("^", "**"), {"exp": math.exp, "ln": math.log, "log": math.log})
        assert value == pytest.approx(float(answer), rel=2e-5), formula


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("c_drug: 8500", "c_drug: 0"), "dominates Usual care"),
        (("hazard_ratio: 0.6, ci: [0.48, 0.75]", "hazard_ratio: 1.5"), "dominated by Usual care"),
        (("  Drug:\n", "  Weak: {hr: {hazard_ratio: 0.95}, c_drug: 4000}\n  Drug:\n"), "extendedly dominated"),
    ],
)
def test_dominance_is_named_and_no_icer_is_negative(report, change, words):
    text = report(FLIPS.replace(*change).replace("cost: 6000", "cost: 9000"))
    assert words in text
    for table in re.findall(r"(?m)(?:^\|.*\n)+", text):
        header, _, *rows = (line.split("|") for line in table.splitlines())
        if " ICER per QALY " in header:
            assert not any(row[header.index(" ICER per QALY ")].startswith(" -") for row in rows)


@pytest.mark.parametrize(
    ("counting", "factor", "words"),
    [
        ("end", 1, "Yes. As built"),
        ("start", 1, "matched with people counted at the start"),
        ("end", 1.0123, "No. The totals"),
    ],
)
def test_reconciliation(report, write, counting, factor, words):
    (total,) = markovlint.run(write(COMPETING.replace("counting: end", f"counting: {counting}"))).strategies
    reported = f"reported: {{{total.name}: {{cost: {total.cost * factor:.1f}, qalys: {total.qalys:.3f}}}}}"
    text = report(COMPETING.replace("counting: end", f"counting: end, {reported}"))
    assert words in text
    assert ("may not be the submitted model" in text) == (not words.startswith("Yes"))


@pytest.mark.parametrize(
    ("test", "model", "old", "new"),
    [
        ("The cohort sums to 1", COMPETING, "Ill: rest", "Ill: 0.5"),
        ("No state holds a negative share", COMPETING, "rate: 0.3", "rate: 5"),
        ("The dead never fall", COMPETING, "outcomes:", "  Dead: {Dead: rest, Well: 0.9}\noutcomes:"),
        ("Nobody dies when mortality is 0", COMPETING, "rate_to_prob(c)", "rate_to_prob(c) + 0.01"),
        ("The strategies have one trace", FLIPS, "    c_drug: 8500", "    p_die: {probability: 60%, over: 3 years}"),
    ],
    ids=lambda value: value[:20],
)
def test_a_black_box_test_fails_where_it_should(data, test, model, old, new):
    def failed(text):
        return [one["name"] for one in data(text)["black_box"] if not one["passed_as_built"]]

    assert failed(model) == []
    assert any(name.startswith(test) for name in failed(model.replace(old, new)))


def test_the_formula_for_competing_exits_passes_without_mortality(data):
    text = COMPETING.replace("Ill: rate_to_prob(a), Dead: rate_to_prob(b)", "Dead: b / (b + c) * (1 - exp(-(b + c)))")
    assert all(test["passed_as_built"] for test in data(text)["black_box"])


def test_tests_that_cannot_fail_are_left_out(data):
    assert not any("sums to 1" in test["name"] for test in data(CLEAN)["black_box"])


def test_each_reading_of_an_unsafe_fix_is_a_scenario(data, write):
    text = re.sub(r"([ab]): \{rate: (\S+), per: year", r"\1: {probability: \2, over: 5 years", COMPETING)
    text = re.sub(r"rate_to_prob\(([ab])\)", r"1 - (1 - \1)^(1/5)", text)
    found = data(text)
    (scenario,) = found["scenarios"]
    assert found["steps"] == []
    for basis in ("crude", "net"):
        declared = markovlint.run(write(text.replace("5 years", f"5 years, basis: {basis}")), corrected=True)
        assert costs(scenario["readings"][f"read as {basis}"]) == pytest.approx(costs(declared.strategies))


def test_coverage_counts_plain_numbers_and_silenced_findings(data, report):
    text = FLIPS.replace("p_progress * hr", "0.3").replace("/ 3", "/ 3  # markovlint: ignore[linear-rescaling] as sent")
    found = data(text)["coverage"]
    assert (found["read"], found["plain"]) == (["Progressed to Dead"], ["Stable to Progressed"])
    assert [one["reason"] for one in found["silenced"]] == ["as sent"]
    assert "Judged: 1 of 2 transitions" in report(text, "text")


def test_invalid_draws_are_counted_even_without_outcomes(data):
    text = two_states(
        "p * rr", p="{probability: 0.5, over: 1 year}", rr="{relative_risk: 1.9, over: 1 year, ci: [1.5, 2.4]}"
    )
    found = data(text, 400)
    assert 0.2 < found["built"]["invalid_draws"] / found["draws"] < 0.45


def test_a_model_without_outcomes_says_what_it_lacks(report):
    text = report(two_states("0.1"))
    assert re.findall(r"(?m)^## (\d+)", text) == list(map(str, range(1, 11)))
    assert all(words in text for words in ("a time horizon", "how cycles are counted", "totals that were submitted"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("format", ["text", "markdown", "html", "json"])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("p_die / 3", "p_die / 0"),
        ("c_drug: 8500", "c_drug: 1/0"),
        ("1000 + c_drug", "1/0"),
        ("utility: 0.5", "utility: -1/0"),
    ],
)
def test_a_division_by_zero_prints_no_nan(old, new, format, report):
    text = report(FLIPS.replace(old, new), format, psa=20)
    assert not re.search(r"(?i)\bnan\b", text)
    assert format == "json" or "support no decision" in " ".join(text.split())


def test_a_cost_that_is_no_number_is_not_blamed_on_the_rows(report):
    text = report(FLIPS.replace("c_drug: 8500", "c_drug: 1/0"), psa=20)
    assert "A total of Drug is no number" in text and "That cannot be told" in text
    assert "impossible probabilities" not in text and "may not be the submitted model" not in text


@pytest.mark.parametrize("psa", [0, 1000])
def test_a_finding_that_a_correction_removes_is_not_in_the_results(psa, report):
    q, smr = "{probability: 0.33, over: 1 year}", "{hazard_ratio: 2.7, ci: [2.3, 3.2]}"
    text = report(two_states("q * smr", q=q, smr=smr), psa=psa)
    assert "Rule: psa-out-of-range" in text and "[Finding 1](#finding-1) is gone once the corrections are made" in text
    assert "still in the results" not in text


@pytest.mark.parametrize("psa", [0, 1000])
def test_a_finding_that_outlasts_the_corrections_is_in_the_results(psa, report):
    rr = "{relative_risk: 1.4, ci: [1, 2]}"
    text = FLIPS.replace("p_progress * hr", "p_progress * rr * 2").replace("  hr: 1\n", f"  hr: 1\n  rr: {rr}\n")
    assert "psa-out-of-range" in (text := report(text, psa=psa)) and "still in the results" in text


def test_the_working_lets_people_die_after_their_move(report):
    text = report(COMPETING.replace("cost: 900}", "cost: 900, holds: survivors}"))
    alive = (1 - math.exp(-0.3)) * math.exp(-0.1)
    assert f"Moved to Ill, and alive at the end: 0.3 / 0.3 * (1 - exp(-0.3)) * exp(-0.1) = {alive:.6g}" in text
    assert f"Dead {1 - math.exp(-0.1):.6g}" in text
