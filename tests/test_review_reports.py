"""Reports that must not mislead a reviewer, or cost them a file."""

import hashlib
import json
import re

import pytest

from helpers import EXAMPLES

FLIPS = (EXAMPLES / "decision-flips.markov.yaml").read_text()
RULE = "hazard-ratio-on-probability"


@pytest.fixture
def audit(cli, write):
    def audit(text: str) -> tuple[str, dict]:
        call = ("audit", write(text), "--psa", 0)
        return " ".join(cli(*call).out.split()), json.loads(cli(*call, "--format", "json").out)

    return audit


@pytest.mark.parametrize("name", ["other.markov.yaml", "other.yaml", "book.xlsx"])
@pytest.mark.parametrize(
    "call", ["check M --output", "audit M --format text --output", "run M --trace", "diff M M --output"]
)
def test_a_report_replaces_no_model(cli, write, call, name):
    model, other = write(FLIPS), write(FLIPS, name)
    outcome = cli(*(model if word == "M" else word for word in call.split()), other)
    assert (outcome.status, other.read_text()) == (2, FLIPS)
    assert "would overwrite" in outcome.err


def test_a_report_replaces_an_earlier_one(cli, write):
    for _ in range(2):
        assert cli("audit", write(FLIPS), "--psa", 0, "--output", "report.json").status == 0


@pytest.mark.parametrize(
    "text",
    [
        FLIPS.replace("p_progress * hr", f"p_progress * hr  # markovlint: ignore[{RULE}] agreed"),
        FLIPS + f"lint: {{ignore: [{RULE}]}}\n",
        FLIPS + f"lint: {{ignore: [{RULE}, linear-rescaling]}}\n",
    ],
)
def test_silencing_does_not_reverse_the_verdict(audit, text):
    said, data = audit(text)
    assert "Correcting the silenced findings would change the decision" in said
    assert "31,166" in said
    assert "No findings" not in said
    assert data["verdict"]["silenced"]["error"] + data["verdict"]["findings"]["error"] == 2
    assert data["verdict"]["silenced_change_decision"] is True


def test_the_record_has_the_settings(audit, write):
    settings = write('warn_above = "2%"\n', "markovlint.toml")
    assert audit(FLIPS)[1]["hashes"]["markovlint.toml"] == hashlib.sha256(settings.read_bytes()).hexdigest()


def test_an_impossible_probability_leads_the_verdict(audit):
    said, data = audit(FLIPS.replace("p_die / 3", "1.2"))
    assert "not checked. The results rest on numbers that are no probabilities, in Progressed" in said
    assert "best strategy" not in said.lower()
    assert data["verdict"]["decision_changes"] is None


def test_a_finding_says_how_it_was_graded(audit):
    said, _ = audit(FLIPS)
    assert "should be 0.3306. Graded by a size of 29.4%." in said
    assert "capped" not in said
    added = FLIPS.replace("p_die / 3", "a + b").replace(
        "  hr: 1\n",
        "  hr: 1\n  a: {probability: 0.3, over: 1 year, basis: net}\n"
        "  b: {probability: 0.4, over: 1 year, basis: net}\n",
    )
    assert "Graded by a size of 20.7%. This rule is capped at a warning." in audit(added)[0]


def test_a_workbook_is_cited_by_cell(cli):
    said = " ".join(cli("audit", EXAMPLES / "workbook.xlsx", "--format", "markdown").out.split())
    assert not re.search(r"\bline \d", said)
    assert "(error, Inputs!B5)" in said


def test_a_gap_has_a_size(audit):
    assert "no +6498 (+13%)" in audit(FLIPS.replace("56498", "50000"))[0]


def test_identical_strategies_tie(audit):
    said, data = audit(FLIPS.replace("  Usual care: {}\n", "  Usual care: {}\n  Same: {}\n"))
    assert "a tie between Usual care and Same once corrected" in said
    assert data["verdict"]["ties"] == {"corrected": ["Usual care", "Same"]}


@pytest.mark.parametrize(("value", "stayed"), [("0.2333333333333333", True), ("0.2333", True), ("0.3306", False)])
def test_a_pasted_value_is_no_correction(cli, write, value, stayed):
    new = write(FLIPS.replace("p_die / 3", value), "new.markov.yaml")
    said = " ".join(cli("diff", write(FLIPS), new).out.split())
    assert ("unchanged and can no longer be checked" in said, "Gone:" in said) == (stayed, not stayed)


@pytest.mark.parametrize(("price", "changed"), [("8500", False), ("100", True)])
def test_a_renamed_strategy_is_still_the_best(cli, write, price, changed):
    new = write(FLIPS.replace("Drug:", "Pill:").replace("8500", price), "new.markov.yaml")
    assert ("The best strategy changed" in cli("diff", write(FLIPS), new).out) == changed


def test_unused_nested_settings_are_mentioned(cli, write):
    write(FLIPS), write(FLIPS, "inner/model.markov.yaml")
    write('fail_on = "note"\nbaseline = "accepted.json"\n', "inner/markovlint.toml")
    err = cli("check").err
    assert "`fail_on` in inner" in err
    assert "`baseline` in inner" in err
    assert not cli("check", "--fail-on", "error", "--no-baseline").err


def test_a_baseline_needs_a_name_for_standard_input(cli):
    outcome = cli("check", "-", "--update-baseline")
    assert outcome.status == 2
    assert "--stdin-filename" in outcome.err
