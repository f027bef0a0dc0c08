"""Declared rates beside the counts that they came from."""

from collections.abc import Iterator

from markovlint.analysis.analysis import Analysis
from markovlint.classes import dataclass
from markovlint.formula.definitions import Value
from markovlint.formula.durations import Duration, rounding
from markovlint.formula.nodes import Node, call, complement, number
from markovlint.formula.printer import show
from markovlint.formula.scope import Scope
from markovlint.model.model import Input, Kind


@dataclass(frozen=True)
class CountedRate:
    input: Input
    from_person_time: Node | None
    """The rate by its person-time, where that is not the rate declared."""
    from_risk: Node | None
    """The rate by its head count, if that is a constant rate."""
    is_from_head_count: bool
    """Whether the declared rate is events / (people x time), and nothing better."""


def counted_rates(analysis: Analysis) -> Iterator[CountedRate]:
    for strategy, known in analysis.declarations():
        if known.kind is Kind.RATE and known.counts and known.key == "rate":
            yield _counted(known, analysis.scope(strategy))


def _counted(known: Input, scope: Scope) -> CountedRate:
    counts, definition, period = known.counts, known.definition, known.period
    assert counts and isinstance(definition, Value) and period

    def per_period(events: Node, time: Duration) -> Node:
        periods = round(time.years / period.years, 10)
        rate = events if periods == 1 else events / number(periods)
        return rate if definition.people == 1 else rate * number(definition.people)

    def is_declared(rate: Node | None) -> bool:
        slack = rounding(show(definition.formula)) or 0.0
        return rate is not None and bool((abs(scope.value(rate - definition.formula)) <= slack + 1e-12).all())

    by_time = per_period(counts.events, counts.person_time) if counts.person_time else None
    naive = exact = None
    if counts.at_risk and counts.over:
        risk = counts.events / counts.at_risk
        naive, exact = per_period(risk, counts.over), per_period(-call("log", complement(risk)), counts.over)
    # With few digits both may fit, and then only an exact match tells.
    is_exactly_naive = naive is not None and bool((abs(scope.value(naive - definition.formula)) < 1e-12).all())
    is_naive = is_declared(naive) and (is_exactly_naive or not is_declared(exact)) and not is_declared(by_time)
    return CountedRate(known, None if is_declared(by_time) else by_time, exact, is_naive)
