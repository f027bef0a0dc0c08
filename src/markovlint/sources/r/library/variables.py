"""Variables that are reached by their names."""

from markovlint.sources.r.following import indexing
from markovlint.sources.r.following.assignment import bind
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_str, as_strings
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.values import (
    NULL,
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
from markovlint.sources.r.library.environments import as_env, env_below, note_gap, variables_of
from markovlint.sources.r.library.patterns import compiled
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.tree import Name


def _looked_up(c: Context, name: str, where: Value | None, mode: str, inherits: bool) -> Value | None:
    if mode not in ("any", "function"):
        raise NotFollowedError(f'a search for the mode "{mode[:20]}" is not followed')
    is_list = isinstance(where, Vector) and where.kind == "list"
    env: Env | None = Env(None, variables_of(c, where)) if where and is_list else as_env(c, where)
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
    env = as_env(c, envir) if envir else env_below(as_env(c, parent))
    env.variables.update(variables_of(c, x))
    return env


@builtin("attach")
def _attach(
    c: Context, what: Value | Unknown, name: Promise | None = None, warn_conflicts: Promise | None = None
) -> Value:
    if isinstance(what, Unknown):
        return note_gap(c, "`attach()`", what.reason)
    names = list(what.variables) if isinstance(what, Env) else list(variables_of(c, what))
    variables = {one: indexing.member(c, what, one) for one in names}
    label = (
        as_str(c.force(name))
        if name
        else c.site.args[0].value.text
        if isinstance(c.site, tree.Call) and c.site.args[0].value
        else ""
    )
    c.r.globals.parent = env_below(c.r.globals.parent, {**variables, f" attached {label}": NULL})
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
    where = envir or name
    held = where.names or [] if isinstance(where, Vector) and where.kind == "list" else as_env(c, where).variables
    names = [one for one in held if all_names or not one.startswith(".")]
    c.r.spend(len(held), c.site)
    if pattern:
        names = list(filter(compiled(c, pattern, names).search, names))
    return strings(sorted(names, key=lambda one: (one.lower(), one.swapcase())))


@builtin("rm", "remove")
def _rm(c: Context, dots: Promises, list_: Vector | None = None, envir: Value | None = None) -> Value:
    variables = as_env(c, envir).variables
    for name in (*(tree.variable_of(promise.expr) for _, promise in dots), *as_strings(list_ or NULL)):
        variables.pop(name or "", None)
    return NULL
