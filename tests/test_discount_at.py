"""`discount_at` and `initial_qalys`, against sums written out row by row."""

import json
import shutil
import subprocess
from itertools import product

import numpy as np
import pytest

import exports
import markovlint

COUNTINGS = ("half-cycle", "start", "end", "all", "simpson", "darth")
POINTS = {"start": 0, "middle": 0.5, "end": 1}
MODEL = """\
markovlint: 1
cycle: 6 months
horizon: 6 cycles
states:
  Alive: {utility: 0.8 - cycle_number / 100, cost: 300}
  Dead: {dead: true, entry_cost: 5000, entry_disutility: 0.1}
inputs:
  loss: {value: 0.02, se: 0.004, distribution: gamma}
transitions:
  Alive: {Dead: 0.2}
strategies:
  Usual care: {loss: 0}
  Drug: {}
outcomes:
  discount: {cost: {by: time, values: {0: 10%, 1+: 4%}}, effect: 6%}
  discount_at: middle
  counting: half-cycle
  costs_per: cycle
  initial_cost: 700
  initial_qalys: -loss
"""


def model(counting, point):
    return MODEL.replace("half-cycle", counting).replace("middle", point)


def by_hand(counting, theta):
    """Life years, QALYs and cost of the drug."""
    alive, cycles = 0.8 ** np.arange(7), range(1, 7)
    rows = {
        "start": [1, 1, 1, 1, 1, 1, 0],
        "all": [1] * 7,
        "simpson": np.array([1, 4, 2, 4, 2, 4, 1]) / 3,
        "darth": np.array([1, 2, 4, 2, 4, 2, 1]) / 3,
    }
    # Each is a row, its weight, the cycle whose rewards it has, and its time.
    if counting == "half-cycle":
        held = [(row, 0.5, k, k - 1 + theta) for k in cycles for row in (k - 1, k)]
    elif counting == "end":
        held = [(k, 1, k, k - 1 + theta) for k in cycles]
    else:
        held = [(row, weight, min(row + 1, 6), row + theta) for row, weight in enumerate(rows[counting])]
    deaths = [(0.2 * alive[k - 1] * (rows["darth"][k] if counting == "darth" else 1), k - 1 + theta) for k in cycles]

    def effect(time):
        return 1.06 ** (-time / 2)

    def cost(time):
        return 1.1 ** -min(time / 2, 1) * 1.04 ** -max(time / 2 - 1, 0)

    return (
        sum(alive[row] * weight * effect(time) / 2 for row, weight, _, time in held),
        sum(alive[row] * weight * (0.8 - k / 100) * effect(time) / 2 for row, weight, k, time in held)
        - sum(0.1 * share * effect(time) for share, time in deaths)
        - 0.02,
        sum(alive[row] * weight * 300 * cost(time) for row, weight, _, time in held)
        + sum(5000 * share * cost(time) for share, time in deaths)
        + 700,
    )


@pytest.mark.parametrize(("counting", "point"), list(product(COUNTINGS, POINTS)))
def test_totals(write, counting, point):
    drug = markovlint.run(write(model(counting, point))).strategies[1]
    assert (drug.life_years, drug.qalys, drug.cost) == pytest.approx(by_hand(counting, POINTS[point]), rel=1e-12)


def test_a_draw_of_the_initial_qalys_is_added_as_it_is(write):
    psa = markovlint.run(write(MODEL), psa=50).psa
    assert psa.effects[:, 1] == pytest.approx(by_hand("half-cycle", 0.5)[1] + 0.02 - psa.parameters["loss"])


def test_an_input_of_the_initial_qalys_is_used_and_tells_strategies_apart(write):
    assert not {"unused-input", "identical-strategies"} & {one.rule for one in markovlint.check(write(MODEL))}


def test_initial_qalys_need_utilities(cli, write):
    done = cli("run", write(MODEL.replace("utility: 0.8 - cycle_number / 100, ", "")))
    assert done.status == 2
    assert "`utility` on Alive, since it has `initial_qalys`" in done.err


def test_import_keeps_both_keys_and_diff_shows_them(cli, write):
    path = write(MODEL)
    assert cli("import", path, "--output", "copy.markov.yaml").status == 0
    assert markovlint.run("copy.markov.yaml").strategies[1].qalys == pytest.approx(by_hand("half-cycle", 0.5)[1])
    other = write(MODEL.replace("middle", "end").replace("-loss", "-2 * loss"), "new.markov.yaml")
    settings = json.loads(cli("diff", path, other, "--format", "json").out)["settings"]
    assert {one["aspect"]: one["after"] for one in settings} == {"discount_at": "end", "initial_qalys": "-2 * loss"}


def test_the_audit_finds_the_point_that_gives_the_reported_totals(cli, write):
    reported = f"  reported: {{Drug: {{cost: {by_hand('half-cycle', 1)[2]:.2f}}}}}\n"
    assert "matched with each cycle discounted from its end" in " ".join(
        cli("audit", write(MODEL + reported)).out.split()
    )


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice (soffice) is not installed")
def test_libreoffice_gives_the_same_totals(write, tmp_path):
    cases = [*product(COUNTINGS, ["middle"]), ("half-cycle", "start"), ("end", "end"), ("all", "start")]
    paths = [write(model(*case), f"{i}.markov.yaml") for i, case in enumerate(cases)]
    trials = [trial for path in paths for trial in exports.trials(path) if trial.layout]
    books = exports.recalculated([trial.book for trial in trials], tmp_path)
    assert max(map(exports.workbook_error, trials, books)) < 1e-9


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r_gives_the_same_life_years_from_the_exported_matrix(cli, write):
    assert cli("export", write(MODEL), "--output", "model.R").status == 0
    script = """source("model.R"); alive <- transition_matrix()[1, 1]^(0:6)
    cat(sprintf("%.15g", sum((alive[-1] + alive[-7]) / 4 / 1.06^((1:6 - 0.5) / 2))))"""
    done = subprocess.run(["Rscript", "--vanilla", write(script, "sum.R")], capture_output=True, text=True, check=True)
    assert markovlint.run("model.markov.yaml").strategies[0].life_years == pytest.approx(float(done.stdout))
