"""Within-cycle weights that are not the rule that they are named for."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from markovlint.engine.totals import counting_weights
from markovlint.maths.conversions import Array
from markovlint.model.model import Counting
from markovlint.sources.measures import words_of
from markovlint.sources.r.cohort.trace import Series
from markovlint.sources.r.following.numbers import HANDED_ON, Num, bare
from markovlint.sources.r.following.record import Record
from markovlint.sources.r.slips.facts import CodeEdit, TextEdit, WrongWeights
from markovlint.sources.r.syntax.layout import after, neighbours
from markovlint.sources.r.syntax.tree import Assign, variable_of
from markovlint.sources.r.totals.valuation import Arm

SIMPSON, HALF_CYCLE = "Simpson's rule", "the half-cycle correction"
_OTHER_SIMPSONS = re.compile(r"3\s*/\s*8|3_8|38|alt", re.IGNORECASE)


def wrong_weights(arms: Sequence[Arm], record: Record) -> Iterator[WrongWeights]:
    seen = set[object]()
    for stream in (stream for arm in arms for stream in arm.streams.values()):
        term = max(stream.terms, key=lambda term: len(term.rows), default=None)
        for series in (one for atom in (*term.dropped, *term.rewards) for one in _vectors(atom.series)) if term else ():
            holder = series[len(series) // 2]
            if (key := (holder.info.name, holder.info.statement)) not in seen:
                seen.add(key)
                whole = _with_first(series, record)
                yield from filter(None, [_judged(whole, holder)] if whole else [])


def _with_first(series: list[Num], record: Record) -> list[Num] | None:
    """A total over moves has no use for the first weight."""
    tag = series[0].info
    if tag.position == 1:
        alike = (one for one in reversed(record.kept) if one.info.name == tag.name and one.env is series[0].env)
        first = next((one for one in alike if one.info.position == 0), None)
        return [first, *series] if first else None
    return series


def _vectors(series: Series, depth: int = 4) -> Iterator[list[Num]]:
    """The variables that hold one factor of a weight for each row."""
    numbers = [one for one in series if isinstance(one, Num)]
    if len(numbers) < max(len(series), 4):
        return
    found = [bare(one) for one in numbers]
    parts = [one for one in found if isinstance(one, Num) and one.op in ("*", "/")]
    is_held = all(one.op in HANDED_ON and one.info.name == numbers[0].info.name != "" for one in numbers)
    if is_held and len({one.info.position for one in numbers}) == len(numbers):
        yield numbers
    if depth and len(parts) == len(found) and len({one.site for one in parts}) == 1:
        for side in (0, 1):
            yield from _vectors(tuple(one.args[side] for one in parts), depth - 1)


def _rule(counting: Counting, cycles: int) -> Array:
    first, last, _ = counting_weights(counting, cycles)
    return np.asarray(np.append(first, 0) + np.append(0, last))


def _judged(series: list[Num], holder: Num) -> WrongWeights | None:
    name, statement = holder.info.name, holder.info.statement
    found, cycles = np.array([one.value for one in series]), len(series) - 1
    is_whole = all(one.info.position == k for k, one in enumerate(series))
    inner = found[1:-2]
    if not is_whole or not (found > 0).all() or not np.allclose(inner[2:], inner[:-2]) or (found == 1).all():
        return None
    words = f"{words_of(name)} {statement.text.lower()}"
    by_turns = len(inner) > 1 and np.allclose(sorted(inner[:2] / inner[:2].min()), [1, 2])
    if by_turns or ("simps" in words and not _OTHER_SIMPSONS.search(words) and "half" not in words):
        rule, right = SIMPSON, _rule("simpson", cycles)
        # It may be left to a later line to divide by 3, and an odd number of cycles has no one right ending.
        scale = found[1:3].sum() / 2 if by_turns else 1.0
        is_right = np.allclose((found / scale)[: -3 if cycles % 2 else None], right[: -3 if cycles % 2 else None])
        right = right * scale
    elif re.search(r"\bhcc\b|half ?cycle", words_of(name)) and found.max() <= 1:
        rule, right = HALF_CYCLE, _rule("half-cycle", cycles)
        is_right = np.allclose(found[:-1], right[:-1]) and found[-1] in (0.5, 1)
    else:
        return None
    if is_right:
        return None
    last = max((one.info.statement for one in series), key=lambda one: one.start)
    form = (
        _right_form(name, rule, cycles)
        if np.isclose(right.sum(), cycles) and isinstance(last, Assign) and variable_of(last.target) == name
        else None
    )
    edit = None
    if form and neighbours(last) and last.code.path:
        at, text = after(last, form)
        edit = CodeEdit((TextEdit(last.code.path, at, at, text),), [f"line {last.line}"])
    return WrongWeights(
        at=holder.site.spot,
        subject=(name,),
        rule=rule,
        found=found.tolist(),
        right=right.tolist(),
        right_form=form,
        edit=edit,
    )


def _right_form(name: str, rule: str, cycles: int) -> str:
    if rule == HALF_CYCLE:
        return f"{name}[] <- c(1/2, rep(1, length({name}) - 2), 1/2)"
    others, ending = (3, "5/6, 1/2") if cycles % 2 else (2, "1/3")
    return f"{name}[] <- c(1/3, rep_len(c(4/3, 2/3), length({name}) - {others}), {ending})"
