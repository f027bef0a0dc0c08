"""Reading sheets of xlsx workbooks, as readxl and openxlsx do it."""

import re
from collections.abc import Callable, Collection, Sequence
from math import inf, nan
from typing import TypeVar

from markovlint.model.table_requests import TableError
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_bool, as_floats, as_int, as_str, as_strings, text_number
from markovlint.sources.r.following.columns import TIBBLE, new_frame, reserve_frame
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.values import NotFollowedError, Value, Vector, doubles, logicals, strings
from markovlint.sources.r.library.delimited_files import repaired_names
from markovlint.sources.r.library.frames import checked_names, with_row_names
from markovlint.tables.limits import MAX_BYTES
from markovlint.tables.xlsx.columns import column_number

_T = TypeVar("_T")
_Cell = float | str | bool | None
_Cells = dict[tuple[int, int], _Cell]
"""By row and column, from 1. None is a cell that holds an error."""
_RANGE = re.compile(r"(?:'?(.+?)'?!)?\$?([A-Z]{1,3})\$?(\d+)(?::\$?([A-Z]{1,3})\$?(\d+))?", re.IGNORECASE)
_GUESSED_FROM = 1000
_TRUE, _BLANK, _NA = logicals([True]), strings([""]), strings(["NA"])


class _Time(float):
    """A number that the sheet shows as a date or a time."""


