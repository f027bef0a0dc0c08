"""`markovlint import`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from markovlint.cli.console import FINDINGS, emit_lines
from markovlint.cli.hints import CycleAsLength, HintFlags, Matrices, Traces
from markovlint.cli.overwriting import checked_output, require_model_name


def import_model(
    source: Annotated[
        Path,
        typer.Argument(help="A workbook, an R script, a model file, or a matrix in a CSV file.", show_default=False),
    ],
    cycle_length: Annotated[
        str | None, typer.Option(metavar="LENGTH", help='As in "1 year". Needed unless the source shows it.')
    ] = None,
    cycle: CycleAsLength = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The model file to write, as YAML or JSON. Default: print it.")
    ] = None,
    trace: Traces = None,
    matrix: Matrices = None,
) -> None:
    """Write a model file from a workbook or an R script, as it is built."""
    from markovlint.commands.importing import import_source

    flags = HintFlags(cycle_length, trace, matrix, cycle)
    if output:
        require_model_name(output, example=f"{source.stem.removesuffix('.markov')}.markov.yaml")
    imported = import_source(source, flags.hints)
    flags.mention_idle([imported])
    checked_output(output, imported.read, is_report=False).write(imported.text(output))
    told = [*imported.account, *([f"Wrote {output}."] if output else ())]
    emit_lines(told, sys.stdout if output else sys.stderr)
    if not imported.is_faithful:
        raise typer.Exit(FINDINGS)
