"""Decides which plain factors change a period, and so what period each step of a formula covers."""

from collections.abc import Iterator
from itertools import combinations
from math import inf, log, log10, prod

from markovlint.analysis.flows import Choice, Convert, Domain, Evidence, Factor, Flow, Role, Scale, same_period
from markovlint.formula.definitions import Value
from markovlint.formula.durations import YEARS_IN, Duration

_CALENDAR = (4, 12, 13, 26, 52, 365)
_MOST_FACTORS, _MOST_AT_ONCE = 10, 4


def settle(root: Flow, domain: Domain, wanted: float, natural: float) -> None:
    """Fills in the uses and periods of a tree that should give `domain` over `wanted` years.

    `natural` is the period on which a calendar factor is a share, and no conversion: the cycle.
    """
    _link(root, domain)
    strands = [_Strand(source, wanted, natural) for source in root.sources if source.covers]
    for strand in strands:
        strand.find_timing()
    for strand in strands:
        strand.find_failures()
    for flow in root.walk():
        covered = next((part.period for part in flow.parts if part.period), 0.0)
        flow.period = (flow.covers or 0.0) if isinstance(flow, Evidence) else covered * _step(flow)
    _hand_down(root, root.period or wanted, wanted)


def _link(flow: Flow, used_as: Domain) -> None:
    flow.used_as = used_as
    for part in flow.parts:
        part.parent = flow
        if is_typed_alternative(part):
            part.kind = used_as
        _link(part, flow.takes if isinstance(flow, Convert) else used_as)


def _hand_down(flow: Flow, period: float, wanted: float) -> None:
    flow.period = wanted if is_typed_alternative(flow) else flow.period or period
    flow.wanted = flow.period if same_period(flow.period, wanted) and flow.parent else wanted
    for part in flow.parts:
        _hand_down(part, flow.period / _step(flow), wanted / _step(flow))


def is_typed_alternative(flow: Flow) -> bool:
    """A plain number in one branch of an `if` is right as it stands, whatever the other branch holds."""
    is_branch = isinstance(flow.parent, Choice) and flow.parent.call.value.lower() == "if"
    return is_branch and isinstance(flow, Evidence) and not flow.covers


def _step(flow: Flow) -> float:
    return flow.step if isinstance(flow, Scale) else 1.0


def reached(source: Evidence) -> float:
    """The period that a source has become at the end of its formula."""
    return (source.covers or 0.0) * prod(map(_step, source.outwards()))


def people_of(source: Evidence) -> float:
    definition = source.input and source.input.definition
    return definition.people if isinstance(definition, Value) else 1.0


def _repeats_people(source: Evidence, factor: Factor) -> bool:
    """A rate per 1,000 person-years is per person in a formula already."""
    return people_of(source) >= 100 and same_period(factor.multiplier * people_of(source), 1, 1e-9)


