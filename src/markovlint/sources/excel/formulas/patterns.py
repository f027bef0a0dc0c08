"""A formula as a pattern and its references, so that the cells of one filled-down formula are read once."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress, count, repeat
from operator import ne

from markovlint.classes import dataclass
from markovlint.tables.xlsx.columns import column_letters, column_number
from markovlint.tables.xlsx.worksheet import Point

PLACEHOLDER = "\0"
ARRAY_MARK = f"{{{PLACEHOLDER}}}"
"""What the pattern of an array formula starts with: the cell's place in the array, in braces."""
_PARTS = re.compile(r""""(?:[^"]|"")*"|'(?:[^']|'')*'!|(?<![\w.$])(\$?)([A-Z]{1,3})(\$?)([0-9]{1,7})(?![\w(.!\[])""")
WHOLE_COLUMNS = r"\$?[A-Z]{1,3}:\$?[A-Z]{1,3}(?![\w(.!])"
WHOLE_ROWS = r"\$?[0-9]{1,7}:\$?[0-9]{1,7}(?![\w(.!])"
_WHOLE_LINES = re.compile(rf""""(?:[^"]|"")*"|'(?:[^']|'')*'!|(?<![\w.$])({WHOLE_COLUMNS}|{WHOLE_ROWS})""")


@dataclass(frozen=True)
class FormulaParts:
    pattern: str
    points: tuple[Point, ...]
    anchors: tuple[tuple[str, str], ...]
    """The $ signs of each reference, on its row and on its column."""


@lru_cache(maxsize=20_000)
def split(formula: str) -> FormulaParts:
    points, anchors = [], []

    def placeholder(match: re.Match[str]) -> str:
        if match[2] is None:
            return match[0]
        points.append((int(match[4]), column_number(match[2])))
        anchors.append((match[3], match[1]))
        return PLACEHOLDER

    return FormulaParts(_PARTS.sub(placeholder, formula), tuple(points), tuple(anchors))


def writer(parts: FormulaParts, steps: Sequence[Point]) -> Callable[[int, int], str]:
    """Writes the formula with its rows moved by so many steps, and its columns by so many."""
    pieces = parts.pattern.replace("{", "{{").replace("}", "}}").split(PLACEHOLDER)
    # Each row and column that moves is a field of a template, which is far quicker to fill than to build.
    rows: dict[Point, int] = {}
    columns: dict[Point, int] = {}
    for (row, _), (down, _) in zip(parts.points, steps, strict=True):
        if down:
            rows.setdefault((row, down), len(rows))
    template = pieces[0]
    for (row, column), (down, across), signs, after in zip(parts.points, steps, parts.anchors, pieces[1:], strict=True):
        row_sign, column_sign = signs
        digits = _field(rows[row, down]) if down else str(row)
        letters = column_letters(column)
        if across:
            letters = _field(len(rows) + columns.setdefault((column, across), len(columns)))
        template += column_sign + letters + row_sign + digits + after

    letters_by: dict[int, list[str]] = {}

    def write(by_rows: int, by_columns: int) -> str:
        if by_columns not in letters_by:
            letters_by[by_columns] = [column_letters(column + across * by_columns) for column, across in columns]
        return template.format(*[row + down * by_rows for row, down in rows], *letters_by[by_columns])

    return write


def _field(index: int) -> str:
    return "{" + str(index) + "}"


def copier(formula: str) -> Callable[[int, int], str]:
    """Writes the formula as Excel would after copying it so many rows and columns on."""
    parts = split(formula)
    steps = [(0 if row else 1, 0 if column else 1) for row, column in parts.anchors]
    if ":" not in parts.pattern or not any(_WHOLE_LINES.findall(parts.pattern)):
        return writer(parts, steps)
    return lambda *by: writer(replace(parts, pattern=_with_lines_moved(parts.pattern, *by)), steps)(*by)


def _with_lines_moved(pattern: str, rows: int, columns: int) -> str:
    """Whole rows and columns, such as `M:M`, stay in a pattern, so they are moved there."""

    def moved(end: str) -> str:
        if end.startswith("$"):
            return end
        return str(int(end) + rows) if end.isdigit() else column_letters(column_number(end) + columns)

    return _WHOLE_LINES.sub(lambda match: ":".join(map(moved, match[1].split(":"))) if match[1] else match[0], pattern)


@dataclass(frozen=True)
class Run:
    """Cycles `first` to `last` of a column, in which one formula is filled down, or numbers are typed."""

    first: int
    last: int
    formula: str | None = None
    """As it stands at `first`."""
    steps: tuple[Point, ...] = ()

    def text(self, k: int) -> str | None:
        """What its formula would be in any cycle."""
        return self.formula and writer(split(self.formula), self.steps)(k - self.first, k - self.first)


def runs(formulas: Sequence[str | None], first: int) -> list[Run]:
    """A reference moves if it differs from one cell to the next, whatever its $ signs say."""
    found, start = [], 0
    while start < len(formulas):
        formula, end, steps = formulas[start], start + 1, tuple[Point, ...]()
        if formula is None:
            while end < len(formulas) and formulas[end] is None:
                end += 1
        else:
            end, steps = _extent(formulas, start, split(formula))
        found.append(Run(first + start, first + end - 1, formula, steps))
        start = end
    return found


def _filled(parts: FormulaParts, steps: Sequence[Point], first: int) -> Iterator[str]:
    """The formula after each number of steps. It is joined from iterators, so no Python runs for each cell."""
    text, *pieces = parts.pattern.split(PLACEHOLDER)
    fields: list[Iterator[str]] = []
    for (row, column), (down, across), (row_sign, column_sign), after in zip(
        parts.points, steps, parts.anchors, pieces, strict=True
    ):
        text += column_sign
        if across:
            fields += repeat(text), map(column_letters, count(column + first * across, across))
        text = ("" if across else text + column_letters(column)) + row_sign
        if down:
            fields += repeat(text), map(str, count(row + first * down, down))
        text = ("" if down else text + str(row)) + after
    return map("".join, zip(*fields, repeat(text), strict=False))


@lru_cache(maxsize=1_000)
def _known_run(first: str | None, second: str) -> list[str | None]:
    """The longest run that has been seen to start with these. A column is read by several parts, and matched once."""
    return [first, second]


def _extent(formulas: Sequence[str | None], start: int, parts: FormulaParts) -> tuple[int, tuple[Point, ...]]:
    alone = start + 1, ((0, 0),) * len(parts.points)
    following = formulas[start + 1] if start + 1 < len(formulas) else None
    if following is None or split(following).pattern != parts.pattern:
        return alone
    steps = tuple((b[0] - a[0], b[1] - a[1]) for a, b in zip(parts.points, split(following).points, strict=True))
    known = _known_run(formulas[start], following)
    end = start + (len(known) if formulas[start : start + len(known)] == known else 2)
    differ = map(ne, map(formulas.__getitem__, range(end, len(formulas))), _filled(parts, steps, end - start))
    end = next(compress(count(end), differ), len(formulas))
    known += formulas[start + len(known) : end]
    # Any two formulas of one shape make a run, so two count only if they were plainly copied.
    is_copy = following in (copier(formulas[start] or "")(*step) for step in ((1, 0), (0, 1)))
    return (end, steps) if end > start + 2 or is_copy else alone
