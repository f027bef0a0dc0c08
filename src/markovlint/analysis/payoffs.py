"""The costs and utilities of states, and what a correction does to one of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from operator import is_

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Fix, Miss, Mistake
from markovlint.analysis.size import measure
from markovlint.classes import dataclass
from markovlint.diagnostics import InputAddress, Place, RewardAddress, Severity
from markovlint.formula.messages import Message, say, to_copy
from markovlint.formula.nodes import Node, Path, number
from markovlint.maths.conversions import Array
from markovlint.model.graph import names_used
from markovlint.model.rewrites import ReplaceNode, Rewrite, formula_at

Point = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class Payoff:
    """One reward of one state, in one strategy."""

    analysis: Analysis
    strategy: str
    address: RewardAddress

    @property
    def state(self) -> str:
        return self.address.state

    @property
    def formula(self) -> Node:
        return self.analysis.model.states[self.state].rewards.get(self.address.reward) or number(0)

    @cached_property
    def values(self) -> Array:
        """Over (1, cycle, time in state)."""
        return self.analysis.scope(self.strategy).number(self.formula)

    @cached_property
    def occurs(self) -> Array:
        """Which of its values are known, and can be met."""
        met = np.isfinite(self.values) & self.analysis.engine(self.strategy).reached(self.values)
        return np.asarray(met if self.is_stayed_in else met & (np.arange(met.shape[2]) == 0))

    @cached_property
    def is_stayed_in(self) -> bool:
        row = self.analysis.model.rows[self.state]
        if not row.cells:
            return True
        return bool((self.analysis.engine(self.strategy).moves(self.state).stay > 1e-9).any())

    @property
    def is_seen_whole(self) -> bool:
        """Whether all of its values are known: without a horizon, only the first cycles are looked at."""
        return bool(self.analysis.model.horizon) or not self.analysis.arm(self.strategy).traits(self.formula).varies

    @property
    def is_difference_of_rows(self) -> bool:
        """Whether it is steady but for the last cycle.

        That is how a payment on the growth of a state reads, when it is taken as a reward for being there: what
        one row of the trace adds, the next takes away, and the last row has no next. A last 0 is just an end.
        """
        last = self.values[0, -3:, -1]
        return len(last) == 3 and bool(np.isclose(last[0], last[1]) and not np.isclose(last[1], last[2]) and last[2])

    def within(self, analysis: Analysis) -> "Payoff":
        return replace(self, analysis=analysis)

    def in_every_strategy(self) -> list["Payoff"]:
        return [replace(self, strategy=strategy) for strategy in self.analysis.strategies]

    def numbers(self) -> Iterator[tuple[ReplaceNode, float]]:
        """Each typed number behind it that a fix may change, as the rewrite that leaves it as it is."""
        arm = self.analysis.arm(self.strategy)
        for key in sorted(names_used([self.formula], arm.inputs) & arm.inputs.keys()):
            known = arm.inputs[key]
            # An uncertainty is on the number's scale, and other formulas may need the number as it is.
            if known.formula and known.key not in ("events", "person_time", "mean", "median", "mean_time"):
                is_free = not known.uncertainty and not self._is_used_elsewhere(key)
                if is_free and (value := typed_number(known.formula)) is not None:
                    yield ReplaceNode(known.address, (), known.formula), value
        for path, node, value in _typed_parts(self.formula, ()):
            yield ReplaceNode(self.address, path, node), value

    def _is_used_elsewhere(self, key: str) -> bool:
        """By anything but this kind of reward."""
        model = self.analysis.model
        alike = {state.rewards.get(self.address.reward) for state in model.states.values()}
        others = [formula for formula in model.formulas() if formula not in alike]
        return key in names_used(others, model.inputs_of(self.strategy))

    def is_mended_by(self, rewrite: ReplaceNode, is_wrong: Callable[[Array], Array]) -> bool:
        """Whether a rewrite puts its wrong values right. One of the state's own formula must spare the others."""
        later = self.analysis.after([rewrite])
        is_own = rewrite.address == self.address
        for before in self.in_every_strategy() if is_own else [self]:
            after = before.within(later).values
            is_moved = ~is_wrong(before.values) & ~np.isclose(before.values, after)
            if ((is_wrong(after) | (is_moved & is_own)) & before.occurs).any():
                return False
        return True

    def place_of(self, rewrite: Rewrite) -> Place:
        address = rewrite.address
        return self.analysis.model.input_at(address).place if isinstance(address, InputAddress) else Place(address)

    def written_by(self, rewrite: ReplaceNode) -> Node:
        """The whole formula that a rewrite leaves."""
        return formula_at(rewrite.apply(self.analysis.model), rewrite.address)

    def to_write(self, formula: Node, at: Point, around: Callable[[Node], Node] = lambda piece: piece) -> Message:
        """Of a formula in pieces by `cycle_number`, only the piece at a point, since a workbook has no such name."""
        piece = self._piece(formula, at[1])
        return say(to_copy(around(piece)), "" if piece is formula else " in the cycles that have this value")

    def _piece(self, node: Node, cycle: int) -> Node:
        """The node itself, if it has no pieces."""
        arm = self.analysis.arm(self.strategy)
        if (known := arm.input(node)) and known.formula and "cycle_number" in known.names:
            piece = self._piece(known.formula, cycle)
            return node if piece is known.formula else piece
        if arm.scope.function(node) == "if" and node.args[0].names() == {"cycle_number"}:
            test = arm.scope.number(node.args[0])[0, :, 0]
            return self._piece(node.args[1 if test[min(cycle, len(test) - 1)] else 2], cycle)
        args = tuple(self._piece(arg, cycle) for arg in node.args)
        return node if all(map(is_, args, node.args)) else replace(node, args=args)

    def mistake(
        self,
        message: Message,
        help: Message,
        severity: Severity,
        *,
        right: Array,
        fix: Fix | None,
        place: Place | None = None,
        at: Point | None = None,
        is_bound: bool = False,
    ) -> Mistake:
        """`right` is what it should be or, with `is_bound`, only the nearest that it could be."""
        analysis = self.analysis
        measured = measure(Miss(self.strategy, self.state, None, self.values, right), analysis)
        measured = replace(measured, at=at[1:]) if at else measured
        return Mistake(
            place or Place(self.address),
            message,
            help,
            self.state,
            severity,
            fix=fix,
            strategy=self.strategy if self._differs_by_strategy() else None,
            cycle=max(measured.at) + 1 if measured.varies else None,
            actual=measured.pick(self.within(analysis.built).values),
            expected=None if is_bound else measured.pick(right),
            size=measured.size if np.isfinite(measured.size) else 1.0,  # where 0 is right, all of it is wrong
            reward=self.address.reward,
            tunnel_cycle=measured.at[1],
        )

    def _differs_by_strategy(self) -> bool:
        return not all(is_same(self.values, other.values) for other in self.in_every_strategy())

    def whose(self) -> str:
        """A clause that names its strategy, if the others have other values."""
        return f" in {self.strategy}" if self._differs_by_strategy() else ""


