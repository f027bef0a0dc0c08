"""Goes through every cycle and time in state, for the few at which a value could be out of range."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from markovlint.engine.blocks import blocks
from markovlint.engine.matrices import TOLERANCE, Engine
from markovlint.formula.definitions import Value
from markovlint.formula.nodes import name
from markovlint.formula.scope import Draws, Scope
from markovlint.maths.conversions import Array
from markovlint.model.clock import sampled_times, scope_for
from markovlint.model.graph import names_used
from markovlint.model.model import Model


@lru_cache(maxsize=4)
def judged_times(model: Model, cycles: int) -> tuple[int, ...] | None:
    """The sample of times in state, if there is one, with those at which a value is extreme."""
    sample = sampled_times(model, cycles)
    return sample and tuple(sorted({*sample, *_extreme_times(model, cycles)}))


def judged_scope(model: Model, strategy: str, cycles: int, draws: Draws | None = None) -> Scope:
    """A scope in which no value that is out of range is left out."""
    scope = scope_for(model, strategy, cycles, draws)
    return scope.on(at_times=judged_times(model, cycles)) if scope.clock.at_times else scope


@np.errstate(all="ignore")
def _extreme_times(model: Model, cycles: int) -> set[int]:
    """The times in state at which each value is lowest, is highest, and first is below 0, above 1 or no number."""
    found: dict[Hashable, tuple[float, int]] = {}
    for strategy in model.strategies:
        engine = Engine(model, strategy, scope_for(model, strategy, cycles))
        for block in blocks(engine, rewards=True) if engine.is_sampled else ():
            scope = engine.scope.during(block.cycles, block.like)
            # Nobody has been in a state for longer than the model has run.
            latest = np.array([block.cycles[-1]]) if block.like is not None else np.array(block.cycles)
            reached = scope.clock.time_axis <= latest[:, None]
            for i, values in enumerate(_values(model, strategy, scope)):
                if values.shape[2] > 1:
                    for what, score, time in _extremes(values[0], reached[-values.shape[1] :]):
                        if score > found.get((strategy, i, what), (-np.inf,))[0]:
                            found[strategy, i, what] = score, time
            scope.forget()
    return {time for _, time in found.values()}


def _values(model: Model, strategy: str, scope: Scope) -> Iterator[Array]:
    """The cells, the sums of rows, the rewards, and the declared inputs behind them."""
    for row in model.rows.values():
        cells = [row.cells[target].scope(scope).value(formula) for target, formula in row.formulas.items()]
        yield from cells
        if len(cells) > 1 and not row.rated:
            yield sum(cells[1:], cells[0])
    yield from map(scope.value, model.outcome_formulas())
    for key in sorted(names_used(model.formulas(), model.inputs_of(strategy))):
        if isinstance(known := scope.definitions.get(key), Value) and known.unit:
            yield scope.value(name(key))


def _extremes(values: Array, reached: Array) -> Iterator[tuple[str, float, int]]:
    """Each with a score, of which the first highest over all blocks counts."""
    values, depth = np.where(reached, values, values[0, 0]), values.shape[1]
    low, high = int(values.argmin()), int(values.argmax())
    if not np.isfinite(values.flat[low] + values.flat[high]):
        yield "no number", 0, int(np.isfinite(values).argmin()) % depth
        values = np.nan_to_num(values, nan=0.5)
        low, high = int(values.argmin()), int(values.argmax())
    yield "lowest", -values.flat[low], low % depth
    yield "highest", values.flat[high], high % depth
    if values.flat[low] < -TOLERANCE:
        yield "below 0", 0, int((values < -TOLERANCE).argmax()) % depth
    if values.flat[high] > 1 + TOLERANCE:
        yield "above 1", 0, int((values > 1 + TOLERANCE).argmax()) % depth


def at_its_extremes(engine: Engine) -> Engine:
    """An engine for just the cycles and times in state at which some cell is lowest or highest, and the ends."""
    clock = engine.scope.clock
    cycles, times = {0, clock.cycles - 1}, {0, min(1, clock.tunnel_cycles - 1), clock.tunnel_cycles - 1}
    for state in engine.model.states:
        for values in engine.row(state).values():
            shown = np.where(clock.reached(values), values, values[0, 0, 0])[0]
            for cycle, time in (divmod(int(at), shown.shape[1]) for at in (shown.argmin(), shown.argmax())):
                cycles.add(cycle)
                times.add(int(clock.time_axis[time]))
    scope = engine.scope.on(at_cycles=tuple(sorted(cycles)), at_times=tuple(sorted(times)))
    return replace(engine, scope=scope, stated=engine)
