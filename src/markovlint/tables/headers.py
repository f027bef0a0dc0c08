"""Finds where a table starts among titles and notes, and what its columns are called."""

from collections.abc import Callable, Sequence
from functools import cached_property

from markovlint.classes import dataclass
from markovlint.diagnostics import listing
from markovlint.model.bands import parse_band
from markovlint.tables.cells import is_note, is_number, is_total, quoted, words
from markovlint.tables.dated_bands import bands_behind
from markovlint.tables.grid import Grid

_SEARCHED_ROWS, _SEARCHED_CELLS, _MOST_STACKED = 500, 30_000, 6


@dataclass(frozen=True)
class Header:
    column: int
    parts: tuple[str, ...]
    """From top to bottom, as in Females, qx."""

    @cached_property
    def text(self) -> str:
        return " ".join(self.parts)


@dataclass(frozen=True)
class Layout:
    headers: list[Header]
    body: list[int]
    """The rows that are not empty, from the first with a key to the end of the file."""
    top: int
    """The first row of headers."""


def is_key(text: str) -> bool:
    return parse_band(text) is not None or bool(bands_behind(text))


def named(headers: Sequence[Header], name: str) -> list[Header]:
    """The closest matches. Case counts first, because a life table has both lx and Lx."""
    wanted = words(name)
    tests: tuple[Callable[[Header], bool], ...] = (
        lambda header: name == header.text or name in header.parts,
        lambda header: name.casefold() in map(str.casefold, (header.text, *header.parts)),
        lambda header: wanted == words(header.text),
        lambda header: set(name.split()) <= set(header.text.split()),
        lambda header: set(wanted) <= set(words(header.text)),
    )
    return next((found for test in tests if wanted and (found := list(filter(test, headers)))), [])


def choices(headers: Sequence[Header]) -> str:
    texts = [header.text for header in headers]
    return listing(
        (quoted(h.text) + (f" (column {h.column + 1})" if texts.count(h.text) > 1 else "") for h in headers), "or"
    )


def find_layout(grid: Grid, heads_keys: Callable[[str], bool]) -> Layout | None:
    """The table whose keys stand under a cell that passes the test."""
    heading: dict[int, int] = {}  # the row of the lowest such cell in each column
    budget = _SEARCHED_CELLS
    for n, index in enumerate(grid.filled[:_SEARCHED_ROWS]):
        row = grid.rows[index]
        if (budget := budget - len(row)) < 0:
            break
        if is_note(row) and not row[0].startswith("#"):
            continue
        starts = [top for column, top in heading.items() if _starts_body(grid, index, column)]
        if starts and not is_note(row):
            return _stack(grid, max(starts), grid.filled[n:])
        if not _is_title(grid, index):
            heading |= {column: index for column, text in enumerate(row) if text and heads_keys(text)}
    return None


def find_unheaded_keys(grid: Grid, name: str) -> Layout | None:
    """A table whose first column has no header, and holds keys that cannot be row numbers: `0 years`, `60-64`."""
    layout = find_layout(grid, lambda text: not is_key(text))
    if layout is None or (column := layout.headers[0].column - 1) < 0:
        return None
    keys = [grid.cell(i, column) for i in layout.body[:20] if any(map(is_number, grid.rows[i][column + 1 :]))]
    if sum(is_key(key) and not is_number(key) for key in keys) < max(len(keys) / 2, 1):
        return None
    return Layout([Header(column, (name,)), *layout.headers], layout.body, layout.top)


def _starts_body(grid: Grid, index: int, column: int) -> bool:
    """A first row with a bad key or value counts too, so that it is reported and not taken for a header."""
    row, key = grid.rows[index], grid.cell(index, column)
    if is_key(key) or (is_total(key) and any(map(is_number, row))):
        return True
    return any(is_number(text) and not text.isdigit() for text in row)


def _is_title(grid: Grid, index: int) -> bool:
    """A lone cell, unless the row below leaves room for it as a header."""
    filled = [column for column, text in enumerate(grid.rows[index]) if text]
    if len(filled) != 1:
        return False
    below = next((row for row in grid.rows[index + 1 : index + 4] if row), [])
    margin = next((column for column, text in enumerate(below) if text), 0)
    return filled[0] == margin or not below


def _stack(grid: Grid, top: int, body: list[int]) -> Layout:
    """Joins the header rows around `top`, which is the one that heads the keys."""
    lines = [i for i in grid.filled if top <= i < body[0] and (i == top or not _is_title(grid, i))][:_MOST_STACKED]
    for index in range(top - 1, max(top - _MOST_STACKED, -1), -1):
        row = grid.rows[index]
        if not row or is_note(row) or _is_title(grid, index) or _is_split_title(grid, index, top):
            break
        lines.insert(0, index)
    parts: list[list[str]] = [[] for _ in range(max(len(grid.rows[i]) for i in lines))]
    edges: set[int] = set()
    for index in lines:
        group = ""
        for column, stacked in enumerate(parts):
            text = grid.cell(index, column)
            has_more = any(grid.cell(i, column) for i in lines if i > index)
            # A merged cell is saved as its text and then empty cells, up to a gap or the next wider group.
            group = text or (group if has_more and column not in edges else "")
            if group and group not in stacked:
                stacked.append(group)
            if text:
                edges.add(column)
            if not has_more or (column == 0 and index == top):
                group = ""
    return Layout([Header(column, tuple(stacked)) for column, stacked in enumerate(parts) if stacked], body, lines[0])


def _is_split_title(grid: Grid, index: int, top: int) -> bool:
    """A title with commas in it starts at the margin, and has no gaps for groups to span."""
    row = grid.rows[index]
    return all(row) and len(row) != len(grid.rows[top])
