"""One mistake gives one finding: what only follows from a slip in the source gives way to that slip."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import Finding, Severity, listing
from markovlint.rules import RULES

_MOST_LISTED = 6


def is_symptom(mistake: Mistake) -> bool:
    """An impossible number, which says nothing of its cause."""
    return RULES[mistake.rule].is_invalid_matrix


def with_causes(
    found: dict[Mistake, Finding], slips: Sequence[Mistake], after: Callable[[], Sequence[Mistake] | None]
) -> dict[Mistake, Finding]:
    """`after` gives the mistakes that are left once the slips are corrected, if they can be."""
    if not slips or not any(map(is_symptom, found)):
        return found
    if (mistakes := after()) is None:
        help = f"correct {_named([found[one] for one in slips])} first, which may be the cause"
        return {one: replace(finding, help=help) if is_symptom(one) else finding for one, finding in found.items()}
    left, found = {(one.rule, one.state, one.subject): one for one in mistakes}, dict(found)
    cause, others = slips[0], "this is" if len(slips) == 1 else "this and the other slips in the trace are"
    for mistake, finding in list(found.items()):
        later = left.get((mistake.rule, mistake.state, mistake.subject))
        if later is None and is_symptom(mistake):
            severity = max(found[cause].severity, found.pop(mistake).severity, key=lambda one: one.rank)
            note = f"{finding.place}: {finding.message}; that goes once {others} corrected"
            found[cause] = replace(found[cause], severity=severity, notes=(*found[cause].notes, note))
        elif mistake.solution and (later is None or len(later.cells) < len(mistake.cells)):
            note = f"some of these exits only follow from {_named([found[one] for one in slips])}: correct that first"
            found[mistake] = replace(finding, notes=(note, *finding.notes))
    return found


def _named(findings: Sequence[Finding]) -> str:
    return listing(dict.fromkeys(f"the {finding.rule} in {finding.place}" for finding in findings))


def without_repeats(found: dict[Mistake, Finding], shares_code: bool) -> dict[Mistake, Finding]:
    """A trace repeats one habit in the formula of every state. Of a rule's notes on those, the largest is kept.

    So is the largest of a rule's findings on one piece of code that fills many rows, as those of a tunnel, and of
    those in a workbook that rest on the likely kinds of the same inputs.
    """
    alike: dict[object, list[Mistake]] = {}
    for mistake, finding in found.items():
        if finding.cell and mistake.misses and finding.severity is Severity.NOTE:
            alike.setdefault(mistake.rule, []).append(mistake)
        elif finding.cell and mistake.is_likely and mistake.evidence:
            key: object = mistake.rule, frozenset(known.name for known in mistake.evidence)
            alike.setdefault(key, []).append(mistake)
        elif shares_code and mistake.state:
            key = finding.rule, finding.severity, finding.file, finding.line, finding.column
            alike.setdefault(key, []).append(mistake)
    found = dict(found)
    for mistakes in alike.values():
        largest = max(mistakes, key=lambda mistake: found[mistake].size or 0)
        others = [found.pop(mistake) for mistake in mistakes if mistake is not largest]
        if others:
            places = listing(dict.fromkeys(map(_row, others)), most=_MOST_LISTED)
            note = f"the same holds, to no greater degree, for {places}"
            found[largest] = replace(found[largest], notes=(*found[largest].notes, note))
    return found


def _row(finding: Finding) -> str:
    return f"{finding.state} ({finding.cell})" if finding.cell else str(finding.state)
