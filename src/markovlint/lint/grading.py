"""Gives each mistake its severity and its numbers, and makes a finding of it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property
from math import isfinite

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Certainty, Fix, Miss, Mistake
from markovlint.analysis.size import Measured, measure
from markovlint.classes import dataclass
from markovlint.diagnostics import Address, CellAddress, Finding, Place, RowAddress, Severity, Spot, figure, listing
from markovlint.diagnostics.wording import amount
from markovlint.formula.messages import Message, say, to_copy
from markovlint.lint.correction import Correction
from markovlint.lint.fix_groups import is_solved, with_companions
from markovlint.lint.pointers import cells_behind, steps_to_cells
from markovlint.lint.presenting import located, with_lines_of, worded
from markovlint.maths.conversions import Array
from markovlint.model.rewrites import ReplaceNode, formula_at
from markovlint.rules import RULES
from markovlint.sources.protocol import ManualFix, Source

_MOST_LABELS = 8


@dataclass(frozen=True)
class Grader:
    correction: Correction
    source: Source
    warn_above: float = 0.01
    error_above: float = 0.05
    severities: Mapping[str, Severity] = field(default_factory=dict)
    """Rules whose severity is set, whatever the size."""
    _sizes: dict[tuple[bool, tuple[Miss, ...]], list[Measured]] = field(default_factory=dict, init=False)

    def finding(self, mistake: Mistake) -> Finding:
        spot, fix = self._locate(mistake, mistake.place), mistake.fix
        notes = [
            *mistake.notes,
            *(_notes_on(fix, self.source.deletes_inputs) if fix and self.source.why_not_editable is None else ()),
        ]
        finding = Finding(
            rule=mistake.rule,
            severity=self._grade(mistake),
            message=worded(mistake.message, self.source, spot),
            file=spot.file,
            is_in_other_file=spot.file != self.source.name,
            line=1,
            column=1,
            subject=str(mistake.subject),
            former_subject=self.source.former_subject(mistake.subject),
            size=_finite(mistake.size),
            is_likely=mistake.is_likely,
            state=mistake.state,
            strategy=mistake.strategy,
            cycle=mistake.cycle,
            actual=_finite(mistake.actual),
            expected=_finite(mistake.expected),
            help=None if (help := self._help(mistake)) is None else worded(help, self._mended, spot),
            notes=tuple(worded(note, self.source, spot) for note in notes),
        )
        spots = [(spot, "")]
        if mistake.misses:
            finding, spots = self._with_numbers(finding, mistake)
        elif RULES[mistake.rule].is_of_payoffs and finding.actual is not None and finding.expected is not None:
            finding = replace(finding, is_tentative=not (fix and fix.safe))
            spots = [(spot, numbers_of(finding))]
        if fix and fix.is_offered:
            finding = self._with_fix(finding, mistake, fix)
        elif mistake.edit and self.source.why_not_editable is None:
            finding = replace(finding, fix="unsafe")
        elif mistake.edit and (copy := self.source.how_to_fix(ManualFix((), (), False, False))):
            finding = replace(finding, help=f"{finding.help}; {copy}" if finding.help else copy)
        if (
            mistake.misses
            and spot.cell
            and (finding.help or "").startswith("write `")
            and not self._is_own_cell(mistake)
        ):
            finding = replace(finding, help=f"for that probability, which is only a part of its cell, {finding.help}")
        own = [mistake.place.address, *(mistake.cells if mistake.is_of_row else ())]
        steps = steps_to_cells(mistake, self.correction.corrected.built, finding.strategy)
        inputs = self.source.where_set(own, finding.strategy, steps) if finding.actual is not None else []
        cells = cells_behind(mistake, self.correction.corrected.built, self.source, [at for at, _ in spots])
        finding = replace(finding, notes=(*cells, *finding.notes))
        return with_lines_of(inputs, located(finding, spots))

    def _is_own_cell(self, mistake: Mistake) -> bool:
        """False if the wrong formula is written into a trace, which the right one alone would overwrite."""
        miss = mistake.misses[0]
        cell, value = CellAddress(miss.state, miss.target or miss.state), float(miss.before.flat[0])
        found = self.source.locate_share(cell, miss.strategy, 1, value)
        return not (found and found[1] and found[0].cell == self._locate(mistake, mistake.place).cell)

    @cached_property
    def _mended(self) -> Source:
        """Advice builds on the fixes of the formulas before it, which may change what an input stands for."""
        is_editable = self.source.why_not_editable is None
        return self.source.with_model(self.correction.unsolved.model) if is_editable else self.source

    def _with_fix(self, finding: Finding, mistake: Mistake, fix: Fix) -> Finding:
        if self.source.why_not_editable is None:
            if why := self.source.why_not_written(fix.rewrites):
                return replace(finding, notes=(*finding.notes, f"make this change by hand, since {why}"))
            if form := self._mended.right_form(fix.rewrites, finding.strategy):
                finding = replace(finding, notes=(*finding.notes, form))
            return replace(finding, fix="safe") if fix.safe else replace(finding, fix="unsafe", is_tentative=True)
        if mistake.is_choice:
            copy = self.source.how_to_fix(ManualFix((), (), True, fix.safe))
            return replace(finding, help=f"{finding.help}; if not, {copy}" if copy else finding.help)
        return replace(finding, help=self.source.how_to_fix(self.manual_fix(mistake, fix)) or finding.help)

    def manual_fix(self, mistake: Mistake, fix: Fix) -> ManualFix:
        # It goes with the safe fixes of formulas. Rows share the formulas of a trace, so they all go together.
        applied = self.correction.applied
        rows = [one for one in self.correction.mistakes if one.is_of_row and one.fix and one.fix.is_offered]
        others = [one for one in applied if not one.is_of_row] + (rows if mistake.is_of_row else [])
        fixes = dict.fromkeys([*(one.fix for one in others), fix])
        together = [rewrite for one in fixes if one for rewrite in one.rewrites]
        return ManualFix(fix.rewrites, together, RULES[mistake.rule].is_structural, fix.safe)

    def _locate(self, mistake: Mistake, place: Place) -> Spot:
        return self.source.locate(place, mistake.misses[0].strategy if mistake.misses else mistake.strategy)

    def _measured(self, mistake: Mistake, misses: Sequence[Miss]) -> list[Measured]:
        corrected = self.correction.corrected
        is_solved = mistake.is_of_row and mistake in self.correction.applied and misses is mistake.misses
        if (key := (is_solved, tuple(misses))) not in self._sizes:
            if is_solved:
                misses = [replace(miss, after=_cell(corrected, miss)) if miss.target else miss for miss in misses]
            self._sizes[key] = [measure(miss, corrected) for miss in misses]
        return self._sizes[key]

    def _size(self, mistake: Mistake) -> float:
        """That of its worst cell, under the mildest reading."""
        groups = (self._measured(mistake, misses) for misses in mistake.readings.values() or [mistake.misses])
        return min(max(one.size for one in group) for group in groups)

    def _grade(self, mistake: Mistake) -> Severity:
        grade = self._own_grade(mistake)
        if not mistake.is_likely:
            return grade
        return min(grade, mistake.severity or grade, Severity.WARNING, key=lambda severity: severity.rank)

    def _own_grade(self, mistake: Mistake) -> Severity:
        if stated := self.severities.get(mistake.rule) or mistake.severity:
            return stated
        return self._severity(mistake, self._size(mistake)) if mistake.misses else Severity.NOTE

    @cached_property
    def _solved_by_fix(self) -> dict[str | None, Mistake]:
        """The rows that `--fix` gives rates."""
        applied = self.correction.applied
        if not any(mistake.solution for mistake in applied):
            return {}
        written = with_companions(self.correction, (m for m in applied if self._grade(m) is not Severity.NOTE))
        return {mistake.state: mistake for mistake in written if mistake.solution}

    def _after_fix(self, mistake: Mistake, miss: Miss) -> Array:
        """The cell as `--fix` leaves it."""
        is_final = mistake.is_of_row or is_solved(self.correction, mistake, miss.state)
        is_final = is_final or miss.state in self._solved_by_fix
        return _cell(self.correction.corrected if is_final else self.correction.unsolved, miss)

    def _right(self, mistake: Mistake, miss: Miss) -> Array:
        """The cell without this mistake, and without the others that `--fix` removes or that share its formula."""
        if mistake in self.correction.applied and not self._leaves_another(mistake, miss):
            return self._after_fix(mistake, miss)
        return miss.after if miss.right is None else miss.right

    def _leaves_another(self, mistake: Mistake, miss: Miss) -> bool:
        return miss.right is not None and any(
            other.rewrites and not other.solution and other not in self.correction.applied
            for other in self._in_same_cell(mistake, miss)
        )

    def _is_tentative(self, mistake: Mistake, miss: Miss) -> bool:
        is_unsafe = mistake.fix is not None and not mistake.fix.safe
        return mistake.certainty is Certainty.TENTATIVE or is_unsafe or self._leaves_another(mistake, miss)

    def _in_same_cell(self, mistake: Mistake, miss: Miss) -> list[Mistake]:
        cell = CellAddress(miss.state, miss.target or "")
        return [other for other in self.correction.mistakes if other is not mistake and cell in other.cells]

    def _with_numbers(self, finding: Finding, mistake: Mistake) -> tuple[Finding, list[tuple[Spot, str]]]:
        measured = self._measured(mistake, mistake.misses)
        cells: dict[tuple[str, str | None], Measured] = {}
        for one in (one for one in measured if one.miss.target is not None):
            key = one.miss.state, one.miss.target
            cells[key] = one if key not in cells or one.size > cells[key].size * (1 + 1e-9) else cells[key]
        worst = max(cells.values(), key=lambda one: one.size)
        actual, expected = self._pair(mistake, worst)
        analysis = self.correction.corrected
        notes = [f"read as {name}: {self._row(misses, worst)}" for name, misses in mistake.readings.items()]
        stopped = mistake.solution.after_one_move if mistake.solution else []
        one_move = _beside(stopped, worst) if mistake.certainty is not Certainty.UNKNOWN else {}
        if not any(abs(number - self._same_cell(mistake, target, worst)) > 1e-9 for target, number in one_move.items()):
            one_move = {}
        if one_move and not mistake.is_choice:
            row = self._row(stopped, worst)
            notes.append(f"these numbers let people move twice in a cycle; if they can only die after a move: {row}")
        is_timed = worst.varies and not mistake.is_choice
        finding = replace(
            finding,
            message=finding.message + (f"; the error is largest {analysis.when(*worst.at)}" if is_timed else ""),
            state=finding.state or worst.miss.state,
            target=worst.miss.target,
            strategy=worst.miss.strategy if len(analysis.strategies) > 1 else None,
            cycle=worst.at[0] + 1 if worst.varies else None,
            actual=_finite(actual),
            expected=_finite(expected) if mistake.certainty is not Certainty.UNKNOWN else None,
            expected_one_move=_finite(one_move.get(worst.miss.target)),
            is_tentative=self._is_tentative(mistake, worst.miss),
            size=_finite(self._size(mistake)),
            notes=(*notes, *finding.notes, *self._other_mistakes(mistake, worst)),
        )
        labels = self._in_own_cells(mistake, worst, measured) or self._labels(mistake, list(cells.values()), measured)
        return finding, labels

    def _in_own_cells(self, mistake: Mistake, worst: Measured, every: list[Measured]) -> list[tuple[Spot, str]]:
        """For a source with a place for each strategy and cycle: the numbers of the worst, each where it stands."""
        others = (one for one in every if one.miss.target and one.miss.strategy == worst.miss.strategy)
        labels = []
        for one in sorted(others, key=lambda one: (one is not worst, -one.size))[:_MOST_LABELS]:
            one, miss = replace(one, at=worst.at, varies=one.varies and worst.varies), one.miss
            cell, actual = CellAddress(miss.state, miss.target or ""), self._pair(mistake, one)[0]
            if (found := self.source.locate_share(cell, miss.strategy, worst.at[0] + 1, actual)) is None:
                return []
            labels.append((found[0], found[1] + self._numbers(mistake, one, every)))
        # A formula further back is what must change, though it may hold none of these numbers.
        own = self.source.locate(mistake.place, worst.miss.strategy)
        is_further_back = not isinstance(mistake.place.address, CellAddress | RowAddress)
        if is_further_back and own.cell != labels[0][0].cell:
            labels.insert(0, (own, ""))
        return labels

    def _same_cell(self, mistake: Mistake, target: str | None, worst: Measured) -> float:
        miss = next(m for m in mistake.misses if (m.strategy, m.target) == (worst.miss.strategy, target))
        return worst.pick(self._right(mistake, miss))

    def _other_mistakes(self, mistake: Mistake, worst: Measured) -> Iterator[str]:
        """Says how the numbers and the fix depend on other mistakes in the same cell."""
        miss, applied = worst.miss, self.correction.applied
        others = [other for other in self._in_same_cell(mistake, miss) if other.rewrites]
        if mistake.solution or not others:
            return
        if mistake not in applied:
            yield from ["the right number has this formula's other fixes too"] if miss.right is not None else []
            return
        fixed = [o for o in others if o in applied and (not o.solution or o.state in self._solved_by_fix)]
        left = [other for other in others if other not in applied]
        if fixed:
            yield f"the right number has the fix of {listing(dict.fromkeys(other.rule for other in fixed))} too"
        if self.source.why_not_editable:
            return
        if left:
            rules = listing(dict.fromkeys(other.rule for other in left))
            yield f"--fix leaves {figure(worst.pick(self._after_fix(mistake, miss)))} here, and the {rules} finding"

    def _help(self, mistake: Mistake) -> Message | None:
        """Fixes of one formula build on each other, so each gives the formula that they leave together."""
        applied, slots = self.correction.applied, _formulas_rewritten(mistake)
        shared = {slot for other in applied if other.fix is not mistake.fix for slot in _formulas_rewritten(other)}
        if mistake not in applied or len(slots) != 1 or slots[0] not in shared:
            return mistake.help
        whole = to_copy(formula_at(self.correction.unsolved.model, slots[0]))
        return say("write ", whole, " for the whole formula, which mends all of its mistakes")

    def _severity(self, mistake: Mistake, size: float) -> Severity:
        if mistake.fix and mistake.fix.ends_impossible:
            return Severity.ERROR
        if mistake.grade:
            return mistake.grade(size)
        graded = Severity.NOTE
        if size >= self.error_above:
            graded = Severity.ERROR
        elif size >= self.warn_above:
            graded = Severity.WARNING
        return min(graded, RULES[mistake.rule].at_most, key=lambda severity: severity.rank)

    def _pair(self, mistake: Mistake, one: Measured) -> tuple[float, float]:
        return one.pick(_cell(self.correction.corrected.built, one.miss)), one.pick(self._right(mistake, one.miss))

    def _row(self, misses: Sequence[Miss], worst: Measured) -> str:
        """A row's numbers, all in the strategy and the cycle of the largest error."""
        analysis, numbers = self.correction.corrected, _beside(misses, worst)
        where = analysis.among([worst.miss.strategy]) + (f" {analysis.when(*worst.at)}" if worst.varies else "")
        return listing(f"{target} {figure(number)}" for target, number in numbers.items()) + where

    def _labels(self, mistake: Mistake, cells: list[Measured], every: list[Measured]) -> list[tuple[Spot, str]]:
        texts: dict[Place, str] = {mistake.place: ""}
        for one in sorted(cells, key=lambda one: -one.size)[:_MOST_LABELS]:
            row, target = self.correction.corrected.built.model.rows[one.miss.state], one.miss.target or ""
            text = self._numbers(mistake, one, every)
            if target not in row.cells:
                texts[Place(row.address, key=True)] = f"to {target}: {text}"
            elif mistake.place.address == row.cell(target):
                texts[mistake.place] = text
            else:
                texts[Place(row.cell(target))] = text
        return [(self._locate(mistake, place), text) for place, text in texts.items()]

    def _numbers(self, mistake: Mistake, one: Measured, every: list[Measured]) -> str:
        analysis, (actual, expected) = self.correction.corrected, self._pair(mistake, one)
        is_tentative = self._is_tentative(mistake, one.miss)
        text = compared(actual, expected if mistake.certainty is not Certainty.UNKNOWN else None, is_tentative)
        same_cell = [
            other for other in every if other.miss.target == one.miss.target and other.miss.state == one.miss.state
        ]
        agree = (
            len(same_cell) == len(analysis.strategies)
            and len({compared(*self._pair(mistake, o)) for o in same_cell}) == 1
        )
        return (
            text + ("" if agree else f" in {one.miss.strategy}") + (f" {analysis.when(*one.at)}" if one.varies else "")
        )


