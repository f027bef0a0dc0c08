"""Splits a text file into cells. `csv.Sniffer` misreads short ordinary files, so the rules are spelled out."""

import csv
import re
from contextlib import suppress

from markovlint.classes import dataclass
from markovlint.files.text import decode
from markovlint.model.bands import parse_band
from markovlint.model.table_requests import TableError
from markovlint.tables.aligned import split_aligned
from markovlint.tables.cells import clean, is_number
from markovlint.tables.eurostat import spread_labels
from markovlint.tables.limits import MAX_LINES, Tally, within
from markovlint.tables.r_console import holds_two, without_prompts
from markovlint.tables.row_names import find_short_header

_SEPARATORS = "\t;,| "  # a tie goes to the earlier
_EMPTY = _SEPARATORS + '\n"'
_HINT = re.compile(r'"?sep=(.)"?[;,\t ]*', re.IGNORECASE)
_DELIMITED = re.compile(r'[^\[("]*[^\[("][;,|][^\])]+')


@dataclass(frozen=True)
class Split:
    rows: list[list[str]]
    """One for each line."""
    separator: str
    """A space for aligned text."""
    widths: dict[int, int]
    short_header: int | None
    quoted_header: int | None


def split_text(name: str, data: bytes) -> Split:
    lines = without_prompts(_lines(name, data))
    if hint := _HINT.fullmatch(lines[0]):
        separator, lines[0] = hint[1], ""
    else:
        sample = [line[:400] for line in lines if line.strip(_EMPTY)][:150]
        separator = max(_SEPARATORS, key=lambda candidate: _score(sample, candidate))
    if separator not in _SEPARATORS + ":":
        raise TableError(f"{name} names an unknown separator on line 1", "separate cells with commas or semicolons")
    rows, widths = _split_aligned(name, lines) if separator == " " else _split(name, lines, separator)
    short = find_short_header(rows, widths, lines)
    if short and short.lacks_first:
        rows[short.row].insert(0, "")
        widths[short.row] += 1
    spread_labels(rows)
    doubted = short.row if short and not short.lacks_first else None
    return Split(rows, separator, widths, doubted, _quoted_header([(i, lines[i]) for i in list(widths)[:20]]))


def _lines(name: str, data: bytes) -> list[str]:
    try:
        text = decode(data).text.rstrip("\x1a\x00")
    except UnicodeError:
        raise TableError(f"the encoding of {name} is damaged", "save it again as UTF-8") from None
    if "\x00" in text:
        raise TableError(f"{name} is not text", "save the table as CSV or xlsx")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    last = len(text.rstrip(_SEPARATORS + "\n"))
    text = text[:last] + text[last:].partition("\n")[0]  # Excel saves every row that ever had a format
    within(name, text.count("\n") + 1, MAX_LINES, "rows, counting the empty ones")
    return text.split("\n")


def _quoted_header(lines: list[tuple[int, str]]) -> int | None:
    """R quotes names and not numbers, so a line of `"1","2"` over bare numbers is a header."""
    quoted = [i for i, line in lines if line.startswith('"') and line.rstrip().endswith('"')]
    return quoted[-1] if quoted and '"' not in "".join(line for i, line in lines if i > quoted[-1]) else None


def _score(lines: list[str], separator: str) -> float:
    """How many numbers and keys the separator sets free."""
    found = 0
    for line in lines:
        cells = [cell.strip().strip('"') for cell in (line.split() if separator == " " else _cut(line, separator))]
        if separator == " " and _is_delimited(line):
            continue
        if len(cells) > 1:
            found += sum(is_number(cell) or parse_band(cell) is not None for cell in cells[:12])
    # Any title or label has spaces, so they need a clear lead.
    return found * 0.6 if separator == " " else found


def _is_delimited(line: str) -> bool:
    """Whether its spaces are inside cells, as in `0 to 4 years;0,003`."""
    if "  " in line:
        return False
    if "\t" in line and not any(holds_two(cell.strip()) for cell in line.split("\t")):
        return True
    return any(_DELIMITED.fullmatch(word) and not is_number(word) for word in line.split()[:12])


def _cut(line: str, separator: str) -> list[str]:
    with suppress(csv.Error):
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return []


def _split_aligned(name: str, lines: list[str]) -> tuple[list[list[str]], dict[int, int]]:
    tally = Tally(name)
    for line in lines:
        tally.trimmed(line.split())
    rows = split_aligned(lines)
    tally = Tally(name)
    return [tally.trimmed(row) for row in rows], {i: len(row) for i, row in enumerate(rows) if any(row)}


def _split(name: str, lines: list[str], separator: str) -> tuple[list[list[str]], dict[int, int]]:
    """The rows, and how many cells were written in each that is not empty."""
    # One more line at the end shows whether a quote was left open, and swallowed the rest.
    reader = csv.reader((line + "\n" for line in [*lines, ""]), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    widths, tally = {}, Tally(name)
    with suppress(csv.Error):
        for cells in reader:
            if reader.line_num > len(lines):
                break
            if row := tally.trimmed([cell and clean(cell) for cell in cells]):
                widths[len(rows)] = len(cells)
            rows.append(row)
            rows += [[] for _ in range(reader.line_num - len(rows))]
    if len(rows) < len(lines):
        raise TableError(f"{name}, line {len(rows) + 1}: a cell does not end", "close or remove its quotation mark")
    return rows, widths
