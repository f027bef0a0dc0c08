"""Validates a file's data against the schema, and keeps going so that all of its problems are listed."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from markovlint.classes import dataclass
from markovlint.diagnostics import InputAddress, ManyModelErrors, ModelError, Place, Route, did_you_mean
from markovlint.model.input_spec import Declared, FormulaSpec, InputSpec
from markovlint.model.limits import MAX_PROBLEMS, LimitError
from markovlint.model.shapes import TAG, KeyCheck, Shape
from markovlint.model.spec import Spec
from markovlint.model.terms import HOW_TO_TELL, find_term

S = TypeVar("S", bound=Shape)
_STAND_INS: dict[str | int, Any] = {"markovlint": "1", "cycle": "1 year", "states": [], "transitions": {}}
_DEPTH_OF_A_PART: dict[str | int, int] = {
    "inputs": 2,
    "states": 3,
    "transitions": 3,
    "strategies": 3,
    "subgroups": 3,
    "scenarios": 3,
    "outcomes": 2,
}
_EXPECTED = {
    "string_type": "a single value or formula",
    "dict_type": "a mapping (`name: value`)",
    "model_type": "a mapping (`name: value`)",
    "list_type": "a list, as in `[a, b]`",
    "bool_parsing": "`true` or `false`",
    "bool_type": "`true` or `false`",
    "too_short": "two numbers, as in `[0.5, 0.9]`",
    "too_long": "two numbers, as in `[0.5, 0.9]`, with decimal points",
}


@dataclass(frozen=True)
class Validated:
    spec: Spec
    """What is left when the parts with problems are taken out."""
    problems: list[ModelError]
    dropped: list[Route]


def validate(data: Any) -> Validated:
    if not isinstance(data, dict):
        help = "a model starts with `markovlint: 1`; `markovlint init` writes one to start from"
        raise ModelError(Place.at(()), "this file holds no model", help)
    version = data.get("markovlint", "1")
    if version not in ("1", "1.0"):
        message = f"this release reads format 1, and the file says `markovlint: {version or ''}`"
        raise ModelError(Place.at(("markovlint",)), message, "write `markovlint: 1`, or upgrade markovlint")
    problems: list[ModelError] = []
    dropped: list[Route] = []
    while True:
        check = KeyCheck(dict(_mappings(data, ())))
        try:
            spec = Spec.model_validate(data, context=check)
        except ValidationError as failure:
            errors = [(_route(error, check), error) for error in failure.errors(include_url=False)[: MAX_PROBLEMS + 1]]
        else:
            return Validated(spec, list(dict.fromkeys(problems + check.problems)), dropped)
        problems += check.problems + [_problem(route, error) for route, error in errors]
        if len(problems := list(dict.fromkeys(problems))) > MAX_PROBLEMS:
            raise LimitError(*problems)
        data = deepcopy(data)
        for part in dict.fromkeys(route[: _DEPTH_OF_A_PART.get(route[0], 1)] for route, _ in errors):
            dropped.append(part)
            _drop(data, part)


def validate_shape(shape: type[S], data: Any) -> S:
    """Raises ModelError with all that is wrong with the data."""
    check = KeyCheck(dict(_mappings(data, ())))
    try:
        spec = shape.model_validate(data, context=check)
    except ValidationError as failure:
        raise ManyModelErrors([*check.problems, *(_problem(_route(e, check), e) for e in failure.errors())]) from None
    if check.problems:
        raise ManyModelErrors(check.problems)
    return spec


class _OneInput(Shape):
    inputs: dict[str, InputSpec]


def validate_input(address: InputAddress, declaration: object) -> str | Declared | FormulaSpec:
    try:
        return validate_shape(_OneInput, {"inputs": {address.name: declaration}}).inputs[address.name]
    except ModelError as failure:
        moved = (ModelError(replace(one.place, address=address), one.message, one.help) for one in failure.all)
        raise ManyModelErrors(moved) from None


def _mappings(data: Any, route: Route) -> Iterator[tuple[int, Route]]:
    if isinstance(data, dict):
        yield id(data), route
        for key, value in data.items():
            yield from _mappings(value, (*route, key))


def _route(error: ErrorDetails, check: KeyCheck) -> Route:
    route: Route = ()
    for step in error["loc"]:
        if not str(step).startswith(TAG):
            route = (*route, check.meant.get((*route, step), step))
    return route


def _drop(data: Any, route: Route) -> None:
    *above, last = route
    for step in above:
        data = data[step]
    if not above and last in _STAND_INS:
        data[last] = _STAND_INS[last]
    elif isinstance(data, dict):
        data[last] = None
        del data[last]
    else:
        data[last] = f"?{last}"


def _problem(route: Route, error: ErrorDetails) -> ModelError:
    kind, given = error["type"], error["input"]
    what = f"`{route[-1]}`" if isinstance(route[-1], str) else f"item {route[-1] + 1} of `{route[-2]}`"
    if kind == "missing":
        owner = f"`{route[-2]}`" if len(route) > 1 else "the model"
        return ModelError(Place.at(route[:-1], key=True), f"{owner} needs the key {what}", _describe(route))
    if kind == "no_branch" and isinstance(given, dict) and (term := next(filter(None, map(find_term, given)), None)):
        how = f"write {{rate: 0.1, per: year}} or {{probability: 0.1, over: 1 year}}; {HOW_TO_TELL}"
        return ModelError(
            Place.at(route, key=True), f"{what} does not say what kind of evidence it is: {term.meaning}", how
        )
    if kind == "no_branch":
        return ModelError(Place.at(route, key=True), f"{what} {error['msg']}", "for a plain number, write {value: 5}")
    if given is None:
        return ModelError(Place.at(route, key=True), f"{what} has no value", "give it one, or delete the line")
    if kind == "literal_error":
        expected = error["ctx"]["expected"]
        hint = did_you_mean(given, expected.split("'")[1::2]) if isinstance(given, str) else ""
        return ModelError(Place.at(route), f"{what} must be {expected.replace(chr(39), '`')}{hint}")
    if route[0] == "states" and route[2:] == ("holds",):
        return ModelError(Place.at(route), f"{what} must be `true`, `false` or `survivors`")
    help = (
        "a missing space after a colon makes one text of both" if ":" in str(given) and isinstance(given, str) else None
    )
    return ModelError(Place.at(route), f"{what} must be {_EXPECTED.get(kind, error['msg'])}", help)


def _describe(route: Route) -> str | None:
    """The schema's own words on a key that is missing."""
    shapes: list[type[BaseModel]] = [Shape]
    found = []
    while shapes:
        shape = shapes.pop()
        shapes += shape.__subclasses__()
        field = shape.model_fields.get(str(route[-1]))
        if field and field.is_required() and (shape.__name__ == "Spec") == (len(route) == 1):
            found.append((route[0] == "transitions" and "Cell" in shape.__name__, field.description or ""))
    text = max(found)[1] if found else ""
    return text[:1].lower() + text[1:].removesuffix(".") or None
