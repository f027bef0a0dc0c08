"""A workbook as a source: findings point at its cells, and speak Excel."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from markovlint.analysis.mistakes import Mistake, SourceEdit
from markovlint.classes import dataclass
from markovlint.diagnostics import (
    Address,
    CellAddress,
    InputAddress,
    Place,
    RowAddress,
    SettingAddress,
    Spot,
    StateAddress,
    UsageError,
    listing,
)
from markovlint.files.stores import Unsaved
from markovlint.formula.arithmetic import arithmetic
from markovlint.formula.definitions import Value
from markovlint.formula.dialects import EXCEL_TO_TYPE
from markovlint.formula.messages import Key, Quote, to_copy
from markovlint.formula.printer import brief
from markovlint.model import model as model_parts
from markovlint.model.clock import covered_cycles, scope_for
from markovlint.model.model import Model
from markovlint.model.rewrites import Rewrite
from markovlint.sources.drafts import Draft, Drafted
from markovlint.sources.excel.addresses import Area, parse_area
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.cohort.arms import FoundModel
from markovlint.sources.excel.facts import WorkbookFacts
from markovlint.sources.excel.fixing.cell_edits import CellEdits, fills, runs
from markovlint.sources.excel.fixing.excel_text import ExcelText, Site
from markovlint.sources.excel.former_names import former_inputs, former_states
from markovlint.sources.excel.formulas.inputs import Input
from markovlint.sources.excel.quoting import cell_of_trace, cell_with, holding, ranges_of
from markovlint.sources.excel.random_draws import one_draw, random_draws
from markovlint.sources.excel.settled import settled_numbers, written_in
from markovlint.sources.excel.side_file import SideFile
from markovlint.sources.excel.spots import cell_spot
from markovlint.sources.excel.totals.proof import Proof
from markovlint.sources.protocol import (
    Changed,
    EditError,
    FileRead,
    Hints,
    ManualFix,
    PartedError,
    ReadOptions,
    Source,
    UnreadableError,
    command_line,
)

if TYPE_CHECKING:
    from markovlint.sources.excel.fixing.advice import Adviser

_BESIDE = "a model file beside the workbook"
_LONGEST_TO_COPY = 400


@dataclass(eq=False, kw_only=True)
class Workbook(Source):
    model: Model
    files: Sequence[FileRead]
    facts: WorkbookFacts
    account: Sequence[str]
    inputs: Mapping[str, Input]
    found: FoundModel
    read_again: Callable[[Book], "Workbook"]
    """Reads the workbook after a change as the same model, with the same cells for its totals."""
    cycle_shown: str | None
    proof: Proof
    side_file: SideFile | None
    assumes_cycle: bool
    hints: Hints = field(default_factory=Hints)
    changes: Sequence[Changed] = ()
    saved: "Workbook | None" = None
    """Without the values that a caller has set, if there are any."""

    noun = "workbook"
    parts = "cells"
    takes_hints = True
    takes_ranges = True
    dialect = EXCEL_TO_TYPE
    where_keys_go = f"Such keys go in {_BESIDE} (docs/reference/workbooks.md)."
    in_place_of_horizon = "a trace, and only a transition matrix was found in it (`markovlint matrix` prints that)"
    how_to_declare = f"give the cells a `kind` in {_BESIDE} (docs/check-a-workbook.md)"
    how_to_simplify = "work each probability out in a cell of its own, in steps such as `=1-EXP(-rate*years)`"
    why_not_editable = "a workbook is never written to"

    @property
    def departures(self) -> Sequence[str]:
        drawn = random_draws(self.found.reader.inputs, self.inputs)
        return [*self.proof.departures, *([one_draw(drawn)] if drawn else [])]

    @property
    def own_totals(self) -> Mapping[tuple[str, str], Spot]:
        cells = {} if self.saved else self.proof.cells  # they hold the totals of its own values
        return {key: cell_spot(self.name, self.facts.book, cell) for key, cell in cells.items()}

    @property
    def is_faithful(self) -> bool:
        return self.proof.first is None

    def with_values(self, values: Mapping[str, str]) -> Source:
        from markovlint.sources.excel.reading import overridden

        changed = overridden(self.saved or self, self.hints.with_values(values).values)
        return changed.with_threshold(self.model.outcomes.threshold)

    def keys_of(self, known: model_parts.Input) -> Sequence[str]:
        area = self.inputs[known.name].area if known.name in self.inputs else None
        return [str(area)] if area and area.first == area.last else []

    def stated(self, key: str) -> tuple[float, str | None]:
        from markovlint.sources.excel.overrides import stated

        return stated(self.found, key, self.hints.values)

    def standing_alone(self) -> tuple[Model, Sequence[str]]:
        if not (numbers := settled_numbers(self.model, self.found.reader.inputs)):
            return self.model, ()
        cells = listing(f"{key} ({self.inputs[key].area})" for key in numbers if key in self.inputs)
        note = (
            f"These are numbers here, not inputs, since the workbook also chooses a branch or a row by them: {cells}."
        )
        return written_in(self.model, numbers), [f"{note} Change them in the workbook, and import it again."]

    def why_silenced(self, mistake: Mistake) -> str | None:
        if self.side_file is None:
            return None
        places = [mistake.place, *map(Place, mistake.cells)]
        spots = (self.locate(place, strategy) for place in places for strategy in self.model.strategies)
        areas = [area for spot in spots if spot.cell and (area := parse_area(spot.cell))]
        for cell in mistake.cells:
            areas += [area for text in self._texts.values() for area in ranges_of(text, self._move(cell))]
        return self.side_file.why_silenced(self.facts.book, mistake.rule, areas)

    def rules_named(self) -> Iterable[tuple[str, Place]]:
        return self.side_file.rules_named() if self.side_file else ()

    def locate(self, place: Place, strategy: str | None = None) -> Spot:
        is_from_flag = place.address == SettingAddress("cycle") and self.hints.cycle
        is_in_book = place.address == SettingAddress("horizon")
        if self.side_file and isinstance(place.address, SettingAddress) and not is_from_flag and not is_in_book:
            return self.side_file.spot(place)
        return Source.locate(self, place, strategy)

    def locate_share(self, cell: CellAddress, strategy: str, cycle: int, value: float) -> tuple[Spot, str] | None:
        text, move = self._texts[strategy], self._move(cell)
        if self.model.partition or (not text.arm.holdings and move not in text.arm.moves):
            return None
        own = cell_with(text, move, cycle, value)
        spot = cell_spot(self.name, self.facts.book, own or cell_of_trace(text.arm, move[1], cycle))
        words = "" if own else f"the share of {cell.state} that this moves, which stands in no cell, is "
        return replace(spot, strategy=strategy), words

    def cell_of(self, strategy: str, cycle: int, name: str, value: float) -> str | None:
        cell = holding(self.facts.book, self._texts[strategy].reads(name)[:1], cycle, value)
        return str(cell) if cell else None

    def _move(self, cell: CellAddress) -> tuple[int, int]:
        states = list(self.model.states)
        return states.index(cell.state), states.index(cell.target)

    @cached_property
    def _texts(self) -> dict[str, ExcelText]:
        arms = zip(self.model.strategies, self.found.arms, strict=True)
        cycles = max(covered_cycles(self.model), *(arm.cycles for arm in self.found.arms))
        return {name: ExcelText(self.found, arm, scope_for(self.model, name, cycles)) for name, arm in arms}

    def show_formula(self, quote: Quote, near: Spot) -> str:
        """A lone input is called by its label, which says more than its address."""
        area, text = (
            parse_area(near.cell or ""),
            self._texts.get(near.strategy or "") or next(iter(self._texts.values())),
        )
        formula = quote.formula
        while formula.op == "name" and formula.value not in self.inputs:  # it stands for a difference between arms
            if not isinstance(definition := text.scope.definitions.get(formula.value), Value):
                break
            formula = definition.formula
        if formula.op != "name":
            with suppress(EditError):
                shown = text.of(arithmetic(formula, text.scope), Site((area or text.arm.area).first.sheet))
                longest = _LONGEST_TO_COPY if quote.longest >= to_copy(formula).longest else quote.longest
                return f"`{shown if len(shown) <= longest else shown[: longest - 3] + '...'}`"
        return brief(formula, max(quote.longest, 60) if formula.op == "name" else quote.longest)

    def show_name(self, name: str) -> str:
        return self.found.reader.inputs.labels.get(name, name) if name in self.inputs else name

    def former_subject(self, address: Address) -> str | None:
        states, inputs = self._former_names
        match address:
            case InputAddress(name, strategy):
                return str(InputAddress(inputs.get(name, name), strategy))
            case CellAddress(state, target):
                return str(CellAddress(states.get(state, state), states.get(target, target)))
            case RowAddress(state) | StateAddress(state):
                return str(type(address)(states.get(state, state)))
        return None

    @cached_property
    def _former_names(self) -> tuple[dict[str, str], dict[str, str]]:
        return former_states(self.found), former_inputs(self.found, self.inputs)

    def show_key(self, key: Key) -> str:
        return f"{key.text} in {_BESIDE}" if key.otherwise is None else key.otherwise

    def how_to_fix(self, fix: ManualFix) -> str | None:
        copy = self.path.with_name(f"{self.path.stem}-corrected{self.path.suffix}").as_posix()
        flags = ["--output", copy] if fix.is_safe else ["--unsafe-fixes", "--output", copy]
        command = f"`markovlint fix {self.named()} {command_line(flags)}`"
        return self._adviser.help(fix, command) if fix.rewrites else f"{command} writes a corrected copy"

    def fix_listed(self, fix: ManualFix) -> Sequence[Changed]:
        book = self.facts.book
        return [Changed(str(area), book.shown(area.first), new, why) for area, new, why in self._adviser.to_type(fix)]

    def edit_listed(self, edit: SourceEdit) -> Sequence[Changed]:
        assert isinstance(edit, CellEdits)
        book, typed = self.facts.book, {cell.at(0): text for cell, text in edit.formulas.items()}
        return [Changed(str(area), book.shown(area.first), typed[area.first], "") for area in fills(typed)]

    @cached_property
    def _adviser(self) -> "Adviser":
        from markovlint.sources.excel.fixing.advice import Adviser

        return Adviser(self.found, self.model)

    def with_drafts(self, drafts: Sequence[Draft]) -> Drafted:
        from markovlint.sources.excel.drafting import with_drafts

        return with_drafts(self, drafts)

    def moves_people(self, edit: SourceEdit) -> bool:
        assert isinstance(edit, CellEdits)
        return any(area.holds(cell) for run in runs(edit.formulas) for cell in run for area in self._behind_traces)

    @cached_property
    def _behind_traces(self) -> list[Area]:
        traces = [arm.area for arm in self.found.arms]
        return [*traces, *self.found.dependencies.behind(traces)]

    def with_edits(self, edits: Sequence[tuple[SourceEdit, str]]) -> "Workbook":
        from markovlint.sources.excel.fixing.corrected import with_edits

        return self._read_again(*with_edits(self, edits))

    def corrected(self, fixed: Model, reasons: Sequence[tuple[Sequence[Rewrite], str]]) -> "Workbook":
        from markovlint.sources.excel.fixing.corrected import with_model

        data, changes = with_model(self, fixed, reasons)
        if fixed is self.model:  # only the list of changes is new, and a large workbook takes long to read
            return replace(self, files=[replace(self.files[0], data=data), *self.files[1:]], changes=changes)
        copy = self._read_again(data, changes)
        if len(copy.departures) > len(self.departures):
            raise EditError(f"the copy's own results would not be those of its model: {copy.departures[-1]}")
        return copy

    def _read_again(self, data: bytes, changes: Sequence[Changed]) -> "Workbook":
        from markovlint.sources.excel.reading import read_workbook

        side_file = self.side_file and replace(self.side_file, keys={}, allows_unused=True)
        try:
            copy = read_workbook(self.path, side_file, ReadOptions(self.hints, store=Unsaved(self.path, data)))
        except UnreadableError as error:
            raise EditError(f"the copy could not be read again: {error or 'it has an error value'}") from None
        if copy.is_faithful and len({arm.area for arm in copy.found.arms}) > len({arm.area for arm in self.found.arms}):
            raise PartedError(replace(copy, changes=changes))
        if (list(copy.model.states), list(copy.model.strategies)) != (
            list(self.model.states),
            list(self.model.strategies),
        ):
            raise EditError("the copy would be read with other states or strategies")
        if self.is_faithful and not copy.is_faithful:
            raise EditError("the copy's trace would not be that of its model")
        return replace(copy, changes=changes)

    def copies(self, path: Path) -> Mapping[Path, bytes]:
        """The model file beside it goes along."""
        if path.suffix.lower() != self.path.suffix.lower():
            raise UsageError(f"a copy of {self.name} must end in {self.path.suffix} too, or Excel will not open it")
        files = {path: self.files[0].data}
        if self.side_file:
            files[path.with_name(f"{path.stem}.markov{self.side_file.file.path.suffix}")] = self.side_file.naming(path)
        return files

    def named(self, copy: Path | None = None) -> str:
        """A model file of another name is not found from the workbook."""
        beside, hints = self.side_file.file.path if self.side_file else self.path, self.hints
        is_found = beside.parent == self.path.parent and beside.name.startswith(f"{self.path.stem}.markov.")
        words = [(copy or (self.path if is_found else beside)).as_posix()]
        for flag, values in {"cycle-length": [hints.cycle], "trace": hints.traces, "matrix": hints.matrices}.items():
            words += [word for value in values if value for word in (f"--{flag}", value)]
        return command_line(words)
