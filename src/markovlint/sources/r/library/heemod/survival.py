"""Survival curves, and partitioned survival models."""

from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from operator import add, mul

from markovlint.sources.r.following.builtins import BASE, builtin, exported
from markovlint.sources.r.following.coercion import as_floats, as_numbers, as_str, as_strings, as_vector, known
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.numbers import Num, Number
from markovlint.sources.r.following.values import (
    NULL,
    Env,
    NotFollowedError,
    Promise,
    Promises,
    Quoted,
    Unknown,
    Value,
    Vector,
    doubles,
    list_of,
    logicals,
    strings,
)
from markovlint.sources.r.library.heemod.definitions import classed, letters, of_class, quoted
from markovlint.sources.r.library.heemod.formulas import look_up
from markovlint.sources.r.library.heemod.strategy import Strategy
from markovlint.sources.r.library.terms import Term, chosen

_DISTRIBUTIONS = ("exp", "weibull", "weibullPH", "lnorm", "llogis", "gamma", "gompertz", "gengamma", "genf")
_PARTS = ("progression_free", "progression", "terminal", "death")


def _curve(operation: str, *parts: Value) -> Vector:
    return list_of(list(parts)).with_attrs({"class": [operation, "surv_object"]})


@builtin("define_surv_dist", "define_survival", package="heemod")
def _distribution(c: Context, distribution: str, dots: Dots) -> Value:
    given = [c.named(name, c.r.overridden(c, name, one)) if name else one for name, one in dots]
    return _curve("dist", strings([chosen(distribution, _DISTRIBUTIONS)]), list_of(given, [name for name, _ in dots]))


@builtin("define_surv_table", package="heemod")
def _table(c: Context, x: Vector) -> Value:
    return _curve("table", x)


@builtin("apply_hr", package="heemod")
def _hr(c: Context, dist: Promise, hr: Promise, log_hr: bool = False) -> Value:
    return _curve("hr", quoted(c, dist), quoted(c, hr), logicals([log_hr]))


@builtin("apply_af", package="heemod")
def _af(c: Context, dist: Promise, af: Promise, log_af: bool = False) -> Value:
    return _curve("af", quoted(c, dist), quoted(c, af), logicals([log_af]))


@builtin("apply_or", package="heemod")
def _or(c: Context, dist: Promise, or_: Promise, log_or: bool = False) -> Value:
    return _curve("or", quoted(c, dist), quoted(c, or_), logicals([log_or]))


@builtin("add_hazards", package="heemod")
def _add_hazards(c: Context, dots: Promises) -> Value:
    return _curve("added", *(quoted(c, one) for _, one in dots))


@builtin("mix", package="heemod")
def _mix(c: Context, dots: Promises, weights: Vector) -> Value:
    return _curve("mixed", weights, *(quoted(c, one) for _, one in dots))


@builtin("join", package="heemod")
def _join(c: Context, dots: Promises, at: Vector) -> Value:
    joined: Value = quoted(c, dots[0][1])
    for (_, one), start in zip(dots[1:], at.elements(), strict=True):
        joined = _curve("joined", joined, quoted(c, one), start)
    return joined


def _evaluated(c: Context, part: Value) -> Vector:
    """A curve's code sees the parameters of the model that uses it."""
    if not isinstance(part, Quoted):
        return as_vector(part)
    model = c.env.holder("model_time")
    value = as_vector(c.force(Promise(part.expr, Env(Env(part.env, model.variables if model else {})))))
    if value.kind == "double" and isinstance(value.items[0], Num):
        known(value.items[0])
    return value


def _survival(c: Context, given: Value, time: Vector) -> Term:
    c.r.spend(10, c.site)
    curve = of_class(_evaluated(c, given), "surv_object")
    operation, (first, *rest) = curve.attrs["class"][0], curve.items
    if operation == "dist":
        name, values = f"p{as_str(first)}", rest[0]
        function = exported(BASE, name) or exported("flexsurv", name) or c.unknown(f"`{name}()` is not followed")
        dots = [
            *zip(values.names or [None] * len(values), values.items, strict=True),
            ("lower.tail", logicals([False])),
        ]
        return Term(c, as_vector(c.call(function, time, dots=dots)))
    if operation == "table":
        return Term(c, as_vector(look_up(c, first, [("time", time)], strings(["time"]), "survival")))
    if operation == "added":
        return reduce(mul, (_survival(c, one, time) for one in curve.items))
    if operation == "mixed":
        shares = (Term(c, first) / doubles([c.total(as_numbers(first))])).vector.elements()
        return reduce(add, (_survival(c, one, time) * as_vector(w) for one, w in zip(rest, shares, strict=True)))
    if operation == "joined":
        second, start = rest
        early = _survival(c, first, time)
        late = _survival(c, second, time) * _survival(c, first, start) / _survival(c, second, start)
        rows = zip(as_floats(time), early.vector.items, late.vector.items, strict=True)
        return Term(c, doubles([a if t < as_floats(start)[0] else b for t, a, b in rows]))
    ratio = Term(c, doubles(as_numbers(_evaluated(c, rest[0]))[:1]))
    ratio = ratio.through("exp") if rest[1].items[0] else ratio
    if operation == "af":
        return _survival(c, first, (Term(c, time) / ratio).vector)
    alive = _survival(c, first, time)
    return alive**ratio if operation == "hr" else 1 / ((1 - alive) / alive * ratio + 1)


