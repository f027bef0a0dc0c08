"""Writes corrections into a source's text."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Mistake
from markovlint.analysis.records import with_records
from markovlint.analysis.wiring import left_over
from markovlint.diagnostics import Finding, Severity
from markovlint.engine.totals import missing_for_run, totals
from markovlint.engine.trace import trace
from markovlint.files.text import decode, replace_file
from markovlint.lint.correction import Correction
from markovlint.lint.fix_groups import with_companions
from markovlint.lint.opening import open_source
from markovlint.lint.review import PathName, Review, Settings, rule_names
from markovlint.maths.conversions import Array
from markovlint.model.recursion import deep_formulas
from markovlint.model.variations import expanded
from markovlint.sources.protocol import Edited, EditError, FileRead, Source

_MOST_ROUNDS = 10
_BY_HAND = "make the change by hand"


@dataclass(frozen=True)
class FixResult:
    """What a fix did, or would do."""

    text: str
    """The file's text after the fix."""
    fixed: list[Finding]
    remaining: list[Finding]
    original: str = field(default="", repr=False)
    """The file's text before it."""


@deep_formulas()
def fix(
    path: PathName,
    *,
    unsafe_fixes: bool = False,
    select: Iterable[str] = (),
    ignore: Iterable[str] = (),
    write: bool = True,
) -> FixResult:
    """Applies the fixes of a file's warnings and errors. With `write=False` the file stays as it is."""
    source = open_source(Path(path))
    done = fix_source(source, Settings(rule_names(select), rule_names(ignore), unsafe_fixes), write)
    if source.why_not_editable:
        return FixResult("", [], done.remaining)
    before, after = (decode(one.files[0].data).text for one in (source, done.source))
    return FixResult(after, done.fixed, done.remaining, before)


@dataclass(frozen=True)
class Fixed:
    source: Source
    """As the fixes leave it."""
    fixed: list[Finding]
    remaining: list[Finding]
    left_out: list[tuple[Finding, str]] = field(default_factory=list)
    """Fixes that could not be written, each with the reason."""


def fix_source(original: Source, settings: Settings, write: bool) -> Fixed:
    """Fixes until nothing is left to fix, since one fix can bring another mistake to light."""
    source, fixed, is_stuck, reasons = original, list[Finding](), False, list[str]()
    for _ in range(_MOST_ROUNDS):
        review = Review(source, settings)
        whole = review.correct(review=True)
        graded = review.graded(whole)
        serious = [mistake for mistake, finding in graded.items() if is_written(finding, settings)]
        if not serious:
            break
        if slips := [mistake for mistake in serious if mistake.edit and mistake in whole.applied]:
            edited = review.edited(slips)  # these come first, since they may be behind the other findings
            assert isinstance(edited, Review)
            source = edited.source
            fixed += [graded[mistake] for mistake in slips]
            continue
        # If they cannot all be written together, as many as can be are written one by one.
        attempts = [serious, *([mistake] for mistake in serious if len(serious) > 1)]
        done = _first_saved(review, (with_companions(whole, mistakes) for mistakes in attempts), reasons)
        if done is None:
            is_stuck = True
            break
        source, keys = done[0], {mistake.key for mistake in done[1].applied}
        fixed += [finding for mistake, finding in graded.items() if mistake.key in keys]

    def finish(_: Mistake, finding: Finding) -> Finding:
        if is_stuck and is_written(finding, settings):
            return replace(
                finding,
                fix=None,
                notes=(*finding.notes, f"not fixed: {reasons[-1] if reasons else source.why_unwritten}; {_BY_HAND}"),
            )
        return finding

    remaining = Review(source, settings).findings(finish)
    for before, after in changed_files(original, source) if write else ():
        replace_file(before.path, after.data, expected=before.data)
    return Fixed(source, fixed, remaining)


def changed_files(original: Source, fixed: Source) -> list[tuple[FileRead, FileRead]]:
    after = {file.path: file for file in fixed.files}
    return [(file, after[file.path]) for file in original.files if after.get(file.path, file).data != file.data]


def findings_with_edits(review: Review) -> list[Finding]:
    """Each finding with the edits of its own fix, for a report that offers them one by one."""
    whole = review.correct(review=True)

    def finish(mistake: Mistake, finding: Finding) -> Finding:
        if finding.fix == "safe":
            with suppress(EditError):
                saved = _saved(review.source, review.correct(_wanted(with_companions(whole, [mistake]))))
                return replace(finding, edits=tuple(saved.edits))
        return finding

    return review.findings(finish, whole)


def is_written(finding: Finding, settings: Settings) -> bool:
    """Whether `--fix` writes a finding's fix for its own sake."""
    is_allowed = finding.fix == "safe" or (finding.fix == "unsafe" and settings.unsafe_fixes)
    return is_allowed and finding.severity is not Severity.NOTE


def _wanted(mistakes: list[Mistake]) -> Callable[[Mistake], bool]:
    keys = {mistake.key for mistake in mistakes}
    return lambda mistake: mistake.key in keys


def _first_saved(
    review: Review, attempts: Iterable[list[Mistake]], reasons: list[str]
) -> tuple[Source, Correction] | None:
    """Adds to `reasons` what the source says of the edits that it cannot make."""
    for mistakes in attempts:
        correction = review.correct(_wanted(mistakes))
        try:
            saved = _saved(review.source, correction).source
        except EditError as error:
            reasons += filter(None, [str(error)])
            continue
        if changed_files(review.source, saved):
            return saved, correction
    return None


def _saved(source: Source, correction: Correction) -> Edited:
    """The source with a correction written in, once it is seen to read back as the corrected model."""
    meant = correction.corrected
    saved = source.edited(with_records(meant), left_over(source.model, meant.model))
    again = Analysis(expanded(saved.source.model), meant)
    for strategy in meant.strategies:
        ours, theirs = again.engine(strategy), meant.engine(strategy)
        for state in meant.model.states:
            for target in {*ours.row(state), *theirs.row(state)}:
                _require_same(ours.probability(state, target), theirs.probability(state, target))
        if not missing_for_run(meant.model):
            found, wanted = (totals(engine, engine.scope, trace(engine)) for engine in (ours, theirs))
            for outcome in found.keys() - {total for name, total in meant.model.withheld if name == strategy}:
                _require_same(found[outcome], wanted[outcome], tolerance=1e-7)
    return saved


def _require_same(found: Array, wanted: Array, tolerance: float = 1e-9) -> None:
    if not np.allclose(found, wanted, rtol=tolerance, atol=1e-10, equal_nan=True):
        raise EditError
