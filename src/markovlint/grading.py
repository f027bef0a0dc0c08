"""Gives each mistake its severity and its numbers, and makes a finding of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import isfinite
from typing import Literal

from markovlint.analysis.mistakes import Miss, Mistake
from markovlint.analysis.size import Measured, measure
from markovlint.correction import Correction
from markovlint.diagnostics import Finding, Label, Place, Severity, figure, listing
from markovlint.files.model_file import ModelFile
from markovlint.model.model import Model
from markovlint.model.rewrites import rewritten
from markovlint.rules import RULES

_MOST_LABELS = 8


@dataclass(frozen=True)
class Grader:
    correction: Correction
    file: ModelFile
    warn_above: float = 0.01
    error_above: float = 0.05
    severities: Mapping[str, Severity] = field(default_factory=dict)
    """Rules whose severity is set, whatever the size."""

    def finding(self, mistake: Mistake) -> Finding:
        finding, fixed = self._finding(mistake), None
        if finding.fix and not self.file.is_editable:
            fixed = self._with_fix(mistake)
        return self.file.present(finding, mistake.rewrites, fixed)

    def _with_fix(self, mistake: Mistake) -> Model:
        """The model with this fix and those of formulas, before any other row is given rates."""
        fixes = [one for one in self.correction.applied if not one.is_solved] + [mistake]
        rewrites = (
            rewrite for group in {id(one.rewrites): one.rewrites for one in fixes}.values() for rewrite in group
        )
        return rewritten(self.correction.corrected.built.model, rewrites)

    def _locate(self, mistake: Mistake, place: Place) -> Label:
        return self.file.locate(place, mistake.misses[0].strategy if mistake.misses else mistake.strategy)

    def _finding(self, mistake: Mistake) -> Finding:
        mistake_severity = self.severities.get(mistake.rule, mistake.severity)
        where = self._locate(mistake, mistake.place)
        fix: Literal["safe", "unsafe"] | None = (
            None if not mistake.rewrites or mistake.withheld else "safe" if mistake.safe else "unsafe"
        )
        finding = Finding(
            rule=mistake.rule,
            severity=mistake_severity or Severity.NOTE,
            message=mistake.message,
            file=self.file.name,
            line=where.line,
            column=where.column,
            subject=" > ".join(map(str, mistake.subject)),
            size=_finite(mistake.size),
            state=mistake.state,
            strategy=mistake.strategy,
            cycle=mistake.cycle,
            actual=_finite(mistake.actual),
            expected=_finite(mistake.expected),
            help=mistake.help,
            fix=fix,
            notes=mistake.notes + ((f"not fixed: {mistake.withheld}",) if mistake.withheld else ()),
            labels=(where,),
        )
        return self._with_numbers(finding, mistake) if mistake.misses else finding

    def _measured(self, mistake: Mistake, misses: list[Miss]) -> list[Measured]:
        corrected = self.correction.corrected
        if mistake.is_solved and mistake in self.correction.applied and misses is mistake.misses:
            misses = [
                replace(m, after=corrected.engine(m.strategy).probability(m.state, m.target)) if m.target else m
                for m in misses
            ]
        return [measure(miss, corrected) for miss in misses]

    def _with_numbers(self, finding: Finding, mistake: Mistake) -> Finding:
        measured = self._measured(mistake, mistake.misses)
        readings = {name: self._measured(mistake, misses) for name, misses in mistake.readings.items()}
        size = min(max(one.size for one in group) for group in readings.values() or [measured])
        cells: dict[tuple[str, str | None], Measured] = {}
        for one in (one for one in measured if one.miss.target is not None):
            key = one.miss.state, one.miss.target
            cells[key] = one if key not in cells or one.size > cells[key].size * (1 + 1e-9) else cells[key]
        worst = max(cells.values(), key=lambda one: one.size)
        actual, expected = self._pair(worst)
        analysis = self.correction.corrected
        if worst.miss.right is not None:
            finding = replace(finding, notes=(*finding.notes, "the right number has this formula's other fixes too"))
        return replace(
            finding,
            severity=self.severities.get(mistake.rule) or mistake.severity or self._severity(mistake, size),
            message=finding.message + (f"; the error is largest {analysis.when(*worst.at)}" if worst.varies else ""),
            state=finding.state or worst.miss.state,
            target=worst.miss.target,
            strategy=worst.miss.strategy if len(analysis.strategies) > 1 else None,
            cycle=worst.at[0] + 1 if worst.varies else None,
            actual=_finite(actual),
            expected=_finite(expected) if mistake.has_right_number else None,
            size=_finite(size),
            notes=(*(self._reading(name, group, cells) for name, group in readings.items()), *finding.notes),
            labels=self._labels(mistake, list(cells.values()), measured),
        )

    def _severity(self, mistake: Mistake, size: float) -> Severity:
        if mistake.makes_impossible:
            return Severity.ERROR
        if mistake.grade:
            return mistake.grade(size)
        graded = (
            Severity.ERROR
            if size >= self.error_above
            else Severity.WARNING
            if size >= self.warn_above
            else Severity.NOTE
        )
        return min(graded, RULES[mistake.rule].at_most, key=lambda severity: severity.rank)

    def _pair(self, one: Measured) -> tuple[float, float]:
        miss = one.miss
        built = self.correction.corrected.built.engine(miss.strategy).probability(miss.state, miss.target or "")
        return one.pick(built), one.pick(miss.after if miss.right is None else miss.right)

    def _reading(self, name: str, group: list[Measured], shown: dict[tuple[str, str | None], Measured]) -> str:
        numbers = [
            f"{one.miss.target} {figure(beside.pick(one.miss.after))}"
            for one in group
            if (beside := shown.get((one.miss.state, one.miss.target))) and beside.miss.strategy == one.miss.strategy
        ]
        return f"read as {name}: {listing(numbers)}"

    def _labels(self, mistake: Mistake, cells: list[Measured], every: list[Measured]) -> tuple[Label, ...]:
        texts: dict[Place, str] = {mistake.place: ""}
        rows = self.correction.corrected.built.model.rows
        for one in sorted(cells, key=lambda one: -one.size)[:_MOST_LABELS]:
            miss = one.miss
            route = ("transitions", miss.state, miss.target or "")
            text = self._numbers(mistake, one, every)
            if miss.target not in rows[miss.state].cells:
                texts[Place(route[:2], key=True)] = f"to {miss.target}: {text}"
            else:
                texts[mistake.place if mistake.place.route[:3] == route else Place(route)] = text
        return tuple(replace(self._locate(mistake, place), text=text) for place, text in texts.items())

    def _numbers(self, mistake: Mistake, one: Measured, every: list[Measured]) -> str:
        analysis, (actual, expected) = self.correction.corrected, self._pair(one)
        text = compared(
            actual, expected if mistake.has_right_number else None, mistake.is_tentative or not mistake.safe
        )
        same_cell = [
            other for other in every if other.miss.target == one.miss.target and other.miss.state == one.miss.state
        ]
        agree = len(same_cell) == len(analysis.strategies) and len({compared(*self._pair(o)) for o in same_cell}) == 1
        return (
            text + ("" if agree else f" in {one.miss.strategy}") + (f" {analysis.when(*one.at)}" if one.varies else "")
        )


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
