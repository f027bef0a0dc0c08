"""The schema of `inputs`: one shape for each kind of evidence."""

from functools import cache
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, GetPydanticSchema, TypeAdapter, ValidationInfo, WithJsonSchema
from pydantic_core import core_schema

from markovlint.diagnostics import closest
from markovlint.maths.survival import FAMILIES, SHORT_NAMES, SPLINE_NAMES
from markovlint.model.shapes import BY_SHAPE, MAPPING, OTHER, Period, Scalar, Shape, choose, tag
from markovlint.model.terms import find_term

Pair = Annotated[list[Scalar], Field(min_length=2, max_length=2)]
Over = Annotated[Period, Field(description="The period that it covers, as in `over: 1 year`.")]
FollowUp = Annotated[Period | None, Field(description="The study's follow-up, as in `over: 2 years`.")]


class FileSpec(Shape):
    file: str = Field(description="A CSV, TSV, text or xlsx file, relative to the model file.")
    sheet: Scalar | None = Field(None, description="The sheet of a workbook.")


class PointsSpec(FileSpec):
    time: Scalar | None = Field(None, description="The header of the column of times.")
    column: Scalar | None = Field(None, description="The header of the column of survival.")
    where: dict[str, Scalar] = Field({}, description="Keeps the rows whose cell is a text, or starts with its words.")


class TableSpec(Shape):
    """Values that change with age or time. A row holds from its key to the next."""

    by: Literal["age", "time", "time_in_state"] = Field(description="What the rows go by, as in `by: age`.")
    values: dict[str, Scalar] | None = Field(None, description="The rows, as in {60-69: 0.01, 70+: 0.03}.")
    file: str | None = Field(None, description="A CSV, TSV, text or xlsx file, relative to the model file.")
    sheet: Scalar | None = Field(None, description="The sheet of a workbook.")
    column: Scalar | None = Field(None, description="The header of the values, or the words of stacked headers.")
    key: Scalar | None = Field(None, description="The header of the keys, if it does not start with the `by` word.")
    where: dict[str, Scalar] = Field({}, description="Keeps the rows whose cell is a text, or starts with its words.")
    unit: Period | None = Field(None, description="The unit of the keys. Years, unless stated.")
    at: Scalar | None = Field(None, description="Another key to look up, as in `age + 1`.")
    interpolate: bool = Field(False, description="Whether values between two keys lie on a straight line.")


Amount = Annotated[Annotated[Scalar, OTHER] | Annotated[TableSpec, MAPPING], BY_SHAPE]


class DistributionSpec(Shape):
    beta: Pair | None = Field(None, description="[alpha, beta]")
    gamma: Pair | None = Field(None, description="[shape, scale]")
    lognormal: Pair | None = Field(None, description="[meanlog, sdlog]")
    normal: Pair | None = Field(None, description="[mean, sd]")
    uniform: Pair | None = Field(None, description="[low, high]")


DistributionName = Literal["beta", "gamma", "lognormal", "normal", "uniform"]
Distribution = Annotated[Annotated[DistributionName, OTHER] | Annotated[DistributionSpec, MAPPING], BY_SHAPE]


class Declared(Shape):
    hints: ClassVar[dict[str, str]] = {"per": "over", "period": "over", "reference": "source"}

    description: Scalar | None = Field(None, description="What it is, in words.")
    source: Scalar | None = Field(None, description="Where it was published.")
    basis: Literal["net", "crude", "total"] | None = Field(
        None,
        description="How it was measured. net: with other exits censored. crude: the share whose first event "
        "was this one. total: by any route.",
    )
    adjusted: bool = Field(False, description="Whether it is adjusted for covariates.")
    background: bool = Field(False, description="Whether it is general-population mortality.")
    ci: Pair | None = Field(None, description="The 95% interval, as [low, high].")
    se: Scalar | None = Field(None, description="The standard error, on the natural scale.")
    se_log: Scalar | None = Field(None, description="The standard error of its logarithm.")
    distribution: Distribution | None = Field(
        None, description="As in {beta: [30, 70]}, or only its name, beside `ci` or `se`."
    )


class RateSpec(Declared):
    """Events per person per period."""

    hints: ClassVar[dict[str, str]] = {"over": "per", "period": "per", "unit": "per", "hazard": "rate"}

    rate: Amount = Field(description="A number, a formula or a table.")
    per: Period = Field(description="Its period, as in `per: year` or `per: 100000 person-years`.")
    events: Scalar | None = Field(None, description="The events that it came from, to be cross-checked.")
    at_risk: Scalar | None = Field(None, description="The people at risk at the start.")
    over: FollowUp = None
    person_time: Period | None = Field(None, description="The time at risk, as in `1200 person-years`.")


class PersonTimeSpec(Declared):
    """A rate, from events over time at risk."""

    events: Scalar = Field(description="The number of events, as in `events: 3`.")
    person_time: Period = Field(description="The time at risk, as in `person_time: 1200 person-years`.")


