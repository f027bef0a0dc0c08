"""Says a stream's weights as a model does: a reward for each state, a one-off amount, and a way of counting."""

from collections.abc import Iterator, Sequence
from dataclasses import field
from functools import cached_property, reduce
from heapq import heappop, heappush
from itertools import groupby
from math import isclose

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.conversions import Array
from markovlint.sources.conventions import Convention, Weighing, conventions
from markovlint.sources.r.cohort.reach import Way
from markovlint.sources.r.following.numbers import Number
from markovlint.sources.r.formulas.formulas import MOST_PIECES, Formulas
from markovlint.sources.r.formulas.parts import ONE, ZERO, Part, added, number, operation, pieced, scaled, tidy
from markovlint.sources.r.totals.streams import Atom, Stream, Term

_MOST_AMOUNTS = 12


@dataclass(frozen=True)
class Scaled:
    """A stream, with what turns its weights into rewards for one person."""

    stream: Stream
    people: float
    """How many people the total is for."""
    years: float = 1.0
    """What the engine multiplies a state's reward by: the cycle's length for a utility."""
    is_effect: bool = False
    shares: dict[Convention, list["_Share | None"]] = field(default_factory=dict, init=False, compare=False)

    @property
    def scale(self) -> float:
        return self.stream.trace.cohort / self.people


@dataclass
class _Share:
    """What one product of rewards adds to a state's."""

    state: int
    is_entry: bool
    atoms: list[Atom]
    """By cycle."""
    times: Array
    """By cycle: what that product must still be multiplied by."""
    first_row: float = 0.0

    @cached_property
    def runs(self) -> list[tuple[int, float]]:
        """The last cycle of each stretch with one multiplier, and that."""
        noise = 1e-11 * np.abs(self.times).max(initial=0)
        ends = [*(np.flatnonzero(np.abs(np.diff(self.times)) > noise) + 1).tolist(), len(self.times)]
        return [(end, tidy(value) if abs(value := float(self.times[end - 1])) > noise else 0.0) for end in ends]


@dataclass
class Rewards:
    held: dict[int, Part] = field(default_factory=dict)
    entered: dict[int, Part] = field(default_factory=dict)
    initial: Part = ZERO
    is_plain: bool = True
    """Whether they hold none of the script's weights."""


def simplest(streams: Sequence[Scaled], longest: int) -> Convention:
    """Any weights can be had under `end` counting, so this decides only how plainly the model says them."""
    last_row = max(1, *(one.stream.last_row for one in streams))
    tried = conventions(last_row, longest, any(one.stream.step < 1 for one in streams))
    # Strategies mostly count alike, so the first stands for all, as long as the others can be said too.
    some = [
        next(own) for _, own in groupby(sorted(streams, key=lambda one: not one.is_effect), lambda one: one.is_effect)
    ]
    # A score only grows as its shares are worked out, so going on with the lowest finds the best with least work.
    waiting = [((0.0, 0.0), k, one, _oddities(some, one)) for k, one in enumerate(tried)]
    while True:
        score, k, convention, scores = heappop(waiting)
        if (later := next(scores, score)) is score:
            if all(None not in _all_shares(one, convention) for one in streams):
                return convention
        elif later is not None:
            heappush(waiting, (later, k, convention, scores))


def _oddities(streams: Sequence[Scaled], convention: Convention) -> Iterator[tuple[float, float] | None]:
    """Those of the effects and of the costs, after each share. None is for one that cannot be said."""
    counts = [0.0, 0.0]
    for one in streams:
        for share in _shares(one, convention):
            if share:
                odd = len(share.runs) - 1 + 0.75 * bool(share.first_row) + 0.25 * (not _is_round(share, one))
                counts[not one.is_effect] += odd / (4 if share.is_entry else 1)
            yield (counts[0], counts[1]) if share else None


