"""Wrong rows, and wrong numbers among the inputs."""

import re

from .numbers import a_cost_turns_negative, a_row_breaks, curves_cross, rows_stay_valid
from .plants import SCRIPTS, Plant, recipe
from .wordings import evidence

_TERM = r"(?:'[^']+'!)?[\w.$!]+(?:\[[^\[\]]*\])?"
_DROPS = [
    (rf"(?<![\w.$])(1\s*-\s*{_TERM})\s*-\s*{_TERM}(?=\s*(?:[-)]|$))", r"\1"),
    (rf"(?<![\w.$])(1\s*-\s*\(\s*{_TERM})\s*\+\s*{_TERM}(?=\s*[+)])", r"\1"),
    (rf"^\(1\s*-\s*{_TERM}\)\s*\*\s*", ""),
    (rf"^1\s*-\s*{_TERM}$", "1"),
]


def retyped(site, new, **more):
    new = float(f"{new:.10g}")
    return Plant(f"{site.name or 'a number'}: {site.text} became {new:g}", [(site, new)], **more)


@recipe("row-sum")
def row_sum(subject, random):
    stays = [(strategy, state) for strategy, state, target in subject.moves if state == target]
    sites = [subject.cell_site(state, state, strategy) for strategy, state in stays if state not in subject.dead]
    for site in dict.fromkeys(filter(None, sites)):
        if site.typed is not None and 0.1 < site.typed < 1:
            yield retyped(site, min(1, site.typed + random.choice([-0.09, -0.05, 0.03])), needs=a_row_breaks)
        for pattern, shorter in _DROPS:
            if (new := re.sub(pattern, shorter, site.text, count=1)) != site.text:
                yield Plant(f"the diagonal `{site.text}` became `{new}`", [(site, new)], needs=a_row_breaks)


@recipe("out-of-range")
def per_cent_as_probability(subject, _):
    for leaving in subject.exits:
        if leaving.site.typed > 0.01:
            yield retyped(leaving.site, leaving.site.typed * 100)


def _without_move(subject, strategy, state, target):
    """The edits that take one move out of a script's matrix."""
    cell, stay = subject.cell_site(state, target, strategy), subject.cell_site(state, state, strategy)
    if cell and stay and not cell.name and re.fullmatch(r"[A-Za-z][\w.]*", cell.text):
        return [(cell, "0"), (stay, re.sub(rf"\s*[-+]\s*{re.escape(cell.text)}(?![\w.])", "", stay.text))]
    return None


def _cut_off(subject, side):
    """Plants that cut the only move out of a state (side 0), or into one (side 1)."""
    for strategy, *move in subject.moves:
        others = [
            one for own, *one in subject.moves if own == strategy and one[side] == move[side] and one[0] != one[1]
        ]
        is_only = others == [move] and move[side] not in subject.dead
        if is_only and (edits := _without_move(subject, strategy, *move)):
            yield Plant(f"the move from {move[0]} to {move[1]} became 0", edits, [], rows_stay_valid, state=move[side])


@recipe("immortal-state", SCRIPTS)
def immortal_state(subject, _):
    return _cut_off(subject, 0) if len(subject.dead) == 1 else ()


@recipe("unreachable-state", SCRIPTS)
def unreachable_state(subject, _):
    return (plant for plant in _cut_off(subject, 1) if plant.state != next(iter(subject.model.states)))


@recipe("curves-cross")
def crossing_curves(subject, _):
    for state, curve in list(subject.model.partition.items())[1:]:
        for strategy in subject.model.strategies:
            for site in subject.sites_behind([curve], strategy):
                if site.typed and site.typed < 0.3:
                    yield retyped(site, site.typed * 10, needs=curves_cross, state=state)


def _living(subject):
    return [state for state in subject.model.states if state not in subject.dead]


@recipe("utility-range")
def utility_range(subject, random):
    for site in subject.rewards("utility", _living(subject)):
        if 0.1 < site.typed < 1:
            yield retyped(site, site.typed * random.choice([10, 100]))


@recipe("utility-per-cycle")
def utility_per_cycle(subject, _):
    if subject.years < 1 and (sites := [site for site in subject.rewards("utility") if 0.1 < site.typed <= 1]):
        cycles = f"{1 / subject.years:.4g}"
        yield Plant(f"the utilities were divided by {cycles} again", [(at, f"{at.text}/{cycles}") for at in sites])


def _costs(subject):
    return [site for site in subject.rewards("cost", _living(subject)) if site.typed > 20]


@recipe("negative-cost")
def negative_cost(subject, _):
    return (retyped(site, -site.typed, needs=a_cost_turns_negative) for site in _costs(subject))


@recipe("cost-period")
def cost_period(subject, random):
    years = 1 / 12 if subject.years == 1 else 1
    for site in () if subject.model.is_cycle_assumed else _costs(subject):
        cost = evidence(random, "cost", site.typed * years / subject.years, years=years)
        yield Plant(f"{site.name} is <0> = {cost.value:g}, a cost for another period", [(site, "<0>")], [cost])


@recipe("reward-when-dead")
def reward_when_dead(subject, random):
    states = [state for state in subject.dead if any(move[1:] == (state, state) for move in subject.moves)]
    for reward, values in {"utility": [0.1, 0.3, 0.5], "cost": [1500, 4000, 9000]}.items():
        for site in subject.rewards(reward, states):
            if site.typed == 0:
                yield retyped(site, random.choice(values))


def discount_rates(subject):
    """The typed rates: those that the model's discounting names, or else those with its value and such a label."""
    outcomes, strategy = subject.model.outcomes, next(iter(subject.model.strategies))
    named = [site for site in subject.sites_behind(outcomes.discount_formulas, strategy) if 0 < (site.typed or 0) < 0.1]
    rates = [rate for rate in (outcomes.cost_discount, outcomes.effect_discount) if isinstance(rate, float) and rate]
    like = [site for site in subject.typed_sites() if any(abs(site.typed - rate) < 1e-9 for rate in rates)]
    return named + [site for site in like if re.search(r"(?i)disc|dr\b", site.name)]


@recipe("discount-range")
def discount_range(subject, random):
    for site in discount_rates(subject):
        yield retyped(site, site.typed * random.choice([10, 100] if site.typed > 0.02 else [100]))
