"""Life years, QALYs and costs, from the trace."""

from collections.abc import Mapping

import numpy as np

from markovlint.engine.discounting import ByCycle, discount_factors
from markovlint.engine.matrices import Engine
from markovlint.engine.trace import Stretch, stream
from markovlint.formula.scope import Scope, constant
from markovlint.maths.conversions import Array, array
from markovlint.model.graph import dead_states
from markovlint.model.model import Counting, Model
from markovlint.model.withheld import OUTCOMES, given_totals, has_qalys


def counting_weights(counting: Counting, cycles: int) -> ByCycle:
    """How much of each cycle is valued at its first row and at its last, and the weight of its entry rewards."""
    ones, zeros = np.ones(cycles), np.zeros(cycles)
    if counting == "half-cycle":
        return ByCycle(ones / 2, ones / 2, ones)
    if counting in ("start", "end"):
        return ByCycle(ones, zeros, ones) if counting == "start" else ByCycle(zeros, ones, ones)
    rows, index = np.ones(cycles + 1), np.arange(cycles + 1)
    if counting == "darth":
        rows = np.where(index % 2, 2 / 3, 4 / 3)
        rows[[0, -1]] = 1 / 3
    elif counting == "simpson":
        even = cycles - cycles % 2
        rows = np.where(index % 2, 4 / 3, 2 / 3) * (index <= even)
        rows[[0, even]] = 1 / 3 if even else 0
    last = zeros.copy()
    if counting == "simpson" and cycles % 2:
        rows[-2:] += 0.5
    last[-1] = rows[-1]
    return ByCycle(rows[:-1], last, rows[1:] if counting == "darth" else ones)


def missing_for_run(model: Model) -> list[str]:
    """What the file must still say before its cohort can be run. A total that is withheld needs nothing."""
    outcomes, missing = model.outcomes, []
    wanted = {total.removeprefix("undiscounted_") for total in given_totals(model)}
    if model.horizon is None:
        missing.append("`horizon`, as in `horizon: 30 years`")
    if wanted and outcomes.counting is None:
        missing.append("`counting` under `outcomes`: half-cycle, start, end, all, simpson or darth")
    dead = dead_states(model)
    unvalued = [name for name, state in model.states.items() if "utility" not in state.rewards]
    needs_dead = "life_years" in wanted or ("qalys" in wanted and not set(dead).isdisjoint(unvalued))
    if needs_dead and dead and not model.states[dead[-1]].dead:
        missing.append(f"to say who is dead, as in `{dead[-1]}: {{dead: true}}` under `states`")
    has_costs = "cost" in wanted and any("cost" in state.rewards for state in model.states.values())
    if has_costs and outcomes.costs_per is None and abs(model.cycle.years - 1) > 1e-9:
        missing.append("`costs_per` under `outcomes`: cycle or year")
    living = ", ".join(name for name in unvalued if name not in dead)
    if "qalys" in wanted and living:
        missing.append(f"`utility` on {living}, since other states have one")
    elif outcomes.initial_qalys and "life_years" in wanted and not has_qalys(model):
        missing.append(f"`utility` on {living}, since it has `initial_qalys`")
    for name in model.partition:
        for key, outcome in (("entry_cost", "cost"), ("entry_disutility", "qalys")):
            if key in model.states[name].rewards and outcome in wanted:
                missing.append(f"to do without the `{key}` of {name}: a partition knows only who enters its last state")
    return missing


def totals(engine: Engine, scope: Scope, cohort: Mapping[str, Array], undiscounted: bool = False) -> dict[str, Array]:
    """Each outcome per person, by draw, withheld or not. `scope` gives the rewards, and `engine` the cohort's moves."""
    account = Account(engine.model, scope, undiscounted)
    if engine.is_sampled and _need_every_time(engine, scope):
        for stretch in stream(engine):
            account.add(stretch)
        return account.totals
    whole = Stretch(range(scope.clock.cycles), engine, dict(cohort))
    return _accrued(whole, scope, account.weights, account.discounts)


