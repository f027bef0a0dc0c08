"""benchmarks/planted_mistakes.py plants mistakes in the example scripts, and counts only those found at their place."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SCRIPTS = ROOT / "examples" / "r"


@pytest.fixture(autouse=True)
def benchmarks(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")


def test_the_table_counts_the_plants_and_the_originals_stay(capsys):
    before = {path: path.read_bytes() for path in SCRIPTS.iterdir()}
    words = [str(SCRIPTS), "--kind", "row-sum", "--per-kind", "1", "--slowest", "60"]
    assert import_module("planted_mistakes").main(words) == 0
    assert "| row-sum | 3 | 3 | 0 | 0 | 100% |" in capsys.readouterr().out
    assert before == {path: path.read_bytes() for path in SCRIPTS.iterdir()}


def test_a_finding_elsewhere_or_of_another_rule_is_a_miss(tmp_path):
    trials = import_module("planting.trials")
    subjects, _ = trials.find_subjects(SCRIPTS, tmp_path, 60)
    (trial,) = trials.run_trials(subjects, {("utility-range", "scripts"): 1}, tmp_path, tmp_path, 1)
    assert trial.is_found
    for other in (replace(trial, copy=replace(trial.copy, lines={1})), replace(trial, kind="row-sum")):
        trials.score(other)
        assert not other.is_found
