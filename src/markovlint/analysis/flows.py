"""The normal form in which rules see a formula.

However it is spelled, a formula that can be read is a tree of five steps: a source of evidence, a conversion
between rate, probability and odds, a product, a sum and a choice. `1 - (1 - p)^(1/12)`, `rescale_prob(p)` and
`1 - exp(log(1 - p) / 12)` are all: p, to a rate, times a twelfth, to a probability.
"""

from collections.abc import Iterator
from dataclasses import field
from enum import Enum, auto
from typing import NamedTuple

from markovlint.classes import dataclass
from markovlint.diagnostics import Address, Place, SettingAddress
from markovlint.formula.nodes import Node, Path, complement, number
from markovlint.maths.conversions import Array
from markovlint.model.model import Basis, Input, Kind

SLACK = 0.02
"""Periods this close are the same, since people use 52 weeks and 30-day months."""


def same_period(a: float, b: float, slack: float = SLACK) -> bool:
    return abs(a - b) <= slack * b


class UnreadableError(Exception):
    """The formula is beyond the normal form, so it is never reported."""


class Domain(Enum):
    RATE = "rate"
    PROBABILITY = "probability"
    ODDS = "odds"


class Role(Enum):
    """What a factor does to the flow that it multiplies."""

    PLAIN = auto()
    """A plain number that is read as an effect or a share."""
    TIMING = auto()
    """A plain number that changes the period."""
    DURATION = auto()
    FAILED_TIMING = auto()
    LOG_TWO = auto()
    """What turns one over a median into a rate."""
    SHARE = auto()
    RATE_RATIO = auto()
    """Part of one rate over another, as in the competing-risks formula."""
    SURVIVORS = auto()
    """One minus some probability."""
    CHAINED = auto()
    """One minus the probability of another exit of the same row."""
    HAZARD_RATIO = auto()
    RELATIVE_RISK = auto()
    ODDS_RATIO = auto()


_NOWHERE = Place(SettingAddress())


@dataclass(frozen=True, eq=False)
class Site:
    """A node, and where it is written."""

    node: Node
    slot: Place = _NOWHERE
    """That of the whole formula."""
    path: Path = ()

    def child(self, position: int) -> "Site":
        return Site(self.node.args[position], self.slot, (*self.path, position))

    @property
    def address(self) -> Address:
        return self.slot.address

    @property
    def children(self) -> list["Site"]:
        return [self.child(position) for position in range(len(self.node.args))]

    @property
    def place(self) -> Place:
        origin = self.node.origin
        # A rewrite may have carried the node here from another formula.
        return origin if origin and origin.address == self.address else self.slot


class Form(NamedTuple):
    """How a node's value follows from a flow's: (offset + sign x flow)^power."""

    offset: int = 0
    sign: int = 1
    power: int = 1

    def of(self, node: Node) -> Node:
        if self.offset == 0:
            inner = node if self.sign > 0 else -node
        elif self.sign < 0:
            inner = complement(node) if self.offset == 1 else number(self.offset) - node
        else:
            inner = node + number(self.offset) if self.offset > 0 else node - number(-self.offset)
        return inner if self.power > 0 else number(1) / inner

    @property
    def is_own_inverse(self) -> bool:
        return self in (ITSELF, NEGATIVE, COMPLEMENT)


ITSELF, NEGATIVE, COMPLEMENT = Form(), Form(0, -1), Form(1, -1)


@dataclass(eq=False, kw_only=True)
class Flow:
    """A rate, a probability or odds. Periods are in years, and a rate is the hazard over its period."""

    kind: Domain
    parts: tuple["Flow", ...] = ()
    spellings: list[tuple[Site, Form]] = field(default_factory=list)
    """The nodes that stand for it, from the innermost."""
    parent: "Flow | None" = None
    used_as: Domain = Domain.PROBABILITY
    period: float = 0.0
    """What it covers, as it is written."""
    wanted: float = 0.0
    """What it must cover for the whole formula to come out right."""

    def itself(self) -> "Flow":
        return self

    def walk(self) -> Iterator["Flow"]:
        """Innermost first."""
        for part in self.parts:
            yield from part.walk()
        yield self

    def outwards(self) -> Iterator["Flow"]:
        flow: Flow | None = self
        while flow:
            yield flow
            flow = flow.parent

    @property
    def sources(self) -> list["Evidence"]:
        return [flow for flow in self.walk() if isinstance(flow, Evidence)]

    @property
    def inputs(self) -> list[Input]:
        """Those of its sources, after those of the ratios that act on them."""
        ratios = [factor.input for flow in self.walk() if isinstance(flow, Scale) for factor in flow.factors]
        return [known for known in (*ratios, *(source.input for source in self.sources)) if known]

    @property
    def adds_rates(self) -> bool:
        """Whether it is a sum of rates, which is one rate."""
        return isinstance(self, Sum) and all(part.kind is Domain.RATE for part in self.parts)

    @property
    def is_one_off(self) -> bool:
        return all(source.measured_over for source in self.sources)

    @property
    def run(self) -> list["Scale"]:
        """The products that directly multiply it, from the innermost."""
        return [self.parent, *self.parent.run] if isinstance(self.parent, Scale) else []

    @property
    def timed(self) -> "Flow":
        """Itself, with the factors that change its period."""
        return next((scale for scale in reversed(self.run) if scale.is_timed and scale.spellings), self)

    @property
    def quoted(self) -> Node:
        """How to name it in a message: as the modeller wrote it, before any other fix."""
        node = self.node
        around = (site.node for flow in self.outwards() for site, _ in flow.spellings if not node.is_written)
        return next((part.was for part in (node, *around) if part.was), node)

    @property
    def node(self) -> Node:
        """The formula that gives it, or the nearest to that."""
        for site, form in self.spellings:
            if form == ITSELF:
                return site.node
        if self.spellings and self.spellings[0][1] == COMPLEMENT:
            return complement(self.spellings[0][0].node)
        around = (site for flow in self.run for site, form in flow.spellings if form == ITSELF)
        outer = next(around, None) if self.kind is not self.parts[0].kind else None
        return outer.node if outer else self.parts[0].node


