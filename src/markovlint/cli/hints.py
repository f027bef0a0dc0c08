"""The flags that say how to read a source: its cycle length, where its model is, and values in place of its own."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Protocol

import typer

from markovlint.classes import dataclass
from markovlint.cli.console import emit_lines, no_effect
from markovlint.diagnostics import UsageError
from markovlint.formula.durations import parse_duration, parse_number
from markovlint.lint.opening import open_source
from markovlint.sources.protocol import Hints, ReadOptions, Source

CycleLength = Annotated[
    str | None,
    typer.Option(metavar="LENGTH", help='For a workbook or an R script: its cycle length. Default: "1 year".'),
]
CycleAsLength = Annotated[str | None, typer.Option(metavar="LENGTH", help="The same as --cycle-length.")]
Traces = Annotated[
    list[str] | None, typer.Option(metavar="RANGE", help="For a workbook: a strategy's trace, as in Model!C7:F27.")
]
Matrices = Annotated[
    list[str] | None, typer.Option(metavar="RANGE", help="For a workbook with no trace: a strategy's matrix.")
]
Values = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="Use this value for an input or a cell, as in price=500 or Inputs!B4=0.3."
    ),
]
Threshold = Annotated[
    str | None, typer.Option(metavar="AMOUNT", help="The willingness to pay per QALY. Default: the model's own.")
]


class Hinted(Protocol):
    """A source, or what a command kept of one."""

    @property
    def takes_hints(self) -> bool: ...

    @property
    def takes_ranges(self) -> bool: ...


@dataclass(frozen=True)
class HintFlags:
    cycle_length: str | None = None
    trace: list[str] | None = None
    matrix: list[str] | None = None
    cycle: str | None = None
    """Only from the commands in which --cycle is a length."""
    values: list[str] | None = None
    threshold: str | None = None

    def __post_init__(self) -> None:
        if self.cycle_length is not None:
            try:
                parse_duration(self.cycle_length)
            except ValueError as error:
                raise UsageError(f"--cycle-length: {error}") from None
        if self.cycle and self.cycle_length and not _is_same_length(self.cycle, self.cycle_length):
            raise UsageError(
                f'--cycle "{self.cycle}" and --cycle-length "{self.cycle_length}" give different cycle lengths; '
                "give only --cycle-length"
            )

    @property
    def hints(self) -> Hints:
        cycle, values = self.cycle_length or self.cycle, _values(self.values or ())
        return Hints(cycle, self.trace or (), self.matrix or (), values, _threshold(self.threshold))

    def open(self, path: Path) -> Source:
        source = open_source(path, ReadOptions(self.hints))
        self.mention_idle([source])
        emit_lines(source.not_reached(source.hints.values), sys.stderr)
        return source

    def mention_idle(self, read: Sequence[Hinted]) -> None:
        """Those that none of the sources takes."""
        for name in ("cycle_length", "trace", "matrix", "cycle"):
            given, is_range = getattr(self, name), name in ("trace", "matrix")
            if given and not any(one.takes_ranges if is_range else one.takes_hints for one in read):
                kinds = "a workbook" if is_range else "a workbook or an R script"
                no_effect(f"--{name.replace('_', '-')}", f"it is for {kinds}, and none was read")


def _is_same_length(one: str, other: str) -> bool:
    try:
        return parse_duration(one).years == parse_duration(other).years
    except ValueError:
        return one == other


def _values(given: Sequence[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in given:
        key, _, value = (part.strip() for part in text.rpartition("="))
        if not key or not value:
            raise UsageError(f"--set takes a name and a value, as in --set price=500, and was given `{text}`")
        if found.setdefault(key, value) != value:
            raise UsageError(f"--set gives `{key}` two values, {found[key]} and {value}")
    return found


def _threshold(text: str | None) -> float | None:
    if text is None:
        return None
    with suppress(ValueError):
        if "%" not in text and (amount := parse_number(text)) >= 0:
            return amount
    raise UsageError(f"--threshold takes an amount in plain digits, as in --threshold 30000, and was given `{text}`")
