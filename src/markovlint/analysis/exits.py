"""The exits of a row that was converted by hand: the evidence behind each, and the events that they share."""

from collections.abc import Collection
from dataclasses import replace
from math import log
from typing import Literal

from markovlint.analysis.flows import ITSELF, Convert, Domain, Evidence, Flow, Role, Scale, Sum
from markovlint.analysis.identities import equal
from markovlint.analysis.intent import Intent, Quantity, times
from markovlint.analysis.readings import Reading, RowReading, is_converted, is_net
from markovlint.analysis.timing import reached
from markovlint.classes import dataclass
from markovlint.engine.matrices import TOLERANCE
from markovlint.formula.nodes import Node
from markovlint.maths.conversions import Array

RATE, PROBABILITY = Domain.RATE, Domain.PROBABILITY
Basis = Literal["net", "crude", "total", "unknown"]


@dataclass(eq=False)
class Exit:
    target: str
    intent: Intent
    quantity: Quantity
    """Without the factors that chain it to other exits."""
    period: float
    """That of its evidence, in years."""
    sources: list[Evidence]
    basis: Basis
    converted: bool
    chained: bool
    slack: float
    """How far its period is from the cycle, as with 52 weeks to a year."""
    causes: tuple["Exit", ...] = ()
    """Its separate causes, if it joins several."""

    def risk(self, period: float) -> Node:
        return self.intent.view(self.quantity, PROBABILITY, period)

    def share(self) -> Array:
        return self.intent.scope.value(times(None, self.quantity.shares))

    def measured(self) -> Node:
        """The probability as it was measured, before any hazard ratio."""
        return self.intent.view(replace(self.quantity, ratios=(), said=()), PROBABILITY, self.period)


def read_exits(row: RowReading, as_typed: Collection[str], keeps_inputs: bool) -> list[Exit] | None:
    """None if one of them cannot be read. Those in `as_typed` keep the mistakes in their formulas."""
    exits = [_exit(target, reading, target in as_typed, keeps_inputs) for target, reading in row.cells.items()]
    return [exit for exit in exits if exit] if exits and all(exits) else None


def _exit(target: str, reading: Reading, as_typed: bool, keeps_inputs: bool) -> Exit | None:
    root, cycle = reading.root, reading.arm.scope.cycle.years
    if root is None or reading.form != ITSELF:
        return None
    survivors = [factor.flow for _, factor in reading.factors(Role.SURVIVORS) if factor.flow]
    if any(is_converted(flow, cycle) and any(s.kind is RATE for s in flow.sources) for flow in survivors):
        return None  # surviving something that is no other exit: this may be the exact solution
    direct, intent = reading.intent(), reading.intent(keeps_inputs=keeps_inputs)
    quantity, evidence = (
        one.of_value(_without_chains(root, reading.site.node), cycle) if as_typed else one.quantity(root)
        for one in (intent, direct)
    )
    stated = {source.basis for source in root.sources}
    basis: Basis = (
        "total" if "total" in stated else "net" if is_net(root) else "crude" if stated == {"crude"} else "unknown"
    )
    converted = is_converted(root, cycle)
    chained = any(isinstance(flow, Scale) and flow.having(Role.CHAINED) for flow in root.walk())
    if chained and basis == "unknown" and not converted:
        basis = "net"  # a chance among survivors leaves the others out
    slack = 0.0 if as_typed else max((abs(reached(s) / cycle - 1) for s in root.sources if s.covers), default=0.0)
    slack += sum(abs(factor.multiplier / log(2) - 1) for _, factor in reading.factors(Role.LOG_TWO))
    period = evidence.core.period
    exit = Exit(target, intent, _unchained(quantity), period, root.sources, basis, converted, chained, slack)
    causes = [] if as_typed else _causes(intent, root)
    if len(causes) > 1:
        exit.causes = tuple(replace(exit, quantity=_unchained(cause)) for cause in causes)
    return exit


def _without_chains(flow: Flow, node: Node) -> Node:
    """A formula as it is typed, less the factors that condition it on other exits."""
    is_chained = any(isinstance(inner, Scale) and inner.having(Role.CHAINED) for inner in flow.walk())
    if not is_chained or not isinstance(flow, Scale) or flow.conversion != 1:
        return node
    kept = [factor for factor in flow.factors if factor.role is not Role.CHAINED]
    return times(_without_chains(flow.parts[0], flow.parts[0].node), kept)


def _unchained(quantity: Quantity) -> Quantity:
    return replace(quantity, shares=tuple(share for share in quantity.shares if share.role is not Role.CHAINED))


def _causes(intent: Intent, flow: Flow) -> list[Quantity]:
    """The parts of `p + q`, of `1 - (1 - p) * (1 - q)`, or of a share of either."""
    inner = flow.parts[0] if flow.parts else None
    parts: tuple[Flow, ...] = ()
    if isinstance(flow, Sum) and min(flow.signs) > 0:
        parts = flow.parts
    elif isinstance(flow, Convert) and isinstance(inner, Sum) and min(inner.signs) > 0:
        is_union = all(isinstance(part, Convert) for part in inner.parts)
        parts = tuple(part.parts[0] for part in inner.parts) if is_union else ()
    elif isinstance(flow, Scale) and inner and not flow.is_timed:
        shares = flow.having(Role.PLAIN, Role.SHARE, Role.SURVIVORS)
        if len(shares) == len(flow.factors) and len(causes := _causes(intent, inner)) > 1:
            return [replace(cause, shares=(*cause.shares, *shares)) for cause in causes]
    return [cause for part in parts for cause in _causes(intent, part)] or [intent.quantity(flow)]


def events_of(exits: list[Exit]) -> list[list[Exit]]:
    """Exits, or causes of exits, that split one event by shares belong together."""
    events = _grouped([cause for exit in exits for cause in exit.causes or [exit]])
    split = {cause.target for event in events if len({one.target for one in event}) > 1 for cause in event}
    # Otherwise a sum may be a weighted mean of groups, which is one risk.
    return _grouped([cause for exit in exits for cause in (exit.causes if exit.target in split else ()) or [exit]])


def _grouped(exits: list[Exit]) -> list[list[Exit]]:
    def whole(exit: Exit) -> Array:
        scope = exit.intent.scope
        return scope.number(exit.intent.unshared(exit.quantity, PROBABILITY, scope.cycle.years))

    events: list[list[Exit]] = []
    for exit in exits:
        for event in events if exit.quantity.shares else ():
            room = (sum(other.share() for other in event) + exit.share() <= 1 + TOLERANCE).all()
            if event[0].quantity.shares and room and equal(whole(event[0]), whole(exit)):
                event.append(exit)
                break
        else:
            events.append([exit])
    return events
