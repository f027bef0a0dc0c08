"""The one evaluator. Every value is an array over (draw, cycle, time in state), by broadcasting."""

from collections.abc import Callable, Mapping
from dataclasses import field, replace
from functools import cached_property
from typing import Any

import numpy as np

from markovlint.classes import dataclass
from markovlint.diagnostics import listing
from markovlint.formula import units
from markovlint.formula.definitions import Curve, Definition, Observed, Value
from markovlint.formula.durations import UNIT_WORDS, YEAR, YEARS_IN, Duration
from markovlint.formula.functions import FUNCTIONS, Compiled, Lazy
from markovlint.formula.hints import did_you_mean
from markovlint.formula.nodes import Node, duration, formula_error
from markovlint.formula.parser import COMPARISONS
from markovlint.formula.printer import brief, show
from markovlint.formula.units import PLAIN, Unit, UnitError
from markovlint.maths.conversions import Array, normal_tail

CLOCK_NAMES = ("time", "age", "cycle_number")
BUILT_IN_NAMES = ("cycle", "time_in_state", *CLOCK_NAMES)

Draws = Mapping[Definition, Callable[[Array], Array]]
"""For each uncertain definition, what turns its stated value into its drawn values.

A curve's value is its parameters, along a first axis."""


@dataclass(frozen=True)
class Clock:
    cycle: Duration
    start_age: float | None = None
    cycles: int = 1
    tunnel_cycles: int = 1
    """How many cycles in a state are told apart."""
    at_cycles: tuple[int, ...] | None = None
    """If set, arrays hold only these cycles, counted from 0."""
    at_times: tuple[int, ...] | None = None
    """If set, arrays hold only this sample of the times in state, and all after the last of them."""
    moments: tuple[float, ...] | None = None
    """Values of `time`, in cycles, to use in place of the cycles' starts."""

    @property
    def cycle_axis(self) -> Array:
        return np.arange(self.cycles) if self.at_cycles is None else np.array(self.at_cycles)

    @property
    def time_axis(self) -> Array:
        sample = self.at_times or (0,)
        return np.concatenate([sample, np.arange(sample[-1] + 1, self.tunnel_cycles)])

    def reached(self, values: Array) -> Array:
        """Which entries of an array can occur: nobody has been in a state for longer than the model has run."""
        _, cycles, times = values.shape
        latest = self.cycle_axis if cycles > 1 else self.cycle_axis[-1:]
        return self.time_axis[None, None, :times] <= latest[None, :, None]


def constant(value: float) -> Array:
    return np.array(value, ndmin=3)


