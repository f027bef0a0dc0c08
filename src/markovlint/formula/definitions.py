"""What a name in a formula can stand for."""

import numpy as np

from markovlint.classes import dataclass
from markovlint.formula.durations import Duration
from markovlint.formula.nodes import Node
from markovlint.formula.units import Unit
from markovlint.maths.conversions import Array
from markovlint.maths.survival import Family


@dataclass(frozen=True, eq=False)
class Value:
    formula: Node
    unit: Unit | None = None
    """The declared unit. A derived input has that of its formula."""
    people: float = 1.0
    """A rate per 100,000 person-years is divided by this."""


@dataclass(frozen=True, eq=False)
class Curve:
    family: Family
    parameters: tuple[Node, ...]
    unit: Duration
    last_time: float = np.inf
    """Where the evidence ends, in the curve's unit."""
    clock: str | None = None
    """`time` or `time_in_state`, if the file says where its time starts."""
    covariance: Array | None = None
    """Of the parameters, with the logarithms of those that must be positive."""

    @property
    def is_in_state(self) -> bool:
        return self.clock == "time_in_state"


@dataclass(frozen=True, eq=False)
class Observed:
    """A transition matrix that was observed over some period."""

    states: tuple[str, ...]
    shares: Array
    period: Duration
    counts: Array | None = None


Definition = Value | Curve | Observed


@dataclass(frozen=True, eq=False)
class Table:
    """Values by age or time. Row i holds from starts[i] up to, but not at, ends[i]."""

    starts: Array
    ends: Array
    values: Array
    by: str
    unit: Duration
    column: str | None = None
    interpolates: bool = False
    """Whether each row is a point, with a straight line to the next. Outside them, the nearest holds."""

    def at(self, keys: Array) -> Array:
        return np.interp(keys, self.starts, self.values) if self.interpolates else self.values[self.rows(keys)]

    def rows(self, keys: Array) -> Array:
        # A key that is short of a row's start only by rounding belongs to that row.
        return np.maximum(np.searchsorted(self.starts, keys + 1e-9, side="right") - 1, 0)

    def covers(self, keys: Array) -> Array:
        if self.interpolates:  # its last point is covered too
            return np.asarray((keys + 1e-9 >= self.starts[0]) & (keys - 1e-9 <= self.ends[-1]))
        return np.asarray((keys + 1e-9 >= self.starts[0]) & (keys + 1e-9 < self.ends[self.rows(keys)]))

    def __str__(self) -> str:
        return f"{'interpolated ' * self.interpolates}table by {self.by}"
