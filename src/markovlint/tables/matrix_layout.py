"""Finds which rows and columns of a grid hold a matrix, and which hold its names and totals."""

import re
from collections.abc import Collection

from markovlint.classes import dataclass
from markovlint.model.table_requests import TableError
from markovlint.tables.cells import is_note, is_number, is_total, words
from markovlint.tables.grid import Grid
from markovlint.tables.limits import MAX_MATRIX_ROWS, within

NOBODY = ("", "-", "–", "—", ".")
SHAPE = "write a row and a column for each state, with their names above and beside them"
_NUMBERED = re.compile(r"[VX]?(\d{1,9})(?:\.0)?|\[,(\d{1,9})\]|\[(\d{1,9}),\]", re.ASCII)
_CORNERS = ("from", "from to", "from state", "state")
_STARTED = re.compile(r"n|(n |no |number )?at risk|summe|(ins)?gesamt")
_ONLY_TOTAL = re.compile(r"((grand|row|column) |sub)?(totals?|sum|all|overall|unknown|not stated)( n)?")


@dataclass(frozen=True)
class MatrixLayout:
    rows: list[int]
    columns: list[int]
    heads: list[str]
    """The names above the columns, if each has one."""
    names: list[str]
    """The names beside the rows, if they have any."""
    extras: dict[int, str]
    """The headers of the columns that are no state, such as Total and Unknown."""


def find_matrix(grid: Grid, states: Collection[str], rates: bool) -> MatrixLayout:
    filled = [i for i in grid.filled if not is_note(grid.rows[i])]
    within(grid.name, len(filled), MAX_MATRIX_ROWS, "rows for a matrix")
    first = next((n for n, i in enumerate(filled) if _holds_cells(grid.rows[i])), None)
    if first is None:
        raise TableError(f"{grid.name} holds no matrix of numbers", SHAPE)
    if _is_title(*(grid.rows[i] for i in filled[first : first + 3])):
        first += 2
    body = [i for i in filled[first:] if any(map(is_number, grid.rows[i]))]
    if len(body) < 2 and not first:
        raise TableError(f"{grid.name} holds no matrix of numbers", SHAPE)
    named = _header_row(grid, filled[:first], _label(grid.rows[body[0]]))
    is_numbered = _numbers_columns(grid, body, named, states, rates)
    above = body.pop(0) if is_numbered else named
    header = [] if above is None else grid.rows[above]
    kept = _states_named_like_totals(grid, header, body, states)
    body = [i for i in body if not is_total(label := _label(grid.rows[i])) or plain(label) in kept]
    extra = {text for text in header if is_total(text) and plain(text) not in kept}
    taken = {plain(name) for name in (*states, *(_label(grid.rows[i]) for i in body))}
    if not taken.isdisjoint(map(plain, header)):  # then a column that is no state can be told by its name
        extra |= {text for text in header[1:] if _STARTED.fullmatch(plain(text)) and plain(text) not in taken}
    if above is not None:  # a state's row counts whatever it holds, so that its bad cells are reported
        heads = {plain(text) for text in header[1:] if text and text not in extra}
        listed = [i for i in filled if i > above and sum(map(bool, grid.rows[i])) > 1]
        body = sorted({*body, *(i for i in listed if plain(_label(grid.rows[i])) in heads)})
    if not body:
        raise TableError(f"{grid.name} holds no matrix of numbers", SHAPE)
    return _lay_out(grid, header, body, extra)


def _lay_out(grid: Grid, header: list[str], body: list[int], extra: set[str]) -> MatrixLayout:
    width, labels = max(len(grid.rows[i]) for i in body), [_label(grid.rows[i]) for i in body]
    # Names may take more than one column, as under a merged `From`.
    margin = min(next((c for c, text in enumerate(grid.rows[i]) if _is_cell(text)), width) for i in body)
    if _are_row_numbers(grid, header, body, margin, width):
        margin += 1
    if _lacks_corner(header, labels, width, width - margin):
        header = [""] * margin + header
    start = next((c for c, text in enumerate(header) if text and plain(text) in map(plain, labels)), margin)
    if start < margin and not any(grid.cell(i, start) for i in body):  # nobody moves to the first state
        margin = start
    extras = {c: text for c, text in enumerate(header) if text in extra and c >= margin}
    columns = [c for c in range(margin, max(width, len(header))) if c not in extras]
    names = [grid.cell(i, margin - 1) for i in body] if margin else []
    while len(columns) > len(body) and _is_remarks([grid.cell(i, columns[-1]) for i in body]):
        last = columns.pop()
        if not any(names):  # then they may be the states, and decide the order of the rows
            names = [grid.cell(i, last) for i in body]
    heads = [header[c] if c < len(header) else "" for c in columns]
    return MatrixLayout(body, columns, heads if all(heads) else [], names if any(names) else [], extras)


def _lacks_corner(header: list[str], labels: list[str], width: int, cells: int) -> bool:
    """Whether the header starts with the first state, with no cell over the names."""
    if not header or not all(header) or len(header) >= width:
        return False
    return plain(header[0]) in map(plain, labels) or len(header) == len(labels) == cells


def _is_cell(text: str) -> bool:
    return is_number(text) or (bool(text) and text in NOBODY)


def _holds_cells(row: list[str]) -> bool:
    return sum(map(_is_cell, row)) > 1 and any(map(is_number, row))


