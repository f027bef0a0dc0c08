"""A total as weights on the people in a trace, each weight taken apart into rewards, and counting and discounting."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import field, replace
from functools import cached_property, lru_cache
from itertools import compress, zip_longest
from math import isclose
from typing import NamedTuple

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.conversions import Array
from markovlint.sources.conventions import steady_step
from markovlint.sources.r.cohort.reach import Factor, Reaches, TooManyWaysError, Way
from markovlint.sources.r.cohort.trace import Series, Trace
from markovlint.sources.r.following.numbers import HANDED_ON, Num, Number, bare

_MOST_PRODUCTS = 40
_STEEPEST = 0.1


@dataclass(eq=False)
class Atom:
    """One factor, in each of a term's rows."""

    series: Series
    power: int

    @cached_property
    def values(self) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(np.array(list(map(float, self.series))) ** self.power)

    @cached_property
    def is_fixed(self) -> bool:
        first = bare(self.series[0])
        if self.series.count(self.series[0]) == len(self.series) or all(bare(one) is first for one in self.series):
            return True
        values = self.values
        return bool((values == values[0]).all()) and len({getattr(bare(one), "site", None) for one in self.series}) == 1

    @cached_property
    def key(self) -> object:
        """The same for the same reward, wherever it is used."""
        last = bare(self.series[-1])
        if not isinstance(last, Num):
            return id(self), self.power
        return (last.site, repr(last.value), self.power) if self.is_fixed else (last.site, self.power)


@dataclass(eq=False)
class Term:
    state: int
    rows: Array
    rewards: list[Atom]
    weights: Array
    """By its own rows: all but the rewards."""
    dropped: list[Atom] = field(default_factory=list)
    """The factors that are in `weights`."""
    source: int | None = None
    """For people who move: the state that they come from. The rows are then those in which they arrive."""
    share: Series = ()
    """The probability of that move."""

    @cached_property
    def full(self) -> Array:
        return np.asarray(self.weights * np.prod([atom.values for atom in self.rewards], axis=0))

    @cached_property
    def key(self) -> frozenset[object]:
        return frozenset(Counter(atom.key for atom in self.rewards).items())

    def spread(self, values: Array, size: int) -> Array:
        found = np.zeros(size)
        found[self.rows] = values
        return found


@dataclass(eq=False)
class Stream:
    trace: Trace
    held: list[Term] = field(default_factory=list)
    entered: list[Term] = field(default_factory=list)
    amounts: list[Way] = field(default_factory=list)
    is_tied: bool = False
    """Whether a reward holds a probability or another trace's people as a number, which a correction would change."""

    @property
    def terms(self) -> list[Term]:
        return [*self.held, *self.entered]

    @property
    def last_row(self) -> int:
        return max(
            (int(term.rows[np.flatnonzero(term.weights)[-1]]) for term in self.terms if term.weights.any()), default=0
        )

    @cached_property
    def step(self) -> float:
        """What one cycle's delay multiplies a reward by."""
        steps = [step for term in self.terms if len(term.rows) > 1 and (step := steady_step(np.abs(term.weights)))]
        counts = Counter(round(step, 10) for step in steps if _STEEPEST < step < 1 + 1e-9)
        common = max(counts, key=lambda step: (counts[step], step), default=1.0)
        return 1.0 if common == 1 else next(step for step in steps if round(step, 10) == common)

    def behind_weights(self) -> Iterator[Num]:
        """The numbers that its discounting is worked out from, the nearest first."""
        atoms = [atom for term in self.terms[:8] for atom in term.dropped if not atom.is_fixed]
        waiting = [atom.series[min(2, len(atom.series) - 1)] for atom in atoms]
        for number in waiting:
            if isinstance(number, Num):
                yield number
                waiting += number.args if len(waiting) < 400 else ()

    def without(self, key: object) -> "Stream":
        """With one factor of every reward counted among the weights."""

        def moved(term: Term) -> Term:
            atom = next(atom for atom in term.rewards if atom.key == key)
            rewards = [other for other in term.rewards if other is not atom]
            return replace(term, rewards=rewards, weights=term.weights * atom.values)

        return replace(self, held=list(map(moved, self.held)), entered=list(map(moved, self.entered)))

    @cached_property
    def is_per_person(self) -> bool:
        """Whether the script divides by the size of the cohort."""
        cohort = self.trace.cohort
        return any(_is_size(atom, cohort) for term in self.terms[:1] for atom in term.dropped)


