"""What was looked at and what was not, so that "no findings" is never mistaken for "right"."""

from collections.abc import Iterator

from markovlint.analysis.coverage import PLURAL_REWARDS, WHY_UNFACTORED, InputCoverage, coverage_of
from markovlint.commands.audit.content import Coverage, Silenced
from markovlint.commands.audit.valuing import values_judged
from markovlint.diagnostics import listing
from markovlint.lint.correction import Correction
from markovlint.lint.presenting import unknown_parts
from markovlint.lint.review import Review
from markovlint.model.graph import dead_states
from markovlint.model.model import Model

_NOT_CHECKED = [
    "whether the inputs match their sources, or suit the population",
    "whether the states and transitions suit the disease",
    "whether an extrapolation is plausible",
    "whether a cost or a utility that is possible is also right, and the period of a cost that declares none",
    "whether the discount rate, horizon and threshold are those that the guidelines ask for",
]
_ORIGINAL = "the original workbook or code, beyond what this file says of it"
_REST = {
    "script": "the rest of the script, such as its other models, its plots and its own sensitivity analyses",
    "workbook": "the rest of the workbook, such as its macros, its charts and its own sensitivity analyses",
}


def coverage(review: Review, correction: Correction) -> Coverage:
    built, grader = review.built, review.grader(correction)
    cells = coverage_of(built, review.judged)
    silenced = []
    for mistake in correction.silenced:
        silenced.append(Silenced(grader.finding(mistake), review.reason(mistake) or ""))
    return Coverage(
        read=list(cells.judged),
        plain=list(cells.plain),
        unreadable=[*cells.unreadable, *cells.unknown],
        silenced=silenced,
        defaults=list(_defaults(built.model)),
        not_checked=[
            *_of_kinds(review, cells.inputs),
            *(f"what rests on an unknown value: {part}" for part in unknown_parts(review.source)),
            *(f"the {PLURAL_REWARDS[reward]} of the states: {WHY_UNFACTORED}" for reward in cells.unfactored),
            *_NOT_CHECKED,
            _REST.get(review.source.noun, _ORIGINAL),
        ],
        noun=cells.noun,
        values=values_judged(built, review.judged),
    )


def _of_kinds(review: Review, inputs: InputCoverage) -> Iterator[str]:
    if inputs.likely:
        names = listing(map(review.source.show_name, inputs.likely), most=8)
        yield (
            f"whether the undeclared inputs are what their words or their use suggest: {names} "
            f"({len(inputs.declared)} declared, {len(inputs.likely)} likely and {len(inputs.unknown)} of unknown kind)"
        )


def _defaults(model: Model) -> Iterator[str]:
    states, outcomes = model.states.values(), model.outcomes
    is_partial = outcomes.unfactored or any(total in ("cost", "qalys") for _, total in model.withheld)
    if not model.single_move and not model.partition:
        yield "People can move more than once in a cycle."
    if not any(state.start for state in states) and not model.partition:
        yield f"Everyone starts in {next(iter(model.states))}."
    if not any(state.dead for state in states) and (dead := dead_states(model)):
        yield f"No state is marked as death, so those without exits are taken as dead: {listing(dead)}."
    if model.horizon is None:
        yield "There is no time horizon, so the checks cover the first cycle and whole tables."
    if outcomes.counting and not (outcomes.cost_discount or outcomes.effect_discount or is_partial):
        yield "Nothing is discounted."
    tables = [k.name for k in model.all_inputs() if k.basis == "net" and k.formula and k.formula.op == "table"]
    if tables:
        yield f"Tables by age are net of other exits: {listing(dict.fromkeys(tables))}."
    if model.lint.warn_above is None and model.lint.error_above is None:
        yield "A mistake is a warning from 1% of the probability, and an error from 5%."
