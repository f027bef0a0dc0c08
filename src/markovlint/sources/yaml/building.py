"""Builds the model of a model file."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from markovlint.diagnostics import (
    REWARDS,
    Address,
    CurveAddress,
    InputAddress,
    ModelError,
    Origin,
    Place,
    Route,
    Spot,
    StateAddress,
    StrategyAddress,
    VariationAddress,
)
from markovlint.files.yaml_document import Document
from markovlint.formula.hints import did_you_mean
from markovlint.formula.nodes import Node
from markovlint.model.builder import ONLY_STRATEGY, RESERVED, ModelBuilder
from markovlint.model.given_values import ALWAYS_REPLACED, NAME_ANOTHER
from markovlint.model.input_spec import Declared, FormulaSpec
from markovlint.model.limits import MAX_IGNORED, MAX_INPUTS, MAX_RUNS, MAX_STATES, MAX_STRATEGIES, at_most
from markovlint.model.model import Model, State, Words
from markovlint.model.spec import StateSpec
from markovlint.model.validate import validate
from markovlint.model.variations import is_always_replaced
from markovlint.sources.yaml.comments import comments_on
from markovlint.sources.yaml.rows import Rows
from markovlint.sources.yaml.weights import WEIGHT, weights

_OF_A_SCENARIO = ("horizon", "discount")
"""The settings that it can replace, where no input has their name."""


def build_model(name: str, document: Document, builder: ModelBuilder) -> Model:
    """Raises ModelError or LimitError with all that is wrong."""
    return _Building(name, document, builder).model()


def _of_a_setting(problem: ModelError) -> ModelError:
    """Settings under a scenario are taken for an input's declaration, and that would be a puzzling thing to say."""
    route = problem.place.route
    if route[:1] == ("scenarios",) and len(route) > 2 and (route[2] in RESERVED or route[2] in _OF_A_SCENARIO):
        return _not_in_this_form(route[:3])
    return problem


def _not_in_this_form(route: Route) -> ModelError:
    help = "a scenario replaces inputs, and can have `horizon: 10 years` or one rate, as in `discount: 1.5%`"
    return ModelError(Place.at(route, key=True), f"a scenario cannot have `{route[2]}` in this form", help)


