"""Audits a model file, end to end."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Mistake
from markovlint.analysis.size import measure
from markovlint.commands.analyses import Asked
from markovlint.commands.audit import corrections
from markovlint.commands.audit.analyses import analyses
from markovlint.commands.audit.black_box import black_box
from markovlint.commands.audit.changes import changes
from markovlint.commands.audit.content import Analyses, Audit, Explained, Results, Version
from markovlint.commands.audit.coverage import coverage
from markovlint.commands.audit.inputs import input_row
from markovlint.commands.audit.reconciliation import reconcile
from markovlint.commands.audit.severity import why_graded
from markovlint.commands.audit.silenced import with_silenced_fixes
from markovlint.commands.audit.valuing import discounts, one_offs, state_values
from markovlint.commands.audit.working import working
from markovlint.commands.matrix import chosen_strategy
from markovlint.commands.run import needed_to_run, require_draws, with_cells
from markovlint.diagnostics import Finding, UsageError
from markovlint.engine.background import background_hazard
from markovlint.engine.drawable import first_undrawable
from markovlint.engine.matrices import Engine
from markovlint.engine.population import simulate_population
from markovlint.engine.psa import Simulation
from markovlint.engine.results import cohort_trace, evaluate, summarise
from markovlint.engine.totals import missing_for_run
from markovlint.lint.review import Review, Settings
from markovlint.maths.conversions import Array
from markovlint.model.caveats import caveats
from markovlint.model.graph import dead_states
from markovlint.model.model import EVERYONE, Input, Model
from markovlint.model.unknown import unknown_rows
from markovlint.model.variations import chosen, collapsed
from markovlint.model.withheld import given_totals
from markovlint.rules import RULES
from markovlint.rules.structure.psa_out_of_range import invalid_draws, screened
from markovlint.sources.protocol import Source
from markovlint.version import VERSION

_UNASKED = Asked()


@np.errstate(all="ignore")  # a number that is not finite is a finding, and needs no warning beside it
def audit_file(
    source: Source,
    settings: Settings,
    draws: int,
    seed: int,
    progress: Callable[[int], None] = lambda _: None,
    begin: Callable[[str], None] = lambda _: None,
    asked: Asked = _UNASKED,
) -> Audit:
    """`progress` is told of twice the draws: once as built, and once corrected. `begin` is told of each part."""
    require_draws(draws, seed)
    chosen_strategy(source.model, asked.strategy)
    review, model = Review(source, settings), source.model
    correction, built = review.correct(review=True), review.built
    corrected, missing = review.final(correction), _why_no_results(source)
    no_draws, has_trace = _why_no_draws(chosen(model, EVERYONE)), model.horizon and not built.unknown_rows

    if missing and asked.to_solve:
        raise UsageError(f"--solve needs results. {missing}")
    analysed = (Analyses(why_no_one_way="It needs results."),) * 2
    if not missing:
        analysed = analyses(review, corrected.model if correction.applied else None, asked, begin)

    def results(engines: Mapping[str, Engine]) -> Results | None:
        # An edit of the source may give totals where the source as built has none.
        own = next(iter(engines.values())).model
        return None if missing and (missing_for_run(own) or not given_totals(own)) else evaluate(engines)

    def simulated(version: Analysis) -> Simulation | None:
        if no_draws or not draws:
            return None
        return simulate_population(model, version.model, draws, seed, with_outcomes=not missing, progress=progress)

    def version(analysis: Analysis, simulation: Simulation | None, own: Analyses) -> Version:
        engines = corrections.engines(analysis)
        return Version(
            results(engines),
            {
                strategy: np.zeros((0, 0)) if model.partition else engine.matrix()
                for strategy, engine in engines.items()
            },
            {strategy: cohort_trace(engine) for strategy, engine in engines.items()} if has_trace else None,
            summarise(model, simulation) if simulation and not missing else None,
            int(simulation.invalid.sum()) if simulation else 0,
            simulation.impossible if simulation else 0,
            list(discounts(analysis, is_read=bool(source.parts))),
            [*state_values(analysis), *one_offs(analysis)],
            own,
        )

    def in_draws(analysis: Analysis, simulation: Simulation | None) -> list[Mistake]:
        return [] if no_draws else list(invalid_draws(analysis, simulation or screened(analysis)))

    begin("Drawing")
    simulation, once_corrected = simulated(built), simulated(corrected) if correction.applied else None
    drawn = in_draws(built, simulation)
    known = {mistake.key for mistake in (*correction.mistakes, *correction.silenced)}
    correction = correction.with_more((one for one in drawn if one.key not in known), review.policy)
    graded = review.graded(correction)
    still_drawn = in_draws(corrected, once_corrected) if drawn and correction.applied else drawn
    begin("Working out what each correction changes")
    as_built = version(built, simulation, analysed[0])
    as_built = replace(as_built, results=as_built.results and with_cells(as_built.results, source))
    general, guesses, cycle_note = _general_survival(built), corrections.Guesses(review, correction), _cycle(source)
    apart = review.at_other_ages(graded.values())
    gone = _gone(review, corrected, apart) if apart and correction.applied else []
    settings_read = {review.config.path.as_posix(): review.config.sha256} if review.config.path else {}
    return Audit(
        file=source.name,
        noun=source.noun,
        parts=source.parts,
        is_faithful=source.is_faithful,
        name=model.name,
        description=model.description,
        cycle=str(model.cycle),
        cycle_years=model.cycle.years,
        cycle_note=cycle_note,
        is_cycle_assumed=source.assumes_cycle,
        horizon=model.horizon,
        counting=model.outcomes.counting,
        discount_at=model.outcomes.discount_at,
        costs_per=model.outcomes.costs_per or "cycle",
        has_subgroups=bool(model.subgroups),
        set=source.hints.values,
        flags=list(_flags(source, settings, asked)),
        start_age=model.start_age,
        threshold=model.outcomes.threshold,
        states=tuple(model.states),
        dead=tuple(dead_states(model)),
        edges=[(state, target) for state, targets in built.graph.items() for target in targets],
        inputs=[input_row(known, _place(known, source)) for known in model.all_inputs()],
        findings=[_explained(mistake, finding, guesses) for mistake, finding in graded.items()]
        + [Explained(one, (), RULES[one.rule].source, "", RULES[one.rule].summary) for one in apart],
        built=as_built,
        corrected=version(corrected, once_corrected, analysed[1]) if correction.applied else as_built,
        varies_with_time=_varies(built),
        general_survival=general,
        reconciliation=reconcile(built) if model.outcomes.reported and not missing else None,
        steps=list(corrections.steps(review, correction, graded, results)),
        changes=list(changes(review.grader(correction), graded)) if source.parts else [],
        removed=corrections.removed(correction, graded, still_drawn) + [len(graded) + i for i in gone],
        arithmetic_only=corrections.arithmetic_only(correction, results),
        scenarios=list(corrections.scenarios(guesses, graded, results)),
        with_silenced_fixes=with_silenced_fixes(review, correction, results),
        impossible=[state for state in model.states if any(corrected.impossible(s, state) for s in model.strategies)],
        has_unknown_rows=bool(built.unknown_rows),
        black_box=[] if built.unknown_rows else list(black_box(built, corrected)),
        coverage=coverage(review, correction),
        left_out=_left_out(source, missing, no_draws, draws, general is not None),
        caveats=[*filter(None, [cycle_note]), *([] if missing else caveats(model))],
        departures=[]
        if missing
        else [*source.departures, *source.not_reached([*source.hints.values, *asked.to_solve])],
        version=VERSION,
        draws=0 if no_draws else draws,
        seed=seed,
        hashes={read.name: hashlib.sha256(read.data).hexdigest() for read in source.files} | settings_read,
    )


def _explained(mistake: Mistake, finding: Finding, guesses: corrections.Guesses) -> Explained:
    correction, rule = guesses.correction, RULES[finding.rule]
    fixed, grading = correction.corrected, why_graded(mistake, finding, guesses.review.config)
    if corrections.is_scenario(mistake) and not mistake.solution:
        guessed = guesses.with_fix(mistake)
        fixed, mistake = (guessed, mistake) if guessed else (fixed, replace(mistake, fix=None))
    elif finding.fix is None and not mistake.reward:
        mistake = replace(mistake, fix=None)
    where = (finding.strategy or fixed.strategies[0], finding.state, finding.target)
    worst = [measure(m, correction.corrected) for m in mistake.misses if (m.strategy, m.state, m.target) == where]
    lines = working(mistake, finding, fixed, worst[0].at[1] if worst else 0)
    return Explained(finding, lines, rule.source, grading, rule.summary)


def _gone(review: Review, corrected: Analysis, apart: Sequence[Finding]) -> list[int]:
    """Of the findings of cohorts that are checked apart, those that the whole model's corrections remove."""
    later = Review(review.source.with_model(collapsed(corrected.model)), review.settings)
    left = {(one.rule, one.subject) for one in later.at_other_ages([])}
    return [i for i, one in enumerate(apart) if (one.rule, one.subject) not in left]


