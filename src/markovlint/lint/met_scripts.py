"""Scripts that nobody named, which a search or a hook only met: which are read, and which count.

A repository that upgrades must not start to fail on files that it never asked to check.
"""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import field, replace
from pathlib import Path

from markovlint.classes import dataclass
from markovlint.diagnostics import InvalidModelError, UsageError
from markovlint.files.model_files import MAX_BYTES, has_model_file, is_script
from markovlint.files.text import read_bytes
from markovlint.lint.config import Configs
from markovlint.lint.opening import refusing
from markovlint.sources.loading import read_source
from markovlint.sources.protocol import NoModelError, ReadOptions, Source
from markovlint.sources.script_texts import has_comment, may_hold_model, text_of


def open_met(path: Path, options: ReadOptions) -> Source | None:
    """None for a script with no model. Raises InvalidModelError for one whose model is declared wrongly."""
    if may_hold_model(text_of(path, options.store)):
        with refusing(), suppress(NoModelError):
            return read_source(path, replace(options, is_searching=True))
    return None


def files_blamed(script: Path, error: InvalidModelError) -> list[Path]:
    """All that is known of the files of a script that was refused."""
    return [script, *(Path(finding.file) for finding in error.findings)]


@dataclass
class ScriptPolicy:
    configs: Configs
    _has_models: dict[Path, bool] = field(default_factory=dict)

    def is_read(self, script: Path, may_be_excluded: bool = True) -> bool:
        with suppress(UsageError):  # broken settings are reported only if they hold for a model
            config = self.configs.of(script.parent)
            return config.scripts is not False and not (may_be_excluded and config.excludes(script))
        return True

    def counts(self, script: Path, files: Iterable[Path], searched: Path) -> bool:
        """Whether its findings may fail a run, and be fixed. `files` are those that its model was read from."""
        if self.configs.of(script.parent).scripts or any(map(_is_commented, filter(is_script, files))):
            return True
        # With no model file, a search was an error, so no gate that passed can start to fail.
        if searched not in self._has_models:
            self._has_models[searched] = any(map(has_model_file, filter(None, [searched, _repository(searched)])))
        return not self._has_models[searched]


def _is_commented(script: Path) -> bool:
    with suppress(UsageError):
        return has_comment(read_bytes(script, MAX_BYTES))
    return False


def _repository(folder: Path) -> Path | None:
    real = Path(os.path.realpath(folder))
    return next((one for one in (real, *real.parents) if os.path.exists(one / ".git")), None)
