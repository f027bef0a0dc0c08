"""What a name, a label or a comment says of a number's kind and period."""

import re
from functools import lru_cache

from markovlint.classes import dataclass
from markovlint.formula.durations import YEARS_IN, Duration
from markovlint.model.model import Kind, Words
from markovlint.model.vocabulary import in_english

PER_CYCLE = Duration(1.0, "cycle", 0.0)
"""Stands for the model's cycle, whatever its length."""

_COUNTING = "one two three four five six seven eight nine ten eleven twelve"
_NUMBERS = {word: str(number) for number, word in enumerate(_COUNTING.split(), 1)} | {"thirty": "30", "ninety": "90"}
_UNITS = {"year": "years?|yrs?", "quarter": "quarters?", "month": "months?|mos?|mths?", "week": "weeks?|wks?"}
_UNITS |= {"day": "days?"}
_EVERY = {"year": "annual(?:ly|i[sz]ed)?|yearly|annum|py|pys|pyrs?", "day": "daily"}
_PER_PEOPLE = r"per (?:[\d ]+ )?(?:person|patient|pt) (?:year|yr|month|week|day)s?|per [\d ]*(?:py|pys|pyrs?)"
# A "5-year incidence rate" is a risk, so it takes "per year" or the like.
_INCIDENCE = rf"incidence density|incidence rates?(?=.* per (?:annum|{'|'.join(_UNITS.values())})\b)"

# Of two that start at the same word, the earlier here is taken. False marks words that are used loosely.
_KINDS: list[tuple[Kind, str, bool]] = [
    (Kind.HAZARD_RATIO, "hazards? ratios?|(?:incidence )?rates? ratios?|relative hazard|mortality ratio|smr|irr", True),
    (Kind.ODDS_RATIO, "odds? ratios?|relative odds|aor", True),
    (Kind.RELATIVE_RISK, "relative risks?|risk ratios?|rel risk", True),
    (Kind.HAZARD_RATIO, "hrs?", False),
    (Kind.RELATIVE_RISK, "rrs?", False),
    (Kind.MEDIAN, "median", True),
    (Kind.ODDS, "odds", True),
    (Kind.PROBABILITY, "probabilit(?:y|ies)|probs?|chance|likelihood|cumulative (?:incidence|risk)|n?qx|tp", True),
    (Kind.PROBABILITY, "(?<!high )(?<!low )(?<!at )risks?", False),
    (Kind.PROPORTION, "proportions?|prop|shares?|fraction|percent(?:age)?|pct|prevalence", True),
    (Kind.RATE, f"hazards?|haz|intensity|{_INCIDENCE}|n?mx|{_PER_PEOPLE}", True),
    (Kind.RATE, "rates?|incidence", False),
    (Kind.UTILITY, "(?:dis)?utilit(?:y|ies)|util|qol|hrqol|quality of life", True),
    (Kind.COST, "costs?|prices?|fees?|tariff", True),
]
_FROM_A_CURVE = re.compile(r"(?<!from )(?<!to )(?<!the )\b(kaplan meier|km) (estimates? )?(at|by) \d")
_PREFIXES = {"p": Kind.PROBABILITY, "pr": Kind.PROBABILITY, "r": Kind.RATE, "c": Kind.COST, "u": Kind.UTILITY}
_NO_EVIDENCE = re.compile(
    r"\b(log|ln|logit|coef\w*|intercept|s[ed] of|variance|standard (error|deviation)|shape|scale|discount\w*"
    r"|exchange)\b"
)
_CHANGE = re.compile(r"\b(reduction|rrr|multiplier|efficacy|inflation|(lower|higher|increased|reduced) (risk|rate))\b")
_SETTING = re.compile(r"\b(cycles?|age|horizon|cohort|discount\w*|time|duration|length|follow ?up)\b|^(t|dt|cl|years)$")
_NOT_A_PERIOD = (
    r"(?:after|from|beyond|first|initial|until|to|ages?|aged|post|since|than|under|last|next|subsequent|for|\d+|[<>])"
)
_OF_ANOTHER_NUMBER = re.compile(
    r"\b(convert\w*|rescal\w*|derived|based on|calculated|fitted to .*\d+|from (?:an? |the )?(?:annual|\d))"
)
_ONE_OFF = re.compile(
    r"\b(one (?:off|time)|1 (?:off|time)|once(?! (?:a|per|every|\w+ly)\b)|per (?:event|episode|admission))\b"
)
_PEOPLE = re.compile(r"\bper (10[0 ]*0|1 0[0 ]*0)( k)?\b")
_DOSE = re.compile(
    r"(?:\b(?:once|twice|thrice|times|mg|mcg|g|ml|iu)|\d (?:x|(?:\w+ )?"
    r"(?:tablet|pill|capsule|dose|puff|unit|vial|injection|infusion|visit|session|test|scan|hour)s?)) $"
)
_OF_OTHERS = re.compile(r"\b(?:with|without|in|among|under|on|given|receiving) (?:an? |the )?$")
_ACTIVITY = re.compile(
    r" (?:\w+ ){0,2}?(?:survivor|screen|surveillance|monitoring|visit|dos(?:e|ing)|injection|infusion|inhaler|scan|test"
    r"|regimen|course|trial|study|review|report|check|appointment|session)(?:s|ing)?\b"
)
_NO_NOUN = re.compile(r"$| (?:of|for|in|to|from|on|with|when|if|among|at|by|and|or|per)\b")
_LONGEST = 20
"""In years. A larger number of years is an age."""


