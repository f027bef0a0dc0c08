"""`markovlint check`."""

import gc
import os
import sys
from pathlib import Path
from typing import Annotated, TextIO

import typer

from markovlint.cli.check_notices import mention_undone, mention_unused_settings
from markovlint.cli.console import (
    FINDINGS,
    WRONG_CALL,
    complain,
    emit,
    emit_bytes,
    emit_lines,
    encoded,
    has_colour,
    no_effect,
    require_standard_output,
    tell,
)
from markovlint.cli.hints import CycleAsLength, CycleLength, HintFlags, Matrices, Traces, Values
from markovlint.cli.options import rules_given
from markovlint.cli.overwriting import Output, checked_output, files_behind
from markovlint.commands.check import CheckRun, Edit
from markovlint.diagnostics import Finding, Severity, UsageError
from markovlint.files.model_files import MAX_BYTES, STDIN, is_script
from markovlint.files.text import require_writable
from markovlint.lint.config import Config, Configs, parse_size
from markovlint.lint.review import Settings
from markovlint.report.findings_text import render, summary, uncounted
from markovlint.report.formats import Format, report
from markovlint.report.outcome import Outcome
from markovlint.report.terminal import plural
from markovlint.report.uncounted import scripts_passed_over
from markovlint.rules import RULES

DEFAULT_BASELINE = Path("markovlint-baseline.json")


def check(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            help="Model files, workbooks, R scripts, folders to search, tables (for the models that read them), "
            "or - for standard input. Default: here.",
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
        bool,
        typer.Option(
            "--skip-unused-tables",
            help="For a hook: pass over a table or an R script that no model reads, and fix only named files.",
        ),
    ] = False,
    cycle_length: CycleLength = None,
    cycle: CycleAsLength = None,
    trace: Traces = None,
    matrix: Matrices = None,
    values: Values = None,
    force_exclude: Annotated[
        bool, typer.Option("--force-exclude", help="Apply the settings' `exclude` to named files too.")
    ] = False,
) -> None:
    """Find the mistakes in models, with the right numbers."""
    if diff and format is not Format.TEXT:
        raise UsageError(f"--diff prints a diff, so it cannot go with --format {format}")
    if no_baseline and (baseline or update_baseline):
        raise UsageError("--no-baseline cannot go with --baseline or --update-baseline")
    if diff and update_baseline:
        raise UsageError("--diff changes no file, so it cannot go with --update-baseline")
    if update_baseline and STDIN in (paths or ()) and stdin_filename == STDIN:
        raise UsageError("a baseline knows a model by its name, so --update-baseline with `-` needs --stdin-filename")
    if values and (fix or diff or update_baseline):
        raise UsageError("--set only tries a value, so it cannot go with --fix, --diff or --update-baseline")
    flags = HintFlags(cycle_length, trace, matrix, cycle, values)
    paths, fixing = paths or [Path()], fix or diff
    if fix and diff:
        no_effect("--fix", "--diff changes no file")
    if unsafe_fixes and not fixing:
        no_effect("--unsafe-fixes", "it needs --fix or --diff")
    if stdin_filename != STDIN and STDIN not in paths:
        no_effect("--stdin-filename", "standard input is read only if `-` is among the paths")
    sizes = [None if text is None else parse_size(text) for text in (warn_above, error_above)]
    settings = Settings(
        rules_given(select), rules_given(ignore), unsafe_fixes and fixing, sizes[0], sizes[1], Configs(config)
    )
    here = _settings_of_run(settings.configs, [stdin_filename if path == STDIN else path for path in paths])
    overridden = {"fail_on": bool(fail_on), "baseline": bool(baseline or no_baseline)}
    failing = fail_on or here.fail_on or Severity.ERROR
    baseline = baseline or here.baseline or (DEFAULT_BASELINE if update_baseline else None)
    baseline = None if no_baseline else baseline

    check_run = CheckRun(
        settings, fixing, not diff, format == "sarif", stdin_filename, skip_unused_tables, force_exclude
    )
    check_run.hints = flags.hints
    models = check_run.find(paths)
    out = checked_output(output, [*files_behind(models, output), *filter(None, [baseline, here.baseline, here.path])])
    if output is None:
        require_standard_output()
    # A model on standard input must come back whatever happens, and any other must not be fixed in vain.
    if baseline and paths != [STDIN]:
        _require_baseline(baseline, update_baseline)
    if len(models) == 1 and is_script(models[0]):  # all that its reading makes stays in use until the end
        gc.set_threshold(1_000_000)
    check_run.run()
    # Only a source that has been read knows all of its files.
    checked_output(output, check_run.read)
    for error in check_run.errors:
        complain(error)
    mention_undone(check_run, flags)
    if not format.is_for_terminal:  # the others show the findings of these scripts
        for line in scripts_passed_over(check_run.uncounted_scripts):
            tell(line)
    mention_unused_settings(check_run, {"fail_on": failing, "baseline": baseline}, overridden)
    if no_baseline and not any(one.baseline for one in (here, *check_run.configs)):
        no_effect("--no-baseline", "the settings name no baseline")

    # A diff or a fixed model takes standard output, and the findings then go beside it.
    is_piped = fix and not diff and STDIN in paths
    stream = sys.stderr if diff or is_piped else sys.stdout
    if diff:
        _write_patch(check_run.edits, out)
    elif is_piped:
        _give_back(check_run.piped)

    findings, accepted = check_run.findings + (check_run.fixed if diff else []), list[Finding]()
    if baseline:
        findings, accepted = _against(baseline, update_baseline, findings, check_run, here)
    outcome = Outcome(
        findings,
        check_run.files,
        fixed=[] if diff else check_run.fixed,
        accepted=accepted,
        errors=[str(error) for error in check_run.errors],
        fail_on_rank=failing.rank,
        fixing=fix and not diff,
        colour=has_colour(stream) and (diff or not output),
        checked=check_run.checked,
        passed_over=check_run.passed_over,
        uncounted=check_run.uncounted,
        uncounted_scripts=check_run.uncounted_scripts,
    )
    if diff:  # the diff speaks for the findings that it fixes
        left = render([finding for finding in findings if finding not in check_run.fixed], outcome.colour)
        aside = uncounted(outcome, render(outcome.uncounted, outcome.colour))
        emit(aside + left + (summary(outcome) if check_run.files else ""), stream)
    else:
        _write_report(format, outcome, out, stream)
    if check_run.errors:
        raise typer.Exit(WRONG_CALL)
    if any(finding.severity.rank >= failing.rank for finding in findings):
        raise typer.Exit(FINDINGS)


