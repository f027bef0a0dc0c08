"""The model as graphs: of its states, and of what its formulas depend on."""

from collections.abc import Callable, Iterable, Mapping

from markovlint.formula.definitions import Observed
from markovlint.formula.nodes import Node
from markovlint.model.model import Input, Model, Row


def state_graph(model: Model) -> dict[str, list[str]]:
    """Each state's targets: the moves that are written, other than as a plain 0. In a partition, all later states."""
    if model.partition:
        states = list(model.states)
        return {state: states[i + 1 :] for i, state in enumerate(states)}
    moves = {state: dict.fromkeys(_targets(model, model.rows[state])) for state in model.states}
    return {state: [target for target in targets if target != state] for state, targets in moves.items()}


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
    return declared or [s for s, exits in state_graph(model).items() if not exits and model.states[s].dead is None]


def inputs_used(model: Model, arms: Iterable[Mapping[str, Input]]) -> set[Input]:
    """The declarations that the model's formulas rest on, with each of these sets of inputs."""
    return {inputs[key] for inputs in arms for key in names_used(model.formulas(), inputs) if key in inputs}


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
