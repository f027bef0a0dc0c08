"""Which findings came, went or grew. A finding is known by its rule and subject, so a moved line changes nothing."""

from collections import Counter

from markovlint.classes import dataclass
from markovlint.commands.diff.probabilities import Probabilities
from markovlint.diagnostics import Finding
from markovlint.lint.review import Review
from markovlint.rules import RULES

STATUSES = ("new", "grew", "silenced", "shrank", "gone", "unchanged")
_NOISE = 1.001


@dataclass(frozen=True)
class FindingChange:
    status: str
    rule: str
    subject: str
    before: Finding | None
    after: Finding | None
    reason: str | None = None
    """Why it is silenced."""
    number_unchanged: bool = False
    """Whether it is gone although the probability that it was about has not moved."""


def finding_changes(old: Review, new: Review, probabilities: Probabilities) -> list[FindingChange]:
    waiting: dict[tuple[str, str], list[Finding]] = {}
    for finding in _largest_first(old):
        waiting.setdefault((finding.rule, finding.subject), []).append(finding)
    found = []
    for after in _largest_first(new):
        earlier = waiting.get((after.rule, after.subject))
        before = earlier.pop(0) if earlier else None
        found.append(FindingChange(_status(before, after), after.rule, after.subject, before, after))
    # A finding that was silenced must not pass for one that was fixed, nor one that arrives silenced for none.
    known = Counter(key for key, _ in _silenced(old))
    for key, reason in _silenced(new):
        known[key] -= 1
        if known[key] < 0:
            before = waiting[key].pop(0) if waiting.get(key) else None
            found.append(FindingChange("silenced", *key, before, None, reason))
    found += [
        FindingChange("gone", *key, before, None, None, _stayed(before, new, probabilities))
        for key, left in waiting.items()
        for before in left
    ]
    return sorted(found, key=lambda change: STATUSES.index(change.status))


def _stayed(finding: Finding, new: Review, probabilities: Probabilities) -> bool:
    # A row's sum can be put right in any of its cells.
    if finding.actual is None or finding.expected is None or RULES[finding.rule].is_invalid_matrix:
        return False
    compared = finding.strategy in probabilities.strategies if finding.strategy else probabilities.strategies
    if not compared or not {finding.state, finding.target} <= new.source.model.states.keys():
        return False
    # A pasted value is usually rounded, which moves it by far less than the mistake did.
    rounding = min(0.005 * abs(finding.actual), 0.1 * abs(finding.actual - finding.expected))
    cell = finding.state, finding.target
    return all(move.size <= rounding for move in probabilities.moves if (move.state, move.target) == cell)


def _largest_first(review: Review) -> list[Finding]:
    return sorted(review.findings(), key=lambda finding: (-finding.severity.rank, -(finding.size or 0)))


def _silenced(review: Review) -> list[tuple[tuple[str, str], str | None]]:
    if not (review.source.silences or review.source.model.lint.ignore):
        return []
    mistakes = review.correct(review=True).silenced
    return [((one.rule, str(one.subject)), review.reason(one)) for one in mistakes]


def _status(before: Finding | None, after: Finding) -> str:
    if before is None:
        return "new"
    return "grew" if _exceeds(after, before) else "shrank" if _exceeds(before, after) else "unchanged"


def _exceeds(one: Finding, other: Finding) -> bool:
    if one.severity is not other.severity:
        return one.severity.rank > other.severity.rank
    return one.size is not None and other.size is not None and one.size > other.size * _NOISE + 1e-12
