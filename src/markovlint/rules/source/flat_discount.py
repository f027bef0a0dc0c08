from collections.abc import Iterator

from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import Severity, listing
from markovlint.rules.registry import Stage, rule
from markovlint.sources.excel.facts import WorkbookFacts
from markovlint.sources.excel.totals.facts import FlatDiscount


@rule("flat-discount", Stage.SOURCE, severity="warning", facts=WorkbookFacts)
def flat_discount(facts: WorkbookFacts) -> Iterator[Mistake]:
    """In a workbook, a filled column has the same discount factor for every cycle.

    ## Why it is wrong
    A later cost or QALY counts for less than an earlier one. With a fixed exponent, the last cycle counts as much as
    the first, so the totals are hardly discounted. The factor may have a column of its own, or be part of a cost's or
    an effect's formula.

    ## Example
    | Cells | Hold |
    |---|---|
    | L3:L12 | `=1/(1+disc)^1` |

    ## The right form
    Write `=1/(1+disc)^A3`, where column A holds the time in years, and fill it down.

    ## Source
    The workbook's own formulas and cached values.
    """
    for slip in facts.of(FlatDiscount):
        message = f"this discount factor is {slip.factor:.4g} in every cycle, since its exponent does not grow"
        help = f"make the exponent the time in years, in {listing(map(str, slip.columns), most=50)}"
        yield Mistake(facts.place(slip.at), message, help, severity=Severity.WARNING)
