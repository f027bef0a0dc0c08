"""A reviewer's next questions: for whom, what if, which inputs matter, and at what value the decision changes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

from markovlint.commands.audit.content import Audit, Results
from markovlint.report.analyses import benefit_of, break_even_sentence, how_varied, one_way_notes, one_way_table
from markovlint.report.audit.comparisons import (
    extra_benefit,
    icer_heading,
    increments,
    named,
    pair_icer,
    pairs,
    version_cell,
    versions,
    winner,
    with_rivals,
)
from markovlint.report.outline import Block, Bullets, Figure, Heading, Paragraph, Table
from markovlint.report.run import effect_heading, effect_unit, total
from markovlint.report.tornado import MOST_BARS, tornado
from markovlint.report.totals import money, years

_MOST_IN_SHORT = 3
Rows = Mapping[str, Mapping[str, Results]]
"""By the name of a subgroup or a scenario, and then by version."""


def variations(audit: Audit, brief: bool) -> Iterator[Block]:
    subgroups: dict[str, dict[str, Results]] = {}
    scenarios: dict[str, dict[str, Results]] = {}
    for label, version in versions(audit).items():
        for one in version.analyses.subgroups:
            subgroups.setdefault(f"{one.name} ({100 * one.weight:.4g}%)", {})[label] = one.strategies
        for name, results in version.analyses.scenarios.items():
            scenarios.setdefault(name, {})[label] = results
    if subgroups or scenarios:
        title = "Subgroups and scenarios" if subgroups and scenarios else "Subgroups" if subgroups else "Scenarios"
        yield Heading(f"{title} of the model", anchor="variations")
    for what, rows in (("Subgroup", subgroups), ("Scenario", scenarios)):
        if rows:
            yield from _compared(audit, what, rows, brief) if pairs(audit) else [_totals(audit, what, rows)]


def _compared(audit: Audit, what: str, rows: Rows, brief: bool) -> Iterator[Table]:
    built = audit.built.results or []
    for pair in pairs(audit)[: _MOST_IN_SHORT if brief else None]:
        lines = []
        for name, both in rows.items():
            for i, (label, results) in enumerate(both.items()):
                cost, effect = increments(results, pair)
                numbers = [money(cost), years(effect), pair_icer(results, pair), money(extra_benefit(results, pair))]
                best = winner(with_rivals(results, pair[0])) or ""
                lines.append(["" if i else name, version_cell(audit, label), *numbers, best])
        header = ["Extra cost", f"Extra {effect_unit(built)}s", icer_heading(built), "Extra net benefit"]
        yield Table([what, "Version", *header, "Best strategy"], lines, f"{pair[0]} against {pair[1]}", 2).trimmed()


def _totals(audit: Audit, what: str, rows: Rows) -> Table:
    """Where no two strategies are compared."""
    built, lines = audit.built.results or [], []
    for name, both in rows.items():
        for strategy in built:
            for label, results in both.items():
                one = named(results, strategy.name)
                lines.append(
                    [name, one.name, version_cell(audit, label), total(one, "cost"), total(one, one.effect_name)]
                )
    return Table([what, "Strategy", "Version", "Cost", effect_heading(built)], lines, left=3).trimmed()


def one_way(audit: Audit) -> Iterator[Block]:
    yield Heading("Which inputs matter", anchor="one-way")
    found = {label: one.analyses.one_way for label, one in versions(audit).items() if one.analyses.one_way}
    for why in filter(None, dict.fromkeys(one.analyses.why_no_one_way for one in versions(audit).values())):
        yield Paragraph(f"The one-way analysis is left out{' in part' * bool(found)}. {why}")
    if not found:
        return
    first = next(iter(found.values()))
    count = len(first.swings)
    shown = f" These are the {MOST_BARS} that matter most, of {count:,}." if count > MOST_BARS else ""
    yield Paragraph(f"{how_varied(first)}.{shown}")
    mark = ". The mark on each row is at 0, where the two are equally good" * bool(first.versus)
    yield Figure(f"Tornado plot. {benefit_of(first)}{mark}", partial(tornado, found))
    for label, one in found.items():
        caption = f"{benefit_of(one)}{f', {label.lower()}' * bool(audit.steps)}: {money(one.stated.net_benefit)}"
        yield one_way_table(replace(one, swings=one.swings[:MOST_BARS]), caption)
        if notes := one_way_notes(one):
            yield Paragraph(" ".join(notes))


def break_even(audit: Audit, _: bool) -> Iterator[Block]:
    if solved := audit.built.analyses.break_even:
        unit = effect_unit(audit.built.results or [])
        yield Heading("Break-even values", anchor="break-even")
        yield Bullets(
            [
                f"{label}: " * bool(audit.steps) + break_even_sentence(version.analyses.break_even[i], unit)
                for i in range(len(solved))
                for label, version in versions(audit).items()
            ]
        )
