"""What changes in a workbook: formulas that are filled over a range, and the sheet that lists them."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import count, pairwise

from markovlint.classes import dataclass
from markovlint.diagnostics import Address
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.book import CORRECTIONS, Book
from markovlint.sources.excel.fixing.sheet_xml import Stored
from markovlint.sources.excel.formulas.patterns import Run, copier, split
from markovlint.sources.protocol import Changed
from markovlint.tables.xlsx.columns import column_letters

WORKING_COLUMN = 6
_HEADERS = ("Cells", "Old formula, in the first cell", "New formula, in the first cell", "Why")
_LONGEST_TEXT = 32_000


@dataclass(frozen=True)
class Change:
    """One formula for the cells `cells.at(k)`, for each k of the run."""

    cells: Cell
    run: Run
    about: tuple[Address, ...]
    """The parts of the model that it corrects."""

    @property
    def area(self) -> Area:
        return Area(self.cells.at(self.run.first), self.cells.at(self.run.last))

    def typed(self, k: int) -> str:
        text = self.run.text(k) or ""
        return text if text.startswith("{=") or text.removeprefix("-").replace(".", "", 1).isdigit() else f"={text}"

    def each(self) -> Iterator[tuple[Cell, str]]:
        return ((self.cells.at(k), self.typed(k)) for k in range(self.run.first, self.run.last + 1))

    @property
    def can_be_filled(self) -> bool:
        """Whether Excel makes the other cells' formulas from the first one."""
        run, more = self.run, self.run.last - self.run.first
        return copier(run.formula or "")(more * self.cells.down, more * self.cells.across) == run.text(run.last)


def filled(formula: Callable[[int], str], first: int, last: int, ends: Collection[int] = ()) -> list[Run]:
    """A formula for each k, as runs. It may change its shape only after one of the `ends`."""
    formula, found = cache(formula), list[Run]()

    def run(start: int, end: int, *between: int) -> Run | None:
        points, following = split(formula(start)).points, split(formula(min(start + 1, end))).points
        steps = tuple((b[0] - a[0], b[1] - a[1]) for a, b in zip(points, following, strict=False))
        if len(points) != len(following) or any(abs(down) + abs(across) > 1 for down, across in steps):
            return None
        whole = Run(start, end, formula(start), steps)
        return whole if all(whole.text(k) == formula(k) for k in (min(start + 1, end), *between, end)) else None

    for before, end in pairwise([first - 1, *sorted(k for k in set(ends) if first <= k < last), last]):
        if found and (longer := run(found[-1].first, end, before, before + 1)):
            found[-1] = longer
        elif own := run(before + 1, end):
            found.append(own)
        else:
            found += filled(formula, before + 1, end, [(before + 1 + end) // 2])
    return found


def copies_after(book: Book, cells: Cell, k: int, step: int = 1) -> int:
    """How many further cells the formula of `cells.at(k)` is filled into."""

    def formula(at: int) -> str:
        return re.sub(r"^\{\w+\}", "", book.formula(cells.at(at)) or "")

    copy, more = copier(formula(k)), step
    while cells.moves and formula(k + more) and formula(k + more) == copy(more * cells.down, more * cells.across):
        more += step
    return abs(more) - 1


def lengthened(runs: list[Run], more: int) -> list[Run]:
    last = runs[-1]
    return [*runs[:-1], replace(last, last=last.last + more)] if last.last > last.first else runs


def listed(book: Book, area: Area, typed: str, why: str) -> Changed:
    return Changed(str(area), book.shown(area.first), typed, why)


@dataclass(frozen=True)
class NewSheet:
    name: str
    cells: Mapping[Cell, Stored]
    widths: Mapping[int, float]


def free_name(book: Book) -> str:
    names = (f"Corrections {n}" if n > 1 else "Corrections" for n in count(1))
    return next(name for name in names if book.sheet_named(name) is None)


def corrections_sheet(name: str, original: str, changes: Sequence[Changed], working: NewSheet | None) -> NewSheet:
    """Formulas and the user's own words are stored as text, so nothing in the list is ever calculated."""
    about = f"A copy of {original}. Only the cells below have other formulas."
    if working:
        about += f" The working that they use starts in column {column_letters(WORKING_COLUMN)}."
    table: list[Iterable[str]] = [_HEADERS, *((one.place, one.old, one.new, one.why) for one in changes)]
    cells = {
        Cell(name, row, column): Stored(text[:_LONGEST_TEXT])
        for row, texts in enumerate([[CORRECTIONS], [about], [], *table], 1)
        for column, text in enumerate(texts, 1)
    }
    # A width is all the layout there can be, since the workbook's styles stay as they are.
    widths = {
        column: min(1.1 * max(map(len, texts)) + 2, 250) for column, texts in enumerate(zip(*table, strict=True), 1)
    }
    return (
        NewSheet(name, {**cells, **working.cells}, {**widths, **working.widths})
        if working
        else NewSheet(name, cells, widths)
    )
