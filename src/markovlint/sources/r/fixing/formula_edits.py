"""The edits that put a corrected formula in the place of the one that a script has."""

from collections.abc import Iterator

from markovlint.diagnostics import Address, CurveAddress, OutcomeAddress, RewardAddress
from markovlint.formula.nodes import Node, Path, number
from markovlint.formula.printer import show
from markovlint.model.model import Model
from markovlint.sources.protocol import EditError
from markovlint.sources.r.fixing.spelling import Speller, Vocabulary
from markovlint.sources.r.following.numbers import Num
from markovlint.sources.r.formulas.parts import Part, Written
from markovlint.sources.r.slips.facts import TextEdit
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.layout import around


def formula_edits(built: Model, words: Vocabulary) -> Iterator[TextEdit]:
    for part, old, new in _changed(built, words):
        if show(words.own(old)) != show(words.own(new)):  # else the change is another arm's
            yield _edit(words, part, old, new)


def _changed(built: Model, words: Vocabulary) -> Iterator[tuple[Part, Node, Node]]:
    arm, merged, fixed = words.arm, words.merged, words.fixed
    before, after = built.inputs_of(arm.name), fixed.inputs_of(arm.name)
    for name, known in merged.inputs[arm].items():
        old, new = before[name].formula, after[name].formula
        if old and new and old is not new:
            yield known.part, old, new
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
            yield merged.parts[address][merged.arms.index(arm)], old, new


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


def _edit(words: Vocabulary, part: Part, old: Node, new: Node) -> TextEdit:
    """The smallest stretch of the formula's own line that holds the change."""
    path = _differing(old, new)
    chain = part.along(path)
    home = next((one.written[0] for one in chain if one.written), None)
    if home is None:
        raise EditError("the formula stands in no one place of the script")
    depth, at = [(k, own[0]) for k, one in enumerate(chain) if (own := _within(one, home))][-1]
    for position in path[:depth]:
        new = new.args[position]
    text = Speller(words, at, _is_by_cycle(chain[depth])).text(new)
    is_operand = isinstance(next(reversed(around(at.expr)), None), tree.Binary | tree.Unary)
    assert at.expr.code.path
    return TextEdit(
        at.expr.code.path,
        at.expr.start,
        at.expr.end,
        f"({text})" if is_operand and words.own(new).op not in ("name", "number", "call") else text,
    )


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
