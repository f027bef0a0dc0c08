"""Look-ups that find the row or the column next to the one that was meant."""

import math
import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from markovlint.classes import dataclass
from markovlint.sources.excel.addresses import Area, Cell
from markovlint.sources.excel.formulas import tree
from markovlint.sources.excel.formulas.dependencies import Block, overlap
from markovlint.sources.excel.formulas.patterns import split, writer
from markovlint.sources.excel.formulas.syntax import UnreadableError, parse_pattern
from markovlint.sources.excel.slips.facts import Named, Refill, UnalignedLookup, WrongAge, WrongColumn
from markovlint.sources.excel.slips.spelling import Call, calls, refill
from markovlint.sources.excel.slips.survey import Column, Survey
from markovlint.sources.excel.slips.words import words

_AGE = re.compile(r"\bages?\b")
_SEXES = (re.compile(r"\b(males?|m[ae]n|boys)\b"), re.compile(r"\b(females?|wom[ae]n|girls)\b"))
_ARITHMETIC: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "MIN": lambda *values: min(values),
    "MAX": lambda *values: max(values),
    "INT": math.floor,
    "ROUNDDOWN": lambda value, *_: math.floor(value),
    "TRUNC": lambda value, *_: math.floor(value),
}
Found = WrongAge | WrongColumn | UnalignedLookup


@dataclass(frozen=True, eq=False)
class Lookup:
    block: Block
    call: Call
    table: Area


@dataclass(frozen=True)
class _Slip:
    fact: Found
    lookup: Lookup
    argument: int
    text: str
    """What that argument should be."""


def wrong_lookups(survey: Survey) -> Iterator[Found]:
    """One for each kind of slip on a table, with all the formulas that have it."""
    lookups = list(all_lookups(survey))
    slips = [*_wrong_ages(survey, lookups), *_wrong_columns(survey, lookups), *_unaligned(survey, lookups)]
    slips = [slip for slip in slips if _is_of_the_model(survey, slip.lookup.block)]
    groups: dict[tuple[type, Area], list[_Slip]] = {}
    for slip in slips:
        groups.setdefault((type(slip.fact), slip.lookup.table), []).append(slip)
    for group in groups.values():
        blocks = dict.fromkeys(slip.lookup.block for slip in group)
        yield group[0].fact._replace(refills=tuple(_corrected(block, slips) for block in blocks))


def _corrected(block: Block, slips: list[_Slip]) -> Refill:
    """With all its slips put right, so that two findings never give one cell different formulas."""
    formula, own = block.run.formula or "", [slip for slip in slips if slip.lookup.block is block]
    for slip in sorted(own, key=lambda slip: -slip.lookup.call.starts[slip.argument]):
        formula = slip.lookup.call.with_argument(formula, slip.argument, slip.text)
    return refill(block, formula)


def _is_of_the_model(survey: Survey, block: Block) -> bool:
    return survey.column_at(block.area.first) in survey.counted or any(overlap(block.area, a) for a in survey.behind)


def all_lookups(survey: Survey) -> Iterator[Lookup]:
    for block in survey.graph.blocks:
        formula = block.run.formula or ""
        for call in calls(formula) if "INDEX(" in formula or "LOOKUP(" in formula else ():
            position = {"INDEX": 0, "VLOOKUP": 1, "XLOOKUP": 2, "LOOKUP": 2}.get(call.function)
            if position is None or len(call.args) <= max(position, 1):
                continue
            if table := survey.range_of(block, call.args[position]):
                yield Lookup(block, call, table)


def heading_of(survey: Survey, top: Cell) -> Named:
    """Of a table's column, whose range may hold its header or not."""
    cells = (top.shifted(-up, 0) for up in range(3))
    return next((Named(cell, label) for cell in cells if (label := survey.book.label(cell))), Named(top, None))


def _wrong_ages(survey: Survey, lookups: list[Lookup]) -> Iterator[_Slip]:
    """INDEX counts rows from 1, so INDEX(table, age) is a year too young in a table that starts at 0."""
    for lookup in lookups:
        block, call = lookup.block, lookup.call
        if call.function != "INDEX" or block.length < 3 or not (ages := table_ages(survey, lookup.table)):
            continue
        read: list[Cell] = []
        row = _worked_out(survey, block, call.args[1], read)
        read = [cell for cell in read if is_age(survey, block, cell)]
        if row is None or len(read) != 1 or not (held := _ages_in_cycle(survey, block, read[0])):
            continue
        key = Cell(lookup.table.first.sheet, lookup.table.first.row + int(row) - 1, ages)
        found, before = survey.book.value(key), survey.book.value(key.shifted(1, 0))
        if not isinstance(found, float) or before != found + 1:
            continue
        if step := (found == math.floor(min(held)) - 1) - (found == math.floor(max(held)) + 1):
            age = Named(read[0], survey.label_above(read[0]))
            yield _Slip(WrongAge(block.area.first, age, key, ()), lookup, 1, _plus(call.args[1], step))


