"""Sentences on how a script's model was found, and on why none was."""

from collections.abc import Iterator

from markovlint.diagnostics import ModelError, Spot, listing
from markovlint.sources.protocol import error_at
from markovlint.sources.r.building import ScriptModel
from markovlint.sources.r.declaring import Declarations
from markovlint.sources.r.finding import Found
from markovlint.sources.r.following.limits import MAX_STEPS
from markovlint.sources.r.following.values import Unknown
from markovlint.sources.r.proof import Proof
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.tree import Code, Expr
from markovlint.sources.r.totals.valuation import place_of

_RUN_ONE = "run one cohort, at the inputs' stated values, before any long simulation"
_LOOKED_FOR = (
    "markovlint looks for a row of people times a matrix in each cycle, equations for each state in a loop, "
    "heemod's `run_model()`, or two survival curves and their gap (docs/reference/r-scripts.md)"
)


def account(found: Found, merged: ScriptModel, cycle_shown: str | None, proof: Proof) -> Iterator[str]:
    cycles = f" over {merged.horizon:,} cycles" if merged.horizon else ""
    arms = listing(f"{place_of(arm.trace.site)} ({arm.name})" for arm in merged.arms)
    yield f"Found {len(merged.states)} states ({listing(merged.states)}){cycles}, at {arms}."
    yield from filter(None, [cycle_shown])
    yield from proof.lines


def departures(found: Found, merged: ScriptModel, declared: Declarations, proof: Proof) -> Iterator[str]:
    """What a reader of the results must know."""
    if not proof.is_faithful:
        yield "The model that was read does not give the script's own trace, so its totals are withheld."
    if any(known.distribution for inputs in merged.inputs.values() for known in inputs.values()) or _rests_on_draws(
        found, merged
    ):
        yield (
            "The script draws its inputs at random. These results are at the draws' means, and so differ from its own "
            "means over the draws."
        )
    if others := found.others:
        more = ", and perhaps later" if found.cut_short else ""
        places = listing(dict.fromkeys(map(place_of, others)), most=6)
        yield f"This is the script's first model. It runs others at {places}{more}, which are not checked."
    for site in list(dict.fromkeys(found.record.stops))[:1]:
        yield f"R would stop at {place_of(site)}, with the script's own error. The rest was read all the same."
    if taken := found.record.unsourced:
        files, verb = listing(dict.fromkeys(taken.values()), most=4), "was" if len(taken) == 1 else "were"
        yield f"{listing(taken, most=6)} {verb} taken from {files}, which the script does not source."
    yield from found.record.remarks
    for comment in declared.unused:
        yield f"The comment at {comment.spot.name} has no effect, since no input of this model is on its line."


def _rests_on_draws(found: Found, merged: ScriptModel) -> bool:
    drawn = set(found.record.draws)
    return any(
        number in drawn
        for inputs in merged.inputs.values()
        for known in inputs.values()
        for number in known.part.series[:1]
    )


def why_no_model(found: Found, code: Code) -> ModelError:
    if limit := found.cut_short:
        return error_at(limit.site.spot, f"no model was found before this point, and {limit}", _RUN_ONE)
    for loop in found.record.too_long[:1]:
        message = f"no model was found, and this loop would take more than {MAX_STEPS:,} steps, the limit"
        return error_at(loop.spot, message, _RUN_ONE)
    for _, unknown, statement in found.record.lost:
        if _runs_a_model(statement):
            cause = _first_cause(unknown)
            message = f"the trace at {place_of(statement)} could not be followed, since {cause.reason}"
            return error_at(cause.site.spot, message, "type its result in the script, or read it from a CSV file")
    first = next(
        (unknown for name, unknown, _ in found.record.lost if name and "passed over" not in unknown.reason), None
    )
    lost = f". The first thing that it could not follow is at {place_of(first.site)}: {first.reason}" if first else ""
    return error_at(Spot(code.name), "no cohort model was found in this script", _LOOKED_FOR + lost)


def _runs_a_model(statement: Expr) -> bool:
    return any(
        (isinstance(part, tree.Binary) and part.op == "%*%") or tree.called(part) == "run_model"
        for part in statement.walk()
    )


def _first_cause(unknown: Unknown) -> Unknown:
    """An unknown function of an unknown value is not the place to start."""
    for _ in range(50):
        earlier = next((part for part in unknown.parts if isinstance(part, Unknown)), None)
        if earlier is None:
            break
        unknown = earlier
    return unknown