@dataclass(frozen=True)
class Said:
    words: Words
    kind: Kind | None = None
    is_firm: bool = False
    """False for an abbreviation, and for a word such as "rate" that is often used for something else."""
    is_prefix: bool = False
    """Whether the kind is a naming convention's, as in `r_death`."""
    periods: frozenset[Duration] = frozenset()
    is_counted: bool = False
    """Whether a period has a number, as in "at 2 years", which may also say when it applies."""
    figures: tuple[float, ...] = ()
    """The decimals and percentages in it."""
    is_no_evidence: bool = False
    """Whether it is a coefficient, a logarithm or the like, whatever else it names."""
    is_change: bool = False
    """Whether it tells of a change in a risk, as "risk reduction" does, and so of no risk."""
    has_other_unit: bool = False
    """As "per pack" and "one-off" have."""
    is_setting: bool = False
    is_background: bool = False
    people: float | None = None
    """The 100 of "per 100 person-years"."""
    is_one_off: bool = False
    tells_of_converting: bool = False
    units: tuple[Duration, ...] = ()
    """The units of time that it names, as for a median."""


@lru_cache(maxsize=5_000)
def said(words: Words) -> Said:
    text, is_name = words.text[:300], words.where == "name"
    plain = _plain(text)
    kind, is_firm, is_prefix = _kind(text, plain, words.where)
    periods, is_counted = _periods(plain, is_name)
    figures = re.findall(r"(?<![\w.])(\d*\.\d+|\d+(?= ?%))( ?%)?", text)
    # In a sentence, a later "SE" or "log" is about how the number was got.
    head = plain if is_name else " ".join(_plain(re.split(r"[(;,\[]", text)[0]).split()[:6])
    if _CHANGE.search(head) and kind not in (Kind.HAZARD_RATIO, Kind.ODDS_RATIO, Kind.COST, Kind.UTILITY):
        return Said(words, is_change=True)
    return Said(
        words,
        kind,
        is_firm,
        is_prefix,
        periods,
        is_counted,
        tuple(float(figure) / (100 if percent else 1) for figure, percent in figures),
        is_no_evidence=bool(_NO_EVIDENCE.search(head)) and kind not in (Kind.COST, Kind.UTILITY),
        has_other_unit=not periods and bool(re.search(r"\bper\b", plain) or _ONE_OFF.search(plain)),
        is_background=bool(re.search(r"\b(background|other causes?|life ?table|general population|natural)\b", plain)),
        is_setting=kind is None and bool(_SETTING.search(plain)),
        people=float(per[1].replace(" ", "")) * (1000 if per[2] else 1) if (per := _PEOPLE.search(plain)) else None,
        is_one_off=bool(_ONE_OFF.search(plain)),
        tells_of_converting=bool(_OF_ANOTHER_NUMBER.search(plain)),
        units=tuple(
            Duration(1.0, unit, YEARS_IN[unit]) for unit in _UNITS if re.search(rf"\b({_UNITS[unit]})\b", plain)
        ),
    )


def names_a_ratio(name: str) -> bool:
    kind = said(Words("name", name)).kind
    return kind in (Kind.HAZARD_RATIO, Kind.RELATIVE_RISK, Kind.ODDS_RATIO) or "ratio" in _plain(name).split()


def _plain(text: str) -> str:
    """Single spaces between lower-case words and numbers."""
    text = re.sub(r"(?<![A-Z])(HR|OR|RR|SMR)(?=[a-z]{2})", r"\1 ", text)
    text = re.sub(r"(?i)(?<![\d\s])\s*%\s*(?=of |with )|^\s*%\s*(?=of |with )", " percentage ", text)
    text = re.sub(r"\bp\.a\b\.?", " per year", text).replace("/", " per ")
    parts = re.findall(r"[^\W\d_]+|\d+(?:\.\d+(?![\d.]*_))?|[<>]", in_english(text))
    return " ".join(_NUMBERS.get(part, part) for part in parts)


