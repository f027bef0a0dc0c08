"""Jones, Epstein and García-Mochón's procedure: exp(A) = U·exp(D)·V, with a step for each element.

It applies when no more than two states lead back to each other, since the eigenvalues are then the diagonal
of A or the roots of a quadratic.
"""

import networkx as nx

from markovlint.classes import dataclass
from markovlint.codegen.expr import ONE, ZERO, Block, Expr, Step, extreme, fn, total
from markovlint.codegen.program import CLOSED, Program
from markovlint.codegen.series import Cells, Generator

VERDICT = "Can they be trusted?"
MAX_STATES = 20
LARGEST_TERMS = 1e4
"""Terms that add up to more than this cancel too badly. The gaps between eigenvalues do not show that."""
Sparse = dict[tuple[int, int], Expr]


@dataclass(frozen=True)
class ClosedForms:
    solution: Cells
    terms: Step


def derive(program: Program, generator: Generator) -> ClosedForms | None:
    graph = nx.condensation(generator.graph.subgraph(range(generator.places)))
    groups = [sorted(graph.nodes[node]["members"]) for node in nx.topological_sort(graph)]
    if generator.places > MAX_STATES or any(len(group) > 2 for group in groups):
        return None
    work = _Derivation(program, generator, groups)
    roots = work.eigenvalues()
    u = work.eigenvectors(roots)
    v = work.inverse(u)
    grown = {k: work.listed("exp(D)", "e", k, fn("exp", root)) for k, root in roots.items() if not root.equals(0)}
    block, solution, sizes = work.block("exp(A) = U·exp(D)·V"), {}, []
    for i, j in generator.solution:
        if j < generator.places:
            terms = [u[i, k] * grown.get(k, ONE) * v[k, j] for k in roots if (i, k) in u and (k, j) in v]
            solution[i, j] = generator.put(program, block, "m", (i, j), total(terms))
            sizes.append(((i, j), total(fn("abs", term) for term in terms)))
    block = work.block("Size of the terms: |U|·exp(D)·|V|")
    size = extreme("max", (generator.put(program, block, "size", at, expr).ref() for at, expr in sizes))
    block = Block(CLOSED, generator.strategy, VERDICT)
    largest = program.add("terms", "Largest size of the terms", block, fn("iferror", size, 1e99), style="plain")
    return ClosedForms(solution, largest)


@dataclass
class _Derivation:
    program: Program
    generator: Generator
    groups: list[list[int]]
    """States that lead back to each other, ordered so that all other moves go forward."""

    def a(self, i: int, j: int) -> Expr:
        step = self.generator.cells.get((i, j))
        return step.ref() if step else ZERO

    def block(self, title: str) -> Block:
        labels = self.generator.labels[: self.generator.places]
        return Block(CLOSED, self.generator.strategy, title, labels, labels)

    def listed(self, title: str, letter: str, k: int, expr: Expr) -> Expr:
        generator = self.generator
        block = Block(CLOSED, generator.strategy, title)
        return self.program.add(letter + generator.tags[k], generator.labels[k], block, expr).ref()

    def keep(self, cells: Sparse, letter: str, at: tuple[int, int], expr: Expr) -> None:
        if not expr.equals(0):
            title = {"u": "U, the eigenvectors", "v": "V, the inverse of U"}[letter]
            step = self.generator.put(self.program, self.block(title), letter, at, expr)
            cells[at] = expr if expr.equals(1) else step.ref()

    def eigenvalues(self) -> dict[int, Expr]:
        a, roots = self.a, {}
        for i, *others in self.groups:
            found = {i: a(i, i)}
            for j in others:
                root = fn("sqrt", (a(i, i) - a(j, j)) ** 2 + a(i, j) * a(j, i) * 4)
                found = {i: (a(i, i) + a(j, j) + root) / 2, j: (a(i, i) + a(j, j) - root) / 2}
            for k, expr in found.items():
                roots[k] = expr if expr.equals(0) else self.listed("D, the eigenvalues", "d", k, expr)
        return roots

    def eigenvectors(self, roots: dict[int, Expr]) -> Sparse:
        a = self.a
        u: Sparse = {}
        for position, own in enumerate(self.groups):
            for k in own:
                root = roots[k]
                vector = [a(own[0], own[1]), root - a(own[0], own[0])] if len(own) > 1 else [ONE]
                for i, expr in zip(own, vector, strict=True):
                    self.keep(u, "u", (i, k), expr)
                for group in reversed(self.groups[:position]):
                    flow = [total(a(i, m) * u[m, k] for m in roots if (m, k) in u) for i in group]
                    if len(group) == 1:
                        self.keep(u, "u", (group[0], k), flow[0] / (root - roots[group[0]]))
                        continue
                    i, j = group
                    gaps = (root - roots[i]) * (root - roots[j])
                    self.keep(u, "u", (i, k), ((root - a(j, j)) * flow[0] + a(i, j) * flow[1]) / gaps)
                    self.keep(u, "u", (j, k), ((root - a(i, i)) * flow[1] + a(j, i) * flow[0]) / gaps)
        return u

    def inverse(self, u: Sparse) -> Sparse:
        v: Sparse = {}
        earlier: list[int] = []
        for group in self.groups:
            own = {(group[0], group[0]): ONE}
            if len(group) == 2:
                i, j = group
                determinant = u[i, i] * u[j, j] - u[i, j] * u[j, i]
                cofactors = {(i, i): u[j, j], (i, j): -u[i, j], (j, i): -u[j, i], (j, j): u[i, i]}
                own = {at: expr / determinant for at, expr in cofactors.items()}
            for at, expr in own.items():
                self.keep(v, "v", at, expr)
            for i in earlier:
                sums = {m: total(v.get((i, k), ZERO) * u.get((k, m), ZERO) for k in earlier) for m in group}
                for j in group:
                    self.keep(v, "v", (i, j), -total(sums[m] * v[m, j] for m in group))
            earlier += group
        return v
