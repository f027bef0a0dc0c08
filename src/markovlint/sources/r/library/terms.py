"""Lets a package's formula be written as a formula, over vectors whose numbers keep their histories."""

from typing import Union

from markovlint.classes import dataclass
from markovlint.sources.r.following.coercion import as_numbers, as_vector
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.operators import binary
from markovlint.sources.r.following.values import NotFollowedError, Vector, doubles

Operand = Union["Term", Vector, float, None]
"""None is an argument that was not given, and whose default changes nothing."""


@dataclass(slots=True)
class Term:
    c: Context
    vector: Vector

    def _with(self, op: str, other: Operand, is_right: bool = False) -> "Term":
        if other is None:
            return self
        given = other.vector if isinstance(other, Term) else other
        sides = [self.vector, given if isinstance(given, Vector) else doubles([float(given)])]
        return Term(self.c, as_vector(binary(self.c, op, *(sides[::-1] if is_right else sides))))

    def through(self, op: str) -> "Term":
        """`exp`, `log`, `sqrt` or `neg`."""
        return Term(self.c, Vector("double", [self.c.op(op, x) for x in as_numbers(self.vector)], self.vector.attrs))

    def __add__(self, other: Operand) -> "Term":
        return self._with("+", other)

    def __sub__(self, other: Operand) -> "Term":
        return self._with("-", other)

    def __mul__(self, other: Operand) -> "Term":
        return self._with("*", other)

    def __truediv__(self, other: Operand) -> "Term":
        return self._with("/", other)

    def __pow__(self, other: Operand) -> "Term":
        return self._with("^", other)

    def __radd__(self, other: float) -> "Term":
        return self._with("+", other, is_right=True)

    def __rsub__(self, other: float) -> "Term":
        return self._with("-", other, is_right=True)

    def __rtruediv__(self, other: float) -> "Term":
        return self._with("/", other, is_right=True)


def risk_of(hazard: Term) -> Vector:
    return (1 - hazard.through("neg").through("exp")).vector


def chosen(given: str, choices: tuple[str, ...]) -> str:
    """As `match.arg` chooses."""
    found = [given] if given in choices else [one for one in choices if one.startswith(given)]
    if len(found) != 1:
        raise NotFollowedError(f'"{given}" is none of {", ".join(choices)}')
    return found[0]
