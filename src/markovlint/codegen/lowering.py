"""Turns the formulas and inputs of one strategy into steps."""

from collections.abc import Hashable
from dataclasses import field, replace
from functools import cached_property
from typing import Any

import numpy as np

from markovlint.classes import dataclass
from markovlint.codegen import curves
from markovlint.codegen.evaluate import evaluate
from markovlint.codegen.expr import ONE, ZERO, Block, Expr, Lookup, fn, lift, times, total
from markovlint.codegen.program import RATES, Program
from markovlint.formula.arithmetic import arithmetic, as_number
from markovlint.formula.definitions import Curve, Observed, Value
from markovlint.formula.durations import Duration
from markovlint.formula.functions import period_of
from markovlint.formula.nodes import Node
from markovlint.formula.nodes import name as name_node
from markovlint.formula.parser import COMPARISONS
from markovlint.formula.printer import show
from markovlint.formula.scope import BUILT_IN_NAMES, CLOCK_NAMES, Scope
from markovlint.maths.conversions import CERTAIN_HAZARD
from markovlint.maths.splines import Spline
from markovlint.model.graph import names_used
from markovlint.model.model import Input, Kind, Model

SETTINGS = "Settings"
_KEPT = ("prob_to_rate", "crude_rate")
_TESTS = (*COMPARISONS, "and", "or")
_MAX_NESTING = 30
"""R parses 50 levels of brackets, and Excel 64 of functions. The rest is for what goes around a formula."""


def hazard(risk: Expr) -> Expr:
    return fn("if", fn("<", fn("abs", ONE - risk), 1e-12), CERTAIN_HAZARD, -fn("log", ONE - risk))


@dataclass(frozen=True)
class Moment:
    """One time at which formulas are worked out, in place of the start of each cycle."""

    every_cycle: "Lowering"
    years: Expr
    label: str


