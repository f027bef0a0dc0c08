"""Checks that every formula of a model can be evaluated, in every strategy."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import networkx as nx

from markovlint.diagnostics import Place, Problem, ProblemsError, listing
from markovlint.formula.definitions import Value
from markovlint.formula.nodes import Node, name
from markovlint.formula.printer import brief
from markovlint.formula.scope import Scope
from markovlint.model.cohort import start_shares
from markovlint.model.graph import input_graph
from markovlint.model.model import Input, Model

MAX_DEPTH = 1000
"""Of operations on operations, through inputs too."""


def formula_problems(model: Model, broken: Collection[str] = ()) -> list[Problem]:
    """`broken` names inputs whose problems are known, so that nothing is blamed for using them."""
    found: dict[Problem, list[str]] = {}
    for strategy in model.strategies:
        for problem in _Check(model, strategy, set(broken)).run():
            found.setdefault(problem, []).append(strategy)
    return [
        problem
        if len(set(strategies)) == len(model.strategies) or problem.place.route[0] in ("inputs", "strategies")
        else replace(problem, message=f"in {listing(dict.fromkeys(strategies))}, {problem.message}")
        for problem, strategies in found.items()
    ]


class _Check:
    def __init__(self, model: Model, strategy: str, broken: set[str]) -> None:
        self.model, self.broken = model, broken
        self.inputs: Mapping[str, Input] = model.inputs_of(strategy)
        self.scope: Scope = model.scope(strategy)
        self.problems: list[Problem] = []
        self.depths: dict[str, int] = {}

    def run(self) -> list[Problem]:
        for known in self.in_order():
            formulas = [name(known.name)] if isinstance(known.definition, Value) and known.definition.unit else []
            sound = [self.compiles(formula, as_number=not known.formula) for formula in known.formulas]
            self.depths[known.name] = max(map(self.depth, known.formulas), default=0)
            if not all(sound) or not all(self.compiles(formula, as_number=False) for formula in formulas):
                self.broken.add(known.name)
        for row in self.model.rows.values():
            for target, formula in row.formulas.items():
                cell = row.cells[target]
                needs_period = self.compiles(formula) and cell.rated and not cell.per and not cell.is_zero
                if needs_period and not self.scope.unit(formula).period and self.scope.value(formula).any():
                    message = f"the rate {brief(formula)} has no period: add `per:`"
                    help = "write {rate: ..., per: year}, or declare its inputs as rates with one period"
                    self.problems.append(Problem(Place(row.slot(target)), message, help))
        sound = [self.compiles(formula) for formula in self.model.outcome_formulas()]
        if all(sound):
            self.check_starts()
        return self.problems

    def in_order(self) -> list[Input]:
        """Each input after those that it uses."""
        graph = input_graph(self.inputs)
        # An input may share its name with a function that it calls.
        graph.remove_edges_from([(a, b) for a, b in graph.edges if not self.mentions(a, b)])
        for group in nx.strongly_connected_components(graph):
            first = min(group, key=list(self.inputs).index) if len(group) > 1 else next(iter(group))
            if len(group) > 1 or graph.has_edge(first, first):
                circle = [a for a, _ in nx.find_cycle(graph.subgraph(group), first)]
                message = f"inputs depend on each other in a circle: {' -> '.join([*circle, circle[0]])}"
                help = "give one of them a value; a strategy needs a second name to build on the old value"
                self.problems.append(Problem(Place(self.inputs[first].route, key=True), message, help))
                self.broken |= group
                graph.remove_edges_from(list(graph.subgraph(group).edges))
        return [self.inputs[key] for key in reversed(list(nx.topological_sort(graph)))]

    def mentions(self, user: str, used: str) -> bool:
        nodes = (node for formula in self.inputs[user].formulas for node in formula.walk())
        return any(used in node.names() for node in nodes if not node.args) or not self.inputs[used].formula

    def depth(self, formula: Node) -> int:
        depths: dict[Node, int] = {}
        for node in reversed(list(formula.walk())):
            below = self.depths.get(node.value, 0) if node.op in ("name", "call") else 0
            depths[node] = 1 + max([below, *(depths[arg] for arg in node.args)])
        return depths[formula]

    def compiles(self, formula: Node, as_number: bool = True) -> bool:
        uses_broken = bool(formula.names() & self.broken)
        if not uses_broken and self.depth(formula) > MAX_DEPTH:
            message = f"this formula is over {MAX_DEPTH:,} operations deep, counting those of its inputs"
            self.problems.append(Problem(formula.origin or Place(("inputs",)), message, "simplify it"))
            return False
        try:
            if not uses_broken:
                self.scope.as_number(formula) if as_number else self.scope.unit(formula)
                return True
        except ProblemsError as error:
            self.problems += error.problems
        for node in formula.walk():  # the first unknown name need not be the only one
            if node.op == "name" and node.value not in self.inputs and node.value not in self.broken:
                try:
                    self.scope.unit(node)
                except ProblemsError as error:
                    self.problems += [p for p in error.problems if all(p.place != q.place for q in self.problems)]
        return False

    def check_starts(self) -> None:
        stated = [state.name for state in self.model.states.values() if state.start]
        if not stated:
            return
        shares = start_shares(self.model, self.scope)[0]
        if not (shares.min() > -1e-9 and abs(shares.sum() - 1) < 1e-9):
            what = f"sum to {shares.sum():.10g}, not to 1" if shares.min() >= 0 else "include one that is not a share"
            help = "make one of them `rest`, or give whole head counts"
            self.problems.append(Problem(Place(("states", stated[-1], "start")), f"the starting shares {what}", help))
