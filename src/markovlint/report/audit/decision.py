"""The verdict's headline: what was found, and what can be said of the decision."""

from collections.abc import Iterable
from math import isfinite

from markovlint.commands.audit.content import Audit, Results
from markovlint.diagnostics import Finding, Severity, listing
from markovlint.report.audit.comparisons import contests, leaders, winner, with_rivals
from markovlint.report.audit.judged import nothing_found
from markovlint.report.run import among, effect_unit
from markovlint.report.totals import money
from markovlint.report.wording import severity_counts


def headline(audit: Audit) -> str:
    found = _counted(one.finding for one in audit.findings)
    if silenced := _counted(one.finding for one in audit.coverage.silenced):
        found = f"{found}. Silenced: {silenced}" if found else f"Every finding is silenced: {silenced}"
    found = f"{found}." if found else nothing_found(audit)
    if (
        audit.findings
        and not audit.coverage.read
        and all(one.finding.severity is Severity.NOTE for one in audit.findings)
    ):
        found += f" {nothing_found(audit)}"
    if audit.impossible and audit.built.results:
        return (
            f"The results rest on numbers that are no probabilities, in {listing(audit.impossible)}, "
            f"so they support no decision. {found}"
        )
    given = [one for one in audit.corrected.results or [] if one.is_comparable]
    if undefined := [one.name for one in given if not isfinite(one.cost + one.effect)]:
        return f"A total of {listing(undefined)} is no number, so the results support no decision. {found}"
    return " ".join(filter(None, [found, *(_decision(audit, name) for name in contests(audit.built.results))]))


def changes(audit: Audit, old: Results | None, new: Results | None) -> bool | None:
    """None where there is no decision to change."""
    sides = [(leaders(with_rivals(old, name)), leaders(with_rivals(new, name))) for name in contests(old)]
    decided = [before != after for before, after in sides if before and after]
    return any(decided) if decided and not audit.impossible else None


def _counted(findings: Iterable[Finding]) -> str:
    return listing(severity_counts(findings))


def _decision(audit: Audit, name: str) -> str:
    """In one strategy's comparison."""
    built = with_rivals(audit.built.results, name)
    before, after = winner(built), winner(with_rivals(audit.corrected.results, name))
    if not (before and after):
        return ""
    at = f"at {money(audit.threshold)} per {effect_unit(built)}{among(built, audit.built.results or [])}"
    unsilenced = winner(with_rivals(audit.with_silenced_fixes, name)) or after
    if before != after:
        text = f"The decision changes: {at}, the best strategy is {before} as built, and {after} once corrected."
        if unsilenced != after:
            text += f" Correcting the silenced findings too would make it {unsilenced}."
        return text
    if unsilenced != after:
        return (
            f"Correcting the silenced findings would change the decision: {at}, the best strategy is {before} "
            f"as built, and {unsilenced} with them corrected."
        )
    if not audit.steps:
        return f"The best strategy {at} is {before}."
    return f"The corrections do not change the decision: {at}, the best strategy is {before} both ways."
