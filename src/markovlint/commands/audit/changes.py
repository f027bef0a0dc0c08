"""The cells or lines that a source's authors must change."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from markovlint.analysis.mistakes import Mistake
from markovlint.commands.audit.content import Change
from markovlint.diagnostics import Finding, Severity
from markovlint.lint.grading import Grader
from markovlint.sources.protocol import Changed

_LONGEST_HELP = 160
_CLASH = "correct its mistakes in one edit, since it serves more than one strategy"


def changes(grader: Grader, graded: Mapping[Mistake, Finding]) -> Iterator[Change]:
    """Findings that share a change share its entry. A note with no fix asks for none."""
    source = grader.source
    found: dict[Changed, list[int]] = {}
    for i, (mistake, finding) in enumerate(graded.items()):
        fix = mistake.fix if mistake.fix and mistake.fix.is_offered else None
        listed = source.edit_listed(mistake.edit) if mistake.edit else []
        listed = source.fix_listed(grader.manual_fix(mistake, fix)) if fix else listed
        if not listed and (fix or mistake.edit or finding.severity is not Severity.NOTE):
            listed = [Changed("", "", "", finding.help if finding.help and len(finding.help) <= _LONGEST_HELP else "")]
        for change in listed:
            remarks = [change.why, "unless the structure is meant as it is" if mistake.is_choice else ""]
            change = replace(change, place=change.place or finding.place, why=", ".join(filter(None, remarks)))
            found.setdefault(change, []).append(i)
    mistakes = list(graded)
    for one, positions in _without_clashes(found).items():
        is_guess = not all((fix := mistakes[i].fix) and fix.safe and fix.is_offered for i in positions)
        yield Change(one.place, one.old, one.new or None, one.why, tuple(sorted(set(positions))), is_guess)


def _without_clashes(found: Mapping[Changed, list[int]]) -> dict[Changed, list[int]]:
    """Code that serves several arms can get an edit from each, and those cannot all be typed."""

    def clashes(one: Changed, other: Changed) -> bool:
        is_same_code = one.old and other.old and (one.old in other.old or other.old in one.old)
        is_apart = one.why and other.why and one.why != other.why  # as at two columns
        return one != other and one.place == other.place and bool(is_same_code) and not is_apart

    merged: dict[Changed, list[int]] = {}
    for one, positions in found.items():
        others = [other.old for other in found if not one.old.startswith("=") and clashes(one, other)]
        key = Changed(one.place, max([one.old, *others], key=len), "", _CLASH) if others else one
        merged.setdefault(key, []).extend(positions)
    return merged
