"""The length of a cycle, from what a script calls its numbers, its comments, and its arithmetic."""

import re
from collections.abc import Iterable, Iterator, Sequence
from math import isclose, prod
from typing import NamedTuple

from markovlint.formula.durations import YEARS_IN, Duration
from markovlint.sources.measures import words_of
from markovlint.sources.r.following.numbers import Num, Number, bare
from markovlint.sources.r.syntax.tree import Code
from markovlint.sources.r.totals.streams import Stream

_UNITS = {
    "year": 1.0,
    "annual": 1.0,
    "quarter": 0.25,
    "month": 1 / 12,
    "week": YEARS_IN["week"],
    "day": YEARS_IN["day"],
    "dai": YEARS_IN["day"],
}
_UNIT = rf"({'|'.join(_UNITS)})(?:ly|s)?\b"
_COUNTS = {"a": 1, "one": 1, "two": 2, "three": 3, "four": 4, "six": 6}
_COUNT = rf"(?:\b(\d+(?:\.\d+)?|{'|'.join(_COUNTS)})[ -]?)?"
_IS = r"(?:is|are|of|=|:|equals?|equal to|represents|lasts|(?<=length )\()"
_PHRASES = (
    re.compile(rf"{_COUNT}(?<![a-z]){_UNIT}[ -](?:markov |model )?cycles?\b"),
    re.compile(rf"\bcycles?(?:[ _]length| duration)?\s*{_IS}\s*{_COUNT}{_UNIT}"),
)
_LENGTH = re.compile(
    r"(n |t )?(cycle (len(gth)?|duration|time|size)|cyclelength|cl|delta t|dt|time ?step)"
    r"( in)?( (year|yr|month|week|day)s?)?"
)
_PER_YEAR = re.compile(r"(n )?cycles? (per|a|in) (year|yr)")
_IN_A_YEAR = (4, 12, 13, 26, 52, 52.14, 52.18, 52.1775, 365, 365.25)


class CycleLength(NamedTuple):
    years: float
    shown_by: str

    @property
    def text(self) -> str:
        """A fifty-second of a year is not quite a week."""
        whole = Duration.of(self.years)
        return str(whole) if float(whole.amount).is_integer() else f"{self.years / YEARS_IN['day']:.16g} days"

    @property
    def spoken(self) -> str:
        is_whole = float(Duration.of(self.years).amount).is_integer()
        if is_whole or self.years > 0.5:
            return self.text if is_whole else f"{self.years:.4g} years"
        count = 1 / self.years
        return f"1/{count:.4g} of a year" if isclose(count, round(count)) else f"about {self.years * 365.25:.0f} days"


def cycle_length(
    kept: Iterable[Num], codes: Sequence[Code], streams: Sequence[Stream], effects: Sequence[Stream]
) -> CycleLength | None:
    """The script's arithmetic decides between things that it only says."""
    worked = next(_by_qalys(effects), None) or next(_by_discounting(streams), None)
    said = [*_by_variables(kept), *_by_comments(codes)]
    agreeing = (one for one in said if worked and isclose(one.years, worked.years, rel_tol=0.01))
    if both := next(agreeing, None):
        return worked and both._replace(years=worked.years)
    if worked and worked.years < 1:
        return worked
    is_one = said and all(isclose(one.years, said[0].years, rel_tol=0.01) for one in said)
    return said[0] if is_one else worked


def _by_variables(kept: Iterable[Num]) -> Iterator[CycleLength]:
    seen = set[str]()
    for number in kept:
        name = number.info.name
        if number.op != "name" or number.info.length > 1 or name in seen or not 1e-4 < number.value < 1e3:
            continue
        seen.add(name)
        words, code, where = words_of(name), number.site.code, f"`{name}` in line {number.site.line}"
        if _PER_YEAR.fullmatch(words):
            yield CycleLength(1 / number.value, where)
        elif _LENGTH.fullmatch(words):
            comment = code.text[number.site.end : code.line_end(number.site.end)].lower()
            unit = re.search(_UNIT, words.replace("yr", "year")) or (
                re.search(_UNIT, comment) if number.value >= 1 else None
            )
            if unit and (
                number.value == 1
                or unit[1] in words
                or re.search(rf"\bin {unit[1]}|{number.value:g} {unit[1]}|# *{unit[1]}", comment)
            ):
                yield CycleLength(number.value * _UNITS[unit[1]], where)
            elif number.value < 1:
                yield CycleLength(number.value, where)


def _by_comments(codes: Sequence[Code]) -> Iterator[CycleLength]:
    for code in codes[:1]:
        text = code.text.lower() if len(code.text.lower()) == len(code.text) else code.text
        # The first is slow to search for, and most scripts lack its last word.
        phrases = _PHRASES if " cycle" in text or "-cycle" in text else _PHRASES[1:]
        for match in (match for phrase in phrases for match in phrase.finditer(text)):
            # In "20 annual cycles" and "60 monthly cycles" the number counts cycles.
            counts_cycles = match[0].endswith("cycles") and re.search(r"(ly|annual)\b", match[0])
            count = 1.0 if counts_cycles or not match[1] else _COUNTS.get(match[1]) or float(match[1])
            if 0 < count * _UNITS[match[2]] <= 10:
                words = " ".join(code.text[match.start(2 if counts_cycles else 0) : match.end()].split())
                yield CycleLength(
                    count * _UNITS[match[2]], f'the words "{words}" in line {code.line_of(match.start())}'
                )


def _by_qalys(effects: Sequence[Stream]) -> Iterator[CycleLength]:
    """No utility is above 1, so in `u * 28 / 365` the 28 is a part of the time."""
    for term in (term for stream in effects[:1] for term in stream.held[:12]):
        factors = [one for atom in term.rewards if atom.is_fixed for one in _factors(atom.series[0], atom.power)]
        if whole := next((value for value, power in factors if power < 0 and value in _IN_A_YEAR), None):
            part = prod(value for value, power in factors if power > 0 and 1 < value < whole)
            how = f"divided by {whole:g}" if part == 1 else f"multiplied by {part:g}/{whole:g}"
            if part < whole:
                yield CycleLength(part / whole, f"the QALYs, which are {how}")


def _factors(number: Number, power: int, depth: int = 4) -> Iterator[tuple[float, int]]:
    is_whole = float(number) in _IN_A_YEAR and power < 0
    if depth and not is_whole and isinstance(found := bare(number), Num) and found.op in ("*", "/"):
        own = [
            *_factors(found.args[0], power, depth - 1),
            *_factors(found.args[1], -power if found.op == "/" else power, depth - 1),
        ]
        if any(one < 0 and value in _IN_A_YEAR for value, one in own):  # else it may be a utility, such as 73 / 100
            yield from own
            return
    yield float(number), power


def _by_discounting(streams: Sequence[Stream]) -> Iterator[CycleLength]:
    """A yearly rate that the script types, and the share of it that one cycle takes."""
    for stream in streams:
        typed = (number.value for number in stream.behind_weights() if not number.args and number.value < 2)
        for rate in (value % 1 for value in typed if 0.009 < value % 1 < 0.151):
            for count in (1, 2, *_IN_A_YEAR):
                if any(
                    isclose(stream.step, step, rel_tol=1e-11)
                    for step in ((1 + rate) ** (-1 / count), 1 / (1 + rate / count))
                ):
                    yield CycleLength(1 / count, f"its discounting at {100 * rate:g}%")
