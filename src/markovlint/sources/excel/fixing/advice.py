"""A fix as the formulas that the user can type into the workbook, with every range that they go into."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from functools import reduce

import numpy as np

from markovlint.classes import dataclass
from markovlint.diagnostics import ModelError, listing
from markovlint.engine.matrices import Engine
from markovlint.formula.arithmetic import as_number, scaled
from markovlint.formula.functions import period_of
from markovlint.formula.nodes import Node, call, complement
from markovlint.model.clock import covered_cycles, scope_for
from markovlint.model.graph import dead_states
from markovlint.model.model import Cell, Model, Row
from markovlint.model.rewrites import Rewrite, rewritten, solves_rows
from markovlint.sources.excel.addresses import Area
from markovlint.sources.excel.cohort.arms import FoundModel
from markovlint.sources.excel.fixing.changes import Change
from markovlint.sources.excel.fixing.plan import concerned, plan
from markovlint.sources.protocol import EditError, ManualFix

_MOST_FORMULAS = 12
_LONGEST = 400
_NEEDS_WORKING = "it needs more cells, for the working"
_ONE_MOVE = "if people can only die after a move"


@dataclass(eq=False)
class Adviser:
    found: FoundModel
    model: Model
    _plans: dict[tuple[object, ...], list[Change]] = field(default_factory=dict)
    """Findings that are corrected together share one."""

    def help(self, fix: ManualFix, command: str) -> str | None:
        """None if the fix cannot be put into cells."""
        if not (exact := self._own(fix, by_hand=False)):
            return None
        if not any(row.rated for row in rewritten(self.model, fix.rewrites).rows.values()):
            if _are_typed_easily(exact):
                return f"{_to_type(exact)}; or let {command} write a corrected copy"
            return f"{command} writes a corrected copy, with other formulas in {_ranges(exact)}"
        text = f"{command} writes a copy with the numbers above: it adds their working, and changes {_ranges(exact)}"
        if not fix.is_structural and (simple := self._own(fix, by_hand=True)) and _are_typed_easily(simple):
            text += f". To do it by hand, for people who can only die after a move: {_to_type(simple)}"
        return text

    def to_type(self, fix: ManualFix) -> list[tuple[Area, str, str]]:
        """Each range with its first formula, if typing that is all there is to do, and a remark."""
        changes, remark = self._own(fix, by_hand=False), ""
        if solves_rows(fix.together):
            simple = [] if fix.is_structural else self._own(fix, by_hand=True)
            if not simple or not _are_typed_easily(simple):
                return [(one.area, "", _NEEDS_WORKING) for one in changes]
            changes, remark = simple, _ONE_MOVE
        return [(one.area, one.typed(one.run.first) if _are_typed_easily([one]) else "", remark) for one in changes]

    def _own(self, fix: ManualFix, by_hand: bool) -> list[Change]:
        own = concerned(self.found, self.model, fix.rewrites)
        return [one for one in self._changes(fix.together, by_hand) if not own.isdisjoint(one.about)]

    def _changes(self, rewrites: Sequence[Rewrite], by_hand: bool) -> list[Change]:
        if (key := (by_hand, *map(id, rewrites))) not in self._plans:
            try:
                fixed = rewritten(self.model, rewrites)
                fixed = _with_one_move(fixed) if by_hand else fixed
                self._plans[key] = plan(self.found, self.model, fixed, with_working=False).changes
            except (EditError, ModelError):
                self._plans[key] = []
            self._kept.append(rewrites)
        return self._plans[key]

    _kept: list[Sequence[Rewrite]] = field(default_factory=list)
    """So that no other rewrite comes to have the id of one in a key."""


def _ranges(changes: Sequence[Change]) -> str:
    return listing((str(change.area) for change in changes), most=len(changes))


def _are_typed_easily(changes: Sequence[Change]) -> bool:
    return len(changes) <= _MOST_FORMULAS and all(
        change.can_be_filled and len(change.run.formula or "") <= _LONGEST for change in changes
    )


def _to_type(changes: Sequence[Change]) -> str:
    def step(change: Change) -> str:
        first, last = change.area
        fill = "" if first == last else f" and fill {'down' if last.row > first.row else 'right'} to {last.local}"
        return f"in {first} write `{change.typed(change.run.first)}`{fill}"

    return "; ".join(map(step, changes))


def _with_one_move(model: Model) -> Model:
    """With closed forms in place of each row's rates."""
    scopes = {strategy: scope_for(model, strategy, covered_cycles(model)) for strategy in model.strategies}
    scope, rows = next(iter(scopes.values())), dict(model.rows)
    for state, row in model.rows.items():
        if row.rated:
            hazards = {
                to: scaled(
                    as_number(formula, scope),
                    model.cycle.years / (row.cells[to].per or period_of(scope, formula)).years,
                )
                for to, formula in row.formulas.items()
            }
            rows[state] = Row(state, {**row.cells, **{to: Cell(one) for to, one in _one_move(model, hazards).items()}})
    simple = replace(model, rows=rows)
    for strategy, scope in scopes.items():
        exact, ours = Engine(model, strategy, scope), Engine(simple, strategy, scope)
        for state, rates in exact.rated.items():
            for target, share in exact.after_one_move(rates.hazards).moved.items():
                if not np.allclose(ours.probability(state, target), share, rtol=1e-10, atol=1e-14):
                    raise EditError("the closed forms fail in some cycle, as where a rate is 0 or a risk is 1")
    return simple


def _one_move(model: Model, hazards: Mapping[str, Node]) -> dict[str, Node]:
    """Each exit's probability, if those who move go on dying at the same rates."""

    def competing(rates: Mapping[str, Node]) -> dict[str, Node]:
        total = reduce(Node.__add__, rates.values())
        risk = complement(call("exp", -total))
        return {target: rate / total * risk if len(rates) > 1 else risk for target, rate in rates.items()}

    deaths = {target: hazard for target, hazard in hazards.items() if target in dead_states(model)}
    moves = {target: hazard for target, hazard in hazards.items() if target not in deaths}
    if not deaths or not moves or any(map(model.holds_everyone, moves)):
        return competing(hazards)
    alive = call("exp", -reduce(Node.__add__, deaths.values()))
    return {target: share * alive for target, share in competing(moves).items()} | competing(deaths)
