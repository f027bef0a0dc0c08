"""The one way to write an output file. What must not be replaced is refused, and the rest gets a backup."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from markovlint.classes import dataclass
from markovlint.cli.console import emit, emit_bytes, encoded, tell
from markovlint.diagnostics import UsageError
from markovlint.files.model_files import MAX_BYTES, SUFFIXES, is_script, is_workbook
from markovlint.files.text import make_folder, read_bytes, replace_file, require_writable
from markovlint.lint.config import Configs
from markovlint.sources.dependents import is_table, tables_of
from markovlint.sources.loading import read_source
from markovlint.sources.protocol import NoModelError, Source, UnreadableError

_FORMAT_KEY = re.compile(rb"""(?:^|[{,])(?:\xef\xbb\xbf)?[ \t]*["']?markovlint["']? *: *1(?![\w.])""", re.MULTILINE)


@dataclass(frozen=True)
class Output:
    """A file that may be written, or standard output. `checked_output` makes one, before any work is done."""

    path: Path | None
    makes_folder: bool = False

    def write(self, document: str | bytes) -> None:
        """A text is written as UTF-8, whatever the console's encoding."""
        data = encoded(document) if isinstance(document, str) else document
        if self.path is None:
            emit_bytes(data)
            return
        from markovlint.files.backups import back_up, remember

        if self.makes_folder:
            make_folder(self.path.parent)
        backup = back_up(self.path, data)
        if backup:
            tell(f"the earlier {self.path} is kept as {backup}")
        replace_file(self.path, data)
        remember(self.path, data)

    def show(self, text: str) -> None:
        """For text that is meant for a terminal."""
        if self.path is None:
            emit(text)
        else:
            self.write(text)


def checked_output(path: Path | None, read: Iterable[Source | Path], is_report: bool = True) -> Output:
    """`read` is what the command reads. A report replaces no other model or workbook either."""
    if path is None:
        return Output(None)
    real, sources = Path(os.path.realpath(path)), list(_paths(read))
    kept = [*((f"{source}, which this command reads", source) for source in sources), *_settings(sources)]
    for what, other in kept:
        if real == Path(os.path.realpath(other)) or _is_same_file(path, other):
            raise UsageError(f"writing {path} would overwrite {what}; name another file")
    for one in (path, real) if is_report and os.path.isfile(path) else ():
        if is_workbook(one) or _is_model(one):
            kind = "workbook" if is_workbook(one) else "model"
            raise UsageError(f"writing {path} would overwrite a {kind}; name another file")
    require_writable(path)
    return Output(path)


def checked_folder(folder: Path, names: Iterable[str], source: Source, beside: Output) -> dict[str, Output]:
    """For files in a folder that is made when the first is written. `beside` is the command's other output."""
    outputs = {}
    for name in names:
        path = folder / name
        if beside.path and os.path.realpath(beside.path) == os.path.realpath(path):
            raise UsageError(f"writing {path} would overwrite this command's other output; name another file")
        if os.path.isdir(folder):
            checked_output(path, [source])
        outputs[name] = Output(path, makes_folder=True)
    return outputs


def require_model_name(path: Path, example: str) -> None:
    if is_table(path) or is_workbook(path):
        raise UsageError(f"--output names a model file, as in {example}; a workbook is never written to")
    if is_script(path):
        raise UsageError(f"--output names a model file, as in {example}; `markovlint export` writes R")


def files_behind(models: list[Path], output: Path | None) -> list[Path]:
    """For models that are yet to be read. Finding their tables is slow, so it is done only if the output may be one."""
    if output is None or not is_table(output):
        return models
    return [*models, *(Path(table) for model in models for table in tables_of(model))]


def _paths(read: Iterable[Source | Path]) -> Iterator[Path]:
    for one in read:
        yield from [one] if isinstance(one, Path) else (file.path for file in one.files)


def _settings(sources: list[Path]) -> Iterator[tuple[str, Path]]:
    configs = Configs()
    for folder in {Path(), *(source.parent for source in sources)}:
        with suppress(UsageError):  # a command that needs the settings reports what is wrong with them
            config = configs.of(folder)
            for name, path in (("settings", config.path), ("baseline", config.baseline)):
                if path:
                    yield f"the {name} {path}", path


def _is_same_file(one: Path, other: Path) -> bool:
    """As by a hard link, or by capitals on a disk that ignores them."""
    with suppress(OSError, ValueError):
        return os.path.samefile(one, other)
    return False


def _is_model(path: Path) -> bool:
    if path.name.lower().endswith(SUFFIXES):
        return True
    if is_script(path):
        return _holds_model(path)
    # A model may have any name, and an earlier JSON report must stay replaceable.
    return path.suffix.lower() in (".yaml", ".yml", ".json") and bool(_FORMAT_KEY.search(read_bytes(path, MAX_BYTES)))


def _holds_model(script: Path) -> bool:
    try:
        read_source(script)
    except UnreadableError as error:  # a wrong comment does not make it less of a model
        return not isinstance(error, NoModelError)
    return True
