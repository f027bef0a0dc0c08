"""Checks one model file."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.likely.kinds import with_likely_kinds
from markovlint.analysis.mistakes import Mistake, MistakeKey
from markovlint.classes import dataclass
from markovlint.diagnostics import Finding, ModelError, did_you_mean
from markovlint.lint.config import Config, Configs, require_rule
from markovlint.lint.consequences import is_symptom, with_causes, without_repeats
from markovlint.lint.correction import Correction, correct
from markovlint.lint.grading import Grader
from markovlint.lint.ledger import Policy
from markovlint.lint.likely import LikelyPass
from markovlint.lint.opening import refuse
from markovlint.model.variations import choices, chosen, expanded, has_own_clock
from markovlint.rules import RULES, Stage, checks, run_stage
from markovlint.sources.protocol import EditError, PartedError, Source
from markovlint.sources.silences import SilenceRecord

PathName = str | PathLike[str]


@dataclass(frozen=True)
class Settings:
    """What the caller asks for. It wins over a model's `lint`, which wins over the repository's settings."""

    select: Sequence[str] = ()
    ignore: Sequence[str] = ()
    unsafe_fixes: bool = False
    warn_above: float | None = None
    error_above: float | None = None
    configs: Configs = field(default_factory=Configs)

    def __post_init__(self) -> None:
        for name in (*self.select, *self.ignore):
            require_rule(name)

    def config(self, model: Path) -> Config:
        return self.configs.of(model.parent)


def rule_names(rules: Iterable[str]) -> tuple[str, ...]:
    return (rules,) if isinstance(rules, str) else tuple(rules)


def _every(_: Mistake) -> bool:
    return True


def reason_for(finding: Finding) -> str:
    """For the list of changes in a corrected copy."""
    return f"{finding.rule}: {finding.message.partition('; ')[0]}"


@dataclass(eq=False)
class Review:
    """One source, with the rules run over it."""

    source: Source
    settings: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        source, settings = self.source, self.settings
        unknown = [(name, place) for name, place in source.rules_named() if name not in RULES]
        if unknown:
            refuse(
                source,
                (ModelError(at, f"there is no rule `{name}`{did_you_mean(name, RULES)}") for name, at in unknown),
            )
        self.built = Analysis(expanded(source.model))
        self.config = settings.config(source.path)
        usual = [name for name, rule in RULES.items() if not rule.opt_in or name in self.config.select]
        self.rules = frozenset(settings.select or usual) - set(settings.ignore)
        self.policy = Policy(self.rules, self.is_silenced, settings.unsafe_fixes)
        self._edited: dict[tuple[MistakeKey, ...], Review | str] = {}
        """The source after the edits of some mistakes, or why they cannot be made."""
        self._parted: dict[tuple[MistakeKey, ...], Review] = {}
        self._not_edited: dict[MistakeKey, str] = {}
        self._likely: LikelyPass | None = None

    @cached_property
    def judged(self) -> Analysis | None:
        """The model as built with the likely kinds of its undeclared inputs, if any has one."""
        return with_likely_kinds(self.built)

    def switched_off(self, rule: str) -> str | None:
        """Where a rule is silenced as a whole, if it is."""
        if rule in self.settings.select:
            return None
        if rule in self.source.model.lint.ignore:
            return "silenced for the whole file, under `lint`"
        return f"silenced in {self.config.path}" if self.config.silences(rule) else None

    def reason(self, mistake: Mistake) -> str | None:
        """Why a mistake is silenced, if it is."""
        return self.source.why_silenced(mistake) or self.switched_off(mistake.rule)

    def is_silenced(self, mistake: Mistake) -> bool:
        return self.reason(mistake) is not None

    def correct(self, wants: Callable[[Mistake], bool] = _every, review: bool = False) -> Correction:
        """With `review`, also runs the rules that have no fix."""

        def is_wanted(mistake: Mistake) -> bool:
            return wants(mistake) and not self.awaits_edit(mistake)

        policy = replace(self.policy, wants=is_wanted)
        correction = correct(self.built, policy, review)
        if self.judged and (review or policy.unsafe_fixes):
            if self._likely is None:
                whole = correction if wants is _every else correct(self.built, self.policy, review=False)
                self._likely = LikelyPass(
                    self.built, self.judged, [*whole.mistakes, *whole.silenced], self.source.show_name
                )
            correction = self._likely.added_to(correction, policy, review)
        if not review:
            return correction
        correction = correction.with_more(self._of_source, self.policy)
        for rule in RULES.values():
            if rule.revise:
                correction = replace(correction, mistakes=rule.revise(correction.mistakes))
        made = self._editable([m for m in correction.mistakes if m.edit and self.settings.unsafe_fixes and wants(m)])
        return replace(correction, fixes=[*correction.fixes, *(mistake.fix for mistake in made if mistake.fix)])

    @cached_property
    def _of_source(self) -> list[Mistake]:
        return run_stage(Stage.SOURCE, self.source, self.rules)

    def awaits_edit(self, mistake: Mistake) -> bool:
        """Whether a slip that is still in the source may explain it. Its own fix would then only hide that slip."""
        heard = (one for one in self._of_source if not self.is_silenced(one))
        return is_symptom(mistake) and bool(self._slips_in_moves(heard))

    def final(self, correction: Correction | None = None) -> Analysis:
        """The corrected model. The source's own edits come first, and the fixes of what it then says go on top."""
        correction = correction or self.correct(review=self.settings.unsafe_fixes and self.source.facts is not None)
        edited = self.after_edits(correction)
        return correction.corrected if edited is self else edited.correct().corrected

    def after_edits(self, correction: Correction) -> "Review":
        edited = self.edited([mistake for mistake in correction.applied if mistake.edit])
        assert isinstance(edited, Review)
        return edited

    def edited(self, mistakes: Sequence[Mistake]) -> "Review | str":
        """Of the source after these mistakes' edits, or why they cannot be made."""
        if not mistakes:
            return self
        if (key := tuple(mistake.key for mistake in mistakes)) not in self._edited:
            grader = self.grader(Correction(self.built, self.built))
            edits = [(one.edit, reason_for(grader.finding(one))) for one in mistakes if one.edit]
            try:
                self._edited[key] = self._of(self.source.with_edits(edits))
            except EditError as error:
                self._edited[key] = str(error)
                if isinstance(error, PartedError):
                    self._parted[key] = self._of(error.source)
        return self._edited[key]

    def _of(self, source: Source) -> "Review":
        return type(self)(source.with_threshold(self.source.model.outcomes.threshold), self.settings)

    def parted(self, mistakes: Sequence[Mistake]) -> "Review | None":
        """Of the source after these mistakes' edits, if those part strategies that were read as one."""
        self.edited(mistakes)
        return self._parted.get(tuple(mistake.key for mistake in mistakes))

    def _editable(self, mistakes: list[Mistake]) -> list[Mistake]:
        """If their edits cannot all be made, they are added one by one."""
        if isinstance(self.edited(mistakes), Review):
            return mistakes
        made: list[Mistake] = []
        for mistake in mistakes:
            if isinstance(why := self.edited([*made, mistake]), str):
                self._not_edited[mistake.key] = why
            else:
                made.append(mistake)
        return made

    def why_not_edited(self, mistake: Mistake) -> str:
        return self._not_edited[mistake.key]

    def grader(self, correction: Correction) -> Grader:
        sources = (self.settings, self.source.model.lint, self.config)
        warn_above = next((one.warn_above for one in sources if one.warn_above is not None), Grader.warn_above)
        error_above = next((one.error_above for one in sources if one.error_above is not None), Grader.error_above)
        return Grader(correction, self.source, warn_above, error_above, self.config.severities)

    def graded(self, correction: Correction | None = None) -> dict[Mistake, Finding]:
        correction = correction or self.correct(review=True)
        grader = self.grader(correction)
        found = {mistake: grader.finding(mistake) for mistake in correction.mistakes}
        return dict(sorted(found.items(), key=lambda pair: self._position(pair[1])))

    def findings(
        self,
        finish: Callable[[Mistake, Finding], Finding] = lambda _, finding: finding,
        correction: Correction | None = None,
    ) -> list[Finding]:
        correction = correction or self.correct(review=True)
        slips = self._slips_in_moves(correction.mistakes)
        graded = with_causes(self.graded(correction), slips, lambda: self._left_after(slips))
        distinct = without_repeats(graded, self.source.shares_code)
        found = [finish(mistake, finding) for mistake, finding in distinct.items()]
        found += self.at_other_ages(found)
        found += map(self.grader(correction).finding, self._idle_comments(correction))
        return sorted(found, key=self._position)

    @cached_property
    def _other_ages(self) -> list[tuple[str, "Review", Correction]]:
        """A subgroup or scenario with another starting age or horizon has its own clock, and so is checked apart."""
        model = self.source.model
        apart = {
            choice.in_words: self._of(self.source.with_model(chosen(model, choice)))
            for choice in choices(model)
            if has_own_clock(model, choice)
        }
        return [(words, review, review.correct(review=True)) for words, review in apart.items()]

    def at_other_ages(self, known: Iterable[Finding]) -> list[Finding]:
        """The findings that only such cohorts have, or have at a higher severity. They have no fix."""
        found: dict[tuple[str, str], Finding] = {}
        worst = {(one.rule, one.subject): one.severity.rank for one in known} if self._other_ages else {}
        for words, review, correction in self._other_ages:
            for mistake, one in review.graded(correction).items():
                if mistake.what_if:  # it questions an assumption, and those are what a scenario varies
                    continue
                if one.severity.rank > worst.get(key := (one.rule, one.subject), -1):
                    found[key] = replace(one, message=f"in {words}, {one.message}", fix=None)
                    worst[key] = one.severity.rank
        return list(found.values())

    def _slips_in_moves(self, mistakes: Iterable[Mistake]) -> list[Mistake]:
        return [mistake for mistake in mistakes if mistake.edit and self.source.moves_people(mistake.edit)]

    def _left_after(self, slips: Sequence[Mistake]) -> list[Mistake] | None:
        edited = self.edited(slips)
        later = self.parted(slips) if isinstance(edited, str) else edited
        return correct(later.built, later.policy).mistakes if later else None

    def _position(self, finding: Finding) -> tuple[bool, str, int, int]:
        return finding.file != self.source.name, finding.file, finding.line, finding.column

    def _idle_comments(self, correction: Correction) -> list[Mistake]:
        names = [name for name in checks(Stage.SILENCES) if name in self.rules and not self.switched_off(name)]
        if not self.source.silences or not names:
            return []
        # Rules build on each other, so a comment is judged by a run of all that the repository uses.
        whole = Review(self.source, replace(self.settings, select=(), ignore=())) if self.settings.select else self
        silenced = (correction if whole is self else whole.correct(review=True)).silenced
        silenced = [*silenced, *(mistake for _, _, apart in whole._other_ages for mistake in apart.silenced)]
        return run_stage(Stage.SILENCES, SilenceRecord(self.source.silences, silenced, whole.rules), names)
