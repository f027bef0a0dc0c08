"""Typed numbers that have no interval, each moved by a share of itself. The source is read again at each value."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from math import isclose, isfinite, nan

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.likely.kinds import likely_kinds
from markovlint.classes import dataclass
from markovlint.commands.impossible import faults
from markovlint.commands.run import results_of
from markovlint.diagnostics import MarkovlintError
from markovlint.engine.results import StrategyResult
from markovlint.formula.nodes import Node
from markovlint.model.given_values import stated_value
from markovlint.model.graph import inputs_used, names_used
from markovlint.model.model import UP_TO_ONE, Choice, Input, Kind, Model
from markovlint.model.variations import chosen, expanded
from markovlint.sources.protocol import Source

_SETTING = re.compile(
    r"\b(cycle ?(length|time)|n ?cycles|horizon|cohort|(start|ini)\w* ?age)\b|^(age|t|dt|cl|cycles?)$"
)
Version = Callable[[Source], Model]


@dataclass(frozen=True)
class Tried:
    value: float
    results: Sequence[StrategyResult]
    is_invalid: bool


@dataclass(frozen=True)
class Moved:
    label: str
    stated: float
    low: Tried
    high: Tried


@dataclass(frozen=True)
class Varied:
    share: float
    inputs: list[Moved]
    left_out: list[str]
    """Those that seem to be settings, or that the source could not be read with."""


def varied(
    source: Source, share: float, choice: Choice, versions: Sequence[Version], begin: Callable[[str], None]
) -> list[Varied]:
    """For each version, such as the model as built and corrected."""
    built = chosen(source.model, choice)
    likely, found = likely_kinds(Analysis(built)), [Varied(share, [], []) for _ in versions]
    as_stated = [(results_of(model), faults(model)) for model in (version(source) for version in versions)]

    def tried(known: Input, keys: Sequence[str], value: float) -> list[Tried] | None:
        for key in keys:
            with suppress(MarkovlintError):
                changed = source.with_values({key: repr(value)})
                if _is_moved(built, chosen(changed.model, choice), known, value):
                    models = [version(changed) for version in versions]
                    pairs = list(zip(models, as_stated, strict=True))
                    ends = [Tried(value, results_of(model), not faults(model) <= own) for model, (_, own) in pairs]
                    return ends if all(map(_is_like, ends, (results for results, _ in as_stated))) else None
        return None

    typed = list(_typed(built))
    for count, (known, stated) in enumerate(typed, 1):
        begin(f"Varying input {count} of {len(typed)}")
        kind = likely[known.address].kind if known.address in likely else known.kind
        values = sorted(float(f"{stated * factor:.12g}") for factor in (1 - share, 1 + share))
        values[1] = min(values[1], 1.0) if kind in UP_TO_ONE and stated < 1 else values[1]
        keys = () if _is_setting(built, known, kind) else source.keys_of(known)
        low = tried(known, keys, values[0])
        high = tried(known, keys, values[1]) if low else None
        label = source.show_name(known.name) + f" ({known.address.owner})" * bool(known.address.owner)
        for i, one in enumerate(found):
            if low and high:
                one.inputs.append(Moved(label, stated, low[i], high[i]))
            else:
                one.left_out.append(label)
    return found


def _in_force(model: Model) -> dict[str, dict[str, Input]]:
    """The inputs of each strategy in each subgroup."""
    everyone = expanded(model, with_other_ages=True)
    return {name: everyone.inputs_of(name) for name in everyone.varied or everyone.strategies}


def _number(model: Model, known: Input | None) -> float:
    """NaN for what is no one number."""
    with suppress(MarkovlintError):
        return stated_value(model, known.address.label) if known else nan
    return nan


def _typed(built: Model) -> Iterator[tuple[Input, float]]:
    """A 0 or a 1 is mostly a switch, or stands for no effect."""
    used = inputs_used(built, _in_force(built).values())
    for known in built.all_inputs():
        if known in used and known.formula and not known.names and not known.is_uncertain:
            stated = _number(built, known)
            yield from [(known, stated)] if isfinite(stated) and stated not in (0, 1) else []


def _is_moved(built: Model, changed: Model, known: Input, value: float) -> bool:
    """Whether all who share the input have the value now, and all who have their own have kept it."""
    later = _in_force(changed)
    for arm, inputs in _in_force(built).items():
        own = inputs[known.name]
        wanted = value if own is known else _number(built, own)
        is_typed = own is known or (not own.names and isfinite(wanted))
        if is_typed and not isclose(_number(changed, later.get(arm, {}).get(known.name)), wanted):
            return False
    return True


def _is_setting(built: Model, known: Input, kind: Kind) -> bool:
    """The discount rate, the starting age and the like are choices, and no evidence."""
    outcomes = built.outcomes
    settings = [*outcomes.discount_formulas, built.start_age_formula, *(s.start for s in built.states.values())]
    if known.name in names_used((one for one in settings if isinstance(one, Node)), built.inputs):
        return True
    texts = [re.sub(r"[_.]", " ", words.text.lower()) for words in known.words if words.where in ("name", "label")]
    # A model whose discounting was not read holds its rate among its costs. Any other discount is on a price.
    may_be_rate = not (outcomes.cost_discount or outcomes.effect_discount)
    is_named = any(_SETTING.search(text) or (may_be_rate and "discount" in text) for text in texts)
    return is_named and kind in (Kind.NUMBER, Kind.DERIVED)


def _is_like(end: Tried, stated: Sequence[StrategyResult]) -> bool:
    return [(one.name, one.is_comparable) for one in end.results] == [(one.name, one.is_comparable) for one in stated]