def payoffs(analysis: Analysis, reward: str, dead: bool = False) -> Iterator[Sequence[Payoff]]:
    """For each living state that has the reward, or each dead one, the reward in every strategy."""
    if reward not in analysis.model.outcomes.unfactored:
        yield from weighted_payoffs(analysis, reward, dead)


def weighted_payoffs(analysis: Analysis, reward: str, dead: bool = False) -> Iterator[Sequence[Payoff]]:
    """The same, even if the rewards could not be told apart from the discounting and other weights."""
    for name, state in analysis.model.states.items():
        if reward in state.rewards and bool(state.dead) == dead:
            yield [Payoff(analysis, strategy, RewardAddress(name, reward)) for strategy in analysis.strategies]


def once_for_each_place(mistakes: Iterator[Mistake]) -> list[Mistake]:
    """Several states and strategies can owe a wrong value to one number."""
    first: dict[Place, Mistake] = {}
    for mistake in mistakes:
        first.setdefault(mistake.place, mistake)
    return list(first.values())


def is_same(one: Array, other: Array) -> bool:
    """Strategies can tell apart different numbers of cycles in a state, and are then not the same."""
    if 1 not in (one.shape[2], other.shape[2]) and one.shape[2] != other.shape[2]:
        return False
    return bool(np.allclose(one, other, rtol=1e-9, atol=1e-12, equal_nan=True))


def typed_number(node: Node) -> float | None:
    if node.op == "neg" and node.args[0].op == "number":
        return -float(node.args[0].value)
    return float(node.value) if node.op == "number" else None


def _typed_parts(node: Node, path: Path) -> Iterator[tuple[Path, Node, float]]:
    if (value := typed_number(node)) is not None:
        yield path, node, value
    elif node.op in ("+", "-", "*", "call"):
        for i, arg in enumerate(node.args):
            yield from _typed_parts(arg, (*path, i))
