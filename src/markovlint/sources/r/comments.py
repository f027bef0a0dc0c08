"""The comments that start with `markovlint:`. They declare what a number or the model is, or silence a finding."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import field
from typing import Any

from markovlint.classes import dataclass
from markovlint.diagnostics import Spot, did_you_mean, listing
from markovlint.sources.protocol import UnreadableError, error_at
from markovlint.sources.r.syntax.tree import Code
from markovlint.sources.silences import SILENCE

KINDS = (
    *("rate", "probability", "proportion", "odds", "median"),
    *("hazard_ratio", "relative_risk", "odds_ratio"),
    *("utility", "cost", "value"),
)
_OF_INPUT = ("per", "over", "unit", "basis", "adjusted", "background", "source", "ci", "se", "se_log", "distribution")
_OF_MODEL = ("cycle", "within_cycle", "start_age", "threshold")
_OF_STATE = ("dead", "holds")
_FLAGS = ("adjusted", "background", "dead")
_START = re.compile(r"#+'?\s*markovlint\s*:\s*(.*)", re.IGNORECASE)
_SPACED = re.compile(
    r"\b(hazard|odds)[ -](ratio)\b|\b(relative)[ -](risk)\b|\b(within|start)[ -](cycle|age)\b", re.IGNORECASE
)
_BETWEEN = re.compile(r",(?![^\[]*\])(?!\d{3}\b)|\s(?=(?:per|over)\b)")
_EXAMPLE = "write it as in `# markovlint: probability over 5 years`, or `# markovlint: ignore[rule-name] your reason`"


@dataclass(frozen=True, eq=False)
class Comment:
    code: Code
    spot: Spot
    line: int
    """Of the code that it is about: its own, or else the next."""
    keys: dict[str, Any] = field(default_factory=dict)
    rules: tuple[str, ...] = ()
    reason: str = ""


@dataclass
class Comments:
    of_inputs: list[Comment] = field(default_factory=list)
    of_states: list[Comment] = field(default_factory=list)
    of_model: dict[str, Comment] = field(default_factory=dict)
    silencing: list[Comment] = field(default_factory=list)

    def setting(self, key: str) -> str | None:
        return self.of_model[key].keys[key] if key in self.of_model else None


def comments_in(codes: Iterable[Code]) -> Comments:
    """Raises UnreadableError for one that cannot be understood."""
    found = Comments()
    for code in codes:
        for match in _matches(code):
            spot, line = code.spot(*match.span()), _line_meant(code, match.start())
            if silence := SILENCE.match(f"# markovlint: {match[1]}"):
                rules = tuple(name for name in re.split(r"[,\s]+", silence[1] or "") if name)
                found.silencing.append(Comment(code, spot, line, rules=rules, reason=silence[2].strip()))
                continue
            comment = Comment(code, spot, line, _keys(match[1], spot))
            if "kind" in comment.keys or "state" in comment.keys:
                (found.of_inputs if "kind" in comment.keys else found.of_states).append(comment)
            else:
                found.of_model |= dict.fromkeys(comment.keys, comment)
    return found


def _matches(code: Code) -> Iterator[re.Match[str]]:
    if "markovlint" in code.text.lower():
        yield from filter(None, (_START.search(code.text, start, end) for start, end in code.comments))


def _line_meant(code: Code, offset: int) -> int:
    if code.text[code.line_start(offset) : offset].partition("#")[0].strip():
        return code.line_of(offset)
    following = re.compile(r"[\r\n][ \t]*[^\s#]").search(code.text, offset)
    return code.line_of(following.end() - 1 if following else offset)


def _keys(text: str, spot: Spot) -> dict[str, Any]:
    def refusal(message: str) -> UnreadableError:
        return UnreadableError([error_at(spot, message, _EXAMPLE)])

    keys: dict[str, Any] = {}
    text = _SPACED.sub(lambda words: "_".join(filter(None, words.groups())), text.partition("#")[0])
    for clause in filter(None, map(str.strip, _BETWEEN.split(text))):
        word, value = re.split(r"\s*[:=]\s*|\s+|$", clause, maxsplit=1)
        word, value = word.lower(), value.strip().strip("\"'")
        if not keys and word in KINDS:
            keys = {"kind": word} | ({"unit": value.removeprefix("in ")} if value and word == "median" else {})
            if value and word != "median":
                raise refusal(f"`{value}` has no meaning after `{word}`")
            continue
        allowed = (
            _OF_INPUT
            if "kind" in keys
            else _OF_STATE
            if "state" in keys
            else _OF_MODEL
            if keys
            else (*KINDS, *_OF_MODEL, "state", "ignore")
        )
        if word not in allowed:
            hint = did_you_mean(word, allowed) or f"; it can say {listing(allowed, most=20)}"
            raise refusal(f"a comment cannot say `{word}` here{hint}")
        if not value and word not in _FLAGS:
            raise refusal(f"`{word}` lacks its value")
        keys[word] = [part.strip() for part in value.strip("[]").split(",")] if word == "ci" else value or "true"
    if not keys:
        raise refusal("this comment says nothing")
    return keys
