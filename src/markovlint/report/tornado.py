"""Tornado plots. Each input's name stands over its bar, so that long names fit a narrow page."""

from collections.abc import Mapping
from math import isfinite

import numpy as np

from markovlint.commands.one_way import OneWay
from markovlint.report.analyses import interval
from markovlint.report.outline import Picture, Tile
from markovlint.report.plots import COLOURS, Axis, round_ticks, tick_labels
from markovlint.report.svg import HALF_PAGE, LETTER, LINE, Drawing, wrapped

MOST_BARS = 12
_BAR, _MARGIN = 11, 28
_FILLS = {"Input at its low end": "#cfdcea", "Input at its high end": COLOURS[0]}


def tornado(panels: Mapping[str, OneWay]) -> Picture:
    """A panel for each version, on one scale."""
    ends = [
        end.net_benefit - _origin(found)
        for found in panels.values()
        for end in (found.stated, *(end for one in found.swings[:MOST_BARS] for end in (one.low, one.high)))
    ]
    axis = Axis(round_ticks([np.array(ends)], 4), _MARGIN, HALF_PAGE - _MARGIN)
    return Picture([_panel(title, found, axis) for title, found in panels.items()], [*map(_key, _FILLS)])


def _origin(found: OneWay) -> float:
    """With no comparator, a net benefit of 0 means nothing."""
    return 0.0 if found.versus else found.stated.net_benefit


def _panel(title: str, found: OneWay, axis: Axis) -> Tile:
    label = "Extra net benefit" if found.versus else "Change in net benefit"
    drawing, y = Drawing(f"{title}: {label.lower()} at the ends of each input's interval"), 24.0
    drawing.text(HALF_PAGE / 2, 14, [title], font_weight="bold", font_size=11.5)
    zero, stated = (float(axis.at(value)) for value in (0, found.stated.net_benefit - _origin(found)))
    for one in found.swings[:MOST_BARS]:
        lines = wrapped(f"{one.input}: {' to '.join(interval(one))}", HALF_PAGE - 8, 2)
        drawing.text(4, y + 11, lines, "start", font_size=11)
        y += LINE * len(lines) + 3
        ends = zip((one.low, one.high), _FILLS.values(), strict=True)
        bars = [(float(axis.at(end.net_benefit - _origin(found))), fill) for end, fill in ends]
        for x, fill in sorted((bar for bar in bars if isfinite(bar[0])), key=lambda bar: -abs(bar[0] - stated)):
            drawing.path(f"M{stated:.1f} {y}H{x:.1f}v{_BAR}H{stated:.1f}z", COLOURS[0], fill)
        drawing.path(f"M{zero:.1f} {y - 2}v{_BAR + 4}", COLOURS[1], stroke_width=2)
        y += _BAR + 4
    marks = "".join(f"M{axis.at(tick):.1f} {y + 4}v4" for tick in axis.ticks)
    drawing.path(f"M{axis.start} {y + 4}H{axis.end}{marks}", "#555")
    for tick, text in zip(axis.ticks, tick_labels(axis.ticks), strict=True):
        drawing.text(float(axis.at(tick)), y + 20, [text], font_size=11)
    drawing.text(HALF_PAGE / 2, y + 36, [label])
    return drawing.tile(HALF_PAGE, y + 44)


def _key(label: str) -> Tile:
    drawing = Drawing(label)
    drawing.path(f"M2 4h34v{_BAR}H2z", COLOURS[0], _FILLS[label])
    drawing.text(42, 13, [label], "start")
    return drawing.tile(54 + LETTER * len(label), LINE + 4)
