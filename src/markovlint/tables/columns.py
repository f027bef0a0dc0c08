"""Takes one column and its keys from a grid. Whatever is ambiguous is an error that lists the choices."""

import re

from markovlint.classes import dataclass
from markovlint.diagnostics import listing
from markovlint.formula.durations import UNIT_WORDS, YEARS_IN
from markovlint.model.bands import parse_band
from markovlint.model.table_requests import Column, ColumnRequest, Scale, TableError
from markovlint.tables.cells import is_note, is_number, is_total, quoted, words
from markovlint.tables.dated_bands import bands_behind, restore_band
from markovlint.tables.grid import Grid
from markovlint.tables.header_scales import scale_of_titles, stated_scale
from markovlint.tables.headers import Header, Layout, choices, is_key, named
from markovlint.tables.key_column import bad_key, find_keys
from markovlint.tables.row_filter import RowFilter

_UNIT = re.compile(r"(year|quarter|month|week|day)s?")
_GROUPS = {"arm", "group", "strata", "stratum", "treatment", "trt", "sex", "curve"}
_OPEN_ENDED = re.compile(r"y_open\b.*|open-ended age class", re.IGNORECASE)  # Eurostat's last age


def find_column(grid: Grid, request: ColumnRequest) -> Column:
    layout, key = find_keys(grid, request)
    return _Search(grid, layout, request).column(key)


