"""How the results are counted: the time, the discounting, and each state's cost and utility."""

from collections.abc import Iterator, Sequence

from markovlint.commands.audit.content import Audit, Discount, StateValue, Version
from markovlint.diagnostics import listing
from markovlint.diagnostics.wording import amount
from markovlint.report.audit.comparisons import version_cell, versions
from markovlint.report.audit.plain_words import COUNTING
from markovlint.report.outline import Block, Heading, Paragraph, Table
from markovlint.report.run import WITHHELD, effect_unit
from markovlint.report.terminal import plural
from markovlint.report.totals import money

_HEADINGS = {
    "cost": "Cost per {}",
    "utility": "Utility",
    "entry_cost": "Cost on entering",
    "entry_disutility": "QALYs lost on entering",
}
_AT_THE_START = {"initial_cost": "Cost", "initial_qalys": "QALYs"}


def settings(audit: Audit, brief: bool) -> Iterator[Block]:
    yield Heading("How results are counted", anchor="settings")
    facts = dict(_facts(audit))
    if audit.has_subgroups:
        yield Paragraph("These settings, the state values and the matrices are before any subgroup's own values.")
    if brief:
        yield Paragraph(" ".join(f"{name}: {facts[name]}." for name in ("Horizon", "Counting", "Discounting")))
        return
    yield Table(["Setting", "Value"], list(facts.items()), left=2)
    if audit.cycle_note:
        yield Paragraph(audit.cycle_note)
    if audit.parts and audit.built.results:
        yield Paragraph(
            f"The counting, the discounting and the state values were worked out from the {audit.noun}'s own formulas. "
            "They give its totals, though it may lay them out in another way."
        )
    yield Heading("State values", 3, "state-values")
    yield from _values(audit)


def _facts(audit: Audit) -> Iterator[tuple[str, str]]:
    yield "Cycle", audit.cycle + (" (assumed)" if audit.is_cycle_assumed else "")
    if audit.horizon:
        years = audit.horizon * audit.cycle_years
        length = "1 year" if years == 1 else f"{years:,.4g} years"
        yield "Horizon", f"{plural(audit.horizon, 'cycle')} of {audit.cycle} ({length})"
    else:
        yield "Horizon", "not stated"
    if audit.start_age is not None:
        yield "Starting age", f"{audit.start_age:g}"
    # Weights that are mixed up with the states' values may hide any way of counting.
    values = audit.built.state_values
    is_read = audit.built.results and not (values and all(one.withheld for one in values))
    is_known = audit.counting and (is_read or not audit.parts)
    counting = COUNTING[audit.counting or ""] if is_known else "not known" if audit.parts else "not stated"
    yield (
        "Counting",
        counting + (", with no half-cycle correction" * bool(is_known and audit.counting in ("start", "end", "all"))),
    )
    built, corrected = _discounting(audit.built), _discounting(audit.corrected)
    yield "Discounting", built if built == corrected else f"as built, {built}; corrected, {corrected}"
    if is_known and any(rate for one in audit.built.discounts for _, rate in one.steps):
        when = f"the {audit.discount_at} of each cycle" if audit.discount_at else "the time of each row of the trace"
        yield "Discounted from", when
    unit = f" per {effect_unit(audit.built.results)}" if audit.built.results else ""
    yield "Threshold", "not given" if audit.threshold is None else money(audit.threshold) + unit


def _discounting(version: Version) -> str:
    costs, effects = (_rates([one for one in version.discounts if one.of == of]) for of in ("costs", "effects"))
    return f"costs and effects {costs}" if costs == effects else f"costs {costs}; effects {effects}"


def _rates(discounts: Sequence[Discount]) -> str:
    whose: dict[str, list[str]] = {}
    for one in discounts:
        steps = [f"{100 * rate:.4g}% a year" + (f" from year {year:g}" if year else "") for year, rate in one.steps]
        words = f"at {', then '.join(steps)}" if any(rate for _, rate in one.steps) else "not discounted"
        whose.setdefault(f"at a rate that is withheld ({one.withheld})" if one.withheld else words, []).append(
            one.strategy
        )
    return listing(words + (f" in {listing(names)}" if len(whose) > 1 else "") for words, names in whose.items())


def _shown(value: StateValue | None) -> str:
    if value is None:
        return ""
    if value.first is None or value.low is None or value.high is None:
        return WITHHELD
    first, low, high = map(amount, (value.first, value.low, value.high))
    return first if low == high else f"{first} at first ({low} to {high})"


def _values(audit: Audit) -> Iterator[Block]:
    values = {
        label: {(one.strategy, one.state, one.reward): one for one in version.state_values}
        for label, version in versions(audit).items()
    }
    every = [one for own in values.values() for one in own.values()]
    if not every:
        yield Paragraph(
            "No cost or utility could be read." if audit.parts else "The states have no costs or utilities."
        )
    if any(one.state and not one.withheld for one in every):
        header = [heading.format(audit.costs_per) for heading in _HEADINGS.values()]
        yield _table(audit, values, audit.states, list(_HEADINGS), header, "")
    if any(not one.state for one in every):
        yield _table(audit, values, [None], list(_AT_THE_START), list(_AT_THE_START.values()), "Once, at the start")
    for reason in dict.fromkeys(one.withheld for one in every if one.withheld):
        kinds = ("costs" if "cost" in one.reward else "utilities" for one in every if one.withheld == reason)
        yield Paragraph(f"Values of {listing(dict.fromkeys(kinds))} are withheld: {reason}.")


def _table(
    audit: Audit,
    values: dict[str, dict[tuple[str, str | None, str], StateValue]],
    states: Sequence[str | None],
    rewards: Sequence[str],
    header: Sequence[str],
    caption: str,
) -> Table:
    """Strategies that value a state alike share a row, and so do the versions."""
    strategies, rows = list(audit.built.matrices), []
    for state in states:
        whose: dict[tuple[tuple[str, ...], ...], list[str]] = {}
        for name in strategies:
            cells = (tuple(_shown(own.get((name, state, reward))) for reward in rewards) for own in values.values())
            whose.setdefault(tuple(dict.fromkeys(cells)), []).append(name)
        for shown, names in whose.items():
            who = "" if len(strategies) == 1 else "all" if len(whose) == 1 else listing(names)
            for label, numbers in zip(values, shown, strict=False):
                if any(map(any, shown)):
                    rows.append([state or "", who, version_cell(audit, label) if len(shown) > 1 else "", *numbers])
    return Table(["State", "Strategy", "Version", *header], rows, caption, left=3).trimmed()
