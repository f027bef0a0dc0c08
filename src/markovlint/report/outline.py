"""A document in no particular format. A report is laid out once in these blocks, and each writer spells them.

All text is plain, and may come from a model: it is for the writer to keep it harmless. In paragraphs and
lists, `backticks` mark code. A link is an object, so no text can become one.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Self

from markovlint.classes import dataclass


@dataclass(frozen=True)
class Link:
    text: str
    anchor: str
    """That of a heading in the same document."""


@dataclass(frozen=True)
class Code:
    text: str


Piece = str | Link | Code
Text = Piece | tuple[Piece, ...]


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2
    """1 is the title."""
    anchor: str = ""
    """Small letters, digits and hyphens."""


@dataclass(frozen=True)
class Paragraph:
    text: Text
    strong: bool = False


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]


@dataclass(frozen=True)
class Contents:
    links: Sequence[Link]


@dataclass(frozen=True)
class Verbatim:
    lines: Sequence[str]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Text]]
    """A cell that is one string is shown as it is, backticks and all."""
    caption: str = ""
    left: int = 1
    """How many columns are text. The rest are numbers."""

    def trimmed(self) -> Self:
        """Without the columns that are empty."""
        kept = [i for i in range(len(self.header)) if any(row[i] for row in self.rows)]
        rows = [[row[i] for i in kept] for row in self.rows]
        return type(self)([self.header[i] for i in kept], rows, self.caption, sum(i < self.left for i in kept))

    def plain(self) -> list[list[str]]:
        """The header and the rows, without their links."""
        return [[flat(cell) for cell in row] for row in (self.header, *self.rows)]

    def letters(self) -> list[tuple[int, int]]:
        """For each column, the length of its longest word, and of its longest cell below the header."""
        return [
            (max((len(word) for cell in column for word in cell.split()), default=1), max(map(len, column[1:] or [""])))
            for column in zip(*self.plain(), strict=True)
        ]


@dataclass(frozen=True)
class Tile:
    svg: str
    width: int
    height: int
    title: str
    texts: Sequence[str]
    """All that is written in it."""


@dataclass(frozen=True)
class Picture:
    """Small drawings, which a writer sets side by side as far as its page allows."""

    tiles: Sequence[Tile]
    legend: Sequence[Tile] = ()


@dataclass(frozen=True)
class Figure:
    caption: str
    draw: Callable[[], Picture]
    """Only a writer that can show it pays for it."""
    instead: Table | None = None
    """For a format without pictures."""


Block = Heading | Paragraph | Bullets | Contents | Verbatim | Table | Figure


def pieces(text: Text) -> list[Piece]:
    """With what stands in backticks as code."""
    found: list[Piece] = []
    for piece in joined(text):
        parts = re.split(r"`([^`]+)`", piece) if isinstance(piece, str) else None
        found += [piece] if parts is None else [Code(part) if i % 2 else part for i, part in enumerate(parts) if part]
    return found


def cell_pieces(cell: Text) -> list[Piece]:
    return [cell] if isinstance(cell, str) else pieces(cell)


def joined(*texts: Text, between: str = "") -> tuple[Piece, ...]:
    found: list[Piece] = []
    for text in filter(None, texts):
        found += [between] if found and between else []
        found += text if isinstance(text, tuple) else [text]
    return tuple(found)


def flat(text: Text) -> str:
    """For a format with neither links nor fonts."""
    return "".join(
        one if isinstance(one, str) else f"`{one.text}`" if isinstance(one, Code) else one.text for one in joined(text)
    )


def reworded(blocks: Iterable[Block], change: Callable[[str], str]) -> list[Block]:
    """With a change to all words. Code that is quoted stays as it is."""

    def text(old: Text) -> Text:
        if isinstance(old, str):
            return change(old)
        return tuple(change(piece) if isinstance(piece, str) else piece for piece in joined(old))

    def block(old: Block) -> Block:
        match old:
            case Heading():
                return replace(old, text=change(old.text))
            case Paragraph():
                return replace(old, text=text(old.text))
            case Bullets(items):
                return Bullets(list(map(text, items)))
            case Table():
                return replace(old, rows=[list(map(text, row)) for row in old.rows], caption=change(old.caption))
        return old

    return list(map(block, blocks))
