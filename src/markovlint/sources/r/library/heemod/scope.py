"""Evaluates a model's formulas, each for all cycles at once.

heemod holds every parameter as a column with a row for each cycle. Here one that never changes is a single number, so
that it is one input with one formula. It is repeated only for code that could tell the difference.
"""

from collections.abc import Iterator
from dataclasses import field, replace
from typing import Any

from markovlint.classes import dataclass
from markovlint.sources.r.following.builtins import Builtin
from markovlint.sources.r.following.coercion import as_numbers
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.numbers import Num, Number
from markovlint.sources.r.following.values import Env, Promise, Quoted, Unknown, Value, Vector, doubles, strings
from markovlint.sources.r.library.heemod.definitions import FROM_CALLERS
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.tree import Expr, Name

MODEL_TIME, STATE_TIME = ("model_time", "markov_cycle"), ("state_time", "state_cycle")
DISCOUNT_TIME = ".discount_time"
"""Where this is defined, heemod gives it to each `discount()` as its `time`."""
_BY_ROW = {
    *("exp", "log", "sqrt", "abs", "pmin", "pmax", "dispatch_strategy", "combine_probs", "rescale_discount_rate"),
    *("rescale_prob", "prob_to_prob", "rate_to_prob", "or_to_prob", "rr_to_prob"),
}
_PLAIN = tree.Numeral | tree.String | tree.Keyword | Name | tree.Unary | tree.Brackets | tree.Member


def names_in(code: Quoted) -> set[str]:
    return {part.id for part in code.expr.walk() if isinstance(part, Name)}


def at_cycle(column: list[Any], cycle: int) -> Any:
    return column[cycle if len(column) > 1 else 0]


@dataclass
class Scope:
    c: Context
    cycles: int
    is_inlined: bool = False
    """In a strategy with `state_time`, heemod writes each parameter's formula in place of its name."""
    short: dict[str, Any] = field(default_factory=dict)
    full: dict[str, Any] = field(default_factory=dict)
    """The same values, as long as heemod has them."""

    @classmethod
    def of(cls, c: Context, cycles: int, strategy: str, is_inlined: bool) -> "Scope":
        scope, time = cls(c, cycles, is_inlined), doubles([float(i + 1) for i in range(cycles)])
        for name in MODEL_TIME:
            scope.put(name, time)
        scope.put("strategy", strings([strategy]))
        return scope

    def copy(self) -> "Scope":
        self.c.reserve(2 * len(self.short))
        return replace(self, short=dict(self.short), full=dict(self.full))

    def first_cycle(self) -> "Scope":
        scope = Scope(self.c, 1)
        for name, value in self.short.items():
            scope.put(name, value.element(0) if _is_column(value) and len(value) > 1 else value)
        return scope

    def put(self, name: str, value: Value, is_column: bool = True) -> None:
        self.short[name] = self.full[name] = value
        if is_column and isinstance(value, Vector) and _is_column(value) and len(value) == 1:
            self.full[name] = Vector(value.kind, value.items * self.c.reserve(self.cycles), value.attrs)

    def take(self, other: "Scope", name: str) -> None:
        self.short[name], self.full[name] = other.short[name], other.full[name]

    def define(self, name: str, code: Quoted, label: str) -> Value:
        """`label` is what its numbers are known by."""
        at, value, is_column = self.evaluate(code)
        value = self.c.r.overridden(at, label, value)
        if isinstance(value, Unknown):
            at.named(label, value)
        value = at.named(label, self.shaped(at, value))
        self.put(name, value, is_column or not self.is_inlined)
        return value

    def numbers(self, name: str, code: Quoted, label: str) -> list[Number]:
        return as_numbers(self.define(name, code, label))

    def shaped(self, at: Context, value: Value) -> Value:
        """An unknown is taken for numbers, since heemod takes nothing else for the cycles."""
        if not isinstance(value, Unknown):
            return value
        guess = at.guessed(value)
        return doubles(guess.items) if len(guess) in (1, self.cycles) else at.guessed(value.of())

    def evaluate(self, code: Quoted) -> tuple[Context, Value, bool]:
        """With its place, and whether heemod would have a number for each cycle."""
        c, names = self.c, names_in(code)
        c.r.spend(len(names), code.expr)
        is_by_row = all(self._is_by_row(part, code.env) for part in code.expr.walk())
        env = Env(Env(self._home(code, names), self.short if is_by_row else self.full))
        at, value = c.at(code.expr, env), c.force(Promise(code.expr, env))
        if not isinstance(value, Vector) or not _is_column(value):
            return at, value, True
        items = value.items
        if not items or self.cycles % len(items):
            return at, at.unknown(f"this gives {len(items):,} values for {self.cycles:,} cycles"), True
        names |= {"strategy"} if "dispatch_strategy" in names else {DISCOUNT_TIME} if "discount" in names else set()
        is_column = len(items) > 1 or (is_by_row and any(self.full.get(n) is not self.short.get(n) for n in names))
        is_constant = all(_is_same(c, items[0], item) for item in items[1:])
        items = items[:1] if is_constant else items * (self.cycles // len(items))
        kept = {key: value.attrs[key] for key in ("levels", "class") if "levels" in value.attrs}
        return at, Vector(value.kind, items, kept), is_column

    def _is_by_row(self, part: Expr, env: Env) -> bool:
        """Whether this code does the same to one number as to a column of it."""
        if isinstance(part, tree.Binary):
            return part.op != ":" and not part.op.startswith("%")
        if not isinstance(part, tree.Call):
            return isinstance(part, _PLAIN)
        function = self.c.r.function(part.function, env) if isinstance(part.function, Name) else None
        name = function.name if isinstance(function, Builtin) else ""
        return name in _BY_ROW or (name == "discount" and DISCOUNT_TIME in self.short)

    def _home(self, code: Quoted, names: set[str]) -> Env:
        if FROM_CALLERS not in code.env.variables:
            return code.env
        found = {}
        for name in sorted(names - self.short.keys()):
            caller = next((env for env in _callers(self.c) if name in env.variables), None)
            if caller and caller is not (holder := code.env.holder(name)):
                found[name] = caller.variables[name]
                if holder:
                    self.c.remark(
                        f"`{name}` on {self.c.r.place(code.expr)} was taken from where the model is run, as heemod"
                        " 1.0.2 takes it, and not from where the parameters are defined."
                    )
        return Env(code.env, found) if found else code.env


def _callers(c: Context) -> Iterator[Env]:
    env: Env | None = c.env
    while env:
        yield env
        env = env.frame.caller if env.frame else env.parent


def _is_column(value: Value) -> bool:
    return isinstance(value, Vector) and value.kind != "list"


def _is_same(c: Context, first: Any, second: Any) -> bool:
    """Whether two items were worked out in the same way from the same numbers."""
    waiting, seen = [(first, second)], set()
    while waiting:
        a, b = waiting.pop()
        if a is b or (id(a), id(b)) in seen:
            continue
        seen.add((id(a), id(b)))
        if not (isinstance(a, Num) and isinstance(b, Num)):
            if a != b:
                return False
        elif (a.op, a.site, len(a.args)) != (b.op, b.site, len(b.args)) or (a.value != b.value and not a.unknown):
            return False
        else:
            waiting += zip(a.args, b.args, strict=True)
    c.reserve(len(seen))
    return True
