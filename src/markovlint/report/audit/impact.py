"""How far each finding moves the decision."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isfinite

from markovlint.commands.audit.content import Audit, Results
from markovlint.commands.audit.corrections import AS_WRITTEN, WITH_FIX
from markovlint.diagnostics import listing
from markovlint.report.audit.comparisons import Pair, contests, increments, leaders, named, pairs_around, with_rivals


@dataclass(frozen=True)
class Impact:
    findings: tuple[int, ...]
    how: str
    """The subject of a sentence on what it does, such as "Correcting it alone"."""
    is_guess: bool
    before: Results
    after: Results
    strategy: str
    comparator: str | None
    """None if the strategy has none."""
    size: tuple[int, float]
    """Its order. An ICER that turns into dominance, or out of it, comes before any that only moves."""


def largest_impact(audit: Audit) -> Impact | None:
    """None if no finding has results to compare."""
    found = [
        Impact(findings, how, is_guess, before, after, *whose, size)
        for findings, how, is_guess, before, after in _changes(audit)
        if before and after
        for whose, size in _sizes(audit, before, after)
        if isfinite(size[1])
    ]
    return max(found, key=lambda one: one.size, default=None)


def _changes(audit: Audit) -> Iterator[tuple[tuple[int, ...], str, bool, Results | None, Results | None]]:
    so_far = built = audit.built.results
    for step in audit.steps:
        if step.why_not_alone:
            yield (
                step.findings,
                "Correcting it, after the corrections before it,",
                step.is_guess,
                so_far,
                step.cumulative,
            )
        else:
            yield step.findings, "Correcting it alone", step.is_guess, built, step.alone
        so_far = step.cumulative
    on_top = ", on top of the corrections," if audit.steps else ""
    for scenario in audit.scenarios:
        base = scenario.readings.get(AS_WRITTEN, audit.corrected.results)
        for name, results in scenario.readings.items():
            how = "Correcting it" if name == WITH_FIX else f"The scenario “{name}”"
            if scenario.includes:
                how += f" together with {listing(f'finding {i + 1}' for i in scenario.includes)}"
            if name != AS_WRITTEN:
                yield scenario.findings, how + on_top, scenario.is_guess, base, results


def _sizes(audit: Audit, before: Results, after: Results) -> Iterator[tuple[tuple[str, str | None], tuple[int, float]]]:
    pairs = [pair for name in contests(audit.built.results) for pair in _at_stake(audit, name, before, after)]
    for pair in pairs:
        (old_cost, old_effect), (cost, effect) = increments(before, pair), increments(after, pair)
        if audit.threshold is not None:
            yield pair, (1, abs(audit.threshold * (effect - old_effect) - (cost - old_cost)))
        elif not isfinite(old_cost + old_effect + cost + effect):
            continue
        elif (old_cost > 0, old_effect > 0) != (cost > 0, effect > 0):
            yield pair, (2, _share(old_cost, cost) + _share(old_effect, effect))
        elif cost * effect > 0 and old_effect:
            yield pair, (1, abs(cost / effect - old_cost / old_effect))
        else:
            yield pair, (0, _share(old_cost, cost) + _share(old_effect, effect))
    for old in () if pairs else before:
        new = named(after, old.name)
        if old.net_benefit is not None and new.net_benefit is not None:
            yield (old.name, None), (1, abs(new.net_benefit - old.net_benefit))
        elif shares := [x for x in (_share(old.cost, new.cost), _share(old.effect, new.effect)) if isfinite(x)]:
            yield (old.name, None), (1, sum(shares))


def _at_stake(audit: Audit, name: str, before: Results, after: Results) -> list[Pair]:
    """The pair nearest to the decision, and that of the best strategies before and after, if they differ.

    Without a threshold, any step of the frontier may be the one that decides.
    """
    if audit.threshold is None:
        return [pair for i, pair in enumerate(pairs_around(audit, name)) if not i or named(before, pair[0]).icer]
    found = pairs_around(audit, name)[:1]
    tops = {top for results in (before, after) for top in leaders(with_rivals(results, name))[:1]}
    if len(tops) == 2 and tops not in map(set, found):
        cheaper, dearer = sorted(tops, key=lambda top: (named(before, top).cost, top))
        found.append((dearer, cheaper))
    return found


def _share(old: float, new: float) -> float:
    return abs(new - old) / (max(abs(old), abs(new)) or 1)
