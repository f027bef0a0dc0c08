"""Runs the rules over a model, stage by stage, and applies their fixes in memory as it goes."""

from collections.abc import Collection, Iterable
from dataclasses import field, replace
from functools import cached_property

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Fix, Mistake
from markovlint.analysis.records import without_records
from markovlint.analysis.solutions import solved_rows
from markovlint.classes import dataclass
from markovlint.lint.formula_stage import FormulaStage
from markovlint.lint.ledger import Ledger, Policy, SideEffects
from markovlint.lint.side_effects import side_effects
from markovlint.maths.graphs import leading_to
from markovlint.rules import Stage, checks, run_stage


@dataclass(frozen=True, eq=False)
class Correction:
    corrected: Analysis
    unsolved: Analysis
    """The model with its formulas corrected, before any row is given rates."""
    mistakes: list[Mistake] = field(default_factory=list)
    silenced: list[Mistake] = field(default_factory=list)
    fixes: list[Fix] = field(default_factory=list)
    """Those that were applied, in order."""

    @cached_property
    def applied(self) -> list[Mistake]:
        """The mistakes that the corrected model no longer has."""
        fixes = set(self.fixes)
        return [mistake for mistake in self.mistakes if mistake.fix in fixes]

    def with_more(self, mistakes: Iterable[Mistake], policy: Policy) -> "Correction":
        """Adds mistakes that have no fix."""
        heard, silenced = list(self.mistakes), list(self.silenced)
        for mistake in mistakes:
            (silenced if policy.is_silenced(mistake) else heard).append(mistake)
        return replace(self, mistakes=heard, silenced=silenced)


@np.errstate(all="ignore")  # a number that is not finite is a finding, and needs no warning beside it
def correct(built: Analysis, policy: Policy, review: bool = True) -> Correction:
    """With `review`, also runs the rules that look at the result.

    A fix can turn out to do harm only once the others are in. The pass is then made again without it.
    """
    known = SideEffects()
    while True:
        ledger = Ledger(policy, known, without_records(built))
        unsolved = _correct_once(ledger)
        if (seen := side_effects(ledger)) == known:
            break
        known = seen
    correction = Correction(ledger.analysis, unsolved, ledger.mistakes, ledger.silenced, ledger.fixes)
    return reviewed(correction, policy, known) if review else correction


@np.errstate(all="ignore")
def reviewed(correction: Correction, policy: Policy, known: SideEffects | None = None) -> Correction:
    """With what the rules that look at the result find."""
    mistakes, silenced, fixes = list(correction.mistakes), list(correction.silenced), list(correction.fixes)
    ledger = Ledger(policy, known or SideEffects(), correction.corrected, mistakes, silenced, fixes)
    _run(Stage.RESULT, ledger)
    return Correction(ledger.analysis, correction.unsolved, ledger.mistakes, ledger.silenced, ledger.fixes)


def _correct_once(ledger: Ledger) -> Analysis:
    """Gives the model as it was before its rows were solved."""
    _run(Stage.EVIDENCE, ledger)
    _run(Stage.SURVIVAL, ledger)
    formulas = FormulaStage(ledger)
    formulas.run()
    _run(Stage.CELLS, ledger)
    unsolved = ledger.analysis
    for mistake in _unsolved_rows(ledger, formulas):
        ledger.enter([mistake])
    _run(Stage.PAYOFFS, ledger)
    return unsolved


def _run(stage: Stage, ledger: Ledger) -> None:
    """Each rule sees the fixes of the one before it."""
    for name in checks(stage):
        if name in ledger.policy.rules:
            for mistake in run_stage(stage, ledger.analysis, [name]):
                ledger.enter([mistake])


def _unsolved_rows(ledger: Ledger, formulas: FormulaStage) -> list[Mistake]:
    if checks(Stage.SOLUTION).keys().isdisjoint(ledger.policy.rules):
        return []
    model = ledger.analysis.model
    left_out = leading_to(ledger.analysis.graph, ledger.analysis.unknown_rows).union(formulas.unfinished_rows)
    states = [state for state in model.rows if state not in left_out]
    silenced: Collection[str] = set()
    while True:
        to_correct = [state for state in states if state not in silenced]
        rows = solved_rows(ledger.analysis, states, formulas.kept_as_typed, to_correct)
        found = [mistake for row in rows for mistake in run_stage(Stage.SOLUTION, row)]
        more = {mistake.state for mistake in found if mistake.state and ledger.is_silenced(mistake)}
        if more.issubset(silenced):
            return _with_choices_kept(found)
        # A silenced row stays as it is, so the rows that lead into it are solved again.
        silenced = more.union(silenced)


def _with_choices_kept(rows: list[Mistake]) -> list[Mistake]:
    """A model whose arithmetic is all right is given another structure only on request."""
    if not all(mistake.is_choice for mistake in rows):
        return rows
    return [replace(mistake, fix=mistake.fix and replace(mistake.fix, safe=False)) for mistake in rows]
