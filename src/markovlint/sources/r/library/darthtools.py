"""darthtools, the DARTH group's helpers."""

import re

from markovlint.sources.r.following.builtins import BASE, builtin, exported
from markovlint.sources.r.following.coercion import as_numbers, as_vector
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.numbers import Num, Number
from markovlint.sources.r.following.values import (
    NULL,
    NotFollowedError,
    Promise,
    Promises,
    Value,
    Vector,
    doubles,
    list_of,
)
from markovlint.sources.r.library.terms import Term, chosen, risk_of

_CYCLES_IN_A_YEAR = (12, 52, 365)


def _divides(c: Context, t: Promise, is_new: bool = True) -> bool:
    """`t` was a length of time until August 2025, and has been a number of cycles since.

    `is_new` is whether the latest version takes this call's `t` for a number of cycles.
    """
    values = [float(one) for one in as_numbers(c.force(t))]
    is_count = all(one // 1 in _CYCLES_IN_A_YEAR for one in values) and not re.search("(?i)length", t.expr.text)
    if any(one != 1 for one in values):
        later = "Later versions" if is_new else "Some later versions"
        meaning = (
            "a number of cycles, as darthtools has done since August 2025. Earlier versions multiply by it"
            if is_new and is_count
            else f"a length of time, as darthtools did until August 2025. {later} divide by it"
        )
        c.remark(f"`t = {t.expr.text}` was taken for {meaning}.")
    return is_new and is_count


@builtin("rate_to_prob", package="darthtools")
def _rate_to_prob(c: Context, r: Vector, time: Promise | None = None, t: Promise | None = None) -> Value:
    if not (given := time or t):
        return risk_of(Term(c, r))
    is_named = any(arg.name == "time" for arg in getattr(c.site, "args", ()))
    length = as_vector(c.force(given))
    return risk_of(Term(c, r) / length if not is_named and _divides(c, given, not time) else Term(c, r) * length)


@builtin("prob_to_prob", package="darthtools")
def _prob_to_prob(c: Context, p: Vector, t: Promise | None = None) -> Value:
    if t is None:
        return p
    power = Term(c, as_vector(c.force(t)))
    return (1 - (1 - Term(c, p)) ** (1 / power if _divides(c, t) else power)).vector


@builtin("prob_to_rate", package="darthtools")
def _prob_to_rate(c: Context, p: Vector, t: Vector | None = None) -> Value:
    return ((1 - Term(c, p)).through("log").through("neg") / t).vector


@builtin("odds_to_prob", package="darthtools")
def _odds_to_prob(c: Context, odds: Vector) -> Value:
    return (Term(c, odds) / (1 + Term(c, odds))).vector


@builtin("prob_to_odds", package="darthtools")
def _prob_to_odds(c: Context, p: Vector) -> Value:
    return (Term(c, p) / (1 - Term(c, p))).vector


@builtin("trans_prob", package="darthtools")
def _trans_prob(c: Context, surv: Vector) -> Value:
    def risk(before: Number, after: Number) -> Num:
        share = c.op("/", after, before)
        is_missing = share.value != share.value and not share.unknown
        return c.op("-", 1.0, 0.0 if is_missing else c.op("min", share, 1.0) if share.value > 1 else share)

    alive = as_numbers(surv)
    return doubles(list(map(risk, alive, alive[1:])), (surv.names or [])[1:])


@builtin("gen_wcc", package="darthtools")
def _gen_wcc(c: Context, n_cycles: int, method: str = "Simpson1/3") -> Value:
    """Its weights for Simpson's rule are the wrong way round, in every version."""
    weights = {"Simpson1/3": (1 / 3, 2 / 3, 4 / 3), "half-cycle": (0.5, 1.0, 1.0), "none": (1.0, 1.0, 1.0)}
    end, odd, even = weights[chosen(method, tuple(weights))]
    if n_cycles < 1:
        raise NotFollowedError("`gen_wcc()` needs at least one cycle")
    return doubles([end, *(odd if i % 2 else even for i in range(1, c.reserve(n_cycles))), end])


@builtin("update_param_list", "update_list_params", package="darthtools")
def _update_param_list(c: Context, l_params_all: Vector, dots: Dots) -> Value:
    found: Value = l_params_all
    for changes in (as_vector(one) for _, one in dots):
        if changes.is_frame and changes.get("name") and changes.get("value"):
            raise NotFollowedError("`update_param_list()` is not followed with a table of names and values")
        if changes.kind != "list":
            changes = list_of(list(changes.elements()), changes.names)
        found = c.call(exported(BASE, "modifyList") or NULL, found, changes)
    return found


@builtin("check_transition_probability", "check_sum_of_transition_array", package="darthtools")
def _check(c: Context, dots: Promises) -> Value:
    return NULL
