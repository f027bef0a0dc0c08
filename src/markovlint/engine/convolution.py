"""The trace of a model whose rows do not change with the cycle, and in which nobody returns to a state.

Those in a state are then its arrivals convolved with the chance of still being there, and so are those who leave it.
"""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from markovlint.engine.matrices import TOLERANCE
from markovlint.engine.solver import Moves, add_share
from markovlint.engine.trace import Cohort
from markovlint.maths.conversions import Array


def order_of_visits(moves: Mapping[str, Moves]) -> list[str] | None:
    """Each state before those that it leads to. None if the trace is no such convolution."""
    shares = [share for row in moves.values() for share in (row.stay, *row.moved.values())]
    # The transform's rounding goes by its largest number, so a wild share would swamp the others.
    if any(share.shape[1] > 1 or not np.abs(share).max() <= 1 + TOLERANCE for share in shares):
        return None
    try:
        return list(TopologicalSorter({state: row.moved for state, row in moves.items()}).static_order())[::-1]
    except CycleError:
        return None


def convolved(
    moves: Mapping[str, Moves], order: Sequence[str], first: Cohort, cycles: int, counted: Sequence[str]
) -> tuple[Cohort, Cohort]:
    """The cohort in each row, and the entries into the `counted` states in each cycle, with no time in state."""
    size = min(base << max(2 * cycles // base, 0).bit_length() for base in (4, 5, 6, 9, 15))  # nothing wraps around

    def spectrum(series: Array) -> Array:
        return np.fft.rfft(series, size)

    def series(spectra: Mapping[str, Array], state: str) -> Array:
        return np.fft.irfft(spectra[state], size)[:, :cycles] if state in spectra else np.zeros((1, cycles))

    def by_time(share: Array) -> Array:
        return share[:, 0].take(np.arange(cycles), axis=1, mode="clip")

    cohort: Cohort = {}
    arriving: dict[str, Array] = {}
    entering: dict[str, Array] = {}
    for state in order:
        row, later = moves[state], series(arriving, state)
        arrivals = spectrum(_after(first[state][:, 0], later))
        staying = _after(np.ones((1, 1)), np.cumprod(by_time(row.stay), axis=1))
        cohort[state] = np.fft.irfft(arrivals * spectrum(staying), size)[:, : cycles + 1, None]
        entries = {target: row.entries[target] for target in counted if target in row.entries}
        for flows, shares in ((arriving, row.moved), (entering, entries)):
            for target, share in shares.items():
                add_share(flows, target, arrivals * spectrum(staying[:, :-1] * by_time(share)))
    return cohort, {state: series(entering, state)[..., None] for state in counted}


def _after(first: Array, later: Array) -> Array:
    joined = np.empty((max(len(first), len(later)), 1 + later.shape[1]))
    joined[:, :1], joined[:, 1:] = first, later
    return joined
