"""One-way analyses and break-even values, as `run` and the audit both show them."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from math import isfinite
from typing import Any

from markovlint.commands.break_even import BreakEven, Crossing
from markovlint.commands.one_way import End, OneWay, Swing
from markovlint.diagnostics import listing
from markovlint.diagnostics.wording import amount
from markovlint.report.outline import Table
from markovlint.report.totals import money

_HALF_BAR = 10
_NEVER_VARIED = ("tables", "zeros", "ones", "numbers that have no name or only choose a branch")
_INVALID, _OTHER_BEST = "!", "*"


def unit_of(found: OneWay) -> str:
    return "QALY" if found.effect == "qalys" else "life year"


def benefit_of(found: OneWay) -> str:
    """What a one-way analysis measures."""
    whose = f"{found.strategy} over {found.versus}" if found.versus else found.strategy
    return f"Net benefit of {whose} at {money(found.threshold)} per {unit_of(found)}"


def how_varied(found: OneWay) -> str:
    """A sentence, without its full stop."""
    assumed = {one.is_assumed for one in found.swings}
    by_share = f"{100 * (found.share or 0):g}% lower and higher"
    if assumed == {True}:
        return f"Each input in turn is made {by_share}"
    otherwise = f", or is made {by_share} if it has none" * (True in assumed)
    return f"Each {'uncertain ' * (True not in assumed)}input in turn is put at the ends of its 95% interval{otherwise}"


def _icer(end: End) -> str:
    if end.icer is not None:
        return money(end.icer)
    if not isfinite(end.net_benefit) or not (end.incremental_cost or end.incremental_effect):
        return ""
    return "dominant" if end.incremental_effect >= 0 >= end.incremental_cost else "dominated"


def _marked(found: OneWay, end: End) -> str:
    is_other = end.best not in (None, found.stated.best)
    return money(end.net_benefit) + _INVALID * end.is_invalid + _OTHER_BEST * is_other


def _bar(found: OneWay, one: Swing) -> str:
    def shift(end: End) -> float:
        return gap if isfinite(gap := end.net_benefit - found.stated.net_benefit) else 0.0

    widest = max(abs(shift(end)) for swing in found.swings for end in (swing.low, swing.high)) or 1.0
    cells = [" "] * _HALF_BAR + ["|"] + [" "] * _HALF_BAR
    for mark, end in sorted((("-", one.low), ("+", one.high)), key=lambda pair: -abs(shift(pair[1]))):
        for step in range(1, round(_HALF_BAR * abs(shift(end)) / widest) + 1):
            cells[_HALF_BAR + (step if shift(end) > 0 else -step)] = mark
    return "".join(cells)


def one_way_table(found: OneWay, caption: str = "", bars: bool = False) -> Table:
    rows = []
    for one in found.swings:
        icers = [_icer(end) if found.versus else "" for end in (one.low, one.high)]
        benefits = [_marked(found, end) for end in (one.low, one.high)]
        rows.append([one.input, *interval(one), *benefits, *icers, _bar(found, one) if bars else ""])
    header = ["Input", "Low", "High", "Benefit, low", "Benefit, high", "ICER, low", "ICER, high"]
    return Table([*header, "- low, + high".center(2 * _HALF_BAR + 1)], rows, caption).trimmed()


def interval(one: Swing) -> tuple[str, str]:
    if one.low.value is None or one.high.value is None:
        return "2.5% point", "97.5% point"
    return _short(one.low.value), _short(one.high.value)


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def one_way_notes(found: OneWay) -> list[str]:
    ends = [end for one in found.swings for end in (one.low, one.high)]
    others = dict.fromkeys(end.best for end in ends if end.best and end.best != found.stated.best)
    notes = []
    if found.versus:
        notes.append(f"Each ICER is that of {found.strategy} against {found.versus}, per {unit_of(found)}.")
        notes.append(
            f"{_OTHER_BEST} marks where {listing(others, 'or')} is best, in place of {found.stated.best}."
            if others
            else f"{found.stated.best} stays best at both ends of every input."
        )
    if any(end.is_invalid for end in ends):
        notes.append(f"{_INVALID} marks where a row holds a number that is no probability, so the result means little.")
    if found.share is not None:
        notes.append("A fixed share shows what the result is sensitive to, and not how uncertain it is.")
        named = f"{listing(found.not_varied)}; and " if found.not_varied else ""
        notes.append(f"Not varied: {named}{listing(_NEVER_VARIED)}.")
    return notes


def one_way_data(found: OneWay) -> dict[str, Any]:
    def end(one: End) -> dict[str, Any]:
        return asdict(one) | {"icer": one.icer if found.versus else None}

    return {
        "strategy": found.strategy,
        "versus": found.versus,
        "threshold": found.threshold,
        "effect": found.effect,
        "net_benefit": found.stated.net_benefit,
        "share": found.share,
        "not_varied": list(found.not_varied),
        "inputs": [
            {"input": one.input, "stated": one.stated, "swing": one.swing, "is_assumed": one.is_assumed}
            | {"low": end(one.low), "high": end(one.high)}
            for one in found.swings
        ],
    }


def one_way_rows(found: OneWay) -> list[dict[str, Any]]:
    """Flat, for CSV."""
    data, rows = one_way_data(found), []
    del data["not_varied"]
    for one in data.pop("inputs"):
        ends = {f"{side}_{key}": value for side in ("low", "high") for key, value in one.pop(side).items()}
        rows.append(one | ends | data)
    return rows


def break_even_sentence(found: BreakEven, unit: str) -> str:
    lead = (
        f"At {money(found.threshold)} per {unit}, {found.best} is best with `{found.input}` at {amount(found.stated)}"
    )
    if not found.crossings:
        low, high = map(amount, found.searched)
        return f"{lead}, and at every value that was tried from {low} to {high}."
    return f"{lead}. {', and '.join(_change(one, found.best) for one in found.crossings)}."


def _change(one: Crossing, best: str) -> str:
    rival, side = (one.below, "below") if one.above == best else (one.above, "above")
    if one.last is None:
        return f"{rival} is best {'at and ' * one.is_inclusive}{side} {amount(one.value)}"
    return f"{best} is still best at {amount(one.last)}, but {rival} is at {amount(one.value)}"


def break_even_rows(found: Sequence[BreakEven]) -> list[dict[str, Any]]:
    """Flat, for CSV. An input at which nothing changes has a row with no value."""
    rows = []
    for one in found:
        row = {"input": one.input, "stated": one.stated, "threshold": one.threshold, "best": one.best}
        searched = {"searched_low": one.searched[0], "searched_high": one.searched[1]}
        crossings = [asdict(crossing) for crossing in one.crossings] or [
            dict.fromkeys(field.name for field in fields(Crossing))
        ]
        rows += [row | crossing | searched for crossing in crossings]
    return rows
