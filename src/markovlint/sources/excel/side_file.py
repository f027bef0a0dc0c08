"""The model file beside a workbook. It says what the workbook cannot: kinds, periods and what is silenced."""

from collections.abc import Collection, Iterator
from dataclasses import field, replace
from pathlib import Path
from typing import Any

from markovlint.classes import dataclass
from markovlint.diagnostics import (
    InputAddress,
    ModelError,
    Place,
    SettingAddress,
    Spot,
    StateAddress,
    did_you_mean,
    listing,
)
from markovlint.files.model_files import is_workbook
from markovlint.files.relocation import with_values
from markovlint.files.stores import Store
from markovlint.files.text import decode
from markovlint.files.yaml_document import Document
from markovlint.model.limits import LimitError
from markovlint.model.model import State
from markovlint.model.validate import validate_shape
from markovlint.sources.excel.addresses import Area
from markovlint.sources.excel.book import Book
from markovlint.sources.excel.declared_cells import DeclaredCells
from markovlint.sources.excel.side_file_spec import CellNote, WorkbookSpec
from markovlint.sources.protocol import FileRead, UnreadableError, error_at
from markovlint.tables.files import table_path


@dataclass
class SideFile:
    file: FileRead
    document: Document
    spec: WorkbookSpec
    keys: dict[str, str] = field(default_factory=dict)
    """For each input that it declares, its key under `cells`."""
    allows_unused: bool = False
    """Whether it may declare cells that the model does not use, as when an override has turned a switch."""

    @staticmethod
    def read(file: FileRead, document: Document) -> "SideFile":
        errors = [(document.label(*span), error) for error, span in document.problems]
        try:
            spec = validate_shape(WorkbookSpec, document.data())
        except (ModelError, LimitError) as failure:
            errors += [(document.locate(error.place), error) for error in failure.all]
        if errors:
            raise UnreadableError(error_at(Spot(file.name, at), error.message, error.help) for at, error in errors)
        return SideFile(file, document, spec)

    def spot(self, place: Place) -> Spot:
        """A declaration of an input is under `cells` here."""
        if isinstance(place.address, InputAddress) and (key := self.keys.get(place.address.name)):
            place = Place(SettingAddress("cells"), (key, *place.part[:1]), key=place.key)
        return Spot(self.file.name, self.document.locate(place))

    def refuse(self, *errors: ModelError) -> UnreadableError:
        return UnreadableError(error_at(self.spot(error.place), error.message, error.help) for error in errors)

    def workbook(self, store: Store) -> Path:
        path = table_path(self.file.path.parent, self.spec.workbook)
        if not (is_workbook(path) and store.is_file(path) and is_workbook(store.target(path))):
            message, help = (
                f"there is no workbook {self.spec.workbook} beside this file",
                "name an xlsx or xlsm file, relative to it",
            )
            raise self.refuse(ModelError(Place(SettingAddress("workbook")), message, help))
        return path

    def naming(self, workbook: Path) -> bytes:
        """Its own text, for a copy of the workbook that it is to be saved beside."""
        entry = self.document.find(("workbook",))[0]
        return with_values(decode(self.file.data), {(entry.start, entry.end): workbook.name})

    def with_state_keys(self, state: State, former_name: str | None) -> State:
        keys = self.spec.states.get(state.name) or self.spec.states.get(former_name or "")
        stated = {key: getattr(keys, key) for key in keys.model_fields_set} if keys else {}
        return replace(state, is_presumed_dead=state.is_presumed_dead and "dead" not in stated, **stated)

    def require_states(self, states: Collection[str], former_names: Collection[str]) -> None:
        errors = [
            ModelError(
                Place(StateAddress(key), key=True),
                f"`{key}` is not a state{did_you_mean(key, states)}",
                f"the states are {listing(states)}",
            )
            for key in self.spec.states
            if key not in states and key not in former_names
        ]
        if errors:
            raise self.refuse(*errors)

    def rules_named(self) -> Iterator[tuple[str, Place]]:
        for i, rule in enumerate(self.spec.lint.ignore if self.spec.lint else ()):
            yield rule, Place(SettingAddress("lint"), ("ignore", i))
        for key, note in self.spec.cells.items():
            yield from ((rule, Place(SettingAddress("cells"), (key,), key=True)) for rule in note.ignore)

    def why_silenced(self, book: Book, rule: str, places: Collection[Area]) -> str | None:
        for _, area, note in self.notes(book):
            if area and rule in note.ignore and any(area.holds(one.first) or one.holds(area.first) for one in places):
                return note.reason or "no reason is given"
        return None

    def notes(self, book: Book) -> list[tuple[str, Area | None, CellNote]]:
        return [(key, book.area(key), note) for key, note in self.spec.cells.items()]

    def declarations(self, cells: DeclaredCells) -> dict[str, dict[str, Any]]:
        book = cells.found.reader.book
        declared, problems = dict[str, dict[str, Any]](), []
        for key, area, note in self.notes(book):
            place = Place.at(("cells", key), key=True)
            meant = cells.meant(key, area)
            keys = {
                k: v for k, v in (self.document.data()["cells"][key] or {}).items() if k not in ("ignore", "reason")
            }
            # In a corrected copy, a cell may reach the model only through the working.
            if not meant and (self.allows_unused or (area and any(map(book.is_corrections, book.sheets)))):
                continue
            if area is None and not meant:
                hint = did_you_mean(key, [name for name, _ in book.names.values()])
                problems.append(
                    ModelError(place, f"`{key}` is no cell or name of the workbook{hint}", "write it as Sheet!B7")
                )
            elif keys and not meant and not (area and cells.is_on_the_way(area)):
                problems.append(
                    ModelError(place, f"the model does not use {key}", "it may have moved: name it in the workbook")
                )
            elif keys and note.kind is None:
                problems.append(ModelError(place, f"`{key}` needs a `kind`", "as in {kind: probability, over: 1 year}"))
            elif keys:
                declared |= {found.name: keys for found in meant}
                self.keys |= {found.name: key for found in meant}
        if problems:
            raise self.refuse(*problems)
        return declared
