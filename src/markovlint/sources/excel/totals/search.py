"""Runs each search for slips in the way that the totals are made."""

from collections.abc import Iterator

from markovlint.sources.excel.totals.discount_slips import discount_per_cycle, flat_discount, unequal_discounting
from markovlint.sources.excel.totals.facts import TotalsFact
from markovlint.sources.excel.totals.short_sums import short_life_years, short_sums
from markovlint.sources.excel.totals.simpson import simpson_weights
from markovlint.sources.excel.totals.valuation import Followed, Valuation


def slips_in_totals(followed: Followed, valuation: Valuation, years: float) -> Iterator[TotalsFact]:
    yield from short_sums(followed.survey, followed.choice)
    yield from short_life_years(followed.chooser, followed.choice)
    yield from simpson_weights(followed.survey, followed.choice)
    yield from unequal_discounting(followed, valuation, years)
    yield from flat_discount(followed)
    yield from discount_per_cycle(followed, years)
