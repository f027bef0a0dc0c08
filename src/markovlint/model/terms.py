"""The names that papers give to rates and risks (Miller and Homan 1994, table 2), and how to tell the two apart."""

import re
from typing import Literal

from markovlint.classes import dataclass

RATE_NAMES = (
    "rate",
    "force",
    "hazard",
    "potential",
    "person-time incidence rate",
    "force of morbidity",
    "incidence density",
    "instantaneous risk",
    "force of mortality",
    "hazard rate",
    "intensity",
    "mx",
)
RISK_NAMES = (
    "risk",
    "probability",
    "likelihood",
    "cumulative incidence",
    "product-limit",
    "Kaplan-Meier",
    "incidence proportion",
    "cumulative risk",
    "attack rate",
    "case fatality rate",
    "qx",
)
LOOSE_NAMES = ("incidence", "incidence rate", "mortality", "mortality rate", "death rate", "event rate")
"""Used for either, so often that the name says nothing."""

HOW_TO_TELL = (
    "the denominator decides, not the name: events over person-time are a rate, "
    "and events over the people at the start are a probability"
)


@dataclass(frozen=True)
class Term:
    name: str
    kind: Literal["rate", "probability"] | None
    """What it is meant to be, or None if it is used for both."""

    @property
    def meaning(self) -> str:
        if self.kind is None:
            return f"papers say `{self.name}` both for a rate and for a probability"
        if self.kind == self.name:
            return f"what a paper calls a {self.name} need not be one"
        return f"`{self.name}` is meant to name a {self.kind}"


def _plain(text: str) -> str:
    return re.sub(r"[\W_]+", " ", text.lower()).strip().removesuffix(" estimate").removesuffix(" estimator")


TERMS = (
    *(Term(name, "rate") for name in RATE_NAMES),
    *(Term(name, "probability") for name in RISK_NAMES),
    *(Term(name, None) for name in LOOSE_NAMES),
)
_BY_SPELLING = {_plain(term.name): term for term in TERMS}


def find_term(text: str) -> Term | None:
    """The term, in any case, with spaces, hyphens or underscores."""
    return _BY_SPELLING.get(_plain(text))
