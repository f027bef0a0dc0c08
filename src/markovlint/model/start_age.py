"""The cohort's age at the start, which is a number or a formula over inputs."""

import re
from dataclasses import replace

from markovlint.formula.durations import is_number
from markovlint.formula.nodes import Node
from markovlint.formula.scope import CLOCK_NAMES
from markovlint.model.graph import names_used
from markovlint.model.model import Model
from markovlint.model.parsing import Scalars, problem
from markovlint.model.settings import cycles_in

_ROUTE = ("start_age",)


def read(scalars: Scalars, text: str) -> float | Node:
    bare = re.sub(r"(years?|yrs?|y)$", "", text).rstrip()
    return _in_range(scalars.number(bare, _ROUTE)) if is_number(bare) else scalars.formula(text, _ROUTE)


def settled(model: Model) -> Model:
    """With the age that its formula gives, and the horizon that follows. Its inputs must be sound."""
    if model.start_age_formula is None:
        return model
    age, last = _worked_out(model, model.start_age_formula), model.horizon_age
    return replace(model, start_age=age, horizon=model.horizon if last is None else cycles_in(last - age, model.cycle))


def _worked_out(model: Model, formula: Node) -> float:
    """It is one number, since it may decide how many cycles there are."""
    for name in sorted(names_used([formula], model.inputs)):
        known = model.inputs.get(name)
        if known is None and name in (*CLOCK_NAMES, "time_in_state"):
            raise problem(_ROUTE, f"`start_age` cannot depend on `{name}`", "give it one age, as in `start_age: 60`")
        if known and known.is_uncertain:
            help = f"take the uncertainty off `{name}`, and run the model once for each age"
            raise problem(_ROUTE, f"`start_age` cannot be uncertain, and it uses `{name}`, which is", help)
        if strategy := next((key for key, replaced in model.strategies.items() if name in replaced), None):
            message = f"`start_age` is the same in every strategy, and it uses `{name}`, which {strategy} replaces"
            raise problem(_ROUTE, message, "strategies are compared in one cohort: make each age a subgroup")
    return _in_range(model.plain_scope().number(formula).item())


def _in_range(age: float) -> float:
    if not 0 <= age <= 150:
        raise problem(_ROUTE, "`start_age` is an age in years, from 0 to 150")
    return age
