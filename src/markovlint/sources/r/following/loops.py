"""Counts the rounds of loops, and cuts short those that run the model again and again, as a PSA does."""

from collections.abc import Iterator
from dataclasses import field

from markovlint.classes import dataclass
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.limits import MAX_STEPS
from markovlint.sources.r.following.numbers import Num, Number, bare
from markovlint.sources.r.following.record import Loop
from markovlint.sources.r.following.values import NotFollowedError, Promise, Vector
from markovlint.sources.r.syntax.tree import Expr, For, Lambda, Name, Numeral

MOST_STRATEGIES = 12
"""A longer loop that comes after a model, and runs it again, is taken for a sensitivity analysis."""
FEW_DRAWS = 2.0
"""All draws are their mean, so any number of them gives the same results. With one, R would drop a dimension."""
_MANY_DRAWS = 30
_PROJECTED = (2, 10, 100, 1_000)
"""The rounds after which a loop's length is foreseen, so that one which is too long ends quickly."""


class FewerDrawsError(Exception):
    """Asks for the script to be followed again, with FEW_DRAWS in place of a number that it types."""

    def __init__(self, numeral: Numeral) -> None:
        self.numeral = numeral


@dataclass
class Loops:
    depth: int = 0
    runs_before: int = 0
    """Of the outermost loop."""
    may_restart: bool = True
    counts: list[Number] = field(default_factory=list)
    """How many draws each call asked for."""

    def note_draws(self, c: Context, count: Number) -> None:
        self.counts.append(count)
        if self.may_restart and not c.record.runs and float(count) >= _MANY_DRAWS:
            _ask_for_fewer(count)

    def rounds(self, c: Context, count: int, is_counted: bool = True) -> Iterator[int]:
        record, r = c.record, c.r
        if not self.depth:
            self.runs_before = record.runs
        bounds, self.depth = [len(record.kept)], self.depth + 1
        runs, loops, draws, spent = record.runs, len(record.loops), len(record.draws), r.spent
        first, steps = runs, len(record.steps)
        try:
            for i in range(count):
                r.spend(1, c.site)
                yield i
                bounds.append(len(record.kept))
                first = record.runs if i == 0 else first
                if is_counted and count > MOST_STRATEGIES and i == 1:
                    is_run = runs < first < record.runs
                    is_drawn = len(record.draws) > draws or any(float(n) == count for n in self.counts)
                    is_nested = len(record.loops) > loops + 1 and len(record.steps) == steps and count >= _MANY_DRAWS
                    if (is_run and self.runs_before) or (is_drawn and (is_run or is_nested)):
                        self._skip(c, count, is_drawn)
                if i == 0:
                    spent = r.spent  # the first round often sets things up
                elif (
                    is_counted
                    and i in _PROJECTED
                    and (r.spent - spent) / i * (count - i - 1) > 2 * (r.budget - r.spent)
                ):
                    record.too_long.append(c.site)
                    raise NotFollowedError(f"this loop would take more than {MAX_STEPS:,} steps, the limit")
        finally:
            self.depth -= 1
            if len(bounds) > 3:
                record.loops.append(Loop(c.site, bounds, r.top or c.site))

    def _skip(self, c: Context, count: int, is_drawn: bool) -> None:
        if self.may_restart and is_drawn and not self.runs_before:
            for number in (*_numbers_in_head(c), *self.counts):
                if float(number) == count:
                    _ask_for_fewer(number)
        c.record.skipped.append(c.r.top or c.site)
        raise NotFollowedError(f"this loop runs the model {count:,} times, and is not followed")


def _ask_for_fewer(count: Number) -> None:
    while isinstance(typed := bare(count), Num) and typed.op == "*":  # as in `n_inputs * n_draws`
        count = max(typed.args, key=float)
    if isinstance(typed, Num) and isinstance(typed.site, Numeral) and typed.value >= _MANY_DRAWS:
        raise FewerDrawsError(typed.site)


def _numbers_in_head(c: Context) -> Iterator[Number]:
    """Those that may say how long a loop is."""
    heads: list[Expr] = [c.site.over] if isinstance(c.site, For) else list(c.site.children())[1:2]
    for part in (part for head in heads if not isinstance(head, Lambda) for part in head.walk()):
        holder = c.env.holder(part.id) if isinstance(part, Name) else None
        value = holder.variables[part.id] if holder and isinstance(part, Name) else None
        value = c.evaluate(part, c.env) if isinstance(part, Numeral) else value
        value = value.value if isinstance(value, Promise) else value
        if isinstance(value, Vector) and value.kind == "double" and len(value) == 1:
            yield value.items[0]
