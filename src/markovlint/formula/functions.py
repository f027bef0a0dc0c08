"""The functions that a formula can call. Each gives a unit at once, and its numbers on demand."""

from collections.abc import Callable
from functools import reduce
from typing import Protocol

import numpy as np

from markovlint.classes import dataclass
from markovlint.formula.definitions import Curve, Observed
from markovlint.formula.durations import Duration
from markovlint.formula.nodes import Node, formula_error
from markovlint.formula.units import PLAIN, Unit, rate_per
from markovlint.maths import conversions, roots
from markovlint.maths.conversions import Array

Lazy = Callable[[], Array]
Compiled = tuple[Unit, Lazy]


class Context(Protocol):
    """What a function needs of the evaluator."""

    @property
    def cycle(self) -> Duration: ...
    def unit(self, node: Node) -> Unit: ...
    def as_number(self, node: Node) -> Lazy: ...
    def in_years(self, node: Node, bare: Duration | None = None) -> Lazy: ...
    def aligned(self, parts: tuple[Node, ...]) -> tuple[Unit, list[Lazy]]: ...
    def cumulative_hazard(self, curve: Node) -> tuple[Curve, Callable[[Array], Array]]: ...
    def entry(self, node: Node, move: Callable[[Observed, Array], Array]) -> tuple[Observed, Lazy]: ...
    def time(self) -> Array: ...
    def time_in_state(self) -> Array: ...


@dataclass(frozen=True)
class Function:
    usage: str
    fewest: int
    most: int
    compile: Callable[[Context, tuple[Node, ...]], Compiled]


def period_of(scope: Context, node: Node) -> Duration:
    """The functions take a plain number as per cycle."""
    unit = scope.unit(node)
    return unit.period if unit.period and not unit.counted_in else Duration(1.0, "cycle", scope.cycle.years)


def _elementwise(usage: str, function: Callable[..., Array], keeps_period: bool = False) -> Function:
    def compile(scope: Context, args: tuple[Node, ...]) -> Compiled:
        parts = [scope.as_number(arg) for arg in args]
        unit = Unit(period_of(scope, args[0])) if keeps_period else PLAIN
        return unit, lambda: function(*(part() for part in parts))

    return Function(usage, usage.count(",") + 1, usage.count(",") + 1, compile)


def _extreme(usage: str, function: Callable[[Array, Array], Array]) -> Function:
    def compile(scope: Context, args: tuple[Node, ...]) -> Compiled:
        unit, parts = scope.aligned(args)
        return unit, lambda: reduce(function, (part() for part in parts))

    return Function(usage, 2, 255, compile)


def _abs(scope: Context, args: tuple[Node, ...]) -> Compiled:
    unit, (part,) = scope.aligned(args)
    return unit, lambda: np.abs(part())


def _if(scope: Context, args: tuple[Node, ...]) -> Compiled:
    test = scope.as_number(args[0])
    unit, (yes, no) = scope.aligned(args[1:])
    return unit, lambda: np.where(np.isnan(test()), np.nan, np.where(test() != 0, yes(), no()))


def _to_period(usage: str, convert: Callable[[Array, float], Array]) -> Function:
    def compile(scope: Context, args: tuple[Node, ...]) -> Compiled:
        value, source = scope.as_number(args[0]), period_of(scope, args[0])
        target = _fixed_duration(scope, args[1]) if len(args) > 1 else Duration(1.0, "cycle", scope.cycle.years)
        return Unit(target), lambda: convert(value(), target.years / source.years)

    return Function(usage, 1, 2, compile)


def _fixed_duration(scope: Context, node: Node) -> Duration:
    years = scope.in_years(node)()
    unit = scope.unit(node).length
    if unit is None or years.size != 1 or not 0 < years.item() < np.inf:
        raise formula_error(node, "this period must be one fixed length of time", "write it as in `5 years`")
    return Duration(years.item() / unit.years, unit.unit, unit.unit_years)


