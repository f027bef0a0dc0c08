"""Findings for a program."""

import json
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from markovlint.diagnostics import Finding


def as_data(finding: Finding) -> dict[str, Any]:
    data = {field.name: getattr(finding, field.name) for field in fields(finding)}
    keys = ("line", "column", "end_line", "end_column", "text")
    return data | {"labels": [{key: getattr(label, key) for key in keys} for label in finding.labels]}


def render(findings: Sequence[Finding], fixed: Sequence[Finding] = ()) -> str:
    report = {
        "findings": [as_data(finding) for finding in findings],
        "fixed": [as_data(finding) for finding in fixed],
    }
    return json.dumps(report, indent=2, allow_nan=False) + "\n"
