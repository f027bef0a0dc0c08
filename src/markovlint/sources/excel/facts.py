"""What the reader saw in a workbook. The rules in `rules/source` judge it.

Every run imports this with the rules, so it must not import the reader.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from markovlint.classes import dataclass
from markovlint.diagnostics import Place, SpotAddress
from markovlint.sources.excel.addresses import Cell
from markovlint.sources.excel.slips.facts import Slip
from markovlint.sources.excel.spots import cell_spot
from markovlint.sources.excel.totals.facts import TotalsFact
from markovlint.sources.protocol import SourceFacts

if TYPE_CHECKING:
    from markovlint.sources.excel.book import Book


class TypedOver(NamedTuple):
    """Cells with no formula, in a column of one filled-down formula. In a trace, they are read as that formula."""

    at: Cell
    cycle: int
    usual_formulas: Mapping[Cell, str]
    in_trace: bool
    may_feed_trace: bool = True


class OddFormula(NamedTuple):
    """A formula that breaks its column's pattern."""

    at: Cell
    cycle: int
    usual_formula: str
    may_feed_trace: bool = True
    may_be_one_off: bool = False
    """Whether it adds something to a cost or an effect, as an event in that one cycle would."""


class PastTable(NamedTuple):
    """A filled-down reference that goes on into the empty cells after a table."""

    at: Cell
    cycle: int
    first_empty: Cell


class PastLastKey(NamedTuple):
    """An approximate look-up of a key beyond its range, whose last row is no open band."""

    at: Cell
    cycle: int
    sought: float
    last_key: float
    table_goes_on_at: Cell | None


class Inflow(NamedTuple):
    """A formula of a trace with a term that has no state in it."""

    at: Cell
    first_total: float
    last_total: float


class ForgottenDead(NamedTuple):
    """A column of the dead that is summed with the states, and does not build on its own row before."""

    at: Cell
    row_before: Cell
    first_total: float
    last_total: float


class FrozenCell(NamedTuple):
    """An input whose cached value stands in for its formula."""

    at: Cell
    obstacle: str
    """What the reader could not follow, as in "uses GAMMA.DIST, which cannot be translated"."""
    links_to_another_file: bool


class RandomDraws(NamedTuple):
    """Random numbers that the model uses, as when its PSA is on."""

    at: Cell
    """The first switch or, with none, the first of the draws."""
    switches: tuple[Cell, ...]
    """Some workbooks have one for each input."""
    draws: tuple[Cell, ...]
    inputs: frozenset[Cell]
    """The frozen inputs that rest on them."""


class UnreadTrace(NamedTuple):
    """A block with the look of a trace that is no part of the model."""

    at: Cell
    obstacle: str | None
    """What the reader could not follow. None if it was read, and has another shape than the model."""


class TraceDifference(NamedTuple):
    """The first cell at which the model's trace is not the workbook's."""

    at: Cell
    saved: float
    computed: float
    largest: float
    """In that trace, as a share of the cohort."""


class ErrorInTrace(NamedTuple):
    """The cell in which an error value starts."""

    at: Cell
    value: str
    reaches: Cell
    is_failed_lookup: bool


Fact = (
    TypedOver
    | OddFormula
    | PastTable
    | PastLastKey
    | Inflow
    | ForgottenDead
    | FrozenCell
    | RandomDraws
    | UnreadTrace
    | TraceDifference
    | ErrorInTrace
    | Slip
    | TotalsFact
)
Kind = TypeVar("Kind", bound=Fact)


@dataclass(frozen=True)
class WorkbookFacts(SourceFacts):
    sources = "workbooks"

    file: str
    book: "Book"
    seen: Sequence[Fact]

    def of(self, kind: type[Kind]) -> list[Kind]:
        """One for each cell, though several strategies may read it."""
        return list({fact.at: fact for fact in self.seen if isinstance(fact, kind)}.values())

    def place(self, cell: Cell) -> Place:
        return Place(SpotAddress(cell_spot(self.file, self.book, cell)))
