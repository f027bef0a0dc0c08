"""A comparison of two models, laid out for a reader."""

from collections.abc import Callable, Iterator
from math import isfinite, isnan

from markovlint.commands.diff.compare import Comparison
from markovlint.commands.diff.facts import Change
from markovlint.commands.diff.findings import FindingChange
from markovlint.commands.diff.inputs import InputChange
from markovlint.commands.diff.outcomes import Results, same_results
from markovlint.commands.diff.probabilities import Move
from markovlint.diagnostics import Finding, figure, listing
from markovlint.engine.results import StrategyResult
from markovlint.model.caveats import why_withheld
from markovlint.report.outline import Block, Bullets, Heading, Paragraph, Table
from markovlint.report.run import HEADINGS, effect_unit, icer_among, total
from markovlint.report.terminal import plural
from markovlint.report.totals import money, years

_MOST_MOVES = 15
_MOST_ROWS = 5
_ABSENT = "(none)"


def outline(found: Comparison) -> list[Block]:
    title = Heading(f"Changes from {found.old} to {found.new}", 1)
    if not found.changed:
        text = "No change in settings, inputs, probabilities or findings."
        if found.findings:
            text += f" {plural(len(found.findings), 'finding')} unchanged."
        return [title, Paragraph(text)]
    return [
        title,
        *_verdict(found),
        *_edits("Settings", ["Setting", ""], [[one.subject, one.aspect, *_sides(one)] for one in found.settings]),
        *_edits("Inputs", ["Input", "Strategy", "What"], [row for one in found.inputs for row in _input_rows(one)]),
        *_edits("Transitions", ["From", "To"], [[one.subject, one.aspect, *_sides(one)] for one in found.transitions]),
        *_probabilities(found),
        *_findings(found.findings),
        *_results(found),
    ]


def _best(side: Results, name: str | None) -> str:
    return f"{name} at {money(side.threshold)} per {effect_unit(side.strategies)}"


def _verdict(found: Comparison) -> Iterator[Block]:
    before, after = found.before, found.after
    if before.best is None or after.best is None:
        for names, (old, new) in found.best_within.items():
            lead = f"Among {listing(one.name for one in after.strategies if one.name in names)}, the best strategy"
            how = "is still" if old == new else f"changed from {_best(before, old)} to"
            yield Paragraph(f"{lead} {how} {_best(after, new)}.", strong=old != new)
    elif found.best_changed:
        text = f"The best strategy changed from {_best(before, before.best)} to {_best(after, after.best)}."
        yield Paragraph(text, strong=True)
    elif len(after.strategies) > 1:
        renamed = f" It was called {before.best}." if found.best_renamed else ""
        yield Paragraph(f"The best strategy is still {_best(after, after.best)}.{renamed}")


def _sides(change: Change) -> list[str]:
    return [change.before or _ABSENT, change.after or _ABSENT]


def _edits(title: str, header: list[str], rows: list[list[str]]) -> Iterator[Block]:
    if rows:
        yield Heading(title)
        yield Table([*header, "Before", "After"], rows, left=len(header) + 2).trimmed()


def _input_rows(one: InputChange) -> list[list[str]]:
    rows = [[change.aspect, *_sides(change)] for change in (*one.changes, *one.rows[:_MOST_ROWS])]
    if one.status != "changed":
        whole = ", ".join(c.before or c.after or "" for c in one.changes if c.aspect not in ("events", "source"))
        rows = [[one.status, *([_ABSENT, whole] if one.status == "added" else [whole, _ABSENT])]]
    if (more := len(one.rows) - _MOST_ROWS) > 0:
        rows.append([f"and {plural(more, 'more row')}", "", ""])
    return [[one.name, one.strategy or "", *row] for row in rows]


def _probabilities(found: Comparison) -> Iterator[Block]:
    moves, strategies = found.probabilities.moves, found.probabilities.strategies
    if not strategies and not found.probabilities.notes:
        return
    yield Heading("Probabilities")
    yield from map(Paragraph, found.probabilities.notes)
    if moves:
        header = ["From", "To", "Largest change", "Before", "After", "Change"]
        rows = [
            [move.state, move.target, _where(move, len(strategies)), *_numbers(move)] for move in moves[:_MOST_MOVES]
        ]
        yield Table(header, rows, left=3).trimmed()
    elif strategies:
        yield Paragraph("None moved.")
    if len(moves) > _MOST_MOVES:
        yield Paragraph(f"{len(moves) - _MOST_MOVES:,} more moved by no more than these. `--format json` lists all.")


