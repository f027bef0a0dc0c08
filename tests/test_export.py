"""Exports give markovlint's own numbers, keep a user's text as text, and refuse what does not fit."""

import math
import os
import re
import shutil
import subprocess
import sys
from itertools import accumulate

import numpy as np
import openpyxl
import pytest

import exports
import jones
import markovlint
from export_models import AWKWARD, CHAINS, DEEP, EVERY_CURVE, EVERY_ROW, OWN_CLOCK, POWER
from helpers import EXAMPLES, rated, two_states
from markovlint.codegen import evaluate, names, program, series

needs_libreoffice = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice (soffice) is not installed")

PAPER = {
    jones.model_1: [[0, 0.3, 0.1], [0, 0, 0.7], [0, 0, 0]],
    jones.model_2: [[0, 0.2, 0.1, 0.05], [0, 0, 0.4, 0.1], [0, 0, 0, 0.9], [0, 0, 0, 0]],
    jones.model_3: [[0, 0.2, 0.1, 0.05], [0.3, 0, 0.4, 0.1], [0, 0, 0, 0.6], [0, 0, 0, 0]],
    jones.model_4: [[0, 0.2, 0.1, 0.05, 0.02], [0, 0, 0.4, 0.1, 0.03], [0, 0, 0, 0.6, 0.1], [0] * 5, [0] * 5],
}
TWO_LOOPS = [[0, 0.2, 0.1, 0, 0], [0.3, 0, 0, 0.4, 0], [0, 0, 0, 0.6, 0.1], [0, 0, 0.9, 0, 0.5], [0] * 5]
RING = [[0, 0.2, 0], [0, 0, 0.4], [0.5, 0, 0]]


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    texts = [
        EVERY_ROW,
        EVERY_CURVE,
        AWKWARD,
        DEEP,
        POWER,
        OWN_CLOCK,
        *CHAINS.values(),
        *map(rated, [*PAPER.values(), TWO_LOOPS, RING]),
    ]
    texts.append(rated([[0, 5000, 1], [2000, 0, 3], [0, 0, 0]]))
    folder = tmp_path_factory.mktemp("models")
    for i, text in enumerate(texts):
        (folder / f"{i}.markov.yaml").write_text(text, encoding="utf-8")
    return [folder / f"{i}.markov.yaml" for i in range(len(texts))]


@pytest.fixture(scope="module")
def trials(models):
    return [(f"{path.name}, {trial.name}", trial) for path in models for trial in exports.trials(path)]


def test_cached_values_are_the_results(trials):
    errors = {name: exports.workbook_error(trial, trial.book) for name, trial in trials if not trial.is_changed}
    assert {name: error for name, error in errors.items() if not error < 1e-9} == {}


@needs_libreoffice
def test_libreoffice_recalculates_the_results(trials, tmp_path):
    books = exports.recalculated([trial.book for _, trial in trials], tmp_path)
    errors = {name: exports.workbook_error(trial, book) for (name, trial), book in zip(trials, books, strict=True)}
    assert {name: error for name, error in errors.items() if not error < 1e-9} == {}


def test_r_and_msm_give_the_matrix(models, tmp_path):
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", "library(msm)"], capture_output=True).returncode:
        pytest.skip("R with the package msm is not installed")
    errors = exports.r_errors(models, tmp_path)
    assert max(error or 0 for pair in errors for error in pair) < 1e-12, errors


def printed_matrix(text: str, size: int) -> np.ndarray:
    """Works out the printed formulas, line by line."""
    values = {"exp": math.exp, "sqrt": math.sqrt}
    for name, formula in re.findall(r"(?m)^  (\w+) = ([^#\n]+)", text):
        values[name] = eval(formula.replace("^", "**"), values)
    return np.array([[values.get(f"p{i + 1}{j + 1}", 0) for j in range(size)] for i in range(size)])


@pytest.mark.parametrize("paper", PAPER, ids=lambda paper: paper.__name__)
def test_formulas_agree_with_the_paper(paper, cli, write):
    rates = np.array(PAPER[paper])
    printed = printed_matrix(cli("matrix", write(rated(rates)), "--formulas").out, len(rates))
    assert printed == pytest.approx(paper(rates - np.diag(rates.sum(axis=1)), 1), abs=1e-13)


def test_formulas_with_two_backward_moves(cli, write):
    path = write(rated(TWO_LOOPS))
    printed = printed_matrix(cli("matrix", path, "--formulas").out, 5)
    assert printed == pytest.approx(markovlint.matrix(path).matrix, abs=1e-13)


