"""Calls, their arguments, and the choice between branches."""

from markovlint.sources.r.following.builtins import Builtin, builtin, matched
from markovlint.sources.r.following.calling import Return
from markovlint.sources.r.following.coercion import UnknownError, as_int, as_str, as_strings, as_vector
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.operators import unary
from markovlint.sources.r.following.values import (
    NULL,
    Closure,
    Env,
    Frame,
    Function,
    NotFollowedError,
    Promise,
    Promises,
    Quoted,
    Unknown,
    Value,
    Vector,
    doubles,
    logicals,
    strings,
)
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.tree import Name, called


def frame_of(env: Env) -> tuple[Env, Frame]:
    """The call of the function in which some code is written."""
    home: Env | None = env
    while home is not None:
        if home.frame:
            return home, home.frame
        home = home.parent
    raise NotFollowedError("this can only stand in a function")


def function_named(c: Context, name: str, env: Env | None = None) -> Value:
    return c.r.function(Name(c.site.code, c.site.start, c.site.end, name), env or c.env)


def members(x: Vector) -> Dots:
    return [(name or None, value) for name, value in zip(x.names or [""] * len(x), x.elements(), strict=True)]


def is_formula(value: Value) -> bool:
    return isinstance(value, Quoted) and getattr(value.expr, "op", "") == "~"


@builtin("return")
def _return(c: Context, dots: Promises) -> Value:
    """Its argument may have any name."""
    raise Return(c.force(dots[0][1]) if dots else NULL, c.env)


@builtin("switch")
def _switch(c: Context, dots: Promises) -> Value:
    cases: list[tuple[str | None, Promise | None]] = list(dots[1:])
    if isinstance(c.site, tree.Call) and called(c.site) == "switch" and not all(arg.value for arg in c.site.args):
        cases = [(arg.name, Promise(arg.value, c.env) if arg.value else None) for arg in c.site.args[1:]]
    try:
        key, names = as_vector(c.force(dots[0][1])), [name for name, _ in cases]
        if len(key) != 1:
            raise NotFollowedError("`switch()` needs one value to choose by")
        if key.kind == "character":
            start = next((names.index(one) for one in (key.items[0], None) if one in names), len(cases))
        else:
            start = as_int(key) - 1
    except NotFollowedError as error:
        return c.r.abandon(c.site, c.env, c.r.failure(error, c.site))
    chosen = next((promise for _, promise in cases[start:] if promise), None) if start >= 0 else None
    return c.force(chosen) if chosen else NULL


@builtin("do.call")
def _do_call(c: Context, what: Value | Unknown, args: Vector, envir: Value | None = None) -> Value:
    env = envir if isinstance(envir, Env) else c.env
    function = function_named(c, as_str(what), env) if isinstance(what, Vector) else what
    given = [
        (name, Promise(one.expr, env) if isinstance(one, Quoted) and not is_formula(one) else Promise(c.site, env, one))
        for name, one in members(args)
    ]
    return c.r.apply(function, given, c.at(c.site, env))


@builtin("match.fun")
def _match_fun(c: Context, FUN: Function) -> Value:
    return FUN


@builtin("match.arg")
def _match_arg(c: Context, arg: Promise, choices: Vector | None = None, several_ok: bool = False) -> Value:
    if choices is None:
        home, frame = frame_of(arg.env)
        defaults = {param.name: param.value for param in frame.function.definition.params}
        if not isinstance(arg.expr, Name) or not (default := defaults.get(arg.expr.id)):
            raise NotFollowedError("`match.arg()` has nothing to choose from")
        choices = as_vector(c.evaluate(default, home))
    given, offered = as_strings(c.force(arg)), as_strings(choices)
    if not given or (given == offered and not several_ok):
        return strings(offered[:1])
    c.reserve(len(given) * len(offered))
    fits = [[one] if one in offered else [full for full in offered if full.startswith(one)] for one in given]
    found = [fit[0] for fit in fits if len(fit) == 1]
    if not found or (len(given) > 1 and not several_ok):
        raise NotFollowedError("this argument is none of its choices")
    return strings(found)


def _is_missing(name: str, env: Env) -> bool:
    held = env.variables.get(name, NULL)
    if not isinstance(held, Promise):
        return held is None or held == []
    if held.is_default:
        return True
    return isinstance(held.expr, Name) and held.env is not env and _is_missing(held.expr.id, held.env)


