"""Which people a number counts, and with what weights."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import and_, or_
from typing import NamedTuple

from markovlint.sources.r.cohort.trace import Marks
from markovlint.sources.r.following.numbers import HANDED_ON, Num, Number
from markovlint.sources.r.syntax.tree import Expr

_ADDING = (*HANDED_ON, "+", "-", "neg", "sum")
_MOST_WAYS = 400_000


class Reach(NamedTuple):
    traces: int
    """A bit for each. The starting row does not count, since traces often share it."""
    first: int
    last: int
    bend: Num | None = None
    """An operation by which it is no weighted sum of people."""

    @property
    def is_total(self) -> bool:
        """Whether it adds up more rows than one cycle has."""
        return self.last - self.first > 1


Factor = tuple[Number, int]
"""With its power, 1 or -1."""


class Way(NamedTuple):
    """One term of a weighted sum."""

    people: Number
    """People, or else an amount that does not depend on them."""
    sign: float
    factors: tuple[Factor, ...]
    products: tuple[Expr, ...]
    """Where each factor is multiplied in."""
    turn: tuple[Expr, int] | None
    """The last addition on the way to it, and its side. That tells the two halves of a half-cycle mean apart."""


class TooManyWaysError(Exception):
    pass


class Reaches:
    def __init__(self, marks: Sequence[Marks]) -> None:
        self.found: dict[Number, Reach | None] = {}
        for bit, own in enumerate(marks):
            for count, (row, _) in own.items():
                known = self.found.get(count)
                self.found[count] = Reach((known.traces if known else 0) | (1 << bit if row else 0), row, row)
        self._marked = set(self.found)
        self._bits = {id(own): 1 << bit for bit, own in enumerate(marks)}

    def of(self, number: Number) -> Reach | None:
        if not isinstance(number, Num):
            return None
        if number in (found := self.found):
            return found[number]
        if not number.args:
            return None
        waiting = [number]
        while waiting:  # a running total is too deep for recursion
            top = waiting[-1]
            if top in found:
                waiting.pop()
                continue
            for arg in top.args:
                if arg not in found and isinstance(arg, Num) and arg.args:
                    waiting.append(arg)
            if waiting[-1] is top:
                found[waiting.pop()] = self._joined(top)
        return found[number]

    def is_marked(self, number: Number) -> bool:
        return number in self._marked

    def moves(self, number: Number) -> bool:
        """Whether it depends on more than the start."""
        return bool((reach := self.of(number)) and reach.last)

    def _joined(self, number: Num) -> Reach | None:
        if number.op in HANDED_ON:
            return self.found.get(number.args[0])
        if not any(parts := list(map(self.found.get, number.args))):
            return None
        bits, firsts, lasts, bends = zip(*filter(None, parts), strict=True)
        moving, half = [bool(part and part.last) for part in parts], len(parts) // 2
        if number.op in ("*", "dot"):
            is_bent = any(map(and_, moving[:half], moving[half:]))
        else:
            is_bent = moving[1] if number.op == "/" else number.op not in _ADDING and any(moving)
        return Reach(reduce(or_, bits), min(firsts), max(lasts), next(filter(None, bends), number if is_bent else None))

    def ways(self, total: Number, marks: Marks) -> Iterator[Way]:
        """The terms of a sum that has no bend, from left to right. People whom `marks` does not have are amounts."""
        traces = self._bits.get(id(marks), -1)
        waiting, taken = [Way(total, 1.0, (), (), None)], 0
        while waiting:
            if (taken := taken + 1) > _MOST_WAYS:
                raise TooManyWaysError
            number, sign, factors, products, turn = way = waiting.pop()
            reach = self.of(number)
            is_ours = reach and (reach.traces & traces or not reach.traces or not reach.first)
            if (
                not isinstance(number, Num)
                or not is_ours
                or number in marks
                or (reach and reach.last and number in self._marked)
            ):
                yield way
                continue
            op, args = number.op, number.args
            if op in (*HANDED_ON, "sum", "neg"):
                waiting += (Way(arg, -sign if op == "neg" else sign, factors, products, turn) for arg in reversed(args))
            elif op in ("+", "-"):
                waiting.append(Way(args[1], sign if op == "+" else -sign, factors, products, (number.site, 1)))
                waiting.append(Way(args[0], sign, factors, products, (number.site, 0)))
            elif op == "/" and self.of(args[0]):
                waiting.append(Way(args[0], sign, (*factors, (args[1], -1)), (*products, number.site), turn))
            elif op in ("*", "dot"):
                half = len(args) // 2
                for a, b in zip(args[:half], args[half:], strict=True):
                    count, factor = (b, a) if self.moves(b) or not self.of(a) else (a, b)
                    if float(factor) or has_history(factor):
                        waiting.append(Way(count, sign, (*factors, (factor, 1)), (*products, number.site), turn))
            else:
                yield way


def has_history(number: Number) -> bool:
    """A 0 that has a name may be set to something else."""
    while isinstance(number, Num) and number.op in HANDED_ON:
        if number.op == "name" and number.info.length == 1:
            return True
        number = number.args[0]
    return isinstance(number, Num) and bool(number.args)
