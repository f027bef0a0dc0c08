"""Chooses each strategy's final totals: those that feed the ICER or, without one, the most complete."""

from collections.abc import Iterator
from dataclasses import field
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from markovlint.classes import dataclass
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.formulas.dependencies import overlap
from markovlint.sources.excel.totals.discounting import discount_step, has_uneven_discounting
from markovlint.sources.excel.totals.labels import labels, labels_of_inputs, measure_of
from markovlint.sources.excel.totals.survey import Ratio, Survey, Total
from markovlint.sources.measures import Measure, says_discounted

Outcome = Literal["cost", "effect"]
OUTCOMES: tuple[Outcome, ...] = ("cost", "effect")
_CYCLES = (1 / 365, *(weeks / 52 for weeks in (1, 2, 3, 4, 6, 13, 26)), 1 / 12)
_EFFECTS = (None, Measure.LIFE_YEARS, Measure.DALYS, Measure.QALYS)
"""From the least wanted."""


@dataclass(eq=False)
class Strategy:
    """The arms that one strategy's totals draw on. There are several if a decision tree or subgroups mix them."""

    arms: tuple[int, ...]
    totals: dict[Outcome, Total] = field(default_factory=dict)
    effect: Measure | None = None
    """What its effect is a total of, if that is known."""
    reasons: dict[Outcome, str] = field(default_factory=dict)
    """Why it has no total."""


class Choice(NamedTuple):
    strategies: list[Strategy]
    pairs: list[tuple[Strategy, Strategy]]
    """Those that the workbook compares."""