def _is_size(atom: Atom, cohort: float) -> bool:
    return cohort != 1 and atom.is_fixed and isclose(atom.values[0] * cohort, 1, rel_tol=1e-12)


def is_discounted(reaches: Reaches, total: Num, trace: Trace) -> bool:
    with suppress(TooManyWaysError):
        terms = [] if (reach := reaches.of(total)) and reach.bend else stream_of(reaches, total, trace).terms
        return any(_falls(atom.values) for term in terms for atom in term.dropped)
    return False


def _falls(values: Array) -> bool:
    return (
        len(values) > 2
        and 0 < values[-2] < values[len(values) % 2 + (len(values) > 4)]
        and bool((np.diff(values[1:-1:2]) <= 0).all())
    )


class _Route(NamedTuple):
    """What the ways to one state have in common, from row to row."""

    state: int
    target: int | None
    sign: float
    turn: object
    products: tuple[object, ...]
    factors: int


class _Entry(NamedTuple):
    row: int
    factors: tuple[Factor, ...]
    share: Number
    """The probability of its move, if it has one."""


@lru_cache(maxsize=32)
def stream_of(reaches: Reaches, total: Num, trace: Trace) -> Stream:
    stream, seen = Stream(trace), Counter[tuple[_Route, int]]()
    columns: dict[tuple[_Route, int], list[_Entry]] = {}
    for way in _with_the_cohort(reaches.ways(total, trace.marks), trace):
        if not isinstance(way.people, Num) or way.people not in trace.marks:
            stream.amounts += [way] if float(way.people) else []
            stream.is_tied |= reaches.moves(way.people) or getattr(bare(way.people), "site", None) is trace.site
            continue
        row, states = trace.marks[way.people]
        for state in states:
            target, share, factors = _move_in(way.factors, trace, row, state)
            route = _Route(state, target, way.sign, way.turn, way.products, len(factors))
            seen[route, row] += 1
            columns.setdefault((route, seen[route, row]), []).append(_Entry(row, factors, share))
    has_moves, moving, weights = any(route.target is not None for route, _ in columns), list[Term](), set[object]()
    # A row on its own does not show which of its factors are weights, so the long columns come first.
    for (route, _), column in sorted(columns.items(), key=lambda item: len(item[1]) == 1):
        column.sort(key=lambda entry: entry.row)
        for term in _terms(route, column, trace, has_moves, weights):
            if route.target is None:
                stream.held.append(term)
            else:
                shares = tuple(entry.share for entry in column)
                moving.append(replace(term, state=route.target, source=route.state, rows=term.rows + 1, share=shares))
    _place_moves(stream, moving)
    return stream


def _with_the_cohort(ways: Iterable[Way], trace: Trace) -> Iterator[Way]:
    """In `cohort - dead`, the cohort stands for everyone in that row."""
    found = list(ways)
    by_row: dict[int, dict[int, Num]] = {}
    if all(way.people in trace.marks for way in found):
        yield from found
        return
    for count, (row, states) in trace.marks.items():
        by_row.setdefault(row, {}).update({states[0]: count} if len(states) == 1 else {})
    for way, later in zip_longest(found, found[1:]):
        is_whole = way.people not in trace.marks and float(way.people) == trace.cohort and way.turn and not way.turn[1]
        if (
            is_whole
            and later
            and later.sign == -way.sign
            and isinstance(later.people, Num)
            and later.people in trace.marks
        ):
            row = trace.marks[later.people][0]
            counted = sum(trace.people[row, state] for state in by_row[row])
            if isclose(counted, trace.cohort, rel_tol=1e-12):
                yield from (way._replace(people=count) for count in by_row[row].values())
                continue
        yield way


