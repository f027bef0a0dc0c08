"""Writes a model's formula as R code for one place in a script, with the names that the script has there."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property

from markovlint.classes import dataclass
from markovlint.formula.arithmetic import as_number
from markovlint.formula.dialects import R
from markovlint.formula.nodes import Node
from markovlint.formula.printer import Printer
from markovlint.formula.scope import Scope
from markovlint.model.model import Model
from markovlint.sources.protocol import EditError
from markovlint.sources.r.building import ScriptModel
from markovlint.sources.r.cohort.trace import Series
from markovlint.sources.r.following.numbers import Num, bare
from markovlint.sources.r.following.values import Env, Promise, Vector
from markovlint.sources.r.formulas.parts import CYCLE, Part, Written
from markovlint.sources.r.formulas.quoting import rate_behind
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.layout import around, r_name, r_string
from markovlint.sources.r.totals.valuation import Arm

_WHOLE = (tree.Name, tree.Numeral, tree.Call, tree.Index, tree.Member)
"""Code that needs no brackets."""


def _key(node: Node) -> object:
    """As a Part's."""
    own = (node.value.starts.tobytes(), node.value.values.tobytes()) if node.op == "table" else node.value
    return node.op, own, tuple(map(_key, node.args))


@dataclass(eq=False)
class Vocabulary:
    """All that one arm's code says."""

    merged: ScriptModel
    arm: Arm
    fixed: Model
    scope: Scope

    @cached_property
    def parts(self) -> Mapping[object, list[Part]]:
        k, found = self.merged.arms.index(self.arm), dict[object, list[Part]]()
        waiting = [
            *(own[k] for own in self.merged.parts.values()),
            *(one.part for one in self.merged.inputs[self.arm].values()),
        ]
        for part in waiting:
            found.setdefault(part.key, []).append(part)
            waiting += part.args
        return found

    def own(self, node: Node) -> Node:
        """As plain arithmetic, and with this arm's formula for each input that only stands in."""

        def resolved(part: Node) -> Node:
            if part.op == "name" and part.value in self.merged.stand_ins:
                return self.own(self.formula_of(part.value))
            return Node(part.op, tuple(map(resolved, part.args)), part.value)

        return resolved(as_number(node, self.scope))

    def definition(self, name: str) -> Node | None:
        return None if name == CYCLE.value else self.own(self.formula_of(name))

    def formula_of(self, name: str) -> Node:
        formula = self.fixed.inputs_of(self.arm.name)[name].formula
        assert formula
        return formula


