"""The length of a cycle, where a workbook shows it. A wrong length is far worse than none."""

import math
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from markovlint.formula.durations import YEARS_IN, Duration
from markovlint.model.vocabulary import in_english
from markovlint.sources.excel.addresses import Area, Cell, parse_area
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.cohort import time_words
from markovlint.sources.excel.cohort.arms import Arm
from markovlint.sources.excel.cohort.in_step import behind, beside, line_of, position, texts_before
from markovlint.sources.excel.cohort.spacing import rows_for_a_cycle
from markovlint.sources.excel.cohort.time_words import Span

Evidence = Literal["times", "ages", "label", "counter", "words", "discounting"]
_TRUST: tuple[Evidence, ...] = ("times", "ages", "label", "counter", "words")
_IN_A_YEAR = {"day": (365.25, 365.0, 364.0, 360.0), "week": (365.25 / 7, 52.0, 365 / 7, 52.18, 52.14)}
_USUAL = [
    *(Span(months, "month") for months in (1, 2, 3, 4, 6)),
    *(Span(weeks, "week") for weeks in (1, 2, 3, 4, 6, 8, 12)),
    *(Span(days, "day") for days in (1, 30)),
    Span(1, "year"),
]
_LONGEST = 10.0
_WIDEST = 200
"""How many columns from an arm its times may be."""


class CycleLength(NamedTuple):
    text: str
    """For `parse_duration`, which gives `years` for it: `1 month`, or `21/365 years`."""
    years: float
    at: Cell
    shown_by: str
    """Ends the sentence `A cycle is 1 year, by ...`."""
    evidence: Evidence
    spoken: str
    """For a reader: `21 days`."""


class _Sign(NamedTuple):
    span: Span
    at: Cell
    shown_by: str
    evidence: Evidence


def cycle_length(book: Book, arm: Arm, discount_step: float | None = None) -> CycleLength | None:
    """`discount_step` is a row's discount factor over that of the row before. It counts only if nothing else does."""
    if arm.cycles and rows_for_a_cycle(book, _state_columns(arm), arm.cycles) > 1:
        return None  # the workbook's cycle is not a row's
    texts = _texts(book)
    labelled = list(_labelled_numbers(book, texts))
    signs = [*_columns(book, arm), *_labels(texts, labelled), *_sentences(texts)]
    signs = sorted((s for s in signs if 0 < s.span.years <= _LONGEST), key=lambda sign: _TRUST.index(sign.evidence))
    # A label speaks for the whole workbook, and a column of times for this arm. Prose may be about another study.
    if signs and signs[0].evidence == "times":
        signs = [sign for sign in signs if sign.evidence not in ("label", "words")]
    elif signs and signs[0].evidence in ("ages", "label"):
        signs = [sign for sign in signs if sign.evidence != "words"]
    if not signs and discount_step:
        signs = list(_discounting(book, texts, discount_step))
    if not signs or not all(_agree(sign.span.years, signs[0].span.years) for sign in signs):
        return None
    best = signs[0]
    for _, value, unit in labelled if best.evidence != "times" else ():
        if unit is None and not any(_agree(value * years, best.span.years) for years in YEARS_IN.values()):
            return None
    exact = next((sign.span for sign in signs if sign.span.unit == "year"), best.span)
    text, years, spoken = _written(_in_years(book, texts, exact))
    return CycleLength(text, years, best.at, best.shown_by, best.evidence, spoken)


def _agree(one: float, other: float) -> bool:
    """30 days pass for a month, and 4 weeks do not."""
    return math.isclose(one, other, rel_tol=0.02)


def _texts(book: Book) -> list[tuple[Cell, str]]:
    """Those that may bear on the cycle, with each defined name at its cell."""
    wanted = re.compile("cycle|step|disc|dr|per.?y|in.a.y", re.IGNORECASE)
    found = [
        (Cell(name, *point), " ".join(value.split()))
        for name, sheet in book.sheets.items()
        for point, value in sheet.texts.items()
        if len(value) < 2_000 and wanted.search(in_english(value))
    ]
    for written, formula in book.names.values():
        area = parse_area(formula) if wanted.search(written) else None
        if area and area.first == area.last and area.first.sheet in book.sheets:
            found += [(area.first, written)] if isinstance(book.value(area.first), float) else []
    return found


def _state_columns(arm: Arm) -> list[Cell]:
    return [
        arm.cell(state, 0)._replace(down=int(arm.runs_down), across=int(not arm.runs_down))
        for state in range(len(arm.places))
    ]


