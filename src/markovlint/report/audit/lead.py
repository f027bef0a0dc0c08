"""The verdict's sentences on the finding that moves the decision most."""

from markovlint.commands.audit.content import Audit
from markovlint.diagnostics import Severity, listing
from markovlint.report.audit.comparisons import extra_benefit, fuller, named, pair_icer, pairs
from markovlint.report.audit.findings import title
from markovlint.report.audit.impact import Impact, largest_impact
from markovlint.report.audit.links import finding_link, finding_links
from markovlint.report.outline import Piece, Text
from markovlint.report.run import effect_unit, total
from markovlint.report.totals import money
from markovlint.report.wording import largest_first

_NOISE = 1e-9


def lead(audit: Audit) -> Text:
    """Empty if there is no finding."""
    if not audit.findings:
        return ""
    if first := _in_the_way(audit):
        return first
    impact = largest_impact(audit)
    if impact is None:
        findings = [one.finding for one in audit.findings]
        worst = findings.index(largest_first(findings)[0])
        return "No finding's effect on the results could be worked out. The most serious is ", *_named(audit, worst)
    if impact.size[1] <= _NOISE:
        return "No correction or scenario that could be run moves the results.", *_unmeasured(audit)
    moved = "decision" if impact.comparator and not audit.impossible else "results"
    basis = " The correction rests on a guess." if impact.is_guess else ""
    return (
        f"What moves the {moved} most is ",
        *_named(audit, impact.findings[0]),
        f" {impact.how} takes {_effect(impact)}.{basis}",
        *_unmeasured(audit),
    )


def _in_the_way(audit: Audit) -> Text:
    """A finding for which there is no ICER at all comes before any that moves a total."""
    guesses = [step for step in audit.steps if step.is_guess]
    made = [
        (tuple(i for one in guesses[: n + 1] for i in one.findings), step.cumulative) for n, step in enumerate(guesses)
    ]
    made += [(one.findings, results) for one in audit.scenarios for results in one.readings.values()]
    for findings, results in () if pairs(audit) else made:
        if (other := fuller(audit, [results])) and (found := pairs(audit, other)):
            icer = f"the ICER of {found[0][0]} against {found[0][1]} is {pair_icer(other, found[0], with_unit=True)}"
            which = _named(audit, findings[0]) if len(findings) == 1 else (*finding_links(findings), ".")
            said = f" Once that is put right, with any other corrections, {icer}. That rests on a guess."
            return "As built there is no ICER, because of ", *which, said
    return ""


def _named(audit: Audit, position: int) -> tuple[Piece, ...]:
    one = audit.findings[position]
    words = title(one)
    return finding_link(position), f" ({one.finding.severity}, {one.finding.place}): {words[0].lower()}{words[1:]}."


def _effect(impact: Impact) -> str:
    sides = impact.before, impact.after
    if impact.comparator is None:
        old, new = (named(results, impact.strategy) for results in sides)
        names = {"cost": "cost", old.effect_name: f"{effect_unit(impact.before)}s"}
        whose = f" of {impact.strategy}" if len(impact.before) > 1 else ""
        return listing(
            f"the {name}{whose} from {total(old, key)} to {total(new, key)}"
            for key, name in names.items()
            if key not in old.withheld and (getattr(old, key) or getattr(new, key))
        )
    pair = impact.strategy, impact.comparator
    icers = (pair_icer(results, pair, with_unit=True) for results in sides)
    before, after = (icer if icer[0].isdigit() else f"“{icer}”" for icer in icers)
    text = f"the ICER of {pair[0]} against {pair[1]} from {before} to {after}"
    gains = [money(extra_benefit(results, pair)) for results in sides]
    return f"{text}, and the incremental net benefit from {gains[0]} to {gains[1]}" if all(gains) else text


def _unmeasured(audit: Audit) -> tuple[Piece, ...]:
    """A mistake with no results might move the decision more."""
    run = {i for step in audit.steps for i in step.findings}.union(audit.removed)
    run.update(i for one in audit.scenarios if not one.withheld for i in one.findings)
    left = [i for i, one in enumerate(audit.findings) if i not in run and one.finding.severity is not Severity.NOTE]
    return (" The effect of ", *finding_links(left), " could not be worked out.") if left else ()