def _where(move: Move, strategies: int) -> str:
    if strategies <= 1:
        return move.where
    among = f"{move.strategy} only" if len(move.strategies) == 1 else move.strategy
    return ", ".join(filter(None, [among, move.where]))


def _numbers(move: Move) -> list[str]:
    decimals = next((n for n in range(4, 13) if figure(move.before, n) != figure(move.after, n)), 4)
    gap = move.after - move.before
    return [
        figure(move.before, decimals),
        figure(move.after, decimals),
        "" if isnan(gap) else _signed(gap, figure),
    ]


def _findings(changes: list[FindingChange]) -> Iterator[Block]:
    news = [change for change in changes if change.status != "unchanged"]
    yield Heading("Findings")
    if news:
        yield Bullets(list(map(_finding, news)))
    if kept := len(changes) - len(news):
        yield Paragraph(f"{plural(kept, 'finding')} unchanged.")
    elif not news:
        yield Paragraph("None on either side.")


def _grade(finding: Finding) -> str:
    return f"{finding.severity}" + ("" if finding.size is None else f" of {100 * finding.size:.4g}%")


def _finding(change: FindingChange) -> str:
    grades = " to ".join(_grade(one) for one in (change.before, change.after) if one)
    details = [grades, change.after.place if change.after else ""]
    said = change.reason or next((one.message for one in (change.after, change.before) if one), "")
    brackets = f" ({', '.join(filter(None, details))})" if grades else ""
    if change.number_unchanged:
        return (
            f"Not corrected: `{change.rule}` at {change.subject}{brackets} is no longer reported, "
            "but the number is unchanged and can no longer be checked"
        )
    return f"{change.status.capitalize()}: `{change.rule}` at {change.subject}{brackets}: {said}"


def _results(found: Comparison) -> Iterator[Block]:
    old, new = found.before, found.after
    yield Heading("Results")
    if old.missing and old.missing == new.missing:
        yield Paragraph(f"Left out: to be run, the model needs {'; and '.join(old.missing)}.")
        return
    for name, side in (("old", old), ("new", new)):
        if side.missing:
            yield Paragraph(f"Left out for the {name} model: to be run, it needs {'; and '.join(side.missing)}.")
        if side.impossible:
            yield Paragraph(
                f"The {name} results rest on numbers that are no probabilities, in {listing(side.impossible)}."
            )
    olds, news = ({one.name: one for one in side.strategies} for side in (old, new))
    rows = [row for name in {**news, **olds} for row in _result_rows(name, olds, news)]
    if rows:
        caption = "As built, discounted, per person"
        if same_results(old, new):
            caption += ". None changed"
        yield Table(["Strategy", "Result", "Before", "After", "Change"], rows, caption, left=2).trimmed()
    was, now = (list(why_withheld({one.name: one.withheld for one in side.strategies})) for side in (old, new))
    for line in dict.fromkeys([*was, *now]):
        yield Paragraph(("Before: " if line not in now else "After: " if line not in was else "") + line)
    if any(len(side.strategies) > 1 and side.threshold is None for side in (old, new)):
        yield Paragraph("To compare the best strategy, both sides need `threshold` under `outcomes`.")


def _result_rows(name: str, olds: dict[str, StrategyResult], news: dict[str, StrategyResult]) -> list[list[str]]:
    pair = olds.get(name), news.get(name)
    outcomes = [("Life years", "life_years", years), ("QALYs", "qalys", years), ("Cost", "cost", money)]
    rows: list[list[str]] = []
    for label, key, show in (*outcomes, ("ICER", "icer", money), ("Net benefit", "net_benefit", money)):
        before, after = (getattr(one, key, None) for one in pair)
        cells = [show(before), show(after)]
        if key in HEADINGS:
            cells = [total(one, key) if one else "" for one in pair]
        elif key == "icer":
            cells = [icer_among(side[name], len(side), "vs") if name in side else "" for side in (olds, news)]
        if any(cells):
            rows.append(["" if rows else name, label, *cells, _gap(before, after, show)])
    return rows


def _gap(before: float | None, after: float | None, show: Callable[[float], str]) -> str:
    if before is None or after is None or not isfinite(gap := after - before) or not show(abs(gap)).strip("0."):
        return ""
    return _signed(gap, show)


def _signed(gap: float, show: Callable[[float], str]) -> str:
    return f"+{show(gap)}" if gap > 0 else show(gap)
