"""Arguments that several commands share."""

from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from markovlint.diagnostics import UsageError
from markovlint.formula.durations import parse_number


class TableFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


ModelPath = Annotated[Path, typer.Argument(help="A model file, a workbook or an R script.", show_default=False)]
Corrected = Annotated[bool, typer.Option("--corrected", help="With every safe fix applied. The file is not changed.")]
UnsafeFixes = Annotated[bool, typer.Option("--unsafe-fixes", help="With the unsafe fixes applied too.")]
Format = Annotated[TableFormat, typer.Option(help="How to print the result.")]
SubgroupName = Annotated[str | None, typer.Option(metavar="NAME", help="Only this subgroup of a model file.")]
ScenarioName = Annotated[str | None, typer.Option(metavar="NAME", help="With this scenario of a model file.")]
OneWayStrategy = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="For the one-way analysis: this one against its best rival. Default: the best two."
    ),
]
Vary = Annotated[
    str | None,
    typer.Option(
        metavar="SHARE", help="For the one-way analysis: move each number with no interval by this, as in 20%."
    ),
]
Solve = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="Find the value of this input or cell at which the best strategy changes."),
]
Seed = Annotated[int | None, typer.Option(metavar="S", help="The same seed gives the same draws. Default: 1.")]


def rules_given(options: list[str] | None) -> list[str]:
    return [name for option in options or [] for name in option.replace(",", " ").split()]


def share_given(text: str | None) -> float | None:
    """Of --vary."""
    if text is None:
        return None
    with suppress(ValueError):
        if 0 < (share := parse_number(text)) < 1:
            return share
    raise UsageError(f"--vary takes a share above 0 and below 100%, as in --vary 20%, and was given `{text}`")
