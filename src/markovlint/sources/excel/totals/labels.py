"""What a total is a total of, by the words around it. Its size is never asked."""

import re
from collections.abc import Iterable, Iterator
from math import isclose

from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.totals.reader import Steps
from markovlint.sources.excel.totals.survey import Survey, Total
from markovlint.sources.excel.totals.terms import Factor
from markovlint.sources.measures import PREFIXES, Measure, measures_named, says_discounted

_FURTHEST = 12


def _texts(book: Book, cell: Cell, down: int, across: int, most: int = 1) -> list[str]:
    cells = (cell.shifted(down * step, across * step) for step in range(1, _FURTHEST))
    return [text for text in map(book.label, cells) if text and len(text) < 80][:most]


def labels(survey: Survey, cell: Cell) -> list[str]:
    name = survey.reader.inputs.name_of(cell)
    book = survey.reader.book
    return [*([name] if name else []), *_texts(book, cell, 0, -1), *_texts(book, cell, -1, 0)]


def labels_of_inputs(survey: Survey, factors: Iterable[Factor]) -> list[str]:
    return [text for area in survey.cells_in(factors)[:60] for text in labels(survey, area.first)]


def rate_cell(survey: Survey, total: Cell, rate: float) -> Cell | None:
    """The nearest cell that a total rests on which holds a rate, and is labelled as one for discounting."""
    for first, last in survey.found.dependencies.behind([Area(total, total)]):
        saved = survey.reader.book.value(first) if first == last else None
        if isinstance(saved, float) and isclose(saved, rate, rel_tol=1e-9) and is_discount_rate(survey, first):
            return first
    return None


def is_discount_rate(survey: Survey, cell: Cell) -> bool:
    words = [*labels(survey, cell), *_texts(survey.reader.book, cell, 0, -1, 3)]
    return any(says_discounted(text) or re.fullmatch(r"[dr]_(c|e|h|o|q|costs?|qalys?)", text.lower()) for text in words)


def _own_words(survey: Survey, cell: Cell, steps: Steps) -> Iterator[list[str]]:
    """The header of a column that a cell adds up is surer than a text that happens to stand in its row."""
    book, (down, across) = survey.reader.book, survey.reader.reach.step
    yield [text for area in steps.sums for text in _texts(book, area.first, -down, -across)]
    yield labels(survey, cell)


def _said(texts: list[str]) -> Measure | None:
    found = set[Measure]().union(*(named for named in map(measures_named, texts) if len(named) == 1))
    return found.pop() if len(found) == 1 else None


def measure_of(survey: Survey, cell: Cell, total: Total | None = None) -> Measure | None:
    """By its own words, or else by those of the cells, the columns, the sheets and the inputs behind it."""
    book, (down, across) = survey.reader.book, survey.reader.reach.step
    behind = list(survey.behind(cell))[:30]
    if own := next(filter(None, map(_said, _own_words(survey, *behind[0]))), None):
        return own
    columns = [area.first for _, steps in behind for area in steps.columns][:30]
    texts = [words for at, steps in behind[1:] for words in _own_words(survey, at, steps)]
    texts += [_texts(book, first, -down, -across, 3) for first in columns]
    said = list(filter(None, map(_said, (*texts, [first.sheet for first in columns]))))
    if said:
        return Measure.DERIVED if {Measure.COST, Measure.QALYS} <= set(said) else said[0]
    names = labels_of_inputs(survey, [one for term in total.terms for one in term.factors]) if total else []
    found = {measure for name in names for measure in measures_named(name) - {Measure.DERIVED}}
    found |= {measure for measure, prefix in PREFIXES.items() for name in names if re.match(prefix, name)}
    return found.pop() if len(found) == 1 else None


def title_of(survey: Survey, cells: list[Cell]) -> list[str]:
    """The strategies' names, as they stand beside or above their totals. Empty if no labels tell them apart."""
    for down, across in ((0, -1), (-1, 0)):
        texts = [_texts(survey.reader.book, cell, down, across, 3) for cell in cells]
        names = [next((text for text in found if not measures_named(text)), "") for found in texts]
        if all(names) and len(set(names)) == len(names):
            return names
    return []
