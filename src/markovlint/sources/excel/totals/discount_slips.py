"""Discounting that differs between strategies, or takes each cycle for a year."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from math import isclose
from typing import NamedTuple

import numpy as np

from markovlint.sources.conventions import Convention
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.formulas.dependencies import Block
from markovlint.sources.excel.slips.facts import Refill
from markovlint.sources.excel.slips.spelling import SHEET, refill
from markovlint.sources.excel.totals.choice import OUTCOMES, Outcome
from markovlint.sources.excel.totals.conventions import cycles_late
from markovlint.sources.excel.totals.discounting import has_uneven_discounting
from markovlint.sources.excel.totals.facts import DiscountPerCycle, FlatDiscount, UnequalDiscounting
from markovlint.sources.excel.totals.labels import is_discount_rate, labels, rate_cell
from markovlint.sources.excel.totals.survey import Survey
from markovlint.sources.excel.totals.terms import Term
from markovlint.sources.excel.totals.valuation import Followed, Valuation

_EXPONENT = rf"\s*\^\s*(-?)(\([^()]*\)|(?:{SHEET})?[\w$.]+(?![\w$.(!]))"
_OF_A_CYCLE = re.compile(r"cycle|month|week|quarter|daily|period|semi|half", re.IGNORECASE)
_YEARLY = re.compile(r"annual|year|p\.?a\b", re.IGNORECASE)
_USUAL_RATES = (0.01, 0.1)


class _Discounted(NamedTuple):
    arm: int
    total: Cell
    step: float
    late: float | None


def discount_per_cycle(followed: Followed, years: float) -> Iterator[DiscountPerCycle]:
    """`years` is the cycle's length, as something other than the discounting shows it."""
    survey, blocks = followed.survey, dict[Block, Cell]()
    for strategy, streams in zip(followed.choice.strategies, followed.streams, strict=True):
        for outcome, stream in streams.items():
            total, rate = strategy.totals[outcome].cell, 1 / stream.step - 1
            is_usual = _USUAL_RATES[0] <= round(rate, 9) <= _USUAL_RATES[1] and isclose(rate, round(rate, 3))
            cell = rate_cell(survey, total, rate) if is_usual and not isclose(years, 1, rel_tol=0.05) else None
            if cell and not any(map(_OF_A_CYCLE.search, labels(survey, cell))) and not _is_worked_out(survey, cell):
                blocks |= dict.fromkeys(_readers(survey, cell, total), cell)
    if blocks:
        first, cell = next(iter(blocks.items()))
        saved = survey.reader.book.value(cell)
        assert isinstance(saved, float)
        is_sure = not 0.3 < years < 1 or saved > 0.025 or any(map(_YEARLY.search, labels(survey, cell)))
        share = Fraction(years).limit_denominator(1461)
        refills = tuple(_with_time(survey, block, rate, share) for block, rate in blocks.items())
        yield DiscountPerCycle(first.area.first, cell, saved, years, is_sure, refills)


def flat_discount(followed: Followed) -> Iterator[FlatDiscount]:
    """A filled-down power of (1 + rate) in which nothing moves, on people who are not discounted otherwise."""
    survey, book, blocks = followed.survey, followed.survey.reader.book, dict[Block, float]()
    for strategy, streams in zip(followed.choice.strategies, followed.streams, strict=True):
        for outcome in (key for key, one in streams.items() if one.step == 1 and not has_uneven_discounting(one.held)):
            factors = (one for term in strategy.totals[outcome].terms for one in term.factors)
            for block in (
                block for area in survey.cells_in(factors) for block in survey.found.dependencies.within(area)
            ):
                saved, is_still = book.value(block.area.first), not any(map(any, block.run.steps))
                rates = (first for first, last in block.reads if first == last and is_discount_rate(survey, first))
                if block.length > 3 and is_still and isinstance(saved, float) and 0.8 < saved < 1 and any(rates):
                    is_power = "^" in (block.run.formula or "") and saved == book.value(block.area.last)
                    blocks |= {block: saved} if is_power else {}
        for outcome, stream in streams.items():
            for term in stream.held:
                blocks |= _flat_within(survey, strategy.totals[outcome].cell, term)
    if blocks:
        first, saved = next(iter(blocks.items()))
        yield FlatDiscount(first.area.first, saved, tuple(block.area for block in blocks))


