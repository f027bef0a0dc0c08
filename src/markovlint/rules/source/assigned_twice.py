from collections.abc import Iterator

from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import Severity
from markovlint.rules.registry import Stage, rule
from markovlint.sources.r.slips.facts import AssignedTwice, ScriptFacts


@rule("assigned-twice", Stage.SOURCE, severity="warning; a note if the value is the same", facts=ScriptFacts)
def assigned_twice(facts: ScriptFacts) -> Iterator[Mistake]:
    """In a script, one cell is assigned twice, and nothing reads it in between.

    ## Why it is wrong
    A line was mostly copied, and its subscript not changed. The first value is lost, and the cell that was meant keeps
    its 0. A cell gets no finding if the second assignment is under a condition, or is made in a copy of the matrix.

    ## Example
    ```r
    P["Well", "Ill"] <- p_ill
    P["Well", "Ill"] <- p_die
    ```

    ## The right form
    Name the cell that was meant, as in `P["Well", "Dead"] <- p_die`, or delete the first line.

    ## Source
    The script's own code.
    """
    for slip in facts.of(AssignedTwice):
        (first, second), line = slip.values, slip.first.label.line if slip.first.label else 1
        is_same = first == second
        message = f"`{slip.cell}` is assigned in line {line} already"
        message += ", with the same value" if is_same else f", and its {first:.4g} there is lost to this {second:.4g}"
        help = "name the cell that was meant, or delete one of the two lines"
        yield Mistake(slip.place, message, help, severity=Severity.NOTE if is_same else Severity.WARNING)
