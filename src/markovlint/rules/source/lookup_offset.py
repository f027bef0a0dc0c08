from collections.abc import Iterator

from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import Severity
from markovlint.rules.registry import Stage, rule
from markovlint.sources.excel.facts import WorkbookFacts
from markovlint.sources.excel.slips.advice import as_fix, what_to_write
from markovlint.sources.excel.slips.facts import (
    UnalignedLookup,
    UnlikeLookup,
    WrongAge,
    WrongColumn,
)


@rule("lookup-offset", Stage.SOURCE, severity="warning", fix="the row or column meant; unsafe", facts=WorkbookFacts)
def lookup_offset(facts: WorkbookFacts) -> Iterator[Mistake]:
    """In a workbook, a look-up finds the wrong row or column of its table.

    ## Why it is wrong
    It gives a likely number, so nothing shows. Three slips are found. `INDEX` counts rows from 1, and so finds the age
    before in a table that starts at 0; the age at either end of the cycle is accepted. A column's number points at one
    sex, where the formula's header names the other or the rest of the trace reads a mix of both; or at another column
    than its header names, where the table's other look-ups follow their headers. Or the keys and the values of one
    table are given as ranges that start on different rows.

    The arms are also compared. They should find the same age in a life table and, unless the workbook speaks of men,
    women or subgroups outside that table, the same sex. If there are only two, nothing shows which is right, so there
    is no fix.

    ## Example
    | Cell | Holds |
    |---|---|
    | D8 | `=INDEX(Life!$A$2:$B$102,B7,2)`, where B7 is 65 and Life!A2 is 0 |

    ## The right form
    Write `=INDEX(Life!$A$2:$B$102,B7+1,2)`, or find the age with `MATCH` or `VLOOKUP`.

    ## Source
    The workbook's own formulas, labels and cached values.
    """
    for slip in (fact for fact in facts.seen if isinstance(fact, WrongAge | WrongColumn | UnalignedLookup)):
        message, help = _message(facts, slip), what_to_write(slip.refills)
        yield Mistake(facts.place(slip.at), message, help, severity=Severity.WARNING, fix=as_fix(slip.refills))
    for unlike in facts.of(UnlikeLookup):
        message = f"this looks up {unlike.read}, but another arm's formula in {unlike.like} looks up {unlike.theirs}"
        help = "the arms should be of the same people, so decide which of the two is meant, and use it in both"
        help = what_to_write(unlike.refills) if unlike.refills else help
        yield Mistake(facts.place(unlike.at), message, help, severity=Severity.WARNING, fix=as_fix(unlike.refills))


def _message(facts: WorkbookFacts, slip: WrongAge | WrongColumn | UnalignedLookup) -> str:
    if isinstance(slip, WrongAge):
        age, found = facts.book.value(slip.age.cell), facts.book.value(slip.found)
        return f"{slip.age} is {age:g}, but this INDEX finds the row for age {found:g}, at {slip.found}"
    if isinstance(slip, WrongColumn):
        why = f"{slip.like} reads {slip.meant}" if slip.like else f"its own header calls for {slip.meant}"
        return f"this looks up the column under {slip.read}, but {why}"
    return (
        f"this finds its key in {slip.keys} and its value in {slip.values}, which start on different rows, "
        "so the value is that of another key"
    )
