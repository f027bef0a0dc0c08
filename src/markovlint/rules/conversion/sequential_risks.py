from collections.abc import Iterator

from markovlint.analysis.identities import equal
from markovlint.analysis.mistakes import Mistake
from markovlint.analysis.solutions import Match, SolvedRow
from markovlint.diagnostics import Severity, listing
from markovlint.formula.messages import Key, say
from markovlint.rules.registry import Stage, rule


@rule(
    "sequential-risks",
    Stage.SOLUTION,
    at_most=Severity.WARNING,
    fix="rates, solved by the matrix exponential",
    may_be_meant=True,
)
def sequential_risks(row: SolvedRow) -> Iterator[Mistake]:
    """Competing exits are chained, as if one always came before the other.

    ## Why it is wrong
    `(1 - p_die) * p_ill` lets everyone face a whole cycle's risk of death first, at the healthy rate, and
    only the survivors fall ill. The right number leave, but they are shared out wrongly: in fact both risks
    act at once, and those who fall ill then die at the rate of the ill. Where the chain happens to be exact,
    there is no finding.

    Death first, and the other exits shared among the survivors by their rates, is exact if a move changes nobody's
    risk until the next cycle. A workbook cannot say that it means this, so there such a row gets a note, unless the
    file beside it has `within_cycle: multiple`. Any other chain is graded by its size.

    ## Example
    ```yaml
    cycle: 1 year
    states: [Healthy, Ill, Dead]
    inputs:
      r_ill: {rate: 0.3, per: year}
      r_die: {rate: 0.1, per: year}
    transitions:
      Healthy:
        Ill: (1 - rate_to_prob(r_die)) * rate_to_prob(r_ill)
        Dead: rate_to_prob(r_die)
      Ill:
        Dead: 0.45
    ```

    ## The right form
    ```yaml
    transitions:
      Healthy:
        Ill: {rate: r_ill}
        Dead: {rate: r_die}
      Ill:
        Dead: 0.45
    ```

    ## Source
    Jones, Epstein and García-Mochón 2017, Medical Decision Making 37:779-789, the discussion.
    """
    if row.match is Match.LEAVERS and row.draft.is_choice:
        yield row.mistake(
            f"only those who survive the cycle can leave {row.state} for {listing(row.onward, 'or')}, which is right "
            "if a move changes nobody's risks until the next cycle"
        )
    elif row.match is Match.LEAVERS:
        one_move = row.draft.solution.after_one_move if row.draft.solution else []
        notes = []
        if one_move and all(equal(miss.before, miss.after) for miss in one_move):
            meant = f"if you mean that they can only die after a move, give {listing(row.onward)} "
            notes.append(say(meant, Key("`holds: survivors`")))
        yield row.mistake(f"the exits of {row.state} are chained, as if one always came before the other", *notes)
