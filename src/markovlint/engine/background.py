"""The mortality of the general population."""

from functools import reduce

import numpy as np

from markovlint.engine.matrices import Engine
from markovlint.formula.definitions import Curve
from markovlint.formula.functions import period_of
from markovlint.formula.nodes import call, name
from markovlint.maths.conversions import Array, hazard
from markovlint.model.model import Kind


def background_hazard(engine: Engine) -> Array | None:
    """Rate x cycle, from the inputs that say `background: true`. Of several, the lowest."""
    scope, hazards = engine.scope, []
    for known in engine.model.inputs_of(engine.strategy).values():
        if known.background and (known.kind in (Kind.RATE, Kind.PROBABILITY) or isinstance(known.definition, Curve)):
            node = call("survival_prob", name(known.name)) if known.formula is None else name(known.name)
            value = scope.value(node) if known.kind is Kind.RATE else hazard(scope.value(node))
            hazards.append(value * (scope.cycle.years / period_of(scope, node).years))
    return reduce(np.minimum, hazards) if hazards else None
