"""The parts of the audit, in order. A part yields blocks, and its heading gets a number and a line in the contents."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count

from markovlint.commands.audit.content import Audit
from markovlint.report.audit.analyses import break_even, one_way, variations
from markovlint.report.audit.assurance import black_box, coverage, record
from markovlint.report.audit.changes import changes
from markovlint.report.audit.corrections import corrections
from markovlint.report.audit.file_names import shortener
from markovlint.report.audit.findings import findings
from markovlint.report.audit.model import model
from markovlint.report.audit.plain_words import plain_words
from markovlint.report.audit.reconciliation import reconciliation
from markovlint.report.audit.settings import settings
from markovlint.report.audit.uncertainty import uncertainty
from markovlint.report.audit.verdict import verdict
from markovlint.report.outline import Block, Contents, Heading, Link, Paragraph, reworded

_IN_SHORT = (corrections, changes, findings, reconciliation, settings, variations, break_even)
"""The parts after the verdict that a terminal shows too. Each takes `brief`."""
_ONLY_IN_FULL = (one_way, uncertainty, model, black_box, coverage, record)
_MORE = (
    Heading("The full report"),
    Paragraph(
        "`--output report.html` or `report.docx` adds the working, state values, plots, sensitivity analyses and tests."
    ),
)


def outline(audit: Audit, brief: bool = False) -> list[Block]:
    """`brief` keeps to about a screen."""
    numbers = count(1)
    top = list(_numbered(verdict(audit), numbers))
    parts = [*(part(audit, brief) for part in _IN_SHORT), *(part(audit) for part in _ONLY_IN_FULL if not brief)]
    rest = [block for part in parts for block in _numbered(part, numbers)]
    links = [Link(one.text, one.anchor) for one in (*top, *rest) if isinstance(one, Heading) and one.level == 2]
    title = Heading(f"Audit of {audit.name or audit.file}", 1)
    blocks = [title, *top, *rest, *_MORE] if brief else [title, *top, Contents(links), *rest]
    shortened, names = shortener(audit.file, audit.hashes), {row.name for row in audit.inputs}
    return reworded(blocks, lambda text: plain_words(shortened(text), names))


def _numbered(blocks: Iterable[Block], numbers: Iterator[int]) -> Iterator[Block]:
    for block in blocks:
        is_part = isinstance(block, Heading) and block.level == 2
        yield replace(block, text=f"{next(numbers)}. {block.text}") if isinstance(block, Heading) and is_part else block
