"""Parses the scalars of a model, and collects problems instead of stopping at the first."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import field
from typing import TypeVar

from markovlint.classes import dataclass
from markovlint.diagnostics import ModelError, Place, Route
from markovlint.formula.durations import YEAR, Duration, parse_duration, parse_number, parse_per
from markovlint.formula.nodes import Node
from markovlint.formula.parser import parse
from markovlint.model.limits import MAX_PARTS, MAX_PROBLEMS, LimitError

T = TypeVar("T")


def problem(route: Route, message: str, help: str | None = None, key: bool = False) -> ModelError:
    return ModelError(Place.at(route, key=key), message, help)


@dataclass
class Scalars:
    problems: list[ModelError] = field(default_factory=list)
    cycle: Duration = YEAR
    parts: int = 0

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except ModelError as error:
            self._add(*error.all)

    def report(self, route: Route, message: str, help: str | None = None, key: bool = False) -> None:
        self._add(ModelError(Place.at(route, key=key), message, help))

    def _add(self, *problems: ModelError) -> None:
        self.problems += problems
        if len(self.problems) > MAX_PROBLEMS:
            raise LimitError(*self.problems)

    def count_parts(self, count: int, route: Route) -> None:
        self.parts += count
        if self.parts > MAX_PARTS:
            message = f"the formulas and matrices have over {MAX_PARTS:,} parts in all, the limit for a model"
            raise LimitError(
                ModelError(Place.at(route, key=True), message, "give what is repeated a name, as an input")
            )

    def formula(self, text: str, route: Route) -> Node:
        tree = parse(text, route)
        self.count_parts(sum(1 for _ in tree.walk()), route)
        return tree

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
