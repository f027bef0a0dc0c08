"""Moves an observed transition matrix to another period, or finds its rates.

The exact answer is a matrix power or logarithm. Often it has negative or complex cells, and then each
row of its real part moves to the nearest valid row in least squares.
"""

import warnings
from collections.abc import Callable

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.conversions import CERTAIN_HAZARD, Array, array
from markovlint.maths.expm import expm

_NOISE = 1e-9
_SINGULAR = "no value (the matrix is singular)"


@dataclass(frozen=True)
class Embedding:
    """A valid root or generator, and how far it is from an exact one."""

    matrix: Array
    flaw: str | None
    """Why the exact answer could not be used, if it could not."""
    residual: Array
    """The result taken back to the observed period, minus the observed matrix."""

    @property
    def error(self) -> float:
        return float(np.abs(self.residual).max())


def power(matrices: Array, exponent: float) -> Array:
    """Valid transition matrices (..., n, n) over `exponent` times the period."""
    if abs(exponent - round(exponent)) < 1e-9 and exponent >= 0.5:
        return np.linalg.matrix_power(matrices, round(exponent))
    return _nearest_rows(_exact_power(matrices, exponent).real, total=1.0)


def generator(matrices: Array) -> Array:
    """Valid rate matrices (..., n, n), per the observed period."""
    return _nearest_rows(_exact_log(matrices).real, total=0.0)


def embed_power(observed: Array, exponent: float) -> Embedding:
    result = power(observed, exponent)
    whole = abs(exponent - round(exponent)) < 1e-9 and exponent >= 0.5
    flaw = None if whole else _flaw(_exact_power(observed, exponent), np.zeros_like(observed))
    # Measured by running the result, since a singular matrix can have a valid-looking "root" that is none.
    back = power(result, 1 / exponent) if exponent < 1 else _exact_power(result, 1 / exponent).real
    residual = back - observed if flaw or exponent < 1 else np.zeros_like(observed)
    is_off = np.abs(residual).max() > _NOISE + np.abs(observed.sum(axis=1) - 1).max()
    return Embedding(result, flaw or (_SINGULAR if is_off else None), residual)


def embed_generator(observed: Array) -> Embedding:
    result = generator(observed)
    flaw = _flaw(_exact_log(observed), np.eye(len(observed)))
    return Embedding(result, flaw, expm(result) - observed)


def _flaw(exact: Array, free: Array) -> str | None:
    if np.abs(exact.imag).max() > _NOISE:
        return "complex numbers (the matrix has a negative eigenvalue)"
    negative = exact.real[(exact.real < -_NOISE) & (free == 0)]
    if negative.size:
        cells = "a negative cell (" if negative.size == 1 else f"{negative.size} negative cells (down to "
        return f"{cells}{negative.min():.2g})"
    return None


def _exact_power(matrices: Array, exponent: float) -> Array:
    def by_schur(matrix: Array) -> Array:
        from scipy.linalg import fractional_matrix_power

        return np.asarray(fractional_matrix_power(matrix, exponent))

    return _apply(matrices, lambda values: np.where(np.abs(values) < 1e-14, 0, values**exponent), by_schur)


def _exact_log(matrices: Array) -> Array:
    def by_schur(matrix: Array) -> Array:
        from scipy.linalg import logm

        return np.asarray(logm(matrix))

    return _apply(matrices, lambda values: np.where(np.abs(values) < 1e-14, -CERTAIN_HAZARD, np.log(values)), by_schur)


def _apply(matrices: Array, scalar: Callable[[Array], Array], by_schur: Callable[[Array], Array]) -> Array:
    """A matrix function: by eigenvectors for the whole stack, and one by one where they are ill-conditioned."""
    stack = array(matrices).reshape(-1, *matrices.shape[-2:])
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        values, vectors = np.linalg.eig(stack)
        sound = np.linalg.cond(vectors) < 1e4
        result = np.empty(stack.shape, dtype=complex)
        scaled = vectors[sound] * scalar(values[sound].astype(complex))[:, None, :]
        result[sound] = scaled @ np.linalg.inv(vectors[sound])
        for i in np.flatnonzero(~sound):
            result[i] = by_schur(stack[i])
            if not np.isfinite(result[i]).all():  # singular and defective: move it just off the boundary
                result[i] = by_schur(stack[i] * (1 - 1e-9) + 1e-9 * np.eye(len(stack[i])))
    return np.nan_to_num(result).reshape(matrices.shape)


def _nearest_rows(rows: Array, total: float) -> Array:
    """Each row's projection on the rows that sum to `total` and are not negative (off the diagonal, for rates)."""
    free = np.eye(rows.shape[-1], dtype=bool) & (total == 0)
    active = np.ones(rows.shape, dtype=bool)
    while True:
        excess = ((rows * active).sum(axis=-1, keepdims=True) - total) / active.sum(axis=-1, keepdims=True)
        moved = np.where(active, rows - excess, 0.0)
        negative = (moved < 0) & ~free
        if not negative.any():
            return np.where(np.abs(moved) < 1e-15, 0.0, moved)
        active &= ~negative
