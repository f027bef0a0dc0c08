"""What each correction does to the results, alone and with those before it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from math import isfinite

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Fix, Mistake
from markovlint.analysis.records import without_records
from markovlint.commands.audit.alone import also_mended, each_alone
from markovlint.commands.audit.content import Nature, Results, Scenario, Step
from markovlint.commands.audit.groups import as_one, grouped
from markovlint.diagnostics import (
    Address,
    CellAddress,
    CurveAddress,
    Finding,
    InputAddress,
    OutcomeAddress,
    RowAddress,
    StateAddress,
    listing,
)
from markovlint.engine.matrices import Engine
from markovlint.lint.correction import Correction
from markovlint.lint.review import Review
from markovlint.model.rewrites import HoldSurvivors
from markovlint.rules import RULES, Stage

AS_WRITTEN, WITH_FIX = "as written", "with the fix"
_NOT_FIRST = "it can be made only after another correction that rests on a guess"

Evaluate = Callable[[Mapping[str, Engine]], Results | None]


def engines(analysis: Analysis) -> dict[str, Engine]:
    return {strategy: analysis.engine(strategy) for strategy in analysis.model.own_strategies}


def _where(address: Address) -> str:
    match address:
        case CellAddress(state, target):
            return f"{state} to {target}"
        case RowAddress(name) | StateAddress(name) | InputAddress(name):
            return name
        case OutcomeAddress("discount"):
            return "Discounting"
    return str(address)


def _part(review: Review, mistake: Mistake) -> str:
    """In the user's words. Empty for a slip that only its place can name."""
    match address := mistake.subject:
        case InputAddress(name):
            return review.source.show_name(name)
        case CurveAddress(state):
            return f"the curve of {state}"
        case RowAddress(state):
            return f"the exits of {state}"
    return _where(address) if isinstance(address, CellAddress | StateAddress) else ""


def _named(group: list[Mistake], graded: Mapping[Mistake, Finding]) -> tuple[str, tuple[int, ...]]:
    where, order = _where(group[0].subject), list(graded)
    rules = " and ".join(dict.fromkeys(mistake.rule for mistake in group))
    return f"{where}: {rules} ({graded[group[0]].place})", tuple(order.index(mistake) for mistake in group)


def steps(
    review: Review, correction: Correction, graded: Mapping[Mistake, Finding], evaluate: Evaluate
) -> Iterator[Step]:
    base = so_far = without_records(correction.corrected.built)
    order, rewriting = list(graded), (mistake for mistake in correction.applied if not mistake.edit)
    groups = grouped(rewriting, graded, review.source.shares_code)
    whole = [[as_one(group), *group] for group in groups]
    for (mistake, *group), alone in zip(whole, each_alone(review, base, whole), strict=True):
        so_far = so_far.after(mistake.rewrites)
        nature: Nature = "arithmetic and structure" if mistake.moves_again else "arithmetic"
        nature = "structure" if RULES[mistake.rule].is_structural or mistake.is_choice else nature
        own, why = None, None
        if isinstance(alone, Analysis):
            own = evaluate(engines(alone))
        else:
            others = listing(f"finding {n}" for n in sorted({order.index(one) + 1 for one in alone if one in graded}))
            why = f"its right numbers cannot be worked out without correcting {others} too"
        where, is_guess = _part(review, mistake), is_scenario(mistake)
        yield Step(*_named(group, graded), nature, own, evaluate(engines(so_far)), where, is_guess, why)
    edits = [mistake for mistake in correction.applied if mistake.edit]
    for count, mistake in enumerate(edits, 1):
        edited, every = review.edited([mistake]), review.edited(edits[:count])
        own, why = (None, edited) if isinstance(edited, str) else (evaluate(engines(edited.built)), None)
        all_give = None if isinstance(every, str) else evaluate(engines(every.correct().corrected))
        yield Step(*_named([mistake], graded), "arithmetic", own, all_give, "", True, why)


def removed(correction: Correction, graded: Mapping[Mistake, Finding], in_draws: list[Mistake]) -> list[int]:
    """Findings with no fix that were made before the corrections, and that the corrected model no longer gives."""

    def is_gone(mistake: Mistake) -> bool:
        stages = RULES[mistake.rule].checks
        if RULES[mistake.rule].needs_draws:
            again = in_draws
        elif stages and stages.keys() <= {Stage.EVIDENCE, Stage.CELLS}:
            again = [found for check in stages.values() for found in check(correction.corrected)]
        else:
            return False
        return all(found.subject.route[:2] != mistake.subject.route[:2] for found in again)

    return [i for i, mistake in enumerate(graded) if correction.applied and not mistake.rewrites and is_gone(mistake)]


