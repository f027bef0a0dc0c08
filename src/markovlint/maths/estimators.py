"""Rates and risks from follow-up. The equations are numbered as in Miller and Homan 1994."""

import numpy as np
from numpy.typing import ArrayLike

from markovlint.classes import dataclass
from markovlint.maths.conversions import Array, array, probability

Z95 = 1.959963984540054


def actuarial(events: ArrayLike, at_risk: ArrayLike, withdrawn: ArrayLike = 0) -> Array:
    """Equation 3a: those who withdraw are at risk for half of the interval. Without any, equation 2."""
    return array(array(events) / (array(at_risk) - array(withdrawn) / 2))


def accumulated(risks: ArrayLike) -> Array:
    """Equation 3b: the risk from the start to the end of each interval."""
    return array(1 - np.cumprod(1 - array(risks)))


def piecewise(rates: ArrayLike, lengths: ArrayLike) -> Array:
    """Equation 4b: the same, from a rate for each interval."""
    return probability(np.cumsum(array(rates) * array(lengths)))


@dataclass(frozen=True)
class Steps:
    """The times at which events happened, with how many there were and how many people were at risk."""

    times: Array
    events: Array
    at_risk: Array

    @property
    def risks(self) -> Array:
        return accumulated(self.events / self.at_risk)


def kaplan_meier(times: Array, had_event: Array) -> Steps:
    """Someone censored at the time of an event was still at risk of it."""
    moments, events = np.unique(times[had_event > 0], return_counts=True)
    return Steps(moments, array(events), array(len(times) - np.searchsorted(np.sort(times), moments)))


def grouped(times: Array, had_event: Array, edges: Array) -> tuple[Array, Array, Array, Array]:
    """Subjects as intervals (start, end]: those at risk, the events, the withdrawals and the person-time."""
    count = len(edges) - 1
    nudge = 1e-9 * edges[-1]  # edges such as 3 × 0.1 are not exact
    last = np.clip(np.searchsorted(edges, times - nudge) - 1, 0, count - 1)
    leaving = np.bincount(last, minlength=count)
    at_risk = leaving[::-1].cumsum()[::-1]
    # Someone followed to the very end of an interval did not withdraw from it.
    early = (had_event == 0) & (times < edges[last + 1] - nudge)
    time = (at_risk - leaving) * np.diff(edges) + np.bincount(last, times - edges[last], count)
    return array(at_risk), array(np.bincount(last, had_event, count)), array(np.bincount(last, early, count)), time


def rate_limits(events: float, person_time: float) -> Array:
    """Equation 1, with its exact Poisson 95% limits."""
    from scipy.special import gammaincinv

    low = float(gammaincinv(events, 0.025)) if events else 0.0
    return array([events, low, float(gammaincinv(events + 1, 0.975))]) / person_time


def share_limits(events: float, people: float) -> Array:
    """A share, with its exact binomial (Clopper-Pearson) 95% limits."""
    from scipy.special import betaincinv

    low = float(betaincinv(events, people - events + 1, 0.025)) if events else 0.0
    high = float(betaincinv(events + 1, people - events, 0.975)) if events < people else 1.0
    return array([events / people, low, high])


def product_limits(events: Array, at_risk: Array) -> Array:
    """The risk over all intervals, with Greenwood's 95% limits on the log-log scale. At 0 or 1 it has none."""
    risk = float(accumulated(events / at_risk)[-1]) if len(events) else 0.0
    if not 0 < risk < 1:
        return array([risk])
    hazard = -np.log1p(-risk)
    spread = np.sqrt((events / (at_risk * (at_risk - events))).sum()) / hazard
    return probability(ratio_limits(hazard, spread))


def ratio_limits(ratio: float, se_log: float) -> Array:
    """A ratio, with 95% limits that are normal on the log scale."""
    return array(ratio * np.exp(Z95 * se_log * array([0, -1, 1])))


def poisson(count: ArrayLike, mean: float) -> Array:
    """The chance of exactly this many events."""
    from scipy.special import gammaln, xlogy

    return array(np.exp(xlogy(array(count), mean) - mean - gammaln(array(count) + 1)))