def _is_title(row: list[str], *below: list[str]) -> bool:
    """Whether a row with numbers in it, such as `Table 2,2019,2020`, stands over the header."""
    if len(below) < 2 or _holds_cells(below[0]) or not _holds_cells(below[1]):
        return False
    return plain(_label(below[1])) in map(plain, below[0]) and plain(_label(row)) not in map(plain, below[0])


def _label(row: list[str]) -> str:
    return next(filter(None, row))


def _header_row(grid: Grid, before: list[int], state: str) -> int | None:
    """The nearest row that names this state, or else the one just above the numbers."""
    near = [i for i in reversed(before[-5:]) if sum(map(bool, grid.rows[i])) > 1]
    naming = (i for i in near if plain(state) in map(plain, filter(None, grid.rows[i])))
    return next(naming, near[0] if near and near[0] == before[-1] else None)


def _numbers_columns(grid: Grid, body: list[int], named: int | None, states: Collection[str], rates: bool) -> bool:
    """Whether the first row of numbers is a header: the states are called 1, 2, 3."""
    top = grid.rows[body[0]]
    numbers, corner = numbering([text for text in top if is_number(text)]), _label(top)
    rows = [grid.rows[i] for i in body[1:] if not is_total(_label(grid.rows[i]))]
    if not rows or not numbers or len(set(numbers)) < len(numbers):
        return False
    labels = [_label(row) for row in rows]
    is_longer = max(sum(map(_is_cell, row)) for row in rows) > len(numbers) or not _is_cell(top[0])
    if is_longer and len(set(labels)) == len(labels) and set(map(plain, labels)) <= set(numbers):
        return True
    if grid.quoted_header == body[0] or (counts_up(numbers) and len(rows) == len(numbers)):
        return True
    if counts_up(numbers) and plain(corner) in _CORNERS:
        return True
    if named is not None and (len(rows) + 1 == len(numbers) or not _is_cell(corner)):
        return False
    if not _is_cell(corner) or len(rows) >= len(numbers):
        return False
    if not _is_cell(labels[0]):  # the other rows have names
        return True
    are_shares = all((grid.number(text) or 0) <= 1 for row in rows for text in row)
    if (rates and numbers[0] == "0") or (set(numbers) == {"0", "1"} and are_shares):  # an ordinary first row
        return False
    if set(numbers) == set(states) or not counts_up(numbers):
        return set(numbers) == set(states)
    message = f"{grid.line(body[0])}: {', '.join(numbers)} may number the states, or be the first row of the matrix"
    raise TableError(message, SHAPE)


def _are_row_numbers(grid: Grid, header: list[str], body: list[int], margin: int, width: int) -> bool:
    """Whether the first column of numbers names the rows."""
    numbers = numbering([grid.cell(i, margin) for i in body])
    over = header[margin] if margin < len(header) else ""
    if plain(over) in _CORNERS and counts_up([text for text in header[margin + 1 :] if not is_total(text)]):
        return True
    if not numbers or len(set(numbers)) < len(numbers):
        return False
    heads = [text for text in header[margin:] if not is_total(text)]
    if set(numbers) <= set(map(plain, header)):
        return numbering([over]) is None or len(header) < width
    if any(grid.cell(i, margin - 1) for i in body if margin):
        return False
    is_surplus = max(len(heads), width - margin - (len(header[margin:]) - len(heads))) == len(body) + 1
    return counts_up(numbers) and (is_surplus or (bool(header) and not over))


def _states_named_like_totals(grid: Grid, header: list[str], body: list[int], states: Collection[str]) -> set[str]:
    """`Total hip replacement` is a state, and `Total patients` is not, since it adds up the others."""
    found, labels = {plain(state) for state in states}, {plain(_label(grid.rows[i])) for i in body}
    for column, text in enumerate(header if body else ()):
        if is_total(text) and not _ONLY_TOTAL.fullmatch(plain(text)):
            at = column + (len(header) < max(len(grid.rows[i]) for i in body))  # the header may have no corner
            could_be = plain(text) in labels or any(0 < (grid.number(grid.cell(i, at)) or 0) < 0.5 for i in body)
            if could_be and 2 * sum(_adds_up(grid, grid.rows[i], at) for i in body) <= len(body):
                found.add(plain(text))
    return found


def _adds_up(grid: Grid, row: list[str], column: int) -> bool:
    numbers = [grid.number(text) or 0.0 for text in row[1:]]
    total = numbers[column - 1] if 0 < column <= len(numbers) else 0.0
    surplus = 2 * total - sum(numbers)
    return total > 0 and (abs(surplus) <= 0.01 * total or (surplus > 0 and any(text in NOBODY for text in row[1:])))


def _is_remarks(column: list[str]) -> bool:
    return not any(map(is_number, column)) and any(len(text) > 3 for text in column)


def plain(name: str) -> str:
    """For comparing names, which R mangles. Signs are kept, since HIV+ and HIV- are two states."""
    if numbers := numbering([name]):
        return numbers[0]
    return " ".join(words(name) + re.findall(r"[+<>]|-$", name))


def numbering(labels: list[str]) -> list[str] | None:
    """The numbers, if the labels are no more than that: 1, V1, X1, [,1] or [1,]."""
    matches = [_NUMBERED.fullmatch(label) for label in labels]
    return [match[match.lastindex or 0] for match in matches if match] if all(matches) else None


def counts_up(labels: list[str]) -> bool:
    """Whether they only number the states, as pandas (0, 1, 2) and R (V1, V2, V3) do."""
    return bool(labels) and any(numbering(labels) == [str(start + n) for n in range(len(labels))] for start in (0, 1))
