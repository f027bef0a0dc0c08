"""Prints any source's model as a model file that a person can read."""

import re
from collections.abc import Mapping, Sequence
from textwrap import wrap
from typing import Any

from markovlint.formula.nodes import Node
from markovlint.formula.printer import show
from markovlint.model.builder import ONLY_STRATEGY
from markovlint.model.model import GIVEN_APART, Input, Model, Outcomes, Row, Variation
from markovlint.model.rewrites import written
from markovlint.sources.yaml.edits import flow_yaml


def model_text(model: Model, notes: Sequence[str] = ()) -> str:
    """`notes` become comments at the top."""
    inputs = [_input(known, "  ") for known in model.inputs.values()]
    rows = [line for row in model.rows.values() if row.cells for line in _row(row)]
    curves = _block("partition", {state: show(formula) for state, formula in model.partition.items()})
    sections = [
        [f"# {line}" for note in notes for line in wrap(_harmless(note), 110, break_on_hyphens=False)],
        [f"{key}: {flow_yaml(value)}" for key, value in _settings(model).items()],
        _states(model),
        ["inputs:", *inputs] if inputs else [],
        curves or (["transitions:", *rows] if rows else ["transitions: {}"]),
        _strategies(model),
        _variations("subgroups", model.subgroups),
        _variations("scenarios", model.scenarios),
        _block("outcomes", _outcomes(model.outcomes)),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _harmless(comment: str) -> str:
    return re.sub(r"[^ -~]|#", "?", comment)


def _block(key: str, entries: Mapping[str, Any], indent: str = "") -> list[str]:
    lines = [f"{indent}  {flow_yaml(name)}: {flow_yaml(value)}" for name, value in entries.items()]
    return [f"{indent}{flow_yaml(key)}:", *lines] if lines else []


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value}


def _percent(share: float | None) -> str | None:
    return None if share is None else f"{100 * share:.10g}%"


def _settings(model: Model) -> dict[str, Any]:
    lint, age = model.lint, None if model.start_age is None else f"{model.start_age:.15g}"
    follows_age = model.start_age_formula and model.horizon_age is not None
    return _given(
        markovlint="1",
        name=model.name,
        cycle=str(model.cycle),
        horizon=f"age {model.horizon_age:.15g}" if follows_age else model.horizon and f"{model.horizon} cycles",
        description=model.description,
        start_age=show(model.start_age_formula) if model.start_age_formula else age,
        within_cycle="single" if model.single_move else None,
        lint=_given(
            ignore=list(lint.ignore), warn_above=_percent(lint.warn_above), error_above=_percent(lint.error_above)
        ),
    )


def _states(model: Model) -> list[str]:
    states = {}
    for name, state in model.states.items():
        states[name] = _given(
            description=state.description,
            start=show(state.start) if isinstance(state.start, Node) else state.start,
            **{key: show(formula) for key, formula in state.rewards.items()},
            dead=None if state.dead is None else str(state.dead).lower(),
            holds=state.holds and str(state.holds).lower(),
        )
    return _block("states", states) if any(states.values()) else [f"states: {flow_yaml(list(states))}"]


_KEPT_WORDS = ("label", "unit", "comment")
"""They go into a comment, so that the model file's inputs have the likely kinds of the source's."""


def _input(known: Input, indent: str) -> str:
    declared = known.declaration
    if not isinstance(declared, Mapping):
        declared = show(known.formula) if known.formula else ""
    elif known.key and known.formula and declared[known.key] == GIVEN_APART:
        value = _table(known.formula) if known.formula.op == "table" else show(known.formula)
        declared = {**declared, known.key: value}
    said = [] if known.is_declared else [words.text for words in known.words if words.where in _KEPT_WORDS]
    remarks = "; ".join(dict.fromkeys(filter(None, [*said, known.remark])))
    comment = f"  # {_harmless(remarks)}" if remarks else ""
    return f"{indent}{known.name}: {flow_yaml(declared)}{comment}"


def _table(node: Node) -> dict[str, Any]:
    """Each row holds until the next, and the last for ever."""
    table = node.value
    *keys, last = (f"{start:.15g}" for start in table.starts)
    values = dict(zip([*keys, f"{last}+"], map(repr, table.values.tolist()), strict=True))
    unit = None if table.unit.years == 1 else str(table.unit)
    return _given(by=table.by, at=show(node.args[0]), unit=unit, values=values)


def _row(row: Row) -> list[str]:
    if row.matrix:
        return [f"  {flow_yaml(row.state)}: {row.matrix}"]
    return _block(row.state, {target: _as_text(written(cell)) for target, cell in row.cells.items()}, "  ")


def _as_text(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _as_text(part) for key, part in value.items()}
    return show(value) if isinstance(value, Node) else value


def _strategies(model: Model) -> list[str]:
    if model.strategies == {ONLY_STRATEGY: {}}:
        return []
    lines = ["strategies:"]
    for name, replaced in model.strategies.items():
        lines.append(f"  {flow_yaml(name)}:" if replaced else f"  {flow_yaml(name)}: {{}}")
        lines += [_input(known, "    ") for known in replaced.values()]
    return lines


def _variations(section: str, variations: Mapping[str, Variation]) -> list[str]:
    lines = [f"{section}:"]
    for name, one in variations.items():
        own = [f"    weight: {one.weight:.15g}"] if section == "subgroups" else []
        if one.time:
            age = one.time["horizon_age"]
            own.append(f"    horizon: {one.time['horizon']} cycles" if age is None else f"    horizon: age {age:.15g}")
        own += [] if one.discount is None else [f"    discount: {_percent(one.discount)}"]
        own += [_input(known, "    ") for known in one.inputs.values()]
        lines += [f"  {flow_yaml(name)}:{'' if own else ' {}'}", *own]
    return lines if variations else []


def _discount(rate: float | Node) -> Any:
    if not isinstance(rate, Node):
        return _percent(rate)
    return _table(rate) if rate.op == "table" else show(rate)


def _outcomes(outcomes: Outcomes) -> dict[str, Any]:
    rates = {"cost": outcomes.cost_discount, "effect": outcomes.effect_discount}
    return _given(
        discount={key: _discount(rate) for key, rate in rates.items()} if any(rates.values()) else None,
        discount_at=outcomes.discount_at,
        counting=outcomes.counting,
        costs_per=outcomes.costs_per,
        initial_cost=outcomes.initial_cost and show(outcomes.initial_cost),
        initial_qalys=outcomes.initial_qalys and show(outcomes.initial_qalys),
        threshold=None if outcomes.threshold is None else f"{outcomes.threshold:.15g}",
        reported=outcomes.reported,
    )
