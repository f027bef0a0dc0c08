"""How large a mistake is, and where it is largest."""

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Miss
from markovlint.classes import dataclass
from markovlint.maths.conversions import Array


@dataclass(frozen=True)
class Measured:
    miss: Miss
    size: float
    at: tuple[int, int]
    """The first cycle, and the time in state, with the largest error."""
    varies: bool

    def pick(self, values: Array) -> float:
        return float(values[0, min(self.at[0], values.shape[1] - 1), min(self.at[1], values.shape[2] - 1)])


def measure(miss: Miss, corrected: Analysis) -> Measured:
    """The relative error, with each cycle weighted by the share of the corrected cohort that is in the state."""
    before, after = np.broadcast_arrays(miss.before, miss.after)
    varies = not (np.ptp(before) < 1e-15 and np.ptp(after) < 1e-15)
    weights = np.ones((1, 1, 1))
    if varies:
        weights = np.abs(np.nan_to_num(corrected.weights(miss.strategy, miss.state), posinf=0, neginf=0))
        if not weights.any():
            weights = corrected.engine(miss.strategy).reached(before).astype(float)
    with np.errstate(all="ignore"):
        known = np.isfinite(before) & np.isfinite(after)
        error, right = np.where(known, np.abs(before - after), 0), np.where(known, np.abs(after), 0)
        total = float((weights * error).sum())
        size = float(np.divide(total, (weights * right).sum())) if total else 0.0
        relative = np.where((weights > 1e-12) & (error > 1e-15), error / right, 0)
    _, cycle, tunnel_cycle = np.unravel_index(np.argmax(relative >= relative.max() * (1 - 1e-9)), relative.shape)
    return Measured(miss, size, (int(cycle), int(tunnel_cycle)), varies)
