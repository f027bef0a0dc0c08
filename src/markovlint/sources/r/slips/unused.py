"""Parameters that are defined, and never reach the results."""

import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from math import isclose

from markovlint.sources.measures import words_of
from markovlint.sources.r.finding import Found
from markovlint.sources.r.following.numbers import Num, bare
from markovlint.sources.r.slips.facts import UnusedParameter
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.tree import Code, Expr
from markovlint.sources.r.totals.valuation import Arm

_KINDS = {
    "discount rate": r"\b(disc|discount|dr)\b|^d [ceq]$|^[co] dr$",
    "ratio": r"^(hr|rr|or)\b|\b(hr|hazard ratio|odds ratio|relative risk)\b",
    "cost": r"^i?c \w|\bcosts?\b",
    "utility": r"^d?u \w|\b(dis)?util(ity|ities)?\b",
    "probability": r"^(p|pr|tp) \w|\bprob(ability)?\b",
    "rate": r"^r \w",
}
_NO_PARAMETER = re.compile(
    r"\b(se|sd|var|variance|alpha|beta|shape|scale|lo|low|lower|hi|high|upper|min|max|ci|lb|ub|lcl|ucl|n|wtp|threshold|psa|dsa"
    r"|owsa|range|step|scenario|sens\w*|old|alt|value|val|ref|target|published|expected|check|tol\w*|budget|plot)\b"
)
_ONLY_VARIES = re.compile(r"define_[dp]sa|print|cat|message|paste0?|sprintf|format|kable|tibble|tribble")
"""Calls in which a name is only shown, or only varied."""


def kind_by_name(name: str) -> str | None:
    words = words_of(name)
    return (
        None
        if _NO_PARAMETER.search(words)
        else next((kind for kind, sign in _KINDS.items() if re.search(sign, words)), None)
    )


def unused_parameters(found: Found, arms: Sequence[Arm], reached: set[Num]) -> Iterator[UnusedParameter]:
    codes, script = list(found.r.project.codes.values()), found.r.project.script
    named = [
        one for one in found.record.kept if one.op == "name" and one.info.length == 1 and one.site.code.path == script
    ]
    in_use = {one.info.name: one for one in named if one in reached or bare(one) in reached}
    typed = {
        one.info.name: one
        for one in reversed(named)
        if one.info.name not in in_use and tree.is_typed(one.site) and not one.env.frame
    }
    last = max((arm.trace.top.end for arm in arms if arm.trace.top.code.path == script), default=0)
    suspects = {
        name: kind
        for name, one in typed.items()
        if (kind := kind_by_name(name)) and _would_matter(kind, one, arms, last)
    }
    readers = _Readers(codes) if suspects else None
    for name, kind in suspects.items():
        assert readers
        if (dead := readers.dead_ends(name)) is not None:
            number = typed[name]
            others = (one for one in _unnamed(reached) if kind == "probability" or not one.args)  # as a complement
            is_retyped = any(isclose(one.value, value) for one in others for value in (number.value, 1 + number.value))
            twin = next(
                (key for key, one in in_use.items() if one.value == number.value and _are_alike(key, name)), None
            )
            yield UnusedParameter(
                at=number.site.spot,
                subject=(name,),
                name=name,
                kind=kind,
                value=number.value,
                dead_end=next(iter(dead), None),
                twin=twin or (f"{number.value:.6g}" if is_retyped else None),
            )


def _unnamed(reached: set[Num]) -> set[Num]:
    """The numbers that are typed into formulas or calls, or worked out, and are no parameters themselves."""
    named = (one for one in reached if one.op == "name" and one.info.length == 1 and tree.is_typed(one.site))
    own = {
        bare(one)
        for one in named
        if one.env.frame is None and (getattr(one.info.statement, "value", None) is one.site or one.env.parent)
    }
    return {one for one in reached if one.core is None} - own


def _are_alike(one: str, other: str) -> bool:
    return SequenceMatcher(None, one.lower(), other.lower()).ratio() > 0.6


def _would_matter(kind: str, number: Num, arms: Sequence[Arm], last: int) -> bool:
    """A script that adds up no costs may leave them to another. And what follows the model is not of it."""
    if number.value == (1 if kind == "ratio" else 0) or any(arm.strategy.reasons for arm in arms):
        return False
    if kind in ("ratio", "probability", "rate"):
        return number.site.start < last
    wanted = {"cost": ["cost"], "utility": ["effect"]}.get(kind, ["cost", "effect"])
    totals = [total for arm in arms for outcome, total in arm.strategy.totals.items() if outcome in wanted]
    ends = [total.place.site.end for total in totals if total.place.site.code is number.site.code]
    return bool(totals) and number.site.start < max(last, *ends, 0)


class _Readers:
    """Who reads each name, by the text alone. That also covers tests, sizes, and code that was not followed."""

    def __init__(self, codes: Iterable[Code]) -> None:
        self._readers: dict[str, set[str | None]] = {}
        """For each name, the variables that are worked out from it. None stands for any other use."""
        self._prose = ""
        for code in codes:
            self._prose += " ".join(re.findall(r"`r [^`]*`", code.text))
            for statement in code.statements:
                self._note(statement, None, is_top=True)

    def _note(self, expr: Expr, into: str | None, is_top: bool = False) -> None:
        waiting = [(expr, into, is_top)]
        while waiting:
            part, into, is_top = waiting.pop()
            function = tree.called(part) or ""
            if isinstance(part, tree.Assign) and isinstance(part.target, tree.Name):
                is_plain = (
                    is_top
                    and not isinstance(part.value, tree.Lambda)
                    and all(tree.called(one) in (None, "exp", "log", "c") for one in part.value.walk())
                )
                waiting.append((part.value, part.target.id if is_plain else None, is_top))
            elif function == "define_parameters" and isinstance(part, tree.Call):
                waiting += ((arg.value, arg.name, False) for arg in part.args if arg.value)
            elif not (_ONLY_VARIES.fullmatch(function) and (is_top or function.startswith("define"))):
                name = (
                    part.id
                    if isinstance(part, tree.Name)
                    else part.member
                    if isinstance(part, tree.Member)
                    else part.value
                    if isinstance(part, tree.String)
                    else None
                )
                if name:
                    self._readers.setdefault(name, set()).add(into)
                waiting += ((child, into, False) for child in part.children())

    def dead_ends(self, name: str) -> list[str] | None:
        """The variables that are worked out from a name, if nothing else reads it or any of them."""
        found = [name]
        for one in found:
            readers = self._readers.get(one, set())
            if None in readers or (one != name and re.search(rf"\b{re.escape(one)}\b", self._prose)):
                return None
            found += sorted(reader for reader in readers if reader and reader not in found)
        return found[1:]
