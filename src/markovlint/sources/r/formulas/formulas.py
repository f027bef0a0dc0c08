"""One formula for a number in all its cycles, from the histories of each. Named numbers become inputs."""

import re
from collections.abc import Sequence
from dataclasses import field, replace
from itertools import groupby
from math import isfinite

import numpy as np

from markovlint.classes import dataclass
from markovlint.formula.parser import NAME
from markovlint.sources.naming import free_name, identifier, table
from markovlint.sources.r.cohort.reach import Reaches
from markovlint.sources.r.cohort.trace import Series
from markovlint.sources.r.following.numbers import HANDED_ON, Num, Number, Tag, bare
from markovlint.sources.r.following.values import Unknown
from markovlint.sources.r.formulas.parts import CYCLE, Part, Written, added, number, operation, pieced, scaled, tidy
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.tree import Expr

MOST_PIECES = 4
_LARGEST = 400
"""The parts of one formula. A larger one is kept as its numbers."""
_DEEPEST = 120
_FUNCTIONS = ("exp", "log", "sqrt", "abs", "min", "max")
_ENDLESS = 1e300


@dataclass(eq=False)
class Input:
    name: str
    part: Part
    spelled: str
    """What the script calls it."""
    holder: Num | None = None
    """Where it gets its name."""
    unknown: Unknown | None = None
    distribution: tuple[str, float, float] | None = None


class _RecurrenceError(Exception):
    """A number is worked out from its own value in an earlier cycle."""


