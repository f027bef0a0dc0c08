"""`markovlint run`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from markovlint.cli.console import FINDINGS, emit, emit_lines, has_colour
from markovlint.cli.options import Corrected, Format, ModelPath, Seed, TableFormat, UnsafeFixes
from markovlint.cli.overwriting import spare_models
from markovlint.cli.progress import progress_bar
from markovlint.diagnostics import Severity, UsageError
from markovlint.files.text import make_folder
from markovlint.loading import open_model
from markovlint.report import findings_text


def run(
    model: ModelPath,
    corrected: Corrected = False,
    unsafe_fixes: UnsafeFixes = False,
    psa: Annotated[
        int, typer.Option(metavar="N", help="Also run N draws of the uncertain inputs.", show_default=False)
    ] = 0,
    seed: Seed = 1,
    format: Format = TableFormat.TABLE,
    trace: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the trace as CSV.")] = None,
    draws: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Save the draws as CSV, for BCEA or dampack.")
    ] = None,
) -> None:
    """Run the cohort: life years, QALYs, costs and ICERs."""
    from markovlint.cohort_run import run_file
    from markovlint.report import run as report

    if draws and not psa:
        raise UsageError("--draws saves the draws of a PSA: add --psa 1000")
    file = open_model(model)
    file.spare(trace)
    spare_models(trace)
    with progress_bar(psa) as advance:
        result = run_file(file, corrected, unsafe_fixes, psa, seed, draws is not None, advance)
    if trace:
        emit(report.trace_csv(result), trace)
    if draws and result.psa:
        make_folder(draws)
        for name, text in report.draw_files(result.psa).items():
            file.spare(draws / name)
            spare_models(draws / name)
            emit(text, draws / name)
    emit(
        {TableFormat.TABLE: report.table, TableFormat.CSV: report.csv, TableFormat.JSON: report.as_json}[format](result)
    )
    emit_lines(file.departures(), sys.stderr)
    emit(findings_text.render(result.findings, has_colour(sys.stderr)), stream=sys.stderr)
    if any(finding.severity is Severity.ERROR for finding in result.findings):
        raise typer.Exit(FINDINGS)
