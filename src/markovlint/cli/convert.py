"""`markovlint convert`. Its kinds load only when it runs, so that `check` does not pay for them."""

from typing import Any

import typer

PASSES_ON: dict[str, Any] = {
    "add_help_option": False,
    "context_settings": {"allow_extra_args": True, "ignore_unknown_options": True, "allow_interspersed_args": False},
}


def convert(context: typer.Context) -> None:
    """Turn a number from a paper into a probability, with the working."""
    from markovlint.cli.convert_kinds import run

    run(context.args, context.command_path)