class ProbabilitySpec(Declared):
    """The chance of an event within a period."""

    hints: ClassVar[dict[str, str]] = Declared.hints | {"risk": "probability", "prob": "probability"}

    probability: Amount = Field(description="A number, a formula or a table.")
    over: Over


class HeadCountSpec(Declared):
    """A probability, from events among those at risk."""

    hints: ClassVar[dict[str, str]] = Declared.hints | {"n": "at_risk", "censored": "withdrawn"}

    events: Scalar = Field(description="The number of people who had the event, as in `events: 70`.")
    at_risk: Scalar = Field(description="The people at risk at the start, as in `at_risk: 100`.")
    withdrawn: Scalar | None = Field(None, description="Those lost to follow-up. They count as half.")
    over: Over


class TailSpec(Declared):
    """A probability, as the share of a normal distribution beyond a threshold."""

    mean: Scalar = Field(description="The mean, as in `mean: 7.5`.")
    sd: Scalar = Field(description="The standard deviation, as in `sd: 1.1`.")
    above: Scalar | None = Field(None, description="The threshold, for the upper tail.")
    below: Scalar | None = Field(None, description="The threshold, for the lower tail.")
    over: Over


class ProportionSpec(Declared):
    """A share without a period, which splits a flow."""

    hints: ClassVar[dict[str, str]] = {"share": "proportion"}

    proportion: Amount = Field(description="A number from 0 to 1, a formula or a table.")


class OddsSpec(Declared):
    """The odds of an event within a period."""

    odds: Amount = Field(description="A number, a formula or a table.")
    over: Over


class HazardRatioSpec(Declared):
    """An effect on a rate."""

    hints: ClassVar[dict[str, str]] = dict.fromkeys(("hr", "HR", "rate_ratio"), "hazard_ratio")

    hazard_ratio: Amount = Field(description="A number, a formula or a table.")
    over: FollowUp = None


class RelativeRiskSpec(Declared):
    """An effect on a probability."""

    hints: ClassVar[dict[str, str]] = dict.fromkeys(("rr", "RR", "risk_ratio"), "relative_risk")

    relative_risk: Amount = Field(description="A number, a formula or a table.")
    over: FollowUp = None


class OddsRatioSpec(Declared):
    """An effect on odds."""

    hints: ClassVar[dict[str, str]] = dict.fromkeys(("or", "OR"), "odds_ratio")

    odds_ratio: Amount = Field(description="A number, a formula or a table.")
    over: FollowUp = None


class MedianSpec(Declared):
    """The time by which half have had the event."""

    median: Period = Field(description="As in `14 months`.")


class MeanTimeSpec(Declared):
    """The mean time to the event."""

    mean_time: Period = Field(description="As in `2 years`.")


_FamilyName = Annotated[str, WithJsonSchema({"enum": [*FAMILIES, *SHORT_NAMES, *SPLINE_NAMES]})]
_Parameter = Annotated[Scalar | None, Field(description="A parameter of the curve, as in R's flexsurv.")]
_FROM_FILE = choose(lambda data: ("file" if "file" in data else "mapping") if isinstance(data, dict) else "other")


class SurvivalSpec(Declared):
    """A survival curve: `name(time)` is S(t)."""

    hints: ClassVar[dict[str, str]] = Declared.hints | dict.fromkeys(("cov", "covariance"), "vcov")

    survival: Annotated[
        Annotated[_FamilyName, OTHER] | Annotated[PointsSpec, tag("file")] | Annotated[dict[str, Scalar], MAPPING],
        _FROM_FILE,
    ] = Field(description="The name of a distribution, points as {0: 1, 1: 0.8}, or a file of points.")
    unit: Period = Field(description="The unit of time that it was fitted in, as in `unit: months`.")
    clock: Literal["time", "time_in_state"] | None = Field(
        None, description="Where its time starts: at the model's start, or on entering the state that uses it."
    )
    shape: _Parameter = None
    scale: Scalar | None = Field(None, description="As in R's flexsurv. For a spline: hazard, odds or normal.")
    rate: _Parameter = None
    meanlog: _Parameter = None
    sdlog: _Parameter = None
    mu: _Parameter = None
    sigma: _Parameter = None
    Q: _Parameter = None
    gamma: list[Scalar] | None = Field(None, description="A spline's coefficients, from gamma0 on.")
    knots: list[Scalar] | None = Field(None, description="A spline's knots in log time, with the two boundary knots.")
    timescale: Literal["log", "identity"] | None = Field(None, description="Whether a spline is in log time or time.")
    vcov: Annotated[Annotated[list[list[Scalar]], OTHER] | Annotated[FileSpec, MAPPING], BY_SHAPE] | None = Field(
        None, description="The parameters' covariance matrix as flexsurv gives it: a list of rows, or {file: vcov.csv}."
    )


