"""What `check` says of the R models that it only met, and whose findings do not count."""

from collections.abc import Iterator, Sequence

from markovlint.diagnostics import listing
from markovlint.report.terminal import plural

_MOST_NAMED = 4
_HOW = "put `scripts = true` in markovlint.toml, or name a script to `markovlint check`"


def after_findings(scripts: Sequence[str], findings: int) -> str:
    """For the formats that show them."""
    names = listing(scripts, most=_MOST_NAMED)
    if not findings:
        return f"No findings in {names}, and none there would count; to make R scripts count, {_HOW}."
    these = "The finding above does" if findings == 1 else f"The {findings:,} findings above do"
    return f"{these} not count, since nothing asks for {names} to be checked; to make R scripts count, {_HOW}."


def scripts_passed_over(scripts: Sequence[str]) -> Iterator[str]:
    """For the formats that gates read."""
    if scripts:
        yield (
            f"{plural(len(scripts), 'R model was', 'R models were')} passed over: "
            f"{listing(scripts, most=_MOST_NAMED)}. To make R scripts count, {_HOW}."
        )
