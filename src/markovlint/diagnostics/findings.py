"""What reports and callers are given."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal


class Severity(StrEnum):
    NOTE = "note"
    WARNING = "warning"
    ERROR = "error"

    @property
    def rank(self) -> int:
        return list(Severity).index(self)


@dataclass(frozen=True)
class Label:
    """A stretch of a file and what is said of it. Lines and columns count from 1, and the end is excluded."""

    line: int
    column: int
    end_line: int
    end_column: int
    text: str = ""
    excerpt: str = ""


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One mistake in a model."""

    rule: str
    severity: Severity
    message: str
    file: str
    line: int
    column: int
    cell: str | None = None
    """Its place in a workbook, such as `Sheet!C7`, where lines and columns mean nothing."""
    subject: str = ""
    """What it is about, in words that stay the same when lines move: `transitions > Healthy > Dead`."""
    state: str | None = None
    target: str | None = None
    strategy: str | None = None
    cycle: int | None = None
    actual: float | None = None
    """The probability with the largest error, as built. Or the cost, utility or discount rate."""
    expected: float | None = None
    """What that number should be."""
    expected_one_move: float | None = None
    """What it should be if nobody moves twice in a cycle, except to die. Only where that differs."""
    is_tentative: bool = field(default=False, repr=False)
    """Whether `expected` rests on a guess about what was meant."""
    size: float | None = None
    """The relative error by which the finding is graded."""
    help: str | None = None
    fix: Literal["safe", "unsafe"] | None = None
    notes: tuple[str, ...] = ()
    labels: tuple[Label, ...] = ()
    is_likely: bool = False
    """Whether it rests on what an undeclared input seems to be."""
    is_in_other_file: bool = field(default=False, repr=False)
    """Whether its file is not the one that was named, but one which that reads."""
    edits: tuple[Label, ...] = field(default=(), repr=False)
    """Its fix, as stretches and their new text. Only reports that offer fixes ask for them."""
    former_subject: str | None = field(default=None, repr=False, compare=False)
    """Its subject in the baselines of earlier releases, which named the parts of a workbook otherwise."""

    @property
    def position(self) -> str:
        return self.cell or f"{self.line}:{self.column}"

    @property
    def place(self) -> str:
        """For a sentence: its cell, or its line."""
        return self.cell or (f"line {self.line} of {self.file}" if self.is_in_other_file else f"line {self.line}")

    @property
    def main_label(self) -> Label | None:
        return next((label for label in self.labels if (label.line, label.column) == (self.line, self.column)), None)
