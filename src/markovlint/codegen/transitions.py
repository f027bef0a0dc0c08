"""One strategy's transition probabilities as steps, with the meaning that the engine gives to each row."""

from dataclasses import field, replace

from markovlint.classes import dataclass
from markovlint.codegen import series
from markovlint.codegen.expr import ONE, ZERO, Block, Expr, Step, fn, lift, times, total
from markovlint.codegen.lowering import Lowering, rate_unit
from markovlint.codegen.places import Place, Places, Shares
from markovlint.codegen.program import MATRIX, WORKING
from markovlint.codegen.series import Generator
from markovlint.engine.matrices import Engine
from markovlint.formula.functions import period_of
from markovlint.formula.printer import show
from markovlint.maths.conversions import CERTAIN_HAZARD

_RATES, _TYPED = "Rate × cycle length", "Transitions"
_ONE_MOVE = "Rows with one move in a cycle"


@dataclass(frozen=True)
class Row:
    stay: Expr
    moved: Shares
    entries: Shares


@dataclass(eq=False)
class Transitions:
    lowering: Lowering
    engine: Engine
    counted: frozenset[str] = frozenset()
    """The states whose entries are valued."""
    generator: Generator | None = None
    rows: dict[str, Row] = field(default_factory=dict)
    matrix: dict[tuple[str, str], Step] = field(default_factory=dict)
    _first: dict[str, Shares] = field(default_factory=dict)
    _onward: dict[str, Shares] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.model, self.program = self.engine.model, self.lowering.program
        self.index = {state: i for i, state in enumerate(self.model.states)}
        self.block = Block(
            MATRIX, self.engine.strategy, "Transition probabilities", tuple(self.index), tuple(self.index)
        )
        written = {s: self._written(s, self.lowering) for s in self.index if s not in self.engine.rated}
        self._first = {state: self._hazards(state, self.lowering) for state in self.engine.rated}
        waiting = [target for exits in self._first.values() for target in exits]
        while waiting:
            if (state := waiting.pop(0)) not in self._onward:
                self._onward[state] = self._going_on(state, written)
                waiting += self._onward[state]
        places = Places(self._first, self._onward, self.engine.survivors, self.counted)
        solved = self._solve(places)
        for state in self.index:
            row = written.get(state) or self._rested(state, solved.get(state) or self._one_move(state, places))
            self.rows[state] = self._shown(state, row)

    def _name(self, letter: str, state: str, target: str) -> str:
        gap = "_" if len(self.index) > 9 else ""
        return f"{letter}{self.index[state] + 1}{gap}{self.index[target] + 1}"

    def _working(self, name: str, state: str, label: str, title: str, expr: Expr) -> Expr:
        block = Block(WORKING, self.engine.strategy, title)
        return self.program.add(f"{name}{self.index[state] + 1}", f"{state}: {label}", block, expr).ref()

    def _hazards(self, state: str, lowering: Lowering) -> Shares:
        row, found = self.model.rows[state], {}
        for target, formula in row.formulas.items():
            if not (cell := row.cells[target]).is_zero:
                own = lowering.converting if cell.scope(lowering.scope).converts_rates else lowering
                per, label = cell.per or period_of(own.scope, formula), f"{state} → {target}"
                period = rate_unit(per, cell.people)
                rate = own.stated(formula, f"rate_{state}_{target}", label, _TYPED, "rate", period)
                expr = times(rate / cell.people, self.model.cycle.years / per.years)
                notes = (f"{show(formula)}, {period}",)
                found[target] = lowering.step(self._name("a", state, target), label, _RATES, expr, notes=notes)
        return found

    def _written(self, state: str, lowering: Lowering) -> Row:
        row, cells = self.model.rows[state], {}
        for target, formula in row.formulas.items():
            if not row.cells[target].is_zero:
                label, name = f"{state} → {target}", f"p_{state}_{target}"
                expr = lowering.stated(formula, name, label, _TYPED, "probability", "over 1 cycle")
                if expr.op not in ("ref", "number"):
                    expr = lowering.step(name, label, "Probabilities for one cycle", expr, notes=(show(formula),))
                cells[target] = expr
        if row.rest is not None:
            cells[row.rest] = ONE - total(cells.values())
        stay = cells.pop(state, ZERO)
        moved = {target: share for target, share in cells.items() if not share.equals(0)}
        return Row(stay, moved, moved)

    def _going_on(self, state: str, written: dict[str, Row]) -> Shares:
        """The rates that someone meets who enters the state during a cycle."""
        if self.engine.holds(state):
            return {}
        lowering = self.lowering.entered if state in self.engine.tunnels else self.lowering
        if state in self._first:
            return self._hazards(state, lowering) if lowering.usual else self._first[state]
        exits = dict((self._written(state, lowering) if lowering.usual else written[state]).moved)
        if not exits:
            return {}
        for target, share in exits.items():
            if ((stated := self.engine.moves(state).moved[target]) < 0).any() or (stated > 1).any():
                exits[target] = fn("min", fn("max", share, 0), 1)
        title = "Crude rates, for those who enter a row of probabilities"
        risk = lowering.step(f"risk{self.index[state] + 1}", f"{state}: any exit", title, total(exits.values()))
        rate = fn("if", fn("<", risk, 1 - 1e-12), -fn("log", ONE - risk), CERTAIN_HAZARD)
        return {
            target: lowering.step(
                self._name("a", state, target),
                f"{state} → {target}",
                title,
                fn("if", fn("==", risk, 0), 0, rate * share / risk) if len(exits) > 1 else rate,
            )
            for target, share in exits.items()
        }

    def _one_move(self, state: str, places: Places) -> Row:
        exits = self._first[state]
        held, deaths = places.held(exits), places.deaths(exits)
        if not held:
            return self._competing(state, exits)
        # Death takes the same share before and after the move, so the living compete among themselves.
        living = self._competing(state, {to: rate for to, rate in exits.items() if to not in deaths}, "living")
        dying = self._competing(state, deaths, "death")
        alive = {target: living.moved[target] * dying.stay for target in held}
        is_all_held = len(held) + len(deaths) == len(exits)
        if is_all_held and self.counted.isdisjoint(held):
            return Row(living.stay * dying.stay, alive | dying.moved, dying.moved)
        first = self._competing(state, exits)
        died = total(first.moved[target] - alive[target] for target in held)
        died, rate = self._working("died", state, "die after their move", _ONE_MOVE, died), total(deaths.values())
        dead = {
            target: first.moved[target]
            + (fn("if", fn("==", rate, 0), 0, died * own / rate) if len(deaths) > 1 else died)
            for target, own in deaths.items()
        }
        return Row(first.stay, first.moved | alive | dead, first.moved | dead)

    def _competing(self, state: str, exits: Shares, among: str = "") -> Row:
        """Those who stay, and the first moves. `among` names a part of the row's exits."""
        if not exits:
            return Row(ONE, {}, {})
        rate = total(exits.values())
        if len(exits) == 1:
            stay = fn("exp", -rate)
            return Row(stay, dict.fromkeys(exits, ONE - stay), dict.fromkeys(exits, ONE - stay))
        name, part = (f"{among}_", f", into {among} states") if among else ("", "")
        rate = self._working(f"{name}total", state, f"total rate × cycle{part}", _ONE_MOVE, rate)
        share = fn("if", fn("==", rate, 0), 1, (ONE - fn("exp", -rate)) / rate)
        share = self._working(f"{name}share", state, f"risk per unit of rate{part}", _ONE_MOVE, share)
        moved = {target: hazard * share for target, hazard in exits.items()}
        return Row(fn("exp", -rate), moved, moved)

    def _solve(self, places: Places) -> dict[str, Row]:
        """The rated rows in which people can move more than once."""
        if not places.starts:
            return {}
        order = sorted(places.rates, key=lambda place: (place.kind != "start", self.index[place.state]))
        tallies = {
            place: Place(place.state, "exits")
            for place in order
            if place.state in self.counted and places.rates[place] and not places.is_start(place)
        }
        at = {place: i for i, place in enumerate(dict.fromkeys([*order, *tallies.values()]))}
        generator = self.generator = Generator(
            self.engine.strategy,
            tuple(place.label for place in at),
            tuple(place.tag(self.index) for place in at),
            len(order),
        )
        cells: dict[tuple[int, int], Expr] = {}
        for i, place in enumerate(order):
            exits = places.rates[place]
            leaving = {(i, at[target]): rate for target, rate in exits.items() if target != place}
            if exits:
                cells |= leaving | {(i, i): -total(leaving.values())}
            if place in tallies:
                cells[i, at[tallies[place]]] = total(exits.values())
        block = generator.block(WORKING, "A = rates × cycle length")
        by_cycle = any(part.value.step.by_cycle for e in cells.values() for part in e.walk() if part.op == "ref")
        for (i, j), expr in sorted(cells.items()):
            name, label = generator.name("a", i, j), f"{generator.labels[i]} → {generator.labels[j]}"
            generator.cells[i, j] = self.program.add(name, label, block, expr, at=(i, j), by_cycle=by_cycle)
        series.solve(self.program, generator)

        rows = {}
        for state, start in places.starts.items():
            i = at[start]
            ends = {place: generator.solution[i, j].ref() for place, j in at.items() if (i, j) in generator.solution}
            stay = ends.pop(start)
            moved: Shares = {}
            for place, share in ends.items():
                if place.kind != "exits":
                    moved[place.state] = moved.get(place.state, ZERO) + share
            entries = {to: share + ends.get(Place(to, "exits"), ZERO) for to, share in moved.items()}
            rows[state] = Row(stay, moved, entries)
        return rows

    def _rested(self, state: str, row: Row) -> Row:
        """With typed probabilities that disagree with the rates, and with a `rest` on another state."""
        rest, stay, moved, entries = self.engine.rated[state].rest, row.stay, dict(row.moved), dict(row.entries)
        added = []
        for target, typed in self.engine.stale(state).items():
            excess = lift(typed) - (row.moved.get(target, ZERO) + (row.stay if target == rest else ZERO))
            added.append((target, excess))
            stay -= excess
        if rest != state:
            added.append((rest, stay))
            stay = ZERO
        for target, share in added:
            for shares in (moved, entries):
                shares[target] = shares.get(target, ZERO) + share
        return Row(stay, moved, entries)

    def _shown(self, state: str, row: Row) -> Row:
        """The same row, read from the cells of the matrix."""
        cells = {**row.moved, state: row.stay + row.moved.get(state, ZERO)}
        for target in sorted(cells, key=self.index.__getitem__):
            at, label = (self.index[state], self.index[target]), f"{state} → {target}"
            step = self.program.add(self._name("p", state, target), label, self.block, cells[target], at=at)
            self.matrix[state, target] = step
        moved = {target: self.matrix[state, target].ref() for target in row.moved if target != state}
        stay, title = self.matrix[state, state].ref(), "Staying, and coming back"
        if state in self.engine.tunnels and state in row.moved:
            stay = self._working("stay", state, "never left", title, row.stay)
            moved[state] = self._working("back", state, "left and came back", title, row.moved[state])
        block = replace(self.block, title="Entries in a cycle, with those who pass through", rows=(), columns=())
        entries = {
            target: self.program.add(self._name("n", state, target), f"{state} → {target}", block, share).ref()
            for target, share in row.entries.items()
            if target in self.counted
        }
        return Row(stay, moved, entries)
