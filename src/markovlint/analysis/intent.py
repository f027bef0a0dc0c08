"""Writes the formula that a reading was meant to be.

A quantity is one constant hazard. Its rate, its odds and its probability over any period are views of it, each
written with markovlint's functions, which convert periods by themselves.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import reduce

from markovlint.analysis.flows import (
    ITSELF,
    SLACK,
    Choice,
    Domain,
    Evidence,
    Factor,
    Flow,
    Role,
    Scale,
    Sum,
    same_period,
)
from markovlint.analysis.products import multiplied
from markovlint.classes import dataclass
from markovlint.formula.durations import Duration
from markovlint.formula.functions import period_of
from markovlint.formula.nodes import Node, call, complement, duration, name, number
from markovlint.formula.scope import Scope

RATE, PROBABILITY, ODDS = Domain.RATE, Domain.PROBABILITY, Domain.ODDS
_SILENT = (Role.TIMING, Role.DURATION, Role.FAILED_TIMING, Role.LOG_TWO)
_EXACT = 1e-9


@dataclass(frozen=True)
class View:
    node: Node
    domain: Domain
    period: float


@dataclass(frozen=True)
class Quantity:
    core: View
    """Its node carries its own period, so the functions convert it rightly."""
    declared: float
    """The period of the evidence behind it."""
    ratios: tuple[Factor, ...] = ()
    """Multiply the hazard."""
    shares: tuple[Factor, ...] = ()
    """Multiply the probability, last of all."""
    said: tuple[View, ...] = ()
    """The modeller's own spellings of it, without the shares. These are preferred."""


