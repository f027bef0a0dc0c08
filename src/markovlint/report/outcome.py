"""What `check` hands to a format."""

from collections.abc import Sequence

from markovlint.classes import dataclass
from markovlint.commands.check import Checked
from markovlint.diagnostics import Finding


@dataclass(frozen=True)
class Outcome:
    findings: Sequence[Finding]
    files: Sequence[str]
    """Every model that was checked, as its findings name it."""
    fixed: Sequence[Finding] = ()
    accepted: Sequence[Finding] = ()
    """Those that a baseline accepts."""
    errors: Sequence[str] = ()
    """Paths that could not be checked. These have gone to standard error already."""
    fail_on_rank: int = 2
    """The `Severity.rank` from which a finding fails the run."""
    fixing: bool = False
    colour: bool = False
    checked: Sequence[Checked] = ()
    """Those of `files` that could be read as models."""
    passed_over: Sequence[str] = ()
    """Workbooks that were not checked. These have gone to standard error too."""
    uncounted_scripts: Sequence[str] = ()
    """R models that were only met, and do not count. They are not among `files`."""
    uncounted: Sequence[Finding] = ()
    """Their findings, which only the formats for a person show."""
