"""One strategy's parameters, matrices and values, with a tunnel for each state that depends on `state_time`."""

from collections.abc import Iterable, Iterator, Mapping
from math import pi
from typing import NamedTuple

from markovlint.sources.r.following.coercion import as_numbers, as_strings, as_vector
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.numbers import Number, bare, is_plain_zero
from markovlint.sources.r.following.values import NotFollowedError, Quoted, Unknown, Vector, doubles
from markovlint.sources.r.library.heemod.definitions import Definitions, definitions
from markovlint.sources.r.library.heemod.scope import DISCOUNT_TIME, STATE_TIME, Scope, at_cycle, names_in
from markovlint.sources.r.syntax.tree import Name

Column = list[Number]
"""A number for each cycle, or one for all."""
_MOST_CELLS = 8_000_000
"""Of the matrices of all cycles together."""
_REST = -pi
"""What heemod has `C` stand for, until the others of its row are known."""


class Place(NamedTuple):
    """A state, or one cycle of its tunnel."""

    state: str
    time: int = 0

    @property
    def name(self) -> str:
        return f"{self.state}_{self.time}" if self.time else self.state


class Strategy:
    def __init__(
        self, c: Context, name: str, model: Vector, parameters: Definitions, cycles: int, limits: Mapping[str, int]
    ) -> None:
        self.c, self.name, self.cycles, self.limits = c, name, cycles, limits
        self.transition, states, self.starting_values = map(as_vector, model.items)
        self.states = {key: as_vector(one) for key, one in zip(states.names or (), states.items, strict=True)}
        self.order: list[str] = as_strings(self.transition.attrs["state_names"])
        self._timed = _depending(parameters, STATE_TIME)
        self.tunnels = sorted(filter(self._needs_tunnel, self.order), key=str.casefold)
        size = len(self.order) + sum(limits.get(state, cycles) for state in self.tunnels)
        if size * size * cycles > _MOST_CELLS:
            raise NotFollowedError(f"{size:,} states are too many to follow for {cycles:,} cycles")
        self.places = self.expanded(self.order)
        if self.tunnels and len(dict(parameters)) < len(parameters):
            raise NotFollowedError("`state_time` is not followed with a parameter that is defined twice")
        scope = Scope.of(c, cycles, name, bool(self.tunnels))
        if self.tunnels:
            scope.put(DISCOUNT_TIME, scope.short["model_time"])
        for key, code in parameters:
            if key not in self._timed:
                scope.define(key, code, key)
        self._timed_parameters = [(key, code) for key, code in parameters if key in self._timed]
        self._scopes = {0: scope}

    def _row(self, state: str) -> list[Quoted]:
        size, i = len(self.order), self.order.index(state)
        return self.transition.items[i * size : (i + 1) * size] if self.transition.inherits("uneval_matrix") else []

    def _needs_tunnel(self, state: str) -> bool:
        own = [code for _, code in definitions(self.states[state].items[0])]
        return any(names_in(code) & self._timed for code in (*self._row(state), *own))

    def expanded(self, states: Iterable[str]) -> list[Place]:
        return [
            Place(state, time)
            for state in states
            for time in (range(1, self.limits.get(state, self.cycles) + 2) if state in self.tunnels else [0])
        ]

    @property
    def listed(self) -> list[str]:
        """The states in the order of heemod's results."""
        return [state for state in self.states if state not in self.tunnels] + self.tunnels

    def scope(self, time: int = 0) -> Scope:
        """The parameters for those who have been in their state for this long."""
        if time not in self._scopes:
            scope = self._scopes[time] = self._scopes[0].copy()
            for name in STATE_TIME:
                scope.put(name, doubles([float(time)]), is_column=False)
            for key, code in self._timed_parameters:
                scope.define(key, code, key)
        return self._scopes[time]

    # Transitions.

    def matrices(self) -> Iterator[list[list[Number]]]:
        """For each cycle, by the state that people enter. What does not change is the same Num in all."""
        r, size = self.c.r, len(self.places)
        outer, r.statement = r.statement, self.transition.attrs["call"].expr
        try:
            rows = self._rows()
        finally:
            r.statement = outer
        columns: list[list[Number]] = []
        changes = any(len(cell) > 1 for row in rows for cell in row.values())
        for cycle in range(self.cycles):
            if changes or not columns:
                columns = [[0.0] * size for _ in range(size)]
                for i, row in enumerate(rows):
                    for j, cell in row.items():
                        columns[j][i] = at_cycle(cell, cycle)
            yield columns

    def _rows(self) -> list[dict[int, Column]]:
        names, index = [place.name for place in self.places], {place: i for i, place in enumerate(self.places)}
        size, rows = len(names), []
        attrs = {"dim": (size, size), "dimnames": [names, names]}
        found: dict[tuple[str, str, int], tuple[Context, Column]] = {}
        for i, place in enumerate(self.places):
            row, places = {}, {}
            for state, code in zip(self.order, self._row(place.state), strict=True):
                time = place.time if names_in(code) & self._timed else 0
                if (key := (place.state, state, time)) not in found:
                    found[key] = self._cell(code, time, f"{place.name} to {state}")
                onward = index.get(Place(state, place.time + 1), i)
                j = onward if state == place.state else index[Place(state, int(state in self.tunnels))]
                places[j], row[j] = found[key]
            rests = [j for j, cell in row.items() if _REST in map(float, cell)]
            for j in sorted(row, key=rests.__contains__):
                cell = self._rest(places[j], row, j) if j in rests else row[j]
                row[j] = places[j].tagged("at", "", cell, attrs, [i + j * size] * len(cell), size * size)
            self._check(place, row)
            rows.append(row)
        return rows

    def _cell(self, code: Quoted, time: int, label: str) -> tuple[Context, Column]:
        scope = self.scope(time).copy()
        scope.put("C", doubles([_REST]))
        at, value, _ = scope.evaluate(code)
        if isinstance(value, Unknown):
            at.named(label, value)
        return at, as_numbers(scope.shaped(at, value))

    def _rest(self, c: Context, row: Mapping[int, Column], j: int) -> Column:
        c = c.at(next((part for part in c.site.walk() if isinstance(part, Name) and part.id == "C"), c.site))
        found = []
        for cycle in range(max(map(len, row.values()))):
            own, others = at_cycle(row[j], cycle), [at_cycle(cell, cycle) for k, cell in row.items() if k != j]
            if float(own) == _REST and _REST in map(float, others):
                raise NotFollowedError("a row of the transition matrix has more than one `C`")
            found.append(c.op("-", 1.0, c.total(others)) if float(own) == _REST else own)
        return found

    def _check(self, place: Place, row: Mapping[int, Column]) -> None:
        """The model is run all the same, so that the findings can say what is wrong."""
        for cycle in range(max(map(len, row.values()))):
            cells = [float(at_cycle(cell, cycle)) for cell in row.values()]
            if abs(sum(cells) - 1) > 1e-7 or min(cells) < -1e-12:
                self.c.remark(
                    f"heemod would stop on {self.c.place}: the probabilities of leaving or staying in {place.state}"
                    " are not all between 0 and 1 with a sum of 1."
                )
                return

    # Values.

    @property
    def value_names(self) -> list[str]:
        return [name for name, _ in definitions(self.states[self.listed[0]].items[0])]

    def values(self) -> tuple[list[list[Column]], list[list[Column | None]]]:
        """Those of a cycle in each place, and those of entering it. Both are by place and then by value."""
        left = Scope(self.c, self.cycles)
        left.put(DISCOUNT_TIME, self.scope().short["model_time"])
        staying, entering = dict[Place, list[Column]](), dict[Place, list[Column | None]]()
        for state in self.listed:
            own = definitions(self.states[state].items[0])
            self._check_names(state, [name for name, _ in own])
            timed, first = _depending(own, self._timed), self._after(left, 0)
            for place in self.expanded([state]):
                scope, staying[place] = self._after(left, place.time), []
                for name, code in own:
                    if place.time > 1 and name not in timed:
                        scope.take(first, name)
                    else:
                        scope.define(name, code, f"{name}_{place.name if name in timed else state}")
                        first.take(scope, name)
                    left.take(scope, name)
                    staying[place].append(as_numbers(scope.short[name]))
        for place in self.expanded(self.listed):
            values, starting = self.states[place.state].items
            names, scope = [name for name, _ in definitions(values)], self._after(left, place.time)
            entering[place] = amounts(scope, names, definitions(starting) if place.time <= 1 else [], place.state)
            for name in names:
                left.take(scope, name)
        for (place, paid), other in zip(entering.items(), self.places, strict=True):
            if place != other and is_paid(paid):
                self.c.remark(
                    f"heemod 1.0.2 gives the starting values of {place.name} to those who enter {other.name}, since it"
                    " has the states in two orders, and so they were given here."
                )
        return [staying[place] for place in self.places], list(entering.values())

    def _after(self, left: Scope, time: int) -> Scope:
        """heemod keeps the values of one state while it works out the next, where they hide parameters."""
        scope = self.scope(time).copy()
        for name in left.short:
            if not (self.tunnels and name in scope.short):
                scope.take(left, name)
        return scope

    def _check_names(self, state: str, names: list[str]) -> None:
        if sorted(names) != sorted(set(self.value_names)):
            raise NotFollowedError(f"the state {state} has other values than {self.listed[0]}, or has one twice")
        if names != self.value_names:
            self.c.remark(
                f"{state} lists its values in another order than {self.listed[0]}. heemod 1.0.2 adds them up by their"
                " position and not by their name, and so they were added here."
            )


def amounts(scope: Scope, names: list[str], given: Definitions, owner: str) -> list[Column | None]:
    """What `define_starting_values()` or `define_init()` gives for each name. None is for one that it leaves out."""
    codes, found = dict(given), list[Column | None]()
    if not codes.keys() <= set(names):
        raise NotFollowedError(f"`{min(codes.keys() - set(names))}` is not a state or a value of this model")
    for name in names:
        if name not in codes:
            scope.put(name, doubles([0.0]))
        found.append(scope.numbers(name, codes[name], f"{name}_starting_{owner}") if name in codes else None)
    return found


def is_paid(values: list[Column | None]) -> bool:
    return not all(is_plain_zero(bare(number)) for column in values for number in column or ())


def _depending(defined: Definitions, roots: Iterable[str]) -> set[str]:
    found = set(roots)
    for name, code in defined:
        if names_in(code) & found:
            found.add(name)
    return found
