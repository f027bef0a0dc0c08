"""Sentences that carry formulas and declarations, which each source prints in its own syntax."""

from collections.abc import Callable, Iterable

from markovlint.classes import dataclass
from markovlint.formula.nodes import Node


@dataclass(frozen=True)
class Quote:
    formula: Node
    longest: int = 60
    """In characters. A formula that the reader is to copy needs more than one that is only named."""


@dataclass(frozen=True)
class Key:
    """Words that name a key of the model file."""

    text: str
    otherwise: str | None = None
    """What to say where the key cannot be written. Without it, the source says where such keys go."""


@dataclass(frozen=True)
class Sentence:
    parts: tuple[str | Quote | Key, ...]

    def __format__(self, spec: str) -> str:
        raise TypeError("only a source can print a Sentence; pass it to `say` in place of an f-string")

    def __add__(self, other: "Message") -> "Sentence":
        return say(self, other)

    def __radd__(self, other: str) -> "Sentence":
        return say(other, self)


Message = str | Sentence


def say(*parts: Message | Node | Quote | Key) -> Sentence:
    joined: list[str | Quote | Key] = []
    for part in parts:
        if isinstance(part, Sentence):
            joined += part.parts
        else:
            joined.append(Quote(part) if isinstance(part, Node) else part)
    return Sentence(tuple(joined))


def say_all(items: Iterable[Message | Node | Quote]) -> Sentence:
    """As a reader would list them: a, b and c."""
    *most, last = items
    before = [part for item in most for part in (item, ", ")]
    return say(*before[:-1], " and ", last) if most else say(last)


def to_copy(formula: Node) -> Quote:
    return Quote(formula, 120)


def spelled(message: Message, quote: Callable[[Quote], str], key: Callable[[Key], str]) -> str:
    if isinstance(message, str):
        return message
    return "".join(
        part if isinstance(part, str) else quote(part) if isinstance(part, Quote) else key(part)
        for part in message.parts
    )
