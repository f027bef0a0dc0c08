"""A cohort over time, as a script has it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import field
from functools import cached_property

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.conversions import Array
from markovlint.sources.r.following.numbers import HANDED_ON, Num, Number, bare
from markovlint.sources.r.following.record import Step
from markovlint.sources.r.syntax.tree import Expr

MOST_TRACES = 60
Series = tuple[Number, ...]
"""One number for each cycle or row."""
Marks = dict[Num, tuple[int, tuple[int, ...]]]
"""The numbers that count people, each with its row and the states that it adds up."""


@dataclass(eq=False)
class Trace:
    size: int
    """How many states it has."""
    site: Expr
    top: Expr
    """The statement of the script itself that made it."""
    rows: list[Sequence[Number]] = field(default_factory=list)
    """Empty for a matrix alone."""
    matrices: list[Sequence[Sequence[Number]]] = field(default_factory=list)
    """By cycle, the state that people enter, and the one that they leave."""
    curves: list[Series] = field(default_factory=list)
    """In place of matrices: by row, the share who are in each state or an earlier one."""
    marks: Marks = field(default_factory=dict)
    states: Sequence[str] | None = None
    last_step: Step | None = None
    _targets: dict[tuple[int, int], dict[Number, int]] = field(default_factory=dict)

    @property
    def cycles(self) -> int:
        return max(len(self.rows) - 1, 0)

    @cached_property
    def people(self) -> Array:
        """By (row, state)."""
        return np.array([[float(count) for count in row] for row in self.rows]).reshape(-1, self.size)

    @cached_property
    def cohort(self) -> float:
        size = float(self.people[0].sum()) if self.rows and not self.curves else 1.0
        return size if size > 0 else 1.0

    @cached_property
    def shares(self) -> Array:
        """By (cycle, from, to)."""
        found: list[Array] = []
        for k, matrix in enumerate(self.matrices):
            is_same = k and matrix == self.matrices[k - 1]
            found.append(found[-1] if is_same else np.array([list(map(float, column)) for column in matrix]).T)
        return np.array(found).reshape(-1, self.size, self.size)

    def cell(self, state: int, target: int, cycles: int) -> Series:
        return tuple(matrix[target][state] for matrix in self.matrices[:cycles])

    def target(self, row: int, state: int, number: Num) -> int | None:
        """Where a number leads, if it is one of a state's probabilities. One in two of its cells shows no move."""
        if number.value not in self._values and number.value == number.value:
            return None
        if (row, state) not in self._targets:
            cells = {j: bare(self.matrices[row][j][state]) for j in np.flatnonzero(self.shares[row, state]).tolist()}
            counts = Counter(cells.values())
            self._targets[row, state] = {cell: j for j, cell in cells.items() if counts[cell] == 1}
        return self._targets[row, state].get(number)

    @cached_property
    def _values(self) -> set[float]:
        return set(self.shares[self.shares != 0].tolist())

    @cached_property
    def absorbing(self) -> set[int]:
        if self.curves:
            return {self.size - 1}
        leaving = np.nan_to_num(np.abs(self.shares), nan=1.0).sum(axis=0) * (1 - np.eye(self.size))
        return set(np.flatnonzero(leaving.sum(axis=1) == 0).tolist())

    def mark_start(self) -> None:
        """The starting row is known by the vectors that held it. Its bare numbers may be used for much else."""
        for state, count in enumerate(self.rows[0]):
            for holder in _holders(count):
                self.marks.setdefault(holder, (0, (state,)))

    def is_like(self, other: "Trace") -> bool:
        """Whether the two have the same numbers."""
        return all(
            a.shape == b.shape and np.array_equal(a, b, equal_nan=True)
            for a, b in ((self.people, other.people), (self.shares, other.shares))
        )


def _holders(count: Number) -> Iterator[Num]:
    is_first = True
    while isinstance(count, Num) and count.op in HANDED_ON and (is_first or count.op == "at" or count.info.length > 1):
        yield count
        count, is_first = count.args[0], False


def moves_a_cohort(shares: Array) -> bool:
    """Whether a matrix is meant as one of probabilities. It may be a wrong one, as when its rows are its columns."""
    known = np.nan_to_num(shares)
    is_wild = np.abs(known - 0.5) > 1.5
    # One percentage without its sign spoils the remainder too, which is a large part of a small matrix.
    is_one_slip = (
        len(shares) > 2
        and is_wild.sum() == 2
        and any(is_wild.any(axis=axis).sum() == 1 and np.allclose(known.sum(axis=axis), 1) for axis in (1, 0))
    )
    if is_wild.mean() > 0.1 and not is_one_slip:
        return False
    sums = (np.nan_to_num(shares.sum(axis=axis), nan=1.0) for axis in (1, 0))
    return any(2 * (np.abs(one - 1) < 0.1).sum() >= len(shares) for one in sums)


def joined(traces: Sequence[Trace]) -> Trace:
    """One cohort with the states of them all, for people who are shared out between them at the start."""
    size, cycles = sum(trace.size for trace in traces), min(trace.cycles for trace in traces)
    whole = Trace(size, traces[0].site, traces[0].top)
    whole.rows = [[count for trace in traces for count in trace.rows[row]] for row in range(cycles + 1)]
    columns: list[list[Sequence[Number]]] = [[] for _ in range(cycles)]
    before = 0
    for trace in traces:
        for own, matrix in zip(columns, trace.matrices, strict=False):
            own += ([*[0.0] * before, *column, *[0.0] * (size - before - trace.size)] for column in matrix)
        for count, (row, states) in trace.marks.items():
            if row <= cycles:
                whole.marks.setdefault(count, (row, tuple(before + state for state in states)))
        before += trace.size
    whole.matrices = list(columns)
    return whole
