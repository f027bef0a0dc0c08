"""The cells of one sheet. One pass gives both the formulas and their cached values."""

import io
import re
from collections.abc import Sequence
from dataclasses import field
from xml.etree.ElementTree import Element, iterparse

from markovlint.classes import dataclass
from markovlint.tables.xlsx.columns import column_number
from markovlint.tables.xlsx.texts import rich_text, unescaped

Point = tuple[int, int]
"""A row and a column, from 1."""

_CELL = re.compile(r"([A-Za-z]{1,3})\$?([0-9]{1,7})")


class ErrorValue(str):
    """Such as #N/A."""


@dataclass
class Worksheet:
    values: dict[Point, float | str] = field(default_factory=dict)
    logicals: set[Point] = field(default_factory=set)
    """The cells whose 1 or 0 is TRUE or FALSE."""
    styles: dict[Point, int] = field(default_factory=dict)
    formulas: dict[Point, str | Point] = field(default_factory=dict)
    """A file may store a filled formula once. Each of its other cells then gives the cell that it is a copy of."""
    arrays: dict[Point, Point] = field(default_factory=dict)
    """The last cell of each array formula, by its first. Only the first holds the formula."""
    merged: list[tuple[Point, Point]] = field(default_factory=list)


def in_utf8(xml: bytes) -> bytes:
    if xml.startswith((b"\xff\xfe", b"<\0")):
        text = xml.decode("utf-16-le")
    elif xml.startswith((b"\xfe\xff", b"\0<")):
        text = xml.decode("utf-16-be")
    else:
        return xml
    return re.sub(r"^\ufeff?(<\?xml[^>]*>)?", "", text).encode()


def read_worksheet(xml: bytes, texts: Sequence[str], *, formulas: bool = False, styles: bool = False) -> Worksheet:
    """`texts` are the workbook's shared strings. Formulas and styles take time, so they are read only on request."""
    # The C parser is several times faster than defusedxml's, and safe on UTF-8 that declares no entities.
    if b"<!DOCTYPE" in xml or b"\0" in xml:
        raise ValueError("not the XML of a sheet")
    sheet, row = Worksheet(), 0
    shared: dict[str | None, Point] = {}
    for _, element in iterparse(io.BytesIO(xml)):
        if not element.tag.endswith("}row"):
            continue
        namespace = element.tag.removesuffix("row")
        value_tag, formula_tag = f"{namespace}v", f"{namespace}f"
        row, column = int(float(element.get("r") or row + 1)), 0
        for cell in element:
            address = cell.get("r")
            column = column_number(address.rstrip("0123456789")) if address else column + 1
            point, kind, text = (row, column), cell.get("t", "n"), cell.findtext(value_tag)
            if kind != "n":
                _add_value(sheet, point, cell, text, texts)
            elif text:
                sheet.values[point] = float(text)
            if styles:
                sheet.styles[point] = int(cell.get("s") or 0)
            if formulas and (formula := cell.find(formula_tag)) is not None:
                _add_formula(sheet, point, formula, shared)
        element.clear()
    root = element  # the last to end
    sheet.merged = [corners for merge in root.iterfind("{*}mergeCells/{*}mergeCell") if (corners := _corners(merge))]
    return sheet


def _add_value(sheet: Worksheet, point: Point, cell: Element, text: str | None, texts: Sequence[str]) -> None:
    """Of any kind but a number."""
    match cell.get("t"):
        case "inlineStr":
            sheet.values[point] = "".join(map(rich_text, cell.iterfind("{*}is")))
        case "str" if text is not None:
            sheet.values[point] = unescaped(text)
        case "s" if text:
            sheet.values[point] = texts[int(text)]
        case "b" if text:
            sheet.values[point] = float(text)
            sheet.logicals.add(point)
        case "e" if text:
            sheet.values[point] = ErrorValue(text)
        case "d" if text:
            day, _, time = text.partition("T")
            sheet.values[point] = day or time
        case _ if text:
            sheet.values[point] = text


def _add_formula(sheet: Worksheet, point: Point, formula: Element, shared: dict[str | None, Point]) -> None:
    kind = formula.get("t")
    if formula.text:
        sheet.formulas[point] = formula.text
        if kind == "shared":
            shared[formula.get("si")] = point
        elif kind == "array":
            corners = _corners(formula)
            sheet.arrays[point] = corners[1] if corners else point
    elif kind == "shared":
        sheet.formulas[point] = shared[formula.get("si")]


def _corners(element: Element) -> tuple[Point, Point] | None:
    points = [(int(row), column_number(letters)) for letters, row in _CELL.findall(element.get("ref", ""))]
    return (points[0], points[-1]) if points else None
