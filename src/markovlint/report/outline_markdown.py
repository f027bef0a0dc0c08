"""An outline as GitHub's Markdown."""

import re
from collections.abc import Iterable, Sequence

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
    Text,
    Verbatim,
    cell_pieces,
    pieces,
)
from markovlint.report.terminal import inert, without_commands

# An underscore within a word is no emphasis. The last two stop a bare address from becoming a link.
_MARKUP = re.compile(r"[\\`*\[\]<>&|~$#]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
_OPENS_BLOCK = re.compile(r"^(\d*)([-+=]|:(?=:)|(?<=\d)[.)](?= |$))")
# GitHub notifies @name and links #12 whatever the backslashes, but not across a word joiner.
_MENTION = re.compile(r"(?<=@)(?=\w)|(?<=#)(?=\d)")


def render(blocks: Iterable[Block]) -> str:
    return "\n\n".join(filter(None, map(_block, blocks))) + "\n"


def _escaped(text: str) -> str:
    return _MENTION.sub("&#8288;", _MARKUP.sub(r"\\\g<0>", inert(text)))


def _piece(piece: Piece) -> str:
    if isinstance(piece, Link):
        return f"[{_escaped(piece.text)}](#{piece.anchor})"
    if isinstance(piece, Code):
        text = inert(piece.text)
        marks = _fence(text, 1)
        return f"{marks} {text} {marks}" if "`" in text else f"`{text}`"
    return _escaped(piece)


def _fence(text: str, fewest: int) -> str:
    return "`" * max([fewest, *(len(run) + 1 for run in re.findall("`+", text))])


def _prose(text: Text) -> str:
    return _OPENS_BLOCK.sub(r"\1\\\2", "".join(map(_piece, pieces(text))).strip())


def _cell(cell: Text) -> str:
    # A bar ends a cell even within code.
    return "".join(
        _piece(one).replace("|", "\\|") if isinstance(one, Code) else _piece(one) for one in cell_pieces(cell)
    )


def _row(cells: Sequence[Text]) -> str:
    return f"| {' | '.join(map(_cell, cells))} |"


def _block(block: Block) -> str:
    match block:
        case Heading(text, level, anchor):
            return (f'<a id="{anchor}"></a>\n\n' if anchor else "") + f"{'#' * level} {_escaped(text)}"
        case Paragraph(words, strong):
            return f"**{_prose(words)}**" if strong else _prose(words)
        case Bullets(items):
            return "\n".join(f"- {_prose(item)}" for item in items)
        case Contents(links):
            return f"**Contents**\n\n{_block(Bullets(links))}"
        case Verbatim(lines):
            body = without_commands("\n".join(map(inert, lines)))
            fence = _fence(body, 3)
            return f"{fence}text\n{body}\n{fence}"
        case Table(header, rows, caption, left):
            rule = "|" + "".join("---|" if i < left else "--:|" for i in range(len(header)))
            table = "\n".join([_row(header), rule, *map(_row, rows)])
            return f"{_prose(caption)}\n\n{table}" if caption else table
        case Figure(instead=instead):
            return _block(instead) if instead else ""
