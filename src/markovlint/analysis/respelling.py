"""For rules that rewrite a formula which has no reading until it is put right."""

from collections.abc import Callable, Iterable, Iterator

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.arm import Arm
from markovlint.analysis.flows import Site
from markovlint.analysis.identities import equal
from markovlint.analysis.mistakes import Fix, Miss, Mistake
from markovlint.analysis.remainders import follow_remainders
from markovlint.classes import dataclass
from markovlint.diagnostics import Address, CellAddress, InputAddress, ModelError, listing
from markovlint.formula.messages import Message, say, say_all, to_copy
from markovlint.formula.nodes import Node
from markovlint.model.graph import names_used
from markovlint.model.model import Model
from markovlint.model.rewrites import ReplaceNode, formula_at


@dataclass(frozen=True)
class Respelling:
    site: Site
    node: Node
    """What should stand there."""
    message: Message
    safe: bool = True


Finder = Callable[[Arm, Site], Iterable[Respelling]]


def transition_formulas(analysis: Analysis, strategy: str) -> Iterator[Site]:
    """The cells, and the inputs that they use."""
    cells = cell_sites(analysis.model)
    yield from cells
    yield from inputs_behind(analysis.arm(strategy), cells)


def cell_sites(model: Model) -> list[Site]:
    return [Site(node, row.place(to)) for row in model.rows.values() for to, node in row.formulas.items()]


def inputs_behind(arm: Arm, sites: Iterable[Site]) -> list[Site]:
    used = names_used((site.node for site in sites), arm.inputs)
    return [Site(known.formula, known.place) for known in arm.inputs.values() if known.name in used and known.formula]


def respell_formulas(analysis: Analysis, find: Finder) -> Iterator[Mistake]:
    found = {
        strategy: [
            one for site in transition_formulas(analysis, strategy) for one in find(analysis.arm(strategy), site)
        ]
        for strategy in analysis.strategies
    }
    return respelled(analysis, found)


def respelled(analysis: Analysis, found: dict[str, list[Respelling]]) -> Iterator[Mistake]:
    """One mistake for the formulas that feed the same cells, from what was found in each strategy."""
    by_place: dict[tuple[Address, tuple[int, ...]], tuple[Respelling, list[str]]] = {}
    for strategy, respellings in found.items():
        for one in respellings:
            by_place.setdefault((one.site.address, one.site.path), (one, []))[1].append(strategy)
    groups: list[tuple[set[tuple[str, str]], list[Respelling], list[str]]] = []
    for one, strategies in by_place.values():
        cells = _cells(analysis, one.site.address)
        group = next((group for group in groups if group[0] == cells), None)
        if group is None:
            groups.append((cells, [one], strategies))
        else:
            group[1].append(one)
            group[2].extend(strategies)
    for cells, respellings, strategies in groups:
        if mistake := _mistake(analysis, cells, respellings, strategies):
            yield mistake


def _cells(analysis: Analysis, address: Address) -> set[tuple[str, str]]:
    if isinstance(address, CellAddress):
        return {(address.state, address.target)}
    assert isinstance(address, InputAddress)
    known = analysis.model.input_at(address)
    return {cell for strategy in analysis.strategies for cell in analysis.cells_using(strategy, known)}


def _mistake(
    analysis: Analysis, cells: set[tuple[str, str]], respellings: list[Respelling], strategies: list[str]
) -> Mistake | None:
    rewrites = [ReplaceNode(one.site.address, one.site.path, one.node) for one in respellings]
    later, states = analysis.after(rewrites), {state for state, _ in cells}
    try:
        rests = follow_remainders(analysis, later, states)
        later = later.after(rests)
        misses = [miss for strategy in analysis.strategies for miss in _misses(analysis, later, strategy, cells)]
    except ModelError:
        return None
    if not misses:
        return None
    first = respellings[0]
    slots = list(dict.fromkeys(one.site.slot for one in respellings))
    is_alone = sum(one.site.slot == slots[0] for one in respellings) == 1
    written = [say(to_copy(first.node if is_alone else formula_at(later.model, slots[0].address)))]
    for slot in slots[1:]:
        written.append(say(to_copy(formula_at(later.model, slot.address)), f" for `{slot.address.route[-1]}`"))
    others = [strategy for strategy in dict.fromkeys(miss.strategy for miss in misses) if strategy not in strategies]
    withheld = f"it would change {listing(others)}, which has no such mistake" if others else None
    return Mistake(
        first.site.place if is_alone else slots[0],
        first.message + analysis.only_in(strategies),
        "write " + say_all(written),
        next(iter(states)) if len(states) == 1 else None,
        misses=misses,
        fix=Fix((*rewrites, *rests), all(one.safe for one in respellings), withheld),
    )


def _misses(analysis: Analysis, later: Analysis, strategy: str, cells: set[tuple[str, str]]) -> Iterator[Miss]:
    for state, target in sorted(cells):
        rest = analysis.model.rows[state].rest
        miss = analysis.miss(later, strategy, state, rest if target == state and rest else target)
        if not equal(miss.before, miss.after):
            yield miss
