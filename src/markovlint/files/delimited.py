"""Splits a text file into cells. `csv.Sniffer` misreads short ordinary files, so the rules are spelled out."""

import csv
import re
from contextlib import suppress

from markovlint.files.aligned import split_aligned
from markovlint.files.cells import clean, is_number
from markovlint.files.table_limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, within
from markovlint.files.text import decode
from markovlint.model.bands import parse_band
from markovlint.model.sources import SourceError

_SEPARATORS = "\t;,| "  # a tie goes to the earlier
_HINT = re.compile(r'"?sep=(.)"?[;,\t ]*', re.IGNORECASE)


def split_text(name: str, data: bytes) -> tuple[list[list[str]], str]:
    """A row for each line, and the separator: a space for aligned text."""
    try:
        text = decode(data).text.rstrip("\x1a\x00")
    except UnicodeError:
        raise SourceError(f"the encoding of {name} is damaged", "save it again as UTF-8") from None
    if "\x00" in text:
        raise SourceError(f"{name} is not text", "save the table as CSV or xlsx")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    within(name, text.count("\n"), MAX_ROWS, "rows")
    lines = text.split("\n")
    if hint := _HINT.fullmatch(lines[0]):
        separator, lines[0] = hint[1], ""
    else:
        sample = [line[:400] for line in lines if line.strip()][:150]
        separator = max(_SEPARATORS, key=lambda candidate: _score(sample, candidate))
    if separator not in _SEPARATORS + ":":
        raise SourceError(f"{name} names an unknown separator on line 1", "separate cells with commas or semicolons")
    widths = [len(line.split()) if separator == " " else line.count(separator) + 1 for line in lines]
    within(name, max(widths), MAX_COLUMNS, "columns")
    within(name, sum(widths), MAX_CELLS, "cells")
    rows = split_aligned(lines) if separator == " " else _split(name, lines, separator)
    _name_the_row_names(lines, rows)
    return rows, separator


def _score(lines: list[str], separator: str) -> float:
    """How many numbers and keys the separator sets free."""
    found = 0
    for line in lines:
        cells = [cell.strip().strip('"') for cell in (line.split() if separator == " " else _cut(line, separator))]
        if len(cells) > 1:
            found += sum(is_number(cell) or parse_band(cell) is not None for cell in cells[:12])
    # Any title or label has spaces, so they need a clear lead.
    return found * 0.6 if separator == " " else found


def _cut(line: str, separator: str) -> list[str]:
    with suppress(csv.Error):
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return []


def _split(name: str, lines: list[str], separator: str) -> list[list[str]]:
    # One more line at the end shows whether a quote was left open, and swallowed the rest.
    reader = csv.reader((line + "\n" for line in [*lines, ""]), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    with suppress(csv.Error):
        for cells in reader:
            if reader.line_num > len(lines):
                break
            rows.append([clean(cell) for cell in cells])
            rows += [[] for _ in range(reader.line_num - len(rows))]
    if len(rows) < len(lines):
        raise SourceError(f"{name}, line {len(rows) + 1}: a cell does not end", "close or remove its quotation mark")
    return rows


def _name_the_row_names(lines: list[str], rows: list[list[str]]) -> None:
    """R's write.table quotes its row names, and gives them no header."""
    filled = [i for i, row in enumerate(rows) if row]
    if len(filled) > 1 and all(lines[i].startswith('"') for i in filled):
        header = rows[filled[0]]
        if all(len(rows[i]) == len(header) + 1 and rows[i][-1] for i in filled[1:]):
            header.insert(0, "")
