"""Tests of a model from the outside, after TECH-VER (Büyükkaramikli and others 2019).

A test that this model cannot fail is left out.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.commands.audit.content import BlackBox
from markovlint.diagnostics import listing
from markovlint.engine.partition import last_living
from markovlint.engine.results import cohort_trace
from markovlint.formula.definitions import Curve, Value
from markovlint.formula.nodes import number
from markovlint.formula.units import PLAIN
from markovlint.maths.conversions import Array
from markovlint.maths.survival import FAMILIES
from markovlint.model.graph import dead_states, names_used
from markovlint.model.model import EFFECTS, Input, Kind, Model
from markovlint.model.rewrites import Redefine
from markovlint.model.variations import collapsed, expanded

_NOISE = 1e-9
# Not quite 0, since the right formula for competing exits, r / (r + s), has no value there.
_NIL = 1e-15
_NEVER = {Kind.RATE: _NIL, Kind.PROBABILITY: _NIL, Kind.ODDS: _NIL, Kind.MEDIAN: 1 / _NIL, Kind.MEAN_TIME: 1 / _NIL}
Measure = Callable[[Analysis], float]
"""How far a version of the model is from passing."""


def black_box(built: Analysis, corrected: Analysis) -> Iterator[BlackBox]:
    for name, what, measure in _tests(replace(collapsed(built.model), scenarios={})):
        before, after = measure(built), measure(corrected)
        passed = before <= _NOISE, after <= _NOISE
        detail = "" if all(passed) else f"{what}: {_shown(before)} as built, {_shown(after)} corrected"
        yield BlackBox(name, *passed, detail)


def _shown(distance: float) -> str:
    return "not a number" if np.isnan(distance) else f"{distance if distance > _NOISE else 0:.3g}"


def _traces(analysis: Analysis) -> Array:
    """By (strategy, row, state)."""
    return np.stack([cohort_trace(analysis.engine(strategy)) for strategy in analysis.model.own_strategies])


def _tests(model: Model) -> Iterator[tuple[str, str, Measure]]:
    dead = dead_states(model)
    columns = [i for i, state in enumerate(model.states) if state in dead]
    typed = [row for row in model.rows.values() if row.formulas and not row.rated]
    if any(row.rest is None for row in typed):
        yield "The cohort sums to 1", "largest gap", lambda a: float(np.abs(_traces(a).sum(axis=2) - 1).max())
    if typed or model.partition:
        yield "No state holds a negative share", "largest deficit", lambda a: float(-_traces(a).min())
    may_fall = any(model.rows[s].cells or row.rest == s or s in row.formulas for s in dead for row in typed)
    if may_fall or (model.partition and dead):
        yield (
            "The dead never fall",
            "largest fall",
            lambda a: float(-np.diff(_traces(a)[..., columns].sum(axis=2)).min()),
        )
    if mortality := _mortality(model, dead):
        names = listing(dict.fromkeys(known.name for known in mortality))
        yield (
            f"Nobody dies when mortality is 0 ({names})",
            "share who die",
            lambda a: float(
                np.ptp(_traces(a.after(map(_without_events, mortality)))[..., columns].sum(axis=2), axis=1).max()
            ),
        )
    neutral = [
        Redefine(known.address, Value(number(1), PLAIN)) for known in model.all_inputs() if known.kind in EFFECTS
    ]
    names_in_order = list(model.strategies)
    sets = [[names_in_order.index(name) for name in members] for members in model.compared]
    if neutral and any(model.strategies.values()) and sets:
        yield (
            "The strategies have one trace when every effect is 1",
            "largest difference",
            lambda a: _largest_difference(_traces(a.after(neutral)), sets),
        )


def _largest_difference(traces: Array, sets: list[list[int]]) -> float:
    return float(np.max([np.ptp(traces[members], axis=0).max() for members in sets]))


def _mortality(model: Model, dead: list[str]) -> list[Input]:
    """The evidence behind the moves into death, unless some of it cannot be switched off."""
    formulas = [
        node
        for row in model.rows.values()
        for target, node in row.formulas.items()
        if target in dead and target != row.state
    ]
    if model.partition and (living := last_living(model)):
        formulas = [model.partition[living]]
    found: dict[Input, None] = {}
    everyone = expanded(model, with_other_ages=True)
    for inputs in map(everyone.inputs_of, everyone.strategies):
        used = [inputs[name] for name in sorted(names_used(formulas, inputs)) if name in inputs]
        if any(known.kind is Kind.MATRIX for known in used):
            return []
        found |= dict.fromkeys(known for known in used if known.kind in _NEVER or known.kind is Kind.SURVIVAL)
    return list(found)


def _without_events(known: Input) -> Redefine:
    definition = known.definition
    if isinstance(definition, Curve):
        return Redefine(known.address, Curve(FAMILIES["exponential"], (number(0),), definition.unit))
    assert isinstance(definition, Value)
    return Redefine(known.address, replace(definition, formula=number(_NEVER[known.kind])))