Grid = Annotated[
    Annotated[FileSpec, tag("file")] | Annotated[dict[str, dict[str, Scalar]], MAPPING],
    choose(lambda data: "file" if isinstance(data, dict) and isinstance(data.get("file"), str) else "mapping"),
]


class CountsSpec(Declared):
    """An observed matrix of head counts: `name[From, To]` is a share."""

    counts: Grid = Field(description="{From: {To: count}}, or {file: counts.csv}.")
    over: Over


class ProbabilitiesSpec(Declared):
    """An observed matrix of probabilities: `name[From, To]` is one of them."""

    probabilities: Grid = Field(description="{From: {To: probability}}, or {file: matrix.csv}.")
    over: Over


class UtilitySpec(Declared):
    """A quality weight, where 1 is full health and 0 is death."""

    utility: Amount = Field(description="A number, a formula or a table.")


class CostSpec(Declared):
    """A cost for a period, or a one-off cost."""

    hints: ClassVar[dict[str, str]] = {"over": "per", "period": "per", "reference": "source"}

    cost: Amount = Field(description="A number, a formula or a table.")
    per: Period | None = Field(None, description="Its period, as in `per: year`. Without one, it is a one-off cost.")


class ValueSpec(Declared):
    """A plain number with a source or an uncertainty."""

    value: Amount = Field(description="A number, a formula or a table.")


class FormulaSpec(Shape):
    """A derived input with a source. Its kind follows from the formula."""

    formula: Scalar = Field(description="A formula over other inputs.")
    description: Scalar | None = Field(None, description="What it is, in words.")
    source: Scalar | None = Field(None, description="Where it comes from.")


_KINDS: dict[str, type[Shape]] = {
    "survival": SurvivalSpec,
    "rate": RateSpec,
    "probability": ProbabilitySpec,
    "proportion": ProportionSpec,
    "odds": OddsSpec,
    "hazard_ratio": HazardRatioSpec,
    "relative_risk": RelativeRiskSpec,
    "odds_ratio": OddsRatioSpec,
    "median": MedianSpec,
    "mean_time": MeanTimeSpec,
    "counts": CountsSpec,
    "probabilities": ProbabilitiesSpec,
    "value": ValueSpec,
    "utility": UtilitySpec,
    "cost": CostSpec,
    "person_time": PersonTimeSpec,
    "events": HeadCountSpec,
    "mean": TailSpec,
    "formula": FormulaSpec,
}
_NICKNAMES = {word: key for shape in _KINDS.values() for word, key in shape.hints.items() if key in _KINDS}


def _guess(key: str) -> str | None:
    term = find_term(key)
    return term.kind if term else _NICKNAMES.get(key) or closest(key, _KINDS)


def _kind(data: Any) -> str | None:
    if not isinstance(data, dict):
        return "other"
    stated = next((key for key in _KINDS if key in data), None)
    guesses = (_guess(key) for key in data if key not in Declared.model_fields)
    return stated or next(filter(None, guesses), None)


_AnyInput = Annotated[
    Annotated[Scalar, OTHER]
    | Annotated[RateSpec, tag("rate")]
    | Annotated[PersonTimeSpec, tag("person_time")]
    | Annotated[ProbabilitySpec, tag("probability")]
    | Annotated[HeadCountSpec, tag("events")]
    | Annotated[TailSpec, tag("mean")]
    | Annotated[ProportionSpec, tag("proportion")]
    | Annotated[OddsSpec, tag("odds")]
    | Annotated[HazardRatioSpec, tag("hazard_ratio")]
    | Annotated[RelativeRiskSpec, tag("relative_risk")]
    | Annotated[OddsRatioSpec, tag("odds_ratio")]
    | Annotated[MedianSpec, tag("median")]
    | Annotated[MeanTimeSpec, tag("mean_time")]
    | Annotated[SurvivalSpec, tag("survival")]
    | Annotated[CountsSpec, tag("counts")]
    | Annotated[ProbabilitiesSpec, tag("probabilities")]
    | Annotated[UtilitySpec, tag("utility")]
    | Annotated[CostSpec, tag("cost")]
    | Annotated[FormulaSpec, tag("formula")]
    | Annotated[ValueSpec, tag("value")],
    choose(_kind, f"does not say what kind of evidence it is; it needs one of the keys {', '.join(_KINDS)}"),
]


@cache
def _any_input() -> TypeAdapter[Any]:
    return TypeAdapter(_AnyInput)


def _by_kind(data: Any, info: ValidationInfo) -> Any:
    """The same as `_AnyInput`, whose validator for every kind is slow to build."""
    if isinstance(data, str):
        return data
    if shape := _KINDS.get(_kind(data) or ""):
        return shape.model_validate(data, context=info.context)
    return _any_input().validate_python(data, context=info.context)


InputSpec = Annotated[
    str | Declared | FormulaSpec,
    GetPydanticSchema(
        lambda *_: core_schema.with_info_plain_validator_function(_by_kind),
        lambda _, handler: handler(_any_input().core_schema),
    ),
]
