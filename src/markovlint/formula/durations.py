"""Durations and numbers, as people write them."""

import math
import re

from markovlint.classes import dataclass

YEARS_IN = {"year": 1.0, "quarter": 0.25, "month": 1 / 12, "week": 7 / 365.25, "day": 1 / 365.25}
_SHORT = {
    "year": "y yr yrs annum",
    "quarter": "q qtr qtrs",
    "month": "m mo mos mth mths",
    "week": "w wk wks",
    "day": "d",
    "cycle": "",
}
UNIT_WORDS = {word: unit for unit, short in _SHORT.items() for word in (unit, f"{unit}s", *short.split())}
_ALSO = {"annual": "year", "daily": "day", "py": "person-years"} | {f"{unit}ly": unit for unit in YEARS_IN}
UNIT_HELP = "the units are day, week, month, quarter, year and cycle"

DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NUMBER = re.compile(rf"([-+]?{DECIMAL})\s*(?:(%)|/\s*({DECIMAL}))?")
_DURATION = re.compile(r"(.*?)[\s-]*(?:(person|patient)s?[\s-]*)?([a-z]+)", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[, ][0-9]{3})+")

TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2014\u2010\u2011", "-")
    | dict.fromkeys("\u00d7\u00b7\u22c5\u2217", "*")
    | dict.fromkeys("\u00a0\u202f\u2009\u2007\u200b", " ")
    | {"\u00f7": "/"}
)
"""Signs pasted from a paper. One character stands for one, so that offsets hold."""
RAISED_POINT = re.compile("(?<=[0-9])[\u00b7\u22c5](?=[0-9])")
"""The Lancet's decimal point, which is also a sign for a product."""


@dataclass(frozen=True)
class Duration:
    amount: float
    unit: str
    unit_years: float

    @property
    def years(self) -> float:
        return self.amount * self.unit_years

    @property
    def one_unit(self) -> "Duration":
        return Duration(1.0, self.unit, self.unit_years)

    def __str__(self) -> str:
        return f"{self.amount:.12g} {self.unit}{'' if self.amount == 1 else 's'}"

    @staticmethod
    def of(years: float) -> "Duration":
        """A length of time in the largest unit that makes it whole."""
        for unit in ("year", "month", "week", "day"):
            amount = years / YEARS_IN[unit]
            if math.isfinite(amount) and amount >= 0.5 and abs(amount - round(amount)) < 1e-9:
                return Duration(round(amount), unit, YEARS_IN[unit])
        return Duration(years, "year", 1.0)


YEAR = Duration(1.0, "year", 1.0)


def parse_number(text: str) -> float:
    """Reads `0.05`, `5%`, `5e-2` or `1/20`."""
    match = _NUMBER.fullmatch(text.translate(TYPOGRAPHY).strip())
    divisor = (100.0 if match[2] else float(match[3] or 1)) if match else 0.0
    if not match or not divisor or not math.isfinite(value := float(match[1]) / divisor):
        comma = "; write a decimal point, and no comma" if re.search(r"[0-9],[0-9]", text) else ""
        dot = "; write `.` in place of the raised dot" if RAISED_POINT.search(text) else ""
        raise ValueError(f"`{text}` is not a number{comma or dot}")
    return value


def is_number(text: str) -> bool:
    """Whether the text is meant as one number, rightly written or not, and not as a formula."""
    text = text.translate(TYPOGRAPHY).strip()
    return bool(_NUMBER.fullmatch(text) or re.fullmatch(r"[0-9.,·% ]*", text))


def rounding(text: str) -> float | None:
    """Half a unit in the last digit of a typed decimal number, or None if the text is anything else."""
    match = _NUMBER.fullmatch(text.strip())
    if not match or match[3]:
        return None
    digits, _, exponent = match[1].lower().partition("e")
    places = len(digits.partition(".")[2]) - float(exponent or 0) + (2 if match[2] else 0)
    return 0.5 * 10.0 ** -int(max(min(places, 300), -300))


def parse_duration(text: str, cycle: Duration | None = None) -> Duration:
    """Reads `6 months`, `6m`, `year` or `10 person-years`."""
    amount, unit, _ = _split(text, cycle)
    return Duration(amount, unit.unit, unit.unit_years)


def parse_per(text: str, cycle: Duration | None = None) -> tuple[Duration, float]:
    """The period of a rate, and the number of people that it is quoted for: `100,000 person-years`."""
    amount, unit, of_people = _split(text, cycle)
    return (unit, amount) if of_people else (Duration(amount, unit.unit, unit.unit_years), 1.0)


def _split(text: str, cycle: Duration | None) -> tuple[float, Duration, bool]:
    plain = text[:100].translate(TYPOGRAPHY).strip().lower()
    spelt = re.sub(r"[a-z]+$", lambda word: _ALSO.get(word[0], word[0]), plain)
    match = _DURATION.fullmatch(spelt) if len(text) < 100 else None
    if not match or match[3].lower() not in UNIT_WORDS:
        raise ValueError(f"`{text}` is not a duration; write a number and a unit, as in `6 months` ({UNIT_HELP})")
    written = match[1].strip() or "1"
    amount = parse_number(re.sub("[, ]", "", written) if _GROUPED.fullmatch(written) else written)
    if not 1e-9 < amount < 1e15:
        raise ValueError(f"`{text}` must be longer than zero, and of a sensible length")
    unit = UNIT_WORDS[match[3].lower()]
    if unit != "cycle":
        return amount, Duration(1.0, unit, YEARS_IN[unit]), bool(match[2])
    if cycle is None:
        raise ValueError(f"`{text}` cannot be counted in cycles here; use days, weeks, months or years")
    return amount, Duration(1.0, unit, cycle.years), bool(match[2])
