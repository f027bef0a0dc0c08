"""What each correction does to the results, alone and with those before it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Fix, Mistake
from markovlint.analysis.records import without_records
from markovlint.commands.audit.content import Nature, Results, Scenario, Step
from markovlint.diagnostics import Address, CellAddress, Finding, InputAddress, OutcomeAddress, RowAddress, StateAddress
from markovlint.engine.matrices import Engine
from markovlint.lint.correction import Correction
from markovlint.lint.review import Review
from markovlint.model.rewrites import HoldSurvivors
from markovlint.rules import RULES, Stage

Evaluate = Callable[[Mapping[str, Engine]], Results | None]


def engines(analysis: Analysis) -> dict[str, Engine]:
    return {strategy: analysis.engine(strategy) for strategy in analysis.model.own_strategies}


def _by_fix(mistakes: Iterable[Mistake]) -> list[list[Mistake]]:
    """Mistakes that one rewrite puts right are one correction."""
    groups: dict[Fix | None, list[Mistake]] = {}
    for mistake in mistakes:
        groups.setdefault(mistake.fix, []).append(mistake)
    return list(groups.values())


def _where(address: Address) -> str:
    match address:
        case CellAddress(state, target):
            return f"{state} to {target}"
        case RowAddress(name) | StateAddress(name) | InputAddress(name):
            return name
        case OutcomeAddress("discount"):
            return "Discounting"
    return str(address)


def _named(group: list[Mistake], graded: Mapping[Mistake, Finding]) -> tuple[str, tuple[int, ...]]:
    where, order = _where(group[0].subject), list(graded)
    rules = " and ".join(dict.fromkeys(mistake.rule for mistake in group))
    return f"{where}: {rules} ({graded[group[0]].place})", tuple(order.index(mistake) for mistake in group)


def steps(
    review: Review, correction: Correction, graded: Mapping[Mistake, Finding], evaluate: Evaluate
) -> Iterator[Step]:
    base = so_far = without_records(correction.corrected.built)
    done: list[Mistake] = []
    for group in _by_fix(mistake for mistake in correction.applied if not mistake.edit):
        mistake, needed = group[0], [group[0]]
        for earlier in reversed(done):
            slots = {rewrite.address for later in needed for rewrite in later.rewrites}
            shares_cells = any(cell in later.cells for later in needed for cell in earlier.cells)
            if shares_cells or slots.intersection(rewrite.address for rewrite in earlier.rewrites):
                needed.insert(0, earlier)
        so_far = so_far.after(mistake.rewrites)
        alone = base.after(rewrite for one in needed for rewrite in one.rewrites)
        nature: Nature = "arithmetic and structure" if mistake.moves_again else "arithmetic"
        nature = "structure" if RULES[mistake.rule].is_structural or mistake.is_choice else nature
        yield Step(*_named(group, graded), nature, evaluate(engines(alone)), evaluate(engines(so_far)))
        done.append(mistake)
    edits = [mistake for mistake in correction.applied if mistake.edit]
    for count, mistake in enumerate(edits, 1):
        own, every = review.edited([mistake]), review.edited(edits[:count])
        alone_gives = None if isinstance(own, str) else evaluate(engines(own.built))
        all_give = None if isinstance(every, str) else evaluate(engines(every.correct().corrected))
        yield Step(*_named([mistake], graded), "arithmetic", alone_gives, all_give)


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


def with_unsafe_fix(review: Review, correction: Correction, mistake: Mistake) -> Analysis:
    """The corrected model, and this one unsafe fix."""
    keys = {applied.key for applied in correction.applied} | {mistake.key}
    unsafe = Review(review.source, replace(review.settings, unsafe_fixes=True))
    return unsafe.correct(lambda other: other.key in keys).corrected


def is_scenario(mistake: Mistake) -> bool:
    return mistake.fix is not None and mistake.fix.is_guess


def scenarios(
    review: Review, correction: Correction, graded: Mapping[Mistake, Finding], evaluate: Evaluate
) -> Iterator[Scenario]:
    corrected = engines(correction.corrected)
    for group in _by_fix(mistake for mistake in graded if is_scenario(mistake) and mistake not in correction.applied):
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
        else:
            fixed = engines(with_unsafe_fix(review, correction, mistake))
            readings = {"as written": evaluate(corrected), "with the fix": evaluate(fixed)}
        yield Scenario(*_named(group, graded), readings)
    for mistake in graded:
        if (
            mistake.edit
            and mistake not in correction.applied
            and isinstance(edited := review.edited([mistake]), Review)
        ):
            readings = {
                "as written": evaluate(corrected),
                "with the fix": evaluate(engines(edited.correct().corrected)),
            }
            yield Scenario(*_named([mistake], graded), readings)
        if mistake.what_if and (written := evaluate(corrected)) and (other := mistake.what_if.model()):
            readings = {"as written": written, mistake.what_if.name: evaluate(engines(Analysis(other)))}
            yield Scenario(*_named([mistake], graded), readings)
