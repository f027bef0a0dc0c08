"""The reading of each formula that has a purpose: a cell, or the value of a declared input."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import field
from itertools import combinations, permutations
from typing import TypeVar

import numpy as np

from markovlint.analysis.arm import Arm
from markovlint.analysis.flows import (
    COMPLEMENT,
    ITSELF,
    Convert,
    Domain,
    Evidence,
    Factor,
    Flow,
    Form,
    Role,
    Scale,
    Site,
    Sum,
    UnreadableError,
    other_outcome,
    same_period,
)
from markovlint.analysis.identities import equal
from markovlint.analysis.intent import Intent
from markovlint.analysis.mistakes import Fix, Grade, Mistake, WrongStep
from markovlint.analysis.one_offs import fills_the_cycle, mark_one_offs
from markovlint.analysis.reader import Reader, TooLargeError, try_reading
from markovlint.analysis.timing import settle
from markovlint.classes import dataclass
from markovlint.diagnostics import Place
from markovlint.engine.matrices import TOLERANCE
from markovlint.formula.functions import period_of
from markovlint.formula.messages import Message
from markovlint.formula.printer import show
from markovlint.formula.scope import constant
from markovlint.maths.conversions import Array
from markovlint.model.model import Input, Kind, Row

F = TypeVar("F", bound=Flow)
_DOMAINS = {Kind.RATE: Domain.RATE, Kind.PROBABILITY: Domain.PROBABILITY, Kind.ODDS: Domain.ODDS}
_RECURRENCE = 0.25
"""Beside a remainder on another state, a diagonal up to this is a second event, and not people who stay."""


@dataclass(eq=False)
class Reading:
    arm: Arm
    site: Site
    domain: Domain
    period: float
    """What the formula should give, in years."""
    root: Flow | None = None
    """None if it cannot be read."""
    form: Form = ITSELF
    any_unit: bool = False
    """Whether a rate in another unit would do as well."""
    is_death: bool = False
    chained: list[Flow] = field(default_factory=list)
    """The probabilities of other exits that it is conditioned on."""

    def flows(self, kind: type[F]) -> Iterator[F]:
        """The steps of one type, innermost first."""
        for tree in [*self.chained, *filter(None, [self.root])]:
            yield from (flow for flow in tree.walk() if isinstance(flow, kind))

    def factors(self, *roles: Role) -> Iterator[tuple[Scale, Factor]]:
        for scale in self.flows(Scale):
            yield from ((scale, factor) for factor in scale.having(*roles))

    def mistaken_for(self, domain: Domain, kind: Domain) -> Iterator[Flow]:
        """Flows of one kind that are used as another."""
        for flow in self.flows(Flow):
            is_own_kind = isinstance(flow, Evidence | Convert) or flow.adds_rates
            is_addend = any(outer.adds_rates for outer in flow.outwards() if outer is not flow)
            if is_own_kind and flow.kind is kind and flow.used_as is domain and not (is_addend and kind is Domain.RATE):
                yield flow

    def mistake(
        self,
        flow: Flow,
        message: Message,
        *,
        safe: bool = True,
        grade: Grade | None = None,
        notes: Sequence[Message] = (),
    ) -> Mistake:
        """A wrong step. Its numbers and its rewrite follow from the reading, and `safe` is that rewrite's."""
        sites = (site for outer in flow.outwards() for site, _ in outer.spellings)
        place = next((site.place for site in sites), Place(self.site.address))
        step = WrongStep(flow, self.site.address)
        fix, evidence = Fix(safe=safe), tuple(flow.inputs)
        return Mistake(place, message, notes=tuple(notes), fix=fix, grade=grade, step=step, evidence=evidence)

    def intent(self, mistaken: frozenset[Flow] = frozenset(), keeps_inputs: bool = False) -> Intent:
        return Intent(self.arm.scope, self.domain, mistaken, keeps_inputs)


@dataclass(frozen=True)
class RowReading:
    remainder: str | None
    """The cell that is one minus the others, however it is spelled."""
    cells: Mapping[str, Reading]
    """All but the remainder."""
    nobody_stays: bool = False
    """Whether all leave after one cycle, or are there again only after a second event."""


def is_converted(flow: Flow, cycle: float) -> bool:
    """Whether it comes from a rate, a curve or another period, and is not a probability measured over one cycle."""
    return any(
        source.kind is Domain.RATE or not same_period(source.covers or cycle, cycle) or source.is_curve
        for source in flow.sources
    )


def read_input(arm: Arm, known: Input) -> Reading | None:
    """A declared rate, probability or odds whose value is a formula over other evidence."""
    formula, period = known.formula, known.period
    if known.kind not in _DOMAINS or not formula or not period or not arm.traits(formula).is_typed:
        return None
    if getattr(known.definition, "people", 1) != 1 or known.key in ("events", "person_time", "mean"):
        return None
    reading = _read(arm, Site(formula, known.place), _DOMAINS[known.kind], period.years)
    _settle(reading, period.years)
    if same_period(period.years, arm.scope.cycle.years):
        _allow_one_offs(arm, [reading], nobody_stays=False)
    return reading


