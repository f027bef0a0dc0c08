"""Distribution functions. Those that have a closed form stay formulas."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from markovlint.sources.r.following.builtins import BASE, builtin, matched
from markovlint.sources.r.following.coercion import as_bool, as_numbers, as_vector
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.numbers import Number
from markovlint.sources.r.following.operators import recycled
from markovlint.sources.r.following.values import NotFollowedError, Promises, Value, Vector

_Formula = Callable[..., Number]
_OUT_OF_RANGE = "a parameter of this distribution is out of its range"
_ANY_SIGN = ("mean", "meanlog", "location", "min", "max", "mu", "Q")
_STEPS_IN_SCIPY = 100
"""What a call of it costs."""


class _Law(NamedTuple):
    params: Mapping[str, float | None]
    """With their defaults."""
    scipy: Callable[..., tuple[Any, ...]] | None = None
    """From the parameters: the name of scipy's distribution, and its arguments."""
    cumulative: _Formula | None = None
    """The cumulative hazard, from a context, a time and the parameters."""
    hazard: _Formula | None = None
    package: str = BASE


def _weibull(c: Context, t: Number, shape: Number, scale: Number) -> Number:
    return c.op("^", c.op("/", t, scale), shape)


def _weibull_hazard(c: Context, t: Number, shape: Number, scale: Number) -> Number:
    return c.op("*", c.op("/", shape, scale), _weibull(c, t, c.op("-", shape, 1.0), scale))


def _gompertz(c: Context, t: Number, shape: Number, rate: Number) -> Number:
    if float(shape) == 0:
        return c.op("*", rate, t)
    return c.op("*", c.op("/", rate, shape), c.op("-", c.op("exp", c.op("*", shape, t)), 1.0))


def _gengamma(mu: float, sigma: float, q: float) -> tuple[Any, ...]:
    """Prentice's: log(Q^2 g) / Q, for g from a gamma with the shape Q^-2, is the standardised log of the time."""
    if q == 0:
        return "lognorm", sigma, 0, math.exp(mu)
    return "gengamma", q**-2, q / sigma, 0, math.exp(mu + sigma * math.log(q * q) / q)


_SHAPE_SCALE = {"shape": None, "scale": 1.0}
_LAWS: Mapping[str, _Law] = {
    "exp": _Law(
        {"rate": 1.0},
        lambda rate: ("expon", 0, 1 / rate),
        lambda c, t, rate: c.op("*", rate, t),
        lambda c, t, rate: rate,
    ),
    "weibull": _Law(_SHAPE_SCALE, lambda a, b: ("weibull_min", a, 0, b), _weibull, _weibull_hazard),
    "lnorm": _Law({"meanlog": 0.0, "sdlog": 1.0}, lambda m, s: ("lognorm", s, 0, math.exp(m))),
    "norm": _Law({"mean": 0.0, "sd": 1.0}, lambda m, s: ("norm", m, s)),
    "gamma": _Law({"shape": None, "rate": 1.0, "scale": 1.0}, lambda a, rate, scale: ("gamma", a, 0, scale / rate)),
    "beta": _Law({"shape1": None, "shape2": None}, lambda a, b: ("beta", a, b)),
    "logis": _Law({"location": 0.0, "scale": 1.0}, lambda m, s: ("logistic", m, s)),
    "unif": _Law({"min": 0.0, "max": 1.0}, lambda a, b: ("uniform", a, b - a)),
    "binom": _Law({"size": None, "prob": None}, lambda n, p: ("binom", n, p)),
    "pois": _Law({"lambda": None}, lambda m: ("poisson", m)),
    "t": _Law({"df": None}, lambda df: ("t", df)),
    "chisq": _Law({"df": None}, lambda df: ("chi2", df)),
    "gengamma": _Law({"mu": 0.0, "sigma": 1.0, "Q": None}, _gengamma, package="flexsurv"),
    "llogis": _Law(
        {"shape": 1.0, "scale": 1.0},
        lambda a, b: ("fisk", a, 0, b),
        lambda c, *args: c.op("log", c.op("+", 1.0, _weibull(c, *args))),
        lambda c, *args: c.op("/", _weibull_hazard(c, *args), c.op("+", 1.0, _weibull(c, *args))),
        "flexsurv",
    ),
    "gompertz": _Law(
        {"shape": None, "rate": 1.0},
        None,
        _gompertz,
        lambda c, t, shape, rate: c.op("*", rate, c.op("exp", c.op("*", shape, t))),
        "flexsurv",
    ),
    "weibullPH": _Law(
        _SHAPE_SCALE,
        lambda a, m: ("weibull_min", a, 0, m ** (-1 / a)),
        lambda c, t, a, m: c.op("*", m, c.op("^", t, a)),
        lambda c, t, a, m: c.op("*", c.op("*", a, m), c.op("^", t, c.op("-", a, 1.0))),
        "flexsurv",
    ),
}


