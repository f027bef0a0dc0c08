"""Finds the smallest rewrite that puts a wrong step of a formula right, and proves that it does.

The right value of a formula comes from its whole reading. Candidates are tried where the step is written, and then
further out. One is accepted if it removes a mistake, adds none, and leaves every formula's right value as it was.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.candidates import candidates, right_formula
from markovlint.analysis.flows import ITSELF, Domain, Flow, Site
from markovlint.analysis.identities import equal
from markovlint.analysis.intent import Intent
from markovlint.analysis.mistakes import Miss, Mistake
from markovlint.analysis.readings import Reading
from markovlint.analysis.remainders import follow_remainders
from markovlint.classes import dataclass
from markovlint.diagnostics import Address, CellAddress, InputAddress, ModelError
from markovlint.formula.nodes import Node, formula_error
from markovlint.maths.conversions import Array
from markovlint.model.graph import names_used
from markovlint.model.model import Input, Kind
from markovlint.model.rewrites import ReplaceNode, Rewrite

FormulaCheck = Callable[[Reading], Iterable[Mistake]]


class Use(NamedTuple):
    """A cell, or a declared input, in one strategy."""

    strategy: str
    address: Address


def use_of(mistake: Mistake) -> Use:
    assert mistake.step and mistake.strategy is not None
    return Use(mistake.strategy, mistake.step.formula)


def identity(mistake: Mistake) -> tuple[object, ...]:
    """The same for a wrong step in every version of the model."""
    return (*mistake.key, use_of(mistake))


@dataclass(eq=False)
class CheckedFormula:
    reading: Reading
    mistakes: list[Mistake]
    """Its wrong steps, from the innermost."""

    @cached_property
    def intent(self) -> Intent:
        wrong = (flow for mistake in self.mistakes if mistake.step for flow in mistake.step.flow.outwards())
        return self.reading.intent(frozenset(wrong))

    @cached_property
    def value(self) -> Array:
        return self._per_cycle(self.reading.site.node)

    @cached_property
    def right_value(self) -> Array:
        """With all of its mistakes mended."""
        reading = self.reading
        if reading.root is None:
            return self.value
        return self._per_cycle(right_formula(self.intent, reading.root, reading.form, reading.period))

    def _per_cycle(self, node: Node) -> Array:
        scope = self.reading.arm.scope
        if self.reading.domain is Domain.RATE:
            return scope.number(node) * (scope.cycle.years / self.reading.period)
        return scope.number(node)


@dataclass(frozen=True, eq=False)
class Repair:
    site: Site
    node: Node
    """What is to stand there."""
    rewrites: tuple[Rewrite, ...]
    mended: list[Mistake]
    misses: list[Miss]
    after: Analysis
    spoils: list[str]
    """Strategies without the mistake that it would change."""


@dataclass
class Repairer:
    checks: Mapping[str, FormulaCheck]
    _checked: dict[Reading, CheckedFormula] = field(default_factory=dict)

    def checked(self, analysis: Analysis, use: Use) -> CheckedFormula | None:
        """None for a formula that is not judged, such as a row's remainder."""
        reading = analysis.reading(*use)
        if reading is None:
            return None
        if reading not in self._checked:
            found = [
                replace(mistake, rule=rule, strategy=use.strategy)
                for rule, check in self.checks.items()
                for mistake in check(reading)
            ]
            if stray := next((mistake.rule for mistake in found if mistake.step is None), None):
                raise TypeError(f"{stray} runs at Stage.FORMULA, so it must make its mistakes with `reading.mistake`")
            depth = {flow: i for i, flow in enumerate(reading.flows(Flow))}
            found.sort(key=lambda mistake: depth[mistake.step.flow] if mistake.step else 0)
            self._checked[reading] = CheckedFormula(reading, found)
        return self._checked[reading]

    def mistakes(self, analysis: Analysis, address: Address) -> list[Mistake]:
        """The wrong steps of one formula, in every strategy."""
        formulas = (self.checked(analysis, Use(strategy, address)) for strategy in analysis.strategies)
        return [mistake for formula in formulas if formula for mistake in formula.mistakes]

    def repair(self, analysis: Analysis, mistake: Mistake) -> Repair | None:
        """The first rewrite that holds. Failing that, one that holds in the strategies with the mistake."""
        fallback = None
        for site, node in self._candidates(analysis, mistake):
            try:
                repair = self._try(analysis, site, node)
            except ModelError:  # its units do not fit there
                continue
            if repair and any(one.rule == mistake.rule and use_of(one) == use_of(mistake) for one in repair.mended):
                if not repair.spoils:
                    return repair
                fallback = fallback or repair
        return fallback

    def _candidates(self, analysis: Analysis, mistake: Mistake) -> Iterator[tuple[Site, Node]]:
        """Its own, and then those of the same mistake in other strategies, which may suit them all."""
        alike = [other for other in self.mistakes(analysis, use_of(mistake).address) if other.rule == mistake.rule]
        elsewhere = {other.strategy: other for other in reversed(alike) if other.strategy != mistake.strategy}
        for one in [mistake, *elsewhere.values()]:
            formula = self.checked(analysis, use_of(one))
            assert formula and one.step
            yield from candidates(formula.reading, formula.intent, one.step.flow)

    def _try(self, analysis: Analysis, site: Site, node: Node) -> Repair | None:
        rewrite = ReplaceNode(site.address, site.path, node)
        later = analysis.after([rewrite])
        mended: list[Mistake] = []
        misses: list[Miss] = []
        spoilt: list[str] = []
        for use in _uses(analysis, later, site.address):
            before, after = self.checked(analysis, use), self.checked(later, use)
            if before is None or after is None:
                continue
            if _is_spoilt(before, after) or (use.strategy in analysis.model.varied and _is_worse(before, after)):
                spoilt.append(use.strategy)
            elif len(after.mistakes) < len(before.mistakes):
                mended += _gone(before.mistakes, after.mistakes)
                misses += _misses(analysis, later, use, after)
        if not mended or any(mistake.strategy in spoilt for mistake in mended):
            return None
        rests = follow_remainders(analysis, later, {miss.state for miss in misses})
        return Repair(site, node, (rewrite, *rests), mended, misses, later.after(rests), list(dict.fromkeys(spoilt)))


