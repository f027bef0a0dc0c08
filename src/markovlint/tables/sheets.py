"""Reads one sheet of an xlsx workbook, as text or as it is stored."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from markovlint.diagnostics import listing
from markovlint.model.table_requests import TableError
from markovlint.tables import limits
from markovlint.tables.cells import clean, quoted
from markovlint.tables.limits import within
from markovlint.tables.xlsx.number_formats import NumberFormats
from markovlint.tables.xlsx.package import Package
from markovlint.tables.xlsx.workbook import Tab, Workbook
from markovlint.tables.xlsx.worksheet import Point, Worksheet, read_worksheet

_EMPTY_CELL = re.compile(rb'<c r="[^<>]*?(?:/>|></c>)')
_EMPTY_ROW = re.compile(rb'<row r="[^<>]*?(?:/>|></row>)')
_VALUE = re.compile(rb"<(?:\w+:)?(?:v|t)(?: [^<>]*)?>[^<]")
_UNREAD = ("xl/worksheets/", "xl/media/", "xl/drawings/", "xl/charts/", "xl/calcChain", "xl/pivot", "xl/externalLinks/")


def read_sheet(name: str, data: bytes, sheet: str | None) -> list[list[str]]:
    with _undamaged(name):
        workbook, sheets = _opened(name, Package(data))
        cells = _cells(name, workbook, _choose(name, workbook, sheets, sheet))
        rows = _rows(name, cells, workbook.number_formats())
        _fill_merged(name, rows, cells.merged)
        return rows


def sheet_names(name: str, data: bytes) -> list[str]:
    with _undamaged(name):
        return [tab.name for tab in _opened(name, Package(data))[0].tabs]


def stored_sheet(name: str, data: bytes, position: int) -> tuple[Worksheet, NumberFormats]:
    """The values themselves, and not their text. `position` is in `sheet_names`."""
    with _undamaged(name):
        workbook = _opened(name, Package(data))[0]
        return _cells(name, workbook, workbook.tabs[position].path or ""), workbook.number_formats()


@contextmanager
def _undamaged(name: str) -> Iterator[None]:
    try:
        yield
    except TableError:
        raise
    except Exception:  # zip and XML libraries meet damage with errors of every kind, whose text may quote the file
        raise TableError(f"{name} is damaged, or is not an xlsx workbook", "save it again as xlsx or CSV") from None


def _opened(name: str, package: Package) -> tuple[Workbook, dict[str, Tab]]:
    within(name, sum(package.sizes.values()), limits.MAX_UNPACKED_BYTES, "bytes when unpacked")
    shared = sum(package.count_tags(path) for path in package.sizes if not path.startswith(_UNREAD))
    within(name, shared, limits.MAX_SHARED_TAGS, "XML tags in its texts and styles")
    workbook = Workbook(package)
    sheets = {tab.path: tab for tab in workbook.tabs if tab.path and tab.path in package}
    if not sheets:
        raise TableError(f"{name} has no sheet with cells")
    return workbook, sheets


def _cells(name: str, workbook: Workbook, path: str) -> Worksheet:
    xml = workbook.sheet_xml(path)
    xml = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", xml))  # formats alone can fill a sheet to its edges
    within(name, xml.count(b"<"), limits.MAX_SHEET_TAGS, "XML tags in this sheet")
    return read_worksheet(xml, workbook.texts, styles=True)


def _choose(name: str, workbook: Workbook, sheets: dict[str, Tab], wanted: str | None) -> str:
    """The path of the sheet that is wanted, or else of the only visible one that holds anything."""
    if wanted is None:
        found = [path for path, tab in sheets.items() if tab.is_visible]
        if len(found) > 1:
            found = [path for path in found if _VALUE.search(workbook.sheet_xml(path))] or found[:1]
    else:
        found = [path for path, tab in sheets.items() if clean(tab.name).casefold() == clean(wanted).casefold()]
    if len(found) == 1:
        return found[0]
    choices = listing((quoted(clean(tab.name)) for tab in sheets.values()), "or")
    what = "several sheets" if wanted is None else f"no sheet {quoted(wanted)}"
    raise TableError(f"{name} has {what}: choose {choices} with `sheet:`", key="file" if wanted is None else "sheet")


def _rows(name: str, sheet: Worksheet, formats: NumberFormats) -> list[list[str]]:
    widths: defaultdict[int, int] = defaultdict(int)
    for row, column in sheet.values:
        widths[row] = max(widths[row], column)
    height = max(widths, default=0)
    within(name, sum(widths.values()), limits.MAX_CELLS, "cells")
    within(name, height, limits.MAX_LINES, "rows, counting the empty ones")
    tally = limits.Tally(name)
    return [
        tally.trimmed([_text(sheet, (row, column), formats) for column in range(1, widths.get(row, 0) + 1)])
        for row in range(1, height + 1)
    ]


def _text(sheet: Worksheet, point: Point, formats: NumberFormats) -> str:
    value = sheet.values.get(point, "")
    if isinstance(value, str):
        return clean(value)
    if point in sheet.logicals:
        return str(bool(value))
    return formats.text(value, sheet.styles[point])


def _fill_merged(name: str, rows: list[list[str]], merged: list[tuple[Point, Point]]) -> None:
    """A cell that is merged down holds for each of its rows."""
    filled = 0
    for (top, column), (bottom, _) in merged:
        if not (1 <= top <= len(rows) and column <= len(rows[top - 1]) and (text := rows[top - 1][column - 1])):
            continue
        for row in rows[top:bottom]:
            filled += column
            within(name, filled, limits.MAX_CELLS, "cells")
            row += [""] * (column - len(row))
            row[column - 1] = text
