"""How many cycles a model is evaluated for, and how deep its tunnels are."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from markovlint.formula.axes import CYCLE, TIME_IN_STATE, along, changes, parts_along, steps
from markovlint.formula.definitions import Curve
from markovlint.formula.nodes import Node
from markovlint.formula.scope import Draws, Scope
from markovlint.model.graph import names_used
from markovlint.model.limits import MAX_CYCLES
from markovlint.model.model import Model

LARGEST_GRID = 300_000
"""The most pairs of a cycle and a time in state that one array holds in full."""
_EARLY = 13
_MOST_STEPS = 100


def covered_cycles(model: Model) -> int:
    """The horizon or, without one, the first cycle and whole tables."""
    if model.horizon:
        return model.horizon
    cycles = 1.0
    for known in model.all_inputs():
        if known.formula and known.formula.op == "table":
            table = known.formula.value
            years = table.starts[-1] * table.unit.years - ((model.start_age or 0) if table.by == "age" else 0)
            cycles = max(cycles, np.ceil(years / model.cycle.years - 1e-9) + 1)
        elif isinstance(curve := known.definition, Curve) and np.isfinite(curve.last_time):
            cycles = max(cycles, curve.last_time * curve.unit.years / model.cycle.years + 1e-9)
    return int(min(cycles, MAX_CYCLES))


def tunnel_formulas(model: Model, strategy: str) -> dict[str, list[Node]]:
    """For each tunnel, the formulas that make it one."""
    inputs = model.inputs_of(strategy)
    if "time_in_state" in inputs or "time_in_state" not in names_used(model.formulas(), inputs):
        return {}
    tunnels = {}
    for name, state in model.states.items():
        formulas = [*model.rows[name].formulas.values(), *state.rewards.values()]
        if found := [formula for formula in formulas if "time_in_state" in names_used([formula], inputs)]:
            tunnels[name] = found
    return tunnels


def scope_for(model: Model, strategy: str, cycles: int, draws: Draws | None = None) -> Scope:
    """A scope that tells apart just as many cycles in a state as the formulas do, or a sample of them."""
    scope = replace(model.scope(strategy, cycles), draws=draws or {})
    if not (formulas := _of_tunnels(model, strategy)):
        return scope
    if times := sampled_times(model, cycles):
        # Draws can tell apart times that the stated values do not.
        depth = max(times[-1] + 1, _depth(scope, formulas) if draws else 1)
        return scope.on(tunnel_cycles=depth, at_times=times)
    return scope.on(tunnel_cycles=_depth(scope, formulas))


def _of_tunnels(model: Model, strategy: str) -> list[Node]:
    return [formula for formulas in tunnel_formulas(model, strategy).values() for formula in formulas]


def _depth(scope: Scope, formulas: list[Node]) -> int:
    line = along(scope, TIME_IN_STATE, max(scope.clock.cycles, 2))
    parts = parts_along(scope, formulas, TIME_IN_STATE)
    last = max((time for part in parts for time in changes(line.value(part), TIME_IN_STATE)[-1:]), default=0)
    line.forget()
    return 1 + last


@lru_cache(maxsize=4)
def sampled_times(model: Model, cycles: int) -> tuple[int, ...] | None:
    """The times in state that arrays hold in every strategy, if those of all cycles and times would be too large."""
    if cycles**2 <= LARGEST_GRID:
        return None
    arms = [(model.scope(strategy, cycles), _of_tunnels(model, strategy)) for strategy in model.strategies]
    arms = [(scope, formulas) for scope, formulas in arms if formulas]
    depth = max((_depth(*arm) for arm in arms), default=1)
    if cycles * depth <= LARGEST_GRID or not any(any(parts_along(s, model.formulas(), CYCLE)) for s, _ in arms):
        return None
    spread = np.concatenate([np.geomspace(_EARLY, depth, 16), np.linspace(0, depth, 24)])
    times = {*range(_EARLY), *map(int, spread), depth - 2, depth - 1}
    for scope, formulas in arms:
        for found in steps(scope, formulas, TIME_IN_STATE, depth):
            times.update(time - back for time in found[:_MOST_STEPS] for back in (0, 1))
    kept = tuple(sorted(time for time in times if time < depth))
    return kept if len(kept) < depth else None
