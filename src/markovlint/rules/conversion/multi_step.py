from collections.abc import Iterator

from markovlint.analysis.mistakes import Mistake
from markovlint.analysis.solutions import Match, SolvedRow
from markovlint.diagnostics import Severity, listing
from markovlint.formula.messages import Key, say
from markovlint.rules.registry import Stage, rule


@rule(
    "multi-step",
    Stage.SOLUTION,
    at_most=Severity.WARNING,
    fix="rates, solved by the matrix exponential",
    is_structural=True,
    may_be_meant=True,
)
def multi_step(row: SolvedRow) -> Iterator[Mistake]:
    """A row is right for one move in a cycle, but people can move again before it ends.

    ## Why it is wrong
    Someone who falls ill in January can be dead by December. A row that stops everyone after their first
    move leaves too many in the state in between, and too few in those beyond it. If one move in a cycle
    is what you mean, say so with `within_cycle: single`, or with `holds: true` on the state.
    `holds: survivors` stops a second move too, but still lets people die.

    A workbook cannot say what it means, so there this is a note, unless the file beside it has
    `within_cycle: multiple`.

    ## Example
    ```yaml
    cycle: 1 year
    states: [Healthy, Ill, Dead]
    inputs:
      r_ill: {rate: 0.2, per: year}
      r_die: {rate: 0.3, per: year}
    transitions:
      Healthy: {Ill: rate_to_prob(r_ill)}
      Ill: {Dead: rate_to_prob(r_die)}
    ```

    ## The right form
    With a rate, the row also reaches the states that it does not name.
    ```yaml
    transitions:
      Healthy: {Ill: {rate: r_ill}}
      Ill: {Dead: rate_to_prob(r_die)}
    ```

    ## Source
    Jones, Epstein and García-Mochón 2017, Medical Decision Making 37:779-789, model 1 and the discussion.
    """
    if row.match is Match.ONE_MOVE and row.onward:
        leavers = f"those who leave {row.state} for {listing(row.onward, 'or')}"
        if row.draft.is_choice:
            yield row.mistake(f"the arithmetic is right if {leavers} cannot move again or die in the same cycle")
            return
        yield row.mistake(
            f"{leavers} can move again in the same cycle",
            say("if you mean that nobody moves or dies after a move, say so with ", Key("`within_cycle: single`")),
        )
