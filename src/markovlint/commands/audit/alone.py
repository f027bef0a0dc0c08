"""The model with one correction and no other, even where that one was worked out on top of earlier ones."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import Address, InputAddress
from markovlint.formula.definitions import Value
from markovlint.formula.nodes import Node, name
from markovlint.lint.review import Review
from markovlint.model.model import Input, Kind, Model
from markovlint.model.rewrites import HoldSurvivors, ReplaceNode, Rewrite, formula_at, rewritten

Group = Sequence[Mistake]
"""The mistakes that one fix puts right."""


def each_alone(review: Review, base: Analysis, groups: Sequence[Group]) -> list[Analysis | list[Mistake]]:
    """For each correction, in the order of their making: that model or, if there is none, the mistakes in its way."""
    earlier = [[one for other in groups[:i] for one in other if _meet(one, own[0])] for i, own in enumerate(groups)]
    found: list[Analysis | list[Mistake]] = [
        before or base.after(own[0].rewrites) for own, before in zip(groups, earlier, strict=True)
    ]
    for batch in _batches(groups, [i for i, before in enumerate(earlier) if before]):
        pieces = _Pieces(base.model)
        within = {i: _in_same_formula(earlier[i], groups[i][0]) for i in batch}
        tried = {i: groups[i][0].rewrites for i in batch if not within[i]}
        if apart := [i for i in batch if within[i] and pieces.set_apart(within[i])]:
            again = _mistakes_in(review, pieces.model)
            tried |= {i: own for i in apart if (own := pieces.put_back(groups[i][0], again))}
        # A fix of a whole formula or row may still mend the steps inside it, so the rules are asked what is left.
        left = (
            _mistakes_in(review, rewritten(base.model, (one for own in tried.values() for one in own))) if tried else []
        )
        for i, own in tried.items():
            if all(_is_left(one, groups[i][0], left) for one in earlier[i]):
                found[i] = base.after(own)
    return found


def also_mended(review: Review, fixed: Model, mistake: Mistake, others: Group) -> list[Mistake]:
    """Of other mistakes in its cells, those that are gone in a model with its fix."""
    near = [one for one in others if one.fix is not mistake.fix and _meet(one, mistake)]
    left = _mistakes_in(review, fixed) if near else []
    return [one for one in near if not _is_left(one, mistake, left)]


def _mistakes_in(review: Review, model: Model) -> list[Mistake]:
    return Review(review.source.with_model(model), review.settings).correct().mistakes


class _Pieces:
    """The pieces of formulas that earlier fixes wrote, each as an input, so that a later fix is written around them."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._as_built: dict[str, Node] = {}

    def set_apart(self, rewrites: Sequence[Rewrite]) -> bool:
        model = self.model
        for rewrite in rewrites:
            if not isinstance(rewrite, ReplaceNode):
                return False
            key = f"piece {len(self._as_built)}"  # no input of a user's has a space in its name
            try:
                old = reduce(lambda node, i: node.args[i], rewrite.path, formula_at(model, rewrite.address))
            except LookupError:
                return False
            self._as_built[key] = _with(old, self._as_built)
            piece = Input(key, Kind.DERIVED, InputAddress(key), None, Value(rewrite.node, None))
            model = replace(rewrite, node=name(key)).apply(replace(model, inputs={**model.inputs, key: piece}))
        self.model = model
        return True

    def put_back(self, mistake: Mistake, found: Group) -> tuple[Rewrite, ...]:
        """Its fix among those `found` in this model, with each piece as it was built. Empty if there is none such."""
        same = [one for one in found if one.rule == mistake.rule and _parts(one) == _parts(mistake)]
        own = same[0].rewrites if same else ()
        if len(own) != 1 or not isinstance(own[0], ReplaceNode):
            return ()
        formula = formula_at(own[0].apply(self.model), own[0].address)
        return (ReplaceNode(own[0].address, (), _with(formula, self._as_built)),)


def _with(node: Node, pieces: Mapping[str, Node]) -> Node:
    if node.op == "name":
        return pieces.get(node.value, node)
    return replace(node, args=tuple(_with(arg, pieces) for arg in node.args))


def _parts(mistake: Mistake) -> set[Address]:
    return {one.address for one in mistake.rewrites if not isinstance(one, HoldSurvivors)}


def _cells(mistake: Mistake) -> set[tuple[str, str, str]]:
    """Strategies may fill one cell from different inputs."""
    return {(miss.strategy, miss.state, miss.target) for miss in mistake.misses if miss.target}


def _meet(one: Mistake, other: Mistake) -> bool:
    """Whether they are in the same cells, or rewrite the same part."""
    return bool(_parts(one) & _parts(other)) or bool(_cells(one) & _cells(other))


def _in_same_formula(earlier: Group, mistake: Mistake) -> list[Rewrite]:
    fixes = dict.fromkeys(one.fix for one in earlier)
    return [one for fix in fixes if fix for one in fix.rewrites if one.address in _parts(mistake)]


def _is_left(earlier: Mistake, corrected: Mistake, left: Group) -> bool:
    """Whether an earlier mistake is still in the cells that it shares with the corrected one."""
    alike = [one for one in left if one.rule == earlier.rule and _meet(earlier, one)]
    shared = _cells(earlier) & _cells(corrected)
    return bool(alike) and shared <= {cell for one in alike for cell in _cells(one)}


def _batches(groups: Sequence[Group], wanted: Sequence[int]) -> Iterator[list[int]]:
    """Corrections that do not meet can share a run of the rules, which would be slow to make for each."""
    while wanted:
        batch: list[int] = []
        for i in wanted:
            if not any(_meet(groups[i][0], groups[k][0]) for k in batch):
                batch.append(i)
        yield batch
        wanted = [i for i in wanted if i not in batch]
