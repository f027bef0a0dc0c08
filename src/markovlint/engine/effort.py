"""How many draws are worth waiting for. It goes by a model's shape and never by the clock, so a report repeats."""

import numpy as np

from markovlint.engine import tunnels
from markovlint.engine.blocks import runs
from markovlint.engine.convolution import order_of_visits
from markovlint.engine.matrices import Engine
from markovlint.engine.psa import dynamics, stated_engines
from markovlint.formula.definitions import Observed
from markovlint.maths.graphs import reached_from
from markovlint.model.graph import state_graph
from markovlint.model.model import Model
from markovlint.model.variations import cohorts

# Each is roughly the nanoseconds that one probability takes in one draw.
_SOLVING, _FOLLOWING = 20, 3
_SOLVING_IN_A_TUNNEL, _FOLLOWING_IN_A_TUNNEL = 7, 0.5
_ROOT = 30
"""For each state too."""
_MOST = 30e9
_FEWER = (500, 200, 100, 50, 20, 10)


@np.errstate(all="ignore")
def affordable_draws(model: Model, wanted: int) -> int:
    """`wanted`, or a round number below it, for a PSA both as built and corrected."""
    if not model.is_uncertain:
        return wanted
    graph, groups = state_graph(model), cohorts(model)
    # A corrected row can lead to every state that is reached from it.
    cells = {state: len({state, *graph[state]}) + len(reached_from(graph, [state])) for state in model.states}
    one = groups[0][1]
    distinct = {dynamics(one, strategy): engine for strategy, engine in stated_engines(one).items()}
    each = len(groups) * sum(_effort(engine, cells) + _roots(engine) for engine in distinct.values())
    return next((draws for draws in (wanted, *_FEWER) if draws <= wanted and draws * each <= _MOST), _FEWER[-1])


def _effort(engine: Engine, cells: dict[str, int]) -> float:
    clock, whole = engine.scope.clock, runs(engine)
    is_solved = np.zeros(clock.cycles, dtype=bool)
    for run in whole:
        is_solved[run.cycles if run.like is None else run.cycles[-1]] = True
    in_tunnels = sum(cells[state] for state in engine.tunnels)
    if not tunnels.is_deep(engine):
        every = sum(cells.values()) + in_tunnels * (clock.tunnel_cycles - 1)
        return every * float(_SOLVING * is_solved.sum() + _FOLLOWING * clock.cycles)
    plain, timed = sum(cells.values()) * _SOLVING * clock.cycles, tunnels.timed_states(engine, [engine.scope])
    if is_solved.sum() == 1 and not timed:
        part = whole[0].of(engine)
        if order_of_visits({state: part.moves(state) for state in cells}):
            return plain
    depths = np.minimum(np.arange(clock.cycles) + 1, clock.tunnel_cycles)
    following = (in_tunnels * _FOLLOWING_IN_A_TUNNEL + 4 * len(timed) * _FOLLOWING) * depths.sum()
    return plain + float(in_tunnels * _SOLVING_IN_A_TUNNEL * depths[is_solved].sum() + following)


def _roots(engine: Engine) -> float:
    """Each draw of a matrix of counts is moved to the cycle's length on its own."""
    drawn = (one for one in engine.scope.definitions.values() if isinstance(one, Observed) and one.counts is not None)
    return sum(2 * _ROOT * len(one.states) ** 3 for one in drawn if one.period.years != engine.model.cycle.years)
