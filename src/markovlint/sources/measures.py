"""What a total is a total of, by the words of a label or a name."""

import re
from enum import Enum

from markovlint.model.vocabulary import in_english


class Measure(Enum):
    COST = "costs"
    QALYS = "QALYs"
    LIFE_YEARS = "life years"
    DALYS = "DALYs"
    DERIVED = "a figure that is derived from the totals"


_WORDS = {
    Measure.DERIVED: r"ic[eu]rs?|i?n[mh]bs?|net (monetary|health|benefit)|incr?(ement\w*)?|diff(erences?)?|delta|ratio",
    Measure.DALYS: r"dalys?|ylls?|ylds?|disability",
    Measure.QALYS: r"qal[ye]s?|quality adjusted|(dis)?utilit\w*|utils?",
    Measure.LIFE_YEARS: r"life ?years?|lys?|lygs?|le|life expectancy|years of life|years lived",
    Measure.COST: r"costs?|expenditures?|spending|usd|gbp|eur",
}
_CURRENCIES = re.compile("[£$€¥₹฿₩]")
PREFIXES = {Measure.COST: r"c(_|[A-Z])", Measure.QALYS: r"u(_|[A-Z])"}
_UNDISCOUNTED = re.compile(r"\b(un|non? ?|not |without |sin |sem )disc")
_DISCOUNTED = re.compile(r"\bdis(c|count\w*)?\b|\bdr\b|present value")


def words_of(text: str) -> str:
    """Names such as totDiscCost and tot_cost as separate words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[a-z]{3})", " ", re.sub("(?i)(qalys?|dalys?)", r" \1 ", text))
    return " ".join(re.sub(r"[\d_\-./()]+", " ", in_english(spaced)).split())


def measures_named(text: str) -> set[Measure]:
    plain = words_of(text)
    found = {measure for measure, words in _WORDS.items() if re.search(rf"\b({words})\b", plain)}
    found |= {Measure.COST} if _CURRENCIES.search(text) else set()
    if Measure.DERIVED in found:
        return {Measure.DERIVED}
    return found - {Measure.LIFE_YEARS} if found & {Measure.QALYS, Measure.DALYS} else found


def says_discounted(text: str) -> bool:
    plain = words_of(text)
    return bool(_DISCOUNTED.search(plain)) and not _UNDISCOUNTED.search(plain)
