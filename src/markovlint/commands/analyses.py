"""What `run` is asked for beyond the results."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from markovlint.classes import dataclass
from markovlint.commands.break_even import BreakEven, break_even
from markovlint.commands.choosing import by_net_benefit, threshold_for
from markovlint.commands.matrix import chosen_strategy, version
from markovlint.commands.one_way import OneWay, one_way
from markovlint.commands.run import require_runnable, require_uncertain, results_of
from markovlint.commands.varying import varied
from markovlint.model.model import Choice
from markovlint.model.variations import chosen
from markovlint.sources.protocol import Source


@dataclass(frozen=True)
class Asked:
    one_way: bool = True
    strategy: str | None = None
    """That of the one-way analysis."""
    share: float | None = None
    """By which that varies the inputs that have no interval."""
    to_solve: Sequence[str] = ()


@dataclass(frozen=True)
class Analyses:
    choice: Choice
    values: Mapping[str, str]
    one_way: OneWay | None
    break_even: Sequence[BreakEven]


def analyse(
    source: Source, corrected: bool, unsafe_fixes: bool, choice: Choice, asked: Asked, begin: Callable[[str], None]
) -> Analyses:
    require_runnable(source)
    of_source, swings = partial(version, corrected=corrected, unsafe_fixes=unsafe_fixes, choice=choice), None
    if asked.one_way:
        begin("Varying each input")
        built = chosen(source.model, choice)
        if asked.share is None:
            require_uncertain(source, built, "; or add --vary 20% to move every number by that much")
        model, own = of_source(source), asked.strategy and chosen_strategy(built, asked.strategy)
        results = results_of(model)
        threshold_for("a one-way analysis", model)
        by_net_benefit("a one-way analysis", results, own)  # to refuse before the long work
        moved = None if asked.share is None else varied(source, asked.share, choice, [of_source], begin)[0]
        swings = one_way(built, model, results, source.show_name, None, own, moved)
    solved = [break_even(source, key, of_source, choice, begin) for key in dict.fromkeys(asked.to_solve)]
    return Analyses(choice, source.hints.values, swings, solved)
