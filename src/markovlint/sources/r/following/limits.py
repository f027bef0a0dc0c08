"""How much of a script is followed. docs/reference/limits.md states these."""

from markovlint.sources.r.syntax.tree import Expr

MAX_BYTES = 2_000_000
MAX_FILES = 200
MAX_STEPS = 2_500_000
"""A step is one part of the code, or one new number. That bounds the memory too."""
MAX_STEPS_OF_MANY_STATES = 2 * MAX_STEPS
"""Once a trace with over 30 states is begun. Its arrays are mostly zeros, which take little time."""
MAX_STEPS_IN_A_SEARCH = 400_000
"""Until a trace is begun, in a file that was only met."""
MAX_LENGTH = 5_000_000
"""Of a vector, and of a string."""
MAX_DEPTH = 50
"""Of calls within calls."""
ITEMS_IN_A_STEP = 25
"""Copying is this much quicker and smaller than making numbers."""
SLOW_FOR_EACH_ITEM = frozenset(
    """%in% approx approxfun as.character as.data.frame as.factor as.list basename class class<- cut dirname do.call
    droplevels endsWith factor file.path format grep grepl gsub identical inherits is.double lengths levels<- make.names
    match match.arg mget na.omit names<- nchar nzchar order ordered paste paste0 rev setNames sort split startsWith sub
    substring table toString tolower toupper trimws weighted.mean""".split()  # noqa: SIM905
)
"""These take about a step's time for each item of a long vector, though they make no numbers."""


class LimitReachedError(Exception):
    """Ends the following of the whole script. The message is a clause."""

    def __init__(self, message: str, site: Expr) -> None:
        super().__init__(message)
        self.site = site
