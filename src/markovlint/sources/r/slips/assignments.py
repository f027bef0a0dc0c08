"""Cells that are assigned twice, and vectors that are recycled where they do not fit."""

from collections.abc import Iterator

from markovlint.diagnostics import Spot
from markovlint.sources.r.following.numbers import Num, Number
from markovlint.sources.r.following.record import Record
from markovlint.sources.r.slips.facts import AssignedTwice, Recycled
from markovlint.sources.r.syntax.layout import neighbours, on_one_line
from markovlint.sources.r.syntax.tree import Assign, Expr


def assigned_twice(record: Record, reached: set[Num]) -> Iterator[AssignedTwice]:
    """A default that is then replaced is written in other words, or under a condition."""
    seen = set[tuple[Expr, Expr]]()
    for old, new in record.overwritten:
        if old.op != "at" or new.op != "at" or new not in reached:
            continue
        first, second = pair = old.info.statement, new.info.statement
        if pair in seen or first is second or not isinstance(first, Assign) or not isinstance(second, Assign):
            continue
        seen.add(pair)
        if first.target.shape() == second.target.shape() and first in neighbours(second) and first.start < second.start:
            cell = on_one_line(second.target)
            yield AssignedTwice(
                at=second.target.spot,
                subject=(cell,),
                cell=cell,
                first=first.target.spot,
                values=(old.value, new.value),
            )


def recycled(record: Record, reached: set[Num]) -> Iterator[Recycled]:
    seen = set[Expr]()
    for site, short, long, results, rows in record.recyclings:
        is_used = any(number in reached for number in results if isinstance(number, Num))
        if site not in seen and is_used:
            seen.add(site)
            vector = _variable(results[0], short)
            yield Recycled(at=site.spot, subject=(on_one_line(site),), short=short, long=long, rows=rows, vector=vector)


def _variable(result: Number, length: int) -> tuple[str, Spot] | None:
    for arg in result.args if isinstance(result, Num) else ():
        if isinstance(arg, Num) and arg.op == "name" and arg.info.name and arg.info.length == length:
            return arg.info.name, arg.site.spot
    return None
