"""A script as a source: findings point at its code and speak R, and fixes edit it."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import field, replace
from functools import cached_property, partial
from pathlib import Path

from markovlint.analysis.mistakes import Mistake, SourceEdit
from markovlint.classes import dataclass
from markovlint.diagnostics import (
    Address,
    InputAddress,
    ModelError,
    OutcomeAddress,
    Place,
    Spot,
    SpotAddress,
    UsageError,
    listing,
)
from markovlint.formula.messages import Key, Quote
from markovlint.formula.nodes import Node
from markovlint.formula.nodes import Path as NodePath
from markovlint.formula.scope import Scope
from markovlint.model.clock import covered_cycles, scope_for
from markovlint.model.given_values import given_number
from markovlint.model.model import Input, Model
from markovlint.model.rewrites import ReplaceNode, Rewrite, SetCells, formula_at, rewritten, solves_rows
from markovlint.sources.drafts import Draft, Drafted
from markovlint.sources.protocol import Changed, Edited, EditError, FileRead, Hints, ManualFix, Source, command_line
from markovlint.sources.r.building import ScriptModel
from markovlint.sources.r.comments import Comment, Comments
from markovlint.sources.r.finding import Found
from markovlint.sources.r.following.interpreter import FAULTS
from markovlint.sources.r.following.numbers import Num
from markovlint.sources.r.following.overrides import WATCHED
from markovlint.sources.r.formulas.parts import Part
from markovlint.sources.r.formulas.quoting import for_one_cycle, quoted
from markovlint.sources.r.proof import Proof
from markovlint.sources.r.slips.facts import CodeEdit, ScriptFacts
from markovlint.sources.r.syntax.layout import r_name
from markovlint.sources.r.syntax.tree import Assign
from markovlint.sources.r.totals.valuation import Arm
from markovlint.sources.silences import Silence

_LONGEST_FORM = 300
_IN_A_COMMENT = "a `# markovlint:` comment"


@dataclass(eq=False, kw_only=True)
class Script(Source):
    model: Model
    files: Sequence[FileRead]
    facts: ScriptFacts
    account: Sequence[str]
    said: Sequence[str]
    found: Found
    merged: ScriptModel
    comments: Comments
    proof: Proof
    assumes_cycle: bool
    cycle_shown: str | None
    read_again: Callable[[dict[Path, bytes]], "Script"]
    """With other bytes for some of its files."""
    read_with: Callable[[Mapping[str, str]], "Script"]
    """With more values among its hints."""
    hints: Hints = field(default_factory=Hints)
    others_edited: Sequence[str] = ()
    """The files that it sources, and that an unsaved fix has changed."""

    noun = "script"
    parts = "lines"
    takes_hints = True
    where_keys_go = f"Such keys go in {_IN_A_COMMENT} (docs/reference/r-scripts.md)."
    in_place_of_horizon = "a trace, and only a transition matrix was found in it (`markovlint matrix` prints that)"
    how_to_declare = "say what each input is in a comment on its line, as in `# markovlint: probability over 1 year`"
    how_to_simplify = "work each probability out on a line of its own, in steps such as `1 - exp(-rate * years)`"
    why_not_editable = None
    shares_code = True

    def __post_init__(self) -> None:
        self._built = self.model
        self.silences = [
            Silence(None, one.rules, one.reason, one.spot, partial(self._is_under, one))
            for one in self.comments.silencing
        ]

    def with_values(self, values: Mapping[str, str]) -> Source:
        return self.read_with(values).with_threshold(self.model.outcomes.threshold)

    def keys_of(self, known: Input) -> Sequence[str]:
        """Its last name, as `H` is that of `utilities["H"]`, with its line. Without that, where each arm types it."""
        names = re.findall(r"[^\W\d][\w.]*", self.show_name(known.name))
        label = self.locate(known.place, known.address.strategy).label
        return [f"{names[-1]}@{label.line}", names[-1]] if names and label else []

    def stated(self, key: str) -> tuple[float, str | None]:
        name = key.partition("@")[0]
        if key in self.hints.values:
            return given_number(key, self.hints.values[key]), name
        overrides = self.read_with({key: WATCHED}).found.r.overrides
        assert overrides
        value, *others = overrides.own[key]
        if others or isinstance(value, bool) or not isinstance(value, int | float):
            raise UsageError(f"`{key}` cannot be varied, since the script does not give it one known number")
        return float(value), name

    @property
    def departures(self) -> Sequence[str]:
        return self.said

    @property
    def own_totals(self) -> Mapping[tuple[str, str], Spot]:
        return self.proof.spots

    @property
    def is_faithful(self) -> bool:
        return self.proof.is_faithful

    def arm(self, strategy: str | None) -> Arm:
        return next((arm for arm in self.merged.arms if arm.name == strategy), self.merged.arms[0])

    def part_at(self, address: Address, arm: Arm) -> Part | None:
        if isinstance(address, InputAddress):
            owners = [self.arm(address.strategy)] if address.strategy else [arm, *self.merged.arms]
            return next(
                (own[address.name].part for one in owners if address.name in (own := self.merged.inputs[one])), None
            )
        parts = self.merged.parts.get(address)
        return parts[self.merged.arms.index(arm)] if parts else None

    def locate(self, place: Place, strategy: str | None = None) -> Spot:
        if (
            place.within
            and not isinstance(place.address, SpotAddress)
            and (part := self.part_at(place.address, self.arm(strategy)))
        ):
            with suppress(LookupError):
                path = _paths(formula_at(self._built, place.address))[place.within[0]]
                if written := [one.written[0] for one in part.as_passed().along(path) if one.written]:
                    # Within a function that many use, a place says less than that of its call.
                    return replace(
                        [one for one in written if one.env is written[0].env][-1].expr.spot, strategy=strategy
                    )
        if place.address == OutcomeAddress("discount") and place.part:
            place = Place(OutcomeAddress(f"{place.part[0]}_discount"))
        return Source.locate(self, place, strategy)

    def where_set(
        self, addresses: Iterable[Address], strategy: str | None, steps: Iterable[str] = ()
    ) -> list[tuple[str, Spot]]:
        arm = self.arm(strategy)
        inputs, found = self.merged.inputs[arm], dict[str, Spot]()
        parts = {address: part for address in addresses if (part := self.part_at(address, arm))}
        waiting, own = list(parts.values()), [self.locate(Place(address), arm.name).label for address in parts]
        for part in waiting:
            waiting += part.args
            if part.op == "name" and part.value in self.merged.stand_ins:
                waiting.append(inputs[part.value].part)
            elif part.op == "name" and (known := inputs.get(part.value)) and known.holder:
                if (alias := _alias(part)) and alias.info.name != known.spelled:
                    found.setdefault(alias.info.name, alias.site.spot)
                found.setdefault(known.spelled, spot := self.merged.spot_of_input(known, arm))
                if spot.label in own:  # it is the part's own formula, as a state's value in heemod is
                    own.remove(spot.label)
                    waiting.append(known.part)
        later = (step for key in steps if (step := inputs.get(key)) and step.holder)
        return list(
            dict.fromkeys([*found.items(), *((one.spelled, self.merged.spot_of_input(one, arm)) for one in later)])
        )

    def _is_under(self, comment: Comment, mistake: Mistake) -> bool:
        """A comment is on a finding if it is on any line that the finding shows."""
        places = [mistake.place, Place(mistake.place.address), Place(mistake.subject), *map(Place, mistake.cells)]
        labels = (
            spot.label
            for place in places
            for name in self.model.strategies
            if (spot := self.locate(place, name)).file == comment.code.name
        )
        return any(label and label.line <= comment.line <= label.end_line for label in labels)

    def show_formula(self, quote: Quote, near: Spot) -> str:
        arm = self.arm(near.strategy)
        text = quoted(quote.formula, self._scopes[arm], self.merged, arm)
        return f"`{text if len(text) <= quote.longest else text[: quote.longest - 3] + '...'}`"

    def with_model(self, model: Model) -> Source:
        other = Source.with_model(self, model)
        vars(other).pop("_scopes", None)
        return other

    @cached_property
    def _scopes(self) -> dict[Arm, Scope]:
        return {arm: scope_for(self.model, arm.name, covered_cycles(self.model)) for arm in self.merged.arms}

    def show_name(self, name: str) -> str:
        while (parts := self.merged.stand_ins.get(name)) and parts[0].op == "name":
            name = parts[0].value
        return next((own[name].spelled for own in self.merged.inputs.values() if name in own), name)

    def show_key(self, key: Key) -> str:
        return f"{key.text} in {_IN_A_COMMENT}" if key.otherwise is None else key.otherwise

    def right_form(self, rewrites: Sequence[Rewrite], strategy: str | None) -> str | None:
        arm, cells = self.arm(strategy), (one.cells for one in rewrites if isinstance(one, SetCells))
        scope, rated = self._scopes[arm], {target: cell for own in cells for target, cell in own.items() if cell.rated}
        rates = ", ".join(
            f"{r_name(to)} = {quoted(for_one_cycle(cell, scope), scope, self.merged, arm)}"
            for to, cell in rated.items()
        )
        if not rates or len(rates) > _LONGEST_FORM:
            return None
        return (
            f"the row's rates for one cycle are `c({rates})`, and the right matrix is `expm::expm()` of all rows' rates"
        )

    def edited(self, fixed: Model, deleted: Collection[str]) -> Edited:
        from markovlint.sources.r.fixing.saving import with_model

        try:
            return with_model(self, fixed)
        except (*FAULTS, ModelError):
            raise EditError("markovlint could not write it for this script's layout") from None

    def why_not_written(self, rewrites: Sequence[Rewrite]) -> str | None:
        from markovlint.sources.r.fixing.saving import formula_changes

        if all(isinstance(rewrite, ReplaceNode) for rewrite in rewrites):
            try:
                formula_changes(self, rewritten(self.model, rewrites))
            except EditError as error:
                return str(error) or None
            except (*FAULTS, ModelError):  # it builds on another fix, and only the two together can be tried
                return None
        return None

    def fix_listed(self, fix: ManualFix) -> Sequence[Changed]:
        from markovlint.sources.r.fixing.listing import listed
        from markovlint.sources.r.fixing.saving import formula_changes

        if solves_rows(fix.rewrites):  # that takes a function of its own, and no one line
            return [Changed("", "", "", "solve the row from its rates, with `expm::expm()`")]
        own = {one.address for one in fix.rewrites}
        try:
            fixed = rewritten(self.model, (one for one in fix.together if one.address in own))
            return list(listed(self, formula_changes(self, fixed)[1]))
        except (*FAULTS, EditError, ModelError):
            return ()

    def edit_listed(self, edit: SourceEdit) -> Sequence[Changed]:
        from markovlint.sources.r.fixing.listing import listed

        assert isinstance(edit, CodeEdit)
        return list(listed(self, edit.edits))

    def with_drafts(self, drafts: Sequence[Draft]) -> Drafted:
        from markovlint.sources.r.drafting import with_drafts

        return with_drafts(self, drafts)

    def moves_people(self, edit: SourceEdit) -> bool:
        return isinstance(edit, CodeEdit) and edit.moves_people

    def with_edits(self, edits: Sequence[tuple[SourceEdit, str]]) -> Source:
        from markovlint.sources.r.fixing.saving import with_edits

        return with_edits(self, [edit for edit, _ in edits]).source

    def copies(self, path: Path) -> Mapping[Path, bytes]:
        if path.suffix.lower() != self.path.suffix.lower():
            raise UsageError(f"a copy of {self.name} must end in {self.path.suffix} too")
        if self.others_edited:
            files = listing(self.others_edited)
            raise UsageError(
                f"the fixes of {self.name} change {files} too, so one copy cannot hold them; use `check --fix`"
            )
        return {path: self.files[0].data}

    def named(self, copy: Path | None = None) -> str:
        return command_line(
            [(copy or self.path).as_posix(), *(["--cycle-length", self.hints.cycle] if self.hints.cycle else [])]
        )


def _alias(part: Part) -> Num | None:
    """The variable by which a formula names an input. A function's parameter is set in no one line."""
    number = part.series[0] if part.series else None
    if not isinstance(number, Num) or number.op != "name" or number.info.length > 1:
        return None
    return number if number.info.name and isinstance(number.info.statement, Assign) else None


def _paths(formula: Node, path: NodePath = ()) -> list[NodePath]:
    """In the order in which the builder numbers a formula's nodes."""
    return [path, *(one for k, arg in enumerate(formula.args) for one in _paths(arg, (*path, k)))]
