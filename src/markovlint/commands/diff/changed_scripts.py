"""Finds the R models of a repository whose own, sourced or read files changed since a revision."""

import os
from collections.abc import Iterator
from dataclasses import field
from pathlib import Path

from markovlint.classes import dataclass
from markovlint.commands.diff.sides import Side, side_on_disk
from markovlint.diagnostics import InvalidModelError, UsageError
from markovlint.files.git import Revision, anchored
from markovlint.files.model_files import is_leftover, is_script, is_searched
from markovlint.files.stores import DISK, Store, Watched
from markovlint.lint.config import Configs, relative
from markovlint.lint.met_scripts import ScriptPolicy, files_blamed, open_met
from markovlint.sources.dependents import is_table
from markovlint.sources.protocol import Hints, ReadOptions
from markovlint.sources.script_texts import Mentions

Version = Side | InvalidModelError | UsageError | None
"""None where there is no model."""


@dataclass(frozen=True)
class ChangedScript:
    name: str
    old: Version
    new: Version
    counts: bool
    """Whether a version that cannot be read sets the exit status."""


@dataclass
class ScriptSearch:
    revision: Revision
    changed: set[Path]
    hints: Hints
    configs: Configs
    read: set[Path] = field(default_factory=set)
    """The files of the models that were found."""

    def found(self) -> Iterator[ChangedScript]:
        root, policy = self.revision.root, ScriptPolicy(self.configs)
        files = [path for path in self.changed if is_script(path) or is_table(path)]
        own = (path for path in files if is_script(path) and is_searched(path.relative_to(root)))
        for path in sorted({*own, *Mentions(root).may_read(files)}):
            if is_leftover(path) or not policy.is_read(path):
                continue
            here, disk = Path(relative(path, Path())), Watched()
            new = self._version(here, disk)
            # A file that is gone is not among a model's files, but was still asked for.
            lost = {one for one in map(anchored, disk.asked) if one in self.changed and not os.path.lexists(one)}
            if isinstance(new, Side) and not lost and not _files(path, new) & self.changed:
                continue
            old = self._version(path, self.revision)
            read = _files(path, old) | _files(path, new)
            if (old or new) and read & self.changed:
                self.read |= read
                if isinstance(old, Side) and new is None and os.path.lexists(path):
                    new = self._as_if_named(here)
                yield ChangedScript(here.as_posix(), old, new, policy.counts(path, read, root))

    def _version(self, path: Path, store: Store) -> Version:
        try:
            source = open_met(path, ReadOptions(self.hints, store=store))
        except (InvalidModelError, UsageError) as error:
            return error
        return Side(source, path) if source else None

    def _as_if_named(self, path: Path) -> Version:
        """A script that has lost its model is not passed over: its refusal says why."""
        try:
            return side_on_disk(path, self.hints)
        except (InvalidModelError, UsageError) as error:
            return error


def _files(script: Path, version: Version) -> set[Path]:
    paths = [script]
    if isinstance(version, Side):
        paths += [file.path for file in version.source.files]
    elif isinstance(version, InvalidModelError):
        paths += files_blamed(script, version)
    return {*map(anchored, paths), *map(DISK.target, paths)}
