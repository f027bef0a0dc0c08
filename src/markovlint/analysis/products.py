"""Reads a product, in whatever order and grouping its factors are written."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce
from math import isfinite, nan, prod

from markovlint.analysis.arm import Arm
from markovlint.analysis.flows import (
    COMPLEMENT,
    ITSELF,
    Convert,
    Domain,
    Evidence,
    Factor,
    Flow,
    Form,
    Role,
    Scale,
    Site,
    Term,
    UnreadableError,
    either,
    other_outcome,
    same_period,
    scale,
)
from markovlint.classes import dataclass
from markovlint.formula.nodes import Node, call, complement, number
from markovlint.formula.printer import show
from markovlint.model.model import Kind

_EFFECT_ROLES = {
    Kind.HAZARD_RATIO: Role.HAZARD_RATIO,
    Kind.RELATIVE_RISK: Role.RELATIVE_RISK,
    Kind.ODDS_RATIO: Role.ODDS_RATIO,
}
Trail = tuple[tuple[Site, int], ...]


@dataclass(eq=False)
class Atom:
    """A factor that is no product itself. Without a site, it is a minus sign or a conversion of units."""

    site: Site | None
    power: int
    trail: Trail
    """The products around it, from the outermost, each with its own power."""
    sign: int = 1
    conversion: float = 1.0
    term: Term | None = None
    is_converted_effect: bool = False

    @property
    def direction(self) -> int:
        return self.power * (self.term.form.power if self.term else 1)

    @property
    def is_forward(self) -> bool:
        return self.term is not None and self.term.form.offset == 0

    @property
    def is_survivors(self) -> bool:
        return self.term is not None and self.term.form.offset == -self.term.form.sign


@dataclass
class Products:
    arm: Arm
    read: Callable[[Site], Term | None]
    spend: Callable[[], None]

    def is_product(self, site: Site) -> bool:
        return self._factors(site) is not None

    def _factors(self, site: Site) -> list[tuple[Site, int]] | None:
        node, arm = site.node, self.arm
        if node.op in ("*", "/", "neg"):
            return [(child, -1 if node.op == "/" and i else 1) for i, child in enumerate(site.children)]
        if node.op == "^" and not node.args[1].names() and (power := arm.constant(node.args[1])) in (1, -1):
            return [(site.child(0), int(power))]
        if arm.scope.function(node) != "exp":
            return None
        terms = list(self._addends(site.child(0), 1))
        logs = [(term.child(0), sign) for term, sign in terms if arm.scope.function(term.node) == "log"]
        others = [(term, sign) for term, sign in terms if arm.scope.function(term.node) != "log"]
        if not logs or any(arm.traits(term.node).may_flow for term, _ in others):
            return None
        return logs + [(replace(site, node=call("exp", term.node)), sign) for term, sign in others]

    def _addends(self, site: Site, sign: int) -> Iterator[tuple[Site, int]]:
        self.spend()
        inner = self.arm.resolved(site)
        if inner.node.op in ("+", "-", "neg"):
            for child in inner.children:
                is_taken_away = inner.node.op != "+" and child.path[-1] == len(inner.node.args) - 1
                yield from self._addends(child, -sign if is_taken_away else sign)
        else:
            yield inner if inner.node.op == "call" else site, sign

    def atoms(self, site: Site, power: int = 1, trail: Trail = ()) -> Iterator[Atom]:
        self.spend()
        arm, inner = self.arm, self.arm.resolved(site)
        traits, unit = arm.traits(site.node), arm.scope.unit(site.node)
        # One duration over another is a plain number, unless it brings in the cycle.
        is_ratio = traits.has_duration and not (traits.has_cycle or traits.may_flow or unit.period or unit.counted_in)
        factors = None if is_ratio else self._factors(inner)
        if factors is None:
            yield Atom(site, power, trail)
            return
        step: Site | None = site
        while step:
            trail, step = (*trail, (step, power)), arm.inside(step)
        conversion = arm.scope.conversion(inner.node) ** power
        if inner.node.op == "neg" or conversion != 1:
            yield Atom(None, 1, trail, -1 if inner.node.op == "neg" else 1, conversion)
        for child, exponent in factors:
            yield from self.atoms(child, power * exponent, trail)

    def _all_atoms(self, site: Site) -> list[Atom]:
        """An effect in a sum that divides, as in OR / (1 - p0 + p0 * OR), is being made into another kind."""
        atoms, arm = list(self.atoms(site)), self.arm
        nodes = {atom: arm.resolved(atom.site).node for atom in atoms if atom.site}
        converted = {
            effect
            for atom, node in nodes.items()
            if (atom.power < 0 and node.op in ("+", "-")) or arm.scope.function(node) == "sqrt"
            for effect in arm.traits(node).effects
        }
        for atom, node in nodes.items():
            atom.is_converted_effect = not converted.isdisjoint(arm.traits(node).effects)
        return atoms

    def _turn_survival(self, atoms: list[Atom]) -> None:
        """In (1 - s) / 5 or (1 - s) * hr, s is a survival probability, and 1 - s is what is multiplied."""
        flowing, arm = [atom for atom in atoms if atom.term], self.arm
        atom = flowing[0] if len(flowing) == 1 else None
        if not (atom and atom.site and atom.term and atom.term.form == COMPLEMENT and atom.power > 0):
            return
        risk = other_outcome(atom.term.flow)
        plain = [(a.site.node, a.power) for a in atoms if a.site and a is not atom and not arm.effect(a.site.node)]
        if risk and risk.covers and len(atoms) > 1:
            factor = prod((arm.constant(node) or nan) ** power for node, power in plain)
            factor *= prod(other.conversion for other in atoms)
            if not plain or (factor != 1 and same_period(risk.covers * factor, arm.scope.cycle.years)):
                risk.spellings.append((atom.site, ITSELF))
                atom.term = Term(risk)

    def multipliers(self, site: Site) -> tuple[list[Factor], float, int]:
        """The factors, conversion and sign of an exponent or a ratio, which holds no flow of its own."""
        atoms = self._all_atoms(site)
        if any(atom.site and self.arm.traits(atom.site.node).is_typed for atom in atoms):
            raise UnreadableError
        return self._combine(atoms)

    def product(self, site: Site) -> Term | None:
        atoms = self._all_atoms(site)
        for atom in atoms:
            atom.term = self.read(atom.site) if atom.site else None
        self._turn_survival(atoms)
        flowing = [atom for atom in atoms if atom.term]
        typed = [atom for atom in flowing if atom.term and atom.term.is_typed]
        if any(not (atom.is_forward or atom.is_survivors) for atom in typed):
            raise UnreadableError
        if not flowing:
            return None
        flip = -1 if all(atom.direction < 0 for atom in typed or flowing) else 1
        for atom in atoms:
            atom.power, atom.conversion = atom.power * flip, atom.conversion**flip
        if any(atom.direction < 0 and _kind(atom) is not Domain.RATE for atom in typed):
            raise UnreadableError
        main = self._main([atom for atom in flowing if atom.is_forward])
        if main and _kind(main) is Domain.ODDS and len(typed) > 1:
            raise UnreadableError  # odds times one minus their probability is that probability
        return self._scaled(main, atoms, flip) if main else self._survivors(atoms, flip)

    def _main(self, forward: list[Atom]) -> Atom | None:
        """The atom that the others multiply."""
        rates = [atom for atom in forward if _kind(atom) is Domain.RATE]
        risks = [atom for atom in forward if atom not in rates and atom.direction > 0]
        balance = sum(atom.direction for atom in rates)
        if len(rates) > 1 and len({_covered(atom) for atom in rates}) > 1:
            raise UnreadableError
        if balance == 1:
            return next(atom for atom in rates if atom.direction > 0)
        if balance or (rates and not risks):
            raise UnreadableError
        cycle = self.arm.scope.cycle.years
        # Of two probabilities, the one that is not for the cycle is the share of events with some outcome.
        tests: list[Callable[[Term], bool]] = [
            lambda term: term.is_typed,
            lambda term: any(isinstance(flow, Convert) for flow in term.flow.walk()),
            lambda term: all(same_period(source.covers or cycle, cycle) for source in term.flow.sources),
        ]
        for test in tests:
            risks = [atom for atom in risks if atom.term and test(atom.term)] or risks
        if len(risks) > 1:
            raise UnreadableError
        return risks[0] if risks else None

    def _scaled(self, main: Atom, atoms: list[Atom], flip: int) -> Term:
        """Rebuilds the product around its main atom, so that each part of it can be replaced on its own."""
        assert main.term
        flow, sign = main.term.flow, main.term.form.sign
        left = [atom for atom in atoms if atom is not main]
        for depth in reversed(range(len(main.trail))):
            site, power = main.trail[depth]
            inside = [atom for atom in left if len(atom.trail) > depth and atom.trail[depth][0] is site]
            left = [atom for atom in left if atom not in inside]
            factors, conversion, turned = self._combine(inside, depth + 1, flip)
            flow, sign = (
                scale(flow, factors, conversion) if factors or conversion != 1 else flow,
                sign * turned,
            )
            flow.spellings.append((site, Form(0, sign, power * flip)))
        return Term(flow, Form(0, sign, flip))

    def _survivors(self, atoms: list[Atom], flip: int) -> Term | None:
        """A product in which every flow is one minus a probability."""
        survivors = [atom for atom in atoms if atom.is_survivors and atom.direction > 0]
        if not survivors:
            return None
        shares, _, turned = self._combine(survivors)
        factors, conversion, sign = self._combine([atom for atom in atoms if atom not in survivors])
        if conversion != 1 or any(factor.role is Role.DURATION for factor in factors):
            raise UnreadableError
        sign *= turned
        spared = [complement(f.node) for f in factors if f.power > 0 and f.role is Role.PLAIN and f.node.op == "-"]
        if len(spared) < len(factors) or any(risk.op == "-" for risk in spared):
            plain = Evidence(kind=Domain.PROBABILITY, formula=multiplied(None, [(f.node, f.power) for f in factors]))
            return Term(scale(plain, shares), Form(0, sign, flip))
        flows: list[Flow] = [atom.term.flow for atom in survivors if atom.term]
        flows += [Evidence(kind=Domain.PROBABILITY, formula=risk) for risk in spared]
        require_distinct(flows)
        return Term(flows[0] if len(flows) == 1 else either(flows), Form(sign, -sign, flip))

    def _combine(self, atoms: list[Atom], depth: int = 0, flip: int = 1) -> tuple[list[Factor], float, int]:
        factors, conversion, sign = [], 1.0, 1
        for atom in atoms:
            conversion, sign = conversion * atom.conversion, sign * atom.sign
            if atom.site is None or (atom.site.node.op == "number" and atom.site.node.value == 1):
                continue
            node, values = atom.site.node, self.arm.scope.value(atom.site.node)
            if (values < 0).any() and (values <= 0).all():
                node, sign = -node, -sign
            factor = self._factor(node, atom)
            around = atom.trail[depth:][:1]
            if around and not self.arm.traits(around[0][0].node).may_flow:
                siblings = [other for other in atoms if other.trail[depth:][:1] == around]
                if node is atom.site.node and all(other.site for other in siblings):
                    factor.whole = (around[0][0].node, around[0][1] * flip)
            factors.append(factor)
        return factors, conversion, sign

    def _factor(self, node: Node, atom: Atom) -> Factor:
        arm, term = self.arm, atom.term
        value, traits = arm.constant(node), arm.traits(node)
        if arm.scope.unit(node).counted_in:
            if not value or not isfinite(value):
                raise UnreadableError
            return Factor(node, atom.power, Role.DURATION, value)
        if not (traits.is_typed or atom.is_converted_effect) and (effect := arm.effect(node)):
            return Factor(node, atom.power, _EFFECT_ROLES[effect.kind], value, effect)
        if term and atom.is_survivors and atom.direction > 0:
            return Factor(node, atom.power, Role.SURVIVORS, value, flow=term.flow)
        if term and term.flow.kind is Domain.RATE:
            return Factor(node, atom.power, Role.RATE_RATIO, value, flow=term.flow)
        is_plain = all(known.kind is Kind.NUMBER for known in traits.inputs)
        return Factor(node, atom.power, Role.PLAIN if is_plain else Role.SHARE, value)


def multiplied(node: Node | None, factors: list[tuple[Node, int]]) -> Node:
    above = ([node] if node else []) + [factor for factor, power in factors if power > 0]
    product = reduce(Node.__mul__, above) if above else number(1)
    return reduce(Node.__truediv__, [factor for factor, power in factors if power < 0], product)


def require_distinct(flows: list[Flow]) -> None:
    """The same evidence twice, as in (1 - p) * (1 - p), is two periods and not two causes."""
    bare = [flow for flow in flows if not any(isinstance(step, Scale) and step.factors for step in flow.walk())]
    names = [tuple(show(source.formula) for source in flow.sources if source.covers) for flow in bare]
    if any(name and names.count(name) > 1 for name in names):
        raise UnreadableError


def _kind(atom: Atom) -> Domain | None:
    return atom.term.flow.kind if atom.term else None


def _covered(atom: Atom) -> frozenset[float | None]:
    return frozenset(source.covers for source in atom.term.flow.sources) if atom.term else frozenset()
