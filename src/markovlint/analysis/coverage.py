"""How much of a model can be judged, so that "no findings" is never mistaken for "right"."""

from collections.abc import Mapping
from dataclasses import field
from typing import Literal

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.flows import Domain
from markovlint.analysis.likely.signs import signs_of
from markovlint.classes import dataclass
from markovlint.maths.graphs import leading_to
from markovlint.model.graph import names_used
from markovlint.model.model import EFFECTS, Kind, Model

Standing = Literal["judged", "plain", "unreadable", "unknown"]
PLURAL_REWARDS = {"cost": "costs", "utility": "utilities"}
WHY_UNFACTORED = "they could not be told apart from the discounting and other weights in the formulas that add them up"


@dataclass(frozen=True)
class InputCoverage:
    """The names of the inputs behind transitions, costs and utilities, by how their kinds are known."""

    declared: tuple[str, ...] = ()
    likely: tuple[str, ...] = ()
    unknown: tuple[str, ...] = ()


@dataclass(frozen=True)
class Coverage:
    """The transitions other than `rest` and typed zeros, as in "Alive to Dead", by what can be made of them."""

    judged: tuple[str, ...] = ()
    """Traced to a rate, to evidence with a period, or to a declared split."""
    plain: tuple[str, ...] = ()
    """Numbers that do not say what they are."""
    unreadable: tuple[str, ...] = ()
    """Formulas that are beyond the normal form."""
    unknown: tuple[str, ...] = ()
    """Those of rows that rest on an unknown value, or lead to such a row."""
    noun: str = "transition"
    """A partition has curves in their place."""
    unfactored: Mapping[str, int] = field(default_factory=dict)
    """For `cost` or `utility`, if the rules pass over it, the number of states that have one."""
    inputs: InputCoverage = InputCoverage()

    @property
    def transitions(self) -> int:
        return len(self.judged) + len(self.plain) + len(self.unreadable) + len(self.unknown)


@np.errstate(all="ignore")  # a number that is not finite is a finding elsewhere
def coverage_of(built: Analysis, judged: Analysis | None = None) -> Coverage:
    """`judged` is the same model with its likely kinds."""
    found: dict[Standing, list[str]] = {"judged": [], "plain": [], "unreadable": [], "unknown": []}
    for state, row in built.model.rows.items():
        for target in row.formulas:
            if standing := _standing(built, state, target):
                if standing in ("plain", "unreadable") and judged:
                    standing = _likely_standing(judged, state, target) or standing
                found[standing].append(f"{state} to {target}")
    for state, formula in built.model.partition.items():
        is_typed = all(built.arm(strategy).traits(formula).is_typed for strategy in built.strategies)
        found["unknown" if built.unknown_rows else "judged" if is_typed else "plain"].append(f"the curve of {state}")
    traced, plain, unreadable, unknown = map(tuple, found.values())
    states, noun = built.model.states.values(), "curve" if built.model.partition else "transition"
    counts = {key: sum(key in state.rewards for state in states) for key in sorted(built.model.outcomes.unfactored)}
    unfactored = {key: count for key, count in counts.items() if count}
    return Coverage(traced, plain, unreadable, unknown, noun, unfactored, _inputs((judged or built).model))


def _inputs(model: Model) -> InputCoverage:
    """A formula over other inputs has no kind to declare, and nor has an age or the length of a cycle."""
    formulas = [*model.moving_formulas(), *(one for state in model.states.values() for one in state.rewards.values())]
    found: dict[str, dict[str, None]] = {"declared": {}, "likely": {}, "unknown": {}}
    for inputs in map(model.inputs_of, model.strategies):
        used = names_used(formulas, inputs, lambda known: not known.likely and not known.is_declared)
        for key, known in inputs.items():
            if key in used and (known.likely or known.is_declared):
                found["likely" if known.likely else "declared"][key] = None
            elif key in used and known.names.isdisjoint(inputs) and not any(s.is_setting for s in signs_of(known)):
                found["unknown"][key] = None
    declared = tuple(found["declared"])
    likely = tuple(key for key in found["likely"] if key not in declared)
    return InputCoverage(declared, likely, tuple(key for key in found["unknown"] if key not in (*declared, *likely)))


def _likely_standing(judged: Analysis, state: str, target: str) -> Standing | None:
    """That a number is called a probability says nothing of its period, so it takes more than that to be judged."""
    readings = [judged.row(strategy, state).cells.get(target) for strategy in judged.strategies]
    roots = [reading.root for reading in readings if reading and reading.root]
    if len(roots) < len(readings):
        return None
    signs = [known.likely for root in roots for known in root.inputs if known.likely]
    return "judged" if any(one.period or one.kind in EFFECTS for one in signs) else "plain"


def _standing(built: Analysis, state: str, target: str) -> Standing | None:
    row = built.model.rows[state]
    if row.cells[target].is_zero or (target == state and row.matrix):
        return None
    if built.unknown_rows and state in leading_to(built.graph, built.unknown_rows):
        return "unknown"
    if row.matrix or _is_corrected(built, state, target):
        return "judged"
    readings = [built.row(strategy, state).cells.get(target) for strategy in built.strategies]
    roots = [reading.root for reading in readings if reading]
    if not roots:  # the remainder, or a rate per so many people, which has no conversion to get wrong
        return "judged" if row.rated else None
    if not all(roots):
        return "unreadable"
    sources = [source for root in roots if root for source in root.sources]
    has_period = any(source.covers or source.kind is Domain.RATE for source in sources)
    return "judged" if has_period or _is_declared_split(built, state, target) else "plain"


def _is_corrected(built: Analysis, state: str, target: str) -> bool:
    corrected, formula = built.model.corrected_inputs, built.model.rows[state].formulas[target]
    return bool(corrected) and any(corrected & names_used([formula], built.arm(one).inputs) for one in built.strategies)


def _is_declared_split(built: Analysis, state: str, target: str) -> bool:
    """A proportion of those who leave a state that nobody stays in has no period to declare."""
    row, inputs = built.model.rows[state], built.arm(built.strategies[0]).inputs
    if state in row.cells or built.row(built.strategies[0], state).remainder == state:
        return False
    used = names_used([row.formulas[target]], inputs)
    return any(inputs[name].kind is Kind.PROPORTION for name in used if name in inputs)
