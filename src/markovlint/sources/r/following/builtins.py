"""The functions of R and its packages that are followed. Each is a Python function, whose signature is R's.

An underscore in a parameter's name also stands for a dot, and one at its end is dropped. Its annotation says what it
is given: a `Vector`, an `int`, `float`, `bool` or `str`, a `Function`, any known `Value`, a `Value | Unknown`, or a
`Promise` of the code itself. `Dots` and `Promises` are R's `...`. A call with an argument that has no parameter is not
followed, so a function takes only the arguments that it honours.
"""

import importlib
from collections.abc import Callable, Sequence
from functools import cached_property
from inspect import Parameter, signature
from types import NoneType, UnionType
from typing import Any, NamedTuple, TypeVar, get_args

from markovlint.classes import dataclass
from markovlint.sources.r.following import coercion
from markovlint.sources.r.following.coercion import UnknownError
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.limits import SLOW_FOR_EACH_ITEM
from markovlint.sources.r.following.values import (
    NULL,
    Function,
    NotFollowedError,
    Promise,
    Promises,
    Unknown,
    Value,
    Vector,
)

BASE = "base"
"""Stands for all the packages that R attaches by itself."""
_LIBRARY = "markovlint.sources.r.library"
_LONG = 1_000
_F = TypeVar("_F", bound=Callable[..., Value])
_COERCIONS: dict[object, Callable[[Value], object]] = {
    Vector: coercion.as_vector,
    int: coercion.as_int,
    float: coercion.as_float,
    bool: coercion.as_bool,
    str: coercion.as_str,
}


class _Param(NamedTuple):
    name: str
    kind: object
    default: Any
    takes_unknown: bool


@dataclass(eq=False)
class Builtin(Function):
    name: str
    run: Callable[..., Value]
    dots_take_unknown: bool = False

    @cached_property
    def _params(self) -> list[_Param]:
        found = []
        for one in list(signature(self.run, eval_str=True).parameters.values())[1:]:
            kinds = get_args(one.annotation) if isinstance(one.annotation, UnionType) else (one.annotation,)
            kind = next(kind for kind in kinds if kind is not NoneType)
            name = "..." if kind in (Dots, Promises) else one.name.removesuffix("_").replace("_", ".")
            found.append(_Param(name, kind, one.default, Unknown in kinds))
        return found

    @cached_property
    def _names(self) -> list[str]:
        return [param.name for param in self._params]

    def __call__(self, c: Context, args: Promises) -> Value:
        bound, dots = matched(self._names, args, self.name, loose=True)
        given: list[object] = []
        for param in self._params:
            if param.name == "...":
                given.append(dots if param.kind == Promises else [(key, self._known(c, one)) for key, one in dots])
            elif param.name in bound:
                given.append(self._coerced(c, param, bound[param.name]))
            elif param.default is Parameter.empty:
                raise NotFollowedError(f"`{self.name}()` lacks its argument `{param.name}`")
            else:
                given.append(param.default)
        if self.name in SLOW_FOR_EACH_ITEM:
            values = [promise.value for _, promise in args]
            c.r.spend(sum(len(one) for one in values if isinstance(one, Vector) and len(one) > _LONG), c.site)
        return self.run(c, *given)

    def _known(self, c: Context, promise: Promise) -> Value:
        if isinstance(value := c.force(promise), Unknown) and not self.dots_take_unknown:
            raise UnknownError(value)
        return value

    def _coerced(self, c: Context, param: _Param, promise: Promise) -> object:
        if param.kind is Promise:
            return promise
        value = c.force(promise)
        if isinstance(value, Unknown):
            if param.takes_unknown:
                return value
            raise UnknownError(value)
        if param.default is None and isinstance(value, Vector) and value.kind == NULL.kind:
            return None
        if param.kind is Function:
            return c.r.as_function(value, c)
        if param.kind is not Vector and param.kind in _COERCIONS and isinstance(value, Vector) and len(value) > _LONG:
            c.r.spend(len(value), c.site)  # all of it is converted, for its first item
        return _COERCIONS[param.kind](value) if param.kind in _COERCIONS else value


def matched(
    params: Sequence[str], args: Promises, function: str, loose: bool = False
) -> tuple[dict[str, Promise], Promises]:
    """R's matching of arguments: by whole name, by the start of a name, and then by position."""
    bound: dict[str, Promise] = {}
    early = params[: params.index("...")] if "..." in params else params
    left: Promises = []
    for name, promise in args:
        key = name.replace("_", ".") if name and loose else name
        if key and key in params and key not in bound:
            bound[key] = promise
        else:
            left.append((name, promise))
    dots: Promises = []
    for name, promise in left:
        longer = [param for param in early if param.startswith(name) and param not in bound] if name else ()
        if len(longer) == 1:
            bound[longer[0]] = promise
        else:
            dots.append((name, promise))
    free, rest = [param for param in reversed(early) if param not in bound], []
    for name, promise in dots:
        if not name and free:
            key = free.pop()
            if not promise.is_default:
                bound[key] = promise
        elif not promise.is_default:
            rest.append((name, promise))
    if rest and "..." not in params:
        what = f"the argument `{rest[0][0]}`" if rest[0][0] else "so many arguments"
        raise NotFollowedError(f"`{function}()` {'is not followed with' if loose else 'does not take'} {what}")
    return bound, rest


REGISTERED: dict[str, dict[str, Value]] = {}
"""By package, and then by name."""


def builtin(*names: str, package: str = BASE, dots_take_unknown: bool = False) -> Callable[[_F], _F]:
    def register(run: _F) -> _F:
        for name in names:
            constant(name, Builtin(name, run, dots_take_unknown), package)
        return run

    return register


def constant(name: str, value: Value, package: str = BASE) -> None:
    if REGISTERED.setdefault(package, {}).setdefault(name, value) is not value:
        raise TypeError(f"{package}::{name} is registered twice")


def exported(package: str, name: str) -> Value | None:
    """A package's modules are imported when it is first asked for."""
    if package not in _LOADED:
        for module in importlib.import_module(_LIBRARY).MODULES.get(package, ()):
            importlib.import_module(f"{_LIBRARY}.{module}")
        _LOADED.add(package)
    return REGISTERED.get(package, {}).get(name)


_LOADED: set[str] = set()
