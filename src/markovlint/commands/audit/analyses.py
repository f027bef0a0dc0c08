"""The subgroups, scenarios, one-way analysis and break-even values of an audit, as built and corrected."""

from collections.abc import Callable
from dataclasses import replace

from markovlint.commands.analyses import Asked
from markovlint.commands.audit.content import Analyses, Results
from markovlint.commands.break_even import break_even
from markovlint.commands.one_way import intervals_of, one_way
from markovlint.commands.run import results_of, subgroups_of
from markovlint.commands.varying import Varied, Version, varied
from markovlint.diagnostics import UsageError
from markovlint.engine.drawable import first_undrawable
from markovlint.engine.effort import affordable_draws
from markovlint.engine.results import comparisons
from markovlint.lint.review import Review
from markovlint.model.model import EVERYONE, Choice, Model
from markovlint.model.variations import chosen

_MOST_ENDS = 1000


def analyses(
    review: Review, corrected: Model | None, asked: Asked, begin: Callable[[str], None]
) -> tuple[Analyses, Analyses]:
    """For a model that can be run. `corrected` is None if nothing was."""
    source = review.source
    built = chosen(source.model, EVERYONE)
    versions: dict[Model, Version] = {source.model: lambda changed: chosen(changed.model, EVERYONE)}
    if corrected:
        versions[corrected] = lambda changed: chosen(Review(changed, review.settings).final().model, EVERYONE)
    as_built = results_of(built)
    why, moved = _why_not_varied(built, as_built, asked), list[Varied | None]([None, None])
    if asked.share is not None and not why:
        moved = [*varied(source, asked.share, EVERYONE, list(versions.values()), begin)]
    found: list[Analyses] = []
    for (whole, version), others in zip(versions.items(), moved, strict=False):
        model, like = chosen(whole, EVERYONE), found[0].one_way if found else None
        scenarios = {name: results_of(chosen(whole, Choice(scenario=name))) for name in whole.scenarios}
        solved = [break_even(source, key, version, EVERYONE, begin) for key in dict.fromkeys(asked.to_solve)]
        own = Analyses(subgroups_of(model), scenarios, solved, None, why)
        begin("Varying each input")
        try:
            if not why:
                results = as_built if whole is source.model else results_of(model)
                swings = one_way(built, model, results, source.show_name, like, asked.strategy, others)
                own = replace(own, one_way=swings)
        except UsageError as error:
            said = str(error).partition("\n")[0]
            own = replace(own, why_no_one_way=f"{said[0].upper()}{said[1:]}.")
        found.append(own)
    return found[0], found[-1]


def _why_not_varied(built: Model, results: Results, asked: Asked) -> str | None:
    if not all(one.is_comparable for one in max(comparisons(results), key=lambda members: len(members) > 1)):
        return "It needs every cost and effect, and some are withheld."
    if asked.share is None and not built.is_uncertain:
        return "No input of the base case was read with an interval. `--vary 20%` moves each by that much either way."
    if built.outcomes.threshold is None:
        return "It goes by net benefit, which needs a threshold: give one with `--threshold`."
    if problem := first_undrawable(built):
        return f"No interval can be worked out: {problem.message}."
    if (count := len(intervals_of(built))) and 2 * count > affordable_draws(built, _MOST_ENDS):
        return f"Its {count:,} uncertain numbers take long to vary. `markovlint run --one-way` does that."
    return None
