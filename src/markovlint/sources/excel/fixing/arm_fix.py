"""One arm of a workbook, as it is built and as it is to be."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property

import numpy as np

from markovlint.classes import dataclass
from markovlint.diagnostics import Address
from markovlint.engine.matrices import Engine
from markovlint.formula.arithmetic import as_number
from markovlint.formula.nodes import Node
from markovlint.formula.printer import show
from markovlint.maths.conversions import Array
from markovlint.model.clock import covered_cycles, scope_for
from markovlint.model.model import Model
from markovlint.sources.excel.cohort.arms import Arm, FoundModel, Move
from markovlint.sources.excel.fixing.changes import Change, copies_after, filled, lengthened
from markovlint.sources.excel.fixing.excel_text import ExcelText, Read, Site, reads_of
from markovlint.sources.excel.fixing.formula_text import branch_span, live_branch


@dataclass(eq=False)
class ArmFix:
    found: FoundModel
    arm: Arm
    strategy: str
    built: Model
    fixed: Model

    def __post_init__(self) -> None:
        self.book, self.states, self.cycles = self.found.reader.book, list(self.built.states), self.arm.cycles or 1
        self.before, self.after = (
            Engine(model, self.strategy, scope_for(model, self.strategy, max(covered_cycles(model), self.cycles)))
            for model in (self.built, self.fixed)
        )
        old, new = self.built.inputs_of(self.strategy), self.fixed.inputs_of(self.strategy)
        self.altered = [key for key, known in new.items() if known.formula is not old[key].formula]
        self.avoided: set[str] = set()
        self.text = ExcelText(self.found, self.arm, self.after.scope, self.avoided, self.altered)

    def by_cycle(self, values: Array) -> Array:
        flat = values.ravel()
        return np.asarray(flat[np.minimum(np.arange(self.cycles), len(flat) - 1)])

    def probability(self, move: Move, engine: Engine | None = None) -> Array:
        return self.by_cycle((engine or self.after).probability(*(self.states[i] for i in move)))

    def inlined(self, node: Node, model: Model) -> Node:
        """With each input that has no cell written out, such as one that stands for a difference between arms."""
        known = model.inputs_of(self.strategy).get(node.value) if node.op == "name" else None
        if known and known.formula and known.formula.op != "table" and not reads_of(self.found, node.value):
            return self.inlined(known.formula, model)
        return Node(node.op, tuple(self.inlined(arg, model) for arg in node.args), node.value)

    def differs(self, old: Node | None, new: Node | None) -> bool:
        """Otherwise than by the inputs that are corrected in their own cells."""
        if old is None or new is None:
            return old is not new
        return show(self.inlined(old, self.built)) != show(self.inlined(new, self.fixed))

    @cached_property
    def moves(self) -> list[Move]:
        """Those that need another formula."""
        found = []
        for i, state in enumerate(self.states):
            if (row := self.fixed.rows.get(state)) is None:
                continue
            old = self.built.rows[state]
            targets = [
                to for to in {**old.cells, **row.cells} if self.differs(old.formulas.get(to), row.formulas.get(to))
            ]
            if row.rated:
                targets = [to for to, share in self.after.row(state).items() if share.any() or to in old.cells]
            elif targets and row.rest:
                targets.append(row.rest)
            found += [(i, j) for j, target in enumerate(self.states) if target in targets]
        return found

    def plain(self, formula: Node) -> Node:
        return as_number(formula, self.after.scope)

    def changes(
        self, cells: Read, formula: Node, about: Sequence[Address], was: Sequence[Node], keeps_switch: bool = True
    ) -> Iterator[Change]:
        """Where the cells are a switch, such as that of a PSA, the formula goes into the branch that is live."""
        at, book = cells.cells, self.book

        def branch(k: int) -> tuple[int, int] | None:
            if not keeps_switch or not (book.formula(at.at(k)) or "").startswith(("IF(", "CHOOSE(")):
                return None
            return switch()

        @cache
        def switch() -> tuple[int, int] | None:
            steps = np.unique(np.linspace(cells.first, cells.last, 60).round().astype(int))
            return live_branch(book, [at.at(int(k)) for k in steps])

        def text(k: int) -> str:
            old, new = book.formula(at.at(k)) or "", self.text.of(formula, Site(at.sheet, k, cells.key), was)
            span = branch_span(old, branch(k))
            return old[: span.start] + new + old[span.stop :]

        runs, more = filled(text, cells.first, cells.last, self.text.ends), copies_after(book, at, cells.last)
        # The working has no more rows than the trace.
        more = min(more, self.spare_rows) if any(node.op == "cell" for node in formula.walk()) else more
        return (Change(at, run, tuple(about)) for run in lengthened(runs, more))

    @cached_property
    def spare_rows(self) -> int:
        """The rows of the trace past the horizon that is set. They count as soon as someone lengthens it."""
        return min((copies_after(self.book, one.cells, self.cycles) for one in self.arm.holdings), default=0)
