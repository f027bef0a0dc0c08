"""Everything that an audit says, before any format lays it out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from markovlint.commands.break_even import BreakEven
from markovlint.commands.one_way import OneWay
from markovlint.commands.run import Subgroup
from markovlint.diagnostics import Finding
from markovlint.engine.results import Psa, StrategyResult
from markovlint.maths.conversions import Array

Results = list[StrategyResult]
Nature = Literal["arithmetic", "structure", "arithmetic and structure"]
"""A slip in arithmetic, or a change in what the model lets happen within a cycle."""


@dataclass(frozen=True)
class Explained:
    finding: Finding
    working: tuple[str, ...]
    """Lines that can be checked with a calculator."""
    source: str
    grading: str
    """Why it has its severity, where that depends on its size or the settings."""
    summary: str
    """The kind of mistake, in a sentence."""


@dataclass(frozen=True)
class Reported:
    strategy: str
    outcome: str
    reported: str
    """As it was typed."""
    built: float | None
    agrees: bool
    gap: float | None
    """As built, less what was reported."""
    withheld: bool = False


@dataclass(frozen=True)
class Reconciliation:
    rows: list[Reported]
    other_convention: str | None
    """If the rows disagree, the keys under which they would all agree."""

    @property
    def agrees(self) -> bool:
        return all(row.agrees for row in self.rows)


@dataclass(frozen=True)
class Step:
    """One correction."""

    label: str
    findings: tuple[int, ...]
    """Positions in the audit's findings."""
    nature: Nature
    alone: Results | None
    """With only this correction."""
    cumulative: Results | None
    where: str
    """The move, state or input that it corrects."""
    is_guess: bool
    why_not_alone: str | None = None
    """A clause, if it cannot be made without another."""


@dataclass(frozen=True)
class Scenario:
    """One unsafe fix or other assumption, on top of the corrected model."""

    label: str
    findings: tuple[int, ...]
    readings: Mapping[str, Results | None]
    where: str
    is_guess: bool = True
    """False for another assumption, where nothing is known to be wrong."""
    withheld: str | None = None
    """A clause, if it could not be run."""
    includes: tuple[int, ...] = ()
    """The findings of other scenarios that its fix cannot help correcting too."""


@dataclass(frozen=True)
class Change:
    """Cells or lines to change. For a range, the texts are those of its first cell."""

    place: str
    old: str
    new: str | None
    remark: str
    findings: tuple[int, ...]
    is_guess: bool


@dataclass(frozen=True)
class Discount:
    of: str
    """`costs` or `effects`."""
    strategy: str
    steps: tuple[tuple[float, float], ...]
    """Each yearly rate, after the year from which it holds."""
    withheld: str | None


@dataclass(frozen=True)
class StateValue:
    strategy: str
    state: str | None
    """None for what is counted once, at the start."""
    reward: str
    first: float | None = None
    low: float | None = None
    high: float | None = None
    withheld: str | None = None


@dataclass(frozen=True)
class ValuesJudged:
    """The costs, or the utilities, of the states."""

    total: int
    judged: int
    with_period: int
    """Those that were judged for their period too."""
    is_unread: bool
    """Whether the source may have some, though none was found."""


@dataclass(frozen=True)
class InputRow:
    name: str
    strategy: str | None
    """The strategy, subgroup or scenario that declares it, if it replaces an input."""
    kind: str
    value: str
    period: str
    uncertainty: str
    source: str
    description: str
    place: str
    """Its cell or line, in a workbook or a script."""


@dataclass(frozen=True)
class Analyses:
    subgroups: Sequence[Subgroup] = ()
    scenarios: Mapping[str, Results] = field(default_factory=dict)
    """Those that the model itself names."""
    break_even: Sequence[BreakEven] = ()
    one_way: OneWay | None = None
    why_no_one_way: str | None = None


@dataclass(frozen=True)
class Version:
    """The model as built, or corrected. Each mapping is by strategy."""

    results: Results | None
    matrices: Mapping[str, Array]
    """Of the first cycle. Empty ones for a partition."""
    traces: Mapping[str, Array] | None
    """By (row, state). None without a horizon."""
    psa: Psa | None
    invalid_draws: int
    """Counted even where the model gives no results."""
    impossible_draws: int
    """Those of them in which a row is no set of probabilities. In the others a total is no number."""
    discounts: list[Discount]
    state_values: list[StateValue]
    analyses: Analyses


@dataclass(frozen=True)
class BlackBox:
    name: str
    passed_as_built: bool
    passed_corrected: bool
    detail: str


@dataclass(frozen=True)
class Silenced:
    finding: Finding
    reason: str


@dataclass(frozen=True)
class Coverage:
    """Cells other than `rest` and typed zeros, by what could be made of them."""

    read: list[str]
    plain: list[str]
    unreadable: list[str]
    silenced: list[Silenced]
    defaults: list[str]
    not_checked: list[str]
    noun: str
    """`transition`, or `curve` in a partition."""
    values: Mapping[str, ValuesJudged]
    """By `cost` and `utility`."""


@dataclass(frozen=True)
class Audit:
    file: str
    noun: str
    """`workbook`, `script` or `file`."""
    parts: str | None
    """`cells` or `lines`, for a source that adds up its own totals."""
    is_faithful: bool
    """False if the model is known to give another trace than its source."""
    name: str | None
    description: str | None
    cycle: str
    cycle_years: float
    cycle_note: str | None
    """A sentence, if the source does not state the cycle."""
    is_cycle_assumed: bool
    horizon: int | None
    counting: str | None
    discount_at: str | None
    costs_per: str
    has_subgroups: bool
    set: Mapping[str, str]
    """The values that were given in place of the source's own."""
    flags: Sequence[str]
    """The words of a command line that repeat it, but for the draws and the seed."""
    start_age: float | None
    threshold: float | None
    states: tuple[str, ...]
    dead: tuple[str, ...]
    edges: list[tuple[str, str]]
    inputs: list[InputRow]
    findings: list[Explained]
    built: Version
    corrected: Version
    varies_with_time: bool
    general_survival: Array | None
    """By row of the trace, from the `background` input."""
    reconciliation: Reconciliation | None
    steps: list[Step]
    changes: list[Change]
    removed: list[int]
    """Positions of the findings that have no fix of their own, but are gone once the model is corrected."""
    arithmetic_only: Results | None
    """Corrected, but still with one move in a cycle. None unless a correction changes the structure."""
    scenarios: list[Scenario]
    with_silenced_fixes: Results | None
    """Corrected, with the safe fixes of silenced findings too. None if there are none."""
    impossible: list[str]
    """The states whose rows are no probabilities, even once corrected."""
    has_unknown_rows: bool
    black_box: list[BlackBox]
    coverage: Coverage
    left_out: Mapping[str, str]
    """For each part that cannot be given (results, threshold, reconciliation, trace, general_survival,
    uncertainty), a sentence that says why."""
    caveats: list[str]
    """Why totals are withheld, and which strategies are compared."""
    departures: list[str]
    """Where the results are not a workbook's own."""
    version: str
    draws: int
    """0 if none were made."""
    seed: int
    hashes: Mapping[str, str]
    """The SHA-256 of each file that was read."""
