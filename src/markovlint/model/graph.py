"""The model as graphs: of its states, and of what its formulas depend on."""

from collections.abc import Callable, Iterable, Mapping

import networkx as nx

from markovlint.formula.definitions import Observed
from markovlint.formula.nodes import Node
from markovlint.model.model import Input, Model, Row


def state_graph(model: Model) -> "nx.DiGraph[str]":
    """An edge for each move that the model writes, other than as a plain 0."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(model.states)
    for state, row in model.rows.items():
        graph.add_edges_from((state, target) for target in _targets(model, row) if target != state)
    return graph


def _targets(model: Model, row: Row) -> list[str]:
    if row.matrix is None:
        return [target for target, cell in row.cells.items() if not cell.is_zero]
    matrices = [model.inputs_of(strategy)[row.matrix].definition for strategy in model.strategies]
    return [
        target
        for observed in matrices
        if isinstance(observed, Observed)
        for target, share in zip(observed.states, observed.shares[observed.states.index(row.state)], strict=True)
        if share != 0
    ]


def dead_states(model: Model) -> list[str]:
    """Those that say so or, if none does, those without exits."""
    declared = [name for name, state in model.states.items() if state.dead]
    return declared or [s for s, exits in state_graph(model).out_degree() if not exits and model.states[s].dead is None]


def input_graph(inputs: Mapping[str, Input]) -> "nx.DiGraph[str]":
    """An edge from each input to each input that it uses."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(inputs)
    for name, known in inputs.items():
        graph.add_edges_from((name, used) for used in sorted(known.names) if used in inputs)
    return graph


def names_used(
    formulas: Iterable[Node], inputs: Mapping[str, Input], through: Callable[[Input], bool] = lambda _: True
) -> set[str]:
    """The inputs and built-ins that formulas use, directly or through inputs."""
    found: set[str] = set()
    waiting = [name for formula in formulas for name in formula.names()]
    while waiting:
        name = waiting.pop()
        if name not in found:
            found.add(name)
            if name in inputs and through(inputs[name]):
                waiting += inputs[name].names
    return found