@dataclass
class _Search:
    grid: Grid
    layout: Layout
    request: ColumnRequest

    def column(self, key: Header) -> Column:
        grid = self.grid
        rows = [i for i in self.layout.body if not is_note(grid.rows[i])]
        filters = [(self._one(name, "where"), text) for name, text in self.request.where.items()]
        keyed = [i for i in rows if is_key(grid.cell(i, key.column))]
        if keyed:  # before the headers are trusted
            grid.check_header(self.layout.headers[-1].column + 1, keyed, key.column)
        value = self._value_header(keyed or rows, [key, *(header for header, _ in filters)])
        self._check_spaces(keyed, [key, value, *(header for header, _ in filters)])
        last = keyed[-1] if keyed else -1
        rows = [i for i in rows if self._is_data(i, key, value, last)]
        rows = RowFilter(grid, key, self.request.repeats).keep(rows, filters)
        if not rows:
            raise TableError(f"{grid.name} has no rows under {quoted(key.text)}")
        keys = self._keys(rows, key)
        self._check_unit(key, keys)
        self._check_repeats(rows, keys, [key, value])
        if self.request.repeats:
            self._check_one_curve(rows, keys)
        values = [grid.value(row, value.column) for row in rows]
        labels = [label for header, _ in filters for label in dict.fromkeys(grid.cell(i, header.column) for i in rows)]
        scale = self._scale(rows, value, values, labels)
        return Column(keys, values, " ".join([value.text, *labels]), len(grid.filled), scale)

    def _one(self, name: str, option: str) -> Header:
        found = named(self.layout.headers, name)
        if len(found) == 1:
            return found[0]
        what = f"{len(found)} columns" if found else "no column"
        message = f"{self.grid.name} has {what} {quoted(name)}: write {choices(found or self.layout.headers)}"
        is_stuck = len({header.text for header in found}) < len(found)
        raise TableError(message, "give them different headers in the file" if is_stuck else None, option)

    def _value_header(self, rows: list[int], taken: list[Header]) -> Header:
        if self.request.column is not None:
            return self._one(self.request.column, "column")
        others = [header for header in self.layout.headers if header not in taken]
        numeric = [h for h in others if any(is_number(self.grid.cell(i, h.column)) for i in rows[:50])] or others
        if len(numeric) == 1:
            return numeric[0]
        if not numeric:
            raise TableError(f"{self.grid.name} has no column of values beside {quoted(taken[0].text)}")
        raise TableError(f"{self.grid.name} has several columns of numbers: choose {choices(numeric)} with `column:`")

    def _check_spaces(self, rows: list[int], used: list[Header]) -> None:
        """In text parted by single spaces, a header of two words moves all later ones over the wrong cells."""
        grid, count, columns = self.grid, self.layout.headers[-1].column + 1, {header.column for header in used}
        if grid.separator != " " or not rows or max(columns) < len(columns):
            return
        if (width := max(grid.widths[i] for i in rows)) < count:
            message = f"{grid.line(rows[0])}: the row has {width} cells, and the header has {count}"
            raise TableError(message, "quote a header that has a space in it, or save the table as CSV")

    def _is_data(self, row: int, key: Header, value: Header, last: int) -> bool:
        """Footnotes, repeated headers and totals are not. A row with a bad key is, so that it gets reported."""
        label, text = self.grid.cell(row, key.column), self.grid.cell(row, value.column)
        if is_key(label):
            return True
        if label in key.parts or is_total(label or next(filter(None, self.grid.rows[row]))) or not is_number(text):
            return False
        is_footnote = row > last >= 0 and label[:1].isalpha() and text.isdigit() and len(text) == 4  # ends in a year
        return not is_footnote

    def _keys(self, rows: list[int], header: Header) -> list[str]:
        keys = [self.grid.cell(i, header.column) for i in rows]
        for n, (row, text) in enumerate(zip(rows, keys, strict=True)):
            if ("," in text or "." in text) and "%" not in text and (number := self.grid.number(text)) is not None:
                keys[n] = repr(number).removesuffix(".0")
            elif bands_behind(text):
                band = restore_band(text, keys[n - 1] if n else None, keys[n + 1] if n + 1 < len(keys) else None)
                if band is None:
                    help = "Excel makes dates of bands such as 5-9: format the column as text, and type them again"
                    raise TableError(f"{self.grid.line(row)}: {quoted(text)} is a date, not a key", help)
                keys[n] = band
            elif _OPEN_ENDED.fullmatch(text) and (bands := list(filter(None, map(parse_band, keys)))):
                oldest = max(bands, key=lambda band: band.start)
                keys[n] = f"{oldest.end if oldest.excludes_end else (oldest.end or oldest.start) + 1:g}+ years"
            if parse_band(keys[n], self.request.unit) is None:
                raise bad_key(self.grid, row, header)
        return keys

    def _check_unit(self, header: Header, keys: list[str]) -> None:
        stated = {match[1] for word in words(header.text) if (match := _UNIT.fullmatch(word))}
        unit = self.request.unit
        if len(stated) != 1 or any(word in UNIT_WORDS for key in keys for word in words(key)):
            return
        if (word := stated.pop()) != unit.unit and abs(YEARS_IN[word] / unit.years - 1) > 1e-9:
            message = f"the column {quoted(header.text)} of {self.grid.name} is in {word}s, and `unit` is {unit}"
            raise TableError(f"{message}: write `unit: {word}s`")

    def _check_repeats(self, rows: list[int], keys: list[str], taken: list[Header]) -> None:
        grid, others = self.grid, [header for header in self.layout.headers if header not in taken]
        groups = [header for header in others if _GROUPS & set(words(header.text))]
        seen: dict[float, int] = {}
        for n, key in enumerate(keys):
            band = parse_band(key, self.request.unit)
            assert band
            first = seen.setdefault(band.start, n)
            if first == n:
                continue
            one, other = rows[first], rows[n]
            is_step = keys[n - 1] == key and all(grid.cell(one, h.column) == grid.cell(other, h.column) for h in groups)
            if self.request.repeats and is_step:
                continue
            message = f"{grid.line(other)}: {self.request.by} {quoted(key)} is on line {one + 1} too"
            differing = [h for h in others if grid.cell(one, h.column) != grid.cell(other, h.column)]
            raise TableError(f"{message}; {self._how_to_choose(rows, differing)}")

    def _check_one_curve(self, rows: list[int], keys: list[str]) -> None:
        """Two arms need share no time, but the second starts again."""
        grid = self.grid
        groups = [header for header in self.layout.headers if _GROUPS & set(words(header.text))]
        times = [band.start for key in keys if (band := parse_band(key, self.request.unit))]
        for n in range(1, len(rows)):
            labels = [[grid.cell(i, header.column).casefold() for header in groups] for i in rows[n - 1 : n + 1]]
            if times[n] < times[n - 1] and labels[0] != labels[1] and not any(map(is_number, labels[0] + labels[1])):
                raise TableError(f"{grid.line(rows[n])}: another curve starts; {self._how_to_choose(rows, groups)}")

    def _how_to_choose(self, rows: list[int], differing: list[Header]) -> str:
        """A column that sorts the rows into groups has few values, and a column of data has many."""
        options = [(h, list(dict.fromkeys(self.grid.cell(i, h.column) for i in rows))) for h in differing[:20]]
        options = [
            (header, cells)
            for header, cells in options
            if all(cell.isdigit() or not is_number(cell) for cell in cells) and all(cells)
        ]
        if not options:
            return "keep one row for each key"
        header, cells = min(options, key=lambda option: len(option[1]))
        shown = listing(map(quoted, cells), "or") if len(cells) <= 12 else f"{quoted(cells[0])} … {quoted(cells[-1])}"
        return f"add `where: {{{header.parts[-1]}: …}}` with one of {shown}"

    def _scale(self, rows: list[int], header: Header, values: list[float], labels: list[str]) -> Scale | None:
        """Cells with a % or ‰ sign of their own are scaled already."""
        grid = self.grid
        cells = [grid.cell(row, header.column) for row, value in zip(rows, values, strict=True) if value]
        if not cells or any("%" in text or "‰" in text for text in cells):
            return None
        scale = next(filter(None, map(stated_scale, [header.text, *labels])), None)
        if scale and not self.request.takes_scale:
            message = f"{quoted(scale.text)} in {grid.name} says per {scale.people:,}, and its cells have no % sign"
            raise TableError(message, "write them as shares or with a % sign, and correct the header")
        if scale is None and max(values) > 1:  # a title may speak of other columns, so the values must bear it out
            return scale_of_titles(grid.rows[: self.layout.top])
        return scale
