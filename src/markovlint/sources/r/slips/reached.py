"""The numbers that a model's results rest on."""

from collections.abc import Iterable, Iterator, Sequence

from markovlint.sources.r.following.numbers import Num, Number
from markovlint.sources.r.totals.valuation import Arm


def behind(numbers: Iterable[Number]) -> set[Num]:
    found, nearest = set[Num](), set(numbers)
    while new := [number for number in nearest - found if isinstance(number, Num)]:
        found.update(new)
        nearest = set[Number]().union(*[number.args for number in new])
    return found


def results_of(arm: Arm) -> Iterator[Number]:
    yield from (total.number for total in arm.strategy.totals.values())
    yield from arm.trace.marks
    yield from (cell for matrix in arm.trace.matrices[:1] for column in matrix for cell in column)


def behind_results(arms: Sequence[Arm]) -> set[Num]:
    return behind(number for arm in arms for number in results_of(arm))
