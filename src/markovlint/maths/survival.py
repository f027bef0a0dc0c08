"""Survival curves as cumulative hazards, which stay exact where S(t) itself would underflow.

The parameters are those of the R package flexsurv.
"""

from collections.abc import Callable
from dataclasses import field

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.conversions import Array, array
from markovlint.maths.splines import Spline


@dataclass(frozen=True)
class Family:
    name: str
    parameters: tuple[str, ...]
    positive: tuple[str, ...]
    cumulative_hazard: Callable[..., Array]
    """Takes the time, then the parameters in order."""
    points: tuple[Array, Array] | None = field(default=None, compare=False)
    """For a curve through points, their times and cumulative hazards."""
    spline: Spline | None = None


def _gompertz(t: Array, shape: Array, rate: Array) -> Array:
    return rate * np.where(shape == 0, t, np.expm1(shape * t) / shape)


def _lognormal(t: Array, meanlog: Array, sdlog: Array) -> Array:
    from scipy.special import log_ndtr

    return array(-log_ndtr((meanlog - np.log(t)) / sdlog))


def _gamma_hazard(shape: Array, x: Array, upper: bool = True) -> Array:
    """Minus the logarithm of a tail of the gamma distribution."""
    from scipy.special import gammainc, gammaincc, gammaln, hyp1f1

    a, x = np.broadcast_arrays(array(shape), array(x))
    tail, other = (gammaincc(a, x), gammainc(a, x)) if upper else (gammainc(a, x), gammaincc(a, x))
    result = np.where(other < 0.5, -np.log1p(-other), -np.log(tail))
    far = (tail < 1e-290) & np.isfinite(x) & (x > 0)
    if far.any():
        a, x = a[far], x[far]
        if upper:
            fraction = np.zeros_like(x)
            for k in range(60, 0, -1):  # Legendre's continued fraction, from the inside out
                fraction = k * (a - k) / (x - a + 2 * k + 1 + fraction)
            rest = 1 / (x - a + 1 + fraction)
        else:
            rest = hyp1f1(1.0, a + 1, x) / a
        result[far] = x + gammaln(a) - a * np.log(x) - np.log(rest)
    return array(result)


def _gengamma(t: Array, mu: Array, sigma: Array, q: Array) -> Array:
    flat = np.abs(q) < 1e-6  # the lognormal limit
    shape = np.where(flat, 1.0, q) ** -2
    x = shape * np.exp(q * (np.log(t) - mu) / sigma)
    tails = np.where(q > 0, _gamma_hazard(shape, x), _gamma_hazard(shape, x, upper=False))
    return np.where(flat, _lognormal(t, mu, sigma), tails)


_BOTH = ("shape", "scale")
FAMILIES = {
    family.name: family
    for family in (
        Family("exponential", ("rate",), ("rate",), lambda t, rate: rate * t),
        Family("weibull", _BOTH, _BOTH, lambda t, shape, scale: (t / scale) ** shape),
        Family("weibullPH", _BOTH, _BOTH, lambda t, shape, scale: scale * t**shape),
        Family("gompertz", ("shape", "rate"), ("rate",), _gompertz),
        Family("lognormal", ("meanlog", "sdlog"), ("sdlog",), _lognormal),
        Family("loglogistic", _BOTH, _BOTH, lambda t, a, b: np.logaddexp(0, a * np.log(t / b))),
        Family("gamma", ("shape", "rate"), ("shape", "rate"), lambda t, a, rate: _gamma_hazard(a, rate * t)),
        Family("gengamma", ("mu", "sigma", "Q"), ("sigma",), _gengamma),
    )
}
SHORT_NAMES = {"exp": "exponential", "lnorm": "lognormal", "llogis": "loglogistic"}
SPLINE_NAMES = ("spline", "survspline")


def of_spline(spline: Spline) -> Family:
    gamma = tuple(f"gamma{i}" for i in range(len(spline.knots)))
    return Family("spline", gamma, (), spline.cumulative_hazard, spline=spline)


def through_points(times: Array, survival: Array) -> Family:
    """The curve with a constant hazard between points, whose last hazard goes on past the end."""
    with np.errstate(divide="ignore"):
        hazards = -np.log(survival)
    # A curve that reaches 0 loses everyone in that stretch, and as fast from then on.
    for i in np.flatnonzero(np.isinf(hazards)):
        hazards[i] = hazards[i - 1] + 40
    slope = (hazards[-1] - hazards[-2]) / (times[-1] - times[-2])

    def cumulative_hazard(t: Array) -> Array:
        return array(np.interp(t, times, hazards) + slope * np.maximum(t - times[-1], 0))

    return Family("points", (), (), cumulative_hazard, (times, hazards))
