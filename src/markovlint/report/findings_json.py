"""Findings for a program."""

import json
from dataclasses import fields
from typing import Any

from markovlint.commands.check import Checked
from markovlint.diagnostics import Finding
from markovlint.report.outcome import Outcome


def as_data(finding: Finding) -> dict[str, Any]:
    data = {field.name: getattr(finding, field.name) for field in fields(finding) if field.repr}
    keys = ("line", "column", "end_line", "end_column", "text")
    return data | {"labels": [{key: getattr(label, key) for key in keys} for label in finding.labels]}


def report(outcome: Outcome) -> str:
    groups = {"findings": outcome.findings, "fixed": outcome.fixed, "accepted": outcome.accepted}
    data: dict[str, Any] = {key: list(map(as_data, group)) for key, group in groups.items()}
    data["coverage"] = list(map(_coverage, outcome.checked))
    data["unchecked_workbooks"] = list(outcome.passed_over)
    data["unchecked_scripts"] = list(outcome.uncounted_scripts)
    return json.dumps(data, indent=2) + "\n"


def _coverage(model: Checked) -> dict[str, Any]:
    found = model.coverage
    counts = {"total": found.transitions, "judged": len(found.judged)}
    transitions = counts | {"plain": found.plain, "unreadable": found.unreadable}
    data: dict[str, Any] = {"file": model.name, "transitions": transitions}
    data["inputs"] = {key: len(names) for key, names in vars(found.inputs).items()}
    if model.unknown:
        data |= {"transitions": transitions | {"unknown": found.unknown}, "unknown": model.unknown}
    if model.departures:
        data["remarks"] = list(model.departures)
    return data | ({"rewards_not_judged": found.unfactored} if found.unfactored else {})
