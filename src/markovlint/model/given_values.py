"""Numbers that a caller gives in place of a model's inputs."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from markovlint.diagnostics import ManyModelErrors, ModelError, UsageError, did_you_mean, listing
from markovlint.formula.definitions import Value
from markovlint.formula.durations import parse_number
from markovlint.formula.nodes import name, number
from markovlint.model.clock import covered_cycles, scope_for
from markovlint.model.formulas import formula_problems
from markovlint.model.inputs import bare, with_kept_period
from markovlint.model.model import Input, Model
from markovlint.model.variations import choices, chosen, expanded, is_always_replaced, with_other_values, with_replaced
from markovlint.model.workload import require_computable

ALWAYS_REPLACED = "every strategy replaces it, and a strategy has the last word"
NAME_ANOTHER = "let the strategy name an input for it, as in `Drug: {c_drug: price}`, and vary that one"
_PARTS = "make its number an input, and set that one"


def given_number(key: str, text: str) -> float:
    try:
        return parse_number(text)
    except ValueError:
        raise UsageError(f"`{key}` cannot be set to `{text}`: give a number, such as 0.035 or 3.5%") from None


def with_values(model: Model, values: Mapping[str, str]) -> Model:
    """As in a strategy, a number keeps the kind and period of the input that it replaces."""
    scope, inputs, owned = model.plain_scope(), {}, {}
    for key, text in values.items():
        old = _settable(model, key)
        new = replace(with_kept_period(bare(old.address, number(given_number(key, text)), old), scope), words=old.words)
        if key in model.inputs:
            inputs[key] = new
        else:
            owned[old] = new
    if owned:
        model = with_other_values(model.with_inputs(lambda known: owned.get(known, known)), [one.name for one in owned])
    unknown = {at: why for at, why in model.unknown.items() if all(at != known.address for known in inputs.values())}
    try:
        model = with_replaced(replace(model, unknown=unknown), inputs)
        if problems := formula_problems(expanded(model, with_other_ages=True)):
            raise ManyModelErrors(problems)
        for cohort in (model, *(chosen(model, choice) for choice in choices(model))):
            require_computable(cohort, covered_cycles(cohort))
    except ModelError as error:
        given = " and ".join(f"{key}={text}" for key, text in values.items())
        raise UsageError(f"with {given}, {error.all[0].message}") from None
    return model


def _named(model: Model, key: str) -> Input:
    """By its name or, for the value that a strategy, subgroup or scenario gives it, as in `hr (Drug)`."""
    inputs = {known.address.label: known for known in model.all_inputs()} | dict(model.inputs)
    if key not in inputs:
        raise UsageError(f"`{key}` cannot be set, since it is not an input{did_you_mean(key, inputs)}")
    if not isinstance((known := inputs[key]).definition, Value):
        raise UsageError(f"`{key}` cannot be set, since a number cannot replace the {known.kind}; {_PARTS}")
    return known


def _settable(model: Model, key: str) -> Input:
    known = _named(model, key)
    if is_always_replaced(key, model.strategies.values()):
        own = f'name one strategy\'s, as in "{key} ({list(model.strategies)[-1]})"'
        raise UsageError(f"`{key}` cannot be set, since {ALWAYS_REPLACED}; {own}")
    return known


def stated_value(model: Model, key: str) -> float:
    """In the units in which it is typed."""
    known = _named(model, key)
    own = model.strategies[known.address.strategy] if known.address.strategy else {known.name: known}
    plain = replace(model, strategies={"": own})
    assert isinstance(known.definition, Value)
    values = scope_for(plain, "", covered_cycles(model)).value(name(known.name)) * known.definition.people
    if (values != values.flat[0]).any():
        raise UsageError(f"`{key}` has no one value, since it changes with time; name a factor of it instead")
    return float(values.flat[0])


def not_reached(model: Model, keys: Collection[str]) -> Iterator[str]:
    """A sentence for each input that is given a value, which some strategies replace all the same."""
    for key in keys:
        if own := [
            name for name, replaced in model.strategies.items() if key in replaced and f"{key} ({name})" not in keys
        ]:
            how = f'to vary that, name "{key} ({own[0]})"'
            yield f"The value for `{key}` does not reach {listing(own)}, where it is replaced: {how}."
