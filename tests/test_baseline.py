"""A baseline accepts today's findings, and no others."""

import json
from pathlib import Path

import pytest

from helpers import two_states

WRONG = two_states("p / 3", p="{probability: 60%, over: 3 years}")
A, B, BASELINE = "models/a.markov.yaml", "models/b.markov.yaml", Path("ci/accepted.json")


@pytest.fixture(autouse=True)
def accepted(cli, write):
    write(r"baseline = 'ci\accepted.json'", "markovlint.toml")
    write("", str(BASELINE))
    write(WRONG, A)
    write(WRONG, B)
    assert cli("check", "--update-baseline").status == 0


def files() -> list[str]:
    return [entry["file"].removeprefix("../") for entry in json.loads(BASELINE.read_text())["findings"]]


@pytest.mark.parametrize("model", [WRONG, "# moved\n\n" + WRONG, WRONG.replace("60%", "50%")])
def test_the_same_moved_or_smaller_passes(model, cli, write):
    write(model, A)
    outcome = cli("check")
    assert (outcome.status, outcome.out, outcome.err) == (
        0,
        "No findings in 2 models (2 of 2 transitions judged). The baseline accepts 2.\n",
        "",
    )
    assert cli("check", "--no-baseline").status == 1


def test_a_new_finding_fails(cli, write):
    write(WRONG, "models/c.markov.yaml")
    outcome = cli("check", "--format", "json")
    assert outcome.status == 1
    assert {key: len(group) for key, group in json.loads(outcome.out).items()} == {
        "findings": 1,
        "fixed": 0,
        "accepted": 2,
        "coverage": 3,
        "unchecked_workbooks": 0,
        "unchecked_scripts": 0,
    }


def test_a_grown_finding_fails(cli, write):
    write(WRONG.replace("60%", "61%"), A)
    outcome = cli("check")
    assert outcome.status == 1
    assert "it has grown since the baseline, from 24" in outcome.out


def test_a_raised_severity_fails(cli):
    cli("check", "--update-baseline", "--error-above", "50%")
    assert "where it was a warning" in cli("check").out


def test_a_finding_that_is_gone_is_mentioned(cli, write):
    write(two_states("0.1"), A)
    assert "1 accepted finding is gone" in cli("check").err
    assert cli("check", B).err == cli("check", "--select", "row-sum").err == ""


@pytest.mark.parametrize("folder", ["models", "ci", ".."])
def test_from_another_folder(folder, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(folder)
    assert cli("check", tmp_path / A, tmp_path / B).status == 0


def test_a_partial_update_keeps_the_rest(cli, write):
    write(two_states("0.1"), A)
    cli("check", "--update-baseline", "--select", "row-sum")
    cli("check", "--update-baseline", B)
    assert files() == [A, B]
    cli("check", "--update-baseline", A)
    assert files() == [B]
    Path(B).unlink()
    cli("check", "--update-baseline", A)
    assert files() == []


def test_an_opt_in_rule_that_did_not_run_keeps_its_entries(cli):
    BASELINE.write_text(BASELINE.read_text().replace("linear-rescaling", "psa-out-of-range", 1))
    assert "gone" not in cli("check", "--update-baseline").err
    assert files() == [A, A, B]


def test_an_invalid_model_is_not_accepted_and_loses_no_entry(cli, write):
    write("states: [", A)
    assert cli("check", "--update-baseline").status == 1
    assert files() == [A, B]


def test_a_baseline_as_windows_writes_it(cli):
    BASELINE.write_bytes(BASELINE.read_text().replace("/", "\\\\").replace("\n", "\r\n").encode("utf-16"))
    assert cli("check").status == 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("{", "<<<<<<<"), "not valid JSON"),
        (("markovlint_", ""), "it lacks"),
        (('"size": ', '"size": NaN, "x": '), "finding 1 needs"),
    ],
)
def test_a_broken_baseline_is_refused_and_kept(change, cause, cli):
    BASELINE.write_text(broken := BASELINE.read_text().replace(*change))
    for outcome in (cli("check"), cli("check", "--update-baseline")):
        assert outcome.status == 2
        assert cause in outcome.err
    assert BASELINE.read_text() == broken


@pytest.mark.parametrize(
    "options",
    [
        ["--output", BASELINE],
        ["--output", "markovlint.toml"],
        ["--diff", "--update-baseline"],
        ["--no-baseline", "--update-baseline"],
        ["--baseline", "missing.json"],
    ],
)
def test_wrong_calls(options, cli):
    assert cli("check", *options).status == 2
    assert cli("check").status == 0
