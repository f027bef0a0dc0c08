"""The commands other than a search, on R scripts."""

import json

import pytest

from helpers import two_states
from r_scripts import COHORT, RIGHT, WRONG


@pytest.fixture
def repository(write, git_commit):
    write("risk\n0.1\n", "data/risks.csv")
    write('p_die <- read.csv("data/risks.csv")$risk\n', "R/inputs.R")
    write('source("R/inputs.R")\n' + COHORT, "model.R")
    write(RIGHT + "# not from risks.csv\n", "other.R")
    write("plot(1)  # the cohort\n", "plot.R")
    git_commit()


def changes(cli, status=0):
    outcome = cli("diff", "HEAD", "--format", "json")
    assert outcome.status == status, outcome.err
    return json.loads(outcome.out)


@pytest.mark.parametrize("folder", [".", "R"])
@pytest.mark.parametrize(("name", "text"), [("data/risks.csv", "risk\n0.2\n"), ("R/inputs.R", "p_die <- 0.2\n")])
def test_diff_reads_every_file_at_the_revision(cli, repository, write, tmp_path, monkeypatch, folder, name, text):
    write(text, name)
    monkeypatch.chdir(tmp_path / folder)
    one = json.loads(cli("diff", "HEAD", "model.R" if folder == "." else "../model.R", "--format", "json").out)
    assert changes(cli)["models"] == [one]
    assert {(move["before"], move["after"]) for move in one["probabilities"]["moves"]} == {(0.1, 0.2), (0.9, 0.8)}


def test_diff_names_added_and_deleted_models_alone(cli, repository, write, tmp_path):
    write("plot(2)  # the cohort\n", "plot.R")
    assert cli("diff", "HEAD").out == "No model has changed since HEAD.\n"
    (tmp_path / "other.R").rename(tmp_path / "new.R")
    found = changes(cli)
    assert (found["added"], found["deleted"], found["models"]) == (["new.R"], ["other.R"], [])
    write("scripts = false\n", "markovlint.toml")
    assert not changes(cli)["changed"]


def test_a_script_that_lost_its_model_fails_a_diff_only_if_it_counts(cli, repository, write):
    write(RIGHT + "(((\n", "other.R")
    assert [one["file"] for one in changes(cli, status=1)["not_compared"]] == ["other.R"]
    write(two_states("0.1"))
    assert [one["file"] for one in changes(cli)["not_compared"]] == ["other.R"]


def test_diff_sees_a_deleted_table(cli, repository, tmp_path):
    (tmp_path / "data/risks.csv").unlink()
    found = json.loads(cli("diff", "HEAD", "--format", "json").out)
    assert found["changed"] and len(found["models"] + found["not_compared"]) == 1


@pytest.mark.parametrize("command", [("check",), ("check", "model.R"), ("audit", "model.R", "--format", "text")])
@pytest.mark.parametrize("name", ["model.R", "other.R", "R/inputs.R", "data/risks.csv"])
def test_a_report_replaces_no_model_and_nothing_that_it_reads(cli, repository, tmp_path, command, name):
    before = (tmp_path / name).read_bytes()
    outcome = cli(*command, "--output", name)
    assert outcome.status == 2 and "would overwrite" in outcome.err
    assert (tmp_path / name).read_bytes() == before


def test_export_replaces_its_own_output_and_a_search_passes_over_it(cli, write, tmp_path):
    for text in (RIGHT, RIGHT.replace("0.6", "0.5")):
        write(text, "model.R")
        assert cli("export", "model.R", "--output", "matrix.R").status == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["matrix.R", "model.R"]
    assert "in 1 model" in cli("check").out
    assert cli("export", "model.R", "--output", "model.R").status == 2


@pytest.mark.parametrize("command", [("init", "new.R"), ("import", "model.R", "--output", "new.Rmd")])
def test_a_model_file_is_not_given_the_name_of_a_script(cli, write, tmp_path, command):
    write(RIGHT, "model.R")
    assert cli(*command).status == 2
    assert not list(tmp_path.glob("new.*"))


@pytest.mark.parametrize("command", [("check",), ("matrix",), ("audit",), ("import",), ("diff", "model.R")])
def test_only_the_cycle_length_applies_to_a_script(cli, write, command):
    write(RIGHT, "model.R")
    outcome = cli(*command, "model.R", "--cycle-length", "1 year", "--trace", "A!B2:C9", "--matrix", "A!B2:C3")
    idle = [line.split()[1] for line in outcome.err.splitlines() if "has no effect" in line]
    assert idle == ["--trace", "--matrix"]


def test_check_says_what_a_script_does_that_was_not_followed(cli, write):
    write(RIGHT.replace("0.6", "rbeta(1, 60, 40)"), "model.R")
    assert "draws its inputs at random" in cli("check", "model.R").out
    assert json.loads(cli("check", "model.R", "--format", "json").out)["coverage"][0]["remarks"]


@pytest.mark.parametrize("script", [RIGHT, RIGHT.replace("Dead", "Stopped").replace("c(0.8, 0)", "c(0.8, 0.6)")])
def test_an_import_gives_the_totals_of_the_script(cli, write, script):
    write(script, "model.R")
    assert cli("import", "model.R", "--cycle-length", "1 year", "--output", "model.markov.yaml").status == 0
    ours, theirs = (json.loads(cli("run", name, "--format", "json").out) for name in ("model.markov.yaml", "model.R"))
    for key in ("cost", "qalys"):
        assert ours["strategies"][0][key] == pytest.approx(theirs["strategies"][0][key], rel=1e-12)


@pytest.mark.parametrize("command", [("check",), ("run",), ("audit", "--format", "markdown"), ("matrix", "--formulas")])
def test_a_script_is_not_called_a_workbook(cli, write, command):
    write(WRONG, "model.R")
    outcome = cli(*command, "model.R")
    assert outcome.out and "workbook" not in outcome.out + outcome.err
