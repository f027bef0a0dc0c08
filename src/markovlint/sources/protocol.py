"""The seam between a source and the rest of the program, which never asks what kind of source it has."""

import copy
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import field, replace
from pathlib import Path
from typing import ClassVar, Protocol

from markovlint.analysis.mistakes import Mistake, SourceEdit
from markovlint.classes import dataclass
from markovlint.diagnostics import Address, CellAddress, Label, ModelError, Place, SettingAddress, Spot, SpotAddress
from markovlint.files.stores import DISK, Store
from markovlint.formula.dialects import Dialect, R
from markovlint.formula.messages import Key, Quote
from markovlint.formula.printer import brief
from markovlint.model.given_values import not_reached, stated_value, with_values
from markovlint.model.model import Input, Model
from markovlint.model.rewrites import Rewrite
from markovlint.sources.drafts import Draft, Drafted
from markovlint.sources.silences import Silence, silences_of


@dataclass(frozen=True)
class Hints:
    """What a caller says of a source, which wins over what it states."""

    cycle: str | None = None
    traces: Sequence[str] = ()
    matrices: Sequence[str] = ()
    values: Mapping[str, str] = field(default_factory=dict)
    """In place of the source's own. They go in while it is read, since reading may fold a switch away."""
    threshold: float | None = None

    def with_values(self, values: Mapping[str, str]) -> "Hints":
        return replace(self, values={**self.values, **values})


@dataclass(frozen=True)
class ReadOptions:
    hints: Hints = field(default_factory=Hints)
    store: Store = DISK
    """Where every file of the source is read from."""
    is_searching: bool = False
    """Whether the file was only met, by a search or a hook, and may well hold no model."""

    def read(self, path: Path, most: int) -> "FileRead":
        """Up to `most` + 1 bytes, so that the source can tell that the file is too large."""
        return FileRead(self.store.name(path), path, self.store.read(path, most))


@dataclass(frozen=True)
class FileRead:
    name: str
    path: Path
    data: bytes = field(repr=False)


@dataclass(frozen=True)
class Edited:
    """A source with a correction written in, and read again."""

    source: "Source"
    edits: Sequence[Label]
    """The stretches of the old source that change, each with its new text."""


@dataclass(frozen=True)
class ManualFix:
    """A fix that the user must make by hand."""

    rewrites: Sequence[Rewrite]
    together: Sequence[Rewrite]
    """Its own, and those of the other fixes that go into the same formulas."""
    is_structural: bool
    is_safe: bool


@dataclass(frozen=True)
class Changed:
    """One line in the list of what a corrected copy has in place of the original."""

    place: str
    old: str
    new: str
    why: str


class SourceFacts:
    """What a source saw in itself. Each kind of source has its own subclass, by which its rules are chosen."""

    sources: ClassVar[str]
    """The kind of source in words, such as "workbooks"."""


class EditError(Exception):
    """The source cannot be edited to say this, and nothing else. Any message is the reason, as a clause."""


class PartedError(EditError):
    """The edits are sound, but part strategies that were read as one. No result can be set beside the old ones."""

    def __init__(self, source: "Source") -> None:
        self.source = source
        super().__init__("it parts strategies that are now read as one, so only a corrected copy can have it")


class UnreadableError(Exception):
    """A source gives no model. Each error is at a spot, and `facts` may say more to the rules on that source."""

    def __init__(self, errors: Iterable[ModelError], facts: SourceFacts | None = None) -> None:
        self.errors, self.facts = list(errors), facts
        super().__init__("; ".join(error.message for error in self.errors))


class NoModelError(UnreadableError):
    """A file is sound, but no model was found in it. A search passes over such a one."""


def command_line(words: Iterable[str]) -> str:
    """Double quotes work in every shell."""
    return " ".join(word if re.fullmatch(r"[\w./:-]+", word) else f'"{word}"' for word in words)


def error_at(spot: Spot, message: str, help: str | None = None) -> ModelError:
    return ModelError(Place(SpotAddress(spot)), message, help)


