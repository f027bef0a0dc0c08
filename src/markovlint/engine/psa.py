"""Runs a model for many draws of its inputs, in chunks that keep memory flat."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import field, replace
from functools import partial

import numpy as np

from markovlint.classes import dataclass
from markovlint.engine import tunnels
from markovlint.engine.draws import Sampler, draws_for
from markovlint.engine.extremes import judged_scope
from markovlint.engine.matrices import TOLERANCE, Engine
from markovlint.engine.totals import Account, totals
from markovlint.engine.trace import trace
from markovlint.formula.definitions import Value
from markovlint.formula.nodes import Node
from markovlint.formula.printer import show
from markovlint.formula.scope import Scope
from markovlint.maths.conversions import Array
from markovlint.model.clock import covered_cycles
from markovlint.model.graph import names_used
from markovlint.model.model import Kind, Model
from markovlint.model.unknown import unknown_rows
from markovlint.model.withheld import OUTCOMES, withheld_totals

_CHUNK, _LARGEST_CHUNK = 1_000_000, 5_000_000
"""Transition probabilities held at a time."""
_FEWEST_MATRICES = 4_000


@dataclass
class Simulation:
    draws: int
    seed: int
    invalid: Array
    """By draw: whether any row of any strategy holds a number that is no probability, or a total is no number."""
    impossible: int = 0
    """The draws in which a row is at fault."""
    invalid_rows: Counter[str] = field(default_factory=Counter)
    outcomes: dict[str, Array] = field(default_factory=dict)
    """Each by (draw, strategy), and NaN where it is withheld."""
    parameters: dict[str, Array] = field(default_factory=dict)


def stated_engines(model: Model) -> dict[str, Engine]:
    cycles = covered_cycles(model)
    return {strategy: Engine(model, strategy, judged_scope(model, strategy, cycles)) for strategy in model.strategies}


def work_per_draw(engines: Mapping[str, Engine]) -> int:
    """About how many numbers one draw of one strategy needs."""
    return max(
        len(engine.scope.clock.cycle_axis)
        * sum(
            len(engine.row(s)) * (len(engine.scope.clock.time_axis) if s in engine.tunnels else 1)
            for s in engine.model.states
        )
        for engine in engines.values()
    )


def simulate(
    built: Model,
    model: Model,
    draws: int,
    seed: int,
    *,
    with_outcomes: bool = True,
    keep_parameters: bool = False,
    chunk: int | None = None,
    stated: Mapping[str, Engine] | None = None,
    progress: Callable[[int], None] = lambda _: None,
    sampler: Sampler | None = None,
) -> Simulation:
    """`model` is `built` or a correction of it. Both get the same draws from the same seed.

    Without outcomes, `stated` can give engines that hold only the cycles and times in state to be judged.
    """
    stated = stated or stated_engines(model)
    result = Simulation(draws, seed, np.zeros(draws, dtype=bool))
    result.outcomes = {outcome: np.empty((draws, len(stated))) for outcome in OUTCOMES if with_outcomes}
    done = reported = 0

    def tell(before: float, size: float, share: float) -> None:
        """Also of a part of a chunk, since one with long tunnels can take half a minute."""
        nonlocal reported
        if (step := int(before + size * share) - reported) > 0:
            reported += step
            progress(step)

    sampler = sampler or Sampler.at_random(built, seed)
    moves_as = {strategy: dynamics(model, strategy) for strategy in stated}
    for count, drawn in sampler.chunks(draws, chunk or _chunk(stated)):
        part, overrides = slice(done, done + count), draws_for(model, drawn)
        alike: dict[Hashable, dict[str, Scope]] = {}
        for strategy, base in stated.items():
            if base.scope.clock.at_cycles:
                scope = replace(base.scope, draws=overrides)
            else:
                scope = judged_scope(model, strategy, base.scope.clock.cycles, overrides)
            alike.setdefault((moves_as[strategy], scope.clock, base.tunnels), {})[strategy] = scope
        wrong = {state: np.zeros(count, dtype=bool) for state in model.states}
        for k, scopes in enumerate(alike.values()):
            strategy, scope = next(iter(scopes.items()))
            base, valued = stated[strategy], scopes if with_outcomes else {}
            engine = replace(base, scope=scope, stated=base.stated or base)
            told = partial(tell, done + count * k / len(alike), count / len(alike))
            for strategy, found in zip(valued, _run(engine, base, list(valued.values()), wrong, told), strict=True):
                for outcome, values in found.items():
                    result.outcomes[outcome][part, list(stated).index(strategy)] = values
            for scope in scopes.values():
                scope.forget()
        result.invalid[part] = np.logical_or.reduce(list(wrong.values()))
        result.invalid_rows += Counter({state: int(found.sum()) for state, found in wrong.items()})
        for one in drawn.values() if keep_parameters else ():
            for label, values in one.columns.items():
                result.parameters.setdefault(label, np.empty(draws))[part] = values
        done += count
        tell(done, 0, 0)
    result.impossible = int(result.invalid.sum())
    for column, strategy in enumerate(stated if with_outcomes else ()):
        withheld = withheld_totals(model, strategy)
        for outcome, values in result.outcomes.items():
            if outcome in withheld:
                values[:, column] = np.nan
            else:
                result.invalid |= ~np.isfinite(values[:, column])
    return result


def _chunk(stated: Mapping[str, Engine]) -> int:
    """As few draws as keep the arrays in the cache, but enough to be worth numpy's calls."""
    some = max(stated.values(), key=tunnels.is_deep)
    clock, states = some.scope.clock, len(some.model.states)
    if tunnels.is_deep(some):
        return max(_CHUNK // (max(clock.cycles, clock.tunnel_cycles, states) * states), 1)
    work = work_per_draw(stated)
    return max(_CHUNK // work, min(_FEWEST_MATRICES // len(clock.cycle_axis), _LARGEST_CHUNK // work), 1)


def _run(
    engine: Engine, stated: Engine, scopes: list[Scope], wrong: dict[str, Array], told: Callable[[float], None]
) -> list[dict[str, Array]]:
    """The totals with the rewards of each scope. The draws in which a state's row is invalid go into `wrong`."""

    def judge(part: Engine, cycles: range) -> None:
        for state, found in wrong.items():
            found |= _invalid(part, stated, state)
        told((cycles.start / engine.scope.clock.cycles) ** 2)  # later cycles reach more times in state

    if not tunnels.is_deep(engine):
        judge(engine, range(0))
        cohort = trace(engine) if scopes else {}
        return [totals(engine, scope, cohort) for scope in scopes]
    draws, accounts = len(next(iter(wrong.values()))), [Account(engine.model, scope) for scope in scopes]
    for cycles, part in () if scopes else tunnels.parts(engine, draws):
        judge(part, cycles)
    for stretch in tunnels.stretches(engine, draws, tunnels.timed_states(engine, scopes)) if scopes else ():
        judge(stretch.engine, stretch.cycles)
        for account in accounts:
            account.add(stretch)
    return [account.totals for account in accounts]


def dynamics(model: Model, strategy: str) -> Hashable:
    """Equal for strategies that differ only in their rewards, which then share one trace."""
    formulas = list(model.moving_formulas())
    formulas += [state.start for state in model.states.values() if isinstance(state.start, Node)]
    used = names_used(formulas, model.inputs_of(strategy))
    records = tuple(cell.record(strategy) for row in model.rows.values() for cell in row.cells.values())
    replaced = (known for known in model.strategies[strategy].values() if known.name in used)
    return records, frozenset(
        (known.name, show(known.definition.formula))
        if known.kind is Kind.DERIVED and isinstance(known.definition, Value)
        else (known.name, known.address)
        for known in replaced
    )


def _invalid(engine: Engine, stated: Engine, state: str) -> Array:
    """By draw. A sum that is off at the stated values is a finding of its own, and counts here only if it grows."""
    if engine.model.unknown and state in unknown_rows(engine.model):
        return np.zeros(1, dtype=bool)
    if engine.model.partition:
        return np.asarray(~(trace(engine)[state] >= -TOLERANCE).all(axis=(1, 2)))
    row, found = engine.row(state), np.zeros(1, dtype=bool)
    doubtful = (values for values in row.values() if not -TOLERANCE <= values.min() <= values.max() <= 1 + TOLERANCE)
    checks = [~((values >= -TOLERANCE) & (values <= 1 + TOLERANCE)) for values in doubtful]
    if engine.model.rows[state].rest is None:
        allowed = np.abs(sum(stated.row(state).values()) - 1).max() + TOLERANCE
        checks.append(np.abs(sum(row.values()) - 1) > allowed)
    for outside in checks:
        if outside.any():
            found = found | (outside & engine.reached(outside)).any(axis=(1, 2))
    return found
