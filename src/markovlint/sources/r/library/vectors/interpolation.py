"""`approx` and `approxfun`."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from math import nan

from markovlint.sources.r.following.builtins import Builtin, builtin
from markovlint.sources.r.following.coercion import as_floats, as_numbers, known
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.numbers import Number
from markovlint.sources.r.following.values import NotFollowedError, Value, Vector, doubles, list_of
from markovlint.sources.r.library.vectors.sequences import evenly
from markovlint.sources.r.library.vectors.shapes import is_missing
from markovlint.sources.r.library.vectors.summaries import mean

_Curve = Callable[[Context, Number], Number]


def _curve(
    c: Context, x: Vector, y: Vector, method: str, beyond: Sequence[Vector | None], rule: Vector | None, f: float
) -> _Curve:
    if method not in ("linear", "constant") or f not in (0, 1) or len(x) != len(y):
        raise NotFollowedError("this interpolation is not followed")
    c.reserve(len(x))
    points: dict[float, list[Number]] = {}
    for at, height in zip(as_floats(x), as_numbers(y), strict=True):
        if at == at and not is_missing(height):
            points.setdefault(at, []).append(height)
    if len(xs := sorted(points)) < 1 + (method == "linear"):
        raise NotFollowedError("there are too few points to interpolate")
    ys = [points[at][0] if len(points[at]) == 1 else mean(c, points[at]) for at in xs]
    rules = as_floats(rule) if rule else [1.0]
    left, right = (
        as_numbers(given)[0] if given else nan if rules[end] == 1 else ys[end]
        for given, end in zip(beyond, (0, -1), strict=True)
    )

    def curve(c: Context, number: Number) -> Number:
        if not xs[0] <= (at := known(number)) <= xs[-1]:
            return nan if at != at else left if at < xs[0] else right
        i = bisect_right(xs, at) - 1
        if at == xs[i] or method == "constant":
            return ys[i if at == xs[i] else i + int(f)]
        share = c.op("/", c.op("-", number, xs[i]), xs[i + 1] - xs[i])
        return c.op("+", ys[i], c.op("*", c.op("-", ys[i + 1], ys[i]), share))

    return curve


@builtin("approx")
def _approx(
    c: Context,
    x: Vector,
    y: Vector,
    xout: Vector | None = None,
    method: str = "linear",
    n: int = 50,
    yleft: Vector | None = None,
    yright: Vector | None = None,
    rule: Vector | None = None,
    f: float = 0,
) -> Value:
    curve = _curve(c, x, y, method, (yleft, yright), rule, f)
    if xout is None:
        given = [
            at for at, height in zip(as_floats(x), as_numbers(y), strict=True) if at == at and not is_missing(height)
        ]
        xout = doubles(evenly(min(given), max(given), None, c.reserve(n)))
    return list_of([xout, doubles([curve(c, at) for at in as_numbers(xout)])], ["x", "y"])


@builtin("approxfun")
def _approxfun(
    c: Context,
    x: Vector,
    y: Vector,
    method: str = "linear",
    yleft: Vector | None = None,
    yright: Vector | None = None,
    rule: Vector | None = None,
    f: float = 0,
) -> Value:
    curve = _curve(c, x, y, method, (yleft, yright), rule, f)

    def interpolate(c: Context, v: Vector) -> Value:
        c.reserve(len(v))
        return doubles([curve(c, at) for at in as_numbers(v)])

    return Builtin("approxfun", interpolate)
