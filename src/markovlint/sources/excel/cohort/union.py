"""Which traces are arms of one model, and which of their columns are the same state."""

import re
from collections.abc import Sequence

from markovlint.classes import dataclass
from markovlint.model.vocabulary import names_the_dead
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.cohort.labels import header_rows, state_names, without_own_words
from markovlint.sources.excel.cohort.traces import Trace

_SHORTEST_ARM = 0.25
"""Of the longest. A trace of a few rows beside a long one is an illustration."""


@dataclass
class Union:
    traces: list[Trace]
    states: list[str]
    positions: list[list[int]]
    """For each trace, the state of each of its columns."""
    own_words: list[str]
    """What each trace's headers say of its strategy."""

    @staticmethod
    def of(book: Book, found: Sequence[Trace]) -> "Union":
        """The largest trace, with all that have its states or most of them."""
        largest = max(found, key=lambda trace: (len(trace.columns), trace.layout.cycles))
        written = {trace: state_names(book, trace.layout, trace.columns) for trace in found}
        traces = []
        for trace in found:
            (states, own), _ = _plain([written[largest], written[trace]])
            is_twin = (len(own), trace.layout.cycles) == (len(states), largest.layout.cycles)
            is_akin = shares_states(own, states) or _within(book, trace, largest) is not None
            if is_twin or (is_akin and trace.layout.cycles >= _SHORTEST_ARM * largest.layout.cycles):
                traces.append(trace)
        names, own_words = _plain([written[trace] for trace in traces])
        states, positions = list(names[traces.index(largest)]), []
        for trace, own in zip(traces, names, strict=True):
            positions.append(_by_position(book, trace, largest, own, states) or _by_name(own, states))
        return Union(traces, states, positions, own_words)


def _key(name: str) -> str:
    """Spelling apart."""
    key = re.sub(r"[\s_.-]", "", name.lower())
    return "dead" if key in ("death", "deaths", "died") else key


def _in_common(one: Sequence[str], other: Sequence[str]) -> int:
    return len({*map(_key, one)} & {*map(_key, other)})


def shares_states(own: Sequence[str], states: Sequence[str]) -> bool:
    """Most of them, and so more than the dead."""
    labelled = [name for i, name in enumerate(own) if name != f"State {i + 1}"]
    return _in_common(labelled, states) > max(len(own) / 2, 1)


def _plain(arms: list[list[str]]) -> tuple[list[list[str]], list[str]]:
    """Without each arm's own prefix or suffix, if the arms then agree better."""
    names, own_words = without_own_words(arms)
    before, after = (sum(_in_common(one[0], other) for other in one[1:]) for one in (arms, names))
    return (names, own_words) if after > before else (arms, [""] * len(arms))


def _by_position(book: Book, trace: Trace, largest: Trace, own: list[str], states: list[str]) -> list[int] | None:
    """Where names do not tell: the states that both have stand in the same places, and so the others do."""
    keys = [_key(state) for state in states]
    if len(own) == len(largest.columns):
        in_place = all(_key(name) == keys[i] for i, name in enumerate(own) if _key(name) in keys)
        # "Dead" is not "Dead of the disease", if a further state has its place.
        shifts_the_dead = any(_is_dead(name) != _is_dead(states[i]) for i, name in enumerate(own))
        return list(range(len(own))) if in_place and not (shifts_the_dead and shares_states(own, states)) else None
    first = None if shares_states(own, states) else _within(book, trace, largest)
    return None if first is None else list(range(first, first + len(own)))


def _is_dead(name: str) -> bool:
    return names_the_dead(name)


def _within(book: Book, trace: Trace, largest: Trace) -> int | None:
    """Where a row of a trace's headers, such as that of its groups, is found again among those of the largest."""
    size = len(trace.columns)
    theirs = [[*map(_key, row)] for row in header_rows(book, largest.layout, largest.columns)]
    for row in ([*map(_key, row)] for row in header_rows(book, trace.layout, trace.columns)):
        for first in range(len(largest.columns) - size + 1) if all(row) and len(set(row)) > 2 else ():
            if any(other[first : first + size] == row for other in theirs):
                return first
    return None


def _by_name(own: list[str], states: list[str]) -> list[int]:
    """Adds the names that are new to `states`."""
    positions: list[int] = []
    for name in own:
        free = [i for i, state in enumerate(states) if _key(state) == _key(name) and i not in positions]
        if not free:
            states.append(name if name not in states else f"{name} {len(states) + 1}")
        positions.append(next((i for i in free if states[i] == name), free[0]) if free else len(states) - 1)
    return positions
