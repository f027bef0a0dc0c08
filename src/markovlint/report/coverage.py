"""How much `check` could judge, and what would let it judge the rest."""

from collections.abc import Iterator, Sequence

from markovlint.analysis.coverage import PLURAL_REWARDS, WHY_UNFACTORED
from markovlint.commands.check import Checked
from markovlint.diagnostics import listing
from markovlint.report.terminal import plural

_MOST_NAMED = 4


def share_judged(models: Sequence[Checked]) -> str:
    """A clause that says how many transitions were judged."""
    judged = sum(len(model.coverage.judged) for model in models)
    total = sum(model.coverage.transitions for model in models)
    if total == 0:
        return "there is no transition to judge"
    nouns = {model.coverage.noun for model in models}
    counted = plural(total, nouns.pop()) if len(nouns) == 1 else f"{total:,} transitions and curves"
    passed = {key: sum(model.coverage.unfactored.get(key, 0) for model in models) for key in PLURAL_REWARDS}
    rewards = listing(plural(count, key, PLURAL_REWARDS[key]) for key, count in passed.items() if count)
    return f"{judged:,} of {counted} {'judged' if judged else 'could be judged'}" + (
        rewards and f"; {rewards} not judged"
    )


def advice(models: Sequence[Checked]) -> Iterator[str]:
    """A line for each reason why transitions were not judged."""

    def named(model: Checked, transitions: Sequence[str]) -> list[str]:
        return [f"{one} in {model.name}" if len(models) > 1 else one for one in transitions]

    yield from _kinds(models)
    plain, unreadable = dict[str, list[str]](), dict[str, list[str]]()
    for model in models:
        plain.setdefault(model.how_to_declare, []).extend(named(model, model.coverage.plain))
        unreadable.setdefault(model.how_to_simplify, []).extend(named(model, model.coverage.unreadable))
    for transitions, one, many, remedy in (
        *((plain[remedy], "is a plain number", "are plain numbers", remedy) for remedy in sorted(plain)),
        *(
            (
                unreadable[remedy],
                "has a formula that was not understood",
                "have formulas that were not understood",
                remedy,
            )
            for remedy in sorted(unreadable)
        ),
    ):
        if transitions:
            which = "; ".join(transitions[:_MOST_NAMED]) + ("; ..." if len(transitions) > _MOST_NAMED else "")
            them = "it" if len(transitions) == 1 else "them"
            yield f"{plural(len(transitions), one, many)} ({which}). To have {them} judged, {remedy}."
    for model in models:
        for sentence in filter(None, [model.cycle_shown, *model.departures]):
            yield f"{model.name}: {sentence}" if len(models) > 1 else sentence
        yield from (f"{part}, so nothing that rests on it is judged." for part in model.unknown)
        if rewards := listing(PLURAL_REWARDS[key] for key in model.coverage.unfactored):
            yield f"The {named(model, [rewards])[0]} were not judged: {WHY_UNFACTORED}."


def _kinds(models: Sequence[Checked]) -> Iterator[str]:
    """Said only where some kind was read from words."""
    inputs = [model.coverage.inputs for model in models]
    if likely := sum(len(one.likely) for one in inputs):
        declared, unknown = sum(len(one.declared) for one in inputs), sum(len(one.unknown) for one in inputs)
        yield f"Kinds of input: {declared:,} declared, {likely:,} likely from their words or use, {unknown:,} unknown."


def passed_over(workbooks: Sequence[str]) -> Iterator[str]:
    if workbooks:
        yield (
            f"{plural(len(workbooks), 'workbook was', 'workbooks were')} not checked: "
            f"{listing(workbooks, most=_MOST_NAMED)}. Name a workbook to `markovlint check`, or put a model file "
            "beside it to have it checked every time (docs/check-a-workbook.md). "
            "`exclude` in the settings leaves one out."
        )
