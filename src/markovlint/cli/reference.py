"""`markovlint explain`, `init` and `schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from markovlint import rule_pages
from markovlint.cli.console import emit
from markovlint.model import spec
from markovlint.starter import write_starter


def explain(
    rule: Annotated[str | None, typer.Argument(help="A rule. Default: list them all.", show_default=False)] = None,
) -> None:
    """Say what a rule finds, why that is wrong, and what is right."""
    emit(rule_pages.explain(rule))


def init(
    path: Annotated[Path, typer.Argument(help="The file to write, or its folder.")] = Path("model.markov.yaml"),
) -> None:
    """Write a small, correct model to start from."""
    written = write_starter(path)
    emit(f"Wrote {written}. Edit it, then run: markovlint check {written}\n")


def schema() -> None:
    """Print the JSON Schema of a model file, for editors."""
    emit(json.dumps(spec.schema(), indent=2) + "\n")
