"""Is it the same model? The totals that were reported, beside the run as built."""

from dataclasses import replace
from itertools import product
from math import isfinite
from typing import Any, get_args

from markovlint.analysis.analysis import Analysis
from markovlint.commands.audit.content import Reconciliation, Reported
from markovlint.commands.audit.corrections import engines
from markovlint.engine.results import evaluate
from markovlint.formula.durations import parse_number, rounding
from markovlint.model.model import Counting, DiscountAt, Outcomes

_COSTS_PER = ("cycle", "year")


def reconcile(built: Analysis) -> Reconciliation:
    stated = built.model.outcomes
    rows = _rows(built, stated)
    if _agree(rows):
        return Reconciliation(rows, None)
    for keys in _other_conventions(stated):
        if _agree(_rows(built, replace(stated, **keys))):
            return Reconciliation(rows, " and ".join(f"`{key}: {value}`" for key, value in keys.items()))
    return Reconciliation(rows, None)


def _agree(rows: list[Reported]) -> bool:
    return all(row.agrees or row.withheld for row in rows)


def _other_conventions(stated: Outcomes) -> list[dict[str, Any]]:
    """The keys to change, the fewest first."""
    own = {"counting": stated.counting, "costs_per": stated.costs_per or "cycle", "discount_at": stated.discount_at}
    others = [{"counting": counting, "costs_per": per} for counting, per in product(get_args(Counting), _COSTS_PER)]
    others += [{"discount_at": point} for point in get_args(DiscountAt)]
    changed = ({key: value for key, value in keys.items() if value != own[key]} for keys in others)
    return sorted(filter(None, changed), key=len)


def _rows(built: Analysis, outcomes: Outcomes) -> list[Reported]:
    model = replace(built.model, outcomes=outcomes)
    results = {one.name: one for one in evaluate({s: replace(e, model=model) for s, e in engines(built).items()})}
    rows = []
    for strategy, totals in outcomes.reported.items():
        for outcome, text in totals.items():
            value = getattr(results[strategy], outcome)
            value = value if value is not None and isfinite(value) else None
            agrees = value is not None and abs(value - parse_number(text)) <= (rounding(text) or 0.0) * (1 + 1e-9)
            gap = None if value is None else value - parse_number(text)
            rows.append(Reported(strategy, outcome, text, value, agrees, gap, outcome in results[strategy].withheld))
    return rows
