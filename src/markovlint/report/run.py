"""The results of a cohort run as a table, CSV or JSON, and its trace and draws as CSV."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from math import inf, isnan
from typing import Any

import numpy as np

from markovlint.commands.analyses import Analyses
from markovlint.commands.run import Run, Subgroup
from markovlint.diagnostics import listing
from markovlint.engine.results import Psa, StrategyResult, Totals, best, comparisons
from markovlint.report import analyses
from markovlint.report.findings_json import as_data
from markovlint.report.json_data import plain
from markovlint.report.outline import Table
from markovlint.report.spreadsheet_text import to_csv
from markovlint.report.terminal import columns, inert
from markovlint.report.totals import money, years

DRAW_FILES = ("costs.csv", "effects.csv", "parameters.csv", "invalid.csv")
WITHHELD = "withheld"
HEADINGS = {"life_years": "Life years", "qalys": "QALYs", "cost": "Cost"}


def total(result: StrategyResult, outcome: str) -> str:
    return WITHHELD if outcome in result.withheld else _number(result, outcome)


def undiscounted(result: StrategyResult, outcome: str) -> str:
    """Blank where it is withheld, since most workbooks have none."""
    is_shown = f"undiscounted_{outcome}" not in result.withheld
    return _number(result.undiscounted, outcome) if result.undiscounted and is_shown else ""


def _number(totals: Totals, outcome: str) -> str:
    return (money if outcome == "cost" else years)(getattr(totals, outcome))


def intervals(psa: Psa, column: int) -> tuple[str, str]:
    """Of a strategy's effect and cost. Blank where withheld."""
    one = psa.strategies[column]
    effect, cost = (
        "" if outcome in one.withheld else " to ".join(map(show, psa.interval(values)[column]))
        for outcome, show, values in ((one.effect_name, years, psa.effects), ("cost", money, psa.costs))
    )
    return effect, cost


def chance_of_best(psa: Psa, column: int, threshold: float | None) -> str:
    if threshold is None or len(psa.strategies) == 1 or isnan(chance := psa.acceptability(threshold)[column]):
        return ""
    return f"{chance:.1%}"


def in_order(results: Sequence[StrategyResult]) -> list[StrategyResult]:
    """By comparison, and within each by cost."""
    sets = comparisons(results)
    return [one for members in sets for one in sorted(members, key=lambda one: inf if isnan(one.cost) else one.cost)]


def own_cells(results: Sequence[StrategyResult]) -> list[str]:
    """A sentence for each strategy whose totals are also in its source."""

    def called(key: str) -> str:
        return key.replace("_", " ").replace("qalys", "QALYs")

    return [
        f"{one.name}: {', '.join(f'{called(key)} as in {cell}' for key, cell in one.cells.items())}."
        for one in in_order(results)
        if one.cells
    ]


def icer(result: StrategyResult) -> str:
    """The ICER or, where there is none, why not."""
    if result.icer is not None:
        return money(result.icer)
    reasons = {
        "frontier": "cheapest",
        "dominated": f"dominated by {result.versus}",
        "equal": f"same as {result.versus}",
    }
    return reasons.get(result.status, result.status)


def icer_among(result: StrategyResult, strategies: int, against: str) -> str:
    """A lone strategy has no ICER. Among more than two, the word `against` leads to its comparator."""
    if strategies == 1:
        return ""
    if result.icer is not None and strategies > 2:
        return f"{icer(result)} {against} {result.versus}"
    return icer(result)


def effect_unit(results: Sequence[StrategyResult]) -> str:
    return "life year" if results[0].qalys is None else "QALY"


def effect_heading(results: Sequence[StrategyResult]) -> str:
    return "Life years" if results[0].qalys is None else "QALYs"


def _without_empty(rows: list[list[str]]) -> str:
    return columns(Table(rows[0], rows[1:]).trimmed().plain())


