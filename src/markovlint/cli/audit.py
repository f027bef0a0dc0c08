"""`markovlint audit`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from markovlint.cli.console import emit, has_colour
from markovlint.cli.options import Cycle, Matrices, ModelPath, Seed, Traces
from markovlint.cli.overwriting import spare_models
from markovlint.cli.progress import progress_bar
from markovlint.diagnostics import UsageError, listing
from markovlint.lint import Settings
from markovlint.loading import Hints, open_model


class Format(StrEnum):
    TEXT = "text"
    HTML = "html"
    MARKDOWN = "markdown"
    JSON = "json"


_ENDINGS = {
    ".html": Format.HTML,
    ".htm": Format.HTML,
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
        Path | None, typer.Option(metavar="FILE", help="Write the report here: report.html, .md or .json.")
    ] = None,
    format: Annotated[
        Format | None, typer.Option(help="Default: by the ending of --output, or else text.", show_default=False)
    ] = None,
    psa: Annotated[int, typer.Option(metavar="N", help="Draws of the uncertain inputs, if any. 0 for none.")] = 1000,
    seed: Seed = 1,
    cycle: Cycle = None,
    trace: Traces = None,
    matrix: Matrices = None,
) -> None:
    """Write a reviewer's report: what is wrong, and whether it changes the decision."""
    from markovlint.audit.build import audit_file
    from markovlint.report import outline_markdown, outline_text
    from markovlint.report.audit.data import as_json
    from markovlint.report.audit.layout import outline

    spare_models(output)
    format = format or _format_of(output)
    file = open_model(model, hints=Hints(cycle, trace or (), matrix or ()))
    file.spare(output)
    with progress_bar(2 * psa) as advance:
        found = audit_file(file, Settings(), psa, seed, advance)
    if format is Format.HTML:
        from markovlint.report import outline_html

        emit(outline_html.render(outline(found)), output)
    elif format is Format.MARKDOWN:
        emit(outline_markdown.render(outline(found)), output)
    elif format is Format.JSON:
        emit(as_json(found), output)
    else:
        emit(outline_text.render(outline(found, brief=True), has_colour() and not output), output)
