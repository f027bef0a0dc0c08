"""Facts about the formulas of one strategy that readers need before they read them."""

from collections.abc import Mapping
from dataclasses import field, replace
from functools import cached_property

import numpy as np

from markovlint.analysis.flows import Site
from markovlint.classes import dataclass
from markovlint.formula.definitions import Value
from markovlint.formula.durations import Duration
from markovlint.formula.nodes import Node, number
from markovlint.formula.scope import CLOCK_NAMES, Scope
from markovlint.model.model import EFFECTS, Cell, Input, Kind

_EVIDENCE = frozenset(Kind) - {*EFFECTS, Kind.NUMBER, Kind.DERIVED, Kind.PROPORTION, Kind.UTILITY, Kind.COST}
_ARITHMETIC = ("log", "sqrt", "abs", "min", "max", "if", None)


@dataclass(frozen=True)
class Traits:
    """What a node is made of, through derived inputs."""

    inputs: tuple[Input, ...] = ()
    """The declared inputs in it, leaving out those that only a condition tests."""
    converts: bool = False
    """Whether it calls `exp` or a function on rates and probabilities."""
    varies: bool = False
    has_duration: bool = False
    has_cycle: bool = False

    @cached_property
    def is_typed(self) -> bool:
        return any(known.kind in _EVIDENCE for known in self.inputs)

    @property
    def may_flow(self) -> bool:
        return self.is_typed or self.converts

    @property
    def effects(self) -> list[Input]:
        return [known for known in self.inputs if known.kind in EFFECTS]


@dataclass(eq=False)
class Arm:
    """The inputs of one strategy, and the scope in which its formulas have their values."""

    inputs: Mapping[str, Input]
    scope: Scope
    _traits: dict[Node, Traits] = field(default_factory=dict, init=False)

    def of_cell(self, cell: Cell) -> "Arm":
        """The same facts, in the scope in which a cell has its value."""
        scope = cell.scope(self.scope)
        return self if scope is self.scope else Arm(self.inputs, scope)

    def input(self, node: Node) -> Input | None:
        if node.op == "name" or (node.op == "call" and self.scope.function(node) is None):
            return self.inputs.get(node.value)
        return self.inputs.get(node.value[0]) if node.op == "entry" else None

    def inside(self, site: Site) -> Site | None:
        """The formula of the derived input that a site names."""
        known = self.input(site.node)
        return Site(known.formula, known.place) if known and known.kind is Kind.DERIVED and known.formula else None

    def resolved(self, site: Site) -> Site:
        while inner := self.inside(site):
            site = inner
        return site

    def traits(self, node: Node) -> Traits:
        if node not in self._traits:
            self._traits[node] = self._find_traits(node)
        return self._traits[node]

    def _find_traits(self, node: Node) -> Traits:
        known, function = self.input(node), self.scope.function(node)
        if known and known.kind is Kind.DERIVED and known.formula:
            return self.traits(known.formula)
        parts = [self.traits(arg) for arg in node.args]
        valued = parts[1:] if function == "if" else parts
        built_in = node.value if node.op == "name" and not known else None
        own = [known] if known else []
        return Traits(
            tuple(dict.fromkeys([*own, *(used for part in valued for used in part.inputs)])),
            function not in _ARITHMETIC or any(part.converts for part in valued),
            built_in in (*CLOCK_NAMES, "time_in_state")
            or any(part.varies for part in parts)
            or any(self.traits(formula).varies for used in own for formula in used.formulas),
            node.op == "duration"
            or built_in in ("cycle", "time", "time_in_state")
            or any(p.has_duration for p in valued),
            built_in == "cycle"
            or (node.op == "duration" and node.value[1] == "cycle")
            or any(p.has_cycle for p in valued),
        )

    def constant(self, node: Node) -> float | None:
        """The node's number, if it never changes."""
        values = self.scope.value(node)
        return None if values.size > 1 or self.traits(node).varies else float(values.item())

    def step(self, time: Node, unit: Duration | None = None) -> float | None:
        """The years by which a time moves in each cycle, if that is steady. A plain number counts `unit`."""
        years = self.probe.in_years(time, unit)()
        in_state = years.shape[2] > 1
        steps = (np.diff(years) / np.diff(self.probe.clock.time_axis) if in_state else np.diff(years, axis=1)).ravel()
        steps = steps[steps != 0]  # it may be capped
        return float(np.median(steps)) if steps.size and np.ptp(steps[:2]) < 1e-9 else None

    def effect(self, node: Node) -> Input | None:
        """The effect that a node amounts to: it holds one kind of ratio, and is 1 when those are."""
        effects = self.traits(node).effects
        if len({known.kind for known in effects}) != 1:
            return None
        return effects[0] if np.allclose(self.without_effects.value(node), 1, rtol=1e-12) else None

    @cached_property
    def probe(self) -> Scope:
        """A scope that runs on a little, so that what happens once can be told from what has only begun."""
        clock = self.scope.clock
        return replace(self.scope, clock=replace(clock, cycles=clock.cycles + 2, tunnel_cycles=clock.tunnel_cycles + 2))

    @cached_property
    def without_effects(self) -> Scope:
        ones = {key: Value(number(1)) for key, known in self.inputs.items() if known.kind in EFFECTS}
        return replace(self.scope, definitions={**self.scope.definitions, **ones})
