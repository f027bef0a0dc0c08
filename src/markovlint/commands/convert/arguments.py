"""Reads the numbers and periods of a call, and says what to do about those that cannot be right."""

from typing import Literal

from markovlint.classes import dataclass
from markovlint.commands.convert.result import Estimate
from markovlint.diagnostics import UsageError
from markovlint.formula.durations import TYPOGRAPHY, Duration, parse_duration, parse_number, parse_per
from markovlint.maths.conversions import array
from markovlint.model.terms import HOW_TO_TELL

Limits = tuple[str, str] | None
Range = Literal["any", "share", "positive", "not negative"]
_LARGEST = 1e15


@dataclass(frozen=True)
class Given:
    """A number and its limits, with the spelling that a model file can keep."""

    estimate: Estimate
    text: str
    ci: str | None = None

    @property
    def value(self) -> float:
        return float(self.estimate[0])


def number(text: str, what: str, within: Range = "any") -> float:
    try:
        value = parse_number(text)
    except ValueError as error:
        raise UsageError(f"{what}: {error}; numbers are written as 0.05, 5%, 5e-2 or 1/20") from None
    typed = spelling(text)
    if value and not 1 / _LARGEST < abs(value) < _LARGEST:
        raise UsageError(f"{what} is {typed}, which is not of a sensible size; check its exponent")
    if within == "positive" and value <= 0:
        raise UsageError(f"{what} must be above 0, and is {typed}; if that is a logarithm, give its exponential")
    if within != "any" and value < 0:
        raise UsageError(f"{what} cannot be negative, and is {typed}; check its sign")
    if within == "share" and value > 1:
        percent = f"for a percentage, write {typed}%; " if value <= 100 and "%" not in typed else ""
        raise UsageError(f"{what} cannot be above 1, and is {typed}; {percent}a rate needs `convert rate`")
    return value


def count(text: str, what: str) -> float:
    value = number(text, what, "not negative")
    if value != round(value) or "%" in text:
        raise UsageError(f"{what} must be a whole number, and is {spelling(text)}; give a count, not a share")
    return value


def given(text: str, what: str, within: Range, ci: Limits = None) -> Given:
    value = number(text, what, within)
    if ci is None:
        return Given(array([value]), spelling(text))
    low, high = (number(limit, "a limit of --ci", within) for limit in ci)
    if not low <= value <= high or low == high:
        raise UsageError(
            f"--ci {' '.join(map(spelling, ci))} is not an interval around {spelling(text)}; "
            f"give the lower limit and then the upper, on the same scale as {what}"
        )
    return Given(array([value, low, high]), spelling(text), f"[{', '.join(map(spelling, ci))}]")


def spelling(text: str) -> str:
    return "".join(text.translate(TYPOGRAPHY).split()).removeprefix("+")


def duration(text: str, what: str) -> Duration:
    try:
        return parse_duration(text)
    except ValueError as error:
        raise UsageError(f"{what}: {error}") from None


def optional_duration(text: str | None, what: str) -> Duration | None:
    return None if text is None else duration(text, what)


def periods(over: str | None, to: str | None) -> tuple[Duration | None, Duration | None]:
    """The period of the evidence, which may be left out unless another one is wanted."""
    if to is not None and over is None:
        raise UsageError('--to needs the period that the evidence covers: add it, as in --over "2 years"')
    return optional_duration(over, "--over"), optional_duration(to, "--to")


def per(text: str) -> tuple[Duration, float]:
    try:
        return parse_per(text)
    except ValueError as error:
        raise UsageError(f'--per: {error}; for a population, write --per "100,000 person-years"') from None


def wrong_period(kind: str) -> UsageError:
    """A rate has --per and a probability --over, so a call without its own may have the other kind."""
    return UsageError(
        f'a {kind} needs its period. Write `convert rate 0.3 --per year` or `convert probability 30% --over "1 year"`; '
        + HOW_TO_TELL
    )
