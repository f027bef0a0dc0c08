"""Text files in the encodings that people save them in, and replacing them safely."""

import codecs
import os
import shutil
import stat
import tempfile
from pathlib import Path

from markovlint.classes import dataclass
from markovlint.diagnostics import UsageError

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


class FileError(UsageError):
    """A file cannot be read. `why` is for a caller that knows it by another name."""

    def __init__(self, name: object, why: str) -> None:
        self.why = why
        super().__init__(f"cannot read {name}: {why}")


class NotAFileError(UsageError):
    """A path names a folder, a device or a pipe."""


@dataclass(frozen=True)
class Text:
    text: str
    encoding: str = "utf-8"
    mark: bytes = b""

    def encode(self, text: str) -> bytes:
        """Another text, saved the same way."""
        return self.mark + text.encode(self.encoding)


def decode(data: bytes) -> Text:
    """Raises UnicodeError if a byte order mark names an encoding that the rest does not follow."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            whole = data.decode(encoding)
            text = whole.lstrip("\ufeff")  # some editors add a mark to a file that has one
            return Text(text, encoding, mark * (len(whole) - len(text)))
    head = data[:400]
    for encoding, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if zeros.count(0) > len(zeros) / 2:
            return Text(data.decode(encoding), encoding)
    for encoding in ("utf-8", "cp1252"):
        try:
            return Text(data.decode(encoding), encoding)
        except UnicodeError:
            continue
    return Text(data.decode("latin-1"), "latin-1")


def read_bytes(path: Path, most: int) -> bytes:
    """Up to `most` + 1 bytes of a regular file, so that the caller can tell that it is too large."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise NotAFileError(f"{path} is {'a folder' if path.is_dir() else 'not a regular file'}; name a file")
        with path.open("rb") as file:
            return file.read(most + 1)
    except (OSError, ValueError) as error:
        is_dangling = isinstance(error, FileNotFoundError) and os.path.islink(path)
        why = "it is a link to a file that does not exist" if is_dangling else reason(error)
        raise FileError(path, why) from None


def require_writable(path: Path) -> None:
    """Refuses what `replace_file` is sure to fail on, so that a command can stop before it changes anything."""
    target = Path(os.path.realpath(path))
    try:
        mode = target.stat().st_mode
    except FileNotFoundError:
        mode = None
    except OSError as error:
        raise UsageError(f"cannot write {path}: {reason(error)}") from None
    if mode is not None and not stat.S_ISREG(mode):
        raise UsageError(f"cannot write {path}: it is not a regular file")
    if mode is not None and not (os.access(target, os.W_OK) and mode & 0o222):
        raise UsageError(f"cannot write {path}: it is read-only")
    if not os.path.isdir(target.parent):
        raise UsageError(f"cannot write {path}: its folder does not exist")
    if not os.access(target.parent, os.W_OK):
        raise UsageError(f"cannot write {path}: its folder is read-only")


def replace_file(path: Path, data: bytes, expected: bytes | None = None) -> None:
    """Writes a whole file or nothing. Keeps its permissions, and follows a symlink.

    With `expected`, refuses if the file no longer holds those bytes.
    """
    require_writable(path)
    target, temporary = Path(os.path.realpath(path)), None
    exists = os.path.exists(target)
    try:
        handle, temporary = tempfile.mkstemp(dir=target.parent, prefix=".markovlint-", suffix=".tmp")
        with os.fdopen(handle, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        _inherit(target, temporary) if exists else os.chmod(temporary, 0o666 & ~_umask())
        if expected is not None and read_bytes(target, len(expected)) != expected:
            raise UsageError(f"{path} changed while it was being fixed, so it was left as it is; run the fix again")
        os.replace(temporary, target)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {reason(error)}{'; it is unchanged' if exists else ''}") from None
    finally:
        if temporary:
            Path(temporary).unlink(missing_ok=True)


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UsageError(f"cannot make the folder {path}: {reason(error)}") from None


def _inherit(target: Path, temporary: str) -> None:
    owner = target.stat()
    if hasattr(os, "chown") and (os.geteuid() == 0 or owner.st_gid in os.getgroups()):
        os.chown(temporary, owner.st_uid if os.geteuid() == 0 else -1, owner.st_gid)
    shutil.copymode(target, temporary)


def _umask() -> int:
    mask = os.umask(0o022)
    os.umask(mask)
    return mask


def reason(error: Exception) -> str:
    text = getattr(error, "strerror", None) or str(error)
    return text[:1].lower() + text[1:]
