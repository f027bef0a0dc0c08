"""Writing to the console, and turning errors into exit statuses."""

import errno
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TextIO

import typer

from markovlint.diagnostics import InvalidModelError, UsageError
from markovlint.files.text import reason, replace_file
from markovlint.report import findings_text
from markovlint.report.terminal import inert

P = ParamSpec("P")
FINDINGS, WRONG_CALL = 1, 2


def has_colour(stream: TextIO | None = None) -> bool:
    if os.environ.get("NO_COLOR"):
        return False
    is_ansi = os.environ.get("TERM") != "dumb" and (os.name != "nt" or "WT_SESSION" in os.environ)
    return bool(os.environ.get("FORCE_COLOR")) or ((stream or sys.stdout).isatty() and is_ansi)


def emit(text: str, output: Path | None = None, stream: TextIO | None = None) -> None:
    if output is not None:
        replace_file(output, text.encode("utf-8", "backslashreplace"))
        return
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    with _open_or_not(stream):
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()


def emit_lines(lines: Iterable[str], stream: TextIO) -> None:
    """For lines that may quote a user's text."""
    emit("".join(f"{inert(line)}\n" for line in lines), stream=stream)


def emit_bytes(data: bytes, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    with _open_or_not(stream):
        stream.buffer.write(data)
        stream.buffer.flush()


@contextmanager
def _open_or_not(stream: TextIO) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        # A reader that has seen enough is no failure, and Windows reports it as EINVAL.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            raise UsageError(f"cannot write the output: {reason(error)}") from None


def complain(error: UsageError) -> None:
    emit_lines((f"markovlint: {line}" for line in str(error).split("\n")), sys.stderr)


def guarded(command: Callable[P, None]) -> Callable[P, None]:
    @wraps(command)
    def run(*args: P.args, **kwargs: P.kwargs) -> None:
        try:
            command(*args, **kwargs)
        except UsageError as error:
            complain(error)
            raise typer.Exit(WRONG_CALL) from None
        except InvalidModelError as error:
            emit(findings_text.render(error.findings, has_colour(sys.stderr)), stream=sys.stderr)
            raise typer.Exit(FINDINGS) from None

    return run
