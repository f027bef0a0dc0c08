"""A fix as the code that its user can type into the script."""

from collections.abc import Iterable, Iterator

from markovlint.sources.protocol import Changed
from markovlint.sources.r.slips.facts import TextEdit
from markovlint.sources.r.source import Script


def listed(script: Script, edits: Iterable[TextEdit]) -> Iterator[Changed]:
    for edit in sorted(set(edits)):
        code, start, end = script.found.r.project.codes[edit.path], edit.start, edit.end
        spot = code.spot(start, end)
        assert spot.label
        place = f"line {spot.label.line}" + ("" if edit.path == script.path else f" of {spot.file}")
        if start == end and "\n" in edit.text:
            where = "after" if edit.text.lstrip("\r").startswith("\n") else "before"
            yield Changed(place, "", edit.text.strip(), f"on a new line {where} it")
        elif not edit.text.strip():
            yield Changed(place, code.text[start:end].strip(), "", "delete it")
        else:
            if start == end:  # what is only added needs its line around it
                start, end = code.text.rfind("\n", 0, start) + 1, (code.text + "\n").index("\n", end)
            new = code.text[start : edit.start] + edit.text + code.text[edit.end : end]
            old = code.text[start:end].strip()
            which = f"at column {spot.label.column}" if spot.label.excerpt.count(old) > 1 else ""
            yield Changed(place, old, new.strip(), which)
