"""Powers and exponentials of matrices, and the function that a fix adds to a script."""

from functools import cache
from importlib.resources import files
from math import isclose

import numpy as np

from markovlint.engine.solver import Survivors, solve
from markovlint.maths.conversions import Array, crude_hazards
from markovlint.maths.expm import expm
from markovlint.sources.r.following.builtins import Builtin, builtin
from markovlint.sources.r.following.coercion import as_numbers, as_strings, as_vector
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.numbers import Number, Solved, is_plain_zero
from markovlint.sources.r.following.operators import binary
from markovlint.sources.r.following.products import product
from markovlint.sources.r.following.values import Closure, NotFollowedError, Unknown, Value, Vector, doubles
from markovlint.sources.r.syntax.parser import parse
from markovlint.sources.r.syntax.tree import Assign, Code


def _size(matrix: Vector) -> int:
    if len(dim := matrix.dim or ()) != 2 or dim[0] != dim[1]:
        raise NotFollowedError("a square matrix is needed here")
    return dim[0]


@builtin("%^%", package="expm")
def _power(c: Context, x: Vector, k: int) -> Value:
    """Each is the one before times the matrix, which is how a trace is known among them."""
    size = _size(x)
    if k <= 0:
        if k < 0:
            raise NotFollowedError("a negative power of a matrix is not followed")
        return Vector("double", np.eye(size).ravel().tolist(), x.attrs)
    powers = c.r.powers.setdefault(tuple(x.items), [x])
    while len(powers) < k:
        c.reserve(size**3)
        powers.append(as_vector(product(c, powers[-1], x)))
    return powers[k - 1]


@builtin("expm", package="expm")
@builtin("expm", package="Matrix")
def _exponential(c: Context, x: Vector, method: str = "") -> Value:
    size, items = _size(x), as_numbers(x)
    c.reserve(size**3)
    values = np.array(list(map(float, items))).reshape(size, size).T
    exits = values * (1 - np.eye(size))
    rates = {
        i: {j: items[j * size + i] for j in range(size) if j != i and not is_plain_zero(items[j * size + i])}
        for i in range(size)
    }
    if not np.isfinite(values).all():
        return Vector("double", [c.opaque(np.nan, "expm", *items)] * size**2, x.attrs)
    if (exits < 0).any() or not all(
        isclose(a, -b, rel_tol=1e-12, abs_tol=1e-15) for a, b in zip(exits.sum(axis=1), values.diagonal(), strict=True)
    ):
        from scipy.linalg import expm as of_any

        whole = c.opaque(0.0, "expm", *items)
        return Vector("double", [c.opaque(value, "expm", whole) for value in of_any(values).T.ravel()], x.attrs)
    return Vector("double", _entries(c, Solved(rates, {}), expm(values), [0.0] * size**2), x.attrs)


@builtin("MatrixExp", package="msm")
def _over_time(c: Context, mat: Vector, t: Vector | None = None) -> Value:
    if t and len(t) != 1:
        raise NotFollowedError("`MatrixExp()` is followed for one time only")
    return _exponential(c, as_vector(binary(c, "*", mat, t)) if t else mat)


def _entries(c: Context, solved: Solved, shares: Array, cells: list[Number]) -> list[Number]:
    """The matrix, with the rows that were solved in place."""
    size, given = len(shares), c.opaque(0.0, "rates", *(rate for row in solved.rates.values() for rate in row.values()))
    for i in solved.rates:
        for j in range(size):
            cells[j * size + i] = c.number(float(shares[i, j]) + given.value, "solved", (given,), (solved, i, j))
    return cells


@cache
def solve_rows_text() -> str:
    return files(__package__).joinpath("solve_rows.R").read_text(encoding="utf-8").strip()


def as_known(function: Closure) -> Value:
    """The function that a fix adds is read as the rates that it is given, unless someone has changed it."""
    statement = parse(Code("", solve_rows_text())).statements[0]
    assert isinstance(statement, Assign)
    return Builtin("solve_rows", _solve_rows) if statement.value.shape() == function.definition.shape() else function


def _solve_rows(
    c: Context,
    P: Vector,
    rates: Vector,
    states: Vector | None = None,
    rest: Vector | None = None,
    holds: Vector | None = None,
    survivors: Vector | None = None,
    dead: Vector | None = None,
) -> Value:
    names = as_strings(states) if states else P.names_along(0) or []
    size, at = len(names), names.index
    given = {
        at(state): {
            at(target): as_numbers(c.guessed(one) if isinstance(one, Unknown) else one)
            for target, one in _named(as_vector(row))
        }
        for state, row in _named(rates)
    }
    longest = max(len(rate) for row in given.values() for rate in row.values())
    whole = P
    if P.kind == "null":
        c.reserve(size**2 * longest)
        whole = doubles(np.eye(size).ravel().tolist() * longest).with_attrs(
            {"dim": (size, size, longest), "dimnames": [names, names, None]}
        )
    if (whole.dim or ())[:2] != (size, size) or (longest > 1 and len(whole.dim or ()) != 3):
        raise NotFollowedError("`solve_rows()` is given rates or states that do not fit its matrix")
    held, living, ends = ([at(state) for state in as_strings(one)] if one else [] for one in (holds, survivors, dead))
    rests = {at(state): at(as_strings(target)[0]) for state, target in _named(rest)} if rest else {}
    cells, items, last = as_numbers(whole), list[Number](), None
    for k in range(len(cells) // size**2):
        now = {i: {j: rate[min(k, len(rate) - 1)] for j, rate in row.items()} for i, row in given.items()}
        own = cells[k * size**2 : (k + 1) * size**2]
        if last is None or last[:2] != (now, own):
            c.reserve(25 * size**3)
            solved = Solved(now, rests, living, held)
            last = (
                now,
                own,
                _entries(
                    c, solved, _shares(solved, np.array(list(map(float, own))).reshape(size, size).T, ends), list(own)
                ),
            )
        items += last[2]
    return Vector("double", items, whole.attrs)


def _named(vector: Vector) -> list[tuple[str, Value]]:
    return list(zip(vector.names or (), vector.elements(), strict=True))


def _shares(solved: Solved, matrix: Array, dead: list[int]) -> Array:
    """As the engine solves them, which is what the R function does too."""
    first = {
        str(i): {str(j): np.full((1, 1, 1), float(rate)) for j, rate in row.items()} for i, row in solved.rates.items()
    }
    onward: dict[str, dict[str, Array]] = {}
    for i, row in enumerate(np.clip(matrix, 0, 1)):
        exits = {str(j): np.full((1, 1, 1), share) for j, share in enumerate(row) if j != i and share}
        if i in (*solved.rest, *solved.holds, *solved.survivors):
            onward[str(i)] = {}
        elif i in solved.rates:
            onward[str(i)] = first[str(i)]
        elif exits and row.sum() - row[i] < 1 - 1e-9:
            onward[str(i)] = dict(zip(exits, crude_hazards(list(exits.values())), strict=True))
    shares = np.zeros(matrix.shape)
    for state, moves in solve(
        first, onward, (), Survivors(list(map(str, solved.survivors)), list(map(str, dead)))
    ).items():
        i = int(state)
        shares[i, solved.rest.get(i, i)] += moves.stay.item()
        for target, share in moves.moved.items():
            shares[i, int(target)] += share.item()
    return shares
