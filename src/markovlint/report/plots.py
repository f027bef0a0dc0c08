"""Panels of lines or points that can be read without colour.

They are drawn directly: a report has a panel for each state of each strategy, and for 20 states matplotlib
would take longer over those alone than the whole audit does.
"""

from collections.abc import Iterator, Sequence
from math import ceil, floor, log10

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.conversions import Array
from markovlint.report.outline import Picture, Tile
from markovlint.report.svg import HALF_PAGE, LETTER, LINE, Drawing, wrapped
from markovlint.report.terminal import width

_MOST_CORNERS = 240
COLOURS = ("#17456e", "#c2570c", "#1a1a1a", "#2e7d5b", "#8a4f9e", "#777777")
_DASHES = ("none", "6 3", "1.5 3", "10 3 2 3", "14 5")
# Each starts from its centre.
_MARKS = (
    "m-3-3h6v6h-6z",
    "m0-4l4 7h-8z",
    "m0-4l4 4l-4 4l-4-4z",
    "m0 4l4-7h-8z",
    "m-3-3l6 6m0-6l-6 6",
    "m-4 0h8m-4-4v8",
)


@dataclass(frozen=True)
class Series:
    label: str
    x: Array
    y: Array
    style: int
    """Picks the dashes, the colour and the mark."""
    is_cloud: bool = False
    is_marked: bool = False


@dataclass(frozen=True)
class Panel:
    title: str
    series: Sequence[Series]
    guide: tuple[float, float, float, float] | None = None
    """A point (x, y) and a direction (dx, dy): a straight line that has no say in the axes."""


