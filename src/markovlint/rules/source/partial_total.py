from collections.abc import Iterator

from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import Severity
from markovlint.rules.registry import Stage, rule
from markovlint.sources.excel.addresses import Area
from markovlint.sources.excel.facts import WorkbookFacts
from markovlint.sources.excel.slips.advice import as_fix, what_to_write
from markovlint.sources.excel.totals.facts import ShortSum


@rule(
    "partial-total",
    Stage.SOURCE,
    severity="warning; a note if every total is as short",
    fix="the whole column; unsafe",
    facts=WorkbookFacts,
)
def partial_total(facts: WorkbookFacts) -> Iterator[Mistake]:
    """In a workbook, a sum on the way to the results leaves out some cycles of its column.

    ## Why it is wrong
    The range was not widened when the trace was, or starts too low. The total then covers another period than the
    totals that it is set against. Leaving out the first row or the last is a way of counting, and is reported only
    if the strategies differ in it. A range that `OFFSET` or `INDEX` sizes is taken as meant. Life years that feed no
    ICER are reported only if one strategy's sum is shorter than the others'.

    ## Example
    | Cell | Holds |
    |---|---|
    | G8:G47 | the cost of each cycle |
    | G49 | `=SUM(G8:G37)`, while the QALYs are `=SUM(H8:H47)` |

    ## The right form
    Write `=SUM(G8:G47)`.

    ## Source
    The workbook's own formulas and cached values.
    """
    found = facts.of(ShortSum)
    for is_usual in (False, True):
        if not (sums := [one for one in found if one.is_like_the_others == is_usual]):
            continue
        first, refills = sums[0], [refill for one in sums for refill in one.refills]
        message = f"this adds up {_local(first.summed)}, but the column is {_local(first.column)}: "
        message += (
            f"the rows left out hold {_amount(first.left_out)}, beside the {_amount(first.saved)} that is counted"
        )
        help = "widen " + "; ".join(f"{one.summed} to {_local(one.column)} in {one.at}" for one in sums)
        is_written = all(one.refills for one in sums)
        help = what_to_write(refills) if is_written else help
        if is_usual:
            message += "; the other totals are as short, so it may be meant"
        yield Mistake(
            facts.place(first.at),
            message,
            f"if all the cycles are to count, {help}" if is_usual else help,
            severity=Severity.NOTE if is_usual else Severity.WARNING,
            fix=as_fix(refills) if is_written and not is_usual else None,
        )


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _local(area: Area) -> str:
    return f"{area.first.local}:{area.last.local}"
