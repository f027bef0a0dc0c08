"""`markovlint matrix`."""

from typing import Annotated

import typer

from markovlint import transition_matrix
from markovlint.cli.console import emit
from markovlint.cli.options import Corrected, Format, ModelPath, TableFormat, UnsafeFixes
from markovlint.report import matrix as report

_WRITERS = {TableFormat.TABLE: report.table, TableFormat.CSV: report.csv, TableFormat.JSON: report.as_json}


def matrix(
    model: ModelPath,
    corrected: Corrected = False,
    unsafe_fixes: UnsafeFixes = False,
    strategy: Annotated[str | None, typer.Option(metavar="NAME", help="Default: the first.")] = None,
    cycle: Annotated[int, typer.Option(metavar="N", help="The cycle, counted from 1.")] = 1,
    format: Format = TableFormat.TABLE,
) -> None:
    """Print a model's transition matrix."""
    result = transition_matrix.matrix(
        model, corrected=corrected, unsafe_fixes=unsafe_fixes, strategy=strategy, cycle=cycle
    )
    emit(_WRITERS[format](result))
