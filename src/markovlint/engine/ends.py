"""The ends of each uncertain input's 95% interval, as draws in which one number moves at a time."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from markovlint.classes import dataclass
from markovlint.diagnostics import InputAddress
from markovlint.engine.draws import (
    Drawn,
    Sampler,
    Stream,
    in_proportion,
    parameters_of,
    shifted,
    spread_of,
    uncertain_inputs,
)
from markovlint.formula.definitions import Curve, Observed
from markovlint.formula.nodes import name
from markovlint.formula.scope import Scope
from markovlint.maths import distributions
from markovlint.maths.conversions import Array, array
from markovlint.model.graph import inputs_used
from markovlint.model.model import Input, Model

_LEVELS = np.array([0.025, 0.975])


@dataclass(frozen=True)
class Interval:
    """Of one number of an input. A table moves as a whole, and has no one value."""

    address: InputAddress
    part: str = ""
    """A curve's parameter, or a move of an observed matrix."""
    stated: float | None = None
    ends: tuple[float, float] | None = None


@dataclass(frozen=True)
class _Varied:
    intervals: list[Interval]
    at: Callable[[Array], Callable[[Array], Array]]
    """Takes -1 for the low end, 0 or 1, by (draw, interval). Gives what turns the stated values into those."""


def intervals(built: Model) -> list[Interval]:
    """Of the inputs that the results rest on."""
    return [interval for one in _varied(built) for interval in one.intervals]


def sampler(built: Model, order: Sequence[Interval]) -> Sampler:
    """Two draws for each interval in turn: its low end, and then its high end."""
    places = {(one.address, one.part): i for i, one in enumerate(order)}

    def stream(one: _Varied) -> Stream:
        own, done = np.array([places[part.address, part.part] for part in one.intervals]), 0

        def following(count: int) -> Drawn:
            nonlocal done
            draws, done = np.arange(done, done + count)[:, None], done + count
            return Drawn(one.at(np.where(draws // 2 == own, 2 * (draws % 2) - 1, 0)), {})

        return following

    return Sampler({one.intervals[0].address: stream(one) for one in _varied(built)})


def _varied(built: Model) -> Iterator[_Varied]:
    used = inputs_used(built, map(built.inputs_of, built.strategies))
    for known, scope in uncertain_inputs(built):
        if known in used:
            if isinstance(known.definition, Observed):
                found = _moves(known.address, known.definition)
            elif isinstance(known.definition, Curve):
                found = _parameters(known.address, known.definition, scope)
            else:
                found = _value(known, known.definition.people, scope)
            yield from [found] if found.intervals else []


def _value(known: Input, people: float, scope: Scope) -> _Varied:
    base, spread = scope.value(name(known.name)) * people, spread_of(known, scope)
    if spread is None:
        return _Varied([], lambda _: lambda stated: stated)
    law = spread.distribution

    def whole_table(sides: Array) -> Callable[[Array], Array]:
        side = sides[:, :, None]

        def apply(stated: Array) -> Array:
            ends = distributions.quantile(law, parameters_of(spread, stated), np.where(side < 0, *_LEVELS))
            return np.where((side == 0) | distributions.at_a_bound(law, stated), stated, ends)

        return apply

    if base.size > 1 and spread.parameters is None:
        return _Varied([Interval(known.address)], whole_table)
    base = base[:, :1, :1]
    low, high = spread.ci or distributions.quantile(law, parameters_of(spread, base.ravel()), _LEVELS).tolist()
    values = array([base.item(), high, low])
    return _Varied(
        [Interval(known.address, "", base.item(), (low, high))], lambda sides: in_proportion(values[sides[:, 0]], base)
    )


def _parameters(address: InputAddress, curve: Curve, scope: Scope) -> _Varied:
    """Each by its own standard error, with the others where they are."""
    assert curve.covariance is not None
    reach = distributions.Z95 * np.sqrt(np.diag(curve.covariance))
    base = np.stack([scope.number(parameter)[:1, :1, :1] for parameter in curve.parameters])
    ends = shifted(curve, np.stack([-reach, reach]))(base)[:, :, 0, 0].tolist()
    found = [
        Interval(address, key, stated.item(), (low, high))
        for key, stated, (low, high) in zip(curve.family.parameters, base, ends, strict=True)
    ]
    return _Varied(found, lambda sides: shifted(curve, sides * reach))


def _moves(address: InputAddress, observed: Observed) -> _Varied:
    """Each share by its own beta distribution. The rest of its row gives way in proportion."""
    counts, shares, states = observed.counts, observed.shares, observed.states
    assert counts is not None
    cells = [(i, j) for i, j in np.argwhere((shares > 0) & (shares < 1)).tolist() if i != j]
    ends = [
        distributions.quantile("beta", (counts[i, j], counts[i].sum() - counts[i, j]), _LEVELS).tolist()
        for i, j in cells
    ]

    def at(sides: Array) -> Callable[[Array], Array]:
        drawn = np.repeat(shares[None], len(sides), axis=0)
        for draw, k in np.argwhere(sides).tolist():
            (i, j), share = cells[k], ends[k][int(sides[draw, k] > 0)]
            drawn[draw, i] *= (1 - share) / (1 - shares[i, j])
            drawn[draw, i, j] = share
        return lambda _: drawn

    found = [
        Interval(address, f"{states[i]} to {states[j]}", float(shares[i, j]), (low, high))
        for (i, j), (low, high) in zip(cells, ends, strict=True)
    ]
    return _Varied(found, at)
