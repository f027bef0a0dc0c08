"""`markovlint export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from markovlint.cli.caveats import mention_idle_unsafe_fixes, mention_left, mention_subgroups
from markovlint.cli.console import emit_lines, no_effect
from markovlint.cli.hints import CycleLength, HintFlags, Matrices, Threshold, Traces, Values
from markovlint.cli.options import ModelPath, ScenarioName, SubgroupName, UnsafeFixes
from markovlint.cli.overwriting import checked_output
from markovlint.commands.matrix import require_matrix
from markovlint.diagnostics import UsageError
from markovlint.model.model import Choice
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
    cycle_length: CycleLength = None,
    trace: Traces = None,
    matrix: Matrices = None,
    values: Values = None,
    threshold: Threshold = None,
    subgroup: SubgroupName = None,
    scenario: ScenarioName = None,
) -> None:
    """Write the corrected model as a workbook with live formulas, or as an R function."""
    from markovlint.commands import export as products

    suffix = output.suffix.lower()
    if suffix not in (".xlsx", ".r"):
        raise UsageError(f"cannot tell what to write to {output}: end its name with .xlsx or .R")
    source = HintFlags(cycle_length, trace, matrix, values=values, threshold=threshold).open(model)
    choice = Choice(subgroup, scenario)
    out = checked_output(output, [source], is_report=False)
    if matrix_only:
        require_matrix(source)
    corrected = products.Corrected.of(source, unsafe_fixes, choice)
    if suffix == ".r":
        out.write(products.r_function(corrected, strategy))
    else:
        out.write((products.matrix_sheet if matrix_only else products.workbook)(corrected, strategy))
    fixes = f", with {plural(len(corrected.fixed), 'correction')}" if corrected.fixed else ""
    lines = [f"Wrote {output}{fixes}."]
    first, *others = corrected.model.strategies
    if others and strategy is None and (matrix_only or suffix == ".r"):
        lines.append(f"It holds the strategy {first}. For another, add --strategy.")
    if suffix == ".xlsx" and not matrix_only:
        lines += [*corrected.caveats(strategy), *source.departures]
    emit_lines(lines, sys.stderr)
    mention_subgroups(source, choice)
    if matrix_only and suffix == ".r":
        no_effect("--matrix-only", "an R script holds only the matrix anyway")
    if unsafe_fixes:
        mention_idle_unsafe_fixes(source, corrected.fixed)
    mention_left(source, corrected.left, corrected=True, said=lines)
