"""Takes from a range the cell at a position, which may be another in each cycle."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from markovlint.classes import dataclass
from markovlint.formula.nodes import Node
from markovlint.maths.conversions import Array
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.formulas.cycles import together
from markovlint.sources.excel.formulas.errors import REFERENCE, VALUE, UnreadableError
from markovlint.sources.excel.formulas.expressions import FIRST, Args, Formula, as_array, element
from markovlint.sources.excel.formulas.formula_reader import READING_ERRORS, RowSpan
from markovlint.sources.excel.formulas.logic import failing, where
from markovlint.sources.excel.formulas.plain.searching import Position
from markovlint.sources.excel.formulas.ranges import given, part_of, size
from markovlint.sources.excel.formulas.values import ArrayValue, Index, Scalar, Value
from markovlint.tables.xlsx.worksheet import ErrorValue

_MOST_CHOICES = 12


@dataclass(frozen=True)
class Match:
    positions: Sequence[Position]
    """For each cycle, or one for all. 0 stands for a whole row or column."""
    key: Node | None = None
    keys: tuple[float, ...] = ()
    """Those of the positions from the lowest to the highest, if they rise."""

    @property
    def moves(self) -> bool:
        return len(set(self.positions)) > 1


ALL = Match([0])


def _whole_numbers(formula: Formula, value: Scalar) -> Array:
    """For each cycle, or one for all."""
    formula.cycles.settle(value)
    numbers = formula.cycles.numbers(formula.cycles.arithmetic(lambda found: found, value))
    if not np.isfinite(numbers).all():
        raise UnreadableError("has an index that is an error value")
    return np.array(np.round(numbers.clip(-2e6, 2e6), 9), dtype=int)


def _evenly(formula: Formula, numbers: Array) -> Index | None:
    steps = np.diff(numbers)
    if steps.size and (np.ptp(steps) or (formula.span.key and steps[0])):
        return None
    step = int(steps[0]) if steps.size else 0
    return Index(int(numbers[0]) - step * formula.span.first, step)


def pick(formula: Formula, array: ArrayValue, row: Match, column: Match) -> Value:
    rows, columns = size(array)

    def place(i: Position, j: Position) -> tuple[int, int] | ErrorValue:
        if isinstance(i, ErrorValue) or isinstance(j, ErrorValue):
            return i if isinstance(i, ErrorValue) else ErrorValue(j)
        return VALUE if min(i, j) < 0 else REFERENCE if i > rows or j > columns else (i or rows == 1, j or columns == 1)

    def found() -> Value:
        some = next(one for one in places if isinstance(one, tuple))
        filled = [one if isinstance(one, tuple) else some for one in places]
        return _moving(formula, array, filled, (row if row.moves else column) if filled == places else ALL)

    places = [place(*pair) for pair in together([row.positions, column.positions])]
    return failing(formula, [one if isinstance(one, ErrorValue) else None for one in places], found)


def _moving(formula: Formula, array: ArrayValue, places: list[tuple[int, int]], match: Match) -> Value:
    if len(set(places)) == 1:
        return part_of(formula, array, *map(int, places[0]))
    rows, columns = np.array(places, dtype=int).T
    if not (rows.all() and columns.all()):
        return _lines(formula, array, rows, columns, match)
    if array.area and not array.area.first.moves and not (np.ptp(rows) and np.ptp(columns)):
        try:
            return as_array(_from_table(formula, array.area.first, rows, columns, match))
        except READING_ERRORS:  # a column of the trace is no table, but it can be read row by row
            if not (_evenly(formula, rows) and _evenly(formula, columns)):
                raise
    if (i := _evenly(formula, rows - 1)) and (j := _evenly(formula, columns - 1)):
        return as_array(array.item(i, j))
    return _one_by_one(formula, array, places)


def _lines(formula: Formula, array: ArrayValue, rows: Array, columns: Array, match: Match) -> Value:
    """A whole row or column, which is another in each cycle."""
    if any(not line.all() and line.any() for line in (rows, columns)):
        raise UnreadableError("looks up a whole row or column in some cycles only")

    def item(i: Index, j: Index) -> Scalar:
        if i.step or j.step:
            raise UnreadableError("has a row and a column that both change from cycle to cycle")
        places = [
            (int(row or i.start + 1), int(column or j.start + 1)) for row, column in zip(rows, columns, strict=True)
        ]
        return element(_moving(formula, array, places, match), FIRST, FIRST)

    return ArrayValue(1 if rows.any() else array.rows, 1 if columns.any() else array.columns, item)


def _from_table(formula: Formula, corner: Cell, rows: Array, columns: Array, match: Match) -> Scalar:
    if np.ptp(rows):
        positions, line = rows, Cell(corner.sheet, corner.row - 1, corner.column + int(columns[0]) - 1, 1, 0)
    else:
        positions, line = columns, Cell(corner.sheet, corner.row + int(rows[0]) - 1, corner.column - 1, 0, 1)
    low, high = int(positions.min()), int(positions.max())
    if match.key and match.keys:
        span = RowSpan(low, high, match.key, match.keys)
    else:
        index = formula.reader.computed(positions.astype(float), formula.span)
        span = RowSpan(low, high, index, tuple(map(float, range(low, high + 1))))
    return formula.cycles.tidied(formula.reader.cell(line, span))


def _one_by_one(formula: Formula, array: ArrayValue, places: list[tuple[int, int]]) -> Value:
    items = {(i, j): array.item(Index(i - 1), Index(j - 1)) for i, j in dict.fromkeys(places)}
    if len(items) > _MOST_CHOICES:
        lists = {place: formula.cycles.constants(item) for place, item in items.items()}
        found = [lists[place][k if len(lists[place]) > 1 else 0] for k, place in enumerate(places)]
        return as_array(formula.cycles.of_constants(found))

    def among(left: list[tuple[int, int]]) -> Value:
        holds = [place == left[0] or not left[1:] for place in places]
        return where(formula, holds, lambda: as_array(items[left[0]]), lambda: among(left[1:]))

    return among(list(items))


def offset(formula: Formula, args: Args) -> Value:
    corner, last = formula.area(args[0])
    height = formula.whole(args[3]) if given(args, 3) else last.row - corner.row + 1
    width = formula.whole(args[4]) if given(args, 4) else last.column - corner.column + 1
    if not height or not width:
        return REFERENCE
    corner = corner.shifted(min(height + 1, 0), min(width + 1, 0))  # a negative height reaches upwards
    return formula.each(partial(_moved, formula, corner, abs(height), abs(width)), (args[1], args[2]))


def _moved(formula: Formula, corner: Cell, height: int, width: int, *by: Scalar) -> Value:
    rows, columns = (_whole_numbers(formula, one) for one in by)
    if (down := _evenly(formula, rows)) and (across := _evenly(formula, columns)):
        first = corner.shifted(down.start, across.start)
        first = first._replace(down=first.down + down.step, across=first.across + across.step)
        return formula.range(Area(first, first.shifted(height - 1, width - 1)))
    # By uneven steps, as by the year of a monthly cycle, it looks up among all the cells that it reaches.
    top, left = int(rows.min()), int(columns.min())

    def item(i: Index, j: Index) -> Scalar:
        if i.step or j.step:
            raise UnreadableError("has an offset that does not move evenly")
        first = corner.shifted(top + i.start, left + j.start)
        reached = formula.range(Area(first, first.shifted(int(np.ptp(rows)), int(np.ptp(columns)))))
        places = Match((rows - top + 1).tolist()), Match((columns - left + 1).tolist())
        return element(pick(formula, reached, *places), FIRST, FIRST)

    return ArrayValue(height, width, item)
