"""Folder searches and hooks find R models, and an upgrade does not make a repository fail."""

import json
import os
import subprocess
import sys

import pytest

import markovlint
from helpers import ROOT, two_states
from r_scripts import COHORT, COMMENTED, INPUTS, RIGHT, WRONG

HOOK = ("check", "--skip-unused-tables", "--force-exclude")
NOT_MODELS = {
    "plot.R": "plot(1:10)\n",
    "words.R": "# a Markov cohort\nx <- 1\n",
    "broken.R": "cohort <- (((\n",
    "notes.Rmd": "# Survival\n\n```{r}\nsummary(cars)\n```\n",
    "binary.R": b"\xff\xfe\x00",
}


@pytest.fixture
def gated(write, tmp_path):
    """A repository that checked a model file before it upgraded."""
    (tmp_path / ".git").mkdir()
    write(two_states("0.1"), "models/old.markov.yaml")
    return write(WRONG, "r/model.R")


def as_json(cli, *arguments):
    return json.loads(cli(*arguments, "--format", "json").out)


def files_of(report, key="findings"):
    return [one["file"] for one in report[key]]


@pytest.mark.parametrize("call", [("check",), (*HOOK, "model.R", *NOT_MODELS)])
def test_other_r_files_are_passed_over_in_silence(cli, write, call):
    write(WRONG, "model.R")
    alone = cli("check", "model.R")
    for name, text in NOT_MODELS.items():
        write(text, name)
    assert cli(*call) == alone
    assert alone.status == 1 and "in 1 model" in alone.out


def test_no_model(cli, write):
    for name, text in NOT_MODELS.items():
        write(text, name)
    outcome = cli("check")
    assert outcome.status == 2 and "no R script runs one" in outcome.err
    outcome = cli(*HOOK, *NOT_MODELS)
    assert (outcome.status, outcome.out, outcome.err) == (0, "", "")
    outcome = cli("check", "words.R")
    assert outcome.status == 1 and "no cohort model" in outcome.out


def test_the_reader_is_not_imported_for_other_code(write, tmp_path):
    write("plot(1:10)\n", "plot.R")
    program = "import markovlint, sys; markovlint.check('.'); sys.exit('markovlint.sources.r.reading' in sys.modules)"
    write(two_states("0.1"))
    environment = os.environ | {"PYTHONPATH": str(ROOT / "src")}
    assert subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=environment, check=False).returncode == 0


def test_a_script_that_declares_nothing_loads_neither_pydantic_nor_yaml():
    program = (
        "import markovlint, sys; markovlint.check(sys.argv[1]); sys.exit(len({'pydantic', 'yaml'} & {*sys.modules}))"
    )
    command = [sys.executable, "-c", program, ROOT / "examples" / "r" / "base.R"]
    assert subprocess.run(command, env=os.environ | {"PYTHONPATH": str(ROOT / "src")}, check=False).returncode == 0


@pytest.mark.parametrize("call", [("check",), (*HOOK, "model.R", "inputs.R"), ("check", "model.R", ".")])
def test_each_script_is_followed_once(cli, write, monkeypatch, call):
    from markovlint.sources.r import reading

    write(INPUTS, "inputs.R")
    write('source("inputs.R")\n' + COHORT, "model.R")
    read, original = [], reading.read_script
    monkeypatch.setattr(reading, "read_script", lambda path, how: read.append(path.name) or original(path, how))
    cli(*call, "--select", "row-sum")
    assert read.count("model.R") == 1


@pytest.mark.parametrize("call", [("check",), ("check", "r"), (*HOOK, "r/model.R")])
@pytest.mark.parametrize("format", ["text", "concise"])
def test_a_script_that_was_not_asked_for_is_shown_and_does_not_count(cli, gated, call, format):
    outcome = cli(*call, "--format", format, "--fail-on", "note", "--fix")
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out.index("r/model.R:") < outcome.out.index("not count") < outcome.out.index("`scripts = true`")
    assert "--fix" not in outcome.out
    assert gated.read_text() == WRONG


@pytest.mark.parametrize("format", ["json", "sarif", "junit", "github", "gitlab", "markdown"])
def test_gates_do_not_see_its_findings(cli, gated, format):
    rule = markovlint.check(gated)[0].rule
    outcome = cli("check", "--format", format)
    assert outcome.status == 0 and rule not in outcome.out
    assert "1 R model was passed over: r/model.R" in outcome.err
    assert ("r/model.R" in outcome.out) == (format in ("json", "sarif", "markdown"))


def test_nor_do_the_baseline_a_patch_and_python(cli, gated, tmp_path):
    assert as_json(cli, "check")["unchecked_scripts"] == ["r/model.R"]
    cli("check", "--update-baseline")
    assert json.loads((tmp_path / "markovlint-baseline.json").read_text())["findings"] == []
    outcome = cli("check", "--diff")
    assert (outcome.status, outcome.out) == (0, "") and "not count" in outcome.err
    assert markovlint.check(tmp_path) == []


