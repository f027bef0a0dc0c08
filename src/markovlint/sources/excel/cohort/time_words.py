"""What the words of a header or a label say about time."""

import re
from itertools import pairwise
from typing import NamedTuple

from markovlint.formula.durations import UNIT_WORDS, YEARS_IN
from markovlint.model.vocabulary import in_english

_UNITS = {word: unit for word, unit in UNIT_WORDS.items() if len(word) > 1 and unit != "cycle"}
_UNITS |= {f"{unit}ly": unit for unit in ("year", "quarter", "month", "week")} | {"annual": "year", "daily": "day"}
_NUMBERS = {"one": 1.0, "two": 2.0, "three": 3.0, "four": 4.0, "five": 5.0, "six": 6.0, "twelve": 12.0, "half": 0.5}
_FILLERS = "de en em a an the of in is each per n no number model markov"
_OF_A_COLUMN = {
    *f"{_FILLERS} time t age cycle cycles stage period at start end beginning mid midpoint point".split(),
    *["patient", "patients", "cohort", "current", "mean", "average", "calendar", "elapsed"],
}
_OF_A_LABEL = {*f"{_FILLERS} cycle cycles length len duration time step timestep v c i".split()}
_CYCLE_LENGTH = re.compile(r"cycle (len|duration)|(length|duration) .*cycle|time ?step|s (per|in a|in each) cycle")
_OTHER_CYCLES = re.compile(r"treat|chemo|drug|dos[ei]|regimen|administ|therap|cost|infus|\bmg\b|menstr|\bivf\b|screen")


class Span(NamedTuple):
    amount: float
    unit: str

    @property
    def years(self) -> float:
        """Roughly, since workbooks differ in the days and weeks that they give a year."""
        return self.amount * YEARS_IN[self.unit]


def words_of(text: str) -> list[str]:
    """`cycleLength_yrs` has three."""
    return re.findall(r"[^\W\d_]+|[0-9]+(?:\.[0-9]+)?", in_english(text))


def _amount(word: str) -> float | None:
    return float(word) if re.match("[0-9]", word) else _NUMBERS.get(word)


def unit_in(text: str) -> str | None:
    """The one unit that a text names."""
    units = {_UNITS[word] for word in words_of(text) if word in _UNITS}
    return units.pop() if len(units) == 1 else None


def span_in(text: str) -> Span | None:
    """As in `21 days` or `three-monthly`. Of `3 weeks (21 days)`, the first."""
    if re.search(r"[0-9] ?[/,] ?[0-9]", text):
        return None
    words = words_of(text)
    for word, following in pairwise(words):
        if following in _UNITS and (amount := _amount(word)):
            return Span(amount, _UNITS[following])
    return None


def _has_only(words: list[str], allowed: set[str]) -> bool:
    return bool(words) and all(word in allowed or word in _UNITS or _amount(word) is not None for word in words)


def is_only_a_unit(text: str) -> bool:
    return unit_in(text) is not None and _has_only(words_of(text), {"in", "s"})


def is_time_header(text: str) -> bool:
    """`Time (months)`, `Age` and `Year` are, and `Life years` is not."""
    words = words_of(text)
    return _has_only(words, _OF_A_COLUMN) or words[:2] in (["time", "since"], ["time", "from"], ["age", "at"])


def is_cycle_length_label(text: str) -> bool:
    words = words_of(re.sub(r"(?<=.)\(.*\)", "", text))
    is_plain = _has_only(words, _OF_A_LABEL) and not _OTHER_CYCLES.search(text.lower())
    return is_plain and bool(_CYCLE_LENGTH.search(" ".join(words)))


def is_cycles_a_year_label(text: str) -> bool:
    words = words_of(text)
    return _has_only(words, _OF_A_LABEL) and bool(re.search(r"cycles (per|in a|a|each) (year|yr)$", " ".join(words)))


def cycle_in_sentence(text: str) -> Span | None:
    """`annual cycles`, `a cycle length of 6 months` or `1 cycle = 1 year`, unless they may be cycles of a drug."""
    if _OTHER_CYCLES.search(text.lower()) or re.search(r"[0-9] ?[/,] ?[0-9]|\b(bi|semi)-", text.lower()):
        return None
    plain = " ".join(words_of(text))
    amount, unit = rf"(?:[0-9.]+|{'|'.join(_NUMBERS)})", f"(?:{'|'.join(_UNITS)})"
    before = (
        rf"\b((?:{amount} )?(?:annual|daily|[a-z]+ly)|{amount} (?:year|month|week|day)) (?:markov |model )?cycles?\b"
    )
    after = rf"\b(?:cycle (?:length|duration)|(?:1|one|each|a) cycle) (?:of |is |was |lasts )?({amount} {unit})\b"
    spans = set()
    for match in (*re.finditer(before, plain), *re.finditer(after, plain)):
        # `40 annual cycles` are 40 cycles, and `3-monthly cycles` last 3 months.
        is_count = match[1].endswith(("annual", "daily", "ly")) and not re.search(r"\w-\w+ly", text)
        if (named := unit_in(match[1])) is None:
            continue
        span = span_in(match[1])
        if is_count and span and span.amount <= 6:
            return None
        spans.add(Span(1.0, named) if is_count or span is None else span)
    return spans.pop() if len(spans) == 1 else None
