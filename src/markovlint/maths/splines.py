"""The spline survival curves of Royston and Parmar (2002), as R's flexsurv defines them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.conversions import Array, array

SCALES = ("hazard", "odds", "normal")


@dataclass(frozen=True)
class Spline:
    knots: tuple[float, ...]
    """On the axis of `timescale`, rising, with the two boundary knots."""
    scale: str = "hazard"
    timescale: str = "log"

    def cumulative_hazard(self, t: Array, *gamma: Array) -> Array:
        x = np.log(np.where(t == 0, 1, t)) if self.timescale == "log" else t
        eta = gamma[0] + gamma[1] * x + self._bends(x, gamma, 3)
        if self.scale == "normal":
            from scipy.special import log_ndtr

            hazard = -log_ndtr(-eta)
        else:
            hazard = np.exp(eta) if self.scale == "hazard" else np.logaddexp(0, eta)
        return np.where(t == 0, 0, hazard)

    @np.errstate(all="ignore")
    def lowest_slope(self, *gamma: Array) -> tuple[Array, Array]:
        """The spline's lowest slope, and a time at which it has it. Below 0, the cumulative hazard falls.

        The slope is level outside the knots and a parabola between two, so only their ends and vertices matter.
        """
        places = [array(knot) for knot in self.knots]
        for left, right in pairwise(self.knots):
            before, after = (self._bends(array(knot), gamma, 1) for knot in (left, right))
            places.append(left + (right - left) * np.clip(np.nan_to_num(before / (before - after)), 0, 1))
        x = np.stack(np.broadcast_arrays(*places, *gamma)[: len(places)])
        x = x if self.timescale == "log" else np.maximum(x, 0)
        slopes = gamma[1] + 3 * self._bends(x, gamma, 2)
        at = np.take_along_axis(x, slopes.argmin(axis=0)[None], axis=0)[0]
        return slopes.min(axis=0), np.exp(at) if self.timescale == "log" else at

    def _bends(self, x: Array, gamma: Sequence[Array], power: int) -> Array:
        """The terms of the inner knots. Lower powers give their derivatives, but for a constant factor."""
        first, *inner, last = self.knots
        total = np.zeros_like(x)
        for knot, coefficient in zip(inner, gamma[2:], strict=True):
            share = (last - knot) / (last - first)
            own, low, high = (np.maximum(x - k, 0) ** power for k in (knot, first, last))
            total = total + coefficient * (own - share * low - (1 - share) * high)
        return total

    def __str__(self) -> str:
        knots = " ".join(f"{knot:.12g}" for knot in self.knots)
        return f"scale {self.scale}, timescale {self.timescale}, knots {knots}"
