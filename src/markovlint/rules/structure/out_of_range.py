from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Mistake
from markovlint.classes import dataclass
from markovlint.diagnostics import CurveAddress, InputAddress, Place, Severity, figure
from markovlint.engine.matrices import TOLERANCE
from markovlint.engine.partition import curves
from markovlint.formula.definitions import Curve, Observed
from markovlint.formula.nodes import Node, name
from markovlint.maths.conversions import Array
from markovlint.model.graph import names_used
from markovlint.model.model import EFFECTS, Input, Kind, Row
from markovlint.model.unknown import unknown_names
from markovlint.rules.registry import Stage, rule

Range = tuple[str, Callable[[Array], Array]]
_SHARE: Range = ("from 0 to 1", lambda x: (x >= -TOLERANCE) & (x <= 1 + TOLERANCE))
_NOT_NEGATIVE: Range = ("0 or more", lambda x: x >= -1e-15)
_RISING: Range = ("0 or more", lambda x: x >= -1e-9)
_POSITIVE: Range = ("above 0", lambda x: x > 0)
_FINITE: Range = ("a finite number", np.isfinite)
_UNDEFINED = (
    "look for an overflow, the logarithm of a negative number, or a division by zero, as by a survival curve that "
    "has reached 0, which `survival_prob` avoids"
)
_RANGES = (
    dict.fromkeys((Kind.PROBABILITY, Kind.PROPORTION), _SHARE)
    | dict.fromkeys((Kind.RATE, Kind.ODDS), _NOT_NEGATIVE)
    | dict.fromkeys((*EFFECTS, Kind.MEDIAN, Kind.MEAN_TIME), _POSITIVE)
    | dict.fromkeys((Kind.NUMBER, Kind.UTILITY, Kind.COST), _FINITE)
)


@rule("out-of-range", Stage.RESULT, severity="error", is_invalid_matrix=True)
def out_of_range(analysis: Analysis) -> Iterator[Mistake]:
    """A probability is outside 0 to 1, a rate is negative, a ratio is not positive, or a value is not finite.

    ## Why it is wrong
    The trace then holds negative people, or more than there are, and still adds up, so the results look
    normal. Every strategy and cycle is checked, and a `rest` too. Where another finding explains the number,
    that one is reported instead, as an error. A spline whose cumulative hazard falls has a negative rate.

    ## Example
    ```yaml
    cycle: 1 year
    states: [Healthy, Ill, Dead]
    transitions:
      Healthy: {Healthy: rest, Ill: 0.7, Dead: 0.5}
      Ill: {Dead: 0.2}
    ```

    ## The right form
    Risks that were measured apart cannot always stand side by side. As rates they can.
    ```yaml
    transitions:
      Healthy: {Healthy: rest, Ill: {rate: prob_to_rate(0.7)}, Dead: {rate: prob_to_rate(0.5)}}
      Ill: {Dead: 0.2}
    ```

    ## Source
    Jones, Epstein and García-Mochón 2017, Medical Decision Making 37:779-789, the discussion.
    """
    found: dict[Place, list[_Outside]] = {}
    for strategy in analysis.strategies:
        for outside in _Strategy(analysis, strategy).numbers():
            found.setdefault(outside.place, []).append(outside)
    for place, alike in found.items():
        first, is_strategys_own = alike[0], isinstance(place.address, InputAddress) and place.address.strategy
        among = "" if is_strategys_own else analysis.among(one.strategy for one in alike)
        yield Mistake(
            place,
            f"{first.what} is {_shown(first.value)}{among}{first.when}, and must be {first.limits}",
            first.help,
            first.state,
            Severity.ERROR,
            actual=first.value,
            size=first.size,
            strategy=first.strategy if len(analysis.strategies) > 1 else None,
            cycle=first.cycle,
        )


def _shown(value: float) -> str:
    if np.isnan(value):
        return "not a number"
    return f"{value:.10g}" if abs(value - 1) < 1e-4 else f"{value:.4g}"


@dataclass(frozen=True)
class _Outside:
    """The first number of a formula that is out of its range, in one strategy."""

    place: Place
    what: str
    limits: str
    value: float
    size: float | None
    strategy: str
    state: str | None
    when: str
    cycle: int | None
    help: str | None


