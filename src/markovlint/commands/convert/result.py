"""What a conversion gives: the answer, the working, the source and the lines to paste."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from markovlint.classes import dataclass
from markovlint.diagnostics import figure
from markovlint.formula.durations import Duration
from markovlint.maths.conversions import Array, array

Estimate = Array
"""[value] or [value, low, high]. Every conversion is monotonic, so the limits go through the same arithmetic."""

MILLER = "Miller and Homan 1994, Medical Decision Making 14:52-58"
JONES = "Jones, Epstein and García-Mochón 2017, Medical Decision Making 37:779-789"
SIMS = "Sims 2019, Markov cycle transition probabilities"
GIDWANI = "Gidwani 2022, Deriving transition probabilities for decision models"


@dataclass(frozen=True)
class Step:
    label: str
    formula: str
    value: float
    ci: list[float] | None


@dataclass(frozen=True)
class Shortcut:
    """What people often do instead, and how far it is off."""

    label: str
    formula: str
    value: float
    error: float | None
    """Relative to the right number, unless that is 0."""


@dataclass(frozen=True)
class ResultTable:
    title: str
    columns: Mapping[str, Array]


@dataclass(frozen=True)
class Square:
    title: str
    states: Sequence[str]
    cells: Array


@dataclass
class Conversion:
    kind: str
    source: str
    answer: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    """The results by name, for programs."""
    working: list[Step] = field(default_factory=list)
    shortcuts: dict[str, Shortcut] = field(default_factory=dict)
    tables: dict[str, ResultTable] = field(default_factory=dict)
    matrices: dict[str, Square] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    paste: list[str] = field(default_factory=list)
    """Pieces of a model file. The first gives the answer, and the others are alternatives."""

    def step(self, key: str, label: str, formula: str, estimate: ArrayLike) -> Estimate:
        numbers = array(np.atleast_1d(array(estimate)) + 0.0)  # no minus zero
        limits = sorted(numbers[1:].tolist()) or None
        self.working.append(Step(label, formula, float(numbers[0]), limits))
        self.values[key] = float(numbers[0])
        if limits:
            self.values[f"{key}_ci"] = limits
        return numbers

    def conclude(self, risk: Estimate, period: Duration | None) -> None:
        limits = sorted(risk[1:].tolist())
        self.values |= {"probability": float(risk[0]), "ci": limits or None, "over": period and str(period)}
        self.values.pop("probability_ci", None)
        interval = f" ({figure(limits[0])} to {figure(limits[1])})" if limits else ""
        self.answer = f"Probability{over_text(period)}: {figure(risk[0])}{interval}"

    def shortcut(self, key: str, label: str, formula: str, value: ArrayLike, right: float) -> None:
        wrong = float(array(value))
        self.shortcuts[key] = Shortcut(label, formula, wrong, float(wrong / right - 1) if right else None)


def short(value: ArrayLike) -> str:
    """A number in the working. Of an estimate, its value."""
    return f"{np.ravel(array(value))[0]:.6g}"


def over_text(period: Duration | None) -> str:
    return f" over {period}" if period else ""
