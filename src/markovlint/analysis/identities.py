"""Recognises a formula by its numbers, where its structure says nothing.

There are endless ways to spell an odds ratio that is rightly applied, and all give one number.
"""

from collections.abc import Callable, Iterator
from dataclasses import field
from functools import partial
from itertools import permutations

import numpy as np

from markovlint.analysis.flows import (
    COMPLEMENT,
    Domain,
    Evidence,
    Factor,
    Flow,
    Role,
    Site,
    Term,
    UnreadableError,
    convert,
    either,
    same_period,
    scale,
    through,
)
from markovlint.analysis.products import Products
from markovlint.classes import dataclass
from markovlint.formula.definitions import Curve
from markovlint.formula.durations import Duration
from markovlint.formula.nodes import Node, call, complement, duration, name, number
from markovlint.maths import conversions
from markovlint.maths.conversions import Array
from markovlint.model.model import Input, Kind

_MOST = 6
Guess = tuple[Array, Callable[[], Flow]]


def equal(a: Array, b: Array) -> bool:
    return bool(np.allclose(a, b, rtol=1e-10, atol=1e-15, equal_nan=True))


def curve_step(curve: Input, clock: Node, cycle: Duration, unconditional: bool) -> Evidence:
    """The probability over the cycle that starts at `clock`."""
    own = "time_in_state" if isinstance(curve.definition, Curve) and curve.definition.is_in_state else "time"
    args = () if clock.op == "name" and clock.value == own else (clock,)
    return Evidence(
        kind=Domain.PROBABILITY,
        formula=call("survival_prob", name(curve.name), *args),
        covers=cycle.years,
        input=curve,
        basis=curve.basis,
        is_unconditional=unconditional,
    )


