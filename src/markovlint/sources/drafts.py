"""Declarations that `init` proposes, in terms that any source can write down."""

from collections.abc import Mapping
from dataclasses import field
from pathlib import Path
from typing import TYPE_CHECKING

from markovlint.classes import dataclass
from markovlint.diagnostics import InputAddress

if TYPE_CHECKING:
    from markovlint.sources.protocol import Source

NO_PLACE = "it has no place of its own"


@dataclass(frozen=True)
class Draft:
    address: InputAddress
    keys: Mapping[str, str]
    """`kind`, and any of `over`, `per` and `unit`. Empty if nothing shows its kind."""
    grounds: str
    """A clause that quotes the words which it rests on."""
    caveat: str | None = None
    """A clause on what was taken for granted."""
    question: str | None = None
    """With one, it is only asked about, and not declared."""


@dataclass(frozen=True)
class Drafted:
    """A source with drafts written in, and read again. Nothing is saved."""

    source: "Source"
    files: Mapping[Path, bytes] = field(repr=False)
    """Those that are new or changed."""
    unplaced: Mapping[InputAddress, str]
    """The drafts that could not be written, each with the reason as a clause."""
    lists_questions: bool = False
    """Whether its text has the questions too."""
    to_add: tuple[Path, str] | None = None
    """In place of `files`: a file that its user wrote, and the lines that it lacks."""
