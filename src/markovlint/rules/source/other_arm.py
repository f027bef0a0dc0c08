from collections.abc import Iterator

from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import Severity
from markovlint.rules.registry import Stage, also_on, rule
from markovlint.sources.excel.facts import WorkbookFacts
from markovlint.sources.excel.slips.advice import as_fix, what_to_write
from markovlint.sources.excel.slips.facts import (
    OtherArm,
)
from markovlint.sources.r.slips.facts import BorrowedFromArm, ScriptFacts


@rule("other-arm", Stage.SOURCE, severity="warning", fix="the arm's own cells or variable; unsafe", facts=WorkbookFacts)
def other_arm(facts: WorkbookFacts) -> Iterator[Mistake]:
    """In a workbook or a script, a formula of one arm reads the people or the probabilities of another.

    ## Why it is wrong
    A second arm is mostly a copy of the first. A reference that was not changed gives it the first arm's people, costs
    or risks, and the difference between the arms is then wrong. Columns of increments get no finding. Nor does a
    shared input, unless the arm has its own in the like place, with other numbers, and nothing reads that.
    A trace is also reported if it takes part of its matrix from another arm, or works out one state from another arm's
    survival curve and a second state from its own.

    In a script, a total or a trace is reported if it counts another arm's people. So is a trace that moves by another
    arm's matrix while a matrix with other probabilities is left unused.

    ## Example
    | Cell | Holds |
    |---|---|
    | F8 | `=B8*c_well+C8*c_ill`, for the arm in B:D |
    | L8 | `=H8*c_well+C8*c_ill`, for the arm in H:J |

    ## The right form
    Read the arm's own column: `=H8*c_well+I8*c_ill`.

    ## Source
    The source's own formulas.
    """
    by_arms: dict[tuple[str, str], list[OtherArm]] = {}
    for slip in facts.of(OtherArm):
        by_arms.setdefault((slip.arm, slip.other_arm), []).append(slip)
    for slip, *others in by_arms.values():
        refills = [refill for one in (slip, *others) for refill in one.refills]
        message = (
            f"this formula of {slip.arm} reads {slip.read}, which belongs to {slip.other_arm}; its own is {slip.own}"
        )
        yield Mistake(
            facts.place(slip.at), message, what_to_write(refills), severity=Severity.WARNING, fix=as_fix(refills)
        )


@also_on("other-arm", ScriptFacts)
def in_a_script(facts: ScriptFacts) -> Iterator[Mistake]:
    for slip in facts.of(BorrowedFromArm):
        message = f"{slip.what} of {slip.arm} reads `{slip.read}`, which belongs to {slip.other_arm}"
        help = f"write `{slip.own}`" if slip.edit else f"use the arm's own{f', `{slip.own}`' if slip.own else ''}"
        yield Mistake(slip.place, message, help, severity=Severity.WARNING, fix=slip.fix)
