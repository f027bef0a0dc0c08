"""The names of states and strategies, from the variables that hold their numbers."""

import re
from collections.abc import Mapping, Sequence

from markovlint.sources.measures import measures_named
from markovlint.sources.r.cohort.trace import Trace
from markovlint.sources.r.following.numbers import Num, Number, bare
from markovlint.sources.r.following.record import Record

Holders = Mapping[Number, Sequence[Num]]
"""For each bare number, the places where it was kept, in order."""
_FILLERS = {
    "",
    "m",
    "v",
    "l",
    "a",
    "df",
    "tot",
    "total",
    "totals",
    "res",
    "result",
    "results",
    "sim",
    "trace",
    "out",
    "d",
    "disc",
    "n",
    "t",
}


def holders_in(record: Record) -> Holders:
    found: dict[Number, list[Num]] = {}
    for number in record.kept:
        if isinstance(key := bare(number), Num):
            found.setdefault(key, []).append(number)
    return found


def are_names(texts: Sequence[str]) -> bool:
    return (
        len(set(texts)) == len(texts) and all(texts) and not all(re.fullmatch(r"[VX]?[\d.]+", text) for text in texts)
    )


def keys_apart(holders: Sequence[Sequence[Num]]) -> list[str] | None:
    """The names of a vector's elements, or of a matrix's rows or columns, in which each of some numbers is."""
    options: dict[object, dict[int, str]] = {}
    for i, own in enumerate(holders):
        for number in own:
            keys = number.info.keys
            for k, key in enumerate(keys):
                options.setdefault((number.info.name, len(keys) - k), {}).setdefault(i, key)
    found = (list(option.values()) for option in options.values() if len(option) == len(holders))
    return next((texts for texts in found if are_names(texts) and not any(map(measures_named, texts))), None)


def names_apart(names: Sequence[str]) -> list[str] | None:
    """Without the words that all of them have: `cost_new` and `cost_old` give new and old."""
    words = [re.findall(r"[A-Z]+\d*(?![a-z])|[^\W_][^\W_A-Z]*", name) for name in names]
    shared = set.intersection(*({word.lower() for word in own} for own in words)) if len(words) > 1 else set()
    for dropped in (shared | _FILLERS, shared, set()):
        found = ["_".join(word for word in own if word.lower() not in dropped) for own in words]
        if are_names(found):
            return found
    return None


def state_names(trace: Trace, holders: Holders, record: Record) -> list[str]:
    if trace.states and are_names(trace.states):
        return list(trace.states)
    row = trace.rows[-1] if trace.rows else ()
    own = [holders.get(bare(count), ()) for count in row if isinstance(count, Num)]
    if trace.curves:
        return ["Progression-free", "Progressed", "Dead"]
    variables = [
        next((one.info.name for one in reversed(kept) if one.op == "at" and one.info.name), kept[0].info.name)
        for kept in own
        if kept
    ]
    found = (own and keys_apart(own)) or (
        len(variables) == len(own) > 0 and are_names(variables) and names_apart(variables)
    )
    if found and len(whole := [*found, "Dead"][: trace.size]) == trace.size and are_names(whole):
        return whole
    listed = (
        texts for name, texts in record.labels if re.search("state", name, re.IGNORECASE) and len(texts) == trace.size
    )
    return next(filter(are_names, listed), None) or [f"State {i}" for i in range(1, trace.size + 1)]
