"""The schema of a model file, format 1."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from markovlint.model.input_spec import Amount, InputSpec, TableSpec
from markovlint.model.model import Counting, DiscountAt
from markovlint.model.shapes import BY_SHAPE, MAPPING, OTHER, Period, Scalar, Shape, choose, tag

_MAY_BE_EMPTY = BeforeValidator(lambda data: {} if data is None else data)
Holds = Annotated[
    Annotated[bool, OTHER] | Annotated[Literal["survivors"], tag("survivors")],
    choose(lambda data: "survivors" if data == "survivors" else "other"),
]


class StateSpec(Shape):
    hints: ClassVar[dict[str, str]] = {"absorbing": "dead", "initial": "start", "qaly": "utility"}

    description: Scalar | None = Field(None, description="What it is, in words.")
    start: Scalar | None = Field(None, description="The share or head count that starts here, or `rest`.")
    dead: bool = Field(False, description="Whether it is a death state.")
    holds: Holds = Field(
        False, description="true: those who enter stay until the cycle ends. survivors: they do, unless they die."
    )
    utility: Scalar | None = Field(None, description="The quality weight.")
    cost: Scalar | None = Field(None, description="The cost of being here, per cycle or per year.")
    entry_cost: Scalar | None = Field(None, description="The cost of each move into the state.")
    entry_disutility: Scalar | None = Field(None, description="The QALYs lost on each move into the state.")


class RateCellSpec(Shape):
    """An exit given as a rate, whose probability markovlint derives."""

    hints: ClassVar[dict[str, str]] = {"over": "per"}

    rate: Scalar = Field(
        description="A formula for the rate, as in {rate: r_ill}. A probability is written without braces."
    )
    per: Period | None = Field(None, description="Its period, if the formula is a plain number.")
    probability: Annotated[Annotated[Scalar, OTHER] | Annotated[dict[str, Scalar], MAPPING], BY_SHAPE] | None = Field(
        None, description="The number used elsewhere, to be checked: one, or one for each strategy."
    )


CellSpec = Annotated[Annotated[Scalar, OTHER] | Annotated[RateCellSpec, MAPPING], BY_SHAPE]
RowSpec = Annotated[
    Annotated[str, OTHER] | Annotated[dict[str, CellSpec], MAPPING],
    BY_SHAPE,
    _MAY_BE_EMPTY,
]


class DiscountSpec(Shape):
    cost: Amount = Field("0", description="The yearly rate for costs.")
    effect: Amount = Field("0", description="The yearly rate for life years and QALYs.")


def _discount_shape(data: Any) -> str:
    if not isinstance(data, dict):
        return "other"
    return "table" if data.keys() & {"by", "values", "file"} else "mapping"


Discount = Annotated[
    Annotated[Scalar, OTHER] | Annotated[DiscountSpec, MAPPING] | Annotated[TableSpec, tag("table")],
    choose(_discount_shape),
]


class ReportedSpec(Shape):
    cost: Scalar | None = Field(None, description="The discounted cost per person.")
    qalys: Scalar | None = Field(None, description="The discounted QALYs per person.")
    life_years: Scalar | None = Field(None, description="The discounted life years per person.")


class OutcomesSpec(Shape):
    discount: Discount = Field(
        "0", description="The yearly rate: a number, a formula, a table by time, or {cost: 3%, effect: 1.5%}."
    )
    discount_at: DiscountAt | None = Field(
        None, description="The point of a cycle at which its rewards are discounted. By default, each row's own time."
    )
    counting: Counting | None = Field(None, description="Which rows of the trace a cycle is valued at.")
    costs_per: Literal["cycle", "year"] | None = Field(None, description="The period of the states' costs.")
    initial_cost: Scalar | None = Field(None, description="A cost charged once, at time 0.")
    initial_qalys: Scalar | None = Field(None, description="QALYs added once, at time 0. A loss is negative.")
    threshold: Scalar | None = Field(None, description="The willingness to pay per QALY.")
    reported: dict[str, ReportedSpec] = Field({}, description="What the original model printed, by strategy.")


class LintSpec(Shape):
    ignore: Annotated[list[str], BeforeValidator(lambda data: [data] if isinstance(data, str) else data)] = Field(
        [], description="Rules that are silenced in this file."
    )
    warn_above: Scalar | None = Field(None, description="The size from which a graded finding warns (1%).")
    error_above: Scalar | None = Field(None, description="The size from which it is an error (5%).")


Replacing = Annotated[dict[str, Annotated[dict[str, InputSpec], _MAY_BE_EMPTY]], _MAY_BE_EMPTY]


class Spec(Shape):
    """A Markov cohort model: its evidence, and how it turns that into per-cycle probabilities."""

    hints: ClassVar[dict[str, str]] = {
        "parameters": "inputs",
        "cycle_length": "cycle",
        "version": "markovlint",
    }

    markovlint: Annotated[str, WithJsonSchema({"enum": [1, "1"]})] = Field(
        description="The version of the format, as in `markovlint: 1`."
    )
    name: Scalar | None = Field(None, description="The model's name.")
    description: Scalar | None = Field(None, description="What it is, in words.")
    cycle: Period = Field(description="The cycle length, as in `cycle: 1 year`.")
    horizon: str | None = Field(None, description="As in `30 years`, `60 cycles` or `age 100`.")
    start_age: Scalar | None = Field(None, description="The starting age in years: a number or a formula.")
    within_cycle: Literal["multiple", "single"] = Field(
        "multiple", description="How many moves a person can make in one cycle."
    )
    states: Annotated[Annotated[list[Scalar], OTHER] | Annotated[dict[str, StateSpec | None], MAPPING], BY_SHAPE] = (
        Field(description="The health states, as in `states: [Healthy, Ill, Dead]`.")
    )
    inputs: Annotated[dict[str, InputSpec], _MAY_BE_EMPTY] = Field(
        {}, description="The evidence: numbers, formulas and declared kinds."
    )
    transitions: Annotated[Annotated[str, OTHER] | Annotated[dict[str, RowSpec], MAPPING], BY_SHAPE] = Field(
        {}, description="The cells as built, as in `transitions: {Healthy: {Dead: 0.1}}`, or an observed matrix."
    )
    partition: dict[str, Scalar] | None = Field(
        None,
        description="In place of `transitions`: for each state but the last, the share in it or an earlier one.",
    )
    strategies: Replacing = Field({}, description="Each replaces inputs by name. The first is the comparator.")
    subgroups: Replacing = Field(
        {}, description="Each has a `weight`, which is its share of the population, and replaces inputs by name."
    )
    scenarios: Replacing = Field({}, description="Each replaces inputs by name, in every strategy.")
    outcomes: OutcomesSpec | None = Field(None, description="Discounting, counting and the threshold.")
    lint: LintSpec | None = Field(None, description="Settings of the checks, for this file.")


def schema() -> dict[str, Any]:
    """The JSON Schema of a model file, for editors."""
    return schema_of(Spec, "markovlint model")


def schema_of(shape: type[Shape], title: str) -> dict[str, Any]:
    shapes = _for_editors(shape.model_json_schema())
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **shapes, "title": title}


def _for_editors(part: Any) -> Any:
    """Drops generated titles, and lets branches overlap, since keys and not types tell them apart."""
    if isinstance(part, list):
        return [_for_editors(item) for item in part]
    if not isinstance(part, dict):
        return part
    kept = {key: value for key, value in part.items() if key != "title" and (key, value) != ("default", None)}
    return {"anyOf" if key == "oneOf" else key: _for_editors(value) for key, value in kept.items()}
