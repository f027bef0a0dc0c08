"""Values that a caller types into a workbook's cells, in place of its own."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress

from markovlint.diagnostics import UsageError, did_you_mean, listing
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.cohort.arms import FoundModel
from markovlint.sources.excel.facts import TypedOver
from markovlint.sources.excel.formulas.constants import FALSE, TRUE
from markovlint.sources.excel.formulas.precedents import cells_of
from markovlint.sources.excel.formulas.recalculation import RecalculatedBook

_LOGICALS = {"TRUE": TRUE, "FALSE": FALSE}


class Overrides:
    """Each is named by an input, a defined name or an address. Raises UsageError for one that cannot be set."""

    def __init__(self, saved: FoundModel, given: Mapping[str, str], totals: Iterable[Cell]) -> None:
        self._saved = saved
        self._keys: dict[Cell, str] = {}
        for key in given:
            if (other := self._keys.setdefault(_cell(saved, key), key)) != key:
                raise UsageError(f"`{key}` cannot be set, since `{other}` is the same cell")
        book = saved.reader.book
        typed = {cell: _value(book, cell, key, given[key]) for cell, key in self._keys.items()}
        self.book = RecalculatedBook(book, typed)
        self._require_recalculated(totals)

    def refusal(self, reason: str) -> UsageError:
        keys = " and ".join(f"`{key}`" for key in self._keys.values())
        return UsageError(f"{keys} cannot be set, since {reason}; change a copy of the workbook instead")

    def require_same_parts(self, changed: FoundModel) -> None:
        """Results must not change because other cells were taken for the model."""
        if changed.states != self._saved.states or _corners(changed) != _corners(self._saved):
            raise self.refusal("the workbook's states or strategies would no longer be found as they are")
        mended = [fact.at for fact in changed.facts if isinstance(fact, TypedOver) and fact.in_trace]
        for cell, key in self._keys.items():
            if cell in mended:
                raise UsageError(f"`{key}` cannot be set, since it is a formula of the trace")
            if not self.book.is_used(cell) and not any(arm.area.holds(cell) for arm in changed.arms):
                raise UsageError(f"`{key}` cannot be set, since the model does not use {cell}")

    def _require_recalculated(self, totals: Iterable[Cell]) -> None:
        cells = [cell for arm in self._saved.arms for cell in cells_of(arm.area, math.inf)]
        for cell in (*cells, *totals):
            self.book.value(cell)
            if obstacle := self.book.obstacles.get(cell) or self.book.new_error(cell):
                raise self.refusal(f"{obstacle.at} would have to be worked out again, and it {obstacle.reason}")


def _corners(found: FoundModel) -> list[Cell]:
    """A trace's length may change, as with a switch for the horizon."""
    return [arm.area.first for arm in found.arms]


def _cell(saved: FoundModel, key: str) -> Cell:
    book, inputs = saved.reader.book, saved.reader.inputs.found
    named = {formula for (_, name), (_, formula) in book.names.items() if name == key.lower()}
    if len(named) > 1:
        raise UsageError(f"`{key}` cannot be set, since several sheets have that name; give its cell, as in Sheet!B7")
    area = inputs[key].area if key in inputs and not named else book.area(key)
    if area is None and key not in inputs and not named:
        hint = did_you_mean(key, [*inputs, *(name for name, _ in book.names.values())])
        hint = f"; the sheets are {listing(book.sheets)}" if "!" in key else hint
        raise UsageError(f"`{key}` cannot be set, since it is no input, defined name or cell such as Sheet!B7{hint}")
    if area is None or area.first != area.last:
        raise UsageError(f"`{key}` cannot be set, since it is not one cell; set each cell that is to change")
    if book.value(area.first) is None and book.formula(area.first) is None:
        raise UsageError(f"`{key}` cannot be set, since {area.first} is empty")
    return area.first


def _value(book: Book, cell: Cell, key: str, text: str) -> float | str:
    """As Excel takes what is typed. Only a cell that holds a text, such as Yes, may be given another."""
    text = text.strip()
    if text.upper() in _LOGICALS:
        return _LOGICALS[text.upper()]
    with suppress(ValueError):
        if math.isfinite(value := float(text.removesuffix("%"))):
            return value / 100 if text.endswith("%") else value
    if book.label(cell) and not text.startswith("="):
        return text
    raise UsageError(f"`{key}` cannot be set to `{text}`, since {cell} needs a number, such as 0.035 or 3.5%")


def stated(saved: FoundModel, key: str, given: Mapping[str, str]) -> tuple[float, str | None]:
    """The number in a cell once the `given` values are typed in, and the input that it is."""
    cell, inputs = _cell(saved, key), saved.reader.inputs.found
    if not isinstance(value := Overrides(saved, given, ()).book.value(cell), float):
        raise UsageError(f"`{key}` cannot be varied, since {cell} does not hold a number")
    return value, next((name for name, one in inputs.items() if one.area == Area(cell, cell)), None)
