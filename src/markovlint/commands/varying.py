"""Typed numbers that have no interval, each moved by a share of itself. The source is read again at each value."""

from collections.abc import Callable, Iterator, Sequence
from math import isclose

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.likely.kinds import likely_kinds
from markovlint.analysis.likely.words import said
from markovlint.classes import dataclass
from markovlint.commands.break_even import UP_TO_ONE, faults
from markovlint.commands.run import results_of
from markovlint.diagnostics import MarkovlintError
from markovlint.engine.results import StrategyResult
from markovlint.formula.nodes import Node
from markovlint.model.given_values import stated_value
from markovlint.model.graph import names_used
from markovlint.model.model import Choice, Input, Kind, Model
from markovlint.model.variations import chosen
from markovlint.sources.protocol import Source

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

    def tried(known: Input, key: str, value: float) -> list[Tried] | None:
        try:
            changed = source.with_values({key: repr(value)})
            if not isclose(stated_value(chosen(changed.model, choice), known.address.label), value):
                return None  # the name stands for something else there
            models = [version(changed) for version in versions]
        except MarkovlintError:
            return None
        ends = [
            Tried(value, results_of(m), not faults(m) <= own) for m, (_, own) in zip(models, as_stated, strict=True)
        ]
        return ends if all(_is_like(end.results, own) for end, (own, _) in zip(ends, as_stated, strict=True)) else None

    typed = list(_typed(built))
    for count, (known, stated) in enumerate(typed, 1):
        begin(f"Varying input {count} of {len(typed)}")
        kind = likely[known.address].kind if known.address in likely else known.kind
        values = sorted(float(f"{stated * factor:.12g}") for factor in (1 - share, 1 + share))
        values[1] = min(values[1], 1.0) if kind in UP_TO_ONE and stated < 1 else values[1]
        key = None if _is_setting(built, known, kind) else source.key_of(known)
        low = tried(known, key, values[0]) if key else None
        high = tried(known, key, values[1]) if key and low else None
        label = source.show_name(known.name) + f" ({known.address.owner})" * bool(known.address.owner)
        for i, one in enumerate(found):
            if low and high:
                one.inputs.append(Moved(label, stated, low[i], high[i]))
            else:
                one.left_out.append(label)
    return found


def _typed(built: Model) -> Iterator[tuple[Input, float]]:
    """A 0 or a 1 is mostly a switch, or stands for no effect."""
    arms = [built.inputs_of(strategy) for strategy in built.strategies]
    used = {inputs[key] for inputs in arms for key in names_used(built.formulas(), inputs) if key in inputs}
    for known in built.all_inputs():
        if known in used and known.formula and not known.names and not known.is_uncertain:
            try:
                stated = stated_value(built, known.address.label)
            except MarkovlintError:  # a table
                continue
            if stated == stated and stated not in (0, 1):
                yield known, stated


def _is_setting(built: Model, known: Input, kind: Kind) -> bool:
    """The discount rate, the starting age and the like are choices. So is a value that the subgroups differ in."""
    settings = [*built.outcomes.discount_formulas, built.start_age_formula, *(s.start for s in built.states.values())]
    formulas = [one for one in settings if isinstance(one, Node)]
    if known.name in names_used(formulas, built.inputs) or any(
        known.name in s.inputs for s in built.subgroups.values()
    ):
        return True
    own = (said(words) for words in known.words if words.where in ("name", "label"))
    return kind in (Kind.NUMBER, Kind.DERIVED) and any(one.is_setting for one in own)


def _is_like(results: Sequence[StrategyResult], stated: Sequence[StrategyResult]) -> bool:
    return [(one.name, one.is_comparable) for one in results] == [(one.name, one.is_comparable) for one in stated]
