"""The value of an input at which the best strategy changes. The source is read again at each value that is tried."""

from collections.abc import Callable, Sequence
from functools import cache

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.likely.kinds import likely_kinds
from markovlint.classes import dataclass
from markovlint.commands.choosing import by_net_benefit, threshold_for
from markovlint.commands.impossible import faults
from markovlint.commands.run import results_of
from markovlint.diagnostics import MarkovlintError, UsageError
from markovlint.model.model import UP_TO_ONE, Choice, Model
from markovlint.model.variations import chosen
from markovlint.sources.protocol import Source

_WHAT = "a break-even value"
_SMALLER, _LARGER = (0.8, 0.5, 0.2, 0.0), (1.25, 2, 4, 10, 100, 1000)
_FROM_ZERO = tuple(10.0**power for power in range(-3, 8))
_HALVINGS = 8
"""To find where the model stops being one, between two of those values."""


Margin = Callable[[float], tuple[float, str] | None]


@dataclass(frozen=True)
class Crossing:
    value: float
    below: str
    """The best strategy just below it."""
    above: str
    last: float | None = None
    """Where no value in between gives results: the nearest one at which the best strategy has not yet changed."""
    is_inclusive: bool = False
    """Whether the results jump at the value, so that the strategy has changed there already."""


@dataclass(frozen=True)
class BreakEven:
    input: str
    stated: float
    threshold: float
    best: str
    """At the stated value."""
    crossings: list[Crossing]
    """The nearest on each side of the stated value, where there is one."""
    searched: tuple[float, float]
    """The lowest and the highest value that gave results."""


def break_even(
    source: Source,
    key: str,
    version: Callable[[Source], Model],
    choice: Choice,
    begin: Callable[[str], None],
) -> BreakEven:
    """`version` gives a source's model in that choice, as built or corrected. `begin` is told of the work."""
    begin("Searching for a break-even value")
    built = chosen(source.model, choice)
    threshold = threshold_for(_WHAT, built)
    if any(key in one.inputs for one in built.subgroups.values()):
        raise UsageError(f"`{key}` has a value for each subgroup, and so no one break-even value: name a --subgroup")
    stated, name = source.with_model(built).stated(key)
    stated = float(stated)
    own = source.with_values({key: repr(stated)})
    own_faults = faults(model := version(own))
    (best, _), *rivals = _net_benefits(model)
    if not rivals:
        raise UsageError(f"{_WHAT} is where the best strategy changes, and {best} is compared with no other")

    refusals: list[str] = []

    @cache
    def margin(value: float) -> tuple[float, str] | None:
        """Of the best strategy over its nearest rival. None where the value gives no sound model."""
        try:
            changed = version(source.with_values({key: repr(value)}))
            benefits = dict(_net_benefits(changed))
        except MarkovlintError as error:
            refusals.append(str(error))
            return None
        if benefits.keys() != {best, *dict(rivals)} or not faults(changed) <= own_faults:
            return None
        lead, rival = benefits.pop(best), next(iter(benefits))
        return lead - benefits[rival], rival

    sides = [_search(margin, stated, steps, best) for steps in _steps(stated, _is_share(built, name))]
    lowest, highest = sorted(reach for _, reach in sides)
    if lowest == highest:
        why = f": {refusals[0]}" if refusals else ""
        raise UsageError(f"`{key}` has no break-even value, since no value near {stated:g} gives sound results{why}")
    crossings = sorted((one for one, _ in sides if one), key=lambda one: one.value)
    return BreakEven(key, stated, threshold, best, crossings, (lowest, highest))


def _net_benefits(model: Model) -> list[tuple[str, float]]:
    return [(one.name, one.net_benefit or 0.0) for one in by_net_benefit(_WHAT, results_of(model))]


def _is_share(model: Model, name: str | None) -> bool:
    if name is None or (known := model.inputs.get(name)) is None:
        return False
    likely = likely_kinds(Analysis(model)).get(known.address)
    return (likely.kind if likely else known.kind) in UP_TO_ONE


def _steps(stated: float, is_share: bool) -> tuple[list[float], list[float]]:
    """Towards 0, and away from it."""
    away = [stated * factor for factor in _LARGER] if stated else list(_FROM_ZERO)
    if is_share and 0 <= stated <= 1:
        away = [value for value in (*(value for value in away if value < 1), 1.0) if value != stated]
    return [stated * factor + 0.0 for factor in _SMALLER if stated], away


def _search(margin: Margin, start: float, steps: Sequence[float], best: str) -> tuple[Crossing | None, float]:
    """The first crossing on the way, and how far the search went."""
    near = start
    for step in steps:
        far = _usable(margin, step, start)
        if margin(far) is None:
            for _ in range(_HALVINGS):
                if (found := margin(middle := _usable(margin, (near + far) / 2, start))) and found[0] < 0:
                    return _crossing(margin, near, middle, best), middle
                near, far = (middle, far) if found else (near, middle)
            return None, near
        if (found := margin(far)) and found[0] < 0:
            return _crossing(margin, near, far, best), far
        near = far
    return None, near


def _usable(margin: Margin, value: float, like: float) -> float:
    """An age or a number of cycles may have to be whole."""
    return float(round(value)) if like.is_integer() and margin(value) is None and margin(float(round(value))) else value


class _NoResultsError(Exception):
    pass


def _crossing(margin: Margin, near: float, far: float, best: str) -> Crossing:
    from scipy.optimize import brentq

    def at(value: float) -> tuple[float, str]:
        if (found := margin(value)) is None:
            raise _NoResultsError
        return found

    low, high = sorted((near, far))
    try:
        value, last = brentq(lambda value: at(value)[0], low, high, xtol=1e-10 * (high - low), disp=False), None
    except _NoResultsError:
        last, value = _narrowed(margin, near, far)
    is_step = last is None and abs(at(value)[0]) > 1e-6 * abs(at(near)[0] - at(far)[0])
    if is_step and margin(rounded := float(f"{value:.7g}")):
        value = rounded
    lead, rival = at(value)
    below, above = (best, rival) if far > near else (rival, best)
    return Crossing(value, below, above, last, (is_step or last is not None) and lead < 0)


def _narrowed(margin: Margin, near: float, far: float) -> tuple[float, float]:
    """By halving over whole numbers, of which some may give no results either."""
    while True:
        middle = round((near + far) / 2)
        inside = (float(one) for one in (middle, middle + 1, middle - 1) if min(near, far) < one < max(near, far))
        if (tried := next(((one, found[0]) for one in inside if (found := margin(one))), None)) is None:
            return near, far
        near, far = (near, tried[0]) if tried[1] < 0 else (tried[0], far)
