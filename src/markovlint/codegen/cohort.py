"""The trace of one strategy, and what each of its cycles is worth."""

from dataclasses import field

import numpy as np

from markovlint.classes import dataclass
from markovlint.codegen.discounting import discount_factor
from markovlint.codegen.expr import ONE, ZERO, Block, Expr, Step, fn, times, total
from markovlint.codegen.lowering import Lowering
from markovlint.codegen.partition import trace_columns
from markovlint.codegen.program import PAYOFFS, TRACE
from markovlint.codegen.transitions import Transitions
from markovlint.engine.discounting import discount_times
from markovlint.engine.totals import counting_weights
from markovlint.formula.nodes import Node
from markovlint.formula.printer import show
from markovlint.model.withheld import has_qalys, withheld_totals

TITLES = {"life_years": "Life years", "qalys": "QALYs", "cost": "Cost"}


@dataclass(eq=False)
class Cohort:
    transitions: Transitions | None
    """Its own, or those of an earlier strategy that has the same. None for a partition."""
    lowering: Lowering
    slots: dict[str, list[Step]] = field(default_factory=dict)
    """A column for each state, and for each cycle of a tunnel."""

    def __post_init__(self) -> None:
        self.model, self.program, self.strategy = self.lowering.model, self.lowering.program, self.lowering.strategy
        if self.transitions:
            self._follow(self.transitions)
        else:
            self.slots = {state: [column] for state, column in trace_columns(self.lowering).items()}
        columns = [slot for slots in self.slots.values() for slot in slots]
        block, sums = Block(TRACE, self.strategy, "Sums"), []
        groups = {f"{state}, in all": slots for state, slots in self.slots.items() if len(slots) > 1}
        for label, slots in [*groups.items(), ("Total", columns)]:
            expr = fn("across", *(slot.ref() for slot in slots))
            sums.append(self.program.column(label, block, expr, expr))
        self.everyone = sums[-1]
        self.program.run([*columns, *sums])

    def _follow(self, transitions: Transitions) -> None:
        owner = transitions.engine.strategy
        title = "Share of the cohort in each state"
        if owner != self.strategy:
            title += f", by the matrix of {owner}"
        block, start = Block(TRACE, self.strategy, title), self._start()
        for state in self.model.states:
            depth = self.program.tunnel_cycles if state in transitions.engine.tunnels else 1
            self.slots[state] = [
                self.program.column(label, block, ZERO, ZERO, empty=t) for t, label in enumerate(_labels(state, depth))
            ]
            self.slots[state][0].first = start.get(state, ZERO)
        arriving: dict[Step, list[Expr]] = {slot: [] for slots in self.slots.values() for slot in slots}
        for state, row in transitions.rows.items():
            slots = self.slots[state]
            for t, slot in enumerate(slots):
                arriving[slots[min(t + 1, len(slots) - 1)]].append(slot.ref(above=True) * _at(row.stay, None, t))
            for target, share in row.moved.items():
                arriving[self.slots[target][0]].append(self._weighted(state, share, above=True))
        for slot, terms in arriving.items():
            slot.expr = total(terms)

    def _entered(self, rewards: dict[str, Expr]) -> Expr:
        """The cycle's entries into each state, times their reward. In a partition, the last state's growth."""
        if self.transitions is None:
            columns = {state: self.slots[state][0] for state in rewards}
            return total((one.ref() - one.ref(above=True)) * rewards[state] for state, one in columns.items())
        return total(
            self._weighted(state, share, True) * _at(rewards[target], None, 0)
            for state, row in self.transitions.rows.items()
            for target, share in row.entries.items()
            if target in rewards
        )

    def _formula(self, node: Node, state: str, key: str, period: str = "") -> Expr:
        name, label = f"{key}_{state}", f"{state}: {key.replace('_', ' ')}"
        expr = self.lowering.stated(node, name, label, "States", key.replace("_", " "), period)
        if expr.op == "ref":
            return expr
        style = "money" if "cost" in key else "number"
        return self.lowering.step(name, label, "Values of the states", expr, notes=(show(node),), style=style)

    def _start(self) -> dict[str, Expr]:
        starts = {name: state.start for name, state in self.model.states.items()}
        nodes = {name: start for name, start in starts.items() if isinstance(start, Node)}
        shares = {name: _at(self._formula(node, name, "start"), 0, 0) for name, node in nodes.items()}
        everyone = total(shares.values())
        if not nodes or len(nodes) < sum(start is not None for start in starts.values()):
            rest = next((name for name, start in starts.items() if start == "rest"), next(iter(starts)))
            return shares | {rest: ONE - everyone}
        stated = np.array([share.value.step.values[0, 0] for share in shares.values()])
        head_counts = (np.abs(stated - np.round(stated)) < 1e-9).all() and stated.sum() > 0
        return {name: share / everyone for name, share in shares.items()} if head_counts else shares

    def _weighted(self, state: str, value: Expr, above: bool) -> Expr:
        """Everyone in a state, each times the value for their time in it."""
        people = [slot.ref(above=above) for slot in self.slots[state]]
        if len(people) == 1:
            return people[0] * value
        if value.op == "ref" and value.value.step.by_time_in_state:
            return fn("weighted", value, *people)
        return fn("across", *people) * value

    def payoffs(self) -> dict[str, Step]:
        """The column of each total that is not withheld, by its name."""
        model, program, years = self.model, self.program, self.model.cycle.years
        outcomes, columns = model.outcomes, []

        def column(title: str, label: str, first: Expr, expr: Expr, style: str = "number") -> Step:
            columns.append(program.column(label, Block(PAYOFFS, self.strategy, title), first, expr, style))
            return columns[-1]

        def rewards(key: str, period: str = "") -> dict[str, Expr]:
            given = {name: state.rewards[key] for name, state in model.states.items() if key in state.rewards}
            return {name: self._formula(node, name, key, period) for name, node in given.items()}

        counting = outcomes.counting or "half-cycle"
        weights = counting_weights(counting, program.cycles)
        used = {"start": weights.first, "end": weights.last}
        if any(key.startswith("entry") for state in model.states.values() for key in state.rewards):
            used["entries"] = weights.entry
        weight = {
            key: column(f"Weights ({counting})", f"Weight of {key}", ZERO, Expr("data", value=[0, *data])).ref()
            for key, data in used.items()
        }
        # A row's factor is for the time at which the cycle that it starts is discounted.
        start, end, entry = (float(part[0]) for part in discount_times(counting, outcomes.discount_at, 1))
        is_above = {"start": True, "end": end == start, "entries": entry == start}
        withheld, discounts = withheld_totals(model, self.strategy), {}
        for key, rate, totals in (
            ("effects", outcomes.effect_discount, ["life_years", *["qalys"] * has_qalys(model)]),
            ("costs", outcomes.cost_discount, ["cost"]),
        ):
            if any(name not in withheld for name in totals):
                shrunk = discount_factor(self.lowering, f"discount_{key}", rate, start)
                label = f"For {key}" + (f", at the {outcomes.discount_at} of the next cycle" if start else "")
                discounts[key] = column("Discount factors", label, shrunk if start else ONE, shrunk)

        def initial(node: Node | None, key: str) -> Expr:
            return _at(self._formula(node, "everyone", key), 0, 0) if node else ZERO

        found = {}

        def accrue(name: str, first: Expr, held: dict[str, Expr], factor: float, on_entry: dict[str, Expr]) -> None:
            title, style, terms = TITLES[name], "money" if name == "cost" else "number", {}
            for key, above in (("start", True), ("end", False)):
                expr = times(total(self._weighted(state, value, above) for state, value in held.items()), factor)
                terms[key] = weight[key] * column(title, f"Cohort at the {key}", ZERO, expr, style).ref()
            if on_entry:
                expr = self._entered(on_entry)
                value = column(title, "Entries", ZERO, expr if name == "cost" else -expr, style).ref()
                terms["entries"] = weight["entries"] * value
            if f"undiscounted_{name}" not in withheld:
                found[f"undiscounted_{name}"] = column(title, "Undiscounted", first, total(terms.values()), style)
            if name not in withheld:
                discount = discounts["costs" if name == "cost" else "effects"]
                expr = total(term * discount.ref(above=is_above[key]) for key, term in terms.items())
                found[name] = column(title, "Discounted", first, expr, style)

        wanted = [name for name in TITLES if not {name, f"undiscounted_{name}"} <= withheld.keys()]
        if "life_years" in wanted:
            accrue("life_years", ZERO, {name: ONE for name, state in model.states.items() if not state.dead}, years, {})
        if "qalys" in wanted and has_qalys(model):
            first = initial(outcomes.initial_qalys, "initial_qalys")
            accrue("qalys", first, rewards("utility"), years, rewards("entry_disutility"))
        if "cost" in wanted:
            per, first = outcomes.costs_per or "cycle", initial(outcomes.initial_cost, "initial_cost")
            accrue("cost", first, rewards("cost", f"per {per}"), years if per == "year" else 1, rewards("entry_cost"))
        program.run(columns)
        return found


def _labels(state: str, depth: int) -> list[str]:
    """The last column of a tunnel also holds everyone who has stayed for longer."""
    if depth == 1:
        return [state]
    return [*(f"{state} (cycle {t})" for t in range(1, depth)), f"{state} (cycle {depth}+)"]


def _at(expr: Expr, cycle: int | None, tunnel_cycle: int) -> Expr:
    step: Step = expr.value.step
    return step.ref(cycle, tunnel_cycle)
