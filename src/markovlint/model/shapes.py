"""Building blocks of the schema. Every scalar arrives as text, and is parsed when the model is resolved."""

from collections.abc import Callable
from dataclasses import field
from typing import Annotated, Any, ClassVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Tag,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from markovlint.classes import dataclass
from markovlint.diagnostics import ModelError, Place, Route, closest, listing
from markovlint.model.limits import MAX_PROBLEMS, LimitError
from markovlint.model.terms import HOW_TO_TELL, find_term

Scalar = Annotated[str, WithJsonSchema({"type": ["number", "string"]})]
"""A number, a formula or a name."""
Period = Annotated[str, WithJsonSchema({"type": "string", "examples": ["1 year", "6 months", "4 weeks"]})]

TAG = "\0"
"""Starts the name of a union's branch, so that it is never taken for a key."""


@dataclass
class KeyCheck:
    """Collects the unknown keys of one file, while validation goes on without them."""

    routes: dict[int, Route]
    problems: list[ModelError] = field(default_factory=list)
    meant: dict[Route, str] = field(default_factory=dict)
    """For each key that was misspelt, how."""


class Shape(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
    hints: ClassVar[dict[str, str]] = {}
    """Keys that people try, and the key that does the job."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any, info: ValidationInfo) -> Any:
        if data is None:
            return {}
        if not isinstance(data, dict) or not isinstance(info.context, KeyCheck):
            return data
        check, route = info.context, info.context.routes.get(id(data), ())
        known = {key: value for key, value in data.items() if key in cls.model_fields}
        for key in (key for key in data if key not in cls.model_fields):
            free = [name for name in cls.model_fields if name not in known]
            meant = cls.hints[key] if cls.hints.get(key) in free else closest(key, free)
            help = f"the keys here are {listing(cls.model_fields, most=30)}"
            if (term := find_term(key)) and term.kind in free:
                meant, help = term.kind, f"{term.meaning}, but check the paper, since {HOW_TO_TELL}"
            if meant:
                known[meant] = data[key]
                check.meant[*route, meant] = key
            message = f"unknown key `{key}`" + (f"; did you mean `{meant}`?" if meant else "")
            check.problems.append(ModelError(Place.at((*route, key), key=True), message, help))
            if len(check.problems) > MAX_PROBLEMS:
                raise LimitError(*check.problems)
        return known


def tag(name: str) -> Tag:
    return Tag(TAG + name)


def choose(branch: Callable[[Any], str | None], otherwise: str = "") -> Discriminator:
    """Picks a union's branch, so that errors speak of that branch alone."""

    def tagged(data: Any) -> str | None:
        found = branch(data)
        return found and TAG + found

    return Discriminator(tagged, custom_error_type="no_branch", custom_error_message=otherwise or "not allowed")


BY_SHAPE = choose(lambda data: "mapping" if isinstance(data, dict) else "other")
MAPPING, OTHER = tag("mapping"), tag("other")
