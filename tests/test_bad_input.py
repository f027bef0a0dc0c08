"""Bad input gets a finding with a place and a suggestion, or a plain refusal. Never a traceback."""

import json
import os
import random

import pytest

import markovlint
from helpers import EXAMPLES, labels, two_states

MODEL = """\
markovlint: 1
cycle: 1 year
states: [Healthy, Ill, Dead]
inputs:
  p_ill: {probability: 0.2, over: 1 year}
  r_die: {rate: 0.1, per: year}
transitions:
  Healthy:
    Healthy: rest
    Ill: p_ill
  Ill:
    Dead: rate_to_prob(r_die)
"""
WRONG = two_states("p / 3", p="{probability: 0.6, over: 3 years}")

# name: text of MODEL, what replaces it, the line of the problem, and a word that the advice must have
SLIPS = {
    "misspelt key": ("inputs:", "horizn: 5 years\ninputs:", 4, "horizon"),
    "misspelt kind": ("{probability:", "{probabilty:", 5, "probability"),
    "misspelt state in a cell": ("    Ill: p_ill", "    Il: p_ill", 10, "Ill"),
    "misspelt state of a row": ("  Ill:\n", "  ill:\n", 11, "Ill"),
    "misspelt input": ("Ill: p_ill", "Ill: p_il", 10, "p_ill"),
    "misspelt function": ("rate_to_prob(", "rate_to_porb(", 12, "rate_to_prob"),
    "misspelt unit": ("cycle: 1 year", "cycle: 1 yeer", 2, "year"),
    "misspelt choice": ("inputs:", "within_cycle: singel\ninputs:", 4, "single"),
    "misspelt basis": ("over: 1 year}", "over: 1 year, basis: cruda}", 5, "crude"),
    "misspelt rule": ("inputs:", "lint: {ignore: [multistep]}\ninputs:", 4, "multi-step"),
    "misspelt input in a strategy": ("inputs:", "strategies: {A: {}, B: {p_il: 0.1}}\ninputs:", 4, "p_ill"),
    "future format": ("markovlint: 1", "markovlint: 2", 1, "1"),
    "cycle without a unit": ("cycle: 1 year", "cycle: 1", 2, "year"),
    "cycle of nothing": ("cycle: 1 year", "cycle: 0 years", 2, ""),
    "negative cycle": ("cycle: 1 year", "cycle: -1 year", 2, ""),
    "cycle in cycles": ("cycle: 1 year", "cycle: 2 cycles", 2, "cycle"),
    "probability without a period": (", over: 1 year", "", 5, "over"),
    "probability over no time": ("over: 1 year", "over: 0 years", 5, ""),
    "rate without a period": (", per: year", "", 6, "per"),
    "two kinds at once": ("{rate: 0.1,", "{rate: 0.1, hazard_ratio: 2,", 6, "hazard_ratio"),
    "state named twice": ("Ill, Dead]", "Ill, Dead, Ill]", 3, "Ill"),
    "repeated cell": ("    Ill: p_ill\n", "    Ill: p_ill\n    Ill: 0.1\n", 11, "Ill"),
    "repeated input": ("transitions:", "  p_ill: 0.3\ntransitions:", 7, "p_ill"),
    "two rests": ("Ill: p_ill", "Ill: rest", 10, "rest"),
    "empty cell": ("Ill: p_ill", "Ill:", 10, ""),
    "list in a cell": ("Ill: p_ill", "Ill: [0.1, 0.2]", 10, ""),
    "decimal comma": ("Ill: p_ill", "Ill: 0,2", 10, ""),
    "open bracket": ("prob(r_die)", "prob(r_die", 12, ")"),
    "dangling operator": ("Ill: p_ill", "Ill: p_ill *", 10, ""),
    "missing operator": ("Ill: p_ill", "Ill: 2 p_ill", 10, ""),
    "no arguments": ("prob(r_die)", "prob()", 12, "rate_to_prob"),
    "too many arguments": ("Ill: p_ill", "Ill: exp(p_ill, 2)", 10, "exp"),
    "code for a formula": ("Ill: p_ill", "Ill: p_ill.__class__('x')", 10, ""),
    "comma in braces": ("rate_to_prob(r_die)", "{rate: max(r_die, r_die)}", 12, "quot"),
    "plain number as a rate": ("rate_to_prob(r_die)", "{rate: 0.1}", 12, "per"),
    "input that needs itself": ("transitions:", "  loop: loop + 1\ntransitions:", 7, "loop"),
    "age without a start": ("Ill: p_ill", "Ill: p_ill * age / 100", 10, "start_age"),
    "tab for indentation": ("    Ill: p_ill", "\tIll: p_ill", 10, ""),
    "unknown alias": ("Ill: p_ill", "Ill: *p_ill", 10, ""),
}


def advice(finding) -> str:
    return f"{finding.message} {finding.help or ''}"


def assert_invalid(findings):
    assert set(labels(findings)) == {"invalid-model:error"}
    assert all(finding.line >= 1 and finding.column >= 1 and finding.message for finding in findings)