def _flat_within(survey: Survey, total: Cell, term: Term) -> dict[Block, float]:
    """The formulas of costs or effects that are themselves divided by (1 + rate)^1 in every row."""
    inner = term.weights[1:-1]  # the ends may be halved
    if len(inner) < 3 or not inner.any() or not np.allclose(inner, inner[0], rtol=1e-12, atol=0):
        return {}
    found = {}
    for factor in (float(one.values.flat[0]) for one in term.factors if one.values.size == 1):
        if 0.8 < factor < 1 and (rate := rate_cell(survey, total, 1 / factor - 1)):
            for block in (block for block in _readers(survey, rate, total) if block.length > 3):
                if {match[3] for match in _power(survey, rate).finditer(block.run.formula or "")} == {"1"}:
                    found[block] = factor
    return found


def _is_worked_out(survey: Survey, cell: Cell) -> bool:
    """As a rate for one cycle is, from the yearly one."""
    return any(sign in (survey.reader.book.formula(cell) or "") for sign in "/*^")


def _readers(survey: Survey, rate: Cell, total: Cell) -> list[Block]:
    graph = survey.found.dependencies
    behind = {block for area in graph.behind([Area(total, total)]) for block in graph.within(area)}
    return [block for block in graph.readers(Area(rate, rate)) if block in behind and Area(rate, rate) in block.reads]


def _spelled(survey: Survey, rate: Cell) -> str:
    """A pattern for the rate as a formula may name it."""
    address = re.sub(r"([A-Z]+)(\d+)", r"\\$?\1\\$?\2", rate.local)
    name = survey.reader.inputs.name_of(rate)
    return rf"(?<![\w$.!])(?:{SHEET})?(?:{address}{'|' + re.escape(name) if name else ''})(?![\w.(])"


def _power(survey: Survey, rate: Cell) -> re.Pattern[str]:
    """Its groups are (1 + rate), the sign of the exponent, and the exponent."""
    token = _spelled(survey, rate)
    return re.compile(rf"(\(\s*(?:1\s*\+\s*{token}|{token}\s*\+\s*1)\s*\)){_EXPONENT}", re.IGNORECASE)


def _exponents(survey: Survey, block: Block, rate: Cell, changed: Callable[[str], str]) -> str | None:
    """The block's formula, with another exponent on each (1 + rate)."""
    token, power = _spelled(survey, rate), _power(survey, rate)

    def written(match: re.Match[str]) -> str:
        is_negative = bool(match[2]) or match[3].startswith("(-")
        exponent = match[3].replace("(-", "(", 1) if not match[2] and is_negative else match[3]
        if is_negative and not match[2] and re.search(r"[+-]", exponent):
            return f"{match[1]}^-{changed(f'(-{match[3]})')}"
        return f"{match[1]}^{'-' * is_negative}{changed(exponent)}"

    new, count = power.subn(written, block.run.formula or "")
    return new if count == len(re.findall(token, block.run.formula or "", re.IGNORECASE)) else None


def _with_time(survey: Survey, block: Block, rate: Cell, share: Fraction) -> Refill:
    scale = f"*{share.numerator}" * (share.numerator != 1) + f"/{share.denominator}" * (share.denominator != 1)
    new = _exponents(survey, block, rate, lambda exponent: f"({exponent}{scale})") or re.sub(
        _spelled(survey, rate),
        lambda match: f"((1+{match[0]})^({share})-1)",
        block.run.formula or "",
        flags=re.IGNORECASE,
    )
    return refill(block, new)


