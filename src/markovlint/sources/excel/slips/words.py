"""What the workbook's labels say."""

import re
from functools import lru_cache

from markovlint.model.vocabulary import in_english

COST, EFFECT = "cost", "effect"
_KINDS = {
    COST: re.compile(r"\b(costs?|prices?|c dr)\b"),
    EFFECT: re.compile(r"\b(qal[ye]s?|dalys?|lys?|life years?|effects?|outcomes?|benefits?|utilit\w+|[oe] dr)\b"),
}
_BOTH = re.compile(r"\b(net|nmb|nhb|icer|monetary)\b")


@lru_cache(maxsize=5_000)
def words(text: str | None) -> str:
    """In lower case, with the words of a name such as `rngDiscountRate` or `c_drug` apart."""
    return " ".join(re.findall(r"[^\W_]+", in_english(text or "")))


@lru_cache(maxsize=5_000)
def kind_of(text: str | None) -> str | None:
    """Cost or effect, unless it speaks of both or of neither."""
    kinds = [kind for kind, said in _KINDS.items() if said.search(words(text))]
    return kinds[0] if len(kinds) == 1 and not _BOTH.search(words(text)) else None
