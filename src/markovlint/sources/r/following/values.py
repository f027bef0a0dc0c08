"""R's values. One that is not known is a value too."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field
from math import nan
from types import MappingProxyType
from typing import Any, Literal

from markovlint.classes import dataclass
from markovlint.sources.r.syntax.tree import Expr, Lambda

Kind = Literal["null", "logical", "double", "character", "list"]
KINDS: tuple[Kind, ...] = ("null", "logical", "double", "character", "list")
"""Each can hold those before it. Integers are doubles here."""
NO_ATTRIBUTES: Mapping[str, Any] = MappingProxyType({})


class NotFollowedError(Exception):
    """R would stop here, or do something that is not known. The message is a clause, and the result is Unknown."""


class Value:
    __slots__ = ()


@dataclass(eq=False, slots=True)
class Unknown(Value):
    """Not even its length is known."""

    reason: str
    """A clause, such as "`optim()` is not followed"."""
    site: Expr
    guess: "Vector | None" = None
    """What it is if each unknown in it is one number. That is taken only where a shape bears it out."""
    parts: Sequence[Value] = ()
    """What it was worked out from."""

    def of(self, *parts: Value, guess: "Vector | None" = None) -> "Unknown":
        """Another value that is unknown for the same reason."""
        return Unknown(self.reason, self.site, guess, parts)


class Vector(Value):
    """Items are True, False or None in a logical vector, a float (NaN for NA) or a Num in a double one, a str or None
    in a character one, and values in a list. A matrix or an array holds them column by column.

    `attrs` never changes. `names`, `class` and `levels` are lists of str, `dim` is a tuple of int, and `dimnames` has
    a list of str or None for each dimension, with their own names under `dimnames.names`. A data frame is a list of
    columns with a `row.names` of str. Any other attribute is a Value.
    """

    __slots__ = ("attrs", "factors", "items", "kind", "unread")

    def __init__(self, kind: Kind, items: list[Any], attrs: Mapping[str, Any] = NO_ATTRIBUTES) -> None:
        self.kind, self.items, self.attrs = kind, items, attrs
        self.unread: set[int] | None = None
        """The places that were written and not read since. Only while it is not None does one variable alone hold
        the vector, which an assignment may then change in place."""
        self.factors: tuple[Vector, ...] = ()
        """For a product of square matrices, those."""

    def __len__(self) -> int:
        return len(self.items)

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        return f"Vector({self.kind}, {self.items[:12]}, {dict(self.attrs)})"

    @property
    def names(self) -> list[str] | None:
        return self.attrs.get("names")

    @property
    def dim(self) -> tuple[int, ...] | None:
        return self.attrs.get("dim")

    @property
    def dimnames(self) -> list[list[str] | None] | None:
        return self.attrs.get("dimnames")

    def names_along(self, axis: int) -> list[str] | None:
        return self.attrs["dimnames"][axis] if "dimnames" in self.attrs else None

    def inherits(self, name: str) -> bool:
        return name in self.attrs.get("class", ())

    @property
    def is_frame(self) -> bool:
        return self.kind == "list" and self.inherits("data.frame")

    def with_attrs(self, changes: Mapping[str, Any]) -> "Vector":
        """None removes an attribute."""
        attrs = {key: one for key, one in {**self.attrs, **changes}.items() if one is not None}
        return Vector(self.kind, self.items, attrs)

    def element(self, position: int) -> Value:
        """As `[[` gives it."""
        item = self.items[position]
        if self.kind == "list":
            return item  # type: ignore[no-any-return]
        kept = {key: self.attrs[key] for key in ("levels", "class")} if "levels" in self.attrs else NO_ATTRIBUTES
        return Vector(self.kind, [item], kept)

    def elements(self) -> Iterator[Value]:
        return map(self.element, range(len(self.items)))

    def get(self, name: str) -> Value | None:
        return self.element(self.names.index(name)) if self.names and name in self.names else None


NULL = Vector("null", [])
MISSING: Mapping[Kind, Any] = {"null": None, "logical": None, "double": nan, "character": None, "list": NULL}
"""The item that stands for NA."""


def _named(kind: Kind, items: list[Any], names: Sequence[str | None] | None) -> Vector:
    return Vector(kind, items, {"names": [name or "" for name in names]} if names and any(names) else NO_ATTRIBUTES)


def doubles(items: list[Any], names: Sequence[str | None] | None = None) -> Vector:
    return _named("double", items, names)


def logicals(items: list[Any], names: Sequence[str | None] | None = None) -> Vector:
    return _named("logical", items, names)


def strings(items: list[Any], names: Sequence[str | None] | None = None) -> Vector:
    return _named("character", items, names)


def list_of(items: list[Any], names: Sequence[str | None] | None = None) -> Vector:
    return _named("list", items, names)


@dataclass(eq=False, slots=True)
class Env(Value):
    parent: "Env | None"
    variables: dict[str, Any] = field(default_factory=dict, repr=False)
    """Values, or promises of them."""
    frame: "Frame | None" = None

    def holder(self, name: str) -> "Env | None":
        env: Env | None = self
        while env is not None and name not in env.variables:
            env = env.parent
        return env


@dataclass(eq=False, slots=True)
class Promise:
    """An argument. It is evaluated when it is first needed."""

    expr: Expr
    env: Env
    value: Value | None = None
    is_default: bool = False


Promises = list[tuple[str | None, Promise]]


@dataclass(eq=False, slots=True)
class Frame:
    """One call of a function of the script's."""

    function: "Closure"
    site: Expr
    caller: Env
    args: Promises = field(repr=False)
    exits: list[Promise] = field(default_factory=list, repr=False)
    """What `on.exit()` was given."""


class Function(Value):
    __slots__ = ()


@dataclass(eq=False, slots=True)
class Closure(Function):
    definition: Lambda
    env: Env = field(repr=False)


@dataclass(eq=False, slots=True)
class Quoted(Value):
    """Code as a value: a formula, or what `quote` gives."""

    expr: Expr
    env: Env = field(repr=False)
