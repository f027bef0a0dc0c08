"""Splits text whose columns are set apart by spaces."""

import re
from bisect import bisect
from collections import Counter
from itertools import pairwise

from markovlint.files.cells import clean

_BAND = r"(?:(?:under|less than|<) )?\d+(?: ?[-–] ?\d+| to \d+)?(?: years?)?(?: (?:and|or|&) (?:over|older|more)| \+)?"
_WORD = re.compile(rf'"[^"]*"|{_BAND}(?!\S)|\S+', re.IGNORECASE)
_PHRASE = re.compile(r"\S+(?: \S+)*")
_VALUE = re.compile(r"(?<!\S)[-+]?[.,]?\d")


def split_aligned(lines: list[str]) -> list[list[str]]:
    lines = [line.expandtabs() for line in lines]
    body = [line for line in lines if len(_VALUE.findall(line)) > 1][:500]
    if not body:
        return [[clean(line)] if line.strip() else [] for line in lines]
    # Where wide gaps part the columns, a single space is inside a cell, as in `100 000` or `Both sexes`.
    is_wide = all("  " in line.strip() for line in body[len(body) // 4 :][:20])
    usual = _PHRASE if is_wide else _WORD
    width = Counter(len(usual.findall(line)) for line in body).most_common(1)[0][0]
    full = [found for line in body if len(found := list(usual.finditer(line))) == width]
    spans = [(min(c.start() for c in cells), max(c.end() for c in cells)) for cells in zip(*full, strict=True)]
    borders = [(left[1] + right[0]) / 2 for left, right in pairwise(spans)]
    rows = []
    for line in lines:
        cells = usual.findall(line)
        if is_wide and len(cells) != width:
            tight = _WORD.findall(line)  # a long cell may leave only one space before it
            is_full = len(tight) == width and len(cells) > 1 and line[: spans[0][1]].strip()
            cells = tight if is_full else _by_position(line, borders)
        rows.append([clean(cell.strip('"')) for cell in cells])
    return rows


def _by_position(line: str, borders: list[float]) -> list[str]:
    """For a line with empty cells: each phrase goes to the column that it stands in."""
    cells: list[str] = []
    for phrase in _PHRASE.finditer(line):
        is_sentence = not cells and phrase.start() < min(borders, default=0) and " " in phrase[0]
        column = 0 if is_sentence else bisect(borders, (phrase.start() + phrase.end()) / 2)
        cells += [""] * (column - len(cells)) + [phrase[0]]
    return cells
