"""One row of the exponential of many generators that share their few moves.

It is the uniformised series of `expm.py`, with an array for each move in place of a matrix for each generator. It does
no squaring, so the number of terms grows with the rates.
"""

from collections.abc import Collection, Hashable, Mapping
from math import exp, factorial
from typing import TypeVar

import numpy as np

from markovlint.maths.conversions import Array

State = TypeVar("State", bound=Hashable)

FASTEST = 10.0
"""The largest total rate out of a state. Beyond it, squaring is quicker."""
_LEFT_OUT = 2e-17
_ENOUGH = 15
"""Terms, for the digits of a probability that is small because it is many moves away."""


def terms(fastest: float, states: int) -> int:
    """The highest power that the series needs."""
    count, term = 1, fastest
    while term > _LEFT_OUT * exp(fastest) or count < fastest:
        count += 1
        term *= fastest / count
    return max(count, min(count + states - 1, _ENOUGH))


def solve_row(
    first: Mapping[State, Array], onward: Mapping[State, Mapping[State, Array]], counted: Collection[State] = ()
) -> tuple[Array, dict[State, Array], dict[State, Array]]:
    """As `solve_moves`, for one row: the share that never moved, the movers by state, and the moves out of `counted`.

    All arrays have one shape, and `onward` has every state that can be reached. One that is too far away is left out.
    """
    leaving = np.asarray(sum(first.values()))
    moving_on = {state: np.asarray(sum(exits.values())) for state, exits in onward.items()}
    shift = float(max(total.max() for total in (leaving, *moving_on.values())))
    waiting, staying = shift - leaving, {state: shift - total for state, total in moving_on.items()}
    highest, spare = terms(shift, len(onward)), np.empty_like(leaving)

    def add(totals: dict[State, Array], state: State, people: Array, rate: Array) -> None:
        if state in totals:
            totals[state] += np.multiply(people, rate, out=spare)
        else:
            totals[state] = people * rate

    # Horner's rule on a row vector: the start is a unit vector, so each coefficient goes into one array.
    unmoved = np.full_like(leaving, exp(-shift) / factorial(highest))
    moved: dict[State, Array] = {}
    passed: dict[State, Array] = {}
    for power in reversed(range(highest)):
        for tally in passed.values():
            tally *= shift
        later = {state: people * staying[state] for state, people in moved.items()}
        for state, people in moved.items():
            for target, rate in onward[state].items():
                add(later, target, people, rate)
            if state in counted:
                add(passed, state, people, moving_on[state])
        for target, rate in first.items():
            add(later, target, unmoved, rate)
        moved = later
        unmoved *= waiting
        unmoved += exp(-shift) / factorial(power)
    return np.exp(-leaving), moved, passed
