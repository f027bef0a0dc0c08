"""A script that sources another has that one's findings too. Each is reported once."""

import os
from collections.abc import Hashable, Iterable
from dataclasses import field
from pathlib import Path

from markovlint.classes import dataclass
from markovlint.diagnostics import Finding
from markovlint.files.model_files import is_script


@dataclass
class Repeats:
    _seen: set[Hashable] = field(default_factory=set)

    def new(self, findings: Iterable[Finding]) -> list[Finding]:
        """Of one model's findings, those that no earlier model had."""
        new = [one for one in findings if not is_script(Path(one.file)) or _key(one) not in self._seen]
        self._seen.update(_key(one) for one in new if is_script(Path(one.file)))
        return new


def _key(finding: Finding) -> Hashable:
    # Models that give one function different inputs have different mistakes at the same place.
    place = os.path.realpath(finding.file), finding.line, finding.column
    return place, finding.rule, finding.severity, finding.subject, str(finding.actual), str(finding.expected)
