"""Twin formulas that give one cost or utility to the people of different states."""

import re
from collections.abc import Iterator

from markovlint.model.vocabulary import names_the_dead
from markovlint.sources.excel.addresses import Cell
from markovlint.sources.excel.formulas.dependencies import Block
from markovlint.sources.excel.formulas.patterns import PLACEHOLDER
from markovlint.sources.excel.slips.facts import Named, OtherState
from markovlint.sources.excel.slips.spelling import SHEET, Reference, pattern, redirected, references, refill
from markovlint.sources.excel.slips.survey import Survey
from markovlint.sources.excel.slips.twins import Shift, laid_alike
from markovlint.sources.excel.slips.words import words

_TIMES = re.compile(rf"\s*\*\s*(?:{SHEET})?")
_NAME_AFTER = re.compile(r"\s*\*\s*([^\W\d][\w.]*)(?![\w.(!])")
_NAME_BEFORE = re.compile(rf"(?<![\w.])([^\W\d][\w.]*)\s*\*\s*(?:{SHEET})?$")


def other_states(survey: Survey) -> Iterator[OtherState]:
    for first, second, shift in laid_alike(survey):
        for column in survey.followers:
            twin = survey.column_at(shift.of(column.main.area.first)) if column.arms == {first} else None
            if twin and twin.arms == {second} and not twin.states and twin in survey.counted and twin.main.length > 2:
                yield from _compared(survey, column.main, twin.main, shift)


def _compared(survey: Survey, like: Block, block: Block, shift: Shift) -> Iterator[OtherState]:
    """Arms may well pay for one thing in different states, so there must be a sign that this one is wrong."""
    theirs = _products(survey, like)
    for factor, (own, *more) in _products(survey, block).items():
        if more or len(theirs.get(factor, ())) != 1:
            continue
        their = theirs[factor][0].cell
        meant = survey.cell(survey.line(shift.of(their)), survey.row(own.cell))
        read, wanted = _state(survey, own.cell), _state(survey, their)
        if not read or not wanted or read == wanted or _state(survey, meant) != wanted:
            continue
        if any(area.holds(meant) for area in block.reads) or names_the_dead(wanted):
            continue
        label = survey.label(factor)
        is_for_the_living = names_the_dead(read) and not names_the_dead(label or "") and not _reads(survey, like, read)
        if is_for_the_living or (_mentions(label, wanted) and not _mentions(label, read)):
            change = refill(block, redirected(block, {own.position: meant}))
            states = Named(own.cell, read), Named(their, wanted)
            yield OtherState(block.area.first, Named(factor, label), *states, like.area.first, (change,))
            return


def _state(survey: Survey, cell: Cell) -> str | None:
    column = survey.column_at(cell)
    return survey.found.states[column.states[0]] if column and len(column.states) == 1 else None


def _reads(survey: Survey, block: Block, state: str) -> bool:
    return any(_state(survey, one.cell) == state for one in references(block))


def _mentions(label: str | None, state: str) -> bool:
    return f" {words(state)} " in f" {words(label)} "


def _products(survey: Survey, block: Block) -> dict[Cell, list[Reference]]:
    """For each input, the people that it multiplies directly."""
    pieces, found = pattern(block).split(PLACEHOLDER), dict[Cell, list[Reference]]()
    cells = {one.position: one for one in references(block)}
    for position, people in cells.items():
        before, after = pieces[position : position + 2]
        if not people.moves or ":" in (before, after) or not _state(survey, people.cell):
            continue
        beside = (cells.get(position + step) for step, text in ((-1, before), (1, after)) if _TIMES.fullmatch(text))
        names = {match[1].lower() for match in (_NAME_BEFORE.search(before), _NAME_AFTER.match(after)) if match}
        named = [cell for cell, name in survey.names.items() if name.lower() in names] if names else []
        for factor in (*(one.cell for one in beside if one and not one.moves), *named):
            found.setdefault(factor, []).append(people)
    return found
