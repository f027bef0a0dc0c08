"""How far the audit can be relied on, and how to repeat it."""

from collections.abc import Iterator

from markovlint.commands.audit.content import Audit
from markovlint.report.audit.comparisons import version_cell
from markovlint.report.outline import Block, Bullets, Code, Heading, Paragraph, Table, Text
from markovlint.sources.protocol import command_line


def black_box(audit: Audit) -> Iterator[Block]:
    yield Heading("Black-box tests", anchor="tests")
    if not audit.black_box:
        why = "A transition is not known" if audit.has_unknown_rows else "This model cannot fail any of them"
        yield Paragraph(f"{why}, so none was run.")
        return
    yield Paragraph("After TECH-VER (Büyükkaramikli and others 2019). Tests that this model cannot fail are left out.")
    words = {True: "passes", False: "FAILS"}
    rows = [
        [test.name, words[test.passed_as_built], version_cell(audit, words[test.passed_corrected]), test.detail]
        for test in audit.black_box
    ]
    yield Table(["Test", "As built", "Corrected", "Detail"], rows, left=4).trimmed()


def coverage(audit: Audit) -> Iterator[Block]:
    found = audit.coverage
    yield Heading("What was not checked", anchor="coverage")
    yield Paragraph(
        f"A conversion can be checked only where the {audit.noun} shows the evidence behind it. A utility is judged "
        "for its range, and a cost for its sign and any period that it states."
    )
    rows = [
        ["Traced to their evidence, and checked", str(len(found.read)), ""],
        ["Plain numbers: only their range and sum are checked", str(len(found.plain)), "; ".join(found.plain)],
        ["Formulas not understood: likewise", str(len(found.unreadable)), "; ".join(found.unreadable)],
    ]
    yield Table([f"{found.noun.capitalize()}s", "Count", "Which"], rows, left=3).trimmed()
    if found.silenced:
        yield Heading("Silenced findings", 3, "silenced")
        listed: list[list[Text]] = [
            [one.finding.place, one.finding.rule, one.finding.severity, (one.finding.message,), one.reason]
            for one in found.silenced
        ]
        yield Table(["Place", "Rule", "Severity", "Finding", "Reason"], listed, left=5)
    if found.defaults:
        yield Heading("Defaults that were assumed", 3)
        yield Bullets(found.defaults)
    yield Heading("What markovlint does not check", 3)
    yield Bullets(found.not_checked)


def record(audit: Audit) -> Iterator[Block]:
    yield Heading("Record", anchor="record")
    flags = command_line([*audit.flags, "--psa", str(audit.draws), "--seed", str(audit.seed)])
    yield Paragraph((f"Made by markovlint {audit.version}, with ", Code(flags), "."))
    yield Table(["File read", "SHA-256"], list(audit.hashes.items()), left=2)
