"""Multiplies a total out into terms: each is the people of one state in some rows, times a product of factors."""

from collections.abc import Iterator
from dataclasses import field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from markovlint.classes import dataclass
from markovlint.formula.nodes import Node
from markovlint.formula.printer import show
from markovlint.maths.conversions import Array
from markovlint.sources.excel.formulas.values import ZERO, Linear
from markovlint.sources.excel.totals.reach import Line
from markovlint.sources.excel.totals.reader import AMOUNT, NotFollowedError, Share, TotalsReader

_MOST_PRODUCTS = 200


class Factor(NamedTuple):
    node: Node
    text: str
    power: int
    """1 or -1."""
    values: Array
    """With its power. By k from 1, or one for all."""

    @property
    def is_typed(self) -> bool:
        return self.node.op == "number"


class Product(NamedTuple):
    factors: tuple[Factor, ...]
    sign: Array
    """By k from 1, or one for all. It is 0 where a condition switches the product off."""


@dataclass(frozen=True, eq=False)
class Term:
    arm: int | None
    state: int | None
    """Both are None for an amount that no people are behind."""
    offset: int
    first: int
    last: int
    """It weighs the row k + `offset`, for each k from `first` to `last`."""
    factors: tuple[Factor, ...]
    sign: Array
    """By k from `first`."""

    @property
    def rows(self) -> slice:
        return slice(self.first + self.offset, self.last + self.offset + 1)

    def values_of(self, factor: Factor) -> Array:
        return factor.values if factor.values.size == 1 else factor.values[self.first - 1 : self.last]

    @cached_property
    def weights(self) -> Array:
        found = self.sign
        with np.errstate(all="ignore"):
            for factor in self.factors:
                found = found * self.values_of(factor)
        return np.where(self.sign == 0, 0.0, found)

    @cached_property
    def signature(self) -> tuple[tuple[str, int], ...]:
        """The same for terms that differ only in typed numbers."""
        return tuple(sorted((factor.text, factor.power) for factor in self.factors if not factor.is_typed))

    def within(self, first: int, last: int) -> "Term":
        return replace(self, first=first, last=last, sign=self.sign[first - self.first : last - self.first + 1])


@dataclass
class Expander:
    reader: TotalsReader
    _known: dict[Node, list[Product]] = field(default_factory=dict)
    _added: dict[Line, Linear] = field(default_factory=dict)

    def terms(self, total: Linear, within: tuple[Line, ...] = ()) -> Iterator[Term]:
        """`within` are the running columns that are being unrolled."""
        for key, node in total.terms.items():
            share = Share(*key) if key else Share(AMOUNT, 0, 1, 1)
            line = None if share.line == AMOUNT else self.reader.reach.lines[share.line]
            for factors, signs in self._products(node):
                sign = signs[share.first - 1 : share.last] if signs.size > 1 else signs
                sign = np.broadcast_to(sign, share.last - share.first + 1)
                term = Term(line.arm if line else None, None, share.offset, share.first, share.last, factors, sign)
                if line and line.block:
                    yield from self._unrolled(term, share.line, within) if term.weights.any() else ()
                else:
                    yield from (one for state in (line.states if line else [None]) for one in _trimmed(term, state))

    def _unrolled(self, term: Term, index: int, within: tuple[Line, ...]) -> Iterator[Term]:
        """A weight on y[k] = a * y[k - 1] + f[k] is one on each f, summed from the last row back."""
        line = self.reader.reach.lines[index]
        assert line.block
        if line not in self._added:
            self._added[line] = self.reader.added_by(line)
        added, length = dict(self._added[line].terms), line.block.length
        kept = added.pop(Share(index, -2, 2, length), ZERO)
        if line in within or any(key and key[0] == index for key in added):
            raise NotFollowedError(
                line.block.area.first, "builds on its own earlier rows, and is no state of the trace"
            )
        constant = tuple(one for one in term.factors if one.values.size == 1)
        weights, keeps = np.zeros(length), np.resize(self.values(kept), length + 1)
        weights[term.rows] = replace(term, factors=tuple(one for one in term.factors if one.values.size > 1)).weights
        for row in range(length - 2, -1, -1):
            weights[row] += keeps[row + 1] * weights[row + 1]
        for part in self.terms(Linear(added), (*within, line)):
            sign = part.sign * weights[part.first - 1 : part.last]
            yield from _trimmed(replace(part, factors=part.factors + constant, sign=sign), part.state)

    def values(self, node: Node) -> Array:
        return self.reader.scope.value(node).ravel()

    def _products(self, node: Node) -> list[Product]:
        if node not in self._known:
            found = self._multiplied_out(node)
            self._known[node] = found if found is not None and len(found) <= _MOST_PRODUCTS else self._whole(node)
        return self._known[node]

    def _whole(self, node: Node, power: int = 1) -> list[Product]:
        with np.errstate(all="ignore"):
            return [Product((Factor(node, show(node), power, self.values(node) ** float(power)),), np.ones(1))]

    def _multiplied_out(self, node: Node) -> list[Product] | None:
        match node:
            case Node("number", value=0):
                return []
            case Node("number", value=1):
                return [Product((), np.ones(1))]
            case Node("neg", (inner,)):
                return _signed(self._products(inner), -np.ones(1))
            case Node("+" | "-" as op, (left, right)) if not self._is_complement(node):
                return self._products(left) + _signed(self._products(right), np.full(1, 1.0 if op == "+" else -1.0))
            case Node("*", (left, right)):
                return _crossed(self._products(left), self._products(right))
            case Node("/", (left, right)):
                return _crossed(self._products(left), self._inverse(right))
            case Node("call", (test, yes, no), "if"):
                self.reader.inputs.settled.update(test.names())
                holds = (self.values(test) != 0).astype(float)
                return _signed(self._products(yes), holds) + _signed(self._products(no), 1 - holds)
            case _ if (own := self.values(node)).size > 1 and np.isin(own, (0, 1)).all():
                self.reader.inputs.settled.update(node.names())
                return _signed([Product((), np.ones(1))], own)  # a switch, such as that of the horizon
            case Node("name", value=key) if key in self.reader.inputs.found and self.values(node).size > 1:
                # A column of weights is often a discount factor times something else.
                formula = self.reader.inputs.found[key].formula
                return self._products(formula) if formula.op in ("*", "/") else None
        return None

    def _is_complement(self, node: Node) -> bool:
        """Such as 1 - p, which is one factor to its writer."""
        return any(part.op == "number" and part.value == 1 for part in node.args) and any(
            part.names() for part in node.args
        )

    def _inverse(self, node: Node) -> list[Product]:
        found = self._products(node)
        if len(found) != 1 or (found[0].sign != 1).any():
            return self._whole(node, -1)
        factors = (self._whole(factor.node, -factor.power)[0].factors[0] for factor in found[0].factors)
        return [Product(tuple(factors), found[0].sign)]


def _trimmed(term: Term, state: int | None) -> Iterator[Term]:
    """Without the rows at either end in which it is switched off."""
    if (on := np.flatnonzero(term.sign)).size:
        yield replace(term, state=state).within(term.first + int(on[0]), term.first + int(on[-1]))


def _signed(products: list[Product], sign: Array) -> list[Product]:
    return [Product(factors, own * sign) for factors, own in products if (own * sign).any()]


def _crossed(left: list[Product], right: list[Product]) -> list[Product] | None:
    if len(left) * len(right) > _MOST_PRODUCTS:
        return None
    return [Product(a.factors + b.factors, a.sign * b.sign) for a in left for b in right]
