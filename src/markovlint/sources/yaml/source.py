"""A model file as a source: findings point at its text, and fixes edit it."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from markovlint.classes import dataclass
from markovlint.diagnostics import Place, Spot, SpotAddress, UsageError
from markovlint.files.text import Text
from markovlint.files.yaml_document import Document
from markovlint.formula.messages import Key
from markovlint.model.model import Model
from markovlint.model.rewrites import changes
from markovlint.sources.protocol import Edited, EditError, FileRead, Hints, Source, UnreadableError
from markovlint.sources.silences import Silence
from markovlint.sources.yaml.edits import edited, text_edits
from markovlint.tables.files import table_path


@dataclass(eq=False, kw_only=True)
class ModelFile(Source):
    model: Model
    files: Sequence[FileRead]
    silences: Sequence[Silence]
    text: Text
    document: Document
    read_again: Callable[[bytes], Source]
    hints: Hints

    how_to_declare = "declare the evidence under `inputs`, as in `p: {probability: 0.1, over: 1 year}`"
    why_not_editable = None
    why_unwritten = f"{Source.why_unwritten}, as where a YAML alias shares the text"
    deletes_inputs = True

    def locate(self, place: Place, strategy: str | None = None) -> Spot:
        """The text knows more than the origins do: where each key is, and each part of a formula."""
        if isinstance(place.address, SpotAddress):
            return place.address.spot
        return Spot(self.name, self.document.locate(place))

    def show_key(self, key: Key) -> str:
        return key.text

    def copies(self, path: Path) -> Mapping[Path, bytes]:
        from markovlint.files.relocation import entries_named, path_from, with_values

        if path.suffix.lower() != self.path.suffix.lower() and path.suffix.lower() not in (".yaml", ".yml"):
            raise UsageError(f"a copy of {self.name} is a model file too, as in corrected.markov{self.path.suffix}")
        tables = {file.path for file in self.files[1:]}
        is_moved = os.path.realpath(path.parent) != os.path.realpath(self.path.parent)
        renamed = {
            (entry.start, entry.end): path_from(path, table)
            for entry in (entries_named(self.document.root, "file") if is_moved else ())
            if entry.scalar
            and not os.path.isabs(entry.scalar)
            and (table := table_path(self.path.parent, entry.scalar)) in tables
        }
        return {path: with_values(self.text, renamed) if renamed else self.files[0].data}

    def edited(self, fixed: Model, deleted: Collection[str]) -> Edited:
        edits = text_edits(self.document, changes(self.model, fixed, deleted))
        try:
            source = self.read_again(self.text.encode(edited(self.text.text, edits)))
        except (UnreadableError, UnicodeError):
            raise EditError from None
        return Edited(source, [replace(self.document.label(edit.start, edit.end), text=edit.text) for edit in edits])
