"""Runs a model that has subgroups: each is a cohort of its own, and their totals are weighted."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np

from markovlint.engine.draws import Sampler
from markovlint.engine.extremes import judged_scope
from markovlint.engine.matrices import Engine
from markovlint.engine.psa import Simulation, simulate
from markovlint.model.clock import covered_cycles
from markovlint.model.model import Model
from markovlint.model.variations import cohorts


def in_subgroups(engine: Engine) -> list[tuple[float, Engine]]:
    """A strategy's engine in each subgroup, with the weight."""
    if not engine.model.subgroups or engine.strategy in engine.model.varied:
        return [(1.0, engine)]
    return [
        (weight, replace(engine, model=one, scope=judged_scope(one, engine.strategy, covered_cycles(one))))
        for weight, one in cohorts(engine.model)
    ]


def simulate_population(
    built: Model,
    model: Model,
    draws: int,
    seed: int,
    *,
    with_outcomes: bool = True,
    keep_parameters: bool = False,
    progress: Callable[[int], None] = lambda _: None,
    sampler: Callable[[Model], Sampler] | None = None,
) -> Simulation:
    """An input that the subgroups share has the same draws in them all."""
    pairs, done = list(zip(cohorts(built), cohorts(model), strict=True)), 0

    def advance(count: int) -> None:
        nonlocal done
        before, done = done // len(pairs), done + count
        if step := done // len(pairs) - before:
            progress(step)

    parts = [
        (
            weight,
            simulate(
                old, new, draws, seed, with_outcomes=with_outcomes, keep_parameters=keep_parameters,
                progress=advance, sampler=sampler(old) if sampler else None,
            ),
        )
        for (weight, old), (_, new) in pairs
    ]  # fmt: skip
    return parts[0][1] if len(parts) == 1 else _weighted(parts)


@np.errstate(all="ignore")
def _weighted(parts: list[tuple[float, Simulation]]) -> Simulation:
    runs = [run for _, run in parts]
    invalid = np.logical_or.reduce([run.invalid for run in runs])
    no_number = sum(int(run.invalid.sum()) - run.impossible for run in runs)
    return replace(
        runs[0],
        invalid=invalid,
        impossible=max(int(invalid.sum()) - no_number, *(run.impossible for run in runs)),
        invalid_rows=reduce(or_, (run.invalid_rows for run in runs), Counter()),
        outcomes={key: np.sum([w * run.outcomes[key] for w, run in parts], axis=0) for key in runs[0].outcomes},
        parameters={label: values for run in runs for label, values in run.parameters.items()},
    )