def arithmetic_only(correction: Correction, evaluate: Evaluate) -> Results | None:
    restructured = frozenset(m.state for m in correction.applied if m.state and m.moves_again)
    one_move = {s: replace(engine, one_move=restructured) for s, engine in engines(correction.corrected).items()}
    return evaluate(one_move) if restructured else None


@dataclass(eq=False)
class Guesses:
    """The corrected model with one unsafe fix more. Both the working and the scenarios ask for it."""

    review: Review
    correction: Correction
    _made: dict[frozenset[Fix | None], Correction] = field(default_factory=dict)

    @cached_property
    def unsafe(self) -> Review:
        return Review(self.review.source, replace(self.review.settings, unsafe_fixes=True))

    def with_fix(self, mistake: Mistake, *alike: Mistake) -> Analysis | None:
        """None if the fix is not made without some other guess."""
        if (fixes := frozenset(one.fix for one in (mistake, *alike))) not in self._made:
            keys = {one.key for one in (*self.correction.applied, mistake, *alike)}
            self._made[fixes] = self.unsafe.correct(lambda other: other.key in keys)
        made = self._made[fixes]
        return made.corrected if any(one.key == mistake.key for one in made.applied) else None


def is_scenario(mistake: Mistake) -> bool:
    return mistake.fix is not None and mistake.fix.is_guess


def _why_no_number(readings: Iterable[Results | None], before: Results | None) -> str | None:
    """If the strategies had totals before, and some have none in any reading."""

    def with_numbers(results: Results | None) -> set[str]:
        return {one.name for one in results or [] if isfinite(one.cost + one.effect)}

    readings = list(readings)
    if any(with_numbers(before) <= with_numbers(results) for results in readings):
        return None
    reasons = (
        one.withheld.get(key) for results in readings for one in results or [] for key in ("cost", one.effect_name)
    )
    why = next(filter(None, reasons), None)
    return f"its totals are withheld, since {why}" if why else "it gives a total that is no number"


def scenarios(guesses: Guesses, graded: Mapping[Mistake, Finding], evaluate: Evaluate) -> Iterator[Scenario]:
    review, correction = guesses.review, guesses.correction
    corrected = engines(correction.corrected)
    as_written = cache(lambda: evaluate(corrected))

    def scenario(group: list[Mistake], name: str, other: Analysis | str, is_guess: bool = True) -> Scenario:
        results, why = (None, other) if isinstance(other, str) else (evaluate(engines(other)), None)
        readings = {AS_WRITTEN: as_written(), name: results}
        why = why or _why_no_number([results], as_written())
        return Scenario(*_named(group, graded), readings, _part(review, group[0]), is_guess, why)

    open_guesses = [mistake for mistake in graded if is_scenario(mistake) and mistake not in correction.applied]
    for group in grouped(open_guesses, graded, review.source.shares_code):
        mistake = group[0]
        # A reading's rates are known only at the times in state that were judged.
        if mistake.solution and len(mistake.solution.rates) > 1 and mistake.state and not correction.corrected.times:
            held = [one.state for one in mistake.rewrites if isinstance(one, HoldSurvivors)]
            readings = {
                f"read as {name}": evaluate(
                    {s: replace(e.with_survivors(held), rerated={mistake.state: rows[s]}) for s, e in corrected.items()}
                )
                for name, rows in mistake.solution.rates.items()
            }
            why = _why_no_number(readings.values(), as_written())
            yield Scenario(*_named(group, graded), readings, _part(review, mistake), withheld=why)
        elif guessed := guesses.with_fix(*group):
            others = [one for one in open_guesses if not one.is_of_row and one not in group]
            gone = also_mended(guesses.unsafe, guessed.model, mistake, others)
            yield replace(scenario(group, WITH_FIX, guessed), includes=tuple(map(list(graded).index, gone)))
        else:
            yield scenario(group, WITH_FIX, _NOT_FIRST)
    for mistake in graded:
        if mistake.edit and mistake not in correction.applied:
            edited = review.edited([mistake])
            fixed = edited.correct().corrected if isinstance(edited, Review) else edited or review.source.why_unwritten
            yield scenario([mistake], WITH_FIX, fixed)
        if mistake.what_if and as_written() and (other := mistake.what_if.model()):
            yield scenario([mistake], mistake.what_if.name, Analysis(other), is_guess=False)
