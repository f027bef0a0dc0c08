"""Finds the cells that add up over a cohort, and the ICERs that are made of them."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from markovlint.classes import dataclass
from markovlint.diagnostics import ModelError
from markovlint.formula.scope import Scope
from markovlint.maths.conversions import Array
from markovlint.model.limits import MAX_CYCLES
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.cohort.arms import FoundModel
from markovlint.sources.excel.formulas import tree
from markovlint.sources.excel.formulas.expressions import Formula, evaluate
from markovlint.sources.excel.formulas.formula_reader import FIXED, READING_ERRORS, FormulaReader
from markovlint.sources.excel.formulas.patterns import runs
from markovlint.sources.excel.formulas.values import Linear
from markovlint.sources.excel.totals.reach import Reach
from markovlint.sources.excel.totals.reader import AMOUNT, NotFollowedError, NotInStepError, Share, Steps, TotalsReader
from markovlint.sources.excel.totals.saved_reader import SavedReader, Unlabelled
from markovlint.sources.excel.totals.sums import FOR_TOTALS
from markovlint.sources.excel.totals.terms import Expander, Factor, Term
from markovlint.tables.xlsx.worksheet import ErrorValue

TOLERANCE = 1e-9
_FEWEST_ROWS = 3
_FAILURES = (NotFollowedError, NotInStepError, ModelError, RecursionError, *READING_ERRORS)


@dataclass(eq=False)
class Total:
    """A cell that is a weighted sum over the rows of one cohort or several, and gives its saved value so."""

    cell: Cell
    value: float
    terms: list[Term]
    weights: dict[int, Array]
    """For each arm that it draws on, by (row, state)."""
    parts: dict[int, float]
    """What each of those adds to it."""

    @property
    def arms(self) -> tuple[int, ...]:
        return tuple(sorted(self.weights))

    @property
    def mostly(self) -> int:
        """The arm of which it weighs the most cells."""
        return max(self.arms, key=lambda arm: np.count_nonzero(self.weights[arm]))

    @property
    def is_difference(self) -> bool:
        return min(self.parts.values()) < 0 < max(self.parts.values())

    @cached_property
    def rows(self) -> int:
        return max(int(weights.any(axis=1).sum()) for weights in self.weights.values())


class Ratio(NamedTuple):
    """A cell that divides some totals by others, as an ICER does."""

    cell: Cell
    above: list[Total]
    below: list[Total]


@dataclass
class Survey:
    found: FoundModel
    reader: TotalsReader
    expander: Expander
    totals: dict[Cell, Total] = field(default_factory=dict)
    ratios: list[Ratio] = field(default_factory=list)
    failures: dict[Cell, str] = field(default_factory=dict)
    """Cells that rest on people and could not be followed, each with the reason."""

    def cells_in(self, factors: Iterable[Factor]) -> list[Area]:
        """The ranges that factors were read from."""
        inputs = self.reader.inputs
        assert isinstance(inputs, Unlabelled)
        return list({inputs.areas[key]: None for one in factors for key in one.node.names() if key in inputs.areas})

    def adds_up(self, cell: Cell) -> bool:
        """Whether a cell is a sum, or made of sums, and is no row of a column that has one for each cycle."""
        reach, blocks = self.reader.reach, self.found.dependencies
        if reach.is_running_total(cell):
            return True
        own = blocks.within(Area(cell, cell))
        long = (area for block in own for area in block.first_reads if reach.row(area.last) - reach.row(area.first) > 2)
        return any(reach.holds(area.last) or reach.holds(area.first) for area in long) or any(
            source in self.totals or (source in self.failures and source != cell and self.adds_up(source))
            for source in self.reader.steps.get(cell, Steps()).cells
        )

    def behind(self, cell: Cell) -> Iterator[tuple[Cell, Steps]]:
        """A cell and the single cells that it rests on, the nearest first."""
        waiting, seen = [cell], {cell}
        for at in waiting:
            steps = self.reader.steps.get(at, Steps())
            yield at, steps
            waiting += [source for source in steps.cells if source not in seen]
            seen.update(steps.cells)


def surveyed(found: FoundModel, cells: Iterable[Cell] | None = None) -> Survey:
    """Inputs count as their saved values here. `cells` are the only ones to look at."""
    reach = Reach(found)
    survey = _survey(found, reach, SavedReader.beside(_long_enough(found.reader, reach)))
    book, dividing = survey.reader.book, []
    for cell in reach.summaries() if cells is None else cells:
        _note(survey, cell)
        if "/" in (book.formula(cell) or "") and cell not in survey.totals:
            dividing.append(cell)
    for cell in dividing:
        with suppress(*_FAILURES):
            survey.ratios += _ratios(survey, cell)
    return survey


def in_full(rough: Survey, cells: Iterable[Cell]) -> Survey:
    """The same totals, with their inputs followed as those of the transitions are."""
    reach = rough.reader.reach
    survey = _survey(rough.found, reach, _long_enough(rough.found.reader, reach))
    for cell in cells:
        _note(survey, cell)
    return survey


def _long_enough(reader: FormulaReader, reach: Reach) -> FormulaReader:
    """A sum may run on past the end of the trace."""
    clock = replace(reader.scope.clock, cycles=min(reach.last_row, 2 * MAX_CYCLES) + 2)
    return replace(reader.on(None, in_transitions=False), scope=Scope(reader.inputs.definitions, clock))


def _survey(found: FoundModel, reach: Reach, plain: FormulaReader) -> Survey:
    evaluator = partial(evaluate, FOR_TOTALS)
    reader = TotalsReader(plain.book, plain.inputs, plain.scope, evaluator, reach=reach, plain=plain)
    return Survey(found, reader, Expander(reader))


@np.errstate(all="ignore")
def _note(survey: Survey, cell: Cell) -> None:
    try:
        if isinstance(saved := survey.reader.book.value(cell), ErrorValue):
            survey.failures[cell] = f"{cell} holds {saved}"
            reads = (area for block in survey.found.dependencies.within(Area(cell, cell)) for area in block.first_reads)
            survey.reader.steps[cell] = Steps(sums={area: None for area in reads if area.first != area.last})
        elif isinstance(saved, float) and (total := _total(survey, cell)):
            survey.totals[cell] = total
    except _FAILURES as error:
        survey.failures[cell] = str(error) if isinstance(error, NotFollowedError) else f"{cell} is too involved"


def _total(survey: Survey, cell: Cell) -> Total | None:
    found, arms = survey.reader.fixed(cell), survey.found.arms
    if not isinstance(found, Linear) or not _spans_rows(survey.reader.reach, found):
        return None
    terms, weights, sizes, amount = list(survey.expander.terms(found)), dict[int, Array](), dict[int, Array](), 0.0
    for term in terms:
        if term.arm is None:
            amount += float(term.weights.sum())
            continue
        if term.arm not in weights:
            weights[term.arm], sizes[term.arm] = np.zeros((2, arms[term.arm].cycles + 1, len(survey.found.states)))
        weights[term.arm][term.rows, term.state] += term.weights
        sizes[term.arm][term.rows, term.state] += np.abs(term.weights)
    for arm, own in list(weights.items()):
        own[np.abs(own) <= 1e-13 * sizes[arm]] = 0  # terms that cancel
        if not own.any():
            del weights[arm]
    people = {arm: np.nan_to_num(arms[arm].people) for arm in weights}
    parts = {arm: float((own * people[arm]).sum()) for arm, own in weights.items()}
    saved, scale = survey.reader.book.value(cell), abs(amount) + sum(map(abs, parts.values()))
    assert isinstance(saved, float)
    if not abs(amount + sum(parts.values()) - saved) <= TOLERANCE * scale:
        given = f"{amount + sum(parts.values()):,.10g}"
        raise NotFollowedError(cell, f"holds {saved:,.10g}, while its formulas as they were read give {given}")
    return Total(cell, saved, terms, weights, parts) if weights else None


def _spans_rows(reach: Reach, total: Linear) -> bool:
    rows, fewest = set[int](), min(_FEWEST_ROWS, reach.cycles)
    for key in total.terms:
        if key and (share := Share(*key)).line != AMOUNT:
            first = 0 if reach.lines[share.line].block else share.first + share.offset
            rows.update(range(first, min(share.last + share.offset, first + fewest) + 1))
    return len(rows) >= fewest


def _ratios(survey: Survey, cell: Cell) -> Iterator[Ratio]:
    (run,) = runs([survey.reader.book.formula(cell)], 1)
    formula, root = Formula.of(FOR_TOTALS, survey.reader, run, cell, FIXED)
    for node in tree.walk(root):
        if isinstance(node, tree.Operation) and node.operator == "/":
            with suppress(*_FAILURES):
                above, below = (_last_totals(survey, formula, side) for side in (node.left, node.right))
                if above and below and not set(above) & set(below):
                    yield Ratio(cell, above, below)


def _last_totals(survey: Survey, formula: Formula, node: tree.Expression) -> list[Total]:
    """The totals of single strategies that a part of a formula is made of, in the order in which it names them."""
    with survey.reader.noting() as steps:
        formula.scalar(node)

    def last(cell: Cell, seen: set[Cell]) -> Iterator[Total]:
        total = survey.totals.get(cell)
        if total and not total.is_difference and not _subtracts(survey, total):
            yield total
        elif cell not in seen and (total or _only_rounds(survey, cell)):
            seen.add(cell)
            for source in survey.reader.steps[cell].cells:
                yield from last(source, seen)

    return list(dict.fromkeys(total for cell in steps.cells for total in last(cell, set())))


def _subtracts(survey: Survey, total: Total) -> bool:
    """Whether it is one total less another, where strategies share their cohorts."""
    sources = [survey.totals.get(cell) for cell in survey.reader.steps[total.cell].cells]
    if len(sources) != 2 or not sources[0] or not sources[1]:
        return False
    return bool(np.isclose(abs(total.value), abs(sources[0].value - sources[1].value), rtol=1e-9, atol=0))


def _only_rounds(survey: Survey, cell: Cell) -> bool:
    """Whether a cell is, nearly, another or the difference of two."""
    steps = survey.reader.steps.get(cell, Steps())
    own, *sources = (survey.reader.book.value(at) for at in (cell, *steps.cells))
    numbers = [source for source in sources if isinstance(source, float)]
    if not isinstance(own, float) or steps.columns or not 1 <= len(numbers) <= 2:
        return False
    return abs(abs(own) - abs(numbers[0] - sum(numbers[1:]))) <= 0.01 * max(map(abs, numbers))
