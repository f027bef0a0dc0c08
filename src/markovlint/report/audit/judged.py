"""What could be judged, and what could not. The audit opens with it, since its silence means nothing without it."""

from collections.abc import Iterator

from markovlint.analysis.coverage import PLURAL_REWARDS
from markovlint.commands.audit.content import Audit, Coverage
from markovlint.diagnostics import listing
from markovlint.report.terminal import plural


def _tallies(found: Coverage) -> Iterator[tuple[int, int, str, str]]:
    """How many were judged, of how many, and what one and several are called."""
    yield len(found.read), len(found.read) + len(found.plain) + len(found.unreadable), found.noun, f"{found.noun}s"
    yield from ((one.judged, one.total, kind, PLURAL_REWARDS[kind]) for kind, one in found.values.items())


def judged(audit: Audit) -> str:
    found = audit.coverage
    counts = [f"{done:,} of {plural(total, one, many)}" for done, total, one, many in _tallies(found) if total]
    sentences = [f"Judged: {listing(counts)}." if counts else "There was nothing to judge."]
    reasons = [
        (len(found.plain), found.noun, f"{found.noun}s", "with no sign of the evidence or its period"),
        (len(found.unreadable), found.noun, f"{found.noun}s", "that could not be followed"),
        *((one.total - one.judged, kind, PLURAL_REWARDS[kind], "") for kind, one in found.values.items()),
    ]
    left = [f"{plural(count, one, many)} {why}" for count, one, many, why in reasons if count and why]
    if values := listing(plural(count, one, many) for count, one, many, why in reasons if count and not why):
        left.append(f"{values} that could not be read from the formulas")
    if left:
        sentences.append(f"Not judged: {'; '.join(left)}.")
    if absent := [PLURAL_REWARDS[kind] for kind, one in found.values.items() if not one.total]:
        is_unread = any(one.is_unread for one in found.values.values())
        sentences.append(f"No {listing(absent, 'or')} {'could be read' if is_unread else 'are given'}.")
    costs = found.values["cost"]
    if (untimed := costs.judged - costs.with_period) > 0:
        sentences.append(f"The period of {plural(untimed, 'cost')} is not stated, and so not checked.")
    return " ".join(sentences)


def nothing_found(audit: Audit) -> str:
    """What it means that there is no error or warning."""
    (done, total, _, many), *values = _tallies(audit.coverage)
    if not done:
        return f"This audit cannot say whether the model is right: none of its {many} could be judged."
    is_unread = any(one.is_unread for one in audit.coverage.values.values())
    if done < total or is_unread or any(done < total for done, total, _, _ in values):
        return "No mistake was found in the part that could be judged. The rest may still hold some."
    return "No mistake was found in what was judged."
