"""The operators as functions, and R's constants."""

import math
import string
import sys

from markovlint.sources.r.following import indexing, operators
from markovlint.sources.r.following.builtins import builtin, constant
from markovlint.sources.r.following.coercion import (
    as_vector,
)
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.products import product
from markovlint.sources.r.following.values import (
    NotFollowedError,
    Unknown,
    Value,
    Vector,
    doubles,
    list_of,
    logicals,
    strings,
)
from markovlint.sources.r.syntax import tree

_MONTHS = "January February March April May June July August September October November December"
_MACHINE = {
    "double.eps": sys.float_info.epsilon,
    "double.neg.eps": sys.float_info.epsilon / 2,
    "double.xmin": sys.float_info.min,
    "double.xmax": sys.float_info.max,
    "integer.max": 2.0**31 - 1,
}
_CONSTANTS = {
    "T": logicals([True]),
    "F": logicals([False]),
    "pi": doubles([math.pi]),
    "letters": strings(list(string.ascii_lowercase)),
    "LETTERS": strings(list(string.ascii_uppercase)),
    "month.name": strings(_MONTHS.split()),
    "month.abb": strings([month[:3] for month in _MONTHS.split()]),
    ".Machine": list_of([doubles([value]) for value in _MACHINE.values()], list(_MACHINE)),
}
for _name, _value in _CONSTANTS.items():
    constant(_name, _value)


def _register(op: str) -> None:
    @builtin(op, dots_take_unknown=True)
    def _operator(c: Context, dots: Dots) -> Value:
        values = [value for _, value in dots]
        if len(values) == 1 and op in ("+", "-", "!"):
            return operators.unary(c, op, values[0])
        if len(values) != 2 or op == "!":
            raise NotFollowedError(f"`{op}` is given {len(values)} operands")
        return product(c, *values) if op == "%*%" else operators.binary(c, op, *values)


for _name in (*operators.OPERATORS, "!", "%*%"):
    _register(_name)


@builtin("[")
def _part(c: Context, x: Vector, dots: Dots, drop: bool | None = None) -> Value:
    return indexing.part(c, x, _subscripts(c, dots), drop)


@builtin("[[", "getElement")
def _element(c: Context, x: Value, dots: Dots) -> Value:
    return indexing.element(c, x, _subscripts(c, dots))


def _subscripts(c: Context, dots: Dots) -> list[Value | None]:
    """An argument that is left empty does not reach a function, so its place is not known."""
    if isinstance(c.site, tree.Call) and any(arg.value is None for arg in c.site.args):
        raise NotFollowedError("an empty subscript is not followed when `[` is used as a function")
    return [value for _, value in dots]


@builtin("replace")
def _replace(c: Context, x: Vector, list_: Vector, values: Value | Unknown) -> Value:
    found = as_vector(indexing.with_part(c, Vector(x.kind, x.items, x.attrs), [list_], values))
    found.unread = None
    return found
