"""Reads the settings of a model, as any source may declare them."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from markovlint.diagnostics import Route
from markovlint.formula.durations import Duration, is_number, parse_duration
from markovlint.formula.hints import did_you_mean
from markovlint.formula.nodes import Node
from markovlint.model.evidence import EvidenceReader
from markovlint.model.limits import MAX_CYCLES
from markovlint.model.model import Lint, Outcomes
from markovlint.model.parsing import Scalars, problem

if TYPE_CHECKING:
    from markovlint.model.input_spec import TableSpec
    from markovlint.model.spec import LintSpec, OutcomesSpec

_HORIZON = ("horizon",)


def horizon(scalars: Scalars, text: str, start_age: float | Node | None) -> dict[str, Any]:
    """The fields of a model that say it. One by age must wait for a `start_age` that is a formula."""
    if match := re.fullmatch(r"(?:to\s+)?age\s*(.+)", text, re.IGNORECASE):
        if start_age is None:
            raise problem(_HORIZON, "a horizon by age needs `start_age`", "add `start_age: 60`")
        last = scalars.number(match[1], _HORIZON)
        cycles = 1 if isinstance(start_age, Node) else cycles_in(last - start_age, scalars.cycle)
        return {"horizon": cycles, "horizon_age": last}
    try:
        years = parse_duration(text, scalars.cycle).years
    except ValueError:
        raise problem(_HORIZON, f"`{text}` is not a horizon", "write `30 years`, `60 cycles` or `age 100`") from None
    return {"horizon": cycles_in(years, scalars.cycle)}


def cycles_in(years: float, cycle: Duration) -> int:
    cycles = years / cycle.years + 0.5 + 1e-9
    if not 1 <= cycles < MAX_CYCLES + 1:
        message = f"the horizon is {max(cycles - 0.5, 0):,.0f} cycles, and must be from 1 to {MAX_CYCLES:,}"
        raise problem(_HORIZON, message, "change the horizon or the cycle length")
    return int(cycles)


def outcomes(evidence: EvidenceReader, spec: OutcomesSpec, strategies: Collection[str]) -> Outcomes:
    from markovlint.model.spec import DiscountSpec

    scalars, found = evidence.scalars, dict[str, Any]()
    if isinstance(spec.discount, DiscountSpec):
        for part, written in spec.discount:
            with scalars.collecting():
                found[f"{part}_discount"] = _discount(evidence, written, ("outcomes", "discount", part))
    else:
        with scalars.collecting():
            rate = _discount(evidence, spec.discount, ("outcomes", "discount"))
            found |= {"cost_discount": rate, "effect_discount": rate, "has_one_discount": True}
    for key in ("initial_cost", "initial_qalys"):
        if (text := getattr(spec, key)) is not None:
            with scalars.collecting():
                found[key] = scalars.formula(text, ("outcomes", key))
    with scalars.collecting():
        if spec.threshold is not None:
            found["threshold"] = scalars.number(spec.threshold, ("outcomes", "threshold"))
    reported = {key: {part: text for part, text in totals if text} for key, totals in spec.reported.items()}
    for key, totals in reported.items():
        route = ("outcomes", "reported", key)
        if key not in strategies:
            scalars.report(route, f"`{key}` is not a strategy{did_you_mean(key, strategies)}", key=True)
        for part, text in totals.items():
            with scalars.collecting():
                scalars.number(text, (*route, part))
    return Outcomes(
        counting=spec.counting, discount_at=spec.discount_at, costs_per=spec.costs_per, reported=reported, **found
    )


def states_discount(spec: OutcomesSpec, part: str) -> bool:
    """Whether the rate for `cost` or `effect` is written, and not just 0 by default."""
    from markovlint.model.spec import DiscountSpec

    if isinstance(spec.discount, DiscountSpec):
        return part in spec.discount.model_fields_set
    return "discount" in spec.model_fields_set


def _discount(evidence: EvidenceReader, written: str | TableSpec, route: tuple[str, ...]) -> float | Node:
    scalars = evidence.scalars
    if isinstance(written, str):
        return share(scalars, written, route) if is_number(written) else scalars.formula(written, route)
    if written.by != "time":
        raise problem((*route, "by"), "a table of discount rates goes by `time`")
    if written.interpolate:
        raise problem((*route, "interpolate"), "a discount rate can change only in steps", "leave this out", key=True)
    node = evidence.table(written, route)
    table = node.value
    for start, covered in zip(table.starts, [0, *table.ends], strict=False):
        if start > covered + 1e-9:
            message = f"this table has no discount rate from {covered:g} to {start:g} {table.unit.unit}s"
            raise problem(route, message, "start it at 0, and leave no gap between its rows")
    if (outside := table.values[(table.values < 0) | (table.values >= 1)]).size:
        raise problem(route, f"`{outside[0]:g}` is not a share", "write it as `3%` or `0.03`")
    return node


def lint(scalars: Scalars, spec: LintSpec) -> Lint:
    limits = {}
    for key in ("warn_above", "error_above"):
        if (text := getattr(spec, key)) is not None:
            with scalars.collecting():
                limits[key] = share(scalars, text, ("lint", key))
    return Lint(tuple(spec.ignore), **limits)


def share(scalars: Scalars, text: str, route: Route) -> float:
    value = scalars.number(text, route)
    if value < 0 or (value >= 1 and "%" not in text):
        raise problem(route, f"`{text}` is not a share", "write it as `3%` or `0.03`")
    return value
