"""Names the strategies and their states."""

from collections.abc import Iterator, Sequence

from markovlint.model.builder import ONLY_STRATEGY
from markovlint.sources.r.cohort.labels import are_names, keys_apart, names_apart, state_names
from markovlint.sources.r.finding import Found
from markovlint.sources.r.following.numbers import Num, bare
from markovlint.sources.r.syntax.layout import around
from markovlint.sources.r.syntax.tree import Assign, variable_of
from markovlint.sources.r.totals.choice import OUTCOMES
from markovlint.sources.r.totals.valuation import Arm

_OF_STRATEGIES = ("str", "trt", "treat", "arm", "tx", "interven", "option")


def name_arms(arms: Sequence[Arm], found: Found) -> None:
    names = next((names for names in _strategy_names(arms, found) if names and are_names(names)), None)
    for i, arm in enumerate(arms):
        arm.name = (names[i] if names else f"Strategy {i + 1}") if len(arms) > 1 else ONLY_STRATEGY
        own = [state_names(trace, found.holders, found.record) for trace in arm.strategy.traces]
        arm.states = (
            [f"{state} ({k})" for k, states in enumerate(own, 1) for state in states] if arm.is_mixture else own[0]
        )
    # Arms of one shape have the same states, even if each has variables of its own for them.
    if all(arm.trace.size == arms[0].trace.size for arm in arms) and any(
        set(arm.states) != set(arms[0].states) for arm in arms
    ):
        for arm in arms:
            arm.states = arms[0].states


def _strategy_names(arms: Sequence[Arm], found: Found) -> Iterator[Sequence[str] | None]:
    yield [arm.strategy.name or "" for arm in arms]
    totals = [
        [arm.strategy.totals[key].holders for arm in arms]
        for key in OUTCOMES
        if all(key in arm.strategy.totals for arm in arms)
    ]
    counts = [arm.trace.rows[-1][0] if arm.trace.rows else bare(arm.trace.matrices[0][0][0]) for arm in arms]
    rows = [found.holders.get(bare(count), ()) for count in counts]
    yield from map(keys_apart, [*totals, rows])
    for holders in totals:
        yield from _by_position(holders, found)
    for holders in (*totals, rows):
        yield _by_variables(holders)
    tops = [arm.trace.top for arm in arms]
    calls = [[one.env.frame.site for one in own if one.env.frame][:1] for own in rows or ()]
    if all(calls):  # the statement that calls the function in which each is made
        tops = [next(iter(around(site)), site) for (site,) in calls] if len(set(tops)) < len(tops) else tops
    yield names_apart([(variable_of(top.target) or "") if isinstance(top, Assign) else "" for top in tops])


def _by_position(holders: Sequence[Sequence[Num]], found: Found) -> Iterator[list[str]]:
    """Totals that stand side by side in a vector, as the names do in one of their own."""
    listed = [
        texts
        for name, texts in found.record.labels
        if len(texts) == len(holders) and any(word in name.lower() for word in _OF_STRATEGIES)
    ]
    places = [
        {one.info.name: one.info.position for one in own if one.info.name and one.info.length == len(holders)}
        for own in holders
    ]
    for vector in places[0] if listed else ():
        if sorted(order := [own.get(vector, -1) for own in places]) == list(range(len(holders))):
            yield [listed[0][position] for position in order]


def _by_variables(holders: Sequence[Sequence[Num]]) -> list[str] | None:
    names = [
        dict.fromkeys(one.info.name for one in own if one.info.name.replace(".", "_").isidentifier()) for own in holders
    ]
    apart = [[name for name in own if sum(name in other for other in names) == 1] for own in names]
    return names_apart([own[0] for own in apart]) if all(apart) else None
