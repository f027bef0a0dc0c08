"""The resolved model. It never changes: a fix makes a new one."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import field, replace
from enum import StrEnum
from functools import cache, cached_property
from typing import Any, Literal

from markovlint.classes import dataclass
from markovlint.diagnostics import Address, CellAddress, InputAddress, Origin, Place, RowAddress
from markovlint.formula.definitions import Curve, Definition, Observed, Value
from markovlint.formula.durations import Duration
from markovlint.formula.nodes import Node
from markovlint.formula.scope import Clock, Scope

Basis = Literal["net", "crude", "total"]


class Kind(StrEnum):
    NUMBER = "number"
    DERIVED = "derived"
    RATE = "rate"
    PROBABILITY = "probability"
    PROPORTION = "proportion"
    ODDS = "odds"
    HAZARD_RATIO = "hazard ratio"
    RELATIVE_RISK = "relative risk"
    ODDS_RATIO = "odds ratio"
    MEDIAN = "median"
    MEAN_TIME = "mean time"
    SURVIVAL = "survival curve"
    MATRIX = "observed matrix"
    UTILITY = "utility"
    COST = "cost"


Counting = Literal["half-cycle", "start", "end", "all", "simpson", "darth"]
DiscountAt = Literal["start", "middle", "end"]
GIVEN_APART = "given apart"
"""Stands for the value in a declaration whose source gives that as a formula."""
EFFECTS = (Kind.HAZARD_RATIO, Kind.RELATIVE_RISK, Kind.ODDS_RATIO)
UP_TO_ONE = (Kind.PROBABILITY, Kind.PROPORTION, Kind.UTILITY)


@dataclass(frozen=True)
class Uncertainty:
    distribution: str
    parameters: tuple[float, float] | None = None
    ci: tuple[float, float] | None = None
    se: float | None = None
    se_log: float | None = None


@dataclass(frozen=True)
class Counts:
    """The counts behind a rate or a probability."""

    events: Node
    at_risk: Node | None = None
    over: Duration | None = None
    person_time: Duration | None = None


@dataclass(frozen=True)
class Words:
    """What a source says of an input, short of declaring it."""

    where: Literal["name", "label", "comment", "description", "unit", "heading"]
    text: str


@dataclass(frozen=True)
class Likely:
    """What an undeclared input seems to be."""

    kind: Kind
    period: Duration | None = None
    """None if nothing shows one."""
    words: tuple[Words, ...] = ()
    """Those that show it. With none, only its use does."""
    doubt: str | None = None
    """A clause on the signs that say otherwise."""
    is_period_by_use: bool = False
    is_one_off: bool = False
    is_background: bool = False
    """Whether it is the risk of dying of other causes, which leaves the model's own causes out."""


