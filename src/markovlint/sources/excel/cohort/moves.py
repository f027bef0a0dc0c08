"""Makes the terms of a trace's formulas into rows of a transition matrix that hold in every cycle."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property, reduce

import numpy as np

from markovlint.classes import dataclass
from markovlint.formula.nodes import Node, call, number
from markovlint.formula.printer import show
from markovlint.maths.conversions import Array
from markovlint.sources.excel.formulas import values
from markovlint.sources.excel.formulas.formula_reader import CYCLE, FormulaReader, RowSpan
from markovlint.sources.excel.formulas.values import ONE, ZERO

Moves = dict[tuple[int, int], Node]
"""By (from, to)."""
_NOISE = 1e-14
_ROUNDING = 1e-9


@dataclass
class Steps:
    """The moves of one trace, by its columns."""

    reader: FormulaReader
    people: Mapping[int, Array]
    """The cached values of each column."""
    moves: Moves
    _rest: int | None = None
    """A column that is the cohort less the others."""

    def __post_init__(self) -> None:
        self.moves = {move: self._joined(node) for move, node in self.moves.items()}
        for column in self.people:
            self._drop_idle_formulas(column)

    @cached_property
    def _totals(self) -> Array:
        return reduce(np.add, self.people.values())

    def _numbers(self, node: Node) -> Array:
        return _by_cycle(self.reader, node, len(self._totals) - 1)

    def _row(self, source: int) -> Moves:
        return {move: node for move, node in self.moves.items() if move[0] == source}

    def _empty_for(self, column: int) -> int:
        """How many cycles begin with nobody in it."""
        return int(np.flatnonzero(np.append(self.people[column][:-1], 1))[0])

    def _joined(self, node: Node, after: int = 0) -> Node:
        """A column's formula may change for the sake of one share, and leave the others as they were."""
        if (last := _end_of_piece(node)) is None:
            return _with_args(node, tuple(self._joined(arg, after) for arg in node.args))
        test, early, later = node.args
        later = self._joined(later, last)
        is_same = np.allclose(self._numbers(early)[after:last], self._numbers(later)[after:last], rtol=_NOISE, atol=0)
        return later if is_same and last > after else _with_args(node, (test, early, later))

    def _drop_idle_formulas(self, source: int) -> None:
        """A trace often leaves a state out of the rows in which it is empty, and those then say nothing of it."""
        held = np.flatnonzero(self.people[source][:-1]) + 1
        first, last = (held[0], held[-1]) if held.size else (len(self._totals) - 1,) * 2
        row = self._row(source)
        kept = {move: _during(node, first, last) for move, node in row.items()}
        if all(kept[move] is row[move] or np.isfinite(self._numbers(kept[move])).all() for move in row):
            self.moves = {move: node for move, node in (self.moves | kept).items() if not values.is_number(node, 0)}

    def take_in(self, constants: Mapping[int, Node]) -> list[int]:
        """Makes moves of the terms with no state in them, where they stand for the cohort. Gives the other columns."""
        constants = self._hold_until_the_start(constants)
        size, inflows = self._totals[0], []
        is_kept = np.abs(self._totals - size) < _ROUNDING * size
        for column, constant in constants.items():
            shares = self._numbers(constant) / size
            is_whole = np.allclose(shares, 1, rtol=1e-12)
            share = ONE if is_whole else values.formula(values.divide(constant, number(size)))
            if is_kept[1] and not shares[1:].any():
                # The first step is from the cohort's size, in place of the starting row.
                self._add(share, [source for source, people in self.people.items() if people[0]], column)
            elif is_whole or (is_kept.all() and self._cancels(shares, column)):
                self._add(share, list(self.people), column)
                self._rest = column if is_whole else self._rest
            else:
                inflows.append(column)
        return inflows

    def _hold_until_the_start(self, constants: Mapping[int, Node]) -> Mapping[int, Node]:
        """`IF(age<start, 1, ...)` repeats the starting row, so in those cycles everybody stays."""
        tests = [node.args[0] for node in constants.values() if _is_if(node)]
        for test, branch in ((test, branch) for test in tests[:1] for branch in (1, 2)):
            waits = (self._numbers(test) != 0) == (branch == 1)
            is_still = all(not np.diff(people)[waits].any() for people in self.people.values())
            is_alone = not any(self._numbers(node)[waits].any() for node in self.moves.values())
            if is_still and is_alone and not any(self._numbers(node)[~waits].any() for node in constants.values()):
                for column in self.people:
                    stay = self.moves.get((column, column), ZERO)
                    stay = stay.args[3 - branch] if _is_if(stay) and show(stay.args[0]) == show(test) else stay
                    both = (ONE, stay) if branch == 1 else (stay, ONE)
                    self.moves[column, column] = values.formula(values.choose(test, *both))
                return {}
        return constants

    def _cancels(self, shares: Array, column: int) -> bool:
        """Whether a constant is the 1 of `1 - dead`, since with it some state sends nobody or everybody."""
        sums = (self._numbers(node) + shares for (_, target), node in self.moves.items() if target == column)
        return any(np.abs(total - np.round(total)).max() < _NOISE for total in sums)

    def _add(self, share: Node, sources: list[int], column: int) -> None:
        for source in sources:
            self._put((source, column), values.formula(values.add(share, self.moves.get((source, column), ZERO))))

    def _put(self, move: tuple[int, int], node: Node) -> None:
        numbers = self._numbers(node)
        if np.abs(numbers).max() < _NOISE:
            self.moves.pop(move, None)
        elif np.abs(numbers - 1).max() < _NOISE:
            self.moves[move] = ONE
        else:
            self.moves[move] = node

    def finish(self, remainder: int | None) -> None:
        """`remainder` is a further column, which takes whoever the others lose."""
        for source in self.people:
            self._stay_while_empty(source)
        self.moves = {(a, b): self._cancelled(node) if a != b else node for (a, b), node in self.moves.items()}
        if remainder is not None:
            for source in (*self.people, remainder):
                left = reduce(Node.__sub__, self._row(source).values(), ONE)
                self._put((source, remainder), self._cancelled(left))

    def _stay_while_empty(self, source: int) -> None:
        """A state that nobody has reached may have no row yet, as in a matrix with rows left blank."""
        cycles, empty = len(self._totals) - 1, self._empty_for(source)
        written = (node for (_, target), node in self._row(source).items() if target != self._rest)
        is_blank = ~np.any([np.zeros(cycles), *map(self._numbers, written)], axis=0)
        if source == self._rest:
            return
        if empty == cycles and is_blank.all():
            self.moves = {move: node for move, node in self.moves.items() if move[0] != source} | {
                (source, source): ONE
            }
        elif empty and is_blank[0] and not is_blank.all():
            early = _until(min(empty, int(is_blank.argmin())))
            self.moves[source, source] = call("if", early, ONE, self.moves.get((source, source), ZERO))
            if self._rest is not None and (move := (source, self._rest)) in self.moves:
                self._put(move, call("if", early, ZERO, self.moves[move]))

    def _cancelled(self, node: Node) -> Node:
        """1 - (1 - p - q) - p is q, as a move into a state that is the cohort less the others comes out."""
        shortest = node
        for depth in range(3):
            parts = list(self._addends(node, 1, depth))
            counts: Counter[str] = Counter()
            for part, sign in parts:
                counts[show(part)] += sign
            if counts and max(counts.values()) == 1 and min(counts.values()) >= -1 and 0 in counts.values():
                kept = {show(part): part for part, _ in parts}
                added = reduce(Node.__add__, (part for text, part in kept.items() if counts[text] > 0))
                taken = [part for text, part in kept.items() if counts[text] < 0]
                if not taken:
                    return added
                if shortest is node and "1" not in +counts:
                    shortest = reduce(Node.__sub__, taken, added)
        return shortest

    def _addends(self, part: Node, sign: int, depth: int) -> Iterator[tuple[Node, int]]:
        """Through as many names as `depth` allows."""
        known = self.reader.inputs.found
        inner = known[part.value].formula if part.op == "name" and part.value in known and depth else part
        if inner is not part:
            depth -= 1
        if inner.op in ("+", "-", "neg"):
            for i, arg in enumerate(inner.args):
                turned = inner.op != "+" and i == len(inner.args) - 1
                yield from self._addends(arg, -sign if turned else sign, depth)
        elif part.op == "*" and (first := _leading(part)).op == "neg":
            positive = -part
            is_unit = positive.args[0] is first.args[0] and values.is_number(first.args[0], 1)
            yield from self._addends(positive.args[1] if is_unit else positive, -sign, depth)
        else:
            yield part, sign


