"""The probabilistic analysis, from the same draws both ways."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from markovlint.commands.audit.content import Audit
from markovlint.engine.results import Psa, comparisons
from markovlint.maths.conversions import Array
from markovlint.report.audit.comparisons import Pair, icer_heading, icer_in_full, pairs, version_cell, versions
from markovlint.report.outline import Block, Figure, Heading, Paragraph, Table
from markovlint.report.plots import Panel, Series, plot
from markovlint.report.run import (
    among,
    chance_of_best,
    effect_heading,
    effect_unit,
    evpi,
    in_order,
    intervals,
    total,
)
from markovlint.report.terminal import plural
from markovlint.report.totals import money

_MOST_DOTS = 1000


def thresholds(audit: Audit) -> Array:
    """Where the acceptability curves are evaluated: up to twice the threshold or, without one, the highest ICER."""
    icers = [one.icer for version in versions(audit).values() for one in version.results or [] if one.icer]
    return np.linspace(0, 2 * (audit.threshold or max(icers, default=50_000)), 61)


def acceptability(psa: Psa, at: Array) -> Array:
    """By (strategy, threshold)."""
    return np.stack([psa.acceptability(threshold) for threshold in at], axis=1)


def uncertainty(audit: Audit) -> Iterator[Block]:
    yield Heading("Uncertainty", anchor="uncertainty")
    if audit.draws:
        counts = [
            f"{version.impossible_draws:,} ({version.impossible_draws / audit.draws:.1%}) {label.lower()}"
            for label, version in versions(audit).items()
        ]
        alike = ", the same both ways" if audit.steps else ""
        text = f"{plural(audit.draws, 'draw')}, with seed {audit.seed}{alike}. "
        yield Paragraph(f"{text}Invalid draws, in which a row is no set of probabilities: {', '.join(counts)}.")
    runs = {label: version.psa for label, version in versions(audit).items() if version.psa}
    if not runs:
        reason = audit.left_out["uncertainty"]
        yield Paragraph(reason if audit.draws else f"Left out. {reason}")
        return
    if any((psa.invalid & psa.defined).any() for psa in runs.values()):
        yield Paragraph("Invalid draws stay in the results, unclipped, as they would in a spreadsheet.")
    for label, psa in runs.items():
        if undefined := int((~psa.defined).sum()):
            yield Paragraph(f"{label}, {plural(undefined, 'draw')} gave no number, and could not enter the results.")
    if not (runs := {label: psa for label, psa in runs.items() if psa.defined.any()}):
        return
    strategies = next(iter(runs.values())).strategies
    unit = effect_unit(strategies)
    yield _means(audit, runs)
    if worth := {label: found for label, psa in runs.items() if (found := evpi(psa, audit.threshold)) is not None}:
        amounts = ", and ".join(
            money(found) + f" {label.lower()}" * bool(audit.steps) for label, found in worth.items()
        )
        yield Paragraph(
            f"The expected value of perfect information (EVPI) per person, at {money(audit.threshold)} per {unit}, "
            f"is {amounts}."
        )
    yield from (_plane(audit, runs, pair, unit) for pair in pairs(audit))
    for members in comparisons(strategies):
        if len(members) > 1 and all(one.is_comparable for one in members):
            yield _curves(audit, runs, unit, [one.name for one in members], among(members, strategies))


def _means(audit: Audit, runs: Mapping[str, Psa]) -> Table:
    first = next(iter(runs.values()))
    rows, compared = [], len(first.strategies) > 1
    for i in (list(audit.built.matrices).index(one.name) for one in in_order(first.strategies)):
        for label, psa in runs.items():
            one = psa.strategies[i]
            effect, cost = (
                total(one, outcome) + (f" ({interval})" if interval else "")
                for outcome, interval in zip((one.effect_name, "cost"), intervals(psa, i), strict=True)
            )
            chance = chance_of_best(psa, i, audit.threshold)
            name = one.name if psa is first else ""
            standing = icer_in_full(one) if compared else ""
            rows.append([name, version_cell(audit, label), cost, effect, standing, chance])
    header = [
        "Strategy",
        "Version",
        "Cost",
        effect_heading(first.strategies),
        icer_heading(first.strategies),
        "Best in",
    ]
    return Table(header, rows, "Means of the draws, with 95% intervals", left=2).trimmed()


def _guide(audit: Audit, unit: str) -> str:
    return "" if audit.threshold is None else f"Threshold, {money(audit.threshold)} per {unit}"


@np.errstate(all="ignore")
def _plane(audit: Audit, runs: Mapping[str, Psa], pair: Pair, unit: str) -> Figure:
    one, other = (list(audit.built.matrices).index(name) for name in pair)
    panels = []
    for style, (label, psa) in enumerate(runs.items()):
        x, y = (values[:_MOST_DOTS, one] - values[:_MOST_DOTS, other] for values in (psa.effects, psa.costs))
        line = None if audit.threshold is None else (0, 0, 1, audit.threshold)
        panels.append(Panel(label, [Series(label, x, y, style, is_cloud=True)], line))
    caption = f"Cost-effectiveness plane: {pair[0]} against {pair[1]}"
    if audit.draws > _MOST_DOTS:
        caption += f" (the first {_MOST_DOTS:,} draws)"
    return Figure(caption, partial(plot, panels, f"Extra {unit}s", "Extra cost", guide=_guide(audit, unit)))


def _curves(audit: Audit, runs: Mapping[str, Psa], unit: str, members: list[str], which: str) -> Figure:
    at, names = thresholds(audit), list(audit.built.matrices)
    line = None if audit.threshold is None else (audit.threshold, 0, 0, 1)
    panels, rows = [], []
    for label, psa in runs.items():
        curves = [(name, y) for name, y in zip(names, acceptability(psa, at), strict=True) if name in members]
        panels.append(Panel(label, [Series(n, at, y, i, is_marked=True) for i, (n, y) in enumerate(curves)], line))
        rows += [[name, label, *(f"{share:.1%}" for share in y[::15])] for name, y in curves]
    caption = f"Acceptability: the share of draws in which each strategy is best{which}, by threshold"
    draw = partial(plot, panels, f"Threshold, per {unit}", "Probability of being best", guide=_guide(audit, unit))
    return Figure(caption, draw, Table(["Strategy", "Version", *map(money, at[::15])], rows, caption, left=2))
