"""Links to the findings of an audit."""

from collections.abc import Sequence

from markovlint.report.outline import Link, Piece

_MOST_LINKED = 8


def finding_link(position: int, word: str = "finding") -> Link:
    return Link(f"{word} {position + 1}".strip(), f"finding-{position + 1}")


def finding_links(positions: Sequence[int], word: str = "finding") -> tuple[Piece, ...]:
    """As in "findings 1, 2 and 4"."""
    first, *others = sorted(positions)
    pieces: list[Piece] = [finding_link(first, f"{word}s" if others else word)]
    if len(others) > _MOST_LINKED:
        listed = (piece for i in others[: _MOST_LINKED - 1] for piece in (", ", finding_link(i, "")))
        return (*pieces, *listed, " and ", Link(f"{len(others) - _MOST_LINKED + 1} more", "findings"))
    for i in others:
        pieces += [" and " if i == others[-1] else ", ", finding_link(i, "")]
    return tuple(pieces)