def _flags(source: Source, settings: Settings, asked: Asked) -> Iterator[str]:
    hints = source.hints
    given: dict[str, Sequence[str]] = {
        "cycle-length": [hints.cycle] if hints.cycle else [],
        "trace": hints.traces,
        "matrix": hints.matrices,
        "set": [f"{key}={text}" for key, text in hints.values.items()],
        "threshold": [] if hints.threshold is None else [f"{hints.threshold:.15g}"],
        "solve": asked.to_solve,
        "vary": [] if asked.share is None else [f"{100 * asked.share:g}%"],
        "strategy": [asked.strategy] if asked.strategy else [],
    }
    yield from (word for flag, values in given.items() for value in values for word in (f"--{flag}", value))
    yield from ["--unsafe-fixes"] * settings.unsafe_fixes


def _place(known: Input, source: Source) -> str:
    return source.locate(known.place, known.address.strategy).name if source.parts else ""


def _varies(analysis: Analysis) -> bool:
    rows = (analysis.engine(s).row(state) for s in analysis.strategies for state in analysis.model.states)
    return any(np.ptp(values) > 1e-15 for row in rows for values in row.values())


def _general_survival(built: Analysis) -> Array | None:
    hazard = background_hazard(built.engine(built.strategies[0]))
    if hazard is None or built.model.horizon is None or built.model.subgroups:
        return None
    return np.asarray(np.exp(-np.append(0, np.cumsum(np.broadcast_to(hazard[0, :, 0], built.model.horizon)))))