def _notes_on(fix: Fix, deletes: bool) -> Iterator[str]:
    if fix.deletes and fix.is_offered and deletes:
        yield f"the fix deletes {listing(f'`{name}`' for name in fix.deletes)}, which nothing would use any more"
    if fix.withheld:
        yield f"not fixed: {fix.withheld}"


def _formulas_rewritten(mistake: Mistake) -> list[Address]:
    return list(dict.fromkeys(rewrite.address for rewrite in mistake.rewrites if isinstance(rewrite, ReplaceNode)))


def _cell(analysis: Analysis, miss: Miss) -> Array:
    return analysis.engine(miss.strategy).probability(miss.state, miss.target or "")


def _beside(misses: Sequence[Miss], worst: Measured) -> dict[str | None, float]:
    alike = (miss for miss in misses if miss.target and miss.strategy == worst.miss.strategy)
    return {miss.target: worst.pick(miss.after) for miss in alike}


def numbers_of(finding: Finding) -> str:
    """The number as built and the right one, for a finding that has the first."""
    actual, expected = finding.actual, finding.expected
    assert actual is not None
    if not RULES[finding.rule].is_of_payoffs:
        return compared(actual, expected, finding.is_tentative)
    right = "" if expected is None else f", {'may' if finding.is_tentative else 'should'} be {amount(expected)}"
    return f"{amount(actual)} as built{right}"


def compared(actual: float, expected: float | None, tentative: bool = False) -> str:
    """Both numbers, to as many digits as tell them apart."""
    if expected is None or not isfinite(expected):
        return f"{figure(actual)} as built"
    if abs(actual - expected) <= 1e-9 * abs(expected):
        return f"{figure(actual)} as built, which is right"
    digits = next((d for d in range(4, 10) if figure(actual, d) != figure(expected, d)), 4)
    change = actual / expected - 1 if expected else 0.0
    percent = f" ({change:+.1%})" if abs(change) >= 0.0005 else ""
    return (
        f"{figure(actual, digits)} as built, {'may' if tentative else 'should'} be {figure(expected, digits)}{percent}"
    )


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and isfinite(value) else None
