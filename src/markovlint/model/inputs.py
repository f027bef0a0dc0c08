"""Resolves one input: lowers each way of declaring it to a definition that formulas can use."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TYPE_CHECKING

from markovlint.classes import dataclass
from markovlint.diagnostics import InputAddress, ModelError, Place, Route
from markovlint.formula.definitions import Curve, Definition, Observed, Value
from markovlint.formula.durations import Duration
from markovlint.formula.functions import FUNCTIONS
from markovlint.formula.nodes import Node, number
from markovlint.formula.nodes import name as name_of
from markovlint.formula.parser import NAME
from markovlint.formula.scope import Scope
from markovlint.formula.units import PLAIN, Unit, rate_per
from markovlint.model.evidence import EvidenceReader
from markovlint.model.model import Basis, Counts, Input, Kind
from markovlint.model.parsing import Scalars, problem
from markovlint.model.uncertainty import resolve_uncertainty

if TYPE_CHECKING:
    from markovlint.model import input_spec as shapes

_BY_KEY = {
    "survival": Kind.SURVIVAL,
    "rate": Kind.RATE,
    "probability": Kind.PROBABILITY,
    "proportion": Kind.PROPORTION,
    "odds": Kind.ODDS,
    "hazard_ratio": Kind.HAZARD_RATIO,
    "relative_risk": Kind.RELATIVE_RISK,
    "odds_ratio": Kind.ODDS_RATIO,
    "median": Kind.MEDIAN,
    "mean_time": Kind.MEAN_TIME,
    "counts": Kind.MATRIX,
    "probabilities": Kind.MATRIX,
    "value": Kind.NUMBER,
    "utility": Kind.UTILITY,
    "cost": Kind.COST,
    "person_time": Kind.RATE,
    "events": Kind.PROBABILITY,
    "mean": Kind.PROBABILITY,
}


@dataclass
class Inputs:
    scalars: Scalars
    evidence: EvidenceReader

    def resolve(
        self,
        address: InputAddress,
        spec: str | shapes.Declared | shapes.FormulaSpec,
        replaces: Input | None = None,
        given: Node | None = None,
    ) -> Input:
        """`given` takes the place of the value in `spec`."""
        name, route = address.name, address.route
        _require_name(address)
        if isinstance(spec, str):
            return bare(address, given or self.scalars.formula(spec, route), replaces)
        from markovlint.model import input_spec as shapes

        if isinstance(spec, shapes.FormulaSpec):
            derived = Value(given or self.scalars.formula(spec.formula, (*route, "formula")))
            return Input(
                name,
                Kind.DERIVED,
                address,
                "formula",
                derived,
                description=spec.description,
                source=spec.source,
            )
        key = next(key for key in _BY_KEY if key in type(spec).model_fields)
        kind = _BY_KEY[key]
        over = self._duration(spec, "over", route)
        counts = self._counts(spec, route, over)
        definition = self._definition(spec, key, route, over, counts, given)
        formula = definition.formula if isinstance(definition, Value) else None
        return Input(
            name,
            kind,
            address,
            key,
            definition,
            over=over if kind is not Kind.RATE else None,
            basis=spec.basis or _default_basis(spec, formula),
            basis_is_default=spec.basis is None and _is_by_age(formula),
            adjusted=spec.adjusted,
            background=spec.background,
            description=spec.description,
            source=spec.source,
            uncertainty=resolve_uncertainty(spec, kind, formula, route, self.scalars),
            counts=counts,
            file=getattr(getattr(spec, key), "file", None),
            per=self._duration(spec, "per", route) if kind is Kind.COST else None,
        )

    def _definition(
        self,
        spec: shapes.Declared,
        key: str,
        route: Route,
        over: Duration | None,
        counts: Counts | None,
        given: Node | None,
    ) -> Definition:
        from markovlint.model import input_spec as shapes

        slot, written = (*route, key), getattr(spec, key)
        if isinstance(spec, shapes.SurvivalSpec):
            return self.evidence.curve(spec, route)
        if key in ("counts", "probabilities") and over:
            return self.evidence.matrix(written, slot, over, counted=key == "counts")
        if key in ("median", "mean_time"):
            length = self.scalars.duration(written, slot)
            return Value(replace(number(length.amount), origin=Place.at(slot)), Unit(length.one_unit, 1))
        if key == "person_time" and counts and counts.person_time:
            time = counts.person_time
            return Value(counts.events / number(time.amount), rate_per(time.one_unit))
        if key == "events" and counts and counts.at_risk:
            return Value(counts.events / counts.at_risk, Unit(over))
        if isinstance(spec, shapes.TailSpec):
            return Value(self._tail(spec, route), Unit(over))
        if given:
            formula = given
        elif isinstance(written, shapes.TableSpec):
            formula = self.evidence.table(written, slot, spec.per if isinstance(spec, shapes.RateSpec) else None)
        else:
            formula = self.scalars.formula(written, slot)
        if isinstance(spec, shapes.RateSpec):
            period, people = self.scalars.per(spec.per, (*route, "per"))
            return Value(formula, rate_per(period), people)
        return Value(formula, Unit(over) if key in ("probability", "odds") else PLAIN)

    def _tail(self, spec: shapes.TailSpec, route: Route) -> Node:
        if (spec.above is None) == (spec.below is None):
            raise problem(route, "a mean with its SD needs either `above` or `below`", "as in `above: 8`", key=True)
        side = "below" if spec.above is None else "above"
        mean, sd, limit = (self.scalars.formula(getattr(spec, key), (*route, key)) for key in ("mean", "sd", side))
        if sd.op == "neg" or (sd.op == "number" and sd.value == 0):
            raise problem((*route, "sd"), "a standard deviation must be above zero")
        return Node("normal_tail", ((limit - mean if side == "above" else mean - limit) / sd,))

    def _counts(self, spec: shapes.Declared, route: Route, over: Duration | None) -> Counts | None:
        events, at_risk, withdrawn = (
            self.scalars.formula(text, (*route, key)) if (text := getattr(spec, key, None)) else None
            for key in ("events", "at_risk", "withdrawn")
        )
        if at_risk and withdrawn:
            at_risk = at_risk - withdrawn / number(2)
        return Counts(events, at_risk, over, self._duration(spec, "person_time", route)) if events else None

    def _duration(self, spec: shapes.Declared, key: str, route: Route) -> Duration | None:
        text = getattr(spec, key, None)
        return None if text is None else self.scalars.duration(text, (*route, key))


def bare(address: InputAddress, formula: Node, replaces: Input | None) -> Input:
    """A number or a formula. A number keeps the kind and period of what it replaces."""
    name, route = address.name, address.route
    is_number = all(used.lower() in FUNCTIONS for used in formula.names())
    if replaces is None or replaces.kind is Kind.DERIVED or not is_number:
        return Input(name, Kind.DERIVED, address, None, Value(formula))
    if isinstance(replaces.definition, Curve | Observed):
        message = f"a number cannot replace the {replaces.kind} `{name}`"
        raise problem(route, message, "declare the whole of it again here")
    definition = replace(replaces.definition, formula=formula)
    return replace(
        replaces,
        address=address,
        declaration=None,
        key=None,
        definition=definition,
        uncertainty=None,
        counts=None,
        file=None,
        source=None,
        description=None,
    )


def with_kept_period(known: Input, scope: Scope) -> Input:
    """A bare number also keeps the period of a derived input that it replaces, which is in `scope`."""
    if known.kind is not Kind.DERIVED or known.formula is None or known.names or known.name not in scope.definitions:
        return known
    try:
        unit, own = scope.unit(name_of(known.name)), scope.unit(known.formula)
    except (ModelError, RecursionError):  # the input is replaced in every strategy, and was not checked
        return known
    if unit.period and not unit.counted_in and unit.power < 1 and not own.period and not own.counted_in:
        kind = Kind.RATE if unit.power else Kind.PROBABILITY
        return replace(known, kind=kind, definition=Value(known.formula, unit))
    return known


def undeclared(address: InputAddress, key: str, formula: Node) -> Input:
    """What `resolve` makes of a `value` or a `formula` with no other key, which needs no schema."""
    _require_name(address)
    if key == "formula":
        return Input(address.name, Kind.DERIVED, address, key, Value(formula))
    is_by_age = _is_by_age(formula)
    basis: Basis | None = "net" if is_by_age else None
    return Input(
        address.name, Kind.NUMBER, address, key, Value(formula, PLAIN), basis=basis, basis_is_default=is_by_age
    )


def _require_name(address: InputAddress) -> None:
    name = address.name
    if not re.fullmatch(NAME, name) or name.lower() == "not":
        plain = re.sub(r"\W+", "_", name).strip("_").lstrip("0123456789_") or "p"
        help = f"use letters, digits and underscores, as in `{plain}`"
        raise problem(address.route, f"`{name}` cannot be the name of an input", help, key=True)


def _default_basis(spec: shapes.Declared, formula: Node | None) -> Basis | None:
    return "net" if _is_by_age(formula) or getattr(spec, "withdrawn", None) is not None else None


def _is_by_age(formula: Node | None) -> bool:
    return formula is not None and formula.op == "table" and formula.value.by == "age"
