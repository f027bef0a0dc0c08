"""Finds an observed matrix in a grid, with the names of its states above it, beside it, both or neither."""

import re

from markovlint.diagnostics import listing
from markovlint.files.cells import is_note, is_number, is_total, quoted, words
from markovlint.files.grid import Grid
from markovlint.files.table_limits import MAX_MATRIX_ROWS, within
from markovlint.model.sources import SourceError, Square

_NOBODY = ("", "-", "–", "—")
_SHAPE = "write a row and a column for each state, with their names above and beside them"


def find_square(grid: Grid) -> Square:
    filled = [i for i, row in enumerate(grid.rows) if row and not is_note(row)]
    within(grid.name, len(filled), MAX_MATRIX_ROWS, "rows for a matrix")
    first = next((n for n, i in enumerate(filled) if sum(map(is_number, grid.rows[i])) > 1), None)
    if first is None:
        raise SourceError(f"{grid.name} holds no matrix of numbers", _SHAPE)
    body = [i for i in filled[first:] if any(map(is_number, grid.rows[i]))]
    body = [i for i in body if not is_total(_label(grid.rows[i]))]
    if len(body) < 2 and not (body and first):
        raise SourceError(f"{grid.name} holds no matrix of numbers", _SHAPE)
    above = _header_row(grid, filled[:first], _label(grid.rows[body[0]]))
    if above is not None:  # a state's row counts whatever it holds, so that its bad cells are reported
        states = {_plain(text) for text in grid.rows[above][1:] if text and not is_total(text)}
        listed = [i for i in filled if i > above and sum(map(bool, grid.rows[i])) > 1]
        body = sorted({*body, *(i for i in listed if _plain(_label(grid.rows[i])) in states)})
    top, width = grid.rows[body[0]], max(len(grid.rows[i]) for i in body)
    numbers = [text for text in top if is_number(text)]
    if _counts_up(numbers) and len(body) == len(numbers) + 1:
        above = body.pop(0)  # the columns are numbered
    header = [] if above is None else grid.rows[above]
    # Names may take more than one column, as under a merged `From`.
    margin = min(next((c for c, text in enumerate(grid.rows[i]) if is_number(text)), width) for i in body)
    columns = [c for c in range(margin, max(width, len(header))) if not (c < len(header) and is_total(header[c]))]
    names = [grid.cell(i, margin - 1) for i in body] if margin else []
    if not any(names) and len(columns) == len(body) + 1 and _counts_up([grid.cell(i, margin) for i in body]):
        names = [grid.cell(i, margin) for i in body]
        del columns[0]
    while len(columns) > len(body) and _is_remarks([grid.cell(i, columns[-1]) for i in body]):
        last = columns.pop()
        if not any(names):  # then they may be the states, and decide the order of the rows
            names = [grid.cell(i, last) for i in body]
    if margin and all(header) and len(header) == len(body) == width - margin:
        header = [""] * margin + header  # typed without the corner
    heads = [header[c] if c < len(header) else "" for c in columns]
    if not all(heads):
        heads = []
    names = names if any(names) else []
    if len(body) > len(columns) or (len(body) < len(columns) and not (heads and names)):
        raise SourceError(f"{grid.name} has {len(body)} rows of {len(columns)} numbers, which is not square", _SHAPE)
    cells = [[0.0 if heads and grid.cell(i, c) in _NOBODY else grid.value(i, c) for c in columns] for i in body]
    return _named(grid, heads, names, cells)


def _label(row: list[str]) -> str:
    return next(filter(None, row))


def _header_row(grid: Grid, before: list[int], state: str) -> int | None:
    """The nearest row that names this state, or else the one just above the numbers."""
    near = [i for i in reversed(before[-5:]) if sum(map(bool, grid.rows[i])) > 1]
    naming = (i for i in near if _plain(state) in map(_plain, filter(None, grid.rows[i])))
    return next(naming, near[0] if near and near[0] == before[-1] else None)


def _is_remarks(column: list[str]) -> bool:
    return not any(map(is_number, column)) and any(len(text) > 3 for text in column)


def _named(grid: Grid, heads: list[str], names: list[str], cells: list[list[float]]) -> Square:
    for labels in (heads, names):
        if labels and len({_plain(label) for label in labels}) < len(labels):
            raise SourceError(f"{grid.name} names a state twice: {listing(map(quoted, labels))}", _SHAPE)
    real = [labels for labels in (heads, names) if labels and not _counts_up(labels)]
    if len(real) < 2 and len(cells) == len(cells[0]):
        return Square(real[0], cells) if real else Square(None, cells, heads or names)
    rows = {_plain(name): row for name, row in zip(names, cells, strict=True)}
    spelt = {_plain(name): name for name in [*heads, *names]}  # R mangles the names of columns, and not of rows
    if strays := [name for name in names if _plain(name) not in map(_plain, heads)]:
        message = f"{grid.name} has a row {quoted(strays[0])}, and its columns are {listing(map(quoted, heads))}"
        raise SourceError(message, _SHAPE)
    plain = [_plain(head) for head in heads]
    return Square([spelt[head] for head in plain], [rows.get(head, [0.0] * len(heads)) for head in plain])


def _plain(name: str) -> str:
    """Signs are kept, since HIV+ and HIV- are two states."""
    return " ".join(words(name) + re.findall(r"[+<>]|-$", name))


def _counts_up(labels: list[str]) -> bool:
    """Whether they only number the states, as pandas (0, 1, 2) and R (V1, V2, V3) do."""
    bare = [label.lstrip("VX") for label in labels]
    return any(bare == [str(start + n) for n in range(len(bare))] for start in (0, 1))
