from collections.abc import Iterator

from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import Severity
from markovlint.rules.registry import Stage, rule
from markovlint.sources.r.slips.facts import ScriptFacts, UnusedParameter


@rule(
    "unused-parameter",
    Stage.SOURCE,
    severity="warning; a note if its value is used under a like name, or typed again",
    facts=ScriptFacts,
)
def unused_parameter(facts: ScriptFacts) -> Iterator[Mistake]:
    """In a script, a parameter is defined, and never reaches the results.

    ## Why it is wrong
    A reader of the inputs takes it as counted. Mostly another name was typed in its place, or a cost or a discount
    rate was forgotten. Only a typed number gets a finding, and only if its name says that it is a cost, a utility, a
    probability, a rate, a ratio or a discount rate. Bounds and standard errors get none. Nor does a number that any
    other code reads, even a later analysis, or one in a file that the script sources.

    ## Example
    ```r
    c_drug <- 1200
    c_monitoring <- 150
    costs <- c(Well = c_drug, Dead = 0)
    ```

    ## The right form
    Use it, as in `costs <- c(Well = c_drug + c_monitoring, Dead = 0)`, or delete it.

    ## Source
    The script's own code.
    """
    for slip in facts.of(UnusedParameter):
        message = f"the {slip.kind} `{slip.name}` is {slip.value:.6g}, and never reaches the results"
        notes = [f"it goes into `{slip.dead_end}`, which nothing uses either"] if slip.dead_end else []
        notes += [f"the script uses `{slip.twin}`, which has the same value"] if slip.twin else []
        severity = Severity.NOTE if slip.twin else Severity.WARNING
        yield Mistake(
            slip.place, message, "use it where it belongs, or delete it", severity=severity, notes=tuple(notes)
        )
