"""Takes one column and its keys from a grid. Whatever is ambiguous is an error that lists the choices."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from markovlint.diagnostics import listing
from markovlint.files.cells import is_note, is_number, is_total, quoted, words
from markovlint.files.dated_bands import bands_behind, restore_band
from markovlint.files.grid import Grid
from markovlint.files.headers import Header, Layout, choices, find_layout, is_key, named
from markovlint.formula.durations import UNIT_WORDS, YEARS_IN
from markovlint.model.bands import parse_band
from markovlint.model.sources import Column, ColumnRequest, SourceError

_PERCENT = re.compile(r"\(%\)|\[%\]|(?<![\d ]) ?%$|^%|\bpercent(age)?\b", re.IGNORECASE)
_UNIT = re.compile(r"(year|quarter|month|week|day)s?")
_GROUPS = {"arm", "group", "strata", "stratum", "treatment", "trt", "sex", "curve"}


def find_column(grid: Grid, request: ColumnRequest) -> Column:
    layout = find_layout(grid, lambda text: _heads_keys(text, request))
    if layout is None or not _has_keys(grid, layout, request):
        raise _no_keys(grid, request)
    return replace(_Search(grid, layout, request).column(), searched=len(grid.rows))


def _has_keys(grid: Grid, layout: Layout, request: ColumnRequest) -> bool:
    """Later errors quote cells, so a word and a stray number must not pass for a table."""
    columns = [h.column for h in layout.headers if any(_heads_keys(part, request) for part in h.parts)]
    rows = [i for i in layout.body if grid.rows[i] and not is_note(grid.rows[i])][:20]
    return 3 * sum(any(is_key(grid.cell(i, column)) for column in columns) for i in rows) >= max(len(rows), 1)


def _key_option(request: ColumnRequest) -> str:
    return "time" if request.repeats else "key"


def _heads_keys(text: str, request: ColumnRequest) -> bool:
    found = words(text)
    if request.key is None:
        return bool(found) and found[0].startswith(words(request.by)[0])
    wanted = set(words(request.key))
    return bool(found and wanted) and (wanted <= set(found) or (set(found) <= wanted and not is_number(text)))


def _no_keys(grid: Grid, request: ColumnRequest) -> SourceError:
    """Names the columns only of what is plainly a table, since the file may be anything on the reader's disk."""
    layout, option = find_layout(grid, lambda text: not is_key(text)), _key_option(request)
    rows = [grid.rows[i] for i in layout.body[:20] if grid.rows[i]] if layout else []
    full = [row for row in rows if sum(is_key(text) or is_number(text) for text in row) > 1]
    if layout is None or len(full) < max(2, len(rows) / 2):
        help = f"a table has a header row, a column for {request.key or request.by} and a column of numbers"
        return SourceError(f"{grid.name} holds no header with rows of numbers under it", help)
    message = f"{grid.name} has no column {quoted(request.key or request.by)}: choose {choices(layout.headers)}"
    return SourceError(f"{message} with `{option}:`", key=option if request.key else "file")