class _Building:
    def __init__(self, name: str, document: Document, builder: ModelBuilder) -> None:
        self.name, self.document, self.builder, self.scalars = name, document, builder, builder.scalars
        self.data: Mapping[str, Any] = document.data()
        validated = validate(self.data)
        self.spec, self.dropped = validated.spec, validated.dropped
        self.scalars.problems += dict.fromkeys(map(_of_a_setting, validated.problems))
        builder.broken |= {str(route[-1]) for route in self.dropped if route[0] == "inputs" and len(route) == 2}

    def origin(self, address: Address) -> Origin:
        return Origin.of(Spot(self.name, self.document.locate(Place(address))))

    def written(self, address: InputAddress) -> Any:
        data: Any = self.data
        for key in address.route:
            data = data.get(key, "") if isinstance(data, dict) else ""  # a misspelt key, which is reported
        return data

    def model(self) -> Model:
        spec, builder = self.spec, self.builder
        # The builder has these limits too, but the work before it would take long.
        at_most(spec.states, MAX_STATES, "states", ("states",))
        at_most(spec.inputs, MAX_INPUTS, "inputs", ("inputs",))
        at_most(spec.strategies, MAX_STRATEGIES, "strategies", ("strategies",))
        at_most(spec.lint.ignore if spec.lint else (), MAX_IGNORED, "rules to ignore", ("lint", "ignore"))
        builder.describe(spec.name, spec.description)
        builder.set_time(spec.cycle, spec.horizon, spec.start_age, spec.within_cycle == "single")
        self.add_states()
        for key, declared in spec.inputs.items():
            self.add_input(InputAddress(key), declared)
        for strategy in spec.strategies:
            self.add_strategy(strategy)
        self.add_variations()
        rows = Rows(self.scalars, builder.states, builder.strategies or [ONLY_STRATEGY], builder.inputs, builder.broken)
        for row in rows.resolve(spec.transitions).values():
            builder.add_row(row, self.origin(row.address), {to: self.origin(row.cell(to)) for to in row.cells})
        self.add_partition()
        if spec.outcomes:
            builder.set_outcomes(spec.outcomes)
        if spec.lint:
            builder.set_lint(spec.lint)
        return builder.build(check_formulas=("inputs",) not in self.dropped)

    def add_input(self, address: InputAddress, declared: str | Declared | FormulaSpec) -> None:
        origin, words = self.origin(address), [Words("name", address.name)]
        if not isinstance(declared, str) and declared.description:
            words.append(Words("description", declared.description))
        if label := origin.spot(None).label:
            words += comments_on(self._lines, label.line)
        self.builder.add_input(address, self.written(address), origin, validated=declared, words=words)

    @cached_property
    def _lines(self) -> list[str]:
        return self.document.text.split("\n")

    def add_states(self) -> None:
        written, states = self.spec.states, self.builder.states
        if not written and ("states",) not in self.dropped:
            self.scalars.report(("states",), "the model has no states", "list them: [Healthy, Ill, Dead]", key=True)
        for index, key in enumerate(written):
            if key in states:
                self.scalars.report(("states", index), f"the state `{key}` is listed twice", "delete or rename one")
            state = self.state(key, written[key] if isinstance(written, dict) else None)
            self.builder.add_state(state, self.origin(StateAddress(key)))
        for key in [key for key, state in states.items() if state.start == "rest"][1:]:
            self.scalars.report(("states", key, "start"), "only one state can start with the `rest`")

    def state(self, key: str, spec: StateSpec | None) -> State:
        if spec is None:
            return State(key)
        formulas = {}
        for part in ("start", *REWARDS):
            if (text := getattr(spec, part)) is not None and (part, text) != ("start", "rest"):
                with self.scalars.collecting():
                    formulas[part] = self.scalars.formula(text, ("states", key, part))
        start = formulas.pop("start", None)
        dead = spec.dead if "dead" in spec.model_fields_set else None
        return State(key, spec.description, dead, spec.holds, "rest" if spec.start == "rest" else start, formulas)

    def add_partition(self) -> None:
        given = self.spec.model_fields_set | {route[0] for route in self.dropped}
        if self.spec.partition is None:
            if "transitions" not in given and ("partition",) not in self.dropped:
                help = "the cells as built, as in `transitions: {Healthy: {Dead: 0.1}}`, or an observed matrix"
                self.scalars.report((), "the model needs the key `transitions`", help)
            return
        if "transitions" in given:
            message = "a model has either `transitions` or a `partition`"
            self.scalars.report(("partition",), message, "delete one of them", key=True)
        curves: dict[str, tuple[Node | None, Origin]] = {}
        for state, text in self.spec.partition.items():
            address, formula = CurveAddress(state), None
            with self.scalars.collecting():
                formula = self.scalars.formula(text, address.route)
            curves[state] = formula, self.origin(address)
        self.builder.set_partition(curves)

    def add_strategy(self, strategy: str) -> None:
        self.builder.add_strategy(strategy, self.origin(StrategyAddress(strategy)))
        for key, declared in self.spec.strategies[strategy].items():
            self.add_replacement(InputAddress(key, strategy), declared, "strategy")

    def add_variations(self) -> None:
        spec, builder = self.spec, self.builder
        at_most([*spec.subgroups, *spec.scenarios], MAX_RUNS, "subgroups and scenarios", ("scenarios",))
        is_whole = not any(route[0] == "subgroups" for route in self.dropped)
        shares = weights(self.scalars, spec.subgroups, builder.inputs) if is_whole else {}
        for section, variations in (("subgroups", spec.subgroups), ("scenarios", spec.scenarios)):
            for name, replaced in variations.items():
                variation, is_subgroup = VariationAddress(section, name), section == "subgroups"
                builder.add_variation(variation, self.origin(variation), shares.get(name, 1.0) if is_subgroup else 1.0)
                for key, declared in replaced.items():
                    self.add_to_variation(variation, key, declared)

    def add_to_variation(self, variation: VariationAddress, key: str, declared: str | Declared | FormulaSpec) -> None:
        builder, address = self.builder, InputAddress(key, variation=variation)
        is_subgroup = variation.section == "subgroups"
        if key in builder.inputs and is_always_replaced(key, builder.strategies.values() or [()]):
            message = f"{variation.name} cannot replace `{key}`, since {ALWAYS_REPLACED}"
            self.scalars.report(address.route, message, NAME_ANOTHER, key=True)
        elif key in _OF_A_SCENARIO and key not in builder.inputs and not is_subgroup:
            if isinstance(declared, str):
                builder.set_in_scenario(variation, key, declared)
            else:
                self.scalars.problems.append(_not_in_this_form(address.route))
        elif key != WEIGHT or not is_subgroup:
            self.add_replacement(address, declared, variation.section.removesuffix("s"))

    def add_replacement(self, address: InputAddress, declared: str | Declared | FormulaSpec, noun: str) -> None:
        builder, key = self.builder, address.name
        if key == "description" and isinstance(declared, str):
            return
        if key in RESERVED:
            self.scalars.report(
                address.route, f"`{key}` is reserved in a {noun}", f"a {noun} replaces inputs", key=True
            )
        elif key not in builder.inputs and key not in builder.broken:
            message = f"{address.owner} replaces `{key}`, which is not an input{did_you_mean(key, builder.inputs)}"
            help = f"declare it under `inputs`, with the {'base case' if address.variation else 'comparator'}'s value"
            if address.variation and key in ("start_age", "discount"):
                help = f"write `{key}` as the name of an input, and replace that input here"
            elif key in ("horizon", "cycle", "counting", "threshold"):
                help = f"a {noun} cannot change that setting"
            self.scalars.report(address.route, message, help, key=True)
        else:
            self.add_input(address, declared)
