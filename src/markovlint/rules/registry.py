"""The catalogue of rules. A rule is one file, and its docstring is its page."""

import inspect
from collections.abc import Callable, Collection, Iterable
from dataclasses import field, replace
from enum import Enum, auto
from typing import Any, TypedDict, TypeVar, Unpack

from markovlint.analysis.mistakes import Mistake
from markovlint.classes import dataclass
from markovlint.diagnostics import Severity
from markovlint.sources.protocol import SourceFacts

Check = TypeVar("Check", bound=Callable[[Any], Iterable[Mistake]])
Revise = Callable[[list[Mistake]], list[Mistake]]


class Stage(Enum):
    """When a check runs, and what it is given. Each stage up to RESULT sees the fixes of those before it."""

    REFUSAL = auto()
    """UnreadableError, or its facts: a source that gives no model."""
    EVIDENCE = auto()
    """Analysis: what is declared."""
    SURVIVAL = auto()
    """Analysis: formulas that take survival for a risk, and so have no reading yet."""
    FORMULA = auto()
    """Reading: one formula."""
    CELLS = auto()
    """Analysis: the cells of a row, side by side."""
    SOLUTION = auto()
    """SolvedRow: a row against its solution."""
    PAYOFFS = auto()
    """Analysis: costs, utilities and discounting, once the transitions are corrected."""
    RESULT = auto()
    """Analysis: the corrected model."""
    SOURCE = auto()
    """The facts of a source, such as the cells of a workbook that are typed over."""
    SILENCES = auto()
    """SilenceRecord: the comments that are meant to silence findings, and those that did."""


class RuleTraits(TypedDict, total=False):
    """What the rest of the program may need to know of a rule. Nothing goes by a rule's name."""

    opt_in: bool
    needs_draws: bool
    facts: type[SourceFacts]
    is_structural: bool
    is_invalid_matrix: bool
    is_refusal: bool
    is_in_account: bool
    needs_cycle: bool
    may_be_meant: bool


@dataclass
class Rule:
    name: str
    page: str
    severity: str
    """In words, for the catalogue."""
    fix: str
    at_most: Severity = Severity.ERROR
    opt_in: bool = False
    """Whether it runs only when it is selected."""
    needs_draws: bool = False
    """Whether it looks at the draws of uncertain inputs."""
    facts: type[SourceFacts] | None = None
    """For a rule on one kind of source. It runs only where there are such facts, and its checks are given those."""
    is_structural: bool = False
    """Whether the arithmetic is right, and only the number of moves in a cycle is in question."""
    is_invalid_matrix: bool = False
    """Whether it finds a matrix that is not one of probabilities, which any of several cells may put right."""
    is_refusal: bool = False
    """Whether it says that nothing could be checked. It cannot be silenced, regraded or accepted in a baseline."""
    is_in_account: bool = False
    """Whether a source's account of how its model was found says the same already."""
    needs_cycle: bool = False
    """Whether it compares a period with the cycle, so that a cycle which is only assumed puts it in doubt."""
    may_be_meant: bool = False
    """Whether what it finds may be a choice of what happens within a cycle."""
    checks: dict[Stage, Callable[[Any], Iterable[Mistake]]] = field(default_factory=dict)
    revise: Revise | None = None
    by_facts: dict[type[SourceFacts], Callable[[Any], Iterable[Mistake]]] = field(default_factory=dict)
    """Its checks on other kinds of source than that of `facts`."""

    @property
    def kinds_of_facts(self) -> tuple[type[SourceFacts], ...]:
        """Empty for a rule on every source."""
        return (self.facts, *self.by_facts) if self.facts else ()

    @property
    def source(self) -> str:
        return " ".join(self.page.rpartition("## Source")[2].split())

    @property
    def summary(self) -> str:
        return " ".join(self.page.partition("\n\n")[0].split())

    @property
    def is_of_payoffs(self) -> bool:
        """Whether its numbers are costs, utilities or discount rates, and not probabilities."""
        return Stage.PAYOFFS in self.checks

    def run(self, stage: Stage, given: Any) -> Iterable[Mistake]:
        if self.facts is None:
            return self.checks[stage](given)
        checks = {self.facts: self.checks[stage], **self.by_facts}
        return next((check(given.facts) for kind, check in checks.items() if isinstance(given.facts, kind)), ())


RULES: dict[str, Rule] = {}


def rule(
    name: str,
    stage: Stage,
    *,
    severity: str | None = None,
    at_most: Severity = Severity.ERROR,
    fix: str = "none",
    **traits: Unpack[RuleTraits],
) -> Callable[[Check], Check]:
    """Registers a rule. Unless `severity` says otherwise, it is graded by size."""

    def register(check: Check) -> Check:
        graded = "graded" if at_most is Severity.ERROR else f"graded, at most {at_most}"
        RULES[name] = Rule(name, inspect.cleandoc(check.__doc__ or ""), severity or graded, fix, at_most, **traits)
        return also(name, stage)(check)

    return register


def also(name: str, stage: Stage) -> Callable[[Check], Check]:
    """Gives a rule a check at another stage."""

    def register(check: Check) -> Check:
        if RULES[name].checks.setdefault(stage, check) is not check:
            raise TypeError(f"{name} has a check at {stage} already")
        return check

    return register


def also_on(name: str, facts: type[SourceFacts]) -> Callable[[Check], Check]:
    """Gives a rule on one kind of source a check on another."""

    def register(check: Check) -> Check:
        RULES[name].by_facts[facts] = check
        return check

    return register


def revises(name: str) -> Callable[[Revise], Revise]:
    """Lets a rule look at its mistakes again, beside those of all the others."""

    def register(revision: Revise) -> Revise:
        RULES[name].revise = revision
        return revision

    return register


def checks(stage: Stage) -> dict[str, Callable[[Any], Iterable[Mistake]]]:
    """In the order of their names, wherever their files are."""
    return {name: RULES[name].checks[stage] for name in sorted(RULES) if stage in RULES[name].checks}


def run_stage(stage: Stage, given: object, names: Collection[str] | None = None) -> list[Mistake]:
    """What the rules of a stage find, or just those that are named."""
    chosen = [name for name in checks(stage) if names is None or name in names]
    return [replace(mistake, rule=name) for name in chosen for mistake in RULES[name].run(stage, given)]
