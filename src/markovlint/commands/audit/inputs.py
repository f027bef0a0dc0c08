"""The inputs of a model, as a table for a reader."""

from markovlint.commands.audit.content import InputRow
from markovlint.formula.definitions import Curve, Observed
from markovlint.formula.printer import show
from markovlint.model.model import Input, Kind


def input_row(known: Input, place: str = "") -> InputRow:
    is_number = known.kind is Kind.DERIVED and not known.names
    marks = [known.basis, "adjusted" if known.adjusted else "", "background" if known.background else ""]
    return InputRow(
        known.name,
        known.address.variation.in_words if known.address.variation else known.address.strategy,
        ", ".join(filter(None, [Kind.NUMBER if is_number else known.kind, *marks])),
        _value(known) + (f", from {known.file}" if known.file else ""),
        _period(known),
        _uncertainty(known),
        known.source or "",
        known.description or "",
        place,
    )


def _value(known: Input) -> str:
    definition = known.definition
    if isinstance(definition, Observed):
        return f"{len(definition.states)} states"
    if isinstance(definition, Curve):
        pairs = zip(definition.family.parameters, definition.parameters, strict=True)
        parts = [definition.family.name, *(f"{key} {show(node)}" for key, node in pairs), definition.family.spline]
        return ", ".join(map(str, filter(None, parts)))
    if definition.formula.op == "normal_tail":
        return f"normal tail beyond z = {show(definition.formula.args[0])}"
    return " ".join(show(definition.formula).split())


def _period(known: Input) -> str:
    definition = known.definition
    if isinstance(definition, Observed):
        return f"over {definition.period}"
    if isinstance(definition, Curve):
        return f"in {definition.unit.unit}s"
    if known.kind is Kind.COST:
        return known.cost_period
    period = known.period
    if period and known.kind is Kind.RATE:
        if definition.people != 1:
            return f"per {definition.people:,.0f} person-{period.unit}s"
        return f"per {period.unit if period.amount == 1 else period}"
    if period and known.kind in (Kind.MEDIAN, Kind.MEAN_TIME):
        return f"in {period.unit}s"
    return f"over {period or known.over}" if period or known.over else ""


def _uncertainty(known: Input) -> str:
    spread = known.uncertainty
    if isinstance(known.definition, Curve) and known.definition.covariance is not None:
        return "multivariate normal, from its covariance matrix"
    if spread is None:
        return "from its counts" if known.is_uncertain else ""
    if spread.parameters:
        return "{}({:g}, {:g})".format(spread.distribution, *spread.parameters)
    if spread.ci:
        return "{}, 95% CI {:g} to {:g}".format(spread.distribution, *spread.ci)
    return f"{spread.distribution}, " + (
        f"SE {spread.se:g}" if spread.se is not None else f"SE of log {spread.se_log:g}"
    )
