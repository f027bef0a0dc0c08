"""The comments that silence findings, in any source."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence

from markovlint.analysis.mistakes import Mistake
from markovlint.classes import dataclass
from markovlint.diagnostics import Address, RowAddress, Spot, StateAddress

SILENCE = re.compile(r"#\s*markovlint\s*:\s*ignore\b(?:\s*\[([^\]\r\n]*)\])?[ \t:-]*([^\r\n]*)", re.IGNORECASE)


@dataclass(frozen=True)
class Silence:
    address: Address | None
    """The cell, row, state, input or section that it is on."""
    rules: tuple[str, ...]
    reason: str
    spot: Spot
    is_on: Callable[[Mistake], bool] | None = None
    """In place of `address`, for a source in which one line can hold many parts of the model."""

    def covers(self, address: Address) -> bool:
        return self.address is not None and address.is_within(self.address)


@dataclass(frozen=True)
class SilenceRecord:
    silences: Sequence[Silence]
    silenced: Sequence[Mistake]
    judged: Collection[str]
    """The rules that ran. A comment on any other may well be needed."""


def silences_of(mistake: Mistake, silences: Iterable[Silence]) -> list[Silence]:
    """A comment silences a mistake on its own place, on any cell of its row, or on all the cells that it moves."""
    named = [silence for silence in silences if mistake.rule in silence.rules]
    if by_line := [silence for silence in named if silence.is_on and silence.is_on(mistake)]:
        return by_line

    def on(address: Address) -> list[Silence]:
        return [silence for silence in named if silence.covers(address)]

    subject = mistake.subject
    if isinstance(subject, RowAddress):
        return [one for one in named if one.covers(subject) or (one.address and one.address.is_within(subject))]
    if isinstance(subject, StateAddress):
        return on(subject) + on(RowAddress(subject.state))
    on_cells = [on(cell) for cell in mistake.cells]
    return on(mistake.place.address) + ([one for found in on_cells for one in found] if all(on_cells) else [])