@builtin("missing")
def _missing(c: Context, x: Promise) -> Value:
    return logicals([_is_missing(tree.variable_of(x.expr) or "", frame_of(c.env)[0])])


@builtin("nargs")
def _nargs(c: Context) -> Value:
    return doubles([float(len(frame_of(c.env)[1].args))])


def _dots(c: Context) -> Promises:
    if not (holder := c.env.holder("...")):
        raise NotFollowedError("there is no `...` here")
    return list(holder.variables["..."])


@builtin("...length")
def _dots_length(c: Context) -> Value:
    return doubles([float(len(_dots(c)))])


@builtin("...elt")
def _dots_element(c: Context, n: int) -> Value:
    return c.force(dict(enumerate(_dots(c), 1))[n][1])


@builtin("on.exit")
def _on_exit(c: Context, expr: Promise | None = None, add: bool = False, after: bool = True) -> Value:
    exits = frame_of(c.env)[1].exits
    kept, new = exits if add else [], [expr] if expr else []
    exits[:] = kept + new if after else new + kept
    return NULL


@builtin("Recall")
def _recall(c: Context, dots: Promises) -> Value:
    return c.r.apply(frame_of(c.env)[1].function, dots, c)


def _classes(value: Value) -> list[str]:
    if isinstance(value, Unknown):
        raise UnknownError(value)
    if not isinstance(value, Vector):
        return ["function" if isinstance(value, Function) else "environment" if isinstance(value, Env) else "formula"]
    shape = [] if not value.dim else ["matrix", "array"] if len(value.dim) == 2 else ["array"]
    kinds = {"double": ["double", "numeric"], "null": ["NULL"]}.get(value.kind, [value.kind])
    return list(value.attrs.get("class") or shape + kinds)


@builtin("UseMethod")
def _use_method(c: Context, generic: str, object_: Value | Unknown | None = None) -> Value:
    home, frame = frame_of(c.env)
    if object_ is None:
        first = home.variables[frame.function.definition.params[0].name or ""]
        first = first[0][1] if isinstance(first, list) else first
        object_ = c.force(first) if isinstance(first, Promise) else first
    methods = (function_named(c, f"{generic}.{one}", frame.caller) for one in (*_classes(object_), "default"))
    method = next((one for one in methods if isinstance(one, Function)), None)
    if method is None:
        raise Return(c.unknown(f"no method of `{generic}()` was found"), c.env)
    raise Return(c.r.apply(method, frame.args, c.at(frame.site, frame.caller)), c.env)


@builtin("Negate")
def _negate(c: Context, f: Function) -> Value:
    def negated(c: Context, dots: Promises) -> Value:
        return unary(c, "!", c.r.apply(f, dots, c))

    return Builtin("Negate", negated)


@builtin("Vectorize")
def _vectorize(c: Context, FUN: Function, vectorize_args: Vector | None = None, SIMPLIFY: bool = True) -> Value:
    if not isinstance(FUN, Closure):
        raise NotFollowedError("`Vectorize()` is followed only for the script's own functions")
    params = [param.name or "" for param in FUN.definition.params]
    varied = as_strings(vectorize_args) if vectorize_args else params

    def vectorized(c: Context, dots: Promises) -> Value:
        bound, rest = matched(params, dots, "this function")
        values = {name: c.force(bound[name]) for name in params if name in bound}
        fixed: Dots = [(name, value) for name, value in values.items() if name not in varied]
        fixed += [(name, c.force(promise)) for name, promise in rest]
        more = Vector("list", [value for _, value in fixed], {"names": [name or "" for name, _ in fixed]})
        args: Dots = [("FUN", FUN), *((name, value) for name, value in values.items() if name in varied)]
        args += [("MoreArgs", more if fixed else NULL), ("SIMPLIFY", logicals([SIMPLIFY]))]
        return c.call(function_named(c, "mapply", Env(None)), dots=args)

    return Builtin("Vectorize", vectorized)


@builtin("is.function")
def _is_function(c: Context, x: Value) -> Value:
    return logicals([isinstance(x, Function)])


@builtin("interactive")
def _interactive(c: Context) -> Value:
    return logicals([False])


@builtin("system.time", "capture.output")
def _timed(c: Context, expr: Value | Unknown, dots: Promises) -> Value:
    return c.unknown("plots and output are passed over")