def unequal_discounting(followed: Followed, valuation: Valuation, years: float) -> Iterator[UnequalDiscounting]:
    for arms in valuation.comparisons or [list(range(len(followed.streams)))] if valuation.convention else []:
        assert valuation.convention
        by_outcome = {outcome: _discounted(followed, valuation.convention, arms, outcome) for outcome in OUTCOMES}
        usual = Counter(_way(one) for found in by_outcome.values() for one in found)
        for outcome, found in by_outcome.items():
            own = Counter(map(_way, found))
            like = max(found, key=lambda one: (own[_way(one)], usual[_way(one)], one.step < 1), default=None)
            for one in found:
                if like and _differs(followed, one, like):
                    yield _unequal(followed, outcome, one, like, years)


def _discounted(followed: Followed, convention: Convention, arms: list[int], outcome: Outcome) -> list[_Discounted]:
    """Of the strategies that an ICER compares, where it has one. Others may be scenarios, such as no discounting."""
    choice, found = followed.choice, []
    for arm in arms:
        strategy, stream = choice.strategies[arm], followed.streams[arm].get(outcome)
        if stream and stream.held and any(strategy in pair for pair in choice.pairs):
            if stream.step == 1 and has_uneven_discounting(stream.held):
                return []
            found.append(_Discounted(arm, strategy.totals[outcome].cell, stream.step, cycles_late(stream, convention)))
    return found


def _way(one: _Discounted) -> tuple[float, float | None]:
    return round(one.step, 9), one.late


def _differs(followed: Followed, one: _Discounted, like: _Discounted) -> bool:
    if _way(one)[0] != _way(like)[0]:
        return True
    # An arm that is shorter may start later, after a decision tree.
    is_as_long = followed.found.arms[one.arm].cycles == followed.found.arms[like.arm].cycles
    return is_as_long and None not in (one.late, like.late) and one.late != like.late


def _unequal(
    followed: Followed, outcome: Outcome, one: _Discounted, like: _Discounted, years: float
) -> UnequalDiscounting:
    survey, arms = followed.survey, followed.found.arms
    own, other = (side.step ** (-1 / years) - 1 for side in (one, like))
    cell, later = rate_cell(survey, one.total, own), 0.0
    blocks = (
        [block for block in _readers(survey, cell, one.total) if block not in _readers(survey, cell, like.total)]
        if cell
        else []
    )
    formulas: list[str | None] = []
    if cell and _way(one)[0] == _way(like)[0]:
        later = (one.late or 0) - (like.late or 0)
        formulas = [_exponents(survey, block, cell, lambda text: _less(text, later * years)) for block in blocks]
    elif cell and (right := rate_cell(survey, like.total, other)):
        name = survey.reader.inputs.name_of(right)
        pattern = re.compile(_spelled(survey, cell), re.IGNORECASE)
        formulas = [
            name and pattern.sub(name, block.run.formula or "")
            for block in blocks
            if survey.reader.inputs.name_of(cell)
        ]
    refills = tuple(refill(block, text) for block, text in zip(blocks, formulas, strict=False) if text)
    at = blocks[0].area.first if blocks else one.total
    names = arms[one.arm].name, arms[like.arm].name
    return UnequalDiscounting(at, outcome, names, (own, other), later, refills if len(refills) == len(blocks) else ())


def _less(exponent: str, years: float) -> str:
    amount = Fraction(years).limit_denominator(1461)
    undone = f"{'+' if amount > 0 else '-'}{abs(amount)})"
    if exponent.replace(" ", "").endswith(undone):
        inner = exponent.replace(" ", "")[1 : -len(undone)]
        return inner if re.fullmatch(r"[\w$.]+", inner) else f"({inner})"
    return f"({exponent}{'-' if amount > 0 else '+'}{abs(amount)})"
