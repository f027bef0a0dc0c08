"""The matrix exponential as a short series and repeated squaring, which needs no special case for equal rates."""

from collections.abc import Mapping
from dataclasses import field
from math import ceil, factorial, floor, log2, log10

import networkx as nx
import numpy as np

from markovlint.classes import dataclass
from markovlint.codegen.expr import ONE, ZERO, Block, Expr, Step, total
from markovlint.codegen.program import WORKING, Program, TooLargeError

_MAX_PRODUCTS = 100_000
Cells = dict[tuple[int, int], Step]
_MANY_FORMULAS = 200_000
_HEADROOM = 10
"""How many times higher the rates can be set in a workbook with a short series."""
_ERROR = 1e-10


@dataclass(frozen=True)
class Series:
    terms: int = 4
    squarings: int = 12
    fastest: float = 1024
    """The highest exit rate × cycle length that it is good for."""

    @property
    def length(self) -> int:
        return self.terms + self.squarings


def _series_for(fastest: float, cells: int) -> Series:
    """The usual one serves almost any rates. Where it is too many formulas, the shortest that has some room."""
    squarings = max(Series.squarings, ceil(log2(max(4 * fastest, 1))))
    usual = Series(Series.terms, squarings, 2.0**squarings / 4)
    if cells * usual.length <= _MANY_FORMULAS:
        return usual
    short = (_within_error(terms, squarings) for squarings in range(12) for terms in range(4, 13))
    return min([usual, *(one for one in short if one.fastest >= _HEADROOM * fastest)], key=lambda one: one.length)


def _within_error(terms: int, squarings: int) -> Series:
    """The first term left out is at most (2a / h)^(terms + 1) / (terms + 1)!, in each of h steps."""
    h = 2**squarings
    fastest = h / 2 * (_ERROR * factorial(terms + 1) / h) ** (1 / (terms + 1))
    scale = 10 ** (1 - floor(log10(fastest)))
    return Series(terms, squarings, floor(fastest * scale) / scale)


@dataclass(eq=False)
class Generator:
    """A = rates × cycle, over the places where someone can be during a cycle."""

    strategy: str
    labels: tuple[str, ...]
    tags: tuple[str, ...]
    """Short, for the names of steps."""
    places: int
    """Any columns after these only count moves."""
    cells: Cells = field(default_factory=dict)
    solution: Cells = field(default_factory=dict)
    series: Series = Series()

    @property
    def graph(self) -> "nx.DiGraph[int]":
        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_nodes_from(range(len(self.labels)))
        graph.add_edges_from(self.cells)
        return graph

    def name(self, letter: str, i: int, j: int) -> str:
        joint = "" if all(len(tag) == 1 for tag in self.tags) else "_"
        return f"{letter}{self.tags[i]}{joint}{self.tags[j]}"

    def put(self, program: Program, block: Block, letter: str, at: tuple[int, int], expr: Expr) -> Step:
        # If one cell varies by cycle then all do, so that a matrix is never split between a grid and a table.
        by_cycle = any(step.by_cycle for step in self.cells.values())
        label = f"{self.labels[at[0]]} → {self.labels[at[1]]}"
        return program.add(self.name(letter, *at), label, block, expr, at=at, by_cycle=by_cycle, style="small")

    def block(self, section: str, title: str) -> Block:
        return Block(section, self.strategy, title, self.labels, self.labels)


def solve(program: Program, generator: Generator) -> None:
    """Fills in exp(A). The series carries X = exp(A) − I, which keeps small probabilities exact."""
    graph = generator.graph
    reach = {i: sorted({i} | nx.descendants(graph, i)) for i in graph if graph.out_degree(i)}
    pattern = [(i, j) for i, ends in reach.items() for j in ends]
    last = generator.block(WORKING, "exp(A) = I + X")
    if not program.unrolled:
        generator.solution = {at: generator.put(program, last, "m", at, Expr("solved")) for at in pattern}
        return
    if sum(len(reach.get(j, ())) for _, j in pattern) > _MAX_PRODUCTS:
        raise TooLargeError(f"people can pass through {len(reach):,} states within a cycle")
    fastest = max(float(np.nan_to_num(np.abs(step.values), posinf=0).max()) for step in generator.cells.values())
    generator.series = _series_for(fastest, len(pattern) * max(map(program.height, generator.cells.values())))
    n, squarings = generator.series.terms, generator.series.squarings
    h = 2**squarings

    def matrix(title: str, cells: Mapping[tuple[int, int], Expr]) -> dict[tuple[int, int], Expr]:
        block = generator.block(WORKING, title)
        kept = {at: expr for at, expr in cells.items() if not expr.equals(0)}
        return {at: generator.put(program, block, "x", at, expr).ref() for at, expr in kept.items()}

    def product(left: Mapping[tuple[int, int], Expr], i: int, j: int) -> list[Expr]:
        return [left[i, k] * x[k, j] for k in reach[i] if (i, k) in left and (k, j) in x]

    a = {at: step.ref() for at, step in generator.cells.items()}
    x = matrix(f"Series 1 of {n}: X = A / ({n} × {h})", {at: a.get(at, ZERO) / (n * h) for at in pattern})
    for d in range(n - 1, 0, -1):
        terms = {at: total([a.get(at, ZERO), *product(a, *at)]) / (d * h) for at in pattern}
        x = matrix(f"Series {n + 1 - d} of {n}: X = (A + A·X) / ({d} × {h})", terms)
    for done in range(squarings):
        terms = {at: total([x.get(at, ZERO) * 2, *product(x, *at)]) for at in pattern}
        x = matrix(f"Doubling {done + 1} of {squarings}: X = 2X + X·X", terms)
    for i, j in sorted({*pattern, *((i, i) for i in graph)}):
        expr = (ONE if i == j else ZERO) + x.get((i, j), ZERO)
        generator.solution[i, j] = generator.put(program, last, "m", (i, j), expr)
