"""Values that a caller gives in place of a script's own, by name, or by name and line as in `hr@12`."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from markovlint.diagnostics import UsageError, did_you_mean, listing
from markovlint.formula.durations import parse_number
from markovlint.sources.r.following.numbers import Num, bare
from markovlint.sources.r.following.values import Unknown, Value, Vector
from markovlint.sources.r.syntax.tree import Expr

if TYPE_CHECKING:
    from markovlint.sources.r.following.context import Context

WATCHED = ""
"""In place of a value: the script keeps its own, which is only noted."""
_LOGICALS = {"TRUE": True, "FALSE": False}


class Overrides:
    def __init__(self, given: Mapping[str, str]) -> None:
        self.given = given
        self.names = {key.partition("@")[0] for key in given}
        self.own: dict[str, dict[object, Expr]] = {}
        """What the base case would have had in place of each, with the first place that gives it."""
        self._made: dict[str, set[Num]] = {key: set() for key in given}
        self._apart: dict[str, set[Num]] = {key: set() for key in given}
        self._late: set[str] = set()

    def apply(self, c: "Context", name: str, value: Value) -> Value:
        key = next((key for key in (f"{name}@{c.site.line}", name) if key in self.given), None)
        if key is None or not self._is_input(key, value):
            return value
        counts_draws = (c.site.code.name, c.site.start) in c.r.fewer  # draws are at their means, so a few will do
        new = value if self.given[key] == WATCHED or counts_draws else _in_place_of(c, value, self.given[key])
        if new is None:
            return value
        if c.r.is_settled:
            self._late.add(key)
        else:
            own = value.items[0] if isinstance(value, Vector) else None
            self.own.setdefault(key, {}).setdefault(float(own) if isinstance(own, Num) else own, c.site)
        if isinstance(new, Vector):
            self._made[key].update(item for item in new.items[:1] if isinstance(item, Num))
        return new

    def _is_input(self, key: str, value: Value) -> bool:
        """One value, or the draws of one, that is not worked out from what was set already, as in `p <- p * 2`."""
        if isinstance(value, Unknown):
            return not self._made[key]
        if not isinstance(value, Vector) or value.kind == "list" or not value.items:
            return False
        first = value.items[0]
        if len(value) > 1 and not (_is_draw(first) and all(_is_same(item, first) for item in value.items)):
            return False
        if not isinstance(first, Num):  # a text or a switch leaves no trail, but one that is handed on is the same
            return key not in self.own or str(first).upper() != self.given[key].upper()
        return not self._follows(key, first)

    def _follows(self, key: str, number: Num) -> bool:
        seen, waiting = set[Num](), [number]
        while waiting:
            if (top := waiting.pop()) in self._made[key]:
                return True
            if top not in seen and top not in self._apart[key]:
                seen.add(top)
                waiting += (arg for arg in top.args if isinstance(arg, Num))
        self._apart[key] |= seen
        return False

    def require_set(self, known_names: set[str]) -> None:
        """Each must have stood for one thing."""
        for key, text in self.given.items():
            name, at, _ = key.partition("@")
            if key not in self.own:
                raise UsageError(f"`{key}` cannot be set, since {self._why_unset(key, text, known_names)}")
            if len(own := self.own[key]) > 1 and not at:
                lines = sorted({site.line for site in own.values()})
                where = f"line{'s' * (len(lines) > 1)} {listing(map(str, lines[:6]))}"
                raise UsageError(
                    f"`{key}` cannot be set, since the script gives it different values, at {where}; "
                    f"set an input that they come from, or name the line to change, as in `{name}@{lines[-1]}`"
                )

    def _why_unset(self, key: str, text: str, known_names: set[str]) -> str:
        name, at, line = key.partition("@")
        if key in self._late:
            return "the script gives it a value only after its base case"
        if name in known_names and text and _number(text) is None:
            return f"`{text}` is not a number, such as 0.035 or 3.5%"
        if (plain := name.partition(" (")[0]) != name:
            return f"a script's values go by their lines, and not by strategy: write it as in `{plain}@12`"
        if at:
            return f"line {line} gives no number that name"
        return f"the script gives no number that name{did_you_mean(name, known_names - {name})}"


def _is_draw(item: object) -> bool:
    return isinstance(item, Num) and isinstance(core := bare(item), Num) and core.op == "draw"


def _is_same(item: object, first: object) -> bool:
    return isinstance(item, Num) and isinstance(first, Num) and float(item) == float(first)


def _number(text: str) -> float | None:
    with suppress(ValueError):
        return float(_LOGICALS[text.upper()]) if text.upper() in _LOGICALS else parse_number(text)
    return None


def _in_place_of(c: "Context", old: Value, text: str) -> Vector | None:
    """Of the same type, or None if the text cannot be."""
    kind, count = (old.kind, len(old)) if isinstance(old, Vector) else ("double", 1)
    attrs, number = old.attrs if isinstance(old, Vector) else {}, _number(text)
    if kind == "character":
        return Vector(kind, [text], attrs) if number is None else None
    if number is None or "levels" in attrs:
        return None
    if kind == "logical" and number in (0, 1):
        return Vector(kind, [bool(number)], attrs)
    return Vector("double", [c.number(number, "number", ())] * count, attrs)
