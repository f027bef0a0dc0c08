"""Checks or fixes many paths, so that one bad file does not stop the others."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from markovlint.diagnostics import Finding, InvalidModelError, UsageError
from markovlint.files.dependents import Dependents, is_table, tables_of
from markovlint.files.model_file import find_models
from markovlint.lint import FixResult, Settings, check_file, fix_file


@dataclass
class Sweep:
    files: int = 0
    findings: list[Finding] = field(default_factory=list)
    fixes: dict[str, FixResult] = field(default_factory=dict)
    errors: list[UsageError] = field(default_factory=list)

    @property
    def fixed(self) -> list[Finding]:
        return [finding for done in self.fixes.values() for finding in done.fixed]


def sweep(
    paths: Iterable[Path],
    settings: Settings,
    fix: bool,
    write: bool,
    spare: Path | None = None,
    skip_unused_tables: bool = False,
) -> Sweep:
    """A table stands for the models that read it. `spare` is where a report will go, which must be neither."""
    result, files, dependents = Sweep(), dict[str, Path](), Dependents()
    for path in paths:
        try:
            for file in dependents.of(path, skip_unused_tables) if is_table(path) else find_models(path):
                files.setdefault(os.path.realpath(file), file)
        except UsageError as error:
            result.errors.append(error)
    if spare and os.path.realpath(spare) in files:
        raise UsageError(f"--output would overwrite the model {spare}; name another file")
    if spare and is_table(spare) and any(os.path.realpath(spare) in tables_of(file) for file in files.values()):
        raise UsageError(f"--output would overwrite the table {spare}; name another file")
    for file in files.values():
        try:
            if fix:
                result.fixes[file.as_posix()] = done = fix_file(file, settings, write)
            result.findings += done.remaining if fix else check_file(file, settings)
        except InvalidModelError as error:
            result.findings += error.findings
        except UsageError as error:
            result.errors.append(error)
            continue
        result.files += 1
    return result
