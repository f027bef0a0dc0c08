"""A drawing as a PNG, in a font that comes with markovlint, so that every computer draws it alike."""

from functools import cache

from font_source_sans_pro import font_files_ttf
from resvg_py import svg_to_bytes

from markovlint.report.outline import Tile
from markovlint.report.svg import Drawing

_DOTS_PER_PIXEL = 3
_MOST_DOTS = 4000
_IN_NO_FONT = "\U0010fffd"


def png(tile: Tile) -> bytes:
    """The computer's own fonts are asked only for letters that ours lacks."""
    zoom = max(1, min(_DOTS_PER_PIXEL, _MOST_DOTS // max(tile.width, tile.height)))
    return _drawn(tile, zoom, with_other_fonts=bool(in_doubt(tile)))


def in_doubt(tile: Tile) -> list[str]:
    """Its texts that may not be drawn in full."""
    return [text for text in tile.texts if not text.isascii() and not all(map(_is_in_font, text))]


@cache
def _is_in_font(letter: str) -> bool:
    return letter.isascii() or _sample(letter) != _sample(_IN_NO_FONT)


@cache
def _sample(letter: str) -> bytes:
    drawing = Drawing("")
    drawing.text(10, 15, [letter])
    return _drawn(drawing.tile(20, 20), 1, with_other_fonts=False)


def _drawn(tile: Tile, zoom: int, with_other_fonts: bool) -> bytes:
    svg = tile.svg.replace("<svg ", '<svg xmlns="http://www.w3.org/2000/svg" ', 1)
    return bytes(
        svg_to_bytes(
            svg_string=svg,
            zoom=zoom,
            background="#ffffff",
            skip_system_fonts=not with_other_fonts,
            font_files=[font_files_ttf["SourceSansPro"], font_files_ttf["SourceSansProBold"]],
            sans_serif_family="Source Sans Pro",
        )
    )
