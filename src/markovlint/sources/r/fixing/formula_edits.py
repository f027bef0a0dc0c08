"""The edits that put a corrected formula in the place of the one that a script has."""

from collections.abc import Iterator

from markovlint.diagnostics import Address, CellAddress, CurveAddress, OutcomeAddress, RewardAddress
from markovlint.formula.nodes import Node, Path, number
from markovlint.formula.printer import show
from markovlint.model.model import Model
from markovlint.sources.protocol import EditError
from markovlint.sources.r.fixing.rows import holders
from markovlint.sources.r.fixing.spelling import Speller, Vocabulary
from markovlint.sources.r.following.numbers import HANDED_ON, Num, bare
from markovlint.sources.r.formulas.parts import Part, Written
from markovlint.sources.r.slips.facts import TextEdit
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.layout import around
from markovlint.sources.r.totals.valuation import Arm


def formula_edits(built: Model, words: Vocabulary) -> Iterator[TextEdit]:
    for address, part, old, new in _changed(built, words):
        if show(words.own(old)) != show(words.own(new)):  # else the change is another arm's
            at, text, is_whole = _replacement(words, part, old, new)
            places = [at.expr]
            if isinstance(address, CellAddress) and (rest := built.rows[state := str(address.route[1])].rest):
                places += _in_the_rest(words.arm, state, rest, at)
            for expr in places:
                is_operand = isinstance(next(reversed(around(expr)), None), tree.Binary | tree.Unary)
                assert expr.code.path
                yield TextEdit(
                    expr.code.path, expr.start, expr.end, f"({text})" if is_operand and not is_whole else text
                )


def _in_the_rest(arm: Arm, state: str, rest: str, at: Written) -> Iterator[tree.Expr]:
    """Where the cell that takes the rest of a row repeats another's code, as `1 - p` does. A model has only `rest`."""
    if not arm.trace.matrices:
        return
    states = list(arm.states)
    row = [column[states.index(state)] for column in arm.trace.matrices[0]]
    waiting, shape = [row[states.index(rest)]], at.expr.shape()
    # What is read back from the matrix follows the edit by itself.
    seen = {one for cell in row if cell is not waiting[0] for one in (*holders(cell), bare(cell))}
    for step in waiting:
        if isinstance(step, Num) and step not in seen:
            seen.add(step)
            waiting += step.args
            if step.op not in HANDED_ON and step.env is at.env and step.site.code.path:
                yield from (one for one in step.site.children() if one.shape() == shape)


def _changed(built: Model, words: Vocabulary) -> Iterator[tuple[Address | None, Part, Node, Node]]:
    arm, merged, fixed = words.arm, words.merged, words.fixed
    before, after = built.inputs_of(arm.name), fixed.inputs_of(arm.name)
    for name, known in merged.inputs[arm].items():
        old, new = before[name].formula, after[name].formula
        if old and new and old is not new:
            cells = (at for at, formula in _formulas(built) if name in merged.stand_ins and name in formula.names())
            yield next(cells, None), known.part, old, new
    ours, theirs = dict(_formulas(built)), dict(_formulas(fixed))
    for address in {*ours, *theirs}:
        old, new = ours.get(address), theirs.get(address)
        is_rated = (
            address.route[0] == "transitions"
            and fixed.rows[str(address.route[1])].rated
            and not built.rows[str(address.route[1])].rated
        )
        if not is_rated and (old and show(old)) != (new and show(new)):
            if not old or not new or address not in merged.parts:
                raise EditError("it needs a term that the script does not have")
            yield address, merged.parts[address][merged.arms.index(arm)], old, new


def _formulas(model: Model) -> Iterator[tuple[Address, Node]]:
    for row in model.rows.values():
        yield from (
            (row.cell(target), formula) for target, formula in row.formulas.items() if not row.cells[target].is_zero
        )
    for state in model.states.values():
        yield from ((RewardAddress(state.name, key), formula) for key, formula in state.rewards.items())
    yield from ((CurveAddress(state), formula) for state, formula in model.partition.items())
    for key in ("initial_cost", "initial_qalys", "cost_discount", "effect_discount"):
        if (amount := getattr(model.outcomes, key)) is not None:
            yield OutcomeAddress(key), amount if isinstance(amount, Node) else number(amount)


def _replacement(words: Vocabulary, part: Part, old: Node, new: Node) -> tuple[Written, str, bool]:
    """The smallest stretch of the formula's line that holds the change, its new text, and if that needs no brackets."""
    path = _differing(old, new)
    chain = part.as_passed().along(path)
    home = next((one.written[0] for one in chain if one.written), None)
    if home is None:
        raise EditError("the formula stands in no one place of the script")
    depth, at = [(k, own[0]) for k, one in enumerate(chain) if (own := _within(one, home))][-1]
    for position in path[:depth]:
        new = new.args[position]
    text = Speller(words, at, _is_by_cycle(chain[depth])).text(new)
    return at, text, words.own(new).op in ("name", "number", "call")


def _within(part: Part, home: Written) -> list[Written]:
    return [one for one in part.written[:1] if one.env is home.env and home.expr.holds(one.expr) and one.expr.code.path]


def _is_by_cycle(part: Part) -> bool:
    """Whether its numbers were each made by a run of its code, and not all by one."""
    return (
        len(part.series) > 1
        and all(not isinstance(one, Num) or one.op not in ("at", "name") or one.info.length == 1 for one in part.series)
        and any(
            isinstance(one, tree.For | tree.While | tree.Lambda)
            for written in part.written[:1]
            for one in around(written.expr)
        )
    )


def _differing(old: Node, new: Node) -> Path:
    if (old.op, old.value, len(old.args)) == (new.op, new.value, len(new.args)):
        unlike = [k for k, pair in enumerate(zip(old.args, new.args, strict=True)) if show(pair[0]) != show(pair[1])]
        if len(unlike) == 1:
            return unlike[0], *_differing(old.args[unlike[0]], new.args[unlike[0]])
    return ()
