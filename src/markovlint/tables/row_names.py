"""R writes a name or a number before each row of a table, and no header over it."""

import re
from collections import Counter

from markovlint.classes import dataclass
from markovlint.model.bands import parse_band
from markovlint.tables.cells import is_number

_FRACTION = re.compile(r"0?[.,]\d+|\d(?:[.,]\d+)?e-\d+|[01]")
_SAMPLE = 200


@dataclass(frozen=True)
class ShortHeader:
    """A header that has one cell fewer than each row under it."""

    row: int
    lacks_first: bool
    """False if the cell may as well be missing from its end."""


def find_short_header(rows: list[list[str]], widths: dict[int, int], lines: list[str]) -> ShortHeader | None:
    """`widths` has the number of cells on each line that is not empty."""
    numeric = [i for i in list(widths)[:_SAMPLE] if sum(map(is_number, rows[i])) > 0]
    width = Counter(widths[i] for i in reversed(numeric)).most_common(1)[0][0] if numeric else 0
    full = [i for i in widths if widths[i] == width]
    if width < 3 or full[0] not in numeric:
        return None
    header = max((i for i in widths if i < full[0]), default=None)
    if header is None or widths[header] != width - 1 or not any(len(rows[i]) == width for i in full):
        return None
    body = [rows[i] + [""] * (width - len(rows[i])) for i in full]
    names = [row[0].removesuffix(":") for row in body]  # data.table prints `1:`
    if not all(names):
        return None
    if all(lines[i].startswith('"') for i in (header, *full)):
        return ShortHeader(header, lacks_first=True)
    if all(row[-2] == "0" and row[-1].isdigit() for row in body):  # a decimal comma has split the last number
        return ShortHeader(header, lacks_first=False)
    ends_in_value = any(is_number(row[-1]) or parse_band(row[-1]) for row in body[:_SAMPLE])
    if names == [str(n + 1) for n in range(len(names))]:  # or else a time, its value and a remark with no header
        return ShortHeader(header, lacks_first=ends_in_value or not are_fractions([row[1] for row in body]))
    are_named = len(set(names)) == len(names) > 1 and not any(name[0].isdigit() for name in names)
    return ShortHeader(header, lacks_first=are_named and ends_in_value)


def are_fractions(cells: list[str]) -> bool:
    """Whether they look like risks, and so like no keys."""
    return all(map(_FRACTION.fullmatch, cells)) and not all(map(str.isdigit, cells))
