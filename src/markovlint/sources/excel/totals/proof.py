"""Proves a reading: the model must give the workbook's own saved trace, and a total stands only if it is a cell's."""

from collections.abc import Collection
from dataclasses import field

import numpy as np

from markovlint.classes import dataclass
from markovlint.diagnostics import listing
from markovlint.engine.matrices import Engine
from markovlint.engine.psa import stated_engines
from markovlint.engine.results import cohort_trace
from markovlint.engine.totals import totals
from markovlint.engine.trace import trace
from markovlint.model.model import Model
from markovlint.model.withheld import OUTCOMES
from markovlint.sources.excel.addresses import Cell
from markovlint.sources.excel.cohort.arms import Arm, FoundModel
from markovlint.sources.excel.facts import TraceDifference
from markovlint.sources.excel.totals.survey import TOLERANCE
from markovlint.sources.excel.totals.valuation import Earned, Saved, Valuation

_BLOWN_UP = 100
_SPOKEN = {"cost": "cost", "qalys": "QALYs", "life_years": "life years"}
_CONVENTIONS = {"counting", "discount", "discount_at", "costs_per", "initial_cost", "initial_qalys"}


@dataclass
class Proof:
    first: TraceDifference | None = None
    lines: list[str] = field(default_factory=list)
    departures: list[str] = field(default_factory=list)
    """What a reader of the model's results must know."""
    cells: dict[tuple[str, str], Cell] = field(default_factory=dict)
    """The cell that each total equals, by strategy and total."""
    withheld: dict[tuple[str, str], str] = field(default_factory=dict)


def prove(found: FoundModel, valuation: Valuation, model: Model, stated: Collection[str]) -> Proof:
    """`stated` are the keys of `outcomes` that the user gave, beside the workbook."""
    if all(arm.cached is None for arm in found.arms):
        return Proof(lines=["There is no trace to compare it with."])
    proof, engines = Proof(), stated_engines(model)
    largest = max(_compare(proof, arm, engine) for arm, engine in zip(found.arms, engines.values(), strict=True))
    if first := proof.first:
        proof.departures.append(
            f"These results are not the workbook's own: from {first.at} its trace departs from the repeated formulas "
            f"that were followed, by up to {largest:.2g} of the cohort."
        )
        proof.lines.append(
            f"It does NOT give the workbook's trace. First at {first.at}: the workbook holds {first.saved:.10g} here, "
            f"and its formulas as they were read give {first.computed:.10g}; the traces differ by up to "
            f"{first.largest:.2g} of the cohort."
        )
    else:
        proof.lines.append(f"It gives the workbook's own trace: the largest difference is {largest:.1g} of the cohort.")
    own = sorted(_CONVENTIONS.intersection(stated))
    for (strategy, engine), earned in zip(engines.items(), valuation.earned, strict=True):
        _Totals(proof, strategy, engine, earned, own).prove()
    return proof


def _compare(proof: Proof, arm: Arm, engine: Engine) -> float:
    """The largest difference between the traces, as a share of the cohort."""
    size = 1.0 if arm.curves and arm.size <= 1 else arm.size
    ours, theirs = cohort_trace(engine)[: arm.cycles + 1], arm.people / size
    # A probability above 1 can make the numbers grow without end, and their rounding errors with them.
    scale = np.maximum.accumulate(np.fmax(np.abs(theirs[: len(ours)]).max(axis=1, keepdims=True), 1))
    gaps = np.nan_to_num(np.abs(ours - theirs[: len(ours)]) / np.where(scale > _BLOWN_UP, scale, 1), nan=np.inf)
    if proof.first is None and gaps.max() > TOLERANCE:
        row, state = (int(i) for i in np.argwhere(gaps > TOLERANCE)[0])
        saved, computed = float(arm.people[row, state]), float(ours[row, state] * size)
        proof.first = TraceDifference(arm.cell(state, row), saved, computed, float(gaps.max()))
    return float(gaps.max())


class _Totals:
    """Those of one strategy."""

    def __init__(self, proof: Proof, strategy: str, engine: Engine, earned: Earned, stated: list[str]) -> None:
        self.proof, self.strategy, self.model, self.earned, self.stated = proof, strategy, engine.model, earned, stated
        cohort = trace(engine)
        self.ours = {
            prefix + name: float(np.mean(value))
            for prefix in ("", "undiscounted_")
            for name, value in totals(engine, engine.scope, cohort, undiscounted=bool(prefix)).items()
        }

    def prove(self) -> None:
        for name in OUTCOMES[::-1]:
            if saved := self.earned.final.get(name):
                reason = self._against(name, saved)
            elif name == "life_years":
                reason = self._of_life_years()
            else:
                reason = self.earned.reasons.get(name)
                if name == "qalys" and "counting" in self.stated and not self.earned.final:
                    continue  # the user has said how to count, and life years are then the effect
            if reason:
                self.proof.withheld[self.strategy, name] = reason
            elif name in self.earned.final or name == "life_years":
                self._undiscounted(name)

    def _against(self, name: str, saved: Saved) -> str | None:
        ours, cell = self.ours[name], saved.cell
        if _agree(ours, saved.per_person):
            self.proof.cells[self.strategy, name] = cell
            self.proof.lines.append(f"{self.strategy}: {_SPOKEN[name]} {ours:,.6f}, as in {cell}.")
            return None
        if self.stated:
            keys = listing(f"`{key}`" for key in self.stated)
            self.proof.departures.append(f"With the {keys} that you gave, the result is not the one in {cell}.")
            return None
        if self.proof.first:
            return f"the workbook's trace departs from its own repeated formulas at {self.proof.first.at}"
        if name == "life_years":
            return f"{cell} does not count the years that people live in a way that a model can"
        return f"the model that was read does not give the {saved.per_person:,.6g} per person of {cell}"

    def _of_life_years(self) -> str | None:
        """Few workbooks report them. They are counted and discounted as the QALYs are."""
        states = self.model.states.values()
        if not any(state.dead for state in states) or any(state.is_presumed_dead for state in states):
            return "no state is known to hold the dead"
        if self.model.is_cycle_assumed:
            return "the length of a cycle is not known"
        if "counting" in self.stated:
            return None
        if reason := self.earned.reasons.get("life_years") or self.proof.withheld.get((self.strategy, "qalys")):
            return reason
        own = self.earned.others["life_years"]
        if cell := self._cell_of("life_years", own):
            self.proof.cells[self.strategy, "life_years"] = cell
        elif own and not self._cell_of("undiscounted_life_years", own):
            return f"{own[0].cell} counts life years in another way than the QALYs are counted"
        return None

    def _undiscounted(self, name: str) -> None:
        key, others = f"undiscounted_{name}", self.earned.others.get(name, [])
        if cell := self._cell_of(key, others):
            self.proof.cells[self.strategy, key] = cell
        elif name != "life_years" and not self.stated and not _agree(self.ours[key], self.ours[name]):
            self.proof.withheld[self.strategy, key] = "no cell of the workbook was shown to equal them"

    def _cell_of(self, key: str, saved: list[Saved]) -> Cell | None:
        return next((one.cell for one in saved if _agree(self.ours[key], one.per_person)), None)


def _agree(ours: float, theirs: float) -> bool:
    return abs(ours - theirs) <= TOLERANCE * abs(theirs)
