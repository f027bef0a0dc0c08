"""A loan or a population follows from its row before too. Taken for a cohort, it would be full of mistakes."""

import re

import numpy as np

from markovlint.model.vocabulary import in_english
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.cohort.columns import is_named_dead
from markovlint.sources.excel.cohort.traces import Trace

_OF_A_MODEL = re.compile(
    r"markov|cohort|cycle|transition|trace|state|[qd]aly|icer|utilit|patient|disease|health|sick|surviv|treat|probab"
)


def are_no_cohorts(book: Book, traces: list[Trace]) -> bool:
    """All are fed from outside and have no dead, in a workbook that has none of the field's words."""
    if not all(_is_fed(book, trace) for trace in traces):
        return False
    texts = {*book.sheets, *(text[:200] for sheet in book.sheets.values() for text in sheet.texts.values())}
    return not any(_OF_A_MODEL.search(in_english(text).lower()) for text in texts)


def _is_fed(book: Book, trace: Trace) -> bool:
    layout = trace.layout
    totals = layout.cached(book).sum(axis=1)
    is_growing = bool(trace.inflows) or bool((np.diff(totals) > 1e-9 * totals[0]).any())
    columns = (*layout.columns, *layout.neighbours(book))
    return is_growing and not any(is_named_dead(book, layout, column) for column in columns)
