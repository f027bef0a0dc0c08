"""Puts a mistake into its source's own words and places."""

import re
from collections.abc import Sequence
from dataclasses import replace

from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import Finding, Severity, Spot, SpotAddress, listing
from markovlint.formula.messages import Message, spelled
from markovlint.model.unknown import not_known
from markovlint.sources.protocol import Source

_MOST_INPUTS = 5


def worded(message: Message, source: Source, near: Spot) -> str:
    text = spelled(message, lambda quote: source.show_formula(quote, near), source.show_key)
    return re.sub(r"`(\w+)`", lambda name: f"`{source.show_name(name[1])}`", text)


def plain_finding(mistake: Mistake) -> Finding:
    """For a mistake of a source that gave no model. It is at a spot, and quotes no formula."""
    address, message, help = mistake.place.address, mistake.message, mistake.help
    assert isinstance(address, SpotAddress) and isinstance(message, str) and isinstance(help, str | None)
    finding = Finding(
        rule=mistake.rule,
        severity=Severity.ERROR,
        message=message,
        file=address.spot.file,
        line=1,
        column=1,
        subject=str(address),
        help=help,
    )
    return located(finding, [(address.spot, "")])


def located(finding: Finding, spots: Sequence[tuple[Spot, str]]) -> Finding:
    """`spots` come with what is said of each, and the finding's own is first.

    Stretches of its own file become labels. Cells, and stretches of other files, become notes.
    """
    own = spots[0][0]
    labels, notes, names = [], [], [spot.name for spot, _ in spots]
    for (spot, text), name in zip(spots, names, strict=True):
        if spot.label is None:
            notes += [text] if text else []
        elif spot.cell is None and spot.file == own.file:
            labels.append(replace(spot.label, text=text))
        elif text:
            notes.append(f"{name}: {spot.label.excerpt}  ({text})")
        elif names.count(name) == 1:
            notes.append(f"{name}: {spot.label.excerpt}")
    line, column = (own.label.line, own.label.column) if own.label else (1, 1)
    notes += finding.notes
    worded = {replace(label, text="") for label in labels if label.text}
    labels = [label for label in dict.fromkeys(labels) if label not in worded]  # one stretch may play two parts
    return replace(
        finding, file=own.file, line=line, column=column, cell=own.cell, labels=tuple(labels), notes=tuple(notes)
    )


def with_lines_of(inputs: Sequence[tuple[str, Spot]], finding: Finding) -> Finding:
    """Says where inputs are set, unless the finding shows those lines already."""
    shown = {line for label in finding.labels for line in range(label.line, label.end_line + 1)}
    places = [
        f"`{name}` in line {spot.label.line}{'' if spot.file == finding.file else f' of {spot.file}'}"
        for name, spot in inputs
        if spot.label and (spot.file != finding.file or spot.label.line not in shown)
    ]
    note = f"the script sets {listing(places, most=_MOST_INPUTS)}"
    return replace(finding, notes=(note, *finding.notes)) if places else finding


def unknown_parts(source: Source) -> list[str]:
    """A clause for each part that the source could not work out, with its place and reason."""
    return [not_known(source.model, address) for address in source.model.unknown]
