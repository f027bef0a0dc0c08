"""`markovlint check`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from markovlint.cli.console import FINDINGS, WRONG_CALL, complain, emit, emit_bytes, has_colour
from markovlint.config import Configs, parse_size
from markovlint.diagnostics import Finding, Severity, UsageError
from markovlint.files.model_file import STDIN
from markovlint.lint import Settings
from markovlint.report.findings_text import render, summary
from markovlint.report.formats import Format, report
from markovlint.report.outcome import Outcome
from markovlint.report.terminal import plural
from markovlint.rules import RULES
from markovlint.sweep import Sweep

DEFAULT_BASELINE = Path("markovlint-baseline.json")


def _rules(options: list[str] | None) -> list[str]:
    return [name for option in options or [] for name in option.replace(",", " ").split()]


def check(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            help="Model files, folders to search, tables (for the models that read them), or - for standard input. "
            "Default: here.",
            show_default=False,
        ),
    ] = None,
    fix: Annotated[bool, typer.Option("--fix", help="Rewrite the files to correct warnings and errors.")] = False,
    unsafe_fixes: Annotated[
        bool, typer.Option("--unsafe-fixes", help="Also apply fixes that rest on a reading the file does not state.")
    ] = False,
    diff: Annotated[bool, typer.Option("--diff", help="Show what --fix would change, and change nothing.")] = False,
    select: Annotated[
        list[str] | None, typer.Option(metavar="RULES", help="Run only these rules, separated by commas.")
    ] = None,
    ignore: Annotated[list[str] | None, typer.Option(metavar="RULES", help="Leave out these rules.")] = None,
    fail_on: Annotated[
        Severity | None, typer.Option(help="The lowest severity that gives exit status 1. Default: error.")
    ] = None,
    warn_above: Annotated[str | None, typer.Option(metavar="SIZE", help="Warn from this size. Default: 1%.")] = None,
    error_above: Annotated[str | None, typer.Option(metavar="SIZE", help="Fail from this size. Default: 5%.")] = None,
    format: Annotated[Format, typer.Option(help="How to print the findings.")] = Format.TEXT,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the report to this file.")] = None,
    baseline: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Accept the findings in this file, unless they have grown.")
    ] = None,
    update_baseline: Annotated[
        bool, typer.Option("--update-baseline", help="Write today's findings to the baseline, and accept them.")
    ] = False,
    no_baseline: Annotated[bool, typer.Option("--no-baseline", help="Show the accepted findings too.")] = False,
    config: Annotated[Path | None, typer.Option(metavar="FILE", help="Use these settings, not the nearest.")] = None,
    stdin_filename: Annotated[
        Path, typer.Option(metavar="FILE", help="What to call standard input.", show_default=False)
    ] = STDIN,
    skip_unused_tables: Annotated[
        bool, typer.Option("--skip-unused-tables", help="Pass over a table that no model reads, as a hook must.")
    ] = False,
    force_exclude: Annotated[
        bool, typer.Option("--force-exclude", help="Apply the settings' `exclude` to named files too.")
    ] = False,
) -> None:
    """Find the mistakes in models, with the right numbers."""
    if diff and format is not Format.TEXT:
        raise UsageError(f"--diff prints a diff, so it cannot go with --format {format}")
    if no_baseline and (baseline or update_baseline):
        raise UsageError("--no-baseline cannot go with --baseline or --update-baseline")
    paths, fixing = paths or [Path()], fix or diff
    sizes = [None if text is None else parse_size(text) for text in (warn_above, error_above)]
    settings = Settings(_rules(select), _rules(ignore), unsafe_fixes and fixing, sizes[0], sizes[1], Configs(config))
    here = settings.configs.of(Path())
    if here.path is None and len(paths) == 1:  # a repository that is checked from outside
        here = settings.configs.of(paths[0] if paths[0].is_dir() else paths[0].parent)
    failing = fail_on or here.fail_on or Severity.ERROR

    sweep = Sweep(settings, fixing, not diff, format == "sarif", stdin_filename, skip_unused_tables, force_exclude)
    sweep.run(paths, spare=output)
    for error in sweep.errors:
        complain(error)
    findings, accepted = sweep.findings + (sweep.fixed if diff else []), list[Finding]()
    baseline = baseline or here.baseline or (DEFAULT_BASELINE if update_baseline else None)
    if baseline and not no_baseline:
        findings, accepted = _against(baseline, update_baseline, findings, sweep)

    # A diff or a fixed model takes standard output, and the findings then go beside it.
    is_piped = fix and not diff and STDIN in paths
    stream = sys.stderr if diff or is_piped else sys.stdout
    if diff:
        from markovlint.report.patch import patch

        emit("".join(patch(name, done.original, done.text) for name, done in sweep.fixes.items()), output)
    elif is_piped:
        emit_bytes(sweep.piped)
    colour = has_colour(stream) and (diff or not output)
    errors = [str(error) for error in sweep.errors]
    outcome = Outcome(findings, sweep.files, [] if diff else sweep.fixed, accepted, errors, failing.rank, fix, colour)
    if diff:  # the diff speaks for the findings that it fixes
        left = render([finding for finding in findings if finding not in sweep.fixed], colour)
        emit(left + summary(outcome) * bool(sweep.files), stream=stream)
    else:
        emit(report(format, outcome), output, stream)
    if sweep.errors:
        raise typer.Exit(WRONG_CALL)
    if any(finding.severity.rank >= failing.rank for finding in findings):
        raise typer.Exit(FINDINGS)


def _against(path: Path, update: bool, findings: list[Finding], sweep: Sweep) -> tuple[list[Finding], list[Finding]]:
    """The findings that are new, and those that the baseline accepts."""
    from markovlint.baseline import read_baseline

    baseline, settings = read_baseline(path, may_be_new=update), sweep.settings
    if update:
        baseline = baseline.updated(findings, sweep.files, set(settings.select or RULES) - set(settings.ignore))
        baseline.save()
        emit(f"Wrote {plural(len(baseline.entries), 'finding')} to {path}.\n", stream=sys.stderr)
    sifted = baseline.sift(findings, sweep.files)
    if sifted.gone and not (settings.select or settings.ignore):
        gone = plural(sifted.gone, "accepted finding is", "accepted findings are")
        emit(f"{gone} gone: run --update-baseline so that none can come back.\n", stream=sys.stderr)
    return sifted.new, sifted.accepted
