"""The functions of dplyr that work on vectors."""

from collections.abc import Sequence

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_int, as_logicals, as_vector
from markovlint.sources.r.following.columns import cells, flat, joined, missing_in, stretched, with_items
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.operators import binary
from markovlint.sources.r.following.values import (
    MISSING,
    NotFollowedError,
    Quoted,
    Unknown,
    Value,
    Vector,
    doubles,
    logicals,
)
from markovlint.sources.r.library.tidy_columns import SIZE
from markovlint.sources.r.syntax import tree

_NA = logicals([None])


def mixed(c: Context, choices: Sequence[Value], picks: Sequence[int]) -> Value:
    """For each place, the item of the choice that is picked there. One that is never picked may be unknown."""
    used, count = set(picks), len(picks)
    c.reserve(count * len(choices))
    parts = [_NA if isinstance(x, Unknown) and k not in used else x for k, x in enumerate(choices)]
    return cells(joined([stretched(c, x, count) for x in parts]), [k * count + i for i, k in enumerate(picks)])


@builtin("n", package="dplyr")
def _n(c: Context) -> Value:
    if not (holder := c.env.holder(SIZE)):
        raise NotFollowedError("`n()` is used outside a verb of dplyr")
    return as_vector(holder.variables[SIZE])


@builtin("row_number", package="dplyr")
def _row_number(c: Context) -> Value:
    return doubles([i + 1.0 for i in range(c.reserve(as_int(_n(c))))])


def _shifted(c: Context, x: Vector, by: int, default: Vector | None) -> Value:
    size = c.reserve(len(flat(x)))
    return cells(joined([x, default or _NA]), [i - by if 0 <= i - by < size else size for i in range(size)])


@builtin("lag", package="dplyr")
def _lag(c: Context, x: Vector, n: int = 1, default: Vector | None = None) -> Value:
    return _shifted(c, x, n, default)


@builtin("lead", package="dplyr")
def _lead(c: Context, x: Vector, n: int = 1, default: Vector | None = None) -> Value:
    return _shifted(c, x, -n, default)


@builtin("if_else", package="dplyr")
def _if_else(
    c: Context, condition: Vector, true: Value | Unknown, false: Value | Unknown, missing: Vector | None = None
) -> Value:
    picks = [2 if test is None else 0 if test else 1 for test in as_logicals(condition)]
    found = mixed(c, [true, false, missing or _NA], picks)
    return found.with_attrs({"names": condition.names}) if isinstance(found, Vector) else found


@builtin("case_when", package="dplyr")
def _case_when(c: Context, dots: Dots, _default: Vector | None = None) -> Value:
    tests, choices = list[Vector](), list[Value]()
    for _, case in dots:
        if not isinstance(case, Quoted) or not isinstance(case.expr, tree.Binary):
            raise NotFollowedError("`case_when()` is followed only with formulas")
        tests.append(as_vector(c.evaluate(case.expr.left, case.env)))
        choices.append(c.evaluate(case.expr.right, case.env))
    sizes = {len(x) for x in (*tests, *choices) if isinstance(x, Vector)} - {1}
    rows = zip(*(as_logicals(stretched(c, test, max(sizes, default=1))) for test in tests), strict=True)
    return mixed(c, [*choices, _default or _NA], [(*row, True).index(True) for row in rows])


@builtin("coalesce", package="dplyr")
def _coalesce(c: Context, dots: Dots) -> Value:
    vectors = [flat(value) for _, value in dots]
    gaps = zip(*(missing_in(flat(stretched(c, x, max(map(len, vectors))))) for x in vectors), strict=True)
    return mixed(c, vectors, [row.index(False) if False in row else 0 for row in gaps])


@builtin("between", package="dplyr")
def _between(c: Context, x: Vector, left: Vector, right: Vector) -> Value:
    return binary(c, "&", binary(c, ">=", x, left), binary(c, "<=", x, right))


@builtin("nth", package="dplyr")
def _nth(c: Context, x: Vector, n: int) -> Value:
    if 0 < abs(n) <= len(flat(x)):
        return x.element(n - 1 if n > 0 else n)
    return as_vector(MISSING["list"]) if x.kind == "list" else with_items(x, [MISSING[x.kind]])


@builtin("first", package="dplyr")
def _first(c: Context, x: Vector) -> Value:
    return _nth(c, x, 1)


@builtin("last", package="dplyr")
def _last(c: Context, x: Vector) -> Value:
    return _nth(c, x, -1)