@dataclass(frozen=True, eq=False)
class Input:
    name: str
    kind: Kind
    address: InputAddress
    key: str | None
    """The key that declares its kind and holds its value, such as `rate`. None for a bare number or formula."""
    definition: Definition
    over: Duration | None = None
    """The follow-up of an effect."""
    basis: Basis | None = None
    basis_is_default: bool = False
    """Whether it is net only because it is a table by age."""
    adjusted: bool = False
    background: bool = False
    description: str | None = None
    source: str | None = None
    uncertainty: Uncertainty | None = None
    counts: Counts | None = None
    file: str | None = None
    declaration: str | Mapping[str, Any] | None = None
    """In the keys of a model file, so that it can be printed as one."""
    remark: str | None = None
    """What its source has to say of it."""
    per: Duration | None = None
    """The period that a cost is for. A cost without one is a one-off."""
    words: tuple[Words, ...] = ()
    likely: Likely | None = None
    """Set only in the model that is judged by its likely kinds. `definition`, and so every number, stays as built."""
    likely_period: Duration | None = None
    """The period for which it is then taken."""

    @property
    def is_declared(self) -> bool:
        return self.likely is None and self.kind not in (Kind.NUMBER, Kind.DERIVED)

    @property
    def place(self) -> Place:
        """Where its value is written."""
        return Place(self.address, (self.key,) if self.key else ())

    @property
    def formula(self) -> Node | None:
        return self.definition.formula if isinstance(self.definition, Value) else None

    @property
    def formulas(self) -> tuple[Node, ...]:
        if isinstance(self.definition, Curve):
            return self.definition.parameters
        return (self.formula,) if self.formula else ()

    @property
    def period(self) -> Duration | None:
        unit = self.definition.unit if isinstance(self.definition, Value) else None
        return self.likely_period or (unit.period if unit else None)

    @property
    def is_uncertain(self) -> bool:
        if isinstance(self.definition, Observed):
            return self.definition.counts is not None
        if isinstance(self.definition, Curve):
            return self.definition.covariance is not None
        return self.uncertainty is not None or (self.counts is not None and self.key != "rate")

    @property
    def cost_period(self) -> str:
        """What a cost is for, in words."""
        if self.per is None:
            return "one-off"
        return f"per {self.per.unit if self.per.amount == 1 else self.per}"

    @cached_property
    def names(self) -> frozenset[str]:
        own = ["time_in_state"] if isinstance(self.definition, Curve) and self.definition.is_in_state else []
        return frozenset([*own, *(name for formula in self.formulas for name in formula.names())])


@dataclass(frozen=True, eq=False)
class Cell:
    formula: Node | None
    """None for `rest`."""
    rated: bool = False
    per: Duration | None = None
    people: float = 1.0
    recorded: Mapping[str | None, str] = field(default_factory=dict)
    """The probability typed beside a rate, by strategy. The key None stands for all of them."""

    @property
    def is_zero(self) -> bool:
        return self.formula is not None and self.formula.op == "number" and self.formula.value == 0

    def scope(self, scope: Scope) -> Scope:
        """The scope in which its formula has its value."""
        return scope.for_rate(self.formula) if self.rated and self.formula and not self.per else scope

    def record(self, strategy: str) -> str | None:
        return self.recorded.get(strategy, self.recorded.get(None))


REST = Cell(None)


@dataclass(frozen=True, eq=False)
class Row:
    state: str
    cells: Mapping[str, Cell]
    matrix: str | None = None
    """The observed matrix that the whole row is taken from."""

    @property
    def address(self) -> RowAddress:
        return RowAddress(self.state)

    @cached_property
    def rated(self) -> bool:
        return any(cell.rated for cell in self.cells.values())

    @cached_property
    def rest(self) -> str | None:
        """Where the remainder goes, whether written or implied."""
        written = next((target for target, cell in self.cells.items() if cell.formula is None), None)
        return written if written is not None or self.state in self.cells else self.state

    @cached_property
    def formulas(self) -> dict[str, Node]:
        return {target: cell.formula for target, cell in self.cells.items() if cell.formula}

    def cell(self, target: str) -> CellAddress:
        return CellAddress(self.state, target)

    def place(self, target: str) -> Place:
        """Where a cell's formula is written."""
        return Place(self.cell(target), ("rate",) if self.cells[target].rated else ())


@dataclass(frozen=True, eq=False)
class State:
    name: str
    description: str | None = None
    dead: bool | None = None
    """None if the file does not say."""
    holds: bool | Literal["survivors"] = False
    start: Node | Literal["rest"] | None = None
    rewards: Mapping[str, Node] = field(default_factory=dict)
    """utility, cost, entry_cost and entry_disutility, where given."""
    is_presumed_dead: bool = False
    """Whether its source calls it dead only because nobody leaves it."""