@dataclass
class Intent:
    scope: Scope
    domain: Domain
    """What the whole formula is for."""
    mistaken: Collection[Flow] = ()
    """Flows with a mistake in them, whose spellings must not be used again."""
    keeps_inputs: bool = False
    """Whether to go through every input that the formula names, and not straight to the evidence behind it."""

    def view(self, quantity: Quantity, domain: Domain, period: float | None) -> Node:
        """With no period, a rate in whichever unit is simplest."""
        if not quantity.shares:
            return self.unshared(quantity, domain, period)
        period = period or quantity.core.period
        if domain is PROBABILITY:
            return times(self.unshared(quantity, domain, period), quantity.shares)
        return self.view(self.flushed(quantity, period), domain, period)

    def of_value(self, risk: Node, period: float) -> Quantity:
        """A probability, taken as it stands."""
        return self._new(View(risk, PROBABILITY, period), period)

    def flushed(self, quantity: Quantity, period: float) -> Quantity:
        if not quantity.shares:
            return quantity
        return self._new(View(self.view(quantity, PROBABILITY, period), PROBABILITY, period), quantity.declared)

    def unshared(self, quantity: Quantity, domain: Domain, period: float | None) -> Node:
        for said in reversed(quantity.said):
            if said.domain is domain and self._serves(said, period):
                return said.node
        if period is None:
            return self.scaled(self._rate(quantity.core), quantity.ratios)
        if domain is RATE:
            rate = self.unshared(quantity, RATE, None)
            return rate if self._carries(rate, period) else rate * self.length(period)
        if domain is ODDS:
            return call("prob_to_odds", self.unshared(quantity, PROBABILITY, period))
        target = () if same_period(period, self.scope.cycle.years, _EXACT) else (self.length(period),)
        core = quantity.core
        if core.domain is RATE:
            return call("rate_to_prob", self.unshared(quantity, RATE, None), *target)
        if not same_period(core.period, period, _EXACT):
            return call("rescale_prob", self.unshared(quantity, PROBABILITY, core.period), *target)
        risk = call("odds_to_prob", core.node) if core.domain is ODDS else core.node
        return call("apply_hr", risk, times(None, quantity.ratios)) if quantity.ratios else risk

    def _serves(self, said: View, period: float | None) -> bool:
        if period is None:
            return self._is_rate(said.node) and self._carries(said.node, said.period)
        return same_period(said.period, period, SLACK if self.keeps_inputs else _EXACT)

    def scaled(self, rate: Node, factors: Collection[Factor]) -> Node:
        """A rate times factors. One with a period of its own would leave the product without any."""
        if rate.op == "/" and not rate.is_written and self.scope.unit(rate.args[1]).counted_in:
            return times(rate.args[0], factors) / rate.args[1]  # its period stays last, where it can become a `per`
        product = times(rate, factors)
        return product if self._is_rate(product) else product / self._per(rate)

    def added(self, rates: list[Node]) -> Node:
        period = period_of(self.scope, rates[0]).years
        return reduce(Node.__add__, (r if self._carries(r, period) else r * self._per(rates[0]) for r in rates))

    def _per(self, rate: Node) -> Node:
        """The period of a rate, which stays as it is if the cycle is changed."""
        period = period_of(self.scope, rate)
        return self.length(period.years) if period.unit == "cycle" else duration(period)

    def length(self, years: float) -> Node:
        if not same_period(years, self.scope.cycle.years, _EXACT):
            return duration(Duration.of(years))
        return duration(self.scope.cycle) if "cycle" in self.scope.definitions else name("cycle")

    def _rate(self, core: View) -> Node:
        if core.domain is RATE:
            return core.node
        if self.scope.function(core.node) == "survival_prob":
            return call("survival_rate", *core.node.args)
        return call("prob_to_rate", call("odds_to_prob", core.node) if core.domain is ODDS else core.node)

    def _is_rate(self, node: Node) -> bool:
        return self.scope.unit(node).power == -1

    def _carries(self, node: Node, period: float) -> bool:
        return not self.scope.unit(node).counted_in and same_period(period_of(self.scope, node).years, period, _EXACT)

    def _new(self, view: View, declared: float) -> Quantity:
        """Gives a bare number its period, by way of a rate."""
        node = view.node
        if self._carries(node, view.period) and (view.domain is not RATE or self._is_rate(node)):
            return Quantity(view, declared, said=(view,))
        if view.domain is not RATE:
            risk = call("odds_to_prob", node) if view.domain is ODDS else node
            node = -call("log", complement(risk))
        rate = node / self.length(view.period)
        return Quantity(View(rate, RATE, period_of(self.scope, rate).years), declared, said=(view,))

    def quantity(self, flow: Flow) -> Quantity:
        if isinstance(flow, Evidence):
            quantity = self._source(flow)
        elif isinstance(flow, Scale):
            quantity = self._scale(flow)
        elif isinstance(flow, Sum | Choice):
            quantity = self._combination(flow)
        else:
            inner = flow.parts[0]
            quantity = self.quantity(inner)
            quantity = quantity if flow.kind is inner.used_as else self.flushed(quantity, inner.period)
        is_complete = not (quantity.shares or _awaits_log_two(flow))
        if flow in self.mistaken or not is_complete or not (flow.kind is flow.used_as or isinstance(flow, Evidence)):
            return quantity
        if self.keeps_inputs and (named := self._naming_more(flow, quantity)):
            return self._new(View(named, flow.kind, self._period(flow)), quantity.declared)
        own = [site.node for site, form in flow.spellings if form == ITSELF and self._carries(site.node, flow.period)]
        return replace(quantity, said=(*quantity.said, *(View(node, flow.kind, flow.period) for node in own[-1:])))

    def _naming_more(self, flow: Flow, quantity: Quantity) -> Node | None:
        """The modeller's own formula for a flow, if it names an input that the quantity does not."""
        spelled = [form.of(site.node) for site, form in flow.spellings if form.is_own_inverse]
        if not spelled or self.scope.unit(spelled[-1]).counted_in:
            return None
        known = quantity.core.node.names() | times(None, quantity.ratios).names()
        return spelled[-1] if (spelled[-1].names() - known) & self.scope.definitions.keys() else None

    def _period(self, flow: Flow) -> float:
        """A modeller's 52nd of a year is their week."""
        return self.scope.cycle.years if same_period(flow.period, self.scope.cycle.years) else flow.period

    def _source(self, source: Evidence) -> Quantity:
        formula, cycle = source.formula, self.scope.cycle.years
        if source.is_matrix_entry and source in self.mistaken and not same_period(source.period, cycle):
            if self.domain is RATE:
                rate = call("matrix_rate", formula)
                return self._new(View(rate, RATE, period_of(self.scope, rate).years), source.period)
            return self._new(View(call("matrix_prob", formula), PROBABILITY, cycle), source.period)
        if source.is_median and (source in self.mistaken or _awaits_log_two(source)):
            formula = call("log", number(2)) / formula.args[1]
        return self._new(View(formula, source.kind, source.period), source.period)

    def _scale(self, flow: Scale) -> Quantity:
        inner = flow.parts[0]
        quantity = self.quantity(inner)
        for factor in _wholes(flow.factors):
            role, over = factor.role, factor.input.over.years if factor.input and factor.input.over else None
            is_rate_factor = role is Role.PLAIN or any(outer.adds_rates for outer in flow.outwards())
            over = None if flow.is_one_off else over
            if role is Role.RELATIVE_RISK:
                own = inner.period if flow.acts_on(PROBABILITY) else quantity.declared
                quantity = self._apply("apply_rr", quantity, factor, over or own)
            elif role is Role.ODDS_RATIO:
                own = inner.period if flow.acts_on(ODDS) else quantity.declared
                quantity = self._apply("apply_or", quantity, factor, over or own)
            elif role is Role.HAZARD_RATIO or flow.used_as is RATE or (flow.kind is RATE and is_rate_factor):
                quantity = self.flushed(quantity, inner.period) if factor.is_on_a_share else quantity
                quantity = replace(quantity, ratios=(*quantity.ratios, factor), said=_under(quantity, factor))
            elif flow.used_as is ODDS:
                quantity = self._apply("apply_or", quantity, factor, inner.period)
            else:
                quantity = replace(quantity, shares=(*quantity.shares, self._share(factor)))
        return self._with_named_timing(flow, quantity) if self.keeps_inputs else quantity

    def _with_named_timing(self, flow: Scale, quantity: Quantity) -> Quantity:
        """Changes the period by the input that was meant to, as in `1 - (1 - p)^(1 / cycles_a_year)`."""
        timing, before = flow.having(Role.TIMING), flow.parts[0].period
        is_named = bool(times(None, timing).names() & self.scope.definitions.keys())
        if not is_named or flow.conversion != 1 or flow.having(Role.DURATION):
            return quantity
        period = self._period(flow)
        hazard = times(self.unshared(quantity, RATE, before), timing)
        if quantity.core.domain is RATE:
            risk = complement(call("exp", -hazard))
        else:
            risk = complement(
                Node("^", (complement(self.unshared(quantity, PROBABILITY, before)), times(None, timing)))
            )
        timed = self._new(View(hazard, RATE, period), quantity.declared)
        return replace(timed, shares=quantity.shares, said=(*timed.said, View(risk, PROBABILITY, period)))

    def _share(self, factor: Factor) -> Factor:
        if factor.role is not Role.CHAINED or factor.flow is None:
            return factor
        risk = self.view(self.quantity(factor.flow), PROBABILITY, self.scope.cycle.years)
        return Factor(complement(risk), 1, Role.CHAINED)

    def _apply(self, function: str, quantity: Quantity, factor: Factor, period: float) -> Quantity:
        risk = self.unshared(quantity, PROBABILITY, period)
        applied = self._new(View(call(function, risk, times(None, [factor])), PROBABILITY, period), quantity.declared)
        return replace(applied, shares=quantity.shares)

    def _combination(self, flow: Sum | Choice) -> Quantity:
        domain, parts = RATE if flow.adds_rates else flow.used_as, [self.quantity(part) for part in flow.parts]
        first = next(
            (q for q, part in zip(parts, flow.parts, strict=True) if any(s.covers for s in part.sources)),
            parts[0],
        )
        if domain is RATE:
            period = period_of(self.scope, self.view(first, RATE, None)).years
        else:
            agreed = all(same_period(part.period, flow.period) for part in flow.parts)
            period = flow.period if agreed and not same_period(flow.period, flow.wanted) else flow.wanted
        nodes = [self.view(part, domain, period) for part in parts]
        if isinstance(flow, Choice):
            node = replace(flow.call, args=(*flow.call.args[: -len(nodes)], *nodes), brackets=None)
        elif flow.adds_causes:
            node = complement(reduce(Node.__mul__, map(complement, nodes)))
        else:
            node = nodes[0]
            for part, sign in zip(nodes[1:], flow.signs[1:], strict=True):
                node = node + part if sign > 0 else node - part
        return self._new(View(node, domain, period), first.declared)


