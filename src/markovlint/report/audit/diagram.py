"""The state diagram, in layers from top to bottom. Arrows pass between the boxes, never behind them."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

import networkx as nx

from markovlint.report.outline import Picture
from markovlint.report.svg import LETTER, LINE, Drawing, wrapped

Edge = tuple[str, str]
Spot = tuple[int, int, int]
"""(state, state, layer): where an arrow between two states crosses a layer or, with one state twice, its box."""
_ACROSS, _GAP, _LANE = 4, 18, 16


def diagram(states: Sequence[str], dead: Sequence[str], edges: Sequence[Edge]) -> Picture:
    names = sorted(states, key=lambda state: state in dead)
    moves = {(names.index(a), names.index(b)) for a, b in edges if a != b}
    # Models list their states roughly in the order of the disease, so that order breaks the cycles.
    downward: nx.DiGraph[int] = nx.DiGraph(sorted({(min(move), max(move)) for move in moves}))
    downward.add_nodes_from(range(len(names)))
    depth = _depths(downward, [name in dead for name in names])
    boxes = [(i, i, depth[i]) for i in range(len(names))]
    routes = {
        (a, b): [boxes[a], *((a, b, k) for k in range(depth[a] + 1, depth[b])), boxes[b]] for a, b in downward.edges
    }
    links: nx.Graph[Spot] = nx.Graph()
    links.add_nodes_from(boxes)
    links.add_edges_from(link for route in routes.values() for link in pairwise(route))
    room = 700 / max(Counter(depth.values()).values()) - 2 * _GAP
    labels = [wrapped(name, min(room, 330), 4) for name in names]
    wide = max(LETTER * max(len(line) for label in labels for line in label) + 20, 90)
    high = LINE * max(map(len, labels)) + 14
    x, pitch = _across(links, wide), high + (42 if max(depth.values()) < 12 else 28)
    drawing = Drawing("State diagram")

    def port(spot: Spot, towards: Spot) -> float:
        """Arrows meet a box side by side, in the order of their other ends."""
        if spot[0] != spot[1]:
            return x[spot]
        others = sorted((other for other in links[spot] if other[2] == towards[2]), key=x.__getitem__)
        return x[spot] + wide * ((others.index(towards) + 1) / (len(others) + 1) - 0.5)

    for (a, b), route in routes.items():
        steps = ""
        for upper, lower in pairwise(route):
            x0, x1, y0, y1 = port(upper, lower), port(lower, upper), 4 + upper[2] * pitch + high, 4 + lower[2] * pitch
            middle = (y0 + y1) / 2
            steps += f"{'L' if steps else 'M'}{x0:.1f} {y0}v6C{x0:.1f} {middle} {x1:.1f} {middle} {x1:.1f} {y1 - 6}v6"
            if upper == route[0] and (b, a) in moves:
                drawing.path(f"M{x0:.1f} {y0}l3.5 7h-7z", "none", "#333")
            if lower == route[-1] and (a, b) in moves:
                drawing.path(f"M{x1:.1f} {y1}l3.5-7h-7z", "none", "#333")
        drawing.path(steps, "#333")
    for box, name, label in zip(boxes, names, labels, strict=True):
        top = 4 + box[2] * pitch
        fill, corner = ("#dcdcdc", 0) if name in dead else ("#eef3f8", 9)
        drawing.add("rect", x=x[box] - wide / 2, y=top, width=wide, height=high, rx=corner, fill=fill, stroke="#333")
        drawing.text(x[box], top + (high - LINE * len(label)) / 2 + 11, label)
    return Picture([drawing.tile(max(x.values()) + wide / 2 + 4, max(depth.values()) * pitch + high + 8)])


def _depths(downward: "nx.DiGraph[int]", is_dead: list[bool]) -> dict[int, int]:
    depth: dict[int, int] = {}
    for state in nx.lexicographical_topological_sort(downward):
        above = list(downward.predecessors(state))
        if is_dead[state]:
            above += [i for i in depth if not is_dead[i]]
        layer = max((depth[i] + 1 for i in above), default=0)
        while list(depth.values()).count(layer) >= _ACROSS:
            layer += 1
        depth[state] = layer
    return depth


def _across(links: "nx.Graph[Spot]", wide: float) -> dict[Spot, float]:
    """Moves each spot towards its neighbours, sweeping down and up, as far as the others in its layer allow."""
    layers = [[spot for spot in links if spot[2] == k] for k in range(max(spot[2] for spot in links) + 1)]
    x = dict.fromkeys(links, 0.0)
    half = {spot: (wide + _GAP if spot[0] == spot[1] else _LANE) / 2 for spot in links}
    for side in (-1, 1, -1, 1, -1):
        for layer in layers[::-side]:
            wish = {s: fmean([x[n] for n in links[s] if n[2] == s[2] + side] or [x[s]]) for s in layer}
            layer.sort(key=wish.__getitem__)
            x |= wish
            for left, right in pairwise(layer):
                x[right] = max(x[right], x[left] + half[left] + half[right])
            # Back to the middle, or a long model would drift off the page.
            shift = (x[layer[0]] - half[layer[0]] + x[layer[-1]] + half[layer[-1]]) / 2
            x |= {spot: x[spot] - shift for spot in layer}
    edge = min(x[spot] - half[spot] for spot in links)
    return {spot: value - edge for spot, value in x.items()}
