"""Makes a corrected copy of a source that is never written to."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import Finding
from markovlint.engine.results import cohort_trace
from markovlint.engine.totals import missing_for_run, totals
from markovlint.engine.trace import trace
from markovlint.lint.correction import Correction
from markovlint.lint.fix_groups import with_companions
from markovlint.lint.fixing import Fixed
from markovlint.lint.review import Review, Settings, reason_for
from markovlint.maths.conversions import Array
from markovlint.model.variations import expanded
from markovlint.sources.protocol import EditError, Source

_DIFFERS = "the copy would not give the corrected model's {}"
_AWAITS = "it may only follow from a slip in the trace, which must be corrected first"


def corrected_copy(original: Source, settings: Settings) -> Fixed:
    """It has every fix that `--corrected` applies, however small, so that the two give the same results."""
    first = Review(original, settings)
    whole = first.correct(review=True)
    graded = first.graded(whole)
    edits = [mistake for mistake in graded if mistake.edit and settings.unsafe_fixes]
    for mistake in (one for one in edits if one not in whole.applied):
        if parted := first.parted([mistake]):  # it is another model now, with findings of its own
            done = corrected_copy(parted.source, settings)
            return replace(done, fixed=[graded[mistake], *done.fixed])
    fixed = [graded[mistake] for mistake in edits if mistake in whole.applied]
    left_out = [(graded[mistake], first.why_not_edited(mistake)) for mistake in edits if mistake not in whole.applied]
    review = first.after_edits(whole)
    if review is not first:
        whole = review.correct()
        graded = review.graded(whole)
    source, written, reasons = _as_many_as_can_be(review, whole, graded)
    if not written and review.source.changes:
        source = review.source.corrected(review.source.model, [])
    fixed += [finding for mistake, finding in graded.items() if mistake in written]
    left_out += [(graded[mistake], why) for mistake, why in reasons.items() if mistake not in written]
    waiting = (mistake for mistake in graded if review.awaits_edit(mistake) and mistake.fix and mistake.fix.is_offered)
    left_out += [(graded[one], _AWAITS) for one in waiting if settings.unsafe_fixes]
    return Fixed(source, fixed, Review(source, settings).findings(), left_out)


def _as_many_as_can_be(
    review: Review, whole: Correction, graded: dict[Mistake, Finding]
) -> tuple[Source, list[Mistake], dict[Mistake, str]]:
    """If the fixes cannot all be written together, they are added one by one."""
    wanted = [mistake for mistake in whole.applied if mistake.rewrites]
    source, written, reasons = review.source, list[Mistake](), dict[Mistake, str]()
    failures: dict[frozenset[Mistake], str] = {}

    def attempts() -> Iterator[tuple[Mistake, list[Mistake]]]:
        yield from [(wanted[0], wanted)] if wanted else []
        yield from ((one, with_companions(whole, [*written, one])) for one in wanted if one not in written)

    for mistake, group in attempts():
        if (key := frozenset(group)) not in failures:
            try:
                source, written = _written(review, [(one, graded[one]) for one in group]), group
                continue
            except EditError as error:
                failures[key] = str(error) or "this kind of source cannot be corrected"
        reasons[mistake] = failures[key]
    return source, written, reasons


def _written(review: Review, group: Sequence[tuple[Mistake, Finding]]) -> Source:
    keys = {mistake.key for mistake, _ in group}
    meant = review.correct(lambda mistake: mistake.key in keys).corrected
    reasons = [(mistake.rewrites, reason_for(finding)) for mistake, finding in group]
    copy = review.source.corrected(meant.model, reasons)
    _require_same_results(Analysis(expanded(copy.model)), meant)
    return copy


def _require_same_results(found: Analysis, meant: Analysis) -> None:
    if (list(found.model.states), found.strategies) != (list(meant.model.states), meant.strategies):
        raise EditError(_DIFFERS.format("states and strategies"))
    for strategy in meant.strategies:
        ours, theirs = found.engine(strategy), meant.engine(strategy)
        if not meant.model.horizon:
            _require_close(ours.matrix(), theirs.matrix(), "matrix")
            continue
        traces = trace(ours), trace(theirs)
        _require_close(cohort_trace(ours), cohort_trace(theirs), "trace")
        if not missing_for_run(meant.model):
            got = {} if missing_for_run(found.model) else totals(ours, ours.scope, traces[0])
            for outcome, wanted in totals(theirs, theirs.scope, traces[1]).items():
                if np.isfinite(wanted).all():
                    _require_close(got.get(outcome, np.array(np.nan)), wanted, "totals")


def _require_close(found: Array, wanted: Array, what: str) -> None:
    if np.size(found) != np.size(wanted) or not np.allclose(found, wanted, rtol=1e-8, atol=1e-10, equal_nan=True):
        raise EditError(_DIFFERS.format(what))
