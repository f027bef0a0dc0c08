"""The code of an R Markdown or Quarto document."""

import re
from collections.abc import Iterator

_FENCE = re.compile(r"(?:^|(?<=\r))[ \t>]*(`{3,})[ \t]*([^\r\n`]*)(?=[\r\n]|\Z)", re.MULTILINE)
_OF_R = re.compile(r"\{[ \t]*r\b(?![-.])(.*)\}", re.IGNORECASE)
_OFF_IN_HEADER = re.compile(r"\beval\s*=\s*F(ALSE)?\b")
_OFF_IN_BODY = re.compile(r"#\|\s*eval\s*[:=]\s*(false|F|no)\b", re.IGNORECASE)


def chunks(text: str) -> Iterator[tuple[int, int]]:
    """The stretches that knitting would run."""
    opening: re.Match[str] | None = None
    for fence in _FENCE.finditer(text):
        is_start = bool(_OF_R.match(fence[2]))
        if opening and (is_start or not fence[2].strip()):  # knitr also ends a chunk where the next one starts
            yield from _if_run(text, opening, fence.start())
            opening = None
        if is_start:
            opening = fence
    if opening:
        yield from _if_run(text, opening, len(text))


def _if_run(text: str, opening: re.Match[str], end: int) -> Iterator[tuple[int, int]]:
    if not _OFF_IN_HEADER.search(opening[2]) and not _OFF_IN_BODY.search(text, opening.end(), end):
        yield opening.end(), end
