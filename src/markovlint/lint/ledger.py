"""The record of one pass over the rules: what was found, what was silenced, and which fixes were applied."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import field, replace

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Fix, Miss, Mistake, MistakeKey
from markovlint.classes import dataclass
from markovlint.model.model import Input, Kind
from markovlint.model.rewrites import HoldSurvivors

TOUCHES_SILENCED = "it would also change what a silenced finding is about"


@dataclass(frozen=True)
class Policy:
    """Which rules run, and which of their fixes are applied."""

    rules: Collection[str]
    is_silenced: Callable[[Mistake], bool] = lambda _: False
    unsafe_fixes: bool = False
    wants: Callable[[Mistake], bool] = lambda _: True
    qualify: Callable[[Mistake], Mistake | None] = lambda mistake: mistake
    """Says what a mistake rests on, and weakens its fix to match. None drops it."""


@dataclass(frozen=True)
class SideEffects:
    """What fixes were seen to do to the whole model, in an earlier pass."""

    harm: Mapping[MistakeKey, str] = field(default_factory=dict)
    deleted: Mapping[MistakeKey, tuple[Input, ...]] = field(default_factory=dict)


@dataclass
class Ledger:
    policy: Policy
    side_effects: SideEffects
    analysis: Analysis
    """The model with the fixes so far."""
    mistakes: list[Mistake] = field(default_factory=list)
    silenced: list[Mistake] = field(default_factory=list)
    fixes: list[Fix] = field(default_factory=list)

    def is_silenced(self, mistake: Mistake) -> bool:
        return mistake.rule not in self.policy.rules or self.policy.is_silenced(mistake)

    def enter(self, mistakes: Sequence[Mistake], later: Analysis | None = None) -> Fix | None:
        """Records mistakes that share one fix, and applies it if the policy allows. `later` is its result, if known.

        Gives the fix as it was recorded.
        """
        if any(map(self.analysis.built.rests_on_unknown, mistakes)):
            return None
        mistakes = list(filter(None, map(self.policy.qualify, mistakes)))
        heard = [mistake for mistake in mistakes if not self.is_silenced(mistake)]
        self.silenced += [m for m in mistakes if m not in heard and m.rule in self.policy.rules]
        fix = max(heard, key=lambda mistake: mistake.is_likely).fix if heard else None
        if fix is None:
            self.mistakes += heard
            return None
        fix = self._with_objections(fix, heard, is_shared_with_silenced=len(heard) < len(mistakes))
        if fix.is_offered:
            later = later or self.analysis.after(fix.rewrites)
            fix = replace(fix, ends_impossible=any(self._ends_impossible(miss, later) for miss in heard[0].misses))
            if (fix.safe or self.policy.unsafe_fixes) and any(map(self.policy.wants, heard)):
                self.analysis = later
                self.fixes.append(fix)
        self.mistakes += [replace(mistake, fix=fix) for mistake in heard]
        return fix

    def _with_objections(self, fix: Fix, mistakes: Sequence[Mistake], is_shared_with_silenced: bool) -> Fix:
        keys, effects = [mistake.key for mistake in mistakes], self.side_effects
        deleted = list(dict.fromkeys(known for key in keys for known in effects.deleted.get(key, ())))
        harm = next((effects.harm[key] for key in keys if key in effects.harm), None)
        touches_silenced = is_shared_with_silenced or self._writes_silenced_key(fix)
        return replace(
            fix,
            safe=fix.safe and all(known.kind is Kind.DERIVED for known in deleted),
            withheld=TOUCHES_SILENCED if touches_silenced else fix.withheld or harm,
            deletes=tuple(known.name for known in deleted),
        )

    def _writes_silenced_key(self, fix: Fix) -> bool:
        held = [rewrite for rewrite in fix.rewrites if isinstance(rewrite, HoldSurvivors)]
        return any(other.rewrites == (rewrite,) for other in self.silenced for rewrite in held)

    def _ends_impossible(self, miss: Miss, later: Analysis) -> bool:
        before = self.analysis.impossible(miss.strategy, miss.state)
        if not before:
            return False
        after = later.impossible(miss.strategy, miss.state)
        return not after or (miss.target in before and miss.target not in after)