class _Strand:
    """The way from one source to the end of the formula."""

    def __init__(self, source: Evidence, wanted: float, natural: float) -> None:
        self.source, self.wanted, self.natural = source, wanted, natural
        self.scales = [flow for flow in source.outwards() if isinstance(flow, Scale)]

    def plain(self) -> Iterator[tuple[Scale, Factor]]:
        for scale in self.scales:
            for factor in scale.having(Role.PLAIN):
                if factor.value and 0 < factor.value < inf and factor.value != 1:
                    yield scale, factor

    def find_timing(self) -> None:
        if self.source.is_median:
            for _, factor in self.plain():
                if same_period(factor.multiplier, log(2), 0.005):
                    factor.role = Role.LOG_TWO
                    break
        plain, start = list(self.plain())[:_MOST_FACTORS], reached(self.source)
        fitting = [
            chosen
            for size in range(_MOST_AT_ONCE + 1)
            for chosen in combinations(plain, size)
            if same_period(start * prod(factor.multiplier for _, factor in chosen), self.wanted)
        ]
        for _, factor in min(fitting, key=self._blame, default=()):
            factor.role = Role.TIMING

    def _blame(self, chosen: tuple[tuple[Scale, Factor], ...]) -> tuple[int, ...]:
        """Of the readings that make the period come out right, the kindest is taken."""
        period, misplaced = self.source.covers or 0.0, 0
        for scale in self.scales:
            effects = scale.having(Role.RELATIVE_RISK, Role.ODDS_RATIO)
            misplaced += sum(not same_period(period, f.input.over.years) for f in effects if f.input and f.input.over)
            period *= scale.step * prod(factor.multiplier for owner, factor in chosen if owner is scale)
        linear = sum(not scale.acts_on(Domain.RATE) for scale, _ in chosen)
        named = sum(factor.node.op != "number" for _, factor in chosen)
        return linear, misplaced, len(chosen), named, sum(factor.power for _, factor in chosen)

    def find_failures(self) -> None:
        source, plain = self.source, list(self.plain())
        comes_out = same_period(reached(source), self.wanted)
        if comes_out and same_period(prod(factor.multiplier for _, factor in plain), 1, 1e-9):
            return
        for scale, factor in plain:
            base = self._period_before(scale)
            needed, typed = self.natural / base, factor.node.op == "number"
            if _repeats_people(source, factor):
                factor.role = Role.FAILED_TIMING
            if same_period(needed, 1) or factor.role is not Role.PLAIN:
                continue
            twice, upside_down = (
                same_period(factor.multiplier, needed),
                same_period(factor.multiplier, 1 / needed),
            )
            size = max(factor.multiplier, 1 / factor.multiplier)
            calendar = any(same_period(factor.value or 0, number, 0.004) for number in _CALENDAR)
            if comes_out:
                is_effect = factor.multiplier == 4 and not (twice or upside_down)
                # Dividing by the five of five years, where a function has done so, is no effect.
                own = typed and size > 2 and (twice or size == Duration.of(source.covers or 1).amount)
                again = factor.power < 0 and (own or (twice and source.kind is not source.used_as))
                failed = (calendar and (twice or (typed and not is_effect))) or again
            else:
                # 0.08 for a twelfth is too far off to pass, and too near to be an effect.
                near_miss = size > 3.5 and same_period(factor.multiplier, needed, 0.2)
                # As 3 is for a cycle of three months.
                of_cycle = size > 2 and any(same_period(size * YEARS_IN[u], self.natural, 1e-9) for u in YEARS_IN)
                # As 24 is for monthly cycles: the cycles in some other number of years.
                years = size * self.natural
                of_years = size > 7.5 and factor.power < 0 and needed < 1 and abs(years - round(years)) < 0.004 * years
                is_people = log10(size).is_integer() and size >= 100  # as for a rate per 100 person-years
                is_period = upside_down or of_cycle or (of_years and self.natural < 1 and not is_people)
                failed = (calendar and (typed or size > 4)) or (typed and is_period) or near_miss
            if failed:
                factor.role = Role.FAILED_TIMING
            elif not comes_out and factor.multiplier < 1 and self._gives_one_unit(base, factor):
                factor.role = Role.TIMING

    def _gives_one_unit(self, base: float, factor: Factor) -> bool:
        """As `/ 5` does for five years: a sound conversion, if not to the cycle."""
        years = base * factor.multiplier
        if factor.power > 0:
            return factor.node.op == "number" and same_period(years, Duration.of(base).unit_years, 1e-9) and base > 2
        return any(same_period(years, unit, 0.005) for unit in YEARS_IN.values())

    def _period_before(self, scale: Scale) -> float:
        """The period of what a whole product multiplies, so that the order of its factors does not matter."""
        period = self.source.covers or 0.0
        for flow in self.source.outwards():
            if scale in flow.run:
                return period * _step(flow)
            period *= _step(flow)
        return period