def _move_in(
    factors: Sequence[Factor], trace: Trace, row: int, state: int
) -> tuple[int | None, Number, tuple[Factor, ...]]:
    """People times one of their probabilities are those who make that move. Gives its target, it, and the rest."""
    if row >= len(trace.matrices):
        return None, 0.0, tuple(factors)
    for k in reversed(range(len(factors))):
        if factors[k][1] > 0 and (found := _without_cell(factors[k][0], trace, row, state)):
            target, share, rest = found
            return target, share, (*factors[:k], *rest, *factors[k + 1 :])
    return None, 0.0, tuple(factors)


def _without_cell(
    factor: Number, trace: Trace, row: int, state: int, depth: int = 3
) -> tuple[int, Number, list[Factor]] | None:
    if not isinstance(found := bare(factor), Num):
        return None
    if (target := trace.target(row, state, found)) is not None:
        return target, factor, []
    if depth and found.op in ("*", "/"):
        for side in (0, 1) if found.op == "*" else (0,):
            if inner := _without_cell(found.args[side], trace, row, state, depth - 1):
                return inner[0], inner[1], [*inner[2], (found.args[1 - side], 1 if found.op == "*" else -1)]
    return None


def _terms(
    route: _Route, column: list[_Entry], trace: Trace, splits_sums: bool, weights: set[object]
) -> Iterator[Term]:
    """`weights` are the products in which a factor has been seen to be nothing but weights."""
    rows = np.array([entry.row for entry in column])
    products: list[tuple[float, list[Atom], list[Atom]]] = [(route.sign, [], [])]
    for k, (_, power) in enumerate(column[0].factors):
        whole = Atom(tuple(entry.factors[k][0] for entry in column), power)
        site = route.products[k] if k < len(route.products) - (route.target is not None) else None
        parts = _split(whole, splits_sums)
        parts = parts if len(parts) * len(products) <= _MOST_PRODUCTS else [(1.0, [whole])]
        parted = [(sign, *_rewards_and_weights(atoms, trace)) for sign, atoms in parts]
        is_weight = _is_weight(whole) and all(_is_typed(atom) for _, rewards, _ in parted for atom in rewards)
        if is_weight or (len(rows) == 1 and site in weights):
            weights.update([site] if site else [])
            parted = [(1.0, [], [whole])]
        products = [
            (a * b, [*own, *more], [*dropped, *others]) for a, own, dropped in products for b, more, others in parted
        ]
    for sign, rewards, dropped in products:
        yield Term(
            route.state,
            rows,
            rewards[::-1],
            sign * np.prod([np.ones(len(rows)), *(atom.values for atom in dropped)], axis=0),
            dropped,
        )


def _rewards_and_weights(atoms: list[Atom], trace: Trace) -> tuple[list[Atom], list[Atom]]:
    kept = [_is_reward(atom, trace) for atom in atoms]
    return list(compress(atoms, kept)), [atom for atom, is_kept in zip(atoms, kept, strict=True) if not is_kept]


def _is_typed(atom: Atom) -> bool:
    """Such as the 3 of Simpson's rule."""
    return atom.is_fixed and not _is_input(atom.series[0]) and atom.values[0] <= 1 and atom.power < 0


