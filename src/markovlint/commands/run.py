"""Runs the cohort of a model file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from markovlint.analysis.analysis import Analysis
from markovlint.commands.impossible import impossible
from markovlint.commands.matrix import version
from markovlint.diagnostics import Finding, UsageError
from markovlint.engine.population import simulate_population
from markovlint.engine.psa import stated_engines
from markovlint.engine.results import Psa, StrategyResult, best, cohort_trace, evaluate, summarise
from markovlint.engine.totals import missing_for_run
from markovlint.lint.correction import Correction
from markovlint.lint.opening import open_source
from markovlint.lint.review import PathName, Review, Settings
from markovlint.maths.conversions import Array
from markovlint.model.model import EVERYONE, Choice, Model
from markovlint.model.recursion import deep_formulas
from markovlint.model.variations import choices, chosen, expanded, has_own_clock
from markovlint.model.withheld import TOTALS
from markovlint.rules.structure.psa_out_of_range import invalid_draws
from markovlint.sources.protocol import Source

MAX_DRAWS = 10_000_000
DEFAULT_SEED = 1


@dataclass(frozen=True)
class Subgroup:
    name: str
    weight: float
    strategies: list[StrategyResult]
    best: str | None


@dataclass(frozen=True)
class Run:
    strategies: list[StrategyResult]
    """At the stated values of the inputs."""
    best: str | None
    threshold: float | None
    corrected: bool
    states: tuple[str, ...]
    cycle_years: float
    traces: dict[str, Array]
    """For each strategy, the share of the cohort by (row, state)."""
    findings: list[Finding]
    """Rows that are no probabilities, at the stated values or in the draws."""
    psa: Psa | None = None
    subgroups: Sequence[Subgroup] = ()
    """The parts of the population whose weighted totals `strategies` are, if it has any."""


@deep_formulas()
def run(
    path: PathName, *, corrected: bool = False, unsafe_fixes: bool = False, psa: int = 0, seed: int = DEFAULT_SEED
) -> Run:
    """Life years, QALYs and costs for each strategy. With `psa`, also for that many draws of the inputs."""
    return run_file(open_source(Path(path)), corrected, unsafe_fixes, psa, seed, keep_parameters=True)


def require_draws(draws: int, seed: int) -> None:
    if not 0 <= draws <= MAX_DRAWS:
        raise UsageError(f"the number of draws must be from 0 to {MAX_DRAWS:,}")
    if seed < 0:
        raise UsageError("the seed must be a whole number, 0 or more")


def needed_to_run(source: Source) -> list[str]:
    if source.model.horizon is None and source.in_place_of_horizon:
        return [source.in_place_of_horizon]
    return missing_for_run(source.model)


def with_cells(results: list[StrategyResult], source: Source) -> list[StrategyResult]:
    """Results as built, with the places where the source has the same totals."""
    places = {key: spot.name for key, spot in source.own_totals.items()}
    return [
        replace(
            one, cells={t: places[one.name, t] for t in TOTALS if (one.name, t) in places and t not in one.withheld}
        )
        for one in results
    ]


def results_of(model: Model) -> list[StrategyResult]:
    return evaluate(stated_engines(model))


def subgroups_of(model: Model) -> list[Subgroup]:
    found = {name: results_of(chosen(model, Choice(name))) for name in model.subgroups}
    return [Subgroup(name, model.subgroups[name].weight, results, best(results)) for name, results in found.items()]


def require_runnable(source: Source) -> None:
    if missing := needed_to_run(source):
        raise UsageError(f"to be run, {source.name} needs {'; and '.join(missing)}")


def require_uncertain(source: Source, built: Model, otherwise: str = "") -> None:
    if not built.is_uncertain:
        where = f". {source.where_keys_go}" if source.where_keys_go else ""
        base = "the base case of " if source.shares_code else ""  # a script's own PSA is often a second model
        raise UsageError(
            f"no input of {base}{source.name} is uncertain: give them `ci`, `se` or `distribution`{otherwise}{where}"
        )


def run_file(
    source: Source,
    corrected: bool,
    unsafe_fixes: bool,
    draws: int,
    seed: int,
    keep_parameters: bool,
    progress: Callable[[int], None] = lambda _: None,
    choice: Choice = EVERYONE,
) -> Run:
    require_draws(draws, seed)
    require_runnable(source)
    built = chosen(source.model, choice)
    if draws:
        require_uncertain(source, built)
    model = version(source, corrected, unsafe_fixes, choice)
    analysis = Analysis(expanded(model))
    engines = {strategy: analysis.engine(strategy) for strategy in model.strategies}
    mistakes = list(impossible(analysis))
    summary = None
    if draws:
        simulation = simulate_population(built, model, draws, seed, keep_parameters=keep_parameters, progress=progress)
        mistakes += invalid_draws(analysis, simulation)
        summary = summarise(model, simulation)
    review = Review(source, Settings())
    grader, results = review.grader(Correction(analysis, analysis)), evaluate(engines)
    findings = [grader.finding(mistake) for mistake in mistakes if not review.is_silenced(mistake)]
    for apart in (Analysis(chosen(model, one)) for one in choices(model) if has_own_clock(model, one)):
        heard = (mistake for mistake in impossible(apart) if not review.is_silenced(mistake))
        found = map(review.grader(Correction(apart, apart)).finding, heard)
        findings += [one for one in found if all((one.rule, one.subject) != (f.rule, f.subject) for f in findings)]
    return Run(
        results if corrected else with_cells(results, source),
        best(results),
        model.outcomes.threshold,
        corrected,
        tuple(model.states),
        model.cycle.years,
        {strategy: cohort_trace(engine) for strategy, engine in engines.items()},
        findings,
        summary,
        subgroups_of(model),
    )
