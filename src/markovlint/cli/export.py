"""`markovlint export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from markovlint.cli.console import emit, emit_lines
from markovlint.cli.options import ModelPath, UnsafeFixes
from markovlint.diagnostics import UsageError
from markovlint.files.text import replace_file
from markovlint.loading import open_model
from markovlint.report.terminal import plural


def export(
    model: ModelPath,
    output: Annotated[
        Path, typer.Option(metavar="FILE", help="A workbook (book.xlsx) or an R script (model.R).", show_default=False)
    ],
    matrix_only: Annotated[
        bool, typer.Option("--matrix-only", help="One sheet from rates to probabilities, to copy into a workbook.")
    ] = False,
    unsafe_fixes: UnsafeFixes = False,
    strategy: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: all in a whole workbook, and otherwise the first.")
    ] = None,
) -> None:
    """Write the corrected model as a workbook with live formulas, or as an R function."""
    from markovlint.export import products

    suffix = output.suffix.lower()
    if suffix not in (".xlsx", ".r"):
        raise UsageError(f"cannot tell what to write to {output}: end its name with .xlsx or .R")
    file = open_model(model)
    file.spare(output)
    corrected = products.Corrected.of(file, unsafe_fixes)
    if suffix == ".r":
        emit(products.r_function(corrected, strategy), output)
    else:
        replace_file(output, (products.matrix_sheet if matrix_only else products.workbook)(corrected, strategy))
    fixes = f", with {plural(len(corrected.fixed), 'correction')}" if corrected.fixed else ""
    lines = [f"Wrote {output}{fixes}."]
    first, *others = corrected.model.strategies
    if others and strategy is None and (matrix_only or suffix == ".r"):
        lines.append(f"It holds the strategy {first}. For another, add --strategy.")
    if suffix == ".xlsx" and not matrix_only:
        lines += file.departures()
    if corrected.left:
        lines.append(f"Not corrected: {plural(len(corrected.left), 'finding')}. See `markovlint check`.")
    emit_lines(lines, sys.stderr)
