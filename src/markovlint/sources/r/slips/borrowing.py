"""One arm that reads another's trace, or moves by another's matrix while its own is left unused."""

from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from functools import cached_property

import numpy as np

from markovlint.classes import dataclass
from markovlint.sources.measures import words_of
from markovlint.sources.r.cohort.trace import Trace
from markovlint.sources.r.finding import Found
from markovlint.sources.r.following.numbers import HANDED_ON, Num, Number, bare
from markovlint.sources.r.following.record import Step
from markovlint.sources.r.slips.facts import BorrowedFromArm, CodeEdit, TextEdit
from markovlint.sources.r.slips.reached import behind, results_of
from markovlint.sources.r.syntax.layout import on_one_line
from markovlint.sources.r.syntax.tree import Expr, Name
from markovlint.sources.r.totals.valuation import Arm

_TOTALS = {"cost": "the cost", "effect": "the effect"}


@dataclass
class Borrowing:
    found: Found
    arms: Sequence[Arm]
    reached: set[Num]

    def slips(self) -> Iterator[BorrowedFromArm]:
        seen = set[object]()
        for arm in self.arms:
            for other in (
                one
                for one in self.arms
                if one is not arm and one.strategy.totals and not one.is_mixture and not arm.is_mixture
            ):
                for slip in (*self._in_trace(arm, other), *self._in_totals(arm, other), *self._in_matrix(arm, other)):
                    if slip.at not in seen:
                        seen.add(slip.at)
                        yield slip

    def _variables(self, numbers: Sequence[Number]) -> list[str]:
        kept = (one for number in numbers for one in self.found.holders.get(bare(number), ()))
        return list(dict.fromkeys(one.info.name for one in kept if one.info.name))

    def _slip(
        self, sites: Sequence[Expr], arm: Arm, other: Arm, what: str, theirs: Sequence[str], ours: Sequence[str]
    ) -> BorrowedFromArm:
        """At the first of the sites that names one of the other arm's variables."""
        named = [
            (site, part)
            for site in sites
            for part in site.walk()
            if isinstance(part, Name) and part.id in theirs and part.id not in ours
        ]
        at: Expr = named[0][1] if named else sites[0]
        own = max(
            (name for name in ours if name not in theirs),
            key=lambda name: SequenceMatcher(None, name, at.text).ratio(),
            default=None,
        )
        edit = None
        if named and own and at.code.path:
            parts = dict.fromkeys(part for site, part in named if site is named[0][0] and part.text == at.text)
            edit = CodeEdit(
                tuple(TextEdit(at.code.path, part.start, part.end, own) for part in parts),
                [f"line {at.line}"],
                what == "the trace",
            )
        return BorrowedFromArm(
            at=at.spot,
            subject=(arm.name, what),
            arm=arm.name,
            other_arm=other.name,
            what=what,
            read=on_one_line(at),
            own=own,
            edit=edit,
        )

    def _in_totals(self, arm: Arm, other: Arm) -> Iterator[BorrowedFromArm]:
        own = arm.trace if arm.trace is not other.trace else self._idle_trace(arm, other)
        if own is None or own.is_like(other.trace) or other.trace not in self.found.traces:
            return
        bit = 1 << self.found.traces.index(other.trace)
        for outcome, total in arm.strategy.totals.items():
            # Arms may share a curve, so for a partition it must be seen that this one does not explain the total.
            is_foreign = (
                own is not arm.trace or not own.curves or (outcome in arm.streams and arm.streams[outcome].is_tied)
            )
            if total.reach.traces & bit and is_foreign and not self._rests_on(own, bit):
                sites = self._where_joined(total.number, other, bit)
                yield self._slip(
                    sites,
                    arm,
                    other,
                    _TOTALS[outcome],
                    self._variables(other.trace.rows[-1]),
                    self._variables(own.rows[-1]),
                )

    def _rests_on(self, trace: Trace, bit: int) -> bool:
        """Whether it starts from the other's people, as after a common first phase."""
        return any((reach := self.found.reaches.of(count)) and reach.traces & bit for count in trace.rows[0])

    def _idle_trace(self, arm: Arm, other: Arm) -> Trace | None:
        """One that is run with the others, and that no total counts."""
        if self.arms.index(arm) < self.arms.index(other) or not arm.strategy.totals:
            return None
        counted, end = 0, max(total.place.site.end for total in arm.strategy.totals.values())
        for total in self.found.survey.measured:
            counted |= total.reach.traces
        idle = [trace for k, trace in enumerate(self.found.traces) if not counted >> k & 1 and trace.top.end <= end]
        alike = [trace for trace in idle if (trace.size, trace.cycles) == (arm.trace.size, arm.trace.cycles)]
        return alike[0] if len(alike) == 1 else None

    def _where_joined(self, total: Num, other: Arm, bit: int) -> list[Expr]:
        """The code on the way down to what is the other arm's own, the innermost first."""
        theirs, sites, number = behind(results_of(other)), [total.site], total
        while True:
            arms = (
                arg
                for arg in number.args
                if isinstance(arg, Num) and (reach := self.found.reaches.of(arg)) and reach.traces & bit
            )
            inner = next(arms, None)
            if inner is None or inner in theirs or bare(inner) in other.trace.marks:
                return [*sites[::-1], *(call.site for env in [number.env] if (call := env.frame))]
            sites.append((number := inner).site)

    def _in_trace(self, arm: Arm, other: Arm) -> Iterator[BorrowedFromArm]:
        """Each of its rows is one step on from the other's row, and not from its own."""
        if arm.trace is not other.trace or not other.trace.last_step:
            return
        steps = self._off_the_chain(other.trace)
        own = (
            behind(total.number for total in arm.strategy.totals.values()) - behind(results_of(other))
            if steps
            else set()
        )
        steps = [step for step in steps if any(count in own for count in step.after)]
        for site, count in Counter(step.site for step in steps).items():
            last = next(step for step in reversed(steps) if step.site is site)
            sums = (sum(float(column[i]) for column in last.cells) for i in range(len(last.cells)))
            if count >= max(other.trace.cycles - 2, 2) and all(abs(one - 1) < 1e-6 for one in sums):
                yield self._slip(
                    [site], arm, other, "the trace", self._variables(other.trace.rows[-2]), self._variables(last.after)
                )

    def _off_the_chain(self, trace: Trace) -> list[Step]:
        steps = (step for step in self.found.record.steps if step.previous and step.previous.after[0] in trace.marks)
        return [step for step in steps if step.after[0] not in trace.marks]

    def _in_matrix(self, arm: Arm, other: Arm) -> Iterator[BorrowedFromArm]:
        ours, theirs = arm.trace, other.trace
        if self.arms.index(arm) < self.arms.index(other) or ours is theirs or not ours.last_step or not theirs.matrices:
            return
        cells = [[bare(cell) for column in trace.matrices[-1] for cell in column] for trace in (ours, theirs)]
        is_shared = cells[0] == cells[1] and not self._has_own_copy(ours, theirs)
        if is_shared and len(idle := self._idle_matrices.get(ours.size) or self._namesakes(ours, theirs)) == 1:
            sites = [ours.site, ours.top] if ours.site is not theirs.site else [ours.top]
            # A matrix that began as a copy of the other's still holds most of its cells.
            holders = self._variables([cell for cell in cells[1] if float(cell)])
            yield self._slip(sites, arm, other, "the trace", [name for name in holders if name not in idle], idle)

    def _namesakes(self, ours: Trace, theirs: Trace) -> list[str]:
        """Matrices with other numbers that are named for its trace, as `m_P_new` is for `m_M_new`, and never used."""
        own, other = (self._variables(trace.rows[-1])[:1] for trace in (ours, theirs))
        if not own or not other or not (tag := set(words_of(own[0]).split()) - set(words_of(other[0]).split())):
            return []
        moving = {part.id for arm in self.arms for part in arm.trace.site.walk() if isinstance(part, Name)}
        borrowed = [float(cell) for column in ours.matrices[-1] for cell in column]
        squares, top = self.found.record.squares, ours.top
        last = {name: matrix for name, matrix, site, _ in squares if site.code is top.code and site.start < top.start}
        return [
            name
            for name, matrix in last.items()
            if name not in moving
            and tag <= set(words_of(name).split())
            and matrix.kind == "double"
            and len(matrix) == len(borrowed)
            and np.allclose(np.reshape(values := list(map(float, matrix.items)), (ours.size, -1)).sum(axis=0), 1)
            and not np.allclose(values, borrowed)
        ]

    def _has_own_copy(self, ours: Trace, theirs: Trace) -> bool:
        """Whether it was given the other's matrix under a name of its own, which shows that this is meant."""
        return ours.site is not theirs.site and any(
            a is not b
            for x, y in zip(ours.matrices[-1], theirs.matrices[-1], strict=True)
            for a, b in zip(x, y, strict=True)
        )

    @cached_property
    def _idle_matrices(self) -> dict[int, list[str]]:
        """By size, the variables that hold other probabilities than any trace uses."""
        used = self.reached | behind(
            cell for step in self.found.record.steps[-4000:] for column in step.cells for cell in column
        )
        cells: dict[tuple[str, int], list[Num]] = {}
        for number in self.found.record.kept:
            dim = number.info.attrs.get("dim", ())
            if len(dim) > 1 and dim[0] == dim[1] and number.op in HANDED_ON and not number.env.frame:
                cells.setdefault((number.info.name, dim[0]), []).append(number)
        found: dict[int, list[str]] = {}
        for (name, size), own in cells.items():
            last = {number.info.position: number for number in own}.values()
            is_idle = not any(number in used for number in own) and any(
                bare(number) not in used and number.value for number in last
            )
            is_of_shares = all(0 <= number.value <= 1 for number in last)
            if name and is_idle and is_of_shares and own[0].site.start < max(arm.trace.top.end for arm in self.arms):
                found.setdefault(size, []).append(name)
        return found
