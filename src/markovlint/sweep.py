"""Checks or fixes many paths, so that one bad file does not stop the others."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from markovlint.diagnostics import Finding, InvalidModelError, UsageError
from markovlint.files.dependents import Dependents, is_table, tables_of
from markovlint.files.model_file import STDIN, find_models, read_stdin
from markovlint.fixing import FixResult, findings_with_edits, fix_file
from markovlint.lint import PathName, Review, Settings, rule_names
from markovlint.loading import Hints, is_workbook, open_model


@dataclass
class Sweep:
    settings: Settings
    fix: bool = False
    write: bool = False
    with_edits: bool = False
    stdin_name: Path = STDIN
    skip_unused_tables: bool = False
    force_exclude: bool = False
    """Whether the settings' `exclude` also holds for files that are named."""
    hints: Hints = field(default_factory=Hints)

    files: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    fixes: dict[str, FixResult] = field(default_factory=dict)
    errors: list[UsageError] = field(default_factory=list)
    piped: bytes = b""
    """What standard input held, with its fixes."""

    @property
    def fixed(self) -> list[Finding]:
        return [finding for done in self.fixes.values() for finding in done.fixed]

    def run(self, paths: Iterable[Path], spare: Path | None = None) -> None:
        """`spare` is where a report will go, which must be no model or table."""
        models = self._models(paths)
        if spare and os.path.realpath(spare) in models:
            raise UsageError(f"--output would overwrite the model {spare}; name another file")
        if spare and is_table(spare) and any(os.path.realpath(spare) in tables_of(file) for file in models.values()):
            raise UsageError(f"--output would overwrite the table {spare}; name another file")
        for path in models.values():
            name = self.stdin_name if path == STDIN else path
            try:
                self._visit(name, is_piped=path == STDIN)
            except InvalidModelError as error:
                self.findings += error.findings
            except UsageError as error:
                self._complain(error)
                continue
            self.files.append(name.as_posix())

    def _complain(self, error: UsageError) -> None:
        if str(error) not in map(str, self.errors):  # many models may share one broken settings file
            self.errors.append(error)

    def _models(self, paths: Iterable[Path]) -> dict[str, Path]:
        """By real path. A table stands for the models that read it."""
        models, dependents = dict[str, Path](), Dependents()
        for path in paths:
            try:
                found = self._standing_for(path, dependents)
                is_named = found == [path] and not self.force_exclude
                kept = [file for file in found if is_named or not self.settings.config(file).excludes(file)]
                if found and not kept and os.path.isdir(path):
                    raise UsageError(f"every model in {path} is excluded by {self.settings.config(found[0]).path}")
            except UsageError as error:
                self._complain(error)
                continue
            for file in kept:
                models.setdefault(os.path.realpath(file), file)
        return models

    def _standing_for(self, path: Path, dependents: Dependents) -> list[Path]:
        if is_workbook(path):  # it is a table if a model reads it, and else a model, unless a hook passed it by chance
            readers = dependents.of(path, may_be_unused=True) if self.hints == Hints() else []
            return readers or [path] * (not self.skip_unused_tables)
        return dependents.of(path, self.skip_unused_tables) if is_table(path) else find_models(path)

    def _visit(self, path: Path, is_piped: bool) -> None:
        if is_piped:
            self.piped = read_stdin()
        file = open_model(path, self.piped if is_piped else None, self.hints)
        if not self.fix:
            review = Review(file, self.settings)
            self.findings += findings_with_edits(review) if self.with_edits else review.findings()
            return
        self.fixes[file.name] = done = fix_file(file, self.settings, self.write and not is_piped)
        self.findings += done.remaining
        if is_piped:
            self.piped = file.text.encode(done.text)


def check(*paths: PathName, select: Iterable[str] = (), ignore: Iterable[str] = ()) -> list[Finding]:
    """The findings of model files, or of every model in folders. A file that is no valid model gives findings too."""
    sweep = Sweep(Settings(rule_names(select), rule_names(ignore)))
    sweep.run(map(Path, paths or ["."]))
    if sweep.errors:
        raise sweep.errors[0]
    return sweep.findings