@pytest.mark.parametrize("call", [("check",), (*HOOK, "r/model.R")])
@pytest.mark.parametrize("way", ["setting", "comment", "no model file"])
def test_ways_to_count(cli, gated, write, tmp_path, call, way):
    if way == "setting":
        write("scripts = true\n", "markovlint.toml")
    elif way == "comment":
        write(COMMENTED, "r/model.R")
    else:
        (tmp_path / "models/old.markov.yaml").unlink()
    assert cli(*call).status == 1
    assert as_json(cli, *call)["unchecked_scripts"] == []
    assert markovlint.check(tmp_path) == markovlint.check(gated) != []


def test_the_settings_can_leave_scripts_unread(cli, gated, write):
    write(COMMENTED, "r/model.R")
    for settings in ("scripts = false\n", 'exclude = ["r"]\n'):
        write(settings, "markovlint.toml")
        for call in (("check",), (*HOOK, "r/model.R")):
            outcome = cli(*call)
            assert outcome.status == 0 and "model.R" not in outcome.out + outcome.err
        assert cli("check", "r/model.R").status == 1
    write('scripts = "yes"\n', "markovlint.toml")
    assert "scripts = true or scripts = false" in cli("check").err


def test_a_wrong_comment_is_reported(cli, gated, write):
    write("# markovlint: cicle 1 year\n" + RIGHT, "r/model.R")
    outcome = cli("check")
    assert outcome.status == 1 and "`cicle`" in outcome.out


def test_a_script_that_only_sources_a_model_repeats_no_finding(cli, write):
    write(WRONG, "model.R")
    alone = as_json(cli, "check")["findings"]
    write('source("model.R")\n', "all.R")
    for call in (("check",), ("check", "all.R", "model.R"), (*HOOK, "model.R")):
        assert files_of(as_json(cli, *call)) == [one["file"] for one in alone]


def test_nor_any_fix(cli, write):
    write(COMMENTED, "model.R")
    patch = cli("check", "--diff").out
    write('source("model.R")\n', "all.R")
    assert cli("check", "--diff").out == patch != ""
    assert cli("check", "--fix").status == 0


@pytest.fixture
def parts(write):
    write("risk\n0.6\n", "data/risks.csv")
    write('source("R/inputs.R")\n' + COHORT, "model.R")
    write(RIGHT + "# Unlike inputs.R, this has no risks.csv.\n", "other.R")
    inputs = COMMENTED.removesuffix(COHORT).replace("0.6", 'read.csv("data/risks.csv")$risk')
    return write(inputs, "R/inputs.R")


@pytest.mark.parametrize("call", [(*HOOK, "R/inputs.R"), (*HOOK, "data/risks.csv"), ("check", "data/risks.csv")])
def test_a_helper_or_a_table_stands_for_the_models_that_read_it(cli, parts, call):
    assert files_of(as_json(cli, *call), "coverage") == ["model.R"]
    assert cli(*call).status == 1


def test_a_table_that_is_only_mentioned_is_unused(cli, write):
    write("risk\n0.6\n", "risks.csv")
    write(RIGHT + "# risks.csv\n", "model.R")
    assert cli("check", "risks.csv").status == 2
    assert cli(*HOOK, "risks.csv").out == ""


def test_a_workbook_that_a_script_reads_is_not_passed_over(cli, write, tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "risks.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["risk", 0.6])
    write(WRONG.replace("0.6", 'readxl::read_excel("risks.xlsx")$risk'), "model.R")
    for call in (("check",), (*HOOK, "risks.xlsx")):
        report = as_json(cli, *call)
        assert (files_of(report, "coverage"), report["unchecked_workbooks"]) == (["model.R"], [])


def test_a_hook_fixes_only_the_files_that_it_named(cli, parts):
    before = parts.read_text()
    outcome = cli(*HOOK, "--fix", "model.R")
    assert outcome.status == 1 and "model.R was not fixed, since its fix would change R/inputs.R" in outcome.err
    assert parts.read_text() == before
    assert cli(*HOOK, "--fix", "R/inputs.R").status == 0
    assert parts.read_text() != before


def test_a_baseline_knows_the_findings_of_a_sourced_file(cli, parts, write, tmp_path):
    baseline, saved = tmp_path / "markovlint-baseline.json", []
    for paths in (["."], ["."], ["model.R"]):
        assert cli("check", *paths, "--update-baseline").status == 0
        saved.append(baseline.read_text())
    assert len(set(saved)) == 1 and "R/inputs.R" in saved[0]
    write(RIGHT.removesuffix(COHORT), "R/inputs.R")
    assert "gone" in cli("check", "--baseline", baseline).err