@dataclass(eq=False)
class Speller:
    words: Vocabulary
    at: Written
    is_by_cycle: bool
    """Whether the code there runs once for each cycle, and not once for all of them."""

    def text(self, node: Node) -> str:
        """Raises EditError if a number that has a name cannot be reached from there."""
        return Printer[Node](R, lambda leaf: str(leaf.value)).text(self._spelled(self.words.own(node)))

    def _spelled(self, node: Node) -> Node:
        if node.op == "number":
            return node
        if rate := rate_behind(node, self.words.definition):
            with suppress(EditError):
                return self._spelled(rate)
        parts = self.words.parts.get(_key(node), [])
        options = (self._as_written(parts), self._by_variable(parts))
        if text := next((text for option in options for text in option), None):
            return Node("code", value=text)
        if node.op == "name" and node.value == CYCLE.value:
            return Node("code", value=self._cycle())
        if node.op == "name":
            formula = self.words.own(self.words.formula_of(node.value))
            if not formula.names() or formula.op == "table":  # a copy of its number would not follow a change
                raise EditError
            return self._spelled(formula)
        if node.op == "table" or (node.op == "call" and node.value not in R.functions):
            raise EditError
        function = f"p{node.value}" if node.value in ("min", "max") and not self.is_by_cycle else node.value
        return Node(node.op, tuple(map(self._spelled, node.args)), function)

    def _as_written(self, parts: list[Part]) -> Iterator[str]:
        for part in parts:
            for expr, env in part.written:
                is_in_step = len(part.series) == 1 or _loop_of(expr) is _loop_of(self.at.expr)
                is_short = "\n" not in expr.text and "#" not in expr.text
                if env is self.at.env and is_in_step and is_short and isinstance(expr, _WHOLE) and not _is_drawn(expr):
                    yield expr.text

    def _by_variable(self, parts: list[Part]) -> Iterator[str]:
        for part in (part for part in parts if part.op == "name" and part.series and part.value != CYCLE.value):
            own = self.words.merged.inputs[self.words.arm][part.value].spelled
            found = [text for name, value in _visible(self.at.env) if (text := self._holding(name, value, part.series))]
            yield from sorted(found, key=lambda text: (own not in text, len(text) if own in text else 0))

    def _holding(self, name: str, vector: Vector, series: Series) -> str | None:
        """The code by which a variable gives a number in each cycle."""
        items, wanted = [bare(item) for item in vector.items], [bare(number) for number in series]
        if len(items) == 1:
            is_now = len(wanted) == 1 or (self.is_by_cycle and wanted[0] is not wanted[-1])
            return name if is_now and any(items[0] is one for one in (wanted[0], wanted[-1])) else None
        first = next(
            (
                k
                for k, item in enumerate(items)
                if item is wanted[0] and all(a is b for a, b in zip(items[k:], wanted, strict=False))
            ),
            None,
        )
        if first is None or len(items) - first < len(wanted):
            return None
        if len(wanted) == 1:
            return (
                f"{name}[[{r_string(vector.names[first]) if vector.names and vector.names[first] else first + 1}]]"
                if isinstance(wanted[0], Num)
                else None
            )
        if self.is_by_cycle:
            return f"{name}[[{self._counter(first + 1)}]]" if _loop_of(self.at.expr) else None
        return name if not first else f"{name}[-{'1' if first == 1 else f'(1:{first})'}]"

    def _cycle(self) -> str:
        if self.is_by_cycle:
            return f"({counter})" if " " in (counter := self._counter(1)) else counter
        return "model_time" if self.at.env.holder("model_time") else f"seq_len({len(self.words.arm.trace.matrices)})"

    def _counter(self, first: int) -> str:
        """Code that is `first` in the first cycle, and one more in each of the others."""
        loop = _loop_of(self.at.expr)
        if not isinstance(loop, tree.For):
            raise EditError
        start = loop.over.left if isinstance(loop.over, tree.Binary) else None
        shift = first - int(start.value if isinstance(start, tree.Numeral) else 1)
        return r_name(loop.variable) + (f" {'+' if shift > 0 else '-'} {abs(shift)}" if shift else "")


def _loop_of(expr: tree.Expr) -> tree.Expr | None:
    """The innermost, within its own function."""
    inner = next((one for one in reversed(around(expr)) if isinstance(one, tree.For | tree.While | tree.Lambda)), None)
    return None if isinstance(inner, tree.Lambda) else inner


def _is_drawn(expr: tree.Expr) -> bool:
    """A second call would draw another number."""
    return any(
        re.fullmatch(r"r(beta|gamma|l?norm|unif|exp|weibull|dirichlet)", tree.called(part) or "")
        for part in expr.walk()
    )


def _visible(env: Env | None) -> Iterator[tuple[str, Vector]]:
    """The numbers that code can name, the nearest first."""
    seen = set[str]()
    while env:
        for name, held in env.variables.items():
            value = held.value if isinstance(held, Promise) else held
            if name not in seen and isinstance(value, Vector):
                members = zip(value.names or (), value.items, strict=False) if value.kind == "list" else ()
                options = [
                    (r_name(name), value),
                    *((f"{r_name(name)}${r_name(key)}", one) for key, one in members if key),
                ]
                yield from (
                    (text, one)
                    for text, one in options
                    if isinstance(one, Vector) and one.kind == "double" and sum(size > 1 for size in one.dim or ()) <= 1
                )
            seen.add(name)
        env = env.parent
