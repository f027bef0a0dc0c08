"""Checks that every formula of a model can be evaluated, in every strategy."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from markovlint.diagnostics import InputAddress, ModelError, Place, listing
from markovlint.formula.definitions import Value
from markovlint.formula.durations import Duration
from markovlint.formula.nodes import Node, name
from markovlint.formula.printer import brief
from markovlint.formula.scope import Scope
from markovlint.model.cohort import start_shares
from markovlint.model.discount import discount_problems
from markovlint.model.graph import names_used
from markovlint.model.limits import MAX_DEPTH, MAX_PROBLEMS, MAX_WRITTEN_OUT, LimitError
from markovlint.model.model import Input, Kind, Model
from markovlint.model.variations import in_short


def formula_problems(model: Model, broken: Collection[str] = ()) -> list[ModelError]:
    """`broken` names inputs whose problems are known, so that nothing is blamed for using them."""
    found: dict[ModelError, list[str]] = {}
    hints: dict[str, str] = {}
    for strategy in model.strategies:
        for problem in _Check(model, strategy, set(broken), hints).run():
            found.setdefault(problem, []).append(strategy)
        if len(found) > MAX_PROBLEMS:
            raise LimitError(*found)
    return [
        problem
        if not (names := in_short(model, strategies)) or isinstance(problem.place.address, InputAddress)
        else ModelError(problem.place, f"in {listing(names)}, {problem.message}", problem.help)
        for problem, strategies in found.items()
    ]


class _Check:
    def __init__(self, model: Model, strategy: str, broken: set[str], hints: dict[str, str]) -> None:
        self.model, self.broken = model, broken
        self.inputs: Mapping[str, Input] = model.inputs_of(strategy)
        self.scope: Scope = replace(model.scope(strategy), hints=hints)
        self.problems: list[ModelError] = []
        self.depths: dict[str, int] = {}
        self.sizes: dict[str, int] = {}

    def run(self) -> list[ModelError]:
        for known in self.in_order():
            formulas = [name(known.name)] if isinstance(known.definition, Value) and known.definition.unit else []
            sound = [self.compiles(formula, as_number=not known.formula) for formula in known.formulas]
            self.depths[known.name] = max(map(self.depth, known.formulas), default=0)
            self.sizes[known.name] = sum(map(self.size, known.formulas))
            if not all(sound) or not all(self.compiles(formula, as_number=False) for formula in formulas):
                self.broken.add(known.name)
        for row in self.model.rows.values():
            for target, formula in row.formulas.items():
                cell = row.cells[target]
                if self.compiles(formula) and cell.rated and not cell.per and not cell.is_zero:
                    self.require_period(formula, row.place(target))
        for formula in self.model.partition.values():
            self.compiles(formula)
        sound = [self.compiles(formula) for formula in self.model.outcome_formulas()]
        if all(sound):
            self.check_starts()
            for rate in self.model.outcomes.discount_formulas:
                self.problems += discount_problems(rate, self.inputs, self.scope)
        return self.problems

    def require_period(self, rate: Node, place: Place) -> None:
        scope = self.scope.for_rate(rate)
        try:
            if scope.unit(rate).period or not self.scope.value(rate).any():
                return
        except ModelError as error:
            self.problems += error.all
            return
        periods = {period.years: period for node in self.parts(rate) if (period := self.rate_period(node))}
        if len(periods) > 1:  # one `per` would be wrong for some of them
            message = f"{brief(rate)} holds rates per {listing(map(str, periods.values()))}, and has no one period"
            help = "declare each number that is added to them as a rate, and use only +, -, factors, min, max and if"
        else:
            message = f"the rate {brief(rate)} has no period: add `per:`"
            help = (
                "write {rate: ..., per: year}, with the period that its number is per, or declare its inputs as rates"
            )
        self.problems.append(ModelError(place, message, help))

    def parts(self, formula: Node) -> Iterator[Node]:
        """Its nodes, and those of the derived inputs that it uses."""
        used = (self.inputs.get(key) for key in names_used([formula], self.inputs, lambda k: k.kind is Kind.DERIVED))
        for tree in [formula, *(k.formula for k in used if k and k.kind is Kind.DERIVED and k.formula)]:
            yield from tree.walk()

    def rate_period(self, node: Node) -> Duration | None:
        if node.op == "name" and node.value in self.inputs and not self.inputs[node.value].formula:
            return None
        unit = self.scope.unit(node)
        return unit.period if unit.power == -1 else None

    def in_order(self) -> list[Input]:
        """Each input after those that it uses."""
        graph = {user: self._inputs_used(known) for user, known in self.inputs.items()}
        try:
            order = list(TopologicalSorter(graph).static_order())
        except CycleError:
            order = self._without_circles(graph)
        return [self.inputs[key] for key in order]

    def _inputs_used(self, known: Input) -> list[str]:
        """An input may share its name with a function that it calls."""
        leaves = {key for part in known.formulas for node in part.walk() if not node.args for key in node.names()}
        named = (used for used in sorted(known.names) if used in self.inputs)
        return [used for used in named if used in leaves or not self.inputs[used].formula]

    def _without_circles(self, uses: dict[str, list[str]]) -> list[str]:
        """Reports each circle, and gives the order once they are broken."""
        import networkx as nx  # slow to load

        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(uses)
        graph.add_edges_from((user, used) for user in uses for used in uses[user])
        order = {key: index for index, key in enumerate(self.inputs)}
        for group in list(nx.strongly_connected_components(graph)):
            first = min(group, key=order.__getitem__)
            if len(group) > 1 or graph.has_edge(first, first):
                circle = [a for a, _ in nx.find_cycle(graph.subgraph(group), first)]
                message = f"inputs depend on each other in a circle: {' -> '.join([*circle, circle[0]])}"
                help = "give one of them a value; a strategy needs a second name to build on the old value"
                self.problems.append(ModelError(Place(self.inputs[first].address, key=True), message, help))
                self.broken |= group
                graph.remove_edges_from(list(graph.subgraph(group).edges))
        return list(reversed(list(nx.topological_sort(graph))))

    def depth(self, formula: Node) -> int:
        depths: dict[Node, int] = {}
        for node in reversed(list(formula.walk())):
            below = self.depths.get(node.value, 0) if node.op in ("name", "call") else 0
            depths[node] = 1 + max([below, *(depths[arg] for arg in node.args)])
        return depths[formula]

    def size(self, formula: Node) -> int:
        """Its parts, with each input written out."""
        return sum(1 + (self.sizes.get(n.value, 0) if n.op in ("name", "call") else 0) for n in formula.walk())

    def compiles(self, formula: Node, as_number: bool = True) -> bool:
        if len(self.problems) > MAX_PROBLEMS:
            return False
        uses_broken = bool(formula.names() & self.broken)
        if not uses_broken and self.size(formula) > MAX_WRITTEN_OUT:
            message = f"with its inputs written out, this formula has over {MAX_WRITTEN_OUT:,} parts"
            self.problems.append(ModelError(formula.origin or Place.at(("inputs",)), message, "simplify it"))
            return False
        if not uses_broken and self.depth(formula) > MAX_DEPTH:
            message = f"this formula is over {MAX_DEPTH:,} operations deep, counting those of its inputs"
            self.problems.append(ModelError(formula.origin or Place.at(("inputs",)), message, "simplify it"))
            return False
        try:
            if not uses_broken:
                self.scope.as_number(formula) if as_number else self.scope.unit(formula)
                return True
        except ModelError as error:
            self.problems += error.all
        for node in formula.walk():  # the first unknown name need not be the only one
            if len(self.problems) > MAX_PROBLEMS:
                break
            if node.op == "name" and node.value not in self.inputs and node.value not in self.broken:
                try:
                    self.scope.unit(node)
                except ModelError as error:
                    self.problems += [p for p in error.all if all(p.place != q.place for q in self.problems)]
        return False

    def check_starts(self) -> None:
        stated = [state.name for state in self.model.states.values() if state.start]
        if not stated:
            return
        shares = start_shares(self.model, self.scope)[0]
        if self.model.unknown and np.isnan(shares).any():
            return
        if not (shares.min() > -1e-9 and abs(shares.sum() - 1) < 1e-9):
            what = f"sum to {shares.sum():.10g}, not to 1" if shares.min() >= 0 else "include one that is not a share"
            help = "make one of them `rest`, or give whole head counts"
            self.problems.append(
                ModelError(Place.at(("states", stated[-1], "start")), f"the starting shares {what}", help)
            )