class Account:
    """The same totals, added up a block of cycles at a time."""

    def __init__(self, model: Model, scope: Scope, undiscounted: bool = False) -> None:
        rates = (0.0, 0.0) if undiscounted else (model.outcomes.effect_discount, model.outcomes.cost_discount)
        self.scope, self.totals = scope, dict.fromkeys(OUTCOMES, np.zeros(1))
        self.weights = counting_weights(model.outcomes.counting or "half-cycle", scope.clock.cycles)
        self.discounts = [discount_factors(model, scope, rate) for rate in rates]

    def add(self, stretch: Stretch) -> None:
        more = _accrued(stretch, scope := self.scope.during(stretch.cycles), self.weights, self.discounts)
        scope.forget()
        self.totals = {outcome: total + more[outcome] for outcome, total in self.totals.items()}


def _need_every_time(engine: Engine, scope: Scope) -> bool:
    """Whether the rewards depend on how long people have been in a state, and not just on how many are there."""
    return any(
        key.startswith("entry") or scope.number(formula).shape[2] > 1
        for state in engine.model.states.values()
        for key, formula in state.rewards.items()
    )


def _accrued(stretch: Stretch, scope: Scope, weights: ByCycle, discounts: list[ByCycle]) -> dict[str, Array]:
    """What some of the cycles add to each outcome. The weights and the discount factors are those of all cycles."""
    cycles, engine, cohort, all_entries = stretch
    model, start, stop = engine.model, cycles.start, cycles.stop
    outcomes, years = model.outcomes, model.cycle.years
    effects, costs = (
        ByCycle(*(weight[start:stop] * factor[:, start:stop] for weight, factor in zip(weights, factors, strict=True)))
        for factors in discounts
    )

    def held(state: str, reward: Array, worth: ByCycle) -> Array:
        people = cohort[state]
        if reward.shape[1] == 1:
            by_row = np.zeros((len(worth.first), len(cycles) + 1))
            by_row[:, :-1] = worth.first
            by_row[:, 1:] += worth.last
            return _weighted(people, reward, by_row)
        return array(_weighted(people[:, :-1], reward, worth.first) + _weighted(people[:, 1:], reward, worth.last))

    def entered(state: str, reward: Array, worth: ByCycle) -> Array:
        if model.partition:  # only the last state's are known: they are its growth
            return _weighted(np.diff(cohort[state], axis=1), reward, worth.entry)
        if all_entries is not None:
            return _weighted(all_entries[state], reward[:, :, :1], worth.entry)
        total = np.zeros(1)
        for source in model.states:
            if (entries := engine.moves(source).entries.get(state)) is not None:
                total = total + _weighted(cohort[source][:, :-1] * entries, reward[:, :, :1], worth.entry)
        return total

    found = dict.fromkeys(OUTCOMES, np.zeros(1))
    with np.errstate(all="ignore"):
        for outcome, initial in (("cost", outcomes.initial_cost), ("qalys", outcomes.initial_qalys)):
            if initial and not start:
                found[outcome] = scope.number(initial)[:, 0, 0]
        for name, state in model.states.items():
            rewards = {key: scope.number(formula) for key, formula in state.rewards.items()}
            parts = [
                ("life_years", held, None if state.dead else constant(1.0), effects, years),
                ("qalys", held, rewards.get("utility"), effects, years),
                ("qalys", entered, rewards.get("entry_disutility"), effects, -1.0),
                ("cost", held, rewards.get("cost"), costs, years if outcomes.costs_per == "year" else 1.0),
                ("cost", entered, rewards.get("entry_cost"), costs, 1.0),
            ]
            for outcome, accrue, reward, worth, factor in parts:
                if reward is not None:
                    found[outcome] = found[outcome] + accrue(name, reward, worth) * factor
    return found


def _weighted(people: Array, reward: Array, by_row: Array) -> Array:
    if reward.shape[1] == 1:
        return array((np.einsum("dck,dc->dk", people, by_row) * reward[:, 0]).sum(axis=1))
    # A reward may be undefined at a time in state that nobody has reached yet.
    return array(np.einsum("dck,dc->d", np.where(people == 0, 0, people * reward), by_row))
