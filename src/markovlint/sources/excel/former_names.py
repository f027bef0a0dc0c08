"""What earlier releases called a workbook's states and inputs. Side files and baselines may still use those names."""

from collections import Counter
from collections.abc import Mapping

from markovlint.sources.excel.cohort.arms import FoundModel
from markovlint.sources.excel.formulas.inputs import Input, Inputs
from markovlint.sources.naming import identifier

_HEADER_ROWS = 7


def former_states(found: FoundModel) -> dict[str, str]:
    """By today's name. It was the nearest header in the first trace, with its position if that header was taken."""
    arm, names = found.arms[0], dict[str, str]()
    step = (-1, 0) if arm.runs_down else (0, -1)
    for cell, state in sorted((one.cells.at(0), one.states[0]) for one in arm.holdings if len(one.states) == 1):
        name = (found.reader.inputs.nearest_label(cell, *step, _HEADER_ROWS) or f"State {len(names) + 1}")[:80]
        names[found.states[state]] = f"{name} {len(names) + 1}" if name in names.values() else name
    return {name: former for name, former in names.items() if former != name}


def former_inputs(found: FoundModel, inputs: Mapping[str, Input]) -> dict[str, str]:
    """By today's name. Inputs of one label were numbered in an order that is lost, so those are left out."""
    headers = {*found.states, *former_states(found).values()}
    names = {key: _former_name(found.reader.inputs, known, headers) for key, known in inputs.items()}
    counts = Counter(names.values())
    return {key: name for key, name in names.items() if name != key and counts[name] == 1}


def _former_name(inputs: Inputs, known: Input, states: set[str]) -> str:
    if known.area is None or known.defined_name:
        return known.name
    first, last = known.area
    beside, above = inputs.nearest_label(first, 0, -1, 30), inputs.nearest_label(first, -1, 0, 200)
    if first != last:
        return identifier((above if first.column == last.column else beside) or first.sheet)
    if beside in states and above in states:
        return identifier(f"p_{beside}_{above}")
    near = (
        inputs.nearest_label(first, 0, -1)
        or inputs.nearest_label(first, 0, 1, 1)
        or inputs.nearest_label(first, -1, 0, 2)
    )
    is_taken = near and above and known.name == identifier(f"{near}_{above}")
    return known.name if is_taken else identifier(near or first.local)
