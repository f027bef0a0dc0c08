"""The comments that silence findings, and those that say what an input is."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence

from markovlint.diagnostics import Place, Route, Spot
from markovlint.files.yaml_document import Document, Entry
from markovlint.model.model import Words
from markovlint.sources.silences import SILENCE, Silence

_DEPTH: dict[str | int, int] = {"inputs": 2, "states": 2, "transitions": 3}
_DEPTH |= dict.fromkeys(("strategies", "subgroups", "scenarios"), 3)


def silences(file: str, document: Document) -> list[Silence]:
    """A comment is on the first key of its line or, on a line of its own, on the next key."""
    matches = [match for match in SILENCE.finditer(document.text) if not _in_scalar(document, match.start())]
    keys = sorted(_keys(document.root, ())) if matches else []
    found = []
    for match in matches:
        label = document.label(*match.span())
        line_start = match.start() - label.column + 1
        index = bisect_right(keys, (line_start - 1, ()), key=lambda key: (key[0], ()))
        is_trailing = bool(document.text[line_start : match.start()].strip())
        if is_trailing and (index == len(keys) or keys[index][0] > match.start()):
            index -= 1  # the last line of a long value
        route = keys[index][1] if 0 <= index < len(keys) else None
        rules = tuple(name for name in re.split(r"[,\s]+", match[1] or "") if name)
        address = Place.at(route[: _DEPTH.get(route[0], 1)]).address if route else None
        found.append(Silence(address, rules, match[2].strip(), Spot(file, label)))
    return found


def comments_on(lines: Sequence[str], line: int) -> list[Words]:
    """The comment that ends an input's line or, failing that, one that stands alone above it."""
    own, above = (lines[i] if 0 <= i < len(lines) else "" for i in (line - 1, line - 2))
    if match := re.match(r"""[^#"']*\s#+(.*)""", own):
        return [] if "markovlint" in match[1] else [Words("comment", match[1].strip())]
    match = re.match(r"\s+#+(.*)", above)
    return [Words("heading", match[1].strip())] if match and "markovlint" not in match[1] else []


def _in_scalar(document: Document, offset: int) -> bool:
    index = bisect_right(document.scalars, (offset, len(document.text)))
    return index > 0 and offset < document.scalars[index - 1][1]


def _keys(entry: Entry, route: Route) -> Iterator[tuple[int, Route]]:
    for key, child in (entry.children or {}).items() if entry.style != "*" else ():
        if child.key:
            yield child.key[0], (*route, key)
            yield from _keys(child, (*route, key))
        elif child.scalar and route == ("states",) and not child.in_flow:
            yield child.start, (*route, child.scalar)
