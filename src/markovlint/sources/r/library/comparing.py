"""The functions of dampack and BCEA that compare strategies. What they are given are the model's totals."""

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_numbers, as_strings, items_as
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.numbers import Number
from markovlint.sources.r.following.record import Result
from markovlint.sources.r.following.values import NotFollowedError, Promise, Promises, Unknown, Value, Vector

Totals = list[Number] | Unknown


def _compare(c: Context, costs: Totals, effects: Totals, effect: Promise, names: list[str] | None) -> Value:
    sizes = {len(one) for one in (costs, effects, names) if isinstance(one, list)}
    if len(sizes) > 1:
        raise NotFollowedError("the costs, the effects and the strategies differ in number")
    if count := max(sizes, default=0):
        cost, gain = (
            c.guessed(one.of()).items * count if isinstance(one, Unknown) else one for one in (costs, effects)
        )
        results = [Result(names[i] if names else None, cost[i], gain[i], effect.expr.text) for i in range(count)]
        c.record.comparisons.append((c.site, results))
    return c.unknown("the comparison of the strategies is passed over")


def _names(given: Value | None) -> list[str] | None:
    return as_strings(given) if isinstance(given, Vector) else None


def _totals(value: Value) -> Totals:
    return items_as(value, "double") if isinstance(value, Vector) else _unknown(value)


def _unknown(value: Value) -> Unknown:
    if not isinstance(value, Unknown):
        raise NotFollowedError("a function or an environment stands where data are needed")
    return value


def _means(c: Context, draws: Value) -> Totals:
    """Of each column."""
    if not isinstance(draws, Vector):
        return _unknown(draws)
    if draws.is_frame:
        columns = list(map(as_numbers, draws.items))
    elif len(dim := draws.dim or ()) == 2:
        numbers = as_numbers(draws)
        columns = [numbers[j * dim[0] : (j + 1) * dim[0]] for j in range(dim[1])]
    else:
        raise NotFollowedError("a table is needed, with a column for each strategy")
    return [c.op("/", c.total(column), float(len(column))) for column in columns]


@builtin("calculate_icers", package="dampack")
def _calculate_icers(c: Context, cost: Value | Unknown, effect: Promise, strategies: Value | Unknown) -> Value:
    return _compare(c, _totals(cost), _totals(c.force(effect)), effect, _names(strategies))


@builtin("make_psa_obj", package="dampack")
def _make_psa_obj(
    c: Context,
    cost: Value | Unknown,
    effectiveness: Promise,
    parameters: Promise | None = None,
    strategies: Value | Unknown | None = None,
    dots: Promises = [],  # noqa: B006
) -> Value:
    return _compare(c, _means(c, cost), _means(c, c.force(effectiveness)), effectiveness, _names(strategies))


@builtin("bcea", package="BCEA")
def _bcea(
    c: Context,
    eff: Promise,
    cost: Value | Unknown,
    ref: Promise | None = None,
    interventions: Value | Unknown | None = None,
    dots: Promises = [],  # noqa: B006
) -> Value:
    return _compare(c, _means(c, cost), _means(c, c.force(eff)), eff, _names(interventions))
