"""Finds transition matrices in a workbook that has no trace."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.book import Book
from markovlint.tables.xlsx.worksheet import ErrorValue

_LARGEST = 200
_STEPS_OF_WORKING = 3
"""A sheet with this many other squares is working, and gives way to a sheet of results."""


def labelled_matrices(book: Book) -> list[Area]:
    """Squares with the same names above and beside, whose rows are near to summing to 1. The largest set is taken."""
    groups: dict[tuple[str, ...], dict[Area, np.ndarray]] = {}
    squares = list(_squares(book))
    for names, area in squares:
        rows = [book.values(area.first.shifted(i, 0)._replace(across=1), 0, len(names) - 1) for i in range(len(names))]
        if all(not isinstance(cell, str) for row in rows for cell in row):
            cells = np.array([[cell or 0.0 for cell in row] for row in rows])
            # Rates sum to 0, counts to far more, and an identity matrix is a step of some working.
            if np.abs(cells.sum(axis=1) - 1).max() < 0.25 and (cells != np.eye(len(names))).any():
                groups.setdefault(names, {})[area] = cells
    found = groups[max(groups, key=len)] if groups else {}
    steps = Counter(area.first.sheet for _, area in squares if area not in found)
    results = {area: cells for area, cells in found.items() if steps[area.first.sheet] < _STEPS_OF_WORKING}
    return _without_copies(_without_powers(results or found))


def error_in_matrix(book: Book) -> Cell | None:
    """The first error value in a square whose other rows are those of a transition matrix."""
    for names, area in _squares(book):
        rows = [[area.first.shifted(i, j) for j in range(len(names))] for i in range(len(names))]
        errors = [cell for row in rows for cell in row if isinstance(book.value(cell), ErrorValue)]
        sound = [row for row in rows if not any(isinstance(book.value(cell), str) for cell in row)]
        sums = [sum(value for value in map(book.value, row) if isinstance(value, float)) for row in sound]
        if errors and sums and np.allclose(sums, 1, atol=0.01):
            return errors[0]
    return None


def _without_powers(squares: dict[Area, np.ndarray]) -> dict[Area, np.ndarray]:
    """A run of a matrix's powers is its later cycles. A single power may be the matrix for a longer cycle."""
    powers: set[Area] = set()
    areas, stacked = list(squares), np.array(list(squares.values()))
    for area, matrix in squares.items():
        later: list[Area] = []
        power, length = matrix, 0
        while area not in powers and length < len(areas):
            power = power @ matrix
            same = (areas[i] for i in np.flatnonzero(np.abs(stacked - power).max(axis=(1, 2)) < 1e-9))
            if not (new := [other for other in same if other != area and other not in later]):
                break
            later, length = later + new, length + 1
        powers.update(later if length > 1 else ())
    return {area: matrix for area, matrix in squares.items() if area not in powers}


def _without_copies(squares: dict[Area, np.ndarray]) -> list[Area]:
    """A matrix that is worked out on one sheet and shown again on a later one is one strategy."""
    areas = list(squares)
    return [
        area
        for i, area in enumerate(areas)
        if not any(
            earlier.first.sheet != area.first.sheet and np.abs(squares[earlier] - squares[area]).max() < 1e-6
            for earlier in areas[:i]
        )
    ]


def _squares(book: Book) -> Iterator[tuple[tuple[str, ...], Area]]:
    for name, sheet in book.sheets.items():
        for (row, column), value in sheet.texts.items():
            if sheet.values.get((row + 1, column - 1)) == value:
                corner, names = Cell(name, row, column - 1), list[str]()
                while len(names) < _LARGEST and (above := book.label(corner.shifted(0, len(names) + 1))):
                    if above != book.label(corner.shifted(len(names) + 1, 0)):
                        break
                    names.append(above)
                if len(set(names)) == len(names) > 1:
                    yield tuple(names), Area(corner.shifted(1, 1), corner.shifted(len(names), len(names)))
