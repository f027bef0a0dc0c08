"""The progress of long runs: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from math import inf

_PATIENCE = 0.5
"""Seconds before a bar is worth showing."""
_FIRST_LINE, _LATER_LINES = 5, 30
"""Seconds of drawing before a line says how long it will take, and between such lines."""


@contextmanager
def progress_bar(total: int, hint: str = "--psa sets their number") -> Iterator[Callable[[int], None]]:
    started, done = time.monotonic(), 0
    due: float = _FIRST_LINE
    bars: list[Callable[[int], None]] = []

    def advance(count: int) -> None:
        nonlocal done, due
        done += count
        spent = time.monotonic() - started
        if spent > due and (left := spent * (total - done) / done) > _FIRST_LINE:
            wait = f"{left:.0f} seconds" if left < 120 else f"{left / 60:.0f} minutes"
            print(f"Drawing: {done / total:.0%} done, and up to about {wait} to go; {hint}.", file=sys.stderr)
            due = inf if sys.stderr.isatty() else spent + _LATER_LINES
        if not bars and done < total and sys.stderr.isatty() and spent > _PATIENCE:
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


def counting_tries() -> Callable[[], None]:
    """For a search whose length is not known beforehand."""
    started, tries = time.monotonic(), 0
    due: float = _FIRST_LINE

    def advance() -> None:
        nonlocal tries, due
        tries += 1
        if (spent := time.monotonic() - started) > due:
            print(f"Solving: {tries} values tried so far; one input takes about 10 to 50.", file=sys.stderr)
            due = spent + 2 * _FIRST_LINE

    return advance