@dataclass(eq=False)
class Lowering:
    program: Program
    model: Model
    strategy: str
    scope: Scope
    usual: "Lowering | None" = None
    """Set for those who enter a tunnel during a cycle: they meet the rates of its second cycle."""
    unconverted: "Lowering | None" = None
    """Set for a rate whose parts have different periods, and are brought to one."""
    moment: Moment | None = None
    _known: dict[Hashable, Any] = field(default_factory=dict)

    @cached_property
    def inputs(self) -> dict[str, Input]:
        return self.model.inputs_of(self.strategy)

    @cached_property
    def entered(self) -> "Lowering":
        return Lowering(self.program, self.model, self.strategy, self.scope, self)

    @cached_property
    def converting(self) -> "Lowering":
        scope, usual = replace(self.scope, converts_rates=True), self.usual and self.usual.converting
        return Lowering(self.program, self.model, self.strategy, scope, usual, self)

    def step(self, name: str, label: str, title: str, expr: Expr, **details: Any) -> Expr:
        if self.unconverted:
            name, label = f"{name}_converted", f"{label}, in one period"
        if self.moment:
            name, label = f"{name}_{self.moment.label}", f"{label}, in {self.moment.label}"
        if self.usual:
            name, label = f"{name}_entered", f"{label}, if just entered"
        return self.program.add(name, label, Block(RATES, self.strategy, title), expr, **details).ref()

    def declare(self) -> None:
        """Every input, used or not, in the order of the file."""
        for known in self.inputs.values():
            if isinstance(known.definition, Value):
                self._input(known)
            elif isinstance(known.definition, Curve):
                self._parameters(known, known.definition)

    def number(self, node: Node) -> Expr:
        return self._plain(as_number(node, self.scope, _KEPT))

    def stated(self, node: Node, name: str, label: str, title: str, kind: str, period: str = "") -> Expr:
        """A formula outside `inputs`. If it is just a number, it becomes an input too."""
        if not self._is_constant(node):
            return self.number(node)
        return self.program.given((node, name), name, label, title, self.number(node), notes=(kind, period))

    def _is_constant(self, node: Node) -> bool:
        return not any(used in self.inputs or used in BUILT_IN_NAMES for used in node.names())

    def _uses_time_in_state(self, *nodes: Node) -> bool:
        return "time_in_state" not in self.inputs and "time_in_state" in names_used(nodes, self.inputs)

    def _same_in(self, *nodes: Node) -> "Lowering | None":
        """A plainer lowering in which these formulas have the same values, so that its steps can be shared."""
        if self.moment and names_used(nodes, self.inputs).intersection(CLOCK_NAMES) <= self.inputs.keys():
            return self.moment.every_cycle
        if self.usual and not self._uses_time_in_state(*nodes):
            return self.usual
        if plain := self.unconverted:
            used = (self.inputs.get(key) for key in names_used(nodes, self.inputs, _follows_scope))
            formulas = [*nodes, *(f for known in used if known and _follows_scope(known) for f in known.formulas)]
            operations = (part for formula in formulas for part in formula.walk() if part.args)
            return plain if all(self.scope.unit(part) == plain.scope.unit(part) for part in operations) else None
        return None

    def _own(self, node: Node) -> Expr:
        return self._plain(arithmetic(node, self.scope, _KEPT))

    def _counted_in(self, node: Node, unit: Duration) -> Expr:
        return times(self._own(node), (self.scope.unit(node).length or unit).years / unit.years)

    def _plain(self, node: Node) -> Expr:
        expr = self._operation(node)
        if expr.nesting <= _MAX_NESTING:
            return expr
        return self.step("part", "Part of a formula", "Too deeply nested for one formula", expr, notes=(show(node),))

    def _operation(self, node: Node) -> Expr:
        op, function = node.op, self.scope.function(node)
        if op == "number":
            return lift(node.value)
        if op == "name":
            return self._input(self.inputs[node.value]) if node.value in self.inputs else self._clock(node.value)
        if op == "entry" or function in ("matrix_prob", "matrix_rate"):
            return self._observed(node, function)
        if op == "table":
            return self._table(node)
        if function in ("survival_prob", "survival_rate"):
            return self._survival(node, function)
        if function in _KEPT:
            risks = [self.number(arg) for arg in node.args]
            every = total(risks)
            rate = hazard(every)
            if len(risks) > 1:
                rate = fn("if", fn("==", every, 0), 0, rate * risks[0] / every)
            return rate / period_of(self.scope, node.args[0]).amount
        if op == "call" and function is None:
            unit = self.scope.cumulative_hazard(node)[0].unit
            return fn("exp", -self._cumulative(node.value, self._counted_in(node.args[0], unit), show(node.args[0])))
        args = [self._plain(arg) for arg in node.args]
        if op in COMPARISONS:
            # 24 monthly cycles are 2 years, whatever the last binary digit says.
            return fn("if", fn(op, fn("round", args[0] - args[1], 10), 0), 1, 0)
        if op in ("and", "or"):
            return fn("if", fn(op, *map(_test, args)), 1, 0)
        if op == "not":
            return fn("if", _test(args[0]), 0, 1)
        if function == "if":
            return fn("if", _test(args[0]), *args[1:])
        if op == "normal_tail":
            return fn("normal", -args[0])
        if op == "^":
            return self._power(*args)
        return -args[0] if op == "neg" else fn(function or op, *args)

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        """0^0 is 1 here and in R, but an error in Excel. It is guarded where one new input could bring it about."""
        program, parts = self.program, (base, exponent)
        if not program.unrolled or any(part.op == "number" and part.value for part in parts):
            return base**exponent
        has_zero = any(np.any(evaluate(part, program.cycles, program.tunnel_cycles) == 0) for part in parts)
        return fn("if", fn("==", exponent, 0), 1, base**exponent) if has_zero else base**exponent

    def _clock(self, name: str) -> Expr:
        program, cycle = self.program, Expr("cycle")
        if self.moment:
            elapsed = times(self.moment.years, 1 / self.model.cycle.years)
            if name == "time":
                return elapsed
            cycle = elapsed + 1
        if name == "time_in_state":
            if self.usual or not program.one_cycle:
                return ONE if self.usual else Expr("tunnel_cycle")
            return program.given(name, name, name, SETTINGS, ZERO, notes=("whole cycles since entering a tunnel",))
        if program.one_cycle:
            key = "cycle_number"
            cycle = program.given(key, key, key, SETTINGS, lift(program.one_cycle), notes=("1 in the first cycle",))
        if name != "age":
            return cycle - 1 if name == "time" else cycle
        if plainer := self.usual or self.unconverted:
            return plainer._clock(name)
        if "age" not in self._known:
            if formula := self.model.start_age_formula:
                start = self.number(formula)
            else:
                age = lift(self.model.start_age or 0)
                start = program.given("start_age", "start_age", "start_age", SETTINGS, age, notes=("age", "in years"))
            years = times(cycle - 1, self.model.cycle.years)
            self._known["age"] = self.step("age", "age", "Worked out from the inputs", start + years, style="plain")
        return lift(self._known["age"])

    def _input(self, known: Input) -> Expr:
        if plainer := self._same_in(name_node(known.name)):
            return plainer._input(known)
        if known not in self._known:
            value = known.definition
            assert isinstance(value, Value)
            expr = self.number(value.formula) if value.unit else self._own(value.formula)
            self._known[known] = self._declared(known, "", value.formula, expr) / value.people
        return lift(self._known[known])

    def _declared(self, known: Input, part: str, formula: Node, expr: Expr) -> Expr:
        label = f"{known.name} {part}".strip()
        if not self._is_constant(formula) or formula.op == "table" or self._mixes_periods(known, formula):
            period = self._period(known)
            notes = (f"{period} = {show(formula)}" if period else show(formula),)
            return self.step(label, label, "Worked out from the inputs", expr, notes=notes)
        kind = Kind.NUMBER if known.kind is Kind.DERIVED else known.kind
        if isinstance(known.definition, Curve):
            details = (f"{known.definition.family.name} curve", f"time in {known.definition.unit.unit}s")
        else:
            details = (str(kind), self._period(known))
        title = f"Only in {self.strategy}" if self._is_replaced(known) else "Evidence"
        source = "; ".join(filter(None, (known.source, known.description)))
        return self.program.given((known, part), self._name(known, label), label, title, expr, notes=(*details, source))

    def _mixes_periods(self, known: Input, formula: Node) -> bool:
        """Such a formula has no one value to type over, since a rate may convert it."""
        units = (self.scope.unit(part) for part in formula.walk() if part.args)
        return _follows_scope(known) and len({u.period.years for u in units if u.period and u.power == -1}) > 1

    def _is_replaced(self, known: Input) -> bool:
        return known is not self.model.inputs.get(known.name) and not self.program.one_cycle

    def _name(self, known: Input, name: str) -> str:
        return f"{name}_{self.strategy}" if self._is_replaced(known) else name

    def _period(self, known: Input) -> str:
        value = known.definition
        if not isinstance(value, Value):
            return ""
        if known.kind is Kind.COST:
            return known.cost_period
        unit = value.unit or self.scope.unit(value.formula)
        if unit.length:
            return f"in {unit.length.unit}s"
        if unit.period and unit.power == -1:
            return rate_unit(unit.period, value.people)
        return f"over {period}" if (period := unit.period or known.over) else ""

    def _lookup(self, known: Input, headers: tuple[str, str], keys: Any, values: Any) -> Lookup:
        if known not in self.program.tables:
            name = self._name(known, known.name)
            about = ", ".join(filter(None, (known.kind, self._period(known), known.source, known.file)))
            self.program.tables[known] = Lookup(name, f"{name}: {about}", headers, (keys, values))
        return self.program.tables[known]

    def lookup_of(self, node: Node) -> Lookup:
        table = node.value
        headers = (f"{table.by}{'' if table.interpolates else ' from'} ({table.unit.unit}s)", "value")
        for known in self.inputs.values():
            if known.formula and any(part.value is table for part in known.formula.walk()):
                return self._lookup(known, headers, table.starts, table.values)
        assert node.origin  # the only table that is no input is one of discount rates
        name = "_".join(map(str, node.origin.route[1:])) + "_rates"
        lookup = Lookup(name, f"{name}: per year", headers, (table.starts, table.values))
        return self.program.tables.setdefault(table, lookup)

    def _table(self, node: Node) -> Expr:
        lookup, key = self.lookup_of(node), self._counted_in(node.args[0], node.value.unit)
        row = fn("match", key, value=lookup)
        if not node.value.interpolates:
            return fn("index", row, value=(lookup, 1))
        row = fn("min", row, len(lookup.columns[0]) - 1)
        row = self.step(f"{lookup.name}_row", f"{lookup.name}: row", "Worked out from the inputs", row, style="plain")
        x0, x1, y0, y1 = (fn("index", row + step, value=(lookup, column)) for column in (0, 1) for step in (0, 1))
        return y0 + (y1 - y0) * fn("max", 0, fn("min", 1, (key - x0) / (x1 - x0)))

    def _observed(self, node: Node, function: str | None) -> Expr:
        entry = node.args[0] if function else node
        while entry.op == "name":
            entry = self.inputs[entry.value].formulas[0]
        known, (_, source, target) = self.inputs[entry.value[0]], entry.value
        assert isinstance(known.definition, Observed)
        period, value = known.definition.period, lift(self.scope.value(node).item())
        kind, over = {
            None: ("observed share", f"over {period}"),
            "matrix_prob": ("root of an observed matrix", "over 1 cycle"),
            "matrix_rate": ("logarithm of an observed matrix", f"per {period.unit}"),
        }[function]
        if function and value.equals(0):
            return ZERO
        return self.program.given(
            (known, function, source, target),
            self._name(known, f"{known.name}_{source}_{target}"),
            f"{known.name}: {source} → {target}",
            "Fixed values: export again to change them" if function else "Evidence",
            value,
            role="fixed" if function else "input",
            notes=(kind, over, known.source or ""),
        )

    def _parameters(self, known: Input, curve: Curve) -> list[Expr]:
        if plainer := self._same_in(*curve.parameters):
            return plainer._parameters(known, curve)
        if known not in self._known:
            parts = zip(curve.family.parameters, curve.parameters, strict=True)
            self._known[known] = [self._declared(known, part, node, self.number(node)) for part, node in parts]
        return list(self._known[known])

    def _knots(self, known: Input, spline: Spline) -> list[Expr]:
        title = f"Only in {self.strategy}" if self._is_replaced(known) else "Evidence"
        notes = (f"spline knot, {spline.scale} scale", "in log time" if spline.timescale == "log" else "in time")
        labels = {f"{known.name} knot{i}": knot for i, knot in enumerate(spline.knots, 1)}
        return [
            self.program.given((known, "knot", label), self._name(known, label), label, title, lift(knot), notes=notes)
            for label, knot in labels.items()
        ]

    def _cumulative(self, name: str, t: Expr, when: str) -> Expr:
        known = self.inputs[name]
        curve = known.definition
        assert isinstance(curve, Curve)

        def keep(part: str, expr: Expr) -> Expr:
            what = {"t": f"{curve.unit.unit}s", "H": "cumulative hazard"}.get(part, part)
            style = "plain" if part in ("t", "row") else "number"
            return self.step(f"{name}_{part}_{when}", f"{name}: {what} at {when}", "Survival curves", expr, style=style)

        t = keep("t", t)
        if spline := curve.family.spline:
            gamma = self._parameters(known, curve)
            return keep("H", curves.of_spline(spline, t, gamma, self._knots(known, spline), keep))
        if curve.family.points is None:
            return keep("H", curves.of_family(curve.family.name, t, self._parameters(known, curve), keep))
        moments, hazards = curve.family.points
        held = hazards < 700  # beyond this, survival is too small for a number
        points = self._lookup(known, (f"time ({curve.unit.unit}s)", "survival"), moments[held], np.exp(-hazards[held]))
        return keep("H", curves.of_points(points, t, keep))

    def _survival(self, node: Node, function: str) -> Expr:
        if plainer := self._same_in(node):
            return plainer._survival(node, function)
        curve = self.scope.cumulative_hazard(node.args[0])[0]
        unit, clock = curve.unit, curve.clock or "time"
        key, length = tuple(map(show, node.args)), self.model.cycle.years / unit.years
        if key not in self._known:
            t = self._counted_in(node.args[1], unit) if len(node.args) > 1 else times(self._clock(clock), length)
            if len(node.args) > 1 and show(node.args[1]) not in ("time", "time_in_state"):
                t = fn("max", t, 0)
            start = self._cumulative(node.args[0].value, t, "start")
            if t.op == "max":
                t = fn("max", t.args[0] + times(ONE, length), 0)
            else:
                t += times(ONE, length)
            self._known[key] = self._cumulative(node.args[0].value, t, "end") - start
        over_cycle = lift(self._known[key])
        return ONE - fn("exp", -over_cycle) if function == "survival_prob" else times(over_cycle, 1 / length)


def _follows_scope(known: Input) -> bool:
    """A declared input has one value wherever it is used. Any other is worked out anew in a rate that converts."""
    return not (isinstance(known.definition, Value) and known.definition.unit)


def _test(expr: Expr) -> Expr:
    if expr.op == "if" and expr.args[0].op in _TESTS and expr.args[1].equals(1) and expr.args[2].equals(0):
        return expr.args[0]
    return fn("!=", expr, 0)


def rate_unit(period: Duration, people: float) -> str:
    """Such as `per year`, or `per 5 years per 1,000 people`."""
    text = f"per {period.unit if period.amount == 1 else period}"
    return text if people == 1 else f"{text} per {people:,.12g} people"
