"""One version of a model, with everything that is worked out about it on demand."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import field
from functools import cached_property

import numpy as np

from markovlint.analysis.arm import Arm
from markovlint.analysis.identities import equal
from markovlint.analysis.mistakes import Miss, Mistake
from markovlint.analysis.readings import Reading, RowReading, read_input, read_row
from markovlint.classes import dataclass
from markovlint.diagnostics import Address, CellAddress, InputAddress, listing
from markovlint.engine.extremes import judged_scope, judged_times
from markovlint.engine.matrices import TOLERANCE, Engine
from markovlint.engine.trace import rough_trace, trace
from markovlint.formula.scope import Scope
from markovlint.maths.conversions import Array
from markovlint.maths.graphs import reached_from
from markovlint.model.clock import covered_cycles
from markovlint.model.cohort import start_shares
from markovlint.model.graph import names_used, state_graph
from markovlint.model.model import Input, Model, Row
from markovlint.model.rewrites import Rewrite, rewritten
from markovlint.model.unknown import unknown_rows
from markovlint.model.variations import in_short


@dataclass
class _Strategy:
    """What stays valid for as long as no input changes."""

    arm: Arm
    rows: dict[Row, RowReading] = field(default_factory=dict)
    inputs: dict[Input, Reading | None] = field(default_factory=dict)


class Analysis:
    def __init__(self, model: Model, earlier: "Analysis | None" = None) -> None:
        self.model = model
        self.built: Analysis = earlier.built if earlier else self
        """The model as it was built, before any correction."""
        self.cycles: int = earlier.cycles if earlier else covered_cycles(model)
        same_inputs = earlier and earlier.model.inputs is model.inputs and earlier.model.strategies is model.strategies
        self._strategies: dict[str, _Strategy] = earlier._strategies if earlier and same_inputs else {}
        self._engines: dict[str, Engine] = {}
        self._cohorts: dict[str, dict[str, Array]] = {}
        self._weights: dict[str, dict[str, Array]] = {}

    def after(self, rewrites: Iterable[Rewrite]) -> "Analysis":
        return Analysis(rewritten(self.model, rewrites), self)

    @property
    def strategies(self) -> list[str]:
        return list(self.model.strategies)

    @cached_property
    def graph(self) -> dict[str, list[str]]:
        return state_graph(self.model)

    @cached_property
    def starts(self) -> set[str]:
        """The states in which people start, or may: a share that is not known is NaN."""
        shares = sum(start_shares(self.model, self.scope(strategy))[0] for strategy in self.strategies)
        return {state for state, share in zip(self.model.states, np.asarray(shares), strict=True) if not share <= 0}

    @cached_property
    def reachable(self) -> set[str]:
        """The states that some path leads to, from a state in which people start."""
        return reached_from(self.graph, self.starts)

    @cached_property
    def unknown_rows(self) -> set[str]:
        return unknown_rows(self.model)

    def rests_on_unknown(self, mistake: Mistake) -> bool:
        if not self.model.unknown:
            return False
        states = {mistake.state, *(miss.state for miss in mistake.misses)}
        return mistake.place.address in self.model.unknown or not states.isdisjoint(self.unknown_rows)

    @cached_property
    def times(self) -> tuple[int, ...] | None:
        """The times in state that are judged, if not all are."""
        return judged_times(self.model, self.cycles) if self.built is self else self.built.times

    def _strategy(self, strategy: str) -> _Strategy:
        if strategy not in self._strategies:
            if self.built is self:
                scope = judged_scope(self.model, strategy, self.cycles)
            else:  # the same clock, so that numbers before and after can be compared
                scope = Scope(self.model.scope(strategy).definitions, self.built.scope(strategy).clock)
            self._strategies[strategy] = _Strategy(Arm(self.model.inputs_of(strategy), scope))
        return self._strategies[strategy]

    def arm(self, strategy: str) -> Arm:
        return self._strategy(strategy).arm

    def scope(self, strategy: str) -> Scope:
        return self.arm(strategy).scope

    def engine(self, strategy: str) -> Engine:
        if strategy not in self._engines:
            self._engines[strategy] = Engine(self.model, strategy, self.scope(strategy))
        return self._engines[strategy]

    def row(self, strategy: str, state: str) -> RowReading:
        known, row = self._strategy(strategy), self.model.rows[state]
        if row not in known.rows:
            known.rows[row] = read_row(known.arm, row, self.engine(strategy).dead)
        return known.rows[row]

    def declarations(self) -> Iterator[tuple[str, Input]]:
        """Each input that is in force somewhere, with the first strategy that has it."""
        seen: set[Input] = set()
        for strategy in self.strategies:
            for known in self.arm(strategy).inputs.values():
                if known not in seen:
                    seen.add(known)
                    yield strategy, known

    def judged_formulas(self) -> Iterator[Address]:
        """Declared inputs that are formulas, and then the cells."""
        yield from (known.address for known in self.model.all_inputs() if known.period and known.names)
        for row in self.model.rows.values():
            if row.state not in self.unknown_rows:
                yield from map(row.cell, row.formulas)

    def reading(self, strategy: str, address: Address) -> Reading | None:
        if isinstance(address, CellAddress):
            return self.row(strategy, address.state).cells.get(address.target)
        assert isinstance(address, InputAddress)
        cache, known = self._strategy(strategy), self.model.input_at(address)
        if known not in cache.inputs:
            in_force = cache.arm.inputs[known.name] is known
            cache.inputs[known] = read_input(cache.arm, known) if in_force else None
        return cache.inputs[known]

    def cells_using(
        self, strategy: str, known: Input, through: Callable[[Input], bool] = lambda _: True
    ) -> Iterator[tuple[str, str]]:
        inputs = self.arm(strategy).inputs
        if inputs[known.name].address == known.address:
            for state, row in self.model.rows.items():
                for target, formula in row.formulas.items():
                    if known.name in names_used([formula], inputs, through):
                        yield state, target

    def miss(self, later: "Analysis", strategy: str, state: str, target: str) -> Miss:
        before, after = (version.engine(strategy).probability(state, target) for version in (self, later))
        return Miss(strategy, state, target, before, after)

    def misses(self, rewrite: Rewrite) -> list[Miss]:
        """What a rewrite of an input does to the exits that use it."""
        assert isinstance(rewrite.address, InputAddress)
        later, known = self.after([rewrite]), self.model.input_at(rewrite.address)
        cells = [(s, *cell) for s in self.strategies for cell in self.cells_using(s, known) if cell[0] != cell[1]]
        return [miss for cell in cells if not equal((miss := self.miss(later, *cell)).before, miss.after)]

    def impossible(self, strategy: str, state: str) -> dict[str, Array]:
        """For each cell of a row that is no probability, where it is not. In a partition, where a share is negative."""
        engine, found = self.engine(strategy), {}
        if self.model.partition:
            negative = self.trace(strategy)[state] < -TOLERANCE
            return {state: negative} if negative.any() else {}
        for target, values in engine.row(state).items():
            outside = ~((values >= -TOLERANCE) & (values <= 1 + TOLERANCE)) & engine.reached(values)
            if state in engine.unknown:
                outside &= ~np.isnan(values)
            if outside.any():
                found[target] = outside
        return found

    def gap(self, strategy: str, state: str) -> Array:
        """A row's sum, less 1."""
        return np.asarray(sum(self.engine(strategy).row(state).values()) - 1)

    def trace(self, strategy: str) -> dict[str, Array]:
        if strategy not in self._cohorts:
            self._cohorts[strategy] = trace(self.engine(strategy))
        return self._cohorts[strategy]

    def cohort(self, strategy: str, state: str) -> Array:
        """The share of the cohort that starts each cycle in a state."""
        return self.trace(strategy)[state][:, :-1]

    def weights(self, strategy: str, state: str) -> Array:
        """The same as `cohort`, but only close to it where the times in state are a sample."""
        if not self.times:
            return self.cohort(strategy, state)
        if strategy not in self._weights:
            self._weights[strategy] = rough_trace(self.engine(strategy))
        return self._weights[strategy][state][:, :-1]

    def time_at(self, index: int) -> int:
        """The cycles in a state that an index into an array stands for."""
        if not self.times:
            return index
        return self.times[index] if index < len(self.times) else self.times[-1] + 1 + index - len(self.times)

    def when(self, cycle: int, index: int = 0) -> str:
        """A clause that names an entry of an array."""
        return self.moment(cycle, self.time_at(index))

    def moment(self, cycle: int, tunnel_cycle: int) -> str:
        """A clause that names a cycle, counted from 0, and a time in state."""
        model = self.model
        clause = f"in cycle {cycle + 1}"
        if model.start_age is not None:
            clause = f"at age {round(model.start_age + cycle * model.cycle.years, 2):g} (cycle {cycle + 1})"
        if not tunnel_cycle:
            return clause
        return f"{clause}, after {tunnel_cycle} {'cycle' if tunnel_cycle == 1 else 'cycles'} in the state"

    def first(self, where: Array) -> tuple[tuple[int, int, int], str]:
        """The first entry for which something holds, and a clause that says when, if that varies."""
        _, cycle, tunnel_cycle = (int(i) for i in np.unravel_index(np.argmax(where), where.shape))
        when = f" {self.when(max(cycle, self.time_at(tunnel_cycle)), tunnel_cycle)}" if where.size > 1 else ""
        return (0, cycle, tunnel_cycle), when

    def only_in(self, strategies: Iterable[str]) -> str:
        """The same as `among`, to end a whole sentence with."""
        clause = self.among(strategies)
        return f",{clause}" if clause else ""

    def among(self, strategies: Iterable[str]) -> str:
        """A clause that names strategies, unless they are all of them."""
        named = in_short(self.model, strategies)
        return f" in {listing(named)}" if named else ""
