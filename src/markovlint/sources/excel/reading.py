"""Reads a workbook as a model, end to end."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from markovlint.classes import dataclass
from markovlint.diagnostics import (
    ModelError,
    Place,
    SettingAddress,
    Spot,
    UsageError,
    listing,
)
from markovlint.formula.durations import parse_duration
from markovlint.model.builder import ModelBuilder
from markovlint.model.limits import MAX_INPUTS, LimitError
from markovlint.model.model import Model
from markovlint.sources.excel.addresses import Area, BookError
from markovlint.sources.excel.book import MAX_BYTES, Book, read_book
from markovlint.sources.excel.building import WorkbookModel
from markovlint.sources.excel.cohort.arms import FoundModel
from markovlint.sources.excel.cohort.cycle_length import cycle_length
from markovlint.sources.excel.cohort.found_model import from_matrices, from_traces
from markovlint.sources.excel.cohort.timing import keep_one_cycle_length
from markovlint.sources.excel.facts import RandomDraws, WorkbookFacts
from markovlint.sources.excel.former_names import former_states
from markovlint.sources.excel.formulas.formula_reader import READING_ERRORS
from markovlint.sources.excel.formulas.precedents import ErrorValueError
from markovlint.sources.excel.random_draws import frozen_or_drawn
from markovlint.sources.excel.side_file import SideFile
from markovlint.sources.excel.slips.search import with_slips
from markovlint.sources.excel.source import Workbook
from markovlint.sources.excel.spots import cell_spot
from markovlint.sources.excel.totals.facts import DiscountPerCycle
from markovlint.sources.excel.totals.proof import Proof, prove
from markovlint.sources.excel.totals.search import slips_in_totals
from markovlint.sources.excel.totals.valuation import Followed, unvalued
from markovlint.sources.protocol import FileRead, Hints, ReadOptions, UnreadableError, error_at


def read_workbook(path: Path, side_file: SideFile | None, options: ReadOptions) -> Workbook:
    """What the caller gives wins over the model file beside the workbook."""
    file, hints = options.read(path, MAX_BYTES), options.hints
    traces, matrices = hints.traces, hints.matrices
    if side_file and not (traces or matrices):
        traces, matrices = side_file.spec.trace, side_file.spec.matrix
    cycle = hints.cycle or (side_file.spec.cycle if side_file else None)
    try:
        parse_duration(cycle or "1 year")
    except ValueError as error:
        if side_file and not hints.cycle:
            raise side_file.refuse(ModelError(Place(SettingAddress("cycle")), str(error))) from None
        raise UsageError(f"--cycle-length: {error}") from None
    if traces and matrices:
        raise UsageError("name either traces or matrices, not both")
    book = None
    try:
        book = read_book(file.data)
        areas = [_area(book, text) for text in traces or matrices]
        saved = _Reading(file, side_file, hints, cycle, areas, bool(matrices)).source(book)
        return overridden(saved, hints.values) if hints.values else saved
    except ErrorValueError as error:
        assert book
        raise UnreadableError([], WorkbookFacts(file.name, book, [error.fact])) from None
    except BookError as error:
        raise _refusal(file.name, book, error) from None
    except (*READING_ERRORS, RecursionError, ModelError, LimitError) as error:
        why = (
            "are too long or too deeply nested" if isinstance(error, RecursionError) else f"cannot be followed: {error}"
        )
        failure = BookError(f"the workbook's formulas {why}", "name a matrix with --matrix")
        raise _refusal(file.name, book, failure) from None
    except (ArithmeticError, LookupError, ValueError, TypeError, AssertionError) as error:
        # Workbooks are laid out in more ways than the reader has met, and its user can do nothing with a traceback.
        message = f"markovlint failed on this workbook's layout, which is a fault of its own ({type(error).__name__})"
        failure = BookError(message, "name the trace with --trace, or a matrix with --matrix")
        raise _refusal(file.name, book, failure) from error


def _area(book: Book, text: str) -> Area:
    if (area := book.area(text)) is None or area.first.row > area.last.row or area.first.column > area.last.column:
        raise BookError(
            f"`{text}` is no range of this workbook", f"write it as Sheet!C7:F27; the sheets are {listing(book.sheets)}"
        )
    return area


def _refusal(file: str, book: Book | None, error: BookError) -> UnreadableError:
    spot = cell_spot(file, book, error.at) if error.at and book else Spot(file)
    return UnreadableError([error_at(spot, error.message, error.help)])


@dataclass(frozen=True)
class _Reading:
    """How a workbook is read, so that it can be read in the same way after a change."""

    file: FileRead
    side_file: SideFile | None
    hints: Hints
    cycle: str | None
    areas: list[Area]
    are_matrices: bool

    def source(self, book: Book, like: Followed | None = None) -> Workbook:
        find = from_matrices if self.are_matrices else from_traces
        traces = find(book, parse_duration(self.cycle or "1 year"), self.areas)
        if not self.areas:
            keep_one_cycle_length(traces)
        followed = Followed(traces, like) if traces.cycles else None
        found = followed.found if followed else traces
        shown = None if self.cycle or not followed else cycle_length(book, traces.arms[0], followed.step)
        cycle = shown.text if shown else self.cycle
        found.reader.inputs.cycle = length = parse_duration(cycle or "1 year")
        valuation = (
            followed.valued(length.years, is_assumed=cycle is None)
            if followed
            else unvalued(found.arms, "it has no trace")
        )
        in_totals = list(slips_in_totals(followed, valuation, length.years)) if followed else []
        merged = WorkbookModel(self.file.name, found, valuation)
        if len(merged.inputs) > MAX_INPUTS:  # the transitions may still be few enough to be checked
            valuation = unvalued(found.arms, f"its totals rest on more than {MAX_INPUTS:,} cells, the limit")
            merged = WorkbookModel(self.file.name, found, valuation)
        model = self._built(merged, cycle)
        stated = self.side_file and self.side_file.spec.outcomes
        proof = prove(found, valuation, model, stated.model_fields_set if stated else ())
        is_reported = any(isinstance(fact, DiscountPerCycle) for fact in in_totals)
        model = replace(model, withheld=proof.withheld, is_discount_reported=is_reported)
        seen = [
            *with_slips(traces),
            *in_totals,
            *frozen_or_drawn(found.reader.inputs, merged.inputs),
            *([proof.first] if proof.first else []),
        ]
        cycle_shown = shown and f"A cycle is {shown.spoken}, by {shown.shown_by}."
        side_file = self.side_file and replace(self.side_file, keys={}, allows_unused=True)
        again = replace(self, side_file=side_file)
        return Workbook(
            model=model,
            files=[self.file, self.side_file.file] if self.side_file else [self.file],
            facts=WorkbookFacts(self.file.name, book, seen),
            account=list(_account(found, cycle_shown, proof)),
            inputs=merged.inputs,
            proof=proof,
            side_file=self.side_file,
            assumes_cycle=cycle is None,
            cycle_shown=cycle_shown,
            hints=self.hints,
            found=found,
            read_again=partial(again.source, like=followed),
        )

    def _built(self, merged: WorkbookModel, cycle: str | None) -> Model:
        if self.side_file:
            self.side_file.require_states(merged.found.states, former_states(merged.found).values())
        try:
            return merged.build(self.file.path.stem, cycle, self.side_file, ModelBuilder())
        except (ModelError, LimitError) as failure:
            if self.side_file is None:
                raise
            raise self.side_file.refuse(*failure.all) from None


def _account(found: FoundModel, cycle_shown: str | None, proof: Proof) -> Iterator[str]:
    cycles = f" over {found.cycles:,} cycles" if found.cycles else ""
    arms = listing(f"{arm.area} ({arm.name})" for arm in found.arms)
    yield f"Found {len(found.states)} states ({listing(found.states)}){cycles}, in {arms}."
    if cycle_shown:
        yield cycle_shown
    yield from proof.lines
    yield from dict.fromkeys(found.notes)


def overridden(saved: Workbook, given: Mapping[str, str]) -> Workbook:
    """The model is read again from the workbook as it would be. The trace's proof and the slips stay the file's."""
    from markovlint.sources.excel.overrides import Overrides

    overrides = Overrides(saved.found, given, saved.proof.cells.values())
    try:
        changed = saved.read_again(overrides.book)
    except (BookError, ErrorValueError, *READING_ERRORS, ModelError, LimitError) as error:
        raise overrides.refusal(f"the workbook could no longer be read ({error})") from None
    overrides.require_same_parts(changed.found)
    if saved.is_faithful and not changed.is_faithful:
        raise overrides.refusal("the model would no longer give the results that the workbook's formulas do")
    for (strategy, total), cell in saved.proof.cells.items():
        if total in ("cost", "qalys") and (strategy, total) in changed.proof.withheld:
            raise overrides.refusal(f"the total in {cell} could no longer be followed")
    model, hints = changed.model, replace(saved.hints, values=given)
    model = replace(model, outcomes=replace(model.outcomes, reported={}))
    seen = [fact for fact in saved.facts.seen if not isinstance(fact, RandomDraws)]
    facts = replace(saved.facts, seen=[*seen, *changed.facts.of(RandomDraws)])
    return replace(
        saved, facts=facts, model=model, inputs=changed.inputs, side_file=changed.side_file, hints=hints, saved=saved
    )
