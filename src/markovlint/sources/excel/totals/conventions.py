"""Chooses the counting, the horizon and the moment of discounting under which the rewards are simplest.

Any weights can be had under `end` counting, with rewards that change in time and a one-off amount for the first
row. So the choice never decides whether a total is right, but only how plainly the model says it.
"""

from collections.abc import Sequence

import numpy as np

from markovlint.sources.conventions import Convention, conventions
from markovlint.sources.excel.totals.phrasing import is_explained
from markovlint.sources.excel.totals.streams import Stream


def simplest(streams: Sequence[Stream], longest: int) -> Convention:
    """`longest` is the number of cycles in the longest trace."""
    last_row = max(1, *(stream.last_row for stream in streams))
    tried = conventions(last_row, longest, any(stream.step < 1 for stream in streams))
    scored = [(score, one) for one in tried if (score := _oddities(streams, one)) is not None]
    fewest = min(score for score, _ in scored)
    options = [convention for score, convention in scored if score == fewest]
    return max(options, key=lambda one: sum(cycles_late(stream, one) == 0 for stream in streams))


def _oddities(streams: Sequence[Stream], convention: Convention) -> list[float] | None:
    """How often the utilities would change from one cycle to the next, and then the costs, which are less regular."""
    counts = [0.0, 0.0]
    for stream in streams:
        weighing = convention.at(stream.step)
        solved = weighing.solve(stream.bare)
        if solved is None or weighing.solve(stream.weights(stream.held)) is None:
            return None
        noise = 1e-9 * np.abs(solved.rewards).max(initial=0)
        changes = (np.abs(np.diff(solved.rewards, axis=0)) > noise).any(axis=1).sum()
        is_left_over = (np.abs(solved.first_row * stream.arm.people[0]) > noise * stream.arm.size).any()
        counts[not stream.is_effect] += changes + 0.75 * is_left_over
    return counts


def cycles_late(stream: Stream, convention: Convention) -> float | None:
    """How many cycles later than the convention the workbook discounts, if its rewards then come out as its own."""
    rows = convention.at(stream.step).rows
    row = min(stream.last_row, len(rows) - 1) // 2
    terms = [term for term in stream.held if term.rows.start <= row < term.rows.stop]
    delays = (0.0, 1.0, -1.0, 0.5, -0.5, 2.0, -2.0) if terms and rows[row] else ()
    return next(
        (late for late in delays if is_explained(terms, row, stream.scale / rows[row] / stream.step**late)), None
    )
