"""An outline for a terminal."""

import textwrap
from collections.abc import Iterable, Sequence

from markovlint.report.outline import Block, Bullets, Contents, Figure, Heading, Paragraph, Table, Verbatim, flat
from markovlint.report.terminal import columns, inert, paint

_SHORTEST = 28


def render(blocks: Iterable[Block], colour: bool = False, width: int = 110) -> str:
    text, previous = "", None
    for block in blocks:
        if written := _block(block, colour, width):
            # Lines are scarce on a screen, so only headings and tables get room around them.
            is_apart = isinstance(block, Heading) or (
                not isinstance(previous, Heading) and any(isinstance(one, Table | Figure) for one in (block, previous))
            )
            if text and is_apart:
                text += "\n"
            text += written
            previous = block
    return text


def _wrapped(text: str, width: int, mark: str = "") -> str:
    indent = " " * len(mark)
    return textwrap.fill(
        inert(text),
        width,
        initial_indent=mark,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _fitted(rows: Sequence[Sequence[str]], width: int) -> list[list[str]]:
    """Long names lose their middle, since it is often the end that tells them apart. No number is that long."""
    longest = [max(map(len, column)) for column in zip(*rows, strict=True)]
    most = next((n for n in range(width, _SHORTEST, -1) if sum(min(n, k) + 2 for k in longest) <= width), _SHORTEST)
    half = (most - 3) // 2
    return [[cell if len(cell) <= most else f"{cell[:half]}...{cell[-half:]}" for cell in row] for row in rows]


def _block(block: Block, colour: bool, width: int) -> str:
    match block:
        case Heading(text, level):
            return paint(inert(text), "blue" if level <= 2 else "bold", colour) + "\n"
        case Paragraph(text, strong):
            return paint(_wrapped(flat(text), width), "bold", colour and strong) + "\n"
        case Bullets(items):
            return "".join(_wrapped(flat(item), width, "- ") + "\n" for item in items)
        case Contents():
            return ""
        case Verbatim(lines):
            return "".join(f"    {inert(line)}\n" for line in lines)
        case Table(caption=caption, left=left):
            table = columns(_fitted(block.plain(), width), left)
            return f"{_wrapped(caption, width)}\n{table}" if caption else table
        case Figure(instead=instead):
            return _block(instead, colour, width) if instead else ""
