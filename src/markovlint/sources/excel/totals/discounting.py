"""The discounting that a total's weights show."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from markovlint.maths.conversions import Array
from markovlint.sources.conventions import steady_step
from markovlint.sources.excel.totals.terms import Factor, Term

_STEEPEST = 0.1
"""Of the factor for one cycle. A rate typed as 3.5 gives 0.22, and what falls much faster is no discounting."""


def is_weight(term: Term, factor: Factor) -> bool:
    """Whether a factor discounts or counts the rows, and is no part of what a state costs or is worth."""
    values = term.values_of(factor)
    return values.size > 1 and np.ptp(values) > 0 and steady_step(values) is not None


def bare_weights(terms: Iterable[Term], shape: tuple[int, ...]) -> Array:
    """By (row, state), with the rewards that change over time held at 1, so that the convention shows."""
    found = np.zeros(shape)
    for term in terms:
        weights = term.sign
        for factor in term.factors:
            values = term.values_of(factor)
            if np.ptp(values) == 0 or is_weight(term, factor):
                weights = weights * values
        found[term.rows, term.state] += np.nan_to_num(weights)
    return found


def discount_step(terms: Sequence[Term], shape: tuple[int, ...]) -> float:
    """What one cycle's delay multiplies a reward by: the ratio between rows that is most common in the states."""
    weights = bare_weights(terms, shape)
    apart = 2 if (np.abs(weights).sum(axis=1) > 0).sum() > 4 else 1
    with np.errstate(all="ignore"):
        ratios = (weights[apart:] / weights[:-apart]) ** (1 / apart)
    plausible = ratios[(ratios > _STEEPEST) & (ratios < 1 + 1e-9)]
    counts = Counter(np.round(plausible, 9).tolist())
    if counts:
        common = max(counts, key=lambda step: (counts[step], step))
        if counts[common] >= 0.3 * np.isfinite(ratios).sum(axis=0).max():
            return 1.0 if common == 1 else float(np.median(plausible[np.abs(plausible - common) < 1e-9]))
    return _shared_step(terms)


def _shared_step(terms: Sequence[Term]) -> float:
    """Where every state mixes several trends, the discounting is the one that all the terms have."""
    steps = [
        {round(step, 12) for one in term.factors if (step := steady_step(term.values_of(one))) and _STEEPEST < step < 1}
        for term in terms
        if term.last - term.first > 1
    ]
    return max(set.intersection(*steps), default=1.0) if steps else 1.0


def has_uneven_discounting(terms: Sequence[Term]) -> bool:
    """Whether all the terms share a factor that falls from about 1 at no steady rate, as with a discount by years."""

    def falling(term: Term) -> set[str]:
        found = ((one.text, term.values_of(one)) for one in term.factors if not is_weight(term, one))
        return {text for text, v in found if 0 < v[-1] < v[0] <= 1 + 1e-9 and (np.diff(v) <= 1e-12).all()}

    long = [term for term in terms if term.last - term.first > 5]
    return bool(long) and all(map(falling, long))
