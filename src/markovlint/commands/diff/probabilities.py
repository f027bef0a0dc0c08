"""Which transition probabilities moved, as built, over all strategies and cycles."""

from collections.abc import Iterable
from dataclasses import replace
from math import isclose

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.classes import dataclass
from markovlint.diagnostics import listing
from markovlint.engine.blocks import blocks
from markovlint.engine.matrices import Engine
from markovlint.maths.conversions import Array

_NOISE = 1e-12


@dataclass(frozen=True)
class Move:
    """The largest change of one cell, and where it is."""

    state: str
    target: str
    strategy: str
    before: float
    after: float
    cycle: int | None
    """From 1. None if the cell is the same in every cycle."""
    cycles_in_state: int | None
    where: str
    strategies: tuple[str, ...] = ()
    """All in which the cell moved."""

    @property
    def size(self) -> float:
        gap = abs(self.after - self.before)
        return gap if gap == gap else np.inf


@dataclass(frozen=True)
class Probabilities:
    moves: list[Move]
    """The largest first."""
    strategies: list[str]
    """Those that were compared, by their new names."""
    notes: list[str]


_ONE_MATRIX = "One side is a partitioned survival model, which has no transition probabilities to compare."


def probability_changes(old: Analysis, new: Analysis) -> Probabilities:
    pairs = [(name, name) for name in new.strategies if name in old.strategies]
    if len(old.strategies) == len(new.strategies) == 1:
        pairs = [(old.strategies[0], new.strategies[0])]
    if old.model.partition or new.model.partition:
        return Probabilities([], [], [] if old.model.partition and new.model.partition else [_ONE_MATRIX])
    cycles = min(old.cycles, new.cycles)
    cells: dict[tuple[str, str], list[Move]] = {}
    for was, strategy in pairs:
        for move in _moves(old.engine(was), new, strategy, cycles):
            cells.setdefault((move.state, move.target), []).append(move)
    moves = [
        replace(max(found, key=_rank), strategies=tuple(move.strategy for move in found)) for found in cells.values()
    ]
    return Probabilities(sorted(moves, key=_rank, reverse=True), [name for _, name in pairs], _notes(old, new, pairs))


def _moves(was: Engine, new: Analysis, strategy: str, cycles: int) -> list[Move]:
    """The largest change of each cell, over every cycle and time in state."""
    engines = [was, new.engine(strategy)]
    parts: Iterable[tuple[range, list[Engine]]] = [(range(cycles), engines)]
    if is_sampled := any(engine.is_sampled for engine in engines):
        parts = ((block.cycles, [block.of(engine) for engine in engines]) for block in blocks(*engines))
    found: dict[tuple[str, str], Move] = {}
    for span, sides in parts:
        for state in (state for state in new.model.states if state in was.model.states):
            before, after = (side.row(state) for side in sides)
            for target in {**after, **before}:
                values = [row.get(target, np.zeros((1, 1, 1))) for row in (before, after)]
                wholes = (engine.probability(state, target) for engine in engines if is_sampled)
                by_cycle = any(whole.shape[1] > 1 for whole in wholes)
                move, best = (
                    _largest(new, (state, target, strategy), values, span, by_cycle),
                    found.get((state, target)),
                )
                if move and (best is None or move.size * (1 - 1e-9) > best.size):
                    found[state, target] = move
    return list(found.values())


def _rank(move: Move) -> tuple[float, bool]:
    """An exit comes before the stay that only mirrors it."""
    return round(move.size, 12), move.state != move.target


def _largest(
    new: Analysis, cell: tuple[str, str, str], values: list[Array], cycles: range, by_cycle: bool
) -> Move | None:
    rows = min(len(cycles), max(one.shape[1] for one in values))
    depth = min(cycles.stop, max(one.shape[2] for one in values))
    # An array ends where its value stops changing, so its last entry stands for all later ones.
    before, after = (
        one[0][np.ix_(np.minimum(np.arange(rows), one.shape[1] - 1), np.minimum(np.arange(depth), one.shape[2] - 1))]
        for one in values
    )
    with np.errstate(invalid="ignore"):
        gap = np.nan_to_num(np.abs(after - before), nan=np.inf)
    gap[(before == after) | (np.isnan(before) & np.isnan(after))] = 0
    if rows > 1:
        gap = np.tril(gap, cycles.start)  # nobody has been in a state for longer than the model has run
    if gap.max() <= _NOISE:
        return None
    row, tunnel_cycle = (int(i) for i in np.unravel_index(np.argmax(gap >= gap.max() * (1 - 1e-9)), gap.shape))
    cycle, varies = max(cycles.start + row, tunnel_cycle), by_cycle or gap.size > 1
    return Move(
        *cell,
        float(before[row, tunnel_cycle]),
        float(after[row, tunnel_cycle]),
        cycle + 1 if varies else None,
        tunnel_cycle if depth > 1 else None,
        new.moment(cycle, tunnel_cycle) if varies else "",
    )


def _notes(old: Analysis, new: Analysis, pairs: list[tuple[str, str]]) -> list[str]:
    before, after, notes = old.model, new.model, []
    if not isclose(before.cycle.years, after.cycle.years):
        notes.append(
            f"The cycle lengths differ: a probability was over {before.cycle} and is now over {after.cycle}. "
            "They are compared cycle by cycle, so a change here need not be a change of risk."
        )
    if before.start_age != after.start_age and None not in (before.start_age, after.start_age):
        notes.append("The start ages differ. Cycles are matched by number, and ages are those of the new model.")
    if old.cycles != new.cycles:
        notes.append(f"Cycles are compared up to cycle {min(old.cycles, new.cycles)}, where the shorter model ends.")
    compared = {name for pair in pairs for name in pair}
    if alone := [name for name in (*old.strategies, *new.strategies) if name not in compared]:
        notes.append(f"Strategies on one side only are not compared: {listing(alone)}.")
    if alone := sorted(before.states.keys() ^ after.states.keys()):
        notes.append(f"The rows of states on one side only are not compared: {listing(alone)}.")
    return notes
