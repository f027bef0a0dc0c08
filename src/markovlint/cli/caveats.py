"""What `run`, `matrix` and `export` say on standard error about the model behind their numbers."""

import sys
from collections.abc import Sequence

from markovlint.cli.console import emit, emit_lines, has_colour, no_effect, tell
from markovlint.commands.matrix import findings_of_version
from markovlint.diagnostics import Finding, MarkovlintError, listing
from markovlint.lint.presenting import unknown_parts
from markovlint.model.model import Choice
from markovlint.report.findings_concise import line
from markovlint.report.findings_text import counted
from markovlint.report.terminal import plural
from markovlint.report.wording import largest_first
from markovlint.sources.protocol import Source

_MOST_SHOWN = 5


def mention_mistakes(
    source: Source,
    corrected: bool,
    unsafe_fixes: bool,
    choice: Choice,
    shown: Sequence[Finding] = (),
    said: Sequence[str] = (),
) -> None:
    """`shown` are findings that the command has printed already, and `said` are its sentences on withheld totals."""
    try:
        fixed, left = findings_of_version(source, corrected, unsafe_fixes, choice)
    except MarkovlintError as error:  # broken settings do not stop the numbers as built
        tell(f"{source.name} was not checked for mistakes: {error}")
        return
    if corrected and not fixed:
        no_effect("--corrected", f"{source.name} has no fix to apply")
    if unsafe_fixes:
        mention_idle_unsafe_fixes(source, fixed)
    seen = {(finding.rule, finding.subject) for finding in shown}
    mention_left(source, [finding for finding in left if (finding.rule, finding.subject) not in seen], corrected, said)


def mention_cycle(source: Source) -> None:
    if source.cycle_shown:
        emit_lines([source.cycle_shown], sys.stderr)
    if source.assumes_cycle:
        tell(f"{source.name} does not show its cycle length, so a year was taken; --cycle-length sets another")


def mention_subgroups(source: Source, choice: Choice) -> None:
    if source.model.subgroups and choice.subgroup is None:
        names = listing(source.model.subgroups, "or")
        tell(f"this has the inputs' own values, and is for no subgroup; --subgroup chooses {names}")


def mention_idle_unsafe_fixes(source: Source, fixed: Sequence[Finding]) -> None:
    # The findings of a source that is not editable do not say which kind their fix is.
    if not fixed or (source.why_not_editable is None and not any(finding.fix == "unsafe" for finding in fixed)):
        no_effect("--unsafe-fixes", f"{source.name} has no unsafe fix to apply")


def mention_left(source: Source, findings: Sequence[Finding], corrected: bool, said: Sequence[str] = ()) -> None:
    for part in unknown_parts(source):
        if not any(part in sentence for sentence in said):
            tell(f"{part}, so what rests on it has no number")
    if not findings:
        return
    has = f"{counted(findings)} left after correction" if corrected else counted(findings)
    tell(f"{source.name} has {has}, so the numbers may be wrong; see `markovlint check`")
    lines = [line(finding, has_colour(sys.stderr)) for finding in largest_first(findings)]
    more = f"and {plural(len(lines) - _MOST_SHOWN, 'other')}\n" if len(lines) > _MOST_SHOWN else ""
    emit("".join(lines[:_MOST_SHOWN]) + more, sys.stderr)
