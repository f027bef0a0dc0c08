"""Whether a workbook was saved with its PSA on, so that its inputs are one random draw."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import field
from itertools import islice

from markovlint.classes import dataclass
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.facts import FrozenCell, RandomDraws
from markovlint.sources.excel.formulas.inputs import Input, Inputs
from markovlint.sources.excel.formulas.live_path import Choice, Uses, live_uses
from markovlint.sources.excel.formulas.patterns import split
from markovlint.sources.excel.formulas.precedents import cells_of

_RANDOM = {"RAND", "RANDBETWEEN", "RANDARRAY"}
_SWITCH_WORDS = re.compile("psa|probabilistic|determinis|stochastic|switch", re.IGNORECASE)
_CHOOSING = re.compile(r"(IFS?|CHOOSE|INDEX|OFFSET|LOOKUP|SWITCH)\(")
_MOST_CELLS = 3_000


@dataclass
class _Paths:
    book: Book
    uses: dict[Cell, Uses] = field(default_factory=dict)

    def of(self, cell: Cell) -> Uses:
        if cell not in self.uses:
            self.uses[cell] = live_uses(self.book, cell)
        return self.uses[cell]

    def behind(self, cells: Iterable[Cell]) -> Iterator[Cell]:
        """The cells and their live precedents, the nearest first."""
        waiting = list(dict.fromkeys(cells))
        seen = set(waiting)
        for cell in islice(waiting, _MOST_CELLS):
            yield cell
            waiting += [other for other in dict.fromkeys(self.of(cell).cells) if other not in seen]
            seen.update(self.of(cell).cells)

    def draws(self, cells: Iterable[Cell]) -> list[Cell]:
        return [cell for cell in self.behind(cells) if self.of(cell).functions & _RANDOM]

    def is_random(self, uses: Uses) -> bool:
        return bool(uses.functions & _RANDOM) or any(self.of(at).functions & _RANDOM for at in self.behind(uses.cells))


def are_drawn(book: Book, groups: list[list[Cell]]) -> list[bool]:
    """For each group of cells, whether it rests on a random number as the workbook is saved."""
    paths = _Paths(book)
    return [_has_draws(book) and paths.is_random(Uses(cells)) for cells in groups]


def _has_draws(book: Book) -> bool:
    return any("RAND" in text for sheet in book.sheets.values() for text in sheet.formulas.values())


def frozen_or_drawn(inputs: Inputs, used: Mapping[str, Input]) -> Iterator[FrozenCell | RandomDraws]:
    """One fact stands for all the inputs that are frozen because they are drawn."""
    drawn = random_draws(inputs, used)
    yield from (drawn,) if drawn else ()
    told: list[Area] = []  # a column that is read with a lag too is two inputs
    for one in used.values():
        if one.frozen and one.area and not (drawn and one.area.first in drawn.inputs):
            if not any(area.holds(corner) for area in told for corner in one.area):
                yield FrozenCell(_most_involved(inputs.book, one.area), one.frozen, one.links_to_another_file)
            told.append(one.area)


def _most_involved(book: Book, area: Area) -> Cell:
    """A column often starts with a typed number or a plain link, which is not what could not be followed."""
    return max(
        cells_of(area, math.inf), key=lambda cell: len(split(book.formula(cell) or "").pattern), default=area.first
    )


def random_draws(inputs: Inputs, used: Mapping[str, Input]) -> RandomDraws | None:
    """A draw cannot be translated, so each lies behind an input that is frozen."""
    book, areas = inputs.book, {key: one.area for key, one in used.items() if one.frozen and one.area}
    if not areas or not _has_draws(book):
        return None
    paths = _Paths(book)

    def is_live(key: str) -> bool:
        """The model keeps a draw that a switch multiplies by 0."""
        users = [one.area for one in used.values() if one.area and key in one.formula.names()]
        return not users or any(map(paths.draws, users))

    by_input = {area.first: draws for key, area in areas.items() if (draws := paths.draws(area)) and is_live(key)}
    if not by_input:
        return None
    draws = sorted({cell for cells in by_input.values() for cell in cells})
    switches = _switches(paths, inputs, {*by_input, *draws})
    return RandomDraws((switches or draws)[0], tuple(switches), tuple(draws), frozenset(by_input))


def _switches(paths: _Paths, inputs: Inputs, random: set[Cell]) -> list[Cell]:
    """The typed cells on which most of the choices between a draw and a fixed value rest."""
    book = paths.book
    # The formulas that choose are among the inputs, so the sheets of the draws come first, and then the small ones.
    sheets = sorted(book.sheets, key=lambda s: (all(at.sheet != s for at in random), len(book.sheets[s].formulas)))
    choosing = (
        Cell(s, *point) for s in sheets for point, text in book.sheets[s].formulas.items() if _CHOOSING.search(text)
    )
    votes: Counter[Cell] = Counter()
    for cell in dict.fromkeys([*paths.uses, *islice(choosing, _MOST_CELLS)]):
        if votes and all(at.sheet != cell.sheet for at in random):
            break
        for choice in paths.of(cell).choices:
            is_own = cell in random and choice.taken.functions & _RANDOM
            if is_own or not random.isdisjoint(islice(paths.behind(choice.taken.cells), 20)):
                votes.update(_behind_choice(paths, inputs, choice))
    ranks = {cell: (_is_labelled(inputs, cell), count) for cell, count in votes.items()}
    return sorted(cell for cell, rank in ranks.items() if rank == max(ranks.values()))


def _behind_choice(paths: _Paths, inputs: Inputs, choice: Choice) -> list[Cell]:
    if paths.is_random(choice.by):
        return []
    typed = [cell for cell in paths.behind(choice.by.cells) if paths.book.formula(cell) is None]
    has_fixed = choice.others is not None and any(other.cells and not paths.is_random(other) for other in choice.others)
    return [cell for cell in typed if _is_labelled(inputs, cell) or (has_fixed and len(typed) == 1)]


def _is_labelled(inputs: Inputs, cell: Cell) -> bool:
    near = [inputs.nearest_label(cell, *way) for way in ((0, -1, 3), (0, 1, 1), (-1, 0, 1))]
    names = [written for written, _ in inputs.book.names.values() if _SWITCH_WORDS.search(written)]
    is_named = any(inputs.book.area(name) == (cell, cell) for name in names)
    return is_named or any(_SWITCH_WORDS.search(text) for text in near if text)


def one_draw(found: RandomDraws) -> str:
    """For whoever reads the results."""
    if found.switches:
        return f"The workbook was saved with its PSA switched on at {found.at}, so these results are one random draw."
    return f"The workbook draws inputs at random, as in {found.at}, so these results are one random draw."
