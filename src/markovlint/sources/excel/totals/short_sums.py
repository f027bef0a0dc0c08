"""Sums that leave out some cycles of their column."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.book import as_typed
from markovlint.sources.excel.formulas.patterns import split
from markovlint.sources.excel.slips.facts import Refill
from markovlint.sources.excel.totals.choice import Choice, Chooser, Outcome, Strategy
from markovlint.sources.excel.totals.facts import ShortSum
from markovlint.sources.excel.totals.survey import Survey, Total
from markovlint.sources.measures import Measure

_RANGE = re.compile(r"(?<![\w.])\$?[A-Z]{1,3}\$?\d+:\$?[A-Z]{1,3}\$?\d+(?![\w(])")
_COMPUTED = re.compile(r"\b(OFFSET|INDEX|INDIRECT)\(")
_NEGLIGIBLE = 1e-6


class _Sum(NamedTuple):
    strategy: Strategy
    outcome: Outcome
    at: Cell
    area: Area
    rows: frozenset[int]
    """The rows of its column that the total takes, by this sum or another."""


def short_sums(survey: Survey, choice: Choice) -> Iterator[ShortSum]:
    sums = [one for s in choice.strategies for outcome, t in s.totals.items() for one in _sums(survey, s, outcome, t)]
    for one in sums:
        rivals = {side for pair in choice.pairs if one.strategy in pair for side in pair} | {one.strategy}
        others = [other for other in sums if other.strategy in rivals or not choice.pairs]
        if fact := _short(survey, one, others):
            yield fact


def short_life_years(chooser: Chooser, choice: Choice) -> Iterator[ShortSum]:
    """Life years beside the QALYs feed no ICER and may be over any period, so they need only agree across arms."""
    survey, sums = chooser.survey, dict[tuple[str, bool], list[_Sum]]()
    for strategy in (one for one in choice.strategies if one.effect is not Measure.LIFE_YEARS):
        for total in survey.totals.values():
            if total.arms == strategy.arms and not total.is_difference and chooser.measure(total) is Measure.LIFE_YEARS:
                for one in (one for one in _sums(survey, strategy, "effect", total) if one.at == total.cell):
                    header = survey.reader.inputs.nearest_label(one.area.first, *(-k for k in survey.reader.reach.step))
                    sums.setdefault((header or "", chooser.is_discounted(total)), []).append(one)
    for (header, _), alike in sums.items():
        is_one_each = header and len({one.strategy for one in alike}) == len(alike) > 1
        for one in alike if is_one_each else ():
            if (fact := _short(survey, one, alike)) and not fact.is_like_the_others:
                yield fact


def _sums(survey: Survey, strategy: Strategy, outcome: Outcome, total: Total) -> Iterator[_Sum]:
    reach, book, end = survey.reader.reach, survey.reader.book, survey.reader.reach.last_row
    behind = list(survey.behind(total.cell))
    taken = [area for _, steps in behind for area in steps.sums]
    taken += [Area(at, at) for at, _ in behind if at not in survey.totals]
    for at, steps in behind:
        for area in steps.sums:
            column = reach.column(area.first)
            if column == reach.column(area.last) and (reach.holds(area.last) or reach.holds(area.first)):
                alike = (one for one in taken if reach.column(one.first) == column)
                rows = (row for one in alike for row in range(reach.row(one.first), min(reach.row(one.last), end) + 1))
                filled = (row for row in rows if isinstance(book.value(reach.in_row(area.first, row)), float))
                yield _Sum(strategy, outcome, at, area, frozenset(filled))


def _short(survey: Survey, one: _Sum, others: list[_Sum]) -> ShortSum | None:
    reach, book = survey.reader.reach, survey.reader.book
    if _COMPUTED.search(book.formula(one.at) or ""):
        return None  # the horizon is a setting
    blocks = [block for block in survey.found.dependencies.within(one.area) if block.length > 1]
    if not blocks or not one.rows:
        return None
    first = min(*one.rows, *(block.run.first for block in blocks))
    last = max(*one.rows, *(block.run.last for block in blocks))

    def amounts(rows: list[int]) -> list[float]:
        saved = (book.value(reach.in_row(one.area.first, row)) for row in rows)
        return [value for value in saved if isinstance(value, float) and value]

    before = [row for row in range(first, reach.row(one.area.first)) if row not in one.rows]
    after = [row for row in range(reach.row(one.area.last) + 1, last + 1) if row not in one.rows]
    saved, left_out = sum(amounts(sorted(one.rows & set(range(first, last + 1))))), sum(amounts(before + after))
    # The first row or the last is left out by a way of counting, and only another strategy can show otherwise.
    twins = [other for other in others if other.outcome == one.outcome and other.strategy is not one.strategy]
    is_odd = bool(twins) and all(len(other.rows) > len(one.rows) for other in twins) and _same_length(survey, others)
    if abs(left_out) <= _NEGLIGIBLE * abs(saved) or (len(before) <= 1 and len(after) <= 1 and not is_odd):
        return None
    if not is_odd and (len(before) == 1 or len(after) == 1):
        first, last = first + (len(before) == 1), last - (len(after) == 1)
        left_out = sum(amounts([row for row in before + after if first <= row <= last]))
    is_usual = not is_odd and all(len(other.rows) <= len(one.rows) + 2 - (len(before + after) == 2) for other in others)
    column = Area(reach.in_row(one.area.first, first), reach.in_row(one.area.first, last))
    return ShortSum(one.at, one.area, column, saved, left_out, is_usual, _widened(survey, one, column))


def _same_length(survey: Survey, sums: list[_Sum]) -> bool:
    return len({survey.found.arms[arm].cycles for one in sums for arm in one.strategy.arms}) == 1


def _widened(survey: Survey, one: _Sum, column: Area) -> tuple[Refill, ...]:
    """Every range of the formula that is as long grows alike, as the two of a SUMPRODUCT must."""
    reach, formula = survey.reader.reach, survey.reader.book.formula(one.at) or ""
    moves = [(new.row - old.row, new.column - old.column) for old, new in zip(one.area, column, strict=True)]
    length = reach.row(one.area.last) - reach.row(one.area.first)

    def wider(match: re.Match[str]) -> str:
        corners = [Cell("", *point) for point in split(match[0]).points]
        if reach.row(corners[1]) - reach.row(corners[0]) != length:
            return match[0]
        return ":".join(corner.shifted(*move).local for corner, move in zip(corners, moves, strict=True))

    new = _RANGE.sub(wider, formula)
    is_retimed = "NPV(" in formula and any(moves[0])  # NPV counts the years from the first cell
    return (Refill(Area(one.at, one.at), (as_typed(new),)),) if new != formula and not is_retimed else ()
