"""The probabilities that are typed beside rates. They are set aside during a correction, and written last."""

from dataclasses import replace

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.engine.matrices import agrees
from markovlint.formula.nodes import number
from markovlint.model.model import Cell, Model
from markovlint.model.rewrites import SetCells, rewritten


def without_records(analysis: Analysis) -> Analysis:
    """Drops the records that agree with their rates, so that a correction cannot make them stale."""
    rewrites = []
    for state, row in analysis.model.rows.items():
        recorded = {target: cell for target, cell in row.cells.items() if cell.recorded}
        if recorded:
            stale = {target for strategy in analysis.strategies for target in analysis.engine(strategy).stale(state)}
            rewrites.append(
                SetCells(state, {to: replace(c, recorded={}) for to, c in recorded.items() if to not in stale})
            )
    return analysis.after(rewrites) if rewrites else analysis


def with_records(corrected: Analysis) -> Model:
    """The model as it is to be saved."""
    rewrites = []
    for state, row in corrected.model.rows.items():
        was = corrected.built.model.rows[state]
        cells = {}
        if row.rated and not was.rated:
            reached = {
                target for strategy in corrected.strategies for target in corrected.engine(strategy).moves(state).moved
            }
            for target in corrected.model.states:
                cell = row.cells.get(target)
                if target != row.rest and (cell or target in reached):
                    recorded = _records(corrected, state, target, None)
                    if cell and not cell.is_zero:
                        cells[target] = replace(cell, recorded=recorded)
                    elif recorded and target in reached:
                        cells[target] = Cell(number(0), rated=True, recorded=recorded)
        for target, old in was.cells.items():
            if old.recorded and not row.cells[target].recorded:
                cells[target] = replace(row.cells[target], recorded=_records(corrected, state, target, old))
        rewrites += [SetCells(state, cells)] if cells else []
    return rewritten(corrected.model, rewrites)


def _records(analysis: Analysis, state: str, target: str, old: Cell | None) -> dict[str | None, str]:
    named = analysis.model.own_strategies if old is None or None in old.recorded else [str(key) for key in old.recorded]
    texts: dict[str | None, str] = {}
    for strategy in named:
        exact, typed = analysis.engine(strategy).exact(state, target), old and old.record(strategy)
        texts[strategy] = typed if typed and agrees(typed, exact) else f"{exact.flat[0]:.6g}"
        if not np.isfinite(exact).all() or not agrees(texts[strategy], exact):
            return {}  # it varies with time
    if old and None not in old.recorded:
        return texts
    if old and any(text != old.recorded[None] for text in texts.values()):
        texts = _records(analysis, state, target, None)
    return {None: texts.popitem()[1]} if len(set(texts.values())) == 1 else texts
