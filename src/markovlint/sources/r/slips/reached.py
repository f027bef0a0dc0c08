"""The numbers that a model's results rest on."""

from collections.abc import Iterable, Iterator, Sequence

from markovlint.sources.r.following.numbers import Num, Number
from markovlint.sources.r.totals.valuation import Arm


def behind(numbers: Iterable[Number]) -> set[Num]:
    found = {number for number in numbers if isinstance(number, Num)}
    waiting = list(found)
    while waiting:
        for arg in waiting.pop().args:
            if isinstance(arg, Num) and arg not in found:
                found.add(arg)
                waiting.append(arg)
    return found


def results_of(arm: Arm) -> Iterator[Number]:
    yield from (total.number for total in arm.strategy.totals.values())
    yield from arm.trace.marks
    yield from (cell for matrix in arm.trace.matrices[:1] for column in matrix for cell in column)


def behind_results(arms: Sequence[Arm]) -> set[Num]:
    return behind(number for arm in arms for number in results_of(arm))
