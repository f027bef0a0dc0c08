"""The texts around an input's cell: its name, its label, its unit and the header of its column."""

from collections.abc import Iterator
from math import isclose

from markovlint.model.model import Words
from markovlint.sources.excel.addresses import Cell
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.formulas.inputs import Input

_REACH = 8
_SHORT = 24
"""A longer text to the right is a remark on the number, and not its unit."""


def words_of(known: Input, book: Book) -> list[Words]:
    words = [Words("name", known.defined_name)] if known.defined_name else []
    if area := known.area:
        first = area.first
        if first == area.last:
            return words + list(_around(book, first))
        way = (-1, 0) if first.column == area.last.column else (0, -1)
        if header := book.nearest_labelled(first, *way, 200):
            words.append(Words("label", book.label(header) or ""))
            words += [Words("heading", text) for text in [book.heading(header.shifted(*way))] if text]
    return words


def _around(book: Book, cell: Cell) -> Iterator[Words]:
    left = book.nearest_labelled(cell, 0, -1, _REACH)
    header = book.nearest_labelled(cell, -1, 0, 40)
    if left and _is_first_number(book, left, cell):
        label = book.label(left) or ""
        yield Words("label", label)
        # A short text may be the input's name or its unit, with the description before it.
        if len(label) < _SHORT and (further := book.label(left.shifted(0, -1))):
            yield Words("label", further)
    right = book.nearest_labelled(cell, 0, 1, _REACH)
    text = book.label(right) if right and not _labels_another(book, right) else None
    if text and (right == cell.shifted(0, 1) or len(text) >= _SHORT):
        yield Words("unit" if len(text) < _SHORT else "description", text)
    if header and _is_unbroken(book, header, cell):
        yield Words("heading" if left else "label", book.label(header) or "")
    if left and (title := _section(book, left, cell)):
        yield Words("heading", title)


def _is_first_number(book: Book, label: Cell, cell: Cell) -> bool:
    """A label is about the first number after it. A later one may have been converted from that."""
    own = book.value(cell)
    between = (book.value(label.shifted(0, k)) for k in range(1, cell.column - label.column))
    first = next((value for value in between if isinstance(value, float)), own)
    return not isinstance(first, float) or not isinstance(own, float) or isclose(first, own)


def _labels_another(book: Book, text: Cell) -> bool:
    return isinstance(book.value(text.shifted(0, 1)), float)


def _is_unbroken(book: Book, header: Cell, cell: Cell) -> bool:
    return all(book.value(header.shifted(k, 0)) is not None for k in range(2, cell.row - header.row))


def _section(book: Book, label: Cell, cell: Cell) -> str | None:
    """The label above a block of inputs that has no number of its own."""
    for k in range(1, min(cell.row, 20)):
        text = book.label(label.shifted(-k, 0))
        if not text or not isinstance(book.value(cell.shifted(-k, 0)), float):
            return text
    return None
