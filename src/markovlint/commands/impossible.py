"""The mistakes that leave a model without meaningful results."""

from collections.abc import Iterator

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Mistake
from markovlint.model.model import Model
from markovlint.model.variations import cohorts
from markovlint.rules import RULES, Stage, run_stage


def impossible(analysis: Analysis) -> Iterator[Mistake]:
    names = [name for name, rule in RULES.items() if rule.is_invalid_matrix]
    for stage in (Stage.RESULT, Stage.EVIDENCE, Stage.CELLS):
        yield from run_stage(stage, analysis, names)


def faults(model: Model) -> set[object]:
    """The keys of those mistakes, in every subgroup."""
    return {mistake.key for _, cohort in cohorts(model) for mistake in impossible(Analysis(cohort))}
