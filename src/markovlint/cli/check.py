"""`markovlint check`."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from markovlint.cli.console import FINDINGS, WRONG_CALL, complain, emit, emit_bytes, has_colour
from markovlint.cli.options import Cycle, Matrices, Traces
from markovlint.cli.overwriting import spare_models
from markovlint.config import Config, Configs, parse_size
from markovlint.diagnostics import Finding, Severity, UsageError
from markovlint.files.model_file import MAX_BYTES, STDIN
from markovlint.lint import Settings
from markovlint.loading import Hints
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
            help="Model files, workbooks, folders to search, tables (for the models that read them), or - for "
            "standard input. "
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
    cycle: Cycle = None,
    trace: Traces = None,
    matrix: Matrices = None,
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
    spare_models(output)
    paths, fixing = paths or [Path()], fix or diff
    sizes = [None if text is None else parse_size(text) for text in (warn_above, error_above)]
    settings = Settings(_rules(select), _rules(ignore), unsafe_fixes and fixing, sizes[0], sizes[1], Configs(config))
    here = _settings_of_run(settings.configs, [stdin_filename if path == STDIN else path for path in paths])
    overridden = {"fail_on": bool(fail_on), "baseline": bool(baseline or no_baseline)}
    failing = fail_on or here.fail_on or Severity.ERROR
    baseline = baseline or here.baseline or (DEFAULT_BASELINE if update_baseline else None)
    for name, kept in (("baseline", baseline), ("settings", here.path)):
        if output and kept and os.path.realpath(output) == os.path.realpath(kept):
            raise UsageError(f"--output would overwrite the {name} {kept}; name another file")

    sweep = Sweep(settings, fixing, not diff, format == "sarif", stdin_filename, skip_unused_tables, force_exclude)
    sweep.hints = Hints(cycle, trace or (), matrix or ())
    sweep.run(paths, spare=output)
    for error in sweep.errors:
        complain(error)
    _mention_unused(sweep, {"fail_on": failing, "baseline": baseline}, overridden)

    # A diff or a fixed model takes standard output, and the findings then go beside it.
    is_piped = fix and not diff and STDIN in paths
    stream = sys.stderr if diff or is_piped else sys.stdout
    if diff:
        from markovlint.report.patch import patch

        emit("".join(patch(name, done.original, done.text) for name, done in sweep.fixes.items()), output)
    elif is_piped:
        emit_bytes(sweep.piped)
        # An editor replaces its buffer with this, so a model past the limit must come back whole.
        while len(sweep.piped) > MAX_BYTES and (rest := sys.stdin.buffer.read(MAX_BYTES)):
            emit_bytes(rest)

    findings, accepted = sweep.findings + (sweep.fixed if diff else []), list[Finding]()
    if baseline and not no_baseline:
        findings, accepted = _against(baseline, update_baseline, findings, sweep, here)
    colour = has_colour(stream) and (diff or not output)
    errors = [str(error) for error in sweep.errors]
    outcome = Outcome(findings, sweep.files, [] if diff else sweep.fixed, accepted, errors, failing.rank, fix, colour)
    if diff:  # the diff speaks for the findings that it fixes
        left = render([finding for finding in findings if finding not in sweep.fixed], colour)
        emit(left + summary(outcome) * bool(sweep.files), stream=stream)
    elif output or format.is_for_terminal:
        emit(report(format, outcome), output, stream)
    else:
        emit_bytes(report(format, outcome).encode("utf-8", "backslashreplace"), stream)
    if sweep.errors:
        raise typer.Exit(WRONG_CALL)
    if any(finding.severity.rank >= failing.rank for finding in findings):
        raise typer.Exit(FINDINGS)


def _settings_of_run(configs: Configs, paths: list[Path]) -> Config:
    """Where `fail_on` and `baseline` come from: the working folder's settings, or else those that all paths share."""
    if (here := configs.of(Path())).path:
        return here
    try:
        found = [configs.of(path if os.path.isdir(path) else path.parent) for path in paths]
    except UsageError:  # the sweep reports it, and goes on to the other paths
        return here
    return found[0] if len({config.path for config in found}) == 1 else here


def _mention_unused(sweep: Sweep, used: dict[str, Severity | Path | None], overridden: dict[str, bool]) -> None:
    """A folder's own `fail_on` or `baseline` would otherwise seem to be in force."""
    configs: dict[Path | None, Config] = {}
    for name in sweep.files:
        with suppress(UsageError):  # the sweep has reported it
            config = sweep.settings.config(Path(name))
            configs[config.path] = config
    for config in configs.values():
        for key, value in used.items():
            if getattr(config, key) not in (None, value) and not overridden[key]:
                text = f"`{key}` in {config.path} is not used, since one holds for the whole run"
                complain(UsageError(f"{text}; pass --{key.replace('_', '-')}, or run from that folder"))


def _against(
    path: Path, update: bool, findings: list[Finding], sweep: Sweep, here: Config
) -> tuple[list[Finding], list[Finding]]:
    """The findings that are new, and those that the baseline accepts."""
    from markovlint.baseline import read_baseline

    baseline, settings = read_baseline(path, may_be_new=update), sweep.settings
    usual = {name for name, rule in RULES.items() if not rule.opt_in or name in here.select}
    ran = (set(settings.select or usual) - set(settings.ignore)) | {finding.rule for finding in findings}
    if update:
        baseline = baseline.updated(findings, sweep.files, ran)
        baseline.save()
        emit(f"Wrote {plural(len(baseline.entries), 'finding')} to {path}.\n", stream=sys.stderr)
    sifted = baseline.sift(findings, sweep.files, ran)
    if sifted.gone:
        gone = plural(sifted.gone, "accepted finding is", "accepted findings are")
        emit(f"{gone} gone: run --update-baseline so that none can come back.\n", stream=sys.stderr)
    return sifted.new, sifted.accepted
