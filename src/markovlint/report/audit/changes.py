"""The cells or lines to change, for the model's authors."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from markovlint.commands.audit.content import Audit, Change
from markovlint.report.audit.links import finding_link, finding_links
from markovlint.report.outline import Block, Bullets, Code, Heading, Paragraph, Table, Text, joined

_ON_A_SCREEN = 6
_LONGEST_OLD = 400


def changes(audit: Audit, brief: bool) -> Iterator[Block]:
    if not audit.changes or not audit.parts:
        return
    yield Heading(f"{audit.parts.capitalize()} to change", anchor="changes")
    listed = _merged(audit.changes)
    if brief:
        yield Bullets([_in_short(one) for one in listed[:_ON_A_SCREEN]])
        if len(listed) > _ON_A_SCREEN:
            yield Paragraph(f"And {len(listed) - _ON_A_SCREEN} more.")
        return
    rows = [[one.place, _why(one, "Finding"), Code(_cut(one.old)) if one.old else "", _new(one)] for one in listed]
    yield Table(["Where", "For", "Now", "Write"], rows, left=4).trimmed()
    copy = "`markovlint fix` makes the changes that it can in a copy, and with `--unsafe-fixes` the guesses too."
    if audit.parts == "cells" and any(one.new and ":" in one.place.rpartition("!")[2] for one in audit.changes):
        copy = f"For a range, the formulas are those of its first cell: fill the new one over it. {copy}"
    restructured = {i for step in audit.steps if step.nature != "arithmetic" for i in step.findings}
    if audit.arithmetic_only and any(one.new and restructured.intersection(one.findings) for one in listed):
        copy += (
            " Typed by hand, the formulas for one move give “Arithmetic only”. The copy gives the corrected results."
        )
    guesses = [one.place for one in listed if one.new and one.is_guess]
    alone = "Each guess is written as if it were the only one. " * (len(set(guesses)) < len(guesses))
    yield Paragraph(alone + copy)


def _merged(every: Sequence[Change]) -> list[Change]:
    """Places for which there is nothing to type share a row, if they have all else in common."""
    alike: dict[object, list[Change]] = {}
    for one in every:
        alike.setdefault(one if one.new else (one.findings, one.remark), []).append(one)
    return [
        replace(first, place=", ".join(one.place for one in (first, *others)), old="") if others else first
        for first, *others in alike.values()
    ]


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_OLD else f"{text[:_LONGEST_OLD]}…"


def _why(one: Change, word: str) -> Text:
    return joined(finding_links(one.findings, word), ", on a guess" if one.is_guess and one.new else "")


def _new(one: Change) -> Text:
    if one.new:
        lines = (Code(line.strip()) for line in one.new.splitlines() if line.strip())
        return joined(joined(*lines, between=", and on the next line "), one.remark, between=", ")
    return f"{one.remark or 'no one formula can be given'} (see ", finding_link(one.findings[0]), ")"


def _in_short(one: Change) -> Text:
    what = joined("write ", _new(one), " (", _why(one, "finding"), ")") if one.new else _new(one)
    # In a script, only a part of the line is replaced.
    old = ("for ", Code(_cut(one.old)), " ") if one.new and one.old and one.place.startswith("line") else ()
    return joined(f"{one.place}: ", old, what, ".")
