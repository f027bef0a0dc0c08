"""Checks and fixes model files, end to end."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Mistake
from markovlint.analysis.records import with_records
from markovlint.correction import Correction, Policy, correct
from markovlint.diagnostics import (
    Finding,
    InvalidModelError,
    Place,
    Route,
    Severity,
    UsageError,
    did_you_mean,
)
from markovlint.files.comments import Silence
from markovlint.files.edits import EditError, edited, text_edits
from markovlint.files.model_file import ModelFile, find_models, invalid, read_model
from markovlint.files.text import replace_file
from markovlint.grading import Grader
from markovlint.model.rewrites import changes
from markovlint.rules import RULES, Stage

PathName = str | PathLike[str]
_MOST_ROUNDS = 10


@dataclass(frozen=True)
class Settings:
    select: Sequence[str] = ()
    ignore: Sequence[str] = ()
    unsafe_fixes: bool = False

    def __post_init__(self) -> None:
        for name in (*self.select, *self.ignore):
            if name not in RULES:
                raise UsageError(
                    f"there is no rule `{name}`{did_you_mean(name, RULES) or '; `markovlint explain` lists them'}"
                )

    @property
    def rules(self) -> frozenset[str]:
        return frozenset(self.select or [name for name, rule in RULES.items() if not rule.opt_in]) - set(self.ignore)


@dataclass(frozen=True)
class FixResult:
    """What a fix did, or would do."""

    text: str
    """The file's text after the fix."""
    fixed: list[Finding]
    remaining: list[Finding]
    original: str = field(default="", repr=False)
    """The file's text before it."""


@dataclass(eq=False)
class Review:
    """One model file, with the rules run over it."""

    file: ModelFile
    settings: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        lint = self.file.model.lint
        unknown = [(i, name) for i, name in enumerate(lint.ignore) if name not in RULES]
        if unknown:
            raise invalid(
                self.file.name,
                (
                    (
                        self.file.locate(Place(("lint", "ignore", i))),
                        f"there is no rule `{name}`{did_you_mean(name, RULES)}",
                        "`markovlint explain` lists the rules",
                    )
                    for i, name in unknown
                ),
            )
        self.built = Analysis(self.file.model)

    def silence(self, mistake: Mistake) -> Silence | None:
        """The comment that silences a mistake: on its own place, on any cell of its row, or on all that it moves."""
        comments = [comment for comment in self.file.silences if mistake.rule in comment.rules and comment.route]

        def on(route: Route) -> Silence | None:
            return next((c for c in comments if c.route and route[: len(c.route)] == c.route), None)

        route = mistake.place.route
        if route[0] == "transitions" and (len(route) == 2 or mistake.is_solved) and mistake.rule != "stale-probability":
            return on(route) or next((c for c in comments if c.route and c.route[:2] == route[:2]), None)
        if route[0] == "states":
            return on(route) or on(("transitions", *route[1:2]))
        on_cells = [on(cell) for cell in mistake.cells]
        return on(route) or (on_cells[0] if on_cells and all(on_cells) else None)

    def is_silenced(self, mistake: Mistake) -> bool:
        in_file = mistake.rule in self.file.model.lint.ignore and mistake.rule not in self.settings.select
        return in_file or self.silence(mistake) is not None

    def correct(self, wants: Callable[[Mistake], bool] = lambda _: True, review: bool = False) -> Correction:
        policy = Policy(self.settings.rules, self.is_silenced, self.settings.unsafe_fixes, wants)
        return correct(self.built, policy, review)

    def grader(self, correction: Correction) -> Grader:
        lint, grader = self.file.model.lint, Grader(correction, self.file.name, self.file.locate)
        limits = {"warn_above": lint.warn_above, "error_above": lint.error_above}
        return replace(grader, **{key: value for key, value in limits.items() if value is not None})  # type: ignore[arg-type]

    def graded(self, correction: Correction | None = None) -> dict[Mistake, Finding]:
        correction = correction or self.correct(review=True)
        grader = self.grader(correction)
        found = {mistake: grader.finding(mistake) for mistake in correction.mistakes}
        return dict(sorted(found.items(), key=lambda pair: (pair[1].line, pair[1].column)))

    def findings(self) -> list[Finding]:
        return list(self.graded().values())


def check_file(path: Path, settings: Settings) -> list[Finding]:
    try:
        return Review(read_model(path), settings).findings()
    except InvalidModelError as error:
        return error.findings


def check(*paths: PathName, select: Iterable[str] = (), ignore: Iterable[str] = ()) -> list[Finding]:
    """The findings of model files, or of every model in folders. A file that is no valid model gives findings too."""
    settings = Settings(_names(select), _names(ignore))
    files = [file for path in paths or ["."] for file in find_models(Path(path))]
    return [finding for file in files for finding in check_file(file, settings)]


def fix(
    path: PathName,
    *,
    unsafe_fixes: bool = False,
    select: Iterable[str] = (),
    ignore: Iterable[str] = (),
    write: bool = True,
) -> FixResult:
    """Applies the fixes of a file's warnings and errors. With `write=False` the file stays as it is."""
    return fix_file(Path(path), Settings(_names(select), _names(ignore), unsafe_fixes), write)


def fix_file(path: Path, settings: Settings, write: bool) -> FixResult:
    original = file = read_model(path)
    fixed: list[Finding] = []
    for _ in range(_MOST_ROUNDS):
        review = Review(file, settings)
        graded = review.graded()
        correction = review.correct(_to_fix(graded))
        if not correction.applied:
            break
        try:
            file = _saved(file, correction)
        except EditError:
            note = "not fixed: the edit would change more than this, as where rows share text through a YAML alias"
            graded = {m: replace(f, fix=None, notes=(*f.notes, note)) if f.fix else f for m, f in graded.items()}
            break
        done = {mistake.key for mistake in correction.applied}
        fixed += [finding for mistake, finding in graded.items() if mistake.key in done]
    else:
        graded = Review(file, settings).graded()
    if write and file is not original:
        replace_file(path, file.data, expected=original.data)
    return FixResult(file.text.text, fixed, list(graded.values()), original.text.text)


def _names(rules: Iterable[str]) -> tuple[str, ...]:
    return (rules,) if isinstance(rules, str) else tuple(rules)


def _to_fix(graded: dict[Mistake, Finding]) -> Callable[[Mistake], bool]:
    """Warnings and errors, and the notes in the formulas that their fixes rewrite."""
    serious = [mistake for mistake, finding in graded.items() if finding.fix and finding.severity is not Severity.NOTE]
    keys = {mistake.key for mistake in serious}
    cells = {cell for mistake in serious for cell in mistake.cells}
    return lambda m: m.key in keys or (Stage.FORMULA in RULES[m.rule].checks and not cells.isdisjoint(m.cells))


def _saved(file: ModelFile, correction: Correction) -> ModelFile:
    """The file with a correction written in, once it is seen to read back as the corrected model."""
    edits = text_edits(file.document, changes(file.model, with_records(correction.corrected)))
    try:
        saved = read_model(file.path, file.text.encode(edited(file.text.text, edits)), file.tables)
    except (InvalidModelError, UnicodeError):
        raise EditError from None
    again, meant = Analysis(saved.model, correction.corrected), correction.corrected
    for strategy in meant.strategies:
        for state in saved.model.states:
            for target in {*again.engine(strategy).row(state), *meant.engine(strategy).row(state)}:
                pair = [version.engine(strategy).probability(state, target) for version in (again, meant)]
                if not np.allclose(pair[0], pair[1], rtol=1e-9, atol=1e-10, equal_nan=True):
                    raise EditError
    return saved