def _kind(text: str, plain: str, where: str) -> tuple[Kind | None, bool, bool]:
    """The first that is named, since "HR on the annual risk" is a ratio."""
    found = [
        (match.start(), rank, kind, is_firm)
        for rank, (kind, pattern, is_firm) in enumerate(_KINDS)
        if (match := re.search(rf"\b(?:{pattern})\b", plain))
        and not (match[0] in ("hr", "hrs") and _is_hours(plain, match))
    ]
    if re.match(r"\s*(?:P|Pr|Prob) ?\(", text):
        return Kind.PROBABILITY, True, False
    parts = plain.split()
    is_or = re.search(r"(?<![A-Z])OR(?![A-Z])", text) and (not text.isupper() or "or" in (parts[0], parts[-1]))
    if is_or or (where == "name" and "or" in (*parts[:1], *parts[-1:])):
        found.append((f" {plain} ".find(" or "), 0, Kind.ODDS_RATIO, False))
    if where == "heading" and len({kind for _, _, kind, _ in found}) > 1 and re.search(r"\band\b|[,&]", text):
        return None, False, False
    if where == "name" and len(parts) > 1:
        # DARTH's `v_`, `l_` and `m_` say what holds the number.
        prefix = parts[1] if parts[0] in ("v", "l", "m") and len(parts) > 2 else parts[0]
        if prefix in _PREFIXES and not any(is_firm for *_, is_firm in found):
            return _PREFIXES[prefix], prefix != "r", True
    if not found:  # a curve also gives medians and hazards, but words about those name them
        return Kind.PROBABILITY if _FROM_A_CURVE.search(plain) else None, False, False
    _, _, kind, is_firm = min(found, key=lambda one: one[:2])
    # "Mortality rate (probability)" and "Event risk: hazard ratio" say more in their second word.
    firm = [one for one in found if one[3] and one[2] not in (Kind.MEDIAN, Kind.COST, Kind.UTILITY)]
    ratios = [one for one in found if one[2] in (Kind.HAZARD_RATIO, Kind.ODDS_RATIO, Kind.RELATIVE_RISK)]
    if not is_firm and kind in (Kind.RATE, Kind.PROBABILITY) and (better := firm or ratios):
        _, _, kind, is_firm = min(better, key=lambda one: one[:2])
    elif not is_firm and (spelled := [one for one in ratios if one[3]]):
        _, _, kind, is_firm = spelled[0]
    return kind, is_firm, False


def _is_hours(plain: str, match: re.Match[str]) -> bool:
    before = plain[: match.start()].split()
    is_after_a_time = bool(re.search(r"\b(length|duration|time|shift|wage|stay)\b", " ".join(before[-2:])))
    return is_after_a_time or before[-1:] == ["per"] or (match[0] == "hrs" and bool(before))


def _periods(plain: str, is_name: bool) -> tuple[frozenset[Duration], bool]:
    found, is_counted = set[Duration](), False
    if re.search(r"\bper (?:model )?cycle\b|\bcycle (?:prob|risk)|\b(?:prob|probability|risk|rate) cycle$", plain):
        found.add(PER_CYCLE)
    for unit, spelled in _UNITS.items():
        if not re.search(rf"{spelled}|{_EVERY.get(unit, unit)}|{unit}|\d {unit[0]}\b", plain):
            continue  # which saves compiling the patterns below
        counted = (
            rf"(?:\b({_NOT_A_PERIOD}) )?\b(\d+(?:\.\d+)?) (?:{spelled}|{unit}ly{f'|{unit[0]}' if is_name else ''})\b"
        )
        for match in re.finditer(counted + r"( olds?| of age| or| and over| after| post| onwards?| plus)?", plain):
            length = Duration(float(match[2]), unit, YEARS_IN[unit])
            is_people = re.search(r"\bper $", plain[: match.start(2)]) and length.amount >= 100
            is_own = not (match[1] or match[3] or is_people or _is_of_something_else(plain, match))
            if is_own and 0 < length.years <= _LONGEST:
                found.add(length)
                is_counted = True
        every = "|".join(filter(None, [f"{unit}ly", _EVERY.get(unit)]))
        each = rf"(?:per|each|every|a) (?:[\d ]+ (?=person|patient))?(?:person |patient |pt )?(?:{spelled})"
        regular = rf"(?<![\d] )(?<!semi )(?<!bi )(?<!half )\b(?:{every})\b|\b{each}\b|\bper [\d ]+ (?:{every})\b"
        if any(not _is_of_something_else(plain, match) for match in re.finditer(regular, plain)) or (
            is_name and re.search(rf"[a-z] (?:{spelled})$", plain) and not re.search(_NOT_A_PERIOD + r" \w+$", plain)
        ):
            found.add(Duration(1.0, unit, YEARS_IN[unit]))
    if re.search(r"\b(?:semi annual|half yearly)", plain):
        found.add(Duration(6.0, "month", YEARS_IN["month"]))
    return frozenset(found), is_counted


def _is_of_something_else(plain: str, period: re.Match[str]) -> bool:
    """As in "5 mg twice daily", "weekly visits" and "death in 5-year survivors"."""
    before, after = plain[: period.start()], plain[period.end() :]
    if _DOSE.search(before):
        return True
    if period[0].startswith(("per ", "each ", "every ", "a ")) or period[0].endswith("s") or _NO_NOUN.match(after):
        return False
    is_of_a_measure = any(re.match(rf" (?:\w+ ){{0,3}}?(?:{pattern})\b", after) for _, pattern, _ in _KINDS)
    return not is_of_a_measure and bool(
        _ACTIVITY.match(after) or (_OF_OTHERS.search(before) and period[0][0].isalpha())
    )
