"""How large a model may be. docs/reference/limits.md states these, with the limits of files and formulas."""

from collections.abc import Sized

from markovlint.diagnostics import ModelError, Place, Route

MAX_STATES = 1_000
MAX_CYCLES = 50_000
MAX_INPUTS = 5_000
MAX_STRATEGIES = 200
MAX_RUNS = 1_000
"""Strategies, counted again for each subgroup and scenario."""
MAX_KNOTS = 20
MAX_OBSERVED_STATES = 200
MAX_IGNORED = 1_000
MAX_TABLE_ROWS = 300_000
"""Over all tables and curves, where all of a file's rows count each time that it is searched."""
MAX_PARTS = 100_000
"""Numbers, names and operations, over all formulas."""
MAX_PARTS_OF_STRATEGIES = 300_000
MAX_DEPTH = 1_000
"""Of operations on operations, through inputs too."""
MAX_WRITTEN_OUT = 50_000
"""The parts of one formula, with each input replaced by its own."""
MAX_NUMBERS = 50_000_000
MAX_PRODUCTS = 30_000_000_000
MAX_PROBLEMS = 50


class LimitError(Exception):
    """Ends the reading, where a ModelError would be collected and the reading go on."""

    def __init__(self, *problems: ModelError) -> None:
        super().__init__("; ".join(problem.message for problem in problems))
        self.all = problems


def at_most(items: Sized, most: int, what: str, route: Route) -> None:
    if len(items) > most:
        message = f"there are {len(items):,} {what}, and the limit is {most:,}"
        raise ModelError(Place.at(route, key=True), message)
