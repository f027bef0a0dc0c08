"""The subgroups, scenarios, one-way analysis and break-even values of an audit, as built and corrected."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from markovlint.commands.audit.content import Analyses, Results
from markovlint.commands.break_even import break_even
from markovlint.commands.one_way import OneWay, intervals_of, one_way
from markovlint.commands.run import results_of, subgroups_of
from markovlint.diagnostics import UsageError
from markovlint.engine.effort import affordable_draws
from markovlint.engine.results import comparisons
from markovlint.lint.review import Review
from markovlint.model.model import EVERYONE, Choice, Model
from markovlint.model.variations import chosen
from markovlint.sources.protocol import Source

_MOST_ENDS = 1000


def analyses(
    review: Review, corrected: Model | None, to_solve: Sequence[str], strategy: str | None, begin: Callable[[str], None]
) -> tuple[Analyses, Analyses]:
    """For a model that can be run. `corrected` is None if nothing was."""
    source = review.source
    built = chosen(source.model, EVERYONE)

    def of(whole: Model, version: Callable[[Source], Model], like: OneWay | None) -> Analyses:
        model = chosen(whole, EVERYONE)
        found = Analyses(
            subgroups_of(model),
            {name: results_of(chosen(whole, Choice(scenario=name))) for name in whole.scenarios},
            [break_even(source, key, version, EVERYONE, begin) for key in dict.fromkeys(to_solve)],
        )
        begin("Varying each input")
        results = results_of(model)
        if why := _why_not_varied(built, results):
            return replace(found, why_no_one_way=why)
        try:
            return replace(found, one_way=one_way(built, model, results, source.show_name, like, strategy))
        except UsageError as error:
            said = str(error).partition("\n")[0]
            return replace(found, why_no_one_way=f"{said[0].upper()}{said[1:]}.")

    def corrected_of(changed: Source) -> Model:
        return chosen(Review(changed, review.settings).final().model, EVERYONE)

    as_built = of(source.model, lambda changed: chosen(changed.model, EVERYONE), None)
    return as_built, of(corrected, corrected_of, as_built.one_way) if corrected else as_built


def _why_not_varied(built: Model, results: Results) -> str | None:
    if not any(known.is_uncertain for known in built.all_inputs()):
        return "No input of the base case was read with an interval or a distribution. `--set` tries any one value."
    if not all(one.is_comparable for one in max(comparisons(results), key=lambda members: len(members) > 1)):
        return "It needs every cost and effect, and some are withheld."
    if built.outcomes.threshold is None:
        return "It goes by net benefit, which needs a threshold: give one with `--threshold`."
    if (count := len(intervals_of(built))) and 2 * count > affordable_draws(built, _MOST_ENDS):
        return (
            f"The model has {count:,} uncertain numbers, which take long to vary: `markovlint run --one-way` does that."
        )
    return None
