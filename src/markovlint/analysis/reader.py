"""Reads a formula into the normal form, through the inputs that it uses."""

from math import inf, isfinite, log

from markovlint.analysis.arm import Arm
from markovlint.analysis.flows import (
    COMPLEMENT,
    ITSELF,
    Choice,
    Domain,
    Evidence,
    Factor,
    Flow,
    Form,
    Role,
    Scale,
    Site,
    Sum,
    Term,
    UnreadableError,
    convert,
    other_outcome,
    scale,
    through,
)
from markovlint.analysis.identities import Identities, curve_step, equal
from markovlint.analysis.likely.words import names_a_ratio
from markovlint.analysis.products import Products, require_distinct
from markovlint.formula.functions import period_of
from markovlint.formula.nodes import Node, call, complement, name, number
from markovlint.formula.units import as_number
from markovlint.model.model import Input, Kind

RATE, PROBABILITY, ODDS = Domain.RATE, Domain.PROBABILITY, Domain.ODDS
_DOMAINS = {Kind.RATE: RATE, Kind.PROBABILITY: PROBABILITY, Kind.ODDS: ODDS}
_BUDGET = 5_000
"""Steps for one formula. Inputs that use each other many times over would otherwise take for ever."""


class TooLargeError(Exception):
    pass


class Reader:
    """`read` gives a flow, or None for a plain number or an effect, or raises UnreadableError."""

    def __init__(self, arm: Arm) -> None:
        self.arm, self.scope = arm, arm.scope
        self.products = Products(arm, self.read, self._spend)
        self._steps = 0
        self._unreadable: set[Node] = set()

    def _spend(self) -> None:
        self._steps += 1
        if self._steps > _BUDGET:
            raise TooLargeError

    def read(self, site: Site) -> Term | None:
        traits = self.arm.traits(site.node)
        if not traits.may_flow:
            return None
        if site.node in self._unreadable:
            raise UnreadableError
        self._spend()
        try:
            term = self._structure(site)
        except UnreadableError:
            if not traits.is_typed:
                return None
            self._unreadable.add(site.node)
            term = Identities(self.products).identify(site)
            self._unreadable.remove(site.node)
        if term and not any(known is site for known, _ in term.flow.spellings):
            term.flow.spellings.append((site, term.form))
        return term

    def number(self, site: Site) -> Term | None:
        """Reads a node that is used as a number, so that `p * cycle` is taken over p's period."""
        term, unit = self.read(site), self.scope.unit(site.node)
        if term is None or not unit.counted_in:
            return term
        if not unit.period:
            raise UnreadableError
        flow = scale(term.flow, [], as_number(unit))
        flow.spellings.append((site, term.form))
        return Term(flow, term.form)

    def forward(self, site: Site, domain: Domain) -> Flow:
        """Reads a node that stands for a flow as it is."""
        term = self.number(site)
        if term is None or (not term.is_typed and (term.flow.kind is not domain or term.form != ITSELF)):
            return Evidence(kind=domain, formula=site.node, spellings=[(site, ITSELF)])
        if term.form == COMPLEMENT and (flipped := other_outcome(term.flow)):
            flipped.spellings.append((site, ITSELF))
            return flipped
        if term.form != ITSELF:
            raise UnreadableError
        return term.flow

    def _structure(self, site: Site) -> Term | None:
        node = site.node
        if inner := self.arm.inside(site):
            return self.read(inner)
        if known := self.arm.input(node):
            return self._evidence(known, site)
        if self.products.is_product(site):
            return self.products.product(site)
        if node.op in ("+", "-"):
            return self._sum(site)
        if node.op == "^":
            return self._power(site)
        match self.scope.function(node):
            case "exp":
                return self._exp(site.child(0))
            case "log":
                return self._log(site.child(0))
            case "sqrt":
                return self._raised(site.child(0), [Factor(number(2), -1, Role.PLAIN, 2.0)], 1.0, 1)
            case "if" | "min" | "max":
                return self._choice(site)
            case "abs" | None:
                raise UnreadableError
            case function:
                return Term(self._function(function, site))

    def _evidence(self, known: Input, site: Site) -> Term:
        node = site.node
        if known.kind is Kind.SURVIVAL:
            return Term(self._curve(known, node), COMPLEMENT)
        covers = (known.likely_period or period_of(self.scope, node)).years
        if known.kind in (Kind.MEDIAN, Kind.MEAN_TIME):
            formula = number(1) / node
            rate = Evidence(kind=RATE, formula=formula, covers=covers, input=known, is_median=known.kind is Kind.MEDIAN)
            return Term(rate, Form(0, 1, -1))
        kind = _DOMAINS.get(known.kind, PROBABILITY)
        basis = "crude" if known.kind is Kind.MATRIX else known.basis
        return Term(Evidence(kind=kind, formula=node, covers=covers, input=known, basis=basis))

    def _curve(self, curve: Input, node: Node) -> Evidence:
        """One minus S(t)."""
        scope, at = self.scope, node.args[0]
        years = scope.in_years(at, scope.cumulative_hazard(node)[0].unit)()
        if self.arm.constant(at):
            return Evidence(
                kind=PROBABILITY,
                formula=complement(node),
                covers=years.item(),
                input=curve,
                basis=curve.basis,
            )
        clock = name("time_in_state" if years.shape[2] > 1 or "time_in_state" in at.names() else "time")
        if clock.value not in scope.definitions:
            ahead = years - scope.in_years(clock)()
            if any(equal(ahead + 1, shift + 1 + 0 * ahead) for shift in (0, scope.cycle.years)):
                return curve_step(curve, clock, scope.cycle, unconditional=True)
        raise UnreadableError

    def _function(self, function: str, site: Site) -> Flow:
        scope, node, first = self.scope, site.node, site.child(0)
        own = period_of(scope, node)
        if function.startswith(("survival", "matrix", "crude")):
            evidence = self.arm.traits(node).inputs
            known = evidence[0] if evidence else None
            basis = (
                known.basis
                if known and function.startswith("survival")
                else "crude"
                if function == "matrix_prob"
                else None
            )
            kind = PROBABILITY if function.endswith("prob") else RATE
            return Evidence(kind=kind, formula=node, covers=own.years, input=known, basis=basis)
        step = own.years / period_of(scope, first.node).years
        match function:
            case "rate_to_prob":
                return convert(scale(self.forward(first, RATE), [], step), RATE, PROBABILITY)
            case "prob_to_rate":
                return scale(convert(self.forward(first, PROBABILITY), PROBABILITY, RATE), [], step)
            case "rescale_prob":
                return through(self.forward(first, PROBABILITY), RATE, [], step)
            case "odds_to_prob":
                return convert(self.forward(first, ODDS), ODDS, PROBABILITY)
            case "prob_to_odds":
                return convert(self.forward(first, PROBABILITY), PROBABILITY, ODDS)
        factors, conversion, _ = self.products.multipliers(site.child(1))
        risk = self.forward(first, PROBABILITY)
        if function == "apply_rr":
            return scale(convert(risk, PROBABILITY, PROBABILITY), factors, conversion)
        return through(risk, RATE if function == "apply_hr" else ODDS, factors, conversion)

    def _exp(self, site: Site) -> Term | None:
        term = self.number(site)
        if term and (term.is_typed or term.flow.kind is RATE):
            if term.form.offset or term.form.power < 0:
                raise UnreadableError
            return Term(convert(term.flow, RATE, PROBABILITY), Form(1, -1, -term.form.sign))
        values, arm = self.scope.value(site.node), self.arm
        atoms = [atom.site for atom in self.products.atoms(site) if atom.site]
        others = [atom for atom in atoms if self.scope.function(arm.resolved(atom).node) != "log"]
        if len(others) < len(atoms) and all(self._keeps_period(atom.node) for atom in others):
            return None  # a hazard ratio on a plain probability
        if not ((values <= 0).all() or (values >= 0).all()):
            return None
        power = 1 if (values <= 0).all() else -1
        rate = Evidence(kind=RATE, formula=-site.node if power > 0 else site.node)
        return Term(convert(rate, RATE, PROBABILITY), Form(1, -1, power))

    def _keeps_period(self, factor: Node) -> bool:
        """Whether a factor of the rate behind a plain probability leaves that probability's period as it is."""
        is_ratio = factor.op == "name" and names_a_ratio(factor.value)
        return bool(self.arm.effect(factor) or is_ratio or self.arm.constant(factor) == 1)

    def _survived(self, site: Site) -> tuple[Flow, int] | None:
        """For a node that is (1 - p)^power, p and the power."""
        term = self.number(site)
        if term is None:
            return None
        if term.form[:2] == COMPLEMENT[:2]:
            return term.flow, term.form.power
        if term.form[:2] == ITSELF[:2] and (flipped := other_outcome(term.flow)):
            flipped.spellings.append((site, Form(1, -1, term.form.power)))
            return flipped, term.form.power
        raise UnreadableError

    def _log(self, site: Site) -> Term | None:
        inner = self.arm.resolved(site)
        if self.scope.function(inner.node) == "exp":
            return self.number(inner.child(0))
        survived = self._survived(site)
        return survived and Term(convert(survived[0], PROBABILITY, RATE), Form(0, -survived[1]))

    def _power(self, site: Site) -> Term | None:
        base, exponent = site.children
        if not self.arm.traits(exponent.node).is_typed:
            return self._raised(base, *self.products.multipliers(exponent))
        value, term = self.arm.constant(base.node), self.number(exponent)
        if self.arm.traits(base.node).is_typed or not value or not 0 < value < inf or value == 1:
            raise UnreadableError
        if term is None or term.form.offset or term.form.power < 0:
            raise UnreadableError
        size = abs(log(value))
        whole = number(1 / value) if base.node.op == "number" and (1 / value).is_integer() else number(1) / base.node
        factor = Factor(call("log", base.node if value > 1 else whole), 1, Role.PLAIN, size)
        rate = term.flow if abs(size - 1) < 1e-12 else scale(term.flow, [factor])
        return Term(convert(rate, RATE, PROBABILITY), Form(1, -1, term.form.sign * (1 if value < 1 else -1)))

    def _raised(self, base: Site, factors: list[Factor], conversion: float, sign: int) -> Term | None:
        survived = self._survived(base)
        return survived and Term(through(survived[0], RATE, factors, conversion), Form(1, -1, survived[1] * sign))

    def _sum(self, site: Site) -> Term | None:
        terms = self._aligned(site.children)
        flows = [term.flow for term in terms if term]
        if not flows:
            return None
        is_typed = self.arm.traits(site.node).is_typed
        kind = next((term.flow for term in terms if term and term.is_typed), flows[0]).kind
        offset, parts = 0, list[tuple[Flow, int]]()
        for child, term, sign in zip(site.children, terms, (1, 1 if site.node.op == "+" else -1), strict=True):
            value = self.arm.constant(child.node)
            if term and is_typed and not term.is_typed and term.flow.kind is not kind:
                term = None
            if term is None and (value == 1 or (value == 0 and child.node.op == "number")):
                offset += sign * int(value)
            elif term is None and value == -1:
                offset -= sign
            elif term is None:
                parts.append((Evidence(kind=kind, formula=child.node, spellings=[(child, ITSELF)]), sign))
            elif term.form.power < 0:
                raise UnreadableError
            else:
                offset += sign * term.form.offset
                parts.append((term.flow, sign * term.form.sign))
        if len(parts) == 1:
            return Term(parts[0][0], Form(offset, parts[0][1]))
        return self._added(parts, kind, offset)

    def _added(self, parts: list[tuple[Flow, int]], kind: Domain, offset: int) -> Term:
        addends = [
            (inner, sign * turn)
            for flow, sign in parts
            for inner, turn in (zip(flow.parts, flow.signs, strict=True) if isinstance(flow, Sum) else [(flow, 1)])
        ]
        require_distinct([flow for flow, _ in addends])
        scales = [step for flow, _ in addends for step in flow.walk() if isinstance(step, Scale)]
        if kind is PROBABILITY and any(scale.having(Role.SURVIVORS) for scale in scales):
            raise UnreadableError  # p + (1 - p) * q is known by its number
        overall = -1 if all(sign < 0 for _, sign in addends) else 1
        if overall > 0 and any(sign < 0 for _, sign in addends):
            # Only rates have differences that mean the same: an excess hazard.
            sources = [source for flow, _ in addends for source in flow.sources]
            if any(flow.kind is not RATE for flow, _ in addends) or any(s.is_unconditional for s in sources):
                raise UnreadableError
            total = sum(sign * self._size(flow) for flow, sign in parts)
            overall = -1 if total < 0 else 1
        addends.sort(key=lambda addend: -addend[1] * overall)
        flows, signs = zip(*((flow, sign * overall) for flow, sign in addends), strict=True)
        return Term(Sum(kind=kind, parts=flows, signs=signs), Form(offset, overall))

    def _size(self, flow: Flow) -> float:
        if isinstance(flow, Scale) and not flow.spellings:
            return self._size(flow.parts[0]) * flow.conversion
        site, form = flow.spellings[-1]
        size = form.sign * (float(self.scope.value(site.node).mean()) - form.offset)
        return size if isfinite(size) else 0.0

    def _choice(self, site: Site) -> Term | None:
        options = site.children[1:] if self.scope.function(site.node) == "if" else site.children
        terms = [term for term in self._aligned(options) if term]
        if not terms:
            return None
        kind = max(terms, key=lambda term: term.is_typed).flow.kind
        if any(term.is_typed and term.form != ITSELF for term in terms):
            raise UnreadableError
        if not any(term.is_typed or term.form == ITSELF for term in terms):
            return None
        parts = (self.forward(option, kind) for option in options)
        flows = tuple(_retimed(flow, step) for flow, step in zip(parts, self._steps_of(options), strict=True))
        return Term(Choice(kind=kind, parts=flows, call=site.node))

    def _steps_of(self, sites: list[Site]) -> list[float]:
        """The changes of period that bring rates to one, where the scope makes them."""
        nodes = tuple(site.node for site in sites)
        if not self.scope.converts_rates or any(self.scope.unit(node).counted_in for node in nodes):
            return [1.0] * len(sites)
        return self.scope.alignment(nodes)[1]

    def _aligned(self, sites: list[Site]) -> list[Term | None]:
        terms = zip(map(self.number, sites), self._steps_of(sites), strict=True)
        return [term and Term(_retimed(term.flow, step), term.form) for term, step in terms]


def _retimed(flow: Flow, step: float) -> Flow:
    return flow if step == 1 else scale(flow, [], step)


def try_reading(arm: Arm, site: Site) -> Term | None:
    """What a node stands for, or None if it is a plain number or cannot be read."""
    try:
        return Reader(arm).number(site)
    except (UnreadableError, TooLargeError):
        return None