def _settings_of_run(configs: Configs, paths: list[Path]) -> Config:
    """Where `fail_on` and `baseline` come from: the working folder's settings, or else those that all paths share."""
    if (here := configs.of(Path())).path:
        return here
    try:
        found = [configs.of(path if os.path.isdir(path) else path.parent) for path in paths]
    except UsageError:  # the run reports it, and goes on to the other paths
        return here
    return found[0] if len({config.path for config in found}) == 1 else here


def _write_patch(edits: list[Edit], out: Output) -> None:
    from markovlint.report.patch import patch

    is_for_reading = out.path is None and sys.stdout.isatty()
    parts = []
    for edit in edits:
        is_wide = edit.before.encoding.startswith(("utf-16", "utf-32"))
        if is_wide:
            tell(f"the diff of {edit.name} is only for reading, since a patch cannot hold {edit.before.encoding}")
        encode = encoded if is_for_reading or is_wide else edit.before.encode
        parts.append(patch(edit.name, encode(edit.before.text), encode(edit.after)))
    out.write(b"".join(parts))


def _give_back(model: bytes) -> None:
    emit_bytes(model)
    # An editor replaces its buffer with this, so a model past the limit must come back whole.
    while len(model) > MAX_BYTES and (rest := sys.stdin.buffer.read(MAX_BYTES)):
        emit_bytes(rest)


def _write_report(format: Format, outcome: Outcome, out: Output, stream: TextIO) -> None:
    text = report(format, outcome)
    try:
        if out.path:
            out.write(text)
        elif format.is_for_terminal:
            emit(text, stream)
        else:
            emit_bytes(encoded(text), stream)
    except UsageError:  # a full disk cannot be foreseen, and the fixes have been written by now
        for finding in outcome.fixed:
            tell(f"fixed {finding.rule} at {finding.file}:{finding.position}")
        raise


def _require_baseline(path: Path, update: bool) -> None:
    from markovlint.lint.baseline import read_baseline

    read_baseline(path, may_be_new=update)
    if update:
        require_writable(path)


def _against(
    path: Path, update: bool, findings: list[Finding], check_run: CheckRun, here: Config
) -> tuple[list[Finding], list[Finding]]:
    """The findings that are new, and those that the baseline accepts."""
    from markovlint.lint.baseline import read_baseline

    baseline, settings = read_baseline(path, may_be_new=update), check_run.settings
    usual = {name for name, rule in RULES.items() if not rule.opt_in or name in here.select}
    ran = (set(settings.select or usual) - set(settings.ignore)) | {finding.rule for finding in findings}
    if update:
        baseline = baseline.updated(findings, check_run.covered, ran)
        baseline.save()
        emit_lines([f"Wrote {plural(len(baseline.entries), 'finding')} to {path}."], sys.stderr)
    sifted = baseline.sift(findings, check_run.covered, ran)
    if sifted.gone:
        gone = plural(sifted.gone, "accepted finding is", "accepted findings are")
        emit(f"{gone} gone: run --update-baseline so that none can come back.\n", stream=sys.stderr)
    return sifted.new, sifted.accepted
