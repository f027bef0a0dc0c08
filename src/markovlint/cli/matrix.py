"""`markovlint matrix`."""

from typing import Annotated

import typer

from markovlint import transition_matrix
from markovlint.cli.console import emit
from markovlint.cli.options import Corrected, Format, ModelPath, TableFormat, UnsafeFixes
from markovlint.diagnostics import UsageError
from markovlint.files.model_file import read_model
from markovlint.report import matrix as report

_WRITERS = {TableFormat.TABLE: report.table, TableFormat.CSV: report.csv, TableFormat.JSON: report.as_json}


def matrix(
    model: ModelPath,
    corrected: Corrected = False,
    unsafe_fixes: UnsafeFixes = False,
    strategy: Annotated[str | None, typer.Option(metavar="NAME", help="Default: the first.")] = None,
    cycle: Annotated[int, typer.Option(metavar="N", help="The cycle, counted from 1.")] = 1,
    format: Format = TableFormat.TABLE,
    formulas: Annotated[
        bool, typer.Option("--formulas", help="Print the closed forms, with intermediate variables.")
    ] = False,
) -> None:
    """Print a model's transition matrix."""
    if formulas and format is not TableFormat.TABLE:
        raise UsageError("--formulas prints text: leave out --format")
    result = transition_matrix.matrix(
        model, corrected=corrected, unsafe_fixes=unsafe_fixes, strategy=strategy, cycle=cycle
    )
    if formulas:
        from markovlint.export.products import closed_forms

        chosen = transition_matrix.version(read_model(model), corrected, unsafe_fixes)
        title = f"{result.strategy}, cycle {cycle}, {'corrected' if corrected else 'as built'}"
        emit(closed_forms(chosen, result.strategy, cycle, title))
    else:
        emit(_WRITERS[format](result))