class Chooser:
    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.measure = cache(self._measure)
        self.is_discounted = cache(self._is_discounted)
        self.merit = cache(self._merit)
        self.arms_behind = cache(self._arms_behind)

    def choose(self) -> Choice:
        strategies, pairs = self._compared()
        wanted = next((one.effect for one in strategies), None)
        effects = {total.arms for measure in filter(None, _EFFECTS) for total in self._of(measure)}
        mixed = {total.arms for total in self._of(Measure.COST) if len(total.arms) > 1 and not strategies} & effects
        for arms in (*sorted(mixed), *((arm,) for arm in range(len(self.survey.found.arms)))):
            if not any(set(arms) & set(one.arms) for one in strategies if arms not in mixed or one.arms not in mixed):
                strategies.append(self._alone(arms, wanted))
        for strategy in strategies:
            self._doubt(strategy, is_compared=any(strategy in pair for pair in pairs))
        return Choice(
            sorted(strategies, key=lambda one: (one.arms, [total.cell for total in one.totals.values()])), pairs
        )

    def _measure(self, total: Total) -> Measure | None:
        said = measure_of(self.survey, total.cell, total)
        if said is None and self._counts_the_living(total):
            return Measure.LIFE_YEARS
        return said

    def _counts_the_living(self, total: Total) -> bool:
        """Whether all the states that it weighs count alike, and people leave each."""
        for arm, weights in total.weights.items():
            moves, counted = self.survey.found.arms[arm].moves, weights.any(axis=0)
            left = {source for source, target in moves if source != target} or set(range(weights.shape[1] - 1))
            if (
                counted.all()
                or not left <= set(np.flatnonzero(counted))
                or np.ptp(weights[1:, counted], axis=1).max() > 1e-12
            ):
                return False
        return all(one.is_typed or one.values.size > 1 or one.power < 0 for t in total.terms for one in t.factors)

    def _is_discounted(self, total: Total) -> bool:
        arm = total.arms[0]
        terms = [term for term in total.terms if term.arm == arm]
        if discount_step(terms, total.weights[arm].shape) < 1:
            return True
        if not has_uneven_discounting(terms):
            return False
        names = labels_of_inputs(self.survey, (one for term in terms for one in term.factors if one.values.size > 1))
        return any(map(says_discounted, (*names, *labels(self.survey, total.cell))))

    def _merit(self, total: Total) -> tuple[float, ...]:
        """The discounted total, over the whole horizon, and the whole before its parts."""
        inputs = {name for term in total.terms for one in term.factors for name in one.node.names()}
        size = float(f"{abs(total.value) / self._people(total):.9g}")
        return self.is_discounted(total), total.rows // 3, size, len(inputs), -abs(total.value)

    def _people(self, total: Total) -> float:
        size = self.survey.found.arms[total.arms[0]].size
        divisors = (one for term in total.terms for one in term.factors if one.power < 0 and one.values.size == 1)
        return 1.0 if any(np.isclose(one.values[0] * size, 1) for one in divisors) else size

    def _of(self, measure: Measure) -> list[Total]:
        totals = self.survey.totals.values()
        return [total for total in totals if not total.is_difference and self.measure(total) is measure]

    def _sides(self, ratio: Ratio) -> list[Strategy]:
        """The two strategies that a ratio compares, if it is an ICER."""
        costs, effects = ratio.above, ratio.below
        if len(costs) != 2 or len(effects) != 2:
            return []
        if self.measure(effects[0]) is Measure.COST and self.measure(costs[0]) is not Measure.COST:
            costs, effects = effects, costs
        if _overlap(costs, effects[::-1]) > _overlap(costs, effects):
            effects = effects[::-1]
        is_icer = all(self.measure(cost) in (Measure.COST, Measure.DERIVED, None) for cost in costs)
        if not is_icer or any(self.measure(effect) is Measure.COST for effect in effects):
            return []
        # A strategy is the traces that both of its totals draw on. One total that draws on more has slipped.
        homes = [tuple(sorted({*cost.arms} & {*effect.arms})) for cost, effect in zip(costs, effects, strict=True)]
        if not all(homes):
            return []
        said = next((measure for measure in map(self.measure, effects) if measure in _EFFECTS[1:]), None)
        pairs = zip(homes, costs, effects, strict=True)
        sides = [Strategy(arms, {"cost": cost, "effect": effect}, said) for arms, cost, effect in pairs]
        # One cohort with and without discounting is one strategy.
        if costs[0].arms == costs[1].arms and self.is_discounted(costs[0]) != self.is_discounted(costs[1]):
            return [sides[self.is_discounted(costs[1])]]
        return sides

    def _compared(self) -> tuple[list[Strategy], list[tuple[Strategy, Strategy]]]:
        def kind(sides: list[Strategy]) -> tuple[float, ...]:
            cost, effect = (self.merit(sides[0].totals[outcome]) for outcome in OUTCOMES)
            return _EFFECTS.index(sides[0].effect), cost[0] + effect[0], cost[1] + effect[1]

        def merit(sides: list[Strategy]) -> tuple[float, ...]:
            merits = [self.merit(total) for side in sides for total in side.totals.values()]
            return *kind(sides), *np.sum(merits, axis=0)[2:].tolist()

        strategies, pairs, kinds = list[Strategy](), [], dict[tuple[int, ...], tuple[float, ...]]()
        for sides in sorted(filter(None, map(self._sides, self.survey.ratios)), key=merit, reverse=True):
            known = [next((one for one in strategies if self._is_same(one, side)), None) for side in sides]
            is_shared = len(sides) == 2 and sides[0].arms == sides[1].arms
            # Another ICER on the same arms is over a part, such as five years, unless it is between further mixtures.
            if any(
                not same and side.arms in kinds and not (is_shared and any(known) and kinds[side.arms] == kind(sides))
                for same, side in zip(known, sides, strict=True)
            ):
                continue
            strategies += [side for same, side in zip(known, sides, strict=True) if not same]
            kinds |= {side.arms: kind(sides) for side in sides if side.arms not in kinds}
            if len(sides) == 2:
                pairs.append((known[0] or sides[0], known[1] or sides[1]))
        mixed = {arm for one in strategies if len(one.arms) > 1 for arm in one.arms}
        whole = [one for one in strategies if len(one.arms) > 1 or one.arms[0] not in mixed or _meets(one, pairs)]
        return whole, [pair for pair in pairs if pair[0] in whole and pair[1] in whole]

    def _is_same(self, one: Strategy, other: Strategy) -> bool:
        costs = [side.totals["cost"].value / self._people(side.totals["cost"]) for side in (one, other)]
        return one.arms == other.arms and bool(np.isclose(costs[0], costs[1], rtol=1e-9, atol=0))

    def _alone(self, arms: tuple[int, ...], wanted: Measure | None) -> Strategy:
        """One that no ICER was followed to. Its effect is that of the others, if it has such a total."""
        strategy = Strategy(arms)
        for measure in (Measure.COST, *filter(None, (wanted, *_EFFECTS[::-1]))):
            outcome: Outcome = "cost" if measure is Measure.COST else "effect"
            totals = [total for total in self._of(measure) if total.arms == arms or (total.mostly,) == arms]
            totals = [total for total in totals if total.arms == arms] or totals
            if totals and outcome not in strategy.totals:
                strategy.totals[outcome] = self._finished(max(totals, key=self.merit), totals)
                strategy.effect = strategy.effect if outcome == "cost" else measure
        return strategy

    def _finished(self, total: Total, others: list[Total]) -> Total:
        """A later cell may show it among the results, add a one-off amount, or multiply it by the cycle's length."""
        arm = total.arms[0]
        for later in others:
            share = later.parts[arm] / (total.parts[arm] or np.nan)
            is_length = any(abs(share / years - 1) < 0.02 for years in _CYCLES) and share < 1
            is_alike = np.allclose(later.weights[arm], total.weights[arm] * share, rtol=1e-9, atol=0)
            is_changed = later is not total and (np.isclose(share, 1) or is_length)
            if is_alike and is_changed and total.cell in dict(self.survey.behind(later.cell)):
                is_per_person = np.isclose(share * self.survey.found.arms[arm].size, 1) and not np.isclose(share, 1)
                if not is_per_person:
                    return self._finished(later, others)
        return total

    def _doubt(self, strategy: Strategy, is_compared: bool) -> None:
        """A part must not be printed as the whole, because the whole could not be followed."""
        for outcome in OUTCOMES:
            total = strategy.totals.get(outcome)
            if total and is_compared and self.is_discounted(total):
                continue
            measures = [Measure.COST] if outcome == "cost" else _EFFECTS[max(_EFFECTS.index(strategy.effect), 1) :]
            for cell, reason in self._failures(strategy):
                saved = self.survey.reader.book.value(cell)
                is_harmless = total and (not isinstance(saved, float) or abs(saved - total.value) <= 0.01 * abs(saved))
                if not is_harmless and measure_of(self.survey, cell) in measures:
                    strategy.totals.pop(outcome, None)
                    strategy.reasons[outcome] = f"the total in {cell} could not be followed: {reason}"
                    break

    def _failures(self, strategy: Strategy) -> Iterator[tuple[Cell, str]]:
        """The sums over this strategy's cohorts alone that could not be followed."""
        ratios = {ratio.cell for ratio in self.survey.ratios}
        for cell, reason in list(self.survey.failures.items())[:300]:
            if cell not in ratios and self.survey.adds_up(cell):
                arms = self.arms_behind(cell)
                if arms and arms <= set(strategy.arms):
                    yield cell, reason

    def _arms_behind(self, cell: Cell) -> set[int]:
        found = self.survey.found
        behind = found.dependencies.behind([Area(cell, cell)])
        return {i for i, arm in enumerate(found.arms) if any(overlap(arm.area, area) for area in behind)}


def _overlap(costs: list[Total], effects: list[Total]) -> float:
    pairs = [({*cost.arms}, {*effect.arms}) for cost, effect in zip(costs, effects, strict=True)]
    return sum(len(one & other) / len(one | other) for one, other in pairs)


def _meets(strategy: Strategy, pairs: list[tuple[Strategy, Strategy]]) -> bool:
    """Whether it is compared with a mixture, and so is more than one of a mixture's subgroups."""
    return any(strategy in pair and any(len(side.arms) > 1 for side in pair) for pair in pairs)
