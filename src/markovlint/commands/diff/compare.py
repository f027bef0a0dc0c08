"""Everything that a reviewer of a change wants to know."""

from pathlib import Path

from markovlint.classes import dataclass
from markovlint.commands.diff.facts import Change
from markovlint.commands.diff.findings import FindingChange, finding_changes
from markovlint.commands.diff.inputs import InputChange, input_changes
from markovlint.commands.diff.outcomes import Results, results_of, same_results
from markovlint.commands.diff.probabilities import Probabilities, probability_changes
from markovlint.commands.diff.renaming import best_is_renamed
from markovlint.commands.diff.settings import setting_changes, transition_changes
from markovlint.commands.diff.sides import Side
from markovlint.engine.results import best, comparisons
from markovlint.lint.config import Config
from markovlint.lint.review import Review, Settings


@dataclass(frozen=True)
class Comparison:
    old: str
    new: str
    settings: list[Change]
    inputs: list[InputChange]
    transitions: list[Change]
    probabilities: Probabilities
    findings: list[FindingChange]
    before: Results
    after: Results

    @property
    def changed(self) -> bool:
        edited = self.settings or self.inputs or self.transitions or self.probabilities.moves
        has_news = any(change.status != "unchanged" for change in self.findings)
        return bool(edited) or has_news or not same_results(self.before, self.after)

    @property
    def best_changed(self) -> bool | None:
        """None unless both sides have a best strategy, overall or within some set that both compare."""
        if self.before.best is None or self.after.best is None:
            return any(old != new for old, new in self.best_within.values()) if self.best_within else None
        has_choice = len(self.before.strategies) > 1 or len(self.after.strategies) > 1
        return has_choice and self.before.best != self.after.best and not self.best_renamed

    @property
    def best_within(self) -> dict[frozenset[str], tuple[str, str]]:
        """The best on each side, for each set of strategies that has one on both."""
        old, new = (
            {
                frozenset(one.name for one in members): name
                for members in comparisons(side.strategies)
                if len(members) > 1 and (name := best(members))
            }
            for side in (self.before, self.after)
        )
        return {names: (old[names], new[names]) for names in new if names in old}

    @property
    def best_renamed(self) -> bool:
        return best_is_renamed(self.before, self.after, self.inputs)


@dataclass(frozen=True)
class _Shared(Settings):
    """Both sides are judged by the same repository settings, wherever the old one is kept."""

    beside: Path = Path()

    def config(self, model: Path) -> Config:
        return super().config(self.beside)


def compare(old: Side, new: Side) -> Comparison:
    settings = _Shared(beside=new.path)
    before, after = Review(old.source, settings), Review(new.source, settings)
    probabilities = probability_changes(before.built, after.built)
    return Comparison(
        old.source.name,
        new.source.name,
        setting_changes(old.source, new.source),
        input_changes(old.source, new.source),
        transition_changes(old.source, new.source),
        probabilities,
        finding_changes(before, after, probabilities),
        results_of(before),
        results_of(after),
    )
