"""The mistakes that make up one correction."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from markovlint.analysis.mistakes import Fix, Mistake
from markovlint.diagnostics import Address, Finding


def grouped(mistakes: Iterable[Mistake], graded: Mapping[Mistake, Finding], shares_code: bool) -> list[list[Mistake]]:
    """Those that one rewrite puts right are one correction. So are those of one piece of code that serves many arms."""
    by_fix: dict[Fix | None, list[Mistake]] = {}
    for mistake in mistakes:
        by_fix.setdefault(mistake.fix, []).append(mistake)

    def places(group: list[Mistake]) -> set[object]:
        found = (graded[one] for one in group if not one.is_of_row and not one.edit)
        return {(one.rule, one.file, one.line, one.column) for one in found}

    groups: list[list[Mistake]] = []
    for group in by_fix.values():
        at = next((i for i, other in enumerate(groups) if shares_code and places(other) & places(group)), None)
        # It is then made sooner, which it cannot be if it builds on a correction in between.
        if at is None or any(_parts(later) & _parts(group) for later in groups[at + 1 :]):
            groups.append(group)
        else:
            groups[at] += group
    return groups


def _parts(group: Sequence[Mistake]) -> set[Address]:
    return {rewrite.address for one in group for rewrite in one.rewrites}


def as_one(group: Sequence[Mistake]) -> Mistake:
    """The first, with the fixes of them all."""
    first, own = group[0], list({one.fix: one for one in group}.values())
    if len(own) == 1 or first.fix is None:
        return first
    fix = replace(first.fix, rewrites=tuple(rewrite for one in own for rewrite in one.rewrites))
    return replace(first, fix=fix, misses=[miss for one in own for miss in one.misses])
