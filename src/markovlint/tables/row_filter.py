"""Keeps the rows of a table that `where` asks for, and refuses to drop one that seems to belong with them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from math import inf

from markovlint.classes import dataclass
from markovlint.diagnostics import listing
from markovlint.model.bands import Band, parse_band
from markovlint.model.table_requests import TableError
from markovlint.tables.cells import quoted, read_number, words
from markovlint.tables.grid import Grid
from markovlint.tables.headers import Header

_ROMAN = re.compile(r"[ivx]+[abc]?")


@dataclass
class RowFilter:
    grid: Grid
    key: Header
    is_curve: bool

    def keep(self, rows: list[int], filters: Sequence[tuple[Header, str]]) -> list[int]:
        kept, passing = rows, []
        for header, wanted in filters:
            labels = self._labels(kept, header, wanted)
            self._check_filled(kept, header, labels)
            kept = [i for i in kept if self.grid.cell(i, header.column) in labels]
            passing.append((header, labels))
        for header, labels in passing:
            alike = rows
            for other, its in passing:
                alike = alike if other is header else [i for i in alike if self.grid.cell(i, other.column) in its]
            self._check_strays(kept, header, {k: v for k, v in self._groups(alike, header).items() if k not in labels})
        return kept

    def _groups(self, rows: list[int], header: Header) -> dict[str, list[int]]:
        groups = defaultdict(list)
        for i in rows:
            if label := self.grid.cell(i, header.column):
                groups[label].append(i)
        return groups

    def _keys(self, rows: list[int]) -> set[str]:
        return {self.grid.cell(i, self.key.column) for i in rows}

    def _labels(self, rows: list[int], header: Header, wanted: str) -> set[str]:
        groups, text = self._groups(rows, header), " ".join(wanted.split())
        if rows and not groups:
            raise TableError(f"the column {quoted(header.text)} of {self.grid.name} is empty", key="where")
        found = (
            {label for label in groups if _equals(text.casefold(), label.casefold())}
            or {label for label in groups if _starts_with(text.casefold(), label.casefold())}
            or _only({label for label in groups if _abbreviates(text, label)})
        )
        if not found:
            message = f"{self.grid.name} has no row whose {quoted(header.text)} is {quoted(wanted)}"
            raise TableError(f"{message}: write {listing(map(quoted, groups), 'or')}", key="where")
        # Another case is the same label, unless it has rows for the same keys, as lx has beside Lx.
        exact = {label for label in found if label.startswith(text)}
        taken = self._keys([i for label in exact for i in groups[label]])
        return exact | {label for label in found if 2 * len(self._keys(groups[label]) & taken) <= len(groups[label])}

    def _check_filled(self, rows: list[int], header: Header, labels: set[str]) -> None:
        grid = self.grid
        for before, row in pairwise(rows):
            if grid.cell(before, header.column) in labels and not grid.cell(row, header.column):
                message = f"{grid.line(row)}: {quoted(header.text)} is empty, so the row may or may not be wanted"
                raise TableError(message, "fill in the column on every row")

    def _check_strays(self, kept: list[int], header: Header, dropped: dict[str, list[int]]) -> None:
        """A group of its own shares keys with the kept rows. A mistyped label has only those that they lack."""
        keys, usual = self._keys(kept), self.grid.cell(kept[0], header.column)
        holes = [] if self.is_curve else _holes(keys)
        for label, rows in dropped.items():
            if len(self._keys(rows) & keys) > (self.is_curve and len(rows) > 1):  # arms may share time 0
                continue
            if not self._resembles(label, usual):
                rows = [i for i in rows if self._is_in(i, holes)] if 2 * len(rows) <= len(kept) else []
            if rows:
                key = self.grid.cell(rows[0], self.key.column)
                message = f"{self.grid.line(rows[0])}: {quoted(header.text)} is {quoted(label)}"
                message += f", and the rows of {quoted(usual)} have no {self.key.parts[-1]} {quoted(key)}"
                raise TableError(message, f"write {quoted(usual)} there if the row is one of them, or else remove it")

    def _resembles(self, one: str, other: str) -> bool:
        """The arms of a trial share few times, and may well be called Drug and Drug + surgery."""
        short, long = sorted((one, other), key=len)
        is_part = set(words(short)) <= set(words(long)) and not self.is_curve
        return is_part or _abbreviates(short, long) or short.casefold() == long.casefold().rstrip(".*")

    def _is_in(self, row: int, holes: list[tuple[float, float]]) -> bool:
        band = parse_band(self.grid.cell(row, self.key.column))
        return band is not None and any(start < band.start < end for start, end in holes)


def _holes(keys: set[str]) -> list[tuple[float, float]]:
    """Where a bare key would be stretched over a missing one. A gap after a band is found by `table-range`."""
    bands: list[Band] = sorted(filter(None, map(parse_band, keys)), key=lambda band: band.start)
    gaps = [(band.start, following.start) for band, following in pairwise(bands) if band.end is None]
    step = min((end - start for start, end in gaps), default=inf)
    return [(start, end) for start, end in gaps if len(gaps) == 1 or end - start > 1.5 * step][:100]


def _equals(wanted: str, label: str) -> bool:
    number = read_number(wanted, ".")
    return wanted == label or (number is not None and label in (f"{wanted}.0", f"{wanted},0", f"0{wanted}"))


def _starts_with(wanted: str, label: str) -> bool:
    """In whole words and numbers: `nMx` starts `nMx - death rate`, and `1` starts neither `10` nor `1.5`."""
    if not label.startswith(wanted):
        return False
    return not re.match(r"[^\W_]{2}|\d[.,]\d", label[len(wanted) - 1 :])


def _abbreviates(short: str, label: str) -> bool:
    """As `F`, `Fem` and `Female` do `Females`. `I` is not short for `III`, `A` for `AB`, or `Niger` for `Nigeria`."""
    word = re.split(r"[\W_]", label)[0]
    if len(short) > 2 and _starts_with(f"{short}s".casefold(), label.casefold()):
        return True
    if not (word.isalpha() and word.casefold().startswith(short.casefold())) or _ROMAN.fullmatch(word.casefold()):
        return False
    return len(word) > 2 and (len(short) == 1 or (len(short) <= 3 and word[len(short) :].islower()))


def _only(labels: set[str]) -> set[str]:
    return labels if len({label.casefold() for label in labels}) == 1 else set()