@dataclass(eq=False)
class Formulas:
    """Those of one strategy."""

    reaches: Reaches
    keeps_people: bool = False
    """Whether the numbers of people have formulas, as survival curves do. Those of a trace are only numbers."""
    inputs: dict[str, Input] = field(default_factory=dict)
    _known: dict[tuple[Series, int], Part] = field(default_factory=dict)
    _open: list[object] = field(default_factory=list)
    _names: dict[object, str] = field(default_factory=dict)
    _naming: str | None = None
    """The input whose formula is being made."""

    def of(self, series: Sequence[Number], first: int = 1, written: Written | None = None) -> Part:
        """`series` starts with the cycle `first`."""
        own = tuple(series) if any(number is not series[0] for number in series) else (series[0],)
        key = (own, first if len(own) > 1 else 0)
        if key not in self._known:
            self._known[key] = replace(self._made(own, first, written), series=own)
        return self._known[key].within(written)

    def _made(self, series: Series, first: int, written: Written | None) -> Part:
        shapes = [_shape(one) for one in series]
        if any(shape != shapes[0] for shape in shapes):
            return self._unlike(series, shapes, first, written)
        numbers = [one for one in series if isinstance(one, Num)]
        is_count = bool(numbers) and self.reaches.is_marked(numbers[-1]) and self.reaches.moves(numbers[-1])
        if not numbers or len(self._open) > _DEEPEST or (is_count and not self.keeps_people):
            return self.numbers(series, first, written)
        # A function may be called within itself, but only a recurrence comes back to one place again and again.
        if self._open.count(shapes[0]) > (2 if len(series) > 1 else 8):
            raise _RecurrenceError(shapes[0])
        self._open.append(shapes[0])
        try:
            part = (
                self._handed_on(numbers, first)
                if numbers[0].op in HANDED_ON
                else self._worked_out(numbers, first, written)
            )
        except _RecurrenceError as recurrence:
            if recurrence.args[0] != shapes[0] or self._open.count(shapes[0]) > 1:
                raise
            part = self.numbers(series, first, written)
        finally:
            self._open.pop()
        return part if part.size <= _LARGEST else self.numbers(series, first, written)

    def _unlike(self, series: Series, shapes: list[object], first: int, written: Written | None) -> Part:
        """For numbers that come from different places in different cycles."""
        if any(isinstance(one, Num) and one.op in HANDED_ON and not _is_named(one) for one in series):
            return self.of(
                [
                    one.args[0] if isinstance(one, Num) and one.op in HANDED_ON and not _is_named(one) else one
                    for one in series
                ],
                first,
                written,
            )
        ends = np.cumsum([len(list(run)) for _, run in groupby(shapes)]).tolist()
        if len(ends) > MOST_PIECES or _line(series):
            return self.numbers(series, first, written)
        starts = zip([0, *ends], ends, strict=False)
        # The code that gives all the pieces is not that of any one.
        return pieced([(first + end - 1, self.of(series[start:end], first + start)) for start, end in starts])

    def _handed_on(self, numbers: list[Num], first: int) -> Part:
        holder, inner = numbers[0], [one.args[0] for one in numbers]
        tag: Tag = holder.info
        moves = any(one.info.position != tag.position for one in numbers)
        is_by_cycle = moves and (_is_vector(tag) or (holder.op == "at" and 0 <= tag.length - len(numbers) <= 1))
        here = Written(holder.site, holder.env) if tag.length == 1 or is_by_cycle else None
        label = _label(holder, moves)
        if not label:
            return self.of(inner, first, here)
        # A function's own name for its result says less than the one that it is then given.
        while all(
            isinstance(one, Num)
            and one.op == "name"
            and one.env.frame
            and one.env is not holder.env
            and _is_worked_out(one)
            and _is_inside(one, holder)
            for one in inner
        ):
            inner = [one.args[0] for one in inner if isinstance(one, Num)]
        outer, self._naming = self._naming, label
        try:
            part = self.of(inner, first, here)
        finally:
            self._naming = outer
        known = self.inputs.get(part.value) if part.op == "name" else None
        # It has had no name of the script's so far, or only a position.
        if known and (known.holder is None or (_is_keyed_here(holder) and re.search(r"\[\d+\]$", known.spelled))):
            return (
                self._input(replace(known, spelled=label, holder=holder, part=known.part.within(here)))
                if known.distribution is None
                else self._adopt(known, label, holder)
            )
        if known or part.key == CYCLE.key:
            return replace(part, written=())
        return self._input(Input("", part, label, holder))

    def _adopt(self, draw: Input, label: str, holder: Num) -> Part:
        """A draw stays one input under all its names, so that all who use it get the same value."""
        draw.spelled, draw.holder = label, holder
        return Part("name", value=draw.name)

    def _input(self, known: Input) -> Part:
        key = (
            known.spelled,
            known.part.key,
            known.unknown and known.unknown.site,
            known.distribution and known.part.series,
        )
        if key not in self._names:
            base = known.spelled if re.fullmatch(NAME, known.spelled) else identifier(known.spelled)
            known.name = self._names[key] = free_name(base, self.inputs)
            self.inputs[known.name] = known
        return Part("name", value=self._names[key])

    def _worked_out(self, numbers: list[Num], first: int, written: Written | None) -> Part:
        like = numbers[0]
        op, here = like.op, Written(like.site, like.env)
        if op == "draw" and all(one.value == like.value for one in numbers) and isfinite(like.value):
            is_whole = all(isinstance(shape, tuple) and shape[0] in HANDED_ON for shape in self._open[-2:-1])
            drawn = replace(number(like.value), series=tuple(numbers[:1])).within(here)
            return self._input(Input("", drawn, (self._naming if is_whole else None) or "draw", distribution=like.info))
        if op in ("number", "unknown", "opaque", "round", "solved", "draw"):
            return self.numbers(tuple(numbers), first, written).within(here)
        operands = _operands(like)
        args = [
            self.of([one.args[k] for one in numbers], first, (operands and Written(operands[k], like.env)) or None)
            for k in range(len(like.args))
        ]
        half = len(args) // 2
        if op in _FUNCTIONS:
            part = Part("call", tuple(args), op) if len(args) > 1 or op not in ("min", "max") else args[0]
            part = part if len(args) <= 200 else self.numbers(tuple(numbers), first, written)
        elif op in ("sum", "dot"):
            part = added(
                args if op == "sum" else [operation("*", a, b) for a, b in zip(args[:half], args[half:], strict=True)]
            )
        else:
            part = Part(op, tuple(args)) if op == "neg" else operation(op, *args)
        if part.size > 3 and part.node.names() == {CYCLE.value} and _line(numbers):  # a counter, however it is kept
            part = self.numbers(numbers, first)
        return part.within(here)

    def numbers(self, series: Sequence[Number], first: int, written: Written | None = None) -> Part:
        """For numbers whose histories a formula cannot tell."""
        values, label = [float(one) for one in series], _spelled(written)
        if any(value != value for value in values):
            lost = next(one for one, value in zip(series, values, strict=True) if value != value)
            site = lost.site if isinstance(lost, Num) else written.expr if written else None
            unknown = (lost.unknown if isinstance(lost, Num) else None) or (
                site and Unknown("it is NA or NaN in R", site)
            )
            if not unknown:
                raise MissingNumberError
            return self._input(
                Input("", Part("number", value=0.0, series=tuple(series)), label or "not_followed", unknown=unknown)
            )
        values = [min(max(value, -_ENDLESS), _ENDLESS) for value in values]
        if all(value == values[0] for value in values):
            return number(values[0])
        if step := _line(series):
            return added([scaled(CYCLE, step), number(tidy(values[0] - step * first))])
        ends = np.cumsum([len(list(run)) for _, run in groupby(values)]).tolist()
        if len(ends) == 2:
            return pieced([(first + end - 1, number(values[end - 1])) for end in ends])
        rows = table(range(first, first + len(values)), values, CYCLE.node).value
        return self._input(Input("", Part("table", (CYCLE,), rows, tuple(series)).within(written), label or "by_cycle"))


