"""`markovlint diff`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from markovlint.cli.caveats import mention_cycle
from markovlint.cli.console import FINDINGS, WRONG_CALL, complain, emit, has_colour
from markovlint.cli.hints import CycleLength, HintFlags, Matrices, Threshold, Traces, Values
from markovlint.cli.overwriting import Output, checked_output
from markovlint.diagnostics import UsageError
from markovlint.report import findings_text

if TYPE_CHECKING:
    from markovlint.report.outline import Block


class Format(StrEnum):
    TEXT = "text"
    MARKDOWN = "markdown"
    JSON = "json"


_ENDINGS = {".md": Format.MARKDOWN, ".json": Format.JSON}


def diff(
    old: Annotated[
        str,
        typer.Argument(
            help="A model file, a workbook or an R script, REV:path, or a git revision.", show_default=False
        ),
    ],
    new: Annotated[
        str | None,
        typer.Argument(
            help="A model file, a workbook or an R script, or REV:path. "
            "Default: every model that changed since the revision.",
            show_default=False,
        ),
    ] = None,
    format: Annotated[
        Format | None, typer.Option(help="Default: by the ending of --output, or else text.", show_default=False)
    ] = None,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the report to a file.")] = None,
    cycle_length: CycleLength = None,
    trace: Traces = None,
    matrix: Matrices = None,
    values: Values = None,
    threshold: Threshold = None,
) -> None:
    """Compare two versions of a model: inputs, probabilities, findings and results."""
    flags = HintFlags(cycle_length, trace, matrix, values=values, threshold=threshold)
    if output:
        format = format or _ENDINGS.get(output.suffix.lower())
    if new is None:
        _diff_changed(old, flags, format, output)
    else:
        _diff_one(old, new, flags, format, output)


def _diff_one(old: str, new: str, flags: HintFlags, format: Format | None, output: Path | None) -> None:
    from markovlint.commands.diff.compare import compare
    from markovlint.commands.diff.sides import read_sides
    from markovlint.report.diff import outline
    from markovlint.report.diff_json import as_json

    sides = read_sides(old, new, flags.hints)
    out = checked_output(output, [side.source for side in sides])
    found = compare(*sides)
    if format is Format.JSON:
        out.write(as_json(found))
    else:
        _write_outline(outline(found), format, out)
    mention_cycle(sides[1].source)
    flags.mention_idle([side.source for side in sides])


def _diff_changed(revision: str, flags: HintFlags, format: Format | None, output: Path | None) -> None:
    from markovlint.commands.diff.changed import changed_models
    from markovlint.commands.diff.compare import compare
    from markovlint.report.diff_changed import as_json, outline

    changed = changed_models(revision, flags.hints)
    sources = [side.source for pair in changed.pairs for side in pair]
    out = checked_output(output, [*sources, *changed.paths])
    comparisons = [compare(*pair) for pair in changed.pairs]
    if format is Format.JSON:
        out.write(as_json(changed, comparisons))
    else:
        _write_outline(outline(changed, comparisons), format, out)
    status = 0
    for name, error in changed.failures.items():
        if name in changed.uncounted:
            continue
        if isinstance(error, UsageError):
            complain(error)
            status = WRONG_CALL
        else:
            emit(findings_text.render(error.findings, has_colour(sys.stderr)), sys.stderr)
            status = max(status, FINDINGS)
    for _, side in changed.pairs:
        mention_cycle(side.source)
    if status:
        raise typer.Exit(status)
    flags.mention_idle(sources)


def _write_outline(blocks: "list[Block]", format: Format | None, out: Output) -> None:
    from markovlint.report import outline_markdown, outline_text

    if format is Format.MARKDOWN:
        out.write(outline_markdown.render(blocks))
    else:
        out.show(outline_text.render(blocks, has_colour() and out.path is None))
