"""What every report for a terminal shares."""

import re
import unicodedata
from collections.abc import Sequence

_CODES = {
    "bold": "1",
    "dim": "2",
    "red": "1;31",
    "green": "1;32",
    "yellow": "1;33",
    "blue": "1;34",
    "cyan": "1;36",
}
_CONTROL = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
# GitHub Actions runs a line of a log that starts with `::`, or that holds `##[` anywhere.
_COMMAND = re.compile(r"^([^\S\n]*):(?=:)|(#)#(?=\[)", re.MULTILINE)


def inert(text: str) -> str:
    """A user's text, on one line, and unable to steer the terminal."""
    return _CONTROL.sub(lambda match: " " if match[0].isspace() else "?", text).replace("\t", " ")


def fit_for_xml(text: str) -> str:
    """Inert, and without the stray bytes of a file's name that is not UTF-8."""
    return inert(text).encode(errors="replace").decode()


def without_commands(lines: str) -> str:
    """Lines that a CI job only shows. Each keeps its width."""
    return _COMMAND.sub(r"\1\2?", lines)


def paint(text: str, style: str, colour: bool) -> str:
    return f"\x1b[{_CODES[style]}m{text}\x1b[0m" if colour and text else text


def width(text: str) -> int:
    return sum(map(_character_width, text))


def _character_width(character: str) -> int:
    if unicodedata.combining(character):
        return 0
    return 2 if unicodedata.east_asian_width(character) in ("W", "F") else 1


def plural(count: int, noun: str, many: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else many or noun + 's'}"


def columns(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """A table whose first `left` columns are text, and the rest numbers."""
    cells = [[inert(cell) for cell in row] for row in rows]
    widths = [max(width(row[i]) for row in cells) for i in range(len(cells[0]))]

    def padded(i: int, cell: str) -> str:
        gap = " " * (widths[i] - width(cell))
        return cell + gap if i < left else gap + cell

    return "".join("  ".join(padded(i, cell) for i, cell in enumerate(row)).rstrip() + "\n" for row in cells)
