"""Splits the cycles into blocks that are small enough to hold with every time in state."""

from dataclasses import replace
from itertools import pairwise

from markovlint.classes import dataclass
from markovlint.engine.matrices import Engine
from markovlint.formula.axes import CYCLE, along, changes, parts_along, steps
from markovlint.formula.scope import Scope

_NUMBERS = 3_000_000
"""The cells of the matrices in one block, if every state were a tunnel."""
_SHORTEST_RUN = 4
"""Fewer equal cycles than this are not worth a block of their own."""


@dataclass(frozen=True)
class Block:
    cycles: range
    like: int | None = None
    """The one cycle whose matrix stands for them all, if there is one."""

    def of(self, engine: Engine) -> Engine:
        assert not engine.rerated, "such rates are known only where the engine's own arrays are"
        return replace(engine, scope=engine.scope.during(self.cycles, self.like), stated=engine.stated or engine)


def blocks(*engines: Engine, rough: bool = False, rewards: bool = False) -> list[Block]:
    """Blocks that suit all of the engines. With `rough`, only a step in a formula counts as a change."""
    size = max(engine.scope.clock.tunnel_cycles * len(engine.model.states) ** 2 for engine in engines)
    longest, whole = min(max(_NUMBERS // size, 1), 64), runs(*engines, rough=rough, rewards=rewards)
    pieces = ((run, run.cycles[i : i + longest]) for run in whole for i in range(0, len(run.cycles), longest))
    return [Block(piece, None if run.like is None else piece[len(piece) // 2]) for run, piece in pieces]


def runs(*engines: Engine, rough: bool = False, rewards: bool = False) -> list[Block]:
    """The stretches of equal cycles, and those between them, however long."""
    cycles = min(engine.scope.clock.cycles for engine in engines)
    starts = {0, cycles}.union(*(_changes(engine, cycles, rough, rewards) for engine in engines))
    found: list[Block] = []
    for start, stop in pairwise(sorted(starts)):
        if stop - start >= _SHORTEST_RUN:
            found.append(Block(range(start, stop), start))
        else:
            first = found.pop().cycles.start if found and found[-1].like is None else start
            found.append(Block(range(first, stop)))
    return found


def _changes(engine: Engine, cycles: int, rough: bool, rewards: bool) -> set[int]:
    """The cycles in which a formula may differ from the cycle before."""
    model = engine.model
    formulas = list(model.formulas() if rewards else model.moving_formulas())
    scopes: set[Scope] = {cell.scope(engine.scope) for row in model.rows.values() for cell in row.cells.values()}
    found: set[int] = set()
    for scope in scopes | {engine.scope}:
        if rough:
            found.update(*steps(scope, formulas, CYCLE, cycles))
        else:
            line = along(scope, CYCLE, cycles)
            found.update(*(changes(line.value(part), CYCLE) for part in parts_along(scope, formulas, CYCLE)))
            line.forget()
    return found