def read_row(arm: Arm, row: Row, dead: Collection[str]) -> RowReading:
    if row.matrix:
        return RowReading(None, {})
    sites = {to: Site(node, row.place(to)) for to, node in row.formulas.items() if not row.cells[to].is_zero}
    found = _read_rates(arm, row, sites) if row.rated else _read_probabilities(arm, row, sites)
    for target, reading in found.cells.items():
        reading.is_death = target in dead
    return found


def _read_rates(arm: Arm, row: Row, sites: Mapping[str, Site]) -> RowReading:
    cells = {}
    for target, site in sites.items():
        per, own = row.cells[target].per, arm.of_cell(row.cells[target])
        if row.cells[target].people == 1:
            cells[target] = _read(own, site, Domain.RATE, (per or period_of(own.scope, site.node)).years)
            cells[target].any_unit = per is None
            _settle(cells[target], arm.scope.cycle.years)
    return RowReading(row.rest, cells, nobody_stays=row.rest != row.state)


def _read_probabilities(arm: Arm, row: Row, sites: Mapping[str, Site]) -> RowReading:
    cycle = arm.scope.cycle.years
    values = {target: arm.scope.number(site.node) for target, site in sites.items()}
    remainder = _remainder(arm, row, sites, values)
    cells = {to: _read(arm, site, Domain.PROBABILITY, cycle) for to, site in sites.items() if to != remainder}
    if row.state in cells:
        cells[row.state] = _read_staying(arm, cells[row.state])
    for target, reading in cells.items():
        _find_chains(reading, {to: (cells[to], values[to]) for to in cells if to not in (target, row.state)})
    for reading in cells.values():
        _settle(reading, cycle)
    nobody_stays = remainder != row.state and (row.state not in cells or _is_recurrence(cells[row.state]))
    _allow_one_offs(arm, list(cells.values()), nobody_stays)
    _find_ratios_on_shares(list(cells.values()))
    return RowReading(remainder, cells, nobody_stays)


def _allow_one_offs(arm: Arm, readings: list[Reading], nobody_stays: bool) -> None:
    roots, cycle = [reading.root for reading in readings if reading.root], arm.scope.cycle.years
    if mark_one_offs(arm, roots, [flow for reading in readings for flow in reading.chained], nobody_stays):
        for reading in readings:
            _settle(reading, cycle)
            if reading.root and fills_the_cycle(reading.root, cycle):
                reading.root, reading.chained = None, []  # two stretches of time, which no one reading covers


def _find_ratios_on_shares(readings: list[Reading]) -> None:
    """Marks the hazard ratios that act on one share of a risk, while another exit takes its share without them."""
    for reading, other in permutations(readings, 2):
        untreated = {source.input for source in other.flows(Evidence) if source.input}
        ratios = {ratio.input for _, ratio in other.factors(Role.HAZARD_RATIO)}
        is_split = all(any(one.factors(Role.SHARE, Role.PLAIN, Role.SURVIVORS)) for one in (reading, other))
        for scale, ratio in reading.factors(Role.HAZARD_RATIO) if is_split else ():
            if ratio.input not in ratios and any(source.input in untreated for source in scale.sources):
                ratio.is_on_a_share = scale.used_as is Domain.PROBABILITY


def _is_recurrence(diagonal: Reading) -> bool:
    sources = diagonal.root.sources if diagonal.root else []
    is_survival = diagonal.form == COMPLEMENT and any(s.kind is Domain.RATE or s.is_curve for s in sources)
    return not is_survival and bool((diagonal.arm.scope.number(diagonal.site.node) <= _RECURRENCE).all())


def _read(arm: Arm, site: Site, domain: Domain, period: float) -> Reading:
    reading = Reading(arm, site, domain, period)
    try:
        root = Reader(arm).forward(site, domain)
    except (UnreadableError, TooLargeError):
        return reading
    # Exponentials that could not be read may be the exact solution, spelled out in plain numbers.
    is_opaque = not root.parts and not root.sources[0].covers and arm.traits(site.node).converts
    reading.root = None if is_opaque and domain is Domain.PROBABILITY else root
    return reading


def _read_staying(arm: Arm, reading: Reading) -> Reading:
    """A diagonal beside a `rest` is one minus the probability of leaving."""
    term = try_reading(arm, reading.site)
    if term and term.form == COMPLEMENT:
        reading.root, reading.form = term
    elif term and term.form == ITSELF and (leaving := other_outcome(term.flow)):
        leaving.spellings.append((reading.site, COMPLEMENT))
        reading.root, reading.form = leaving, COMPLEMENT
    elif term and not any(source.kind is Domain.RATE for source in term.flow.sources):
        reading.root = None  # it may be survival or a recurrence, which rescale in opposite ways
    return reading


