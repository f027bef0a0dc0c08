"""Loops that are spread over processors, which give what plain ones do."""

from markovlint.sources.r.following.assignment import forget
from markovlint.sources.r.following.builtins import BASE, builtin, exported
from markovlint.sources.r.following.coercion import as_vector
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
)
from markovlint.sources.r.library.control import members
from markovlint.sources.r.library.environments import evaluated_in

_OPTIONS = ("mc.", "future.", "chunk.size", ".scheduling")
_IDLE = (".packages", ".export", ".noexport", ".inorder", ".verbose", ".multicombine", ".maxcombine")


def _register(name: str, plain: str, package: str, takes_cluster: bool = False) -> None:
    @builtin(name, package=package)
    def run(c: Context, dots: Promises) -> Value:
        args = [("FUN" if key == "fun" else key, one) for key, one in dots if not (key or "").startswith(_OPTIONS)]
        kept = [(key, one) for key, one in args if key != "cl"]
        return c.r.apply(exported(BASE, plain) or NULL, kept[takes_cluster and len(kept) == len(args) :], c)


_register("mclapply", "lapply", BASE)
_register("mcmapply", "mapply", BASE)
_register("parLapply", "lapply", BASE, takes_cluster=True)
_register("parSapply", "sapply", BASE, takes_cluster=True)
for _plain in ("lapply", "sapply", "mapply", "apply", "replicate"):
    _register(f"future_{_plain}", _plain, "future.apply")
    _register(f"pb{_plain}", _plain, "pbapply")


@builtin("foreach", package="foreach")
def _foreach(c: Context, dots: Promises) -> Value:
    kept = [(name, c.force(one)) for name, one in dots if name not in _IDLE and not (name or "").startswith(".options")]
    if any(not name or (name[0] == "." and name not in (".combine", ".init")) for name, _ in kept):
        raise NotFollowedError("`foreach()` is not followed with these arguments")
    return list_of([value for _, value in kept], [name for name, _ in kept])


def _looped(c: Context, loop: Vector, body: Promise, env: Env) -> Value:
    over = {name: as_vector(value) for name, value in members(loop) if name and name[0] != "."}
    if any(one.dim for one in over.values()):
        raise NotFollowedError("`foreach()` is not followed over a matrix")
    results = []
    for i in c.rounds(min(map(len, over.values()))):
        env.variables.update({name: one.element(i) for name, one in over.items()})
        results.append(evaluated_in(c, body.expr, env))
    if not (combine := loop.get(".combine")):
        return list_of(results)
    function: Function = c.r.as_function(combine, c)
    parts = [(f"result.{i}", one) for i, one in enumerate(results, 1)]
    if getattr(function, "name", "") in ("rbind", "cbind") and not loop.get(".init") and len(parts) > 1:
        return c.call(function, dots=list(parts))
    total, *rest = [*filter(None, [loop.get(".init")]), *results]
    for i in c.rounds(len(rest)):
        total = c.call(function, total, rest[i])
    return total


def _register_loop(name: str, is_apart: bool) -> None:
    @builtin(name, package="foreach")
    def run(c: Context, obj: Value | Unknown, ex: Promise) -> Value:
        env = Env(ex.env) if is_apart else ex.env
        try:
            return _looped(c, as_vector(obj), ex, env)
        except NotFollowedError as error:
            forget(c.at(ex.expr, env), ex.expr, why := c.r.failure(error, c.site))
            return why


_register_loop("%do%", is_apart=False)
_register_loop("%dopar%", is_apart=True)
