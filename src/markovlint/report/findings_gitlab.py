"""A GitLab Code Quality report."""

import json
from typing import Any

from markovlint.diagnostics import Finding, Severity
from markovlint.report.identity import fingerprints, repository_path
from markovlint.report.outcome import Outcome
from markovlint.report.terminal import inert
from markovlint.report.wording import one_line

_SEVERITIES = {Severity.ERROR: "major", Severity.WARNING: "minor", Severity.NOTE: "info"}


def report(outcome: Outcome) -> str:
    return json.dumps(list(map(_issue, outcome.findings, fingerprints(outcome.findings))), indent=2) + "\n"


def _issue(finding: Finding, fingerprint: str) -> dict[str, Any]:
    return {
        "description": (f"{inert(finding.cell)}: " if finding.cell else "") + one_line(finding),
        "check_name": finding.rule,
        "fingerprint": fingerprint,
        "severity": _SEVERITIES[finding.severity],
        # A line is required, even for a workbook.
        "location": {"path": repository_path(finding.file), "lines": {"begin": 1 if finding.cell else finding.line}},
    }
