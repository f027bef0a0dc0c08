"""What `check` says on standard error of flags, settings and fixes that would otherwise seem to be in force."""

from dataclasses import replace
from pathlib import Path

from markovlint.cli.console import no_effect, tell
from markovlint.cli.hints import HintFlags
from markovlint.commands.check import CheckRun
from markovlint.diagnostics import Severity, listing
from markovlint.files.model_files import is_script
from markovlint.report.coverage import passed_over
from markovlint.rules import RULES


def mention_undone(check_run: CheckRun, flags: HintFlags) -> None:
    """What the flags asked for, and these files gave no room for."""
    for model in check_run.checked if check_run.fix else ():
        if model.why_not_editable:
            why = f"{model.why_not_editable}; `markovlint fix` with --output writes a corrected copy"
            no_effect("--fix" if check_run.write else "--diff", why, model.name)
    for name, files in check_run.held_back.items():
        why = f"its fix would change {listing(files)}, which {'was' if len(files) == 1 else 'were'} not named"
        if files == [name]:
            why = f"only a {'file' if is_script(Path(name)) else 'table'} that it reads was named"
        tell(f"{name} was not fixed, since {why}; name it to `markovlint check --fix`")
    for name in check_run.settings.ignore:
        if RULES[name].is_refusal:
            no_effect(f"--ignore {name}", "that rule always runs")
    # Of a file that could not be read, it is not known what it is.
    if check_run.checked and len(check_run.checked) == len(check_run.files):
        if check_run.uncounted_scripts:  # the rules and the cycle length were for those too
            flags = replace(flags, cycle_length=None, cycle=None)
        else:
            _mention_idle_rules(check_run)
        flags.mention_idle(check_run.checked)
    for line in passed_over(check_run.passed_over):
        tell(line)


def _mention_idle_rules(check_run: CheckRun) -> None:
    for name in check_run.settings.select:
        if name in check_run.settings.ignore:
            no_effect(f"--select {name}", "--ignore leaves that rule out")
        elif (facts := RULES[name].kinds_of_facts) and not any(
            issubclass(one.facts, facts) for one in check_run.checked
        ):
            no_effect(
                f"--select {name}", f"that rule is for {listing(one.sources for one in facts)}, and none was checked"
            )
        elif RULES[name].needs_draws and not any(model.is_uncertain for model in check_run.checked):
            no_effect(f"--select {name}", "no input has `ci`, `se` or `distribution`")


def mention_unused_settings(
    check_run: CheckRun, used: dict[str, Severity | Path | None], overridden: dict[str, bool]
) -> None:
    """A folder's own `fail_on` or `baseline`."""
    for config in check_run.configs:
        for key, value in used.items():
            if getattr(config, key) not in (None, value) and not overridden[key]:
                text = f"`{key}` in {config.path} is not used, since one holds for the whole run"
                tell(f"{text}; pass --{key.replace('_', '-')}, or run from that folder")
