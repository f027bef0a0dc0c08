"""The progress of long work: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from threading import Event, Thread

from markovlint.cli.console import emit_lines

_PATIENCE = 0.5
"""Seconds before a bar is worth showing, and between its updates."""
_FIRST_LINE, _LATER_LINES = 5, 15
"""Seconds before a line says how long draws will take, and between lines."""


class Progress:
    """Is called with each number of draws that are done. Between PSAs, it names the work that `begin` was told of."""

    def __init__(self, draws: int, rounds: int, hint: str, work: str) -> None:
        self.draws, self.total, self.hint, self.work = draws, draws * rounds, hint, work
        self.done, self.started = 0, time.monotonic()
        self._first: tuple[float, int] | None = None
        """When draws were first reported, and how many."""
        self._due: float = _FIRST_LINE

    def __call__(self, count: int) -> None:
        self._first = self._first or (time.monotonic(), count)
        self.done += count

    def begin(self, work: str) -> None:
        self.work = work

    @property
    def is_drawing(self) -> bool:
        return bool(self.draws and self.done % self.draws)

    def line(self) -> str | None:
        """What to say now, if anything."""
        now, done = time.monotonic(), self.done
        if (spent := now - self.started) < self._due:
            return None
        if self.is_drawing and self._first and done > self._first[1]:
            left = (now - self._first[0]) * (self.total - done) / (done - self._first[1])
            if left < _FIRST_LINE:
                return None
            said = f"Drawing: {done / self.total:.0%} done, and about {_spoken(left)} to go at this pace; {self.hint}."
        elif spent < 2 * _FIRST_LINE:
            return None
        else:
            said = f"{'Drawing' if self.is_drawing else self.work}: still at work after {_spoken(spent)}."
        self._due = spent + _LATER_LINES
        return said


def _spoken(seconds: float) -> str:
    return f"{seconds:.0f} seconds" if seconds < 120 else f"{seconds / 60:.0f} minutes"


@contextmanager
def progress_bar(
    draws: int, hint: str = "--psa sets their number", rounds: int = 1, work: str = "Running the cohort"
) -> Iterator[Progress]:
    """For up to `rounds` PSAs, and the work around them. A thread does the showing, so no step has to report."""
    progress, ended = Progress(draws, rounds, hint, work), Event()
    watcher = Thread(target=_watch, args=(progress, ended), daemon=True)
    watcher.start()
    try:
        yield progress
    finally:
        ended.set()
        watcher.join()


def _watch(progress: Progress, ended: Event) -> None:
    is_terminal, show, is_told = sys.stderr.isatty(), None, False
    with ExitStack() as stack:
        while not ended.wait(_PATIENCE):
            if is_terminal:
                show = show or _bar(stack, progress)
                show()
            # A bar says the rest, but not how to make fewer draws.
            if (not is_terminal or (progress.is_drawing and not is_told)) and (line := progress.line()):
                emit_lines([line], sys.stderr)
                is_told = True


def _bar(stack: ExitStack, progress: Progress) -> Callable[[], None]:
    from rich import progress as bars
    from rich.console import Console

    columns = "{task.description}", bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeElapsedColumn()
    bar = stack.enter_context(bars.Progress(*columns, console=Console(stderr=True), transient=True))
    working, drawing = bar.add_task("", total=None, visible=False), bar.add_task("Drawing", visible=False)

    def show() -> None:
        is_drawing = progress.is_drawing
        bar.update(working, description=progress.work, visible=not is_drawing)
        bar.update(drawing, completed=progress.done, total=progress.total, visible=is_drawing, refresh=True)

    return show
