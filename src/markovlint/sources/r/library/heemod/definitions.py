"""The parts of a model. Each is a list of code that is not evaluated until the model is run."""

from math import isqrt
from string import ascii_uppercase

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_strings, as_vector
from markovlint.sources.r.following.context import Context, Dots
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
    list_of,
    strings,
)
from markovlint.sources.r.syntax.tree import Binary, Expr, Name, Unary

Definitions = list[tuple[str, Quoted]]
FROM_CALLERS = ".from_callers"
"""Marks the environment of code whose variables heemod looks for where the model is run."""


def quoted(c: Context, promise: Promise) -> Quoted:
    expr, value = promise.expr, promise.value
    if (inner := _unquoted(expr)) and not isinstance(inner, Binary):
        value = c.evaluate(inner, promise.env)
    elif value is None and any(map(_unquoted, expr.walk())):
        value = Unknown("`!!` is not followed within a formula", expr)
    if value is None:
        return Quoted(expr, promise.env)
    if isinstance(value, Quoted):
        return value
    return Quoted(Name(expr.code, expr.start, expr.end, ".given"), Env(promise.env, {".given": value}))


def _unquoted(expr: Expr) -> Expr | None:
    for _ in range(2):
        if not isinstance(expr, Unary) or expr.op != "!":
            return None
        expr = expr.operand
    return expr


def classed(kind: str, members: dict[str, Value]) -> Vector:
    return list_of(list(members.values()), list(members)).with_attrs({"class": [kind]})


def of_class(value: Value | None, *kinds: str) -> Vector:
    if not any(map((vector := as_vector(value or NULL)).inherits, kinds)):
        raise NotFollowedError("heemod is given something else than the part of a model that it needs")
    return vector


def definitions(value: Value | None) -> Definitions:
    """The class is not asked for, since `c()` joins sets of parameters."""
    vector = as_vector(value or NULL)
    if vector.items and not (all(vector.names or [""]) and all(isinstance(one, Quoted) for one in vector.items)):
        raise NotFollowedError("heemod needs a name and a formula for each value")
    return list(zip(vector.names or (), vector.items, strict=True))


def _defined(c: Context, kind: str, dots: Promises) -> Vector:
    return list_of([quoted(c, one) for _, one in dots], [name for name, _ in dots]).with_attrs({"class": [kind]})


def letters(count: int) -> list[str]:
    if count > len(ascii_uppercase):
        raise NotFollowedError("more than 26 states need names")
    return list(ascii_uppercase[:count])


@builtin("define_parameters", package="heemod")
def _parameters(c: Context, dots: Promises) -> Value:
    marked = [(name, Promise(one.expr, Env(one.env, {FROM_CALLERS: NULL}), one.value)) for name, one in dots]
    return _defined(c, "uneval_parameters", marked)


@builtin("define_init", "define_inflow", "define_starting_values", package="heemod")
def _amounts(c: Context, dots: Promises) -> Value:
    return _defined(c, "quosures", dots)


@builtin("define_transition", package="heemod")
def _transition(c: Context, dots: Promises, state_names: Vector | None = None) -> Value:
    size = isqrt(len(dots))
    states = as_strings(state_names) if state_names else letters(size)
    if not dots or size * size != len(dots) or not len(set(states)) == len(states) == size:
        raise NotFollowedError(f"{len(dots)} cells do not make a square matrix of {len(states)} states")
    cells: Promises = [(f"cell_{i // size + 1}_{i % size + 1}", one) for i, (_, one) in enumerate(dots)]
    attrs = {"state_names": strings(states), "call": Quoted(c.site, c.env)}
    return _defined(c, "uneval_matrix", cells).with_attrs(attrs)


@builtin("define_state", package="heemod")
def _state(c: Context, dots: Promises, starting_values: Vector = NULL) -> Value:
    return classed("state", {".dots": _defined(c, "quosures", dots), "starting_values": starting_values})


@builtin("define_strategy", package="heemod")
def _strategy(c: Context, dots: Dots, transition: Vector, starting_values: Vector = NULL) -> Value:
    names = [name for name, _ in dots if name]
    names = names if len(names) == len(dots) else letters(len(dots))
    if sorted(names) != sorted(as_strings(of_class(transition, "uneval_matrix", "part_surv").attrs["state_names"])):
        raise NotFollowedError("the states of this strategy are not those of its transitions")
    states = list_of([of_class(state, "state") for _, state in dots], names)
    return classed("uneval_model", {"transition": transition, "states": states, "starting_values": starting_values})


@builtin("modify", package="heemod")
def _modify(c: Context, _object: Vector, dots: Promises) -> Value:
    if _object.inherits("state"):
        values, starting = _object.items
        starting = next((c.force(one) for name, one in dots if name == "starting_values"), starting)
        values = _modify(c, values, [(name, one) for name, one in dots if name != "starting_values"])
        return Vector("list", [values, starting], _object.attrs)
    found, changes = dict(old := definitions(_object)), dict(definitions(_defined(c, "quosures", dots)))
    if len(found) < len(old) or (_object.inherits("uneval_matrix") and not changes.keys() <= found.keys()):
        raise NotFollowedError("`modify()` is not followed with names that are repeated, or that are no cell's")
    found |= changes
    return Vector("list", list(found.values()), {**_object.attrs, "names": list(found)})


@builtin(
    *("define_psa", "define_dsa", "define_correlation", "define_distribution", "run_psa", "run_dsa", "run_bcea"),
    package="heemod",
)
def _sensitivity(c: Context, dots: Promises) -> Value:
    return c.unknown("heemod's sensitivity analyses are passed over")


@builtin("get_who_mr", package="heemod")
def _who(c: Context, dots: Promises) -> Value:
    return c.unknown(
        "`get_who_mr()` takes its rates from the WHO or from heemod's own data, which are not in the project"
    )
