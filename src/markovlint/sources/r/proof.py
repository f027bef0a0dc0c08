"""Proves a reading: the model must give the trace and the totals that following the script itself gave."""

from collections.abc import Sequence
from dataclasses import field
from math import isclose, isnan

import numpy as np

from markovlint.classes import dataclass
from markovlint.diagnostics import Spot
from markovlint.engine.matrices import Engine
from markovlint.engine.psa import stated_engines
from markovlint.engine.results import cohort_trace
from markovlint.engine.totals import totals
from markovlint.engine.trace import trace
from markovlint.model.model import Model
from markovlint.sources.r.finding import Found
from markovlint.sources.r.totals.choice import OUTCOMES
from markovlint.sources.r.totals.valuation import TOTAL_NAMES, Arm, not_followed, place_of

_TOLERANCE = 1e-9
_SPOKEN = {"cost": "cost", "qalys": "QALYs", "life_years": "life years"}


@dataclass
class Proof:
    is_faithful: bool = True
    lines: list[str] = field(default_factory=list)
    spots: dict[tuple[str, str], Spot] = field(default_factory=dict)
    """Where the script has each total, by strategy and total."""
    withheld: dict[tuple[str, str], str] = field(default_factory=dict)


def prove(found: Found, arms: Sequence[Arm], model: Model) -> Proof:
    proof = Proof()
    for arm, engine in zip(arms, stated_engines(model).values(), strict=True):
        is_same = _gives_the_trace(arm, engine)
        proof.is_faithful &= is_same
        if arm.trace.rows:
            _Totals(proof, found, arm, engine).prove(is_same)
    return proof


def _gives_the_trace(arm: Arm, engine: Engine) -> bool:
    if not (arm.trace.people[:1] >= 0).all():  # the start is not known, and the totals are withheld for that
        return True
    places = [list(engine.model.states).index(state) for state in arm.states]
    if arm.trace.rows:
        ours, theirs = cohort_trace(engine)[: arm.trace.cycles + 1, places], arm.trace.people / arm.trace.cohort
    else:
        ours, theirs = engine.matrix()[np.ix_(places, places)], arm.trace.shares[0]
    theirs = theirs[: len(ours)]
    return bool((np.isclose(ours, theirs, rtol=_TOLERANCE, atol=_TOLERANCE) | np.isnan(ours) | np.isnan(theirs)).all())


class _Totals:
    """Those of one strategy."""

    def __init__(self, proof: Proof, found: Found, arm: Arm, engine: Engine) -> None:
        self.proof, self.found, self.arm, self.model = proof, found, arm, engine.model
        cohort = trace(engine)
        self.ours = {
            prefix + name: float(np.mean(value))
            for prefix in ("", "undiscounted_")
            for name, value in totals(engine, engine.scope, cohort, undiscounted=bool(prefix)).items()
        }

    def prove(self, has_the_trace: bool) -> None:
        arm, reasons = self.arm, dict[str, str | None]()
        for outcome in OUTCOMES:
            if outcome in arm.rewards and not self._cut_short():
                name, total = arm.total_name(outcome), arm.strategy.totals[outcome]
                reasons[name] = self._against(name, total.number.value / arm.people[outcome], total.place.site.spot)
                if total.number.unknown and not isnan(self.ours[name]):
                    reasons[name] = not_followed(total.number.unknown)
            else:
                what = "costs" if outcome == "cost" else "QALYs or life years"
                reason = (
                    arm.reasons.get(outcome)
                    or self._cut_short()
                    or f"no line was found that adds up {what} over the cycles"
                )
                reasons |= dict.fromkeys(["cost"] if outcome == "cost" else ["qalys", "life_years"], reason)
        if "life_years" not in reasons:
            reasons["life_years"] = reasons["qalys"] or self._of_life_years()
        for name, why in reasons.items():
            if why or not has_the_trace:
                self.proof.withheld[arm.name, name] = (
                    why or "the model that was read does not give the script's own trace"
                )
            elif (
                not self._is_held(key := f"undiscounted_{name}", name)
                and name != "life_years"
                and not _agree(self.ours[key], self.ours[name])
            ):
                self.proof.withheld[arm.name, key] = "no line of the script was shown to give them"

    def _cut_short(self) -> str | None:
        """Without an ICER, a total that was seen may be only a part of one that comes later."""
        limit = None if self.found.is_compared else self.found.cut_short
        return f"the script was followed only as far as {place_of(limit.site)}, since {limit}" if limit else None

    def _against(self, name: str, theirs: float, spot: Spot) -> str | None:
        if _agree(ours := self.ours[name], theirs):
            self.proof.spots[self.arm.name, name] = spot
            self.proof.lines.append(f"{self.arm.name}: {_SPOKEN[name]} {ours:,.6f}, as at {spot.name}.")
            return None
        if self.model.unknown and (isnan(ours) or isnan(theirs)):  # the unknown input says why
            return None
        if name == "life_years":
            return f"{spot.name} does not count the years that people live in a way that a model can"
        return (
            f"the total at {spot.name} is NA in R"
            if isnan(theirs)
            else f"the model that was read does not give the {theirs:,.6g} per person of {spot.name}"
        )

    def _of_life_years(self) -> str | None:
        """Few scripts report them. They are counted and discounted as the QALYs are."""
        states = self.model.states.values()
        if not any(state.dead for state in states) or any(state.is_presumed_dead for state in states):
            return "no state is known to hold the dead"
        if self.model.is_cycle_assumed:
            return "the length of a cycle is not known"
        if not self.arm.rewards["effect"].is_plain or self.arm.is_mixture:
            return "the script's QALYs follow no usual way of counting"
        own = self._own("life_years")
        if (
            own
            and not self._is_held("life_years", "life_years")
            and not self._is_held("undiscounted_life_years", "life_years")
        ):
            return f"{own[0][1].name} counts life years in another way than the QALYs are counted"
        return None

    def _own(self, name: str) -> list[tuple[float, Spot]]:
        bits = self.arm.strategy.bits
        kept = (
            total for total in self.found.survey.measured if total.reach.traces == bits and total.measure in TOTAL_NAMES
        )
        return [
            (total.number.value, total.place.site.spot)
            for total in kept
            if total.measure and TOTAL_NAMES[total.measure] == name
        ]

    def _is_held(self, key: str, name: str) -> bool:
        sizes = {1.0, self.arm.trace.cohort}
        spot = next(
            (spot for value, spot in self._own(name) for size in sizes if _agree(self.ours[key], value / size)), None
        )
        if spot:
            self.proof.spots[self.arm.name, key] = spot
        return bool(spot)


def _agree(ours: float, theirs: float) -> bool:
    return isclose(ours, theirs, rel_tol=_TOLERANCE, abs_tol=1e-12)