@dataclass(frozen=True)
class Outcomes:
    cost_discount: float | Node = 0.0
    """A yearly rate: a plain number, or else a formula or a table. `discount_rates` gives its values."""
    effect_discount: float | Node = 0.0
    has_one_discount: bool = False
    """Whether one rate is written for both costs and effects."""
    counting: Counting | None = None
    costs_per: Literal["cycle", "year"] | None = None
    initial_cost: Node | None = None
    threshold: float | None = None
    reported: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    discount_at: DiscountAt | None = None
    """The point of a cycle at which all its rewards are discounted. With None, each row has its own time."""
    initial_qalys: Node | None = None
    unfactored: frozenset[str] = frozenset()
    """Of `cost` and `utility`, those whose formulas also hold a source's weights, and so cannot be judged."""

    @property
    def discount_formulas(self) -> list[Node]:
        return [rate for rate in dict.fromkeys((self.cost_discount, self.effect_discount)) if isinstance(rate, Node)]


@dataclass(frozen=True)
class Lint:
    ignore: tuple[str, ...] = ()
    warn_above: float | None = None
    error_above: float | None = None


@dataclass(frozen=True, eq=False)
class Variation:
    """A subgroup or a scenario."""

    inputs: Mapping[str, Input]
    """Those that it replaces."""
    weight: float = 1.0
    """A subgroup's share of the population."""
    time: Mapping[str, Any] = field(default_factory=dict)
    """A scenario's `horizon` and `horizon_age`, if it has its own."""
    discount: float | None = None
    """A scenario's yearly rate for both costs and effects."""


@dataclass(frozen=True)
class Choice:
    """A subgroup, a scenario, both or neither."""

    subgroup: str | None = None
    scenario: str | None = None

    @property
    def in_words(self) -> str:
        named = {"the subgroup": self.subgroup, "the scenario": self.scenario}
        return " under ".join(f"{what} {name}" for what, name in named.items() if name is not None)


EVERYONE = Choice()
"""The base case, in the whole population."""


