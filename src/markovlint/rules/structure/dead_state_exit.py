import re
from collections.abc import Iterator

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import CellAddress, CurveAddress, Place, Severity, listing
from markovlint.engine.matrices import TOLERANCE
from markovlint.engine.partition import last_living, survival
from markovlint.model.vocabulary import in_english, names_the_dead
from markovlint.rules.registry import Stage, rule

# People live through "near death", "sudden cardiac death" and "death-censored graft failure".
_PLAIN_WORDS = {"dead", "death", "deaths", "died", "deceased", "state", "s", "st", "all", "other", "cause", "causes"}


@rule("dead-state-exit", Stage.RESULT, severity="error; a warning if the state is not declared dead")
def dead_state_exit(analysis: Analysis) -> Iterator[Mistake]:
    """A dead state has an exit to a living one.

    ## Why it is wrong
    The dead come back, and earn life years again. It is usually a cell in the wrong row. A move from one dead
    state to another, as from "just died" to "dead", gets no finding. In a partitioned survival model, the dead
    come back where overall survival rises.

    A state that is not declared dead is taken to be so if it is called just "Dead" or "Death". So is a "D" that all
    other states lead to, if its utility is 0, or it has none and nobody stays in it. If its people go to where the
    cohort starts, in every strategy, they may stand for births, and the finding is a note.

    ## Example
    ```yaml
    cycle: 1 year
    states: {Alive: {}, Dead: {dead: true}}
    transitions:
      Alive: {Dead: 0.1}
      Dead: {Alive: 0.01}
    ```

    ## The right form
    ```yaml
    transitions:
      Alive: {Dead: 0.1}
    ```

    ## Source
    Jones, Epstein and García-Mochón 2017, Medical Decision Making 37:779-789: a death state is absorbing.
    """
    states = analysis.model.states
    if analysis.model.partition:
        yield from _rising_survival(analysis)
    for state in (name for name in states if states[name].dead):
        exits = [
            target
            for target in analysis.graph[state]
            if not states[target].dead
            and any(np.any(analysis.engine(s).probability(state, target)) for s in analysis.strategies)
        ]
        if exits:
            yield Mistake(
                Place(CellAddress(state, exits[0])),
                f"{state} is a dead state, but people leave it for {listing(exits)}",
                "delete the exit, or remove `dead: true`",
                state,
                Severity.ERROR,
            )
    if not analysis.model.partition:
        for state in (name for name in states if states[name].dead is None and _seems_dead(analysis, name)):
            yield from _undeclared(analysis, state)


def _seems_dead(analysis: Analysis, state: str) -> bool:
    words = set(re.findall(r"[a-z]+", in_english(state)))
    if names_the_dead(state):
        return words <= _PLAIN_WORDS
    states, others = analysis.model.states, [name for name in analysis.model.states if name != state]
    # D may also stand for diseased, or be the fourth of some grades.
    if state.lower() != "d" or len(others) < 2 or any(names_the_dead(name) or name.lower() == "c" for name in others):
        return False
    if not all(state in analysis.graph[name] for name in others):
        return False
    if utility := states[state].rewards.get("utility"):
        return all(analysis.arm(strategy).constant(utility) == 0 for strategy in analysis.strategies)
    return any(not np.any(analysis.engine(strategy).probability(state, state)) for strategy in analysis.strategies)


def _undeclared(analysis: Analysis, state: str) -> Iterator[Mistake]:
    states = analysis.model.states
    # A state with no way out may be a store for the dead, whatever it is called.
    living = [
        target
        for target in analysis.graph[state]
        if analysis.graph[target] and not states[target].dead and not names_the_dead(target)
    ]
    exits = {
        s: [to for to in living if np.any(analysis.engine(s).probability(state, to) > 0)] for s in analysis.strategies
    }
    if not (exits := {strategy: targets for strategy, targets in exits.items() if targets}):
        return
    strategy, targets = next(iter(exits.items()))
    starts = {next(iter(states)), *(name for name in states if states[name].start is not None)}
    may_be_births = len(exits) == len(analysis.strategies) and starts.issuperset(targets)
    yield Mistake(
        Place(CellAddress(state, targets[0])),
        f"{state} holds the dead, going by its name, but people leave it for {listing(targets)}{analysis.among(exits)}",
        f"keep everyone in {state}, or declare that it is not `dead` if they are alive or stand for births",
        state,
        Severity.NOTE if may_be_births else Severity.WARNING,
        strategy=strategy if len(analysis.strategies) > 1 else None,
    )


def _rising_survival(analysis: Analysis) -> Iterator[Mistake]:
    state = last_living(analysis.model)
    steps = {s: np.diff(survival(analysis.model, analysis.scope(s))[0, :, 0]) for s in analysis.strategies}
    rising = {strategy: step for strategy, step in steps.items() if (step > TOLERANCE).any()}
    if state and rising:
        strategy, step = next(iter(rising.items()))
        cycle = int(np.argmax(step > TOLERANCE)) + 1
        yield Mistake(
            Place(CurveAddress(state)),
            f"survival rises in cycle {cycle}{analysis.among(rising)}, so the dead come back",
            "where the curve or its ratio changes, carry on from the survival reached so far",
            state,
            Severity.ERROR,
            strategy=strategy if len(analysis.strategies) > 1 else None,
            cycle=cycle,
            size=float(step[step > 0].sum()),
        )
