"""A progress bar for long runs, on a terminal only."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_PATIENCE = 0.5
"""Seconds before a bar is worth showing."""


@contextmanager
def progress_bar(total: int) -> Iterator[Callable[[int], None]]:
    started, done = time.monotonic(), 0
    bars: list[Callable[[int], None]] = []

    def advance(count: int) -> None:
        nonlocal done
        done += count
        if not bars and done < total and sys.stderr.isatty() and time.monotonic() - started > _PATIENCE:
            bars.append(_start(stack, total))
        for show in bars:
            show(done)

    with ExitStack() as stack:
        yield advance


def _start(stack: ExitStack, total: int) -> Callable[[int], None]:
    from rich.console import Console
    from rich.progress import Progress

    bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
    task = bar.add_task("Drawing", total=total)
    return lambda done: bar.update(task, completed=done)
