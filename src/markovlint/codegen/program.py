"""A straight-line program: each step uses only earlier ones, or the row above in the trace."""

from collections.abc import Hashable, Sequence
from dataclasses import field
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from markovlint.classes import dataclass
from markovlint.codegen.evaluate import evaluate
from markovlint.codegen.expr import Block, Expr, Lookup, Ref, Step
from markovlint.diagnostics import UsageError

MAX_CELLS = 1_000_000
INPUTS, RATES, WORKING, CLOSED, MATRIX = "Inputs", "Rates", "Working", "Closed forms", "Matrix"
TRACE, PAYOFFS, RESULTS, CHECKS = "Trace", "Payoffs", "Results", "Checks"


class TooLargeError(UsageError):
    def __init__(self, why: str, smaller: Sequence[str] = ()) -> None:
        """`smaller` has the other exports that are known to fit."""
        self.why = why
        ways = "".join(f"\n  {way}" for way in (*smaller, "`--output model.R` writes the matrix as an R function"))
        super().__init__(f"this model is too large for a workbook: {why}\nwhat works instead:{ways}")


@dataclass(eq=False)
class Program:
    cycles: int = 1
    tunnel_cycles: int = 1
    one_cycle: int | None = None
    """If set, the cycle and the time in state are inputs like any other, and the cycle starts at this one."""
    unrolled: bool = True
    """Whether the series is spelled out cell by cell, for a language with no matrices."""
    dry: bool = False
    """Whether to leave the trace's values at 0, when only the size matters."""
    steps: list[Step] = field(default_factory=list)
    shared: dict[Hashable, Step] = field(default_factory=dict)
    tables: dict[Hashable, Lookup] = field(default_factory=dict)
    cells: int = 0

    @cached_property
    def starts(self) -> list[int]:
        """Where each cycle starts in a table by cycle and time in state, which omits times not yet reached."""
        return [0, *accumulate(min(cycle + 2, self.tunnel_cycles) for cycle in range(self.cycles))]

    def height(self, step: Step) -> int:
        if step.by_cycle:
            return self.starts[-1] if step.by_time_in_state else self.cycles
        if step.by_time_in_state:
            return self.tunnel_cycles
        return 1 if step.first is None else self.cycles + 1

    def offset(self, step: Step, cycle: int, tunnel_cycle: int) -> int:
        """The row of a value in its step's column."""
        if step.by_cycle and step.by_time_in_state:
            return min(self.starts[cycle] + tunnel_cycle, self.starts[cycle + 1] - 1)
        return tunnel_cycle if step.by_time_in_state else cycle

    def add(self, name: str, label: str, block: Block, expr: Expr, **details: Any) -> Step:
        step = Step(name, label, block, expr, **details)
        step.by_cycle |= any(_follows(part, "cycle") for part in _leaves(expr))
        step.by_time_in_state |= any(_follows(part, "tunnel_cycle") for part in _leaves(expr))
        shape = (self.cycles if step.by_cycle else 1, self.tunnel_cycles if step.by_time_in_state else 1)
        self._count(self.height(step))
        step.values = np.broadcast_to(evaluate(expr, self.cycles, self.tunnel_cycles), shape)
        if step.by_cycle and step.by_time_in_state:
            reached = np.minimum(np.arange(self.tunnel_cycles), np.diff(self.starts)[:, None] - 1)
            step.values = np.take_along_axis(step.values, reached, axis=1)
        self.steps.append(step)
        return step

    def given(self, key: Hashable, name: str, label: str, title: str, expr: Expr, **details: Any) -> Expr:
        """An input. Strategies that share its declaration share its cell."""
        if key not in self.shared:
            details.setdefault("role", "input")
            self.shared[key] = self.add(name, label, Block(INPUTS, None, title), expr, style="plain", **details)
        return self.shared[key].ref()

    def column(self, label: str, block: Block, first: Expr, expr: Expr, style: str = "number", empty: int = 0) -> Step:
        """A column beside the trace. It has no values until `run`, since it may use later columns' rows above."""
        self._count(self.cycles + 1 - empty)
        values = np.zeros((self.cycles + 1, 1))
        step = Step(label, label, block, expr, style=style, first=first, empty=empty, values=values)
        self.steps.append(step)
        return step

    def run(self, columns: Sequence[Step]) -> None:
        for row in range(0 if self.dry else self.cycles + 1):
            for step in (step for step in columns if row >= step.empty):
                expr = step.expr if row or step.first is None else step.first
                step.values[row] = evaluate(expr, self.cycles, self.tunnel_cycles, row)

    def refresh(self, steps: Sequence[Step]) -> None:
        for step in steps:
            step.values = np.broadcast_to(evaluate(step.expr, self.cycles, self.tunnel_cycles), step.values.shape)

    def _count(self, cells: int) -> None:
        self.cells += cells
        if self.cells > MAX_CELLS and self.unrolled:
            raise TooLargeError(f"it needs more than {MAX_CELLS:,} formulas")


def _leaves(expr: Expr) -> list[Expr]:
    """Without those of a function that reduces a whole column to one number."""
    if expr.op in ("sum", "highest", "lowest", "pick"):
        return []
    return [leaf for arg in expr.args for leaf in _leaves(arg)] if expr.args else [expr]


def _follows(leaf: Expr, axis: str) -> bool:
    if leaf.op != "ref":
        return leaf.op == axis
    ref: Ref = leaf.value
    if axis == "cycle":
        return ref.cycle is None and ref.step.by_cycle
    return ref.tunnel_cycle is None and ref.step.by_time_in_state