class Source(Protocol):
    """A model, and the way back to what its user wrote. A new source inherits all but the first two members."""

    model: Model
    """Made by a ModelBuilder, which records the origin of each part."""
    files: Sequence[FileRead]
    """Every file that was read, with the source's own first."""
    facts: SourceFacts | None = None
    """For the rules in `rules/source` alone."""
    hints: Hints = Hints()
    """Those that it was read with."""
    takes_hints: bool = False
    """Whether it can be told its cycle length."""
    takes_ranges: bool = False
    """Whether it can be told where its traces and matrices are."""
    assumes_cycle: bool = False
    """Whether nothing states the cycle length, so that a year was taken."""
    cycle_shown: str | None = None
    """A sentence on what the cycle length was read from, if nothing states it."""
    dialect: Dialect = R
    """The syntax of working that its user may want to copy."""
    account: Sequence[str] = ()
    """Sentences on how the model was found in it."""
    silences: Sequence[Silence] = ()
    where_keys_go: str | None = None
    """A sentence for a source that cannot hold a model file's keys itself."""
    in_place_of_horizon: str | None = None
    """What it needs in order to be run when its model has no horizon, if that is not a model file's key."""
    how_to_declare: str = "declare what kind of evidence each is"
    """What would let its plain numbers be judged."""
    how_to_simplify: str = "use declared rates, or functions such as `rescale_prob` and `apply_hr`"
    """What would let the formulas that were not understood be judged."""
    why_not_editable: str | None = "this kind of source is never written to"
    why_unwritten: str = "the edit could not be made without changing more"
    """For a fix that does not read back as the corrected model."""
    shares_code: bool = False
    """Whether one place in it can give many rows of the model."""
    deletes_inputs: bool = False
    """Whether a fix also takes out the inputs that nothing uses afterwards."""
    noun: str = "file"
    """What its user calls it."""
    parts: str | None = None
    """For one that is a model of its own making, and adds up its own totals: what it is made of, such as cells."""
    changes: Sequence[Changed] = ()
    """For one that is not editable, how it differs from its file."""

    @property
    def name(self) -> str:
        return self.files[0].name

    @property
    def path(self) -> Path:
        return self.files[0].path

    def with_model(self, model: Model) -> "Source":
        other = copy.copy(self)
        other.model = model
        return other

    def with_threshold(self, threshold: float | None) -> "Source":
        if threshold in (None, self.model.outcomes.threshold):
            return self
        return self.with_model(replace(self.model, outcomes=replace(self.model.outcomes, threshold=threshold)))

    def with_values(self, values: Mapping[str, str]) -> "Source":
        """As it would be read with these too among its hints. Raises UsageError for one that cannot be set."""
        return self.with_model(with_values(self.model, values))

    def keys_of(self, known: Input) -> Sequence[str]:
        """What `with_values` may call an input that is one typed number, with the likeliest first."""
        return list(dict.fromkeys([known.address.label, known.name]))

    def not_reached(self, keys: Collection[str]) -> Sequence[str]:
        """Sentences on the strategies that these values are not for. A workbook or a script decides that itself."""
        return [] if self.parts else list(not_reached(self.model, keys))

    def stated(self, key: str) -> tuple[float, str | None]:
        """The number that `with_values` would replace, and the input of the model that it is, if it is one."""
        return stated_value(self.model, key), key.partition(" (")[0]

    def standing_alone(self) -> tuple[Model, Sequence[str]]:
        """The model as it may be given to someone who will change its inputs, with sentences on what differs."""
        return self.model, ()

    # What it knows of itself.

    @property
    def departures(self) -> Sequence[str]:
        """Sentences on where the model's results are not the source's own."""
        return ()

    @property
    def own_totals(self) -> Mapping[tuple[str, str], Spot]:
        """Where it holds a total that the model was shown to give, by the keys of `Model.withheld`."""
        return {}

    @property
    def is_faithful(self) -> bool:
        """False if the model is known to give another trace than the source does."""
        return True

    def why_silenced(self, mistake: Mistake) -> str | None:
        found = silences_of(mistake, self.silences)
        return (found[0].reason or "no reason is given") if found else None

    def rules_named(self) -> Iterable[tuple[str, Place]]:
        """The rules that its settings name, which must exist."""
        return [(name, Place(SettingAddress("lint"), ("ignore", i))) for i, name in enumerate(self.model.lint.ignore)]

    # How it speaks to its user.

    def locate(self, place: Place, strategy: str | None = None) -> Spot:
        if isinstance(place.address, SpotAddress):
            return place.address.spot
        origin = self.model.origin(place.address)
        return origin.spot(strategy) if origin else Spot(self.name)

    def where_set(
        self, addresses: Iterable[Address], strategy: str | None, steps: Iterable[str] = ()
    ) -> list[tuple[str, Spot]]:
        """For a source in which they may be hard to find: where the inputs that these parts use are, and `steps`."""
        return []

    def show_formula(self, quote: Quote, near: Spot) -> str:
        return brief(quote.formula, quote.longest)

    def locate_share(self, cell: CellAddress, strategy: str, cycle: int, value: float) -> tuple[Spot, str] | None:
        """For a source that has a place for each strategy and cycle: that of one probability, and any words on it."""
        return None

    def cell_of(self, strategy: str, cycle: int, name: str, value: float) -> str | None:
        """For such a source, the place of an input, if it holds this value there."""
        return None

    def show_name(self, name: str) -> str:
        """What its user calls an input."""
        return name

    def former_subject(self, address: Address) -> str | None:
        """What the baselines of earlier releases call a part, if they name it otherwise."""
        return None

    def show_key(self, key: Key) -> str:
        return key.text if key.otherwise is None else key.otherwise

    def with_drafts(self, drafts: Sequence[Draft]) -> Drafted:
        """The source with these declarations written in, and read again. Nothing is saved."""
        raise EditError("this kind of source takes no drafts")

    # How it is corrected.

    def edited(self, fixed: Model, deleted: Collection[str]) -> Edited:
        """The source as it would be if it said `fixed`, without the `deleted` inputs. Nothing is saved."""
        raise EditError

    def why_not_written(self, rewrites: Sequence[Rewrite]) -> str | None:
        """For an editable source, why a fix cannot go into it, where that shows without trying."""
        return None

    def moves_people(self, edit: SourceEdit) -> bool:
        """Whether an edit bears on the transitions, and not only on what is counted afterwards."""
        return False

    def with_edits(self, edits: Sequence[tuple[SourceEdit, str]]) -> "Source":
        """The source as it is read after the edits of its own rules, each with its reason. Nothing is saved."""
        raise EditError

    def corrected(self, fixed: Model, reasons: Sequence[tuple[Sequence[Rewrite], str]]) -> "Source":
        """For one that is not editable, a copy that gives the results of `fixed`, read again. Nothing is saved."""
        raise EditError

    def copies(self, path: Path) -> Mapping[Path, bytes]:
        """The files that make a copy of it at a path, with that one first. Raises UsageError for an unfit name."""
        return {path: self.files[0].data}

    def named(self, copy: Path | None = None) -> str:
        """What a command line must say to read it, or a copy of it, as the same model."""
        return command_line([(copy or self.path).as_posix()])

    def right_form(self, rewrites: Sequence[Rewrite], strategy: str | None) -> str | None:
        """For an editable source that cannot hold rates as a model file does: a row's fix in its own terms."""
        return None

    def fix_listed(self, fix: ManualFix) -> Sequence[Changed]:
        """What a fix changes, as far as that is known. `new` is empty if it cannot be typed, and `why` is a remark.

        An empty place is that of the finding.
        """
        return ()

    def edit_listed(self, edit: SourceEdit) -> Sequence[Changed]:
        return ()

    def how_to_fix(self, fix: ManualFix) -> str | None:
        """For a source that is not editable, the fix in its own terms. None keeps the rule's help."""
        return None
