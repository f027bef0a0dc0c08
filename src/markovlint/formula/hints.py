"""Suggestions among a model's own names, of which there may be thousands."""

from collections.abc import Iterable
from heapq import nlargest
from itertools import pairwise

from markovlint.diagnostics import did_you_mean as _suggested

_COMPARED = 20


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A full comparison is slow, so it is kept for the names that share most pairs of letters with the word."""
    pairs = set(pairwise(f" {word[:80].lower()} "))
    likely = nlargest(_COMPARED, choices, key=lambda name: -len(pairs ^ set(pairwise(f" {name[:80].lower()} "))))
    return _suggested(word, likely)
