"""Regular expressions. Those that could take long to match are refused."""

import re
import warnings
from collections.abc import Sequence
from functools import lru_cache
from math import comb

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_strings
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.values import NotFollowedError, Value, Vector, doubles, list_of, logicals, strings

_LONGEST = 500
"""Of a pattern."""
_MOST_TRIES = 20_000_000
"""That one call may need at worst."""
_TRIES_IN_A_STEP = 200
_CLASSES = {
    "alpha": "a-zA-Z",
    "digit": "0-9",
    "alnum": "a-zA-Z0-9",
    "upper": "A-Z",
    "lower": "a-z",
    "space": r"\s",
    "blank": r" \t",
    "punct": r"!-/:-@\[-`{-~",
}
_PIECE = re.compile(
    r"\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*+\]|\(\?(?:[:=!]|<[=!]|i\))|(?:[*+?]|\{\d*,?\d*\})[?+]?|.", re.DOTALL
)
_REFUSED = "this regular expression is not followed"


@lru_cache(256)
def _translated(pattern: str) -> tuple[str, int, int]:
    """In Python's spelling, with how many repeats it has and in how many ways its choices can fall."""
    pieces, repeats = list[str](), 0
    groups = [[0, 1]]  # for each open group: the ways of its finished branches, and those of the present one
    opened, last_ways, last_repeats = [0], 1, 0
    for piece in _PIECE.findall(pattern):
        ways, inner = 1, 0
        if piece[0] == "\\" and (piece[1:] in ("<", ">") or (piece[1:].isalnum() and piece[1] not in "dDwWsSbBnrt")):
            raise NotFollowedError(_REFUSED)
        if piece[0] == "[":
            if piece[:2] == "[:":
                raise NotFollowedError(_REFUSED)
            piece = re.sub(r"\[:(\w+):\]", lambda match: _CLASSES[match[1]], piece)
        elif piece[0] == "(" and piece != "(?i)":
            groups.append([0, 1])
            opened.append(repeats)
        elif piece == "|":
            groups[-1] = [sum(groups[-1]), 1]
        elif piece == ")" and len(groups) > 1:
            ways, inner = sum(groups.pop()), repeats - opened.pop()
            groups[-1][1] *= ways
        elif piece[0] == "?":
            if pieces[-1:] == ["("]:  # a comment, a flag or a named group
                raise NotFollowedError(_REFUSED)
            groups[-1][1] *= 2
        elif piece[0] in "*+{":
            if last_ways > 1 or last_repeats or re.search(r"\d{4}", piece):
                raise NotFollowedError(_REFUSED)
            repeats += 1
        last_ways, last_repeats = ways, inner
        pieces.append(r"\Z" if piece == "$" else piece)
    return "".join(pieces), repeats, sum(groups[0])


def compiled(
    c: Context, pattern: str, subjects: Sequence[str | None], ignore_case: bool = False, fixed: bool = False
) -> re.Pattern[str]:
    """For these subjects alone, since the time that a match may take grows with their length."""
    if len(pattern) > _LONGEST:
        raise NotFollowedError(_REFUSED)
    text, repeats, ways = (re.escape(pattern), 0, 1) if fixed else _translated(pattern)
    # Each repeat, and the start, may end anywhere in the subject, and they come in order.
    tries = sum(comb(len(one or "") + repeats + 1, repeats + 1) for one in subjects) * ways * (1 + len(pattern) // 20)
    if tries > _MOST_TRIES:
        raise NotFollowedError("this regular expression could take too long to match")
    c.r.spend(len(subjects) + tries // _TRIES_IN_A_STEP, c.site)
    try:
        with warnings.catch_warnings(action="error"):
            return re.compile(text, re.DOTALL | (re.IGNORECASE if ignore_case and not fixed else 0))
    except (re.error, Warning):
        raise NotFollowedError(_REFUSED) from None


def _found(c: Context, pattern: str, x: Vector, ignore_case: bool, fixed: bool) -> list[bool]:
    search = compiled(c, pattern, subjects := as_strings(x), ignore_case, fixed).search
    return [one is not None and bool(search(one)) for one in subjects]


@builtin("grepl")
def _grepl(
    c: Context, pattern: str, x: Vector, ignore_case: bool = False, perl: bool = False, fixed: bool = False
) -> Value:
    return logicals(_found(c, pattern, x, ignore_case, fixed))


@builtin("grep")
def _grep(
    c: Context,
    pattern: str,
    x: Vector,
    ignore_case: bool = False,
    perl: bool = False,
    value: bool = False,
    fixed: bool = False,
    invert: bool = False,
) -> Value:
    subjects, found = as_strings(x), _found(c, pattern, x, ignore_case, fixed)
    places = [i for i, one in enumerate(subjects) if one is not None and found[i] != invert]
    if value:
        return strings([subjects[i] for i in places], x.names and [x.names[i] for i in places])
    return doubles([i + 1.0 for i in places])


def replaced(
    c: Context,
    pattern: str,
    replacement: str,
    x: Vector,
    count: int,
    ignore_case: bool = False,
    fixed: bool = False,
    is_longest: bool = False,
) -> Vector:
    """A `count` of 0 is for every match. Of two branches that both match, R's own engine takes the longest."""
    regex = compiled(c, pattern, subjects := as_strings(x), ignore_case, fixed)
    if not fixed and re.search(r"\\[ULE]", replacement):
        raise NotFollowedError(_REFUSED)
    if is_longest and not fixed:
        _refuse_rivals(pattern)
    parts = [replacement] if fixed else re.split(r"\\(.)", replacement)

    def filled(match: re.Match[str]) -> str:
        if not match[0] and not count and pattern not in ("^", "$"):  # the engines step past these in different ways
            raise NotFollowedError(_REFUSED)
        return "".join(match[int(part)] or "" if i % 2 and part.isdigit() else part for i, part in enumerate(parts))

    c.reserve(sum(len(one or "") + 1 for one in subjects) * (1 + len(replacement)))
    return strings([None if one is None else regex.sub(filled, one, count) for one in subjects])


def _refuse_rivals(pattern: str) -> None:
    branches = [one for one in re.split(r"[|()]", pattern) if one] if "|" in pattern else []
    if any(later != one and later.startswith(one) for i, one in enumerate(branches) for later in branches[i:]):
        raise NotFollowedError(_REFUSED)


def _substitution(name: str, count: int) -> None:
    @builtin(name)
    def run(
        c: Context,
        pattern: str,
        replacement: str,
        x: Vector,
        ignore_case: bool = False,
        perl: bool = False,
        fixed: bool = False,
    ) -> Value:
        found = replaced(c, pattern, replacement, x, count, ignore_case, fixed, not perl)
        return found.with_attrs(x.attrs) if x.kind == "character" else found


_substitution("sub", 1)
_substitution("gsub", 0)


@builtin("strsplit")
def _strsplit(c: Context, x: Vector, split: str, fixed: bool = False, perl: bool = False) -> Value:
    regex = compiled(c, split, subjects := as_strings(x), fixed=fixed)
    if not fixed:
        _refuse_rivals(split)

    def pieces(text: str) -> list[str]:
        found = []
        while split and text and (match := regex.search(text)):
            c.reserve(len(text) + 25)
            found.append(text[: match.start() if match.end() else 1])
            text = text[match.end() or 1 :]
        return found + ([text] if split and text else list(text))

    return list_of([strings([None] if one is None else pieces(one)) for one in subjects], x.names)
