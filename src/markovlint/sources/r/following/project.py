"""The files that a script may read: those below the root of its project, and no others."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from urllib.parse import unquote

from markovlint.diagnostics import UsageError
from markovlint.files.model_files import SCRIPT_SUFFIXES, walk_files
from markovlint.files.text import decode
from markovlint.sources.protocol import FileRead, ReadOptions
from markovlint.sources.r.following.limits import MAX_BYTES, MAX_FILES
from markovlint.sources.r.following.values import NotFollowedError
from markovlint.sources.r.syntax.chunks import chunks
from markovlint.sources.r.syntax.parser import parse
from markovlint.sources.r.syntax.tokens import RSyntaxError
from markovlint.sources.r.syntax.tree import Assign, Code, Lambda, variable_of

_MOST_SEARCHED = 3_000
_DEFINED = re.compile(rb"^[ \t]*`?([\w.%]+)`?\s*(?:<-|=)\s*(?:function\b|\\\()", re.MULTILINE)
_ELSEWHERE = re.compile(r"[a-zA-Z][a-zA-Z0-9+.-]*:|[/~]")


def parsed(file: FileRead) -> Code:
    """Raises RSyntaxError, or UnicodeError."""
    code = Code(file.name, decode(file.data).text, file.path)
    return parse(code, chunks(code.text) if file.path.suffix.lower() in SCRIPT_SUFFIXES[1:] else None)


class Project:
    def __init__(self, script: FileRead, options: ReadOptions) -> None:
        self.script, self.options = script.path, options
        self.files: dict[Path, FileRead] = {script.path: script}
        """Those that the script's results may rest on."""
        self.codes: dict[Path, Code] = {}
        self.folders: list[Path] = []
        """Where relative paths may start, besides the script's folder and those above it. The latest is first."""
        self.root, self._is_marked = _root(script.path)

    def find(self, written: str) -> Path:
        """A URL or a path of another machine stands for the file of the project that it ends in."""
        text = unquote(written.partition("?")[0]) if "://" in written else written
        text = text.replace("\\", "/")
        parts = [part for part in text.split("/") if part]
        tails = [text] if not _ELSEWHERE.match(text) else ["/".join(parts[i:]) for i in range(len(parts))]
        for tail in tails if "\0" not in text else ():
            for folder in (*self.folders, *self._above):
                if self._is_readable(path := _tidy(folder / tail)):
                    return path
        # Its folder may have been set in a way that was not followed, or its case may differ, as Windows allows.
        ending = tuple(part.lower() for part in tails[-1].split("/") if part not in (".", "..")) if tails else ("",)
        alike = [path for path in self._listed if tuple(map(str.lower, path.parts[-len(ending) :])) == ending]
        if len(alike) == 1 and self._is_readable(alike[0]):
            return alike[0]
        shown = written if len(written) < 80 else f"...{written[-77:]}"
        raise NotFollowedError(f'there is no file "{shown}" in the project')

    def exists(self, written: str) -> bool:
        with suppress(NotFollowedError):
            return bool(self.find(written))
        return False

    def listing(self, written: str) -> list[Path]:
        """The files below a folder."""
        for folder in (*self.folders, *self._above):
            start = os.path.realpath(folder / written.replace("\0", ""))
            if found := [path for path in self._listed if Path(os.path.realpath(path)).is_relative_to(start)]:
                return found
        return []

    def read(self, path: Path, most: int = MAX_BYTES) -> FileRead:
        """`path` comes from `find`."""
        if path not in self.files:
            if len(self.files) >= MAX_FILES:
                raise NotFollowedError(f"more than {MAX_FILES} files are read, which is the limit")
            try:
                file = self.options.read(path, most)
            except UsageError as error:
                raise NotFollowedError(str(error)) from None
            if len(file.data) > most:
                raise NotFollowedError(f"{file.name} is larger than {most // 1_000_000} MB, the limit")
            self.files[path] = file
        return self.files[path]

    def code(self, path: Path) -> Code:
        if path not in self.codes:
            try:
                self.codes[path] = parsed(self.read(path))
            except RSyntaxError as error:
                raise NotFollowedError(f"at {error.spot.name}, {error.message}") from None
            except UnicodeError:
                raise NotFollowedError(f"{self.options.store.name(path)} is not text") from None
        return self.codes[path]

    def is_package(self, name: str) -> bool:
        with suppress(UsageError):
            described = self.options.read(self.root / "DESCRIPTION", MAX_BYTES).data
            return bool(re.search(rb"^Package:\s*%b\s*$" % re.escape(name.encode()), described, re.MULTILINE))
        return False

    def definitions(self, function: str) -> list[Lambda]:
        """Those in the nearest of the project's files that define it: beside the script, in `R/`, or anywhere."""
        paths = self._defining.get(function.encode(), [])
        near = [path for path in paths if path.parent == self.script.parent] or [
            path for path in paths if path.parent.name == "R"
        ]
        found = []
        for path in (near or paths)[:8]:
            with suppress(NotFollowedError):
                own = [
                    one
                    for one in self.code(path).statements
                    if isinstance(one, Assign) and variable_of(one.target) == function
                ]
                found += [one.value for one in own[-1:] if isinstance(one.value, Lambda)]
        return found

    @cached_property
    def _defining(self) -> dict[bytes, list[Path]]:
        found: dict[bytes, list[Path]] = {}
        scripts = (path for path in self._listed if path.suffix.lower() == ".r" and path != _tidy(self.script))
        for path in islice(
            (path for path in scripts if self._is_marked or path.parent == self.script.parent), 2 * MAX_FILES
        ):
            with suppress(UsageError):
                data = self.options.read(path, MAX_BYTES).data if self._is_readable(path) else b""
                for name in dict.fromkeys(_DEFINED.findall(data)):
                    found.setdefault(name, []).append(path)
        return found

    @cached_property
    def _listed(self) -> list[Path]:
        start = self.root if self._is_marked else self.script.parent
        return [_tidy(path) for path in islice(walk_files(start), _MOST_SEARCHED)]

    @cached_property
    def _above(self) -> list[Path]:
        def folders() -> Iterator[Path]:
            yield (folder := self.script.parent)
            while os.path.realpath(folder) != os.path.realpath(self.root) and self._is_within(folder):
                yield (folder := _tidy(folder / ".."))

        return list(islice(folders(), 50))

    def _is_within(self, path: Path) -> bool:
        return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(self.root))

    def _is_readable(self, path: Path) -> bool:
        with suppress(UsageError, OSError, ValueError):
            return self._is_within(path) and ".git" not in path.parts and self.options.store.is_file(path)
        return False


def _tidy(path: Path) -> Path:
    return Path(os.path.normpath(path))


def _root(script: Path) -> tuple[Path, bool]:
    """The repository or the RStudio project, and whether there is one. Else the working folder, or the script's."""
    real, folder, project = Path(os.path.realpath(script.parent)), script.parent, None
    for above in (real, *real.parents):
        if above == Path.home() or above == above.parent:
            break
        if os.path.exists(above / ".git"):
            return folder, True
        with suppress(OSError):
            if project is None and any(
                name.lower().endswith((".rproj", ".here")) or name == "DESCRIPTION" for name in os.listdir(above)
            ):
                project = folder
        folder = _tidy(folder / "..")
    if project:
        return project, True
    here = Path.cwd()
    is_usable = real.is_relative_to(here) and here not in (Path.home(), here.parent)
    return (Path() if is_usable else script.parent), False
