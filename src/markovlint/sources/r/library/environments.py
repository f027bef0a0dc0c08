"""Environments, and code that is evaluated in them."""

from markovlint.sources.r.following import indexing
from markovlint.sources.r.following.assignment import forget
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.calling import Return
from markovlint.sources.r.following.coercion import as_int, as_vector
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.limits import MAX_DEPTH
from markovlint.sources.r.following.values import (
    NULL,
    Closure,
    Env,
    Function,
    NotFollowedError,
    Promise,
    Unknown,
    Value,
    Vector,
    logicals,
)
from markovlint.sources.r.library.control import members
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.tree import Expr


def note_gap(c: Context, what: str, why: str) -> Unknown:
    """For code that may set variables whose names are not known."""
    c.remark(f"{what} at {c.place} was passed over, since {why}. Any variable that it sets was not seen.")
    c.r.gap = c.unknown(why)
    return c.r.gap


def as_env(c: Context, value: Value | None) -> Env:
    """An `envir` or a `pos`."""
    if value is None or isinstance(value, Env):
        return value or c.env
    if as_vector(value).kind == "double" and (position := as_int(value)) in (1, -1):
        return c.r.globals if position == 1 else c.env
    raise NotFollowedError("an environment is needed here")


def variables_of(c: Context, data: Value) -> dict[str, Value]:
    x = as_vector(data)
    if x.kind not in ("list", "null"):
        raise NotFollowedError("a list is needed here")
    c.reserve(len(x))
    return {name: value for name, value in reversed(members(x)) if name}


def env_below(parent: Env | None, variables: dict[str, Value] | None = None) -> Env:
    """Every name is looked for along the whole chain, so that must stay short."""
    above = parent
    for _ in range(2 * MAX_DEPTH):
        if above is None:
            return Env(parent, variables or {})
        above = above.parent
    raise NotFollowedError("its environments are nested too deeply")


def scope_of(c: Context, data: Value, parent: Env) -> Env:
    return data if isinstance(data, Env) else env_below(parent, variables_of(c, data))


def evaluated_in(c: Context, expr: Expr, env: Env) -> Value:
    """As `eval()` does it, where `return()` ends only this code."""
    try:
        return c.r.perform(expr, env)
    except Return as returned:
        home: Env | None = returned.env
        while home and home is not env and not home.frame:
            home = home.parent
        if home is not env:
            raise
        return returned.value


def _not_evaluated(c: Context, expr: Promise, why: Unknown) -> Unknown:
    forget(c.at(expr.expr, Env(expr.env)), expr.expr, why)
    return why.of(why)


@builtin("with")
def _with(c: Context, data: Value | Unknown, expr: Promise) -> Value:
    if isinstance(data, Unknown):
        return _not_evaluated(c, expr, data)
    return evaluated_in(c, expr.expr, scope_of(c, data, expr.env))


@builtin("within")
def _within(c: Context, data: Value | Unknown, expr: Promise) -> Value:
    if isinstance(data, Unknown):
        return _not_evaluated(c, expr, data)
    before = variables_of(c, data)
    evaluated_in(c, expr.expr, env := Env(expr.env, dict(before)))
    for name in (*before, *reversed([name for name in env.variables if name not in before])):
        if (value := indexing.member(c, env, name)) is not before.get(name):
            data = indexing.with_member(c, data, name, value)
    return data


@builtin("local")
def _local(c: Context, expr: Promise, envir: Value | None = None) -> Value:
    return evaluated_in(c, expr.expr, scope_of(c, envir or NULL, expr.env))


@builtin("new.env")
def _new_env(
    c: Context, hash_: Promise | None = None, parent: Value | None = None, size: Promise | None = None
) -> Value:
    return env_below(as_env(c, parent))


@builtin("globalenv")
def _globalenv(c: Context) -> Value:
    return c.r.globals


@builtin("emptyenv", "baseenv")
def _emptyenv(c: Context) -> Value:
    return Env(None)


@builtin("environment")
def _environment(c: Context, fun: Value | None = None) -> Value:
    if fun is None or isinstance(fun, Closure):
        return fun.env if fun else _written_in(c)
    raise NotFollowedError("only the environments of the script's own functions are followed")


def _written_in(c: Context) -> Env:
    """A pipe's dot has an environment to itself."""
    return c.env.parent if c.env.parent and not c.env.frame and list(c.env.variables) == ["."] else c.env


@builtin("environment<-")
def _set_environment(c: Context, fun: Function, value: Value) -> Value:
    if not isinstance(fun, Closure):
        raise NotFollowedError("only the environments of the script's own functions are followed")
    return Closure(fun.definition, as_env(c, value))


@builtin("parent.frame")
def _parent_frame(c: Context, n: int = 1) -> Value:
    env = _written_in(c)
    for _ in range(c.reserve(n)):
        frame = env.frame
        if frame and (tree.called(frame.site) == "do.call" or all(one.expr is not frame.site for _, one in frame.args)):
            env = frame.caller
        elif env is not c.r.globals:
            raise NotFollowedError("the caller is one of R's own functions, whose variables are not followed")
    return env


@builtin("is.environment")
def _is_environment(c: Context, x: Value) -> Value:
    return logicals([isinstance(x, Env)])


@builtin("as.environment")
def _as_environment(c: Context, x: Value) -> Value:
    return Env(None, variables_of(c, x)) if isinstance(x, Vector) and x.kind == "list" else as_env(c, x)
