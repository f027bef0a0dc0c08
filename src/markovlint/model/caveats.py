"""Sentences on the totals that are withheld, and on the strategies that are not compared."""

from collections.abc import Iterator, Mapping, Sequence

from markovlint.diagnostics import listing
from markovlint.model.model import Model
from markovlint.model.withheld import OUTCOMES, UNDISCOUNTED, Withheld, withheld_totals

PLURALS = {"life_years": "life years", "qalys": "QALYs", "cost": "costs"}
_UNDISCOUNTED = "Undiscounted totals that are not shown are withheld"


def caveats(model: Model, strategies: Sequence[str] = ()) -> list[str]:
    """For some of the strategies, or else for all."""
    withheld = {strategy: withheld_totals(model, strategy) for strategy in strategies or model.strategies}
    return [*why_withheld(withheld), *_undiscounted(withheld), *_compared(model, list(withheld))]


def why_withheld(withheld: Mapping[str, Withheld]) -> Iterator[str]:
    """A sentence for each reason behind the discounted totals. `withheld` has every strategy."""
    reasons = dict.fromkeys(own[total] for own in withheld.values() for total in OUTCOMES if total in own)
    for reason in reasons:
        whose: dict[str, list[str]] = {}
        for strategy, own in withheld.items():
            if totals := listing(PLURALS[total] for total in OUTCOMES if own.get(total) == reason):
                whose.setdefault(totals, []).append(strategy)
        parts = [
            f"the {totals}" + (f" of {listing(names)}" if len(names) < len(withheld) else "")
            for totals, names in whose.items()
        ]
        yield f"T{', and '.join(parts)[1:]}{',' * (len(parts) > 1)} are withheld: {reason}."


def _undiscounted(withheld: Mapping[str, Withheld]) -> Iterator[str]:
    """Few workbooks add these up, so one sentence does for all."""
    reasons = {
        own[undiscounted]
        for own in withheld.values()
        for total, undiscounted in zip(OUTCOMES, UNDISCOUNTED, strict=True)
        if undiscounted in own and total not in own
    }
    if reasons:
        yield f"{_UNDISCOUNTED}{f': {min(reasons)}' if len(reasons) == 1 else ''}."


def is_on_undiscounted(caveat: str) -> bool:
    return caveat.startswith(_UNDISCOUNTED)


def _compared(model: Model, strategies: Sequence[str]) -> Iterator[str]:
    if model.comparisons and len(strategies) > 1:
        sets = "; ".join(listing(names) for names in model.comparisons if len(names) > 1)
        yield f"Strategies are compared only within these sets: {sets}." if sets else "The strategies are not compared."
