"""One strategy's transition probabilities as steps, with the meaning that the engine gives to each row."""

from dataclasses import dataclass, field, replace

from markovlint.engine.matrices import Engine
from markovlint.export import series
from markovlint.export.expr import ONE, ZERO, Block, Expr, Step, fn, lift, times, total
from markovlint.export.lowering import Lowering
from markovlint.export.program import MATRIX, WORKING
from markovlint.export.series import Generator
from markovlint.formula.functions import period_of
from markovlint.formula.printer import show
from markovlint.maths.conversions import CERTAIN_HAZARD

Shares = dict[str, Expr]
_RATES, _TYPED = "Rate × cycle length", "Transitions"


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
        solved = self._solve()
        for state in self.index:
            row = written.get(state) or self._rested(state, solved.get(state) or self._one_move(state))
            self.rows[state] = self._shown(state, row)

    def _name(self, letter: str, state: str, target: str) -> str:
        return f"{letter}{self.index[state] + 1}{'_' * (len(self.index) > 9)}{self.index[target] + 1}"

    def _working(self, name: str, state: str, label: str, title: str, expr: Expr) -> Expr:
        block = Block(WORKING, self.engine.strategy, title)
        return self.program.add(f"{name}{self.index[state] + 1}", f"{state}: {label}", block, expr).ref()

    def _hazards(self, state: str, lowering: Lowering) -> Shares:
        row, found = self.model.rows[state], {}
        for target, formula in row.formulas.items():
            if not (cell := row.cells[target]).is_zero:
                per, label = cell.per or period_of(self.engine.scope, formula), f"{state} → {target}"
                period = f"per {str(per).removeprefix('1 ')}" + f" per {cell.people:,.12g} people" * (cell.people != 1)
                rate = lowering.stated(formula, f"rate_{state}_{target}", label, _TYPED, "rate", period)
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

    def _one_move(self, state: str) -> Row:
        exits, title = self._first[state], "Rows with one move in a cycle"
        if not exits:
            return Row(ONE, {}, {})
        rate = total(exits.values())
        if len(exits) == 1:
            stay = fn("exp", -rate)
            return Row(stay, dict.fromkeys(exits, ONE - stay), dict.fromkeys(exits, ONE - stay))
        rate = self._working("total", state, "total rate × cycle", title, rate)
        share = fn("if", fn("==", rate, 0), 1, (ONE - fn("exp", -rate)) / rate)
        share = self._working("share", state, "risk per unit of rate", title, share)
        moved = {target: hazard * share for target, hazard in exits.items()}
        return Row(fn("exp", -rate), moved, moved)

    def _reach(self, state: str) -> set[str]:
        found: set[str] = set()
        waiting = list(self._first[state])
        while waiting:
            if (target := waiting.pop()) not in found:
                found.add(target)
                waiting += self._onward[target]
        return found

    def _solve(self) -> dict[str, Row]:
        """The rated rows in which people can move more than once."""
        chained = [state for state, exits in self._first.items() if any(self._onward[to] for to in exits)]
        if not chained:
            return {}
        reach = {state: self._reach(state) for state in chained}
        entered = set().union(*reach.values())
        # Competing exits that the series has to solve anyway are read from it.
        chained += [
            s
            for s, exits in self._first.items()
            if s not in reach and s in entered and len(exits) > 1 and self._onward[s] is exits
        ]
        # Those who start in a state need a place of their own if entrants fare otherwise, or returns are valued.
        apart = [
            state
            for state in chained
            if state in entered
            and (
                self._onward[state] is not self._first[state]
                or (state in self.counted and state in reach.get(state, ()))
            )
        ]
        places = [(state, "start") for state in apart]
        places += [(state, "") for state in self.index if state in entered or state in chained]
        tallies = [(s, "exits") for s in self.index if s in entered and s in self.counted and self._onward[s]]
        at = {place: i for i, place in enumerate(places + tallies)}
        words = {"": "{}", "start": "{} (not yet moved)", "exits": "{} (count of exits)"}
        generator = self.generator = Generator(
            self.engine.strategy,
            tuple(words[kind].format(state) for state, kind in at),
            tuple(f"{self.index[state] + 1}{kind[:1]}" for state, kind in at),
            len(places),
        )
        cells: dict[tuple[int, int], Expr] = {}
        for i, (state, kind) in enumerate(places):
            exits = self._onward[state] if state in entered and not kind else self._first[state]
            leaving = {(i, at[target, ""]): rate for target, rate in exits.items() if at[target, ""] != i}
            if exits:
                cells |= leaving | {(i, i): -total(leaving.values())}
            if not kind and (state, "exits") in at:
                cells[i, at[state, "exits"]] = total(exits.values())
        block = generator.block(WORKING, "A = rates × cycle length")
        by_cycle = any(part.value.step.by_cycle for e in cells.values() for part in e.walk() if part.op == "ref")
        for (i, j), expr in sorted(cells.items()):
            name, label = generator.name("a", i, j), f"{generator.labels[i]} → {generator.labels[j]}"
            generator.cells[i, j] = self.program.add(name, label, block, expr, at=(i, j), by_cycle=by_cycle)
        series.solve(self.program, generator)

        rows = {}
        for state in chained:
            i = at[state, "start" if state in apart else ""]
            ends = {place: generator.solution[i, j].ref() for place, j in at.items() if (i, j) in generator.solution}
            stay = ends.pop((state, "start" if state in apart else ""))
            moved = {target: share for (target, kind), share in ends.items() if not kind}
            rows[state] = Row(stay, moved, {to: share + ends.get((to, "exits"), ZERO) for to, share in moved.items()})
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
