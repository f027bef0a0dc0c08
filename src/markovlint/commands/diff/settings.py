"""What a model says outside its inputs."""

from collections.abc import Iterator

from markovlint.commands.diff.facts import (
    Change,
    Fact,
    Facts,
    amount,
    changes,
    digits,
    flag,
    formula,
    in_dialect,
    length,
    percent,
    words,
)
from markovlint.diagnostics import listing
from markovlint.formula.nodes import Node
from markovlint.model.model import Cell, Model
from markovlint.sources.protocol import Source

Stated = Iterator[tuple[str, str, Fact | None]]


def setting_changes(old: Source, new: Source) -> list[Change]:
    return changes(_settings(old), _settings(new))


def transition_changes(old: Source, new: Source) -> list[Change]:
    """The subject is the state that is left, and the aspect is the destination."""
    return changes(*(in_dialect(_transitions(side.model), side.dialect) for side in (old, new)))


def _settings(source: Source) -> Facts:
    stated = (
        *_frame(source.model),
        *_outcomes(source.model),
        *_states(source.model),
        *_partition(source.model),
        *_lint(source),
    )
    return in_dialect({(subject, aspect): fact for subject, aspect, fact in stated}, source.dialect)


def _frame(model: Model) -> Stated:
    yield "cycle", "", length(model.cycle)
    yield "horizon", "", words(f"{model.horizon} cycle{'' if model.horizon == 1 else 's'}" if model.horizon else None)
    yield "start_age", "", amount(model.start_age)
    yield "start_age", "formula", formula(model.start_age_formula)
    yield "single_move", "", flag(model.single_move)
    for name in model.strategies:
        yield f"strategy {name}", "", words("present")
    for name, subgroup in model.subgroups.items():
        yield f"subgroup {name}", "weight", percent(subgroup.weight)
    for name, scenario in model.scenarios.items():
        age, cycles = scenario.time.get("horizon_age"), scenario.time.get("horizon")
        yield f"scenario {name}", "", words("present")
        yield f"scenario {name}", "horizon", words(f"age {age:g}" if age else cycles and f"{cycles} cycles")
        yield f"scenario {name}", "discount", None if scenario.discount is None else percent(scenario.discount)
    yield "strategies", "compared", words("; ".join(map(listing, model.comparisons)) or None)


def _outcomes(model: Model) -> Stated:
    outcomes = model.outcomes
    yield "outcomes", "discount of costs", _discount(outcomes.cost_discount)
    yield "outcomes", "discount of effects", _discount(outcomes.effect_discount)
    yield "outcomes", "discount_at", words(outcomes.discount_at)
    yield "outcomes", "counting", words(outcomes.counting)
    yield "outcomes", "costs_per", words(outcomes.costs_per)
    yield "outcomes", "initial_cost", formula(outcomes.initial_cost)
    yield "outcomes", "initial_qalys", formula(outcomes.initial_qalys)
    yield "outcomes", "threshold", amount(outcomes.threshold)
    for strategy, figures in outcomes.reported.items():
        for outcome, text in figures.items():
            yield "outcomes", f"reported {outcome} of {strategy}", words(text)


def _discount(rate: float | Node) -> Fact | None:
    if not isinstance(rate, Node):
        return percent(rate)
    if rate.op != "table":
        return formula(rate)
    steps = zip(rate.value.values, rate.value.starts * rate.value.unit.years, strict=True)
    return words(", ".join(f"{digits(100 * value)}% from year {digits(start)}" for value, start in steps))


def _states(model: Model) -> Stated:
    # Without any `start`, the order of the states does matter: everyone starts in the first.
    implied = None if any(state.start for state in model.states.values()) else next(iter(model.states))
    for name, state in model.states.items():
        subject = f"state {name}"
        yield subject, "", words("present")
        yield subject, "dead", None if state.dead is None else words("yes" if state.dead else "no")
        yield subject, "holds", words(state.holds) if isinstance(state.holds, str) else flag(state.holds)
        start = words(state.start) if isinstance(state.start, str) else formula(state.start)
        yield subject, "start", amount(1) if name == implied else start
        for reward, node in state.rewards.items():
            yield subject, reward, formula(node)


def _partition(model: Model) -> Stated:
    if model.partition:
        yield "partition", "order", words(", ".join(model.states))
    for state, curve in model.partition.items():
        yield "partition", state, formula(curve)


def _lint(source: Source) -> Stated:
    lint = source.model.lint
    yield "lint", "warn_above", percent(lint.warn_above)
    yield "lint", "error_above", percent(lint.error_above)
    for rule in lint.ignore:
        yield "lint", rule, words("silenced")
    for silence in source.silences:
        for rule in silence.rules:
            yield str(silence.address or "lint"), rule, words("silenced")


def _transitions(model: Model) -> Facts:
    facts: dict[tuple[str, str], Fact | None] = {}
    for state, row in model.rows.items() if not model.partition else ():
        for target, cell in row.cells.items():
            if not cell.is_zero:
                facts[state, target] = _cell(cell)
        if row.rest is not None:
            facts[state, row.rest] = _cell(row.cells[row.rest]) if row.rest in row.cells else _cell(Cell(None))
    return facts


def _cell(cell: Cell) -> Fact:
    fact = formula(cell.formula) or Fact("rest", "rest")
    text = f"rate {fact.text}" if cell.rated else fact.text
    if cell.per:
        text += f" per {cell.per}" if cell.people == 1 else f" per {cell.per} and {digits(cell.people)} people"
    typed = sorted(f"{number} in {strategy}" if strategy else number for strategy, number in cell.recorded.items())
    if typed:
        text += f", typed as {', '.join(typed)}"
    meant = fact.meaning, cell.rated, cell.per and digits(cell.per.years * cell.people), tuple(typed)
    return Fact(text, meant, None if cell.rated else cell.formula)