def times(node: Node | None, factors: Collection[Factor]) -> Node:
    return multiplied(node, [(factor.node, factor.power) for factor in factors])


def _under(quantity: Quantity, ratio: Factor) -> tuple[View, ...]:
    """A probability with no period of its own has a rate for its core, but reads better with `apply_hr`."""
    risks = [view for view in quantity.said[:1] if view.domain is PROBABILITY and quantity.core.domain is RATE]
    if quantity.ratios or not risks or risks[0].node not in quantity.core.node.walk():
        return ()
    return (replace(risks[0], node=call("apply_hr", risks[0].node, times(None, [ratio]))),)


def _awaits_log_two(flow: Flow) -> bool:
    return any(isinstance(outer, Scale) and outer.having(Role.LOG_TWO) for outer in list(flow.outwards())[1:])


def _wholes(factors: list[Factor]) -> list[Factor]:
    """The factors that are no change of period, kept together where they were written together and act alike."""
    kept: dict[Node, Factor] = {}
    for factor in factors:
        group = [other for other in factors if factor.whole and other.whole == factor.whole]
        if factor.role in _SILENT:
            continue
        if factor.whole and all(other.role is factor.role and other.input is factor.input for other in group):
            kept[factor.whole[0]] = replace(factor, node=factor.whole[0], power=factor.whole[1], value=None)
        else:
            kept[replace(factor.node)] = factor
    return list(kept.values())