def _logistic(c: Context, kind: str, is_lower: bool, x: Number, location: Number, scale: Number) -> Number:
    """The standard one is left as simple as a modeller would write it."""
    is_standard = (location, scale) == (0.0, 1.0)
    if kind == "p":
        z = x if is_standard else c.op("/", c.op("-", x, location), scale)
        return c.op("/", 1.0, c.op("+", 1.0, c.op("exp", c.op("neg", z) if is_lower else z)))
    z = c.op("log", c.op("/", x, c.op("-", 1.0, x)))
    z = z if is_lower else c.op("neg", z)
    return z if is_standard else c.op("+", location, c.op("*", scale, z))


def _closed(c: Context, law: _Law, kind: str, is_lower: bool, t: Number, *params: Number) -> Number:
    assert law.cumulative and law.hazard
    if float(t) < 0:
        return float(not is_lower)
    if kind in "hH":
        return (law.hazard if kind == "h" else law.cumulative)(c, t, *params)
    surviving = c.op("exp", c.op("neg", law.cumulative(c, t, *params)))
    if kind == "d":
        return c.op("*", law.hazard(c, t, *params), surviving)
    return c.op("-", 1.0, surviving) if is_lower else surviving


def _in_scipy(c: Context, law: _Law, kind: str, is_lower: bool, rows: list[tuple[Number, ...]]) -> list[float]:
    import numpy as np
    from scipy import stats

    assert law.scipy
    c.r.spend(_STEPS_IN_SCIPY + 5 * len(rows), c.site)
    groups: dict[str, list[tuple[Any, ...]]] = {}
    for i, (x, *params) in enumerate(rows):
        name, *args = law.scipy(*map(float, params))
        groups.setdefault(name, []).append((i, float(x), *args))
    found = np.empty(len(rows))
    for name, group in groups.items():
        places, *columns = np.array(group).T
        family = getattr(stats, name)
        density = getattr(family, "pdf", None) or family.pmf
        with np.errstate(all="ignore"):
            if kind in "hH":
                values = density(*columns) / family.sf(*columns) if kind == "h" else -family.logsf(*columns)
            else:
                tails = {"p": (family.sf, family.cdf), "q": (family.isf, family.ppf), "d": (density, density)}
                values = tails[kind][is_lower](*columns)
        found[places.astype(int)] = np.maximum(values, 0) if name in ("binom", "poisson") else values
    return list(found.tolist())


def _register(name: str, law: _Law, kind: str) -> None:
    first = {"p": "q", "q": "p"}.get(kind, "x")
    flags = ("lower.tail", "log.p") if kind in "pq" else ("log",)
    # R has an `ncp` here, which is not followed.
    gap = ("ncp",) if name in ("beta", "t", "chisq") else ()
    positive = [key not in _ANY_SIGN and (name, key) != ("gompertz", "shape") for key in law.params]

    @builtin(kind + name, package="flexsurv" if kind in "hH" else law.package)
    def run(c: Context, dots: Promises) -> Value:
        bound = matched([first, *law.params, *gap, *flags], dots, kind + name, loose=True)[0]
        if "ncp" in bound:
            raise NotFollowedError(f"`{kind}{name}()` is not followed with the argument `ncp`")
        defaults = {first: None, **law.params}
        given = [
            as_vector(c.force(bound[key])) if key in bound or usual is None else Vector("double", [usual])
            for key, usual in defaults.items()
        ]
        is_lower = "lower.tail" not in bound or as_bool(c.force(bound["lower.tail"]))
        is_log = flags[-1] in bound and as_bool(c.force(bound[flags[-1]]))
        rows = list(zip(*recycled(c, *map(as_numbers, given)), strict=True))
        if is_log and kind == "q":
            rows = [(c.op("exp", p), *params) for p, *params in rows]
        if any(must and float(one) < 0 for row in rows for must, one in zip(positive, row[1:], strict=True)):
            raise NotFollowedError(_OUT_OF_RANGE)
        if name == "logis" and kind != "d":
            found = [_logistic(c, kind, is_lower, *row) for row in rows]
        elif law.cumulative and kind != "q":
            found = [_closed(c, law, kind, is_lower, *row) for row in rows]
        else:
            values = _in_scipy(c, law, kind, is_lower, rows)
            found = [c.opaque(value, kind + name, *row) for value, row in zip(values, rows, strict=True)]
        # R has limits for the edges of a range, such as an sd of 0.
        if any(math.isnan(one) and not any(map(math.isnan, row)) for one, row in zip(found, rows, strict=True)):
            raise NotFollowedError(_OUT_OF_RANGE)
        if is_log and kind != "q":
            found = [c.op("log", one) for one in found]
        is_base = (law.package == BASE or name == "weibullPH") and kind not in "hH"
        return Vector("double", found, next(one.attrs for one in given if len(one) == len(found)) if is_base else {})


for _name, _law in _LAWS.items():
    _is_survival = _law.package != BASE or _name in ("exp", "weibull", "lnorm", "gamma")
    for _kind in "pd" + "q" * bool(_law.scipy) + "hH" * _is_survival:
        _register(_name, _law, _kind)
