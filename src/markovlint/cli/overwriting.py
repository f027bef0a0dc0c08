"""Keeps a report from replacing a model, even one that the command does not read."""

import os
import re
from pathlib import Path

from markovlint.diagnostics import UsageError
from markovlint.files.model_file import MAX_BYTES, SUFFIXES
from markovlint.files.text import read_bytes
from markovlint.loading import is_workbook

_FORMAT_KEY = re.compile(rb"""(?:^|[{,])(?:\xef\xbb\xbf)?[ \t]*["']?markovlint["']? *: *1(?![\w.])""", re.MULTILINE)


def spare_models(output: Path | None) -> None:
    if output is None or not os.path.isfile(output):
        return
    for path in (output, Path(os.path.realpath(output))):
        if is_workbook(path) or _is_model(path):
            kind = "workbook" if is_workbook(path) else "model"
            raise UsageError(f"writing {output} would overwrite a {kind}; name another file")


def _is_model(path: Path) -> bool:
    if path.name.lower().endswith(SUFFIXES):
        return True
    # A model may have any name, and an earlier JSON report must stay replaceable.
    return path.suffix.lower() in (".yaml", ".yml", ".json") and bool(_FORMAT_KEY.search(read_bytes(path, MAX_BYTES)))
