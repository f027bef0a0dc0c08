"""A document in no particular format. A report is laid out once in these blocks, and each writer spells them.

All text is plain, and may come from a model: it is for the writer to keep it harmless. In paragraphs and
lists, `backticks` mark code.
"""

import re
from collections.abc import Callable, Sequence
from typing import Self

from markovlint.classes import dataclass


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2
    """1 is the title."""


@dataclass(frozen=True)
class Paragraph:
    text: str
    strong: bool = False


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Verbatim:
    lines: Sequence[str]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    left: int = 1
    """How many columns are text. The rest are numbers."""

    def trimmed(self) -> Self:
        """Without the columns that are empty."""
        kept = [i for i in range(len(self.header)) if any(row[i] for row in self.rows)]
        rows = [[row[i] for i in kept] for row in self.rows]
        return type(self)([self.header[i] for i in kept], rows, self.caption, sum(i < self.left for i in kept))


@dataclass(frozen=True)
class Figure:
    caption: str
    draw: Callable[[], str]
    """Gives SVG. Only a writer that can show it pays for it."""
    instead: Table | None = None
    """For a format without pictures."""


Block = Heading | Paragraph | Bullets | Verbatim | Table | Figure


def spans(text: str) -> list[tuple[str, bool]]:
    """The stretches of a text, and whether each is code."""
    return [(part, bool(i % 2)) for i, part in enumerate(re.split(r"`([^`]+)`", text)) if part]