def table_ages(survey: Survey, table: Area) -> int | None:
    """The column of ages, which is the table's first or near it on the left."""
    tops = (table.first.shifted(0, -back) for back in range(min(4, table.first.column)))
    return next((top.column for top in tops if _AGE.search(words(heading_of(survey, top).label))), None)


def is_age(survey: Survey, block: Block, cell: Cell) -> bool:
    label = survey.label_above(cell)
    return Area(cell, cell) not in block.last_reads and bool(_AGE.search(words(label)))


def _ages_in_cycle(survey: Survey, block: Block, age: Cell) -> list[float]:
    """At the start and the end of the cycle that the formula serves. Either is a fair age to look up."""
    column, rows = survey.column_at(block.area.first), {survey.row(age)}
    if column is None:
        return []
    users = [(block, 0)] if column.states else list(_traces_reading(survey, column))
    for user, lag in users:
        if user.area.first.sheet != age.sheet or block.area.first.sheet != age.sheet:
            rows |= {survey.row(age) + lag - 1, survey.row(age) + lag}
        else:
            rows |= {block.run.first + lag - 1, block.run.first + lag}
    if not users:
        rows |= {survey.row(age) - 1, survey.row(age) + 1} if not column.arms else set()
        rows -= {survey.row(age) - 1} if block.run.first == column.first else set()
    values = (survey.book.value(survey.cell(survey.line(age), row)) for row in rows)
    return [value for value in values if isinstance(value, float)]


def _traces_reading(survey: Survey, column: Column) -> Iterator[tuple[Block, int]]:
    """Each with the rows by which it stands below the cell that it reads."""
    for holding in survey.holdings:
        for area in holding.main.first_reads if holding.blocks else ():
            if survey.columns(area) == [column]:
                is_beside = area.first.sheet == holding.line[0]
                for lag in [holding.main.run.first - survey.row(area.first)] if is_beside else (0, 1):
                    yield holding.main, lag


def _worked_out(survey: Survey, block: Block, text: str, read: list[Cell]) -> float | None:
    """The value of a simple argument in the block's first cell. The cells that it takes are added to `read`."""
    parts, own = split(text), block.area.first

    def value(node: tree.Expression) -> float:
        match node:
            case tree.Number(number):
                return number
            case tree.Operation(name) | tree.Call(name) if name in _ARITHMETIC and tree.children(node):
                return _ARITHMETIC[name](*map(value, tree.children(node)))
            case tree.Reference(sheet, index) if found := survey.book.sheet_named(sheet or own.sheet):
                read.append(Cell(found, *parts.points[index]))
            case tree.Name(_, name) if area := survey.range_of(block, name):
                read.append(area.first if area.first == area.last else survey.cell(survey.line(area.first), row))
            case _:
                raise UnreadableError
        if not isinstance(cached := survey.book.value(read[-1]), float):
            raise UnreadableError
        return cached

    row = block.run.first
    try:
        return value(parse_pattern(parts.pattern))
    except UnreadableError:
        return None


def _plus(text: str, step: int) -> str:
    if not (ending := re.search(r"[+-]\s*\d+\s*$", text)):
        return f"{text}{step:+d}"
    total = int(ending[0].replace(" ", "")) + step
    return text[: ending.start()] + (f"{total:+d}" if total else "")


def _wrong_columns(survey: Survey, lookups: list[Lookup]) -> Iterator[_Slip]:
    numbered = {
        one: int(one.call.args[2])
        for one in lookups
        if one.call.function in ("INDEX", "VLOOKUP") and len(one.call.args) > 2 and one.call.args[2].strip().isdecimal()
    }
    by_table: dict[Area, dict[Lookup, int]] = {}
    for lookup, number in numbered.items():
        by_table.setdefault(lookup.table, {})[lookup] = number
    for table, numbers in by_table.items():
        width = min(table.last.column - table.first.column + 1, 50)
        headings = {i + 1: heading_of(survey, table.first.shifted(0, i)) for i in range(width)}
        mixed = _of_both_sexes(survey, table, headings, numbers)
        for lookup, number in numbers.items():
            if number not in headings or not headings[number].label:
                continue
            like = mixed.get(_arm_of(survey, lookup)) if sex_of(headings[number].label) is not None else None
            is_alone = sum(one.table == table for one in numbers if one.block is lookup.block) == 1
            meant = numbers[like] if like else _by_header(survey, lookup.block, headings, number) if is_alone else None
            meant = meant or (_by_name(survey, lookup, headings, numbers) if is_alone else None)
            if meant:
                at = like.block.area.first if like else None
                fact = WrongColumn(lookup.block.area.first, headings[number], headings[meant], at, ())
                yield _Slip(fact, lookup, 2, str(meant))


def sex_of(label: str | None) -> int | None:
    said = [sex for sex, named in enumerate(_SEXES) if named.search(words(label))]
    return said[0] if len(said) == 1 else None


