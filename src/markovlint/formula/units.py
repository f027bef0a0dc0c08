"""How periods pass through arithmetic. These rules are fixed, and look at no value."""

from collections.abc import Sequence
from dataclasses import replace
from math import isclose

from markovlint.classes import dataclass
from markovlint.formula.durations import YEAR, Duration


@dataclass(frozen=True)
class Unit:
    period: Duration | None = None
    """What a rate is per, or a probability is over."""
    power: int = 0
    """-1 for a rate, and 1 for a time to event, which is a number in the unit of its period."""
    counted_in: Duration | None = None
    """For a duration, the unit that its number counts."""
    is_age: bool = False
    """An age is a plain number, which may also be compared with a duration."""

    @property
    def length(self) -> Duration | None:
        """The unit that the number counts, if it can serve as a length of time."""
        return self.counted_in or (YEAR if self.is_age else self.period if self.power == 1 else None)


PLAIN = Unit()


class UnitError(Exception):
    """A duration stands where only a number can."""


def rate_per(period: Duration) -> Unit:
    return Unit(period, -1)


def lasting(unit: Duration) -> Unit:
    return Unit(counted_in=unit)


def as_number(unit: Unit) -> float:
    """The factor that turns a value into a plain number. A probability x duration is taken over its period."""
    if unit.counted_in is None:
        return 1.0
    if unit.period is None:
        raise UnitError
    return unit.counted_in.years / unit.period.years


def multiply(left: Unit, right: Unit) -> tuple[Unit, float]:
    """The unit of a product, and the factor that converts its number."""
    if right.counted_in or (right.power == 1 and not left.counted_in):
        left, right = right, left
    if right.counted_in:
        raise UnitError
    time = None if left.is_age else left.length
    if time and right.period and right.power == -1:
        return PLAIN, time.years / right.period.years
    if left.counted_in:
        return replace(left, period=_shared([left, right])), 1.0
    return _kept([left, right], left.power + right.power), 1.0


def divide(left: Unit, right: Unit) -> tuple[Unit, float]:
    above, below = (None if unit.is_age else unit.length for unit in (left, right))
    if above and below:
        return Unit(left.period if left.counted_in else None), above.years / below.years
    if below:
        return rate_per(below), 1.0
    if left.counted_in:
        return left, 1.0
    return _kept([left, right], left.power - right.power), 1.0


def align(parts: Sequence[Unit], zero: Sequence[bool]) -> tuple[Unit, list[float]]:
    """The unit of a sum or a choice, and a factor for each part. A typed 0 goes with anything."""
    timed = next((part for part in parts if part.counted_in and not part.period), None)
    if timed is None:
        factors = [as_number(part) for part in parts]
        numbers = [PLAIN if part.counted_in else part for part in parts]
        if any(part.is_age for part in parts) and not any(part.period for part in parts):
            return Unit(is_age=True), factors
        return _kept(numbers, next((part.power for part in numbers if part.power), 0)), factors
    if any(part.length is None and not nothing for part, nothing in zip(parts, zero, strict=True)):
        raise UnitError
    result = next((part for part in parts if part.is_age), timed)
    unit = result.length or YEAR
    return result, [(part.length or unit).years / unit.years for part in parts]


def align_rates(parts: Sequence[Unit], zero: Sequence[bool]) -> tuple[Unit, list[float]] | None:
    """Like `align`, for parts that are all rates, which take the period of the first."""
    rates = [part for part, nothing in zip(parts, zero, strict=True) if not nothing]
    if not rates or not all(rate.power == -1 and rate.period and not rate.counted_in for rate in rates):
        return None
    period = rates[0].period
    assert period
    return rates[0], [period.years / (part.period or period).years for part in parts]


def share_of_rate(left: Unit, right: Unit) -> Unit | None:
    """A rate times a probability of any period, such as a 30-day fatality, is a share of that rate."""
    rate, share = (left, right) if left.power == -1 else (right, left)
    return rate if rate.power == -1 and share.power == 0 and not (rate.counted_in or share.counted_in) else None


def _shared(parts: Sequence[Unit]) -> Duration | None:
    periods = [part.period for part in parts if part.period]
    return periods[0] if periods and all(isclose(p.years, periods[0].years) for p in periods) else None


def _kept(parts: Sequence[Unit], power: int) -> Unit:
    period = _shared(parts)
    return Unit(period, power) if period else PLAIN
