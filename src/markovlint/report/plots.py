"""Panels of lines or points, side by side, that can be read without colour.

They are drawn directly: a report has a panel for each state of each strategy, and for 20 states matplotlib
would take longer over those alone than the whole audit does.
"""

from collections.abc import Sequence
from math import ceil, floor, log10

import numpy as np

from markovlint.classes import dataclass
from markovlint.maths.conversions import Array
from markovlint.report.svg import LETTER, LINE, Drawing, wrapped

_WIDTH = 800
_MOST_CORNERS = 240
_COLOURS = ("#17456e", "#c2570c", "#1a1a1a", "#2e7d5b", "#8a4f9e", "#777777")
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
class _Axis:
    ticks: list[float]
    start: float
    end: float

    def at(self, values: Array | float) -> Array:
        share = (np.asarray(values) - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return np.asarray(self.start + share * (self.end - self.start))


def plot(panels: Sequence[Panel], x_label: str, y_label: str, across: int, same_y: bool = True, guide: str = "") -> str:
    """`guide` names the panels' guide line in the legend."""
    drawing, across = Drawing(f"{y_label} against {x_label}"), min(across, len(panels))
    every = [series for panel in panels for series in panel.series]
    wide = min((_WIDTH - 22) / across, 520)
    whole, high = 22 + wide * across, min(wide * 0.55, 210)
    top = y = _legend(drawing, every, guide, whole)
    x_ticks = _ticks([series.x for series in every], 4 if across > 2 else 5)
    y_ticks = [_ticks([s.y for s in (every if same_y else panel.series)], 5 if across < 4 else 4) for panel in panels]
    margin = 14 + LETTER * max(len(label) for ticks in y_ticks for label in _labels(ticks))
    for first in range(0, len(panels), across):
        titles = [wrapped(panel.title, wide - 24, 4) for panel in panels[first : first + across]]
        y += LINE * max(map(len, titles)) + 12
        for i, title in enumerate(titles):
            left, right = 22 + i * wide + margin, 22 + (i + 1) * wide - 22
            middle = (left + right) / 2 - (8 if across > 2 else 0)
            drawing.text(middle, y - 9 - LINE * (len(title) - 1), title, font_weight="bold", font_size=11.5)
            _panel(drawing, panels[first + i], _Axis(x_ticks, left, right), _Axis(y_ticks[first + i], y + high, y))
        y += high + 24
    drawing.text(whole / 2 + 20, y + 10, [x_label])
    drawing.text(0, 0, [y_label], transform=f"translate(12 {(top + y) / 2:.0f}) rotate(-90)")
    return drawing.svg(whole, y + 16)


def _ticks(arrays: Sequence[Array], most: int) -> list[float]:
    """Round numbers that span the values and zero."""
    values = np.concatenate([[0.0], *arrays])
    values = values[np.abs(values) < 1e100]
    low, high = float(values.min()), float(values.max())
    high = low + 1 if high - low < 1e-12 else high
    power = 10.0 ** floor(log10((high - low) / most))
    step = next(power * k for k in (1, 2, 2.5, 5, 10) if power * k * most >= (high - low) * (1 - 1e-9))
    return [k * step for k in range(floor(low / step + 1e-6), ceil(high / step - 1e-6) + 1)]


def _labels(ticks: list[float]) -> list[str]:
    return [(f"{tick:,.0f}" if 1000 <= abs(tick) < 1e9 else f"{tick:.4g}").replace("-", "−") for tick in ticks]


def _panel(drawing: Drawing, panel: Panel, x: _Axis, y: _Axis) -> None:
    drawing.path("".join(f"M{x.start:.1f} {y.at(tick):.1f}H{x.end:.1f}" for tick in y.ticks), "#e2e2e2")
    marks = "".join(f"M{x.at(tick):.1f} {y.start:.1f}v4" for tick in x.ticks)
    drawing.path(f"M{x.start:.1f} {y.at(0):.1f}H{x.end:.1f}M{x.at(0):.1f} {y.start:.1f}V{y.end:.1f}{marks}", "#555")
    for tick, label in zip(x.ticks, _labels(x.ticks), strict=True):
        drawing.text(float(x.at(tick)), y.start + 16, [label], font_size=11)
    for tick, label in zip(y.ticks, _labels(y.ticks), strict=True):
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
    colour = _COLOURS[series.style % len(_COLOURS)]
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


def _legend(drawing: Drawing, every: Sequence[Series], guide: str, room: float) -> float:
    """Returns its height."""
    lines: dict[str, Series] = {series.label: series for series in every if not series.is_cloud}
    entries: list[tuple[str, Series | None]] = [*lines.items()] if len(lines) > 1 else []
    if guide:
        entries.append((guide, None))
    x, y = 22.0, 10.0
    for label, series in entries:
        text = wrapped(label, room - 80, 1)
        needed = 56 + LETTER * len(text[0])
        if x > 22 and x + needed > room:
            x, y = 22, y + LINE + 3
        if series:
            _draw(drawing, series, np.array([[x, y], [x + 17, y], [x + 34, y]]))
        else:
            _guide(drawing, f"M{x:.1f} {y:.1f}h34")
        drawing.text(x + 40, y + 4, text, "start")
        x += needed
    return y + 10 if entries else 0
