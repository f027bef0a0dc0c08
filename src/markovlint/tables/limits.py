"""How large a table file may be. A century of yearly life tables is a tenth of this."""

from markovlint.classes import dataclass
from markovlint.model.table_requests import TableError

MAX_BYTES = 10_000_000
MAX_ROWS = 100_000
MAX_LINES = 1_048_576  # with the empty ones: as many as a sheet has
MAX_MATRIX_ROWS = 600
MAX_COLUMNS = 1_000
MAX_CELLS = 1_000_000
MAX_UNPACKED_BYTES = 50_000_000
# Parsing a workbook takes time by the XML tag, so tags are counted before any is parsed.
MAX_SHEET_TAGS = 500_000
MAX_SHARED_TAGS = 100_000


def within(name: str, count: int, most: int, what: str) -> None:
    if count > most:
        message = f"{name} has more than {most:,} {what}, the limit for a table"
        raise TableError(message, "save the rows and columns that are needed in a file of their own")


@dataclass
class Tally:
    """Counts the rows of a table as they are read. Empty rows, and empty cells after a row's last, are free."""

    name: str
    rows: int = 0
    cells: int = 0

    def trimmed(self, row: list[str]) -> list[str]:
        if not any(row):
            return []
        width = len(row) - next(n for n, text in enumerate(reversed(row)) if text)
        self.rows, self.cells = self.rows + 1, self.cells + width
        within(self.name, self.rows, MAX_ROWS, "rows")
        within(self.name, width, MAX_COLUMNS, "columns")
        within(self.name, self.cells, MAX_CELLS, "cells")
        return row[:width]
