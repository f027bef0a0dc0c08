"""A workbook as it would be with other values or formulas typed into some cells.

The reader leans on cached values for counters, keys, the starting cohort and totals, so they must all follow.
Only a cell that is asked for is worked out, and only if something behind it has changed.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from markovlint.classes import dataclass
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.book import Book, Cached
from markovlint.sources.excel.formulas import references, tree
from markovlint.sources.excel.formulas.calculation import Calculator
from markovlint.sources.excel.formulas.errors import UnreadableError
from markovlint.sources.excel.formulas.patterns import split
from markovlint.sources.excel.formulas.precedents import error_value
from markovlint.sources.excel.formulas.syntax import parse_pattern
from markovlint.sources.excel.formulas.values import Value
from markovlint.tables.xlsx.worksheet import ErrorValue

_UNKNOWN = ErrorValue("#UNKNOWN")
_MOST_LINES = 1_000
_COMPUTED_REFERENCES = ("OFFSET", "INDIRECT")
_LINK = re.compile(r"'?[^!\[]*\[(?!0\])[^!]+![\w$.:#!]+")


class Obstacle(NamedTuple):
    """A cell that would change, and cannot be worked out."""

    at: Cell
    reason: str


class _ObstacleError(Exception):
    pass


class _UnsettledError(Exception):
    """A formula reads cells that must be worked out first."""


@dataclass
class _Task:
    cell: Cell
    areas: list[Area] | None
    """All that it may read, or None if only working it out will show."""
    behind: Iterator[Cell]
    """The cells to settle first."""
    has_read_them: bool = False
    """Whether it does read those, or only may."""


class RecalculatedBook(Book):
    def __init__(
        self, saved: Book, typed: Mapping[Cell, float | str], formulas: Mapping[Cell, str] | None = None
    ) -> None:
        """`formulas` are new ones, in the form of `Sheet.formulas`."""
        sheets = {
            name: replace(sheet, values=dict(sheet.values), formulas=dict(sheet.formulas))
            for name, sheet in saved.sheets.items()
        }
        super().__init__(sheets, saved.names)
        self.obstacles: dict[Cell, Obstacle] = {}
        """For each cell whose new value is not known, the cell to blame."""
        self._saved, self._calculator = saved, Calculator(self)
        self._changed: set[Cell] = set()
        self._settled: set[Cell] = set()
        self._open: set[Cell] = set()
        self._in_own_range: set[Cell] = set()
        """Cells that name a range which rests on them, though they may not read that part of it."""
        self._has_changed: dict[Area, bool] = {}
        """For each range whose cells are all settled."""
        self._lines: dict[tuple[Cell, int, int], tuple[list[Cached], bool]] = {}
        self._arrays: dict[Cell, tuple[Value, bool]] = {}
        """What has been read or worked out once for many formulas, and whether it rests on a change."""
        self._is_working = self._has_read_a_change = False
        self._used: set[Cell] = set()
        self._rewritten = formulas or {}
        for cell, formula in self._rewritten.items():
            sheets[cell.sheet].formulas[cell.row, cell.column] = formula
        for cell, value in typed.items():
            sheets[cell.sheet].formulas.pop((cell.row, cell.column), None)
            self._store(cell, value)

    def value(self, at: Cell) -> Cached:
        if self._is_working:
            self._has_read_a_change |= self._read((at,))
        elif self._is_waiting(at):
            self._settle(at)
        return super().value(at)

    def values(self, at: Cell, first: int, last: int) -> list[Cached]:
        if not self._is_working:
            return [self.value(at.at(k)) for k in range(first, last + 1)]
        if (at, first, last) not in self._lines:
            if len(self._lines) > _MOST_LINES:  # a running sum reads another line in each row
                self._lines.clear()
            has_changed = self._read([at.at(k) for k in range(first, last + 1)])
            self._lines[at, first, last] = super().values(at, first, last), has_changed
        found, has_changed = self._lines[at, first, last]
        self._has_read_a_change |= has_changed
        return found

    def is_used(self, cell: Cell) -> bool:
        """Whether a formula that has been asked for refers to a cell."""
        return cell in self._used or any(area.holds(cell) for area in self._has_changed)

    def new_error(self, cell: Cell) -> Obstacle | None:
        """Where the error value starts that a cell has come to show."""
        if not isinstance(self.value(cell), ErrorValue) or cell not in self._changed:
            return None
        return Obstacle(error_value(self, cell).at, "would give an error value")

    def _read(self, cells: Sequence[Cell]) -> bool:
        """Whether any of them has changed."""
        if unsettled := [cell for cell in cells if cell not in self._settled and self.formula(cell) is not None]:
            raise _UnsettledError(unsettled)
        self._used.update(cells)
        if self._changed.isdisjoint(cells):
            return False
        if obstacle := next(filter(None, map(self.obstacles.get, cells)), None):
            raise _ObstacleError(obstacle)
        return True

    def _store(self, cell: Cell, value: float | str) -> None:
        self.sheets[cell.sheet].values[cell.row, cell.column] = value
        if value != (saved := self._saved.value(cell)) or type(value) is not type(saved):
            self._changed.add(cell)

    def _is_waiting(self, cell: Cell) -> bool:
        return cell not in self._settled and cell not in self._open and self.formula(cell) is not None

    def _settle(self, cell: Cell) -> None:
        """Precedents first, without recursion, since a trace is a chain of thousands of cells."""
        path = [self._task(cell)]
        while path:
            task = path[-1]
            if (following := next(filter(self._is_waiting, task.behind), None)) is not None:
                path.append(self._task(following))
                continue
            try:
                is_affected = any([self._is_changed(area) for area in task.areas or ()])  # noqa: C419 - notes every range
                if is_affected or task.areas is None or task.cell in self._rewritten:
                    self._work_out(task.cell, is_affected or task.cell in self._rewritten)
            except _UnsettledError as error:
                if self._open.isdisjoint(cells := error.args[0]):
                    task.behind, task.has_read_them = iter(cells), True
                    continue
                if self._backed_out(path, set(cells)):
                    continue
                self._give_up(task.cell, Obstacle(task.cell, "depends on itself"))
            self._open.remove(task.cell)
            self._settled.add(task.cell)
            path.pop()

    def _backed_out(self, path: list[_Task], needed: set[Cell]) -> bool:
        """A circle is none if one of its cells only names the next, as in `INDEX(F:F,ROW()-1)`, and may not read it."""
        for i in reversed(range(len(path) - 1)):
            if path[i + 1].cell in needed:
                break
            if not path[i].has_read_them:
                self._open.difference_update(task.cell for task in path[i + 1 :])
                self._in_own_range.add(path[i].cell)
                path[i:] = [self._task(path[i].cell)]
                return True
        return False

    def _task(self, cell: Cell) -> _Task:
        self._open.add(cell)
        if cell in self._in_own_range:
            return _Task(cell, None, iter(()))
        parts = split(self.formula(cell) or "")
        try:
            cells = tuple(Cell(cell.sheet, *point) for point in parts.points)
            areas = list(self._referred_to(parse_pattern(parts.pattern), cells, cell, (cell.sheet,)))
        except UnreadableError:
            return _Task(cell, None, iter(()))
        return _Task(cell, areas, (at for area in areas if area not in self._has_changed for at in self._cells(area)))

    def _referred_to(
        self, root: tree.Expression, cells: tuple[Cell, ...], here: Cell, scopes: tuple[str | None, ...]
    ) -> Iterator[Area]:
        """Every range that a formula may read. Raises UnreadableError if its text does not show them all."""
        for node in tree.walk(root):
            if isinstance(node, references.Address):
                yield references.area_of(self, node, cells, here)
            elif isinstance(node, tree.Name) and self.name(node.name, self.sheet_named(node.sheet or scopes[-1] or "")):
                if len(scopes) > references.MOST_NAMES:
                    raise UnreadableError(f"uses the name {node.name}, which is defined by itself")
                found = references.definition(self, node, here, scopes[-1])
                yield from self._referred_to(found.root, found.references, here, (*scopes, found.scope))
            elif isinstance(node, tree.Spill) and isinstance(node.anchor, tree.Reference):
                yield references.spilled(self, references.area_of(self, node.anchor, cells, here).first)
            elif isinstance(node, tree.Between | tree.Spill) or (
                isinstance(node, tree.Call) and node.function in _COMPUTED_REFERENCES
            ):
                raise UnreadableError("computes a reference")

    def _cells(self, area: Area) -> Sequence[Cell]:
        """A range may be far larger than its sheet, and then only the cells that hold something are given."""
        if area.first is area.last:
            return area[:1]
        sheet, (first, last) = self.sheets[area.first.sheet], references.in_use(self, references.around(*area))
        rows, columns = range(first.row, last.row + 1), range(first.column, last.column + 1)
        if len(rows) * len(columns) > len(sheet.values):
            points = sorted(at for at in {*sheet.values, *sheet.formulas} if at[0] in rows and at[1] in columns)
            return [Cell(first.sheet, *point) for point in points]
        return [Cell(first.sheet, row, column) for row in rows for column in columns]

    def _is_changed(self, area: Area) -> bool:
        if area not in self._has_changed:
            cells = self._cells(area)
            if not self._open.isdisjoint(cells):
                return True  # a circular reference, which only working it out can judge
            self._has_changed[area] = not self._changed.isdisjoint(cells)
        return self._has_changed[area]

    def _work_out(self, cell: Cell, is_affected: bool) -> None:
        """Unless it `is_affected`, it is not known beforehand what the formula reads."""
        self._is_working, self._has_read_a_change = True, False
        try:
            value = self._result(cell)
        except _ObstacleError as error:
            self._give_up(cell, error.args[0])
        except UnreadableError as error:
            if is_affected or not self._is_link(cell):
                self._give_up(cell, Obstacle(cell, str(error)))
        else:
            if is_affected or self._has_read_a_change:
                self._store(cell, value)
        finally:
            self._is_working = False

    def _result(self, cell: Cell) -> float | str:
        formula, root = self._calculator.formula(cell)
        if not formula.is_array or "()" in (self.formula(cell) or ""):  # ROW() differs from cell to cell
            return formula.final(formula.shown(root))
        place = formula.references[0]
        corner = cell.shifted(1 - place.row, 1 - place.column)
        if corner not in self._arrays:
            self._arrays[corner] = formula.value(root), self._has_read_a_change
        array, has_changed = self._arrays[corner]
        self._has_read_a_change |= has_changed
        return formula.final(array)

    def _is_link(self, cell: Cell) -> bool:
        """Whether a cell only fetches a value from another file, which nothing in this one can change."""
        return bool(_LINK.fullmatch(self.formula(cell) or ""))

    def _give_up(self, cell: Cell, obstacle: Obstacle) -> None:
        self.obstacles[cell] = obstacle
        self._store(cell, _UNKNOWN)
