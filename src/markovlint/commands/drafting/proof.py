"""Proves that a drafted source declares what was meant, and gives the numbers that it gave before."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from markovlint.classes import dataclass
from markovlint.diagnostics import ModelError
from markovlint.engine.matrices import Engine
from markovlint.engine.results import evaluate
from markovlint.formula.nodes import name
from markovlint.maths.conversions import Array
from markovlint.model.clock import covered_cycles, scope_for
from markovlint.model.limits import LimitError
from markovlint.model.model import Model
from markovlint.sources.drafts import Draft
from markovlint.sources.protocol import EditError, Source


@dataclass
class Proof:
    source: Source

    def require(self, drafted: Source, drafts: Sequence[Draft]) -> None:
        """Raises EditError."""
        old, new = self.source.model, drafted.model
        if _parts(old) != _parts(new) or drafted.is_faithful != self.source.is_faithful:
            raise EditError("the model would be read in another way")
        kinds = {one.address: one.keys["kind"] for one in drafts}
        for strategy in old.strategies:
            after = new.inputs_of(strategy)
            for key, known in old.inputs_of(strategy).items():
                if after[key].kind.value != kinds.get(known.address, known.kind.value).replace("_", " "):
                    raise EditError("the declaration would not be read as it is meant")
        before, now = self._before, _numbers(new)
        if isinstance(now, str) and not isinstance(before, str):
            raise EditError(now)
        if isinstance(before, str) or isinstance(now, str):
            raise EditError(f"the model's numbers cannot be worked out ({before})")
        if before.keys() != now.keys() or not all(_is_same(before[key], now[key]) for key in before):
            raise EditError("a number of the model would change")

    @cached_property
    def _before(self) -> dict[tuple[str, ...], Array] | str:
        return _numbers(self.source.model)


def _parts(model: Model) -> object:
    inputs = [(strategy, set(model.inputs_of(strategy))) for strategy in model.strategies]
    return list(model.states), inputs, model.horizon, set(model.withheld)


@np.errstate(all="ignore")
def _numbers(model: Model) -> dict[tuple[str, ...], Array] | str:
    """Or why there are none."""
    try:
        return dict(_each_number(model))
    except (ModelError, LimitError) as failure:
        return failure.all[0].message


def _each_number(model: Model) -> Iterator[tuple[tuple[str, ...], Array]]:
    cycles = covered_cycles(model)
    engines = {one: Engine(model, one, scope_for(model, one, cycles)) for one in model.strategies}
    for strategy, engine in engines.items():
        for key, known in model.inputs_of(strategy).items():
            if known.formula:
                yield ("input", strategy, key), engine.scope.value(name(key))
        for state in () if model.partition else model.states:
            for target in engine.row(state):
                yield ("cell", strategy, state, target), engine.probability(state, target)
    for result in evaluate(engines) if model.horizon else ():
        yield ("totals", result.name), np.array([result.life_years, result.effect, result.cost])


def _is_same(one: Array, other: Array) -> bool:
    try:
        return bool(np.allclose(one, other, rtol=1e-9, atol=1e-12, equal_nan=True))
    except ValueError:  # of other shapes
        return False
