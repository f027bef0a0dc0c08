"""Which event a rate or a probability is of, as far as its words tell."""

import re

from markovlint.model.model import Input
from markovlint.model.vocabulary import in_english

_DEATH = r"dead|deaths?|die[ds]?|dying|mortality|fatal\w*"
_HARM = rf"{_DEATH}|fail\w*|prog|progress\w*|relaps\w*|recur\w*|events?|revision|stroke|fractures?|infect\w*"
_ESCAPE = (
    r"surv\w*|alive|free|no|not|non\w*|without|avoid\w*|escap\w*|stay\w*|remain\w*|[opder]f?s"
    r"|recover\w*|respon\w*|remission|cure\w*|clear\w*|heal(?:s|ed|ing)?|success\w*"
)


def is_of_death(known: Input) -> bool:
    return _says(known, _DEATH) and not _says(known, _ESCAPE)


def is_of_harm(known: Input) -> bool:
    """Whether it is of having a bad event, and neither of escaping one nor of a good one."""
    return _says(known, _HARM) and not _says(known, _ESCAPE)


def _says(known: Input, pattern: str) -> bool:
    texts = (known.name, *(words.text for words in known.words if words.where != "heading"))
    return any(re.search(rf"(?<![a-z])(?:{pattern})(?![a-z])", in_english(text)) for text in texts)
