"""An outline as one HTML file that needs nothing else."""

from collections.abc import Sequence
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from markovlint.report.outline import Block, Heading, spans
from markovlint.report.terminal import inert


def render(blocks: Sequence[Block]) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"inert": inert, "spans": spans}
    template = environment.from_string(files(__package__).joinpath("outline.html.jinja").read_text(encoding="utf-8"))
    title = next((block.text for block in blocks if isinstance(block, Heading)), "")
    return template.render(title=title, blocks=[(type(block).__name__, block) for block in blocks]) + "\n"