class _Strategy:
    def __init__(self, analysis: Analysis, strategy: str) -> None:
        self.analysis, self.strategy = analysis, strategy
        self.scope, self.inputs = analysis.scope(strategy), analysis.arm(strategy).inputs
        self.engine = analysis.engine(strategy)
        self.blamed: set[str] = set()

    def numbers(self) -> Iterator[_Outside]:
        """Each cause once: an input, else a cell, else a `rest`."""
        wrong = {key: found for key, known in self.inputs.items() if (found := list(self.input(known)))}
        unknown = unknown_names(self.analysis.model, self.strategy)
        self.blamed = set(wrong) | unknown
        for key, found in wrong.items():
            if key not in unknown and not self.is_explained(*self.inputs[key].formulas):
                yield from (self.at_cause(self.inputs[key].formula, one) for one in found)
        for row in self.analysis.model.rows.values():
            yield from self.row(row)
        for state, formula in self.analysis.model.partition.items():
            if not self.is_explained(formula):
                rows = curves(self.analysis.model, self.scope)[state]
                values = rows[:, :-1] + 0 * rows[:, 1:]  # a cycle needs both of its ends
                yield from self.test(values, _FINITE, Place(CurveAddress(state)), f"the curve of {state}", state)
        for formula in self.analysis.model.outcome_formulas():
            if formula.origin and not self.is_explained(formula):
                place = replace(formula.origin, within=None)
                yield from self.test(self.scope.number(formula), _FINITE, place, f"`{place.route[-1]}`")

    def row(self, row: Row) -> Iterator[_Outside]:
        kind, limits = ("rate", _NOT_NEGATIVE) if row.rated else ("probability", _SHARE)
        cells = []
        for target, formula in row.formulas.items():
            values = row.cells[target].scope(self.scope).number(formula)
            what = f"the {kind} from {row.state} to {target}"
            cells += [(formula, one) for one in self.test(values, limits, row.place(target), what, row.state)]
        yield from (self.at_cause(formula, one) for formula, one in cells if not self.is_explained(formula))
        if row.rest is None or cells or row.state in self.engine.unknown or self.is_explained(*row.formulas.values()):
            return
        place = Place(row.cell(row.rest)) if row.rest in row.cells else Place(row.address, key=True)
        rest = self.engine.probability(row.state, row.rest)
        for one in self.test(rest, _SHARE, place, f"the rest of {row.state}", row.state):
            help = f"the other cells sum to {figure(1 - one.value)}: check them, or give them as rates"
            yield replace(one, help=help)

    def is_explained(self, *formulas: Node) -> bool:
        return bool(self.blamed and self.blamed & names_used(formulas, self.inputs))

    def at_cause(self, formula: Node | None, found: _Outside) -> _Outside:
        """Moves a finding to the derived input that the number comes from."""
        if formula is None:
            return found
        is_finite = np.isfinite(found.value)
        for node in [formula] if is_finite else formula.walk():
            known = self.inputs.get(node.value) if node.op == "name" else None
            if known and known.kind is Kind.DERIVED and (is_finite or not np.isfinite(self.scope.value(node)).all()):
                return self.at_cause(known.formula, replace(found, place=known.place))
        return found

    def falling_spline(self, known: Input, curve: Curve) -> Iterator[_Outside]:
        gamma = [self.scope.number(formula) for formula in curve.parameters]
        if not curve.family.spline or not all(np.isfinite(one).all() for one in gamma):
            return
        slopes, times = curve.family.spline.lowest_slope(*gamma)
        time = f"{times.flat[slopes.argmin()]:.3g} {curve.unit.unit}s"
        what = f"the cumulative hazard of `{known.name}` falls at {time}: its spline's slope"
        help = "check `gamma`, `knots` and `timescale` against the fit, with all their digits, or fit with fewer knots"
        for one in self.test(slopes, _RISING, Place(known.address, ("gamma",)), what):
            yield replace(one, help=help)

    def input(self, known: Input) -> Iterator[_Outside]:
        definition = known.definition
        if isinstance(definition, Curve):
            for key, formula in zip(definition.family.parameters, definition.parameters, strict=True):
                limits = _POSITIVE if key in definition.family.positive else _FINITE
                place = replace(formula.origin, within=None) if formula.origin else Place(known.address, (key,))
                yield from self.test(self.scope.number(formula), limits, place, f"the {key} of `{known.name}`")
            yield from self.falling_spline(known, definition)
        elif isinstance(definition, Observed):
            for i, j in np.argwhere(~_SHARE[1](definition.shares))[:1]:
                cell = (definition.states[i], definition.states[j])
                place, what = Place(known.address, (*known.place.part, *cell)), f"`{known.name}[{', '.join(cell)}]`"
                yield from self.test(definition.shares[i, j].reshape(1, 1, 1), _SHARE, place, what)
        elif known.kind in _RANGES:
            limits, values = _RANGES[known.kind], self.scope.value(name(known.name))
            for one in self.test(values, limits, known.place, f"the {known.kind} `{known.name}`"):
                may_be_percent = limits is _SHARE and 1 < one.value <= 100 and not known.names
                yield replace(one, help="if it is a percentage, write it with a % sign") if may_be_percent else one

    def test(
        self, values: Array, limits: Range, place: Place, what: str, state: str | None = None
    ) -> Iterator[_Outside]:
        outside = ~(np.isfinite(values) & limits[1](values)) & self.engine.reached(values)
        if not outside.any():
            return
        at, when = self.analysis.first(outside)
        value, wrong, cycle = float(values[at]), np.nan_to_num(values[outside]), at[1] + 1 if when else None
        size, help = (float(max(-wrong.min(), wrong.max() - 1, 0)), None) if np.isfinite(value) else (None, _UNDEFINED)
        yield _Outside(place, what, limits[0], value, size, self.strategy, state, when, cycle, help)