def _columns(book: Book, arm: Arm) -> Iterator[_Sign]:
    if arm.cycles < 2:
        return
    seen, sheets = set(), set()
    for column in behind(book, sorted(_state_columns(arm), key=position), arm.cycles):
        near = [column]
        if column.sheet not in sheets:
            sheets.add(column.sheet)
            near += _clocks_beside(book, column, arm.cycles)
        for clock in near:
            if line_of(clock) not in seen and (sign := _column_sign(book, clock, arm.cycles)):
                seen.add(line_of(clock))
                yield sign


def _clocks_beside(book: Book, column: Cell, cycles: int) -> list[Cell]:
    """The nearest group of columns that show the time. Arms side by side may each have their own, to their left."""
    for side in (-1, 1):
        found: list[Cell] = []
        for by in range(1, min(position(column), _WIDEST) if side < 0 else _WIDEST):
            other = beside(column, side * by)
            if found and abs(position(other) - position(found[-1])) > 3:
                break
            if _column_sign(book, other, cycles):
                found.append(other)
        if found:
            return found
    return []


def _rise(book: Book, column: Cell, cycles: int) -> float | None:
    """The first and the last row are left out, since a half-cycle correction may shorten them."""
    first, last = (1, min(cycles - 1, 60)) if cycles > 3 else (0, cycles)
    numbers = book.values(column, first, last) if isinstance(book.value(column.at(first)), float) else [None]
    if not all(isinstance(number, float) for number in numbers):
        return None
    steps = np.diff(np.array(numbers))
    return float(steps.mean()) if steps[0] > 0 and np.ptp(steps) < 1e-9 * steps[0] else None


def _header(book: Book, column: Cell) -> str | None:
    """With the text above it, where that is part of it."""
    texts = texts_before(book, column)[:2]
    if not texts or not time_words.is_time_header(texts[0][0]):
        return None
    is_joined = len(texts) == 2 and texts[1][1] == texts[0][1] - 1 and time_words.is_time_header(texts[1][0])
    return f"{texts[1][0]} {texts[0][0]}" if is_joined else texts[0][0]


def _column_sign(book: Book, column: Cell, cycles: int) -> _Sign | None:
    rise = _rise(book, column, cycles)
    if rise is None or (header := _header(book, column)) is None:
        return None
    rise = round(rise) if abs(rise - round(rise)) < 1e-9 else rise
    words, unit, stated = time_words.words_of(header), time_words.unit_in(header), time_words.span_in(header)
    start = column.at(0 if isinstance(book.value(column.at(0)), float) else 1)
    cells = Area(start, column.at(cycles))
    if stated and abs(stated.amount - cycles) > 1:  # and not the horizon, as in `Cycle (40 years)`
        if rise != 1 or stated.years > 1:
            return None
        return _Sign(stated, start, f"the header `{header}` of {cells}", "counter")
    if "age" in words:
        span = Span(rise, unit or "year")
        what = "ages" if (_number(book, start) or 0) > 1.5 * rise else "times"
        return _Sign(span, start, f"the {what} in {cells}, which rise by {_spoken(span)}", "ages")
    if unit and rise == 1:
        return _Sign(Span(1, unit), start, f"the header `{header}` of {cells}", "counter")
    if unit or (rise < 0.2 and _is_part_of_a_year(rise)):
        span = Span(rise, unit or "year")
        return _Sign(span, start, f"the times in {cells}, which rise by {_spoken(span)}", "times")
    return None


def _is_part_of_a_year(number: float) -> bool:
    """Such as 1/12 or 21/365, which nobody would write in another unit."""
    return number < 1 and any(math.isclose(number, years, rel_tol=1e-3) for span in _USUAL for years in _ways(span))


def _ways(span: Span) -> list[float]:
    """The years that workbooks make of it."""
    return [span.amount / count for count in _IN_A_YEAR.get(span.unit, ())] or [span.years]


def _number(book: Book, at: Cell) -> float | None:
    """Excel computes with a number that is stored as text."""
    value = book.value(at)
    if isinstance(value, str):
        return float(value) if re.fullmatch(r"[0-9]{0,9}\.?[0-9]+", value) else None
    return value


def _number_by(book: Book, label: Cell) -> Cell | None:
    """A label's number: to its right, to its left if it is a description, or below it."""
    for rows, columns in ((0, 0), (0, 1), (0, 2), (0, 3), (0, -1), (0, -2), (1, 0)):
        if _number(book, at := label.shifted(rows, columns)) is not None:
            return at
    return None


