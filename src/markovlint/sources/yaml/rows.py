"""Resolves `transitions`."""

from collections.abc import Collection, Mapping

from markovlint.classes import dataclass
from markovlint.diagnostics import Place, Route, listing
from markovlint.formula.definitions import Observed
from markovlint.formula.hints import did_you_mean
from markovlint.formula.nodes import Node
from markovlint.model.model import REST, Cell, Input, Row
from markovlint.model.parsing import Scalars, problem
from markovlint.model.spec import RateCellSpec

RowSpec = str | Mapping[str, str | RateCellSpec]


@dataclass
class Rows:
    scalars: Scalars
    states: Collection[str]
    strategies: Collection[str]
    inputs: Mapping[str, Input]
    broken: Collection[str]
    """Inputs whose own problems have been reported."""

    def resolve(self, spec: str | Mapping[str, RowSpec]) -> dict[str, Row]:
        rows = {state: Row(state, {}) for state in self.states}
        if isinstance(spec, str):
            with self.scalars.collecting():
                observed = self._observed(spec, ("transitions",))
                for state in observed.states if observed else ():
                    rows[state] = self._from_matrix(state, spec, ("transitions",))
            return rows
        for state, cells in spec.items():
            route = ("transitions", state)
            self._require_state(state, route)
            with self.scalars.collecting():
                rows[state] = (
                    self._from_matrix(state, cells, route) if isinstance(cells, str) else self._row(state, cells)
                )
        return rows

    def _require_state(self, state: str, route: Route) -> None:
        if self.states and state not in self.states:
            message = f"`{state}` is not a state{did_you_mean(state, self.states)}"
            self.scalars.report(route, message, f"the states are {listing(self.states)}", key=True)

    def _row(self, state: str, spec: Mapping[str, str | RateCellSpec]) -> Row:
        route, cells = ("transitions", state), {}
        for target, written in spec.items():
            self._require_state(target, (*route, target))
            with self.scalars.collecting():
                cells[target] = self._cell(written, (*route, target))
        row = Row(state, cells)
        for target in [target for target, cell in cells.items() if cell is REST][1:]:
            self.scalars.report((*route, target), f"{state} has more than one `rest`", "give all but one a formula")
        if row.rated:
            self._check_rated(row)
        return row

    def _check_rated(self, row: Row) -> None:
        for target, cell in row.cells.items():
            route = row.cell(target).route
            if cell.formula and not cell.rated and not (cell.is_zero and row.rest not in (None, target)):
                help = "write `rest` here" if target == row.state else "write it as {rate: prob_to_rate(p)}"
                self.scalars.report(route, f"{row.state} mixes rates with a probability", help)
            elif cell.rated and target == row.state and row.rest is None:
                help = "write `rest` here, or put `rest` on another state to make this a recurrence"
                self.scalars.report(route, f"staying in {row.state} has no rate of its own", help)

    def _cell(self, spec: str | RateCellSpec, route: Route) -> Cell:
        if isinstance(spec, str):
            is_rest = (spec == "C" or spec.lower() == "rest") and spec not in self.inputs
            return REST if is_rest else Cell(self.scalars.formula(spec, route))
        per, people = self.scalars.per(spec.per, (*route, "per")) if spec.per else (None, 1.0)
        recorded: dict[str | None, str] = {}
        at = (*route, "probability")
        for strategy, text in spec.probability.items() if isinstance(spec.probability, dict) else ():
            if strategy not in self.strategies:
                message = f"`{strategy}` is not a strategy{did_you_mean(strategy, self.strategies)}"
                raise problem((*at, strategy), message, key=True)
            self.scalars.number(text, (*at, strategy))
            recorded[strategy] = text
        if isinstance(spec.probability, str):
            self.scalars.number(spec.probability, at)
            recorded[None] = spec.probability
        return Cell(self.scalars.formula(spec.rate, (*route, "rate")), True, per, people, recorded)

    def _observed(self, name: str, route: Route) -> Observed | None:
        if name in self.broken:
            return None
        matrices = {
            key: known.definition for key, known in self.inputs.items() if isinstance(known.definition, Observed)
        }
        if name not in matrices:
            message = "expected cells, as in `{Dead: 0.1}`, or the name of an observed matrix"
            message += did_you_mean(name, matrices)
            raise problem(route, message, "check the indentation, and put a space after each colon")
        for state in matrices[name].states:
            if state not in self.states:
                message = f"`{name}` has the state `{state}`, and the model has not{did_you_mean(state, self.states)}"
                raise problem(route, message, f"the model's states are {listing(self.states)}")
        return matrices[name]

    def _from_matrix(self, state: str, name: str, route: Route) -> Row:
        observed = self._observed(name, route)
        if observed is None:
            return Row(state, {})
        if state not in observed.states:
            raise problem(route, f"`{name}` has no row for {state}", f"its states are {listing(observed.states)}")
        self.scalars.count_parts(len(observed.states), route)
        entries = {target: Node("entry", (), (name, state, target), Place.at(route)) for target in observed.states}
        cells = {
            target: Cell(Node("call", (entry,), "matrix_prob", Place.at(route))) for target, entry in entries.items()
        }
        return Row(state, cells, name)
