"""Where the parts of a model are written."""

from markovlint.classes import dataclass
from markovlint.diagnostics.findings import Label


@dataclass(frozen=True)
class Spot:
    """A stretch of a text file, a cell of a workbook or, with neither, a whole file."""

    file: str
    label: Label | None = None
    """Its lines and columns, or its row and column, and what is written there."""
    cell: str | None = None
    strategy: str | None = None
    """The one strategy that it is written for, if it is not for all of them."""

    @property
    def name(self) -> str:
        return self.cell or (f"{self.file}:{self.label.line}" if self.label else self.file)


@dataclass(frozen=True)
class Origin:
    """The spots that one part of a model comes from. A probability is often a cell in each arm."""

    spots: tuple[Spot, ...]

    @staticmethod
    def of(*spots: Spot) -> "Origin":
        return Origin(tuple(dict.fromkeys(spots)))

    def spot(self, strategy: str | None) -> Spot:
        """That of a strategy, or else the first."""
        return next((spot for spot in self.spots if spot.strategy == strategy), self.spots[0])