class MissingNumberError(Exception):
    """A number that a model needs is NA, and nothing shows where that comes from."""


def _line(series: Sequence[Number]) -> float | None:
    """The steady step of a counter, an age or a time."""
    values = np.array(list(map(float, series)))
    if len(values) < 3 or not np.isfinite(values).all():
        return None
    step = tidy((values[-1] - values[0]) / (len(values) - 1))
    return step if step and np.allclose(values, values[0] + step * np.arange(len(values)), rtol=1e-14, atol=0) else None


def _shape(number: Number) -> object:
    if not isinstance(number, Num):
        return None
    return number.op, number.site, len(number.args), number.info.name if number.op == "name" else None


def _is_named(number: Num) -> bool:
    return number.op == "name" and number.info.length == 1 and bool(number.info.name)


def _is_worked_out(number: Num) -> bool:
    return isinstance(found := bare(number), Num) and bool(found.args)


def _is_inside(inner: Num, outer: Num) -> bool:
    """Whether a function that the outer number's code calls has named the inner one."""
    frame = inner.env.frame
    while frame and frame.caller is not outer.env:
        frame = frame.caller.frame
    return bool(frame and outer.site.holds(frame.site))


def _is_vector(tag: Tag) -> bool:
    return sum(size > 1 for size in tag.attrs.get("dim", ())) <= 1


def _is_keyed_here(holder: Num) -> bool:
    return holder.op == "name" and holder.info.length > 1 and bool(holder.info.keys)


def _is_unkeyed(holder: Num) -> bool:
    """As the column of values is that `setNames` gives names to."""
    return holder.op == "name" and holder.info.length > 1 and not holder.info.keys


def _label(holder: Num, moves: bool) -> str | None:
    """What an input is called, if a number is one where it is kept."""
    tag: Tag = holder.info
    is_vector = _is_vector(tag)
    if not tag.name or not re.fullmatch(r"[\w.]+", tag.name):
        return None
    if holder.op == "at":
        return tag.name if moves and is_vector else None
    if tag.length == 1 or (moves and is_vector):
        return tag.name
    inner = holder.args[0]
    while isinstance(inner, Num) and (inner.op == "at" or (_is_keyed_here(holder) and _is_unkeyed(inner))):
        inner = inner.args[0]
    is_typed = not isinstance(inner, Num) or inner.op in ("number", "draw", "unknown")
    if not is_vector or not is_typed or float(inner) == 0:
        return None
    if isinstance(inner, Num) and inner.op == "draw" and not tag.keys:
        return tag.name
    return f'{tag.name}["{tag.keys[-1]}"]' if tag.keys else f"{tag.name}[{tag.position + 1}]"


def _spelled(written: Written | None) -> str | None:
    """The name in some code such as `life_table$qx[t]`."""
    expr = written and written.expr
    while isinstance(expr, tree.Index):
        expr = expr.target
    return expr.member if isinstance(expr, tree.Member) else expr.id if isinstance(expr, tree.Name) else None


def _operands(number: Num) -> list[Expr] | None:
    """The code of each argument, if the operation is written as such."""
    site, op = number.site, number.op
    if number.info is not None:
        return None
    if isinstance(site, tree.Binary) and site.op == op:
        return [site.left, site.right]
    if isinstance(site, tree.Unary) and op == "neg":
        return [site.operand]
    if isinstance(site, tree.Call) and tree.called(site) in (op, f"p{op}") and len(site.args) == len(number.args):
        return [arg.value for arg in site.args if arg.value] or None
    return None
