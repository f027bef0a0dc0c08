"""Where a source's files are read from. A source reads all of them through one store, and never asks which it has."""

import os
from collections.abc import Mapping
from dataclasses import field
from pathlib import Path
from typing import Protocol

from markovlint.classes import dataclass
from markovlint.files.model_files import STDIN, read_stdin
from markovlint.files.text import read_bytes


class Store(Protocol):
    """Paths are those of the working copy. Any method may raise FileError."""

    def read(self, path: Path, most: int) -> bytes:
        """Up to `most` + 1 bytes of a regular file, so that the caller can tell that it is too large."""

    def is_file(self, path: Path) -> bool: ...

    def target(self, path: Path) -> Path:
        """The path with its links followed."""

    def name(self, path: Path) -> str:
        """What a message calls the file."""


class Disk(Store):
    def read(self, path: Path, most: int) -> bytes:
        return read_stdin() if path == STDIN else read_bytes(path, most)

    def is_file(self, path: Path) -> bool:
        return os.path.isfile(path)

    def target(self, path: Path) -> Path:
        return Path(os.path.realpath(path))

    def name(self, path: Path) -> str:
        return path.as_posix()


DISK = Disk()


@dataclass
class Unsaved(Disk):
    """The disk, with other bytes for one file, such as those of an editor's buffer."""

    path: Path
    data: bytes = field(repr=False)

    def read(self, path: Path, most: int) -> bytes:
        return self.data if path == self.path else super().read(path, most)


@dataclass
class Watched(Disk):
    """The disk, with a record of every file that was asked for, even in vain."""

    asked: set[Path] = field(default_factory=set)

    def read(self, path: Path, most: int) -> bytes:
        self.asked.add(path)
        return super().read(path, most)

    def is_file(self, path: Path) -> bool:
        self.asked.add(path)
        return super().is_file(path)


@dataclass
class Pending(Disk):
    """The disk as it would be after fixes that are only shown."""

    files: dict[Path, bytes] = field(default_factory=dict, repr=False)
    """By real path."""

    def read(self, path: Path, most: int) -> bytes:
        if self.files and (data := self.files.get(self.target(path))) is not None:
            return data
        return super().read(path, most)


@dataclass
class Overlay(Store):
    """Any store, with other bytes for some files, such as those of a fix that is not yet saved."""

    under: Store
    files: Mapping[Path, bytes] = field(repr=False)

    def read(self, path: Path, most: int) -> bytes:
        return self.files[path] if path in self.files else self.under.read(path, most)

    def is_file(self, path: Path) -> bool:
        return path in self.files or self.under.is_file(path)

    def target(self, path: Path) -> Path:
        return self.under.target(path)

    def name(self, path: Path) -> str:
        return self.under.name(path)