@dataclass(frozen=True)
class Axis:
    ticks: list[float]
    start: float
    end: float

    def at(self, values: Array | float) -> Array:
        share = (np.asarray(values) - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return np.asarray(self.start + share * (self.end - self.start))


def plot(panels: Sequence[Panel], x_label: str, y_label: str, is_small: bool = False, guide: str = "") -> Picture:
    """Small panels go four across a page, each on its own scale. `guide` names the guide line in the legend."""
    every = [series for panel in panels for series in panel.series]
    wide, high = (HALF_PAGE / 2, 84) if is_small else (HALF_PAGE, 170)
    x_ticks = round_ticks([series.x for series in every], 3 if is_small else 4)
    y_ticks = [
        round_ticks([s.y for s in (panel.series if is_small else every)], 4 if is_small else 5) for panel in panels
    ]
    left = (10 if is_small else 26) + LETTER * max(len(label) for ticks in y_ticks for label in tick_labels(ticks))
    right = wide - 6 - LETTER * len(tick_labels(x_ticks)[-1]) / 2
    titles = [wrapped(panel.title, wide - 20, 4) if panel.title else [] for panel in panels]
    top, tiles = LINE * max(map(len, titles)) + 14, []
    for panel, title, ticks in zip(panels, titles, y_ticks, strict=True):
        drawing = Drawing(f"{panel.title}{': ' if panel.title else ''}{y_label} against {x_label}")
        drawing.text(wide / 2 + 4, top - 11 - LINE * (len(title) - 1), title, font_weight="bold", font_size=11.5)
        _panel(drawing, panel, Axis(x_ticks, left, right), Axis(ticks, top + high, top))
        drawing.text((left + right) / 2, top + high + 32, [x_label], font_size=11 if is_small else 12)
        if not is_small:
            drawing.text(0, 0, [y_label], transform=f"translate(12 {top + high / 2:.0f}) rotate(-90)")
        tiles.append(drawing.tile(wide, top + high + 40))
    return Picture(tiles, list(_legend(every, guide)))


def round_ticks(arrays: Sequence[Array], most: int) -> list[float]:
    """Round numbers that span the values and zero."""
    values = np.concatenate([[0.0], *arrays])
    values = values[np.abs(values) < 1e100]
    low, high = float(values.min()), float(values.max())
    high = low + 1 if high - low < 1e-12 else high
    power = 10.0 ** floor(log10((high - low) / most))
    step = next(power * k for k in (1, 2, 2.5, 5, 10) if power * k * most >= (high - low) * (1 - 1e-9))
    return [k * step for k in range(floor(low / step + 1e-6), ceil(high / step - 1e-6) + 1)]


def tick_labels(ticks: list[float]) -> list[str]:
    return [(f"{tick:,.0f}" if 1000 <= abs(tick) < 1e9 else f"{tick:.4g}").replace("-", "−") for tick in ticks]


def _panel(drawing: Drawing, panel: Panel, x: Axis, y: Axis) -> None:
    drawing.path("".join(f"M{x.start:.1f} {y.at(tick):.1f}H{x.end:.1f}" for tick in y.ticks), "#e2e2e2")
    marks = "".join(f"M{x.at(tick):.1f} {y.start:.1f}v4" for tick in x.ticks)
    drawing.path(f"M{x.start:.1f} {y.at(0):.1f}H{x.end:.1f}M{x.at(0):.1f} {y.start:.1f}V{y.end:.1f}{marks}", "#555")
    for tick, label in zip(x.ticks, tick_labels(x.ticks), strict=True):
        drawing.text(float(x.at(tick)), y.start + 16, [label], font_size=11)
    for tick, label in zip(y.ticks, tick_labels(y.ticks), strict=True):
        drawing.text(x.start - 5, float(y.at(tick)) + 4, [label], "end", font_size=11)
    for series in panel.series:
        kept = (np.abs(series.x) < 1e100) & (np.abs(series.y) < 1e100)
        _draw(drawing, series, np.column_stack([x.at(series.x[kept]), y.at(series.y[kept])]))
    if panel.guide:
        x0, y0, dx, dy = panel.guide
        reach = [
            sorted((axis.ticks[end] - origin) / step for end in (0, -1))
            for axis, origin, step in ((x, x0, dx), (y, y0, dy))
            if step
        ]
        ends = max(low for low, _ in reach), min(high for _, high in reach)
        _guide(drawing, "M" + "L".join(f"{x.at(x0 + t * dx):.1f} {y.at(y0 + t * dy):.1f}" for t in ends))


def _guide(drawing: Drawing, steps: str) -> None:
    drawing.path(steps, "#555", stroke_dasharray="3 3")


def _draw(drawing: Drawing, series: Series, points: Array) -> None:
    colour = COLOURS[series.style % len(COLOURS)]
    if not len(points):
        return
    if series.is_cloud:
        dots = "".join(f"M{x:.0f} {y:.0f}h0" for x, y in points.tolist())
        drawing.path(dots, colour, stroke_width=2.5, stroke_linecap="round", stroke_opacity=0.6)
        return
    if len(points) > _MOST_CORNERS:
        points = points[np.linspace(0, len(points) - 1, _MOST_CORNERS).round().astype(int)]
    line = "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in points.tolist())
    drawing.path(line, colour, stroke_width=1.7, stroke_dasharray=_DASHES[series.style % len(_DASHES)])
    if series.is_marked:
        # Staggered, so that the marks of lines that coincide can all be seen.
        marked = points[1:2] if len(points) <= 3 else points[(1 + 2 * series.style) % 10 :: 10]
        mark = _MARKS[series.style % len(_MARKS)]
        drawing.path("".join(f"M{x:.1f} {y:.1f}{mark}" for x, y in marked.tolist()), colour, "#fff")


def _legend(every: Sequence[Series], guide: str) -> Iterator[Tile]:
    lines: dict[str, Series] = {series.label: series for series in every if not series.is_cloud}
    entries: list[tuple[str, Series | None]] = [*lines.items()] if len(lines) > 1 else []
    for label, series in [*entries, (guide, None)] if guide else entries:
        drawing, text = Drawing(label), wrapped(label, HALF_PAGE - 54)
        if series:
            _draw(drawing, series, np.array([[2, 9], [19, 9], [36, 9]]))
        else:
            _guide(drawing, "M2 9h34")
        drawing.text(42, 13, text, "start")
        yield drawing.tile(54 + LETTER * max(map(width, text)), LINE * len(text) + 4)
