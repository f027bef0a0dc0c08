"""The working that turns a row's rates into its probabilities, as live formulas from the workbook's own cells."""

from collections.abc import Iterator, Sequence
from dataclasses import field
from functools import cached_property
from itertools import groupby

from markovlint.classes import dataclass
from markovlint.codegen.expr import ZERO, Block, Expr, Step, needed
from markovlint.codegen.lowering import Lowering
from markovlint.codegen.program import INPUTS, Program, TooLargeError
from markovlint.codegen.transitions import Transitions
from markovlint.formula.dialects import EXCEL
from markovlint.formula.nodes import Node
from markovlint.formula.printer import Printer, show
from markovlint.sources.excel.addresses import Cell
from markovlint.sources.excel.cohort.arms import Move
from markovlint.sources.excel.fixing.arm_fix import ArmFix
from markovlint.sources.excel.fixing.changes import WORKING_COLUMN, NewSheet, filled, lengthened
from markovlint.sources.excel.fixing.excel_text import Site, reference
from markovlint.sources.excel.fixing.sheet_xml import Stored
from markovlint.sources.protocol import EditError

_GUARDED = {"prob_to_rate", "crude_rate"}
"""A probability of 1 has no finite rate, so these get formulas of their own."""
_MOST_FORMULAS = 200_000
_LAST_COLUMN = 16_384


@dataclass(eq=False)
class _FromCells(Lowering):
    """Each stretch of plain arithmetic is one step, which is later written over the workbook's cells."""

    given: dict[Step, Node] = field(default_factory=dict)
    _by_text: dict[str, Step] = field(default_factory=dict)

    @cached_property
    def converting(self) -> Lowering:
        raise EditError("its rates have different periods")

    @cached_property
    def _numbers(self) -> Lowering:
        return Lowering(self.program, self.model, self.strategy, self.scope)

    def stated(self, node: Node, name: str, label: str, title: str, kind: str, period: str = "") -> Expr:
        return self.number(node)

    def _operation(self, node: Node) -> Expr:
        if node.names() & _GUARDED or not node.names():
            return super()._operation(node)
        if (text := show(node)) not in self._by_text:
            block = Block(INPUTS, self.strategy, "From the workbook")
            self._by_text[text] = step = self.program.add(text, text, block, self._numbers._plain(node))
            self.given[step] = node
        return self._by_text[text].ref()


@dataclass(eq=False)
class Working:
    sheet: str
    _cells: dict[Cell, Stored] = field(default_factory=dict)
    _widths: dict[int, float] = field(default_factory=dict)
    _row: int = 1

    @property
    def new_sheet(self) -> NewSheet | None:
        return NewSheet(self.sheet, self._cells, self._widths) if self._cells else None

    def add(self, fix: ArmFix, moves: Sequence[Move]) -> dict[Move, Cell]:
        """Gives the cells of the corrected probabilities, which come first on the sheet."""
        lowering = _FromCells(Program(fix.cycles), fix.fixed, fix.strategy, fix.after.scope)
        try:
            matrix = Transitions(lowering, fix.after).matrix
        except TooLargeError as error:
            raise EditError(f"its working is too large for a sheet: {error.why}") from None
        results = {
            move: matrix[pair] for move in moves if (pair := (fix.states[move[0]], fix.states[move[1]])) in matrix
        }
        used = needed(results.values(), dict.fromkeys(lowering.given, ZERO)).difference(results.values())
        steps = [*results.values(), *(step for step in lowering.given if step in used)]
        steps += [step for step in lowering.program.steps if step in used and step not in lowering.given]
        if sum(map(lowering.program.height, steps)) > _MOST_FORMULAS or len(steps) > _LAST_COLUMN - WORKING_COLUMN:
            raise EditError(f"its working would need more than {_MOST_FORMULAS:,} formulas")
        for step, node in lowering.given.items():
            names = (part.value for part in fix.inlined(node, fix.fixed).walk() if part.op == "name")
            labels = fix.found.reader.inputs.labels
            step.label = ", ".join(dict.fromkeys(labels[key] for key in names if key in labels))
        self._put(0, f"Working for {fix.strategy}")
        self._row += 2
        places = dict(self._lay_out(fix, steps))
        was = list(fix.arm.moves.values())
        for step, cells in places.items():

            def text(k: int, step: Step = step) -> str:
                if step in lowering.given:
                    return fix.text.of(lowering.given[step], Site(self.sheet, k), was)
                return Printer[Expr](EXCEL, lambda leaf: reference(places[leaf.value.step], k, self.sheet)).text(
                    step.expr
                )

            for run in lengthened(filled(text, 1, fix.cycles if cells.moves else 1, fix.text.ends), fix.spare_rows):
                self._cells |= {cells.at(k): Stored(None, run.text(k)) for k in range(run.first, run.last + 1)}
        return {move: places[step] for move, step in results.items()}

    def _put(self, column: int, content: str | float, below: int = 0) -> None:
        self._cells[Cell(self.sheet, self._row + below, WORKING_COLUMN + column)] = Stored(content)

    def _widen(self, column: int, text: str) -> None:
        at = WORKING_COLUMN + column
        self._widths[at] = max(self._widths.get(at, 14), min(1.1 * len(text) + 2, 80))

    def _lay_out(self, fix: ArmFix, steps: Sequence[Step]) -> Iterator[tuple[Step, Cell]]:
        """What is the same in every cycle is a list. The rest is a table, which runs the way that the trace does."""
        constant, varying = ([step for step in steps if step.by_cycle == kind] for kind in (False, True))
        if varying and fix.arm.runs_down:
            yield from self._table(varying, fix.cycles + fix.spare_rows)
        elif varying:
            self._put(0, "Cycle")
            for k in range(1, fix.cycles + fix.spare_rows + 1):
                self._put(k, float(k))
            self._row += 1
            yield from self._list(varying, Cell(self.sheet, 0, WORKING_COLUMN, 0, 1))
        yield from self._list(constant, Cell(self.sheet, 0, WORKING_COLUMN + 1))

    def _list(self, steps: Sequence[Step], cells: Cell) -> Iterator[tuple[Step, Cell]]:
        for title, block in groupby(steps, key=lambda step: step.block.title):
            self._put(0, title)
            for step in block:
                self._row += 1
                self._put(0, f"    {step.label}")
                self._widen(0, f"    {step.label}")
                self._widen(1, "")
                yield step, cells._replace(row=self._row)
            self._row += 2

    def _table(self, steps: Sequence[Step], cycles: int) -> Iterator[tuple[Step, Cell]]:
        self._put(0, "Cycle", below=1)
        for k in range(1, cycles + 1):
            self._put(0, float(k), below=1 + k)
        for column, step in enumerate(steps, 1):
            if column == 1 or step.block.title != steps[column - 2].block.title:
                self._put(column, step.block.title)
            self._put(column, step.label, below=1)
            self._widen(column, step.label)
            yield step, Cell(self.sheet, self._row + 1, WORKING_COLUMN + column, 1, 0)
        self._row += cycles + 3
