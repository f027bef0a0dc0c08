"""`check` says what it judged and what it passed over, so that silence is never taken for approval."""

import json
import shutil
import zipfile
from xml.etree import ElementTree

import pytest

from helpers import EXAMPLES, two_states

RISK = "{probability: 0.6, over: 3 years}"
PLAIN = two_states("0.6 / 3")
CLEAN = two_states("rescale_prob(p)", p=RISK)
MIXED = """\
markovlint: 1
cycle: 1 year
within_cycle: single
states: [Well, Ill, Worse, Dead]
inputs:
  p: {probability: 0.1, over: 1 year}
transitions:
  Well: {Well: rest, Ill: p, Dead: 0}
  Ill: {Worse: 0.2}
  Worse: {Dead: sqrt(p)}
"""


def transitions(cli, *arguments):
    return json.loads(cli("check", *arguments, "--format", "json").out)["coverage"][0]["transitions"]


@pytest.fixture
def workbook(tmp_path):
    return shutil.copy(EXAMPLES / "workbook.xlsx", tmp_path / "book.xlsx")


@pytest.mark.parametrize("format", ["text", "concise", "github", "markdown"])
@pytest.mark.parametrize("flags", [[], ["--fix"]])
def test_nothing_judged_is_no_all_clear(format, flags, cli, write):
    outcome = cli("check", write(PLAIN), "--format", format, *flags)
    assert outcome.status == 0
    assert "No findings in 1 model, but 0 of 1 transition could be judged." in outcome.out
    assert "1 is a plain number (Alive to Dead). To have it judged, declare" in outcome.out


def test_junit_skips_and_sarif_notes_a_model_that_was_not_judged(cli, write):
    write(PLAIN, "a.markov.yaml"), write(CLEAN, "b.markov.yaml")
    suites = ElementTree.fromstring(cli("check", "--format", "junit").out.encode())
    assert [suite.get("skipped") for suite in suites] == ["1", "0"]
    (invocation,) = json.loads(cli("check", "--format", "sarif").out)["runs"][0]["invocations"]
    assert "Alive to Dead in a.markov.yaml" in invocation["toolExecutionNotifications"][0]["message"]["text"]


def test_following_the_advice_gets_the_transition_judged(cli, write):
    declaration = cli("check", write(PLAIN)).out.split("`p: ")[1].split("`")[0]
    outcome = cli("check", write(two_states("p", p=declaration)))
    assert outcome.out == "No findings in 1 model (1 of 1 transition judged).\n"


def test_check_and_audit_count_alike(cli, write):
    path = write(MIXED)
    assert transitions(cli, path) == {
        "total": 3,
        "judged": 1,
        "plain": ["Ill to Worse"],
        "unreadable": ["Worse to Dead"],
    }
    audited = json.loads(cli("audit", path, "--format", "json").out)["coverage"]
    assert [audited[key] for key in ("read", "plain", "unreadable")] == [
        ["Well to Ill"],
        ["Ill to Worse"],
        ["Worse to Dead"],
    ]


@pytest.mark.parametrize("cell", ["{rate: 0.1, per: year}", "{rate: 50, per: 1000 person-years}"])
def test_a_declared_rate_is_judged(cell, cli, write):
    found = transitions(cli, write(two_states(cell)))
    assert (found["judged"], found["total"]) == (1, 1)


@pytest.mark.parametrize(("others", "judged"), [("After", 1), ("Event", 0)])
def test_a_proportion_is_judged_only_where_nobody_stays(others, judged, cli, write):
    model = "markovlint: 1\ncycle: 1 year\nstates: [Event, After, Dead]\ninputs: {fatal: {proportion: 0.2}}\n"
    found = transitions(cli, write(f"{model}transitions:\n  Event: {{Dead: fatal, {others}: rest}}\n"))
    assert (found["judged"], found["total"]) == (judged, 1)


def test_a_split_by_the_clock_is_a_plain_number(cli, write):
    model = "markovlint: 1\ncycle: 1 year\nhorizon: 3 years\nstates: [Event, After, Dead]\ntransitions:\n"
    path = write(f"{model}  Event: {{Dead: cycle_number / 10, After: rest}}\n")
    assert transitions(cli, path)["plain"] == ["Event to Dead"]


def test_a_folder_search_names_the_workbook_that_it_passed_over(cli, write, workbook):
    write(CLEAN), write(b"", "~$book.xlsx")
    outcome = cli("check", "--format", "json")
    assert outcome.status == 0
    assert "1 workbook was not checked: book.xlsx. Name a workbook to `markovlint check`" in outcome.err
    assert json.loads(outcome.out)["unchecked_workbooks"] == ["book.xlsx"]
    assert "1 workbook was not checked" in cli("check", "--format", "markdown").out


@pytest.mark.parametrize(("arguments", "status"), [(["book.xlsx", "--skip-unused-tables"], 0), (["."], 2)])
def test_a_workbook_alone_is_not_passed_in_silence(arguments, status, cli, workbook):
    outcome = cli("check", *arguments, "--format", "markdown")
    assert outcome.status == status
    assert "1 workbook was not checked" in outcome.err
    assert "No model was checked." in outcome.out


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("book.markov.yaml", "markovlint: 1\nworkbook: book.xlsx\ncycle: 1 year\n"),
        ("reader.markov.yaml", two_states("q", q="{probability: {file: book.xlsx, by: age}, over: 1 year}")),
        ("markovlint.toml", 'exclude = ["book.xlsx"]'),
    ],
    ids=["a file beside it", "a table", "excluded"],
)
def test_a_workbook_that_is_accounted_for_is_not_mentioned(name, text, cli, write, workbook):
    write(CLEAN), write(text, name)
    assert cli("check").err == cli("check", workbook, "--skip-unused-tables", "--force-exclude").err == ""


def test_a_workbook_is_told_how_to_declare_its_cells(cli, workbook):
    with zipfile.ZipFile(EXAMPLES / "workbook.xlsx") as old, zipfile.ZipFile(workbook, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"Three-year risk of death when ill", b"From the registry"))
    outcome = cli("check", workbook)
    assert "(2 of 3 transitions judged)" in outcome.out
    assert "a model file beside the workbook" in outcome.out
    assert outcome.err == ""
