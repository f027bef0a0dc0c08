"""Picks the drafts that can be written and proved, and says why each of the others cannot."""

from collections.abc import Sequence
from dataclasses import field

from markovlint.classes import dataclass
from markovlint.commands.drafting.proof import Proof
from markovlint.commands.drafting.proposals import proposals
from markovlint.diagnostics import InputAddress, UsageError
from markovlint.sources.drafts import NO_PLACE, Draft, Drafted
from markovlint.sources.protocol import EditError, Source

_MOST_ROUNDS = 4
_MOST_FAILURES = 24
"""Each reads the whole source again."""


@dataclass(frozen=True)
class Choice:
    drafted: Drafted | None
    """None if there is nothing to declare."""
    declared: Sequence[Draft]
    asked: Sequence[Draft]
    left_out: Sequence[tuple[Draft, str]]


def choose(source: Source) -> Choice:
    return _Chooser(source, Proof(source)).choice()


@dataclass
class _Chooser:
    source: Source
    proof: Proof
    kept: list[Draft] = field(default_factory=list)
    asked: list[Draft] = field(default_factory=list)
    refused: list[tuple[Draft, str]] = field(default_factory=list)
    best: Drafted | None = None
    failures: int = 0

    def choice(self) -> Choice:
        seen = set[InputAddress]()
        own = {known.address for known in self.source.model.all_inputs()}
        # One declaration can show what its neighbour is, and a second run should find nothing new.
        for _ in range(_MOST_ROUNDS):
            model = (self.best.source if self.best else self.source).model
            found = [one for one in proposals(model) if one.address in own - seen]
            if not (new := [one for one in found if not one.question]) and seen:
                break
            self.asked = [one for one in found if one.question]
            seen |= {one.address for one in new}
            if not new:
                break
            self._add(new)
        unplaced = self.best.unplaced if self.best else {}
        declared = [one for one in self.kept if one.address not in unplaced]
        left_out = [*self.refused, *((one, unplaced[one.address]) for one in self.kept if one.address in unplaced)]
        asked = [one for one in self.asked if unplaced.get(one.address) != NO_PLACE]
        return Choice(self.best if declared else None, declared, asked, left_out)

    def _add(self, drafts: Sequence[Draft]) -> None:
        """By halves, since a draft seldom fails and reading is slow."""
        try:
            if self.failures >= _MOST_FAILURES:
                raise EditError("too many others failed for it to be tried")
            self.best = self._proved([*self.kept, *drafts])
            self.kept += drafts
        except EditError as error:
            if not self.failures:
                self._require_any()
            self.failures += 1
            if len(drafts) == 1 or self.failures > _MOST_FAILURES:
                self.refused += [(one, str(error)) for one in drafts]
                return
            self._add(drafts[: len(drafts) // 2])
            self._add(drafts[len(drafts) // 2 :])

    def _require_any(self) -> None:
        try:
            self._proved([])
        except EditError as error:
            raise UsageError(
                f"nothing can be drafted for {self.source.name}, since {error}; see `markovlint check "
                f"{self.source.named()}`"
            ) from None

    def _proved(self, drafts: Sequence[Draft]) -> Drafted:
        drafted = self.source.with_drafts([*drafts, *self.asked])
        self.proof.require(drafted.source, [one for one in drafts if one.address not in drafted.unplaced])
        return drafted
