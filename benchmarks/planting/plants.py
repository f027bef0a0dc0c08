"""What a plant is, and the list of the kinds."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

SCRIPTS, WORKBOOKS = "scripts", "workbooks"
HEADLINE = ("competing-risks", "risk-as-rate", "odds-ratio-as-risk", "row-sum")

SAME_MISTAKE = {
    "assigned-twice": ["row-sum"],
    "discount-period": ["discount-range"],
    "flat-discount": ["unequal-discounting"],
    "sequential-risks": ["competing-risks"],
    "swapped-discount": ["unequal-discounting"],
    "trace-total": ["row-sum", "unweighted-risk"],
    "row-sum": ["trace-total"],
}
"""Other rules whose finding tells the modeller of the same mistake."""

_DECLARED = "it rests on a declaration: "
_NO_MISTAKE = "it tells of the reading or the settings, and not of a wrong number"
_UNWRITTEN = "no recipe yet: "
NOT_PLANTED = {
    "added-probabilities": _DECLARED + "`basis: net`",
    "adjusted-effect": _DECLARED + "`adjusted`",
    "ambiguous-rate": _DECLARED + "a kind that the words contradict",
    "below-background-mortality": _DECLARED + "`background`",
    "curve-clock": _DECLARED + "a survival curve",
    "effect-beyond-evidence": _DECLARED + "a ratio's `over`",
    "effect-period": _DECLARED + "a ratio's `over`",
    "elementwise-rescaling": _DECLARED + "an observed matrix",
    "immortal-time": _DECLARED + "`holds`",
    "impossible-distribution": _DECLARED + "a distribution",
    "not-embeddable": _DECLARED + "an observed matrix",
    "open-age-band": _DECLARED + "a life table",
    "psa-out-of-range": _DECLARED + "a distribution",
    "stale-probability": _DECLARED + "a `probability` beside a `rate`",
    "stretched-one-off": _DECLARED + "a one-off risk",
    "table-range": _DECLARED + "a table. A workbook's own is planted as lookup-range",
    "total-as-one-move": _DECLARED + "`basis: total`",
    "frozen-cell": _NO_MISTAKE,
    "invalid-model": _NO_MISTAKE,
    "trace-mismatch": _NO_MISTAKE,
    "unread-trace": _NO_MISTAKE,
    "unused-ignore": _NO_MISTAKE,
    "unused-input": "it is for model files. Its likes, unused-cost and unused-parameter, are planted",
    "multi-step": "it is a choice of structure, which a workbook or a script does not state",
    "short-horizon": "it is an assumption, with no one place",
    "effect-wanes-to-zero": _UNWRITTEN + "it needs a waning effect, on the model's own clock",
    "identical-strategies": _UNWRITTEN + "every difference between two arms must go, so it has no one place",
    "implausible-survival": _UNWRITTEN + "it needs a longer trace, and has no one place",
    "one-off-weight": _UNWRITTEN + "it needs a one-off cost and Simpson's weights",
    "survivor-total": _UNWRITTEN + "it needs a decision tree before the trace",
    "unweighted-risk": _UNWRITTEN + "it needs a column of events. In the trace, it is planted as trace-total",
}


class Evidence(NamedTuple):
    """An input that a plant adds, as a script and as a workbook would word it."""

    name: str
    comment: str
    label: str
    value: float


@dataclass
class Plant:
    """One mistake, before it is written into a copy."""

    what: str
    edits: list
    """Sites, each with its new formula or number. In a formula, `<0>` stands for the first of the added inputs."""
    added: list[Evidence] = field(default_factory=list)
    needs: Callable | None = None
    """Is given the numbers before and after, and says whether the edit made the mistake that was meant."""
    also_at: list = field(default_factory=list)
    """Sites that are the mistake's place too, though not edited, such as the input that is no longer used."""
    state: str | None = None
    """For a mistake of a whole state, the state is its place."""


RECIPES = defaultdict(list)
"""By kind and source, the functions that are given a model and a `Random`, and yield plants."""


def recipe(kind, *sources):
    def register(function):
        for source in sources or (SCRIPTS, WORKBOOKS):
            RECIPES[kind, source].append(function)
        return function

    return register
