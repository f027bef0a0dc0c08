"""Lowers a model to a program: all of it for a workbook, or just the way to one matrix."""

from dataclasses import replace
from math import ceil

from markovlint.engine.matrices import Engine
from markovlint.engine.totals import missing_for_run
from markovlint.export import closed_forms, summary
from markovlint.export.cohort import Cohort
from markovlint.export.lowering import Lowering
from markovlint.export.program import MAX_CELLS, Program
from markovlint.export.transitions import Transitions
from markovlint.formula.parser import COMPARISONS
from markovlint.model.clock import covered_cycles, scope_for, tunnel_formulas
from markovlint.model.model import Model


def one_matrix(model: Model, strategy: str, unrolled: bool, cycle: int = 1) -> Transitions:
    engine = Engine(model, strategy, scope_for(model, strategy, covered_cycles(model)))
    program = Program(one_cycle=cycle, unrolled=unrolled)
    lowering = Lowering(program, model, strategy, engine.scope)
    lowering.declare()
    return Transitions(lowering, engine)


def whole_model(model: Model, strategies: list[str]) -> Program:
    cycles, is_valued = covered_cycles(model), not missing_for_run(model)
    engines = {strategy: Engine(model, strategy, scope_for(model, strategy, cycles)) for strategy in strategies}
    program = Program(cycles, max(map(_depth, engines.values())))
    counted = [name for name, state in model.states.items() if any(key.startswith("entry") for key in state.rewards)]
    cohorts, payoffs = {}, {}
    for strategy, engine in engines.items():
        lowering = Lowering(program, model, strategy, engine.scope)
        lowering.declare()
        cohorts[strategy] = Cohort(Transitions(lowering, engine, frozenset(counted if is_valued else ())))
        if is_valued:
            payoffs[strategy] = cohorts[strategy].payoffs()
    if payoffs:
        summary.results(program, model, payoffs)
    # The closed forms drive nothing, so they are the first thing to leave out of a large workbook.
    has_room = program.cells < MAX_CELLS / 2
    for cohort in cohorts.values():
        generator = cohort.transitions.generator
        summary.square(cohort.transitions)
        summary.checks(
            cohort.transitions, closed_forms.derive(program, generator) if generator and has_room else None, cohort
        )
    return program


def _depth(engine: Engine) -> int:
    """The cycles of a tunnel to tell apart: all of them, if a change to an input could make them differ."""
    model, clock = engine.model, engine.scope.clock
    if not tunnel_formulas(model, engine.strategy):
        return 1
    formulas = [*model.formulas(), *(f for known in model.inputs_of(engine.strategy).values() for f in known.formulas)]
    for formula in formulas:
        for node in formula.walk():
            uses = node is formula and node.op == "name" and node.value == "time_in_state"
            uses |= any(arg.op == "name" and arg.value == "time_in_state" for arg in node.args)
            is_fixed = node.op == "table" or (node.op in COMPARISONS and node.names() == {"time_in_state"})
            if uses and not is_fixed:
                return max(clock.cycles, 2)
        if formula.op == "table" and formula.value.by == "time_in_state":
            rows = formula.value.starts[-1] * formula.value.unit.years / model.cycle.years
            clock = replace(clock, tenures=max(clock.tenures, min(ceil(rows - 1e-9) + 1, max(clock.cycles, 2))))
    return clock.tenures
