"""The ways in which many draws are solved and followed, against scipy, mpmath and the trace of each draw."""

import numpy as np
import pytest
from scipy.linalg import expm

import oracle
from markovlint.engine import stacks, tunnels
from markovlint.engine.psa import simulate
from markovlint.lint.opening import open_source
from markovlint.maths.sparse_expm import FASTEST, solve_row

TUNNELS = """markovlint: 1
cycle: 1 month
start_age: 60
horizon: 5 years
states:
  Well: {utility: 0.9, cost: 100, start: 0.7}
  Ill: {utility: 0.7, cost: 900, entry_cost: 50, start: rest}
  Worse: {utility: 0.4, cost: 2000}
  Dead: {dead: true, entry_cost: 700}
inputs:
  mortality: {rate: 0.02, per: year, se_log: 0.1}
  onset: {rate: 0.3, per: year, se: 0.05}
  curve: {survival: weibull, shape: 1.4, scale: 3, unit: years}
  fee: 0
transitions:
  Well: {Ill: {rate: onset}, Dead: {rate: mortality}}
  Ill: {Worse: {rate: onset}, Dead: {rate: "mortality + survival_rate(curve, time_in_state)"}}
  Worse: {Dead: "survival_prob(curve, time_in_state)"}
strategies: {Usual: {}, Dearer: {fee: 10}}
outcomes: {discount: 3%, counting: half-cycle, costs_per: year, initial_cost: fee}
"""
CHANGES = {
    "a chain": ("", ""),
    "a way back": ("Worse: {rate: onset},", "Well: {rate: onset}, Worse: {rate: onset},"),
    "a tunnel that ends": (", time_in_state)", ", min(time_in_state, 3 years))"),
    "a life table": ("rate: 0.02", "rate: {by: age, values: {60: 0.01, 62: 0.3, 64+: 200}}"),
    "a formula of age": ("Dead: {rate: mortality}", "Dead: {rate: mortality * age / 60}"),
    "a cost by time in state": ("cost: 2000", "cost: 'if(time_in_state < 1 year, 9000, 2000) + age * fee'"),
    "invalid rows": ('"survival_prob(curve, time_in_state)"', "onset * 0.65 * time_in_state"),
}


def row_of(rates):
    """Row 0 of the exponential of a stack of rate matrices."""
    exits = {i: {j: rates[:, i, j] for j in np.flatnonzero(rates[:, i].any(axis=0))} for i in range(rates.shape[1])}
    stayed, moved, _ = solve_row(exits[0], exits)
    row = np.stack([moved.get(j, 0 * stayed) for j in exits], axis=1)
    row[:, 0] += stayed
    return row


@pytest.mark.parametrize("fastest", [0, 1e-9, 0.01, 1, FASTEST])
def test_a_sparse_row_is_that_of_mpmath(fastest):
    rng = np.random.default_rng(0)
    moves = (np.eye(5, k=1) + (rng.random((5, 5)) < 0.3)) * (1 - np.eye(5))
    rates = moves * 10 ** rng.uniform(-4, 0, (3, 5, 5))
    rates *= fastest / rates.sum(axis=2).max()
    rates[:, 0, 1] += 1e-300
    np.testing.assert_allclose(row_of(rates), [oracle.expm(one)[0] for one in rates], rtol=1e-13, atol=1e-100)


@pytest.mark.parametrize("is_sparse", [False, True])
def test_a_stack_of_gentle_and_stiff_generators_is_scipys(monkeypatch, is_sparse):
    monkeypatch.setattr(stacks, "_is_sparse_quicker", lambda *_: is_sparse)
    rng = np.random.default_rng(1)
    ab, ba, bc = (rng.gamma(4, 0.1, (6, 1, 1)) * np.reshape([1, 1, 5, 80], (1, 4, 1)) for _ in range(3))
    first = rng.random((1, 1, 3))
    solved = stacks.solve_stack({"new": {"b": first}}, {"a": {"b": ab}, "b": {"a": ba, "c": bc}, "c": {}}, ["b"])["new"]
    # The states are new, a, b and c, and the last column counts the moves out of b.
    q = np.zeros((6, 4, 3, 5, 5))
    q[..., 0, 2], q[..., 1, 2], q[..., 2, 1], q[..., 2, 3] = first, ab, ba, bc
    q[..., range(5), range(5)] = -q.sum(axis=-1)
    q[..., 2, 4] = ba + bc
    found = np.stack([solved.stayed, *solved.ends], axis=-1)
    np.testing.assert_allclose(found, expm(q)[..., 0, :], rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize("numbers", [tunnels._NUMBERS, 9_000], ids=["whole", "in blocks"])
@pytest.mark.parametrize("change", CHANGES)
def test_deep_tunnels_give_the_totals_of_the_whole_trace(write, monkeypatch, change, numbers):
    model = open_source(write(TUNNELS.replace(*CHANGES[change]))).model
    monkeypatch.setattr(tunnels, "_NUMBERS", numbers)
    quick, rows_only = (simulate(model, model, 12, 3, with_outcomes=wanted) for wanted in (True, False))
    monkeypatch.setattr(tunnels, "DEEP", 10**9)
    whole = simulate(model, model, 12, 3)
    for outcome, values in whole.outcomes.items():
        np.testing.assert_allclose(quick.outcomes[outcome], values, rtol=1e-13)
    assert quick.invalid.tolist() == rows_only.invalid.tolist() == whole.invalid.tolist()
    assert (0 < whole.impossible < 12) == (change == "invalid rows")
