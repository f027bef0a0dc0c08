"""Finds sites in a workbook, and writes its copies."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from markovlint.sources.excel.addresses import Area, Cell, parse_area
from markovlint.sources.excel.book import read_book
from markovlint.sources.excel.fixing.package_copy import PackageCopy
from markovlint.sources.excel.fixing.sheet_xml import Stored, edited_sheet
from markovlint.sources.excel.formulas.patterns import copier

from .numbers import Numbers, numbers_of
from .plants import WORKBOOKS
from .subject import Site, Subject

_SHEET, _CELL = r"(?:(?:'(?:[^']|'')+'|[\w.]+)!)?", r"\$?[A-Z]{1,3}\$?\d+"
_REFERENCE = re.compile(rf"(?<![\w.$]){_SHEET}{_CELL}(?::{_CELL})?(?![\w.(])")
_NAME = re.compile(r"(?<![\w.$'])[^\W\d][\w.]*(?![\w.(!'$])")
_SHORTEST_COLUMN = 5


class Reference(NamedTuple):
    start: int
    end: int
    text: str
    area: Area

    @property
    def cell(self):
        return self.area.first if self.area.first == self.area.last else None

    def replaced(self, formula, new):
        return formula[: self.start] + new + formula[self.end :]


def cells_of(area):
    first, last = area
    rows, columns = range(first.row, last.row + 1), range(first.column, last.column + 1)
    return [Cell(first.sheet, row, column) for row in rows for column in columns]


def address(cell, sheet, is_fixed=False):
    """As a formula on `sheet` would have it."""
    local = re.sub(r"([A-Z]+)", r"$\1$", cell.local) if is_fixed else cell.local
    return local if cell.sheet == sheet else str(cell).removesuffix(cell.local) + local


@dataclass
class WorkbookCopy:
    path: Path
    cells: set[Cell]
    """The mistake's place."""
    totals: dict

    @property
    def place(self):
        firsts = sorted(cell for cell in self.cells if cell.shifted(-1, 0) not in self.cells)
        lasts = [cell for cell in self.cells if cell.shifted(1, 0) not in self.cells]
        ends = [
            min(one for one in lasts if one >= at and (one.sheet, one.column) == (at.sheet, at.column)) for at in firsts
        ]
        return ", ".join(str(Area(*corners)) for corners in zip(firsts, ends, strict=True))

    def numbers(self, source):
        """Its totals are its own cells, as LibreOffice worked them out."""
        numbers = numbers_of(source) if source else Numbers()
        book = source.facts.book if source else read_book(self.path.read_bytes())
        saved = {key: book.value(cell) for key, cell in self.totals.items()}
        if saved:
            numbers.totals = {key: value for key, value in saved.items() if isinstance(value, float)}
        return numbers

    def old_place(self, finding):
        return finding.cell

    def is_at(self, finding):
        own = parse_area(finding.cell) if finding.cell else None
        sheet = own.first.sheet if own else ""
        texts = [finding.cell or "", finding.message, *finding.notes, *(label.text for label in finding.labels)]
        named = [parse_area(found[0], sheet) for text in texts for found in _REFERENCE.finditer(text)]
        return any(area.holds(cell) for area in named if area for cell in self.cells)


class Workbook(Subject):
    kind = WORKBOOKS

    @property
    def book(self):
        return self.source.facts.book

    @cached_property
    def totals(self):
        return {key: parse_area(spot.cell).first for key, spot in self.source.own_totals.items() if spot.cell}

    def references(self, formula, sheet):
        """The cells and ranges of a formula, whether by address or by name."""
        found = [Reference(*at.span(), at[0], parse_area(at[0], sheet)) for at in _REFERENCE.finditer(formula)]
        for at in _NAME.finditer(formula):
            if named := self.book.name(at[0], sheet):
                found.append(Reference(*at.span(), at[0], parse_area(named[1], sheet)))
        return sorted(one for one in found if one.area and one.area.first.sheet in self.book.sheets)

    @cached_property
    def live(self):
        """The cells that the totals and the traces rest on."""
        waiting = [Area(cell, cell) for cell in self.totals.values()] + [arm.area for arm in self.source.found.arms]
        seen, cells = set(), set()
        while waiting:
            if (area := waiting.pop()) not in seen:
                seen.add(area)
                for cell in set(cells_of(area)) - cells:
                    cells.add(cell)
                    waiting += [one.area for one in self.references(self.book.formula(cell) or "", cell.sheet)]
        return cells

    def label(self, cell):
        beside = self.book.nearest_labelled(cell, 0, -1, 4)
        return (beside and self.book.label(beside)) or ""

    def site_at(self, cell):
        formula, value = self.book.formula(cell), self.book.value(cell)
        if formula is None:
            return Site(Area(cell, cell), repr(value), self.label(cell)) if isinstance(value, float) else None
        if formula.startswith("{"):
            return None
        copy, rows = copier(formula), 1
        while self.book.formula(cell.shifted(rows, 0)) == copy(rows, 0):
            rows += 1
        last = cell.shifted(rows - 1 if rows >= _SHORTEST_COLUMN else 0, 0)
        return Site(Area(cell, last), formula, self.label(cell))

    def site(self, spot):
        area = spot.cell and parse_area(spot.cell)
        return self.site_at(area.first) if area else None

    @cached_property
    def sites(self):
        """Every live cell, with a filled column as one."""
        found, covered = [], set()
        for cell in sorted(self.live):
            if cell not in covered and (site := self.site_at(cell)):
                found.append(site)
                covered.update(cells_of(site.at))
        return found

    def typed_sites(self):
        return [site for site in self.sites if site.typed is not None]

    def _cells(self, plant, random):
        cells, added = {}, []
        for index, evidence in enumerate(plant.added):
            beside = plant.edits[0][0].at.first
            at = Cell(beside.sheet, self.book.sheets[beside.sheet].extent[0] + 2 + index, max(beside.column, 2))
            cells |= {at: Stored(float(evidence.value)), at.shifted(0, -1): Stored(evidence.label)}
            added.append(at)
        for site, new in plant.edits:
            sheet = site.at.first.sheet
            if isinstance(new, str) and added:
                new = new.replace(" ", "").replace("exp(", "EXP(").replace("log(", "LN(")
                is_fixed = site.at.first != site.at.last or random.random() < 0.5
                for index, at in enumerate(added):
                    new = new.replace(f"<{index}>", address(at, sheet, is_fixed))
            for row, cell in enumerate(cells_of(site.at)):
                cells[cell] = Stored(None, copier(new)(row, 0)) if isinstance(new, str) else Stored(new)
        return cells

    def write(self, plant, folder, random):
        """The copy still has the old saved values."""
        cells, package = self._cells(plant, random), PackageCopy(self.source.files[0].data)
        for sheet in {cell.sheet for cell in cells}:
            own = {(cell.row, cell.column): stored for cell, stored in cells.items() if cell.sheet == sheet}
            package.set_sheet(sheet, edited_sheet(package.sheet(sheet), own, {}))
        package.ask_for_recalculation()
        folder.mkdir(parents=True, exist_ok=True)
        (folder / self.path.name).write_bytes(package.saved())
        also = {cell for site in plant.also_at for cell in cells_of(site.at)}
        return WorkbookCopy(folder / self.path.name, cells.keys() | also, self.totals)

    def is_reported(self, site, rules):
        return any(f.rule in rules and f.cell and site.at.holds(parse_area(f.cell).first) for f in self.findings)