@dataclass
class _Search:
    grid: Grid
    layout: Layout
    request: ColumnRequest

    def column(self) -> Column:
        grid = self.grid
        rows = [i for i in self.layout.body if grid.rows[i] and not is_note(grid.rows[i])]
        key = self._key_header(rows)
        filters = [(self._one(name, "where"), text) for name, text in self.request.where.items()]
        keyed = [i for i in rows if is_key(grid.cell(i, key.column))]
        value = self._value_header(keyed or rows, [key, *(header for header, _ in filters)])
        last = keyed[-1] if keyed else -1
        rows = [i for i in rows if self._is_data(i, key, value, last)]
        matched: list[str] = []
        for header, text in filters:
            rows = self._where(rows, header, text)
            matched += dict.fromkeys(grid.cell(i, header.column) for i in rows)
        if not rows:
            raise SourceError(f"{grid.name} has no rows under {quoted(key.text)}")
        keys = self._keys(rows, key)
        self._check_unit(key, keys)
        self._check_repeats(rows, keys, [key, value])
        return Column(keys, self._values(rows, value), " ".join([value.text, *matched]))

    def _one(self, name: str, option: str) -> Header:
        found = named(self.layout.headers, name)
        if len(found) == 1:
            return found[0]
        what = f"{len(found)} columns" if found else "no column"
        message = f"{self.grid.name} has {what} {quoted(name)}: write {choices(found or self.layout.headers)}"
        is_stuck = len({header.text for header in found}) < len(found)
        raise SourceError(message, "give them different headers in the file" if is_stuck else None, option)

    def _key_header(self, rows: list[int]) -> Header:
        grid, request, headers = self.grid, self.request, self.layout.headers
        if request.key is not None:
            found = named(headers, request.key) or [self._one(request.key, _key_option(request))]
        else:
            found = [header for header in headers if any(_heads_keys(part, request) for part in header.parts)]
            found = [h for h in found if any(is_key(grid.cell(i, h.column)) for i in rows[:20])] or found
            found = [h for h in found if words(request.by) in map(words, h.parts)] or found
        if not found:
            raise _no_keys(grid, request)
        # Tables that stand side by side repeat their keys.
        if all(grid.cell(i, header.column) == grid.cell(i, found[0].column) for header in found[1:] for i in rows):
            return found[0]
        message = f"{grid.name} has {len(found)} columns for {request.by}: choose {choices(found)}"
        raise SourceError(f"{message} with `{_key_option(request)}:`")

    def _value_header(self, rows: list[int], taken: list[Header]) -> Header:
        if self.request.column is not None:
            return self._one(self.request.column, "column")
        others = [header for header in self.layout.headers if header not in taken]
        numeric = [h for h in others if any(is_number(self.grid.cell(i, h.column)) for i in rows[:50])] or others
        if len(numeric) == 1:
            return numeric[0]
        if not numeric:
            raise SourceError(f"{self.grid.name} has no column of values beside {quoted(taken[0].text)}")
        raise SourceError(f"{self.grid.name} has several columns of numbers: choose {choices(numeric)} with `column:`")

    def _is_data(self, row: int, key: Header, value: Header, last: int) -> bool:
        """Footnotes, repeated headers and totals are not. A row with a bad key is, so that it gets reported."""
        label, text = self.grid.cell(row, key.column), self.grid.cell(row, value.column)
        if is_key(label):
            return True
        if label in key.parts or is_total(label or next(filter(None, self.grid.rows[row]))) or not is_number(text):
            return False
        is_footnote = row > last >= 0 and label[:1].isalpha() and text.isdigit() and len(text) == 4  # ends in a year
        return not is_footnote

    def _where(self, rows: list[int], header: Header, wanted: str) -> list[int]:
        grid = self.grid
        cells = {i: grid.cell(i, header.column) for i in rows}
        present, text = dict.fromkeys(filter(None, cells.values())), " ".join(wanted.casefold().split())
        kept = (
            {cell for cell in present if cell == wanted}
            or {cell for cell in present if cell.casefold() in (text, f"{text}.0")}
            or {cell for cell in present if cell.casefold().startswith(text)}
        )
        if not kept:
            message = f"{grid.name} has no row whose {quoted(header.text)} is {quoted(wanted)}"
            raise SourceError(f"{message}: write {listing(map(quoted, present), 'or')}", key="where")
        for before, row in pairwise(rows):
            if cells[before] in kept and not cells[row]:
                message = f"{grid.line(row)}: {quoted(header.text)} is empty, so the row may or may not be wanted"
                raise SourceError(message, "fill in the column on every row")
        return [i for i in rows if cells[i] in kept]

    def _keys(self, rows: list[int], header: Header) -> list[str]:
        keys = [self.grid.cell(i, header.column) for i in rows]
        for n, (row, text) in enumerate(zip(rows, keys, strict=True)):
            if ("," in text or "." in text) and "%" not in text and (number := self.grid.number(text)) is not None:
                keys[n] = repr(number).removesuffix(".0")
            elif bands_behind(text):
                band = restore_band(text, keys[n - 1] if n else None, keys[n + 1] if n + 1 < len(keys) else None)
                if band is None:
                    help = "Excel makes dates of bands such as 5-9: format the column as text, and type them again"
                    raise SourceError(f"{self.grid.line(row)}: {quoted(text)} is a date, not a key", help)
                keys[n] = band
            if parse_band(keys[n], self.request.unit) is None:
                what = f"{quoted(text)} is not a number or a band" if text else f"{quoted(header.text)} is empty"
                help = "write keys as 60, 60-69, 85+, `85 and over` or `under 1`"
                raise SourceError(f"{self.grid.line(row)}: {what}", help)
        return keys

    def _check_unit(self, header: Header, keys: list[str]) -> None:
        stated = {match[1] for word in words(header.text) if (match := _UNIT.fullmatch(word))}
        unit = self.request.unit
        if len(stated) != 1 or any(word in UNIT_WORDS for key in keys for word in words(key)):
            return
        if (word := stated.pop()) != unit.unit and abs(YEARS_IN[word] / unit.years - 1) > 1e-9:
            message = f"the column {quoted(header.text)} of {self.grid.name} is in {word}s, and `unit` is {unit}"
            raise SourceError(f"{message}: write `unit: {word}s`")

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
            raise SourceError(f"{message}; {self._how_to_choose(rows, differing)}")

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

    def _values(self, rows: list[int], header: Header) -> list[float]:
        grid, width = self.grid, self.layout.headers[-1].column + 1
        for row in rows if grid.separator in (",", " ") else ():
            if is_number(grid.cell(row, width)):
                message = f"{grid.line(row)}: the row has {len(grid.rows[row])} cells, and the header has {width}"
                raise SourceError(message, "give each column a header, and quote a number with a comma or space in it")
        values = [grid.value(row, header.column) for row in rows]
        signs = {"%" in grid.cell(row, header.column) for row, value in zip(rows, values, strict=True) if value}
        if signs == {False} and _PERCENT.search(header.text):
            message = f"{quoted(header.text)} in {grid.name} says percent, and its cells have no % sign"
            raise SourceError(f"{message}: add the sign to the cells, or take it out of the header")
        return values
