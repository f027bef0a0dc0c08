"""The mistakes that leave a model without meaningful results."""

from collections.abc import Iterator

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Mistake
from markovlint.rules import RULES, Stage, run_stage


def impossible(analysis: Analysis) -> Iterator[Mistake]:
    names = [name for name, rule in RULES.items() if rule.is_invalid_matrix]
    for stage in (Stage.RESULT, Stage.EVIDENCE, Stage.CELLS):
        yield from run_stage(stage, analysis, names)
