"""Builds the model from what was found in a workbook, with the cells that each part comes from."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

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
)
from markovlint.formula.nodes import Node, name, number
from markovlint.formula.printer import show
from markovlint.model.builder import ModelBuilder
from markovlint.model.model import GIVEN_APART, REST, Model, Row, State
from markovlint.model.model import Cell as Transition
from markovlint.model.spec import OutcomesSpec
from markovlint.model.vocabulary import names_the_dead
from markovlint.sources.excel.addresses import Cell
from markovlint.sources.excel.cohort.arms import Arm, FoundModel
from markovlint.sources.excel.declared_cells import DeclaredCells
from markovlint.sources.excel.former_names import former_states
from markovlint.sources.excel.formulas.inputs import Input
from markovlint.sources.excel.formulas.values import ZERO, is_number
from markovlint.sources.excel.input_words import words_of
from markovlint.sources.excel.side_file import SideFile
from markovlint.sources.excel.side_file_spec import WorkbookSpec
from markovlint.sources.excel.spots import cell_spot
from markovlint.sources.excel.totals.choice import OUTCOMES, Outcome
from markovlint.sources.excel.totals.valuation import Valuation
from markovlint.sources.naming import identifier

_INITIAL = ("initial_cost", "initial_qalys")
_UNSTATED = "The workbook does not show its cycle length, so 1 year was taken. --cycle-length sets another."


class WorkbookModel:
    """The arms of a workbook as one model. Where their formulas differ, an input stands in."""

    def __init__(self, file: str, found: FoundModel, valuation: Valuation) -> None:
        self.file, self.found, self.arms, self.valuation = file, found, found.arms, valuation
        self._known = found.reader.inputs.found
        self._by_arm: dict[str, list[tuple[Node, Cell]]] = {}
        """The inputs that stand in, with each arm's formula and cell."""
        self._origins: dict[Address, Origin] = {}
        self._used: list[Node] = []
        self._absorbing = set.intersection(*(set(found.absorbing(arm)) for arm in self.arms))
        self._outcomes = self._outcome_formulas()
        self._curves = dict(map(self._curve, range(len(self.arms[0].curves))))
        self._rows = [] if self._curves else [self._row(i) for i in range(len(found.states))]
        self._states = [self._state(i) for i in range(len(found.states))]
        self.inputs = self._inputs_used()

    def build(self, name: str, cycle: str | None, side_file: SideFile | None, builder: ModelBuilder) -> Model:
        """What the side file says wins over what was found."""
        spec = (
            side_file.spec
            if side_file
            else WorkbookSpec.model_validate({"markovlint": "1", "workbook": "", "cycle": ""})
        )
        builder.describe(spec.name or name, spec.description or (None if cycle else _UNSTATED))
        convention = self.valuation.convention
        cycles = convention.horizon if convention else self.found.cycles
        horizon = f"{cycles} cycles" if cycles else None
        builder.set_time(cycle or "1 year", horizon, spec.start_age, spec.within_cycle == "single")
        former = {now: old for now, old in former_states(self.found).items() if old not in self.found.states}
        for i, state in enumerate(self._states):
            declared = side_file.with_state_keys(state, former.get(state.name)) if side_file else state
            builder.add_state(declared, self._origin([arm.places[i] for arm in self.arms]))
        self._add_inputs(builder, side_file.declarations(DeclaredCells(self.found, self.inputs)) if side_file else {})
        if self._curves:
            builder.set_partition(self._curves)
        for row in self._rows:
            builder.add_row(row, self._origins[row.address])
        stated = {key: getattr(spec.outcomes, key) for key in spec.outcomes.model_fields_set} if spec.outcomes else {}
        counted = {"counting": convention.counting, "discount_at": convention.discount_at} if convention else {}
        found = OutcomesSpec.model_validate(counted | {"costs_per": "cycle"} if counted else {})
        builder.set_outcomes(found.model_copy(update=stated), unfactored=self.valuation.unfactored, **self._outcomes)
        builder.compare_only([self.arms[i].name for i in arms] for arms in self.valuation.comparisons)
        if spec.lint:
            builder.set_lint(spec.lint)
        for key in stated:
            self._origins.pop(OutcomeAddress(key), None)
        self._origins[SettingAddress("horizon")] = self._origin([arm.area.last for arm in self.arms])
        for address, origin in self._origins.items():
            builder.record(address, origin)
        is_open = "within_cycle" not in spec.model_fields_set
        book, areas = self.found.reader.book, {key: known.area for key, known in self.inputs.items()}
        worked = frozenset(key for key, area in areas.items() if area and book.is_corrections(area.first.sheet))
        return replace(builder.build(), is_cycle_assumed=not cycle, is_structure_open=is_open, corrected_inputs=worked)

    def _add_inputs(self, builder: ModelBuilder, declarations: Mapping[str, Mapping[str, Any]]) -> None:
        for key, known in self.inputs.items():
            declaration, formula = self._declaration(known, dict(declarations.get(key, {})))
            origin = Origin.of(cell_spot(self.file, self.found.reader.book, (known.area or self.arms[0].area).first))
            remark = known.frozen and f"frozen at its cached value: it {known.frozen}"
            words = words_of(known, self.found.reader.book)
            builder.add_input(InputAddress(key), declaration, origin, formula, remark, words=words)
        for key, options in self._by_arm.items():
            _add_stand_in(builder, InputAddress(key), *options[0], self._origin([cell for _, cell in options]))
        for i, arm in enumerate(self.arms if len(self.arms) > 1 else []):
            builder.add_strategy(arm.name, Origin.of(self._spot(arm.area.first, arm)))
            for key, options in self._by_arm.items():
                formula, cell = options[i]
                if show(formula) != show(options[0][0]):
                    _add_stand_in(builder, InputAddress(key, arm.name), formula, cell, Origin.of(self._spot(cell, arm)))

    def _declaration(self, known: Input, keys: dict[str, Any]) -> tuple[dict[str, Any], Node | None]:
        formula = known.formula
        is_worked_out = formula.op == "call" or (formula.op != "table" and bool(formula.names()))
        kind = keys.pop("kind", "formula" if is_worked_out else "value")
        source = {"source": str(known.area)} if known.area else {}
        if kind == "median":
            return {kind: f"{self.found.numbers(formula)[0]:.17g} {keys.pop('unit', '')}", **keys, **source}, None
        if formula.op == "table" and any(re.search(r"(?<![a-z])age", key, re.IGNORECASE) for key in formula.names()):
            formula = replace(formula, value=replace(formula.value, by="age"))
        return {kind: GIVEN_APART, **keys, **source}, formula

    def _spot(self, cell: Cell, arm: Arm) -> Spot:
        return replace(cell_spot(self.file, self.found.reader.book, cell), strategy=arm.name)

    def _origin(self, cells: Sequence[Cell]) -> Origin:
        """`cells` has one for each arm."""
        return Origin.of(*(self._spot(cell, arm) for cell, arm in zip(cells, self.arms, strict=True)))

    def _written_at(self, formula: Node, otherwise: Cell) -> Cell:
        """The cell in which a formula is written, past the cells that only point to it."""
        while formula.op == "name" and formula.value in self._known and (area := self._known[formula.value].area):
            formula, otherwise = self._known[formula.value].formula, area.first
        return otherwise

    def _shared(self, address: Address | None, label: str, formulas: Sequence[Node], cells: Sequence[Cell]) -> Node:
        """One formula for all arms, from the formula and the cell of each."""
        written = [self._written_at(*pair) for pair in zip(formulas, cells, strict=True)]
        self._used += formulas
        if address:
            self._origins[address] = self._origin(written)
        return self._merged(label, formulas, written)

    def _merged(self, label: str, formulas: Sequence[Node], cells: Sequence[Cell]) -> Node:
        first, texts = formulas[0], [show(formula) for formula in formulas]
        if len(set(texts)) == 1:
            return first
        if first.args and all(_shape(formula) == _shape(first) for formula in formulas):
            args = []
            for parts in zip(*(formula.args for formula in formulas), strict=True):
                args.append(self._merged(f"{parts[0].value}_used" if parts[0].op == "name" else label, parts, cells))
            return Node(first.op, tuple(args), first.value)
        for key, options in self._by_arm.items():
            if [show(formula) for formula, _ in options] == texts:
                return name(key)
        key = self.found.reader.inputs.free(identifier(label), self._by_arm)
        self._by_arm[key] = [(one, self._written_at(one, cell)) for one, cell in zip(formulas, cells, strict=True)]
        return name(key)

    def _curve(self, i: int) -> tuple[str, tuple[Node, Origin]]:
        state, formulas = self.found.states[i], [arm.curves[i] for arm in self.arms]
        merged = self._shared(CurveAddress(state), f"{state}_curve", formulas, [arm.places[i] for arm in self.arms])
        return state, (merged, self._origins[CurveAddress(state)])

    def _row(self, i: int) -> Row:
        states, arms = self.found.states, self.arms
        state, targets = states[i], sorted({to for arm in arms for origin, to in arm.moves if origin == i})
        sums = (sum(self.found.numbers(arm.moves.get((i, j), ZERO)) for j in targets) for arm in arms)
        is_whole = all(np.abs(total - 1).max() < 1e-13 for total in sums)
        diagonals = [self._written_at(arm.moves.get((i, i), ZERO), arm.places[i]) for arm in arms]
        self._origins[RowAddress(state)] = self._origin(diagonals)
        cells = {}
        for j in targets if is_whole else sorted({i, *targets}):
            if is_whole and i == j:
                cells[state] = REST
                continue
            formulas, places = [arm.moves.get((i, j), ZERO) for arm in arms], [arm.places[j] for arm in arms]
            address = CellAddress(state, states[j])
            cells[states[j]] = Transition(self._shared(address, f"{state}_to_{states[j]}", formulas, places))
        return Row(state, {} if cells == {state: REST} else cells)

    def _state(self, i: int) -> State:
        state, earned = self.found.states[i], self.valuation.earned
        is_named = names_the_dead(state)
        is_dead = i in self._absorbing and (is_named or not any(i in one.alive for one in earned))
        # The dead may be moved on from one column of the dead to another.
        targets = {self.found.states[j] for arm in self.found.arms for source, j in arm.moves if source == i}
        is_dead = is_dead or (is_named and bool(targets) and all(map(names_the_dead, targets)))
        rewards = {}
        for key in ("utility", "cost", "entry_cost", "entry_disutility"):
            formulas = [one.rewards.get(key, {}).get(i, ZERO) for one in earned]
            is_needed = key == "utility" and not is_dead and any(key in one.rewards for one in earned)
            if is_needed or not all(is_number(formula, 0) for formula in formulas):
                outcome: Outcome = "cost" if "cost" in key else "effect"
                totals = zip(earned, self._totals("cost" if "cost" in key else "qalys"), strict=True)
                cells = [one.places.get(outcome, {}).get(i, total) for one, total in totals]
                rewards[key] = self._shared(RewardAddress(state, key), f"{key}_{state}", formulas, cells)
        is_presumed = is_dead and not is_named and not any(one.alive for one in earned)
        start = None if self._curves else self._start(i)
        return State(state, dead=True if is_dead else None, start=start, rewards=rewards, is_presumed_dead=is_presumed)

    def _totals(self, *names: str) -> list[Cell]:
        """For each arm, the cell that holds such a total or, without one, its trace."""
        return [
            next((one.final[name].cell for name in names if name in one.final), arm.area.first)
            for arm, one in zip(self.arms, self.valuation.earned, strict=True)
        ]

    def _start(self, i: int) -> Node | None:
        first_rows = [arm.cached[0] for arm in self.arms if arm.cached is not None]
        if not any(row[i] for row in first_rows):
            return None
        are_head_counts = all((row == np.round(row)).all() for row in first_rows)
        shares = [number(row[i] if are_head_counts else row[i] / row.sum()) for row in first_rows]
        return self._shared(None, f"start_{self.found.states[i]}", shares, [arm.places[i] for arm in self.arms])

    def _outcome_formulas(self) -> dict[str, Node]:
        """The one-off amounts and the discount rates, as `set_outcomes` takes them."""
        found, earned = {}, self.valuation.earned
        for outcome, key, totals in zip(OUTCOMES, _INITIAL, (["cost"], ["qalys", "life_years"]), strict=True):
            amounts, cells = [one.initial.get(outcome, ZERO) for one in earned], self._totals(*totals)
            if not all(is_number(amount, 0) for amount in amounts):
                found[key] = self._shared(OutcomeAddress(key), key, amounts, cells)
            if some := next((one.discount[outcome] for one in earned if outcome in one.discount), None):
                rates = [one.discount.get(outcome, some) for one in earned]
                is_placed = OutcomeAddress("discount") in self._origins and is_number(some, 0)
                address = None if is_placed else OutcomeAddress("discount")
                found[f"{outcome}_discount"] = self._shared(address, f"{outcome}_discount_rate", rates, cells)
        return found

    def _inputs_used(self) -> dict[str, Input]:
        """Each comes after those that it uses."""
        needed, waiting = set(), [key for formula in self._used for key in formula.names()]
        while waiting:
            if (key := waiting.pop()) in self._known and key not in needed:
                needed.add(key)
                waiting += self._known[key].formula.names()
        return {key: known for key, known in self._known.items() if key in needed}


def _shape(formula: Node) -> tuple[object, ...]:
    """Formulas that change at different cycles are not of one shape."""
    is_choice = formula.op == "call" and formula.value == "if"
    return formula.op, formula.value, len(formula.args), show(formula.args[0]) if is_choice else None


def _add_stand_in(builder: ModelBuilder, address: InputAddress, formula: Node, cell: Cell, origin: Origin) -> None:
    builder.add_input(address, {"formula": GIVEN_APART, "source": str(cell)}, origin, formula)