def _incremental(results: Sequence[StrategyResult]) -> str:
    effect = f"{effect_unit(results)}s"
    rows = [["Strategy", "Life years", "QALYs", "Cost", f"Extra {effect}", "Extra cost", "ICER", "Net benefit"]]
    for i, members in enumerate(comparisons(results)):
        if i:
            rows.append([""] * len(rows[0]))
        for one in in_order(members):
            numbers = [*(total(one, outcome) for outcome in HEADINGS), years(one.incremental_effect)]
            standing = icer(one) if len(results) > 1 else ""
            rows.append([one.name, *numbers, money(one.incremental_cost), standing, money(one.net_benefit)])
    return _without_empty(rows)


def among(members: Sequence[StrategyResult], results: Sequence[StrategyResult]) -> str:
    """A clause that names a comparison, unless it is the only one."""
    return f" among {listing(one.name for one in members)}" if len(members) < len(results) else ""


def _verdict(run: Run, results: list[StrategyResult]) -> str:
    return "".join(
        inert(f"Best at {money(run.threshold)} per {effect_unit(results)}{among(members, results)}: {winner}") + "\n"
        for members in comparisons(results)
        if len(members) > 1 and (winner := best(members))
    )


def table(run: Run, asked: Analyses) -> str:
    text = f"{'Corrected' if run.corrected else 'As built'}, discounted, per person{_given(run, asked)}\n\n"
    text += _incremental(run.strategies)
    text += _verdict(run, run.strategies)
    rows = [[one.name, *(undiscounted(one, outcome) for outcome in HEADINGS)] for one in in_order(run.strategies)]
    if rows := [row for row in rows if any(row[1:])]:
        text += f"\nUndiscounted\n\n{_without_empty([['Strategy', *HEADINGS.values()], *rows])}"
    if cells := own_cells(run.strategies):
        text += "\n" + "".join(f"{inert(line)}\n" for line in cells)
    for one in run.subgroups:
        text += f"\n{inert(one.name)}, {100 * one.weight:.4g}% of the population\n\n{_incremental(one.strategies)}"
        text += _verdict(run, one.strategies)
    return text + (_psa_table(run, run.psa) if run.psa else "") + _analyses(run, asked)


def _given(run: Run, asked: Analyses) -> str:
    parts = ["weighted over the subgroups"] * bool(run.subgroups)
    parts += [f"in {asked.choice.in_words}"] * bool(asked.choice.in_words)
    parts += [f"with {listing(f'{key} = {text}' for key, text in asked.values.items())}"] * bool(asked.values)
    return inert("".join(f", {part}" for part in parts))


def _analyses(run: Run, asked: Analyses) -> str:
    lines = []
    if found := asked.one_way:
        shown = analyses.one_way_table(found, bars=True)
        title = f"{analyses.benefit_of(found)}: {money(found.stated.net_benefit)} at the stated values"
        rows = columns(shown.plain()).splitlines()
        lines += ["", analyses.how_varied(found), title, "", *rows]
        lines += analyses.one_way_notes(found)
    if asked.break_even:
        lines += ["", *(analyses.break_even_sentence(one, effect_unit(run.strategies)) for one in asked.break_even)]
    return "".join(f"{inert(line)}\n" for line in lines)


def evpi(psa: Psa, threshold: float | None) -> float | None:
    return None if threshold is None else psa.evpi(threshold)


def _psa_table(run: Run, psa: Psa) -> str:
    effect, names = effect_heading(run.strategies), [one.name for one in psa.strategies]
    rows = [["Strategy", f"{effect}, 95% interval", "Cost, 95% interval", "Best in"]]
    for i in (names.index(one.name) for one in in_order(psa.strategies)):
        rows.append(
            [names[i], *(text or WITHHELD for text in intervals(psa, i)), chance_of_best(psa, i, run.threshold)]
        )
    invalid, undefined = int(psa.invalid.sum()), int((~psa.defined).sum())
    count = f"Invalid draws: {invalid:,} of {psa.draws:,} ({invalid / psa.draws:.1%})."
    if invalid > undefined:
        count += " They are in the means, as they would be in a spreadsheet."
    if undefined:
        count += f" {undefined:,} gave no number, and are left out of the means."
    if (worth := evpi(psa, run.threshold)) is not None:
        count += f"\nEVPI at {money(run.threshold)} per {effect_unit(run.strategies)}: {money(worth)} per person."
    means = f"\nMeans of {psa.draws:,} draws, seed {psa.seed}\n\n{_incremental(psa.strategies)}"
    return f"{means}{_verdict(run, psa.strategies)}\n{_without_empty(rows)}{count}\n"


