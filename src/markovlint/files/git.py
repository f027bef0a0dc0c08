"""Reads files as they were at a git revision. Nothing is checked out, so no hook runs."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from markovlint.classes import dataclass
from markovlint.diagnostics import UsageError
from markovlint.files.stores import Store
from markovlint.files.text import FileError, NotAFileError, reason

_MOST_LINKS = 20
_LONGEST_LINK = 4096
_LINK, _SUBMODULE = "120000", "160000"


class GitError(UsageError):
    """Git, the repository, the revision or a file at it is missing."""


def _git(folder: Path, *arguments: str) -> subprocess.CompletedProcess[bytes]:
    with _start(folder, *arguments) as git:
        out, err = git.communicate()
    return subprocess.CompletedProcess(git.args, git.returncode, out, err)


def _start(folder: Path, *arguments: str) -> subprocess.Popen[bytes]:
    environment = dict(os.environ)
    if "GIT_WORK_TREE" not in environment:
        # A hook sets this alone, and git then takes any folder for the top of the repository.
        environment.pop("GIT_DIR", None)
    command = ["git", "--literal-pathspecs", "-C", str(folder), *arguments]
    try:
        return subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=environment
        )
    except FileNotFoundError:
        raise GitError("git is not installed, or not on the PATH") from None
    except (OSError, ValueError) as error:
        raise GitError(f"cannot run git: {reason(error)}") from None


def _complaint(done: subprocess.CompletedProcess[bytes]) -> str:
    return done.stderr.decode(errors="replace").strip().partition("\n")[0].removeprefix("fatal: ")


def anchored(path: Path) -> Path:
    """Git gives the real path of a repository. The file itself may have been a link to somewhere else."""
    return Path(os.path.realpath(path.parent), path.name)


@dataclass(frozen=True)
class Blob:
    path: PurePosixPath
    """From the top of the repository, with links followed."""
    mode: str
    id: str
    size: int | None
    """None for a folder."""


@dataclass(frozen=True)
class Revision(Store):
    label: str
    """As the user named it."""
    root: Path
    tree: str

    def read(self, path: Path, most: int) -> bytes:
        with self._reading(path):
            blob = self.find(path)
            if blob is None:
                raise GitError(f"there is no such file at {self.label}")
            if blob.size is not None:
                return self._contents(blob, most)
        raise NotAFileError(f"cannot read {self.name(path)}: it is a folder; name a file")

    def is_file(self, path: Path) -> bool:
        with self._reading(path):
            blob = self.find(path)
        return blob is not None and blob.size is not None

    def target(self, path: Path) -> Path:
        with self._reading(path):
            blob = self.find(path)
        return self.root / blob.path if blob else path

    def name(self, path: Path) -> str:
        return f"{self.label}:{Path(os.path.relpath(path, self.root)).as_posix()}"

    def changed_paths(self) -> set[Path]:
        """The files that differ in the working copy, with the new ones that git does not ignore."""
        tracked = self._output("diff", "--name-only", "-z", "--no-renames", "--no-ext-diff", self.tree, "--")
        new = self._output("ls-files", "-z", "--others", "--exclude-standard")
        return {self.root / os.fsdecode(name) for name in (tracked + new).split(b"\0") if name}

    @contextmanager
    def _reading(self, path: Path) -> Iterator[None]:
        try:
            yield
        except GitError as error:
            raise FileError(self.name(path), str(error)) from None

    def find(self, path: Path) -> Blob | None:
        """What a path of the working copy was. Links are followed as they were then, and never to the disk."""
        outside = GitError(f"it is outside the repository, so it has no version at {self.label}")
        if not path.is_relative_to(self.root):
            raise outside
        waiting, at, links = list(path.relative_to(self.root).parts), PurePosixPath(), 0
        while waiting:
            part = waiting.pop(0)
            if part == "..":
                if not at.parts:
                    raise outside
                at = at.parent
            elif (entry := self._entry(at / part)) is None:
                return None
            elif entry.mode == _SUBMODULE:
                raise GitError(f"{entry.path} is a submodule, whose files are not read")
            elif entry.mode == _LINK:
                links += 1
                if links > _MOST_LINKS or (entry.size or 0) > _LONGEST_LINK:
                    raise GitError(f"its links lead nowhere at {self.label}")
                target = PurePosixPath(os.fsdecode(self._contents(entry, _LONGEST_LINK)))
                if target.is_absolute():
                    raise outside
                waiting[:0] = target.parts
            elif waiting:
                at = entry.path
            else:
                return entry
        return Blob(at, "040000", self.tree, None)

    def _entry(self, path: PurePosixPath) -> Blob | None:
        listed = self._output("ls-tree", "-z", "--long", "--full-tree", self.tree, "--", str(path))
        if not listed:
            return None
        mode, _, id, size = listed.partition(b"\t")[0].decode().split()
        return Blob(path, mode, id, int(size) if size.isdigit() else None)

    def _contents(self, blob: Blob, most: int) -> bytes:
        if (blob.size or 0) <= most:
            data = self._output("cat-file", "blob", blob.id)
        else:
            with _start(self.root, "cat-file", "blob", blob.id) as git:
                assert git.stdout
                data = git.stdout.read(most + 1)
        if data.startswith(b"version https://git-lfs."):
            raise GitError("it is kept in Git LFS; check the revision out, and compare two files")
        return data

    def _output(self, *arguments: str) -> bytes:
        done = _git(self.root, *arguments)
        if done.returncode:
            raise GitError(f"git failed: {_complaint(done)}")
        return done.stdout


def find_revision(name: str, near: Path) -> Revision:
    """A revision of the repository that holds the folder `near`, which may since have been removed."""
    if not name or name.startswith(("-", "^")):
        raise GitError(f"`{name}` is not a revision; name one such as HEAD or main")
    folder = next((one for one in (near, *near.parents) if os.path.isdir(one)), near)
    top = _git(folder, "rev-parse", "--show-toplevel")
    if top.returncode:
        said = _complaint(top)
        raise GitError(f"{folder} is not in a git repository" if "not a git repo" in said else f"git failed: {said}")
    root = Path(os.path.realpath(os.fsdecode(top.stdout.rstrip(b"\r\n"))))
    tree = _git(root, "rev-parse", "--verify", "--quiet", f"{name}^{{tree}}")
    if tree.returncode or not tree.stdout.strip().isalnum():
        is_shallow = _git(root, "rev-parse", "--is-shallow-repository").stdout.strip() == b"true"
        why = "; it is a shallow clone, so fetch it" if is_shallow else ""
        raise GitError(f"the repository has no revision `{name}`{why}")
    return Revision(name, root, tree.stdout.decode().strip())