def held_after(reader: FormulaReader, moves: Moves, last: int, cycles: int) -> Moves:
    """Past the end of a shorter arm, a row whose formulas would go wrong keeps its last numbers."""
    if last == cycles:
        return moves
    numbers = {move: _by_cycle(reader, node, cycles) for move, node in moves.items()}
    moving = {move: own for move, own in numbers.items() if not (own[last:] == own[last - 1]).all()}
    wrong = {source for (source, _), own in moving.items() if not ((own[last:] >= 0) & (own[last:] <= 1)).all()}
    return moves | {
        move: call("if", _until(last), moves[move], number(own[last - 1]))
        for move, own in moving.items()
        if move[0] in wrong
    }


def _by_cycle(reader: FormulaReader, node: Node, cycles: int) -> Array:
    return np.broadcast_to(reader.numbers(node, RowSpan(1, cycles)), cycles)


def _leading(product: Node) -> Node:
    return _leading(product.args[0]) if product.op in ("*", "/") else product


def _is_if(node: Node) -> bool:
    return node.op == "call" and node.value == "if"


def _until(cycle: int) -> Node:
    return Node("<=", (CYCLE, number(cycle)))


def _end_of_piece(node: Node) -> int | None:
    """The cycle after which a column changes to another formula, if that is what the node says."""
    test = node.args[0] if _is_if(node) else ONE
    is_piece = test.op == "<=" and test.args[0] is CYCLE and test.args[1].op == "number"
    return int(test.args[1].value) if is_piece else None


def _with_args(node: Node, args: tuple[Node, ...]) -> Node:
    return node if args == node.args else Node(node.op, args, node.value)


def _during(node: Node, first: int, last: int) -> Node:
    """Without the pieces of a column that lie outside those cycles."""
    if (end := _end_of_piece(node)) is not None and not first <= end < last:
        return _during(node.args[2 if end < first else 1], first, last)
    return _with_args(node, tuple(_during(arg, first, last) for arg in node.args))
