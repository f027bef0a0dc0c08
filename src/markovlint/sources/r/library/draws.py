"""Random draws, which are read at their means."""

import math
from collections.abc import Callable

from markovlint.sources.r.following.builtins import Builtin, builtin, constant
from markovlint.sources.r.following.coercion import as_floats, as_numbers, known
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.numbers import OPERATIONS, Number
from markovlint.sources.r.following.operators import AT_RANDOM
from markovlint.sources.r.following.values import NotFollowedError, Promises, Unknown, Value, Vector, doubles

ZERO, ONE = doubles([0.0]), doubles([1.0])
_divided, _exp = OPERATIONS["/"], OPERATIONS["exp"]
_Law = tuple[float, tuple[str, float, float] | None]
"""The mean, and the distribution as a model file has it."""
_INVALID: _Law = (math.nan, None)


def _count(c: Context, n: Vector) -> int:
    count = as_numbers(n)[0] if len(n) == 1 else float(len(n))
    size = known(count)
    c.r.loops.note_draws(c, count)
    return c.reserve(size)


def _drawn(c: Context, n: Vector, law: Callable[..., _Law], *parameters: Vector | Unknown) -> Vector:
    count = _count(c, n)
    columns = [as_numbers(c.guessed(one) if isinstance(one, Unknown) else one) for one in parameters]
    made: dict[tuple[Number, ...], Number] = {}
    found = []
    for i in range(min(count, math.lcm(*map(len, columns)) or 1)):
        if (args := tuple(column[i % len(column)] for column in columns)) not in made:
            values = list(map(float, args))
            made[args] = c.draw(*(_INVALID if any(map(math.isnan, values)) else law(*values)), *args)
        found.append(made[args])
    return doubles((found * -(-count // max(len(found), 1)))[:count])


def _beta(a: float, b: float) -> _Law:
    return _INVALID if min(a, b) < 0 else (a / (a + b) if a + b else 0.5, ("beta", a, b) if a and b else None)


def _gamma(shape: float, scale: float) -> _Law:
    if min(shape, scale) <= 0:
        return _INVALID if min(shape, scale) < 0 else (0.0, None)
    return shape * scale, ("gamma", shape, scale)


@builtin("rbeta")
def _rbeta(c: Context, n: Vector, shape1: Vector | Unknown, shape2: Vector | Unknown) -> Value:
    return _drawn(c, n, _beta, shape1, shape2)


@builtin("rgamma")
def _rgamma(
    c: Context, n: Vector, shape: Vector | Unknown, rate: Vector | Unknown = ONE, scale: Vector | Unknown | None = None
) -> Value:
    if scale:
        return _drawn(c, n, _gamma, shape, scale)
    return _drawn(c, n, lambda a, b: _gamma(a, _divided(1, b)), shape, rate)


@builtin("rexp")
def _rexp(c: Context, n: Vector, rate: Vector | Unknown = ONE) -> Value:
    return _drawn(c, n, lambda b: _gamma(1.0, _divided(1, b)), rate)


@builtin("rnorm")
def _rnorm(c: Context, n: Vector, mean: Vector | Unknown = ZERO, sd: Vector | Unknown = ONE) -> Value:
    return _drawn(c, n, lambda m, s: (m, ("normal", m, s)) if s >= 0 else _INVALID, mean, sd)


@builtin("rlnorm")
def _rlnorm(c: Context, n: Vector, meanlog: Vector | Unknown = ZERO, sdlog: Vector | Unknown = ONE) -> Value:
    return _drawn(c, n, lambda m, s: (_exp(m + s * s / 2), ("lognormal", m, s)) if s >= 0 else _INVALID, meanlog, sdlog)


@builtin("runif")
def _runif(c: Context, n: Vector, min_: Vector | Unknown = ZERO, max_: Vector | Unknown = ONE) -> Value:
    return _drawn(c, n, lambda a, b: ((a + b) / 2, ("uniform", a, b)) if a <= b else _INVALID, min_, max_)


@builtin("rweibull")
def _rweibull(c: Context, n: Vector, shape: Vector | Unknown, scale: Vector | Unknown = ONE) -> Value:
    return _drawn(c, n, lambda a, b: (b * math.gamma(1 + 1 / a), None) if min(a, b) > 0 else _INVALID, shape, scale)


@builtin("rbinom")
def _rbinom(c: Context, n: Vector, size: Vector, prob: Vector | Unknown) -> Value:
    if min(as_floats(size)) <= 1:
        raise NotFollowedError(AT_RANDOM)
    return _drawn(c, n, lambda k, p: (k * p, None) if 0 <= p <= 1 else _INVALID, size, prob)


@builtin("sample", "sample.int", "rmultinom", "rpois")
def _individuals(c: Context, dots: Promises) -> Value:
    raise NotFollowedError(AT_RANDOM)


def _truncated(low: float, high: float, mean: float, sd: float) -> _Law:
    a, b = (low - mean) / sd, (high - mean) / sd
    near, far = (a, b) if a > 0 else (-b, -a)  # the upper tail is the precise one
    mass = (math.erfc(near / math.sqrt(2)) - math.erfc(far / math.sqrt(2))) / 2
    return mean + sd * (math.exp(-a * a / 2) - math.exp(-b * b / 2)) / math.sqrt(2 * math.pi) / mass, None


@builtin("rtruncnorm", package="truncnorm")
def _rtruncnorm(
    c: Context, n: Vector, a: Vector | None = None, b: Vector | None = None, mean: Vector = ZERO, sd: Vector = ONE
) -> Value:
    return _drawn(c, n, _truncated, a or doubles([-math.inf]), b or doubles([math.inf]), mean, sd)


def _rows(c: Context, count: int, row: list[Number], names: list[str] | None = None) -> Vector:
    c.reserve(count * len(row))
    attrs = {"dim": (count, len(row))} | ({"dimnames": [None, names]} if names else {})
    return Vector("double", [one for one in row for _ in range(count)], attrs)


def _correlated(c: Context, n: Vector, means: Vector, names: list[str] | None) -> Vector:
    return _rows(c, _count(c, n), [c.draw(float(one), None, one) for one in as_numbers(means)], names)


@builtin("mvrnorm", package="MASS")
def _mvrnorm(c: Context, n: Vector = ONE, mu: Vector = ZERO, Sigma: Vector | Unknown = ONE, tol: float = 0) -> Value:
    if isinstance(Sigma, Unknown) and not mu.names:  # the names would be its own
        return Sigma.of(Sigma)
    names = mu.names or (Sigma.names_along(0) if isinstance(Sigma, Vector) else None)
    found = _correlated(c, n, mu, names)
    return doubles(found.items, names) if len(found) == len(mu) else found


@builtin("rmvnorm", package="mvtnorm")
def _rmvnorm(c: Context, n: Vector, mean: Vector, sigma: Vector | Unknown = ONE, method: str = "") -> Value:
    return _correlated(c, n, mean, mean.names)


def _rdirichlet(c: Context, n: Vector, alpha: Vector) -> Value:
    if alpha.dim and len(alpha.dim) > 1 and alpha.dim[0] > 1:
        raise NotFollowedError("`rdirichlet()` is not followed for a matrix")
    count = _count(c, n)
    parts = [c.draw(*_gamma(float(one), 1.0), one) for one in as_numbers(alpha)]
    total = c.total(parts)
    return _rows(c, count, [c.op("/", part, total) for part in parts])


@builtin("rdiric", package="VGAM")
def _rdiric(c: Context, n: Vector, shape: Vector) -> Value:
    return _rdirichlet(c, n, shape)


_DIRICHLET = Builtin("rdirichlet", _rdirichlet)
for _package in ("gtools", "MCMCpack", "LaplacesDemon", "dampack"):
    constant("rdirichlet", _DIRICHLET, _package)
