"""SARIF 2.1.0, for code scanning and for editors."""

import json
import os
import re
from typing import Any
from urllib.parse import quote

from markovlint.commands.explain import explain
from markovlint.diagnostics import Finding, Label
from markovlint.report.coverage import advice, passed_over
from markovlint.report.identity import fingerprints, repository_path
from markovlint.report.outcome import Outcome
from markovlint.report.terminal import inert
from markovlint.report.uncounted import scripts_passed_over
from markovlint.report.wording import one_line, remarks
from markovlint.rules import RULES
from markovlint.version import VERSION

Json = dict[str, Any]
_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"


def report(outcome: Outcome) -> str:
    rules = sorted({finding.rule for finding in outcome.findings})
    notifications = [{"level": "error", "message": _message(inert(error))} for error in outcome.errors]
    limits = [
        *advice(outcome.checked),
        *passed_over(outcome.passed_over),
        *scripts_passed_over(outcome.uncounted_scripts),
    ]
    notifications += [{"level": "note", "message": _message(inert(line))} for line in limits]
    run = {
        "tool": {"driver": {"name": "markovlint", "version": VERSION, "rules": list(map(_rule, rules))}},
        "invocations": [{"executionSuccessful": not outcome.errors, "toolExecutionNotifications": notifications}],
        "columnKind": "unicodeCodePoints",
        "newlineSequences": ["\r\n", "\n", "\r"],
        "results": [
            _result(finding, rules.index(finding.rule), fingerprint)
            for finding, fingerprint in zip(outcome.findings, fingerprints(outcome.findings), strict=True)
        ],
    }
    return json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _rule(name: str) -> Json:
    rule, page = RULES[name], explain(name)
    why = " ".join(rule.page.partition("## Why it is wrong")[2].strip().partition("\n\n")[0].split())
    return {
        "id": name,
        "name": name.title().replace("-", ""),
        "shortDescription": {"text": rule.summary},
        "fullDescription": {"text": f"{rule.summary} {why}".strip()[:1024]},  # GitHub's limit
        "help": {"text": page, "markdown": page},
        "defaultConfiguration": {"level": rule.at_most},
        "properties": {"tags": ["correctness"]},
    }


def _result(finding: Finding, rule_index: int, fingerprint: str) -> Json:
    artifact = {"uri": quote(os.fsencode(repository_path(finding.file))), "uriBaseId": "%SRCROOT%"}
    lead = f"{inert(finding.cell)}: " if finding.cell else ""
    numbers = {key: getattr(finding, key) for key in ("actual", "expected", "size", "strategy", "cycle")}
    result = {
        "ruleId": finding.rule,
        "ruleIndex": rule_index,
        "level": finding.severity,
        "message": _message("\n".join([lead + one_line(finding), *remarks(finding)])),
        "locations": [_location(finding, artifact)],
        # GitHub keeps the key `primaryLocationLineHash` for a hash that its upload action computes.
        "partialFingerprints": {"markovlint/v1": fingerprint},
        "properties": {key: value for key, value in numbers.items() if value is not None},
    }
    if finding.cell:  # a workbook has no text to point into
        # That action would give all of a workbook's results one hash, of its first bytes. It keeps one that is given.
        return result | {"partialFingerprints": {"markovlint/v1": fingerprint, "primaryLocationLineHash": fingerprint}}
    if related := [label for label in finding.labels if label is not finding.main_label]:
        result["relatedLocations"] = [_related(i, label, artifact) for i, label in enumerate(related, 1)]
    if finding.edits:
        edits = [{"deletedRegion": _region(edit), "insertedContent": {"text": edit.text}} for edit in finding.edits]
        description = _message(inert(finding.help or f"Fix {finding.rule}"))
        change = {"artifactLocation": artifact, "replacements": edits}
        result["fixes"] = [{"description": description, "artifactChanges": [change]}]
    return result


def _location(finding: Finding, artifact: Json) -> Json:
    if finding.cell:  # GitHub requires a region, even for a workbook
        physical = {"artifactLocation": artifact, "region": _region(Label(1, 1, 1, 1))}
        return {"physicalLocation": physical, "logicalLocations": [{"name": finding.cell}]}
    label = finding.main_label
    region = _region(label) if label else {"startLine": finding.line, "startColumn": finding.column}
    return {"physicalLocation": {"artifactLocation": artifact, "region": region}}


def _related(number: int, label: Label, artifact: Json) -> Json:
    location = {"id": number, "physicalLocation": {"artifactLocation": artifact, "region": _region(label)}}
    return location | ({"message": _message(inert(label.text))} if label.text else {})


def _region(label: Label) -> Json:
    start = {"startLine": label.line, "startColumn": label.column}
    return start | {"endLine": label.end_line, "endColumn": label.end_column}


def _message(text: str) -> Json:
    """In a message, `{0}` is a placeholder and `[text](target)` is a link."""
    if "](" in text:
        text = re.sub(r"[\\\[\]]", r"\\\g<0>", text)
    return {"text": text.replace("{", "{{").replace("}", "}}")}
