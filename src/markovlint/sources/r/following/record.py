"""What was seen while a script was followed. The model is found in this, afterwards."""

from collections.abc import Sequence
from dataclasses import field
from typing import NamedTuple

from markovlint.classes import dataclass
from markovlint.sources.r.following.numbers import Num, Number, bare
from markovlint.sources.r.following.values import Env, Unknown, Vector
from markovlint.sources.r.syntax.tree import Expr

SHORTEST_RUN = 2


@dataclass(eq=False, slots=True)
class Step:
    """A vector times a square matrix, which may be one cycle of a cohort."""

    before: Sequence[Number]
    cells: Sequence[Sequence[Number]]
    """By the state that people enter, and then by the one that they leave."""
    after: Sequence[Num]
    states: Sequence[str] | None
    site: Expr
    env: Env
    top: Expr
    """The statement of the script itself that it is part of."""
    previous: "Step | None" = None
    depth: int = 1


class Result(NamedTuple):
    """One strategy, as a function that compares strategies was given it."""

    name: str | None
    cost: Number | None
    effect: Number | None
    effect_name: str = ""
    trace: Step | None = None
    """Its last step, if the function made the trace too."""


class Loop(NamedTuple):
    site: Expr
    bounds: list[int]
    """How many numbers had been kept before each round, and after the last."""
    top: Expr


class Recycling(NamedTuple):
    site: Expr
    short: int
    long: int
    results: Sequence[Number]
    rows: int | None = None
    """Of a matrix down whose columns a vector runs that has one value for each column."""


@dataclass(eq=False)
class Record:
    steps: list[Step] = field(default_factory=list)
    runs: int = 0
    """How many chains of steps have been begun."""
    kept: list[Num] = field(default_factory=list)
    """Every number that was given a name, put into a variable or printed, in order."""
    lost: list[tuple[str, Unknown, Expr]] = field(default_factory=list)
    """Every unknown value that was given a name, with that and the statement."""
    squares: list[tuple[str, Vector, Expr, Env]] = field(default_factory=list)
    """The square matrices that variables were given."""
    labels: list[tuple[str, list[str]]] = field(default_factory=list)
    """The short vectors of text that variables were given, which may name states or strategies."""
    loops: list[Loop] = field(default_factory=list)
    ratios: dict[Num, Expr] = field(default_factory=dict)
    """Quotients that may be ICERs, each with its statement of the script itself."""
    comparisons: list[tuple[Expr, list[Result]]] = field(default_factory=list)
    recyclings: list[Recycling] = field(default_factory=list)
    overwritten: list[tuple[Num, Num]] = field(default_factory=list)
    """An entry of a vector that nothing had read, and what took its place."""
    draws: list[Num] = field(default_factory=list)
    remarks: dict[str, None] = field(default_factory=dict)
    """Sentences on what was taken for granted, in order."""
    unsourced: dict[str, str] = field(default_factory=dict)
    """The functions that were taken from files which the script does not source, each with its file."""
    stops: list[Expr] = field(default_factory=list)
    """Where R would stop with an error of the script's own."""
    skipped: list[Expr] = field(default_factory=list)
    """The statements of the script itself in which a loop repeats the model."""
    too_long: list[Expr] = field(default_factory=list)
    """Loops that were given up, since they would pass the limit."""
    _made: dict[int, Step] = field(default_factory=dict)

    def add_step(self, step: Step) -> None:
        previous = self._made.get(id(bare(step.before[0])))
        if previous and list(map(bare, step.before)) == list(previous.after):
            step.previous, step.depth = previous, previous.depth + 1
        self.runs += step.depth == SHORTEST_RUN and not any(one.previous is previous for one in self.steps[-8:])
        self.steps.append(step)
        self._made[id(step.after[0])] = step
