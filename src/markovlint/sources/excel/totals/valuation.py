"""Follows each strategy's totals, and says them as a model does: rewards, discount rates and a way of counting."""

from collections.abc import Sequence
from dataclasses import field, replace
from typing import NamedTuple

import networkx as nx
import numpy as np

from markovlint.classes import dataclass
from markovlint.formula.nodes import Node, number
from markovlint.sources.conventions import Convention
from markovlint.sources.excel.addresses import Cell
from markovlint.sources.excel.cohort.arms import Arm, FoundModel
from markovlint.sources.excel.formulas import values
from markovlint.sources.excel.formulas.formula_reader import FIXED
from markovlint.sources.excel.formulas.values import ZERO
from markovlint.sources.excel.totals.choice import OUTCOMES, Choice, Chooser, Outcome, Strategy
from markovlint.sources.excel.totals.conventions import simplest
from markovlint.sources.excel.totals.discounting import has_uneven_discounting
from markovlint.sources.excel.totals.labels import rate_cell
from markovlint.sources.excel.totals.mixtures import Mixer
from markovlint.sources.excel.totals.phrasing import Phraser
from markovlint.sources.excel.totals.places import where_weighed
from markovlint.sources.excel.totals.streams import Stream, stream_of
from markovlint.sources.excel.totals.survey import Survey, Total, in_full, surveyed
from markovlint.sources.measures import Measure

_REWARDS = {"cost": ("cost", "entry_cost"), "effect": ("utility", "entry_disutility")}
_NAMES = {Measure.COST: "cost", Measure.QALYS: "qalys", Measure.LIFE_YEARS: "life_years"}
_LOWEST_BEST_UTILITY = 0.3


class Saved(NamedTuple):
    """A total as the workbook holds it."""

    cell: Cell
    per_person: float


@dataclass
class Earned:
    """What one strategy's people earn."""

    rewards: dict[str, dict[int, Node]] = field(default_factory=dict)
    """By the kind of reward, and then by state."""
    initial: dict[Outcome, Node] = field(default_factory=dict)
    discount: dict[Outcome, Node] = field(default_factory=dict)
    final: dict[str, Saved] = field(default_factory=dict)
    """The totals that those were followed from, by the names that results give them."""
    others: dict[str, list[Saved]] = field(default_factory=dict)
    """Every total of each kind, discounted or not."""
    reasons: dict[str, str] = field(default_factory=dict)
    """Why a total cannot be given."""
    places: dict[Outcome, dict[int, Cell]] = field(default_factory=dict)
    """For each state, the cell that multiplies its people by its reward."""
    alive: set[int] = field(default_factory=set)
    """The states that its effect counts."""


@dataclass
class Valuation:
    earned: list[Earned]
    """For each arm."""
    convention: Convention | None = None
    unfactored: set[str] = field(default_factory=set)
    comparisons: list[list[int]] = field(default_factory=list)
    """The sets of arms that the workbook compares, if there are several."""


