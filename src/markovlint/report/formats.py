"""The formats of `check`. Each is a module `findings_NAME` with `report(outcome)`, loaded only when it is asked for."""

from enum import StrEnum
from importlib import import_module

from markovlint.report.outcome import Outcome


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"


def report(format: Format, outcome: Outcome) -> str:
    return str(import_module(f"markovlint.report.findings_{format}").report(outcome))
