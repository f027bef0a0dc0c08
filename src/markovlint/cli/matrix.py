"""`markovlint matrix`."""

from dataclasses import replace
from typing import Annotated

import typer

from markovlint.cli.caveats import mention_mistakes, mention_subgroups
from markovlint.cli.console import emit, emit_bytes, encoded
from markovlint.cli.hints import CycleLength, HintFlags, Matrices, Traces, Values
from markovlint.cli.options import Corrected, Format, ModelPath, ScenarioName, SubgroupName, TableFormat, UnsafeFixes
from markovlint.commands import matrix as transition_matrix
from markovlint.diagnostics import UsageError
from markovlint.model.clock import covered_cycles
from markovlint.model.model import Choice


def matrix(
    model: ModelPath,
    corrected: Corrected = False,
    unsafe_fixes: UnsafeFixes = False,
    strategy: Annotated[str | None, typer.Option(metavar="NAME", help="Default: the first.")] = None,
    cycle: Annotated[int, typer.Option(metavar="N", help="Which cycle to show, counted from 1.")] = 1,
    format: Format = TableFormat.TABLE,
    formulas: Annotated[
        bool, typer.Option("--formulas", help="Print the closed forms, with intermediate variables.")
    ] = False,
    cycle_length: CycleLength = None,
    trace: Traces = None,
    matrix: Matrices = None,
    values: Values = None,
    subgroup: SubgroupName = None,
    scenario: ScenarioName = None,
) -> None:
    """Print a model's transition matrix."""
    from markovlint.report import matrix as report

    if formulas and format is not TableFormat.TABLE:
        raise UsageError("--formulas prints text: leave out --format")
    source = HintFlags(cycle_length, trace, matrix, values=values).open(model)
    choice = Choice(subgroup, scenario)
    result = transition_matrix.matrix_of(source, corrected, unsafe_fixes, strategy, cycle, choice)
    if formulas:
        from markovlint.commands.export import closed_forms

        shown = transition_matrix.version(source, corrected, unsafe_fixes, choice)
        title = f"{result.strategy}, cycle {cycle}, {'corrected' if corrected else 'as built'}"
        emit(closed_forms(shown, result.strategy, cycle, title, source))
    elif format is TableFormat.TABLE:
        emit(report.table(result))
    else:
        emit_bytes(encoded(report.csv(result) if format is TableFormat.CSV else report.as_json(result)))
    mention_subgroups(source, choice)
    # With no horizon, a table may end before the cycle that was asked for.
    if not source.model.horizon and cycle > covered_cycles(source.model):
        source = source.with_model(replace(source.model, horizon=cycle))
    mention_mistakes(source, corrected, unsafe_fixes, choice)
