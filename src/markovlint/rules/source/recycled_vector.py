from collections.abc import Iterator

from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import Severity
from markovlint.rules.registry import Stage, rule
from markovlint.sources.r.slips.facts import Recycled, ScriptFacts


@rule("recycled-vector", Stage.SOURCE, severity="warning", facts=ScriptFacts)
def recycled_vector(facts: ScriptFacts) -> Iterator[Mistake]:
    """In a script, a vector is repeated to a length that it does not fit, and the results rest on that.

    ## Why it is wrong
    R repeats the shorter of two vectors, with at most a warning. With 20 discount factors for 21 rows, the last row
    gets the first factor again. And R fills a matrix column by column, so a trace times a vector with one cost for
    each state pays those costs by turns down each column, with no warning at all.

    ## Example
    ```r
    discount <- 1 / 1.035^(1:n_cycles)
    total <- sum((trace %*% costs) * discount)  # the trace has n_cycles + 1 rows
    ```

    ## The right form
    Give both the same length, as in `1 / 1.035^(0:n_cycles)`. For one value for each state, write `trace %*% costs`.

    ## Source
    R's manual, "An Introduction to R", on the recycling rule.
    """
    for slip in facts.of(Recycled):
        if slip.rows:
            message = (
                f"the {slip.short} values of a vector run down a matrix's {slip.rows} rows, not across its columns"
            )
            help = 'for a sum over the columns write `%*%`, and otherwise `sweep(matrix, 2, vector, "*")`'
        else:
            message = f"{slip.short} values are repeated to fill {slip.long} places, which they do not divide"
            help = "give both the same length"
        yield Mistake(slip.place, message, help, severity=Severity.WARNING, notes=tuple(_where_set(slip)))


def _where_set(slip: Recycled) -> Iterator[str]:
    if slip.vector and (label := (spot := slip.vector[1]).label):
        file = "" if spot.file == slip.at.file else f" of {spot.file}"
        yield f"`{slip.vector[0]}` gets its {slip.short} values in line {label.line}{file}"
