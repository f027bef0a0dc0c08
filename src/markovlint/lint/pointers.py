"""Other places than a finding's own in which the slip may have been made."""

from collections.abc import Iterator, Sequence

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import InputAddress, RowAddress, Spot, figure, listing
from markovlint.model.graph import names_used
from markovlint.rules import RULES
from markovlint.sources.protocol import Source

_MOST_CELLS = 6


def steps_to_cells(mistake: Mistake, built: Analysis, strategy: str | None) -> list[str]:
    """The inputs by way of which a wrong one reaches its cells. A conversion may be missing from any of them."""
    address, rows = mistake.place.address, built.model.rows
    if not isinstance(address, InputAddress):
        return []
    inputs = built.model.inputs_of(strategy or built.strategies[0])
    formulas = (rows[cell.state].formulas.get(cell.target) for cell in mistake.cells if cell.state in rows)
    used = names_used(filter(None, formulas), inputs)
    return [key for key, known in inputs.items() if key in used and address.name in names_used(known.formulas, inputs)]


def cells_behind(mistake: Mistake, built: Analysis, source: Source, shown: Sequence[Spot]) -> Iterator[str]:
    """Notes for a workbook, where a finding is at one cell and its cause may be on another sheet."""
    if shown[0].cell is None:
        return
    likely = {known.name: source.locate(known.place) for known in mistake.evidence if known.likely}
    cells = {spot.cell for spot in shown} | {None}
    if places := [f"`{source.show_name(key)}` is in {at.cell}" for key, at in likely.items() if at.cell not in cells]:
        yield listing(places, most=_MOST_CELLS)
    is_wrong_sum = isinstance(mistake.place.address, RowAddress) and RULES[mistake.rule].is_invalid_matrix
    if is_wrong_sum and not mistake.misses and (exits := list(_exits(mistake, built, source))):
        yield f"the slip may be in one of its exits: {listing(exits, most=_MOST_CELLS)}"


def _exits(mistake: Mistake, built: Analysis, source: Source) -> Iterator[str]:
    """The largest first."""
    strategy, cycle = mistake.strategy or built.strategies[0], mistake.cycle or 1
    if (row := built.model.rows.get(mistake.state or "")) is None:
        return
    shares = {
        target: float(values[0, min(cycle, values.shape[1]) - 1, 0])
        for target, values in built.engine(strategy).row(row.state).items()
    }
    for target in sorted(shares, key=lambda target: -abs(shares[target])):
        if target != row.state and shares[target]:
            found = source.locate_share(row.cell(target), strategy, cycle, shares[target])
            yield from [f"{figure(shares[target])} to {target} in {found[0].cell}"] if found else []