def _is_round(share: _Share, scaled: Scaled) -> bool:
    """A multiplier such as 1.03 is the script's discounting, a cycle apart from the model's."""
    value = max((abs(times) for _, times in share.runs), default=0)
    options = (value, value * scaled.years, 1 / value) if value else (0,)
    return any(
        isclose(one, float(f"{one:.{2 if share.atoms else 6}g}"), rel_tol=1e-10)
        and (not share.atoms or one in (0, 0.5) or (one > 0.999 and isclose(one, round(one), rel_tol=1e-10)))
        for one in options
    )


def _all_shares(scaled: Scaled, convention: Convention) -> list[_Share | None]:
    if convention not in scaled.shares:
        scaled.shares[convention] = list(_shares(scaled, convention))
    return scaled.shares[convention]


def _shares(scaled: Scaled, convention: Convention) -> Iterator[_Share | None]:
    weighing = convention.at(scaled.stream.step)
    for is_entry, terms in ((False, scaled.stream.held), (True, scaled.stream.entered)):
        groups: dict[object, list[Term]] = {}
        for term in terms:
            groups.setdefault((term.state, term.key), []).append(term)
        for group in groups.values():
            if (share := _share(group, is_entry, scaled, weighing)) is None:
                yield None
                return
            is_nil = any(len(atom.series) == 1 and atom.values[0] == 0 for atom in share.atoms)
            if (share.times.any() or share.first_row) and not (is_nil and len(share.runs) > 1):
                yield share


@np.errstate(all="ignore")
def _share(terms: list[Term], is_entry: bool, scaled: Scaled, weighing: Weighing) -> _Share | None:
    trace, state, horizon = scaled.stream.trace, terms[0].state, weighing.convention.horizon
    like, size = max(terms, key=lambda term: len(term.rows)), max(trace.cycles, horizon) + 1
    # A reward that does not change is left out of the numbers, so it may be 0, or not known.
    fixed = [atom for atom in like.rewards if atom.is_fixed]
    is_unknown = any(np.isnan(atom.values).any() for atom in like.rewards)
    weights = sum((term.spread(_varying(term, is_unknown), size) for term in terms), np.zeros(size)) * scaled.scale
    weights[np.abs(weights) < 1e-13 * max(np.abs(_varying(like, is_unknown)).max() * scaled.scale, 1e-300)] = 0
    late = (
        1
        if is_entry
        or weighing.convention.counting == "end"
        or (weighing.convention.counting == "half-cycle" and like.rows[0])
        else 0
    )
    at = np.clip(np.searchsorted(like.rows, np.arange(horizon) + late), 0, len(like.rows) - 1)
    atoms = [
        Atom(tuple(atom.series[k] for k in (at[:1] if atom.is_fixed else at)), atom.power) for atom in like.rewards
    ]
    moving = [atom.values for atom, own in zip(atoms, like.rewards, strict=True) if not own.is_fixed and not is_unknown]
    given = np.prod([np.ones(horizon), *moving], axis=0)
    if is_entry:
        wanted, first_row = weighing.solve_entries(weights[:, None])[:, 0] * (-1 if scaled.is_effect else 1), 0.0
    else:
        if (
            not trace.people[0, state]
            and weighing.rows[1]
            and (0 not in like.rows or weighing.convention.counting == "end")
        ):
            # Nobody is there at the start, so any weight will do.
            weights[0] = weights[1] * weighing.rows[0] / weighing.rows[1]
        if (solved := weighing.solve(weights[:, None])) is None:
            return None
        wanted = solved.rewards[:, 0] / scaled.years
        left = float(solved.first_row[0])
        first_row = (
            left * float(trace.people[0, state]) / trace.cohort if abs(left) > 1e-11 * np.abs(weights).max() else 0.0
        )
        first_row *= float(np.prod([atom.values[0] for atom in fixed])) if first_row else 0.0
    if ((given == 0) & (np.abs(wanted) > 1e-11 * np.abs(wanted).max())).any():
        return _Share(state, is_entry, [atom for atom in atoms if len(atom.series) == 1], wanted, first_row)
    times, known = wanted / given, np.flatnonzero(given)
    times = (
        times[known[np.clip(np.searchsorted(known, np.arange(horizon)), 0, len(known) - 1)]]
        if len(known)
        else 0 * wanted
    )
    return _Share(state, is_entry, atoms, times, first_row)


