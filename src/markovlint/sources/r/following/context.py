"""What a function of the library is given: the place of its call, and the means to make numbers there."""

from collections.abc import Iterator, Mapping, Sequence
from math import isfinite
from operator import mul
from typing import TYPE_CHECKING, Any

from markovlint.classes import dataclass
from markovlint.sources.r.following.limits import ITEMS_IN_A_STEP, MAX_LENGTH, MAX_STEPS, MAX_STEPS_OF_MANY_STATES
from markovlint.sources.r.following.numbers import OPERATIONS, Num, Number, Tag, exact_sum, idle_zeros, unknown_number
from markovlint.sources.r.following.record import Record, Step
from markovlint.sources.r.following.values import Env, NotFollowedError, Promise, Unknown, Value, Vector
from markovlint.sources.r.syntax.tree import Expr

if TYPE_CHECKING:
    from markovlint.sources.r.following.interpreter import Interpreter

Dots = list[tuple[str | None, Value]]
"""Arguments with their names, evaluated."""
_FEW_STATES = 12
LONGEST_TAGGED = 6_000
"""The numbers of a longer vector are kept without a name each."""


@dataclass(slots=True)
class Context:
    r: "Interpreter"
    site: Expr
    env: Env

    @property
    def record(self) -> Record:
        return self.r.record

    def at(self, site: Expr, env: Env | None = None) -> "Context":
        return Context(self.r, site, env or self.env)

    def reserve(self, length: float) -> int:
        """To be called before a vector or a string is made whose length the script chose."""
        if not 0 <= length <= MAX_LENGTH:
            raise NotFollowedError(f"it would have {length:,.0f} elements, and the limit is {MAX_LENGTH:,}")
        self.r.spend(int(length) // ITEMS_IN_A_STEP, self.site)
        return int(length)

    def remark(self, sentence: str) -> None:
        self.record.remarks[sentence] = None

    @property
    def place(self) -> str:
        """For a sentence."""
        return self.r.place(self.site)

    # Numbers.

    def op(self, op: str, *args: Number) -> Num:
        """One of OPERATIONS."""
        return self.number(OPERATIONS[op](*map(float, args)), op, args)

    def number(self, value: float, op: str, args: Sequence[Number], info: Any = None) -> Num:
        self.r.spend(1 + len(args) // ITEMS_IN_A_STEP, self.site)
        return Num(value, op, args, self.site, self.env, info)

    def total(self, parts: Sequence[Number]) -> Num:
        kept = tuple(filter(None, parts))  # the plain zeros of a sparse array
        self.r.spend(len(parts) // (4 * ITEMS_IN_A_STEP), self.site)
        return self.number(exact_sum(list(map(float, kept))), "sum", kept)

    def dot(self, left: Sequence[Number], right: Sequence[Number]) -> Num:
        return self.number(sum(map(mul, map(float, left), map(float, right))), "dot", (*left, *right))

    def opaque(self, value: float, function: str, *args: Number) -> Num:
        """The result of a function that a model cannot say. It is unknown if an argument is."""
        is_unknown = any(isinstance(arg, Num) and arg.unknown for arg in args)
        return self.number(float("nan") if is_unknown else float(value), "opaque", args, function)

    def draw(self, mean: float, distribution: tuple[str, float, float] | None, *args: Number) -> Num:
        """One Num stands for all the draws of a call, so that they are one input."""
        self.record.draws.append(drawn := self.number(mean, "draw", args, distribution))
        return drawn

    def unknown(self, reason: str, *parts: Value) -> Unknown:
        return Unknown(reason, self.site, None, parts)

    def guessed(self, unknown: Unknown) -> Vector:
        """For a place whose shape is known, and can bear the guess out."""
        return unknown.guess or Vector("double", [unknown_number(unknown, self.env)])

    def step(self, before: Sequence[Number], columns: Sequence[Sequence[Number]], states: Sequence[str] | None) -> Step:
        """A vector times a square matrix. Every such product must be made here, or no trace is found in it."""
        zeros = idle_zeros(*columns) if len(before) > _FEW_STATES and all(map(isfinite, before)) else set()
        after = []
        for column in columns:
            kept = [i for i, cell in enumerate(column) if cell not in zeros] if zeros else None
            after.append(
                self.dot([before[i] for i in kept], [column[i] for i in kept]) if kept else self.dot(before, column)
            )
        self.record.add_step(step := Step(before, columns, after, states, self.site, self.env, self.r.top or self.site))
        if step.depth == 2 and not self.r.is_settled:
            self.r.budget = max(self.r.budget, MAX_STEPS_OF_MANY_STATES if len(before) > 30 else MAX_STEPS)
        return step

    # Names.

    def named(self, name: str, value: Value, op: str = "name") -> Value:
        """The same value, whose numbers remember this name and this place. Inputs and totals are known by these."""
        if isinstance(value, Unknown):
            self.record.lost.append((name, value, self.site))
        if (
            not isinstance(value, Vector)
            or value.kind != "double"
            or len(value) > LONGEST_TAGGED
            or "levels" in value.attrs
        ):
            return value
        items = self.tagged(op, name, value.items, value.attrs, range(len(value)), len(value))
        named = Vector("double", items, value.attrs)
        named.factors = value.factors
        return named

    def tagged(
        self,
        op: str,
        name: str,
        items: Sequence[Number],
        attrs: Mapping[str, Any],
        positions: Sequence[int],
        length: int,
    ) -> list[Number]:
        site, env, statement, kept = self.site, self.env, self.r.statement or self.site, self.record.kept
        found, before, is_long = list(items), len(kept), len(items) > 100
        if (
            is_long
            and self.r.is_settled
            and isinstance(first := found[0], Num)
            and first.op == "draw"
            and found.count(first) == len(found)
        ):
            # Draws that come after the base case are no input of it, so they count as steps but need no name each.
            self.r.spend(len(items) + len(items) // ITEMS_IN_A_STEP, site)
            return found
        for i, item in enumerate(items):
            value = item.value if isinstance(item, Num) else item
            if isinstance(item, Num) and (item.args or item.unknown):
                pass
            elif value != value or (is_long and not value):  # the filling of a new matrix
                continue
            found[i] = number = Num(value, op, (item,), site, env, Tag(name, attrs, positions[i], length, statement))
            kept.append(number)
        self.r.spend(len(kept) - before + len(items) // ITEMS_IN_A_STEP, site)
        return found

    def shown(self, value: Value, name: str = "") -> None:
        """Notes a value that is printed, or given to a function that is not followed, since it may be a total."""
        if isinstance(value, Vector) and len(value) <= 100:
            if value.kind == "list":
                for key, item in zip(value.names or [name] * len(value), value.items, strict=True):
                    if isinstance(item, Vector) and item.kind != "list":
                        self.shown(item, key)
            else:
                self.named(name, value)

    # Evaluation.

    def evaluate(self, expr: Expr, env: Env) -> Value:
        return self.r.evaluate(expr, env)

    def force(self, promise: Promise) -> Value:
        return self.r.force(promise)

    def call(self, function: Value, *values: Value, dots: Dots | None = None) -> Value:
        args = [*((None, value) for value in values), *(dots or ())]
        return self.r.apply(function, [(name, Promise(self.site, self.env, value)) for name, value in args], self)

    def rounds(self, count: int) -> Iterator[int]:
        """For every loop that calls the script's own code. It ends a loop that only repeats the model."""
        return self.r.loops.rounds(self, count)
