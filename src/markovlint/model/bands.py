"""The keys of a table, as people write them: 60, 75-79, 85+, `85 and over`, `Under 1 year`."""

import html
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from math import inf

import numpy as np

from markovlint.classes import dataclass
from markovlint.formula.durations import TYPOGRAPHY, UNIT_WORDS, YEAR, YEARS_IN, Duration
from markovlint.maths.conversions import Array

_N = r"([0-9]+(?:\.[0-9]*)?(?:e[-+][0-9]+)?|\.[0-9]+)"
_UNIT = re.compile(rf"(?<![a-z])({'|'.join(word for word in UNIT_WORDS if 'cycle' not in word)})\b\.?")
_FILLER = re.compile(r"\b(aged?|ages|old|of)\b|[*†‡¹²³⁴⁵⁶⁷⁸⁹⁰]")
_MORE = r"(?:\+|plus|(?:and|or|&)\s*(?:over|older|above|more|up)|-)"
_CODE = re.compile(r"y(?:_(lt|le|ge|gt))?([0-9]+)(?:[-t]([0-9]+))?(?::.*)?")
"""An age as Eurostat and other users of SDMX code it: Y1, Y1-4, Y_LT1, Y_GE85."""
_SIGNS = {None: "", "lt": "<", "le": "<=", "ge": ">=", "gt": ">"}
_ENGLISH = {
    "years": r"jahren?|jahr|ans?|años?|anos?|ann[oi]|jaar|år",
    "months": r"monaten?|monat|mois|mes(?:es|[ei])?",
    "+": r"(?:und|oder) (?:älter|mehr)|(?:et|ou) plus|[yo] más|(?:e|ou) mais|[eo] (?:più|oltre)|(?:en|of) ouder",
    "under": r"unter|moins de|menos de|meno di",
    "to": r"bis|à|a",
    "": r"von|de|da|from(?=.* to )",
}
_FOREIGN = re.compile("|".join(rf"(?<![^\W\d])({words})(?![^\W\d])" for words in _ENGLISH.values()))


@dataclass(frozen=True)
class Band:
    start: float
    end: float | None = None
    """As written, or None for a bare key."""
    excludes_end: bool = False


def parse_band(text: str, unit: Duration = YEAR) -> Band | None:
    """The band in `unit`, or None if the text is no key."""
    if len(text) > 60:
        return None
    return Band(float(text)) if text.isascii() and text.isdigit() else _parse_words(text, unit)


def _in_english(text: str) -> str:
    if code := _CODE.fullmatch(text):
        return f"{_SIGNS[code[1]]}{code[2]}{f'-{code[3]}' if code[3] else ''} years"
    return _FOREIGN.sub(lambda match: list(_ENGLISH)[(match.lastindex or 0) - 1], text)


@lru_cache(maxsize=4096)
def _parse_words(text: str, unit: Duration) -> Band | None:
    cleaned = _in_english(html.unescape(text).translate(TYPOGRAPHY).lower().replace("≥", ">=").replace("≤", "<="))
    stated = {UNIT_WORDS[word] for word in _UNIT.findall(cleaned)}
    if len(stated) > 1:
        return None
    scale = YEARS_IN[stated.pop()] / unit.years if stated else 1.0
    cleaned = " ".join(_FILLER.sub(" ", _UNIT.sub(" ", cleaned)).split())
    if match := re.fullmatch(_N, cleaned):
        return Band(float(match[1]) * scale)
    if match := re.fullmatch(rf"{_N}\s*{_MORE}", cleaned) or re.fullmatch(rf"(?:>=?|over|above|from)\s*{_N}", cleaned):
        return Band(float(match[1]) * scale, inf)
    if match := re.fullmatch(rf"\[{_N}\s*[,;]\s*inf\s*[)\]]", cleaned):
        return Band(float(match[1]) * scale, inf)
    if match := re.fullmatch(rf"(?:<|under|below|less than)\s*{_N}", cleaned):
        return Band(0.0, float(match[1]) * scale, excludes_end=True)
    if match := re.fullmatch(rf"(?:<=|up to)\s*{_N}", cleaned):
        return Band(0.0, float(match[1]) * scale)
    match = re.fullmatch(rf"{_N}\s*(?:-+|to)\s*(<|under)?\s*{_N}", cleaned) or re.fullmatch(
        rf"\[{_N}\s*[,;-]\s*(){_N}\s*\)", cleaned
    )
    if match and float(match[1]) <= float(match[3]):
        return Band(float(match[1]) * scale, float(match[3]) * scale, bool(match[2]) or cleaned.endswith(")"))
    return None


def band_ends(bands: Sequence[Band]) -> Array:
    """Where each of the sorted bands stops holding. Raises ValueError, with its index, for one that overlaps."""
    touching = False
    ends = []
    for index, (band, following) in enumerate(pairwise(bands)):
        if following.start <= band.start or (band.end is not None and band.end > following.start + 1e-9):
            raise ValueError(index + 1)
        if band.end is not None and not band.excludes_end:
            touching = abs(band.end - following.start) < 1e-9
        ends.append(following.start if band.end is None else min(_stop(band, touching), following.start))
    last = bands[-1]
    if last.end is not None:
        ends.append(_stop(last, touching))
    else:  # a bare last key holds for as long as the row before it did
        ends.append(2 * last.start - bands[-2].start if len(bands) > 1 else inf)
    return np.array(ends)


def _stop(band: Band, touching: bool) -> float:
    """75-79 holds until 80, unless the table's bands touch, as 0-1 and 1-2 do."""
    assert band.end is not None
    if band.excludes_end or touching or band.end == inf:
        return band.end
    return float(np.floor(band.end) + 1)
