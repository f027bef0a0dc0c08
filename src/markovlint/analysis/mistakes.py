"""What rules yield, before it is graded and located."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY
from enum import Enum, auto
from typing import Protocol

from markovlint.analysis.flows import Flow
from markovlint.classes import dataclass
from markovlint.diagnostics import Address, CellAddress, Place, RewardAddress, RowAddress, Severity, StateAddress
from markovlint.engine.matrices import RatedRow
from markovlint.formula.messages import Message
from markovlint.maths.conversions import Array
from markovlint.model.model import Input, Model
from markovlint.model.rewrites import Rewrite

Grade = Callable[[float], Severity]
MistakeKey = tuple[str, Place]


@dataclass(frozen=True, eq=False)
class Miss:
    """A probability before and after one correction, over (1, cycle, time in state)."""

    strategy: str
    state: str
    target: str | None
    """None for a measure of size that is no cell."""
    before: Array
    after: Array
    right: Array | None = None
    """What to show as right, where further corrections of the same formula follow."""


class SourceEdit(Protocol):
    """A change to a source that no rewrite of its model can say. The source makes it, and is then read again."""

    @property
    def places(self) -> Sequence[str]:
        """What it changes, as the source's user would name it."""


@dataclass(frozen=True, eq=False)
class Fix:
    """Mistakes that one rewrite puts right share one fix."""

    rewrites: tuple[Rewrite, ...] = ()
    safe: bool = True
    withheld: str | None = None
    """Why it is not offered."""
    deletes: tuple[str, ...] = ()
    """The inputs that nothing uses afterwards."""
    ends_impossible: bool = False
    """Whether it turns a number that is no probability into one."""
    edit: SourceEdit | None = None
    """In place of rewrites, for a rule on one kind of source. Such a fix is never safe."""

    @property
    def is_offered(self) -> bool:
        return bool(self.rewrites) and not self.withheld

    @property
    def is_guess(self) -> bool:
        """Whether it is offered as an unsafe fix, even where the source cannot be edited."""
        return self.is_offered and not self.safe


@dataclass(frozen=True, eq=False)
class WhatIf:
    """Another model for the audit to run, where no one model is right. It is never applied as a fix."""

    name: str
    model: Callable[[], Model | None]
    """Makes it from the corrected model. None if it turns out to be unsound."""


class Certainty(Enum):
    """How sure the right number is."""

    SURE = auto()
    TENTATIVE = auto()
    """It is only that of another reading."""
    UNKNOWN = auto()


@dataclass(frozen=True, eq=False)
class Solution:
    """A row as it is solved from its rates."""

    rates: Mapping[str, Mapping[str, RatedRow]]
    """By reading and strategy. The reading of the fix comes first."""
    readings: Mapping[str, Sequence[Miss]]
    """The misses under each reading, where the source allows more than one. The mildest sets the grade."""
    after_one_move: Sequence[Miss]
    """The right numbers if nobody moves twice, except to die. Empty if nobody can."""


@dataclass(frozen=True, eq=False)
class WrongStep:
    """The step of a formula at which it goes wrong. The numbers and the rewrite follow from its reading."""

    flow: Flow
    formula: Address


@dataclass(frozen=True, eq=False)
class Mistake:
    place: Place
    message: Message
    help: Message | None = None
    state: str | None = None
    severity: Severity | None = None
    """None to grade it by the size of its misses."""
    _: KW_ONLY
    rule: str = ""
    """Filled in by whoever runs the rule."""
    notes: tuple[Message, ...] = ()
    fix: Fix | None = None
    what_if: WhatIf | None = None
    strategy: str | None = None
    cycle: int | None = None

    misses: Sequence[Miss] = ()
    certainty: Certainty = Certainty.SURE
    grade: Grade | None = None
    """The severity for a size, if it is not the usual one."""
    is_of_row: bool = False
    """Whether its right numbers depend on other rows, and so are those of the corrected model."""
    is_choice: bool = False
    """Whether its row is exact for a structure that the modeller may have chosen, and had no way to declare."""
    solution: Solution | None = None
    step: WrongStep | None = None
    evidence: tuple[Input, ...] = ()
    """The inputs of its wrong steps."""
    is_likely: bool = False
    """Whether it is found only by the likely kind of an undeclared input."""

    # A mistake with no misses brings its own numbers.
    actual: float | None = None
    expected: float | None = None
    size: float | None = None
    working: tuple[str, ...] = ()
    reward: str | None = None
    """Which reward of its state those numbers are of."""
    tunnel_cycle: int = 0

    @property
    def key(self) -> MistakeKey:
        """The same in every correction of one source."""
        return self.rule, self.place

    @property
    def subject(self) -> Address:
        """The input, state, row or cell that it is about."""
        address = self.place.address
        if isinstance(address, CellAddress) and self.is_of_row and not self.place.part:
            return RowAddress(address.state)
        return StateAddress(address.state) if isinstance(address, RewardAddress) else address

    @property
    def cells(self) -> list[CellAddress]:
        return list(dict.fromkeys(CellAddress(miss.state, miss.target) for miss in self.misses if miss.target))

    @property
    def rewrites(self) -> tuple[Rewrite, ...]:
        return self.fix.rewrites if self.fix else ()

    @property
    def edit(self) -> SourceEdit | None:
        return self.fix.edit if self.fix else None

    @property
    def readings(self) -> Mapping[str, Sequence[Miss]]:
        return self.solution.readings if self.solution else {}

    @property
    def moves_again(self) -> bool:
        """Whether its fix lets people move twice in a cycle, which changes the model's structure."""
        return self.solution is not None and bool(self.solution.after_one_move)
