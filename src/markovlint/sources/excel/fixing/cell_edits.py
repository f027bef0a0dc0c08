"""A fix that is new formulas for some cells. Every run imports this with the rules, so it must stay light."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from markovlint.analysis.mistakes import Fix
from markovlint.classes import dataclass
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.formulas.patterns import copier


@dataclass(frozen=True, eq=False)
class CellEdits:
    formulas: Mapping[Cell, str]
    """What to type into each cell: a formula with its `=`, or a number."""

    @property
    def places(self) -> Sequence[str]:
        return [str(area) for area in runs(self.formulas)]


def new_formulas(formulas: Mapping[Cell, str]) -> Fix:
    """It is unsafe, since a cell that breaks a pattern may be meant to."""
    return Fix(safe=False, edit=CellEdits(formulas))


def fills(formulas: Mapping[Cell, str]) -> Iterator[Area]:
    """The stretches in which Excel makes each formula from the first one."""
    for area in runs(formulas):
        first = last = area.first
        step = (1, 0) if area.last.row > first.row else (0, 1)
        while last != area.last:
            cell = last.shifted(*step)
            if copier(formulas[first])(cell.row - first.row, cell.column - first.column) != formulas[cell]:
                yield Area(first, last)
                first = cell
            last = cell
        yield Area(first, last)


def runs(cells: Iterable[Cell]) -> list[Area]:
    """The cells as stretches of a column, or else of a row."""
    left, found = {cell.at(0) for cell in cells}, []
    for first in sorted(left):
        if first in left:
            step, last = (1, 0) if first.shifted(1, 0) in left else (0, 1), first
            while (following := last.shifted(*step)) in left:
                left.remove(last := following)
            found.append(Area(first, last))
    return found
