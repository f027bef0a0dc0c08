"""Resolves evidence that is more than one number: tables, survival curves and observed matrices."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sized
from dataclasses import field
from math import isclose
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from markovlint.classes import dataclass
from markovlint.diagnostics import ModelError, Place, Route
from markovlint.formula.definitions import Curve, Observed, Table
from markovlint.formula.durations import YEAR, Duration
from markovlint.formula.nodes import Node
from markovlint.maths.survival import Family, through_points
from markovlint.model import fitted_curves
from markovlint.model.bands import Band, band_ends, parse_band
from markovlint.model.covariance import checked_covariance
from markovlint.model.limits import MAX_OBSERVED_STATES, MAX_TABLE_ROWS, LimitError, at_most
from markovlint.model.parsing import Scalars, problem
from markovlint.model.scales import Unscaled
from markovlint.model.table_requests import Column, ColumnRequest, Scale, TableError, TableReader

if TYPE_CHECKING:
    from markovlint.model.input_spec import FileSpec, PointsSpec, SurvivalSpec, TableSpec

T = TypeVar("T")


@dataclass
class EvidenceReader:
    scalars: Scalars
    tables: TableReader | None
    states: Collection[str]
    rows: int = 0
    unscaled: list[Unscaled] = field(default_factory=list)

    def table(self, spec: TableSpec, route: Route, per: str | None = None) -> Node:
        """`per` is the period of a rate, as it is written."""
        unit = self.scalars.duration(spec.unit, (*route, "unit")) if spec.unit else YEAR
        if spec.file is not None and spec.values is None:
            request = ColumnRequest(
                spec.file, spec.sheet, spec.by, spec.key, spec.column, spec.where, unit, takes_scale=True
            )
            column, keys_at = self._load(lambda: self.sources.column(request), route), (*route, "file")
        elif spec.values and spec.file is None:
            column, keys_at = self._inline(spec.values, (*route, "values")), (*route, "values")
        else:
            raise problem(route, "a table needs either `values` or `file`", "as in {by: age, values: {60: 0.01}}")
        self._count_rows(column, route)
        if column.scale:
            self._check_scale(column.scale, spec, route, per)
        bands = []
        for key in column.keys:
            if (band := parse_band(key, unit)) is None:
                help = "write keys as 60, 60-69, 85+, `85 and over` or `under 1`"
                raise problem((*keys_at, key), f"`{key}` is not a number or a band", help, key=True)
            bands.append(band)
        order = sorted(range(len(bands)), key=lambda i: bands[i].start)
        try:
            ends = band_ends([bands[i] for i in order])
        except ValueError as error:
            first, second = (column.keys[order[error.args[0] + step]] for step in (-1, 0))
            help = "keep one row for each key"
            raise problem((*keys_at, second), f"the rows `{first}` and `{second}` overlap", help, key=True) from None
        starts, values = np.array([bands[i].start for i in order]), np.array(column.values)[order]
        if spec.interpolate:
            _require_points([(column.keys[i], bands[i]) for i in order], keys_at, route)
            ends = np.append(starts[1:], bands[order[-1]].end or starts[-1])
        if spec.at:
            at = self.scalars.formula(spec.at, (*route, "at"))
        else:
            at = Node("name", value=spec.by, origin=Place.at((*route, "by")))
        table = Table(starts, ends, values, spec.by, unit, column.header, spec.interpolate)
        return Node("table", (at,), table, Place.at(route))

    def _check_scale(self, scale: Scale, spec: TableSpec, route: Route, per: str | None) -> None:
        is_percent = scale.people == 100 and "100" not in scale.text
        if route[-1] not in ("rate", "probability", "proportion", "odds") and not is_percent:
            return  # a cost may well be per 1,000 doses
        period, people = self.scalars.per(per, (*route[:-1], "per")) if per else (YEAR, 1.0)
        if isclose(people * period.amount, scale.people):
            return
        stated = "percent" if is_percent else f"per {scale.people:,}"
        declared = f"`per` is `{per}`" if per else "its cells would be taken as they stand"
        found = Unscaled(route, scale, f"`{scale.text[:200]}` in {spec.file} says {stated}, and {declared}")
        if people != 1:
            raise found.problem()
        self.unscaled.append(found)

    def curve(self, spec: SurvivalSpec, route: Route) -> Curve:
        unit = self.scalars.duration(spec.unit, (*route, "unit"))
        if isinstance(spec.survival, str):
            family, last = fitted_curves.named_family(spec.survival, spec, route, self.scalars), np.inf
        else:
            times, survival = self._points(spec.survival, (*route, "survival"), unit)
            family, last = through_points(times, survival), np.inf if survival[-1] == 0 else times[-1]
        parameters = fitted_curves.parameters(family, spec, route, self.scalars)
        covariance = None if spec.vcov is None else self._covariance(spec.vcov, family, (*route, "vcov"))
        return Curve(family, parameters, unit, float(last), spec.clock, covariance)

    def _covariance(self, spec: FileSpec | list[list[str]], family: Family, route: Route) -> np.ndarray:
        if not isinstance(spec, list):
            square = self._load(lambda: self.sources.square(spec.file, spec.sheet, family.parameters), route)
            if square.scale:
                message = f"`{square.scale.text[:200]}` in {spec.file} gives its numbers a scale"
                raise problem((*route, "file"), message, "save `vcov(fit)` as it is, with `write.csv`")
            return checked_covariance(family, square.cells, square.states, route)
        cells = [
            [self.scalars.number(text, (*route, i, j)) for j, text in enumerate(row)] for i, row in enumerate(spec)
        ]
        return checked_covariance(family, cells, None, route)

    def _points(
        self, spec: PointsSpec | Mapping[str, str], route: Route, unit: Duration
    ) -> tuple[np.ndarray, np.ndarray]:
        if not isinstance(spec, Mapping):
            request = ColumnRequest(spec.file, spec.sheet, "time", spec.time, spec.column, spec.where, unit, True)
            column = self._load(lambda: self.sources.column(request), route)
        else:
            column = self._inline(spec, route)
        self._count_rows(column, route)
        points: dict[float, float] = {}
        for key, value in zip(column.keys, column.values, strict=True):
            band = parse_band(key, unit)
            if band is None or band.end is not None:
                raise problem((*route, key), f"`{key}` is not a point in time", key=True)
            if not 0 <= value <= 1:
                help = "write survival from 0 to 1, or with a % sign"
                raise problem((*route, key), f"survival at time {key} is {value:g}, which is not a share", help)
            points[band.start] = min(value, points.get(band.start, 1.0))  # the foot of a step
        times, survival = np.array(sorted({0.0: 1.0, **points}.items())).T
        if len(times) < 2 or survival[0] != 1:
            raise problem(route, "a survival curve starts at 1 at time 0, and needs a later point")
        if (rises := np.flatnonzero(np.diff(survival) > 0)).size:
            i = rises[0]
            message = f"survival rises from {survival[i]:g} to {survival[i + 1]:g} at time {times[i + 1]:g}"
            raise problem(route, message, "a survival curve can only fall; check the points that were read off")
        return times, survival

    def matrix(
        self, spec: FileSpec | Mapping[str, Mapping[str, str]], route: Route, period: Duration, counted: bool
    ) -> Observed:
        if not isinstance(spec, Mapping):
            square = self._load(lambda: self.sources.square(spec.file, spec.sheet, self.states), route)
            self._count_cells(square.cells, route)
            unnamed = square.numbering if set(square.numbering) == set(self.states) else self.states
            cells, states = np.array(square.cells), square.states or list(unnamed)
            if len(states) != len(cells):
                message = f"{spec.file} has {len(cells)} rows and names no states, and the model has {len(states)}"
                raise problem((*route, "file"), message, "add a header row with the names of the states")
            spelt = {state.lower(): state for state in self.states}
            states = [state if state in self.states else spelt.get(state.lower(), state) for state in states]
        else:
            states = list(dict.fromkeys([*spec, *(target for row in spec.values() for target in row)]))
            self._count_cells(states, route)
            cells = np.zeros((len(states), len(states)))
            for i, (state, row) in enumerate(spec.items()):
                rests = [] if counted else [target for target, text in row.items() if text == "rest"][:1]
                for target in (target for target in row if target not in rests):
                    cells[i, states.index(target)] = self.scalars.number(row[target], (*route, state, target))
                if rests or not (counted or state in row):
                    cells[i, states.index(rests[0]) if rests else i] = 1 - cells[i].sum()
        if not cells.size or (counted and cells.min() < 0):
            raise problem(route, "a count cannot be negative" if cells.size else "this matrix is empty")
        totals = cells.sum(axis=1, keepdims=True)
        shares = cells / np.where(totals == 0, 1, totals) if counted else cells
        return Observed(tuple(states), shares + np.diag(~cells.any(axis=1)), period, cells if counted else None)

    def _count_rows(self, column: Column, route: Route) -> None:
        self.rows += max(len(column.keys), column.searched)
        if self.rows > MAX_TABLE_ROWS:
            message = f"the tables have over {MAX_TABLE_ROWS:,} rows in all, the limit for a model"
            raise LimitError(
                ModelError(Place.at(route, key=True), message, "cut large files down to the rows that are needed")
            )

    def _count_cells(self, states: Sized, route: Route) -> None:
        at_most(states, MAX_OBSERVED_STATES, "states in this matrix", route)
        self.scalars.count_parts(len(states) ** 2, route)

    def _inline(self, values: Mapping[str, str], route: Route) -> Column:
        return Column(list(values), [self.scalars.number(text, (*route, key)) for key, text in values.items()])

    @property
    def sources(self) -> TableReader:
        if self.tables is None:
            raise TableError("this source cannot name a table file", "write the values out")
        return self.tables

    def _load(self, read: Callable[[], T], route: Route) -> T:
        try:
            return read()
        except TableError as error:
            raise problem((*route, error.key), error.message, error.help) from None


def _require_points(rows: list[tuple[str, Band]], keys_at: Route, route: Route) -> None:
    """A band does not say at which of its ages its value is met."""
    if len(rows) < 2:
        raise problem((*route, "interpolate"), "a table needs two rows to interpolate between", key=True)
    for key, band in rows:
        if band.end not in (None, np.inf):
            message = f"`{key}` is a band, and a table that interpolates needs points"
            raise problem((*keys_at, key), message, "give each value one key, such as its band's middle", key=True)
