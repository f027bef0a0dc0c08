"""`run_model()`, and the tables that are taken from its result."""

from collections.abc import Sequence
from itertools import pairwise

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_floats, as_numbers, as_vector, known
from markovlint.sources.r.following.columns import new_frame
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.numbers import Num, Number
from markovlint.sources.r.following.record import Result, Step
from markovlint.sources.r.following.values import (
    NULL,
    Env,
    NotFollowedError,
    Promise,
    Unknown,
    Value,
    Vector,
    doubles,
    list_of,
    strings,
)
from markovlint.sources.r.library.heemod.definitions import classed, definitions, of_class
from markovlint.sources.r.library.heemod.scope import at_cycle
from markovlint.sources.r.library.heemod.strategy import Strategy, amounts, is_paid
from markovlint.sources.r.library.heemod.survival import partitioned
from markovlint.sources.r.library.terms import chosen

Rows = Sequence[Sequence[Number]]
"""By cycle, and then by state."""
_METHODS = ("life-table", "beginning", "end")
_UNITS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")


@builtin("run_model", package="heemod")
def _run_model(
    c: Context,
    dots: Dots,
    parameters: Vector = NULL,
    init: Vector | Unknown | None = None,
    cycles: int = 1,
    method: str = _METHODS[0],
    cost: Promise | None = None,
    effect: Promise | None = None,
    state_time_limit: Vector = NULL,
    central_strategy: Promise | None = None,
    inflow: Vector = NULL,
) -> Value:
    if not dots or c.reserve(cycles) < 1:
        raise NotFollowedError("`run_model()` needs a strategy and a cycle")
    method, models = chosen(method, _METHODS), [of_class(model, "uneval_model") for _, model in dots]
    names = [name for name, _ in dots if name]
    if len(names) < len(dots):
        names = ["X" * (i // 10) + _UNITS[i % 10] for i in range(1, len(dots) + 1)]
    states = as_vector(models[0].items[1]).names or []
    runs, traces = dict[str, Vector](), []
    for i in c.rounds(len(models)):
        limits = _limits(state_time_limit, names[i], states)
        strategy = Strategy(c, names[i], models[i], definitions(parameters), cycles, limits)
        if sorted(strategy.order) != sorted(states) or names[i] in runs:
            raise NotFollowedError("the strategies have different states, or the same name")
        if not all(number == 0 for number in map(known, _cohort(strategy, inflow, states, "inflow"))):
            raise NotFollowedError("an `inflow` of people is not followed")
        runs[names[i]], trace = _run(strategy, _start(strategy, init, states), method)
        traces.append(trace)
    totals = _totals(c, runs)
    costs, effects = (_outcome(c, totals, one, len(names)) for one in (cost, effect))
    label = effect.expr.text if effect and effects else ""
    results = [
        Result(name, costs[i] if costs else None, effects[i] if effects else None, label, traces[i])
        for i, name in enumerate(names)
    ]
    c.record.comparisons.append((c.site, results))
    totals |= {key: doubles(one) for key, one in ((".cost", costs), (".effect", effects)) if one}
    if method != _METHODS[0]:
        c.remark(
            f'`method = "{method}"` counts people at the {method} of each cycle, as heemod 1.0.2 does. Before its'
            ' version 0.14.0, "beginning" and "end" were the other way round.'
        )
    members: dict[str, Value] = {
        "run_model": _frame(totals),
        "eval_strategy_list": list_of(list(runs.values()), names),
        "uneval_strategy_list": list_of(list(models), names),
        "parameters": parameters,
        "cycles": doubles([float(cycles)]),
        "method": strings([method]),
    }
    return classed("run_model", members | _left_out(c, "init", "frontier", "root_strategy", "central_strategy"))


def _left_out(c: Context, *names: str) -> dict[str, Value]:
    return {name: c.unknown(f"the `{name}` of heemod's result is not followed") for name in names}


def _limits(given: Vector, strategy: str, states: list[str]) -> dict[str, int]:
    given = as_vector(given.get(strategy) or NULL) if given.kind == "list" else given
    limits = [int(limit) for limit in as_floats(given)]
    if limits and not (min(limits) >= 1 and (given.names or len(limits) == 1)):
        raise NotFollowedError("this `state_time_limit` is not followed")
    return dict(
        zip(given.names, limits, strict=True) if given.names else zip(states, limits * len(states), strict=False)
    )


def _cohort(strategy: Strategy, given: Vector, states: list[str], what: str) -> list[Number]:
    if given.kind == "list" and given.inherits("quosures"):
        scope = strategy.scope().first_cycle() if what == "init" else strategy.scope().copy()
        return [x for column in amounts(scope, states, definitions(given), what) for x in column or [0.0]]
    numbers = as_numbers(given)
    if numbers and (len(numbers) != len(states) or sorted(given.names or states) != sorted(states)):
        raise NotFollowedError(f"`{what}` does not fit the states")
    return [numbers[given.names.index(state)] for state in states] if given.names else numbers


def _start(strategy: Strategy, init: Vector | Unknown | None, states: list[str]) -> list[Number]:
    c = strategy.c
    if isinstance(init, Unknown):
        init = doubles(c.guessed(init.of()).items * len(states))
    given = _cohort(strategy, init, states, "init") if init else [1000.0] + [0.0] * (len(states) - 1)
    people = dict(zip(states, given, strict=True))
    if any(a != b and float(people[a]) != float(people[b]) for a, b in zip(states, strategy.order, strict=True)):
        c.remark(
            "`define_transition()` has the states in another order than the first `define_strategy()`. heemod 1.0.2"
            " places the cohort by position and not by name, and so it was placed here."
        )
    start = [people[place.state] if place.time <= 1 else 0.0 for place in strategy.expanded(states)]
    return c.tagged("at", "", start, {}, range(len(start)), len(start))


def _run(strategy: Strategy, start: list[Number], method: str) -> tuple[Vector, Step | None]:
    c, names = strategy.c, strategy.value_names
    steps: list[Step] = []
    trace: Rows
    if strategy.transition.inherits("part_surv"):
        trace = partitioned(strategy, start)
    else:
        labels = [place.name for place in strategy.places]
        for columns in strategy.matrices():
            steps.append(c.step(steps[-1].after if steps else start, columns, labels))
        trace = [start, *(step.after for step in steps)]
    counts = trace[:-1] if method == "beginning" else trace[1:] if method == "end" else _means(c, trace)
    staying, entering = strategy.values()
    paid = [j for j, row in enumerate(entering) if steps and is_paid(row)]
    entrants = _entrants(c, steps, counts, paid, method) if paid else []
    first_names = [name for name, _ in definitions(next(iter(strategy.states.values())).items[0])]
    scope = strategy.scope(int(bool(strategy.tunnels))).first_cycle()
    starting = amounts(scope, first_names, definitions(strategy.starting_values), strategy.name)
    values = {"model_time": strategy.scope().short["model_time"]}
    for k, name in enumerate(names):
        column = []
        for cycle, people in enumerate(counts):
            parts = [c.dot(people, [at_cycle(row[k], cycle) for row in staying])]
            if own := [(i, amount) for i, j in enumerate(paid) if (amount := entering[j][k])]:
                parts.append(c.dot([entrants[cycle][i] for i, _ in own], [at_cycle(x, cycle) for _, x in own]))
            if cycle == 0 and (once := starting[k]):
                parts.append(c.dot(people, once * len(people)))
            column.append(c.total(parts) if len(parts) > 1 else parts[0])
        values[name] = doubles(column)
    members: dict[str, Value] = {
        "counts": _frame(_by_state(strategy, counts)),
        "values": _frame(values),
        "n_indiv": doubles([c.total(start)]),
    }
    members |= _left_out(c, "parameters", "transition", "states", "e_init")
    return classed("eval_strategy", members), steps[-1] if steps else None


def _means(c: Context, rows: Rows) -> Rows:
    return [[c.op("/", c.op("+", a, b), 2.0) for a, b in zip(*pair, strict=True)] for pair in pairwise(rows)]


def _entrants(c: Context, steps: list[Step], counts: Rows, paid: list[int], method: str) -> Rows:
    """In the first cycle, heemod takes all who are counted in a state to have entered it."""

    def entering(step: Step, j: int) -> Number:
        pairs = enumerate(zip(step.before, step.cells[j], strict=True))
        return c.total([c.op("*", x, p) for i, (x, p) in pairs if i != j and (isinstance(p, Num) or p)])

    flows = [[entering(step, j) for j in paid] for step in steps]
    later = flows[:-1] if method == "beginning" else flows[1:] if method == "end" else _means(c, flows)
    return [[counts[0][j] for j in paid], *later]


def _by_state(strategy: Strategy, counts: Rows) -> dict[str, Vector]:
    found = {}
    for state in [state for state in strategy.order if state not in strategy.tunnels] + strategy.tunnels:
        own = [i for i, place in enumerate(strategy.places) if place.state == state]
        found[state] = doubles([strategy.c.total([row[i] for i in own]) if own[1:] else row[own[0]] for row in counts])
    return found


def _columns(run: Value, table: str) -> dict[str, Vector]:
    frame = as_vector(as_vector(run).get(table) or NULL)
    return {name: one for name, one in zip(frame.names or (), frame.items, strict=True) if name != "model_time"}


def _totals(c: Context, runs: dict[str, Vector]) -> dict[str, Vector]:
    tables = [_columns(run, "values") for run in runs.values()]
    if any(table.keys() != tables[0].keys() for table in tables):
        raise NotFollowedError("the strategies have different values")
    totals = {name: doubles([c.total(table[name].items) for table in tables]) for name in tables[0]}
    sizes = [as_numbers(run.get("n_indiv") or NULL)[0] for run in runs.values()]
    return totals | {".n_indiv": doubles(sizes), ".strategy_names": strings(list(runs))}


def _outcome(c: Context, totals: dict[str, Vector], code: Promise | None, count: int) -> list[Number]:
    if code is None:
        return []
    value = code.value or c.force(Promise(code.expr, Env(code.env, dict(totals))))
    if isinstance(value, Unknown):
        value = value.guess if value.guess and len(value.guess) == count else c.guessed(value.of())
    numbers = as_numbers(value)
    return numbers * count if len(numbers) == 1 else numbers


def _frame(columns: dict[str, Vector]) -> Vector:
    return new_frame(list(columns), list(columns.values()), len(next(iter(columns.values()))))


def _long(c: Context, x: Vector, table: str, keys: tuple[str, str], key: str, value: str) -> Value:
    if not x.inherits("run_model"):
        return of_class(x, "eval_strategy").get(table) or NULL
    runs = as_vector(x.get("eval_strategy_list") or NULL)
    tables = {name: _columns(run, table) for name, run in zip(runs.names or (), runs.items, strict=True)}
    rows = [
        (strategy, float(cycle + 1), name, number)
        for name in next(iter(tables.values()))
        for strategy, columns in tables.items()
        for cycle, number in enumerate(columns[name].items)
    ]
    c.reserve(4 * len(rows))
    strategies, times, names, numbers = map(list, zip(*rows, strict=True))
    found = {".strategy_names": strings(strategies), "model_time": doubles(times)}
    return _frame({one: found[one] for one in keys} | {key: strings(names), value: doubles(numbers)})


@builtin("get_counts", package="heemod")
def _get_counts(c: Context, x: Vector) -> Value:
    return _long(c, x, "counts", (".strategy_names", "model_time"), "state_names", "count")


@builtin("get_values", package="heemod")
def _get_values(c: Context, x: Vector) -> Value:
    return _long(c, x, "values", ("model_time", ".strategy_names"), "value_names", "value")
