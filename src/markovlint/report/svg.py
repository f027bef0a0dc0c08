"""A drawing, built as an XML tree so that text can never become markup."""

import textwrap
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from markovlint.report.outline import Tile
from markovlint.report.terminal import fit_for_xml, inert, width

HALF_PAGE = 348
"""The width of a drawing that fits on a phone, and twice across a page."""
LINE = 14
"""The height of a line of text."""
LETTER = 6.4
"""A generous mean width of a letter: the reader's font is not known."""


def wrapped(text: str, room: float, most: int = 3) -> list[str]:
    text = inert(text)
    letters = int(room / LETTER * len(text) / max(width(text), 1))
    return textwrap.wrap(text, max(letters, 4), max_lines=most, placeholder="…") or [""]


class Drawing:
    def __init__(self, label: str) -> None:
        style = {"font-family": "Arial, 'Liberation Sans', sans-serif", "font-size": "12", "fill": "#1a1a1a"}
        self._label = fit_for_xml(label)
        self._root = Element("svg", {"role": "img", "aria-label": self._label, **style})

    def add(self, tag: str, **attributes: str | float) -> Element:
        spelled = {key.replace("_", "-"): v if isinstance(v, str) else f"{v:.1f}" for key, v in attributes.items()}
        return SubElement(self._root, tag, spelled)

    def path(self, steps: str, stroke: str = "#1a1a1a", fill: str = "none", **attributes: str | float) -> None:
        self.add("path", d=steps, stroke=stroke, fill=fill, **attributes)

    def text(self, x: float, y: float, lines: Sequence[str], anchor: str = "middle", **attributes: str | float) -> None:
        for i, line in enumerate(lines):
            self.add("text", x=x, y=y + i * LINE, text_anchor=anchor, **attributes).text = fit_for_xml(line)

    def tile(self, wide: float, high: float) -> Tile:
        wide, high = round(wide), round(high)
        self._root.attrib |= {"viewBox": f"0 0 {wide} {high}", "width": str(wide), "height": str(high)}
        texts = [node.text for node in self._root.iter("text") if node.text]
        return Tile(tostring(self._root, encoding="unicode"), wide, high, self._label, texts)