@pytest.mark.parametrize("name", ["one way in", "later moves", "mixed periods"])
def test_formulas_hold_survivors_and_convert_periods(name, cli, write):
    held = "{S0: {}, S1: {}, S2: {holds: survivors}, S3: {dead: true}}"
    rates = [[0, 0.5 * (name == "later moves"), 0.3, 0.1], [0, 0, 0.9, 0.4], [0, 2, 0, 0.7], [0] * 4]
    text = rated(rates).replace("[S0, S1, S2, S3]", held)
    if name == "mixed periods":
        text = text.replace("{rate: 0.1, per: year}", "{rate: both}")
        text += "inputs: {a: {rate: 0.01, per: month}, b: {rate: 0.1, per: year}, both: a + b}\n"
    printed = printed_matrix(cli("matrix", path := write(text), "--formulas").out, 4)
    assert printed == pytest.approx(markovlint.matrix(path).matrix, abs=1e-13)
    assert name == "later moves" or printed[0, 3] == pytest.approx(1 - math.exp(-0.22 if "both" in text else -0.1))


def test_an_input_of_mixed_periods_has_a_value_for_each_use(cli, write):
    printed = cli("matrix", write(CHAINS["mixed periods"]), "--formulas").out
    assert "both = weekly + yearly " in printed and "both_converted = weekly + yearly * 0.0191" in printed


def test_formulas_say_when_they_fail(cli, write):
    assert "cannot be trusted" in cli("matrix", write(rated([[0, 1, 0], [0, 0, 1], [0, 0, 0]])), "--formulas").out
    assert "no closed form" in cli("matrix", write(rated(RING)), "--formulas").out


def test_text_stays_text(cli, write, tmp_path):
    path = write(AWKWARD)
    assert cli("export", path, "--output", "book.xlsx").status == cli("export", path, "--output", "m.R").status == 0
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    own = [cell for cell in cells if str(cell.value).startswith(("=SUM(1)", "=HYPERLINK", "=1+1"))]
    assert {cell.data_type for cell in own} == {"s"}
    assert {"_R", "_r_2", "_C", "_S1", "lamda"} <= set(book.defined_names)
    assert not re.search(r"(?m)^[^#\n]*stop\(", (tmp_path / "m.R").read_text(encoding="utf-8"))


