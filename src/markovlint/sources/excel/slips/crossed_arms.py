"""Formulas that were copied from one arm to another, and not wholly changed."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import permutations

from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.formulas.dependencies import Block
from markovlint.sources.excel.slips.facts import OtherArm, RowOff
from markovlint.sources.excel.slips.spelling import Reference, pattern, redirected, references, refill, shape
from markovlint.sources.excel.slips.survey import Column, Survey
from markovlint.sources.excel.slips.twins import MOST_ARMS, Twins


def crossed_arms(survey: Survey) -> Iterator[OtherArm | RowOff]:
    arms = range(min(len(survey.found.arms), MOST_ARMS))
    likes: dict[Column, list[tuple[Twins, Column]]] = {}
    for twins in (Twins(survey, *pair) for pair in permutations(arms, 2)):
        for column, twin in twins.pairs.items():
            if twin.blocks and twin in survey.counted:
                likes.setdefault(twin, []).append((twins, column))
                yield from _other_arm(twins, column, twin)
    for twin, others in likes.items():
        if not twin.states:
            yield from _row_off(survey, twin, others)


def _other_arm(twins: Twins, column: Column, twin: Column) -> Iterator[OtherArm]:
    survey = twins.survey
    other, arm = (survey.found.arms[number] for number in twins.arms)
    if twin.states and arm.curves:  # one arm's curve may well be the other's, raised to a hazard ratio
        return
    theirs = {one.cell if not one.moves else survey.line(one.cell) for b in column.sample for one in references(b)}

    def own(block: Block, reference: Reference) -> Cell | None:
        source = survey.column_at(reference.cell)
        if source in twins.pairs and source in twin.sources:
            return twins.shift(source, twins.pairs[source]).of(reference.cell)
        is_shared = reference.cell in theirs or survey.line(reference.cell) in theirs
        return _neglected(twins, block, reference) if is_shared and not (source and source.arms) else None

    wrong = {block: {one: cell for one in references(block) if (cell := own(block, one))} for block in twin.sample}
    if not any(wrong.values()):
        return
    wrong = {block: {one: cell for one in references(block) if (cell := own(block, one))} for block in twin.blocks}
    wrong = {block: cells for block, cells in wrong.items() if cells}
    if sum(block.length for block in wrong) > 1:  # a lone cell breaks its column's pattern, and is found as that
        changes = tuple(
            refill(block, redirected(block, {one.position: cell for one, cell in cells.items()}))
            for block, cells in wrong.items()
        )
        block, cells = next(iter(wrong.items()))
        read, meant = next(iter(cells.items()))
        yield OtherArm(block.area.first, arm.name, other.name, survey.named(read.cell), survey.named(meant), changes)


def _neglected(twins: Twins, block: Block, reference: Reference) -> Cell | None:
    """The arm's own copy of an input that it shares: in the like place, with other numbers, and read by nothing."""
    survey, cell = twins.survey, reference.cell
    if cell.sheet not in survey.book.sheets:
        return None
    for shift in sorted(shift for shift in twins.shifts if shift.sheet == cell.sheet):
        own, length = shift.of(cell), block.length if reference.moves else 1
        if shift.sheet == shift.to_sheet and not reference.moves:
            continue
        shared, unused = (_numbers(survey, first, length) for first in (cell, own))
        if None in unused or shared == unused or _words(survey, cell, length) != _words(survey, own, length):
            continue
        area = survey.area(survey.line(own), survey.row(own), survey.row(own) + length - 1)
        if _words(survey, own, length) and not _is_read(survey, area):
            return own
    return None


def _numbers(survey: Survey, first: Cell, length: int) -> list[float | None]:
    cells = (survey.cell(survey.line(first), survey.row(first) + k) for k in range(length))
    return [value if isinstance(value, float) else None for value in map(survey.book.value, cells)]


def _words(survey: Survey, cell: Cell, length: int) -> str | None:
    step = (0, -1) if length == 1 or not survey.runs_down else (-1, 0)
    return survey.found.reader.inputs.nearest_label(cell, *step)


def _is_read(survey: Survey, area: Area) -> bool:
    return any(survey.line(block.area.first) != survey.line(area.first) for block in survey.graph.readers(area))


def _row_off(survey: Survey, twin: Column, others: list[tuple[Twins, Column]]) -> Iterator[RowOff]:
    """The odd one out among several arms or, of two, the one that does not keep to a single row."""
    block = twin.main
    votes: dict[tuple[tuple[Reference, Cell], ...], Block] = {}
    count: Counter[tuple[tuple[Reference, Cell], ...]] = Counter()
    for twins, column in others:
        like = column.main
        is_level = (column.last - column.first, like.run.last - column.first) == (
            twin.last - twin.first,
            block.run.last - twin.first,
        )
        if is_level and min(block.length, like.length) > 2 and _outline(like) == _outline(block):
            moved = tuple(_moved(twins, like, block))
            votes[moved] = like
            count[moved] += 1
    if len(votes) != 1 or not (moved := next(iter(votes))):
        return
    if count[moved] > 1 or (_is_level(survey, votes[moved]) and not _is_level(survey, block)):
        change = refill(block, redirected(block, {one.position: cell for one, cell in moved}))
        read, meant = moved[0]
        yield RowOff(block.area.first, survey.named(read.cell), meant, votes[moved].area.first, (change,))


def _outline(block: Block) -> str:
    """One arm may add a drug's cost to that of a state, and still be the same formula."""
    return re.sub(r"(?<![\w.])\(name(?:[-+]name)+\)", "name", shape(pattern(block)))


def _moved(twins: Twins, like: Block, block: Block) -> Iterator[tuple[Reference, Cell]]:
    survey = twins.survey
    lines = Counter(survey.line(one.cell) for one in references(block))
    for theirs, own in zip(references(like), references(block), strict=True):
        # A column that is read twice is read for its change, and so in two rows.
        source = survey.column_at(theirs.cell) if lines[survey.line(own.cell)] == 1 else None
        if theirs.moves and own.moves and source in twins.pairs and twins.pairs[source].line == survey.line(own.cell):
            row = survey.row(theirs.cell) + like.length - block.length + twins.pairs[source].last - source.last
            is_as_long = source.last - source.first == twins.pairs[source].last - twins.pairs[source].first
            if is_as_long and abs(row - survey.row(own.cell)) == 1:
                yield own, survey.cell(survey.line(own.cell), row)


def _is_level(survey: Survey, block: Block) -> bool:
    """Whether all that it reads of people is in one row, which on its own sheet is its own."""
    read = [one.cell for one in references(block) if one.moves and (c := survey.column_at(one.cell)) and c.arms]
    lines = Counter(map(survey.line, read))
    cells = [cell for cell in read if lines[survey.line(cell)] == 1]
    own = [block.area.first] if all(cell.sheet == block.area.first.sheet for cell in cells) else []
    return len(cells) + len(own) > 1 and len(set(map(survey.row, [*cells, *own]))) == 1