@pytest.mark.parametrize("name", SLIPS)
def test_a_slip_is_one_finding_with_its_line_and_advice(name, write):
    old, new, line, word = SLIPS[name]
    findings = [f for f in markovlint.check(write(MODEL.replace(old, new))) if f.severity == "error"]
    assert_invalid(findings)
    assert [finding.line for finding in findings] == [line]
    assert word in advice(findings[0])


@pytest.mark.parametrize("quote", ["", "'", '"'])
def test_the_column_points_into_the_formula(quote, write):
    line = f"    Ill: {quote}0.5 * (1 - p_il){quote}"
    (finding,) = markovlint.check(write(MODEL.replace("    Ill: p_ill", line)))
    assert (finding.line, finding.column) == (10, line.index("p_il") + 1)


@pytest.mark.parametrize("key", ["markovlint", "cycle", "states"])
def test_a_missing_key_is_named(key, write):
    model = "".join(line for line in MODEL.splitlines(keepends=True) if not line.startswith(key))
    findings = markovlint.check(write(model))
    assert_invalid(findings)
    assert [key in advice(finding) for finding in findings] == [True]


def test_a_row_does_not_mix_rates_and_probabilities(write):
    findings = markovlint.check(write(MODEL.replace("    Healthy: rest", "    Dead: {rate: r_die}")))
    assert_invalid(findings)
    assert "rate" in advice(findings[0])


def test_all_of_a_files_problems_come_in_one_run(write):
    model = (
        MODEL.replace("1 year\n", "1 yeer\n")
        .replace("per: year", "per: year, sorce: Registry")
        .replace("Ill: p_ill", "Ill: p_il")
        .replace("Dead: rate_to_prob(r_die)", "Daed: 0.1\n    Healthy: 1 - (0.2")
    )
    findings = markovlint.check(write(model + "name: One\nname: Two\n"))
    assert_invalid(findings)
    assert [finding.line for finding in findings] == [2, 6, 10, 12, 13, 15]


NOT_MODELS = {
    "empty": b"",
    "only a comment": b"# to do\n",
    "a list": b"- Healthy\n- Dead\n",
    "prose": b"A model of illness\n",
    "a table": b"from,Healthy,Dead\nHealthy,0.9,0.1\n",
    "a workbook": b"PK\x03\x04\x14\x00\x06\x00\x08\x00\xff\xfe\x80",
    "cut short": b'{"markovlint": 1, "cycle": ',
    "two documents": f"{MODEL}---\n{MODEL}".encode(),
    "a merge conflict": MODEL.replace("  Ill:\n", "<<<<<<< HEAD\n  Ill:\n=======\n").encode(),
    "a control character": MODEL.replace("rest", "re\x00st").encode(),
    "a list as a key": MODEL.replace("    Ill:", "    [Ill, Dead]:").encode(),
    "no states": MODEL.replace("[Healthy, Ill, Dead]", "[]").encode(),
    "rows as a list": (MODEL.partition("transitions")[0] + "transitions: [[0.9, 0.1], [0, 1]]\n").encode(),
    "an alias inside itself": (MODEL + "description: &loop [*loop]\n").encode(),
    "deep nesting": (MODEL + "description: " + "[" * 3000 + "]" * 3000).encode(),
}


@pytest.mark.parametrize("name", NOT_MODELS)
def test_what_is_no_model_is_reported_and_left_whole(name, cli, write):
    path = write(NOT_MODELS[name])
    assert_invalid(markovlint.check(path))
    outcome = cli("check", path, "--fix", "--unsafe-fixes")
    assert outcome.status == 1
    assert "error[invalid-model]" in outcome.out
    assert path.read_bytes() == NOT_MODELS[name]


@pytest.mark.parametrize(
    "model",
    [
        pytest.param(two_states("(" * 3000 + "0.1" + ")" * 3000), id="deep brackets"),
        pytest.param(two_states(" + ".join(["0.0001"] * 3000)), id="a long sum"),
        pytest.param(two_states("x1500", x0="0.1", **{f"x{i + 1}": f"x{i}" for i in range(1500)}), id="a long chain"),
    ],
)
def test_a_huge_formula_is_read_or_refused(model, write):
    assert set(labels(markovlint.check(write(model)))) <= {"invalid-model:error"}


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("x", "{probability: 30, over: 1 year}"),
        ("rescale_prob(x)", "{probability: 120%, over: 2 years}"),
        ("x", "{events: 120, at_risk: 100, over: 1 year}"),
        ("x", "{events: 0, at_risk: 0, over: 1 year}"),
        ("{rate: x}", "{rate: -0.1, per: year}"),
        ("{rate: x}", "{rate: 1e999, per: year}"),
        ("{rate: x}", "{rate: 0/0, per: year}"),
        ("{rate: x}", "{events: 3, person_time: 0 years}"),
        ("apply_hr(0.1, x)", "{hazard_ratio: 0}"),
        ("apply_or(0.1, x)", "{odds_ratio: -2}"),
        ("0.1 * x", "{proportion: 1.5}"),
        ("x", "9^9^9^9"),
        ("x", "(-0.5)^0.5"),
    ],
)
def test_an_impossible_number_is_one_error(cell, value, cli, write):
    model = two_states(cell, x=value)
    path = write(model)
    assert labels(markovlint.check(path)) in (["out-of-range:error"], ["invalid-model:error"])
    assert cli("check", path, "--fix").status == 1
    assert path.read_text() == model