def _crude_rate(scope: Context, args: tuple[Node, ...]) -> Compiled:
    parts = [scope.as_number(arg) for arg in args]
    period = period_of(scope, args[0])
    for arg in args[1:]:
        other = period_of(scope, arg)
        if abs(other.years / period.years - 1) > 1e-9:
            message = f"crude risks must cover one period, but these cover {period} and {other}"
            raise formula_error(arg, message, "take all of them from one follow-up time")
    return (
        rate_per(period.one_unit),
        lambda: conversions.crude_hazards([part() for part in parts])[0] / period.amount,
    )


def _prob_to_rate(scope: Context, args: tuple[Node, ...]) -> Compiled:
    value, period = scope.as_number(args[0]), period_of(scope, args[0])
    return rate_per(period.one_unit), lambda: conversions.hazard(value()) / period.amount


def _cycle_hazard(scope: Context, args: tuple[Node, ...]) -> tuple[Curve, Lazy]:
    curve, hazard = scope.cumulative_hazard(args[0])
    own_clock = scope.time_in_state if curve.is_in_state else scope.time
    start = scope.in_years(args[1], curve.unit) if len(args) > 1 else own_clock

    def over_cycle() -> Array:
        end = hazard(start() + scope.cycle.years)
        return np.where(np.isposinf(end), conversions.CERTAIN_HAZARD, end - hazard(start()))

    return curve, over_cycle


def _survival_prob(scope: Context, args: tuple[Node, ...]) -> Compiled:
    hazard = _cycle_hazard(scope, args)[1]
    return Unit(Duration(1.0, "cycle", scope.cycle.years)), lambda: conversions.probability(hazard())


def _survival_rate(scope: Context, args: tuple[Node, ...]) -> Compiled:
    curve, hazard = _cycle_hazard(scope, args)
    return rate_per(curve.unit), lambda: hazard() * (curve.unit.years / scope.cycle.years)


@dataclass(frozen=True)
class _Root:
    """Equal instances share one cached result."""

    years: float

    def __call__(self, observed: Observed, shares: Array) -> Array:
        return roots.power(shares, self.years / observed.period.years)


def _generator(observed: Observed, shares: Array) -> Array:
    return roots.generator(shares) / observed.period.amount


def _matrix_prob(scope: Context, args: tuple[Node, ...]) -> Compiled:
    return Unit(Duration(1.0, "cycle", scope.cycle.years)), scope.entry(args[0], _Root(scope.cycle.years))[1]


def _matrix_rate(scope: Context, args: tuple[Node, ...]) -> Compiled:
    observed, value = scope.entry(args[0], _generator)
    return rate_per(observed.period.one_unit), value


FUNCTIONS = {
    function.usage.partition("(")[0]: function
    for function in (
        _elementwise("exp(x)", np.exp),
        _elementwise("log(x)", np.log),
        _elementwise("ln(x)", np.log),
        _elementwise("sqrt(x)", np.sqrt),
        Function("abs(x)", 1, 1, _abs),
        _extreme("min(a, b)", np.minimum),
        _extreme("max(a, b)", np.maximum),
        Function("if(condition, then, otherwise)", 3, 3, _if),
        _to_period("rate_to_prob(rate)", lambda rate, times: conversions.probability(rate * times)),
        _to_period("rescale_prob(probability)", conversions.compound),
        Function("prob_to_rate(probability)", 1, 1, _prob_to_rate),
        _elementwise("apply_hr(probability, ratio)", conversions.compound, keeps_period=True),
        _elementwise("apply_rr(probability, ratio)", np.multiply, keeps_period=True),
        _elementwise("apply_or(probability, ratio)", conversions.apply_odds_ratio, keeps_period=True),
        _elementwise("odds_to_prob(odds)", conversions.from_odds, keeps_period=True),
        _elementwise("prob_to_odds(probability)", conversions.to_odds, keeps_period=True),
        Function("crude_rate(this_risk, other_risk)", 1, 255, _crude_rate),
        Function("survival_prob(curve)", 1, 2, _survival_prob),
        Function("survival_rate(curve)", 1, 2, _survival_rate),
        Function("matrix_prob(matrix[From, To])", 1, 1, _matrix_prob),
        Function("matrix_rate(matrix[From, To])", 1, 1, _matrix_rate),
    )
}
