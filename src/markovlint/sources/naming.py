"""Inputs for a source that has its own names, or none."""

import re
from collections.abc import Container, Sequence

import numpy as np

from markovlint.formula.definitions import Table
from markovlint.formula.durations import YEAR
from markovlint.formula.functions import FUNCTIONS
from markovlint.formula.nodes import Node
from markovlint.formula.scope import BUILT_IN_NAMES
from markovlint.model.builder import RESERVED

_TAKEN = {*BUILT_IN_NAMES, *FUNCTIONS, *RESERVED, "rest", "c", "and", "or", "not", "file"}


def identifier(label: str) -> str:
    text = re.sub(r"\W+", "_", label).strip("_")[:40].strip("_") or "x"
    return text if re.match(r"[^\W\d]", text) else f"x_{text}"


def free_name(base: str, *used: Container[str]) -> str:
    key, count = f"{base}_" if base.lower() in _TAKEN else base, 1
    while any(key in names for names in used):
        count += 1
        key = f"{base}_{count}"
    return key


def table(keys: Sequence[float], values: Sequence[float], at: Node) -> Node:
    """Each row holds from its key to the next, and the last for ever, as in Excel."""
    kept = [i for i in range(len(keys)) if not i or values[i] != values[i - 1]]
    starts = np.array([keys[i] for i in kept], dtype=float)
    rows = Table(starts, np.append(starts[1:], np.inf), np.array([values[i] for i in kept]), "time", YEAR)
    return Node("table", (at,), rows)
