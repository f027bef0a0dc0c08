"""The model itself, with its inputs, matrices, trace and survival."""

from collections.abc import Iterator, Mapping
from functools import partial
from math import ceil

import numpy as np

from markovlint.commands.audit.content import Audit
from markovlint.diagnostics import figure, listing
from markovlint.maths.conversions import Array
from markovlint.model.caveats import is_on_undiscounted
from markovlint.report.audit.comparisons import version_cell, versions
from markovlint.report.audit.diagram import diagram
from markovlint.report.outline import Block, Figure, Heading, Paragraph, Table
from markovlint.report.plots import Panel, Series, plot
from markovlint.report.run import undiscounted

_SQUARE = 6
"""The most states whose matrix fits across a page, and whose every arrow can be followed."""
_LETTERS_ACROSS = 90
_COLUMNS = 10
_MOST_ARROWS = 150
_PANELS_ON_A_PAGE = 20


def model(audit: Audit) -> Iterator[Block]:
    yield Heading("The model", anchor="model")
    if audit.description:
        yield Paragraph(audit.description)
    yield _diagram(audit)
    if audit.inputs:
        yield Heading("Inputs", 3)
        yield _inputs(audit)
    if any(matrix.size for matrix in audit.built.matrices.values()):
        when = " in the first cycle" if audit.varies_with_time else ""
        yield Heading(f"Transition probabilities{when}", 3)
        yield from _matrices(audit)
    else:
        yield Paragraph("It is a partitioned survival model. Its curves give the share in each state, with no matrix.")
    yield Heading("Trace and survival", 3)
    if audit.built.traces:
        yield from _traces(audit)
        yield from _survival(audit)
    else:
        yield Paragraph(f"Left out. {audit.left_out['trace']}")
    yield from _undiscounted(audit)


def _diagram(audit: Audit) -> Block:
    edges = [(a, b) for a, b in audit.edges if a != b]
    living = [state for state in audit.states if state not in audit.dead]
    common = [d for d in audit.dead if len(audit.states) > _SQUARE and all((s, d) in edges for s in living)]
    drawn = [(a, b) for a, b in edges if b not in common or a in audit.dead]
    if len(drawn) > _MOST_ARROWS:
        return Paragraph(f"With {len(edges):,} moves between its states, it is too dense for a diagram.")
    caption = "States and moves. Staying in a state is not drawn"
    caption += f", nor is the move from every living state to {listing(common)}." if common else "."
    return Figure(caption, partial(diagram, audit.states, audit.dead, drawn))


def _inputs(audit: Audit) -> Table:
    rows = [
        [
            row.name + (f" (in {row.strategy})" if row.strategy else ""),
            *(row.kind, row.value, row.period, row.uncertainty),
            "; ".join(dict.fromkeys(filter(None, [row.source or row.place, row.description])))
            or ("" if row.kind == "derived" else "not given"),
        ]
        for row in audit.inputs
    ]
    return Table(["Input", "Kind", "Value", "Period", "Uncertainty", "Source"], rows, left=6).trimmed()


def _alike(arrays: list[Mapping[str, Array]]) -> dict[str, list[Array]]:
    """Each version's array, once for all the strategies that share them, under their names if there are several."""
    groups: dict[bytes, list[str]] = {}
    for strategy in arrays[0]:
        groups.setdefault(b"".join(version[strategy].tobytes() for version in arrays), []).append(strategy)
    has_several = len(arrays[0]) > 1
    return {
        listing(names) if has_several else "": [version[names[0]] for version in arrays] for names in groups.values()
    }


def _caption(text: str, whose: str) -> str:
    return f"{text}: {whose}" if whose else text


