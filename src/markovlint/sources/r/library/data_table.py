"""data.table changes its tables in place, so what it was given is unknown afterwards."""

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.frames import changed_in_place
from markovlint.sources.r.following.values import Promises, Value

_SUFFIXES = ("", "DT", "names", "order", "orderv", "key", "keyv", "colorder", "attr", "nafill")


@builtin(*(f"set{suffix}" for suffix in _SUFFIXES), package="data.table")
def _set(c: Context, dots: Promises) -> Value:
    table = dots[0][1]
    return changed_in_place(c.at(c.site, table.env), c.force(table), table.expr)
