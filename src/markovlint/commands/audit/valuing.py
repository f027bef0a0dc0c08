"""How a model values its cohort: the discount rates, and each state's cost and utility."""

from collections.abc import Iterator

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.coverage import WHY_UNFACTORED
from markovlint.analysis.payoffs import Payoff, typed_number
from markovlint.commands.audit.content import Discount, StateValue, ValuesJudged
from markovlint.diagnostics import RewardAddress
from markovlint.engine.discounting import discount_rates
from markovlint.model.graph import names_used
from markovlint.model.model import Kind, Model
from markovlint.model.withheld import has_qalys, withheld_totals

_REWARDS = {"cost": ("cost", "entry_cost"), "utility": ("utility", "entry_disutility")}
_TOTALS = {"cost": "cost", "utility": "qalys"}


def _why_unproved(model: Model, strategy: str, total: str) -> str | None:
    """A source's conventions and values are shown to be its own only by the totals that they give."""
    is_unproved = total in withheld_totals(model, strategy)
    return "no total was matched that would confirm the reading" if is_unproved else None


def discounts(analysis: Analysis, is_read: bool) -> Iterator[Discount]:
    """`is_read` if the rates were worked out from the source's totals, and not stated."""
    model, outcomes = analysis.model, analysis.model.outcomes
    effect = "qalys" if has_qalys(model) else "life_years"
    for of, total, reward, rate in (
        ("costs", "cost", "cost", outcomes.cost_discount),
        ("effects", effect, "utility", outcomes.effect_discount),
    ):
        for strategy in model.own_strategies:
            starts, rates = discount_rates(model, analysis.scope(strategy), rate)
            why = _why_unproved(model, strategy, total)
            if is_read and not model.horizon:
                why = "there is no trace, and so no total"
            elif not np.isfinite(rates).all():
                why = why or "the rate rests on a value that is not known"
            elif reward in outcomes.unfactored and not rates.any():
                why = why or "any discounting could not be told apart from other weights in the formulas"
            elif is_read and of == "costs" and not any(kind == "cost" for kind, _, _ in _valued(model)):
                why = why or "no cost falls after the start"
            steps = () if why else tuple(zip(starts.tolist(), rates[0].tolist(), strict=True))
            yield Discount(of, strategy, steps, why)


def state_values(analysis: Analysis) -> Iterator[StateValue]:
    model = analysis.model
    for kind, reward, state in _valued(model):
        for strategy in model.own_strategies:
            payoff = Payoff(analysis, strategy, RewardAddress(state, reward))
            why = WHY_UNFACTORED if kind in model.outcomes.unfactored else _why_unproved(model, strategy, _TOTALS[kind])
            met = payoff.values[payoff.occurs] if not why else np.zeros(0)
            if len(met):
                yield StateValue(strategy, state, reward, float(met[0]), float(met.min()), float(met.max()))
            else:
                yield StateValue(strategy, state, reward, withheld=why or "they have no number")


def one_offs(analysis: Analysis) -> Iterator[StateValue]:
    """What is counted once, at the start."""
    model = analysis.model
    for kind, key in (("cost", "initial_cost"), ("utility", "initial_qalys")):
        for strategy in model.own_strategies if (formula := getattr(model.outcomes, key)) else ():
            value = float(analysis.scope(strategy).number(formula).flat[0])
            if (
                value
                and _TOTALS[kind] not in withheld_totals(model, strategy)
                and kind not in model.outcomes.unfactored
            ):
                yield StateValue(strategy, None, key, value, value, value)


def _valued(model: Model) -> Iterator[tuple[str, str, str]]:
    """Each reward of each state with its kind, but for typed zeros."""
    for kind, rewards in _REWARDS.items():
        for reward in rewards:
            for name, state in model.states.items():
                if reward in state.rewards and (typed_number(state.rewards[reward]) != 0 or not state.dead):
                    yield kind, reward, name


def values_judged(built: Analysis, judged: Analysis | None) -> dict[str, ValuesJudged]:
    """By `cost` and `utility`. `judged` is the same model with its likely kinds."""
    model, found = (judged or built).model, {}

    def is_known(reward: str, state: str) -> bool:
        return all(Payoff(built, one, RewardAddress(state, reward)).occurs.any() for one in built.strategies)

    def has_period(reward: str, state: str) -> bool:
        formula = model.states[state].rewards[reward]
        used = (
            inputs[name]
            for inputs in map(model.inputs_of, model.strategies)
            for name in names_used([formula], inputs) & inputs.keys()
        )
        return any(known.kind is Kind.COST and (known.is_declared or known.per) for known in used)

    for kind in _REWARDS:
        every = [(reward, state) for own, reward, state in _valued(built.model) if own == kind]
        known = [] if kind in model.outcomes.unfactored else [one for one in every if is_known(*one)]
        is_unread = not every and any(total == _TOTALS[kind] for _, total in model.withheld)
        timed = sum(has_period(*one) for one in known) if kind == "cost" else 0
        found[kind] = ValuesJudged(len(every), len(known), timed, is_unread)
    return found
