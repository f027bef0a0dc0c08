"""Writes a model's formula in Excel's syntax, over one arm's own cells, names and look-ups."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from markovlint.classes import dataclass
from markovlint.formula.arithmetic import arithmetic, as_number
from markovlint.formula.definitions import Value
from markovlint.formula.dialects import EXCEL_TO_TYPE
from markovlint.formula.nodes import Node, name, number
from markovlint.formula.printer import Printer, show
from markovlint.formula.scope import Scope
from markovlint.sources.excel.addresses import Area, Cell, parse_area, sheet_prefix
from markovlint.sources.excel.cohort.arms import Arm, FoundModel
from markovlint.sources.excel.fixing.formula_text import calls, moved, values_of
from markovlint.sources.excel.formulas.dependencies import overlap
from markovlint.sources.protocol import EditError
from markovlint.tables.xlsx.columns import column_letters

_LOOKS_UP = re.compile(r"(LOOKUP|INDEX|OFFSET|MATCH|ROUND\w*|INT|TRUNC)\(")
_PLAIN = re.compile(r"[^()+*/^-]*|'(?:[^']|'')+'![$\w]+")
_SAMPLES = 12


class Read(NamedTuple):
    """Where an input was read from: one cell, or `cells.at(k)` for some cycles k or some rows k of a table."""

    cells: Cell
    first: int
    last: int
    key: str | None
    """For a table, what is looked up in it."""

    @property
    def area(self) -> Area:
        return Area(self.cells.at(self.first), self.cells.at(self.last))


def reads_of(found: FoundModel, key: str) -> list[Read]:
    inputs = found.reader.inputs
    areas = inputs.found[key].areas if key in inputs.found else []
    read = (inputs.read_at[area] for area in areas if area in inputs.read_at)
    return [Read(at, span.first, span.last, show(span.key) if span.key else None) for at, span in read]


def cell_node(cells: Cell) -> Node:
    """A reference that is no input, for use in a formula that is to be written."""
    return Node("cell", value=cells)


def reference(cells: Cell, k: int, sheet: str) -> str:
    cell = cells.at(k)
    address = cell.local if cells.moves else f"${column_letters(cell.column)}${cell.row}"
    return address if cell.sheet == sheet else sheet_prefix(cell.sheet) + address


class Site(NamedTuple):
    """Where a formula is to stand: on which sheet, and for which cycle or which row of a table."""

    sheet: str
    k: int = 1
    key: str | None = None


@dataclass(eq=False)
class ExcelText:
    found: FoundModel
    arm: Arm
    scope: Scope
    """Of the corrected model."""
    avoided: Collection[str] = ()
    """Inputs whose cells are to hold something else."""
    altered: Collection[str] = ()
    """Inputs whose formulas are not the workbook's any more."""
    _reads: dict[str, list[Read]] = field(default_factory=dict)
    _look_ups: dict[str, tuple[Cell, int] | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.book, self._inputs = self.found.reader.book, self.found.reader.inputs.found

    def of(self, node: Node, site: Site, was: Iterable[Node] = ()) -> str:
        """`node` is plain arithmetic, and `was` what it replaces. Raises EditError if no cells give a part of it."""
        return Printer[Node](EXCEL_TO_TYPE, lambda leaf: str(leaf.value)).text(
            self._spelled(node, site, self._fronts(was))
        )

    def reads(self, key: str) -> list[Read]:
        """This arm's own copy of a column comes first."""
        if key not in self._reads:
            every = reads_of(self.found, key)
            if len(every) > 1:
                every.sort(
                    key=lambda read: (not self._is_behind(read.area), read.cells.sheet != self.arm.area.first.sheet)
                )
            self._reads[key] = every
        return self._reads[key]

    def own_reads(self, key: str) -> list[Read]:
        """Without the other arms' copies."""
        every = self.reads(key)
        return [read for read in every if len(every) == 1 or self._is_behind(read.area)] or every

    @cached_property
    def ends(self) -> set[int]:
        """The cycles after which some formula of the workbook changes."""
        formulas = [*self.arm.moves.values(), *(known.formula for known in self._inputs.values())]
        return {end for formula in formulas for node in formula.walk() if (end := _last_cycle(node)) is not None}

    @cached_property
    def _behind(self) -> Collection[Area]:
        return self.found.dependencies.behind([self.arm.area])

    def _is_behind(self, area: Area) -> bool:
        return any(overlap(area, other) for other in self._behind)

    def _read(self, key: str, site: Site) -> Read | None:
        fitting = (
            read
            for read in self.reads(key)
            if not read.cells.moves or (read.key == site.key and (site.key or read.first <= site.k <= read.last))
        )
        return next(fitting, None)

    def _fronts(self, was: Iterable[Node]) -> dict[str, str]:
        """For an input that the old formula reached through a switch or a look-up, the cell that does that."""
        fronts, seen, waiting = dict[str, str](), set[str](), [key for node in was for key in node.names()]
        while waiting:
            if (key := waiting.pop()) not in seen and (formula := self._formula(key)):
                seen.add(key)
                waiting += formula.names()
                if formula.op == "name" and key not in self.altered and self.reads(key):
                    fronts.setdefault(formula.value, key)

        def is_plain(key: str) -> bool:
            return bool(_PLAIN.fullmatch(self.book.formula(self.reads(key)[0].area.first) or ""))

        def outermost(key: str) -> str:
            chain = [key]
            while chain[-1] in fronts:
                chain.append(fronts[chain[-1]])
            return next((one for one in reversed(chain[1:]) if not is_plain(one)), key)

        return {key: outermost(key) for key in fronts}

    def _formula(self, key: str) -> Node | None:
        definition = self.scope.definitions.get(key)
        if isinstance(definition, Value):
            return definition.formula
        return self._inputs[key].formula if key in self._inputs else None

    def _spelled(self, node: Node, site: Site, fronts: dict[str, str]) -> Node:
        if node.op == "cell":
            return _text(reference(node.value, site.k, site.sheet))
        if node.op == "call" and node.value == "if" and (end := _last_cycle(node.args[0])) is not None:
            return self._spelled(node.args[1 if site.k <= end else 2], site, fronts)
        try:
            if node.op == "name":
                return self._named(node.value, site, fronts)
            if node.op == "table" or (node.op == "call" and node.value not in EXCEL_TO_TYPE.functions):
                raise EditError("a part of its formula stands in no cell of the workbook")
            args = tuple(self._spelled(arg, site, fronts) for arg in node.args)
        except EditError:
            if site.key or not (looked_up := self._looked_up(node, site)):
                raise
            return looked_up
        return simplified(
            Node("call", args, node.op) if node.op in ("and", "or", "not") else Node(node.op, args, node.value)
        )

    def _named(self, key: str, site: Site, fronts: dict[str, str]) -> Node:
        definition, formula = self.scope.definitions.get(key), self._formula(key)
        if formula is None:
            raise EditError(f"its formula needs `{key}`, which stands in no cell of the workbook")
        # A rate that is declared per 1,000 people is not the number in its cell.
        people = definition.people if isinstance(definition, Value) else 1
        for one in dict.fromkeys((fronts.get(key, key), key)):
            if spelled := self._in_cell(one, site):
                break
        else:
            spelled = self._looked_up(name(key), site) if self.reads(key) and key not in self.avoided else None
            if spelled:
                return spelled
            if key in self.scope.definitions:
                formula = (
                    as_number(formula, self.scope)
                    if isinstance(definition, Value) and definition.unit
                    else arithmetic(formula, self.scope)
                )
            spelled = self._spelled(formula, site, {inner: front for inner, front in fronts.items() if front != key})
        return spelled if people == 1 else spelled / number(people)

    def _in_cell(self, key: str, site: Site) -> Node | None:
        if (read := self._read(key, site)) is None:
            return None
        cell = read.cells.at(site.k)
        if key not in self.avoided:
            defined = self._inputs[key].defined_name
            named = self.book.name(defined, site.sheet) if defined and not read.cells.moves else None
            is_named = named and parse_area(named[1]) == Area(cell, cell)
            return _text(defined if defined and is_named else reference(read.cells, site.k, site.sheet))
        # The cell is about to change, so its own formula stands in, unless that rests on such a cell too.
        old = self.book.formula(cell)
        if not old or old.startswith("{") or key in self.altered or self._inputs[key].formula.names() & {*self.avoided}:
            return None
        text, whole = moved(self.book, old, cell, site.sheet), [old[call.span] for call in calls(old)[:1]]
        return _text(text if _PLAIN.fullmatch(old) or whole == [old] else f"({text})")

    def _looked_up(self, node: Node, site: Site) -> Node | None:
        """The call in one of the arm's formulas that gives these numbers, as it is written there."""
        if any(part.op == "cell" for part in node.walk()):
            return None
        if (text := show(node)) not in self._look_ups:
            # The model has no use for an input that only the diagonal of a matrix rests on.
            is_as_read = any(key in self._inputs and key not in self.scope.definitions for key in node.names())
            wanted = (self.found.reader.scope if is_as_read else self.scope).value(node).ravel()
            wanted = wanted[np.minimum(self._sampled, len(wanted)) - 1]
            alike = (at for at, values in self._calls if np.allclose(values, wanted, rtol=1e-12, atol=0))
            self._look_ups[text] = next(alike, None)
        if (found := self._look_ups[text]) is None:
            return None
        cell = found[0].at(site.k)
        formula = self.book.formula(cell) or ""
        spans = [call.span for call in calls(formula)[found[1] :]]
        return _text(moved(self.book, formula[spans[0]], cell, site.sheet)) if spans else None

    @cached_property
    def _sampled(self) -> np.ndarray:
        return np.unique(np.linspace(1, self.arm.cycles or 1, _SAMPLES).round().astype(int))

    @cached_property
    def _calls(self) -> list[tuple[tuple[Cell, int], list[float]]]:
        """Each call that looks something up, by its column and its position there, with its values in some cycles."""
        found, parts = [], []
        for cells in dict.fromkeys(self._columns()):
            formulas = [(self.book.formula(cells.at(int(k))) or "", cells.at(int(k))) for k in self._sampled]
            for position, alike in enumerate(zip(*(calls(formula) for formula, _ in formulas), strict=False)):
                if _LOOKS_UP.search(formulas[0][0][alike[0].span]):
                    found.append((cells, position))
                    parts += [(text[call.span], cell) for call, (text, cell) in zip(alike, formulas, strict=True)]
        values = [one if isinstance(one, float) else np.nan for one in values_of(self.book, parts)] if parts else []
        return list(zip(found, np.reshape(values, (-1, len(self._sampled))).tolist(), strict=True))

    def _columns(self) -> Iterator[Cell]:
        """Those of the trace, those beside it, and the others that feed it."""
        for holding in self.arm.holdings:
            cells = holding.cells
            yield cells
            for block in self.found.dependencies.readers(Area(cells.at(0), cells.at(self.arm.cycles))):
                yield in_line(cells, block.area.first)
        reads = [read for key in self._inputs for read in self.reads(key)[:1] if read.cells.moves and not read.key]
        yield from (read.cells for read in sorted(reads, key=lambda read: not self._is_behind(read.area)))


def in_line(cells: Cell, other: Cell) -> Cell:
    """The column of another cell, in the same rows as these."""
    return cells._replace(sheet=other.sheet, **({"column": other.column} if cells.down else {"row": other.row}))


def _text(text: str) -> Node:
    return Node("text", value=text)


def _last_cycle(test: Node) -> int | None:
    """The reader joins the formulas of a column with such tests, which the workbook itself does not have."""
    match test:
        case Node("<=", (Node("name", value="cycle_number"), Node("number", value=last))):
            return int(last)
    return None


def simplified(node: Node) -> Node:
    """Writing inputs out can leave a step beside its inverse, as where a rate is made a probability and back."""
    match node:
        case Node("+", (left, Node("neg", (right,)))):
            return left - right
        case Node("-", (left, Node("neg", (right,)))):
            return left + right
        case (
            Node("neg", (Node("neg", (inner,)),))
            | Node("*", (inner, Node("number", value=1)))
            | Node("-", (Node("number", value=1), Node("-", (Node("number", value=1), inner))))
            | Node("call", (Node("call", (inner,), "exp"),), "log")
            | Node("call", (Node("call", (inner,), "log"),), "exp")
        ):
            return inner
    return node
