"""One line for each finding, as compilers print them."""

from markovlint.diagnostics import Finding
from markovlint.report.findings_text import COLOURS, summary, uncounted
from markovlint.report.outcome import Outcome
from markovlint.report.terminal import inert, paint
from markovlint.report.wording import one_line


def report(outcome: Outcome) -> str:
    lines = "".join(line(finding, outcome.colour) for finding in outcome.findings)
    aside = uncounted(outcome, "".join(line(finding, outcome.colour) for finding in outcome.uncounted))
    return aside + (lines + summary(outcome) if outcome.files else "")


def line(finding: Finding, colour: bool) -> str:
    place = inert(f"{finding.file}:{finding.position}")
    if place.lstrip().startswith("::"):  # GitHub would run the line as a workflow command
        place = f"./{place}"
    kind = paint(f"{finding.severity}[{finding.rule}]", COLOURS[finding.severity], colour)
    return f"{place}: {kind}: {one_line(finding)}\n"
