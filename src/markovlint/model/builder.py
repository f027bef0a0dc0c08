"""The one way to make a model. It records where each part is written, and lists all that is wrong with the whole."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import count
from math import nan
from typing import TYPE_CHECKING, Any

from markovlint.diagnostics import (
    Address,
    CurveAddress,
    InputAddress,
    ManyModelErrors,
    ModelError,
    Origin,
    OutcomeAddress,
    Place,
    RewardAddress,
    SettingAddress,
    StateAddress,
    StrategyAddress,
    VariationAddress,
)
from markovlint.formula.durations import parse_duration
from markovlint.formula.nodes import Node, number
from markovlint.formula.printer import show
from markovlint.model import settings
from markovlint.model import start_age as ages
from markovlint.model.clock import covered_cycles
from markovlint.model.evidence import EvidenceReader
from markovlint.model.formulas import formula_problems
from markovlint.model.given_values import with_values
from markovlint.model.inputs import Inputs, undeclared, with_kept_period
from markovlint.model.limits import MAX_INPUTS, MAX_RUNS, MAX_STATES, MAX_STRATEGIES, at_most
from markovlint.model.model import GIVEN_APART, Input, Lint, Model, Outcomes, Row, State, Variation, Words
from markovlint.model.parsing import Scalars
from markovlint.model.partition import partition_problems
from markovlint.model.table_requests import TableReader
from markovlint.model.variations import choices, chosen, expanded, has_own_clock
from markovlint.model.withheld import TOTALS
from markovlint.model.workload import require_computable, require_few_parts

if TYPE_CHECKING:  # pydantic is slow to load, and a script that declares nothing has no use for it
    from markovlint.model.input_spec import Declared, FormulaSpec
    from markovlint.model.spec import LintSpec, OutcomesSpec

ONLY_STRATEGY = "Base case"
RESERVED = ("description", "states", "transitions", "outcomes")
"""Names that a strategy cannot replace."""
_UNDECLARED = ({"value": GIVEN_APART}, {"formula": GIVEN_APART})


class ModelBuilder:
    """Set the time first. Add states before inputs, and inputs before the strategies that replace them.

    A part that is wrong is left out, and `build` then raises ManyModelErrors. Only a limit ends the building early.
    """

    def __init__(self, tables: TableReader | None = None, overrides: Mapping[str, str] | None = None) -> None:
        self.scalars = Scalars()
        self.states: dict[str, State] = {}
        self.inputs: dict[str, Input] = {}
        self.strategies: dict[str, dict[str, Input]] = {}
        self.broken: set[str] = set()
        """Inputs whose errors are known, so that nothing is blamed for using them."""
        self._rows: dict[str, Row] = {}
        self._origins: dict[Address, Origin] = {}
        self._unknown: dict[Address, str] = {}
        self._withheld: dict[tuple[str, str], str] = {}
        self._compared: list[set[str]] = []
        self._curves: dict[str, Node | None] | None = None
        self._settings: dict[str, Any] = {}
        self._variations: dict[VariationAddress, tuple[Variation, dict[str, Input]]] = {}
        self._overrides = overrides or {}
        self._declare = Inputs(self.scalars, EvidenceReader(self.scalars, tables, self.states))

    def record(self, address: Address, origin: Origin) -> None:
        self._origins[address] = origin

    def describe(self, name: str | None, description: str | None = None) -> None:
        self._settings |= {"name": name, "description": description}

    def set_time(
        self, cycle: str, horizon: str | None = None, start_age: str | None = None, single_move: bool = False
    ) -> None:
        scalars = self.scalars
        age: float | Node | None = None if start_age is None else 0.0
        with scalars.collecting():
            scalars.cycle = scalars.parsed(lambda: parse_duration(cycle), ("cycle",))
        with scalars.collecting():
            age = None if start_age is None else ages.read(scalars, start_age)
        self._settings |= {"single_move": single_move, "start_age": age}
        if isinstance(age, Node):  # it must wait for the inputs
            self._settings |= {"start_age": 0.0, "start_age_formula": age}
        with scalars.collecting():
            self._settings |= settings.horizon(scalars, horizon, age) if horizon else {}

    def _with_start_age(self, model: Model) -> Model:
        """If the inputs are not sound, it is left to the check of all formulas to say so."""
        inputs_only = replace(model, states={}, rows={}, partition={}, outcomes=Outcomes())
        if not self.broken and not formula_problems(inputs_only):
            with self.scalars.collecting():
                return ages.settled(model)
        return model

    def add_state(self, state: State, origin: Origin) -> None:
        address = StateAddress(state.name)
        rewards = {key: self._adopt(node, Place(RewardAddress(state.name, key))) for key, node in state.rewards.items()}
        start = self._adopt(state.start, Place(address, ("start",))) if isinstance(state.start, Node) else state.start
        self.states[state.name] = replace(state, start=start, rewards=rewards)
        self.record(address, origin)

    def add_strategy(self, strategy: str, origin: Origin) -> None:
        """The first is the comparator."""
        self.strategies[strategy] = {}
        self.record(StrategyAddress(strategy), origin)

    def add_variation(self, address: VariationAddress, origin: Origin, weight: float = 1.0) -> None:
        self._variations[address] = Variation({}, weight), {}
        self.record(address, origin)

    def set_in_scenario(self, address: VariationAddress, key: str, text: str) -> None:
        """`key` is `horizon` or `discount`."""
        (scenario, inputs), route = self._variations[address], (*address.route, key)
        try:
            if key == "discount":
                scenario = replace(scenario, discount=settings.share(self.scalars, text, route))
            else:
                age = self._settings.get("start_age_formula") or self._settings.get("start_age")
                scenario = replace(scenario, time={"horizon_age": None, **settings.horizon(self.scalars, text, age)})
        except ModelError as error:
            self.scalars.report(route, error.message, error.help)
        self._variations[address] = scenario, inputs

    def _section(self, section: str) -> dict[str, Variation]:
        return {
            address.name: replace(variation, inputs=inputs)
            for address, (variation, inputs) in self._variations.items()
            if address.section == section
        }

    def add_input(
        self,
        address: InputAddress,
        declaration: str | Mapping[str, Any],
        origin: Origin,
        formula: Node | None = None,
        remark: str | None = None,
        validated: str | Declared | FormulaSpec | None = None,
        words: Iterable[Words] = (),
    ) -> None:
        """`declaration` has the keys of a model file, with text for values. A `formula` replaces its value."""
        self.record(address, origin)
        inputs = self.inputs if address.strategy is None else self.strategies[address.strategy]
        inputs = self._variations[address.variation][1] if address.variation else inputs
        with self.scalars.collecting():
            if formula and declaration in _UNDECLARED:
                known = undeclared(address, next(iter(declaration)), self._adopt(formula, Place(address)))
            else:
                spec = _validated(address, declaration) if validated is None else validated
                replaced = self.inputs.get(address.name) if address.parent else None
                known = self._declare.resolve(address, spec, replaced, formula and self._adopt(formula, Place(address)))
            inputs[address.name] = replace(known, declaration=declaration, remark=remark, words=tuple(words))
        if address.parent is None and address.name not in inputs:
            self.broken.add(address.name)

    def add_unknown(
        self,
        address: InputAddress | OutcomeAddress | SettingAddress,
        origin: Origin,
        reason: str,
        declaration: str | Mapping[str, Any] = GIVEN_APART,
    ) -> None:
        """Any part of a formula is made unknown by giving it a name, as an input. What rests on it is withheld."""
        self._unknown[address] = reason
        if isinstance(address, InputAddress):
            self.add_input(address, declaration, origin, number(nan), f"not known: {reason}")
        self.record(address, origin)

    def add_row(self, row: Row, origin: Origin, cell_origins: Mapping[str, Origin] | None = None) -> None:
        """A state with no row is one that nobody leaves."""
        cells = {
            target: replace(cell, formula=self._adopt(cell.formula, row.place(target))) if cell.formula else cell
            for target, cell in row.cells.items()
        }
        self._rows[row.state] = replace(row, cells=cells)
        self.record(row.address, origin)
        for target, own in (cell_origins or {}).items():
            self.record(row.cell(target), own)

    def set_partition(self, curves: Mapping[str, tuple[Node | None, Origin]]) -> None:
        """In place of rows. None stands for a formula whose error is known."""
        self._curves = {}
        for state, (formula, origin) in curves.items():
            self._curves[state] = formula and self._adopt(formula, Place(CurveAddress(state)))
            self.record(CurveAddress(state), origin)

    def set_outcomes(
        self,
        spec: OutcomesSpec | Outcomes,
        initial_cost: Node | None = None,
        initial_qalys: Node | None = None,
        cost_discount: Node | None = None,
        effect_discount: Node | None = None,
        unfactored: Iterable[str] = (),
    ) -> None:
        """The formulas are for a source that has them as such. Each gives way to what `spec` states."""
        given = {"cost": cost_discount, "effect": effect_discount}
        rates = {part: rate for part, rate in given.items() if rate}
        if isinstance(spec, Outcomes):
            outcomes = spec
        else:
            outcomes = settings.outcomes(self._declare.evidence, spec, self.strategies or [ONLY_STRATEGY])
            rates = {part: rate for part, rate in rates.items() if not settings.states_discount(spec, part)}
        found: dict[str, Any] = {"unfactored": frozenset(unfactored)}
        for key, amount in (("initial_cost", initial_cost), ("initial_qalys", initial_qalys)):
            if amount and getattr(spec, key) is None:
                found[key] = self._adopt(amount, Place(OutcomeAddress(key)))
        if len(rates) == 2 and show(rates["cost"]) == show(rates["effect"]):
            both = self._rate(rates["cost"], ())
            found |= {"cost_discount": both, "effect_discount": both, "has_one_discount": True}
        elif rates:
            found |= {f"{part}_discount": self._rate(rate, (part,)) for part, rate in rates.items()}
            found["has_one_discount"] = False
        self._settings["outcomes"] = replace(outcomes, **found)

    def _rate(self, rate: Node, keys: tuple[str, ...]) -> float | Node:
        return float(rate.value) if rate.op == "number" else self._adopt(rate, Place(OutcomeAddress("discount"), keys))

    def withhold(self, strategy: str, total: str, reason: str) -> None:
        """`reason` is a clause, such as "no cell adds up its costs". The undiscounted total goes with it."""
        if total not in TOTALS:
            raise ValueError(f"{total} is not one of {TOTALS}")
        self._withheld[strategy, total] = reason

    def compare_only(self, sets: Iterable[Collection[str]]) -> None:
        """Sets that share a strategy become one. A strategy in no set is compared with none."""
        for names in sets:
            joined = set(names).union(*(other for other in self._compared if not other.isdisjoint(names)))
            self._compared = [*(other for other in self._compared if other.isdisjoint(names)), joined]

    def _comparisons(self) -> tuple[tuple[str, ...], ...]:
        order = list(self.strategies)
        sets = sorted(sorted(map(order.index, names)) for names in self._compared if names)
        return () if [len(one) for one in sets] == [len(order)] else tuple(tuple(order[i] for i in one) for one in sets)

    def set_lint(self, spec: LintSpec) -> None:
        self._settings["lint"] = settings.lint(self.scalars, spec)

    def build(self, check_formulas: bool = True) -> Model:
        """`check_formulas` is False for a source whose inputs could not be read at all."""
        at_most(self.states, MAX_STATES, "states", ("states",))
        at_most(self.inputs, MAX_INPUTS, "inputs", ("inputs",))
        at_most(self.strategies, MAX_STRATEGIES, "strategies", ("strategies",))
        rows = {state: Row(state, {}) for state in self.states} | self._rows
        given = {"outcomes": Outcomes(), "lint": Lint(), "unknown": self._unknown, **self._settings}
        given |= {"withheld": self._withheld, "comparisons": self._comparisons()}
        given |= {section: self._section(section) for section in ("subgroups", "scenarios")}
        strategies = self.strategies or {ONLY_STRATEGY: {}}
        model = Model(self.scalars.cycle, self.states, self.inputs, rows, strategies, origins=self._origins, **given)
        errors = self.scalars.problems
        if self._curves is not None and self.states:
            model = replace(model, partition={s: curve for s in self.states if (curve := self._curves.get(s))})
            errors += partition_problems(model, list(self._curves))
        _require_few_cohorts(model)
        require_few_parts(expanded(model, with_other_ages=True))
        if check_formulas and model.start_age_formula:
            model = self._with_start_age(model)
        errors += [table.problem() for table in self._declare.evidence.unscaled if not table.is_divided(model)]
        if check_formulas:
            found = formula_problems(expanded(model, with_other_ages=True), self.broken)
            unsound = {str(error.place.route[1]) for error in found if len(error.place.route) > 1}
            typed = model if (self.broken | unsound) & model.inputs.keys() else _with_kept_periods(model)
            errors += found if typed is model else formula_problems(expanded(typed, with_other_ages=True), self.broken)
            model = typed
        if errors:
            raise ManyModelErrors(errors)
        for checked in (expanded(model), *_at_other_ages(model)):
            require_computable(checked, covered_cycles(checked))
        return with_values(model, self._overrides) if self._overrides else model

    def _adopt(self, formula: Node, place: Place) -> Node:
        """Gives each node of a formula a place of its own, unless the parser has."""
        if formula.origin and formula.origin.address == place.address:
            return formula
        self.scalars.count_parts(sum(1 for _ in formula.walk()), place.route)
        positions = count()

        def placed(node: Node) -> Node:
            node = number(node.value) if node.op == "number" else node  # a minus sign is a node of its own
            at = next(positions)
            return Node(node.op, tuple(map(placed, node.args)), node.value, replace(place, within=(at, at + 1)))

        return placed(formula)


def _validated(address: InputAddress, declaration: str | Mapping[str, Any]) -> str | Declared | FormulaSpec:
    if declaration == GIVEN_APART:
        return GIVEN_APART
    from markovlint.model.validate import validate_input

    return validate_input(address, declaration)


def _require_few_cohorts(model: Model) -> None:
    runs = len(model.strategies) * (1 + len(model.subgroups) + len(model.scenarios) * max(len(model.subgroups), 1))
    section = "scenarios" if model.scenarios else "subgroups"
    at_most(range(runs), MAX_RUNS, "combinations of a strategy, a subgroup and a scenario", (section,))


def _at_other_ages(model: Model) -> Iterator[Model]:
    for choice in choices(model):
        if has_own_clock(model, choice):
            try:
                yield chosen(model, choice)
            except ModelError as error:
                raise ModelError(error.place, f"in {choice.in_words}, {error.message}", error.help) from None


def _with_kept_periods(model: Model) -> Model:
    scope = model.plain_scope()
    typed = {known: with_kept_period(known, scope) for known in model.all_inputs() if known.address.parent}
    is_same = all(old is new for old, new in typed.items())
    return model if is_same else model.with_inputs(lambda known: typed.get(known, known))
