"""Which inputs moved."""

from dataclasses import field
from math import inf

import numpy as np

from markovlint.classes import dataclass
from markovlint.commands.audit.inputs import input_row
from markovlint.commands.diff.facts import (
    Change,
    Fact,
    Facts,
    amount,
    changes,
    digits,
    formula,
    in_dialect,
    meaning,
    words,
)
from markovlint.diagnostics import InputAddress
from markovlint.formula.definitions import Curve, Observed, Table, Value
from markovlint.model.model import Input, Model
from markovlint.sources.protocol import Source


@dataclass(frozen=True)
class InputChange:
    name: str
    strategy: str | None
    status: str
    """added, removed or changed."""
    changes: list[Change]
    rows: list[Change] = field(default_factory=list)
    """The rows of its table or cells of its matrix that differ, the largest first. For a curve, the widest gap."""


def input_changes(old: Source, new: Source) -> list[InputChange]:
    olds, news = _declared(old.model), _declared(new.model)
    found = []
    for key in {**news, **olds}:
        before, after = olds.get(key), news.get(key)
        moved = changes(in_dialect(_facts(before), old.dialect), in_dialect(_facts(after), new.dialect))
        rows = sorted(changes(*_rows(before, after)), key=_size, reverse=True) if before and after else []
        if moved or rows:
            found.append(
                InputChange(*key, "changed" if before and after else "added" if after else "removed", moved, rows)
            )
    return found


def _declared(model: Model) -> dict[tuple[str, str | None], Input]:
    def owner(at: InputAddress) -> str | None:
        return at.variation.in_words if at.variation else at.strategy

    return {(known.name, owner(known.address)): known for known in model.all_inputs()}


def _facts(known: Input | None) -> Facts:
    if known is None:
        return {}
    row, counts = input_row(known), known.counts
    facts = {
        "kind": words(row.kind),
        "value": _value(known),
        **_spline(known),
        "period": Fact(row.period, _period(known)) if row.period else None,
        "uncertainty": Fact(row.uncertainty, known.uncertainty or "counts") if row.uncertainty else None,
        "events": formula(counts.events) if counts else None,
        "file": words(known.file and known.file.replace("\\", "/").removeprefix("./")),
        "source": words(known.source),
    }
    return {(known.name, aspect): fact for aspect, fact in facts.items()}


def _value(known: Input) -> Fact | None:
    definition = known.definition
    if isinstance(definition, Observed):
        return words(f"{'probabilities' if definition.counts is None else 'counts'} of {len(definition.states)} states")
    if isinstance(definition, Curve):
        if definition.family.spline:
            return words("spline")
        return Fact(
            input_row(known).value.partition(", from ")[0], (definition.family.name, *map(meaning, known.formulas))
        )
    node = definition.formula
    if node.op == "table":
        at = node.args[0]
        text = str(node.value) if node.value.unit.years == 1 else f"{node.value} in {node.value.unit.unit}s"
        read_at = formula(at)
        text += f", at {read_at.text}" if read_at and read_at.text != node.value.by else ""
        return Fact(text, (meaning(node), digits(node.value.unit.years)))
    return Fact(input_row(known).value, meaning(node), node)


def _spline(known: Input) -> dict[str, Fact | None]:
    """Its parts one by one, since they are too many for one line."""
    curve = known.definition
    if not isinstance(curve, Curve) or not (spline := curve.family.spline):
        return {}
    return {
        **{key: formula(node) for key, node in zip(curve.family.parameters, curve.parameters, strict=True)},
        **{f"knot {i}": amount(knot) for i, knot in enumerate(spline.knots, 1)},
        "scale": words(spline.scale),
        "timescale": words(spline.timescale),
    }


def _period(known: Input) -> str:
    definition = known.definition
    if isinstance(definition, Value):
        period = known.period or known.over or known.per
        return digits(period.years * definition.people) if period else ""
    return digits((definition.unit if isinstance(definition, Curve) else definition.period).years)


def _rows(old: Input, new: Input) -> tuple[Facts, Facts]:
    before, after = _numbers(old), _numbers(new)
    if isinstance(old.definition, Curve) and isinstance(new.definition, Curve):
        gap = _widest_gap(old.definition, new.definition)
        before, after = before | gap[0], after | gap[1]
    return (
        {(old.name, key): amount(value) for key, value in before.items()},
        {(new.name, key): amount(value) for key, value in after.items()},
    )


def _widest_gap(old: Curve, new: Curve) -> tuple[dict[str, float], dict[str, float]]:
    """Where two curves through points are furthest apart. A curve does not keep its points, so both are sampled."""
    if old.parameters or new.parameters:
        return {}, {}
    end = max((curve.last_time for curve in (old, new) if curve.last_time < inf), default=0.0)
    # Times of three digits, so that the usual points are hit exactly.
    times = np.concatenate([np.arange(100, 1000) * 10.0**power for power in range(-4, 4)])
    times = times[times <= end] if end else times
    before, after = (np.exp(-curve.family.cumulative_hazard(times)) for curve in (old, new))
    if np.allclose(before, after, rtol=0, atol=1e-9):
        return {"last point": old.last_time}, {"last point": new.last_time}
    at = int(np.argmax(np.abs(after - before)))
    key = f"survival at time {digits(times[at])}"
    return {key: round(before[at], 9), "last point": old.last_time}, {
        key: round(after[at], 9),
        "last point": new.last_time,
    }


def _numbers(known: Input) -> dict[str, float]:
    definition = known.definition
    if isinstance(definition, Observed):
        cells, states = definition.shares if definition.counts is None else definition.counts, definition.states
        return {f"{states[i]} to {states[j]}": cells[i, j] for i, j in np.argwhere(np.abs(cells) > 1e-14)}
    if isinstance(definition, Curve) and definition.covariance is not None:
        names, cells = definition.family.parameters, definition.covariance
        return {f"vcov of {names[i]} and {names[j]}": cells[i, j] for i, j in np.transpose(np.triu_indices(len(names)))}
    if isinstance(definition, Curve) or definition.formula.op != "table":
        return {}
    table: Table = definition.formula.value
    ends = np.where(np.isinf(table.ends), inf, table.starts + 1) if table.interpolates else table.ends
    rows = zip(table.starts, ends, table.values, strict=True)
    return {f"{table.by} {_band(start, end)}": value for start, end, value in rows}


def _band(start: float, end: float) -> str:
    return digits(start) + ("+" if end == inf else "" if end == start + 1 else f" to under {digits(end)}")


def _size(change: Change) -> float:
    """Rows that came or went are listed after those that moved."""
    if change.before is None or change.after is None:
        return -1.0
    before, after = float(change.before), float(change.after)
    return abs(after - before) / (max(abs(before), abs(after)) or 1)