def _matrices(audit: Audit) -> Iterator[Table]:
    labels, count = list(versions(audit)), len(audit.states)
    is_small = count <= _SQUARE and sum(map(len, audit.states)) <= _LETTERS_ACROSS
    names = list(audit.states) if is_small else [str(i + 1) for i in range(count)]
    if not is_small:
        yield Table(["Number", "State"], list(zip(names, audit.states, strict=True)), "The states, by number", left=2)
    for whose, matrices in _alike([version.matrices for version in versions(audit).values()]).items():
        for part in np.array_split(np.arange(count), ceil(count / _COLUMNS)):
            stack = np.stack(matrices)[:, :, part]
            rows = [
                [names[i] if v == 0 else "", version_cell(audit, label), *(_chance(p, is_small) for p in stack[v, i])]
                for i in range(count)
                for v, label in enumerate(labels)
                if stack[:, i].any()
            ]
            to = "column" if len(part) == count else f"columns {part[0] + 1} to {part[-1] + 1} (rows of 0 left out)"
            header = ["From", "Version", *(names[j] for j in part)]
            yield Table(header, rows, _caption(f"From row to {to}", whose), left=2).trimmed()


def _chance(value: float, has_room: bool) -> str:
    if value == 0:
        return "0"
    if not np.isfinite(value):
        return "undefined"
    if has_room:
        return figure(value)
    return "<0.0001" if 0 < value < 5e-5 else f"{value:.4f}"


def _share(value: float) -> str:
    return f"{value:.4f}" if np.isfinite(value) else "undefined"


def _curves(audit: Audit, title: str, curves: Mapping[str, Array]) -> Panel:
    # Subgroups that start at different ages have a trace only for as long as they all run.
    time = np.arange(min(map(len, curves.values()))) * audit.cycle_years
    styles = {"As built": 0, "Corrected": 1}
    return Panel(
        title, [Series(label, time, curve[: len(time)], styles.get(label, 2)) for label, curve in curves.items()]
    )


def _figure(caption: str, panels: list[Panel], y_label: str, is_small: bool) -> Figure:
    time = panels[0].series[0].x
    at = np.unique(np.linspace(0, len(time) - 1, 6).round().astype(int))
    rows = [
        [panel.title if i == 0 else "", series.label, *map(_share, series.y[at])]
        for panel in panels
        for i, series in enumerate(panel.series)
    ]
    table = Table(["", "Version", *(f"Year {year:.4g}" for year in time[at])], rows, caption, left=2)
    return Figure(caption, partial(plot, panels, "Years", y_label, is_small), table)


def _grouped_traces(audit: Audit) -> dict[str, dict[str, Array]]:
    groups = _alike([version.traces or {} for version in versions(audit).values()])
    return {whose: dict(zip(versions(audit), traces, strict=True)) for whose, traces in groups.items()}


def _traces(audit: Audit) -> Iterator[Figure]:
    for whose, traces in _grouped_traces(audit).items():
        panels = [
            _curves(audit, state, {label: trace[:, i] for label, trace in traces.items()})
            for i, state in enumerate(audit.states)
        ]
        for start in range(0, len(panels), _PANELS_ON_A_PAGE):
            caption = _caption("Share of the cohort in each state, each on its own scale", whose)
            if start:
                caption += " (continued)"
            yield _figure(caption, panels[start : start + _PANELS_ON_A_PAGE], "Share of the cohort", True)


def _survival(audit: Audit) -> Iterator[Block]:
    if not audit.dead:
        yield Paragraph("Survival is left out: no state is marked as death.")
        return
    alive = [state not in audit.dead for state in audit.states]
    general = {} if audit.general_survival is None else {"General population": audit.general_survival}
    panels = [
        _curves(audit, whose, {label: trace[:, alive].sum(axis=1) for label, trace in traces.items()} | general)
        for whose, traces in _grouped_traces(audit).items()
    ]
    yield _figure("Survival", panels, "Share alive", False)
    if not general:
        yield Paragraph(audit.left_out["general_survival"])


def _undiscounted(audit: Audit) -> Iterator[Block]:
    if not audit.built.results:
        yield Paragraph("Life years and QALYs are left out, since the model gives no totals.")
    rows = []
    for i, one in enumerate(audit.built.results or []):
        for label, version in versions(audit).items():
            numbers = [undiscounted((version.results or [])[i], outcome) for outcome in ("life_years", "qalys")]
            if any(numbers):
                rows.append([one.name if version is audit.built else "", version_cell(audit, label), *numbers])
    if rows:
        yield Table(["Strategy", "Version", "Life years", "QALYs"], rows, "Undiscounted, per person", left=2).trimmed()
    yield from (Paragraph(one) for one in audit.caveats if is_on_undiscounted(one))