def _split(atom: Atom, splits_sums: bool, depth: int = 6) -> list[tuple[float, list[Atom]]]:
    """As a sum of products, as far as it takes to part the rewards from their weights."""
    found = [bare(number) for number in atom.series]
    parts = [one for one in found if isinstance(one, Num) and one.args]
    op = parts[0].op if len(parts) == len(found) and len({(one.op, len(one.args)) for one in parts}) == 1 else None
    if not depth or op not in ("*", "/", "+", "-") or (op in "+-" and atom.power < 0):
        return [(1.0, [atom])]
    if atom.is_fixed and (_is_input(atom.series[0]) or (op in "+-" and not splits_sums)):
        return [(1.0, [atom])]
    powers = (atom.power, -atom.power if op == "/" else atom.power)
    left, right = (
        _split(Atom(tuple(one.args[side] for one in parts), powers[side]), splits_sums, depth - 1) for side in (0, 1)
    )
    if op in "+-":
        pieces = [*left, *((sign if op == "+" else -sign, atoms) for sign, atoms in right)]
    else:
        pieces = [(a * b, [*y, *x]) for a, x in left for b, y in right]
    has_weight = atom.is_fixed or any(_is_weight(one) for _, atoms in pieces for one in atoms)
    return pieces if has_weight and len(pieces) <= _MOST_PRODUCTS else [(1.0, [atom])]


def _is_input(number: Number) -> bool:
    while isinstance(number, Num) and number.op in HANDED_ON:
        if number.op == "name" and number.info.length == 1:
            return True
        number = number.args[0]
    return False


def _is_weight(atom: Atom) -> bool:
    values = atom.values
    if atom.is_fixed or not np.isfinite(values).all() or values.max() > 4 or values.min() <= 0:
        return False
    step = steady_step(values) or (
        len(values) > 14 and steady_step(values[4:-3])
    )  # some rules weigh four rows at each end
    return bool(step and step <= 1 + 1e-9) or (_falls(values) and atom.power < 0)


def _is_reward(atom: Atom, trace: Trace) -> bool:
    if _is_weight(atom) or _is_size(atom, trace.cohort):
        return False
    if not atom.is_fixed:
        return True
    # A factor of 1 in each row, as from discounting at 0%, is no reward. Nor is the one row of a weight.
    first = bare(atom.series[0])
    if (atom.values == 1).all() and not _is_input(atom.series[0]):
        return False
    return isinstance(first, Num) and not (first.op == "^" and atom.power < 0)


def _place_moves(stream: Stream, moving: list[Term]) -> None:
    """What all who arrive earn is the state's own reward, or its entry reward if those who stay do not."""
    trace, size = stream.trace, stream.trace.cycles + 1
    groups: dict[object, list[Term]] = {}
    for term in moving:
        groups.setdefault((term.state, term.key), []).append(term)
    for terms in groups.values():
        target, flows = terms[0].state, np.nan_to_num(trace.people[:-1] * trace.shares[:, :, terms[0].state], nan=1.0)
        paid = np.zeros((size, trace.size))
        for term in terms:
            paid[:, term.source] += term.spread(np.nan_to_num(term.full), size)
        fullest = int((paid != 0).sum(axis=0).argmax())
        alike = np.isclose(paid[1:], paid[1:, [fullest]], rtol=1e-12, atol=0) | (flows == 0)
        own = [replace(term, source=None) for term in terms if term.source == fullest]
        if not paid.any():
            continue
        # Rows in which one source has nobody may be missing from it, so each row is taken from a source that has it.
        paid_by_row = np.take_along_axis(paid, np.abs(paid).argmax(axis=1)[:, None], axis=1)
        if not alike.all():
            alike = np.isclose(paid[1:], paid_by_row[1:], rtol=1e-12, atol=0) | (flows == 0)
            own += _other_rows(terms, fullest, paid)
        if alike.all():
            stream.held += own
        elif np.delete(alike, target, axis=1).all() and not paid[:, target].any():
            stream.entered += own
        else:
            stream.is_tied = True
            stream.held += (_on_source(term) for term in terms)


def _other_rows(terms: list[Term], fullest: int, paid: Array) -> Iterator[Term]:
    best = np.abs(paid).argmax(axis=1)
    for term in terms:
        wanted = (paid[term.rows, fullest] == 0) & (best[term.rows] == term.source)
        if term.source != fullest and wanted.any():
            yield replace(term, source=None, weights=term.weights * wanted)


def _on_source(term: Term) -> Term:
    assert term.source is not None
    return replace(
        term, state=term.source, source=None, rows=term.rows - 1, rewards=[Atom(term.share, 1), *term.rewards]
    )