class Followed:
    """The totals of a workbook, as far as they do not depend on the length of its cycle."""

    def __init__(self, traces: FoundModel, like: "Followed | None" = None) -> None:
        """`like` is the same workbook before a change. The same cells are then taken for the same totals."""
        like = like if like and len(like.survey.found.arms) == len(traces.arms) else None
        self.survey: Survey = surveyed(traces, list(like.survey.totals) if like else None)
        self.chooser = Chooser(self.survey)
        self.choice: Choice = _again(like.choice, self.survey) if like else self.chooser.choose()
        cells = [total.cell for strategy in self.choice.strategies for total in strategy.totals.values()]
        self._full = in_full(self.survey, cells)
        for strategy in self.choice.strategies:
            for outcome, total in list(strategy.totals.items()):
                if total.cell not in self._full.totals:
                    del strategy.totals[outcome]
                    strategy.reasons[outcome] = self._full.failures.get(total.cell, f"{total.cell} is no sum")
        self._mixer = Mixer(self.survey, self.choice.strategies)
        self.found = self._mixer.found
        self.streams: list[dict[Outcome, Stream]] = [
            {outcome: self._stream(arm, strategy, total) for outcome, total in strategy.totals.items()}
            for arm, strategy in zip(self.found.arms, self.choice.strategies, strict=True)
        ]

    @property
    def step(self) -> float | None:
        """What the first strategy's totals are discounted by in one cycle."""
        return next((stream.step for stream in self.streams[0].values() if stream.step < 1), None)

    def _stream(self, arm: Arm, strategy: Strategy, total: Total) -> Stream:
        people = self._mixer.people(strategy, total)
        terms = self._mixer.terms(strategy, self._full.totals[total.cell])
        return stream_of(arm, terms, people, self.found.absorbing(arm), total is not strategy.totals.get("cost"))

    @np.errstate(all="ignore")
    def valued(self, years: float, is_assumed: bool) -> Valuation:
        """`years` is the length of a cycle, which may only be assumed."""
        strategies = self.choice.strategies
        valuation = Valuation([Earned() for _ in strategies], comparisons=self._comparisons())
        used = [
            {outcome: stream for outcome, stream in own.items() if outcome == "cost" or _is_health(one, stream, years)}
            for one, own in zip(strategies, self.streams, strict=True)
        ]
        if streams := [own[outcome] for outcome in OUTCOMES[::-1] for own in used if outcome in own]:
            valuation.convention = simplest(streams, self.found.cycles or 1)
        for strategy, own, earned in zip(strategies, used, valuation.earned, strict=True):
            for outcome, stream in own.items():
                self._earn(valuation, earned, strategy, outcome, stream, years)
            earned.others = self._others(strategy)
            earned.reasons |= _reasons(strategy, earned)
        if is_assumed and any(_may_be_longer(own["effect"]) for own in used if "effect" in own):
            valuation.unfactored.add("utility")  # the cycle may be longer than a year
        return valuation

    def _earn(
        self, valuation: Valuation, earned: Earned, strategy: Strategy, outcome: Outcome, stream: Stream, years: float
    ) -> None:
        assert valuation.convention
        total, weighing = strategy.totals[outcome], valuation.convention.at(stream.step)
        name = "cost" if outcome == "cost" else _NAMES[strategy.effect or Measure.QALYS]
        earned.final[name] = self._per_person(strategy, total)
        earned.discount[outcome] = self._rate(total, stream, years)
        columns = [area for _, steps in self.survey.behind(total.cell) for area in steps.columns]
        earned.places[outcome] = where_weighed(self.survey.found.dependencies, stream.arm, columns)
        weights = stream.weights(stream.held)
        if outcome == "effect":
            earned.alive = set(np.flatnonzero(weights.any(axis=0)).tolist())
        if name == "life_years":
            return
        (held, entered), length = _REWARDS[outcome], 1.0 if outcome == "cost" else years
        # A cost of moving is often discounted a cycle apart from the others, and QALYs may be those of one cycle.
        extras = (stream.step, 1 / stream.step) if outcome == "cost" else (1 / years,)
        phraser = Phraser(self._full.reader.plain, weighing.convention.horizon, extras)
        solved = weighing.solve(weights)
        assert solved
        sign = 1.0 if outcome == "cost" else -1.0
        with np.errstate(divide="ignore"):
            parts = [
                (held, stream.held, solved.rewards / length, stream.scale / weighing.rows / length, weighing.cycle_of),
                (
                    entered,
                    stream.entered,
                    sign * weighing.solve_entries(stream.weights(stream.entered)),
                    sign * stream.scale / weighing.entries,
                    lambda row: row,
                ),
            ]
        for key, terms, wanted, per_weight, cycle_of in parts:
            earned.rewards[key] = {
                state: phraser.reward([t for t in terms if t.state == state], wanted[:, state], per_weight, cycle_of)
                for state in sorted({term.state or 0 for term in terms})
            }
        earned.initial[outcome] = self._initial(phraser, stream, solved.first_row)
        is_uneven = stream.step == 1 and has_uneven_discounting(stream.held)
        if not phraser.is_plain or is_uneven or ((solved.rewards < 0).any() and _has_flows(stream)):
            valuation.unfactored.add(held)
        if outcome == "effect":
            rows = min(len(weights), len(weighing.rows))
            counts_alike = (weights[:rows].any(axis=1) == (weighing.rows[:rows] > 0)).all()
            if held in valuation.unfactored or not counts_alike or weighing.rows[rows:].any():
                earned.reasons["life_years"] = f"{total.cell} weighs the cycles in a way of its own"
            elif not self._mixer.is_whole(strategy, years) or sum(term.weights.sum() for term in stream.amounts) > 0:
                earned.reasons["life_years"] = f"{total.cell} also counts people or time from before the trace"

    def _initial(self, phraser: Phraser, stream: Stream, first_row: np.ndarray) -> Node:
        found = phraser.amount(stream.amounts, 1 / stream.people)
        noise = 1e-10 * np.abs(stream.weights(stream.held)).max(initial=0)
        for state, (weight, start) in enumerate(zip(first_row, stream.arm.people[0] / stream.arm.size, strict=True)):
            if abs(weight * start) > noise:
                terms = [term for term in stream.held if term.state == state]
                each = phraser.of_first_row(terms, float(weight), stream.scale)
                found = values.formula(values.add(found, values.multiply(each, number(start))))
        return found

    def _rate(self, total: Total, stream: Stream, years: float) -> Node:
        """The yearly rate, as the workbook's own cell if one that the total rests on is labelled so and holds it."""
        rate = stream.step ** (-1 / years) - 1
        if cell := rate_cell(self.survey, total.cell, rate):
            return values.formula(self._full.reader.plain.cell(cell, FIXED))
        return number(float(f"{rate:.13g}")) if rate else ZERO

    def _per_person(self, strategy: Strategy, total: Total) -> Saved:
        """A total for the cohort gives way to a cell that holds it for one person."""
        value = total.value / self._mixer.people(strategy, total)
        twins = (one for one in (total, *self.survey.totals.values()) if one.arms == total.arms)
        return Saved(next((one for one in twins if np.isclose(one.value, value, rtol=1e-12)), total).cell, value)

    def _others(self, strategy: Strategy) -> dict[str, list[Saved]]:
        found: dict[str, list[Saved]] = {name: [] for name in _NAMES.values()}
        cohort = max((self._mixer.people(strategy, total) for total in strategy.totals.values()), default=1.0)
        for total in self.survey.totals.values():
            if total.arms == strategy.arms and (name := _NAMES.get(self.chooser.measure(total) or Measure.DERIVED)):
                sizes = {1.0, cohort, self.survey.found.arms[total.arms[0]].size}
                found[name] += [Saved(total.cell, total.value / size) for size in sorted(sizes)]
        return found

    def _comparisons(self) -> list[list[int]]:
        places = {strategy: i for i, strategy in enumerate(self.choice.strategies)}
        graph: nx.Graph[int] = nx.Graph((places[one], places[other]) for one, other in self.choice.pairs)
        sets = sorted(sorted(group) for group in nx.connected_components(graph))
        return sets if len(sets) > 1 else []