def _from_file(c: Context, path: str, read: Callable[[str, bytes], _T]) -> _T:
    file = c.r.project.read(c.r.project.find(path), MAX_BYTES)
    if file.path.suffix.lower() == ".xls":
        raise NotFollowedError(f"{file.name} is in Excel's old format, which is not followed; save it as xlsx")
    c.r.spend(1000 + len(file.data) // 100, c.site)
    try:
        return read(file.name, file.data)
    except TableError as error:
        raise NotFollowedError(error.message) from None


@builtin("excel_sheets", package="readxl")
@builtin("getSheetNames", package="openxlsx")
def _sheet_names(c: Context, path: str) -> Vector:
    from markovlint.tables.sheets import sheet_names

    return strings(_from_file(c, path, sheet_names))


def _cells(c: Context, path: str, sheet: Vector | None) -> _Cells:
    from markovlint.tables.sheets import stored_sheet
    from markovlint.tables.xlsx.worksheet import ErrorValue

    names, k = _sheet_names(c, path).items, 0
    if sheet and sheet.kind == "character":
        k = names.index(as_str(sheet)) if as_str(sheet) in names else -1
    elif sheet:
        k = as_int(sheet) - 1
    if not 0 <= k < len(names):
        raise NotFollowedError(f'"{path[-80:]}" has no sheet "{as_str(sheet or _BLANK)[:40]}"')
    stored, formats = _from_file(c, path, lambda name, data: stored_sheet(name, data, k))
    c.r.spend(len(stored.styles), c.site)
    found: _Cells = {}
    for point, value in stored.values.items():
        if isinstance(value, str):
            found[point] = None if isinstance(value, ErrorValue) else value
        elif point in stored.logicals:
            found[point] = bool(value)
        else:
            found[point] = _Time(value) if formats.is_time(stored.styles[point]) else value
    return found


def _as_text(cell: _Cell) -> str | None:
    if isinstance(cell, bool):
        return str(cell).upper()
    return repr(float(cell)).removesuffix(".0") if isinstance(cell, float) else cell


def _column(cells: Sequence[_Cell], kind: str) -> Vector:
    if kind == "text":
        return strings(list(map(_as_text, cells)))
    if kind == "numeric":
        return doubles([nan if x is None else text_number(x) if isinstance(x, str) else float(x) for x in cells])
    if kind != "logical" or any(isinstance(cell, str) for cell in cells):
        raise NotFollowedError(f'reading a column as "{kind}" is not followed here')
    return logicals([None if cell is None else bool(cell) for cell in cells])


def _guess(cells: Sequence[_Cell]) -> str:
    kinds = set(map(type, cells))
    return "text" if str in kinds else "numeric" if float in kinds else "date" if _Time in kinds else "logical"


def _unless_missing(cell: _Cell, missing: Collection[str], is_trimmed: bool) -> _Cell:
    cell = cell.strip(" \t") if is_trimmed and isinstance(cell, str) else cell
    return None if cell == "" or _as_text(cell) in missing else cell


def _span(numbers: Collection[int]) -> range:
    return range(min(numbers, default=1), max(numbers, default=0) + 1)


@builtin("read_excel", "read_xlsx", package="readxl")
def _read_excel(
    c: Context,
    path: str,
    sheet: Vector | None = None,
    range_: str | None = None,
    col_names: Vector = _TRUE,
    col_types: Vector | None = None,
    na: Vector = _BLANK,
    trim_ws: bool = True,
    skip: int = 0,
    n_max: float = inf,
) -> Value:
    if not (match := _RANGE.fullmatch(range_ or "")) and range_:
        raise NotFollowedError(f'the range "{range_[:40]}" is not followed')
    cells = _cells(c, path, strings([match[1]]) if match and match[1] else sheet)
    has_header = col_names.kind == "logical" and as_bool(col_names)
    if match:
        rows = _span([int(match[3]), int(match[5] or match[3])])
        places = _span([column_number(match[2]), column_number(match[4] or match[2])])
    else:
        if n_max < inf and not any(row == skip + 1 for row, _ in cells):
            raise NotFollowedError("how `n_max` counts the empty rows above a table is not followed; give a `range`")
        points = [(row, k) for row, k in cells if skip < row <= skip + n_max + has_header]
        rows, places = _span([row for row, _ in points]), _span([k for _, k in points])
    reserve_frame(c, len(rows), len(places))
    if not any(row in rows and k in places for row, k in cells):
        return new_frame([], [], 0, TIBBLE)
    missing, kinds = set(as_strings(na)), as_strings(col_types) if col_types else ["guess"]
    table = [[_unless_missing(cells.get((row, k)), missing, trim_ws) for row in rows] for k in places]
    names = [(_as_text(column.pop(0)) or "") if has_header else "" for column in table]
    names = as_strings(col_names) if col_names.kind == "character" else names
    kept, columns = list[str](), list[Value]()
    for name, column, given in zip(names, table, kinds * len(table) if len(kinds) == 1 else kinds, strict=True):
        if (kind := _guess(column[:_GUESSED_FROM]) if given == "guess" else given) != "skip":
            kept.append(name)
            columns.append(c.unknown("dates are not followed") if kind == "date" else _column(column, kind))
    return new_frame(repaired_names(kept), columns, len(rows) - has_header, TIBBLE)


@builtin("read.xlsx", package="openxlsx")
def _read_xlsx(
    c: Context,
    xlsxFile: str,
    sheet: Vector | None = None,
    startRow: int = 1,
    colNames: bool = True,
    rowNames: bool = False,
    dots: Dots = [],  # noqa: B006
    rows: Vector | None = None,
    cols: Vector | None = None,
    check_names: bool = False,
    na_strings: Vector = _NA,
) -> Value:
    """Empty rows and columns are left out."""
    if dots:
        raise NotFollowedError(f"`read.xlsx()` is not followed with the argument `{dots[0][0] or 'detectDates'}`")
    only_rows, only_columns = (set(as_floats(one)) if one else None for one in (rows, cols))
    cells = {
        (row, k): cell
        for (row, k), cell in _cells(c, xlsxFile, sheet).items()
        if (row in only_rows if only_rows else row >= startRow) and (not only_columns or k in only_columns)
    }
    lines, places = sorted({row for row, _ in cells}), sorted({k for _, k in cells})
    reserve_frame(c, len(lines), len(places))
    missing, has_header = set(as_strings(na_strings)), colNames or rowNames
    table = [[cells.get((row, k)) for row in lines] for k in places]
    names = [(_as_text(column.pop(0)) or "").strip() if has_header else "" for column in table]
    names = [re.sub(r"\s", ".", name) or f"X{k}" for k, name in enumerate(names, 1)]
    table = [[None if isinstance(cell, str) and cell in missing else cell for cell in column] for column in table]
    kinds = [set(map(type, column)) - {type(None)} for column in table]
    columns = [
        _column(column, "text" if str in own else "logical" if own == {bool} else "numeric")
        for column, own in zip(table, kinds, strict=True)
    ]
    frame = new_frame(checked_names(names) if check_names else names, columns, len(lines) - has_header)
    return with_row_names(frame, doubles([1.0])) if rowNames else frame
