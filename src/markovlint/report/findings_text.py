"""Findings for a person, with excerpts of the source."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from markovlint.diagnostics import Finding, Label, Severity
from markovlint.report.coverage import advice, share_judged
from markovlint.report.outcome import Outcome
from markovlint.report.terminal import inert, paint, plural, width, without_commands
from markovlint.report.uncounted import after_findings
from markovlint.report.wording import severity_counts

COLOURS = {Severity.ERROR: "red", Severity.WARNING: "yellow", Severity.NOTE: "cyan"}
_WIDEST = 160
_DOTS = "..."
_FIX = {"safe": "--fix applies this", "unsafe": "--fix --unsafe-fixes applies this; check it first"}


def render(findings: Sequence[Finding], colour: bool = False) -> str:
    return "".join(_finding(finding, colour) + "\n" for finding in findings)


def report(outcome: Outcome) -> str:
    aside = uncounted(outcome, render(outcome.uncounted, outcome.colour))
    aside += "\n" if aside and outcome.files else ""
    return aside + (render(outcome.findings, outcome.colour) + summary(outcome) if outcome.files else "")


def uncounted(outcome: Outcome, findings: str) -> str:
    """The findings that do not count. They come first, so that the verdict stays at the end."""
    if not outcome.uncounted_scripts:
        return ""
    sentence = after_findings(outcome.uncounted_scripts, len(outcome.uncounted))
    return findings + without_commands(f"{inert(sentence)}\n")


def counted(findings: Sequence[Finding]) -> str:
    return ", ".join(severity_counts(findings))


def summary(outcome: Outcome) -> str:
    lines = [headline(outcome), *advice(outcome.checked)]
    return without_commands("".join(f"{inert(line)}\n" for line in lines))


def headline(outcome: Outcome) -> str:
    findings, files, fixed = outcome.findings, len(outcome.files), len(outcome.fixed)
    if not files:
        return "No model was checked."
    text = f"Fixed {plural(fixed, 'finding')}. " if fixed else ""
    text += f"{counted(findings) or 'No findings'}{' left' if fixed else ''} in {plural(files, 'model')}"
    if not outcome.checked:
        text += "."
    elif findings or any(model.coverage.judged for model in outcome.checked):
        text += f" ({share_judged(outcome.checked)})."
    else:
        text += f", but {share_judged(outcome.checked)}."
    if outcome.accepted:
        text += f" The baseline accepts {len(outcome.accepted):,}."
    fixes = Counter(finding.fix for finding in findings if finding.severity is not Severity.NOTE)
    if fixes["safe"] and not outcome.fixing:
        text += f" --fix corrects {fixes['safe']}."
    if fixes["unsafe"]:
        text += f" {plural(fixes['unsafe'], 'fix needs', 'fixes need')} --unsafe-fixes."
    return text


def _finding(finding: Finding, colour: bool) -> str:
    style = COLOURS[finding.severity]
    gutter = " " * len(str(max((label.line for label in finding.labels), default=finding.line)))
    bar = paint("|", "blue", colour)
    lines = [
        paint(f"{finding.severity}[{finding.rule}]", style, colour)
        + paint(f": {inert(finding.message)}", "bold", colour),
        f"{gutter}{paint('-->', 'blue', colour)} {inert(finding.file)}:{inert(finding.position)}",
    ]
    labels = sorted((label for label in finding.labels if label.excerpt), key=lambda label: (label.line, label.column))
    if labels:
        lines.append(f"{gutter} {bar}")
    previous = None
    for number, group in groupby(labels, key=lambda label: label.line):
        on_line = list(group)
        if previous and number > previous + 1:
            lines.append(f"{gutter} {paint(':', 'blue', colour)}")
        start, shown = _window(on_line[0])
        lines.append(f"{paint(f'{number:>{len(gutter)}}', 'blue', colour)} {bar} {shown}")
        lines += [f"{gutter} {bar} {_marks(label, start, shown, style, colour)}" for label in on_line]
        previous = number
    remarks = [("note", note) for note in finding.notes]
    if finding.help:
        remarks.append(("help", finding.help))
    if finding.fix and finding.severity is not Severity.NOTE:
        remarks.append(("fix", _FIX[finding.fix]))
    lines += [f"{gutter} = {paint(kind, 'bold', colour)}: {inert(text)}" for kind, text in remarks]
    return "\n".join(lines) + "\n"


def _window(label: Label) -> tuple[int, str]:
    """The part of a very long line that is around the label."""
    start = max(label.column - 40, 0) if len(label.excerpt) > _WIDEST and label.column > 80 else 0
    shown = inert(label.excerpt[start : start + _WIDEST])
    if start:
        shown = _DOTS + shown[len(_DOTS) :]  # in place of characters, so that the marks below stay in line
    if len(label.excerpt) > start + _WIDEST:
        shown += _DOTS
    return start, shown


def _marks(label: Label, start: int, shown: str, style: str, colour: bool) -> str:
    first = label.column - 1 - start
    last = label.end_column - 1 - start if label.end_line == label.line else len(shown)
    marks = "^" * max(width(shown[first:last]), 1)
    return " " * width(shown[:first]) + paint(f"{marks} {inert(label.text)}".rstrip(), style, colour)
