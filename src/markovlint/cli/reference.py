"""`markovlint explain` and `schema`."""

import json
from typing import Annotated

import typer

from markovlint.cli.console import emit
from markovlint.commands import explain as rule_pages


def explain(
    rule: Annotated[str | None, typer.Argument(help="A rule. Default: list them all.", show_default=False)] = None,
) -> None:
    """Say what a rule finds, why that is wrong, and what is right."""
    emit(rule_pages.explain(rule))


def schema(
    workbook: Annotated[bool, typer.Option("--workbook", help="That of the file beside a workbook.")] = False,
) -> None:
    """Print the JSON Schema of a model file, for editors."""
    from markovlint.model import spec
    from markovlint.sources.excel.side_file_spec import WorkbookSpec

    found = spec.schema_of(WorkbookSpec, "markovlint workbook") if workbook else spec.schema()
    emit(json.dumps(found, indent=2) + "\n")
