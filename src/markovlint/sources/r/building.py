"""Builds the model from the arms of a script, with the code that each part comes from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from markovlint.diagnostics import (
    Address,
    CellAddress,
    CurveAddress,
    InputAddress,
    Origin,
    OutcomeAddress,
    RewardAddress,
    RowAddress,
    SettingAddress,
    Spot,
    StateAddress,
)
from markovlint.formula.durations import Duration
from markovlint.formula.nodes import Node
from markovlint.model.builder import ModelBuilder
from markovlint.model.model import REST, Cell, Model, Outcomes, Row, State
from markovlint.model.vocabulary import names_the_dead
from markovlint.sources.conventions import Convention
from markovlint.sources.naming import free_name, identifier
from markovlint.sources.r.cohort.reach import has_history
from markovlint.sources.r.cohort.trace import Series
from markovlint.sources.r.declaring import Declarations
from markovlint.sources.r.following.numbers import Num, Solved, bare
from markovlint.sources.r.formulas.formulas import Input
from markovlint.sources.r.formulas.parts import ZERO, Part, number
from markovlint.sources.r.syntax.tree import Expr
from markovlint.sources.r.totals.choice import OUTCOMES, Outcome
from markovlint.sources.r.totals.valuation import Arm

REWARD_KEYS: dict[Outcome, tuple[str, str, str]] = {
    "cost": ("cost", "entry_cost", "initial_cost"),
    "effect": ("utility", "entry_disutility", "initial_qalys"),
}
_UNSTATED = "The script does not show its cycle length, so 1 year was taken. --cycle-length sets another."


class ScriptModel:
    """The arms of a script as one model. Where their formulas differ, an input stands in."""

    def __init__(
        self, arms: Sequence[Arm], convention: Convention | None, cycle: Duration, keeps_rates: bool = True
    ) -> None:
        self.arms, self.convention, self.cycle, self._keeps_rates = arms, convention, cycle, keeps_rates
        self.states = list(dict.fromkeys(state for arm in arms for state in arm.states))
        self.horizon = convention.horizon if convention else max(arm.trace.cycles for arm in arms)
        self.parts: dict[Address, Sequence[Part]] = {}
        """Each arm's own formula for each part of the model."""
        self.stand_ins: dict[str, Sequence[Part]] = {}
        self._origins: dict[Address, Origin] = {}
        self._holds: dict[str, Literal[True, "survivors"]] = {}
        self._curves = dict(self._curve(i) for i in range(len(arms[0].trace.curves)))
        self._rows = [] if self._curves else [self._row(state) for state in self.states]
        self._states = [self._state(state) for state in self.states]
        self._outcomes = dict(self._outcome_formulas())
        self.inputs = {arm: self._inputs_of(k) for k, arm in enumerate(arms)}

    def build(self, name: str, cycle: str | None, declared: Declarations, unfactored: set[str]) -> Model:
        builder, arms, convention = ModelBuilder(), self.arms, self.convention
        builder.describe(name, None if cycle else _UNSTATED)
        setting = declared.comments.setting
        horizon = f"{self.horizon} cycles" if self.horizon else None
        builder.set_time(cycle or "1 year", horizon, setting("start_age"), setting("within_cycle") == "single")
        at_traces = self._origin([arm.trace.site for arm in arms])
        for state in self._states:
            builder.add_state(declared.state(state, self.states), self._origins.get(RowAddress(state.name), at_traces))
        self._add_inputs(builder, declared)
        if self._curves:
            builder.set_partition(self._curves)
        for row in self._rows:
            builder.add_row(row, self._origins[row.address])
        outcomes = Outcomes(has_one_discount=True)
        if convention:
            outcomes = replace(
                outcomes, counting=convention.counting, discount_at=convention.discount_at, costs_per="cycle"
            )
        if (threshold := setting("threshold")) is not None:
            with builder.scalars.collecting():
                outcomes = replace(outcomes, threshold=builder.scalars.number(threshold, ("outcomes", "threshold")))
        builder.set_outcomes(outcomes, unfactored=unfactored, **self._outcomes)
        for key in (None, "horizon"):
            builder.record(SettingAddress(key), at_traces)
        for address, origin in {**self._origins, **declared.origins()}.items():
            builder.record(address, origin)
        return replace(builder.build(), is_cycle_assumed=not cycle, is_structure_open=not setting("within_cycle"))

    def _add_inputs(self, builder: ModelBuilder, declared: Declarations) -> None:
        shared: dict[str, tuple[Input, object]] = {}
        declarations = {arm: declared.of(list(own.values())) for arm, own in self.inputs.items()}
        for arm, own in self.inputs.items():
            for key in (key for key in own if key not in shared):
                shared[key] = own[key], declarations[arm][key]
                declared.add(
                    builder,
                    InputAddress(key),
                    own[key],
                    declarations[arm][key],
                    Origin.of(self.spot_of_input(own[key], arm)),
                )
        for arm, own in self.inputs.items() if len(self.arms) > 1 else ():
            builder.add_strategy(arm.name, Origin.of(replace(arm.trace.site.spot, strategy=arm.name)))
            for key, known in own.items():
                first, declaration = shared[key]
                if (first.part.key, first.unknown and first.unknown.site, declaration) != (
                    known.part.key,
                    known.unknown and known.unknown.site,
                    declarations[arm][key],
                ):
                    declared.add(
                        builder,
                        InputAddress(key, arm.name),
                        known,
                        declarations[arm][key],
                        Origin.of(self.spot_of_input(known, arm)),
                    )

    def spot_of(self, address: Address) -> Spot:
        """For a part that could not be built."""
        if isinstance(address, InputAddress):
            return next(
                self.spot_of_input(own[address.name], arm) for arm, own in self.inputs.items() if address.name in own
            )
        return self._origins[address].spot(None) if address in self._origins else self.arms[0].trace.site.spot

    @staticmethod
    def spot_of_input(known: Input, arm: Arm) -> Spot:
        if known.unknown:
            return known.unknown.site.spot
        return (
            known.part.written[0].expr if known.part.written else known.holder.site if known.holder else arm.trace.site
        ).spot

    def _origin(self, sites: Sequence[Expr]) -> Origin:
        """`sites` has one for each arm."""
        return Origin.of(*(replace(site.spot, strategy=arm.name) for site, arm in zip(sites, self.arms, strict=True)))

    def _shared(self, address: Address, label: str, parts: Sequence[Part], otherwise: Sequence[Expr] = ()) -> Node:
        """One formula for all arms."""
        self.parts[address] = parts
        sites = otherwise or [arm.trace.site for arm in self.arms]
        own = zip(parts, self.arms, sites, strict=True)
        self._origins[address] = self._origin([_site(part) or _definition(part, arm) or at for part, arm, at in own])
        return self._merged(label, parts)

    def _merged(self, label: str, parts: Sequence[Part]) -> Node:
        first = parts[0]
        if all(part.key == first.key for part in parts):
            return first.node
        if first.args and all(_shape(part) == _shape(first) for part in parts):
            columns = zip(*(part.args for part in parts), strict=True)
            return Node(first.op, tuple(self._merged(label, column) for column in columns), first.value)
        keys = [part.key for part in parts]
        known = next((key for key, own in self.stand_ins.items() if [part.key for part in own] == keys), None)
        base = f"{first.value}_used" if first.op == "name" else identifier(label)
        key = known or free_name(base, self.stand_ins, *(arm.formulas.inputs for arm in self.arms))
        self.stand_ins.setdefault(key, parts)
        return Node("name", value=key)

    def _inputs_of(self, k: int) -> dict[str, Input]:
        """Each comes after those that it uses."""
        made = self.arms[k].formulas.inputs
        needed, waiting = set(), [key for parts in self.parts.values() for key in parts[k].node.names()]
        while waiting:
            if (key := waiting.pop()) in made and key not in needed:
                needed.add(key)
                waiting += made[key].part.node.names()
        own = {key: known for key, known in made.items() if key in needed}
        return own | {key: Input(key, parts[k], key) for key, parts in self.stand_ins.items()}

    def _curve(self, i: int) -> tuple[str, tuple[Node, Origin]]:
        state, parts = self.states[i], [arm.formulas.of(arm.trace.curves[i][: self.horizon + 1]) for arm in self.arms]
        merged = self._shared(CurveAddress(state), f"{state}_curve", parts)
        return state, (merged, self._origins[CurveAddress(state)])

    def cell(self, arm: Arm, state: str, target: str, most: int = 0) -> Series:
        if state not in arm.states or target not in arm.states:
            return (float(state == target),)
        return arm.trace.cell(arm.states.index(state), arm.states.index(target), most or self.horizon or 1)

    def _row(self, state: str) -> Row:
        arms = self.arms
        diagonals = [_written(self.cell(arm, state, state)) or arm.trace.site for arm in arms]
        self._origins[RowAddress(state)] = self._origins[CellAddress(state, state)] = self._origin(diagonals)
        if rated := self._rated(state):
            return rated
        shares = [arm.trace.shares[: self.horizon or 1, arm.states.index(state)] for arm in arms if state in arm.states]
        own = [arm.states for arm in arms if state in arm.states]
        reached = {
            states[j]
            for states, row in zip(own, shares, strict=True)
            for j in np.flatnonzero((row != 0).any(axis=0)).tolist()
        }
        named = (target for arm in arms for target in arm.states if has_history(self.cell(arm, state, target, 1)[0]))
        reached |= {
            target
            for target in named
            if not all(arm.formulas.of(self.cell(arm, state, target)).equals(0) for arm in arms)
        }
        is_whole = all(np.abs(row.sum(axis=1) - 1).max() < 1e-13 for row in shares)
        cells = {}
        for target in (target for target in self.states if target in reached or (target == state and not is_whole)):
            if is_whole and target == state:
                cells[target] = REST
            else:
                parts = [arm.formulas.of(self.cell(arm, state, target)) for arm in arms]
                cells[target] = Cell(self._shared(CellAddress(state, target), f"{state}_to_{target}", parts))
        return Row(state, {} if cells == {state: REST} else cells)

    def _rated(self, state: str) -> Row | None:
        """A row that every arm takes from a matrix exponential."""
        solved = [_solved(self.cell(arm, state, state)) for arm in self.arms]
        if not self._keeps_rates or not all(solved) or any(arm.states != self.arms[0].states for arm in self.arms):
            return None
        i, like = self.states.index(state), solved[0][0]
        self._holds |= {self.states[j]: True for j in like.holds}
        self._holds |= {self.states[j]: "survivors" for j in like.survivors}
        cells = {}
        for j in sorted({j for own in solved for one in own for j in one.rates[i]}):
            parts = [
                arm.formulas.of([one.rates[i].get(j, 0.0) for one in own])
                for arm, own in zip(self.arms, solved, strict=True)
            ]
            if all(part.equals(0) for part in parts):
                continue
            formula = self._shared(CellAddress(state, self.states[j]), f"{state}_to_{self.states[j]}", parts)
            cells[self.states[j]] = Cell(formula, rated=True, per=self.cycle)
        return Row(state, cells | {self.states[like.rest.get(i, i)]: REST} if cells else {})

    def _state(self, state: str) -> State:
        places = [arm.states.index(state) if state in arm.states else None for arm in self.arms]
        present = [(arm, i) for arm, i in zip(self.arms, places, strict=True) if i is not None]
        is_named = names_the_dead(state) or (state == "D" and all(_is_free_end(arm, i) for arm, i in present))
        is_counted = any(i in arm.alive for arm, i in present)
        is_dead = all(i in arm.trace.absorbing for arm, i in present) and (is_named or not is_counted)
        rewards = {}
        for outcome in OUTCOMES[::-1]:
            valued = [
                arm.rewards.get(outcome) if arm.total_name(outcome) != "life_years" else None for arm in self.arms
            ]
            sites = [
                arm.strategy.totals[outcome].place.site if own else arm.trace.site
                for arm, own in zip(self.arms, valued, strict=True)
            ]
            for key, kind in zip(REWARD_KEYS[outcome], ("held", "entered"), strict=False):
                parts = [
                    getattr(own, kind).get(i, ZERO) if own else ZERO for own, i in zip(valued, places, strict=True)
                ]
                if (key == "utility" and not is_dead and any(valued)) or not all(part.equals(0) for part in parts):
                    rewards[key] = self._shared(RewardAddress(state, key), f"{key}_{state}", parts, sites)
        is_presumed = is_dead and not is_named and not any(arm.alive for arm in self.arms)
        holds = self._holds.get(state, False)
        start = None if self._curves else self._start(state, places)
        return State(
            state, dead=is_dead or None, holds=holds, start=start, rewards=rewards, is_presumed_dead=is_presumed
        )

    def _start(self, state: str, places: Sequence[int | None]) -> Node | None:
        parts = []
        for arm, i in zip(self.arms, places, strict=True):
            first = arm.trace.people[0] if arm.trace.rows else np.zeros(arm.trace.size)
            size = 1.0 if (first == np.round(first)).all() else arm.trace.cohort
            lost = [arm.trace.rows[0][k] for k in np.flatnonzero(np.isnan(first))[:1]]
            parts.append(ZERO if i is None else arm.formulas.numbers(lost, 1) if lost else number(first[i] / size))
        self.parts[StateAddress(state)] = parts
        return None if all(part.equals(0) for part in parts) else self._merged(f"start_{state}", parts)

    def _outcome_formulas(self) -> Iterator[tuple[str, Node]]:
        for outcome in OUTCOMES:
            if not (some := next((arm for arm in self.arms if outcome in arm.rewards), None)):
                continue
            sites = [(arm if outcome in arm.rewards else some).strategy.totals[outcome].place.site for arm in self.arms]
            key, amounts = (
                REWARD_KEYS[outcome][2],
                [arm.rewards[outcome].initial if outcome in arm.rewards else ZERO for arm in self.arms],
            )
            if some.total_name(outcome) != "life_years" and not all(amount.equals(0) for amount in amounts):
                yield key, self._shared(OutcomeAddress(key), key, amounts, sites)
            rates = [
                arm.discount.get(outcome) or number(some.streams[outcome].step ** (-1 / self.cycle.years) - 1)
                for arm in self.arms
            ]
            address = OutcomeAddress(f"{outcome}_discount")
            yield f"{outcome}_discount", self._shared(address, f"{outcome}_discount_rate", rates, sites)
            if OutcomeAddress("discount") not in self._origins or not rates[0].equals(0):
                self._origins[OutcomeAddress("discount")] = self._origins[address]