def _labelled_numbers(book: Book, texts: list[tuple[Cell, str]]) -> Iterator[tuple[Cell, float, str | None]]:
    """The cells that are labelled as the cycle length, with their units."""
    for label, text in texts:
        is_count = time_words.is_cycles_a_year_label(text)
        if not (is_count or time_words.is_cycle_length_label(text)):
            continue
        if time_words.span_in(text) and "=" not in text:
            continue
        following = (book.label(label.shifted(0, 1)) or "").partition(". ")[0]
        if not is_count and len(following) < 30 and "=" not in following:
            if span := time_words.span_in(following):
                yield label.shifted(0, 1), *span
                continue
            if time_words.is_only_a_unit(following) and book.value(label.shifted(0, 2)) is None:
                yield label.shifted(0, 1), 1.0, time_words.unit_in(following)
                continue
        at = _number_by(book, label)
        if at is None or not (value := _number(book, at)) or value <= 0:
            continue
        near = filter(None, (book.label(at.shifted(0, by)) for by in (1, -1, 2, -2)))
        said = [t for t in near if time_words.is_only_a_unit(t) or time_words.is_cycle_length_label(t)]
        unit = next(filter(None, map(time_words.unit_in, (text, *said))), None)
        if is_count:
            yield at, 1 / value, "year"
        else:
            yield at, value, unit or ("year" if _is_part_of_a_year(value) else None)


def _labels(texts: list[tuple[Cell, str]], labelled: list[tuple[Cell, float, str | None]]) -> Iterator[_Sign]:
    for at, value, unit in labelled:
        if unit:
            yield _Sign(Span(value, unit), at, f"{at} and its label", "label")
    for at, text in texts:
        if time_words.is_cycle_length_label(text) and "=" not in text and (span := time_words.span_in(text)):
            yield _Sign(span, at, f"`{text}` in {at}", "label")


def _sentences(texts: list[tuple[Cell, str]]) -> Iterator[_Sign]:
    for at, text in texts:
        if "cycle" in text.lower() and (span := time_words.cycle_in_sentence(text[:2000])):
            yield _Sign(span, at, f"the words in {at}", "words")


def _discounting(book: Book, texts: list[tuple[Cell, str]], step: float) -> Iterator[_Sign]:
    for label, text in texts:
        words = time_words.words_of(text)
        is_rate = any((word.startswith("disc") and not word.startswith("discon")) or word == "dr" for word in words)
        at = _number_by(book, label) if is_rate and "cycle" not in words else None
        if at is None or time_words.unit_in(text) not in (None, "year") or not (rate := _number(book, at)):
            continue
        rate = rate / 100 if rate >= 1 else rate
        # A rate that is not round has been converted to the cycle already, and says nothing of its length.
        if not 0.01 <= rate <= 0.15 or abs(rate * 400 - round(rate * 400)) > 1e-9:
            continue
        for own in (-math.log(step) / math.log1p(rate), -math.log(step) / rate):
            usual = min((years for span in _USUAL for years in _ways(span)), key=lambda years: abs(years - own))
            if math.isclose(own, usual, rel_tol=1e-4):  # the weeks of a year may be typed as 52.1429
                years = usual if math.isclose(own, usual, rel_tol=1e-8) else own
                yield _Sign(Span(years, "year"), at, f"its discounting at the {100 * rate:.4g}% of {at}", "discounting")


def _in_years(book: Book, texts: list[tuple[Cell, str]], span: Span) -> float:
    """With as many days or weeks to the year as the workbook has."""
    if span.unit not in _IN_A_YEAR:
        return span.years
    cells = (
        _number_by(book, at) for at, text in texts if re.search(r"(day|week)s.?(per|in.a).?y", text, re.IGNORECASE)
    )
    numbers = {book.value(at) for at in cells if at}
    formulas = "\n".join(formula for sheet in book.sheets.values() for formula in sheet.formulas.values())
    numbers |= {float(text) for text in re.findall(r"/ ?(36[45](?:\.[0-9]+)?|52(?:\.[0-9]+)?)(?![0-9])", formulas)}
    days = {n for n in numbers if isinstance(n, float) and 360 <= n < 366}
    weeks = {n for n in numbers if isinstance(n, float) and 52 <= n < 53}
    counts = (days or {7 * n for n in weeks}) if span.unit == "day" else (weeks or {n / 7 for n in days})
    return span.amount / counts.pop() if len(counts) == 1 else span.years


def _written(years: float) -> tuple[str, float, str]:
    """For `parse_duration`, as a number without the noise of a subtraction, and for a reader."""
    whole = Duration.of(years)
    if whole.amount == round(whole.amount):
        return str(whole), whole.years, str(whole)
    for unit, count in (("week", 52), ("day", 365)):
        if abs(years * count - (amount := round(years * count))) < 1e-9:
            return f"{amount}/{count} years", amount / count, str(Duration(amount, unit, YEARS_IN[unit]))
    return f"{years!r} years", years, f"{years:.4g} years"


def _spoken(span: Span) -> str:
    return _written(span.amount)[2] if span.unit == "year" else str(Duration(*span, YEARS_IN[span.unit]))
