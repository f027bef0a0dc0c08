"""The R models that the paths of a `check` lead to without naming them."""

import os
from collections.abc import Callable, Container, Iterator
from dataclasses import field
from pathlib import Path

from markovlint.classes import dataclass
from markovlint.diagnostics import InvalidModelError, UsageError
from markovlint.files.model_files import find_scripts, is_leftover, is_script, is_workbook
from markovlint.lint.config import Configs
from markovlint.lint.met_scripts import ScriptPolicy, files_blamed, open_met
from markovlint.sources.dependents import is_table
from markovlint.sources.protocol import ReadOptions, Source
from markovlint.sources.script_texts import Mentions


@dataclass(frozen=True)
class MetModel:
    path: Path
    source: Source | InvalidModelError
    counts: bool

    def opened(self) -> Source:
        if isinstance(self.source, InvalidModelError):
            raise self.source
        return self.source


@dataclass
class _Met:
    path: Path
    searched: Path = Path()
    within: list[Path] = field(default_factory=list)
    """The arguments that are it, or hold it. With none, it is wanted only if it reads one of them."""


class ScriptSearch:
    def __init__(self, configs: Configs) -> None:
        self.read: list[Path] = []
        """The files of the models that were found."""
        self.left_unread = False
        """Whether the settings kept any script from being read."""
        self._policy = ScriptPolicy(configs)
        self._met: dict[str, _Met] = {}
        """By real path."""
        self._read_by_others: list[Path] = []
        """The arguments that stand for the models that read them."""
        self._fruitful: set[Path] = set()

    def meet(self, path: Path, is_hook: bool, force_exclude: bool) -> None:
        """Notes where an argument leads. Nothing is read yet."""
        if os.path.isdir(path):
            for script in find_scripts(path):
                self._add(script, path, searched=path)
        elif is_hook and is_script(path):
            self._add(path, path, may_be_excluded=force_exclude)
            self._read_by_others.append(path)
        # Outside a hook, a workbook is named for the model in it, whatever a script takes from it.
        elif is_table(path) and (is_hook or not is_workbook(path)):
            self._read_by_others.append(path)

    def has_model_for(self, path: Path) -> bool:
        """Whether an argument led to any of the `models`."""
        return path in self._fruitful

    def models(
        self, options: ReadOptions, named: Container[str], complain: Callable[[UsageError], None]
    ) -> Iterator[MetModel]:
        """Each is read only when its turn comes, since the fix of one may change a file that the next sources."""
        for script in Mentions(Path()).may_read(self._read_by_others):
            self._add(script)
        for real, met in self._met.items():
            try:
                if (model := self._model(met, options, real in named)) is not None:
                    yield model
            except UsageError as error:
                self._fruitful.update(met.within)
                complain(error)

    def _add(
        self, script: Path, within: Path | None = None, searched: Path = Path(), may_be_excluded: bool = True
    ) -> None:
        if not self._policy.is_read(script, may_be_excluded):
            self.left_unread = True
        elif not is_leftover(script):
            met = self._met.setdefault(os.path.realpath(script), _Met(script, searched))
            met.within += [within] if within else []

    def _model(self, met: _Met, options: ReadOptions, is_named: bool) -> MetModel | None:
        if is_named:  # it has been checked already
            self._fruitful.update(met.within or self._read_by_others)
            return None
        source: Source | InvalidModelError | None
        try:
            source = open_met(met.path, options)
            files = [file.path for file in source.files] if source else []
        except InvalidModelError as error:
            source, files = error, files_blamed(met.path, error)
        reals = set(map(os.path.realpath, files))
        reasons = [*met.within, *(path for path in self._read_by_others if os.path.realpath(path) in reals)]
        if source is None or not reasons:
            return None
        self._fruitful.update(reasons)
        self.read += files
        return MetModel(met.path, source, self._policy.counts(met.path, files, met.searched))
