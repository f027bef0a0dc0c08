"""Reads a script as a source: follows it, finds its base case, builds that as a model, and proves the reading."""

import gc
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from markovlint.diagnostics import InputAddress, ModelError, Spot
from markovlint.files.stores import Overlay
from markovlint.formula.durations import parse_duration
from markovlint.model.limits import LimitError
from markovlint.model.model import Model
from markovlint.sources.protocol import FileRead, NoModelError, ReadOptions, UnreadableError, error_at
from markovlint.sources.r.accounts import account, departures, why_no_model
from markovlint.sources.r.building import REWARD_KEYS, ScriptModel
from markovlint.sources.r.cohort.cycle_length import cycle_length
from markovlint.sources.r.comments import Comments, comments_in
from markovlint.sources.r.declaring import Declarations
from markovlint.sources.r.finding import Found, find
from markovlint.sources.r.following.interpreter import FAULTS
from markovlint.sources.r.following.limits import MAX_BYTES
from markovlint.sources.r.following.project import parsed
from markovlint.sources.r.formulas.formulas import MissingNumberError
from markovlint.sources.r.naming import name_arms
from markovlint.sources.r.proof import prove
from markovlint.sources.r.slips.search import slips_in
from markovlint.sources.r.source import Script
from markovlint.sources.r.syntax.tokens import RSyntaxError
from markovlint.sources.r.syntax.tree import Code
from markovlint.sources.r.totals.valuation import Arm, arm_of, value

_INSTEAD = "write the model's matrix in a model file instead (docs/write-a-model.md)"


@contextmanager
def _without_collecting() -> Iterator[None]:
    """A script's numbers all stay in use, so searching them for garbage would only double the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collecting()
@np.errstate(all="ignore")
def read_script(path: Path, options: ReadOptions) -> Script:
    file = options.read(path, MAX_BYTES)
    code = _code(file)
    try:
        found = find(file, code, options)
        if not found.strategies:
            raise NoModelError([why_no_model(found, code)])
        if overrides := found.r.overrides:
            kept = found.record.kept
            overrides.require_set({one.info.name for one in kept if one.op == "name" and one.info.length == 1})
        return _source(found, file, options)
    except MissingNumberError:
        raise NoModelError(
            [
                error_at(
                    Spot(file.name),
                    "the script's matrix has cells that are NA",
                    "fill every cell, with 0 where nobody moves",
                )
            ]
        ) from None
    except (*FAULTS, MemoryError) as error:
        # Scripts are written in more ways than the reader has met, and its user can do nothing with a traceback.
        message = f"markovlint failed on this script, which is a fault of its own ({type(error).__name__})"
        raise NoModelError([error_at(Spot(file.name), message, _INSTEAD)]) from error


def _code(file: FileRead) -> Code:
    if len(file.data) > MAX_BYTES:
        raise NoModelError(
            [
                error_at(
                    Spot(file.name),
                    f"the script is larger than {MAX_BYTES // 1_000_000} MB, the limit",
                    "move its data to a CSV file",
                )
            ]
        )
    try:
        return parsed(file)
    except RSyntaxError as error:
        raise NoModelError(
            [error_at(error.spot, error.message, "R cannot read the script either; correct it there")]
        ) from None
    except UnicodeError:
        raise NoModelError(
            [error_at(Spot(file.name), "the file is not text in the encoding that it names", "save it as UTF-8")]
        ) from None


def _source(found: Found, file: FileRead, options: ReadOptions) -> Script:
    project = found.r.project
    comments = comments_in(project.codes.values())
    arms = [arm_of(strategy, found.reaches) for strategy in found.strategies]
    name_arms(arms, found)
    cycle, shown = options.hints.cycle or _declared_cycle(comments), None
    if cycle is None:
        streams = [stream for arm in arms[:1] for stream in arm.streams.values()]
        effects = [arm.streams["effect"] for arm in arms if "effect" in arm.streams]
        if length := cycle_length(found.record.kept, list(project.codes.values()), streams, effects):
            cycle, shown = length.text, f"A cycle is {length.spoken}, by {length.shown_by}."
    duration = parse_duration(cycle or "1 year")
    convention = value(arms, duration.years)
    for keeps_rates in (True, False):  # a row that is changed after its exponential is kept as its numbers
        merged, declared = ScriptModel(arms, convention, duration, keeps_rates), Declarations(comments)
        model = _built(merged, file, cycle, declared)
        proof = prove(found, arms, model)
        if proof.is_faithful or not any(row.rated for row in model.rows.values()):
            break
    tied = {(arm.name, arm.total_name(key)) for arm in arms for key, stream in arm.streams.items() if stream.is_tied}
    model = replace(model, withheld=proof.withheld, tied_to_rows=frozenset(tied))

    def read_again(changed: dict[Path, bytes]) -> Script:
        return read_script(file.path, replace(options, store=Overlay(options.store, changed)))

    def read_with(values: Mapping[str, str]) -> Script:
        return read_script(file.path, replace(options, hints=options.hints.with_values(values)))

    return Script(
        model=model,
        files=list(project.files.values()),
        facts=slips_in(found, merged),
        account=list(account(found, merged, shown, proof)),
        said=list(departures(found, merged, declared, proof)),
        found=found,
        merged=merged,
        comments=comments,
        proof=proof,
        assumes_cycle=cycle is None,
        cycle_shown=shown,
        hints=options.hints,
        read_again=read_again,
        read_with=read_with,
    )


def _declared_cycle(comments: Comments) -> str | None:
    try:
        if cycle := comments.setting("cycle"):
            parse_duration(cycle)
        return cycle
    except ValueError as error:
        raise UnreadableError([error_at(comments.of_model["cycle"].spot, str(error))]) from None


def _unfactored(arms: Sequence[Arm]) -> Iterator[str]:
    for arm in arms:
        for outcome, rewards in arm.rewards.items():
            if not rewards.is_plain or arm.is_mixture:
                yield REWARD_KEYS[outcome][0]


def _built(merged: ScriptModel, file: FileRead, cycle: str | None, declared: Declarations) -> Model:
    try:
        return merged.build(file.path.stem, cycle, declared, set(_unfactored(merged.arms)))
    except (ModelError, LimitError) as failure:
        errors = []
        for error in failure.all:
            address = error.place.address
            comment = (
                declared.used.get(address)
                if isinstance(address, InputAddress)
                else declared.comments.of_model.get(str((address.route or ("",))[-1]))
            )
            errors.append(error_at(comment.spot if comment else merged.spot_of(address), error.message, error.help))
        raise UnreadableError(errors) from None
