"""Where someone can be during a cycle, and the rates between those places."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import NamedTuple

from markovlint.classes import dataclass
from markovlint.codegen.expr import Expr
from markovlint.engine.solver import Survivors

Shares = dict[str, Expr]
_WORDS = {"": "{}", "start": "{} (not yet moved)", "held": "{} (held)", "exits": "{} (count of exits)"}


class Place(NamedTuple):
    state: str
    kind: str = ""
    origin: "Place | None" = None
    """For those who are held as survivors, the place whose death rates they keep."""

    @property
    def label(self) -> str:
        return f"{self.state} (from {self.origin.label})" if self.origin else _WORDS[self.kind].format(self.state)

    def tag(self, index: Mapping[str, int]) -> str:
        return f"{index[self.state] + 1}{self.kind[:1]}{self.origin.tag(index) if self.origin else ''}"


@dataclass(frozen=True)
class Places:
    first: Mapping[str, Shares]
    """The rates of each rated row."""
    onward: Mapping[str, Shares]
    """The rates that someone meets who enters a state during the cycle."""
    survivors: Survivors
    counted: Collection[str]

    @cached_property
    def starts(self) -> dict[str, Place]:
        """For each row that the series solves, where its people start."""
        # Competing exits that the series has to solve anyway are read from it.
        anyway = [
            state
            for state, exits in self.first.items()
            if state not in self._reach and state in self._entered and len(exits) > 1 and self.onward[state] is exits
        ]
        return {state: Place(state, "start" if self._is_apart(state) else "") for state in [*self._reach, *anyway]}

    @cached_property
    def rates(self) -> dict[Place, dict[Place, Expr]]:
        """The exits of every place that can be reached."""
        found: dict[Place, dict[Place, Expr]] = {}
        waiting = list(self.starts.values())
        while waiting:
            if (place := waiting.pop(0)) not in found:
                found[place] = self._exits(place)
                waiting += found[place]
        return found

    def deaths(self, exits: Shares) -> Shares:
        return {target: rate for target, rate in exits.items() if target in self.survivors.dead}

    def held(self, exits: Shares) -> list[str]:
        """The targets in which people are held, and can still die."""
        return [target for target in exits if target in self.survivors.states] if self.deaths(exits) else []

    @cached_property
    def _reach(self) -> dict[str, set[str]]:
        """For each row in which people can move more than once, the states that they can enter."""
        reach: dict[str, set[str]] = {s: set() for s, exits in self.first.items() if any(map(self.onward.get, exits))}
        for state, found in reach.items():
            waiting = list(self.first[state])
            while waiting:
                if (target := waiting.pop()) not in found:
                    found.add(target)
                    waiting += self.onward[target]
        return reach

    @cached_property
    def _entered(self) -> set[str]:
        return set().union(*self._reach.values())

    def _is_apart(self, state: str) -> bool:
        """Those who start in a state need a place of their own if entrants fare otherwise, or returns are valued."""
        exits = self.first[state]
        return state in self._entered and (
            self.onward[state] is not exits
            or (state in self.counted and state in self._reach.get(state, ()))
            or bool(self.held(exits) and any(map(self.onward.get, self.deaths(exits))))
        )

    def is_start(self, place: Place) -> bool:
        return place.kind == "start" or place.state not in self._entered

    def _own(self, place: Place) -> Shares:
        return (self.first if self.is_start(place) else self.onward)[place.state]

    def _exits(self, place: Place) -> dict[Place, Expr]:
        if place.kind != "held":
            held = self.held(exits := self._own(place))
            return {Place(to, "held", place) if to in held else Place(to): rate for to, rate in exits.items()}
        if place.origin is None:
            return {}
        # Death ends a first move, even where the dead state has exits.
        is_final, deaths = self.is_start(place.origin), self.deaths(self._own(place.origin))
        return {Place(to, "held" if is_final and self.onward[to] else ""): rate for to, rate in deaths.items()}
