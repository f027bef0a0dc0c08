"""Corrects a cost, a utility or a discount rate whose mistake is not in a cell of its own."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from markovlint.classes import dataclass
from markovlint.diagnostics import Address, OutcomeAddress, RewardAddress
from markovlint.formula.arithmetic import scaled
from markovlint.formula.dialects import EXCEL_TO_TYPE
from markovlint.formula.nodes import Node, name, number
from markovlint.formula.printer import Printer, show
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.fixing.arm_fix import ArmFix
from markovlint.sources.excel.fixing.changes import Change, filled
from markovlint.sources.excel.fixing.excel_text import Read, Site
from markovlint.sources.excel.fixing.formula_text import with_references
from markovlint.sources.excel.formulas.dependencies import Block
from markovlint.sources.excel.formulas.precedents import cells_of
from markovlint.sources.protocol import EditError

_NO_PLACE = "no formula of the workbook was found that could take it"
_ITSELF, _OPEN, _CLOSE = "\0", "\1", "\2"
_SCALED = r"(?<![/^])\x01([^\x01\x02]+)([*/])([\d.]+)\x02"
_UNDONE = re.compile(_SCALED + r"(?!\2)[*/]\3(?![\w.^%])")
_LONE = re.compile(r"(?<![\w.])\(\x01([^\x01\x02]+)\x02\)")
_ONE_REFERENCE = re.compile(r"('[^']+'!)?[\w$!:.]+")


@dataclass(frozen=True)
class _Wrap:
    """What takes the place of a reference to an input."""

    formula: Node
    key: str
    about: Address


@dataclass(eq=False)
class Payoffs:
    fix: ArmFix

    def changes(self) -> Iterator[Change]:
        built, fixed, wraps = self.fix.built, self.fix.fixed, list[_Wrap]()
        for state, valued in fixed.states.items():
            for reward in {**built.states[state].rewards, **valued.rewards}:
                old, new = built.states[state].rewards.get(reward), valued.rewards.get(reward)
                wraps += self._wraps(old, new, RewardAddress(state, reward))
        wraps += self._wraps(built.outcomes.initial_cost, fixed.outcomes.initial_cost, OutcomeAddress("initial_cost"))
        for part in ("cost_discount", "effect_discount"):
            was, rate = (getattr(model.outcomes, part) for model in (built, fixed))
            old, new = (
                self.fix.inlined(one if isinstance(one, Node) else number(one), model)
                for one, model in ((was, built), (rate, fixed))
            )
            if old.names():
                wraps += self._wraps(old, new, OutcomeAddress("discount"))
            elif show(old) != show(new):
                yield from self._typed_rate(*(float(self.fix.found.numbers(one)[0]) for one in (old, new)))
        if wraps:
            yield from self._wrapped(wraps)

    @cached_property
    def _accounts(self) -> list[Block]:
        """The formulas that rest on the arm's trace, and are no part of it."""
        dependencies, area = self.fix.found.dependencies, self.fix.arm.area
        behind = {block for one in dependencies.behind([area]) for block in dependencies.within(one)}
        return [block for block in dependencies.resting_on([area]) if block not in behind]

    def _typed_rate(self, was: float, rate: float) -> Iterator[Change]:
        """For a rate that was worked out from the weights of a total, and is not known to be any cell's."""
        book, areas = self.fix.book, self.fix.found.dependencies.behind(block.area for block in self._accounts)
        cells = [area.first for area in areas if area.first == area.last and book.formula(area.first) is None]
        cells = [cell for cell in cells if isinstance(value := book.value(cell), float) and np.isclose(value, was)]
        if not cells:
            raise EditError("the discount rate is typed into no cell of its own")
        for cell in cells:
            yield from self.fix.changes(Read(cell, 1, 1, None), number(rate), [OutcomeAddress("discount")], ())

    def _wraps(self, old: Node | None, new: Node | None, about: Address) -> list[_Wrap]:
        fix = self.fix
        if not fix.differs(old, new):
            return []
        if old is None:
            raise EditError("it needs a term that the workbook's formulas do not have")
        old, new = fix.inlined(old, fix.built), fix.inlined(fix.plain(new or number(0)), fix.fixed)
        return list(self._differences(old, new, about))

    def _differences(self, old: Node, new: Node, about: Address) -> Iterator[_Wrap]:
        if show(old) == show(new):
            return
        if old.op == "name":
            yield _Wrap(new, old.value, about)
            return
        before, after = (self.fix.by_cycle(self.fix.found.numbers(node)) for node in (old, new))
        ratios = after[before != 0] / before[before != 0]
        pairs = list(zip(old.args, new.args, strict=False))
        is_alike = (old.op, old.value, len(old.args)) == (new.op, new.value, len(new.args))
        if is_alike and pairs and all(a.names() or show(a) == show(b) for a, b in pairs):
            for a, b in pairs:
                yield from self._differences(a, b, about)
        elif ratios.size and np.ptp(ratios) < 1e-12 and ratios[0] >= 0:
            ratio = float(f"{ratios[0]:.11g}")  # the weights that it comes from are not exact to the last digit
            ratio = 1 / round(1 / ratio) if 0 < ratio < 1 and np.isclose(1 / ratio, round(1 / ratio), 1e-9) else ratio
            for key in _factors(old):
                yield _Wrap(scaled(name(key), ratio) if ratio else number(0), key, about)
        else:
            raise EditError(_NO_PLACE)

    def _passed_on(self, key: str) -> set[Cell]:
        """An input's cell, and those that only hand its number on, such as the switch of a PSA."""
        fix = self.fix
        cells = [read.cells for read in fix.text.reads(key) if not read.cells.moves]
        for cell in cells:
            for block in fix.found.dependencies.readers(Area(cell, cell)):
                alike = (at for at in cells_of(block.area, 1_000) if fix.book.value(at) == fix.book.value(cell))
                cells += [
                    at for at in alike if block not in self._accounts and at not in cells and self._names(at, cell)
                ]
        return set(cells)

    def _names(self, reader: Cell, cell: Cell) -> bool:
        formula = self.fix.book.formula(reader) or ""
        return with_references(self.fix.book, formula, reader.sheet, lambda a, t: "" if a.holds(cell) else t) != formula

    def _wrapped(self, wraps: list[_Wrap]) -> Iterator[Change]:
        book, by_cell = self.fix.book, {cell: wrap for wrap in wraps for cell in self._passed_on(wrap.key)}
        used: list[_Wrap] = []
        for block in self._accounts:
            if not any(read.holds(cell) for read in block.reads for cell in by_cell):
                continue
            first, last = block.area
            cells = first._replace(down=int(last.row > first.row), across=int(last.column > first.column))
            own: list[_Wrap] = []

            def text(k: int, cells: Cell = cells, own: list[_Wrap] = own) -> str:
                def replacement(area: Area, written: str) -> str:
                    if (wrap := self._of_range(area, by_cell)) is None:
                        return written
                    own.append(wrap)
                    return f"{_OPEN}{self._shape(wrap, cells.sheet).replace(_ITSELF, written)}{_CLOSE}"

                new = _tidied(with_references(book, book.formula(cells.at(k)) or "", cells.sheet, replacement))
                return "{=" + new.partition("}")[2] + "}" if new.startswith("{") else new

            runs = filled(text, 0, block.length - 1)
            used += own
            yield from (Change(cells, run, tuple(dict.fromkeys(one.about for one in own))) for run in runs if own)
        if not used:
            raise EditError(_NO_PLACE)

    def _of_range(self, area: Area, by_cell: Mapping[Cell, _Wrap]) -> _Wrap | None:
        """A range of costs is corrected as a whole, so each number in it must need the same."""
        held = [wrap for cell, wrap in by_cell.items() if area.holds(cell)]
        if held and area.first != area.last:
            others = [cell for cell in cells_of(area, 10_000) if cell not in by_cell and self.fix.book.value(cell)]
            if others or len({self._shape(wrap, area.first.sheet) for wrap in held}) > 1:
                raise EditError(f"the numbers in {area} are used together, and do not all need the same correction")
        return held[0] if held else None

    def _shape(self, wrap: _Wrap, sheet: str) -> str:
        def leaf(node: Node) -> str:
            return _ITSELF if node.value == wrap.key else self.fix.text.of(node, Site(sheet))

        return Printer(EXCEL_TO_TYPE, leaf).text(wrap.formula)


def _tidied(formula: str) -> str:
    """A factor that would only undo the one after it takes that one away, as in `(u*12)/12`."""

    def bare(found: re.Match[str]) -> str:
        return found[1] if _ONE_REFERENCE.fullmatch(found[1]) else found[0]

    formula = _UNDONE.sub(lambda found: _OPEN + found[1] + _CLOSE if bare(found) == found[1] else found[0], formula)
    formula = re.sub(r"\x01([^\x01\x02]+)\x02", bare, _LONE.sub(_OPEN + r"\1" + _CLOSE, formula))
    return formula.replace(_OPEN, "(").replace(_CLOSE, ")")


def _factors(node: Node) -> list[str]:
    """Inputs that scale the formula when they are all scaled."""
    match node:
        case Node("name"):
            return [node.value]
        case Node("+" | "-" | "neg", args):
            return [key for arg in args for key in _factors(arg)]
        case Node("*", (left, right)):
            return _factors(left if left.names() else right)
        case Node("/", (left, _)):
            return _factors(left)
    raise EditError(_NO_PLACE)
