"""The matrix exponential of generators, for whole stacks at once.

The series is uniformised: a shift makes every term non-negative, so nothing cancels, equal eigenvalues
need no care, and the result is a valid matrix.
"""

from math import factorial

import numpy as np
from numpy.typing import ArrayLike

from markovlint.maths.conversions import Array, array

_STEP = 0.5
# The first term left out is 0.5^16 / 16!, under 1e-18.
_COEFFICIENTS = np.array([1 / factorial(k) for k in range(16)]).reshape(4, 4)


def expm(generator: ArrayLike) -> Array:
    """exp(Q) for generators of shape (..., n, n), already multiplied by the time."""
    q = array(generator)
    n = q.shape[-1]
    rates = q.reshape(-1, n, n) * (1 - np.eye(n))
    stayed, moved = solve_moves(rates, rates)
    return (moved + stayed[..., None] * np.eye(n)).reshape(q.shape)


def solve_moves(first: Array, onward: Array, counted: ArrayLike = ()) -> tuple[Array, Array]:
    """Where people are after one unit of time.

    `first` (stack, rows, n) holds the rates at which each row's people make their first move, and `onward`
    (stack, n, n) the rates of every later one. Returns the share that never moved (stack, rows), and the
    share of movers in each state (stack, rows, n), with one more column for each state in `counted`:
    the expected number of moves out of it by those who had entered it.
    """
    stack, rows, n = first.shape
    tallies = np.asarray(counted, dtype=int)
    size = n + len(tallies)
    leaving, moving_on = _totals(first), _totals(onward)
    shift = np.maximum(leaving.max(axis=1, initial=0), moving_on.max(axis=1))
    squarings = np.ceil(np.log2(np.maximum(shift, _STEP) / _STEP)).astype(int)
    step = 0.5**squarings

    # The block matrix [[diag(waiting), first], [0, onward]] is held as its last columns and that diagonal.
    blocks = np.zeros((stack, rows + size, size))
    blocks[:, :rows, :n] = first
    blocks[:, rows : rows + n, :n] = onward
    blocks[:, rows + tallies, np.arange(n, size)] = moving_on[:, tallies]
    _diagonal(blocks, rows)[...] += shift[:, None]
    _diagonal(blocks, rows)[:, :n] -= moving_on
    blocks *= step[:, None, None]
    waiting = (shift[:, None] - leaving) * step[:, None]

    total = _series(blocks, waiting)
    total *= np.exp(-shift * step)[:, None, None]
    for done in range(int(squarings.max(initial=0))):
        todo = np.flatnonzero(squarings > done)
        part = total[todo]
        stayed = np.exp(-leaving[todo] * (step[todo] * 2.0**done)[:, None])
        squared = _product(part, stayed, part)
        # Rounding in the row sums would double with each squaring.
        mass = _totals(squared[:, :, :n])
        mass[:, :rows] += stayed**2
        mass[:, rows + n :] = 1
        squared[:, :, :n] /= mass[..., None]
        total[todo] = squared
    return np.exp(-leaving), total[:, :rows]


def _series(blocks: Array, waiting: Array) -> Array:
    """The Taylor series in groups of four terms, which takes six products in place of fifteen."""
    powers = np.zeros((4, *blocks.shape))
    _diagonal(powers[0], waiting.shape[1])[...] = 1
    powers[1] = blocks
    for k in (2, 3):
        powers[k] = _product(blocks, waiting, powers[k - 1])
    fourth, waited = _product(blocks, waiting, powers[3]), (waiting * waiting) ** 2
    *groups, total = np.einsum("gk,k...->g...", _COEFFICIENTS, powers)
    for group in reversed(groups):
        total = _product(fourth, waited, total) + group
    return array(total)


def _product(left: Array, diagonal: Array, right: Array) -> Array:
    rows = diagonal.shape[1]
    product = left @ right[:, rows:]
    product[:, :rows] += diagonal[..., None] * right[:, :rows]
    return array(product)


def _diagonal(blocks: Array, rows: int) -> Array:
    size = blocks.shape[-1]
    return blocks.reshape(len(blocks), -1)[:, rows * size :: size + 1]


def _totals(rates: Array) -> Array:
    return array(np.einsum("...j->...", rates))