def _is_spoilt(before: CheckedFormula, after: CheckedFormula) -> bool:
    if len(after.mistakes) > len(before.mistakes):
        return True
    if before.mistakes:
        return not equal(before.right_value, after.right_value)
    return not equal(before.value, after.value)


def _is_worse(before: CheckedFormula, after: CheckedFormula) -> bool:
    """A scenario that brings another kind of evidence has a mistake of its own, for which no shared fix may follow."""
    was, now = (np.abs(one.value - one.right_value).max() for one in (before, after))
    return len(after.mistakes) == len(before.mistakes) > 0 and bool(now > was + 1e-12)


def _gone(before: list[Mistake], after: list[Mistake]) -> Iterator[Mistake]:
    """A mistake that stays may have moved, so each rule's are counted, and those that kept their place go last."""
    fewer = Counter(mistake.rule for mistake in before) - Counter(mistake.rule for mistake in after)
    remaining = {identity(mistake) for mistake in after}
    for mistake in sorted(before, key=lambda mistake: identity(mistake) in remaining):
        if fewer[mistake.rule] > 0:
            fewer[mistake.rule] -= 1
            yield mistake


def _uses(analysis: Analysis, later: Analysis, rewritten: Address) -> Iterator[Use]:
    """The judged formulas that hold a rewritten one. Raises ModelError if any user of it no longer compiles."""
    for strategy in analysis.strategies:
        if isinstance(rewritten, CellAddress):
            _require_cell(later, strategy, rewritten)
            yield Use(strategy, rewritten)
        elif isinstance(rewritten, InputAddress):
            known = later.arm(strategy).inputs[rewritten.name]
            if known.address == rewritten:  # or else this strategy replaces it
                yield from _uses_of_input(analysis, later, strategy, known)


def _require_cell(analysis: Analysis, strategy: str, address: CellAddress) -> None:
    cell, scope = analysis.model.rows[address.state].cells[address.target], analysis.scope(strategy)
    assert cell.formula
    scope.as_number(cell.formula)
    if cell.rated and not cell.per and not cell.scope(scope).unit(cell.formula).period:
        raise formula_error(cell.formula, "this rate has no period")


def _uses_of_input(analysis: Analysis, later: Analysis, strategy: str, known: Input) -> Iterator[Use]:
    inputs, scope = later.arm(strategy).inputs, later.scope(strategy)
    for formula in later.model.formulas():
        if known.name in names_used([formula], inputs):
            scope.as_number(formula)
    # A declared input is judged by itself, and a derived one as a part of whatever uses it.
    if not _is_derived(known):
        yield Use(strategy, known.address)
        return
    for other in inputs.values():
        if known.name in names_used(other.formulas, inputs, _is_derived):
            scope.unit(other.formulas[0])
            if other.period:
                yield Use(strategy, other.address)
    for state, target in analysis.cells_using(strategy, known, _is_derived):
        yield Use(strategy, CellAddress(state, target))


def _is_derived(known: Input) -> bool:
    return known.kind is Kind.DERIVED


def _misses(analysis: Analysis, later: Analysis, use: Use, after: CheckedFormula) -> Iterator[Miss]:
    strategy, address = use
    if isinstance(address, InputAddress):
        for state, target in analysis.cells_using(strategy, analysis.model.input_at(address)):
            if state != target:
                yield analysis.miss(later, strategy, state, target)
        return
    assert isinstance(address, CellAddress)
    row = analysis.model.rows[address.state]
    if after.reading.form != ITSELF and row.rest and len(row.formulas) == 1:
        # The formula is that of staying, and the reader thinks of the move.
        yield analysis.miss(later, strategy, row.state, row.rest)
        return
    miss = analysis.miss(later, strategy, row.state, address.target)
    yield replace(miss, right=after.right_value) if after.mistakes and not row.rated else miss
