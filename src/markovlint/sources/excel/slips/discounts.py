"""Effects that are discounted at the rate for costs, or costs at the rate for effects."""

import re
from collections.abc import Iterator

from markovlint.analysis.likely.words import said
from markovlint.model.model import Kind, Words
from markovlint.sources.excel.addresses import Area, Cell, parse_area
from markovlint.sources.excel.formulas.dependencies import Block
from markovlint.sources.excel.slips.facts import Named, Refill, SwappedDiscount
from markovlint.sources.excel.slips.spelling import pattern, redirected, references, refill
from markovlint.sources.excel.slips.survey import Column, Survey
from markovlint.sources.excel.slips.words import COST, EFFECT, kind_of, words

_DISCOUNT = re.compile(r"\b(disc\w*|dr)\b")


def swapped_discounts(survey: Survey) -> Iterator[SwappedDiscount]:
    if not (rates := _rates(survey)):
        return
    carriers = {kind: _carriers(survey, rate) for kind, rate in rates.items()}
    titles = {
        block: title
        for one in survey.followers
        if one in survey.counted
        for title in [_column_title(survey, one, rates)]
        for block in one.blocks
    }
    titles |= {block: _title(survey, block) for block in survey.results}
    kinds = {block: kind_of(title) or _kind_by_weights(survey, block, rates) for block, title in titles.items()}
    for kind, other in ((EFFECT, COST), (COST, EFFECT)):
        wrong = {
            block: read
            for block in titles
            if kinds[block] == kind
            and (read := _read(survey, block, rates[other], carriers[other]))
            and not _read(survey, block, rates[kind], carriers[kind])
            and not _is_made_of(survey, block, other)
        }
        if wrong:
            first = next(iter(wrong))
            changes = [_change(survey, block, read, rates[kind], carriers[kind]) for block, read in wrong.items()]
            used, meant = (Named(rates[one], survey.label(rates[one])) for one in (other, kind))
            known = tuple(filter(None, changes)) if all(changes) else ()
            yield SwappedDiscount(
                first.area.first, titles[first] or "", used, meant, tuple(b.area for b in wrong), known
            )


def _rates(survey: Survey) -> dict[str, Cell] | None:
    """The two rates, if the labels tell them apart, and neither is worked out from the other."""
    found: dict[str, set[Cell]] = {COST: set(), EFFECT: set()}
    blocks = [*(block for column in survey.counted for block in column.sample), *survey.results]
    read = {area.first for block in blocks for area in block.reads if area.first == area.last}
    for cell in [*read, *survey.names.keys() - read]:
        value = survey.book.value(cell) if cell.sheet in survey.book.sheets else None
        if isinstance(value, float) and 0 <= value <= 0.2:
            texts = (
                survey.label(cell),
                survey.names.get(cell),
                survey.found.reader.inputs.nearest_label(cell, 0, 1, 3),
            )
            text = " ".join(filter(None, texts))
            if _DISCOUNT.search(words(text)) and (kind := kind_of(text)):
                found[kind].add(cell)
    found = {kind: cells & read or cells for kind, cells in found.items()}
    if any(len(cells) != 1 for cells in found.values()):
        return None
    rates = {kind: cells.pop() for kind, cells in found.items()}
    behind = [survey.graph.behind([Area(cell, cell)]).keys() for cell in rates.values()]
    return rates if behind[0].isdisjoint(behind[1]) else None


def _carriers(survey: Survey, rate: Cell) -> list[Column]:
    """The columns of weights that rest on a rate."""
    found, waiting = dict[Column, None](), [Area(rate, rate)]
    for area in waiting:
        for column in dict.fromkeys(survey.column_at(block.area.first) for block in survey.graph.readers(area)):
            if column and not column.arms and column not in found:
                found[column] = None
                waiting.append(survey.area(column.line, column.first, column.last))
    return list(found)


def _column_title(survey: Survey, column: Column, rates: dict[str, Cell]) -> str | None:
    """A column that is headed by its state alone shows its kind by the table that its weight comes from."""
    header = survey.header(column)
    if kind_of(header) or not column.blocks or not column.sources or not all(one.states for one in column.sources):
        return header
    fixed = {one.cell for one in references(column.main) if not one.moves} - set(rates.values())
    if len(fixed) != 1 or (weight := fixed.pop()).sheet not in survey.book.sheets:
        return header
    above = survey.found.reader.inputs.nearest_label(weight, -1, 0)
    return above if words(above) in ("cost", "costs", "utility", "utilities") else header


def _kind_by_weights(survey: Survey, block: Block, rates: dict[str, Cell]) -> str | None:
    """Of a column whose header does not tell: that of its inputs, if all are named as costs or all as utilities."""
    cells = {area.first for area in block.reads if area.first == area.last} - set(rates.values())
    if block.length < 2 or not cells or not cells <= survey.names.keys():
        return None
    kinds = {said(Words("name", survey.names[cell])).kind for cell in cells}
    return COST if kinds == {Kind.COST} else EFFECT if kinds == {Kind.UTILITY} else None


def _title(survey: Survey, block: Block) -> str | None:
    """Of a result: the text over it or beside it, unless the two disagree."""
    nearest, cell = survey.found.reader.inputs.nearest_label, block.area.first
    texts = [text for text in (nearest(cell, -1, 0), nearest(cell, 0, -1, 1)) if kind_of(text)]
    return texts[0] if len(set(map(kind_of, texts))) == 1 else None


def _read(survey: Survey, block: Block, rate: Cell, carriers: list[Column]) -> Cell | Column | None:
    if Area(rate, rate) in block.reads:
        return rate
    return next((one for area in block.reads for one in survey.columns(area) if one in carriers), None)


def _is_made_of(survey: Survey, block: Block, kind: str) -> bool:
    """Whether what it discounts is of the rate's own kind, so that only its label is amiss."""
    return any(kind_of(survey.header(one)) == kind for area in block.reads for one in survey.columns(area) if one.arms)


def _change(survey: Survey, block: Block, read: Cell | Column, rate: Cell, carriers: list[Column]) -> Refill | None:
    if isinstance(read, Column):
        alike = [
            one
            for one in carriers
            if (one.line[0], one.first, one.last) == (read.line[0], read.first, read.last)
            and pattern(one.main).count("\0") == pattern(read.main).count("\0")
            and ("^" in pattern(one.main)) == ("^" in pattern(read.main))
        ]
        if len(alike) != 1:
            return None
        old, new = (survey.area(one.line, one.first, one.last) for one in (read, alike[0]))
    else:
        old, new = Area(read, read), Area(rate, rate)
    shift = new.first.row - old.first.row, new.first.column - old.first.column
    cells = {
        one.position: one.cell.shifted(*shift)._replace(sheet=new.first.sheet)
        for one in references(block)
        if old.holds(one.cell)
    }
    formula = redirected(block, cells)
    names = {parse_area(meaning): name for name, meaning in survey.book.names.values()}
    if old in names and new in names:
        formula = re.sub(rf"(?<![\w.]){re.escape(names[old])}(?![\w.(])", names[new], formula, flags=re.IGNORECASE)
    return refill(block, formula) if formula != block.run.formula else None
