from collections.abc import Iterator, Sequence

from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import Severity, listing
from markovlint.rules.registry import Stage, also_on, rule
from markovlint.sources.excel.facts import WorkbookFacts
from markovlint.sources.excel.slips.advice import as_fix
from markovlint.sources.excel.totals.facts import SimpsonWeights
from markovlint.sources.r.slips.facts import ScriptFacts, WrongWeights


@rule("simpson-weights", Stage.SOURCE, severity="warning", fix="Simpson's weights; unsafe", facts=WorkbookFacts)
def simpson_weights(facts: WorkbookFacts) -> Iterator[Mistake]:
    """In a workbook or a script, the weights of Simpson's rule are out of order.

    ## Why it is wrong
    Simpson's rule weighs the rows of a trace by 1/3, 4/3, 2/3, 4/3 and so on, and ends with 4/3, 1/3. With 2/3 before
    4/3, the weights add up to less than the horizon, and the early cycles count too little. Every total is then
    too small.

    The rule needs an even number of cycles. With an odd number, the fix counts the last cycle as the mean of its two
    rows, as `counting: simpson` does.

    In a script, weights are also reported if they are named for the half-cycle correction, and are not 1/2, 1, 1 and
    so on. The last may be 1/2 or 1.

    ## Example
    | Cells | Hold |
    |---|---|
    | S4:S8 | 1/3, 2/3, 4/3, 2/3, 1/3, which add up to 3.33 for 4 cycles |

    ## The right form
    Write 1/3, 4/3, 2/3, 4/3, 1/3.

    ## Source
    Simpson's rule, which fits a parabola through each three rows.
    """
    for slip in facts.of(SimpsonWeights):
        saved, right, cycles = _thirds(slip.saved[:4]), _thirds(slip.right[:4]), len(slip.saved) - 1
        message = f"these weights start {saved}, where Simpson's rule has {right}"
        if slip.saved[:4] == slip.right[:4]:
            message = "these weights leave the order of Simpson's rule here"
        message += f"; they add up to {sum(slip.saved) / 3:.4g} for {cycles} cycles"
        areas = listing((str(refill.area) for refill in slip.refills), most=50)
        help = f"in {areas}, write {right} and so on by turns, and end with {_thirds(slip.right[-3:])}"
        yield Mistake(facts.place(slip.at), message, help, severity=Severity.WARNING, fix=as_fix(slip.refills))


@also_on("simpson-weights", ScriptFacts)
def in_a_script(facts: ScriptFacts) -> Iterator[Mistake]:
    for slip in facts.of(WrongWeights):
        found, right = (_thirds([3 * weight for weight in weights[:4]]) for weights in (slip.found, slip.right))
        message = f"these weights start {found}, where {slip.rule} has {right}"
        if found == right:
            ends = (_thirds([3 * weight for weight in weights[-3:]]) for weights in (slip.found, slip.right))
            message = "these weights end {}, where {rule} has {}".format(*ends, rule=slip.rule)
        message += f"; they add up to {sum(slip.found):.4g}, and should to {sum(slip.right):.4g}"
        help = f"add the line `{slip.right_form}`" if slip.right_form else f"write {right} and so on"
        yield Mistake(slip.place, message, help, severity=Severity.WARNING, fix=slip.fix)


def _thirds(weights: Sequence[float]) -> str:
    from fractions import Fraction

    return ", ".join(str(Fraction(weight / 3).limit_denominator(12)) for weight in weights)
