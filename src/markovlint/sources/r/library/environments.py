"""Environments, and variables that are reached by their names."""

from markovlint.sources.r.following import indexing
from markovlint.sources.r.following.assignment import bind, forget
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.calling import Return
from markovlint.sources.r.following.coercion import as_int, as_str, as_strings, as_vector
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.values import (
    NULL,
    Closure,
    Env,
    Function,
    NotFollowedError,
    Promise,
    Promises,
    Unknown,
    Value,
    Vector,
    list_of,
    logicals,
    strings,
)
from markovlint.sources.r.library.control import members
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.tree import Expr, Name

_CHANGED_IN_PLACE = "data.table's changes in place are not followed"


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


def _variables(c: Context, data: Value) -> dict[str, Value]:
    x = as_vector(data)
    if x.kind not in ("list", "null"):
        raise NotFollowedError("a list is needed here")
    c.reserve(len(x))
    return {name: value for name, value in reversed(members(x)) if name}


def scope_of(c: Context, data: Value, parent: Env) -> Env:
    return data if isinstance(data, Env) else Env(parent, _variables(c, data))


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
    before = _variables(c, data)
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
    return Env(as_env(c, parent))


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
    return Env(None, _variables(c, x)) if isinstance(x, Vector) and x.kind == "list" else as_env(c, x)


def _looked_up(c: Context, name: str, where: Value | None, mode: str, inherits: bool) -> Value | None:
    if mode not in ("any", "function"):
        raise NotFollowedError(f'a search for the mode "{mode[:20]}" is not followed')
    is_list = isinstance(where, Vector) and where.kind == "list"
    env: Env | None = Env(None, _variables(c, where)) if where and is_list else as_env(c, where)
    while env is not None:
        if name in env.variables:
            value = c.evaluate(Name(c.site.code, c.site.start, c.site.end, name), env)
            if mode == "any" or isinstance(value, Function | Unknown):
                return value
        env = env.parent if inherits else None
    return c.r.packages.find(Name(c.site.code, c.site.start, c.site.end, name)) if inherits and not is_list else None


@builtin("exists")
def _exists(
    c: Context, x: str, where: Value | None = None, envir: Value | None = None, mode: str = "any", inherits: bool = True
) -> Value:
    found = _looked_up(c, x, envir or where, mode, inherits)
    # Code that was not followed may or may not have made it.
    doubt = found if isinstance(found, Unknown) else None if found else c.r.gap
    return doubt.of() if doubt else logicals([found is not None])


@builtin("get")
def _get(
    c: Context, x: str, pos: Value | None = None, envir: Value | None = None, mode: str = "any", inherits: bool = True
) -> Value:
    return _looked_up(c, x, envir or pos, mode, inherits) or c.unknown(f"`{x[:80]}` is not defined in what was read")


@builtin("get0")
def _get0(
    c: Context,
    x: str,
    envir: Value | None = None,
    mode: str = "any",
    inherits: bool = True,
    ifnotfound: Value | Unknown = NULL,
) -> Value:
    return _looked_up(c, x, envir, mode, inherits) or c.r.gap or ifnotfound


@builtin("mget")
def _mget(c: Context, x: Vector, envir: Value | None = None, inherits: bool = False) -> Value:
    names = as_strings(x)
    return list_of([_get(c, name, envir, None, "any", inherits) for name in names], names)


@builtin("assign")
def _assign(
    c: Context,
    x: Value | Unknown,
    value: Value | Unknown,
    pos: Value | Unknown | None = None,
    envir: Value | Unknown | None = None,
    inherits: bool = False,
) -> Value:
    if isinstance(x, Unknown):
        return note_gap(c, "`assign()`", x.reason)
    name, where = as_str(x), envir or pos
    if isinstance(where, Unknown):
        (c.env.holder(name) or c.r.globals).variables[name] = where.of(where)
        return note_gap(c, "`assign()`", where.reason)
    env = as_env(c, where)
    return bind(c, (env.holder(name) or c.r.globals) if inherits else env, name, value)


@builtin("list2env")
def _list2env(
    c: Context, x: Value | Unknown, envir: Value | Unknown | None = None, parent: Value | None = None
) -> Value:
    for one in (x, envir):
        if isinstance(one, Unknown):
            return note_gap(c, "`list2env()`", one.reason)
    env = as_env(c, envir) if envir else Env(as_env(c, parent))
    env.variables.update(_variables(c, x))
    return env


@builtin("attach")
def _attach(
    c: Context, what: Value | Unknown, name: Promise | None = None, warn_conflicts: Promise | None = None
) -> Value:
    if isinstance(what, Unknown):
        return note_gap(c, "`attach()`", what.reason)
    names = list(what.variables) if isinstance(what, Env) else list(_variables(c, what))
    variables = {one: indexing.member(c, what, one) for one in names}
    label = (
        as_str(c.force(name))
        if name
        else c.site.args[0].value.text
        if isinstance(c.site, tree.Call) and c.site.args[0].value
        else ""
    )
    c.r.globals.parent = Env(c.r.globals.parent, {**variables, f" attached {label}": NULL})
    return c.r.globals.parent


@builtin("detach")
def _detach(c: Context, name: Promise | None = None, dots: Promises = []) -> Value:  # noqa: B006
    label = name and (name.expr.value if isinstance(name.expr, tree.String) else name.expr.text)
    env = c.r.globals
    while env.parent and label and f" attached {label}" not in env.parent.variables:
        env = env.parent
    env.parent = env.parent and env.parent.parent
    return NULL


@builtin("ls", "objects")
def _ls(
    c: Context, name: Value | None = None, envir: Value | None = None, all_names: bool = False, pattern: str = ""
) -> Value:
    from markovlint.sources.r.library.patterns import compiled

    where = envir or name
    held = where.names or [] if isinstance(where, Vector) and where.kind == "list" else as_env(c, where).variables
    names = [one for one in held if all_names or not one.startswith(".")]
    if pattern:
        names = list(filter(compiled(c, pattern, names).search, names))
    return strings(sorted(names, key=lambda one: (one.lower(), one.swapcase())))


@builtin("rm", "remove")
def _rm(c: Context, dots: Promises, list_: Vector | None = None, envir: Value | None = None) -> Value:
    variables = as_env(c, envir).variables
    for name in (*(tree.variable_of(promise.expr) for _, promise in dots), *as_strings(list_ or NULL)):
        variables.pop(name or "", None)
    return NULL


def _spoil(c: Context, target: Expr) -> Unknown:
    """Every variable that holds the same table is changed with it."""
    why, name = c.unknown(_CHANGED_IN_PLACE), tree.variable_of(target) or ""
    env = c.env.holder(name)
    held = env and indexing.member(c, env, name)
    for one in (c.env, env, c.r.globals) if env else ():
        assert one
        for key, value in one.variables.items():
            if (value.value if isinstance(value, Promise) else value) is held:
                one.variables[key] = why
                c.record.lost.append((key, why, c.site))
    return why


@builtin(":=")
def _set_column(c: Context, dots: Promises) -> Value:
    around = (part for one in c.site.code.statements if one.holds(c.site) for part in one.walk())
    targets = [part.target for part in around if isinstance(part, tree.Index) and part.holds(c.site)]
    return _spoil(c, targets[-1]) if targets else c.unknown(_CHANGED_IN_PLACE)


@builtin(
    "set", "setnames", "setorder", "setorderv", "setkey", "setkeyv", "setcolorder", "setnafill", package="data.table"
)
def _set_in_place(c: Context, x: Promise, dots: Promises) -> Value:
    return _spoil(c, x.expr)
