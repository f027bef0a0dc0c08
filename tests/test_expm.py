"""The matrix exponential against mpmath, where eigen-decompositions and Padé approximants lose digits."""

import numpy as np
import pytest

import markovlint
import oracle
from helpers import rated
from markovlint.maths.expm import expm

TOLERANCE = 1e-13


def chain(*rates):
    return np.diag(rates, k=1)


def illness_death(gap):
    """Its two eigenvalues are -10 and -10 - gap."""
    return [[0, 6, 4], [0, 0, 10 + gap], [0, 0, 0]]


HARD = {
    "equal: two": illness_death(0),
    "equal: a chain of six": chain(*[3.0] * 6),
    "equal: a chain of twelve": chain(*[12.0] * 12),
    "equal: every pair alike": np.full((5, 5), 0.7),
    **{f"near-equal: {gap:g} apart": illness_death(gap) for gap in (2e-15, 1e-14, 1e-12, 1e-10, 1e-8, 1e-5)},
    "near-equal: a chain": chain(2, 2 + 1e-15, 2 - 1e-13, 2 + 1e-9),
    "stiff: fast loop": [[0, 5000, 0, 0], [0, 0, 3600, 1900], [0, 6300, 0, 0], [0, 0, 0, 0]],
    "stiff: fast, then slow": chain(1e4, 1e-4),
    "stiff: slow, then fast": chain(0.5, 1e4),
    "stiff: a million to one": chain(1e6, 1, 1e-6),
    "stiff: a slow leak from a fast exchange": [[0, 3650, 0.01], [5000, 0, 0.3], [0, 0, 0]],
    "stiff: no absorbing state": [[0, 1e5, 0], [2e5, 0, 0.2], [0.1, 0, 0]],
    "stiff: a day in hospital over ten years": [[0, 2, 0.1], [3652.5, 0, 100], [0, 0, 0]],
    "complex eigenvalues": [[0, 4, 0], [0, 0, 4], [4, 0, 0]],
    "tiny rates": chain(1e-12, 1e-9),
}


def assert_exact(result, rates, time=1):
    np.testing.assert_allclose(result, oracle.expm(rates, time), rtol=0, atol=TOLERANCE)
    assert result.min() >= 0
    np.testing.assert_allclose(result.sum(axis=-1), 1, rtol=0, atol=TOLERANCE)


def random_rates(rng, size):
    """Rates over nine orders of magnitude, with about a third of the moves missing."""
    return 10 ** rng.uniform(-5, 4, (size, size)) * (rng.random((size, size)) < 0.65)


@pytest.mark.parametrize("name", HARD)
def test_hard_generators(name):
    assert_exact(expm(oracle.generator(HARD[name])), HARD[name])


@pytest.mark.parametrize("name", HARD)
def test_hard_generators_in_a_model_file(name, write):
    assert_exact(markovlint.matrix(write(rated(HARD[name]))).matrix, HARD[name])


@pytest.mark.parametrize(("cycle", "years"), [("1 day", 1 / 365.25), ("1 month", 1 / 12), ("10 years", 10)])
def test_the_cycle_scales_the_generator(cycle, years, write):
    rates = HARD["stiff: a slow leak from a fast exchange"]
    assert_exact(markovlint.matrix(write(rated(rates, cycle))).matrix, rates, years)


def test_random_stiff_generators(seed):
    rng = np.random.default_rng(seed)
    rates = random_rates(rng, rng.integers(2, 7))
    assert_exact(expm(oracle.generator(rates)), rates)


def test_a_stiff_matrix_costs_the_others_in_its_stack_no_accuracy():
    rng = np.random.default_rng(0)
    stack = [random_rates(rng, 4) * scale for scale in (0, 1e-8, 1e-4, 1e-2, 1, 100)]
    result = expm(np.reshape([oracle.generator(rates) for rates in stack], (2, 3, 4, 4)))
    assert result.shape == (2, 3, 4, 4)
    for one, rates in zip(result.reshape(6, 4, 4), stack, strict=True):
        assert_exact(one, rates)


def test_small_probabilities_keep_their_digits():
    rates = chain(1e-9, 1e-7)
    np.testing.assert_allclose(expm(oracle.generator(rates)), oracle.expm(rates), rtol=1e-12)


@pytest.mark.parametrize("size", [1, 3])
def test_without_rates_nobody_moves(size):
    assert np.array_equal(expm(np.zeros((size, size))), np.eye(size))


def test_the_argument_is_left_as_it_was():
    q = oracle.generator(illness_death(1))
    expm(q)
    assert np.array_equal(q, oracle.generator(illness_death(1)))
