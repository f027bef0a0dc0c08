"""An outline as a Word document."""

from collections.abc import Iterable, Sequence
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Emu, Mm
from docx.text.paragraph import Paragraph as WordParagraph

from markovlint.report.outline import (
    Block,
    Bullets,
    Code,
    Contents,
    Figure,
    Heading,
    Link,
    Paragraph,
    Piece,
    Table,
    Tile,
    Verbatim,
    cell_pieces,
    pieces,
)
from markovlint.report.outline_docx_styles import TEXT_WIDTH, blank_document, element
from markovlint.report.raster import in_doubt, png
from markovlint.report.svg import HALF_PAGE
from markovlint.report.terminal import fit_for_xml

_PIXEL = TEXT_WIDTH * 0.98 / (2 * HALF_PAGE)
_TALLEST = Mm(220)
_KEPT_WHOLE = 12
"""The most rows of a table that is not split between pages."""
_LONGEST_PROPERTY = 255


def render(blocks: Sequence[Block]) -> bytes:
    document = blank_document()
    for number, block in enumerate(blocks):
        _block(document, block, number)
    about = document.core_properties
    about.title = fit_for_xml(next((one.text for one in blocks if isinstance(one, Heading)), ""))[:_LONGEST_PROPERTY]
    about.author, about.comments = "markovlint", ""
    # The template's own dates would be false, and today's would make each run's file another.
    for date in about._element.xpath("dcterms:created | dcterms:modified"):
        about._element.remove(date)
    saved = BytesIO()
    document.save(saved)
    return _undated(saved)


def _undated(saved: BytesIO) -> bytes:
    again = BytesIO()
    with ZipFile(saved) as old, ZipFile(again, "w") as new:
        for name in old.namelist():
            new.writestr(ZipInfo(name), old.read(name), ZIP_DEFLATED)
    return again.getvalue()


def _block(document: Document, block: Block, number: int) -> None:
    match block:
        case Heading(text, level, anchor):
            heading = _paragraph(document, [text], f"Heading{level - 1}" if level > 1 else "Title")
            if anchor:
                heading._p.insert(1, element("bookmarkStart", id=str(number), name=_bookmark(anchor)))
                heading._p.append(element("bookmarkEnd", id=str(number)))
        case Paragraph(words, strong):
            _paragraph(document, pieces(words), "Lead" if strong else "Normal")
        case Bullets(items):
            for item in items:
                _paragraph(document, pieces(item), "ListBullet")
        case Contents(links):
            _paragraph(document, ["Contents"], "Caption")
            for link in links:
                _paragraph(document, [link], "Contents")
        case Verbatim(lines):
            _paragraph(document, [], "Working").add_run("\n".join(map(fit_for_xml, lines)))
        case Table():
            _table(document, block)
        case Figure():
            _figure(document, block)


def _bookmark(anchor: str) -> str:
    return anchor.replace("-", "_")


def _paragraph(document: Document, parts: Iterable[Piece], style: str) -> WordParagraph:
    return _filled(document.add_paragraph(), parts, style)


def _filled(paragraph: WordParagraph, parts: Iterable[Piece], style: str, is_bold: bool = False) -> WordParagraph:
    """Styles are set by their ids, since looking up a name takes longer than all the rest."""
    paragraph._p.style = style
    for part in parts:
        run = paragraph.add_run(fit_for_xml(part if isinstance(part, str) else part.text))
        if is_bold:
            run.bold = True
        if isinstance(part, Code):
            run._r.style = "Code"
        elif isinstance(part, Link):
            run._r.style, link = "Hyperlink", element("hyperlink", anchor=_bookmark(part.anchor))
            link.append(run._r)
            paragraph._p.append(link)
    return paragraph


def _widths(table: Table, room: int) -> list[Emu]:
    """Each column gets its longest word, and those with longer cells share what is left of `room` letters."""
    letters = table.letters()
    least = [1.15 * min(word, 22) + 2.5 for word, _ in letters]
    wished = [max(min(cell, 70) + 2.5 - own, 0.5) for own, (_, cell) in zip(least, letters, strict=True)]
    spare = max(room - sum(least), 0) / sum(wished)
    shares = [own + spare * more for own, more in zip(least, wished, strict=True)]
    return [Emu(int(TEXT_WIDTH * share / sum(shares))) for share in shares]


def _table(document: Document, table: Table) -> None:
    if table.caption:
        _paragraph(document, pieces(table.caption), "Caption")
    style, room = ("DenseCell", 122) if len(table.header) > 8 else ("Cell", 102)
    grid = document.add_table(0, len(table.header), "Ruled")
    grid.autofit = False
    for column, width in zip(grid.columns, _widths(table, room), strict=True):
        column.width = width
    for n, cells in enumerate([table.header, *table.rows]):
        row = grid.add_row()
        row._tr.get_or_add_trPr().extend(map(element, ["cantSplit"] if n else ["cantSplit", "tblHeader"]))
        for i, (cell, text) in enumerate(zip(row.cells, cells, strict=True)):
            paragraph = _filled(cell.paragraphs[0], cell_pieces(text), style, is_bold=not n)
            if i >= table.left:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            if not n or n < len(table.rows) <= _KEPT_WHOLE:
                paragraph.paragraph_format.keep_with_next = True
    _paragraph(document, [], "Gap")


def _figure(document: Document, figure: Figure) -> None:
    picture = figure.draw()
    _paragraph(document, pieces(figure.caption), "Caption")
    if picture.legend:
        _tiles(document, picture.legend).paragraph_format.keep_with_next = True
    row = _tiles(document, picture.tiles)
    if len(picture.tiles) == 1:
        row.alignment = WD_ALIGN_PARAGRAPH.CENTER
    if any(map(in_doubt, [*picture.legend, *picture.tiles])):
        labels = [text for tile in (*picture.legend, *picture.tiles) for text in in_doubt(tile) or [tile.title]]
        _paragraph(
            document, [f"Some letters may be missing from the picture. It has, in order: {'; '.join(labels)}."], "Cell"
        )


def _tiles(document: Document, tiles: Sequence[Tile]) -> WordParagraph:
    paragraph = _paragraph(document, [], "Normal")
    for tile in tiles:
        scale = min(_PIXEL, TEXT_WIDTH / tile.width, _TALLEST / tile.height)
        shape = paragraph.add_run().add_picture(BytesIO(png(tile)), width=Emu(int(tile.width * scale)))
        shape._inline.docPr.set("descr", tile.title)
        # Without these, LibreOffice leaves a margin around each, and fewer fit across.
        shape._inline.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))
    return paragraph
