"""Solves the rows that were converted by hand, and compares each with the row as built."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from enum import IntEnum

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.events import event_states
from markovlint.analysis.identities import equal
from markovlint.analysis.mistakes import Certainty, Miss, Mistake, Solution
from markovlint.analysis.rates import RowRates, row_rates
from markovlint.analysis.row_fix import is_certain, row_fix, totals_of
from markovlint.classes import dataclass
from markovlint.diagnostics import CellAddress, Place, Severity, listing
from markovlint.engine.matrices import Engine, RatedRow
from markovlint.engine.solver import Hazards, one_move
from markovlint.formula.messages import Key, Message, say
from markovlint.formula.scope import constant
from markovlint.maths.conversions import Array
from markovlint.model.graph import dead_states

_SPREAD = "the fix spreads the row's one-off risk over its cycle, as if it were a rate"
_LEAVE_IT = "if that is how the model is meant to work, nothing needs to change"

Solver = Callable[[str, str, str], Engine]
"""For a strategy, a state and a reading, an engine in which that state's row is solved."""


class Match(IntEnum):
    """How much of the solution a row as built has."""

    EXACT = 0
    ONE_MOVE = 1
    LEAVERS = 2
    NOTHING = 3


@dataclass(frozen=True)
class SolvedRow:
    state: str
    match: Match
    exits: tuple[str, ...]
    onward: tuple[str, ...]
    """Destinations from which people can move again in the same cycle."""
    held: tuple[str, ...]
    """Destinations that hold those who enter, unless they die."""
    converted: bool
    draft: Mistake
    """Its numbers and its fix, and the end of its message."""

    def mistake(self, message: str, *notes: Message) -> Mistake:
        return replace(self.draft, message=message + self.draft.message, notes=(*self.draft.notes, *notes))


def solved_rows(
    analysis: Analysis, states: Collection[str], as_typed: Collection[CellAddress], corrected: Collection[str]
) -> Iterator[SolvedRow]:
    """Each of the states whose row differs from its solution, with the rows that will be `corrected` solved too."""
    rows: dict[str, dict[str, RowRates]] = {}
    for state in states:
        kept = [cell.target for cell in as_typed if cell.state == state]
        if not analysis.model.rows[state].rated:
            rates = {s: found for s in analysis.strategies if (found := row_rates(analysis, s, state, kept))}
            if len(rates) == len(analysis.strategies) and any(found.needs_solving for found in rates.values()):
                rows[state] = rates
    certain = {state for state, rates in rows.items() if is_certain(rates) and state in corrected}
    engines: dict[tuple[str, str | None], Engine] = {}
    events = event_states(analysis) if rows else []

    def solution(strategy: str, state: str, reading: str) -> Engine:
        key = strategy, None if state in certain else reading
        if key not in engines:
            found = {other: rates[strategy] for other, rates in rows.items() if other in certain or key[1]}
            rerated = {other: _rated(rates, key[1]) for other, rates in found.items()}
            engines[key] = replace(analysis.engine(strategy).with_survivors(events), rerated=rerated)
        return engines[key]

    for state, rates in rows.items():
        if solved := _compare(analysis, state, rates, solution, events):
            yield solved


def _rated(rates: RowRates, reading: str | None) -> RatedRow:
    return RatedRow(rates.readings.get(reading or "") or rates.hazards, rates.rest)


