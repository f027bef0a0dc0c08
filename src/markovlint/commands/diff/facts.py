"""A model as statements that can be compared: each has words for a reader, and a meaning that ignores spelling."""

from collections.abc import Hashable, Mapping
from dataclasses import replace

from markovlint.classes import dataclass
from markovlint.formula.dialects import Dialect
from markovlint.formula.durations import YEARS_IN, Duration
from markovlint.formula.functions import FUNCTIONS
from markovlint.formula.nodes import Node
from markovlint.formula.printer import Printer, show


@dataclass(frozen=True)
class Fact:
    text: str
    meaning: Hashable
    formula: Node | None = None
    """What the text spells, if it is just a formula."""


Facts = Mapping[tuple[str, str], Fact | None]
"""By subject and aspect. None is the same as not being stated."""


@dataclass(frozen=True)
class Change:
    subject: str
    aspect: str
    before: str | None
    after: str | None


def changes(old: Facts, new: Facts) -> list[Change]:
    found = []
    for key in {**new, **old}:
        before, after = old.get(key), new.get(key)
        if (before and before.meaning) != (after and after.meaning):
            found.append(Change(*key, before.text if before else None, after.text if after else None))
    return found


def digits(value: float) -> str:
    """Enough to show any edit, and too few to show that 7% is not exactly 0.07."""
    return f"{value + 0.0:.12g}"


def words(text: str | None) -> Fact | None:
    line = " ".join((text or "").split())
    return Fact(line, line) if line else None


def flag(is_set: bool | None) -> Fact | None:
    return words("yes") if is_set else None


def amount(value: float | None) -> Fact | None:
    return None if value is None else words(digits(value))


def percent(value: float | None) -> Fact | None:
    return None if value is None else words(f"{digits(100 * value)}%")


def length(duration: Duration) -> Fact:
    return Fact(str(duration), digits(duration.years))


def formula(node: Node | None) -> Fact | None:
    return None if node is None else Fact(" ".join(show(node).split()), meaning(node), node)


def in_dialect(facts: Facts, dialect: Dialect) -> Facts:
    """The facts, with their formulas as the source's user writes them."""
    printer, spelled = Printer(dialect, show), dict(facts)
    for key, fact in facts.items():
        if fact and fact.formula and not fact.formula.pieces:  # what was typed as text stays as it was typed
            spelled[key] = replace(fact, text=printer.text(fact.formula))
    return spelled


def meaning(node: Node) -> str:
    """The same for formulas that differ in spaces, brackets, the form of numbers, or the order of terms."""
    if node.op == "number":
        return digits(node.value)
    if node.op == "duration":
        count, unit = node.value
        return f"{digits(count * YEARS_IN[unit])} years" if unit in YEARS_IN else f"{digits(count)} {unit}"
    if node.op in ("+", "*"):
        terms, waiting = [], [node]
        while waiting:
            if (term := waiting.pop()).op == node.op:
                waiting += term.args
            else:
                terms.append(meaning(term))
        return f"({node.op.join(sorted(terms))})"
    value = node.value.lower() if node.op == "call" and node.value.lower() in FUNCTIONS else node.value
    return f"{node.op}:{value}({','.join(map(meaning, node.args))})"
