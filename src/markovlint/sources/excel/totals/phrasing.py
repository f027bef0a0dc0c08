"""Writes a reward in the workbook's own inputs. Each formula is kept only where it gives the reward's numbers."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import groupby, pairwise, product

import numpy as np

from markovlint.classes import dataclass
from markovlint.formula.nodes import Node, call, number
from markovlint.maths.conversions import Array
from markovlint.sources.excel.formulas import values
from markovlint.sources.excel.formulas.formula_reader import CYCLE, FormulaReader, RowSpan
from markovlint.sources.excel.formulas.values import ONE, ZERO, Scalar
from markovlint.sources.excel.totals.discounting import is_weight
from markovlint.sources.excel.totals.terms import Factor, Term

_MOST_FACTORS = 9
_MOST_PIECES = 8
_MOST_TRIES = 12


def _at(term: Term, factor: Factor, row: int) -> float:
    found = term.values_of(factor)
    return float(found[0 if found.size == 1 else row - term.rows.start])


def _groups(terms: Sequence[Term], row: int) -> Iterator[tuple[Term, float]]:
    """For each set of like terms that weigh a row: the last of them, and their weight together."""
    groups = defaultdict(list)
    for term in terms:
        if term.rows.start <= row < term.rows.stop:
            groups[term.state, term.signature].append(term)
    for group in groups.values():
        weights = [float(term.weights[row - term.rows.start]) for term in group]
        is_idle = not any(weights) and all(term.sign[row - term.rows.start] for term in group)
        if is_idle or abs(sum(weights)) > 1e-13 * sum(map(abs, weights)):
            yield min(group, key=lambda term: term.offset), sum(weights)


def _own_factors(term: Term, row: int, wanted: float, keeps_weights: bool) -> list[Factor] | None:
    """Those whose product is the wanted size. The others are discounting, counting or the size of the cohort."""
    factors = [one for one in term.factors if keeps_weights or not is_weight(term, one)]
    if len(factors) > _MOST_FACTORS:
        return None
    at_row = np.array([_at(term, one, row) for one in factors])
    # A named input is kept if it can be, even one that is 1.
    merits = np.array([1.0 if one.values.size > 1 else -1.0 for one in factors])
    merits += [5.0 * (one.node.op == "name" and one.power > 0) for one in factors]
    subsets = np.array(list(product((True, False), repeat=len(factors))), dtype=bool).reshape(2 ** len(factors), -1)
    with np.errstate(all="ignore"):
        fits = np.isclose(np.abs(np.where(subsets, at_row, 1).prod(axis=1)), abs(wanted), rtol=1e-10, atol=0)
    if not fits.any():
        return None
    best = subsets[fits][(subsets[fits] @ merits).argmax()]
    return [one for one, is_kept in zip(factors, best, strict=True) if is_kept]


def is_explained(terms: Sequence[Term], row: int, scale: float) -> bool:
    """Whether the largest weight of a row is a product of its own factors, times a round number at most."""
    term, weight = max(_groups(terms, row), key=lambda pair: abs(pair[1]), default=(terms[0], 0.0))
    return any(_own_factors(term, row, weight * scale * times, False) is not None for times in (1, 2, 0.5, 3))


@dataclass
class Phraser:
    reader: FormulaReader
    horizon: int
    extras: Sequence[float]
    """What one of the workbook's rewards may need to be multiplied by, and still be plainly its own."""
    is_plain: bool = True
    """False once a reward has needed a number that the workbook does not hold."""

    def reward(self, terms: Sequence[Term], wanted: Array, per_weight: Array, cycle_of: Callable[[int], int]) -> Node:
        """`wanted` is by cycle, and `per_weight` turns a steady weight of each row into a reward."""
        noise = 1e-10 * np.abs(wanted).max(initial=0)
        options = [(ZERO, np.abs(wanted) <= noise, True)]
        for row, keeps_weights in product(self._rows_to_try(terms, per_weight), (False, True)):
            formula, is_own = self._of_row(terms, row, per_weight[row], cycle_of(row), keeps_weights)
            with np.errstate(all="ignore"):
                gaps = np.abs(self.reader.numbers(formula, RowSpan(1, self.horizon)) - wanted)
            options.append((formula, gaps <= noise, is_own))
            if is_own and options[-1][1].all():
                return formula
        return self._pieced(options, wanted)

    def amount(self, terms: Sequence[Term], scale: float) -> Node:
        """The sum of terms over all their rows, as one."""
        sums: dict[tuple[tuple[str, int], ...], tuple[Term, float]] = {}
        for term in terms:
            constant = tuple(one for one in term.factors if one.values.size == 1)
            whole = Term(None, None, 0, 1, 1, constant, np.sign(term.sign[:1]))
            sums[whole.signature] = (
                whole,
                sums.get(whole.signature, (whole, 0.0))[1] + float(term.weights.sum()) * scale,
            )
        if len(sums) > _MOST_TRIES:
            return _tidy(sum(amount for _, amount in sums.values()))
        found = ZERO
        for whole, amount in sums.values():
            found = _plus(found, *self._product(whole, 1, amount, 1, False)[:2])
        return found

    def of_first_row(self, terms: Sequence[Term], wanted: float, scale: float) -> Node:
        formula = self._of_row(terms, 0, scale, 1, False)[0]
        fits = np.isclose(self.reader.numbers(formula, RowSpan(1, 1))[0], wanted, rtol=1e-10, atol=0)
        return formula if fits else _tidy(wanted)

    def _rows_to_try(self, terms: Sequence[Term], per_weight: Array) -> list[int]:
        """One from each stretch in which the same terms hold, the longest first."""
        edges = {0, len(per_weight)}
        for term in terms:
            switches = np.flatnonzero(np.diff(term.sign))[:4] + term.rows.start + 1
            edges |= {term.rows.start, term.rows.stop, *switches.tolist()}
        ends = sorted(edge for edge in edges if edge <= len(per_weight))
        middle = len(per_weight) / 2
        stretches = sorted(pairwise(ends), key=lambda e: (e[0] - e[1], abs(e[0] - middle)))
        rows = dict.fromkeys((first + stop) // 2 for first, stop in stretches)
        return [row for row in rows if np.isfinite(per_weight[row])][:_MOST_TRIES]

    def _of_row(
        self, terms: Sequence[Term], row: int, scale: float, cycle: int, keeps_weights: bool
    ) -> tuple[Node, bool]:
        found, is_own = ZERO, True
        for term, weight in _groups(terms, row):
            part, sign, is_product = self._product(term, row, weight * scale, cycle, keeps_weights)
            found, is_own = _plus(found, part, sign), is_own and is_product
        return found, is_own

    def _product(self, term: Term, row: int, wanted: float, cycle: int, keeps_weights: bool) -> tuple[Node, int, bool]:
        factors, extra = _own_factors(term, row, wanted, keeps_weights), ONE
        for times in self.extras:
            if factors is None:
                factors, extra = _own_factors(term, row, wanted / times, keeps_weights), _tidy(times)
        is_own = factors is not None
        if factors is None:
            factors = [one for one in term.factors if one.power > 0 and not one.is_typed and not is_weight(term, one)]
        given = float(np.prod([_at(term, one, row) for one in factors]))
        if not is_own and given:
            extra = _tidy(abs(wanted / given))
        shift = row - term.offset - cycle
        above = [self._shifted(one.node, shift) for one in factors if one.power > 0]
        below = [self._shifted(one.node, shift) for one in factors if one.power < 0]
        parts: list[Scalar] = [*above, extra]
        formula = reduce(values.divide, below, reduce(values.multiply, parts))
        sign = int(np.sign(wanted * given) or term.sign[row - term.rows.start])
        return values.formula(formula), sign, is_own

    def _shifted(self, node: Node, cycles: int) -> Node:
        """The formula with its cycles counted from another row."""
        if not cycles or self.reader.scope.value(node).size == 1:
            return node
        if node.op == "name" and node.value == CYCLE.value:
            return values.formula(values.add(CYCLE, number(abs(cycles)), 1 if cycles > 0 else -1))
        if node.op == "name":
            known = self.reader.inputs.found[node.value]
            return self.reader.inputs.add(self._shifted(known.formula, cycles), None, wanted=known.name)
        return Node(node.op, tuple(self._shifted(arg, cycles) for arg in node.args), node.value)

    def _pieced(self, options: list[tuple[Node, Array, bool]], wanted: Array) -> Node:
        """From each cycle on, the formula that holds longest."""
        pieces, start = list[tuple[int, Node]](), 0
        while start < len(wanted) and len(pieces) <= _MOST_PIECES:
            steady = np.isclose(wanted, wanted[start], rtol=1e-10, atol=0)
            formula, fits, is_own = max(
                [*options, (_tidy(float(wanted[start])), steady, False)],
                key=lambda option: (_lasting(option[1][start:]), option[2]),
            )
            start += max(_lasting(fits[start:]), 1)
            pieces.append((start, formula))
            self.is_plain &= is_own or _is_round(formula, options, self.reader, start)
        if start < len(wanted):
            self.is_plain = False
            return self.reader.computed(wanted, RowSpan(1, len(wanted)))
        found = pieces[-1][1]
        for last, formula in reversed(pieces[:-1]):
            found = call("if", Node("<=", (CYCLE, number(last))), formula, found)
        return found


def _is_round(formula: Node, options: list[tuple[Node, Array, bool]], reader: FormulaReader, cycle: int) -> bool:
    """Whether it is one of the workbook's own rewards, or half of one, as in the first row of a half-cycle sum."""
    span = RowSpan(cycle, cycle)
    value = reader.numbers(formula, span)[0]
    own = (reader.numbers(other, span)[0] for other, _, is_own in options if is_own)
    return any(np.isclose(value, other * times, rtol=1e-9, atol=0) for other in own for times in (0.5, 1))


def _lasting(fits: Array) -> int:
    return next((len(list(run)) if does_fit else 0 for does_fit, run in groupby(fits.tolist())), 0)


def _plus(total: Node, part: Node, sign: int) -> Node:
    return values.formula(values.add(total, part, sign))


def _tidy(value: float) -> Node:
    return number(float(f"{value:.14g}"))
