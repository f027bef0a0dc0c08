"""The models in examples/ say what their comments claim."""

import math

import numpy as np
import pytest

import markovlint
import oracle
from helpers import EXAMPLES, labels

CORRECT = EXAMPLES / "illness-death.markov.yaml"
WITH_TABLES = ["life-table", "survival-curve", "observed-matrix"]

# name: the findings, the kind of fix, the strategy that is wrong, and its first row as built and corrected
WRONG = {
    "competing-risks": (
        ["competing-risks:error"],
        "safe",
        None,
        [-0.264241, 0.632121, 0.632121],
        [0.135335, 0.232544, 0.632121],
    ),
    "risk-as-rate": (["risk-as-rate:error"], "safe", None, [0.606531, 0.393469], [0.5, 0.5]),
    "odds-ratio": (["odds-ratio-as-risk:error"], "safe", "Drug", [0.529, 0.471], [0.597780, 0.402220]),
    "row-sum": (["row-sum:error"], "unsafe", None, [0.792, 0.3306], [0.6694, 0.3306]),
}


def test_every_example_is_tested():
    names = {path.name.removesuffix(".markov.yaml") for path in EXAMPLES.glob("*.markov.yaml")}
    assert names == {"illness-death", "decision-flips", "oncology", *WITH_TABLES, *WRONG}


def test_the_model_to_copy_is_clean():
    assert markovlint.check(CORRECT) == []
    assert markovlint.fix(CORRECT, unsafe_fixes=True, write=False).text == CORRECT.read_bytes().decode()


@pytest.mark.parametrize(("strategy", "effect"), [(None, 1), ("Usual care", 1), ("Drug", 0.7)])
def test_the_model_to_copy_is_the_exponential_of_its_rates(strategy, effect):
    rates = [[0, 0.15 * effect, 0.012], [0, 0, -math.log(0.55) / 3], [0, 0, 0]]
    result = markovlint.matrix(CORRECT, strategy=strategy)
    assert result.states == ("Healthy", "Ill", "Dead")
    np.testing.assert_allclose(result.matrix, oracle.expm(rates, 0.25), rtol=0, atol=1e-13)


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_example_has_its_one_mistake(name):
    found, kind, strategy, built, right = WRONG[name]
    path = EXAMPLES / f"{name}.markov.yaml"
    findings = markovlint.check(path)
    assert labels(findings) == found
    assert findings[0].fix == kind
    assert markovlint.matrix(path, strategy=strategy).matrix[0] == pytest.approx(built, abs=1e-6)
    corrected = markovlint.matrix(path, strategy=strategy, corrected=True, unsafe_fixes=kind == "unsafe")
    assert corrected.matrix[0] == pytest.approx(right, abs=1e-6)


@pytest.mark.parametrize("name", WRONG)
def test_the_fix_of_a_wrong_example_converges(name, write):
    found, kind, strategy, _, right = WRONG[name]
    path = write((EXAMPLES / f"{name}.markov.yaml").read_bytes())
    result = markovlint.fix(path, unsafe_fixes=kind == "unsafe")
    assert labels(result.fixed) == found
    assert result.remaining == markovlint.check(path) == []
    assert markovlint.matrix(path, strategy=strategy).matrix[0] == pytest.approx(right, abs=1e-6)
    again = markovlint.fix(path, unsafe_fixes=True)
    assert (again.text, again.fixed) == (result.text, [])


@pytest.mark.parametrize("name", WITH_TABLES)
def test_an_example_with_a_table_is_clean(name):
    assert set(labels(markovlint.check(EXAMPLES / f"{name}.markov.yaml"))) <= {"short-horizon:note"}


def test_the_life_table_example_reads_women_at_their_age():
    row = next(line for line in (EXAMPLES / "data/life-table.csv").read_text().splitlines() if line.startswith("85,"))
    dying = -math.log(1 - float(row.split(",")[2]))
    rates = [[0, 0.02 * 0.65, dying], [0, 0, 2.5 * dying], [0, 0, 0]]
    result = markovlint.matrix(EXAMPLES / "life-table.markov.yaml", strategy="Drug", cycle=21)
    np.testing.assert_allclose(result.matrix, oracle.expm(rates), atol=1e-12)


@pytest.mark.parametrize(("strategy", "free"), [("Usual care", 0.58), ("Drug", 0.71)])
def test_the_survival_example_follows_its_own_arm(strategy, free):
    path = EXAMPLES / "survival-curve.markov.yaml"
    staying = [markovlint.matrix(path, strategy=strategy, cycle=k).matrix[0, 0] for k in range(1, 13)]
    assert math.prod(staying) == pytest.approx(free * math.exp(-0.03))


def test_twelve_months_of_the_matrix_example_give_back_its_counts():
    month = markovlint.matrix(EXAMPLES / "observed-matrix.markov.yaml").matrix
    year = [[0.78, 0.17, 0.05], [0.09, 0.71, 0.2], [0, 0, 1]]
    np.testing.assert_allclose(np.linalg.matrix_power(month, 12), year, atol=1e-10)


def test_the_mistake_of_the_submission_changes_the_decision():
    path = EXAMPLES / "submission.xlsx"
    assert labels(markovlint.check(path)) == ["competing-risks:error"]
    built, corrected = (markovlint.run(path, corrected=flag).strategies[1] for flag in (False, True))
    assert built.cells["cost"] == "Results!B3"
    assert built.icer < 30_000 < corrected.icer