@dataclass
class Identities:
    products: Products
    leaves: list[tuple[Array, Flow]] = field(default_factory=list)
    """The probabilities and odds inside the formula."""
    drops: list[tuple[Array, Array, Flow]] = field(default_factory=list)
    """A curve at the start of a cycle and at its end."""
    clocks: dict[Input, list[Node]] = field(default_factory=dict)
    knobs: list[list[Factor]] = field(default_factory=list)
    """What may be its effect."""

    def identify(self, site: Site) -> Term:
        self._gather(site, is_top=True)
        self.leaves.sort(key=lambda leaf: len(list(leaf[1].walk())))  # a longer match may be a coincidence
        value = self.products.arm.scope.value(site.node)
        if np.isfinite(value).any():
            with np.errstate(all="ignore"):
                for guess, build in self._guesses():
                    # Far in the tail a spelled-out ratio of a curve is 0 / 0, and says nothing.
                    known = np.where(np.isnan(value), guess, value)
                    if equal(known, guess):
                        return Term(build())
                    if equal(np.where(np.isnan(value), 1 - guess, value), 1 - guess):
                        return Term(build(), COMPLEMENT)
        raise UnreadableError

    def _gather(self, site: Site, is_top: bool = False) -> None:
        products, arm = self.products, self.products.arm
        products.spend()
        if not arm.traits(site.node).is_typed:
            return self._add_knob(site)
        known = arm.input(site.node)
        if known and known.kind is Kind.SURVIVAL:
            return self._add_curve(known, site.node.args[0]) if site.node.args else None
        try:
            term = None if is_top else products.read(site)
        except UnreadableError:
            term = None
        if term and term.flow.kind is not Domain.RATE and not any(s.is_unconditional for s in term.flow.sources):
            with np.errstate(all="ignore"):
                offset, sign, power = term.form
                value = sign * (arm.scope.value(site.node) ** power - offset)
            if not any(equal(value, other) and _evidence(flow) == _evidence(term.flow) for other, flow in self.leaves):
                self.leaves.append((value, term.flow))
        for child in arm.resolved(site).children:
            self._gather(child)
        return None

    def _add_knob(self, site: Site) -> None:
        arm, inner = self.products.arm, self.products.arm.resolved(site)
        if arm.scope.unit(site.node).counted_in:
            return
        factors, conversion, sign = self.products.multipliers(site)
        if factors and conversion == 1 and sign > 0:
            self.knobs.append(factors)
        if inner.node.op in ("+", "-") or arm.scope.function(inner.node) == "log":
            for child in inner.children:
                self._add_knob(child)

    def _add_curve(self, curve: Input, clock: Node) -> None:
        scope = self.products.arm.scope
        if not scope.unit(clock).length:  # a plain number counts the curve's own unit
            clock = clock * duration(scope.cumulative_hazard(name(curve.name))[0].unit)
        elif not scope.unit(clock).counted_in:
            return
        else:
            self._add_stretches(curve, clock)
        step = curve_step(curve, clock, scope.cycle, unconditional=False)
        self.leaves.append((scope.value(step.formula), step))
        start, end = (scope.value(call(curve.name, at)) for at in (clock, clock + duration(scope.cycle)))
        self.drops.append((start, end, curve_step(curve, clock, scope.cycle, unconditional=True)))

    def _add_stretches(self, curve: Input, clock: Node) -> None:
        """The risk between this time on the curve and an earlier-met one, if that is no cycle."""
        arm, scope = self.products.arm, self.products.arm.scope
        for other in self.clocks.setdefault(curve, []):
            gap = scope.in_years(clock)() - scope.in_years(other)()
            if np.ptp(gap) < 1e-9 and gap.any() and not same_period(abs(gap.flat[0]), scope.cycle.years):
                late, early = (call(curve.name, at) for at in ((clock, other) if gap.flat[0] > 0 else (other, clock)))
                # With an acceleration factor, the curve's time runs at another speed than the model's.
                speed = (arm.step(clock) or scope.cycle.years) / scope.cycle.years
                risk, covers = complement(late / early), float(abs(gap.flat[0] / speed))
                source = Evidence(kind=Domain.PROBABILITY, formula=risk, covers=covers, input=curve, basis=curve.basis)
                self.leaves.append((scope.value(risk), source))
        self.clocks[curve].append(clock)

    def _guesses(self) -> Iterator[Guess]:
        distinct = {
            tuple(str(f.node.value) if not f.node.args else id(f.node) for f in knob): knob for knob in self.knobs
        }
        knobs = list(distinct.values())[:_MOST]
        knobs += [[factor for knob in knobs for factor in knob]] if len(knobs) > 1 else []
        knobs += [[Factor(f.node, -f.power, f.role, f.value, f.input) for f in knob] for knob in knobs]
        for value, flow in self.leaves[:_MOST]:
            for knob in [*knobs, []]:
                yield from _applied(value, flow, self._ratio(knob), knob)
        for (p, first), (q, second) in permutations(self.leaves[:_MOST], 2):
            if first.kind is second.kind is Domain.PROBABILITY:
                yield from _combined(p, first, q, second)
        for value, flow in self.leaves[:_MOST]:
            yield from (_repeated(value, flow, times) for times in (2, 3, 4) if flow.kind is Domain.PROBABILITY)
        for start, end, flow in self.drops:
            yield start - end, flow.itself
            for knob in knobs:
                yield start ** self._ratio(knob) - end ** self._ratio(knob), partial(through, flow, Domain.RATE, knob)

    def _ratio(self, knob: list[Factor]) -> Array:
        values = (self.products.arm.scope.value(factor.node) ** factor.power for factor in knob)
        return np.asarray(np.prod(np.broadcast_arrays(1.0, *values), axis=0))


def _evidence(flow: Flow) -> set[Input | None]:
    return {source.input for source in flow.sources}


def _applied(value: Array, flow: Flow, ratio: Array, knob: list[Factor]) -> Iterator[Guess]:
    if flow.kind is Domain.ODDS:
        yield (
            conversions.from_odds(value * ratio),
            lambda: convert(scale(flow, knob), Domain.ODDS, Domain.PROBABILITY),
        )
        return
    if not knob:
        yield value, flow.itself
    yield conversions.apply_odds_ratio(value, ratio), lambda: through(flow, Domain.ODDS, knob)
    yield (
        conversions.to_odds(value) * ratio,
        lambda: scale(convert(flow, Domain.PROBABILITY, Domain.ODDS), knob),
    )
    yield conversions.compound(value, ratio), lambda: through(flow, Domain.RATE, knob)


def _repeated(value: Array, flow: Flow, times: int) -> Guess:
    periods = Factor(number(times), 1, Role.PLAIN, times)
    return conversions.compound(value, times), lambda: through(flow, Domain.RATE, [periods])


def _combined(p: Array, first: Flow, q: Array, second: Flow) -> Iterator[Guess]:
    yield p + q - p * q, lambda: either([first, second])
    survivors = Factor(complement(second.node), 1, Role.SURVIVORS, flow=second)
    yield p * (1 - q), lambda: scale(first, [survivors])
