"""The rates behind a row that was converted by hand."""

from collections.abc import Collection, Iterator, Mapping
from functools import reduce

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.exits import Exit, events_of, read_exits
from markovlint.analysis.flows import ITSELF, Domain, Factor, Flow, Role, same_period
from markovlint.analysis.identities import equal
from markovlint.analysis.intent import times
from markovlint.analysis.joint_moves import has_joint_move
from markovlint.analysis.readings import Reading
from markovlint.classes import dataclass
from markovlint.engine.matrices import TOLERANCE, cell_hazard
from markovlint.engine.solver import Hazards
from markovlint.formula.durations import Duration
from markovlint.formula.functions import period_of
from markovlint.formula.nodes import Node, call, complement, name, number
from markovlint.formula.printer import show
from markovlint.formula.scope import Scope, constant
from markovlint.maths import conversions
from markovlint.maths.conversions import Array
from markovlint.model.model import Cell

RATE, PROBABILITY = Domain.RATE, Domain.PROBABILITY


@dataclass(frozen=True)
class RowRates:
    cells: Mapping[str, Cell]
    """The exits as rates, in the reading that a fix takes."""
    through_inputs: Mapping[str, Cell]
    """The same, written with the inputs that the row names, where that can be done."""
    rest: str
    readings: Mapping[str, Hazards]
    """By name, and that of the fix first."""
    has_basis: bool
    """Whether the file says enough to choose among the readings."""
    converted: bool
    is_net: bool
    """Whether risks that were each measured alone stand side by side."""
    totals: tuple[str, ...]
    """Exits whose evidence counts every route to their state."""
    slack: float
    one_off: Array
    """The cycles in which people meet a risk once. It has no rate, so the row is not judged there."""

    @property
    def hazards(self) -> Hazards:
        return next(iter(self.readings.values()))

    @property
    def needs_solving(self) -> bool:
        """Probabilities that were measured together over one cycle are a sound model as they stand."""
        return self.converted or self.is_net


def row_rates(analysis: Analysis, strategy: str, state: str, as_typed: Collection[str] = ()) -> RowRates | None:
    """None if the row is to be left alone. The exits in `as_typed` keep the mistakes in their formulas."""
    row, scope = analysis.row(strategy, state), analysis.scope(strategy)
    exits = read_exits(row, as_typed, keeps_inputs=False)
    if not exits or any(exit.target == state and not exit.converted for exit in exits):
        return None
    rest = row.remainder or state
    if rest == state and np.abs(analysis.engine(strategy).probability(state, state)).max() <= TOLERANCE:
        return None  # nobody stays, and no one cell is the remainder
    if has_joint_move(analysis.engine(strategy).row(state), state):
        return None  # its exits are not first events, so they have no rates of their own
    events = events_of(exits)
    choices = _choices(exits, events, scope)
    if not choices:
        return None
    reading, cells = next(iter(choices.items()))
    readings: dict[str, Hazards] = {
        key: {to: cell_hazard(scope, cell) for to, cell in found.items()} for key, found in choices.items()
    }
    bases = {exit.basis for exit in exits}
    has_basis = len(events) == 1 or bases == {"net"} or (bases == {"crude"} and reading == "crude")
    if not has_basis and len(readings) == 1 and not _has_open_curve(exits):
        readings["crude"] = _crude_hazards(exits, cells, scope)
    named = read_exits(row, as_typed, keeps_inputs=True) or exits
    once = [source.once for exit in exits for source in exit.sources if source.once is not None]
    return RowRates(
        cells,
        _crude_cells(named, scope) if reading == "crude" else _net_cells(named, events_of(named), scope),
        rest,
        readings,
        has_basis,
        any(exit.converted for exit in exits),
        _is_net(events),
        tuple(exit.target for exit in exits if exit.basis == "total"),
        max(exit.slack for exit in exits),
        reduce(np.logical_or, once, np.zeros((1, 1, 1), dtype=bool)),
    )


def _choices(exits: list[Exit], events: list[list[Exit]], scope: Scope) -> dict[str, dict[str, Cell]]:
    """The readings that can be written as formulas, with the likelier first."""
    bases, net = {exit.basis for exit in exits}, _net_cells(exits, events, scope)
    if len(events) == 1 or bases == {"net"}:
        return {"net": net}
    if _has_open_curve(exits):
        crude = _incidences(exits, scope) if bases <= {"crude", "unknown"} else None
        if "crude" in bases:
            return {"crude": crude} if crude else {}
        return {"net": net, "crude": crude} if crude else {"net": net}
    if not all(_is_over(exit, exits[0].period) for exit in exits):
        return {"net": net}
    crude = _crude_cells(exits, scope)
    return {"crude": crude} if bases == {"crude"} else {"crude": crude, "net": net}


def _has_open_curve(exits: list[Exit]) -> bool:
    """A curve's own risk for a cycle leaves the other exits out, so it is never a crude risk for that cycle."""
    return any(source.is_curve and source.basis != "net" for exit in exits for source in exit.sources)


def _is_over(exit: Exit, period: float) -> bool:
    if exit.quantity.core.domain is RATE or not same_period(exit.period, period, 1e-9):
        return False
    return same_period(period_of(exit.intent.scope, exit.measured()).years, period, 1e-9)


def _is_net(events: list[list[Exit]]) -> bool:
    """Tables by age are net by default, but two of them may well be the parts of one life table."""
    net = [exit for event in events if all(exit.basis == "net" for exit in event) for exit in event[:1]]
    is_stated = any(source.input and not source.input.basis_is_default for exit in net for source in exit.sources)
    return len(net) > 1 and is_stated and not any(exit.chained for event in events for exit in event)


