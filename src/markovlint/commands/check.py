"""Checks or fixes many paths, so that one bad file does not stop the others."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import field, replace
from functools import cached_property
from pathlib import Path

from markovlint.analysis.coverage import Coverage, coverage_of
from markovlint.classes import dataclass
from markovlint.commands.script_search import MetModel, ScriptSearch
from markovlint.diagnostics import Finding, InvalidModelError, UsageError
from markovlint.files.git import anchored
from markovlint.files.model_files import (
    STDIN,
    SUFFIXES,
    WORKBOOK_SUFFIXES,
    find_files,
    find_models,
    is_leftover,
    is_script,
    is_workbook,
    read_stdin,
)
from markovlint.files.stores import Pending, Unsaved
from markovlint.files.text import Text, decode, replace_file
from markovlint.lint.config import Config
from markovlint.lint.fixing import changed_files, findings_with_edits, fix_source
from markovlint.lint.opening import open_source
from markovlint.lint.presenting import unknown_parts
from markovlint.lint.repeats import Repeats
from markovlint.lint.review import PathName, Review, Settings, rule_names
from markovlint.model.recursion import deep_formulas
from markovlint.sources.dependents import Dependents, is_table, tables_of
from markovlint.sources.protocol import Hints, ReadOptions, Source


@dataclass(frozen=True)
class Checked:
    """A file that could be read as a model."""

    name: str
    coverage: Coverage
    how_to_declare: str
    how_to_simplify: str
    why_not_editable: str | None
    takes_hints: bool
    takes_ranges: bool
    facts: type
    is_uncertain: bool
    read: list[Path]
    unknown: Sequence[str]
    cycle_shown: str | None
    departures: Sequence[str]

    @staticmethod
    def of(review: Review) -> "Checked":
        source = review.source
        return Checked(
            name=source.name,
            coverage=coverage_of(review.built, review.judged),
            how_to_declare=source.how_to_declare,
            how_to_simplify=source.how_to_simplify,
            why_not_editable=source.why_not_editable,
            takes_hints=source.takes_hints,
            takes_ranges=source.takes_ranges,
            cycle_shown=source.cycle_shown,
            # A workbook's are about its totals alone. A script's also say what was not checked.
            departures=source.departures if is_script(source.path) else (),
            facts=type(source.facts),
            is_uncertain=source.model.is_uncertain,
            read=[file.path for file in source.files],
            unknown=unknown_parts(source),
        )


@dataclass(frozen=True)
class Edit:
    """A file that was fixed, or would be."""

    name: str
    before: Text
    after: str


@dataclass
class CheckRun:
    settings: Settings
    fix: bool = False
    write: bool = False
    with_edits: bool = False
    stdin_name: Path = STDIN
    skip_unused_tables: bool = False
    """Whether the paths come from a hook, which passes every staged file that might be a table or a script."""
    force_exclude: bool = False
    """Whether the settings' `exclude` also holds for files that are named."""
    hints: Hints = field(default_factory=Hints)

    files: list[str] = field(default_factory=list)
    checked: list[Checked] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    fixed: list[Finding] = field(default_factory=list)
    edits: list[Edit] = field(default_factory=list)
    held_back: dict[str, list[str]] = field(default_factory=dict)
    """Models that were not fixed, each with the files that its fix would change and that were not named."""
    uncounted_scripts: list[str] = field(default_factory=list)
    """The R models that were only met, and that nothing asks to have checked. They are not among `files`."""
    uncounted: list[Finding] = field(default_factory=list)
    """Their findings."""
    errors: list[UsageError] = field(default_factory=list)
    piped: bytes = b""
    """What standard input held, with its fixes."""

    _models: dict[str, Path] = field(default_factory=dict)
    """By real path, as the next is."""
    _workbooks: dict[str, Path] = field(default_factory=dict)
    """Those that were met on the way."""
    _named: list[Path] = field(default_factory=list)
    """The real paths of the arguments."""
    _empty: list[tuple[Path, UsageError]] = field(default_factory=list)
    _dependents: Dependents = field(default_factory=Dependents)
    _repeats: Repeats = field(default_factory=Repeats)
    _disk: Pending = field(default_factory=Pending)
    """Two scripts may source one file, and a patch must not fix it twice."""

    def __post_init__(self) -> None:
        self._scripts = ScriptSearch(self.settings.configs)

    def find(self, paths: Iterable[Path]) -> list[Path]:
        """The models that `run` will visit, but for the scripts that are only met. A table stands for its readers."""
        for path in paths:
            try:
                self._note_workbooks(path)
                found = self._standing_for(path)
                is_named = found == [path] and not self.force_exclude
                kept = [file for file in found if is_named or not self._is_excluded(file)]
                self._scripts.meet(path, self.skip_unused_tables, self.force_exclude)
                if not kept and (error := self._if_no_script(path, found)):
                    self._empty.append((path, error))
            except UsageError as error:
                self._complain(error)
                continue
            self._named.append(Path(os.path.realpath(path)))
            for file in kept:
                self._models.setdefault(os.path.realpath(file), file)
        return list(self._models.values())

    def run(self) -> None:
        for path in self._models.values():
            name = self.stdin_name if path == STDIN else path
            try:
                self._visit(self._open(name, path == STDIN), path == STDIN)
            except InvalidModelError as error:
                self.findings += self._repeats.new(error.findings)
            except UsageError as error:
                self._complain(error)
                continue
            self.files.append(name.as_posix())
        self._visit_scripts()
        for path, unused in self._empty:
            if not self._scripts.has_model_for(path):
                self._complain(unused)

    @property
    def read(self) -> list[Path]:
        """Every file that a model was read from."""
        return [*(path for model in self.checked for path in model.read), *self._scripts.read]

    @property
    def covered(self) -> list[str]:
        """The files all of whose findings are known. Those of a sourced file are, if its readers were looked for."""
        sourced = (path for model in self.checked for path in model.read[1:] if is_script(path))
        return [*self.files, *(path.as_posix() for path in sourced if self._is_named(path))]

    @property
    def configs(self) -> list[Config]:
        """The settings of the files that were checked, each once."""
        found: dict[Path | None, Config] = {}
        for name in self.files:
            with suppress(UsageError):  # it is among the errors
                config = self.settings.config(Path(name))
                found[config.path] = config
        return list(found.values())

    @cached_property
    def passed_over(self) -> list[str]:
        """The workbooks that were met and not checked, and that no model reads."""
        left = {real: path for real, path in self._workbooks.items() if real not in self._models}
        read = {real for model in self._models.values() for real in tables_of(model)} if left else set()
        read |= set(map(os.path.realpath, filter(is_workbook, self.read)))
        return [path.as_posix() for real, path in left.items() if not (real in read or self._dependents.readers(path))]

    def _note_workbooks(self, path: Path) -> None:
        met = find_files(path, WORKBOOK_SUFFIXES) if os.path.isdir(path) else [path]
        for file in filter(is_workbook, met):
            with suppress(UsageError):  # broken settings are reported for the models that they hold for
                if not is_leftover(file) and not self._is_excluded(file):
                    self._workbooks.setdefault(os.path.realpath(file), file)

    def _is_excluded(self, file: Path) -> bool:
        return self.settings.config(file).excludes(file)

    def _complain(self, error: UsageError) -> None:
        if str(error) not in map(str, self.errors):  # many models may share one broken settings file
            self.errors.append(error)

    def _is_named(self, file: Path) -> bool:
        """Whether it, or a folder that holds it, is among the paths."""
        ways = (Path(os.path.realpath(file)), anchored(file))  # a folder may hold a link to a file elsewhere
        return any(way.is_relative_to(named) for way in ways for named in self._named)

    def _standing_for(self, path: Path) -> list[Path]:
        if is_workbook(path):  # it is a table if a model reads it, and else a model, unless a hook passed it by chance
            is_hinted = self.hints.cycle or self.hints.traces or self.hints.matrices
            readers = [] if is_hinted else self._dependents.readers(path)
            return readers or ([] if self.skip_unused_tables else [path])
        if self.skip_unused_tables and is_script(path) and not os.path.isdir(path):
            return []  # a hook passes every R file, so it is only met
        return self._dependents.of(path, self.skip_unused_tables) if is_table(path) else find_models(path)

    def _if_no_script(self, path: Path, excluded: list[Path]) -> UsageError | None:
        """What is wrong with a path that leads to no model file, unless it turns out to lead to an R model."""
        if os.path.isdir(path):
            if excluded:
                return UsageError(f"every model in {path} is excluded by {self.settings.config(excluded[0]).path}")
            unread = " that the settings let be read" if self._scripts.left_unread else ""
            return UsageError(
                f"there is no model in {path}: no file's name ends in {', '.join(SUFFIXES)}, "
                f"and no R script{unread} runs one; name a script to `markovlint check` to see why not"
            )
        if is_table(path) and not excluded and not self.skip_unused_tables:
            return UsageError(f"{path} is a table, and no model in this folder or below it reads it; name a model")
        return None

    def _open(self, path: Path, is_piped: bool) -> Source:
        if is_piped:
            self.piped = read_stdin()
        return open_source(path, ReadOptions(self.hints, store=Unsaved(path, self.piped) if is_piped else self._disk))

    def _visit_scripts(self) -> None:
        uncounted = []
        for script in self._scripts.models(ReadOptions(self.hints, store=self._disk), self._models, self._complain):
            try:
                if not script.counts:
                    uncounted.append(self._findings_only(script))
                    self.uncounted_scripts.append(script.path.as_posix())
                    continue
                self._visit(script.opened(), is_piped=False)
            except InvalidModelError as error:
                self.findings += self._repeats.new(error.findings)
            except UsageError as error:
                self._complain(error)
                continue
            self.files.append(script.path.as_posix())
        # These come last, so that a finding counts if any script that has it does.
        self.uncounted = [replace(one, fix=None) for findings in uncounted for one in self._repeats.new(findings)]

    def _findings_only(self, script: MetModel) -> list[Finding]:
        try:
            return Review(script.opened(), self.settings).findings()
        except InvalidModelError as error:
            return list(error.findings)

    def _visit(self, source: Source, is_piped: bool) -> None:
        is_fixing = self.fix and source.why_not_editable is None
        if is_fixing and (fixed := self._fix(source, is_piped)):
            review = Review(fixed, self.settings)
        else:
            review = Review(source, self.settings)
            self.findings += self._repeats.new(findings_with_edits(review) if self.with_edits else review.findings())
        self.checked.append(Checked.of(review))

    def _fix(self, source: Source, is_piped: bool) -> Source | None:
        """Gives the source as it is left on the disk, or on standard output. None if its fix is held back."""
        done = fix_source(source, self.settings, write=False)
        changes = changed_files(source, done.source)
        if barred := [file.name for file, _ in changes if not self._may_write(file.path, source, is_piped)]:
            self.held_back[source.name] = barred
            return None
        for before, after in changes:
            if not self.write:
                self._disk.files[self._disk.target(before.path)] = after.data
            elif not is_piped:
                replace_file(before.path, after.data, expected=before.data)
            self.edits.append(Edit(before.name, decode(before.data), decode(after.data).text))
        self._repeats.new(done.fixed)
        self.fixed += done.fixed
        self.findings += self._repeats.new(done.remaining)
        if is_piped:
            self.piped = done.source.files[0].data
        return done.source if self.write else source

    def _may_write(self, file: Path, source: Source, is_piped: bool) -> bool:
        if not self.write:
            return True
        if is_piped:
            return file == source.path
        # A hook names what is staged. Any other file may have no copy in git to go back to.
        return not self.skip_unused_tables or self._is_named(file)


@deep_formulas()
def check(*paths: PathName, select: Iterable[str] = (), ignore: Iterable[str] = ()) -> list[Finding]:
    """The findings of models, or of every model in folders. A file that is no valid model gives findings too.

    An R script that is only met in a folder gives findings if it counts, as in `markovlint check`.
    """
    check_run = CheckRun(Settings(rule_names(select), rule_names(ignore)))
    check_run.find(map(Path, paths or ["."]))
    check_run.run()
    if check_run.errors:
        raise check_run.errors[0]
    return check_run.findings