@dataclass(eq=False)
class Scope:
    """The inputs of one strategy, and the cycles to evaluate them for."""

    definitions: Mapping[str, Definition]
    clock: Clock
    draws: Draws = field(default_factory=dict)
    strict: frozenset[Node | Curve] = frozenset()
    """Tables and curves that give NaN where they have no evidence."""
    hints: dict[str, str] = field(default_factory=dict)
    """The suggestion for each unknown name, which strategies can share."""
    converts_rates: bool = False
    """Whether rates of different periods are brought to one before they are added or compared."""
    _compiled: dict[Node, Compiled] = field(default_factory=dict, init=False)
    _values: dict[object, Array] = field(default_factory=dict, init=False)
    _conversions: dict[Node, float] = field(default_factory=dict, init=False)

    @property
    def cycle(self) -> Duration:
        return self.clock.cycle

    def on(self, **clock: Any) -> "Scope":
        """The same inputs, with some fields of the clock changed."""
        return replace(self, clock=replace(self.clock, **clock))

    def during(self, cycles: range, like: int | None = None) -> "Scope":
        """Some of the cycles, with every time in state that they reach. The one cycle `like` can stand for them all."""
        depth = min(self.clock.tunnel_cycles, cycles.stop + 1)
        return self.on(tunnel_cycles=depth, at_cycles=tuple(cycles) if like is None else (like,), at_times=None)

    def forget(self) -> None:
        """Frees its arrays. A scope refers to itself, so they would otherwise wait for the garbage collector."""
        self._values.clear()
        if other := vars(self).pop("_other", None):
            other.forget()

    def for_rate(self, formula: Node) -> "Scope":
        """The scope for a rate that states no period. Only if it has none as a spreadsheet would compute it, as with
        the larger of a monthly and a yearly rate, are its parts converted."""
        return self if self.converts_rates or self.unit(formula).period else self._other

    @cached_property
    def _other(self) -> "Scope":
        return replace(self, converts_rates=not self.converts_rates)

    def unit(self, node: Node) -> Unit:
        """Also checks the formula: raises ModelError for an unknown name or a misplaced duration."""
        return self._compile(node)[0]

    def value(self, node: Node) -> Array:
        """The formula's number, in its own unit."""
        if node not in self._values:
            compute = self._compile(node)[1]
            with np.errstate(all="ignore"):
                self._values[node] = np.asarray(compute(), dtype=float)
        return self._values[node]

    def number(self, node: Node) -> Array:
        return self.as_number(node)()

    def conversion(self, node: Node) -> float:
        """The factor by which a product or a quotient converts its units."""
        self._compile(node)
        return self._conversions.get(node, 1.0)

    def function(self, node: Node) -> str | None:
        """The built-in function that a node calls, if it calls one."""
        if node.op != "call" or isinstance(self.definitions.get(node.value), Curve):
            return None
        return "log" if node.value.lower() == "ln" else str(node.value.lower())

    def as_number(self, node: Node) -> Lazy:
        try:
            return self._scaled(node, units.as_number(self.unit(node)))
        except UnitError:
            raise formula_error(
                node,
                f"{brief(node)} is a duration, where a number is needed",
                "declare the rate with its period, as in {rate: 0.1, per: year}, or divide by the unit that it is "
                f"per: for a year, {brief(node / duration(YEAR))}",
            ) from None

    def in_years(self, node: Node, bare: Duration | None = None) -> Lazy:
        """A length of time. A plain number is counted in `bare`, where there is such a unit."""
        length = self.unit(node).length or bare
        if length is None:
            raise formula_error(node, f"{brief(node)} has no unit of time", "write it as in `5 years`")
        return self._scaled(node, length.years)

    def alignment(self, parts: tuple[Node, ...]) -> tuple[Unit, list[float]]:
        """The unit of a sum or a choice, and the factor that brings each part to it."""
        own, zero = [self.unit(part) for part in parts], [part.op == "number" and part.value == 0 for part in parts]
        converted = units.align_rates(own, zero) if self.converts_rates else None
        return converted or units.align(own, zero)

    def aligned(self, parts: tuple[Node, ...]) -> tuple[Unit, list[Lazy]]:
        try:
            unit, factors = self.alignment(parts)
        except UnitError:
            timed = next(part for part in parts if self.unit(part).counted_in)
            bare = next(part for part in parts if not self.unit(part).length)
            raise formula_error(
                bare,
                f"{brief(bare)} is a plain number, but {brief(timed)} is a duration",
                f"give the number a unit (`2 years`), or divide the duration by one ({brief(timed / duration(YEAR))})",
            ) from None
        return unit, [self._scaled(part, factor) for part, factor in zip(parts, factors, strict=True)]

    def time(self) -> Array:
        """Years at the start of each cycle."""
        return self.clock.cycle_axis.reshape(1, -1, 1) * self.cycle.years

    def time_in_state(self) -> Array:
        """Years since the state was entered."""
        return self.clock.time_axis.reshape(1, 1, -1) * self.cycle.years

    def cumulative_hazard(self, curve: Node) -> tuple[Curve, Callable[[Array], Array]]:
        found = self.definitions.get(curve.value) if curve.op in ("name", "call") else None
        if not isinstance(found, Curve):
            curves = [name for name, known in self.definitions.items() if isinstance(known, Curve)]
            raise formula_error(curve, f"{brief(curve)} is not a survival curve{did_you_mean(show(curve), curves)}")
        parameters = [self.as_number(parameter) for parameter in found.parameters]

        def hazard(years: Array) -> Array:
            t = np.maximum(years / found.unit.years, 0)
            values = [parameter() for parameter in parameters]
            if draw := self.draws.get(found):
                values = list(draw(np.stack(np.broadcast_arrays(*values))))
            result = found.family.cumulative_hazard(t, *values)
            return np.where(t > found.last_time + 1e-9, np.nan, result) if found in self.strict else result

        return found, hazard

    def entry(self, node: Node, move: Callable[[Observed, Array], Array] | None = None) -> tuple[Observed, Lazy]:
        """A cell of an observed matrix, after the whole matrix has been moved."""
        if node.op == "name" and isinstance(alias := self.definitions.get(node.value), Value) and not alias.unit:
            return self.entry(alias.formula, move)
        observed = self.definitions.get(node.value[0]) if node.op == "entry" else None
        if not isinstance(observed, Observed):
            message = f"{brief(node)} is not an entry of an observed matrix"
            raise formula_error(node, message, "declare `counts` or `probabilities`, and write `trial[From, To]`")
        for state in node.value[1:]:
            if state not in observed.states:
                message = f"`{node.value[0]}` has no state `{state}`{did_you_mean(state, observed.states)}"
                raise formula_error(node, message, f"its states are {listing(observed.states)}")
        row, column = (observed.states.index(state) for state in node.value[1:])

        def cell() -> Array:
            if (observed, move) not in self._values:
                shares = self._drawn(observed, observed.shares[None])
                self._values[observed, move] = move(observed, shares) if move else shares
            return self._values[observed, move][:, row, column].reshape(-1, 1, 1)

        return observed, cell

    def _drawn(self, definition: Definition, stated: Array) -> Array:
        draw = self.draws.get(definition)
        return draw(stated) if draw else stated

    def _scaled(self, node: Node, factor: float) -> Lazy:
        return lambda: self.value(node) if factor == 1 else self.value(node) * factor

    def _compile(self, node: Node) -> Compiled:
        if node not in self._compiled:
            self._compiled[node] = self._leaf(node) if not node.args and node.op != "call" else self._branch(node)
        return self._compiled[node]

    def _leaf(self, node: Node) -> Compiled:
        if node.op == "number":
            return PLAIN, lambda: constant(node.value)
        if node.op == "duration":
            amount, word = node.value
            unit = Duration(1.0, word, YEARS_IN.get(word, self.cycle.years))
            return units.lasting(unit), lambda: constant(amount)
        if node.op == "entry":
            observed, cell = self.entry(node)
            return Unit(observed.period), cell
        definition = self.definitions.get(node.value)
        if isinstance(definition, Value):
            return self._input(definition)
        if isinstance(definition, Curve):
            message = f"`{node.value}` is a survival curve, not a number"
            raise formula_error(node, message, f"write `survival_prob({node.value})` or `{node.value}(time)`")
        if isinstance(definition, Observed):
            message = f"`{node.value}` is a matrix, not a number"
            raise formula_error(node, message, f"write `matrix_prob({node.value}[From, To])`")
        return self._built_in(node)

    def _input(self, definition: Value) -> Compiled:
        formula, unit = definition.formula, definition.unit
        if unit is None:
            return self.unit(formula), lambda: self.value(formula)
        if self.converts_rates:  # a declared input has one value, wherever it is used
            return self._other._input(definition)
        timed = unit.period if unit.power == 1 else None
        stated = self.in_years(formula, timed) if timed else self.as_number(formula)

        def value() -> Array:
            if definition not in self._values:
                drawn = self._drawn(definition, stated() / timed.years if timed else stated())
                self._values[definition] = drawn / definition.people
            return self._values[definition]

        return unit, value

    def _built_in(self, node: Node) -> Compiled:
        in_cycles = units.lasting(Duration(1.0, "cycle", self.cycle.years))
        start_age = self.clock.start_age
        match node.value:
            case "cycle":
                return in_cycles, lambda: constant(1.0)
            case "time" if self.clock.moments:
                return in_cycles, lambda: np.reshape(self.clock.moments or (), (1, -1, 1))
            case "time":
                return in_cycles, lambda: self.clock.cycle_axis.reshape(1, -1, 1)
            case "time_in_state":
                return in_cycles, lambda: self.clock.time_axis.reshape(1, 1, -1)
            case "cycle_number":
                return PLAIN, lambda: self.clock.cycle_axis.reshape(1, -1, 1) + 1
            case "age" if start_age is not None:
                return Unit(is_age=True), lambda: np.round(start_age + self.time(), 11)
            case "age":
                raise formula_error(node, "`age` is used, but the model has no `start_age`", "add `start_age: 60`")
        if node.value not in self.hints:
            self.hints[node.value] = did_you_mean(node.value, [*self.definitions, *BUILT_IN_NAMES])
        help = "declare it under `inputs`"
        if node.value.lower() in FUNCTIONS:
            help = f"call the function as `{FUNCTIONS[node.value.lower()].usage}`"
        elif len(node.value) > 2 and node.value in UNIT_WORDS:
            help = f"a duration needs its number: `1 {UNIT_WORDS[node.value]}`"
        elif node.value == "e":
            help = "write e^x as `exp(x)`"
        elif node.value == "rest":
            help = "`rest` stands alone in a cell, and cannot be part of a formula"
        raise formula_error(node, f"unknown name `{node.value}`{self.hints[node.value]}", help)

    def _branch(self, node: Node) -> Compiled:
        op, args = node.op, node.args
        if op == "call":
            return self._call(node)
        if op == "table":
            return PLAIN, self._look_up(node)
        if op in ("*", "/"):
            return self._product(node)
        if op == "neg":
            return self.unit(args[0]), self._scaled(args[0], -1.0)
        if op in ("+", "-", *COMPARISONS):
            unit, (left, right) = self.aligned(args)
            if op in COMPARISONS:
                return PLAIN, lambda: _compare(op, left(), right())
            return unit, lambda: left() + right() if op == "+" else left() - right()
        if op == "^" and self.unit(args[0]).counted_in and not self.unit(args[0]).period:
            meant = brief(Node("^", (args[0] / duration(YEAR), args[1])))
            message = f"{brief(args[0])} is a duration, so its power depends on the unit: write {meant}"
            raise formula_error(node, message, "or divide by the unit in which the formula was fitted")
        parts = [self.as_number(arg) for arg in args]
        return PLAIN, lambda: _PLAIN_OPERATORS[op](*(part() for part in parts))

    def _product(self, node: Node) -> Compiled:
        left, right = node.args
        try:
            unit, factor = (units.multiply if node.op == "*" else units.divide)(self.unit(left), self.unit(right))
        except UnitError:
            help = f"divide each by its unit, as in {brief(left / duration(YEAR))}"
            raise formula_error(node, f"{brief(node)} multiplies two durations", help) from None
        if self.converts_rates and node.op == "*":
            unit = units.share_of_rate(self.unit(left), self.unit(right)) or unit
        self._conversions[node] = factor
        combine = np.multiply if node.op == "*" else np.divide
        return unit, lambda: combine(self.value(left), self.value(right)) * factor

    def _call(self, node: Node) -> Compiled:
        if self.function(node) is None:
            if len(node.args) != 1:
                raise formula_error(node, f"a curve takes one time, as in `{node.value}(time)`")
            curve, hazard = self.cumulative_hazard(node)
            years = self.in_years(node.args[0], curve.unit)
            return PLAIN, lambda: np.exp(-hazard(years()))
        function = FUNCTIONS.get(node.value.lower())
        if function is None:
            if node.value in self.definitions:
                raise formula_error(node, f"`{node.value}` is not a function", "write `*` to multiply")
            message = f"unknown function `{node.value}`{did_you_mean(node.value, FUNCTIONS)}"
            raise formula_error(node, message, f"a power is `a^b`, and the functions are {listing(FUNCTIONS, most=30)}")
        if not function.fewest <= len(node.args) <= function.most:
            message = f"`{node.value}` cannot take {len(node.args)} argument{'' if len(node.args) == 1 else 's'}"
            raise formula_error(node, message, f"write `{function.usage}`")
        return function.compile(self, node.args)

    def table_keys(self, node: Node) -> Lazy:
        """The keys at which a table is looked up, in its own unit."""
        years = self.in_years(node.args[0], node.value.unit)
        return lambda: years() / node.value.unit.years

    def _look_up(self, node: Node) -> Lazy:
        table, keys = node.value, self.table_keys(node)

        def values() -> Array:
            known = table.covers(keys()) if node in self.strict else ~np.isnan(keys())
            return np.where(known, table.at(keys()), np.nan)

        return values


def _compare(op: str, left: Array, right: Array) -> Array:
    # 24 monthly cycles are 2 years, whatever the last binary digit says.
    equal = np.isclose(left, right, rtol=1e-12, atol=0)
    ordered = (left < right if "<" in op else left > right) & ~equal
    result = equal if op == "==" else ~equal if op == "!=" else ordered | equal if "=" in op else ordered
    return np.where(np.isnan(left) | np.isnan(right), np.nan, result)


_PLAIN_OPERATORS: dict[str, Callable[..., Array]] = {
    "^": np.power,
    "and": lambda a, b: np.abs(np.sign(a) * np.sign(b)),
    "or": lambda a, b: np.sign(np.abs(a) + np.abs(b)),
    "not": lambda a: 1 - np.abs(np.sign(a)),
    "normal_tail": normal_tail,
}
