"""A baseline accepts the findings of today, so that only new ones and those that grow fail."""

import json
import os
from collections.abc import Collection, Iterable
from dataclasses import field, replace
from math import isfinite
from pathlib import Path
from typing import Any

from markovlint.classes import dataclass
from markovlint.diagnostics import Finding, Severity, UsageError
from markovlint.files.text import decode, read_bytes, replace_file
from markovlint.lint.config import relative
from markovlint.rules import RULES

_FORMAT = "markovlint_baseline"
_MAX_BYTES = 50_000_000
_GROWTH = 1.001
"""Sizes are saved to six digits, and differ in the last ones from one machine to another."""


@dataclass(frozen=True)
class Entry:
    file: str
    """Relative to the baseline, with forward slashes."""
    rule: str
    subject: str
    severity: Severity
    size: float | None


@dataclass
class Sifted:
    new: list[Finding] = field(default_factory=list)
    accepted: list[Finding] = field(default_factory=list)
    gone: int = 0
    """Entries for the files and rules that were checked, whose findings are no more."""


@dataclass(frozen=True)
class Baseline:
    path: Path
    entries: list[Entry]

    def _name(self, file: str) -> str:
        return relative(Path(os.path.realpath(file)), Path(os.path.realpath(self.path.parent)))

    def sift(self, findings: list[Finding], files: Iterable[str], rules: Collection[str]) -> Sifted:
        waiting: dict[tuple[str, str, str], list[Entry]] = {}
        for entry in sorted(self.entries, key=lambda entry: (entry.size or 0, entry.severity.rank)):
            waiting.setdefault((entry.file, entry.rule, entry.subject), []).append(entry)
        growth: dict[int, str | None] = {}
        # Where one place has several findings of a rule, the largest are paired first.
        for i, finding in sorted(enumerate(findings), key=lambda pair: (-(pair[1].size or 0), -pair[1].severity.rank)):
            subjects = (finding.subject, finding.former_subject or finding.subject)
            entries = next(
                filter(None, (waiting.get((self._name(finding.file), finding.rule, s)) for s in subjects)), None
            )
            if entries and not RULES[finding.rule].is_refusal:
                growth[i] = _growth(entries.pop(), finding)
        sifted = Sifted()
        for i, finding in enumerate(findings):
            if grown := growth.get(i):
                sifted.new.append(replace(finding, message=f"{finding.message}; {grown}"))
            else:
                (sifted.accepted if i in growth else sifted.new).append(finding)
        checked = self._checked(findings, files)
        sifted.gone = sum(len(left) for (file, rule, _), left in waiting.items() if file in checked and rule in rules)
        return sifted

    def _checked(self, findings: list[Finding], files: Iterable[str]) -> set[str]:
        """A file that could not be read says nothing of its findings."""
        return set(map(self._name, set(files) - {f.file for f in findings if RULES[f.rule].is_refusal}))

    def updated(self, findings: list[Finding], files: Iterable[str], rules: Collection[str]) -> "Baseline":
        """Keeps the entries of the files and rules that were not looked at, unless the file is gone."""
        checked = self._checked(findings, files)
        kept = [
            entry
            for entry in self.entries
            if (entry.file not in checked or entry.rule not in rules) and os.path.exists(self.path.parent / entry.file)
        ]
        now = [
            Entry(self._name(f.file), f.rule, f.subject, f.severity, f.size and float(f"{f.size:.6g}"))
            for f in findings
            if not RULES[f.rule].is_refusal
        ]
        for entry in now:  # a finding may be in a file that was not checked itself, such as one that a script sources
            same = (old for old in kept if (old.file, old.rule, old.subject) == (entry.file, entry.rule, entry.subject))
            if old := next(same, None):
                kept.remove(old)
        return Baseline(self.path, sorted(kept + now, key=lambda e: (e.file, e.subject, e.rule, e.size or 0)))

    def save(self) -> None:
        lines = ",\n".join(f"    {json.dumps(vars(entry))}" for entry in self.entries)
        replace_file(self.path, f'{{\n  "{_FORMAT}": 1,\n  "findings": [\n{lines}\n  ]\n}}\n'.encode())


def _growth(entry: Entry, finding: Finding) -> str | None:
    if entry.size is not None and finding.size is not None and finding.size > entry.size * _GROWTH + 1e-12:
        return f"it has grown since the baseline, from {100 * entry.size:.4g}% to {100 * finding.size:.4g}%"
    if finding.severity.rank > entry.severity.rank:
        return f"it has grown since the baseline, where it was a {entry.severity}"
    return None


def read_baseline(path: Path, may_be_new: bool) -> Baseline:
    if not os.path.lexists(path):
        if may_be_new:
            return Baseline(path, [])
        raise UsageError(f"there is no baseline {path}; make it with `markovlint check --update-baseline`")
    data = read_bytes(path, _MAX_BYTES)
    if may_be_new and not data.strip():
        return Baseline(path, [])
    place, cause = str(path), f"it lacks `{_FORMAT}` or the list `findings`"
    try:
        document = json.loads(decode(data).text)
        if int(document[_FORMAT]) > 1:
            raise UsageError(f"{path} is a baseline of a later release; upgrade markovlint")
        entries = []
        for number, item in enumerate(document["findings"], 1):
            cause = f"finding {number} needs a file, a rule, a subject, a known severity, and a finite or null size"
            entries.append(_entry(item))
        return Baseline(path, entries)
    except json.JSONDecodeError as error:
        place, cause = f"{path}:{error.lineno}", f"it is not valid JSON ({error.msg})"
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        pass
    raise UsageError(f"{place}: this is not a markovlint baseline: {cause}; repair it, or name another file")


def _entry(item: Any) -> Entry:
    size = None if item["size"] is None else float(item["size"])
    if size is not None and not isfinite(size):  # nothing could grow past it
        raise ValueError
    return Entry(
        item["file"].replace("\\", "/"), str(item["rule"]), str(item["subject"]), Severity(item["severity"]), size
    )
