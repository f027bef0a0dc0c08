"""The script's own errors, and its handlers for them."""

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.values import NULL, Promise, Promises, Unknown, Value, Vector, strings


class StoppedError(Exception):
    """On its way to `try()` or `tryCatch()`."""


def _stopped(c: Context) -> Unknown:
    """With no handler the reading goes on, since a model whose own check fails must still be read."""
    if c.r.trying:
        raise StoppedError
    c.record.stops.append(c.site)
    return c.unknown("the script stops here with an error of its own")


@builtin("stop")
def _stop(c: Context, dots: Promises) -> Value:
    return _stopped(c)


@builtin("stopifnot", dots_take_unknown=True)
def _stopifnot(c: Context, dots: Dots) -> Value:
    tests = [test for _, test in dots if isinstance(test, Vector)]
    if any(test.items and (test.kind != "logical" or not all(test.items)) for test in tests):
        _stopped(c)
    return NULL


def _tried(c: Context, expr: Promise) -> Value | None:
    """None if it stops. What could not be followed is unknown, and is not taken for an error."""
    c.r.trying += 1
    try:
        return c.force(expr)
    except StoppedError:
        return None
    finally:
        c.r.trying -= 1


@builtin("try")
def _try(c: Context, expr: Promise, silent: Promise | None = None) -> Value:
    return _tried(c, expr) or strings(["Error"]).with_attrs({"class": ["try-error"]})


@builtin("tryCatch")
def _try_catch(c: Context, expr: Promise, dots: Promises, finally_: Promise | None = None) -> Value:
    handlers = [promise for name, promise in dots if name in ("error", "simpleError", "condition")]
    caught, before = {name for name, _ in dots}, len(c.r.signals)
    try:
        value = _tried(c, expr) if handlers else c.force(expr)
        if any(caught & {kind, "condition"} for kind in c.r.signals[before:]):
            del c.r.signals[before:]
            return c.r.abandon(c.site, c.env, c.unknown("a warning or a message ends this code early"))
        if value is None:
            attrs = {"names": ["message", "call"], "class": ["simpleError", "error", "condition"]}
            error = Vector("list", [c.unknown("the words of an error are not followed")] * 2, attrs)
            return c.call(c.force(handlers[0]), error)
        return value
    finally:
        if finally_:
            c.force(finally_)


@builtin("withCallingHandlers")
def _with_calling_handlers(c: Context, expr: Value | Unknown, dots: Promises) -> Value:
    return expr
