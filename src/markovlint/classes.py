"""A `dataclass` that writes each method when it is first used.

The standard one compiles up to six methods for each class at import, which took a third of a small check. This one
leaves the fields to it, so `field`, `fields` and `replace` work as usual. The classes of the public API keep the
standard one, because a frozen class of one kind cannot inherit from one of the other.
"""

import dataclasses
from collections.abc import Callable, Iterable
from dataclasses import MISSING, Field, FrozenInstanceError, fields
from functools import partial
from reprlib import recursive_repr
from typing import TYPE_CHECKING, Any

__all__ = ["dataclass"]

_FROM_FACTORY = object()


class _Unwritten:
    """Stands in for a method, and replaces itself."""

    def __init__(self, cls: type, name: str, write: Callable[[], Callable[..., Any]]) -> None:
        self.cls, self.name, self.write = cls, name, write

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        method = self.write()
        method.__qualname__ = f"{self.cls.__qualname__}.{self.name}"
        setattr(self.cls, self.name, method)
        return method.__get__(instance, owner)


def _dataclass(cls: Any = None, /, *, frozen: bool = False, eq: bool = True, **options: bool) -> Any:
    if cls is None:
        return partial(_dataclass, frozen=frozen, eq=eq, **options)
    cls.__doc__ = cls.__doc__ or cls.__name__  # or one is made from its signature, slowly
    cls = dataclasses.dataclass(cls, init=False, repr=False, eq=False, **options)
    methods: dict[str, Any] = {"__init__": _Unwritten(cls, "__init__", partial(_init, cls, frozen)), "__repr__": _repr}
    if eq:
        methods["__eq__"] = _Unwritten(cls, "__eq__", partial(_eq, cls))
        methods["__hash__"] = _Unwritten(cls, "__hash__", partial(_hash, cls)) if frozen else None
    if frozen:
        methods["__setattr__"] = methods["__delattr__"] = _refuse
    for name, method in methods.items():
        if vars(cls).get(name) is None:
            setattr(cls, name, method)
    return cls


def _init(cls: type, frozen: bool) -> Callable[..., Any]:
    names: dict[str, Any] = {"_FROM_FACTORY": _FROM_FACTORY, "_set": object.__setattr__}
    positional, keywords, lines = ["self"], list[str](), []
    for one in fields(cls):
        parameter, value, default = one.name, one.name, f"_default_{one.name}"
        if one.default_factory is not MISSING:
            names[default], parameter = one.default_factory, f"{one.name}=_FROM_FACTORY"
            value = f"{default}() if {one.name} is _FROM_FACTORY else {one.name}" if one.init else f"{default}()"
        elif one.default is not MISSING:
            names[default], parameter = one.default, f"{one.name}={default}"
            value = one.name if one.init else default
        elif not one.init:
            continue
        if one.init:
            (keywords if one.kw_only else positional).append(parameter)
        lines.append(f"_set(self, {one.name!r}, {value})" if frozen else f"self.{one.name} = {value}")
    if hasattr(cls, "__post_init__"):
        lines.append("self.__post_init__()")
    parameters = [*positional, "*", *keywords] if keywords else positional
    return _compiled("__init__", ", ".join(parameters), "; ".join(lines) or "pass", names)


def _eq(cls: type) -> Callable[..., Any]:
    compared = [one for one in fields(cls) if one.compare]
    same = f"{_values('self', compared)} == {_values('other', compared)}"
    return _compiled("__eq__", "self, other", f"return {same} if other.__class__ is self.__class__ else NotImplemented")


def _hash(cls: type) -> Callable[..., Any]:
    hashed = [one for one in fields(cls) if (one.compare if one.hash is None else one.hash)]
    return _compiled("__hash__", "self", f"return hash({_values('self', hashed)})")


def _values(owner: str, chosen: Iterable["Field[Any]"]) -> str:
    return f"({''.join(f'{owner}.{one.name},' for one in chosen)})"


def _compiled(name: str, parameters: str, body: str, names: dict[str, Any] | None = None) -> Callable[..., Any]:
    made: dict[str, Callable[..., Any]] = {}
    exec(f"def {name}({parameters}): {body}", names or {}, made)
    return made[name]


@recursive_repr()
def _repr(self: Any) -> str:
    shown = (f"{one.name}={getattr(self, one.name)!r}" for one in fields(self) if one.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"


def _refuse(self: object, name: str, value: object = None) -> None:
    raise FrozenInstanceError(f"cannot change field {name!r}")


if TYPE_CHECKING:
    from dataclasses import dataclass
else:
    dataclass = _dataclass