def _compare(
    analysis: Analysis, state: str, rates: Mapping[str, RowRates], solution: Solver, events: list[str]
) -> SolvedRow | None:
    matches: dict[str, Match] = {}
    readings: dict[str, list[Miss]] = {}
    after_one_move: list[Miss] = []
    for strategy, found in rates.items():
        built = {target: analysis.engine(strategy).probability(state, target) for target in found.cells}
        if not all(np.isfinite(values).all() for values in [*built.values(), *found.hazards.values()]):
            return None
        solved = {reading: solution(strategy, state, reading) for reading in found.readings}
        matches[strategy] = min(_match(analysis.engine(strategy), solved[r], state, found, r) for r in solved)
        if not found.needs_solving or matches[strategy] is Match.EXACT:
            continue
        for reading, engine in solved.items():
            misses = [Miss(strategy, state, to, share, engine.probability(state, to)) for to, share in built.items()]
            if matches[strategy] is Match.ONE_MOVE:
                misses.append(_omitted(engine, state, found))
            readings.setdefault(reading, []).extend(misses)
        stopped = next(iter(solved.values())).after_one_move(found.hazards).moved
        after_one_move += [Miss(strategy, state, to, share, stopped[to]) for to, share in built.items()]
    wrong = [strategy for strategy, match in matches.items() if match and rates[strategy].needs_solving]
    if not wrong:
        return None
    first, row = rates[wrong[0]], analysis.model.rows[state]
    engines = [solution(strategy, state, next(iter(found.readings))) for strategy, found in rates.items()]
    onward = tuple(to for to in first.cells if any(h.any() for e in engines for h in e.onward(to).values()))
    sound = [strategy for strategy, match in matches.items() if match and strategy not in wrong]
    reached = [event for event in events if any(event in engine.moves(state).moved for engine in engines)]
    fix = row_fix(analysis, state, rates, sound, reached)
    match = max(matches[strategy] for strategy in wrong)
    only_die = bool(onward) and all(equal(miss.before, miss.after) for miss in after_one_move)
    if onward and not dead_states(analysis.model):
        only_die = all(_ends_come_first(analysis.engine(s), state, rates[s].hazards, onward) for s in wrong)
    is_choice = analysis.model.is_structure_open and (match is Match.ONE_MOVE or (match is Match.LEAVERS and only_die))
    caveat, help = _advice(rates, reached if fix.rewrites else [])
    draft = Mistake(
        Place(row.cell(next(iter(first.cells)))),
        analysis.only_in(wrong) + ("" if is_choice else caveat),
        _LEAVE_IT if is_choice else help,
        state,
        Severity.NOTE if is_choice else None,
        notes=(_SPREAD,) if any(found.one_off.any() and not found.totals for found in rates.values()) else (),
        fix=fix,
        misses=readings[next(iter(first.readings))],
        certainty=Certainty.UNKNOWN if totals_of(rates) else Certainty.TENTATIVE if is_choice else Certainty.SURE,
        is_of_row=True,
        is_choice=is_choice,
        solution=Solution(
            {name: {s: _rated(found, name) for s, found in rates.items()} for name in first.readings},
            readings if len(readings) > 1 else {},
            after_one_move if onward else [],
        ),
    )
    held = tuple(target for target in first.cells if target in engines[0].survivors.states)
    return SolvedRow(state, match, tuple(first.cells), onward, held, first.converted, draft)


def _ends_come_first(built: Engine, state: str, hazards: Hazards, onward: Collection[str]) -> bool:
    """Where no state is known to be death, the exits that lead no further stand for it."""
    ends, moves = ({to: one for to, one in hazards.items() if (to in onward) is kept} for kept in (False, True))
    first = one_move(ends)
    shares = dict(first.moved) | {to: share * first.stay for to, share in one_move(moves).moved.items()}
    return bool(ends) and all(equal(built.probability(state, to), share) for to, share in shares.items())


_BY_HAND = ", and share one minus the exponential of minus their sum between them, in proportion"


def _advice(rates: Mapping[str, RowRates], events: list[str]) -> tuple[str, Message]:
    """The end of the message, and the help."""
    if totals := totals_of(rates):
        caveat = f"; the exit to {listing(totals)} has basis total, so there is no fix"
        return caveat, "find the rate of the direct move, or calibrate it to the total"
    caveat, help = "", say("give the exits as rates", Key(", as in {rate: r}, and markovlint solves the row", _BY_HAND))
    if not all(found.has_basis for found in rates.values()):
        caveat = "; the right numbers depend on their basis, which the file does not settle"
        help = say(
            "declare each probability with ",
            Key("`basis: net`"),
            " (measured with the other exits censored) or `basis: crude` (the share whose first event it was), or give "
            "the exits as rates",
        )
    if events:
        help += say(f"; give {listing(events)} ", Key("`holds: survivors`"), ", so that those who enter can still die")
    return caveat, help


def _match(built: Engine, solved: Engine, state: str, rates: RowRates, reading: str) -> Match:
    def same(a: Array, b: Array) -> bool:
        return bool((np.isclose(a, b, rtol=1e-9 + 2 * rates.slack, atol=1e-15) | rates.one_off).all())

    def has(shares: Mapping[str, Array]) -> bool:
        return all(same(built.probability(state, to), share) for to, share in shares.items() if to != rates.rest)

    if has(solved.row(state)):
        return Match.EXACT
    # Where the file holds people, a row that lets them die all the same is better than the solution.
    held = [target for target in rates.cells if solved.model.holds_everyone(target)]
    if held and has(solved.with_survivors(held).row(state)):
        return Match.EXACT
    if len(rates.cells) == 1:  # nothing competes, whatever the finite rate of a certain event gives
        return Match.ONE_MOVE if any(map(solved.onward, rates.cells)) else Match.EXACT
    single = one_move(rates.readings[reading]).moved
    shares = {target: built.probability(state, target) for target in single}
    if all(same(shares[target], single[target]) for target in single):
        return Match.ONE_MOVE
    zero = constant(0.0)
    return Match.LEAVERS if same(sum(shares.values(), zero), sum(single.values(), zero)) else Match.NOTHING


def _omitted(solved: Engine, state: str, rates: RowRates) -> Miss:
    """Its size is the share of leavers who end in a state that the row omits."""
    left = {target: share for target, share in solved.moves(state).moved.items() if target not in (state, rates.rest)}
    leavers = sum(left.values(), constant(0.0))
    named = sum((share for target, share in left.items() if target in rates.cells), constant(0.0))
    return Miss(solved.strategy, state, None, named, leavers)
