"""Edits the XML of one sheet as text, so that every cell that does not change keeps its bytes."""

import re
from collections import defaultdict
from collections.abc import Mapping
from html import escape, unescape

from markovlint.classes import dataclass
from markovlint.sources.excel.addresses import Area, Cell, parse_area
from markovlint.sources.excel.formulas.patterns import copier
from markovlint.tables.xlsx.columns import column_letters, column_number
from markovlint.tables.xlsx.worksheet import ErrorValue, Point

Content = float | str | None
_ATTRIBUTES = r"""(?:\s+[\w:.-]+\s*=\s*(?:"[^"]*"|'[^']*'))*"""
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


@dataclass(frozen=True)
class Stored:
    """What a cell is to hold."""

    value: Content
    """None for a formula whose value is not known."""
    formula: str | None = None
    array: str | None = None
    """The range of an array formula."""


def element(name: str) -> re.Pattern[str]:
    """Finds elements of a name that do not nest, with any prefix."""
    return re.compile(
        rf"<(?P<prefix>(?:[\w.-]+:)?){name}(?P<attributes>{_ATTRIBUTES})\s*(?:/>|>(?P<body>.*?)</(?P=prefix){name}\s*>)",
        re.DOTALL,
    )


def _named(name: str) -> str:
    return rf"""\s+{name}\s*=\s*(?:"([^"]*)"|'([^']*)')"""


def attribute(attributes: str, name: str) -> str | None:
    found = re.search(_named(name), attributes)
    return unescape(found[1] or found[2] or "") if found else None


def without(attributes: str, *names: str) -> str:
    return re.sub(_named(f"(?:{'|'.join(names)})"), "", attributes)


_DATA, _ROW, _CELL, _FORMULA = map(element, ("sheetData", "row", "c", "f"))


def cell_xml(prefix: str, attributes: str, formula: str, value: Content) -> str:
    """`formula` is a whole element, or empty."""
    was_logical = attribute(attributes, "t") == "b"
    attributes, body = without(attributes, "t", "vm"), ""
    if isinstance(value, str):
        text = escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", value), quote=False)
        kind, body = "e" if isinstance(value, ErrorValue) else "str", f"<{prefix}v>{text}</{prefix}v>"
        if kind == "str" and not formula:
            kind, body = "inlineStr", f'<{prefix}is><{prefix}t xml:space="preserve">{text}</{prefix}t></{prefix}is>'
        attributes += f' t="{kind}"'
    elif value is not None:
        attributes += ' t="b"' if was_logical and value in (0, 1) else ""
        body = f"<{prefix}v>{repr(float(value)).removesuffix('.0')}</{prefix}v>"
    return f"<{prefix}c{attributes}>{formula}{body}</{prefix}c>"


def formula_xml(prefix: str, stored: Stored) -> str:
    array = f' t="array" ref="{stored.array}"' if stored.array else ""
    return f"<{prefix}f{array}>{escape(stored.formula, quote=False)}</{prefix}f>" if stored.formula else ""


def data_tables(xml: str, sheet: str) -> list[Area]:
    """The results of what-if tables, which are stored as plain values."""
    formulas = (found["attributes"] for found in _FORMULA.finditer(xml)) if "dataTable" in xml else ()
    ranges = (attribute(one, "ref") or "" for one in formulas if attribute(one, "t") == "dataTable")
    return [area for text in ranges if (area := parse_area(text, sheet))]


def edited_sheet(xml: str, cells: Mapping[Point, Stored], values: Mapping[Point, Content]) -> str:
    """`cells` are replaced. Those of `values` keep their formulas, and get another cached value or none."""
    data = _DATA.search(xml)
    assert data
    editor = _Editor(data["prefix"], cells, values)
    body = editor.rows(data["body"] or "")
    name = f"{data['prefix']}sheetData"
    return f"{xml[: data.start()]}<{name}{data['attributes']}>{body}</{name}>{xml[data.end() :]}"


