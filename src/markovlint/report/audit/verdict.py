"""The verdict: what was judged, what was found, and whether it changes the decision."""

from collections.abc import Iterator

from markovlint.commands.audit.content import Audit, Results
from markovlint.diagnostics import Severity, listing
from markovlint.model.caveats import is_on_undiscounted
from markovlint.report.audit.comparisons import (
    Pair,
    contests,
    icer_heading,
    icer_in_full,
    named,
    pair_icer,
    pairs_around,
    version_cell,
    versions,
    winner,
    with_rivals,
)
from markovlint.report.audit.decision import changes, headline
from markovlint.report.audit.judged import judged
from markovlint.report.audit.lead import lead
from markovlint.report.audit.links import finding_links
from markovlint.report.audit.reconciliation import differs
from markovlint.report.outline import Block, Bullets, Heading, Link, Paragraph, Table, Text
from markovlint.report.run import effect_heading, in_order, total
from markovlint.report.terminal import plural
from markovlint.report.totals import money


def verdict(audit: Audit) -> Iterator[Block]:
    yield Heading("Verdict", anchor="verdict")
    yield Paragraph(judged(audit))
    yield Paragraph(headline(audit), strong=True)
    if largest := lead(audit):
        yield Paragraph(largest)
    nearest = [pair for name in contests(audit.built.results) for pair in pairs_around(audit, name)[:1]]
    icers = [line for pair in nearest for line in _icers(audit, pair)]
    if lines := [*icers, *_left(audit), *_doubts(audit)]:
        yield Bullets(lines)
    if audit.built.results:
        yield _totals(audit, audit.built.results)


def _icers(audit: Audit, pair: Pair) -> Iterator[str]:
    built, corrected = (with_rivals(version.results, pair[0]) for version in (audit.built, audit.corrected))
    whose = f"of {pair[0]} against {pair[1]}"
    text = f"ICER {whose}: {pair_icer(built, pair, with_unit=True)}"
    if audit.steps:
        text += f" as built, {pair_icer(corrected, pair, with_unit=True)} corrected"
    text += "."
    if unsilenced := audit.with_silenced_fixes:
        text += f" With the silenced findings corrected too: {pair_icer(unsilenced, pair, with_unit=True)}."
    if one_move := with_rivals(audit.arithmetic_only, pair[0]):
        text += (
            f" Correcting only the arithmetic, with one move in a cycle: {pair_icer(one_move, pair, with_unit=True)}."
        )
        if winner(one_move) != winner(corrected) and not audit.impossible:
            text += f" The best strategy is then {winner(one_move)}, so the decision rests on structure."
    yield text


def _left(audit: Audit) -> Iterator[Text]:
    """What the corrected results do and do not hold."""
    mended = {i for step in audit.steps for i in step.findings}.union(audit.removed)
    left = [i for i, one in enumerate(audit.findings) if i not in mended and one.finding.severity is not Severity.NOTE]
    if left:
        still = f", and {_is(left)} still in the results" if audit.is_faithful and audit.built.results else ""
        yield *finding_links(left, "Finding"), f" cannot be corrected safely{still}."
    if guessed := [i for step in audit.steps if step.is_guess for i in step.findings]:
        yield "The corrected results rest on a guess for ", *finding_links(guessed), "."
    if audit.removed:
        yield *finding_links(audit.removed, "Finding"), f" {_is(audit.removed)} gone once the corrections are made."
    others: dict[str, set[int]] = {}
    for scenario in () if audit.impossible else audit.scenarios:
        for results in scenario.readings.values():
            for name in contests(results):
                leader = winner(with_rivals(results, name))
                if leader and leader != winner(with_rivals(audit.corrected.results, name)):
                    others.setdefault(leader, set()).update(scenario.findings)
    for leader, findings in others.items():
        yield (
            f"The best strategy is {leader} in a ",
            Link("scenario", "scenarios"),
            " for ",
            *finding_links([*findings]),
            ".",
        )
    yield from _in_variations(audit)
    if silenced := audit.coverage.silenced:
        yield (
            f"{plural(len(silenced), 'finding is', 'findings are')} ",
            Link("silenced", "silenced"),
            ", and not corrected.",
        )


def _in_variations(audit: Audit) -> Iterator[Text]:
    old, new = (
        {f"the subgroup {one.name}": one.strategies for one in found.subgroups}
        | {f"the scenario {name}": results for name, results in found.scenarios.items()}
        for found in (audit.built.analyses, audit.corrected.analyses)
    )
    if changed := [name for name in old if changes(audit, old[name], new.get(name))]:
        yield "The corrections change the best strategy in ", Link(listing(changed), "variations"), "."


def _is(findings: list[int]) -> str:
    return "is" if len(findings) == 1 else "are"


def _doubts(audit: Audit) -> Iterator[Text]:
    if audit.set:
        given = listing(f"{key} = {text}" for key, text in audit.set.items())
        yield f"This report is of the {audit.noun} with {given}, in place of its own."
    if audit.has_subgroups and audit.built.results:
        yield "The results are weighted over the ", Link("subgroups", "variations"), "."
    if audit.reconciliation and differs(audit.reconciliation):
        doubt = Link("may not be the submitted model", "same-model")
        yield f"The {audit.noun} does not reproduce the reported totals, so it ", doubt, "."
    yield from audit.departures
    if audit.is_cycle_assumed and audit.cycle_note:
        yield audit.cycle_note
    # The undiscounted totals are not shown here, so why they are withheld can wait.
    yield from (one for one in audit.caveats if one != audit.cycle_note and not is_on_undiscounted(one))
    if audit.built.impossible_draws or audit.corrected.impossible_draws:
        before, after = (f"{one.impossible_draws / audit.draws:.1%}" for one in (audit.built, audit.corrected))
        corrected = f", and {after} corrected" if audit.steps else ""
        yield f"{before} of the draws give impossible probabilities as built{corrected}."
    if any(one.rivals and not one.is_comparable for one in audit.built.results or []):
        yield "No strategy is called the best of a comparison in which a cost or an effect is withheld."
    elif reason := audit.left_out.get("results"):
        yield f"The effect on the decision is not known. {reason}"
    elif not contests(audit.built.results):
        yield "No two strategies are compared, so there is no ICER and no decision."
    elif reason := audit.left_out.get("threshold"):
        yield reason


def _totals(audit: Audit, built: Results) -> Table:
    rows = []
    for strategy in in_order(built):
        for label, version in versions(audit).items():
            one = named(version.results or [], strategy.name)
            name = one.name if version is audit.built else ""
            standing = icer_in_full(one) if len(built) > 1 else ""
            numbers = [total(one, "cost"), total(one, one.effect_name), standing, money(one.net_benefit)]
            rows.append([name, version_cell(audit, label), *numbers])
    header = ["Strategy", "Version", "Cost", effect_heading(built), icer_heading(built), "Net benefit"]
    return Table(header, rows, "Discounted results per person", left=2).trimmed()
