"""Makes a corrected copy of any source, in memory."""

from collections.abc import Mapping
from pathlib import Path

from markovlint.classes import dataclass
from markovlint.lint.copying import corrected_copy
from markovlint.lint.fixing import Fixed, fix_source
from markovlint.lint.review import Review, Settings
from markovlint.sources.protocol import Source


@dataclass(frozen=True)
class Copy:
    done: Fixed
    files: Mapping[Path, bytes]
    """The copy itself comes first."""
    named: str
    """The copy as a command line must name it."""
    unsafe: int
    """How many findings have a fix that was not asked for."""


def corrected(source: Source, settings: Settings, path: Path) -> Copy:
    is_editable = source.why_not_editable is None
    done = fix_source(source, settings, write=False) if is_editable else corrected_copy(source, settings)
    left = [] if settings.unsafe_fixes else Review(done.source, settings).correct(review=True).mistakes
    unsafe = sum(1 for mistake in left if mistake.fix and (mistake.fix.is_guess or mistake.edit))
    return Copy(done, done.source.copies(path), source.named(path), unsafe)