def _is_free_end(arm: Arm, state: int) -> bool:
    """Whether it is the only state that nobody leaves, and costs nothing where others do. A disease would cost."""
    costs = arm.rewards["cost"].held if "cost" in arm.rewards else {}
    paying = {i for i, cost in costs.items() if not cost.equals(0) and any(map(float, cost.series or [1.0]))}
    return list(arm.trace.absorbing) == [state] and bool(paying) and state not in paying


def _site(part: Part) -> Expr | None:
    """Its own code or, for one that was put together here, that of its first part."""
    return part.written[0].expr if part.written else next(filter(None, map(_site, part.args)), None)


def _definition(part: Part, arm: Arm) -> Expr | None:
    """For a formula that has no code of its own, as in heemod: where its first input is given."""
    if part.op == "name" and (known := arm.formulas.inputs.get(part.value)):
        return _site(known.part) or (known.holder.site if known.holder else None)
    return next(filter(None, (_definition(arg, arm) for arg in part.args)), None)


def _written(series: Series) -> Expr | None:
    """For a cell that gets no formula."""
    number, found = series[0], None
    while isinstance(number, Num) and found is None:
        is_handed_on = (
            number.op in ("name", "at")
            and number.info.length > 1
            and (number.op == "name" or number.info.length < len(series) or len(series) == 1)
        )
        found, number = (None, number.args[0]) if is_handed_on else (number.site, number)
    return found


def _solved(series: Series) -> list[Solved]:
    found = [one.info[0] for number in series if isinstance(one := bare(number), Num) and one.op == "solved"]
    return found if len(found) == len(series) else []


def _shape(part: Part) -> tuple[object, ...]:
    """Formulas that change at different cycles are not of one shape."""
    is_choice = part.op == "call" and part.value == "if"
    return (
        part.op,
        part.key if part.op == "table" else part.value,
        len(part.args),
        part.args[0].key if is_choice else None,
    )
