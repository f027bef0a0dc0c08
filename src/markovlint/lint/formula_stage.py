"""Corrects the wrong steps of each formula, one at a time and from the inside out."""

from collections.abc import Sequence
from dataclasses import field, replace

import numpy as np

from markovlint.analysis.identities import equal
from markovlint.analysis.mistakes import Fix, Grade, Miss, Mistake
from markovlint.analysis.repair import Repair, Repairer, identity, use_of
from markovlint.classes import dataclass
from markovlint.diagnostics import Address, CellAddress, listing
from markovlint.engine.matrices import TOLERANCE
from markovlint.formula.messages import say, to_copy
from markovlint.lint.ledger import TOUCHES_SILENCED, Ledger
from markovlint.rules import Stage, checks

_NO_FORMULA = "no formula was found that mends this and moves nothing else"
_CERTAIN = "the fix makes this move certain in some cycles: see whether the evidence means that"


@dataclass
class FormulaStage:
    ledger: Ledger
    kept_as_typed: set[CellAddress] = field(default_factory=set)
    """Cells whose mistakes were silenced."""
    unfinished_rows: set[str] = field(default_factory=set)
    """Those with a mistake that is still to be fixed, which cannot be solved yet."""
    _repairer: Repairer = field(default_factory=lambda: Repairer(checks(Stage.FORMULA)))
    _handled: set[object] = field(default_factory=set)
    _not_fixed: dict[object, Mistake] = field(default_factory=dict)

    def run(self) -> None:
        for address in list(self.ledger.analysis.judged_formulas()):
            while step := self._next_step(address):
                self._handled.add(identity(step))
                if repair := self._repairer.repair(self.ledger.analysis, step):
                    self._enter_repair(step, repair)
                else:
                    self._enter_without_repair(step)

    def _next_step(self, address: Address) -> Mistake | None:
        steps = self._repairer.mistakes(self.ledger.analysis, address)
        return next((step for step in steps if identity(step) not in self._handled), None)

    def _enter_repair(self, step: Mistake, repair: Repair) -> None:
        new = [one for one in repair.mended if identity(one) == identity(step) or identity(one) not in self._handled]
        self._handled.update(map(identity, new))
        misses = [miss for miss in repair.misses if self._matters(miss)]
        if not misses or not new:
            return
        mistakes = self._mistakes(repair, new, misses)
        if self.ledger.enter(mistakes, repair.after) in self.ledger.fixes:
            # Another mistake of the same rule may now stand at the same place.
            self._handled -= {identity(one) for one in (step, *repair.mended)}
            return
        self._not_fixed |= {identity(one): m for one in new for m in mistakes if m.rule == one.rule}
        if all(map(self.ledger.is_silenced, mistakes)):
            self.kept_as_typed.update(mistakes[0].cells)
        else:
            self.unfinished_rows.update(cell.state for cell in mistakes[0].cells)

    def _mistakes(self, repair: Repair, steps: Sequence[Mistake], misses: list[Miss]) -> list[Mistake]:
        """One for each rule, whatever the number of strategies and cells in which its step is wrong."""
        # The 1 in a life table's last band is no risk over its period, and the mistake may be what hides that.
        is_certain = any(((miss.after > 1 - TOLERANCE) & (miss.before < 0.99)).any() for miss in misses)
        fix, states = self._fix(repair, is_safe=not is_certain), {miss.state for miss in misses}
        by_rule: dict[str, list[Mistake]] = {}
        for step in steps:
            by_rule.setdefault(step.rule, []).append(step)
        return [
            Mistake(
                repair.site.place,
                alike[0].message + self.ledger.analysis.only_in(use_of(step).strategy for step in alike),
                say("write ", to_copy(repair.node), *((" in place of ", repair.site.node) if repair.site.path else ())),
                next(iter(states)) if len(states) == 1 else None,
                rule=rule,
                notes=(*alike[0].notes, _CERTAIN) if is_certain else alike[0].notes,
                fix=fix,
                misses=misses,
                grade=_sternest(alike),
                evidence=tuple(known for one in alike for known in one.evidence),
            )
            for rule, alike in by_rule.items()
        ]

    def _fix(self, repair: Repair, is_safe: bool) -> Fix:
        # A rewrite further out also mends the steps inside it, whose own fixes may have been turned down.
        inside = [self._not_fixed[key] for key in map(identity, repair.mended) if key in self._not_fixed]
        withheld = None
        if any(map(self.ledger.is_silenced, inside)):
            withheld = TOUCHES_SILENCED
        elif repair.spoils:
            withheld = f"it would change {listing(repair.spoils)}, which has no such mistake"
        is_safe = is_safe and all(one.fix is None or one.fix.safe for one in (*repair.mended, *inside))
        return Fix(repair.rewrites, is_safe, withheld)

    def _enter_without_repair(self, step: Mistake) -> None:
        """A mistake for which no formula could be found still has its right number."""
        analysis, (strategy, cell) = self.ledger.analysis, use_of(step)
        formula = self._repairer.checked(analysis, use_of(step))
        if formula is None or not isinstance(cell, CellAddress) or analysis.model.rows[cell.state].rated:
            return
        miss = Miss(strategy, cell.state, cell.target, formula.value, formula.right_value)
        if self._matters(miss) and all(other.key != step.key for other in self.ledger.mistakes):
            fix = replace(step.fix or Fix(), withheld=_NO_FORMULA)
            self.ledger.enter([replace(step, misses=[miss], fix=fix, step=None)])
            self.unfinished_rows.add(cell.state)

    def _matters(self, miss: Miss) -> bool:
        """A rule reports only if there is a right number, and the number as built differs from it."""
        built = self.ledger.analysis.built.engine(miss.strategy).probability(miss.state, miss.target or miss.state)
        if miss.right is not None and equal(built, miss.right):
            return False
        known = np.isfinite(miss.after) & np.isfinite(miss.before)
        return not equal(np.where(known, miss.before, 0), np.where(known, miss.after, 0))


def _sternest(steps: list[Mistake]) -> Grade | None:
    grades = [step.grade for step in steps if step.grade]
    if not grades:
        return None
    return lambda size: max((grade(size) for grade in grades), key=lambda severity: severity.rank)
