"""The formats of `check`. Each is a module `findings_NAME` with `report(outcome)`, loaded only when it is asked for."""

from enum import StrEnum
from importlib import import_module

from markovlint.report.outcome import Outcome


class Format(StrEnum):
    TEXT = "text"
    CONCISE = "concise"
    JSON = "json"
    GITHUB = "github"
    SARIF = "sarif"
    GITLAB = "gitlab"
    JUNIT = "junit"
    MARKDOWN = "markdown"

    @property
    def is_for_terminal(self) -> bool:
        """The others are read as UTF-8, whatever the console's encoding."""
        return self in (Format.TEXT, Format.CONCISE)


def report(format: Format, outcome: Outcome) -> str:
    return str(import_module(f"markovlint.report.findings_{format}").report(outcome))
