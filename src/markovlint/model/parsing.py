"""Parses the scalars of a model, and collects problems instead of stopping at the first."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

from markovlint.diagnostics import Place, Problem, ProblemsError, Route
from markovlint.formula.durations import YEAR, Duration, parse_duration, parse_number, parse_per
from markovlint.formula.nodes import Node
from markovlint.formula.parser import parse

T = TypeVar("T")


def problem(route: Route, message: str, help: str | None = None, key: bool = False) -> ProblemsError:
    return ProblemsError(Problem(Place(route, key=key), message, help))


@dataclass
class Scalars:
    problems: list[Problem] = field(default_factory=list)
    cycle: Duration = YEAR

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except ProblemsError as error:
            self.problems += error.problems

    def report(self, route: Route, message: str, help: str | None = None, key: bool = False) -> None:
        self.problems.append(Problem(Place(route, key=key), message, help))

    def formula(self, text: str, route: Route) -> Node:
        return parse(text, route)

    def number(self, text: str, route: Route) -> float:
        return self.parsed(lambda: parse_number(text), route)

    def duration(self, text: str, route: Route) -> Duration:
        return self.parsed(lambda: parse_duration(text, self.cycle), route)

    def per(self, text: str, route: Route) -> tuple[Duration, float]:
        return self.parsed(lambda: parse_per(text, self.cycle), route)

    def parsed(self, read: Callable[[], T], route: Route) -> T:
        try:
            return read()
        except ValueError as error:
            raise problem(route, str(error)) from None
