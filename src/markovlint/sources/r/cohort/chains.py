"""Traces that are made by a matrix product: each row is the one before it, times a matrix."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from markovlint.sources.r.cohort.trace import MOST_TRACES, Trace, moves_a_cohort
from markovlint.sources.r.following.numbers import bare
from markovlint.sources.r.following.record import SHORTEST_RUN, Record, Step


def chained(record: Record) -> list[Trace]:
    """In the order in which they were begun."""
    after: dict[Step, list[Step]] = {}
    for step in record.steps:
        if step.previous:
            after.setdefault(step.previous, []).append(step)
    made = {result.trace for _, results in record.comparisons for result in results}
    ends = [
        step
        for step in record.steps
        if step not in after and (step in made or (step.depth >= SHORTEST_RUN and not _is_side_product(step, after)))
    ]
    chains, order = (
        [list(_back_from(end))[::-1] for end in ends[: 2 * MOST_TRACES]],
        {step: i for i, step in enumerate(record.steps)},
    )
    traces = map(_trace, sorted(chains, key=lambda chain: order[chain[0]]))
    return [trace for trace in traces if moves_a_cohort(trace.shares[0]) and (trace.people[0] != 0).any()]


def _is_side_product(step: Step, after: dict[Step, list[Step]]) -> bool:
    """A row is also multiplied by other matrices, such as one of costs."""
    assert step.previous
    others = [one for one in after[step.previous] if one is not step]
    if any(one in after for one in others):
        return True
    if step.site is step.previous.site:
        return False
    return any(one.site is step.previous.site for one in others) or not moves_a_cohort(_shares(step))


def _shares(step: Step) -> np.ndarray:
    return np.array([list(map(float, column)) for column in step.cells]).T


def _back_from(step: Step | None) -> Iterator[Step]:
    while step:
        yield step
        step = step.previous


def _trace(chain: list[Step]) -> Trace:
    while len(chain) > SHORTEST_RUN and chain[-1].site is not chain[-2].site and not moves_a_cohort(_shares(chain[-1])):
        chain.pop()
    first, last = chain[0], chain[-1]
    trace = Trace(len(first.before), last.site, last.top, [first.before, *(step.after for step in chain)])
    trace.matrices, trace.last_step = [step.cells for step in chain], last
    trace.states = next((step.states for step in reversed(chain) if step.states), None)
    trace.marks = {
        count: (row, (state,)) for row, step in enumerate(chain, 1) for state, count in enumerate(step.after)
    }
    trace.mark_start()
    return trace


def matrices_alone(record: Record) -> list[Trace]:
    """For a script in which no trace is found: the last that each variable held, if it is one of probabilities."""
    found: dict[object, Trace] = {}
    for name, matrix, site, env in record.squares:
        size, names = (matrix.dim or (0,))[0], matrix.names_along(0) or matrix.names_along(1)
        if matrix.kind == "double" and len(matrix) == size**2:
            columns = [matrix.items[j * size : (j + 1) * size] for j in range(size)]
            found[name, env] = Trace(size, site, site, matrices=[columns], states=names)
    used = Counter(step.site for step in record.steps)
    for step in record.steps:
        if used.pop(step.site, 0) > SHORTEST_RUN:  # people may be added or moved between its steps
            found[step] = Trace(len(step.before), step.site, step.top, matrices=[step.cells], states=step.states)
    distinct: dict[object, Trace] = {}
    for trace in found.values():
        shares = trace.shares[0]
        is_plain = np.isin(shares, (0, 1)).all() or np.array_equal(shares, shares.T) or np.isnan(shares).mean() > 0.5
        # Rates have a negative diagonal too, but their rows sum to 0.
        is_of_rates = (shares < -0.5).any() and not np.allclose(shares.sum(axis=1), 1)
        if moves_a_cohort(shares) and not is_plain and not is_of_rates:
            distinct.setdefault(tuple(bare(cell) for column in trace.matrices[0] for cell in column), trace)
    return list(distinct.values())
