"""Reads a table of follow-up: a row for each interval, or for each subject."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from markovlint.classes import dataclass
from markovlint.commands.convert import arguments
from markovlint.commands.convert.files import readable
from markovlint.diagnostics import UsageError, listing
from markovlint.formula.durations import TYPOGRAPHY, UNIT_WORDS, Duration
from markovlint.maths.conversions import Array, array
from markovlint.tables.cells import is_note, is_total
from markovlint.tables.grid import Grid, read_grid

_HEADERS = {
    "start": "start|from|t0",
    "end": "end|to|stop|t1",
    "interval": "interval|period",
    "at_risk": "at risk|n|n risk|entering|entering interval",
    "events": "events?|n event|cases|incident cases|deaths?|died|dead|status",
    "withdrawn": "withdrawn|withdrawals?|censored|n censor|lost",
    "person_time": "(person|patient)( time)?( at risk)?|pt",
    "time": "time|follow ?up( time)?|duration|",
}
_ANSWERS = dict.fromkeys(("yes", "y", "true", "dead", "died", "event"), 1.0) | dict.fromkeys(
    ("no", "n", "false", "alive", "censored"), 0.0
)
_SPAN = re.compile(r"[(\[]?\s*([0-9.,]+?)\s*(?:-|to|;|,\s|,(?=[0-9.]+[)\]]))\s*([0-9.,]+)\s*[)\]]?")
_LAYOUT = (
    "a table of intervals has the columns start, end, at_risk and events, and may have withdrawn and person_time; "
    "a table of subjects has time and event"
)


@dataclass(frozen=True)
class Intervals:
    unit: Duration
    edges: Array
    events: Array
    at_risk: Array | None
    withdrawn: Array
    person_time: Array | None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Subjects:
    unit: Duration
    times: Array
    events: Array
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Sheet:
    path: Path
    grid: Grid
    header: list[str]
    columns: dict[str, int]
    rows: list[tuple[int, list[str]]]

    def texts(self, role: str) -> list[tuple[int, str]]:
        at = self.columns[role]
        return [(line, row[at].strip() if at < len(row) else "") for line, row in self.rows]

    def wrong(self, line: int, role: str, problem: str) -> UsageError:
        return UsageError(f"{self.path}, row {line}, column `{self.header[self.columns[role]]}`: {problem}")

    def number(self, line: int, role: str, text: str) -> float:
        value = _ANSWERS.get(text.lower()) if role == "events" else None
        value = self.grid.number(text) if value is None else value
        if value is None or not 0 <= value < 1e15 or "%" in text:
            raise self.wrong(line, role, f"{f'`{text}`' if text else 'an empty cell'} is not a number of 0 or more")
        if role in ("events", "at_risk", "withdrawn") and value != round(value):
            raise self.wrong(line, role, f"`{text}` is not a whole number; give counts of people")
        return value

    def numbers(self, role: str, blank: float | None = None) -> Array:
        cells = self.texts(role)
        return array([self.number(line, role, text) if text or blank is None else blank for line, text in cells])


def read_records(path: Path, unit: str | None, sheet: str | None, recurrent: bool) -> Intervals | Subjects:
    with readable():
        table = _find(path, read_grid(path, sheet))
        records: Intervals | Subjects
        if _has_intervals(table.columns):
            records = _intervals(table, _unit(table, unit, ("start", "end", "interval", "person_time")), recurrent)
        else:
            records = _subjects(table, _unit(table, unit, ("time",)), recurrent)
    # One of them may name the arms of a trial, or a late entry.
    if unused := [f"`{cell}`" for i, cell in enumerate(table.header) if cell and i not in table.columns.values()]:
        note = f"All rows are taken as one group, and these columns are not used: {listing(unused)}."
        return replace(records, notes=(*records.notes, note))
    return records


def _words(header: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", header.lower())


def _is_unit(word: str) -> bool:
    return len(word) > 1 and UNIT_WORDS.get(word, "cycle") != "cycle"


def _role(header: str) -> str | None:
    words = _words(header)
    plain = " ".join(word for word in words if not _is_unit(word) and word not in ("number", "no", "of", "in"))
    if not plain and not any(map(_is_unit, words)):
        return None
    if plain in ("person", "patient") and len(words) == 1:  # an identifier, not person-years
        return None
    return next((role for role, names in _HEADERS.items() if re.fullmatch(names, plain)), None)


def _has_intervals(columns: dict[str, int]) -> bool:
    is_placed = "interval" in columns or {"start", "end"} <= columns.keys()
    return is_placed and bool({"at_risk", "person_time"} & columns.keys())


def _find(path: Path, grid: Grid) -> _Sheet:
    for top, header in enumerate(grid.rows):
        roles = [_role(cell) for cell in header]
        columns = {role: i for i, role in enumerate(roles) if role}
        # Times beside counts at risk are neither layout, and must not pass for subjects.
        has_subjects = "time" in columns and not {"at_risk", "start"} & columns.keys()
        if "events" not in columns or not (_has_intervals(columns) or has_subjects):
            continue
        for role in columns:
            if len(same := [f"`{cell}`" for cell, its in zip(header, roles, strict=True) if its == role]) > 1:
                raise UsageError(f"in {path}, {listing(same)} could each be the {role} column; rename all but one")
        rows = [(line, row) for line, row in enumerate(grid.rows[top + 1 :], top + 2) if _is_data(row)]
        if not rows:
            raise UsageError(f"{path} has no rows under its header; {_LAYOUT}")
        grid.check_header(len(header), [line - 1 for line, _ in rows])
        return _Sheet(path, grid, header, columns, rows)
    raise UsageError(f"{path} has no header that names the columns of a follow-up: {_LAYOUT}")


def _is_data(row: list[str]) -> bool:
    """Not an empty row, a footnote or a total."""
    cells = [cell.strip() for cell in row if cell.strip()]
    if not cells or is_total(cells[0]) or is_note(row):
        return False
    return len(row) > 1 or " " not in cells[0]


def _unit(table: _Sheet, option: str | None, roles: tuple[str, ...]) -> Duration:
    headers = (table.header[table.columns[role]] for role in roles if role in table.columns)
    named = {UNIT_WORDS[word] for header in headers for word in _words(header) if _is_unit(word)}
    if option is not None:
        if (unit := arguments.duration(option, "--unit")).amount != 1:
            raise UsageError("--unit is one unit of time, as in --unit months")
        named.add(unit.unit)
    if not named:
        raise UsageError(f"{table.path} does not say what its times are in: add --unit years, months, weeks or days")
    if len(named) > 1:
        raise UsageError(f"the times of {table.path} are said to be in {listing(sorted(named))}; use one unit for all")
    return arguments.duration(named.pop(), "--unit")


def _subjects(table: _Sheet, unit: Duration, recurrent: bool) -> Subjects:
    times, events = table.numbers("time"), table.numbers("events")
    if events.max() > 1 and not recurrent:
        raise table.wrong(
            table.rows[events.argmax()][0],
            "events",
            f"{events.max():g} is not 0 (censored) or 1 (the event). Recode it, or add --recurrent if it counts events",
        )
    if not times.any():
        raise UsageError(f"every time in {table.path} is 0; give how long each subject was followed")
    return Subjects(unit, times, events)


def _edges(table: _Sheet) -> Array:
    role = "start" if {"start", "end"} <= table.columns.keys() else "interval"
    if role == "start":
        starts, ends = table.numbers("start"), table.numbers("end")
    else:
        spans = []
        for line, text in table.texts(role):
            if not (span := _SPAN.fullmatch(text.translate(TYPOGRAPHY))):
                raise table.wrong(line, role, f"`{text}` is not an interval; write its start and end, as in 0-1")
            spans.append([table.number(line, role, part) for part in span.groups()])
        starts, ends = array(spans).T
    for i, (line, _) in enumerate(table.rows):
        if ends[i] <= starts[i] or (i and starts[i] != ends[i - 1]):
            raise table.wrong(line, role, "each interval must start where the last one ends, and end after its start")
    return np.append(starts, ends[-1])


def _intervals(table: _Sheet, unit: Duration, recurrent: bool) -> Intervals:
    edges, events, has = _edges(table), table.numbers("events"), table.columns
    withdrawn = table.numbers("withdrawn", blank=0) if "withdrawn" in has else np.zeros_like(events)
    time = table.numbers("person_time") if "person_time" in has else None
    if time is not None and not time.all():
        raise table.wrong(table.rows[time.argmin()][0], "person_time", "nobody was followed; delete the row")
    if recurrent and time is None:
        raise UsageError("events that recur need a person_time column, since people stay at risk after one")
    if recurrent or "at_risk" not in has:
        return Intervals(unit, edges, events, None, withdrawn, time)
    at_risk, left, notes = table.numbers("at_risk", blank=np.nan), np.nan, set()
    for i, (line, _) in enumerate(table.rows):
        at_risk[i] = left if np.isnan(at_risk[i]) else at_risk[i]
        if not at_risk[i] > 0:
            raise table.wrong(line, "at_risk", "nobody is at risk; give the number who enter, or delete the row")
        if at_risk[i] < left and "withdrawn" not in has:
            withdrawn[i - 1] = left - at_risk[i]
            notes.add("Those who are missing from the next interval without an event are taken to have withdrawn.")
        elif i and at_risk[i] != left:
            problem = f"{at_risk[i]:g} enter, but the row above leaves {left:g}; correct the counts"
            raise table.wrong(line, "at_risk", f"{problem}, or if people join late, give person_time and no at_risk")
        if (left := at_risk[i] - events[i] - withdrawn[i]) < 0:
            problem = f"more leave than the {at_risk[i]:g} at risk; if events recur, add --recurrent"
            raise table.wrong(line, "events", problem)
    return Intervals(unit, edges, events, at_risk, withdrawn, time, tuple(notes))