def test_a_damaged_model_never_crashes_and_a_fix_adds_no_error(seed, write):
    rng = random.Random(seed)
    pieces = [*"{}[]():,-*/^%#'\"\n 0é", "rest", "cycle", "null", "true", "1e400", "rate", " years", ""]
    for example in sorted(EXAMPLES.glob("*.markov.yaml")):
        text = example.read_text("utf-8").partition("\nmarkovlint")[2]
        for _ in range(4):
            at = rng.randrange(len(text))
            path = write(f"markovlint{text[:at]}{rng.choice(pieces)}{text[at + rng.choice([0, 1, 4]) :]}")
            print(path.read_text("utf-8"))
            findings = markovlint.check(path)
            assert all(finding.line >= 1 and finding.column >= 1 for finding in findings)
            errors = {f.rule for f in findings if f.severity == "error"}
            if "invalid-model" not in errors:
                assert {f.rule for f in markovlint.fix(path).remaining if f.severity == "error"} <= errors


def test_one_bad_file_does_not_stop_the_others(cli, write):
    write("states: [", "a.markov.yaml")
    fixable = write(WRONG, "b.markov.yaml")
    outcome = cli("check", "--format", "json")
    found = [(os.path.basename(f["file"]), f["rule"]) for f in json.loads(outcome.out)["findings"]]
    assert found == [("a.markov.yaml", "invalid-model"), ("b.markov.yaml", "linear-rescaling")]
    assert cli("check", "--fix").status == 1
    assert "rescale_prob(p)" in fixable.read_text()


def test_a_missing_file_does_not_stop_the_others(cli, write):
    outcome = cli("check", "absent.markov.yaml", write(WRONG))
    assert outcome.status == 2
    assert "absent.markov.yaml" in outcome.err
    assert "error[linear-rescaling]" in outcome.out


def test_select_does_not_hide_an_invalid_model(cli, write):
    outcome = cli("check", write("states: ["), "--select", "row-sum")
    assert outcome.status == 1
    assert "invalid-model" in outcome.out


@pytest.mark.parametrize("paths", [[], ["."], ["notes"]])
def test_a_path_with_no_model_in_it_is_an_error(paths, cli, write):
    write("a: 1\n", "notes/settings.yaml")
    outcome = cli("check", *paths)
    assert outcome.status == 2
    assert ".markov.yaml" in outcome.err


def test_an_empty_directory_is_an_error_beside_a_clean_model(cli, write, tmp_path):
    (tmp_path / "empty").mkdir()
    outcome = cli("check", write(two_states("0.1")), "empty")
    assert outcome.status == 2
    assert "empty" in outcome.err


@pytest.mark.parametrize(
    ("call", "word"),
    [
        ("check --select competing-risk", "competing-risks"),
        ("check --ignore rowsum", "row-sum"),
        ("check --fail-on fatal", "fatal"),
        ("check --format pdf", "pdf"),
        ("check --fixx", "--fix"),
        ("check --output absent/report.txt", "report.txt"),
        ("matrix absent.markov.yaml", "absent.markov.yaml"),
        ("matrix model.markov.yaml --strategy Drgu", "Drug"),
        ("matrix model.markov.yaml --cycle 0", "cycle"),
        ("explain row-summ", "row-sum"),
        ("init model.markov.yaml/inside.markov.yaml", "inside.markov.yaml"),
        ("chek", "chek"),
    ],
)
def test_a_wrong_call_exits_with_2_and_says_why(call, word, cli, write):
    write(MODEL + "strategies: {Usual: {}, Drug: {p_ill: 0.1}}\n")
    outcome = cli(*call.split())
    assert outcome.status == 2
    assert word in outcome.err


def test_matrix_shows_the_problems_of_an_invalid_model(cli, write):
    outcome = cli("matrix", write(MODEL.replace("Ill: p_ill", "Ill: p_il")))
    assert outcome.status in (1, 2)
    assert "model.markov.yaml:10:10" in outcome.out + outcome.err


def test_the_api_raises_its_own_errors(write, tmp_path):
    with pytest.raises(markovlint.InvalidModelError) as invalid:
        markovlint.matrix(write(MODEL.replace("Ill: p_ill", "Ill: p_il")))
    assert [(finding.rule, finding.line) for finding in invalid.value.findings] == [("invalid-model", 10)]

    path = write(MODEL)
    for call in [
        lambda: markovlint.check(path, select=["rowsum"]),
        lambda: markovlint.matrix(path, strategy="Drug"),
        lambda: markovlint.matrix(path, cycle=0),
        lambda: markovlint.explain("rowsum"),
    ]:
        with pytest.raises(markovlint.UsageError):
            call()
    with pytest.raises(markovlint.MarkovlintError):
        markovlint.check(tmp_path / "absent.markov.yaml")
