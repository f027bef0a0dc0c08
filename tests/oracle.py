"""The right numbers, worked out without markovlint: textbook formulas, and mpmath for the exponential."""

import math
from collections.abc import Collection

import mpmath
import numpy as np


def generator(rates) -> np.ndarray:
    """The matrix of `rates` with the diagonal that makes each row sum to 0."""
    q = np.array(rates, dtype=float)
    np.fill_diagonal(q, 0)
    return q - np.diag(q.sum(axis=1))


def expm(rates, time: float = 1) -> np.ndarray:
    """exp(Q·time), exact to the last bit. The diagonal of Q is derived from the rest, unrounded."""
    size = len(rates)
    with mpmath.workdps(40):
        q = mpmath.matrix(np.asarray(rates, dtype=float).tolist())
        for i in range(size):
            q[i, i] = -mpmath.fsum(q[i, j] for j in range(size) if j != i)
        return np.array(mpmath.expm(q * time).tolist(), dtype=float)


def transition_matrix(rates, time: float, holds: Collection[int] = ()) -> np.ndarray:
    """One cycle of a rated model in which those who enter a state of `holds` stay there."""
    rates = np.asarray(rates, dtype=float)
    size = len(rates)
    entered = rates.copy()
    entered[list(holds)] = 0
    result = expm(entered, time)
    for state in holds:
        # Those who start in a holding state can leave it, so they start in an extra state.
        extended = np.zeros((size + 1, size + 1))
        extended[:size, :size] = entered
        extended[size, :size] = rates[state]
        *moved, stayed = expm(extended, time)[size]
        result[state] = moved
        result[state, state] += stayed
    return result


def risk(exposure: float) -> float:
    """The probability of an event, from rate × time."""
    return -math.expm1(-exposure)


def compound(p: float, times: float) -> float:
    """A probability over `times` as long, or under a hazard ratio of `times`."""
    return 1 - (1 - p) ** times


def apply_odds_ratio(p: float, ratio: float) -> float:
    odds = p / (1 - p) * ratio
    return odds / (1 + odds)


def relative_error(built: float, right: float) -> float:
    return abs(built - right) / right


def grade(size: float, at_most_warning: bool = False) -> str:
    """The severity of a graded rule, at the default thresholds."""
    if size < 0.01:
        return "note"
    return "warning" if size < 0.05 or at_most_warning else "error"
