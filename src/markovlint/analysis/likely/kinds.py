"""Gives a model's undeclared inputs their likely kinds, for the rules to judge it by."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.likely.signs import Signs
from markovlint.analysis.likely.uses import uses_in
from markovlint.diagnostics import InputAddress, listing
from markovlint.model.graph import names_used
from markovlint.model.model import EFFECTS, Input, Kind, Likely, Model

_WITH_PERIOD = (Kind.RATE, Kind.PROBABILITY, Kind.ODDS, Kind.MEDIAN)


@np.errstate(all="ignore")
def likely_kinds(built: Analysis) -> dict[InputAddress, Likely]:
    """Only the innermost input of a formula is read, since the rules follow the formula from there."""
    model, found = built.model, dict[InputAddress, Likely]()
    if all(known.is_declared or known.names for known in model.all_inputs()):
        return found
    for strategy in model.strategies:
        arm = built.arm(strategy)
        uses, used = uses_in(model, arm), names_used(model.formulas(), arm.inputs)
        for known in _innermost_first({key: arm.inputs[key] for key in arm.inputs if key in used}):
            if known.is_declared or known.address in found or known.address in model.unknown or not known.formula:
                continue
            inner = [arm.inputs[key] for key in names_used(known.formulas, arm.inputs) if key in arm.inputs]
            if any(one.is_declared or one.address in found for one in inner):
                continue
            # A strategy's own value has the words of the input that it replaces too.
            words = (*known.words, *model.inputs[known.name].words)
            worded = replace(known, words=tuple(dict.fromkeys(words)))
            if likely := Signs(worded, arm, uses.get(known.name, ())).likely():
                found[known.address] = likely
    return found


def _innermost_first(inputs: dict[str, Input]) -> Iterator[Input]:
    done, waiting = set[str](), [(key, False) for key in reversed(inputs)]
    while waiting:
        key, is_ready = waiting.pop()
        if is_ready:
            yield inputs[key]
        elif key in inputs and key not in done:
            done.add(key)
            waiting += [(key, True), *((inner, False) for inner in sorted(inputs[key].names))]


def with_likely_kinds(built: Analysis) -> Analysis | None:
    """None if no input has one."""
    model, found = built.model, likely_kinds(built)

    def typed(known: Input) -> Input:
        if (likely := found.get(known.address)) is None:
            return known
        if likely.kind is Kind.COST:  # a declared cost with no period is a one-off, which silence does not show
            is_read = likely.period or likely.is_one_off
            return replace(known, likely=likely, kind=Kind.COST if is_read else known.kind, per=likely.period)
        period = (likely.period or model.cycle) if likely.kind in _WITH_PERIOD else None
        return replace(
            known,
            likely=likely,
            kind=likely.kind,
            likely_period=period,
            basis=known.basis or ("net" if likely.is_background else None),
        )

    return Analysis(model.with_inputs(typed)) if found else None


def as_declared(judged: Model, built: Model) -> Model:
    """A corrected model, without its likely kinds."""

    def plain(known: Input) -> Input:
        return replace(built.input_at(known.address), definition=known.definition) if known.likely else known

    return judged.with_inputs(plain)


def in_words(likely: Likely) -> str:
    """As in "a probability over 3 years"."""
    kind, period = likely.kind, likely.period
    noun = kind.value if kind is Kind.ODDS else f"{'an' if kind is Kind.ODDS_RATIO else 'a'} {kind.value}"
    noun = f"{noun} of dying of other causes" if likely.is_background else noun
    if period is None or kind in EFFECTS:
        return "a one-off cost" if likely.is_one_off else noun
    if kind is Kind.MEDIAN:
        return f"{noun} in {period.unit}s"
    if kind in (Kind.RATE, Kind.COST):
        return f"{noun} per {period.unit if period.amount == 1 else period}"
    return f"{noun} over {period}"


def grounds(likely: Likely, called: str | None = None) -> str:
    """As in `its label says ("Three year risk")`. Words that the input has just been `called` are not repeated."""
    if not likely.words:
        return "its use suggests"
    quoted = ", ".join(f'"{_short(words.text)}"' for words in likely.words if words.text != called)
    places: list[str] = list(dict.fromkeys(words.where for words in likely.words))
    places += ["use"] * likely.is_period_by_use
    return f"its {listing(places)} {'says' if len(places) == 1 else 'say'}" + (quoted and f" ({quoted})")


def _short(text: str) -> str:
    text = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split()).replace("`", "'")
    return text if len(text) <= 70 else f"{text[:67]}..."
