"""`markovlint fix`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from markovlint.cli.caveats import mention_cycle
from markovlint.cli.console import FINDINGS, emit_lines
from markovlint.cli.hints import CycleAsLength, CycleLength, HintFlags, Matrices, Traces
from markovlint.cli.options import ModelPath, UnsafeFixes, rules_given
from markovlint.cli.overwriting import checked_output
from markovlint.diagnostics import Severity
from markovlint.lint.review import Settings


def fix(
    model: ModelPath,
    output: Annotated[Path, typer.Option(metavar="FILE", help="The copy to write.", show_default=False)],
    unsafe_fixes: UnsafeFixes = False,
    select: Annotated[
        list[str] | None, typer.Option(metavar="RULES", help="Fix only these rules, separated by commas.")
    ] = None,
    ignore: Annotated[list[str] | None, typer.Option(metavar="RULES", help="Leave out these rules.")] = None,
    cycle_length: CycleLength = None,
    cycle: CycleAsLength = None,
    trace: Traces = None,
    matrix: Matrices = None,
) -> None:
    """Write a corrected copy of a workbook, an R script or a model file. The original is never changed."""
    from markovlint.commands.fix import corrected
    from markovlint.report.copy import account

    settings = Settings(rules_given(select), rules_given(ignore), unsafe_fixes)
    source = HintFlags(cycle_length, trace, matrix, cycle).open(model)
    outputs = {path: checked_output(path, [source], is_report=False) for path in source.copies(output)}
    copy = corrected(source, settings, output)
    for path, data in copy.files.items():
        outputs[path].write(data)
    emit_lines(account(copy), sys.stdout)
    mention_cycle(source)
    if copy.done.left_out or any(finding.severity is Severity.ERROR for finding in copy.done.remaining):
        raise typer.Exit(FINDINGS)
