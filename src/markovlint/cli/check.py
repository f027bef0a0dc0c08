"""`markovlint check`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from markovlint.cli.console import FINDINGS, WRONG_CALL, complain, emit, has_colour
from markovlint.diagnostics import Severity, UsageError
from markovlint.lint import Settings
from markovlint.report import findings_json, findings_text
from markovlint.report.patch import patch
from markovlint.sweep import sweep


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"


def _rules(options: list[str] | None) -> list[str]:
    return [name for option in options or [] for name in option.replace(",", " ").split()]


def check(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            help="Model files, folders to search, or tables, which stand for the models that read them. Default: here.",
            show_default=False,
        ),
    ] = None,
    fix: Annotated[bool, typer.Option("--fix", help="Rewrite the files to correct warnings and errors.")] = False,
    unsafe_fixes: Annotated[
        bool,
        typer.Option("--unsafe-fixes", help="Also apply fixes that rest on a reading which the file does not state."),
    ] = False,
    diff: Annotated[bool, typer.Option("--diff", help="Show what --fix would change, and change nothing.")] = False,
    select: Annotated[
        list[str] | None, typer.Option(metavar="RULES", help="Run only these rules, separated by commas.")
    ] = None,
    ignore: Annotated[list[str] | None, typer.Option(metavar="RULES", help="Leave out these rules.")] = None,
    fail_on: Annotated[Severity, typer.Option(help="The lowest severity that gives exit status 1.")] = Severity.ERROR,
    format: Annotated[Format, typer.Option(help="How to print the findings.")] = Format.TEXT,
    output: Annotated[Path | None, typer.Option(help="Write the report to this file.")] = None,
    skip_unused_tables: Annotated[
        bool, typer.Option("--skip-unused-tables", help="Pass over a table that no model reads, as a hook must.")
    ] = False,
) -> None:
    """Find the mistakes in models, with the right numbers."""
    if diff and format is not Format.TEXT:
        raise UsageError(f"--diff prints a diff, so it cannot go with --format {format}")
    settings = Settings(_rules(select), _rules(ignore), unsafe_fixes and (fix or diff))
    result = sweep(
        paths or [Path()],
        settings,
        fix=fix or diff,
        write=not diff,
        spare=output,
        skip_unused_tables=skip_unused_tables,
    )
    for error in result.errors:
        complain(error)
    findings = result.findings + (result.fixed if diff else [])
    if diff:
        emit("".join(patch(name, done.original, done.text) for name, done in result.fixes.items()), output)
        told = findings_text.render(result.findings, has_colour(sys.stderr)) + findings_text.summary(
            findings, result.files
        )
        emit(told if result.files else "", stream=sys.stderr)
    elif format is Format.JSON:
        emit(findings_json.render(findings, result.fixed), output)
    elif result.files:
        text = findings_text.render(findings, has_colour() and not output)
        emit(text + findings_text.summary(findings, result.files, len(result.fixed), fix), output)
    if result.errors:
        raise typer.Exit(WRONG_CALL)
    if any(finding.severity.rank >= fail_on.rank for finding in findings):
        raise typer.Exit(FINDINGS)
