"""Calls of the script's own functions, and of those that are not known."""

from markovlint.sources.r.following.builtins import matched
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.limits import MAX_DEPTH, LimitReachedError
from markovlint.sources.r.following.numbers import Num
from markovlint.sources.r.following.values import (
    Closure,
    Env,
    Frame,
    NotFollowedError,
    Promise,
    Promises,
    Quoted,
    Unknown,
    Value,
    Vector,
)
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.tree import Arg, Name, called


class Return(Exception):
    def __init__(self, value: Value, env: Env) -> None:
        """`env` is where `return` is written."""
        self.value, self.env = value, env


def call_closure(c: Context, function: Closure, args: Promises) -> Value:
    r, definition = c.r, function.definition
    bound, dots = matched([param.name or "" for param in definition.params], args, called(c.site) or "this function")
    env = Env(function.env, {}, frame := Frame(function, c.site, c.env, args))
    for param in definition.params:
        name = param.name or ""
        promise = bound.get(name) or (param.value and Promise(param.value, env, is_default=True))
        env.variables[name] = dots if name == "..." else promise
        if promise and promise.value is None and tree.is_typed(promise.expr):
            _name_argument(c, name, promise)
    if r.depth >= MAX_DEPTH:
        raise LimitReachedError(f"its calls are nested more than {MAX_DEPTH} deep, the limit", c.site)
    r.depth += 1
    try:
        return r.perform(definition.body, env)
    except Return as returned:
        # A promise of `return(x)` ends the function in which it is written, even from within another.
        home: Env | None = returned.env
        while home and not home.frame:
            home = home.parent
        if home is not env and home is not None:
            raise
        return returned.value
    finally:
        for last in tuple(frame.exits):
            r.force(last)
        r.depth -= 1


def _name_argument(c: Context, name: str, promise: Promise) -> None:
    """Numbers that are typed into a call have no name but the parameter's."""
    at, value = c.at(promise.expr, promise.env), c.force(promise)
    if isinstance(value, Vector) and all(isinstance(item, Num) for item in value.items):
        promise.value = at.named(name, c.r.overridden(at, name, value))


def call_unknown(c: Context, function: Unknown, args: Promises) -> Unknown:
    """Its arguments are followed all the same, since a model may be run in them, or a total be printed."""
    values = [(name, c.force(promise)) for name, promise in args]
    for name, value in values:
        c.shown(value, name or "")
    site = c.site if function.site is getattr(c.site, "function", None) else function.site
    return Unknown(function.reason, site, None, [value for _, value in values])


def formula_function(formula: Quoted) -> Closure:
    """`~ .x + .y`, as purrr and dplyr take it."""
    if not isinstance(expr := formula.expr, tree.Unary):
        raise NotFollowedError("a function is needed here")
    span = (expr.code, expr.start, expr.end)
    aliases = {".x": "..1", ".y": "..2", ".": "..1"}
    params = [Arg(f"..{i}", None) for i in range(1, 10)] + [Arg(key, Name(*span, to)) for key, to in aliases.items()]
    return Closure(tree.Lambda(*span, [*params[:9], Arg("...", None), *params[9:]], expr.operand), formula.env)