@builtin("compute_surv", package="heemod")
def _compute_surv(
    c: Context, x: Vector, time: Vector, cycle_length: Vector | None = None, type_: str = "prob"
) -> Value:
    is_risk, times = chosen(type_, ("prob", "survival")) == "prob", as_numbers(time)
    if any(b != a + 1 for a, b in pairwise(map(known, times))) or known(times[0]) % 1:
        raise NotFollowedError("`compute_surv()` needs whole cycles that follow each other")
    times = [known(times[0]) - 1, *times] if is_risk else times
    if cycle_length and len(set(as_floats(cycle_length))) == 1:
        cycle_length = doubles(as_numbers(cycle_length)[:1])
    alive = _survival(c, x, (Term(c, doubles(times)) * cycle_length).vector).vector.items
    return doubles([c.op("-", 1.0, c.op("/", b, a)) for a, b in pairwise(alive)] if is_risk else alive)


@builtin("define_part_surv", package="heemod")
def _part_surv(
    c: Context,
    pfs: Promise,
    os: Promise,
    state_names: Vector | None = None,
    terminal_state: bool = False,
    cycle_length: Vector = NULL,
) -> Value:
    states = as_strings(state_names) if state_names else letters(3 + terminal_state)
    parts = [part for part in _PARTS if part != "terminal" or len(states) == 4]
    roles = (state_names.names or _guessed(states, parts)) if state_names else parts
    if sorted(roles) != sorted(parts):
        raise NotFollowedError("these are not the states of a partitioned survival model")
    members: dict[str, Value] = {"pfs": quoted(c, pfs), "os": quoted(c, os), "cycle_length": cycle_length}
    attrs = {"state_names": strings(states, roles), "call": Quoted(c.site, c.env)}
    return classed("part_surv", members).with_attrs(attrs)


def _guessed(states: list[str], parts: list[str]) -> list[str]:
    tests: dict[str, Callable[[str], bool]] = {
        "progression_free": lambda name: "free" in name,
        "progression": lambda name: "progress" in name and "free" not in name,
        "terminal": lambda name: "terminal" in name,
        "death": lambda name: "death" in name or "dead" in name,
    }
    # heemod indexes the parts by the states' positions, and not the other way round.
    return [parts[i] for part in parts for i, state in enumerate(states) if tests[part](state.lower())]


def partitioned(strategy: Strategy, start: list[Number]) -> list[list[Number]]:
    """The people in each state, from the start to the end of the last cycle."""
    if strategy.tunnels or any(map(known, start[1:])):
        raise NotFollowedError("a partitioned survival model takes no `state_time`, and starts in its first state")
    *codes, lengths = strategy.transition.items
    states, scope = strategy.transition.attrs["state_names"], strategy.scope().first_cycle()
    time, curves = doubles([float(i) for i in range(strategy.cycles + 1)]), []
    for name, code, length in zip(("pfs", "os"), codes, (lengths.items[:1], lengths.items[-1:]), strict=True):
        c = strategy.c.at(code.expr, Env(code.env, scope.short))
        try:
            curve = _survival(c, code, (Term(c, time) * (doubles(length) if length else None)).vector).vector
        except NotFollowedError as error:
            unknown = c.named(name, c.r.failure(error, code.expr))
            assert isinstance(unknown, Unknown)
            curve = doubles(c.guessed(unknown).items * len(time))
        curves.append(as_numbers(c.named(name, curve)))
    free, alive = curves
    c = strategy.c.at(strategy.transition.attrs["call"].expr)
    between = [c.op("-", b, a) for a, b in zip(free, alive, strict=True)]
    dead: list[Number] = [c.op("-", 1.0, b) for b in alive]
    progressed: list[Number] = [c.op("max", x, 0.0) if x.value < 0 else x for x in between]
    shares = {"progression": progressed, "death": dead}
    if len(states) == 4:
        shares |= {"terminal": [c.op("-", b, a) for a, b in pairwise([0.0, *dead])], "death": [0.0, *dead[:-1]]}
    columns = [
        as_numbers(c.named(state, doubles(shares.get(role, free))))
        for role, state in zip(states.names, states.items, strict=True)
    ]
    return [[c.op("*", share, start[0]) for share in row] for row in zip(*columns, strict=True)]
