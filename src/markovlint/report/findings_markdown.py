"""Findings for a comment on a pull request, or for a job's summary."""

from markovlint.diagnostics import Finding
from markovlint.report.coverage import advice, passed_over
from markovlint.report.findings_text import headline
from markovlint.report.identity import repository_path
from markovlint.report.outcome import Outcome
from markovlint.report.outline import Block, Bullets, Heading, Paragraph
from markovlint.report.outline_markdown import render
from markovlint.report.terminal import plural
from markovlint.report.uncounted import scripts_passed_over
from markovlint.report.wording import largest_first, one_line

_MOST_BYTES = 60_000
"""GitHub refuses a comment of more than 65,536 characters."""
_LONGEST_ITEM = 2_000


def report(outcome: Outcome) -> str:
    unchecked = [*passed_over(outcome.passed_over), *scripts_passed_over(outcome.uncounted_scripts)]
    limits = [Paragraph(_cut(line)) for line in (*advice(outcome.checked), *unchecked)]
    blocks: list[Block] = [Heading("markovlint"), Paragraph(headline(outcome)), *limits]
    items = [f"not checked: {error}" for error in outcome.errors] + list(map(_item, largest_first(outcome.findings)))
    shown, room = [], _MOST_BYTES - _size(blocks)
    for item in map(_cut, items):
        room -= _size([Bullets([item])])
        if room < 0:
            break
        shown.append(item)
    blocks.append(Bullets(shown))
    if left := len(items) - len(shown):
        blocks.append(Paragraph(f"{plural(left, 'more is', 'more are')} left out; `markovlint check` shows them all."))
    return render(blocks)


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_ITEM else f"{text[:_LONGEST_ITEM]}..."


def _size(blocks: list[Block]) -> int:
    return len(render(blocks).encode("utf-8", "backslashreplace"))


def _item(finding: Finding) -> str:
    place = f"{repository_path(finding.file)}:{finding.position}".replace("`", "'")
    help = f". Help: {finding.help}" if finding.help else ""
    return f"{finding.severity} `{finding.rule}` at `{place}`: {one_line(finding)}{help}"
