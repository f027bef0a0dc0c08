"""One total of one strategy, per person, parted into what a model knows: states, entries and one-off amounts."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.conversions import Array
from markovlint.sources.excel.cohort.arms import Arm
from markovlint.sources.excel.totals.discounting import bare_weights, discount_step
from markovlint.sources.excel.totals.terms import Term

_Signature = tuple[tuple[str, int], ...]


@dataclass(eq=False)
class Stream:
    arm: Arm
    held: list[Term]
    """For being in a state."""
    entered: list[Term]
    """For the growth of a state that nobody leaves, up to each row."""
    amounts: list[Term]
    people: float
    """How many the total is for."""
    is_effect: bool

    @property
    def scale(self) -> float:
        """From a weight on the workbook's trace to a reward for one person."""
        return self.arm.size / self.people

    def weights(self, terms: Iterable[Term]) -> Array:
        found, sizes = np.zeros((2, *self.arm.people.shape))
        for term in terms:
            found[term.rows, term.state] += term.weights
            sizes[term.rows, term.state] += np.abs(term.weights)
        return np.where(np.abs(found) <= 1e-13 * sizes, 0.0, found) * self.scale

    @cached_property
    def bare(self) -> Array:
        bare = bare_weights(self.held, self.arm.people.shape) * self.scale
        return np.where(self.weights(self.held) == 0, 0.0, bare)

    @cached_property
    def step(self) -> float:
        return discount_step(self.held or self.entered, self.arm.people.shape)

    @cached_property
    def last_row(self) -> int:
        weighed = self.weights(self.held).any(axis=1) | self.weights(self.entered).any(axis=1)
        return int(np.flatnonzero(weighed).max(initial=0))


def stream_of(arm: Arm, terms: Sequence[Term], people: float, absorbing: Sequence[int], is_effect: bool) -> Stream:
    held, amounts = _everyone(arm, terms)
    held, entered = _entries(held, arm.people.shape[1], absorbing)
    return Stream(arm, held, entered, amounts, people, is_effect)


def _everyone(arm: Arm, terms: Sequence[Term]) -> tuple[list[Term], list[Term]]:
    """In (cohort - dead) x price, the cohort is all the states of that row."""

    def key(term: Term) -> tuple[_Signature, int, int]:
        constant = (one for one in term.factors if one.values.size == 1)
        sizes = {one.text for one in constant if np.isclose(one.values[0], arm.size**one.power)}
        return tuple(part for part in term.signature if part[0] not in sizes), term.first, term.last

    held, amounts = [term for term in terms if term.state is not None], []
    by_key = defaultdict(list)
    for term in held:
        by_key[key(term)].append(term)
    for amount in (term for term in terms if term.state is None):
        opposed = (term for term in by_key[key(amount)] if _cancel(term.weights * arm.size, amount.weights))
        if less := next(opposed, None):
            held += [replace(less, state=state, sign=-less.sign) for state in range(arm.people.shape[1])]
        else:
            amounts.append(amount)
    return held, amounts


def _cancel(one: Array, other: Array) -> bool:
    return bool(np.allclose(one, -other, rtol=1e-12, atol=0))


def _entries(terms: list[Term], states: int, absorbing: Sequence[int]) -> tuple[list[Term], list[Term]]:
    """A payment on a state's row less the row before. The fall in all the living is the growth of the dead."""
    groups = defaultdict(list)
    for term in terms:
        groups[term.signature, term.first, term.last].append(term)
    held, entered = list[Term](), list[Term]()
    for group in groups.values():
        changes = {
            later: earlier
            for later in group
            for earlier in group
            if (earlier.state, earlier.offset + 1) == (later.state, later.offset)
            and _cancel(later.weights, earlier.weights)
        }
        changing = sorted(later.state or 0 for later in changes)
        rest = [state for state in range(states) if state not in changing]
        some = next(iter(changes), None)
        if some and len(set(changes.values())) == len(changes) and set(changing) <= set(absorbing):
            entered += changes
        elif (
            some
            and len(rest) == states - len(changing) == 1
            and rest[0] in absorbing
            and all(one.offset == some.offset and _cancel(one.weights, -some.weights) for one in changes)
        ):
            entered.append(replace(some, state=rest[0], sign=-some.sign))
        else:
            changes = {}
        held += [term for term in group if term not in changes and term not in changes.values()]
    return held, entered
