"""Which strategies are compared with which, and the words for how they stand."""

from collections.abc import Iterable
from math import isclose, isfinite

from markovlint.commands.audit.content import Audit, Results, Version
from markovlint.diagnostics import listing
from markovlint.engine.results import StrategyResult, best, comparisons
from markovlint.report.run import WITHHELD, effect_unit, icer
from markovlint.report.totals import money

Pair = tuple[str, str]
"""A strategy, and its comparator."""


def versions(audit: Audit) -> dict[str, Version]:
    """With nothing corrected, there is only one."""
    return {"As built": audit.built} | ({"Corrected": audit.corrected} if audit.steps else {})


def version_cell(audit: Audit, label: str) -> str:
    """Empty where there is only one version, so that its column is left out."""
    return label if audit.steps else ""


def named(results: Results, name: str) -> StrategyResult:
    return next(one for one in results if one.name == name)


def with_rivals(results: Results | None, name: str) -> Results:
    """Those of one strategy's comparison."""
    return [one for one in results or [] if name in (one.name, *one.rivals)]


def contests(results: Results | None) -> list[str]:
    """The first strategy of each comparison that has a choice in it."""
    return [members[0].name for members in comparisons(results or []) if len(members) > 1]


def leaders(results: Results | None) -> list[str]:
    """The best strategy, with any that have the same cost and effect."""
    if not results or len(results) < 2 or (name := best(results)) is None:
        return []
    top = named(results, name)
    return [one.name for one in results if isclose(one.cost, top.cost) and isclose(one.effect, top.effect)]


def winner(results: Results | None) -> str | None:
    names = leaders(results)
    return f"a tie between {listing(names)}" if len(names) > 1 else next(iter(names), None)


def fuller(audit: Audit, others: Iterable[Results | None]) -> Results | None:
    """Of other results, the first in which the most strategies can be compared, if that is more than as built."""

    def count(results: Results | None) -> int:
        return sum(one.is_comparable for one in results or [])

    found = max(others, key=count, default=None)
    return found if count(found) > count(audit.built.results) else None


def has_effects(audit: Audit) -> bool:
    """Whether any correction or scenario has results to show."""
    readings = (results for one in audit.scenarios for results in one.readings.values())
    return bool(audit.built.results or audit.corrected.results or any(readings))


def pairs(audit: Audit, other: Results | None = None) -> list[Pair]:
    """Fixed for the whole report, so that rows can be compared. The pair nearest to the decision comes first."""
    return [pair for name in contests(other or audit.built.results) for pair in pairs_around(audit, name, other)]


def pairs_around(audit: Audit, name: str, other: Results | None = None) -> list[Pair]:
    """Those of one strategy's comparison. `other` results stand in where totals are withheld as built."""
    sides = (other, other) if other else (audit.built.results, audit.corrected.results)
    built, corrected = ([one for one in with_rivals(side, name) if one.is_comparable] for side in sides)
    # Only a model file says which strategy is the comparator.
    if len(built) == 2 and audit.parts and built[1].cost < built[0].cost and built[1].effect < built[0].effect:
        built.reverse()
    if len(built) <= 2:
        return [(one.name, built[0].name) for one in built[1:]]
    found = [(one.name, one.versus) for one in (*built, *corrected) if one.icer is not None and one.versus]
    tops = [name for results in (built, corrected) for name in leaders(results)[:1]]
    winners = [one.name for one in sorted(built, key=lambda o: -o.cost) if one.name in tops]
    if len(winners) == 2:
        found.append((winners[0], winners[1]))
    cheapest = min(built, key=lambda one: one.cost).name
    found += [(one.name, cheapest) for one in built if one.name not in {cheapest, *(name for name, _ in found)}]

    def distance(pair: Pair) -> tuple[int, float]:
        at_stake = len(set(pair) & set(winners))
        return -at_stake, abs(extra_benefit(built, pair) or 0) if at_stake else 0

    return sorted(dict.fromkeys(found), key=distance)


def increments(results: Results, pair: Pair) -> tuple[float, float]:
    """The extra cost, and the extra effect."""
    one, other = (named(results, name) for name in pair)
    return one.cost - other.cost, one.effect - other.effect


def extra_benefit(results: Results, pair: Pair) -> float | None:
    one, other = (named(results, name).net_benefit for name in pair)
    return None if one is None or other is None else one - other


def icer_heading(results: Results) -> str:
    return f"ICER per {effect_unit(results)}"


def icer_in_full(one: StrategyResult) -> str:
    """With its comparator on the frontier."""
    return icer(one) + (f" against {one.versus}" if one.icer is not None else "")


def pair_icer(results: Results, pair: Pair, with_unit: bool = False) -> str:
    """A table has the unit in its header."""
    one, other = (named(results, name) for name in pair)
    cost, effect = increments(results, pair)
    if not (one.is_comparable and other.is_comparable):
        return WITHHELD
    if not isfinite(cost + effect):
        return "undefined"
    if one.status == "equal" or other.status == "equal":
        twin, original = (one, other) if one.status == "equal" else (other, one)
        if twin.versus == original.name:
            return f"same as {other.name}"
    if one.status in ("dominated", "extendedly dominated"):
        return icer(one)
    if cost * effect > 0:
        unit = f" per {effect_unit(results)}"
        return money(cost / effect) + (f" saved{unit} lost" if cost < 0 else unit * with_unit)
    return f"dominates {other.name}" if effect > 0 or cost < 0 else f"dominated by {other.name}"
