"""Each finding, with its place, its numbers, its working and its source."""

import re
from collections.abc import Iterator

from markovlint.commands.audit.content import Audit, Explained
from markovlint.diagnostics import Finding, figure
from markovlint.report.audit.comparisons import has_effects
from markovlint.report.audit.judged import nothing_found
from markovlint.report.audit.links import finding_link
from markovlint.report.outline import Block, Bullets, Heading, Link, Paragraph, Table, Text, Verbatim, joined
from markovlint.report.terminal import plural

_ON_A_SCREEN = 4
_LONGEST_EXCERPT = 300
_LONGEST_REPEAT = 250
"""A longer remedy is a list of cells, which reads better in the table of changes."""
_KIND_OF_SOURCE = re.compile(r"^In a (?:workbook|script)[^,]*, ")


def title(one: Explained) -> str:
    words = _KIND_OF_SOURCE.sub("", one.summary).removesuffix(".")
    return words[0].upper() + words[1:]


def findings(audit: Audit, brief: bool) -> Iterator[Block]:
    yield Heading("Findings", anchor="findings")
    if not audit.findings and audit.coverage.silenced:
        yield Paragraph(("None but the ", Link("silenced ones", "silenced"), ", which the full report lists."))
    elif not audit.findings:
        yield Paragraph(f"{nothing_found(audit)} Only arithmetic and ranges are checked.")
    every = list(enumerate(audit.findings))
    if len(every) > _ON_A_SCREEN and not brief:
        rows: list[list[Text]] = [
            [finding_link(i, "Finding"), one.finding.severity, one.finding.place, title(one)] for i, one in every
        ]
        yield Table(["Finding", "Severity", "Where", "What"], rows, left=4)
    shown = sorted(every, key=lambda pair: -pair[1].finding.severity.rank)[:_ON_A_SCREEN] if brief else every
    for i, one in sorted(shown, key=lambda pair: pair[0]):
        finding, link = one.finding, finding_link(i, "Finding")
        yield Heading(f"{link.text}. {title(one)} ({finding.severity}, {finding.place})", 3, link.anchor)
        said = [_sentence(finding.message, audit), _numbers(finding, audit), one.grading, f"Rule: {finding.rule}."]
        yield Paragraph(" ".join(filter(None, said)))
        if not brief:
            yield from _detail(audit, i, one)
        elif len(every) == 1:
            if one.working:
                yield Verbatim(one.working)
            if one.source:
                yield Paragraph(f"Source: {one.source}")
    if len(shown) < len(every):
        yield Paragraph(f"And {plural(len(every) - len(shown), 'more finding')}.")


def _sentence(text: str, audit: Audit) -> str:
    """A message may open with a name, whose case must stay."""
    first = text.partition(" ")[0]
    is_name = not first.isalpha() or text.startswith(audit.states) or any(row.name == first for row in audit.inputs)
    return (text if is_name else text[:1].upper() + text[1:]) + ("" if text.endswith((".", "?")) else ".")


def _numbers(finding: Finding, audit: Audit) -> str:
    if finding.actual is None or finding.target is None:
        return ""
    where = []
    if finding.strategy and len(audit.built.matrices) > 1:
        where.append(finding.strategy)
    if finding.cycle and audit.varies_with_time:
        where.append(f"cycle {finding.cycle}")
    within = f" ({', '.join(where)})" if where else ""
    text = f"{finding.state} to {finding.target}{within} is {figure(finding.actual)}"
    if finding.expected is None:
        return f"{text}."
    should = "on one reading should" if finding.fix == "unsafe" or finding.is_likely else "should"
    return f"{text}, and {should} be {figure(finding.expected)}."


def _cut(excerpt: str) -> str:
    return excerpt if len(excerpt) <= _LONGEST_EXCERPT else f"{excerpt[:_LONGEST_EXCERPT]}…"


def _detail(audit: Audit, position: int, one: Explained) -> Iterator[Block]:
    finding = one.finding
    # A model file is only a transcript of the submission, and the working has its formulas.
    excerpts = {
        label.line: label.excerpt.strip() for label in finding.labels if label.excerpt and audit.parts == "lines"
    }
    if lines := [*(f"line {line}: {_cut(text)}" for line, text in sorted(excerpts.items())), *one.working]:
        yield Verbatim(lines)
    remarks: list[Text] = [_sentence(note, audit) for note in finding.notes]
    is_tabled = any(position in row.findings and (row.old or row.new) for row in audit.changes)
    if finding.help and not (is_tabled and len(finding.help) > _LONGEST_REPEAT):
        remarks.append(f"Remedy: {finding.help.removesuffix('.')}.")
    has_results = has_effects(audit)
    parts = {
        Link("its effect", "corrections"): [row.findings for row in audit.steps if has_results],
        Link("its scenario", "scenarios"): [row.findings for row in audit.scenarios if has_results],
        Link(f"the {audit.parts} to change", "changes"): [row.findings for row in audit.changes],
    }
    if links := [link for link, rows in parts.items() if any(position in row for row in rows)]:
        remarks.append(("See ", *joined(*links, between=" and "), "."))
    if one.source:
        remarks.append(f"Source: {one.source}")
    if remarks:
        yield Bullets(remarks)
