"""What `run` is asked for beyond the results."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from markovlint.classes import dataclass
from markovlint.commands.break_even import BreakEven, break_even
from markovlint.commands.matrix import chosen_strategy, version
from markovlint.commands.one_way import OneWay, one_way
from markovlint.commands.run import require_runnable, require_uncertain, results_of
from markovlint.model.model import Choice
from markovlint.model.variations import chosen
from markovlint.sources.protocol import Source


@dataclass(frozen=True)
class Analyses:
    choice: Choice
    values: Mapping[str, str]
    one_way: OneWay | None
    break_even: Sequence[BreakEven]


def analyse(
    source: Source,
    corrected: bool,
    unsafe_fixes: bool,
    choice: Choice,
    wants_one_way: bool,
    strategy: str | None,
    to_solve: Sequence[str],
    begin: Callable[[str], None],
) -> Analyses:
    require_runnable(source)
    of_source, swings = partial(version, corrected=corrected, unsafe_fixes=unsafe_fixes, choice=choice), None
    if wants_one_way:
        begin("Varying each input")
        require_uncertain(source, built := chosen(source.model, choice))
        model, own = of_source(source), strategy and chosen_strategy(built, strategy)
        swings = one_way(built, model, results_of(model), source.show_name, strategy=own)
    solved = [break_even(source, key, of_source, choice, begin) for key in dict.fromkeys(to_solve)]
    return Analyses(choice, source.hints.values, swings, solved)
