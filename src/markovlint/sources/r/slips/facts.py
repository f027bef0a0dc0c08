"""What was noticed in a script's code. The rules in `rules/source/` word it."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from markovlint.analysis.mistakes import Fix
from markovlint.classes import dataclass
from markovlint.diagnostics import Place, Spot, SpotAddress
from markovlint.sources.protocol import SourceFacts


class TextEdit(NamedTuple):
    path: Path
    start: int
    end: int
    text: str


@dataclass(frozen=True)
class CodeEdit:
    edits: tuple[TextEdit, ...]
    places: Sequence[str]
    moves_people: bool = False


@dataclass(frozen=True, kw_only=True)
class Slip:
    at: Spot
    subject: tuple[str, ...]
    """What it is about, in words that stay when lines move."""
    edit: CodeEdit | None = None

    @property
    def place(self) -> Place:
        return Place(SpotAddress(self.at, self.subject))

    @property
    def fix(self) -> Fix | None:
        return Fix(safe=False, edit=self.edit) if self.edit else None


@dataclass(frozen=True, kw_only=True)
class BorrowedFromArm(Slip):
    arm: str
    other_arm: str
    what: str
    """Such as "the cost" or "the trace"."""
    read: str
    own: str | None


@dataclass(frozen=True, kw_only=True)
class UnusedParameter(Slip):
    name: str
    kind: str
    value: float
    dead_end: str | None
    """A variable that is worked out from it, and that nothing uses either."""
    twin: str | None
    """An input in use that has the same value."""


@dataclass(frozen=True, kw_only=True)
class AssignedTwice(Slip):
    cell: str
    first: Spot
    values: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Recycled(Slip):
    short: int
    long: int
    rows: int | None
    """For a vector that has one value for each column of a matrix, how many rows that has."""
    vector: tuple[str, Spot] | None
    """The variable that holds the shorter one, and where it is set."""


@dataclass(frozen=True, kw_only=True)
class WrongWeights(Slip):
    rule: str
    """What they are named for, or meant as."""
    found: Sequence[float]
    right: Sequence[float]
    right_form: str | None


_S = TypeVar("_S", bound=Slip)


@dataclass(frozen=True)
class ScriptFacts(SourceFacts):
    slips: Sequence[Slip]

    sources = "R scripts"

    def of(self, kind: type[_S]) -> list[_S]:
        return [slip for slip in self.slips if isinstance(slip, kind)]
