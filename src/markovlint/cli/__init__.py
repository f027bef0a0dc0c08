"""The command line: arguments in, exit status out."""

from collections.abc import Callable
from typing import Annotated

import typer

from markovlint import __version__
from markovlint.cli import audit, check, convert, diff, export, fix, importing, init, matrix, reference, run
from markovlint.cli.console import emit, guarded

app = typer.Typer(
    name="markovlint",
    help="Finds wrong probabilities, costs and utilities in Markov cohort models, and gives the right numbers.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: list[Callable[..., None]] = [check.check, fix.fix, matrix.matrix, run.run, audit.audit, diff.diff]
_COMMANDS += [export.export]
_COMMANDS += [reference.explain, init.init, reference.schema]
for _command in _COMMANDS:
    app.command()(guarded(_command))
app.command("import")(guarded(importing.import_model))
app.command(**convert.PASSES_ON)(guarded(convert.convert))


def _version(asked: bool) -> None:
    if asked:
        emit(f"markovlint {__version__}\n")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass
