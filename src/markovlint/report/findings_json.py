"""Findings for a program."""

import json
from dataclasses import fields
from typing import Any

from markovlint.diagnostics import Finding
from markovlint.report.outcome import Outcome


def as_data(finding: Finding) -> dict[str, Any]:
    data = {field.name: getattr(finding, field.name) for field in fields(finding) if field.name != "edits"}
    keys = ("line", "column", "end_line", "end_column", "text")
    return data | {"labels": [{key: getattr(label, key) for key in keys} for label in finding.labels]}


def report(outcome: Outcome) -> str:
    groups = {"findings": outcome.findings, "fixed": outcome.fixed, "accepted": outcome.accepted}
    return json.dumps({key: list(map(as_data, group)) for key, group in groups.items()}, indent=2) + "\n"
