"""The audit as JSON: every number, unrounded."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from markovlint.commands.audit.content import Audit, Reconciliation
from markovlint.commands.one_way import OneWay
from markovlint.diagnostics import Finding, Severity
from markovlint.engine.results import Psa
from markovlint.maths.conversions import Array
from markovlint.report.analyses import one_way_data
from markovlint.report.audit.comparisons import leaders
from markovlint.report.audit.decision import changes
from markovlint.report.audit.impact import largest_impact
from markovlint.report.audit.uncertainty import acceptability, thresholds
from markovlint.report.findings_json import as_data
from markovlint.report.json_data import plain
from markovlint.report.run import evpi


def as_json(audit: Audit) -> str:
    built, corrected, unsilenced = audit.built.results, audit.corrected.results, audit.with_silenced_fixes
    silenced = audit.coverage.silenced
    versions = {"as_built": built, "corrected": corrected, "with_silenced_fixes": unsilenced}
    best = {name: [] if audit.impossible else leaders(results) for name, results in versions.items()}
    verdict = {
        "findings": {level: sum(one.finding.severity is level for one in audit.findings) for level in Severity},
        "silenced": {level: sum(one.finding.severity is level for one in silenced) for level in Severity},
        "impossible": audit.impossible,
        **{f"best_{name}": next(iter(names), None) for name, names in best.items()},
        "ties": {name: names for name, names in best.items() if len(names) > 1},
        "decision_changes": changes(audit, built, corrected),
        "silenced_change_decision": changes(audit, corrected, unsilenced or corrected),
    }
    impact = largest_impact(audit)
    largest = impact and {key: getattr(impact, key) for key in ("findings", "is_guess", "strategy", "comparator")}
    return (
        json.dumps(
            plain({"verdict": verdict, "largest_effect": largest} | _data(audit, thresholds(audit), audit.threshold)),
            indent=1,
            allow_nan=False,
        )
        + "\n"
    )


def _data(value: Any, at: Array, threshold: float | None) -> Any:
    if isinstance(value, Finding):
        return as_data(value)
    if isinstance(value, OneWay):
        return one_way_data(value)
    if isinstance(value, Mapping):
        return {key: _data(item, at, threshold) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_data(item, at, threshold) for item in value]
    if not is_dataclass(value):
        return value
    data = {field.name: _data(getattr(value, field.name), at, threshold) for field in fields(value)}
    if isinstance(value, Reconciliation):
        data["agrees"] = value.agrees
    if isinstance(value, Psa):
        del data["parameters"]  # an audit does not keep them; `run --draws` does
        data |= {"cost_intervals": value.interval(value.costs), "effect_intervals": value.interval(value.effects)}
        data |= {"thresholds": at, "acceptability": acceptability(value, at), "evpi": evpi(value, threshold)}
    return data
