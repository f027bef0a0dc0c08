"""A fix is a rewrite of the model. The difference between two models is what a writer puts in the file."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from markovlint.classes import dataclass
from markovlint.diagnostics import (
    Address,
    CellAddress,
    CurveAddress,
    InputAddress,
    OutcomeAddress,
    RewardAddress,
    Route,
    RowAddress,
    StateAddress,
)
from markovlint.diagnostics.addresses import REWARDS
from markovlint.formula.definitions import Definition, Observed, Value
from markovlint.formula.durations import Duration
from markovlint.formula.nodes import Node, Path
from markovlint.model.graph import names_used
from markovlint.model.model import Cell, Model, Outcomes, Row

_TIED = (
    "they are paid on one move, or on another arm's people, which a correction changes; fix the source and run it again"
)


@dataclass(frozen=True)
class ReplaceNode:
    address: Address
    """That of a cell, an input, a curve of a partition, a reward or an initial amount."""
    path: Path
    node: Node

    def apply(self, model: Model) -> Model:
        formula = formula_at(model, self.address).replaced(self.path, self.node)
        match self.address:
            case CellAddress(state, target):
                return SetCells(state, {target: replace(model.rows[state].cells[target], formula=formula)}).apply(model)
            case InputAddress():
                definition = model.input_at(self.address).definition
                assert isinstance(definition, Value)
                return Redefine(self.address, replace(definition, formula=formula)).apply(model)
            case CurveAddress(state):
                return replace(model, partition={**model.partition, state: formula})
            case RewardAddress():
                return SetReward(self.address, formula).apply(model)
            case OutcomeAddress("initial_qalys"):
                return replace(model, outcomes=replace(model.outcomes, initial_qalys=formula))
        return SetInitialCost(formula).apply(model)


@dataclass(frozen=True)
class SetCells:
    state: str
    cells: Mapping[str, Cell]

    @property
    def address(self) -> Address:
        return RowAddress(self.state)

    def apply(self, model: Model) -> Model:
        row = Row(self.state, {**model.rows[self.state].cells, **self.cells})
        return replace(model, rows={**model.rows, self.state: row})


@dataclass(frozen=True)
class Redefine:
    address: InputAddress
    definition: Definition

    def apply(self, model: Model) -> Model:
        old = model.input_at(self.address)
        return model.with_inputs(lambda known: replace(old, definition=self.definition) if known is old else known)


@dataclass(frozen=True)
class HoldSurvivors:
    state: str

    @property
    def address(self) -> Address:
        return StateAddress(self.state)

    def apply(self, model: Model) -> Model:
        return replace(model, states={**model.states, self.state: replace(model.states[self.state], holds="survivors")})


@dataclass(frozen=True)
class SetReward:
    address: RewardAddress
    formula: Node | None
    """None to remove the reward."""

    def apply(self, model: Model) -> Model:
        state = model.states[self.address.state]
        rewards = {**state.rewards, self.address.reward: self.formula}
        valued = replace(state, rewards={key: formula for key, formula in rewards.items() if formula})
        return replace(model, states={**model.states, state.name: valued})


@dataclass(frozen=True)
class SetInitialCost:
    formula: Node

    @property
    def address(self) -> Address:
        return OutcomeAddress("initial_cost")

    def apply(self, model: Model) -> Model:
        return replace(model, outcomes=replace(model.outcomes, initial_cost=self.formula))


@dataclass(frozen=True)
class SetDiscount:
    part: str | None
    """`cost` or `effect`, or None for both."""
    rate: float | Node

    @property
    def address(self) -> Address:
        return OutcomeAddress("discount")

    def apply(self, model: Model) -> Model:
        outcomes = model.outcomes
        cost = outcomes.cost_discount if self.part == "effect" else self.rate
        effect = outcomes.effect_discount if self.part == "cost" else self.rate
        return replace(model, outcomes=replace(outcomes, cost_discount=cost, effect_discount=effect))


Rewrite = ReplaceNode | SetCells | Redefine | HoldSurvivors | SetReward | SetInitialCost | SetDiscount


def rewritten(model: Model, rewrites: Iterable[Rewrite]) -> Model:
    for rewrite in rewrites:
        model = rewrite.apply(model)
        if model.tied_to_rows and _moves_people(model, rewrite):
            model = replace(model, withheld={**dict.fromkeys(model.tied_to_rows, _TIED), **model.withheld})
    return model


def solves_rows(rewrites: Iterable[Rewrite]) -> bool:
    """Whether they give a row its rates."""
    return any(isinstance(one, SetCells) and Row(one.state, one.cells).rated for one in rewrites)


def _moves_people(model: Model, rewrite: Rewrite) -> bool:
    if not isinstance(address := rewrite.address, InputAddress):
        return isinstance(address, RowAddress | CellAddress | CurveAddress)
    return any(address.name in names_used(model.moving_formulas(), model.inputs_of(name)) for name in model.strategies)


def formula_at(model: Model, address: Address) -> Node:
    formula = None
    match address:
        case CellAddress(state, target):
            formula = model.rows[state].cells[target].formula
        case InputAddress():
            formula = model.input_at(address).formula
        case CurveAddress(state):
            formula = model.partition.get(state)
        case RewardAddress(state, reward):
            formula = model.states[state].rewards.get(reward)
        case OutcomeAddress("initial_cost" | "initial_qalys" as key):
            formula = getattr(model.outcomes, key)
    if formula is None:
        raise LookupError(f"{address} holds no formula")
    return formula


@dataclass(frozen=True)
class Change:
    """A new value for one key: a formula, a text, a mapping of those, or None to remove the key."""

    route: Route
    value: Any


def changes(before: Model, after: Model, deleted: Collection[str] = ()) -> Iterator[Change]:
    """`deleted` names the inputs that are to go from the file."""
    for name, held in after.states.items():
        if held.holds != before.states[name].holds:
            yield Change((*StateAddress(name).route, "holds"), held.holds)
        for reward in REWARDS:
            if held.rewards.get(reward) is not before.states[name].rewards.get(reward):
                yield Change(RewardAddress(name, reward).route, held.rewards.get(reward))
    for key in ("initial_cost", "initial_qalys"):
        if (amount := getattr(after.outcomes, key)) is not getattr(before.outcomes, key):
            yield Change(OutcomeAddress(key).route, amount)
    yield from _discount_changes(before.outcomes, after.outcomes)
    for old, new in zip(before.all_inputs(), after.all_inputs(), strict=True):
        if old.name in deleted:
            yield Change(old.address.route, None)
        elif isinstance(old.definition, Observed) and isinstance(new.definition, Observed):
            yield from _matrix_changes(old.place.route, old.definition, new.definition)
        elif old.formula is not new.formula:
            yield Change(old.place.route, new.formula)
    for state, curve in after.partition.items():
        if curve is not before.partition[state]:
            yield Change(CurveAddress(state).route, curve)
    for state, row in after.rows.items():
        for target, cell in row.cells.items():
            was, route = before.rows[state].cells.get(target), row.cell(target).route
            if was and was.rated and cell.rated:
                if was.formula is not cell.formula:
                    yield Change((*route, "rate"), cell.formula)
                yield from _record_changes((*route, "probability"), was, cell)
            elif was is None or was.rated != cell.rated or was.formula is not cell.formula:
                yield Change(route, written(cell))


def _discount_changes(old: Outcomes, new: Outcomes) -> Iterator[Change]:
    rates = {"cost": (old.cost_discount, new.cost_discount), "effect": (old.effect_discount, new.effect_discount)}
    for part, (was, rate) in rates.items():
        if rate != was and not (old.has_one_discount and part == "effect"):
            route = (*OutcomeAddress("discount").route, *([] if old.has_one_discount else [part]))
            yield Change(route, rate if isinstance(rate, Node) else f"{100 * rate:.12g}%")


def _matrix_changes(route: Route, old: Observed, new: Observed) -> Iterator[Change]:
    for i, j in zip(*(old.shares != new.shares).nonzero(), strict=True):
        yield Change((*route, old.states[i], old.states[j]), f"{new.shares[i, j]:.12g}")


def _record_changes(route: Route, old: Cell, new: Cell) -> Iterator[Change]:
    if old.recorded.keys() != new.recorded.keys():
        yield Change(route, _recorded(new))
        return
    for strategy, text in new.recorded.items():
        if text != old.recorded[strategy]:
            yield Change(route if strategy is None else (*route, strategy), text)


def _recorded(cell: Cell) -> str | dict[str | None, str] | None:
    return cell.recorded.get(None) or dict(cell.recorded) or None


def written(cell: Cell) -> Any:
    """A cell in the keys of a model file."""
    if not cell.rated:
        return cell.formula or "rest"
    parts = {"rate": cell.formula, "per": cell.per and _per(cell.per, cell.people), "probability": _recorded(cell)}
    return {key: value for key, value in parts.items() if value is not None}


def _per(period: Duration, people: float) -> str:
    if people != 1:
        return f"{people:.15g} person-{period.unit}s"
    return period.unit if period.amount == 1 else str(period)