@pytest.mark.parametrize("flags", [(), ("--matrix-only",)])
def test_no_formula_passes_excels_64_levels(flags, cli, write, tmp_path):
    assert cli("export", write(DEEP), "--output", "book.xlsx", *flags).status == 0
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    formulas = {cell.value for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"}
    assert max(max(accumulate((c == "(") - (c == ")") for c in formula)) for formula in formulas) <= 64


def test_excel_is_not_asked_for_zero_to_the_zero(write, monkeypatch):
    # LibreOffice gives 1, so the cached values are worked out with Excel's rule instead.
    monkeypatch.setitem(evaluate._FUNCTIONS, "^", lambda x, y: np.where((x == 0) & (y == 0), np.nan, np.power(x, y)))
    whole, one_sheet, *_ = exports.trials(write(POWER))
    assert exports.workbook_error(whole, whole.book) == exports.workbook_error(one_sheet, one_sheet.book) == 0


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
@pytest.mark.parametrize("flags", [(), ("--matrix-only",)])
def test_a_file_name_that_is_not_utf8(flags, cli, write, tmp_path):
    path = write(two_states("0.1"), os.fsdecode(b"caf\xe9\x1b.markov.yaml"))
    assert cli("export", path, "--output", "book.xlsx", *flags).status == 0
    assert openpyxl.load_workbook(tmp_path / "book.xlsx").properties.title.startswith("caf\ufffd")


def test_names_in_other_scripts_are_kept_beside_their_stand_ins(cli, write, tmp_path):
    path = write(two_states("{rate: риск + смерть}", риск="{rate: 0.1, per: year}", смерть="{rate: 0.2, per: year}"))
    assert cli("export", path, "--output", "book.xlsx").status == cli("export", path, "--output", "m.R").status == 0
    assert "x__2 = 0.2  # смерть, rate, per year" in (tmp_path / "m.R").read_text(encoding="utf-8")
    assert "x__2 = 0.2  # смерть, rate, per year" in cli("matrix", path, "--formulas").out
    assert "x__2 (смерть)" in [cell.value for cell in openpyxl.load_workbook(tmp_path / "book.xlsx")["Inputs"]["A"]]


@pytest.mark.parametrize("name", ["R", "c", "S1", "RC", "R1C1", "xfd100", "TRUE"])
def test_addresses_are_not_names(name):
    assert names.in_excel(name) == f"_{name}"


def test_the_export_is_corrected_and_says_so(cli, write, tmp_path):
    path = write(two_states("p / 3", p="{probability: 60%, over: 3 years}"))
    assert cli("export", path, "--output", "book.xlsx").err == "Wrote book.xlsx, with 1 correction.\n"
    book = openpyxl.load_workbook(tmp_path / "book.xlsx", data_only=True)
    assert book["Matrix"]["C6"].value == pytest.approx(1 - 0.4 ** (1 / 3))
    assert {"Corrected", "No results"} <= {cell.value for cell in book["About"]["A"]}


def test_the_root_of_a_matrix_is_marked_as_fixed(cli, tmp_path):
    cli("export", EXAMPLES / "observed-matrix.markov.yaml", "--output", "book.xlsx")
    labels = [str(cell.value) for cell in openpyxl.load_workbook(tmp_path / "book.xlsx")["Inputs"]["A"]]
    assert any(label.startswith("Fixed values") for label in labels)


def test_the_one_sheet_can_be_copied(cli, tmp_path):
    cli("export", EXAMPLES / "life-table.markov.yaml", "--output", "book.xlsx", "--matrix-only")
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    formulas = [cell.value for row in book.active.iter_rows() for cell in row if cell.data_type == "f"]
    assert (len(book.sheetnames), len(book.defined_names)) == (1, 0)
    assert formulas and not any("!" in formula or "$" in formula for formula in formulas)


AGEING = """markovlint: 1
cycle: 1 week
start_age: 70
horizon: 24 cycles
states: {Well: {cost: 1}, Ill: {cost: 9}, Dead: {dead: true}}
inputs:
  dying: {rate: 0.0001 * exp(0.09 * age), per: year}
  onset: {rate: 0.4, per: year}
  curve: {survival: weibull, shape: 1.3, scale: 3, unit: years}
  hr: 1
transitions:
  Well: {Ill: {rate: onset * hr}, Dead: {rate: dying}}
  Ill: {Dead: {rate: "dying + survival_rate(curve, time_in_state)"}}
strategies: {Usual care: {}, Drug: {hr: 0.7}}
outcomes: {counting: half-cycle, costs_per: year}
"""


@needs_libreoffice
def test_a_short_series_gives_the_same_results(write, tmp_path, monkeypatch):
    monkeypatch.setattr(series, "_MANY_FORMULAS", 0)
    trials = exports.trials(write(AGEING))[:3]
    titles = {step.block.title for step in trials[0].layout.program.steps}
    assert any(title.startswith("Series 7 of 7") for title in titles)
    assert not any(title.startswith("Doubling") for title in titles)
    books = exports.recalculated([trial.book for trial in trials], tmp_path)
    assert max(map(exports.workbook_error, trials, books)) < 1e-10


@pytest.mark.parametrize("fastest", [1e-4, 0.01, 0.3, 5])
def test_a_short_series_is_accurate_up_to_the_rate_that_it_claims(fastest):
    short = series._series_for(fastest, 10**6)
    a, h = np.array([[-1, 1], [1, -1]]) * short.fastest, 2**short.squarings
    x = sum(np.linalg.matrix_power(a / h, k) / math.factorial(k) for k in range(short.terms + 1))
    assert short.fastest >= 10 * fastest
    assert np.linalg.matrix_power(x, h)[0, 1] == pytest.approx(-math.expm1(-2 * short.fastest) / 2, abs=1e-10)


def test_all_that_a_refusal_offers_works(cli, write, monkeypatch):
    for module in (program, exports.build):
        monkeypatch.setattr(module, "MAX_CELLS", 6000)
    path = write(AGEING)
    refusal = cli("export", path, "--output", "book.xlsx").err
    assert '`--strategy "Usual care"`' in refusal and "`--matrix-only`" in refusal
    shorter = write(AGEING.replace("horizon: 24 cycles", re.search("`(horizon: .*?)`", refusal)[1]), "short.yaml")
    for arguments in ((path, "--strategy", "Usual care"), (path, "--matrix-only"), (shorter,)):
        assert cli("export", *arguments, "--output", "book.xlsx").status == 0


def test_a_model_too_large_leaves_the_old_file(cli, write):
    path, old = write(rated(np.ones((50, 50)) / 100)), write("old", "book.xlsx")
    outcome = cli("export", path, "--output", old)
    assert (outcome.status, old.read_text()) == (2, "old")
    assert "too large" in outcome.err and "model.R" in outcome.err
    assert cli("export", path, "--output", "model.R").status == 0


@pytest.mark.parametrize("arguments", [("--output", "book.csv"), ("--output", "book.xlsx", "--strategy", "None")])
def test_wrong_calls(arguments, cli, write):
    assert cli("export", write(two_states("0.1")), *arguments).status == 2


def test_the_model_is_not_overwritten(cli, write):
    path = write((EXAMPLES / "r/base.R").read_text(), "model.R")
    assert "would overwrite" in cli("export", path, "--output", path).err