class _Editor:
    def __init__(self, prefix: str, cells: Mapping[Point, Stored], values: Mapping[Point, Content]) -> None:
        self._prefix, self._cells, self._values = prefix, cells, values
        self._waiting: dict[int, list[int]] = defaultdict(list)
        """The columns of each row that are yet to be replaced. Some may not be in the file at all."""
        for row, column in sorted(cells):
            self._waiting[row].append(column)
        self._touched = {row for row, _ in (*cells, *values)}
        self._orphans: dict[str | None, tuple[Point, str]] = {}
        """The shared formulas whose first cell was replaced, so that the others must each spell theirs out."""

    def rows(self, xml: str) -> str:
        parts, end, row, missing = [], 0, 0, sorted(self._waiting, reverse=True)
        for found in _ROW.finditer(xml):
            stated = attribute(found["attributes"], "r")
            row = int(float(stated)) if stated else row + 1
            parts.append(xml[end : found.start()])
            while missing and missing[-1] <= row:
                if (earlier := missing.pop()) < row:
                    parts.append(self._row(earlier, f' r="{earlier}"', ""))
            is_touched = row in self._touched or (self._orphans and "shared" in found[0])
            parts.append(self._row(row, found["attributes"], found["body"] or "") if is_touched else found[0])
            end = found.end()
        return "".join([*parts, *(self._row(row, f' r="{row}"', "") for row in reversed(missing)), xml[end:]])

    def _row(self, row: int, attributes: str, xml: str) -> str:
        parts, end, column, waiting, added = [], 0, 0, self._waiting[row][::-1], False
        for found in _CELL.finditer(xml):
            address = attribute(found["attributes"], "r")
            column = column_number(address.rstrip("0123456789")) if address else column + 1
            parts.append(xml[end : found.start()])
            while waiting and waiting[-1] <= column:
                if (earlier := waiting.pop()) < column:
                    parts.append(self._new((row, earlier)))
                    added = True
            parts.append(self._cell((row, column), found))
            end = found.end()
        parts += [self._new((row, later)) for later in reversed(waiting)]
        attributes = without(attributes, "spans") if added or waiting else attributes
        return f"<{self._prefix}row{attributes}>{''.join(parts)}{xml[end:]}</{self._prefix}row>"

    def _new(self, point: Point, attributes: str | None = None) -> str:
        stored = self._cells[point]
        attributes = f' r="{column_letters(point[1])}{point[0]}"' if attributes is None else attributes
        return cell_xml(self._prefix, attributes, formula_xml(self._prefix, stored), stored.value)

    def _cell(self, point: Point, found: re.Match[str]) -> str:
        body = found["body"] or ""
        formula = _FORMULA.search(body)
        written, shared = formula[0] if formula else "", None
        if formula and attribute(formula["attributes"], "t") == "shared":
            shared = attribute(formula["attributes"], "si")
        if point in self._cells:
            if formula and shared and formula["body"]:
                self._orphans[shared] = point, unescape(formula["body"])
            # `cm` marks a formula that spills, which only an array formula can.
            dropped = ("t",) if self._cells[point].array else ("t", "cm")
            return self._new(point, without(found["attributes"], *dropped))
        whole = found[0]
        if shared in self._orphans:
            (row, column), text = self._orphans[shared]
            own = formula_xml(self._prefix, Stored(None, copier(text)(point[0] - row, point[1] - column)))
            whole, written = whole.replace(written, own), own
        if point in self._values:
            return cell_xml(self._prefix, found["attributes"], written, self._values[point])
        return whole


def new_sheet(namespace: str, cells: Mapping[Point, Stored], widths: Mapping[int, float]) -> str:
    rows: dict[int, str] = defaultdict(str)
    for (row, column), stored in sorted(cells.items()):
        rows[row] += cell_xml("", f' r="{column_letters(column)}{row}"', formula_xml("", stored), stored.value)
    last = Cell("", max(rows), max(column for _, column in cells))
    columns = "".join(
        f'<col min="{column}" max="{column}" width="{width:g}" customWidth="1"/>'
        for column, width in sorted(widths.items())
    )
    data = "".join(f'<row r="{row}">{xml}</row>' for row, xml in rows.items())
    return (
        f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<worksheet xmlns="{namespace}">'
        f'<dimension ref="A1:{last.local}"/><cols>{columns}</cols><sheetData>{data}</sheetData></worksheet>'
    )
