"""The transition matrix of a model file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from markovlint.diagnostics import Finding, ModelError, Severity, UsageError, did_you_mean, listing
from markovlint.engine.matrices import Engine
from markovlint.lint.correction import Correction
from markovlint.lint.opening import open_source, refuse
from markovlint.lint.review import PathName, Review, Settings
from markovlint.model.clock import covered_cycles, scope_for
from markovlint.model.limits import MAX_CYCLES
from markovlint.model.model import EVERYONE, Choice, Model
from markovlint.model.recursion import deep_formulas
from markovlint.model.variations import chosen
from markovlint.model.workload import require_computable
from markovlint.sources.protocol import Source


@dataclass(frozen=True)
class Matrix:
    """Per-cycle probabilities: `matrix[i, j]` is from `states[i]` to `states[j]`."""

    states: tuple[str, ...]
    matrix: NDArray[np.float64]
    strategy: str
    cycle: int
    corrected: bool


@deep_formulas()
def matrix(
    path: PathName,
    *,
    corrected: bool = False,
    unsafe_fixes: bool = False,
    strategy: str | None = None,
    cycle: int = 1,
) -> Matrix:
    """The matrix as built, or with every safe fix applied. Cycles count from 1, and a tunnel shows its first."""
    return matrix_of(open_source(Path(path)), corrected, unsafe_fixes, strategy, cycle)


def matrix_of(
    source: Source, corrected: bool, unsafe_fixes: bool, strategy: str | None, cycle: int, choice: Choice = EVERYONE
) -> Matrix:
    require_matrix(source)
    model = version(source, corrected, unsafe_fixes, choice)
    strategy = chosen_strategy(model, strategy)
    last = model.horizon or MAX_CYCLES
    if not 1 <= cycle <= last:
        raise UsageError(f"there is no cycle {cycle}: the model's cycles are 1 to {last:,}")
    if cycle > covered_cycles(model):
        try:
            require_computable(chosen(source.model, choice), cycle)
        except ModelError as error:
            refuse(source, error.all)
    engine = Engine(model, strategy, scope_for(model, strategy, max(covered_cycles(model), cycle)))
    return Matrix(tuple(model.states), engine.matrix(cycle), strategy, cycle, corrected)


def require_matrix(source: Source) -> None:
    if source.model.partition:
        raise UsageError(
            f"{source.name} is a partitioned survival model, which has no transition matrix; "
            "`markovlint run --trace trace.csv` saves the share in each state"
        )


def version(source: Source, corrected: bool, unsafe_fixes: bool, choice: Choice = EVERYONE) -> Model:
    """The model as built, or corrected. It is corrected as a whole, as `--fix` would, before the choice is made."""
    if unsafe_fixes and not corrected:
        raise UsageError("unsafe fixes apply to the corrected model: add --corrected")
    model = Review(source, Settings(unsafe_fixes=unsafe_fixes)).final().model if corrected else source.model
    return chosen(model, choice)


def findings_of_version(
    source: Source, corrected: bool, unsafe_fixes: bool, choice: Choice = EVERYONE
) -> tuple[list[Finding], list[Finding]]:
    """The findings that `version` corrects, and the warnings and errors that it still has."""
    review = Review(source, Settings(unsafe_fixes=unsafe_fixes))
    return fixed_and_left(review, review.correct(review=True), corrected, choice)


def fixed_and_left(
    review: Review, correction: Correction, corrected: bool, choice: Choice
) -> tuple[list[Finding], list[Finding]]:
    source, graded, applied = review.source, review.graded(correction), set(correction.applied if corrected else ())
    fixed = [finding for mistake, finding in graded.items() if mistake in applied]
    left = [one for mistake, one in graded.items() if mistake not in applied]
    if source.model.subgroups or source.model.scenarios:  # those of the cohorts that are shown, and of no others
        shown = chosen(correction.corrected.model if applied else source.model, choice)
        left = Review(source.with_model(shown), review.settings).findings()
    return fixed, [one for one in left if one.severity is not Severity.NOTE]


def chosen_strategy(model: Model, strategy: str | None) -> str:
    if strategy is None:
        return next(iter(model.strategies))
    if strategy not in model.strategies:
        hint = did_you_mean(strategy, model.strategies) or f"; the strategies are {listing(model.strategies)}"
        raise UsageError(f"there is no strategy `{strategy}`{hint}")
    return strategy
