"""What the mere text of a script shows. Most R files hold no model, and a search must not pay for following them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from markovlint.diagnostics import UsageError
from markovlint.files.model_files import MAX_BYTES, find_scripts, is_script
from markovlint.files.stores import DISK, Store
from markovlint.files.text import decode

_WORDS = (
    "markov", "cohort", "qaly", "daly", "transi", "heemod", "cycl", "surviv", "trace", "utilit", "discount", "%*%",
    "ciclo", "zykl", "kohort", "coort", "run_model", "load_all",
)  # fmt: skip
_SOURCES = re.compile(r"source(?:_url)?\s*[(),]")
_LOADS_A_FOLDER = re.compile(r"load_all|list\.files|dir\s*\(")
_COMMENT = re.compile(r"#'?[ \t]*markovlint[ \t]*:")


def text_of(script: Path, store: Store = DISK) -> str:
    """In lower case. It is empty for a file that cannot be read, which a search passes over."""
    with suppress(UsageError):
        return _lowered(store.read(script, MAX_BYTES))
    return ""


def may_hold_model(text: str) -> bool:
    return any(word in text for word in _WORDS) or bool(_SOURCES.search(text))


def has_comment(data: bytes) -> bool:
    """Whether it speaks to markovlint."""
    return bool(_COMMENT.search(_lowered(data)))


class Mentions:
    """Reads the scripts below a folder once, and only if asked."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def may_read(self, files: Iterable[Path]) -> list[Path]:
        """The scripts that name one of these files, or name a script that does. Only following them can confirm it."""
        found, waiting = set[Path](), list(files)
        while waiting:
            file = waiting.pop()
            # A name may be put together, as in paste0("life", ".csv"), and a folder of helpers is loaded unnamed.
            names = (file.name.lower(), f'"{file.stem.lower()}"', f"'{file.stem.lower()}'")
            loaders = self._loaders if is_script(file) else ()
            for script, text in self._texts.items():
                if script not in found and (script in loaders or any(name in text for name in names)):
                    found.add(script)
                    waiting.append(script)
        return sorted(found)

    @cached_property
    def _texts(self) -> dict[Path, str]:
        return {script: text_of(script) for script in find_scripts(self.root)}

    @cached_property
    def _loaders(self) -> set[Path]:
        return {
            script
            for script, text in self._texts.items()
            if ("load_all" in text or _SOURCES.search(text)) and _LOADS_A_FOLDER.search(text)
        }


def _lowered(data: bytes) -> str:
    with suppress(UnicodeError):
        return decode(data).text.lower()
    return ""