def _arm_of(survey: Survey, lookup: Lookup) -> frozenset[int]:
    """Empty, unless the look-up stands in a trace."""
    column = survey.column_at(lookup.block.area.first)
    return column.arms if column and column.states else frozenset()


def _of_both_sexes(
    survey: Survey, table: Area, headings: dict[int, Named], numbers: dict[Lookup, int]
) -> dict[frozenset[int], Lookup]:
    """Each trace's look-up of a column that is worked out from both sexes, if only one sex is looked up apart."""
    sexes = {number: sex for number, heading in headings.items() if (sex := sex_of(heading.label)) is not None}
    found: dict[frozenset[int], Lookup] = {}
    if len({sexes[number] for number in numbers.values() if number in sexes}) != 1:
        return found
    for lookup, number in numbers.items():
        cell = Cell(table.first.sheet, (table.first.row + table.last.row) // 2, table.first.column + number - 1)
        reads = [area for block in survey.graph.within(Area(cell, cell)) for area in block.reads]
        parts = {sex for i, sex in sexes.items() if any(area.holds(cell.shifted(0, i - number)) for area in reads)}
        if number not in sexes and len(parts) == 2 and (arm := _arm_of(survey, lookup)):
            found.setdefault(arm, lookup)
    return found


def _by_header(survey: Survey, block: Block, headings: dict[int, Named], number: int) -> int | None:
    """The other sex's column, if the formula's own header names that sex."""
    column = survey.column_at(block.area.first)
    own, read = sex_of(survey.header(column)) if column and not column.arms else None, sex_of(headings[number].label)
    if own is None or read is None or own == read:
        return None
    fitting = [i for i, heading in headings.items() if sex_of(heading.label) == own]
    return fitting[0] if len(fitting) == 1 else None


def _by_name(survey: Survey, lookup: Lookup, headings: dict[int, Named], numbers: dict[Lookup, int]) -> int | None:
    """The column that the formula's own header names, where other look-ups of the table read the one that theirs do."""

    def named(one: Lookup) -> list[int]:
        column = survey.column_at(one.block.area.first)
        header = set(words(survey.header(column)).split()) if column and not column.arms else set()
        return [i for i, at in headings.items() if i > 1 and (own := set(words(at.label).split())) and own <= header]

    if len(own := named(lookup)) != 1 or own == [numbers[lookup]]:
        return None
    fitting = {number for other, number in numbers.items() if named(other) == [number]}
    return own[0] if len(fitting) > 1 and own[0] not in fitting else None


def _unaligned(survey: Survey, lookups: list[Lookup]) -> Iterator[_Slip]:
    """Keys and values side by side in one table, whose ranges start a row or two apart."""
    paired = {
        one: keys for one in lookups if (keys := _keys(survey, one)) and keys.first.sheet == one.table.first.sheet
    }
    # Interpolation reads the next row as well as the one that it finds.
    aligned = {(keys, one.table.first.column) for one, keys in paired.items() if keys.first.row == one.table.first.row}
    for lookup, keys in paired.items():
        table, rows = lookup.table, keys.first.row - lookup.table.first.row
        is_upright = keys.first.column == keys.last.column and min(a.last.row - a.first.row for a in (keys, table)) > 2
        if not is_upright or not 0 < abs(rows) <= 2 or (keys, table.first.column) in aligned:
            continue
        position = 0 if lookup.call.function == "INDEX" else 2
        parts = split(lookup.call.args[position])
        if len(parts.points) == 2 and _share_headers(survey, keys, table):
            points = ((keys.first.row, table.first.column), (keys.last.row, table.last.column))
            text = writer(replace(parts, points=points), ((0, 0), (0, 0)))(0, 0)
            yield _Slip(UnalignedLookup(lookup.block.area.first, keys, table, ()), lookup, position, text)


def _keys(survey: Survey, lookup: Lookup) -> Area | None:
    call = lookup.call
    if call.function == "INDEX":
        text = call.args[1].strip()
        inner = list(calls(text))[-1:]
        is_bare = inner and inner[0].function == "MATCH" and text.upper() == f"MATCH({','.join(inner[0].args)})".upper()
        return survey.range_of(lookup.block, inner[0].args[1]) if is_bare and len(inner[0].args) > 1 else None
    return survey.range_of(lookup.block, call.args[1]) if call.function != "VLOOKUP" else None


def _share_headers(survey: Survey, keys: Area, values: Area) -> bool:
    """Whether the two columns are headed in one row, with nothing empty between them, and so are one table."""
    first, second = heading_of(survey, keys.first), heading_of(survey, values.first)
    left, right = sorted((keys.first.column, values.first.column))
    between = (first.cell._replace(column=column) for column in range(left, right))
    return bool(first.label and second.label and first.cell.row == second.cell.row) and all(
        map(survey.book.label, between)
    )
