"""`markovlint audit`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from markovlint.cli.console import emit_lines, has_colour, no_effect
from markovlint.cli.hints import CycleAsLength, CycleLength, HintFlags, Matrices, Threshold, Traces, Values
from markovlint.cli.options import ModelPath, OneWayStrategy, Seed, Solve, UnsafeFixes, Vary, share_given
from markovlint.cli.overwriting import checked_output
from markovlint.cli.progress import progress_bar
from markovlint.diagnostics import UsageError, listing
from markovlint.lint.review import Settings


class Format(StrEnum):
    TEXT = "text"
    HTML = "html"
    MARKDOWN = "markdown"
    JSON = "json"
    DOCX = "docx"


DEFAULT_DRAWS = 1000
_ENDINGS = {
    ".html": Format.HTML,
    ".htm": Format.HTML,
    ".docx": Format.DOCX,
    ".md": Format.MARKDOWN,
    ".json": Format.JSON,
    ".txt": Format.TEXT,
}


def _format_of(output: Path | None) -> Format:
    if output and output.suffix.lower() not in _ENDINGS:
        raise UsageError(f"cannot tell the format of {output}: end it in {listing(_ENDINGS, 'or')}, or add --format")
    return _ENDINGS[output.suffix.lower()] if output else Format.TEXT


def audit(
    model: ModelPath,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the report here: report.html, .docx, .md or .json.")
    ] = None,
    format: Annotated[
        Format | None, typer.Option(help="Default: by the ending of --output, or else text.", show_default=False)
    ] = None,
    psa: Annotated[
        int | None,
        typer.Option(metavar="N", help="Draws of the uncertain inputs, if any. 0 for none. Default: up to 1000."),
    ] = None,
    seed: Seed = None,
    unsafe_fixes: UnsafeFixes = False,
    values: Values = None,
    threshold: Threshold = None,
    solve: Solve = None,
    strategy: OneWayStrategy = None,
    vary: Vary = None,
    cycle_length: CycleLength = None,
    cycle: CycleAsLength = None,
    trace: Traces = None,
    matrix: Matrices = None,
) -> None:
    """Write a reviewer's report: what is wrong, and whether it changes the decision."""
    from markovlint.commands.analyses import Asked
    from markovlint.commands.audit.build import audit_file
    from markovlint.commands.run import DEFAULT_SEED
    from markovlint.engine.effort import affordable_draws
    from markovlint.report import outline_markdown, outline_text
    from markovlint.report.audit.data import as_json
    from markovlint.report.audit.layout import outline

    asked = Asked(True, strategy, share_given(vary), solve or ())
    if format is Format.DOCX and not output:
        raise UsageError("a Word document must go into a file: add --output report.docx")
    source = HintFlags(cycle_length, trace, matrix, cycle, values, threshold).open(model)
    out = checked_output(output, [source])
    format = format or _format_of(output)
    draws = affordable_draws(source.model, DEFAULT_DRAWS) if psa is None else psa
    if psa is None and draws < DEFAULT_DRAWS:
        emit_lines(
            [f"Draws of a model this large are slow, so {draws} are made. For more, add --psa 1000."], sys.stderr
        )
    with progress_bar(draws, "--psa sets their number, and --psa 0 makes none", 2, "Checking the model") as advance:
        found = audit_file(
            source,
            Settings(unsafe_fixes=unsafe_fixes),
            draws,
            DEFAULT_SEED if seed is None else seed,
            advance,
            advance.begin,
            asked,
        )
    if format is Format.HTML:
        from markovlint.report import outline_html

        out.write(outline_html.render(outline(found)))
    elif format is Format.DOCX:
        from markovlint.report import outline_docx

        out.write(outline_docx.render(outline(found)))
    elif format is Format.MARKDOWN:
        out.write(outline_markdown.render(outline(found)))
    elif format is Format.JSON:
        out.write(as_json(found))
    else:
        out.show(outline_text.render(outline(found, brief=True), has_colour() and not output))
    if psa and not found.draws:
        no_effect("--psa", "no input has `ci`, `se` or `distribution`")
    if seed is not None and not found.draws:
        no_effect("--seed", "no draws were made")
