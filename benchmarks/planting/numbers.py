"""A model's numbers, and whether a plant has changed them enough to count."""

from dataclasses import dataclass, field

import numpy as np

from markovlint import MarkovlintError
from markovlint.analysis.analysis import Analysis
from markovlint.commands.run import run_file

PROBABILITY, TOTAL = 0.02, 0.005
MATERIAL = f"moves a transition probability by {PROBABILITY:.0%} of itself, or a total by {TOTAL:.1%}"


@dataclass
class Numbers:
    cells: dict = field(default_factory=dict)
    """Each cycle's probability, by strategy, state and target."""
    totals: dict = field(default_factory=dict)
    """By strategy and outcome."""
    lowest_share: float = 0.0
    lowest_cost: float = 0.0
    """Of a state, over all cycles together."""

    @property
    def row_error(self):
        sums = {}
        for (strategy, state, _), values in self.cells.items():
            sums[strategy, state] = sums.get((strategy, state), 0) + values
        return max((np.nan_to_num(abs(total - 1)).max() for total in sums.values()), default=0)

    @property
    def lowest_cell(self):
        return min((np.nan_to_num(values).min() for values in self.cells.values()), default=0)


def numbers_of(source):
    numbers, model = Numbers(), source.model
    analysis = Analysis(model)
    for index, strategy in enumerate(model.strategies):
        for state in () if model.partition else model.states:
            for target, values in analysis.engine(strategy).row(state).items():
                numbers.cells[index, state, target] = values[0, :, 0]
        for state in model.states.values():
            if cost := state.rewards.get("cost"):
                numbers.lowest_cost = min(numbers.lowest_cost, analysis.engine(strategy).scope.value(cost).mean())
    try:
        run = run_file(source, False, False, 0, 1, keep_parameters=False)
    except MarkovlintError:
        return numbers
    numbers.lowest_share = min((np.nan_to_num(trace).min() for trace in run.traces.values()), default=0)
    for index, result in enumerate(run.strategies):
        for outcome in ("cost", "qalys", "life_years"):
            if (total := getattr(result, outcome)) is not None and np.isfinite(total):
                numbers.totals[index, outcome] = total
    return numbers


def _differs(old, new, share):
    if np.size(old) != np.size(new) and 1 not in (np.size(old), np.size(new)):
        return True
    return bool(np.any((abs(new - old) > share * abs(old) + 1e-9) | (np.isnan(new) & ~np.isnan(old))))


def moved_totals(old, new, share=TOTAL):
    """A total that can no longer be worked out has moved: a plant that blinds the reader must not drop out."""
    return [key for key, total in old.totals.items() if _differs(total, new.totals.get(key, np.nan), share)]


def moves_a_probability(old, new):
    keys = old.cells.keys() | new.cells.keys()
    return any(_differs(old.cells.get(key, 0.0), new.cells.get(key, 0.0), PROBABILITY) for key in keys)


def is_material(old, new):
    return moves_a_probability(old, new) or bool(moved_totals(old, new))


def rows_stay_valid(old, new):
    """A conversion is planted alone, so that a broken row does not give it away."""
    is_valid = new.row_error < old.row_error + 1e-6 and new.lowest_cell > min(old.lowest_cell, 0) - 1e-9
    return is_valid and moves_a_probability(old, new)


def a_row_breaks(old, new):
    return not new.cells or new.row_error > old.row_error + 0.002


def some_arms_move(old, new):
    return 0 < len({arm for arm, _ in moved_totals(old, new, 1e-9)}) < len({arm for arm, _ in old.totals})


def a_cost_turns_negative(old, new):
    """A saving inside a positive cost may be meant."""
    return new.lowest_cost < 0 <= old.lowest_cost


def curves_cross(old, new):
    return new.lowest_share < -0.005 < old.lowest_share
