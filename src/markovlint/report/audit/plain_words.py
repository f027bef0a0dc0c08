"""The rules speak to someone who edits a model file. A reviewer is told the same without its keys."""

import re
from collections.abc import Callable, Collection

COUNTING = {
    "half-cycle": "a half-cycle correction",
    "start": "people counted at the start of each cycle",
    "end": "people counted at the end of each cycle",
    "all": "every row of the trace counted in full",
    "simpson": "Simpson's 1/3 rule",
    "darth": "the weights of the DARTH tutorials (1/3, 2/3, 4/3, 2/3 and so on)",
}
_SURVIVORS = "so that those who enter can die in that cycle, but make no other move"
# In order, with whole phrases before the keys in them.
_PHRASES: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"(?<=`) in a (?:model file beside the workbook|`# markovlint:` comment)": "",
    r" \(docs/[\w/-]+\.md\)": "",
    r" \(`markovlint matrix` prints that\)": "",
    r", under `lint`": "",
    r", as in \{rate: r\}, and markovlint solves the row": ", and solve the row from them",
    # What a run needs.
    r"`horizon`, as in `[^`]*`": "a time horizon",
    r"`counting` under `outcomes`: [\w, -]+ or darth": "to say how cycles are counted, as with a half-cycle correction",
    r", as in `[^`]*` under `states`": "",
    r"`costs_per` under `outcomes`: cycle or year": "to say whether its costs are for a cycle or for a year",
    r"`utility` on ": "a utility for ",
    r"`(entry_cost|entry_disutility)` of (?!a state)": lambda key: f"{key[1].removeprefix('entry_')} on entering ",
    r"With the `\w+`(?:(?:, | and )`\w+`)* that you gave": "With the conventions that were given beside the workbook",
    # Moves within a cycle.
    r"give ([^`;]+) `holds: survivors`(?:, so that those who enter can still die)?": rf"model \1 {_SURVIVORS}",
    r"say so with `within_cycle: single`": "state that as an assumption",
    r"`within_cycle: single`": "only one move in a cycle",
    r"`holds: true` on": "everyone held for the rest of the cycle in",
    r"remove `dead: true`": "do not count the state as death",
    r"that it is not `dead`": "that it is not death",
    # Evidence.
    r"declare each probability with `basis: net`": "establish whether each probability is net",
    r"declare `basis: net` if that is so": "confirm that this is so",
    r"(?:has|with) `basis: total`": lambda key: "is a total risk" if key[0][0] == "h" else "on a total risk",
    r"with `basis: net`": "with the other exits censored",
    r"`basis: (\w+)`": r"\1",
    r"mark an adjusted baseline with `adjusted: true`": "confirm that the baseline is adjusted too",
    r"give it as `over`": "state it",
    r"follow-up as `over`": "follow-up",
    r"write `over: ([^`]*)`": r"state its period as \1",
    r"with an `over`": "with a stated follow-up",
    r"its period with `per`": "its period",
    r"the counts and `per`": "the counts and the unit of time",
    r"give (\S+) `clock: time_in_state`; if not, `clock: time`": r"read \1 at the time in that state",
    r"says `clock: (\w+)`": r"is a curve of `\1`",
    r"or correct its `clock`": "or correct what it is said to be a curve of",
    r"one row of `counts`, with `rest` for those who stay": "one row of counts, with the remainder staying",
    r"write `([^`]+): rest`": r"make those who stay in \1 one minus its exits",
    r"or leave out `\w+`": "or leave out its spread",
    # Costs.
    r"rename `cost` to `entry_cost`": "charge it once, at death",
    r"an `entry_cost`": "a cost on entering",
    r"the `entry_cost` of": "the cost on entering",
    r"an `entry_disutility`": "counted once, on entering the state",
    r"the `initial_cost` of": "a one-off cost at the start for",
    r"`initial_cost` under `outcomes`": "a one-off cost at the start",
    r"`counting: ([\w-]+)`": lambda key: COUNTING[key[1]],
    r"`costs_per: (\w+)`": r"the costs of states taken as those of a \1",
    r"`discount_at: (\w+)`": r"each cycle discounted from its \1",
}
_KEYS = {
    "rest": "one minus the others",
    "time": "the model's time",
    "time_in_state": "the time in the state",
    "se": "standard error",
    "se_log": "a standard error of the logarithm",
    "ci": "confidence interval",
    "initial_qalys": "one-off QALYs at the start",
    "initial_cost": "the one-off cost at the start",
    "entry_cost": "cost on entering",
    "entry_disutility": "disutility on entering",
    "hazard_ratio": "hazard ratio",
    **{key: key for key in ("cost", "counts", "distribution", "probability", "proportion", "rate", "discount")},
    **{key: f"the {key}" for key in ("gamma", "knots", "timescale")},
}


def plain_words(text: str, inputs: Collection[str] = ()) -> str:
    """`inputs` are the model's own names, which may be spelled as a key is."""
    if "`" not in text and "{" not in text and "docs/" not in text:
        return text
    for phrase, words in _PHRASES.items():
        text = re.sub(phrase, words, text)
    return re.sub(r"`([^`]+)`", lambda code: code[0] if code[1] in inputs else _KEYS.get(code[1], code[0]), text)
