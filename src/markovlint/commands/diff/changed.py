"""Finds the models of a repository that changed since a revision, and reads both versions of each."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import field, replace
from pathlib import Path

from markovlint.classes import dataclass
from markovlint.commands.diff.changed_scripts import ChangedScript, ScriptSearch
from markovlint.commands.diff.sides import Side, side_at, side_on_disk
from markovlint.diagnostics import InvalidModelError, MarkovlintError, UsageError
from markovlint.files.git import GitError, Revision, anchored, find_revision
from markovlint.files.model_files import SUFFIXES, WORKBOOK_SUFFIXES, find_files, is_leftover, is_searched, is_workbook
from markovlint.files.stores import DISK, Store, Watched
from markovlint.lint.config import Configs, relative
from markovlint.lint.opening import open_source
from markovlint.sources.protocol import Hints, ReadOptions


@dataclass
class ChangedModels:
    """Names start at the working folder."""

    revision: str
    pairs: list[tuple[Side, Side]] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    deleted: list[str] = field(default_factory=list)
    failures: dict[str, InvalidModelError | UsageError] = field(default_factory=dict)
    """The models of which a version could not be read."""
    uncounted: set[str] = field(default_factory=set)
    """Those of them that are scripts which nothing asks to have checked. They do not set the exit status."""
    passed_over: list[str] = field(default_factory=list)
    """The changed workbooks that no model reads, and in which none was found."""
    paths: set[Path] = field(default_factory=set)
    """Every file that a model asked for."""


def changed_models(name: str, hints: Hints) -> ChangedModels:
    if os.path.isfile(name):
        raise UsageError(
            f"{name} is a file; name what to compare it with, as in `markovlint diff HEAD {name}`, "
            "or name only a revision"
        )
    try:
        revision = find_revision(name, Path.cwd())
    except GitError as error:
        raise UsageError(f"cannot compare with `{name}`: {error}") from None
    search = _Search(revision, hints)
    if search.changed:
        search.run()
    return search.found


class _Search:
    def __init__(self, revision: Revision, hints: Hints) -> None:
        self.revision, self.hints, self.configs = revision, hints, Configs()
        self.changed, self.found = revision.changed_paths(), ChangedModels(revision.label)

    def run(self) -> None:
        models = sorted({*find_files(self.revision.root, SUFFIXES), *self._changed_files(SUFFIXES)})
        read = set[Path]()
        for model in models:
            # An excluded model is read too, so that its workbook is not taken for one that stands alone.
            files = self._files_of(model)
            read |= files
            if files & self.changed and not self._is_excluded(model):
                self._add(model, files)
        scripts = ScriptSearch(self.revision, self.changed, self.hints, self.configs)
        for script in scripts.found():
            self._add_script(script)
        for workbook in sorted(set(self._changed_files(WORKBOOK_SUFFIXES)) - read):
            if is_leftover(workbook) or self._is_excluded(workbook):
                continue
            if self._holds_model(workbook, DISK) or self._holds_model(workbook, self.revision):
                self._add(workbook)
            elif workbook not in scripts.read:
                self.found.passed_over.append(relative(workbook, Path()))
        self.found.paths = read | scripts.read

    def _changed_files(self, suffixes: tuple[str, ...]) -> Iterator[Path]:
        for path in self.changed:
            if path.name.lower().endswith(suffixes) and is_searched(path.relative_to(self.revision.root)):
                yield path

    def _is_excluded(self, path: Path) -> bool:
        return self.configs.of(path.parent).excludes(path)

    def _files_of(self, model: Path) -> set[Path]:
        """Only a source knows what it reads. One that cannot be read has still asked for the file that stopped it."""
        disk = Watched()
        self._holds_model(model, disk)
        paths = {model, *(path for path in disk.asked if "\0" not in str(path))}
        if not os.path.lexists(model):
            with suppress(MarkovlintError):
                paths |= {file.path for file in side_at(self.revision, model, self.hints).source.files}
        return {*map(anchored, paths), *map(DISK.target, paths)}

    def _holds_model(self, path: Path, store: Store) -> bool:
        try:
            open_source(path, ReadOptions(self.hints, store=store))
        except MarkovlintError:
            return False
        return True

    def _model_among(self, paths: Iterable[Path]) -> Path | None:
        workbooks = (path for path in sorted(paths) if is_workbook(path) and path in self.changed)
        return next((path for path in workbooks if self._holds_model(path, self.revision)), None)

    def _add_script(self, script: ChangedScript) -> None:
        old, new = script.old, script.new
        if errors := [one for one in (new, old) if isinstance(one, InvalidModelError | UsageError)]:
            self.found.failures[script.name] = errors[0]
            if not script.counts:
                self.found.uncounted.add(script.name)
        elif isinstance(old, Side) and isinstance(new, Side):
            self.found.pairs.append((old, new))
        else:
            (self.found.added if new else self.found.deleted).append(script.name)

    def _add(self, path: Path, reads: Iterable[Path] = ()) -> None:
        name = relative(path, Path())
        try:
            was_there, is_there = self.revision.is_file(path), os.path.lexists(path)
            if was_there and is_there:
                self.found.pairs.append(
                    (side_at(self.revision, path, self.hints), side_on_disk(Path(name), self.hints))
                )
            elif is_there and (earlier := self._model_among(reads)):  # a workbook that has been given a model file
                now = side_on_disk(Path(name), self.hints)
                hints = replace(self.hints, cycle=str(now.source.model.cycle))
                self.found.pairs.append((side_at(self.revision, earlier, hints), now))
            elif is_there:
                self.found.added.append(name)
            elif was_there:
                self.found.deleted.append(name)
        except (InvalidModelError, UsageError) as error:
            self.found.failures[name] = error
