"""Conversions between rates, probabilities and odds (Miller and Homan 1994; Gidwani 2022)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

CERTAIN_HAZARD = 40.0
"""Stands in for the infinite hazard of a probability of 1: exp(-40) is lost beside 1 in a double."""


def array(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=float)


def probability(hazard: ArrayLike) -> Array:
    """The chance of an event under a cumulative hazard, that is, rate x time."""
    return array(-np.expm1(-array(hazard)))


def hazard(risk: ArrayLike) -> Array:
    """The cumulative hazard behind a probability."""
    p = array(risk)
    with np.errstate(all="ignore"):
        return np.where(np.abs(p - 1) < 1e-15, CERTAIN_HAZARD, -np.log1p(-p))


def compound(risk: ArrayLike, times: ArrayLike) -> Array:
    """1 - (1 - p)^times: a change of period, or a hazard ratio."""
    p, k = array(risk), array(times)
    with np.errstate(all="ignore"):
        return np.where((k == 1) | ((p == 1) & (k > 0)), p, np.where(k == 0, 0.0, -np.expm1(k * np.log1p(-p))))


def to_odds(risk: ArrayLike) -> Array:
    return array(array(risk) / (1 - array(risk)))


def from_odds(odds: ArrayLike) -> Array:
    return array(array(odds) / (1 + array(odds)))


def apply_odds_ratio(risk: ArrayLike, ratio: ArrayLike) -> Array:
    scaled = array(risk) * array(ratio)
    return array(scaled / (1 - array(risk) + scaled))


def crude_hazards(risks: Sequence[ArrayLike]) -> list[Array]:
    """The cause-specific hazards that give these shares of first events over one period."""
    total = array(sum(map(array, risks)))
    total = np.where(np.abs(total - 1) < 1e-12, 1.0, total)
    with np.errstate(all="ignore"):
        inflation = np.where(total == 0, 1.0, hazard(total) / total)
    return [array(risk) * inflation for risk in risks]


def normal_tail(z: ArrayLike) -> Array:
    """The share of a standard normal distribution above z."""
    from scipy.special import ndtr

    return array(ndtr(-array(z)))