def _as_data(result: StrategyResult) -> dict[str, Any]:
    return {"name": result.name} | asdict(result)


def _rows(run: Run) -> list[dict[str, Any]]:
    """The means of a PSA, if there is one."""
    psa = run.psa
    rows = [_as_data(one) for one in (psa.strategies if psa else run.strategies)]
    if psa:
        for i, row in enumerate(rows):
            row["cost_interval"] = psa.interval(psa.costs)[i]
            row["effect_interval"] = psa.interval(psa.effects)[i]
            row["probability_best"] = None if run.threshold is None else float(psa.acceptability(run.threshold)[i])
    return list(plain(rows))


def subgroup_data(one: Subgroup) -> dict[str, Any]:
    return {"name": one.name, "weight": one.weight, "strategies": list(map(_as_data, one.strategies)), "best": one.best}


def as_json(run: Run, asked: Analyses) -> str:
    psa = run.psa and {
        "draws": run.psa.draws,
        "seed": run.psa.seed,
        "invalid": int(run.psa.invalid.sum()),
        "undefined": int((~run.psa.defined).sum()),
        "at_stated_values": [_as_data(one) for one in run.strategies],
        "evpi": evpi(run.psa, run.threshold),
    }
    report = {
        "strategies": _rows(run),
        "best": best(run.psa.strategies) if run.psa else run.best,
        "threshold": run.threshold,
        "corrected": run.corrected,
        "subgroup": asked.choice.subgroup,
        "scenario": asked.choice.scenario,
        "set": dict(asked.values),
        "subgroups": list(map(subgroup_data, run.subgroups)),
        "psa": psa,
        "one_way": asked.one_way and analyses.one_way_data(asked.one_way),
        "break_even": list(map(asdict, asked.break_even)),
        "findings": [as_data(finding) for finding in run.findings],
    }
    return json.dumps(plain(report), indent=2) + "\n"


def csv(run: Run, asked: Analyses) -> str:
    """One table: that of the analysis that was asked for, or else the strategies'."""
    if asked.one_way:
        return _as_csv(analyses.one_way_rows(asked.one_way))
    if asked.break_even:
        return _as_csv(analyses.break_even_rows(asked.break_even))
    rows = _rows(run)
    for row in rows:
        del row["withheld"], row["cells"], row["rivals"]
        row |= {f"undiscounted_{key}": value for key, value in (row.pop("undiscounted") or {}).items()}
        for key in [key for key in row if key.endswith("_interval")]:
            row[key.replace("interval", "low")], row[key.replace("interval", "high")] = row.pop(key)
        row |= {"evpi": evpi(run.psa, run.threshold)} if run.psa else {}
    return _as_csv(rows)


def _as_csv(rows: list[dict[str, Any]]) -> str:
    return to_csv([list(rows[0]), *(list(row.values()) for row in plain(rows))])


def trace_csv(run: Run) -> str:
    rows: Iterable[list[Any]] = (
        [strategy, k, round(k * run.cycle_years, 10), *shares]
        for strategy, trace in run.traces.items()
        for k, shares in enumerate(trace.tolist())
    )
    return to_csv([["strategy", "cycle", "years", *run.states], *rows])


def draw_files(psa: Psa) -> dict[str, str]:
    """One row for each draw and one column for each strategy, as R's BCEA and dampack take them."""
    names = [one.name for one in psa.strategies]
    tables = [
        (names, psa.costs),
        (names, psa.effects),
        (list(psa.parameters), np.transpose(list(psa.parameters.values()))),
        (["invalid"], psa.invalid[:, None].astype(int)),
    ]
    return {
        file: to_csv([header, *([cell if cell == cell else "NA" for cell in row.tolist()] for row in values)])
        for file, (header, values) in zip(DRAW_FILES, tables, strict=True)
    }
