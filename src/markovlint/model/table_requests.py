"""What resolving a model needs from whoever can read its table files."""

from collections.abc import Collection, Mapping, Sequence
from typing import Protocol

from markovlint.classes import dataclass
from markovlint.formula.durations import Duration


class TableError(Exception):
    """A table cannot be read. `key` is the key of the model that would put it right."""

    def __init__(self, message: str, help: str | None = None, key: str = "file") -> None:
        super().__init__(message)
        self.message, self.help, self.key = message, help, key


@dataclass(frozen=True)
class ColumnRequest:
    file: str
    sheet: str | None
    by: str
    """The word that the key column's header starts with, unless `key` names it."""
    key: str | None
    column: str | None
    where: Mapping[str, str]
    unit: Duration
    repeats: bool = False
    """Whether a key may repeat, as the times of a stepped survival curve do."""
    takes_scale: bool = False
    """Whether the caller deals with a scale in the header. If not, one is an error."""


@dataclass(frozen=True)
class Scale:
    people: int
    """How many the numbers are quoted for: 100 for percent."""
    text: str
    """The header or title that says so."""


@dataclass(frozen=True)
class Column:
    keys: list[str]
    """Each as `parse_band` reads it."""
    values: list[float]
    header: str | None = None
    searched: int = 0
    """The rows of the file that it was found in."""
    scale: Scale | None = None


@dataclass(frozen=True)
class Square:
    states: list[str] | None
    """None if the file does not name them."""
    cells: list[list[float]]
    numbering: Sequence[str] = ()
    """Labels such as 1, 2, 3, which are names only if the model's states are called so."""
    scale: Scale | None = None


class TableReader(Protocol):
    def column(self, request: ColumnRequest) -> Column: ...
    def square(self, file: str, sheet: str | None, states: Collection[str]) -> Square: ...
