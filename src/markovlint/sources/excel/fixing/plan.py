"""Works out which cells must change for a workbook to give a corrected model."""

from collections.abc import Iterable, Iterator, Sequence

from markovlint.classes import dataclass
from markovlint.diagnostics import Address, CellAddress, InputAddress, RewardAddress, RowAddress
from markovlint.formula.nodes import Node, name
from markovlint.maths.conversions import Array
from markovlint.model.graph import names_used
from markovlint.model.model import Model
from markovlint.model.rewrites import Rewrite
from markovlint.sources.excel.addresses import Cell
from markovlint.sources.excel.cohort.arms import FoundModel, Move
from markovlint.sources.excel.fixing.arm_fix import ArmFix
from markovlint.sources.excel.fixing.changes import Change, NewSheet, copies_after, free_name
from markovlint.sources.excel.fixing.excel_text import reads_of
from markovlint.sources.excel.fixing.homes import Homes, homes_of, input_of
from markovlint.sources.excel.fixing.moves import Moves
from markovlint.sources.excel.fixing.payoffs import Payoffs
from markovlint.sources.protocol import EditError


@dataclass(frozen=True)
class Plan:
    changes: list[Change]
    working: NewSheet | None


def plan(found: FoundModel, built: Model, fixed: Model, with_working: bool = True) -> Plan:
    """Raises EditError. Without the working, only the changes' ranges are of use."""
    arms = zip(found.arms, built.strategies, strict=True)
    fixes = [ArmFix(found, arm, strategy, built, fixed) for arm, strategy in arms]
    homes = homes_of(fixes)
    replaced = {
        key: fix.probability(move)
        for fix, own in zip(fixes, homes, strict=True)
        for move in own
        if (key := input_of(fix, move))
    }
    numbers: dict[str, Array] = {}
    changes: list[Change] = []
    for fix in fixes:
        fix.avoided.update(_resting_on(fix, set(replaced)))
        for key in (key for key in fix.altered if fix.text.reads(key) and key not in replaced):
            numbers[key] = fix.by_cycle(fix.after.scope.number(name(key)))
            changes += _corrected_input(fix, key)
    solved, working = _solved(fixes, homes, free_name(found.reader.book), with_working)
    for fix, own, cells in zip(fixes, homes, solved, strict=True):
        if fix.moves or replaced:
            changes += Moves(fix, own, cells, numbers | replaced).changes()
        changes += Payoffs(fix).changes()
    # Arms that share a cell each ask for it.
    once = {change.area: change for change in reversed(changes)}
    order = list(found.reader.book.sheets)
    return Plan([once[area] for area in sorted(once, key=lambda a: (order.index(a.first.sheet), a.first))], working)


def concerned(found: FoundModel, model: Model, rewrites: Iterable[Rewrite]) -> set[Address]:
    """What the changes that make these rewrites are `about`."""
    parts: set[Address] = set()
    for address in (rewrite.address for rewrite in rewrites):
        parts.add(RowAddress(address.state) if isinstance(address, CellAddress) else address)
        if isinstance(address, InputAddress) and not reads_of(found, address.name):
            formulas: dict[Address, Iterable[Node]] = {
                row.address: row.formulas.values() for row in model.rows.values()
            }
            for state in model.states.values():
                formulas |= {RewardAddress(state.name, key): [one] for key, one in state.rewards.items()}
            for inputs in map(model.inputs_of, model.strategies):
                parts |= {part for part, nodes in formulas.items() if address.name in names_used(nodes, inputs)}
    return parts


def _resting_on(fix: ArmFix, keys: set[str]) -> set[str]:
    """With the inputs whose cells would follow them. Each input comes after those that it uses."""
    corrected = fix.fixed.inputs_of(fix.strategy)
    for key, known in fix.found.reader.inputs.found.items():
        if not keys.isdisjoint(corrected[key].names if key in corrected else known.formula.names()):
            keys.add(key)
    return keys


def _corrected_input(fix: ArmFix, key: str) -> Iterator[Change]:
    old, new = (model.inputs_of(fix.strategy)[key].formula for model in (fix.built, fix.fixed))
    if old is None or new is None:
        raise EditError(f"{fix.text.reads(key)[0].area} holds no formula that could be corrected")
    for read in fix.text.own_reads(key):
        # The rows of a table that this cohort never looks up have the same mistake.
        cells = (
            read._replace(first=read.first - copies_after(fix.book, read.cells, read.first, -1)) if read.key else read
        )
        cells = cells._replace(last=read.last + copies_after(fix.book, read.cells, read.last)) if read.key else cells
        yield from fix.changes(cells, fix.plain(new), [InputAddress(key)], [old])


def _solved(
    fixes: Sequence[ArmFix], homes: Sequence[Homes], sheet: str, with_working: bool
) -> tuple[list[dict[Move, Cell]], NewSheet | None]:
    """The cells that solve each arm's rated rows."""
    rated = [[move for move in fix.moves if fix.fixed.rows[fix.states[move[0]]].rated] for fix in fixes]
    if not with_working or not any(rated):
        return [dict.fromkeys(moves, Cell(sheet, 1, 1)) for moves in rated], None
    from markovlint.sources.excel.fixing.working import Working

    working, solved, filled = Working(sheet), [], set[Cell]()
    for fix, own, moves in zip(fixes, homes, rated, strict=True):
        # An arm that shares its matrix with an earlier one needs no working of its own.
        is_done = all(move in own and own[move].cells in filled for move in moves)
        solved.append({} if is_done else working.add(fix, moves))
        filled |= {home.cells for home in own.values()}
    return solved, working.new_sheet
