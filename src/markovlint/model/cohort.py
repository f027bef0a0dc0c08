"""Who starts where."""

import numpy as np

from markovlint.formula.nodes import Node
from markovlint.formula.scope import Scope
from markovlint.maths.conversions import Array
from markovlint.model.model import Model


@np.errstate(all="ignore")
def start_shares(model: Model, scope: Scope) -> Array:
    """The shares as stated, by (draw, state). Whole numbers are head counts."""
    starts = [state.start for state in model.states.values()]
    stated = [scope.number(start)[:, 0, 0] if isinstance(start, Node) else np.zeros(1) for start in starts]
    shares = np.stack(np.broadcast_arrays(*stated), axis=1)
    totals = shares.sum(axis=1, keepdims=True)
    if not any(starts) or "rest" in starts:
        shares[:, starts.index("rest") if any(starts) else 0] = 1 - totals[:, 0]
        return shares
    head_counts = (np.abs(shares - np.round(shares)) < 1e-9).all(axis=1, keepdims=True) & (totals > 0)
    return np.asarray(shares / np.where(head_counts, totals, 1))