@dataclass(frozen=True, eq=False)
class Model:
    cycle: Duration
    states: Mapping[str, State]
    inputs: Mapping[str, Input]
    rows: Mapping[str, Row]
    """One for every state, empty for a state that nobody leaves."""
    strategies: Mapping[str, Mapping[str, Input]]
    """The inputs that each replaces. There is always one strategy, and the first is the comparator."""
    partition: Mapping[str, Node] = field(default_factory=dict)
    """In place of transitions: for each state but the last, the share who are in it or an earlier one at `time`."""
    name: str | None = None
    description: str | None = None
    horizon: int | None = None
    start_age: float | None = None
    start_age_formula: Node | None = None
    """What gave `start_age`, unless that is written as a number."""
    single_move: bool = False
    is_structure_open: bool = False
    """Whether its source cannot say how many moves fit in a cycle, so that only its rows show what was meant."""
    corrected_inputs: frozenset[str] = frozenset()
    """Those that a corrected copy's own working gives."""
    is_cycle_assumed: bool = False
    """Whether its source does not say how long a cycle is."""
    is_discount_reported: bool = False
    """Whether a rule on its source says what is wrong with its discount rate, in that source's terms."""
    outcomes: Outcomes = Outcomes()
    lint: Lint = Lint()
    origins: Mapping[Address, Origin] = field(default_factory=dict)
    unknown: Mapping[Address, str] = field(default_factory=dict)
    """The parts that its source could not work out, each with the reason. An unknown input's value is NaN."""
    withheld: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """Why a total has no number, by its strategy and its name, such as `cost` or `undiscounted_qalys`."""
    tied_to_rows: frozenset[tuple[str, str]] = frozenset()
    """The totals whose rewards hold a probability or some people as built, and so cannot follow a correction."""
    comparisons: tuple[tuple[str, ...], ...] = ()
    """The sets of strategies that are compared with each other, if not all are."""
    subgroups: Mapping[str, Variation] = field(default_factory=dict)
    scenarios: Mapping[str, Variation] = field(default_factory=dict)
    varied: Mapping[str, tuple[str, Choice]] = field(default_factory=dict)
    """In a model that is `expanded` to be checked: each strategy that stands for another in a subgroup or scenario."""
    horizon_age: float | None = None
    """The age at which the horizon ends, if it is given so."""

    @property
    def own_strategies(self) -> list[str]:
        return [strategy for strategy in self.strategies if strategy not in self.varied]

    def lasting(self, cycles: int) -> "Model":
        """With another horizon."""
        age = None if self.horizon_age is None else (self.start_age or 0) + cycles * self.cycle.years
        return replace(self, horizon=cycles, horizon_age=age)

    def origin(self, address: Address | None) -> Origin | None:
        """Where a part is written or, if it is only implied, the nearest that holds it."""
        while address and address not in self.origins:
            address = address.parent
        return self.origins[address] if address else None

    def holds_everyone(self, state: str) -> bool:
        """Whether the file says that nobody who enters the state leaves it in that cycle, even to die."""
        holds = self.states[state].holds
        return holds is True or (self.single_move and holds != "survivors")

    @property
    def compared(self) -> list[tuple[str, ...]]:
        """Each set of two or more strategies that are compared with each other."""
        return [names for names in self.comparisons or [tuple(self.strategies)] if len(names) > 1]

    def rivals(self, strategy: str) -> tuple[str, ...]:
        """The other strategies that it is compared with."""
        return tuple(other for names in self.compared if strategy in names for other in names if other != strategy)

    def inputs_of(self, strategy: str) -> dict[str, Input]:
        return {**self.inputs, **self.strategies[strategy]}

    def input_at(self, address: InputAddress) -> Input:
        if address.variation and self.inputs[address.name].address != address:
            variations = self.subgroups if address.variation.section == "subgroups" else self.scenarios
            return variations[address.variation.name].inputs[address.name]
        return (self.inputs if address.strategy is None else self.strategies[address.strategy])[address.name]

    def all_inputs(self) -> Iterator[Input]:
        """Every declaration, those in strategies, subgroups and scenarios too."""
        yield from self.inputs.values()
        for strategy in self.own_strategies:
            yield from self.strategies[strategy].values()
        for variation in (*self.subgroups.values(), *self.scenarios.values()):
            yield from variation.inputs.values()

    @property
    def is_uncertain(self) -> bool:
        return any(known.is_uncertain for known in self.all_inputs())

    def with_inputs(self, change: Callable[[Input], Input]) -> "Model":
        """With each declaration changed once, however many strategies share it."""
        once = cache(change)

        def changed(inputs: Mapping[str, Input]) -> dict[str, Input]:
            return {key: once(known) for key, known in inputs.items()}

        subgroups, scenarios = (
            {name: replace(one, inputs=changed(one.inputs)) for name, one in section.items()}
            for section in (self.subgroups, self.scenarios)
        )
        strategies = {strategy: changed(inputs) for strategy, inputs in self.strategies.items()}
        return replace(
            self, inputs=changed(self.inputs), strategies=strategies, subgroups=subgroups, scenarios=scenarios
        )

    def scope(self, strategy: str, cycles: int = 1, tunnel_cycles: int = 1) -> Scope:
        definitions = {name: known.definition for name, known in self.inputs_of(strategy).items()}
        return Scope(definitions, Clock(self.cycle, self.start_age, cycles, tunnel_cycles))

    def plain_scope(self) -> Scope:
        """Of the inputs as they are where no strategy replaces them."""
        return replace(self, strategies={"": {}}).scope("")

    def outcome_formulas(self) -> Iterator[Node]:
        """The formulas of states and outcomes, which are outside the matrix."""
        for state in self.states.values():
            yield from state.rewards.values()
            if isinstance(state.start, Node):
                yield state.start
        yield from filter(None, (self.outcomes.initial_cost, self.outcomes.initial_qalys))
        yield from self.outcomes.discount_formulas
        if self.start_age_formula:
            yield self.start_age_formula

    def formulas(self) -> Iterator[Node]:
        """Every formula that is not part of an input."""
        yield from self.moving_formulas()
        yield from self.outcome_formulas()

    def moving_formulas(self) -> Iterator[Node]:
        """Those that move people between states."""
        for row in self.rows.values():
            yield from row.formulas.values()
        yield from self.partition.values()