def _remainder(arm: Arm, row: Row, sites: Mapping[str, Site], values: Mapping[str, Array]) -> str | None:
    """The diagonal or, in a row that nobody stays in, the cell that looks most like what is left."""
    if row.rest not in (None, row.state):
        return row.rest
    if not (np.abs(sum(values.values(), constant(-1.0))) <= TOLERANCE).all():
        return row.state
    if row.state in sites and (len(sites) < 3 or not (values[row.state] <= _RECURRENCE).all()):
        return row.state

    def likeness(target: str) -> int:
        try:
            term = Reader(arm).number(sites[target])
        except (UnreadableError, TooLargeError):
            return 3
        if term is None:
            return 3 if arm.traits(sites[target].node).converts else 1
        return 0 if term.form == ITSELF else 4

    best = max(sites, key=likeness)
    if row.state in sites:
        is_spelled_out = arm.resolved(sites[best]).node.op == "-" and likeness(row.state) <= 1 < likeness(best)
        return best if is_spelled_out else row.state
    return best if likeness(best) else None


def _find_chains(reading: Reading, others: Mapping[str, tuple[Reading, Array]]) -> None:
    """Marks the factors that are one minus other exits of the row."""
    if reading.root is None or not others:
        return
    scope = reading.arm.scope
    evidence = {show(s.formula) for other, _ in others.values() if other.root for s in other.root.sources}
    values = [value for _, value in others.values()]
    for scale in [
        flow for flow in reading.root.walk() if isinstance(flow, Scale) and flow.used_as is Domain.PROBABILITY
    ]:
        for factor in scale.having(Role.SURVIVORS, Role.PLAIN, Role.SHARE):
            gone = 1 - scope.value(factor.node) ** factor.power
            sums = (sum(group, constant(0.0)) for size in (1, 2, 3) for group in combinations(values[:8], size))
            by_evidence = factor.flow is not None and {show(s.formula) for s in factor.flow.sources} <= evidence
            subtracts = reading.arm.resolved(Site(factor.node)).node.op in ("+", "-") or factor.flow is not None
            if by_evidence or (subtracts and any(equal(gone + 1, total + 1) for total in sums)):
                factor.role = Role.CHAINED
                reading.chained += [factor.flow] if factor.flow else []


def _settle(reading: Reading, natural: float) -> None:
    for flow in reading.chained:
        settle(flow, Domain.PROBABILITY, reading.period, natural)
    if reading.root:
        settle(reading.root, reading.domain, reading.period, natural)
        if any(map(_has_own_constant, reading.root.sources)):
            reading.root = None
            return
        for flow in reading.root.walk():
            if isinstance(flow, Sum):
                flow.adds_causes = _adds_causes(reading, flow)


def _has_own_constant(source: Evidence) -> bool:
    """In 0.7 / median the number may be the modeller's ln 2, or an effect. Neither reading is safe."""
    factors = [factor for flow in source.outwards() if isinstance(flow, Scale) for factor in flow.factors]
    typed = any(f.role is Role.PLAIN and f.value != 1 and f.power > 0 and f.node.op != "name" for f in factors)
    return source.is_median and typed and not any(factor.role is Role.LOG_TWO for factor in factors)


def is_net(flow: Flow) -> bool:
    """A probability that comes from a rate leaves the other causes out."""
    return all(source.basis == "net" or (source.kind is Domain.RATE and not source.basis) for source in flow.sources)


def _shares_out_a_total(reading: Reading, flow: Flow) -> bool:
    """As r / total * (1 - exp(-total)) does, which gives a crude risk."""
    value = reading.arm.scope.value
    divisors = [f.node for step in flow.walk() if isinstance(step, Scale) for f in step.factors if f.power < 0]
    rates = [source.formula for source in flow.sources if source.kind is Domain.RATE]
    return any(equal(value(divisor), value(rate)) for divisor in divisors for rate in rates)


def _adds_causes(reading: Reading, total: Sum) -> bool:
    if total.used_as is not Domain.PROBABILITY or total.adds_rates or min(total.signs) < 0:
        return False
    if any(part.kind is Domain.ODDS for part in total.parts):
        return False
    if not any(map(is_net, total.parts)) or any(_shares_out_a_total(reading, part) for part in total.parts):
        return False

    def weight(scales: list[Scale]) -> Array:
        factors = [factor for scale in scales for factor in scale.having(Role.PLAIN, Role.SHARE, Role.RATE_RATIO)]
        values = (reading.arm.scope.value(factor.node) ** factor.power for factor in factors)
        return np.asarray(np.prod(np.broadcast_arrays(constant(1.0), *values), axis=0))

    def multiplying(flow: Flow) -> list[Scale]:
        return [flow, *multiplying(flow.parts[0])] if isinstance(flow, Scale) else []

    with np.errstate(all="ignore"):
        weights = [weight(multiplying(part)) * weight(total.run) for part in total.parts]
        has_whole = any(
            not any(scale.having(Role.PLAIN, Role.SHARE) for scale in multiplying(part)) for part in total.parts
        )
        return has_whole and bool((sum(weights, constant(0.0)) > 1 + TOLERANCE).all())
