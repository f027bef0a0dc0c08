"""Where each step goes in a workbook: what is constant on the left, and tables over time to its right."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import field
from itertools import groupby

from markovlint.classes import dataclass
from markovlint.codegen import names
from markovlint.codegen.closed_forms import VERDICT
from markovlint.codegen.expr import Block, Lookup, Step
from markovlint.codegen.program import (
    CHECKS,
    CLOSED,
    INPUTS,
    MATRIX,
    PAYOFFS,
    RATES,
    RESULTS,
    TRACE,
    WORKING,
    Program,
    TooLargeError,
)

TABLES, ONE_SHEET = "Tables", "Rates to probabilities"
CYCLE = "Cycle"
TOP = 3
"""The first row under a sheet's title."""
BODY = TOP + 2
"""The first row of a table's numbers."""
_MAX_COLUMNS = 16_384
_ORDER = (RATES, WORKING, CLOSED, MATRIX, TRACE, PAYOFFS)


@dataclass(frozen=True)
class Position:
    sheet: str
    row: int
    column: int


@dataclass(frozen=True)
class StepTable:
    """Steps that vary in the same way, with a column each, after the columns that count."""

    column: int
    steps: list[Step]
    counters: tuple[str, ...]
    rows: list[tuple[int, int]]
    """The (cycle or row of the trace, time in state) of each row, from 0."""


@dataclass
class Sheet:
    name: str
    section: str
    strategy: str | None
    blocks: list[tuple[int, Block, list[Step]]] = field(default_factory=list)
    """Each with the row of its heading."""
    tables: list[StepTable] = field(default_factory=list)
    lookups: list[Lookup] = field(default_factory=list)
    width: int = 0
    """The columns in use, with the gap after them."""


class Layout:
    def __init__(self, program: Program, steps: Sequence[Step], lookups: Sequence[Lookup], strategies: Sequence[str]):
        self.program = program
        self.positions: dict[Step | Lookup, Position] = {}
        self.counters: dict[Step, Position] = {}
        self.sheets: list[Sheet] = []
        self.names: dict[Step | tuple[Lookup, int], str] = {}
        if program.one_cycle:
            # No defined names: they would clash with those of the workbook that the sheet is copied into.
            order = (INPUTS, RATES, MATRIX, WORKING)
            sheet = Sheet(ONE_SHEET, ONE_SHEET, strategies[0])
            self._fill(sheet, sorted(steps, key=lambda step: order.index(step.block.section)), lookups)
            return
        found: dict[tuple[str, str | None], list[Step]] = defaultdict(list)
        for step in steps:
            found[step.block.section, step.block.strategy].append(step)
        keys: list[tuple[str, str | None]] = [(INPUTS, None), (TABLES, None)]
        keys += [(section, strategy) for strategy in strategies for section in _ORDER]
        keys += [(RESULTS, None), (CHECKS, None)]
        wanted = ((key, names.sheet_name(key[0], key[1] if len(strategies) > 1 else None)) for key in keys)
        for key, name in names.distinct(wanted, fold=str.lower).items():
            if found[key] or (key[0] == TABLES and lookups):
                self._fill(Sheet(name, *key), found[key], lookups if key[0] == TABLES else ())
        named: list[tuple[Step | tuple[Lookup, int], str]] = [(step, step.name) for step in found[INPUTS, None]]
        named += [((table, i), f"{table.name}_{end}") for table in lookups for i, end in enumerate(("keys", "values"))]
        self.names = names.distinct(((key, names.in_excel(name)) for key, name in named), fold=str.lower)

    def _fill(self, sheet: Sheet, steps: Sequence[Step], lookups: Sequence[Lookup]) -> None:
        row = TOP
        for block, members in _by_block([step for step in steps if not step.varies]):
            sheet.blocks.append((row, block, members))
            for i, step in enumerate(members):
                down, across = step.at if block.rows and step.at else (i, 0)
                self.positions[step] = Position(sheet.name, row + 2 + down, 1 + across)
            row += 3 + (len(block.rows) or len(members))
            sheet.width = max(sheet.width, 2 + (len(block.columns) or 1 + max(len(step.notes) for step in members)))
        varying = sorted((step for step in steps if step.varies), key=_axes)
        for axes, group in groupby(varying, _axes):
            members = [step for _, part in _by_block(list(group)) for step in part]
            counters, rows = self._counted_rows(*axes)
            sheet.tables.append(StepTable(sheet.width, members, counters, rows))
            for i, step in enumerate(members):
                self.positions[step] = Position(sheet.name, BODY, sheet.width + len(counters) + i)
                self.counters[step] = Position(sheet.name, BODY, sheet.width)
            sheet.width += len(counters) + len(members) + 1
        for lookup in lookups:
            sheet.lookups.append(lookup)
            self.positions[lookup] = Position(sheet.name, BODY, sheet.width)
            sheet.width += 3
        if sheet.width > _MAX_COLUMNS:
            raise TooLargeError(f"a sheet needs {sheet.width:,} columns, and Excel has {_MAX_COLUMNS:,}")
        self.sheets.append(sheet)

    def _counted_rows(
        self, by_time_in_state: bool, by_cycle: bool, is_trace: bool
    ) -> tuple[tuple[str, ...], list[tuple[int, int]]]:
        """The `counters` and the `rows` of a table."""
        counters, cycles, tunnel_cycles = [], 1, 1
        if by_cycle or is_trace:
            counters.append(CYCLE)
            cycles = self.program.cycles + 1 if is_trace else self.program.cycles
        if by_time_in_state:
            counters.append("Cycles in the state")
            tunnel_cycles = self.program.tunnel_cycles
        rows = [(c, t) for c in range(cycles) for t in range(tunnel_cycles) if t <= c + 1 or not by_cycle]
        return tuple(counters), rows


def _axes(step: Step) -> tuple[bool, bool, bool]:
    return step.by_time_in_state, step.by_cycle, step.first is not None


def _by_block(steps: Sequence[Step]) -> list[tuple[Block, list[Step]]]:
    found: dict[Block, list[Step]] = defaultdict(list)
    for step in steps:
        found[step.block].append(step)
    blocks = list(found.items())
    if any(block.section != RATES for block in found):
        # The verdict on the closed forms comes before them.
        return sorted(blocks, key=lambda pair: pair[0].title != VERDICT)
    # By their last steps, so that a block follows those that it uses.
    made = {step: i for i, step in enumerate(steps)}
    return sorted(blocks, key=lambda pair: made[pair[1][-1]])