def _again(choice: Choice, survey: Survey) -> Choice:
    def same(strategy: Strategy) -> Strategy:
        cells = {outcome: total.cell for outcome, total in strategy.totals.items()}
        lost = {
            outcome: f"the total in {cell} could no longer be followed"
            for outcome, cell in cells.items()
            if cell not in survey.totals or set(survey.totals[cell].arms).isdisjoint(strategy.arms)
        }
        totals = {outcome: survey.totals[cell] for outcome, cell in cells.items() if outcome not in lost}
        return replace(strategy, totals=totals, reasons=strategy.reasons | lost)

    now = {strategy: same(strategy) for strategy in choice.strategies}
    return Choice(list(now.values()), [(now[one], now[other]) for one, other in choice.pairs])


def _is_health(strategy: Strategy, stream: Stream, years: float) -> bool:
    """An ICER's effect with no label is taken for QALYs only if its weights could be nothing else."""
    if strategy.effect:
        return strategy.effect in (Measure.QALYS, Measure.LIFE_YEARS)
    return not stream.entered and _LOWEST_BEST_UTILITY <= _best_utility(stream, years) <= 1.05


def _best_utility(stream: Stream, years: float) -> float:
    """Roughly, in the middle of the trace. Of two rows, so that Simpson's weights cancel."""
    weights, middle = stream.weights(stream.held), stream.last_row // 2
    return float(weights[middle : middle + 2].max(axis=1).mean() / stream.step**middle / years)


def _may_be_longer(stream: Stream) -> bool:
    """Whether every state that counts earns more than a QALY in a cycle. One alone would be a slip."""
    middle = stream.last_row // 2
    weights = stream.weights(stream.held)[middle] / stream.step**middle
    return bool((weights > 1.05).sum() > max((weights > 0).sum() / 2, 0))


def _has_flows(stream: Stream) -> bool:
    """Whether it pays on a difference, between rows or from a number, which can give a state a negative weight."""
    if any(term.last > term.first for term in stream.amounts):
        return True
    offsets = {(term.state, term.offset) for term in stream.held if (term.weights < 0).any()}
    return any(
        (term.state, term.offset + step) in offsets
        for term in stream.held
        for step in (-1, 1)
        if (term.weights > 0).any()
    )


def _reasons(strategy: Strategy, earned: Earned) -> dict[str, str]:
    found = {}
    if "cost" not in earned.final:
        found["cost"] = strategy.reasons.get("cost", "no cell was found that adds up costs over the cycles")
    if not {"qalys", "life_years"} & earned.final.keys():
        reason = strategy.reasons.get("effect", "no cell was found that adds up QALYs or life years over the cycles")
        if effect := strategy.totals.get("effect"):
            what = f"is in {strategy.effect.value}" if strategy.effect else "is not shown to be QALYs or life years"
            reason = f"the workbook's effect, in {effect.cell}, {what}"
        found |= dict.fromkeys(("qalys", "life_years"), reason)
    return found


def unvalued(arms: Sequence[Arm], reason: str) -> Valuation:
    names = _NAMES.values()
    return Valuation([Earned(others={name: [] for name in names}, reasons=dict.fromkeys(names, reason)) for _ in arms])
