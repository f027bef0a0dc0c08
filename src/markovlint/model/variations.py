"""Subgroups and scenarios: the model that one of them gives, and the model in which all of them are checked.

Values are replaced in this order: the input, the subgroup, the scenario, a caller's value, and last the strategy.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace

from markovlint.diagnostics import UsageError, did_you_mean, listing
from markovlint.model import start_age
from markovlint.model.graph import names_used
from markovlint.model.model import EVERYONE, Choice, Input, Model, Variation


def choices(model: Model) -> Iterator[Choice]:
    """Every cohort that can be run, but for the one with the inputs' own values."""
    yield from map(Choice, model.subgroups)
    for scenario in model.scenarios:
        yield from (Choice(subgroup, scenario) for subgroup in model.subgroups or [None])


def _replaced(model: Model, choice: Choice) -> dict[str, Input]:
    parts = ((model.subgroups, choice.subgroup), (model.scenarios, choice.scenario))
    return {key: known for section, name in parts if name is not None for key, known in section[name].inputs.items()}


def has_own_clock(model: Model, choice: Choice) -> bool:
    """Whether it starts at another age, or has another horizon."""
    if choice.scenario is not None and model.scenarios[choice.scenario].time:
        return True
    formula = model.start_age_formula
    return bool(formula and _replaced(model, choice).keys() & names_used([formula], model.inputs))


def expanded(model: Model, with_other_ages: bool = False) -> Model:
    """With each strategy again for each subgroup and scenario, so that the rules check those as they do strategies.

    Strategies share a clock, so a cohort with one of its own is left out.
    """
    if model.varied or not (model.subgroups or model.scenarios):
        return model
    strategies, varied, sets = dict(model.strategies), {}, model.comparisons or (tuple(model.strategies),)
    compared = list(sets)
    for choice in choices(model):
        if with_other_ages or not has_own_clock(model, choice):
            names = {}
            for strategy, replaced in model.strategies.items():
                name = f"{strategy} ({', '.join(filter(None, (choice.subgroup, choice.scenario)))})"
                while name in strategies:
                    name += "'"
                strategies[name] = {**_replaced(model, choice), **replaced}
                names[strategy], varied[name] = name, (strategy, choice)
            compared += [tuple(map(names.__getitem__, members)) for members in sets]
    return replace(model, strategies=strategies, varied=varied, comparisons=tuple(compared)) if varied else model


def collapsed(model: Model) -> Model:
    """The reverse of `expanded`."""
    if not model.varied:
        return model
    strategies = {strategy: model.strategies[strategy] for strategy in model.own_strategies}
    sets = tuple(members for members in model.comparisons if members[0] in strategies)
    return replace(model, strategies=strategies, varied={}, comparisons=() if sets == (tuple(strategies),) else sets)


def chosen(model: Model, choice: Choice) -> Model:
    """The model to be run. It has no scenarios, and keeps its subgroups only if none is chosen."""
    if not (model.subgroups or model.scenarios) and choice == EVERYONE:
        return model
    _require("subgroup", choice.subgroup, model.subgroups)
    _require("scenario", choice.scenario, model.scenarios)
    subgroups = model.subgroups if choice.subgroup is None else {}
    plain = replace(collapsed(model), subgroups=subgroups, scenarios={})
    if choice.scenario is not None:
        plain = _with_settings(plain, model.scenarios[choice.scenario])
    return with_replaced(plain, _replaced(model, choice))


def _with_settings(model: Model, scenario: Variation) -> Model:
    outcomes = replace(model.outcomes, reported={})
    if (rate := scenario.discount) is not None:
        outcomes = replace(outcomes, cost_discount=rate, effect_discount=rate, has_one_discount=True)
    return start_age.settled(replace(model, outcomes=outcomes, **scenario.time))


def _require(what: str, name: str | None, names: Collection[str]) -> None:
    if name is not None and name not in names:
        known = f"; the {what}s are {listing(names)}" if names else f"; the model has no {what}s"
        raise UsageError(f"there is no {what} `{name}`{did_you_mean(name, names) or known}")


def with_replaced(model: Model, inputs: Mapping[str, Input]) -> Model:
    """With these in place of its own inputs, and of those of its subgroups and scenarios."""
    if not inputs:
        return model

    def without(section: Mapping[str, Variation]) -> dict[str, Variation]:
        return {
            name: replace(one, inputs={key: known for key, known in one.inputs.items() if key not in inputs})
            for name, one in section.items()
        }

    model = replace(
        model,
        inputs={**model.inputs, **inputs},
        subgroups=without(model.subgroups),
        scenarios=without(model.scenarios),
    )
    return with_other_values(model, inputs.keys())


def with_other_values(model: Model, replaced: Collection[str]) -> Model:
    """Brings what was worked out from the old values of these inputs into line."""
    return _without_records(start_age.settled(replace(model, outcomes=replace(model.outcomes, reported={}))), replaced)


def _without_records(model: Model, replaced: Collection[str]) -> Model:
    """A probability that is typed beside a rate was worked out for the old values."""
    if not any(cell.recorded for row in model.rows.values() for cell in row.cells.values()):
        return model
    formulas = [*model.moving_formulas(), *filter(None, [model.start_age_formula])]
    if all(names_used(formulas, inputs).isdisjoint(replaced) for inputs in map(model.inputs_of, model.strategies)):
        return model
    rows = {
        state: replace(row, cells={target: replace(cell, recorded={}) for target, cell in row.cells.items()})
        for state, row in model.rows.items()
    }
    return replace(model, rows=rows)


def cohorts(model: Model) -> list[tuple[float, Model]]:
    """The weight and model of each subgroup that has people. A model without subgroups is its own one cohort."""
    found = [(one.weight, chosen(model, Choice(name))) for name, one in model.subgroups.items() if one.weight]
    return found or [(1.0, chosen(model, EVERYONE))]


def is_always_replaced(name: str, strategies: Iterable[Collection[str]]) -> bool:
    """Whether another value for an input would reach no strategy."""
    return all(name in replaced for replaced in strategies)


def in_short(model: Model, strategies: Iterable[str]) -> list[str]:
    """Names for some strategies of an expanded model. None is needed where the model's own all are among them."""
    named, own = list(dict.fromkeys(strategies)), model.own_strategies
    plain = [strategy for strategy in named if strategy in own]
    if len(plain) == len(own):
        return []
    groups: dict[Choice, list[str]] = {}
    for name in named:
        if name in model.varied and model.varied[name][0] not in plain:
            groups.setdefault(model.varied[name][1], []).append(name)
    whole = [choice for choice, names in groups.items() if len(names) + len(plain) == len(own)]
    for choice, names in groups.items():
        if choice not in whole:
            plain += names
        elif choice.scenario and all(Choice(subgroup, choice.scenario) in whole for subgroup in model.subgroups):
            plain.append(Choice(scenario=choice.scenario).in_words)
        else:
            plain.append((Choice(choice.subgroup) if Choice(choice.subgroup) in whole else choice).in_words)
    return list(dict.fromkeys(plain))
