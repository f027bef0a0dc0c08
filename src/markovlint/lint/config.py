"""A repository's settings, from `markovlint.toml` or `[tool.markovlint]` in `pyproject.toml`."""

import os
import re
from collections.abc import Mapping
from dataclasses import field, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from markovlint.classes import dataclass
from markovlint.diagnostics import Severity, UsageError, did_you_mean, listing
from markovlint.files.text import decode, read_bytes
from markovlint.formula.durations import parse_number
from markovlint.rules import RULES

_MAX_BYTES = 1_000_000
_KEYS = ("select", "ignore", "severities", "warn_above", "error_above", "fail_on", "exclude", "baseline", "scripts")
_SLASHES = "write paths with forward slashes"
_OTHER_NAMES = {"severity": "severities", "excludes": "exclude"}


@dataclass(frozen=True)
class Config:
    path: Path | None = None
    select: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    severities: Mapping[str, Severity] = field(default_factory=dict)
    warn_above: float | None = None
    error_above: float | None = None
    fail_on: Severity | None = None
    exclude: tuple[str, ...] = ()
    baseline: Path | None = None
    scripts: bool | None = None
    """Whether the R scripts that a search or a hook meets count, or are not even read. None leaves it to each."""
    sha256: str = field(default="", compare=False)

    def silences(self, rule: str) -> bool:
        return rule in self.ignore or bool(self.select and rule not in self.select)

    def excludes(self, model: Path) -> bool:
        """A pattern with a slash starts at the settings' folder. One without matches any file or folder name."""
        if not self.exclude or self.path is None:
            return False
        parts = Path(relative(model, self.path.parent)).parts
        for written in self.exclude:
            pattern = written.rstrip("/")
            starts = range(len(parts)) if "/" not in pattern or pattern.startswith("**/") else [0]
            pattern = pattern.removeprefix("**/").removeprefix("./").lstrip("/")
            stretches = ("/".join(parts[start:end]) for start in starts for end in range(start + 1, len(parts) + 1))
            if any(fnmatchcase(text, one) for text in stretches for one in {pattern, pattern.replace("/**/", "/")}):
                return True
        return False


def relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path.absolute().as_posix()


def require_rule(name: str) -> str:
    if name not in RULES:
        hint = did_you_mean(name, RULES) or "; `markovlint explain` lists them"
        raise UsageError(f"there is no rule `{name}`{hint}")
    return name


def parse_size(value: object) -> float:
    """A relative error, as 5% or 0.05."""
    try:
        size = parse_number(str(value))
    except ValueError:
        size = -1
    if size < 0 or (size >= 1 and "%" not in str(value)):
        raise UsageError(f'`{value}` is not a size; write it as "5%" or 0.05')
    return size


@dataclass
class Configs:
    """Finds the settings nearest to a folder, looking no higher than the repository's root."""

    chosen: Path | None = None
    _found: dict[Path, Config] = field(default_factory=dict)

    def of(self, folder: Path) -> Config:
        folder = self.chosen or Path(os.path.abspath(folder))
        if folder not in self._found:
            self._found[folder] = self._read_chosen(self.chosen) if self.chosen else self._search(folder)
        return self._found[folder]

    def _read_chosen(self, path: Path) -> Config:
        if (config := _read(path)) is None:
            raise UsageError(f"{path} has no [tool.markovlint] table")
        return config

    def _search(self, folder: Path) -> Config:
        for name in ("markovlint.toml", "pyproject.toml"):
            if os.path.isfile(folder / name) and (config := _read(Path(relative(folder / name, Path())))):
                return config
        return Config() if folder.parent == folder or os.path.exists(folder / ".git") else self.of(folder.parent)


def _read(path: Path) -> Config | None:
    data = read_bytes(path, _MAX_BYTES)
    is_shared = path.name == "pyproject.toml"
    try:
        text = decode(data).text
        if is_shared and not re.search(r"tool\s*\.\s*\W?markovlint|^\s*\[tool\]", text, re.MULTILINE):
            return None
        if len(data) > _MAX_BYTES:
            raise ValueError("it is larger than 1 MB")
        import tomllib

        table = tomllib.loads(text.replace("\u00a0", " "))
    except (ValueError, RecursionError) as error:
        hint = _SLASHES if re.search(r"escape|hex value", str(error)) else "put text in double quotes, percentages too"
        raise UsageError(f"{path} is not valid TOML: {error}; {hint}") from None
    tools = table.get("tool")
    own = tools.get("markovlint") if isinstance(tools, dict) else None
    if own is None and is_shared:
        return None
    if own is not None and not is_shared and len(table) > 1:
        raise UsageError(f"{path} has settings both inside and outside [tool.markovlint]; keep them in one place")
    import hashlib

    return replace(_config(path, text, table if own is None else own), sha256=hashlib.sha256(data).hexdigest())


def _config(path: Path, text: str, table: Any) -> Config:
    if not isinstance(table, dict):
        raise UsageError(f"in {path}, write the settings under [tool.markovlint]")
    found, problems = {}, []
    section = max(text.find("tool.markovlint"), 0)
    for written, value in table.items():
        key = _OTHER_NAMES.get(written, written.replace("-", "_"))
        try:
            if key in found:
                raise UsageError(f"`{key}` is given twice")
            found[key] = _value(key, value, path)
        except UsageError as error:
            line = re.compile(rf"^[^#\n]*\b{re.escape(written)}\b", re.MULTILINE).search(
                text, text.rfind("\n", 0, section) + 1
            )
            problems.append(f"{path}:{text.count(chr(10), 0, line.end()) + 1 if line else 1}: {error}")
    if problems:
        raise UsageError("\n".join(problems))
    return Config(path, **found)


def _value(key: str, value: Any, path: Path) -> Any:
    match key:
        case "select" | "ignore" | "exclude":
            texts = [value] if isinstance(value, str) else value
            if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
                raise UsageError(f'`{key}` must be a list of texts, as in {key} = ["a", "b"]')
            return tuple(map(_path_text if key == "exclude" else require_rule, texts))
        case "severities" if isinstance(value, dict):
            for name in value:
                if name in RULES and RULES[name].is_refusal:
                    raise UsageError(f"`{name}` is always an error, since nothing else can be checked")
            return {require_rule(rule): _severity(level) for rule, level in value.items()}
        case "warn_above" | "error_above":
            return parse_size(value)
        case "fail_on":
            return _severity(value)
        case "baseline" if isinstance(value, str) and value:
            return path.parent / _path_text(value)
        case "scripts":
            if not isinstance(value, bool):
                raise UsageError("write scripts = true or scripts = false, without quotes")
            return value
        case "severities" | "baseline":
            raise UsageError('write severities = {multi-step = "note"}, and baseline = "markovlint-baseline.json"')
    raise UsageError(f"unknown setting `{key}`{did_you_mean(key, _KEYS) or f'; the settings are {listing(_KEYS)}'}")


def _path_text(text: str) -> str:
    # In double quotes, TOML reads the \t of "models\temp" as a tab.
    if re.search(r"[\x00-\x1f]", text):
        raise UsageError(f"a path in `exclude` or `baseline` holds a control character; {_SLASHES}")
    return text.replace("\\", "/")


def _severity(value: object) -> Severity:
    if value not in list(Severity):
        raise UsageError(f'`{value}` is not a severity; write "error", "warning" or "note"')
    return Severity(str(value))
