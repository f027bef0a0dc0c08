"""An outline as one HTML file that needs nothing else."""

from collections.abc import Sequence
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from markovlint.report.outline import Block, Heading, Table, cell_pieces, flat, pieces
from markovlint.report.terminal import inert

_LETTERS_ON_A_PHONE = 52


def _is_too_wide_for_a_phone(table: Table) -> bool:
    """Even if each long cell takes three lines."""
    return sum(max(word, cell / 3) + 1.5 for word, cell in table.letters()) > _LETTERS_ON_A_PHONE


def render(blocks: Sequence[Block]) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"inert": inert, "pieces": pieces, "cell_pieces": cell_pieces, "flat": flat}
    environment.tests["too_wide_for_a_phone"] = _is_too_wide_for_a_phone
    template = environment.from_string(files(__package__).joinpath("outline.html.jinja").read_text(encoding="utf-8"))
    title = next((block.text for block in blocks if isinstance(block, Heading)), "")
    return template.render(title=title, blocks=[(type(block).__name__, block) for block in blocks]) + "\n"
