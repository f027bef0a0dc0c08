"""The cells that a formula really uses: of IF, CHOOSE and look-ups, only what they pick as the workbook is saved."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import field, replace
from typing import NamedTuple

from markovlint.classes import dataclass
from markovlint.sources.excel.addresses import Cell
from markovlint.sources.excel.book import Book, Cached
from markovlint.sources.excel.formulas import constants, references, tree, values
from markovlint.sources.excel.formulas.calculation import Calculator
from markovlint.sources.excel.formulas.errors import UnreadableError
from markovlint.sources.excel.formulas.expressions import Formula
from markovlint.sources.excel.formulas.precedents import cells_of

_PICKING = ("LOOKUP", "INDEX", "OFFSET", "INDIRECT", "SWITCH", "SUMIF", "SUMIFS")
_LARGEST_RANGE = 2_000


@dataclass
class Uses:
    cells: list[Cell] = field(default_factory=list)
    functions: set[str] = field(default_factory=set)
    choices: list["Choice"] = field(default_factory=list)


class Choice(NamedTuple):
    by: Uses
    taken: Uses
    others: list[Uses] | None
    """None for a look-up."""


class _WatchedBook(Book):
    def __init__(self, book: Book) -> None:
        super().__init__(book.sheets, book.names)
        self.read: list[Cell] = []

    def value(self, at: Cell) -> Cached:
        self.read.append(at.at(0))
        return super().value(at)

    def values(self, at: Cell, first: int, last: int) -> list[Cached]:
        return [self.value(at.at(k)) for k in range(first, last + 1)]


def live_uses(book: Book, cell: Cell) -> Uses:
    """Where it cannot be told which branch is taken, none is."""
    if book.formula(cell) is not None:
        with suppress(UnreadableError):
            return _uses(*Calculator(_WatchedBook(book)).formula(cell))
    return Uses()


def _uses(formula: Formula, *roots: tree.Expression) -> Uses:
    found, waiting = Uses(), list(roots)
    while waiting:
        node = waiting.pop()
        with suppress(UnreadableError, IndexError):
            for part in _parts(formula, node, found):
                if isinstance(part, Uses):
                    found.cells += part.cells
                    found.functions |= part.functions
                    found.choices += part.choices
                else:
                    waiting.append(part)
    return found


def _parts(formula: Formula, node: tree.Expression, found: Uses) -> Iterator[Uses | tree.Expression]:
    book = formula.reader.book
    if isinstance(node, references.Address | tree.Spill | tree.Between):
        yield Uses(list(cells_of(references.in_use(book, formula.area(node)), _LARGEST_RANGE)))
    elif isinstance(node, tree.Name) and len(formula.names) < references.MOST_NAMES:
        named = references.definition(
            book, node, formula.here, formula.names[-1] if formula.names else formula.here.sheet
        )
        yield _uses(replace(formula, references=named.references, names=(*formula.names, named.scope)), named.root)
    elif choice := _choice(formula, node):
        found.choices.append(choice)
        yield from (choice.by, choice.taken)
    elif isinstance(node, tree.Operation) and node.operator == "*":  # as in `on * draw + (1 - on) * mean`
        zero = next((side for side in (node.right, node.left) if _is_zero(formula, side)), None)
        yield from (zero,) if zero else (node.left, node.right)
    else:
        found.functions |= {node.function} if isinstance(node, tree.Call) else set()
        is_guard = isinstance(node, tree.Call) and node.function in ("IFERROR", "IFNA")
        yield from tree.children(node)[: 1 if is_guard else None]


def _is_zero(formula: Formula, node: tree.Expression) -> bool:
    with suppress(UnreadableError):
        return formula.fixed(formula.scalar(node)) == 0
    return False


def _choice(formula: Formula, node: tree.Expression) -> Choice | None:
    if not isinstance(node, tree.Call):
        return None
    function, args = node.function, node.args
    if function.endswith(_PICKING):
        book = formula.reader.book
        assert isinstance(book, _WatchedBook)
        book.read = []
        picked = formula.value(node)
        if isinstance(picked, values.ArrayValue):
            picked.items()
        taken = Uses(list(dict.fromkeys(book.read)))
        return Choice(_uses(formula, *(arg for arg in args if _is_one_value(formula, arg))), taken, None)
    if function == "IFS":
        args = (*args[:2], tree.Call("IFS", args[2:])) if len(args) > 2 else args
    elif function not in ("IF", "CHOOSE"):
        return None
    by = _uses(formula, args[0])
    try:
        chosen = formula.fixed(formula.scalar(args[0]))
        place = constants.to_whole(chosen) if function == "CHOOSE" else 1 if constants.to_logical(chosen) else 2
    except UnreadableError:
        return Choice(by, Uses(), None)
    others = [_uses(formula, arg) for i, arg in enumerate(args) if i not in (0, place)]
    return Choice(by, _uses(formula, *args[place : place + 1]), others)


def _is_one_value(formula: Formula, node: tree.Expression) -> bool:
    with suppress(UnreadableError):
        value = formula.value(node)
        return not isinstance(value, values.ArrayValue) or value.rows * value.columns == 1
    return False
