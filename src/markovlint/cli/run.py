"""`markovlint run`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from markovlint.cli.caveats import mention_cycle, mention_mistakes
from markovlint.cli.console import FINDINGS, emit, emit_bytes, emit_lines, encoded, has_colour, no_effect
from markovlint.cli.hints import CycleLength, HintFlags, Matrices, Threshold, Values
from markovlint.cli.options import (
    Corrected,
    Format,
    ModelPath,
    OneWayStrategy,
    ScenarioName,
    Seed,
    Solve,
    SubgroupName,
    TableFormat,
    UnsafeFixes,
    Vary,
    share_given,
)
from markovlint.cli.overwriting import checked_folder, checked_output
from markovlint.cli.progress import progress_bar
from markovlint.diagnostics import Severity, UsageError
from markovlint.model.model import Choice
from markovlint.report import findings_text


def run(
    model: ModelPath,
    corrected: Corrected = False,
    unsafe_fixes: UnsafeFixes = False,
    psa: Annotated[
        int, typer.Option(metavar="N", help="Also run N draws of the uncertain inputs.", show_default=False)
    ] = 0,
    seed: Seed = None,
    format: Format = TableFormat.TABLE,
    trace: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the trace as CSV.")] = None,
    draws: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Save the draws as CSV, for BCEA or dampack.")
    ] = None,
    values: Values = None,
    threshold: Threshold = None,
    subgroup: SubgroupName = None,
    scenario: ScenarioName = None,
    one_way: Annotated[
        bool, typer.Option("--one-way", help="Also try each uncertain input at the ends of its 95% interval.")
    ] = False,
    strategy: OneWayStrategy = None,
    vary: Vary = None,
    solve: Solve = None,
    cycle_length: CycleLength = None,
    matrix: Matrices = None,
) -> None:
    """Run the cohort: life years, QALYs, costs and ICERs."""
    from markovlint.commands.analyses import Asked, analyse
    from markovlint.commands.run import DEFAULT_SEED, run_file
    from markovlint.model.caveats import caveats
    from markovlint.report import run as report

    if draws and not psa:
        raise UsageError("--draws saves the draws of a PSA: add --psa 1000")
    one_way = one_way or vary is not None
    wanted = Asked(one_way, strategy, share_given(vary), solve or ())
    if format is TableFormat.CSV and one_way + bool(solve) + bool(psa and not draws) > 1:
        raise UsageError("CSV holds one table: ask for --one-way, --solve and --psa in turn, or use --format json")
    if strategy is not None and not one_way:
        no_effect("--strategy", "it picks the strategy of --one-way")
    source = HintFlags(cycle_length, matrix=matrix, values=values, threshold=threshold).open(model)
    emit_lines(source.not_reached(solve or ()), sys.stderr)
    choice = Choice(subgroup, scenario)
    trace_output = checked_output(trace, [source])
    draw_outputs = checked_folder(draws, report.DRAW_FILES, source, trace_output) if draws else {}
    with progress_bar(psa) as advance:
        asked = analyse(source, corrected, unsafe_fixes, choice, wanted, advance.begin)
        advance.begin("Running the cohort")
        chosen_seed = DEFAULT_SEED if seed is None else seed
        result = run_file(source, corrected, unsafe_fixes, psa, chosen_seed, draws is not None, advance, choice)
    if trace:
        trace_output.write(report.trace_csv(result))
    if draws and result.psa:
        for name, text in report.draw_files(result.psa).items():
            draw_outputs[name].write(text)
    if format is TableFormat.TABLE:
        emit(report.table(result, asked))
    else:
        emit_bytes(encoded((report.csv if format is TableFormat.CSV else report.as_json)(result, asked)))
    if seed is not None and not psa:
        no_effect("--seed", "no draws were made; add --psa 1000")
    said = caveats(source.model)
    emit_lines([*said, *source.departures], sys.stderr)
    emit(findings_text.render(result.findings, has_colour(sys.stderr)), sys.stderr)
    mention_cycle(source)
    mention_mistakes(source, corrected, unsafe_fixes, choice, shown=result.findings, said=said)
    if any(finding.severity is Severity.ERROR for finding in result.findings):
        raise typer.Exit(FINDINGS)
