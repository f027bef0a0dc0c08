"""The models in examples/ say what their comments claim."""

import math

import numpy as np
import pytest

import markovlint
import oracle
from helpers import EXAMPLES, labels

CORRECT = EXAMPLES / "illness-death.markov.yaml"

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
    assert names == {"illness-death", *WRONG}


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