def _why_no_results(source: Source) -> str | None:
    model = source.model
    if missing := needed_to_run(source):
        return f"To be run, the {source.noun} needs {'; and '.join(missing)}."
    return None if given_totals(model) else " ".join(caveats(model))


def _why_no_draws(model: Model) -> str | None:
    if not model.is_uncertain:
        return "No input was read with a confidence interval, a standard error, a distribution or counts."
    if unknown_rows(model):
        return "No draws can be made while a transition is not known."
    problem = first_undrawable(model)
    return f"No draws can be made: {problem.message}." if problem else None


def _left_out(
    source: Source, missing: str | None, no_draws: str | None, draws: int, has_general: bool
) -> dict[str, str]:
    """Why each part of the audit that is not there is not."""
    model = source.model
    reasons: dict[str, str] = {}
    if missing:
        reasons["results"] = missing
    if model.outcomes.threshold is None:
        reasons["threshold"] = "Net benefit and the decision need a threshold: give one with `--threshold`."
    if not model.outcomes.reported:
        reasons["reconciliation"] = "The file does not state the totals that were submitted."
    elif missing:
        reasons["reconciliation"] = "The reported totals cannot be compared until the model can be run."
    if model.horizon is None:
        reasons["trace"] = f"The {source.noun} has no {'trace' if source.in_place_of_horizon else 'time horizon'}."
    elif unknown_rows(model):
        reasons["trace"] = "There is no trace while a transition is not known."
    if model.subgroups:
        reasons["general_survival"] = "Survival is weighted over subgroups, so the general population's is not shown."
    elif not has_general:
        reasons["general_survival"] = "No input is marked as the general population's mortality, to compare with."
    if no_draws:
        reasons["uncertainty"] = no_draws
    elif not draws:
        reasons["uncertainty"] = "No draws were asked for (`--psa 0`)."
    elif missing:
        reasons["uncertainty"] = (
            "The draws were checked for invalid rows, but give no results until the model can be run."
        )
    return reasons


def _cycle(source: Source) -> str | None:
    if source.assumes_cycle:
        return "The length of a cycle is not shown, so a year was taken. `--cycle-length` sets another."
    return source.cycle_shown
