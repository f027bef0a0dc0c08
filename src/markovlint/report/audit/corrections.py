"""Each correction, alone and cumulatively, and the scenarios."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from markovlint.commands.audit.content import Audit, Results, Scenario, Step
from markovlint.commands.audit.corrections import AS_WRITTEN, WITH_FIX
from markovlint.engine.results import StrategyResult
from markovlint.report.audit.comparisons import (
    Pair,
    contests,
    extra_benefit,
    fuller,
    has_effects,
    icer_heading,
    increments,
    named,
    pair_icer,
    pairs,
    pairs_around,
    winner,
    with_rivals,
)
from markovlint.report.audit.links import finding_links
from markovlint.report.outline import Block, Bullets, Heading, Paragraph, Table, Text, joined
from markovlint.report.run import WITHHELD, effect_unit, total
from markovlint.report.totals import money, years

_ON_A_SCREEN = 4
_SHORT_NAME = 20
_STRUCTURE = (
    " lets people move more than once in a cycle, as they can in continuous time. That is a change of structure, "
    "and not only of arithmetic."
)


class Row(NamedTuple):
    label: Text
    results: Results | None
    cumulative: Results | None = None


def corrections(audit: Audit, brief: bool) -> Iterator[Block]:
    if not (audit.findings or audit.with_silenced_fixes):
        return
    yield Heading("Effect of each correction", anchor="corrections")
    if not has_effects(audit):
        yield Paragraph(f"Left out, since the {audit.noun} gives no totals to compare.")
        return
    if audit.steps:
        yield from _corrections(audit, brief)
    else:
        idle = "No finding has a correction that is free of guesses."
        yield Paragraph("Only silenced findings can be corrected safely." if audit.with_silenced_fixes else idle)
    if audit.scenarios:
        yield from _scenarios(audit, brief)
    if audit.with_silenced_fixes:
        yield Heading("Scenario: the silenced findings", 3)
        yield Paragraph("Their safe fixes are not among the corrections. Here they are made on top of any corrections.")
        both = [Row("Left as silenced", audit.corrected.results), Row("With their fixes", audit.with_silenced_fixes)]
        yield from _tables(audit, both, brief)


def _label(audit: Audit, one: Step | Scenario, how: str) -> Text:
    where = ", ".join(filter(None, [one.where, audit.findings[one.findings[0]].finding.place]))
    more = (", with ", *finding_links(one.includes), " too") if isinstance(one, Scenario) and one.includes else ()
    return *finding_links(one.findings, "Finding"), how, *more, f" ({where})"


def _corrections(audit: Audit, brief: bool) -> Iterator[Block]:
    steps, has_several = audit.steps, len(audit.steps) > 1
    if not (audit.built.results or audit.corrected.results):
        yield Paragraph("The totals are withheld, both as built and corrected.")
        return
    rows = [Row("As built", audit.built.results)]
    if brief and len(steps) > _ON_A_SCREEN:
        yield Paragraph(f"There are {len(steps)}. The full report has a row for each.")
        steps = []
    for step in steps:
        how = " alone" + (", on a guess" if step.is_guess else "")
        label = joined(finding_links(step.findings, "Finding"), how) if brief else _label(audit, step, how)
        rows.append(Row(label, step.alone, step.cumulative if has_several else None))
    if has_several:
        rows.append(Row("All corrections", audit.corrected.results))
    if audit.arithmetic_only:
        rows.append(Row("Arithmetic only (one move)", audit.arithmetic_only))
    yield from _tables(audit, rows, brief)
    notes: list[Text] = [
        (*finding_links(step.findings, "Finding"), f" alone is withheld: {step.why_not_alone}.")
        for step in steps
        if step.why_not_alone
    ]
    if not brief and has_several and pairs(audit):
        notes.append("The cumulative ICER has the correction of its own row, and those of all the rows above.")
    if not brief and (structural := [i for step in steps if step.nature != "arithmetic" for i in step.findings]):
        without = " “Arithmetic only” leaves it out: people can only die after a move." if audit.arithmetic_only else ""
        notes.append(("Correcting ", *finding_links(structural), _STRUCTURE + without))
    if notes:
        yield Bullets(notes)


def _scenarios(audit: Audit, brief: bool) -> Iterator[Block]:
    yield Heading("Scenarios", 3, "scenarios")
    yield Paragraph(
        f"Each rests on a guess at what the authors meant, or on an assumption that the {audit.noun} does not state."
        + (" Each is on top of the corrections." if audit.steps else "")
    )
    rows = [Row("Corrected" if audit.steps else "As built", audit.corrected.results)]
    for one in audit.scenarios:
        for name, results in one.readings.items():
            results = None if one.withheld and name != AS_WRITTEN else results
            # Where the corrections also edit the source, a scenario may start from other results than theirs.
            if name != AS_WRITTEN or _differ(results, audit.corrected.results):
                rows.append(
                    Row(_label(audit, one, " corrected on a guess" if name == WITH_FIX else f", {name}"), results)
                )
    yield from _tables(audit, rows, brief)
    if notes := [
        (*finding_links(one.findings, "Finding"), f" has no result: {one.withheld}.")
        for one in audit.scenarios
        if one.withheld
    ]:
        yield Bullets(notes)


def _differ(one: Results | None, other: Results | None) -> bool:
    return list(map(_totals, one or [])) != list(map(_totals, other or []))


def _tables(audit: Audit, rows: Sequence[Row], brief: bool) -> Iterator[Table]:
    other = fuller(audit, (row.results for row in rows))
    if not (first := other or rows[0].results):
        return
    extra = ["Extra cost", f"Extra {effect_unit(first)}s"]
    header = [
        "Version",
        *extra,
        icer_heading(first),
        f"Cumulative {icer_heading(first)}",
        "Extra net benefit",
        "Best strategy",
    ]
    for pair in (p for name in contests(first) for p in pairs_around(audit, name, other)[: 1 if brief else None]):
        cells = [[row.label, *_compared(audit, row, pair, brief)] for row in rows]
        yield Table(header, cells, f"{pair[0]} against {pair[1]}").trimmed()
    paired = {name for pair in pairs(audit, other) for name in pair}
    for name in (one.name for one in first if one.name not in paired):
        shown = [_totals(named(row.results, name)) if row.results else [WITHHELD, "", "", ""] for row in rows]
        cells = [[row.label, *numbers] for row, numbers in zip(rows, shown, strict=True)]
        caption = name if len(first) > 1 else ""
        yield Table(["Version", "Cost", "Life years", "QALYs", "Net benefit"], cells, caption).trimmed()


def _totals(one: StrategyResult) -> list[str]:
    return [*(total(one, outcome) for outcome in ("cost", "life_years", "qalys")), money(one.net_benefit)]


def _best(audit: Audit, results: Results, name: str) -> str:
    """Of one strategy's comparison. A long name is not repeated down the table."""
    found = "" if audit.impossible else winner(with_rivals(results, name)) or ""
    is_repeat = results is not audit.built.results and found == winner(with_rivals(audit.built.results, name))
    return "the same as built" if is_repeat and len(found) > _SHORT_NAME else found


def _compared(audit: Audit, row: Row, pair: Pair, brief: bool) -> list[str]:
    cumulative = pair_icer(row.cumulative, pair) if row.cumulative and not brief else ""
    if not row.results or not all(named(row.results, name).is_comparable for name in pair):
        return [WITHHELD, WITHHELD, WITHHELD, cumulative, "", ""]
    cost, effect = increments(row.results, pair)
    gain, best = money(extra_benefit(row.results, pair)), _best(audit, row.results, pair[0])
    return [money(cost), years(effect), pair_icer(row.results, pair), cumulative, gain, best]
