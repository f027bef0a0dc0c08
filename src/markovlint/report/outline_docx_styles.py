"""An empty Word document, with the page and the styles of a report."""

from typing import Any

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

TEXT_WIDTH = Mm(170)
_BLUE, _BLACK = "17456E", "1A1A1A"
_PARAGRAPHS = {
    # Points of size, of space before and of space after; whether it is bold; and its colour.
    "Normal": (10.5, 0, 6, False, _BLACK),
    "Title": (20, 0, 6, True, _BLACK),
    "Heading 1": (14, 16, 5, True, _BLUE),
    "Heading 2": (11, 12, 3, True, _BLACK),
    "Caption": (9.5, 8, 3, True, _BLACK),
    "List Bullet": (10.5, 0, 3, False, _BLACK),
    "Lead": (11, 4, 8, True, _BLACK),
    "Contents": (10, 0, 1, False, _BLACK),
    "Working": (8.5, 0, 6, False, _BLACK),
    "Cell": (9, 2, 2, False, _BLACK),
    "Dense Cell": (7.5, 1, 1, False, _BLACK),
    "Gap": (4, 0, 2, False, _BLACK),
}
_RULED = f"""<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="Ruled"><w:name w:val="Ruled"/>
<w:tblPr><w:tblBorders><w:top w:val="single" w:sz="8" w:color="333333"/>
<w:bottom w:val="single" w:sz="4" w:color="333333"/><w:insideH w:val="single" w:sz="4" w:color="D4D4D4"/></w:tblBorders>
<w:tblCellMar><w:left w:w="70" w:type="dxa"/><w:right w:w="70" w:type="dxa"/></w:tblCellMar></w:tblPr></w:style>"""


def element(tag: str, **attributes: str) -> Any:
    """One of Word's own, for what python-docx has no method."""
    return OxmlElement(f"w:{tag}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def blank_document() -> Document:
    document = docx.Document()
    styles, page = document.styles, document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
    for name, (size, before, after, is_bold, colour) in _PARAGRAPHS.items():
        style = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        if name in ("Lead", "Working"):
            shade = "EEF3F8" if name == "Lead" else "F5F5F5"
            style.element.get_or_add_pPr().append(element("shd", val="clear", color="auto", fill=shade))
        # The template's theme fonts would win over one that is named.
        style.element._remove_rPr()
        style.font.name = "Consolas" if name == "Working" else "Calibri"
        style.font.size, style.font.bold, style.font.color.rgb = Pt(size), is_bold, RGBColor.from_string(colour)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.0
    for tight in styles["List Bullet"].element.xpath(".//w:contextualSpacing"):
        tight.getparent().remove(tight)
    styles["Caption"].paragraph_format.keep_with_next = True
    link, code = (styles.add_style(name, WD_STYLE_TYPE.CHARACTER).font for name in ("Hyperlink", "Code"))
    link.underline, link.color.rgb = True, RGBColor.from_string("0B5394")
    code.name, code.size = "Consolas", Pt(8.5)
    styles.element.append(parse_xml(_RULED))
    footer = page.footer.paragraphs[0]
    footer.alignment, number = WD_ALIGN_PARAGRAPH.RIGHT, element("fldSimple", instr="PAGE")
    number.append(footer.add_run("1")._r)
    footer._p.append(number)
    # Or Word would open it in the mode for its old versions.
    for setting in document.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        setting.set(qn("w:val"), "15")
    return document