@dataclass(eq=False, kw_only=True)
class Evidence(Flow):
    formula: Node
    """What gives its value; for a mistaken use of a curve, what should."""
    covers: float | None = None
    """None for a plain number, which covers whatever it is used for."""
    input: Input | None = None
    basis: Basis | None = None
    is_median: bool = False
    is_unconditional: bool = False
    """A drop in a survival curve, as a share of everyone."""
    once: Array | None = None
    """For a risk that a person meets once, and not all through the cycles, where it is met."""
    measured_over: float | None = None
    """The own period of a one-off risk, which `covers` the cycle in which it is met."""

    @property
    def is_curve(self) -> bool:
        return self.input is not None and self.input.kind is Kind.SURVIVAL

    @property
    def is_matrix_entry(self) -> bool:
        return self.formula.op == "entry"

    @property
    def node(self) -> Node:
        return next((site.node for site, form in self.spellings[:1] if form == ITSELF), self.formula)


@dataclass(eq=False, kw_only=True)
class Convert(Flow):
    takes: Domain


@dataclass(eq=False)
class Factor:
    node: Node
    power: int
    role: Role
    value: float | None = None
    """The node's number, if it never changes."""
    input: Input | None = None
    flow: Flow | None = None
    """For survivors, the probability that they survived. For part of a ratio, the rate."""
    whole: tuple[Node, int] | None = None
    """A larger part of the formula that holds this factor and no flow."""
    is_on_a_share: bool = False
    """For a hazard ratio, whether it acts on one cause of a risk, and not on all of it."""

    @property
    def multiplier(self) -> float:
        assert self.value is not None
        return self.value if self.power > 0 else 1 / self.value


@dataclass(eq=False, kw_only=True)
class Scale(Flow):
    factors: list[Factor] = field(default_factory=list)
    conversion: float = 1.0
    """The change of period that units make on their own."""

    @property
    def step(self) -> float:
        """By how much it changes the period."""
        step = self.conversion
        for factor in self.having(Role.TIMING, Role.DURATION):
            step *= factor.multiplier
        return step

    @property
    def is_timed(self) -> bool:
        return self.step != 1 or bool(self.having(Role.DURATION))

    def having(self, *roles: Role) -> list[Factor]:
        return [factor for factor in self.factors if factor.role in roles]

    def acts_on(self, domain: Domain) -> bool:
        """Where one kind is mistaken for another, the product may have been meant for either."""
        return domain in (self.kind, self.used_as)


@dataclass(eq=False, kw_only=True)
class Sum(Flow):
    signs: tuple[int, ...]
    adds_causes: bool = False
    """Whether whole probabilities are added, one of them net. A weighted mean is no such sum."""


@dataclass(eq=False, kw_only=True)
class Choice(Flow):
    call: Node


class Term(NamedTuple):
    flow: Flow
    form: Form = ITSELF

    @property
    def is_typed(self) -> bool:
        scales = (flow for flow in self.flow.walk() if isinstance(flow, Scale))
        beside = [factor.flow for scale in scales for factor in scale.factors if factor.flow]
        return any(source.covers for source in self.flow.sources) or any(Term(flow).is_typed for flow in beside)


def convert(flow: Flow, takes: Domain, gives: Domain) -> Convert:
    return Convert(kind=gives, parts=(flow,), takes=takes)


def scale(flow: Flow, factors: list[Factor], conversion: float = 1.0) -> Flow:
    return Scale(kind=flow.kind, parts=(flow,), factors=factors, conversion=conversion)


def through(flow: Flow, domain: Domain, factors: list[Factor], conversion: float = 1.0) -> Flow:
    """A probability that is multiplied as a rate, or as odds."""
    inside = scale(convert(flow, Domain.PROBABILITY, domain), factors, conversion)
    return convert(inside, domain, Domain.PROBABILITY)


def other_outcome(flow: Flow) -> Evidence | None:
    """A declared probability may be that of surviving, so one minus it is a probability too."""
    if not (isinstance(flow, Evidence) and flow.input and flow.input.kind is Kind.PROBABILITY):
        return None
    formula = complement(flow.formula)
    return Evidence(kind=flow.kind, formula=formula, covers=flow.covers, input=flow.input, basis=flow.basis)


def either(flows: list[Flow]) -> Flow:
    """The probability of any of several independent events."""
    hazards = tuple(convert(flow, Domain.PROBABILITY, Domain.RATE) for flow in flows)
    return convert(Sum(kind=Domain.RATE, parts=hazards, signs=(1,) * len(flows)), Domain.RATE, Domain.PROBABILITY)
