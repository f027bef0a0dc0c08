"""What a script calls an input, and says of it in comments."""

import re
from bisect import bisect_left

from markovlint.model.model import Words
from markovlint.sources.r.formulas.formulas import Input
from markovlint.sources.r.syntax.tree import Code, Expr

_FARTHEST = 12
"""How many lines above an input its heading may be."""


def words_of(known: Input) -> list[Words]:
    if known.holder is None and known.part.op != "table":
        return []
    words = [Words("name", known.spelled)]
    if site := known.part.written[0].expr if known.part.written else known.holder and known.holder.site:
        words += _comments(site)
    return words


def _comments(site: Expr) -> list[Words]:
    """Its line's own, and the nearest that stands alone above it in the same block of lines."""
    code = site.code
    start = code.line_start(site.start)
    own = _comment_on(code, start)
    # A comment on `p <- 0.1; hr <- 0.8` may be about either.
    is_alone = len(re.findall(r"<-|(?<![=<>!])=(?!=)", code.text[start : own[0] if own else start])) <= 1
    words = [Words("comment", own[1])] if own and own[1] and is_alone else []
    for _ in range(_FARTHEST):
        if start == 0:
            break
        start = (
            code.line_start(max(start - 2, 0)) if code.text[start - 2 : start] == "\r\n" else code.line_start(start - 1)
        )
        line, comment = code.text[start : code.line_end(start)], _comment_on(code, start)
        if not line.strip():
            break
        if comment and not code.text[start : comment[0]].strip() and re.search(r"\w", comment[1]):
            return words if re.search(r"<-|\w\(", comment[1]) else [*words, Words("heading", comment[1])]
    return words


def _comment_on(code: Code, line_start: int) -> tuple[int, str] | None:
    i = bisect_left(code.comments, (line_start, 0))
    if i == len(code.comments) or code.comments[i][0] >= code.line_end(line_start):
        return None
    start, end = code.comments[i]
    return start, re.sub(r"#+'?\s*markovlint\s*:.*", "", code.text[start:end]).strip("#'-=* \t")