def _varying(term: Term, is_unknown: bool) -> Array:
    return np.asarray(
        np.prod([term.weights, *(atom.values for atom in term.rewards if not atom.is_fixed and not is_unknown)], axis=0)
    )


def rewards_of(scaled: Scaled, convention: Convention, formulas: Formulas) -> Rewards:
    shares, found = list(filter(None, _all_shares(scaled, convention))), Rewards()
    parts: dict[tuple[bool, int], list[Part]] = {}
    for share in shares:
        parts.setdefault((share.is_entry, share.state), []).append(_phrased(share, scaled, formulas))
        steps = {abs(times) for _, times in share.runs} - {0.0}
        found.is_plain &= (
            len(steps) <= 1
            and _is_round(share, scaled)
            and (share.is_entry or share.times.min() >= 0 or _is_deduction(share, shares))
        )
    for (is_entry, state), own in parts.items():
        (found.entered if is_entry else found.held)[state] = added(sorted(own, key=lambda part: part.op == "neg"))
    amounts = scaled.stream.amounts
    left_over = number(tidy(left)) if (left := sum(share.first_row for share in shares)) == left else ZERO
    found.initial = added([*_amounts(amounts, scaled, formulas), left_over])
    found.is_plain &= len(amounts) <= _MOST_AMOUNTS and not scaled.stream.is_tied
    return found


def _is_deduction(share: _Share, shares: list[_Share]) -> bool:
    return any(other.state == share.state and other.times.min() > 0 for other in shares)


def _phrased(share: _Share, scaled_stream: Scaled, formulas: Formulas) -> Part:
    atoms, runs, factor = list(share.atoms), share.runs, 1.0
    # A utility is for a year, so the cycle's length goes out of it.
    length = next(
        (
            atom
            for atom in atoms
            if len(atom.series) == 1 and isclose(atom.values[0], scaled_stream.years, rel_tol=1e-12)
        ),
        None,
    )
    if length and scaled_stream.is_effect and not share.is_entry and len(atoms) > 1:
        atoms.remove(
            length := next(
                atom for atom in reversed(atoms) if len(atom.series) == 1 and atom.values[0] == length.values[0]
            )
        )
        factor = float(length.values[0])
    product = _product([(formulas.of(atom.series), atom.power) for atom in atoms])
    if len(runs) > MOST_PIECES:
        return operation("*", product, formulas.numbers((share.times * factor).tolist(), 1))
    return pieced([(last, scaled(product, times * factor) if times else ZERO) for last, times in runs])


def _product(factors: Sequence[tuple[Part, int]]) -> Part:
    ordered = sorted(factors, key=lambda factor: -factor[1])
    return reduce(lambda product, factor: operation("*" if factor[1] > 0 else "/", product, factor[0]), ordered, ONE)


def _amounts(amounts: Sequence[Way], scaled_stream: Scaled, formulas: Formulas) -> Iterator[Part]:
    def part(number: Number) -> Part:
        return formulas.numbers([number], 1) if formulas.reaches.moves(number) else formulas.of([number])

    people = scaled_stream.people
    if len(amounts) > _MOST_AMOUNTS and all(np.isfinite(values := list(map(_value, amounts)))):
        yield number(sum(values) / people)
        return
    for way in amounts[: 20 * _MOST_AMOUNTS]:
        if _value(way):
            yield scaled(
                _product([(part(way.people), 1), *((part(one), power) for one, power in way.factors)]),
                way.sign / people,
            )


@np.errstate(all="ignore")
def _value(way: Way) -> float:
    return float(
        way.sign * float(way.people) * np.prod([np.float64(float(factor)) ** power for factor, power in way.factors])
    )