def _net_cells(exits: list[Exit], events: list[list[Exit]], scope: Scope) -> dict[str, Cell]:
    causes = [(cause.target, _net_rate(cause, event)) for event in events for cause in event]
    return {e.target: _cell(e.intent.added([rate for to, rate in causes if to == e.target]), scope) for e in exits}


def _crude_cells(exits: list[Exit], scope: Scope) -> dict[str, Cell]:
    return {exit.target: _cell(_crude_rate(exit, exits), scope) for exit in exits}


def plain_rates(reading: Reading) -> Iterator[Cell]:
    """The rates of a cell and of the probabilities in it as they stand, without a look inside its inputs."""
    scope, slot = reading.arm.scope, reading.site.slot
    inner = [
        site for flow in reading.flows(Flow) for site, form in flow.spellings if form == ITSELF and site.slot == slot
    ]
    for node in (site.node for site in [reading.site, *reversed(inner)]):
        if same_period(period_of(scope, node).years, scope.cycle.years, 1e-9):
            yield Cell(call("prob_to_rate", node), rated=True)
        else:
            yield Cell(-call("log", complement(node)), rated=True, per=scope.cycle)


def _net_rate(exit: Exit, event: list[Exit]) -> Node:
    intent, quantity, cycle = exit.intent, exit.quantity, exit.intent.scope.cycle.years
    rate = intent.unshared(quantity, RATE, None)
    by_rates = [factor for factor in quantity.shares if factor.role is Role.RATE_RATIO]
    if by_rates:
        return _cancelled(exit, by_rates) or intent.scaled(rate, quantity.shares)
    if not quantity.shares or equal(sum((other.share() for other in event), constant(0.0)), constant(1.0)):
        return intent.scaled(rate, quantity.shares)
    risks = [exit.risk(cycle), *(other.risk(cycle) for other in event if other is not exit)]
    return call("crude_rate" if len(risks) > 1 else "prob_to_rate", *risks)


def _cancelled(exit: Exit, ratio: list[Factor]) -> Node | None:
    """r1 / (r1 + r2) of the rate r1 + r2 is r1."""
    intent, scope = exit.intent, exit.intent.scope
    above = [factor for factor in exit.quantity.shares if factor.power > 0]
    below = [factor for factor in exit.quantity.shares if factor.power < 0]
    whole = intent.unshared(exit.quantity, RATE, None)
    if len(ratio) != 2 or len(below) != 1 or not equal(scope.value(below[0].node), scope.value(whole)):
        return None
    part = times(None, above)
    return part if scope.unit(part) == scope.unit(whole) else None


def _crude_rate(exit: Exit, exits: list[Exit]) -> Node:
    risks = [exit.measured(), *(other.measured() for other in exits if other is not exit)]
    return exit.intent.scaled(call("crude_rate", *risks), exit.quantity.ratios)


def _crude_hazards(exits: list[Exit], net: Mapping[str, Cell], scope: Scope) -> Hazards:
    """The hazards at which each probability that is not net is the share whose first event it was."""
    hazards = {target: cell_hazard(scope, cell) for target, cell in net.items()}
    crude = {}
    for exit in exits:
        if exit.basis != "net":
            period = exit.period if exit.quantity.core.domain is not RATE else scope.cycle.years
            crude[exit.target] = (scope.number(exit.risk(period)), period / scope.cycle.years)
    with np.errstate(all="ignore"):
        for _ in range(200):
            total = np.minimum(sum(hazards.values(), constant(0.0)), 1e6)
            previous = dict(hazards)
            for target, (risk, cycles) in crude.items():
                hazards[target] = np.where(total > 0, risk * total / conversions.probability(total * cycles), 0)
            if all(np.allclose(hazards[target], previous[target], rtol=1e-13, atol=0) for target in crude):
                break
    return hazards


def _incidences(exits: list[Exit], scope: Scope) -> dict[str, Cell] | None:
    """The rates if each curve is one minus a cumulative incidence, so that its fall is a share of all who are left."""
    steps = [exit.quantity.core.node for exit in exits]
    if any(scope.function(step) != "survival_prob" for step in steps) or any(e.quantity.shares for e in exits):
        return None
    clocks = [step.args[1] if len(step.args) > 1 else _own_clock(step.args[0], scope) for step in steps]
    if len({show(clock) for clock in clocks}) > 1 or not scope.unit(clocks[0]).counted_in:
        return None
    end = clocks[0] + exits[0].intent.length(scope.cycle.years)
    starts, ends = ([call(step.args[0].value, at) for step in steps] for at in (clocks[0], end))
    left, left_at_end = (reduce(Node.__add__, shares) - number(len(steps) - 1) for shares in (starts, ends))
    if not (scope.value(left_at_end) > 0).all():
        return None
    risks = [(start - stop) / left for start, stop in zip(starts, ends, strict=True)]
    cells = {}
    for exit, risk in zip(exits, risks, strict=True):
        rate = call("crude_rate", risk, *(other for other in risks if other is not risk))
        cells[exit.target] = Cell(exit.intent.scaled(rate, exit.quantity.ratios), rated=True)
    return cells


def _own_clock(curve: Node, scope: Scope) -> Node:
    return name("time_in_state" if scope.cumulative_hazard(curve)[0].is_in_state else "time")


def _cell(rate: Node, scope: Scope) -> Cell:
    """A plain number over a duration reads better with `per`."""
    is_tagged = rate.op == "/" and not rate.is_written and not scope.unit(rate.args[0]).counted_in
    if is_tagged and (unit := scope.unit(rate.args[1]).counted_in):
        years = scope.value(rate.args[1]).item() * unit.years
        return Cell(rate.args[0], rated=True, per=Duration.of(years) if unit.unit != "cycle" else scope.cycle)
    return Cell(rate, rated=True)
